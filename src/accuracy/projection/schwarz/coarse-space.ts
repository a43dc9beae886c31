import { sharedArray } from "../../../assembly/plan/mesh-index.js";
import type { SplineSpace } from "../../../assembly/plan/space.js";
import { type Triple, indicesOf, perAxis, product } from "../../../base/axes.js";
import { EXTERIOR, INTERIOR } from "../../../geometry/element-type.js";
import type { Team } from "../../../parallel/team.js";
import { numberOf } from "../../loops.js";
import { type SparseMap, buildMap, transposeMap } from "../extension.js";
import type { ExtendedSystem } from "../system.js";
import { metricIn } from "./diagonalization.js";

/** Where elements are shortest, hats lie this many functions apart, unless there would be too many. */
const SPACING = 4;
const MOST_HATS = 1400;

/** The matrix Z, whose columns are trilinear hats in the functions' indices. They add up to 1. */
export interface CoarseSpace {
  readonly size: number;
  readonly byUnknown: SparseMap;
  readonly byHat: SparseMap;
  /** Per hat. */
  readonly solution: Float64Array;
}

/**
 * Hats lie equally far apart in the mapped space. So on thin elements they also hold the errors
 * that vary quickly along the long sides, which cost little energy and which no subdomain reduces.
 */
function hatsAlong(space: SplineSpace, elementType: Uint8Array): Triple {
  const { functions, elements, problem } = space;
  const middle = elementType.indexOf(INTERIOR, elementType.length >> 1);
  const element = middle >= 0 ? middle : elementType.lastIndexOf(INTERIOR);
  const metric = element >= 0 ? metricIn(space, indicesOf(element, elements)) : [1, 1, 1];
  const lengths = perAxis((axis) => {
    const width = (problem.box[2 * axis + 1] - problem.box[2 * axis]) / elements[axis];
    return width / Math.sqrt(metric[axis]) || width;
  });
  for (let spacing = SPACING; ; spacing *= 1.1) {
    const hats = perAxis((axis) => {
      const step = Math.max((spacing * Math.min(...lengths)) / lengths[axis], 1);
      return Math.ceil((functions[axis] - 1) / step) + 1;
    });
    if (product(hats) <= MOST_HATS) return hats;
  }
}

/** Z three times over at eight entries a row, and the dense matrix with its factors. */
export function coarseBytes(space: SplineSpace): number {
  return (
    3 * 8 * 12 * product(space.functions) + 20 * Math.min(product(space.functions), MOST_HATS) ** 2
  );
}

export function coarseSpaceOf(
  space: SplineSpace,
  elementType: Uint8Array,
  unknowns: Int32Array,
): CoarseSpace {
  const hats = hatsAlong(space, elementType);
  const byUnknown = buildMap(unknowns.length, (add) =>
    unknowns.forEach((fn, unknown) => {
      const index = indicesOf(fn, space.functions);
      const at = perAxis((axis) => (index[axis] * (hats[axis] - 1)) / (space.functions[axis] - 1));
      for (let corner = 0; corner < 8; corner++) {
        const hat = perAxis((axis) => Math.floor(at[axis]) + ((corner >> axis) & 1));
        const weight = product(perAxis((axis) => 1 - Math.abs(at[axis] - hat[axis])));
        if (weight > 0) add(unknown, numberOf(hat, hats), weight);
      }
    }),
  );
  const size = product(hats);
  const byHat = transposeMap(byUnknown, size);
  return { size, byUnknown, byHat, solution: sharedArray(Float64Array, size) };
}

/** A sum of multiples of a sparse matrix's rows. */
class RowSum {
  private readonly values: Float64Array;
  private readonly present: Uint8Array;
  private readonly columns: Int32Array;
  private count = 0;

  constructor(size: number) {
    this.values = new Float64Array(size);
    this.present = new Uint8Array(size);
    this.columns = new Int32Array(size);
  }

  add({ start, index, weight }: SparseMap, row: number, factor: number): void {
    const { values, present } = this;
    for (let k = start[row], end = start[row + 1]; k < end; k++) {
      const column = index[k];
      values[column] += factor * weight[k];
      if (present[column]) continue;
      present[column] = 1;
      this.columns[this.count++] = column;
    }
  }

  /** Visits the entries, and leaves the sum empty. */
  drain(visit: (column: number, value: number) => void): void {
    for (const column of this.columns.subarray(0, this.count)) {
      visit(column, this.values[column]);
      this.values[column] = this.present[column] = 0;
    }
    this.count = 0;
  }
}

/** Zᵀ·Eᵀ·M·E·Z by rows, on the calling thread. */
export function formCoarseMatrix(
  system: ExtendedSystem,
  { size, byUnknown }: CoarseSpace,
  team: Team,
): Float64Array {
  const { row, space, functionType } = system;
  const ties = system.extension.byFunction;
  const sum = new RowSum(size);
  const byFunction = buildMap(functionType.length, (add) => {
    for (let fn = 0; fn < functionType.length; fn++) {
      for (let k = ties.start[fn]; k < ties.start[fn + 1]; k++) {
        sum.add(byUnknown, ties.index[k], ties.weight[k]);
      }
      sum.drain((hat, weight) => add(fn, hat, weight));
    }
  });

  const { start, index, weight } = byFunction;
  const matrix = new Float64Array(size * size);
  const [, strideY, strideZ] = space.functionStride;
  functionType.forEach((type, fn) => {
    if (type === EXTERIOR) return;
    team.checkpoint();
    row.select(fn);
    const { bank, first, count, stride } = row;
    for (let z = 0; z < count[2]; z++) {
      for (let y = 0; y < count[1]; y++) {
        const line = first[0] + (first[1] + y) * strideY + (first[2] + z) * strideZ;
        const at = row.start + y * stride[1] + z * stride[2];
        for (let x = 0; x < count[0]; x++) sum.add(byFunction, line + x, bank[at + x * stride[0]]);
      }
    }
    sum.drain((hat, value) => {
      for (let k = start[fn]; k < start[fn + 1]; k++)
        matrix[index[k] * size + hat] += weight[k] * value;
    });
  });
  return matrix;
}
