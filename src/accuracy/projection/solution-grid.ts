// A projection's solution on a grid of points, for viewers.
import { SplineSpace } from "../../assembly/plan/space.js";
import { AXES, type Triple, indicesOf, perAxis, product, stridesOf } from "../../base/axes.js";
import { InputError } from "../../base/errors.js";
import { EXTERIOR } from "../../geometry/element-type.js";
import { type Field, compileField } from "../../geometry/expression/field.js";
import type { BoxMap } from "../../geometry/map.js";
import type { SplineBasis } from "../../spline/basis.js";
import { forEachIn, numberOf } from "../loops.js";
import type { Solution } from "./projection.js";
import { solidLevels } from "./solid-levels.js";

/** Elements are split to show their polynomials, while the grid stays within this many voxels. */
const MOST_VOXELS = 2 ** 21;

export type GridData = Readonly<Record<string, Float64Array | Uint8Array>>;

/** Values on a rectilinear grid, with x fastest. */
export interface SampledGrid {
  readonly coordinates: Triple<Float64Array>;
  /** With a map: X, Y and Z of each point. */
  readonly positions?: Float64Array;
  readonly pointData: GridData;
  readonly voxelData: GridData;
}

/** A grid line's element, and its coordinate in [0, 1] there. */
function locate(basis: SplineBasis, parts: number, point: number): [number, number] {
  const span = Math.min(Math.floor(point / parts), basis.spans - 1);
  return [span, point / parts - span];
}

/** Evaluates along the fastest axis and makes that the slowest, so three calls restore the order. */
function evaluateAlong(basis: SplineBasis, parts: number, input: Float64Array): Float64Array {
  const lines = input.length / basis.functions;
  const points = basis.spans * parts + 1;
  const output = new Float64Array(lines * points);
  const values = new Float64Array(basis.degree + 1);
  for (let point = 0; point < points; point++) {
    const [span, t] = locate(basis, parts, point);
    basis.evaluate(span, t, values);
    for (let line = 0; line < lines; line++) {
      let sum = 0;
      for (let k = 0; k < values.length; k++)
        sum += values[k] * input[line * basis.functions + span + k];
      output[point * lines + line] = sum;
    }
  }
  return output;
}

/** An expression need not be finite at grid points, which no quadrature rule uses. */
function valueOrNaN(field: Field, [x, y, z]: Triple): number {
  try {
    return field.at(x, y, z);
  } catch (error) {
    if (error instanceof InputError) return NaN;
    throw error;
  }
}

function placeOf(coordinates: Triple<Float64Array>, point: number): Triple {
  const index = indicesOf(
    point,
    perAxis((axis) => coordinates[axis].length),
  );
  return perAxis((axis) => coordinates[axis][index[axis]]);
}

export function sampleSolution(solution: Solution): SampledGrid {
  const { problem, elementType, elementErrors } = solution;
  const { bases, elements, degree } = new SplineSpace(problem);
  const affordable = Math.max(Math.floor(Math.cbrt(MOST_VOXELS / product(elements))), 1);
  const parts = Math.min(Math.max(...degree) + 1, affordable);
  const voxels = perAxis((axis) => elements[axis] * parts);
  const points = perAxis((axis) => voxels[axis] + 1);
  const coordinates = perAxis((axis) =>
    Float64Array.from({ length: points[axis] }, (_, point) => {
      const [span, t] = locate(bases[axis], parts, point);
      return bases[axis].start(span) + t * bases[axis].width(span);
    }),
  );

  const voxelTypes = new Uint8Array(product(voxels));
  const voxelErrors = new Float64Array(voxelTypes.length);
  const active = new Uint8Array(product(points));
  elementType.forEach((type, element) => {
    if (type === EXTERIOR) return;
    const index = indicesOf(element, elements);
    const from = perAxis((axis) => index[axis] * parts);
    forEachIn({ from, to: perAxis((axis) => from[axis] + parts) }, voxels, (voxel) => {
      voxelTypes[voxel] = type;
      voxelErrors[voxel] = elementErrors[element];
    });
    const to = perAxis((axis) => from[axis] + parts + 1);
    forEachIn({ from, to }, points, (point) => (active[point] = 1));
  });

  const values = bases.reduce(
    (input, basis) => evaluateAlong(basis, parts, input),
    solution.coefficients,
  );
  const target = compileField(solution.target, "target");
  const levelSet = problem.levelSet === null ? null : compileField(problem.levelSet, "geometry");
  const levels = levelSet
    ? values.map((_, point) => valueOrNaN(levelSet, placeOf(coordinates, point)))
    : solidLevels(problem.solid!, coordinates);
  const errors = new Float64Array(values.length);
  for (let point = 0; point < values.length; point++) {
    if (!active[point]) values[point] = 0;
    else if (levels[point] <= 0) {
      errors[point] = values[point] - valueOrNaN(target, placeOf(coordinates, point));
    }
  }
  const grid = {
    coordinates,
    pointData: { solution: values, error: errors, levelSet: levels },
    voxelData: { elementType: voxelTypes, elementError: voxelErrors },
  };
  return problem.boxMap ? bend(grid, problem.boxMap) : grid;
}

