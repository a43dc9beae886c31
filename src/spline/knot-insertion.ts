import { SplineBasis } from "./basis.js";

export interface Discontinuity {
  /** The basis with the knot at multiplicity p + 1. Spans right of the knot are numbered p higher. */
  readonly refined: SplineBasis;
  /**
   * The part of the subdivision matrix S that is not an identity. The p functions that cross the
   * knot are B_(knot + i) = Σ_k subdivision[i·2p + k] · refined_(knot + k), where the first p of
   * those refined functions lie left of the knot and the other p right of it.
   */
  readonly subdivision: Float64Array;
}

/** Makes a maximally smooth basis C⁻¹ between elements knot − 1 and knot, by Boehm's algorithm. */
export function insertDiscontinuity(basis: SplineBasis, knot: number): Discontinuity {
  const p = basis.degree;
  const position = basis.start(knot);
  const knots = new Float64Array(basis.knots.length + p);
  knots.set(basis.knots);
  const subdivision = new Float64Array(2 * p * p);
  for (let i = 0; i < p; i++) subdivision[i * 2 * p + i] = 1;

  for (let inserted = 0; inserted < p; inserted++) {
    const last = knot + p + inserted;
    for (let i = 0; i < p; i++) {
      for (let k = p + inserted; k >= 0; k--) {
        const fn = knot + k;
        const share = k >= p ? 0 : (position - knots[fn]) / (knots[fn + p] - knots[fn]);
        const at = i * 2 * p + k;
        subdivision[at] = share * subdivision[at] + (k > 0 ? (1 - share) * subdivision[at - 1] : 0);
      }
    }
    knots.copyWithin(last + 1, last);
  }
  return { refined: new SplineBasis(p, knots), subdivision };
}
