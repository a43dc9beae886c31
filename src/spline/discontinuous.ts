import { SplineBasis } from "./basis.js";
import { sampleBasis, weightedRule } from "./weighted.js";
import type { SampledBasis, WeightedPoints, WeightedRule } from "./weighted.js";

/** The side of a knot that a rule integrates. */
export const BELOW = 0;
export const ABOVE = 1;

/** The element beside the knot, which gets nested points: all of its Gauss points. */
export function nestedElement(knot: number, side: number): number {
  return side === BELOW ? knot - 1 : knot;
}

/**
 * Steps 3 to 6 of Marussig's discontinuous weighted quadrature: the rules, on one side of the knot
 * between elements knot − 1 and knot, of the p functions from `knot` on, which cross it. No weight
 * lies on the other side. They are exact on the basis itself, or on `trial`.
 */
export function discontinuousRules(
  basis: SplineBasis,
  points: WeightedPoints,
  knot: number,
  side: number,
  trial?: SampledBasis,
): WeightedRule[] {
  const p = basis.degree;
  const { refined, subdivision } = insertDiscontinuity(basis, knot);
  const below = side === BELOW;
  const shift = below ? 0 : p;
  const sampled = below
    ? sampleBasis(refined, Math.max(knot - p, 0), knot, { points: points.all })
    : sampleBasis(refined, knot, Math.min(knot + p, basis.spans), { points: points.all, shift });
  const refinedRules: WeightedRule[] = [];
  for (let k = 0; k < p; k++) {
    refinedRules.push(weightedRule(sampled, points, knot + k, nestedElement(knot, side), trial));
  }

  // On this side, function knot + i has the support of refined function i, which holds the
  // supports of all the refined functions that it is made of. The weights are w = Sᵀ·w̃. Where the
  // support needs every Gauss point, so did those functions, and the sum is the Gauss weights.
  return refinedRules.map(({ from, to }, i) => {
    const weights = new Float64Array((to - from) * points.all);
    for (let k = below ? i : 0; k < (below ? p : i + 1); k++) {
      const share = subdivision[i * 2 * p + shift + k];
      const part = refinedRules[k];
      const offset = (part.from - from) * points.all;
      for (let q = 0; q < part.weights.length; q++) weights[offset + q] += share * part.weights[q];
    }
    return { from, to, weights };
  });
}

interface Discontinuity {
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