/** A point at which the map is not finite takes the position of a nearest one at which it is. */
function mapPoints(map: BoxMap, coordinates: Triple<Float64Array>): Float64Array {
  const fields = map.map((part) => compileField(part, "map"));
  const points = perAxis((axis) => coordinates[axis].length);
  const positions = new Float64Array(3 * product(points));
  const placed: number[] = [];
  for (let point = 0; point < product(points); point++) {
    const place = placeOf(coordinates, point);
    const position = fields.map((field) => valueOrNaN(field, place));
    if (position.some(Number.isNaN)) position.fill(NaN);
    else placed.push(point);
    positions.set(position, 3 * point);
  }
  const stride = stridesOf(points);
  for (let next = 0; next < placed.length && placed.length < product(points); next++) {
    const point = placed[next];
    for (const [axis, index] of indicesOf(point, points).entries()) {
      for (const step of [-1, 1]) {
        const other = point + step * stride[axis];
        const exists = index + step >= 0 && index + step < points[axis];
        if (!exists || !Number.isNaN(positions[3 * other])) continue;
        positions.copyWithin(3 * other, 3 * point, 3 * point + 3);
        placed.push(other);
      }
    }
  }
  return positions;
}

/** Whether most voxels that have a corner in the domain are left-handed. */
function isReversed(positions: Float64Array, levels: Float64Array, points: Triple): boolean {
  const stride = stridesOf(points);
  let votes = 0;
  forEachIn({ from: [0, 0, 0], to: perAxis((axis) => points[axis] - 1) }, points, (point) => {
    if (!(levels[point] <= 0 || levels[point + numberOf([1, 1, 1], points)] <= 0)) return;
    const [u, v, w] = stride.map((step) =>
      perAxis((i) => positions[3 * (point + step) + i] - positions[3 * point + i]),
    );
    const terms = AXES.map(
      (i) => u[i] * (v[(i + 1) % 3] * w[(i + 2) % 3] - v[(i + 2) % 3] * w[(i + 1) % 3]),
    );
    votes += Math.sign(terms[0] + terms[1] + terms[2]);
  });
  return votes < 0;
}

/** Viewers need right-handed cells, so the grid of a map that reverses orientation runs down x. */
function bend(grid: SampledGrid, map: BoxMap): SampledGrid {
  const { coordinates, pointData, voxelData } = grid;
  const positions = mapPoints(map, coordinates);
  const points = perAxis((axis) => coordinates[axis].length);
  if (isReversed(positions, pointData.levelSet as Float64Array, points)) {
    const reverseRuns = (values: Float64Array | Uint8Array, length: number): void => {
      for (let at = 0; at < values.length; at += length) values.subarray(at, at + length).reverse();
    };
    for (const values of Object.values(pointData)) reverseRuns(values, points[0]);
    for (const values of Object.values(voxelData)) reverseRuns(values, points[0] - 1);
    reverseRuns(positions, 3 * points[0]);
    reverseRuns(positions, 3);
  }
  return { ...grid, positions };
}
