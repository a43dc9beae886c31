import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { SplineBasis } from "../../dist/src/spline/basis.js";
import { bernsteinProducts } from "../../dist/src/spline/bernstein.js";
import {
  ABOVE,
  BELOW,
  discontinuousRules,
  insertDiscontinuity,
} from "../../dist/src/spline/discontinuous.js";
import { gaussRule } from "../../dist/src/spline/gauss.js";
import { oneSidedRules, standardRules } from "../../dist/src/spline/test-rules.js";
import { WeightedPoints, sampleBasis, weightedRule } from "../../dist/src/spline/weighted.js";

const DEGREES = [1, 2, 3, 4, 5, 6, 7, 8];

const uniform = (degree, elements) =>
  SplineBasis.open(
    degree,
    Array.from({ length: elements + 1 }, (_, k) => k / elements),
  );

/** Widths that drift by a random factor from one element to the next. */
const graded = fc
  .tuple(
    fc.integer({ min: 1, max: 8 }),
    fc.array(fc.constantFrom(0.1, 0.68, 0.81, 1, 1, 1.1, 1.24, 7), { minLength: 2, maxLength: 14 }),
  )
  .map(([degree, factors]) => {
    const breakpoints = [0];
    let width = 1;
    for (const factor of factors) breakpoints.push(breakpoints.at(-1) + (width *= factor));
    return SplineBasis.open(degree, breakpoints);
  });

/** The textbook recursion, which shares nothing with SplineBasis.evaluate. */
function bSpline(knots, i, p, x) {
  if (p === 0) return knots[i] <= x && x < knots[i + 1] ? 1 : 0;
  const rising = knots[i + p] > knots[i] ? (x - knots[i]) / (knots[i + p] - knots[i]) : 0;
  const falling =
    knots[i + p + 1] > knots[i + 1]
      ? (knots[i + p + 1] - x) / (knots[i + p + 1] - knots[i + 1])
      : 0;
  return rising * bSpline(knots, i, p - 1, x) + falling * bSpline(knots, i + 1, p - 1, x);
}

/** The largest relative error of a rule over ∫ B_fn · B_j on the elements from `from` to `to`. */
function ruleError(basis, fn, rule, from, to) {
  const p = basis.degree;
  const values = new Float64Array(p + 1);
  const sums = new Float64Array(basis.functions);
  const exact = new Float64Array(basis.functions);
  const fine = gaussRule(p + 3);
  for (let e = from; e < to; e++) {
    fine.points.forEach((t, q) => {
      basis.evaluate(e, t, values);
      values.forEach(
        (value, k) => (exact[e + k] += fine.weights[q] * basis.width(e) * values[fn - e] * value),
      );
    });
  }
  rule.weights.forEach((weight, point) => {
    const e = rule.from + Math.floor(point / (p + 1));
    basis.evaluate(e, gaussRule(p + 1).points[point % (p + 1)], values);
    values.forEach((value, k) => (sums[e + k] += weight * value));
  });
  return Math.max(
    ...exact.map((value, j) => (value === sums[j] ? 0 : Math.abs(sums[j] / value - 1))),
  );
}

const used = (rule) => rule.weights.filter((weight) => weight !== 0).length;

test.each([1, 2, 5, 9, 26, 40])(
  "%i Gauss points integrate the highest monomial they should",
  (count) => {
    const { points, weights } = gaussRule(count);
    const integral = points.reduce((sum, t, q) => sum + weights[q] * t ** (2 * count - 1), 0);
    expect(integral * 2 * count).toBeCloseTo(1, 13);
  },
);

