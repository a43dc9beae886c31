import type { SplineBasis } from "../../spline/basis.js";
import type { Tables } from "./points.js";

/**
 * Evaluates B-splines by the Cox–de Boor recurrence, with each span's divisions done ahead. It is a
 * second evaluator on purpose: a fault in the one that forms matrices must not reach their check.
 */
export class SpanBasis {
  readonly degree: number;
  /** Per span: its width; per step, the knots' distances from its two ends, and 1 / their gap. */
  private readonly records: Float64Array;
  private readonly recordSize: number;
  /** Of the last evaluation: the B-splines of degree p − 1, each over its support's length. */
  private readonly shares: Float64Array;

  constructor({ degree, knots, spans }: SplineBasis) {
    this.degree = degree;
    this.shares = new Float64Array(degree);
    this.recordSize = 1 + (3 * degree * (degree + 1)) / 2;
    this.records = new Float64Array(spans * this.recordSize);
    for (let left = degree, at = 0; left < degree + spans; left++) {
      this.records[at++] = knots[left + 1] - knots[left];
      for (let level = 1; level <= degree; level++) {
        for (let high = left + 1; high <= left + level; high++) {
          this.records[at++] = knots[left] - knots[high - level];
          this.records[at++] = knots[high] - knots[left + 1];
          this.records[at++] = 1 / (knots[high] - knots[high - level]);
        }
      }
    }
  }

  /** Writes the span's p + 1 values at t in [0, 1], which runs from its upper end if `mirrored`. */
  evaluate(span: number, t: number, mirrored: boolean, out: Float64Array, at: number): void {
    const { records, degree, shares } = this;
    let record = span * this.recordSize;
    const width = records[record++];
    const before = (mirrored ? 1 - t : t) * width;
    const after = (mirrored ? t : 1 - t) * width;
    out[at] = 1;
    for (let level = 1; level <= degree; level++) {
      let carry = 0;
      for (let k = at; k < at + level; k++, record += 3) {
        const share = (shares[k - at] = out[k] * records[record + 2]);
        out[k] = carry + (after + records[record + 1]) * share;
        carry = (before + records[record]) * share;
      }
      out[at + level] = carry;
    }
  }

  /**
   * Writes the derivatives at the point of the last evaluation. Each is a difference of two terms,
   * and its size is their sum.
   */
  differentiate({ 1: slopes, 3: sizes }: Tables, at: number): void {
    const { degree, shares } = this;
    for (let k = 0, rise = 0; k <= degree; k++) {
      const fall = k < degree ? degree * shares[k] : 0;
      slopes[at + k] = rise - fall;
      sizes[at + k] = rise + fall;
      rise = fall;
    }
  }
}
