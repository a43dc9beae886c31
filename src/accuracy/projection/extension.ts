// Extended B-splines: Höllig, Finite Element Methods with B-Splines, SIAM 2003.
import type { RowStorage } from "../../assembly/matrix/row-matrix.js";
import { sharedArray } from "../../assembly/plan/mesh-index.js";
import type { SplineSpace } from "../../assembly/plan/space.js";
import { AXES, type Triple, indicesOf, perAxis, product } from "../../base/axes.js";
import { InputError } from "../../base/errors.js";
import { EXTERIOR, INTERIOR } from "../../geometry/element-type.js";
import type { SplineBasis } from "../../spline/basis.js";
import { numberOf } from "../loops.js";
import type { Stabilization } from "./projection.js";

/** The matrix E that turns the unknowns of a projection into one coefficient per function. */
export interface Extension {
  /** The function of each unknown, increasing. */
  readonly unknowns: Int32Array;
  /** The unknown of each function, or −1. */
  readonly unknownOf: Int32Array;
  /** E, and its transpose. */
  readonly byFunction: SparseMap;
  readonly byUnknown: SparseMap;
}

type MeshTypes = Pick<RowStorage, "elementType" | "functionType">;

/** A finer mesh may mend this, so a series of meshes goes on. */
export class NothingToExtend extends InputError {}

export function extensionFor(
  stabilize: Stabilization,
  space: SplineSpace,
  types: MeshTypes,
): Extension {
  return stabilize === "none"
    ? extensionOf(types.functionType, () => {})
    : extendSplines(space, types);
}

/**
 * A degenerate function has no interior element in its support. Its coefficient is the one that
 * continues the polynomial of the nearest interior element, so polynomials stay in the space.
 */
function extendSplines(space: SplineSpace, types: MeshTypes): Extension {
  const { elementType, functionType } = types;
  if (!elementType.includes(INTERIOR)) {
    throw new NothingToExtend(
      "No element lies wholly inside the domain, so extended B-splines have nothing to extend " +
        "from. Use more elements, or --stabilize none.",
    );
  }
  const stable = stableFunctions(space, elementType);
  const sources = new Map<number, Triple>();
  functionType.forEach((type, fn) => {
    if (type === EXTERIOR || stable[fn]) return;
    sources.set(fn, nearestInterior(space, elementType, indicesOf(fn, space.functions)));
  });
  const [, strideY, strideZ] = space.functionStride;
  return extensionOf(stable, (add) => {
    for (const [fn, element] of sources) {
      const index = indicesOf(fn, space.functions);
      const [xs, ys, zs] = perAxis((axis) =>
        extrapolation(space.bases[axis], element[axis], index[axis]),
      );
      for (const [k, z] of zs) {
        for (const [j, y] of ys) {
          for (const [i, x] of xs) add(fn, i + strideY * j + strideZ * k, x * y * z);
        }
      }
    }
  });
}

/** `free` is nonzero for the unknowns' functions; `visitTies` names the other rows of E. */
function extensionOf(
  free: Uint8Array,
  visitTies: (add: (fn: number, source: number, weight: number) => void) => void,
): Extension {
  const unknownOf = sharedArray(Int32Array, free.length);
  let count = 0;
  free.forEach((isFree, fn) => (unknownOf[fn] = isFree ? count++ : -1));
  const unknowns = sharedArray(Int32Array, count);
  unknownOf.forEach((unknown, fn) => {
    if (unknown >= 0) unknowns[unknown] = fn;
  });
  const byFunction = buildMap(free.length, (add) => {
    unknowns.forEach((fn, unknown) => add(fn, unknown, 1));
    visitTies((fn, source, weight) => add(fn, unknownOf[source], weight));
  });
  return { unknowns, unknownOf, byFunction, byUnknown: transposeMap(byFunction, count) };
}

