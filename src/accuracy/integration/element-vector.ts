import type { SplineSpace } from "../../assembly/plan/space.js";
import { indicesOf, perAxis, product } from "../../base/axes.js";
import { numberOf } from "../loops.js";
import type { Sheet } from "./element-quadrature.js";
import { type Part, VALUE } from "./points.js";

/** One value per function of an element, and its two sum factorizations over a sheet's points. */
export class ElementVector {
  /** With x fastest. */
  readonly values: Float64Array;
  /** Per value, how far its function's number is from that of the element's first function. */
  readonly offsets: Int32Array;
  /** Sums over one sheet, as [middle][inner], and over one line. */
  private readonly onSheet: Float64Array;
  private readonly onLine: Float64Array;

  constructor({ degree, functions }: SplineSpace) {
    const order = perAxis((axis) => degree[axis] + 1);
    this.values = new Float64Array(product(order));
    this.offsets = Int32Array.from(this.values, (_, k) => numberOf(indicesOf(k, order), functions));
    this.onLine = new Float64Array(Math.max(...order));
    this.onSheet = new Float64Array(this.onLine.length ** 2);
  }

  /** Adds Σ weighted[point] · (a part of B). The points' weights must be in `weighted` already. */
  add(sheet: Sheet, weighted: Float64Array, part: Part = VALUE, sizes = false): void {
    const { values, onSheet } = this;
    const { outer, middle, inner, lines, perLine, innerStart } = sheet;
    const { order } = inner;
    const basis = inner.table(part, sizes);
    const middleBasis = middle.table(part, sizes);
    const outerBasis = outer.table(part, sizes);
    for (let k = 0; k < middle.order * order; k++) onSheet[k] = 0;
    for (let line = 0; line < lines; line++) {
      const end = (line + 1) * perLine;
      for (let i = 0; i < order; i++) {
        let sum = 0;
        for (let point = end - perLine, at = innerStart[line] + i; point < end; at += order) {
          sum += weighted[point++] * basis[at];
        }
        for (let j = 0, across = line * middle.order; j < middle.order; j++) {
          onSheet[j * order + i] += sum * middleBasis[across + j];
        }
      }
    }
    for (let k = 0; k < outer.order; k++) {
      const factor = outerBasis[k];
      for (let j = 0, from = 0; j < middle.order; j++) {
        let to = k * outer.stride + j * middle.stride;
        for (let i = 0; i < order; i++, to += inner.stride) values[to] += factor * onSheet[from++];
      }
    }
  }

  /** The transpose of `add`: writes, per point, the spline with these values as coefficients. */
  evaluate(sheet: Sheet, out: Float64Array, part: Part): void {
    const { values, onSheet, onLine } = this;
    const { outer, middle, inner, lines, perLine, innerStart } = sheet;
    const { order } = inner;
    const [outerBasis, middleBasis, basis] = [outer, middle, inner].map((axis) =>
      axis.table(part, false),
    );
    for (let j = 0, to = 0; j < middle.order; j++) {
      for (let i = 0; i < order; i++) {
        const first = i * inner.stride + j * middle.stride;
        let sum = 0;
        for (let k = 0; k < outer.order; k++)
          sum += outerBasis[k] * values[first + k * outer.stride];
        onSheet[to++] = sum;
      }
    }
    for (let line = 0, point = 0; line < lines; line++) {
      for (let i = 0, across = line * middle.order; i < order; i++) {
        let sum = 0;
        for (let j = 0; j < middle.order; j++)
          sum += middleBasis[across + j] * onSheet[j * order + i];
        onLine[i] = sum;
      }
      for (let q = 0, at = innerStart[line]; q < perLine; q++) {
        let sum = 0;
        for (let i = 0; i < order; i++) sum += onLine[i] * basis[at++];
        out[point++] = sum;
      }
    }
  }
}
