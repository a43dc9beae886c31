// The products B_i · B_j are splines of degree 2p. Of that space's B-splines, `shared` cross each
// knot, and the others are Bernstein polynomials of one element. Node k owns those that cross
// knot k, and then those of element k. It carries the functions k to k + p, as an element does,
// but has about half as many terms. The last node has no element.
import type { DerivativeOrder, SplineBasis } from "./basis.js";
import { bernsteinProducts } from "./bernstein.js";

/** Pascal's triangle, up to twice the highest degree. */
const BINOMIALS: number[][] = [[1]];
for (let n = 1; n <= 16; n++) {
  const above = BINOMIALS[n - 1];
  BINOMIALS.push([...above, 0].map((value, k) => value + (above[k - 1] ?? 0)));
}

export class ProductSplines {
  readonly shared: number;
  /** The B-splines of a node. */
  readonly perNode: number;
  private readonly width: number;
  private readonly inElement: Float64Array;
  /** For test and trial functions: [arguments before the knot][arguments after it][function]. */
  private readonly blossoms: readonly [Float64Array, Float64Array];

  /** Either factor may have derivatives up to `order`. */
  constructor(
    private readonly basis: SplineBasis,
    order: DerivativeOrder,
  ) {
    const p = basis.degree;
    this.shared = p - order;
    this.width = 2 * p + 1;
    this.perNode = this.width - this.shared;
    this.inElement = new Float64Array((p + 1) ** 2 * this.width);
    this.blossoms = [new Float64Array(p * p * (p + 1)), new Float64Array(p * p * (p + 1))];
  }

  /** The first of the Bernstein terms in an element's B-spline r, and one past the last. */
  bandOf(r: number): [number, number] {
    return [r < this.shared ? 0 : r, r < this.perNode ? r + 1 : this.width];
  }

  /**
   * Writes an element's 2p + 1 B-splines in the basis t^m (1 − t)^(2p − m), times its width, at
   * out[at + m·(2p + 1) + r]. None of these is negative.
   */
  extract(element: number, out: Float64Array, at: number): void {
    const { shared, perNode, width } = this;
    const scale = this.basis.width(element);
    out.fill(0, at, at + width * width);
    for (let m = shared; m < perNode; m++) out[at + m * width + m] = scale;
    for (let end = 0; end < 2; end++) {
      const before = this.widthOf(element + end - 1);
      const after = this.widthOf(element + end);
      const rising = before / (before + after);
      const falling = after / (before + after);
      // A Bernstein term has the knot as argument `free` more times than these B-splines.
      for (let free = 0; free < shared; free++) {
        const m = end === 0 ? shared - 1 - free : perNode + free;
        for (let k = 0; k <= free; k++) {
          let share = scale * BINOMIALS[width - 1][m] * BINOMIALS[free][k];
          for (let factor = 0; factor < free; factor++) share *= factor < k ? rising : falling;
          out[at + m * width + (end === 0 ? m : perNode) + k] = share;
        }
      }
    }
  }

  /**
   * Writes the products of a node's functions in its B-splines, in the layout of
   * `bernsteinProducts`. Each is a blossom of the product, and so a mean of products of blossoms:
   * zeros are exact, and without derivatives nothing is negative.
   */
  products(
    node: number,
    out: Float64Array,
    at: number,
    row: number,
    test: DerivativeOrder,
    trial: DerivativeOrder,
  ): void {
    const { basis, shared, perNode, width, inElement } = this;
    const order = basis.degree + 1;
    const symmetric = test === trial;
    if (node < basis.spans) bernsteinProducts(basis, node, 1, inElement, 0, order, test, trial);
    else inElement.fill(0);
    const tests = this.fillBlossoms(node, test, this.blossoms[0]);
    const trials = symmetric ? tests : this.fillBlossoms(node, trial, this.blossoms[1]);
    for (let i = 0; i < order; i++) {
      for (let j = symmetric ? i : 0; j < order; j++) {
        for (let r = 0; r < perNode; r++) {
          const value =
            r < shared
              ? this.blossomOfProduct(r, tests, i, trials, j)
              : inElement[(i * width + r) * order + j];
          out[at + (i * perNode + r) * row + j] = value;
          if (symmetric) out[at + (j * perNode + r) * row + i] = value;
        }
      }
    }
  }

  /** Its arguments are the next knot `after` times, the node's `perNode` times, and else the knot before. */
  private blossomOfProduct(
    after: number,
    tests: Float64Array,
    i: number,
    trials: Float64Array,
    j: number,
  ): number {
    const p = this.basis.degree;
    const before = this.shared - 1 - after;
    let sum = 0;
    for (let a = 0; a <= before; a++) {
      for (let b = 0; b <= after; b++) {
        const ways =
          BINOMIALS[before][a] * BINOMIALS[after][b] * BINOMIALS[this.perNode][p - a - b];
        const other = trials[this.placeOf(before - a, after - b) + j];
        sum += ways * (tests[this.placeOf(a, b) + i] * other);
      }
    }
    return sum / BINOMIALS[2 * p][p];
  }

  private fillBlossoms(node: number, derivative: DerivativeOrder, out: Float64Array): Float64Array {
    const { basis, shared } = this;
    const p = basis.degree;
    for (let a = 0; a < shared; a++) {
      for (let b = 0; a + b < shared; b++) {
        basis.blossomAtKnot(node, a, b, out, this.placeOf(a, b), derivative);
      }
    }
    // Degree elevation, from p − 1. It runs downwards, so that it reads no value that it changed.
    for (let a = shared - 1; derivative && a >= 0; a--) {
      for (let b = shared - 1 - a; b >= 0; b--) {
        for (let k = 0, at = this.placeOf(a, b); k <= p; k++, at++) {
          const fewerBefore = a > 0 ? a * out[this.placeOf(a - 1, b) + k] : 0;
          const fewerAfter = b > 0 ? b * out[this.placeOf(a, b - 1) + k] : 0;
          out[at] = ((p - a - b) * out[at] + fewerBefore + fewerAfter) / p;
        }
      }
    }
    return out;
  }

  private placeOf(before: number, after: number): number {
    const p = this.basis.degree;
    return (before * p + after) * (p + 1);
  }

  private widthOf(element: number): number {
    return element < 0 || element >= this.basis.spans ? 0 : this.basis.width(element);
  }
}
