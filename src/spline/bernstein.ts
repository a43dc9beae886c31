import type { DerivativeOrder, SplineBasis } from "./basis.js";

/**
 * Writes the products of a span's functions in the basis t^m (1 − t)^(2p − m), times `scale`:
 * out[at + (i·(2p + 1) + m)·row + j] belongs to the derivative `test` of B_(span + i) times the
 * derivative `trial` of B_(span + j). Without derivatives no coefficient is negative. Where the two
 * orders are equal, swapping i and j gives the same bits.
 */
export function bernsteinProducts(
  basis: SplineBasis,
  span: number,
  scale: number,
  out: Float64Array,
  at: number,
  row: number,
  test: DerivativeOrder = 0,
  trial: DerivativeOrder = 0,
): void {
  const p = basis.degree;
  const order = p + 1;
  const terms = 2 * p + 1;
  const symmetric = test === trial;
  const tests = inPowers(basis, span, test);
  const trials = symmetric ? tests : inPowers(basis, span, trial);
  for (let i = 0; i <= p; i++) {
    for (let j = symmetric ? i : 0; j <= p; j++) {
      for (let m = 0; m < terms; m++) {
        let sum = 0;
        for (let b = Math.max(m - p, 0); b <= Math.min(m, p); b++) {
          sum += tests[b * order + i] * trials[(m - b) * order + j];
        }
        out[at + (i * terms + m) * row + j] = scale * sum;
        if (symmetric) out[at + (j * terms + m) * row + i] = scale * sum;
      }
    }
  }
}

/** Bézier extraction, for the basis t^b (1 − t)^(p − b). */
function inPowers(basis: SplineBasis, span: number, derivative: DerivativeOrder): Float64Array {
  const p = basis.degree;
  const bezier = basis.bezier(span, derivative);
  for (let b = 0, binomial = 1; b <= p; binomial = (binomial * (p - b)) / (b + 1), b++) {
    for (let k = 0; k <= p; k++) bezier[b * (p + 1) + k] *= binomial;
  }
  return bezier;
}
