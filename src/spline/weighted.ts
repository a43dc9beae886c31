import type { DerivativeOrder, SplineBasis } from "./basis.js";
import { gaussRule } from "./gauss.js";

// The Gauss points of an inner element, by the operator's order and then by degree. They gave about
// the least Σ|w| / Σw over all rules, discontinuous ones and those at the boundary included.
const INNER_POINTS = [
  { count: 2, first: [0, 0, 0, 1, 1, 1, 2, 2, 2], step: [0, 1, 2, 1, 2, 2, 2, 3, 3] },
  { count: 3, first: [0, 0, 0, 0, 0, 0, 1, 1, 2], step: [0, 1, 1, 1, 2, 2, 2, 2, 2] },
];

// On a steeper grading, weights on so few points grow and cancel, and entries lose digits.
const STEEPEST_GRADING = 1.25;

/**
 * Which Gauss points weighted quadrature uses: two in an inner element, or three for an operator
 * with derivatives, and all p + 1 in one at the boundary or in a steep grading. Element e uses the
 * Gauss points first[e] + k·step[e], for k < count[e]; in the list of all weighted points, they
 * start at start[e].
 */
export class WeightedPoints {
  readonly count: Int32Array;
  readonly first: Int32Array;
  readonly step: Int32Array;
  readonly start: Int32Array;
  /** The Gauss points of an element. */
  readonly all: number;
  /**
   * With derivatives, the rules are exact on these splines, which hold both B_j and B′_j
   * (Hiemstra, Sangalli, Tani, Calabrò and Hughes, CMAME 355, 2019).
   */
  readonly rougher: SplineBasis | undefined;

  constructor(basis: SplineBasis, order: DerivativeOrder = 0) {
    const { degree, spans } = basis;
    const inner = INNER_POINTS[order];
    this.all = degree + 1;
    this.rougher = order > 0 ? basis.roughened() : undefined;
    const steep = (left: number): boolean => {
      const ratio = basis.width(left) / basis.width(left + 1);
      return Math.max(ratio, 1 / ratio) > STEEPEST_GRADING;
    };
    this.count = new Int32Array(spans);
    this.first = new Int32Array(spans);
    this.step = new Int32Array(spans);
    this.start = new Int32Array(spans + 1);
    for (let e = 0; e < spans; e++) {
      const all = e === 0 || e === spans - 1 || steep(e - 1) || steep(e);
      this.count[e] = all ? this.all : Math.min(inner.count, this.all);
      this.first[e] = all ? 0 : inner.first[degree];
      this.step[e] = all ? 1 : inner.step[degree];
      this.start[e + 1] = this.start[e] + this.count[e];
    }
  }

  get total(): number {
    return this.start[this.count.length];
  }
}

/**
 * A basis at the Gauss points of the elements from `from` to `to`. Point q of element e is number
 * (e − from)·points + q, and values[number·(degree + 1) + k] belongs to function step·e + k.
 */
export interface SampledBasis {
  readonly degree: number;
  readonly points: number;
  readonly step: number;
  readonly from: number;
  readonly to: number;
  readonly weights: Float64Array;
  readonly values: Float64Array;
}

interface Sampling {
  /** Element e is span step·e + shift. */
  readonly step?: number;
  readonly shift?: number;
  readonly points?: number;
  readonly derivative?: DerivativeOrder;
}

export function sampleBasis(
  basis: SplineBasis,
  from: number,
  to: number,
  { step = 1, shift = 0, points = basis.degree + 1, derivative = 0 }: Sampling = {},
): SampledBasis {
  const order = basis.degree + 1;
  const gauss = gaussRule(points);
  const weights = new Float64Array((to - from) * points);
  const values = new Float64Array(weights.length * order);
  for (let span = step * from + shift, point = 0; point < weights.length; span += step) {
    for (let q = 0; q < points; q++, point++) {
      weights[point] = gauss.weights[q] * basis.width(span);
      basis.evaluate(span, gauss.points[q], values, point * order, derivative);
    }
  }
  return { degree: basis.degree, points, step, from, to, weights, values };
}

/** In place of an element: none has nested points. */
export const NOT_NESTED = -1;

/**
 * A test function's rule on the elements from `from` to `to`: Σ weight · B_j = ∫ B_i · B_j there,
 * for every j. Gauss point q of element e has weights[(e − from)·(p + 1) + q], zero if unused.
 */
export interface WeightedRule {
  readonly from: number;
  readonly to: number;
  readonly weights: Float64Array;
}