/** Marks the functions of the interior elements, by widening them along one axis at a time. */
function stableFunctions(space: SplineSpace, elementType: Uint8Array): Uint8Array {
  const stable = new Uint8Array(product(space.functions));
  elementType.forEach((type, element) => {
    if (type === INTERIOR)
      stable[numberOf(indicesOf(element, space.elements), space.functions)] = 1;
  });
  for (const axis of AXES) {
    const stride = space.functionStride[axis];
    for (let step = 0; step < space.degree[axis]; step++) {
      for (let fn = stable.length - 1; fn >= stride; fn--) stable[fn] |= stable[fn - stride];
    }
  }
  return stable;
}

/** Distance is counted in elements from the function's support. */
function nearestInterior(space: SplineSpace, elementType: Uint8Array, index: Triple): Triple {
  const { degree, elements } = space;
  const gap = (axis: number, element: number): number =>
    Math.max(index[axis] - degree[axis] - element, element - index[axis], 0) ** 2;
  for (let reach = 2; ; reach *= 2) {
    const from = perAxis((axis) => Math.max(index[axis] - degree[axis] - reach, 0));
    const to = perAxis((axis) => Math.min(index[axis] + reach + 1, elements[axis]));
    let nearest: Triple | undefined;
    // No element outside the window is nearer than this.
    let least = (reach + 1) ** 2;
    for (let ez = from[2]; ez < to[2]; ez++) {
      for (let ey = from[1]; ey < to[1]; ey++) {
        const across = gap(2, ez) + gap(1, ey);
        const line = elements[0] * (ey + elements[1] * ez);
        for (let ex = from[0]; ex < to[0] && across < least; ex++) {
          if (elementType[line + ex] !== INTERIOR || across + gap(0, ex) >= least) continue;
          least = across + gap(0, ex);
          nearest = [ex, ey, ez];
        }
      }
    }
    if (nearest) return nearest;
  }
}

/**
 * The weights by which a span's functions give `fn` its coefficient, as [function, weight]: their
 * blossoms on that span, at the inner knots of `fn`.
 */
function extrapolation(basis: SplineBasis, span: number, fn: number): [number, number][] {
  const { degree, knots } = basis;
  if (fn >= span && fn <= span + degree) return [[fn, 1]];
  const weights = [1];
  const left = span + degree;
  for (let level = 1; level <= degree; level++) {
    const at = knots[fn + level];
    let carry = 0;
    for (let k = 0; k < level; k++) {
      const [lower, upper] = [knots[left + k + 1 - level], knots[left + k + 1]];
      const share = weights[k] / (upper - lower);
      weights[k] = carry + (upper - at) * share;
      carry = (at - lower) * share;
    }
    weights.push(carry);
  }
  return weights.map((weight, k) => [span + k, weight]);
}

/** A small sparse matrix in shared memory, by compressed rows. */
export interface SparseMap {
  readonly start: Int32Array;
  readonly index: Int32Array;
  readonly weight: Float64Array;
}

/** `visit` names the entries, in any order of rows. It is called twice: to count, and to fill. */
export function buildMap(
  rows: number,
  visit: (add: (row: number, column: number, weight: number) => void) => void,
): SparseMap {
  const start = sharedArray(Int32Array, rows + 1);
  visit((row) => start[row + 1]++);
  for (let row = 0; row < rows; row++) start[row + 1] += start[row];
  const index = sharedArray(Int32Array, start[rows]);
  const weight = sharedArray(Float64Array, start[rows]);
  const next = start.slice();
  visit((row, column, value) => {
    index[next[row]] = column;
    weight[next[row]++] = value;
  });
  return { start, index, weight };
}

export function transposeMap({ start, index, weight }: SparseMap, columns: number): SparseMap {
  return buildMap(columns, (add) => {
    for (let row = 0; row + 1 < start.length; row++) {
      for (let k = start[row]; k < start[row + 1]; k++) add(index[k], row, weight[k]);
    }
  });
}

export function dotMapRow(map: SparseMap, row: number, vector: Float64Array): number {
  const { start, index, weight } = map;
  let sum = 0;
  for (let k = start[row]; k < start[row + 1]; k++) sum += weight[k] * vector[index[k]];
  return sum;
}
