import { AXES, formatTriple, perAxis, product, type Triple } from "../base/axes.js";
import { InputError } from "../base/errors.js";
import { VARIABLES } from "./expression/tree.js";

export const MAX_DEGREE = 8;
export const MAX_ELEMENTS = 1024;
const MAX_FUNCTIONS = 2 ** 27;
/** Coordinates and widths within these limits keep volumes far from overflow and underflow. */
const MAX_COORDINATE = 1e30;
const MIN_WIDTH = 1e-30;
/** An element must be this wide relative to the box's coordinates, or round-off would hide it. */
const MIN_RELATIVE_WIDTH = 1e-12;

export interface MeshSpec {
  /** 1 to 8, for all directions or for each. */
  degree: number | Triple;
  /** May be left out where `breakpoints` are given. */
  elements?: number | Triple;
  /** The element boundaries in x, y and z, increasing. They set the box too. */
  breakpoints?: Triple<readonly number[]>;
  /** x0, x1, y0, y1, z0, z1; by default [-1, 1]³, or a little more than a solid's bounds. */
  box?: readonly number[];
}

export interface Mesh {
  readonly degree: Triple;
  readonly elements: Triple;
  readonly breakpoints: Triple<readonly number[]>;
  /** Whether the breakpoints differ from those that `box` and `elements` give. */
  readonly graded: boolean;
  readonly box: readonly number[];
}

export function defineMesh(spec: MeshSpec): Mesh {
  const degree = checkCounts(spec.degree, "degree", MAX_DEGREE);
  const given = spec.breakpoints ? checkBreakpoints(spec.breakpoints) : null;
  if (!given && spec.elements === undefined) {
    throw new InputError("The mesh needs a number of elements, or breakpoints.");
  }
  const elements = checkCounts(
    spec.elements ?? perAxis((axis) => given![axis].length - 1),
    "number of elements",
    MAX_ELEMENTS,
  );
  const functions = product(perAxis((axis) => elements[axis] + degree[axis]));
  if (functions > MAX_FUNCTIONS) {
    throw new InputError(
      `${formatTriple(elements)} elements of degree ${formatTriple(degree)} give ${functions} ` +
        `functions, and the limit is 2^27 = ${MAX_FUNCTIONS}. Use fewer elements.`,
    );
  }
  const box = checkBox(
    spec.box ?? given?.flatMap((points) => [points[0], points.at(-1)!]) ?? [-1, 1, -1, 1, -1, 1],
  );
  const uniform = perAxis((axis) => divide(box[2 * axis], box[2 * axis + 1], elements[axis]));
  const breakpoints = given ?? uniform;
  for (const axis of AXES) checkDirection(breakpoints[axis], uniform[axis], VARIABLES[axis]);
  const graded = AXES.some((axis) => breakpoints[axis].some((at, k) => at !== uniform[axis][k]));
  return { degree, elements, breakpoints, graded, box };
}

/** The largest coordinate along a direction, which sets the round-off of all the others. */
export function reachOf(points: ArrayLike<number>): number {
  return Math.max(Math.abs(points[0]), Math.abs(points[points.length - 1]));
}

function divide(from: number, to: number, count: number): number[] {
  return Array.from({ length: count + 1 }, (_, k) =>
    k === 0 ? from : k === count ? to : (from * (count - k) + to * k) / count,
  );
}

function isNumbers(values: unknown): values is readonly number[] {
  return Array.isArray(values) && Array.from(values).every(Number.isFinite);
}

function checkCounts(value: number | Triple, name: string, limit: number): Triple {
  const counts: unknown = typeof value === "number" ? [value, value, value] : value;
  if (
    isNumbers(counts) &&
    counts.length === 3 &&
    counts.every((count) => Number.isInteger(count) && count >= 1 && count <= limit)
  ) {
    return perAxis((axis) => counts[axis]);
  }
  const shown =
    isNumbers(value) && value.length === 3
      ? formatTriple(value)
      : typeof value === "number"
        ? value
        : JSON.stringify(value);
  throw new InputError(
    `The ${name} must be a whole number from 1 to ${limit}, or three of them, not ${shown}.`,
  );
}

function checkBox(box: readonly number[]): number[] {
  if (!isNumbers(box) || box.length !== 6) {
    throw new InputError("The box must be six finite numbers: x0,x1,y0,y1,z0,z1.");
  }
  for (const axis of AXES) {
    const [from, to] = box.slice(2 * axis);
    if (from >= to) {
      throw new InputError(
        `The box runs from ${from} to ${to} in ${VARIABLES[axis]}. ` +
          "Give x0,x1,y0,y1,z0,z1, each start below its end.",
      );
    }
  }
  if (box.some((at) => Math.abs(at) > MAX_COORDINATE)) {
    throw new InputError(`The box must lie within ±${MAX_COORDINATE}. Use a larger unit.`);
  }
  return [...box];
}

function checkBreakpoints(lists: Triple<readonly number[]>): Triple<number[]> {
  if (lists.length !== 3 || !AXES.every((k) => isNumbers(lists[k]) && lists[k].length >= 2)) {
    throw new InputError(
      "Breakpoints must be three lists, for x, y and z, each of two or more finite numbers.",
    );
  }
  return perAxis((axis) => {
    const points = lists[axis];
    const wrong = points.findIndex((at, k) => k > 0 && at <= points[k - 1]);
    if (wrong < 0) return [...points];
    throw new InputError(
      `The breakpoints in ${VARIABLES[axis]} must increase, ` +
        `but ${points[wrong]} follows ${points[wrong - 1]}.`,
    );
  });
}

function checkDirection(points: readonly number[], uniform: number[], name: string): void {
  if (points.length !== uniform.length) {
    throw new InputError(
      `The breakpoints in ${name} give ${points.length - 1} elements, not ` +
        `${uniform.length - 1}. Leave out the number of elements.`,
    );
  }
  if (points[0] !== uniform[0] || points.at(-1) !== uniform.at(-1)) {
    throw new InputError(
      `The breakpoints in ${name} run from ${points[0]} to ${points.at(-1)}, but the box from ` +
        `${uniform[0]} to ${uniform.at(-1)}. Leave out the box.`,
    );
  }
  const least = Math.max(MIN_WIDTH, MIN_RELATIVE_WIDTH * reachOf(points));
  const thin = points.findIndex((at, k) => k > 0 && at - points[k - 1] < least);
  if (thin >= 0) {
    throw new InputError(
      `The element at ${name} = ${points[thin - 1]} is thinner than ${least.toPrecision(1)}, ` +
        "which round-off would hide. Widen it, or move the box towards the origin.",
    );
  }
}