// Scratch for the largest system, at degree 8.
const matrix = new Float64Array(25 * 81);
const solution = new Float64Array(81);
const scales = new Float64Array(81);
const integrals = new Float64Array(25);
const chosen = new Int32Array(81);

/**
 * The weighted rule of function `fn` on the part of its support that `sampled` covers (Calabrò,
 * Sangalli and Tani, CMAME 316, 2017). The element `nested` uses all its Gauss points. The rule
 * is exact on the functions of `trial`.
 *
 * Each equation is divided by its right-hand side, so that tiny entries keep their relative
 * accuracy, and the norm is least in the variables w / sqrt(B_i · g), with g the Gauss weights.
 */
export function weightedRule(
  sampled: SampledBasis,
  points: WeightedPoints,
  fn: number,
  nested: number = NOT_NESTED,
  trial: SampledBasis = sampled,
): WeightedRule {
  const { degree } = sampled;
  const { values, step } = trial;
  const order = points.all;
  const from = Math.max(fn - degree, sampled.from);
  const to = Math.min(fn + 1, sampled.to);
  const testOrigin = (from - sampled.from) * order;
  const origin = (from - trial.from) * order;
  const weights = new Float64Array((to - from) * order);
  const equations = (to - from - 1) * step + order;
  let unknowns = 0;
  integrals.fill(0);
  for (let e = from; e < to; e++) {
    const first = (e - from) * order;
    for (let point = first; point < first + order; point++) {
      const test = sampled.values[(testOrigin + point) * (degree + 1) + fn - e];
      const at = (origin + point) * order;
      weights[point] = sampled.weights[testOrigin + point] * test;
      for (let k = 0; k < order; k++)
        integrals[(e - from) * step + k] += weights[point] * values[at + k];
    }
    if (e === nested) for (let q = 0; q < order; q++) chosen[unknowns++] = first + q;
    else {
      for (let k = 0; k < points.count[e]; k++) {
        chosen[unknowns++] = first + points.first[e] + k * points.step[e];
      }
    }
  }
  // With every Gauss point in use, the Gauss weights times B_i are exact as they stand.
  if (unknowns === weights.length) return { from, to, weights };

  matrix.fill(0, 0, equations * unknowns);
  for (let column = 0; column < unknowns; column++) {
    const point = chosen[column];
    const equation = Math.floor(point / order) * step;
    scales[column] = Math.sqrt(weights[point]);
    for (let k = 0; k < order; k++) {
      matrix[(equation + k) * unknowns + column] =
        (values[(origin + point) * order + k] * scales[column]) / integrals[equation + k];
    }
  }
  leastNormOfOnes(matrix, equations, unknowns, solution);
  weights.fill(0);
  for (let column = 0; column < unknowns; column++) {
    weights[chosen[column]] = solution[column] * scales[column];
  }
  return { from, to, weights };
}

/**
 * Solves A·y = (1, …, 1) for the y of least norm, by a Householder LQ factorization. `matrix` holds
 * A by rows, has full row rank, and is overwritten.
 */
function leastNormOfOnes(
  matrix: Float64Array,
  rows: number,
  columns: number,
  y: Float64Array,
): void {
  for (let r = 0; r < rows; r++) {
    const row = r * columns;
    let square = 0;
    for (let c = r; c < columns; c++) square += matrix[row + c] * matrix[row + c];
    const diagonal = matrix[row + r] > 0 ? -Math.sqrt(square) : Math.sqrt(square);
    // The rest of the row becomes the reflector v, scaled so that the reflection is I − v·vᵀ.
    const scale = 1 / Math.sqrt(square - diagonal * matrix[row + r]);
    matrix[row + r] -= diagonal;
    for (let c = r; c < columns; c++) matrix[row + c] *= scale;
    for (let below = r + 1; below < rows; below++) {
      reflect(matrix, row, r, columns, matrix, below * columns);
    }
    let rest = 1;
    for (let c = 0; c < r; c++) rest -= matrix[row + c] * y[c];
    y[r] = rest / diagonal;
  }
  y.fill(0, rows, columns);
  for (let r = rows - 1; r >= 0; r--) reflect(matrix, r * columns, r, columns, y, 0);
}

function reflect(
  reflectors: Float64Array,
  reflector: number,
  from: number,
  to: number,
  vectors: Float64Array,
  vector: number,
): void {
  let dot = 0;
  for (let c = from; c < to; c++) dot += reflectors[reflector + c] * vectors[vector + c];
  for (let c = from; c < to; c++) vectors[vector + c] -= dot * reflectors[reflector + c];
}
