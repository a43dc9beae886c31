import { fileURLToPath } from "node:url";
import type { Triple } from "../base/axes.js";
import * as geometry from "../geometry/problem.js";
import { PROBLEM, mapSettings } from "../harness/settings.js";
import { checkFields } from "./arguments.js";

export interface ProblemSpec extends Readonly<Omit<geometry.ProblemSpec, "cutOrder" | "geometry">> {
  /**
   * A preset, an expression that is negative inside, or the path or file: URL of an STL or OBJ file;
   * by default "paper".
   */
  readonly geometry?: string | URL;
  /** Gauss points per direction along a curved boundary; by default it suits the degree. */
  readonly cutOrder?: number | null;
}

/** A checked spec with its defaults filled in and its expressions in one spelling. Plain JSON. */
export interface Problem extends Required<ProblemSpec> {
  readonly degree: Triple;
  readonly elements: Triple;
  /** For a solid, the absolute path of its file. */
  readonly geometry: string;
}

/** Geometry checks the values. */
const KEYS = mapSettings(PROBLEM, () => null);

export async function compileProblem(spec: ProblemSpec): Promise<geometry.Problem> {
  checkFields("problem", spec, KEYS);
  const given = spec.geometry instanceof URL ? spec.geometry.href : spec.geometry;
  const text = String(given).startsWith("file:") ? fileURLToPath(given!) : given;
  return geometry.defineProblem({ ...spec, geometry: text, cutOrder: spec.cutOrder ?? undefined });
}

export function publicProblem(problem: geometry.Problem): Problem {
  const fields = mapSettings(PROBLEM, (_, key) => problem[key]);
  return structuredClone({
    ...fields,
    geometry: problem.solid?.file ?? problem.geometry,
  }) as Problem;
}

/** Checks a problem and fills in its defaults. Bad input rejects with an `InputError`. */
export async function defineProblem(spec: ProblemSpec): Promise<Problem> {
  return publicProblem(await compileProblem(spec));
}
