// The weighted rules of test functions, and where a term needs them of their derivatives. B′ is a
// difference of two B-splines of degree p − 1, and its weights are the same difference of theirs.
// The errors of neighbouring rows then cancel; weights solved for B′ itself lose an order.
import type { SplineBasis } from "./basis.js";
import { BELOW, discontinuousRules } from "./discontinuous.js";
import { NOT_NESTED, sampleBasis, weightedRule } from "./weighted.js";
import type { SampledBasis, WeightedPoints, WeightedRule } from "./weighted.js";

/** One function's rules, by the order of its derivative. They cover the same elements. */
export type TestRules = readonly WeightedRule[];

/** Of the functions from `from` to `to`, whose supports `sampled` covers. */
export function standardRules(
  basis: SplineBasis,
  sampled: SampledBasis,
  points: WeightedPoints,
  from: number,
  to: number,
): TestRules[] {
  const trial = sampleRougher(points, sampled.from, sampled.to);
  const rulesOf = (tests: SampledBasis, first: number, end: number): WeightedRule[] =>
    Array.from({ length: end - first }, (_, k) =>
      weightedRule(tests, points, first + k, NOT_NESTED, trial),
    );
  const rules = rulesOf(sampled, from, to);
  if (!trial) return rules.map((rule) => [rule]);
  const first = Math.max(from - 1, 0);
  const lowered = sampleLowered(basis, sampled.from, sampled.to);
  const lower = rulesOf(lowered, first, Math.min(to, basis.functions - 1));
  return withDerivatives(basis, from, rules, first, lower);
}

/** Of the p functions from `knot` on, on one side of that knot. */
export function oneSidedRules(
  basis: SplineBasis,
  points: WeightedPoints,
  knot: number,
  side: number,
): TestRules[] {
  const p = basis.degree;
  const [from, to] =
    side === BELOW ? [Math.max(knot - p, 0), knot] : [knot, Math.min(knot + p, basis.spans)];
  const trial = sampleRougher(points, from, to);
  const rules = discontinuousRules(basis, points, knot, side, trial);
  if (!trial) return rules.map((rule) => [rule]);
  // Of degree p − 1, only p − 1 functions cross the knot. One more ends or starts at it.
  const crossing = discontinuousRules(basis.lowered(), points, knot, side, trial);
  const beside = side === BELOW ? knot - 1 : knot + p - 1;
  const whole = weightedRule(sampleLowered(basis, from, to), points, beside, NOT_NESTED, trial);
  return side === BELOW
    ? withDerivatives(basis, knot, rules, beside, [whole, ...crossing])
    : withDerivatives(basis, knot, rules, knot, [...crossing, whole]);
}

function sampleRougher(points: WeightedPoints, from: number, to: number): SampledBasis | undefined {
  return points.rougher && sampleBasis(points.rougher, from, to, { step: 2 });
}

function sampleLowered(basis: SplineBasis, from: number, to: number): SampledBasis {
  return sampleBasis(basis.lowered(), from, to, { points: basis.degree + 1 });
}

/** `rules` start at function `first`, and `lower` at function `firstLower` of degree p − 1. */
function withDerivatives(
  basis: SplineBasis,
  first: number,
  rules: WeightedRule[],
  firstLower: number,
  lower: (WeightedRule | undefined)[],
): TestRules[] {
  return rules.map((rule, i) => {
    const weights = new Float64Array(rule.weights.length);
    for (let fn = first + i - 1, sign = 1; fn <= first + i; fn++, sign = -1) {
      const part = fn < firstLower ? undefined : lower[fn - firstLower];
      if (!part) continue;
      const factor = sign * basis.slopeOf(fn);
      const offset = (part.from - rule.from) * (basis.degree + 1);
      for (let q = 0; q < part.weights.length; q++) weights[offset + q] += factor * part.weights[q];
    }
    return [rule, { from: rule.from, to: rule.to, weights }];
  });
}
