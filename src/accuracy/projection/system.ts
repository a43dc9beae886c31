import type { RowStorage } from "../../assembly/matrix/row-matrix.js";
import type { SplineSpace } from "../../assembly/plan/space.js";
import { type Triple, indicesOf, perAxis, stridesOf } from "../../base/axes.js";
import { EXTERIOR } from "../../geometry/element-type.js";
import { instantiate } from "../../geometry/expression/code.js";
import type { Team } from "../../parallel/team.js";
import { StoredRow } from "../stored-row.js";
import { type Extension, dotMapRow } from "./extension.js";
import { shareRange } from "./vectors.js";

export interface SystemMemory {
  readonly storage: RowStorage;
  readonly extension: Extension;
  /** Per function: E·x with its axes ordered as those of a row, and M·E·x. */
  readonly coefficients: Float64Array;
  readonly products: Float64Array;
}

/** The product of a row with a vector per function, whose axes have these strides. */
type RowDot = (row: StoredRow, vector: Float64Array, stride: Triple) => number;

/** Straight-line code for lines of one length: a loop that short runs at half the speed. */
function compileRowDot(length: number, sizes: boolean): RowDot {
  const terms = Array.from(
    { length },
    (_, k) => `${sizes ? "Math.abs" : ""}(bank[at + ${k}]) * vector[column + ${k}]`,
  );
  return instantiate<RowDot>(
    `return ({ bank, start, order, first, count }, vector, stride) => {
      const corner = first[0] * stride[0] + first[1] * stride[1] + first[2] * stride[2];
      const lines = count[order[1]], lineStep = stride[order[1]];
      let sum = 0;
      for (let plane = 0, at = start; plane < count[order[2]]; plane++) {
        let column = corner + plane * stride[order[2]], partial = 0;
        for (let line = 0; line < lines; line++, at += ${length}, column += lineStep) {
          partial += ${terms.join(" + ")};
        }
        sum += partial;
      }
      return sum;
    };`,
  );
}

/** By the length of a row's lines: for the row, and for the magnitudes of its entries. */
const rowDots: RowDot[] = [];
const sizeDots: RowDot[] = [];

/** The matrix A = Eᵀ·M·E, which is never formed. For a stiffness problem, M holds K + M. */
export class ExtendedSystem {
  readonly extension: Extension;
  readonly functionType: Uint8Array;
  readonly row: StoredRow;
  /** Of `coefficients`. */
  private readonly stride: Triple;

  constructor(
    readonly space: SplineSpace,
    private readonly memory: SystemMemory,
    private readonly team: Team,
  ) {
    this.extension = memory.extension;
    this.functionType = memory.storage.functionType;
    this.row = new StoredRow(memory.storage);
    const { order } = this.row;
    const strides = stridesOf(perAxis((rank) => space.functions[order[rank]]));
    this.stride = perAxis((axis) => strides[order.indexOf(axis)]);
    for (let length = 1; length <= 2 * space.degree[order[0]] + 1; length++) {
      rowDots[length] ??= compileRowDot(length, false);
      sizeDots[length] ??= compileRowDot(length, true);
    }
  }

  multiply(input: Float64Array, output: Float64Array): void {
    const { coefficients, products } = this.memory;
    const { byFunction } = this.extension;
    this.forEachActive((fn, at) => (coefficients[at] = dotMapRow(byFunction, fn, input)));
    this.multiplyRows(rowDots);
    this.restrict(products, output);
  }

  /** output = Eᵀ·perFunction */
  restrict(perFunction: Float64Array, output: Float64Array): void {
    const { byUnknown } = this.extension;
    shareRange(this.team, output.length, (from, to) => {
      for (let u = from; u < to; u++) output[u] = dotMapRow(byUnknown, u, perFunction);
    });
  }

  /** The size of the terms that cancel in A·input: |M|·(|E|·|input|), per function. */
  magnitudes(input: Float64Array): Float64Array {
    const { coefficients, products } = this.memory;
    const { start, index, weight } = this.extension.byFunction;
    this.forEachActive((fn, at) => {
      let sum = 0;
      for (let k = start[fn]; k < start[fn + 1]; k++) sum += Math.abs(weight[k] * input[index[k]]);
      coefficients[at] = sum;
    });
    this.multiplyRows(sizeDots);
    return products;
  }

  /** One entry of A's diagonal, on the calling thread. */
  diagonal(unknown: number): number {
    const { row, space } = this;
    const { start, index, weight } = this.extension.byUnknown;
    let sum = 0;
    for (let k = start[unknown]; k < start[unknown + 1]; k++) {
      row.select(index[k]);
      for (let l = start[unknown]; l < start[unknown + 1]; l++) {
        sum += weight[k] * weight[l] * row.entry(...indicesOf(index[l], space.functions));
      }
    }
    return sum;
  }

  private multiplyRows(dots: readonly RowDot[]): void {
    const { coefficients, products } = this.memory;
    const { row, stride } = this;
    this.forEachActive((fn) => {
      row.select(fn);
      products[fn] = dots[row.count[row.order[0]]](row, coefficients, stride);
    });
  }

  /** Shares the slabs, and walks each in the order in which its rows are stored. */
  private forEachActive(work: (fn: number, at: number) => void): void {
    const { functions, functionStride } = this.space;
    const { order, functionType } = this.memory.storage;
    const { stride } = this;
    const [a, b, c] = order;
    this.team.share(functions[a], (i) => {
      for (let j = 0; j < functions[b]; j++) {
        for (let k = 0; k < functions[c]; k++) {
          const fn = i * functionStride[a] + j * functionStride[b] + k * functionStride[c];
          if (functionType[fn] !== EXTERIOR) work(fn, i + j * stride[b] + k * stride[c]);
        }
      }
    });
  }
}