describe("splines", () => {
  test("values and Bernstein products follow the textbook recursion", () => {
    const property = fc.property(graded, fc.nat(), (basis, pick) => {
      const [p, e, t] = [basis.degree, pick % basis.spans, 0.37];
      const x = basis.start(e) + t * basis.width(e);
      const values = new Float64Array(p + 1);
      const products = new Float64Array((p + 1) ** 2 * (2 * p + 1));
      basis.evaluate(e, t, values);
      bernsteinProducts(basis, e, 1, products, 0, basis.degree + 1);
      expect(Math.min(...products)).toBeGreaterThanOrEqual(0);
      for (let i = 0; i <= p; i++) {
        expect(values[i]).toBeCloseTo(bSpline(basis.knots, e + i, p, x), 8);
        const j = (i + pick) % (p + 1);
        let product = 0;
        for (let m = 0; m <= 2 * p; m++) {
          product +=
            products[(i * (2 * p + 1) + m) * (p + 1) + j] * t ** m * (1 - t) ** (2 * p - m);
        }
        expect(product / (values[i] * values[j])).toBeCloseTo(1, 12);
      }
    });
    fc.assert(property, { seed: 1, numRuns: 60 });
  });

  test("the subdivision matrix writes a function in the discontinuous basis", () => {
    const property = fc.property(graded, fc.nat(), (basis, pick) => {
      const [p, knot] = [basis.degree, 1 + (pick % (basis.spans - 1))];
      const { refined, subdivision } = insertDiscontinuity(basis, knot);
      expect(refined.knots.filter((value) => value === basis.start(knot))).toHaveLength(p + 1);
      for (const e of [0, knot - 1, knot, basis.spans - 1]) {
        const x = basis.start(e) + 0.6 * basis.width(e);
        const parts = Array.from({ length: 2 * p }, (_, k) =>
          bSpline(refined.knots, knot + k, p, x),
        );
        for (let i = 0; i < p; i++) {
          const sum = parts.reduce(
            (total, part, k) => total + subdivision[i * 2 * p + k] * part,
            0,
          );
          expect(sum).toBeCloseTo(bSpline(basis.knots, knot + i, p, x), 12);
        }
      }
    });
    fc.assert(property, { seed: 2, numRuns: 60 });
  });
});

describe("weighted quadrature", () => {
  test.each(DEGREES)(
    "of degree %i has two points per inner element, and weights that hardly cancel",
    (p) => {
      const basis = uniform(p, 24);
      const rule = weightedRule(sampleBasis(basis, 0, 24), new WeightedPoints(basis), 14);
      expect(used(rule)).toBe(2 * (p + 1));
      const total = rule.weights.reduce((sum, weight) => sum + weight);
      expect(rule.weights.reduce((sum, weight) => sum + Math.abs(weight), 0) / total).toBeLessThan(
        1.1,
      );
    },
  );

  test("is exact on graded meshes, for the smallest products too", () => {
    const property = fc.property(graded, (basis) => {
      const sampled = sampleBasis(basis, 0, basis.spans);
      for (let fn = 0; fn < basis.functions; fn++) {
        const rule = weightedRule(sampled, new WeightedPoints(basis), fn);
        expect(ruleError(basis, fn, rule, basis.firstSpan(fn), basis.endSpan(fn))).toBeLessThan(
          1e-11,
        );
      }
    });
    fc.assert(property, { seed: 3, numRuns: 150 });
  });
});

describe("discontinuous weighted quadrature", () => {
  test("integrates one side of the knot exactly, with no weight on the other", () => {
    const property = fc.property(
      graded,
      fc.nat(),
      fc.constantFrom(BELOW, ABOVE),
      (basis, pick, side) => {
        const knot = 1 + (pick % (basis.spans - 1));
        discontinuousRules(basis, new WeightedPoints(basis), knot, side).forEach((rule, i) => {
          const fn = knot + i;
          const [from, to] =
            side === BELOW ? [basis.firstSpan(fn), knot] : [knot, basis.endSpan(fn)];
          expect([rule.from, rule.from + rule.weights.length / (basis.degree + 1)]).toEqual([
            from,
            to,
          ]);
          expect(ruleError(basis, fn, rule, from, to)).toBeLessThan(1e-11);
        });
      },
    );
    fc.assert(property, { seed: 4, numRuns: 300 });
  });

  test.each(DEGREES.slice(1))(
    "of degree %i uses fewer points than Gauss, among them the standard ones",
    (p) => {
      const basis = uniform(p, 24);
      const points = new WeightedPoints(basis);
      const [rule] = discontinuousRules(basis, points, 12, BELOW);
      expect(used(rule)).toBe(2 * (p - 1) + p + 1);
      expect(used(rule)).toBeLessThan(p * (p + 1));
      weightedRule(sampleBasis(basis, 0, 24), points, 12)
        .weights.subarray(0, rule.weights.length)
        .forEach((weight, point) => expect(weight === 0 || rule.weights[point] !== 0).toBe(true));
    },
  );

  test.each(DEGREES)("of degree %i has the Gauss weights on a box of one element", (p) => {
    const basis = uniform(p, 24);
    const [rule] = discontinuousRules(basis, new WeightedPoints(basis), 12, ABOVE);
    const { points, weights } = gaussRule(p + 1);
    points.forEach((t, q) => {
      const gauss = (weights[q] / 24) * bSpline(basis.knots, 12, p, (12 + t) / 24);
      expect(rule.weights[q] / gauss).toBeCloseTo(1, 10);
    });
  });
});

