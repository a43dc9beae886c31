import { closest, distance } from "fastest-levenshtein";
import { AXES } from "../base/axes.js";
import { InputError } from "../base/errors.js";
import { type Shape, classifyAll, compileDomain } from "./domain.js";
import { EXTERIOR } from "./element-type.js";
import { compileField } from "./expression/field.js";
import { parseExpression } from "./expression/parse.js";
import { type Expression, VARIABLES, formatExpression } from "./expression/tree.js";
import { checkMap } from "./map-check.js";
import { type BoxMap, formatMap, parseMap } from "./map.js";
import { type MeshSpec, defineMesh } from "./mesh.js";
import { planeOf, regionOf } from "./region.js";
import { type LoadedSolid, boxAround, isSolidFile, loadSolid } from "./solid/solid-file.js";
import { refuseOtherFile, solidName } from "./solid/solid-file.js";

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
  /** A preset, an expression that is negative inside, or an STL or OBJ file; by default "paper". */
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

/** All that decides a matrix. It is plain JSON but for a solid, and using it does not load the parser. */
export interface Problem extends Shape {
  /** A preset's name, the expression's canonical spelling, or a `solidName`. */
  readonly geometry: string;
  readonly solid: LoadedSolid | null;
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

  const { geometry, levelSet, solid } = await readGeometry(spec.geometry ?? "paper");
  const fitted = solid !== null && !spec.box && !spec.breakpoints;
  const mesh = defineMesh(fitted ? { ...spec, box: boxAround(solid) } : spec);
  const region = levelSet === null ? null : regionOf(levelSet);
  if (region?.formula === false) throw new InputError(EMPTY_DOMAIN);
  if (cut === "subcell" && !(region && (region.formula === true || planeOf(region)))) {
    throw new InputError(
      'The cut "subcell" needs a single plane as the geometry. Use "moments" for this one.',
    );
  }
  if (solid && cutOrder !== null) {
    throw new InputError(
      `The cut order is for curved boundaries, and the flat faces of ${solid.name} are integrated exactly. Leave it out.`,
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
  const boxMap = await parseMap(spec.map ?? "none");
  const map = boxMap && formatMap(boxMap);
  const parts = { levelSet, solid, densityExpression, boxMap };
  const problem = { ...mesh, geometry, density, operator, map, cut, cutOrder, ...parts };
  // Neighbours in a grid differ in their mesh, on which these checks do not depend.
  const subject = JSON.stringify([geometry, mesh.box, map]);
  if (subject !== lastChecked) {
    if (solid && !fitted) requireOverlap(problem, solid);
    if (boxMap) checkMap(boxMap, problem);
    lastChecked = subject;
  }
  return problem;
}

let lastChecked = "";

function requireOverlap(shape: Shape, { name, bounds }: LoadedSolid): void {
  const mesh = defineMesh({ degree: 1, elements: 1, box: shape.box });
  if (classifyAll(compileDomain({ ...shape, ...mesh }), mesh)[0] !== EXTERIOR) return;
  const ranges = AXES.map((axis) => {
    const [from, to] = bounds.slice(2 * axis).map((at) => Number(at.toPrecision(7)));
    return `${from} to ${to} in ${VARIABLES[axis]}`;
  });
  throw new InputError(
    `The box holds no part of ${name}, which runs from ${ranges.join(", ")}. ` +
      "Check the units, or leave out the box to get one that fits.",
  );
}

async function readGeometry(
  text: string,
): Promise<Pick<Problem, "geometry" | "levelSet" | "solid">> {
  if (isSolidFile(text)) {
    const solid = loadSolid(text);
    return { geometry: solidName(solid), levelSet: null, solid };
  }
  try {
    return { ...(await readLevelSet(text)), solid: null };
  } catch (error) {
    if (typeof text === "string") refuseOtherFile(text);
    throw error;
  }
}

async function readLevelSet(text: string): Promise<{ geometry: string; levelSet: Expression }> {
  const word = typeof text === "string" ? text.trim().toLowerCase() : "";
  const preset = PRESETS.get(word);
  if (preset !== undefined) return { geometry: word, levelSet: preset };
  const names = [...PRESETS.keys()];
  if (/^[a-z]{3,30}$/.test(word) && /[^xyz]/.test(word)) {
    const nearest = closest(word, names);
    const hint = distance(word, nearest) <= 2 ? ` Did you mean "${nearest}"?` : "";
    throw new InputError(
      `There is no geometry "${word}".${hint} Give ${names.join(", ")}, ` +
        'an STL or OBJ file, or an expression that is negative inside, such as "x^2+y^2+z^2-0.6".',
    );
  }
  const levelSet = await parseExpression(text, "geometry");
  const spelling = formatExpression(levelSet);
  // A preset written out is the same workload as the preset.
  const name = names.find((known) => formatExpression(PRESETS.get(known)!) === spelling);
  return { geometry: name ?? spelling, levelSet };
}
