import type { SplineBasis } from "./basis.js";

/**
 * Writes the products of a span's functions in the basis t^m (1 − t)^(2p − m), times `scale`:
 * out[at + (i·(2p + 1) + m)·(p + 1) + j] belongs to B_(span + i) · B_(span + j). No coefficient
 * is negative, and swapping i and j gives the same bits.
 */
export function bernsteinProducts(
  basis: SplineBasis,
  span: number,
  scale: number,
  out: Float64Array,
  at: number,
): void {
  const p = basis.degree;
  const order = p + 1;
  const terms = 2 * p + 1;
  const bezier = basis.bezier(span);
  for (let b = 0, binomial = 1; b <= p; binomial = (binomial * (p - b)) / (b + 1), b++) {
    for (let k = 0; k <= p; k++) bezier[b * order + k] *= binomial;
  }
  for (let i = 0; i <= p; i++) {
    for (let j = i; j <= p; j++) {
      for (let m = 0; m < terms; m++) {
        let sum = 0;
        for (let b = Math.max(m - p, 0); b <= Math.min(m, p); b++) {
          sum += bezier[b * order + i] * bezier[(m - b) * order + j];
        }
        out[at + (i * terms + m) * order + j] = out[at + (j * terms + m) * order + i] = scale * sum;
      }
    }
  }
}