describe("rules for derivatives", () => {
  const slope = (knots, i, p, x) =>
    [0, 1].reduce((sum, k) => {
      const length = knots[i + k + p] - knots[i + k];
      return length > 0 ? sum + ((1 - 2 * k) * p * bSpline(knots, i + k, p - 1, x)) / length : sum;
    }, 0);

  /** Over both orders and all splines with doubled knots, relative to ∫ |integrand|. */
  function worstError(basis, fn, rules) {
    const { knots, degree: p } = basis;
    const rough = [...knots].flatMap((x, k) => (k > p && k < basis.functions ? [x, x] : [x]));
    const { points, weights } = gaussRule(p + 1);
    const errors = rules.flatMap(({ from, to, weights: given }, order) => {
      const [wrong, size] = [new Float64Array(rough.length), new Float64Array(rough.length)];
      for (let e = from; e < to; e++) {
        points.forEach((t, q) => {
          const x = basis.start(e) + t * basis.width(e);
          const exact = weights[q] * basis.width(e) * [bSpline, slope][order](knots, fn, p, x);
          for (let j = 2 * e; j <= 2 * e + p; j++) {
            const trial = bSpline(rough, j, p, x);
            wrong[j] += (given[(e - from) * (p + 1) + q] - exact) * trial;
            size[j] += Math.abs(exact) * trial;
          }
        });
      }
      return [...wrong].map((value, j) => (value === 0 ? 0 : Math.abs(value) / size[j]));
    });
    return Math.max(...errors);
  }

  test("are exact on splines with one less continuity, on both sides of a knot too", () => {
    const property = fc.property(graded, fc.nat(), fc.nat(1), (basis, pick, side) => {
      const points = new WeightedPoints(basis, 1);
      const fn = pick % basis.functions;
      const [rules] = standardRules(basis, sampleBasis(basis, 0, basis.spans), points, fn, fn + 1);
      expect(rules).toHaveLength(2);
      expect(worstError(basis, fn, rules)).toBeLessThan(1e-8);
      const [knot, i] = [1 + (pick % (basis.spans - 1)), pick % basis.degree];
      const oneSided = oneSidedRules(basis, points, knot, side)[i];
      expect(worstError(basis, knot + i, oneSided)).toBeLessThan(1e-8);
    });
    fc.assert(property, { seed: 5, numRuns: 40 });
  });

  test.each(DEGREES.slice(1))("of degree %i have three points, and hardly cancel", (p) => {
    const basis = uniform(p, 20);
    const points = new WeightedPoints(basis, 1);
    const all = [
      ...standardRules(basis, sampleBasis(basis, 0, 20), points, 0, basis.functions),
      ...[BELOW, ABOVE].flatMap((side) => oneSidedRules(basis, points, 10, side)),
    ];
    expect(all[10].map(used)).toEqual([3 * (p + 1), expect.any(Number)]);
    expect(used(all[10][1])).toBeLessThanOrEqual(3 * (p + 1));
    for (const [{ weights }] of all) {
      const total = weights.reduce((sum, weight) => sum + weight);
      expect(weights.reduce((sum, weight) => sum + Math.abs(weight), 0) / total).toBeLessThan(1.5);
    }
    expect(worstError(basis, 10, all[10])).toBeLessThan(1e-11);
  });
});
