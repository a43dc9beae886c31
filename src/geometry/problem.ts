import { closest, distance } from "fastest-levenshtein";
import { InputError } from "../base/errors.js";
import type { Shape } from "./domain.js";
import { compileField } from "./expression/field.js";
import { parseExpression } from "./expression/parse.js";
import { type Expression, formatExpression } from "./expression/tree.js";
import { type BoxMap, formatMap, parseMap } from "./map.js";
import { type MeshSpec, defineMesh } from "./mesh.js";
import { planeOf, regionOf } from "./region.js";

const MAX_CUT_ORDER = 32;

export const OPERATOR_NAMES = ["mass", "stiffness"] as const;
export type OperatorName = (typeof OPERATOR_NAMES)[number];

export const EMPTY_DOMAIN =
  "The domain is empty: the geometry must be negative somewhere in the box.";

const square = (base: Expression): Expression => ["^", base, 2];
const sum = (...terms: Expression[]): Expression => terms.reduce((a, b) => ["+", a, b]);
const wave = (sine: Expression, cosine: Expression): Expression => [
  "*",
  ["sin", ["*", "pi", sine]],
  ["cos", ["*", "pi", cosine]],
];

/** Level sets sized for [-1, 1]³. They are trees, so that using one does not load the parser. */
export const PRESETS: ReadonlyMap<string, Expression> = new Map<string, Expression>([
  ["paper", ["-", sum(["-", ["*", 0.5, "x"], ["*", 0.2, "y"]], ["*", 0.9, "z"]), 0.28]],
  ["none", ["negate", 1]],
  ["sphere", ["-", sum(square("x"), square("y"), square("z")), 0.6]],
  [
    "torus",
    ["-", sum(square(["-", ["sqrt", sum(square("x"), square("y"))], 0.6]), square("z")), 0.09],
  ],
  ["gyroid", sum(wave("x", "y"), wave("y", "z"), wave("z", "x"))],
]);

export interface ProblemSpec extends MeshSpec {
  /** A preset, or an expression that is negative inside; by default "paper". */
  geometry?: string;
  /** An expression that multiplies the integrand; by default "1". */
  density?: string;
  /** ∫ ρ B_i·B_j, or ∫ ρ ∇B_i·∇B_j; by default "mass". */
  operator?: OperatorName;
  /** Three expressions "X; Y; Z" that bend the box; by default none. */
  map?: string | null;
  /** How cut elements are integrated; by default "moments". */
  cut?: "moments" | "subcell";
  /** Gauss points per direction along a curved boundary; by default it suits the degree. */
  cutOrder?: number;
}

/** All that decides a matrix. It is plain JSON, and using it does not load the parser. */
export interface Problem extends Shape {
  /** A preset's name, or the expression's canonical spelling. */
  readonly geometry: string;
  readonly density: string;
  readonly operator: OperatorName;
  /** The map's canonical spelling. */
  readonly map: string | null;
  readonly boxMap: BoxMap | null;
  readonly densityExpression: Expression;
  readonly cut: "moments" | "subcell";
}

/** Checks a problem and fills in its defaults. Bad input is an InputError. */
export async function defineProblem(spec: ProblemSpec): Promise<Problem> {
  if (typeof spec !== "object" || spec === null) {
    throw new InputError("A problem must be an object such as { degree: 3, elements: 16 }.");
  }
  const mesh = defineMesh(spec);
  const cut = spec.cut ?? "moments";
  if (cut !== "moments" && cut !== "subcell") {
    throw new InputError(`The cut must be "moments" or "subcell", not ${JSON.stringify(cut)}.`);
  }
  const operator = spec.operator ?? "mass";
  if (!OPERATOR_NAMES.includes(operator)) {
    throw new InputError(
      `The operator must be "mass" or "stiffness", not ${JSON.stringify(operator)}.`,
    );
  }
  const cutOrder = spec.cutOrder ?? null;
  if (
    cutOrder !== null &&
    !(Number.isInteger(cutOrder) && cutOrder >= 1 && cutOrder <= MAX_CUT_ORDER)
  ) {
    throw new InputError(
      `The cut order must be a whole number from 1 to ${MAX_CUT_ORDER}, not ${cutOrder}.`,
    );
  }

  const { geometry, levelSet } = await readGeometry(spec.geometry ?? "paper");
  const region = regionOf(levelSet);
  if (region.formula === false) throw new InputError(EMPTY_DOMAIN);
  if (cut === "subcell" && region.formula !== true && !planeOf(region)) {
    throw new InputError(
      'The cut "subcell" needs a single plane as the geometry. Use "moments" for this one.',
    );
  }

  const densityExpression = await parseExpression(spec.density ?? "1", "density");
  const field = compileField(densityExpression, "density");
  if (field.constant && field.at(mesh.box[0], mesh.box[2], mesh.box[4]) === 0) {
    throw new InputError(
      "A density of 0 gives a matrix of zeros. Leave it out for a density of 1.",
    );
  }
  const density = formatExpression(densityExpression);
  const boxMap = spec.map == null ? null : await parseMap(spec.map);
  const map = boxMap && formatMap(boxMap);
  const expressions = { levelSet, solid: null, densityExpression, boxMap };
  return { ...mesh, geometry, density, operator, map, cut, cutOrder, ...expressions };
}

async function readGeometry(text: string): Promise<{ geometry: string; levelSet: Expression }> {
  const word = typeof text === "string" ? text.trim().toLowerCase() : "";
  const preset = PRESETS.get(word);
  if (preset !== undefined) return { geometry: word, levelSet: preset };
  const names = [...PRESETS.keys()];
  if (/^[a-z]{3,30}$/.test(word) && /[^xyz]/.test(word)) {
    const nearest = closest(word, names);
    const hint = distance(word, nearest) <= 2 ? ` Did you mean "${nearest}"?` : "";
    throw new InputError(
      `There is no geometry "${word}".${hint} Give ${names.join(", ")}, ` +
        'or an expression that is negative inside, such as "x^2+y^2+z^2-0.6".',
    );
  }
  const levelSet = await parseExpression(text, "geometry");
  const spelling = formatExpression(levelSet);
  // A preset written out is the same workload as the preset.
  const name = names.find((known) => formatExpression(PRESETS.get(known)!) === spelling);
  return { geometry: name ?? spelling, levelSet };
}
