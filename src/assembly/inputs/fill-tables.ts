import type { Kernel } from "../kernel/kernel.js";
import { ABOVE, BELOW, nestedElement } from "../../spline/discontinuous.js";
import { gaussRule } from "../../spline/gauss.js";
import { type TestRules, oneSidedRules, standardRules } from "../../spline/test-rules.js";
import { NOT_NESTED, type SampledBasis, sampleBasis } from "../../spline/weighted.js";
import { bernsteinProducts } from "../../spline/bernstein.js";
import type { RulesUnit } from "../plan/units.js";
import type { Workspace } from "../workspace.js";
import type { AxisTables, ElementFactors } from "./axis-tables.js";

/** By the order of the derivative. */
type Sampled = readonly SampledBasis[];

/** Computes those of a unit's tables that some row reads. */
export function fillTables(workspace: Workspace, { axis, from, to }: RulesUnit): void {
  const { kernel, inputs, index, quadrature } = workspace;
  const heap = kernel.values;
  const tables = inputs.tables[axis];
  const { basis, points } = tables;
  const reach = Math.min(to + basis.degree, basis.spans);
  // Once compiled, `map` gives another kind of array, and V8 would drop all code that reads it.
  const sampled = Array.from(tables.derivatives, (derivative) =>
    sampleBasis(basis, basis.firstSpan(from), reach, { derivative }),
  );
  for (let e = from; e < Math.min(to, basis.spans); e++) {
    fillPoints(heap, tables, sampled, e);
    for (let pair = 0; inputs.gaussCoefficients.count > 0 && pair < tables.pairs.length; pair++) {
      fillGaussProducts(heap, tables, pair, e);
    }
    for (let side = BELOW; side <= ABOVE; side++) {
      if (index.usedKnots[axis][2 * e + side] === 0) continue;
      const beside = nestedElement(e, side);
      const nested = tables.gainsPoints(beside) ? beside : NOT_NESTED;
      oneSidedRules(basis, points, e, side).forEach((rules, i) => {
        const record = tables.discontinuousRule(e + i, e, side);
        fillRecord(kernel, tables, sampled, e + i, rules, nested, record);
      });
    }
  }
  const cells = inputs.moments.count === 0 ? 0 : tables.cut[0].count.length;
  for (let cell = from; cell < Math.min(to, cells); cell++) fillCutProducts(kernel, tables, cell);
  if (quadrature === "gauss") return;
  standardRules(basis, sampled[0], points, from, to).forEach((rules, i) => {
    fillRecord(kernel, tables, sampled, from + i, rules, NOT_NESTED, tables.standardRule(from + i));
  });
}

function fillPoints(heap: Float64Array, tables: AxisTables, sampled: Sampled, e: number): void {
  const { basis, points, order } = tables;
  const local = gaussRule(order).points;
  const first = (e - sampled[0].from) * order;
  for (let q = 0; q < order; q++) {
    heap[tables.gaussCoordinates + e * order + q] = basis.start(e) + local[q] * basis.width(e);
    heap[tables.gaussWeights + e * order + q] = sampled[0].weights[first + q];
  }
  for (const derivative of tables.derivatives) {
    const { values } = sampled[derivative];
    const out = tables.gaussValuesAt(e, 0, derivative);
    for (let k = 0; k < order * order; k++) heap[out + k] = values[first * order + k];
  }
  for (let k = 0; k < points.count[e]; k++) {
    heap[tables.weightedCoordinates + points.start[e] + k] =
      heap[tables.gaussCoordinates + e * order + points.first[e] + k * points.step[e]];
  }
}

/**
 * The address of an element's factors, once they and the gaps around them are zero. Two threads may
 * clear the gap between their elements, but neither touches a factor of the other's.
 */
function clearedFactors(heap: Float64Array, factors: ElementFactors, e: number): number {
  const { order, count, tableRow } = factors;
  const first = factors.addressOf(e, 0);
  heap.fill(0, first - (order - 1), first + order * count[e] * tableRow);
  return first;
}

function fillGaussProducts(heap: Float64Array, tables: AxisTables, pair: number, e: number): void {
  const { order } = tables;
  const { test, trial } = tables.pairs[pair];
  let out = clearedFactors(heap, tables.gauss[pair], e);
  for (let i = 0; i < order; i++) {
    for (let q = 0; q < order; q++, out += tables.width) {
      const value = heap[tables.gaussValuesAt(e, q, test) + i];
      const trials = tables.gaussValuesAt(e, q, trial);
      const weight = heap[tables.gaussWeights + e * order + q];
      // The functions multiply first, so that swapping i and j gives the same bits.
      for (let j = 0; j < order; j++) heap[out + j] = value * heap[trials + j] * weight;
    }
  }
}

/** Those of an element, or of a node and the element after it. */
function fillCutProducts({ values: heap, words }: Kernel, tables: AxisTables, cell: number): void {
  const { basis, products, width, byNodes } = tables;
  tables.pairs.forEach(({ test, trial }, pair) => {
    const out = clearedFactors(heap, tables.cut[pair], cell);
    if (byNodes) products.products(cell, heap, out, width, test, trial);
    else bernsteinProducts(basis, cell, basis.width(cell), heap, out, width, test, trial);
  });
  if (!byNodes || cell === basis.spans) return;
  const { bands, table } = tables.extraction(cell, 0);
  for (let r = 0; r < width; r++) words.set(products.bandOf(r), 2 * (bands + r));
  products.extract(cell, heap, table);
}

/** Writes a function's record. Its points count from the first one in the function's support. */
function fillRecord(
  { values: heap, words }: Kernel,
  tables: AxisTables,
  sampled: Sampled,
  fn: number,
  rules: TestRules,
  nested: number,
  record: number,
): void {
  const { basis, points, pairs, order, width, tableRow } = tables;
  const firstColumn = basis.firstSpan(fn);
  const firstPoint = tables.firstPoint(fn);
  const table = record + tables.tableAt(0);
  const rule = rules[0];
  heap.fill(0, table, table + tables.pointCount(fn) * tableRow);
  for (let pair = 0; pair < pairs.length; pair++) {
    const { weights } = rules[pairs[pair].test];
    const trials = sampled[pairs[pair].trial];
    for (let e = rule.from; e < rule.to; e++) {
      const all = e === nested;
      for (let k = 0; k < (all ? order : points.count[e]); k++) {
        const q = all ? k : points.first[e] + k * points.step[e];
        const weight = weights[(e - rule.from) * order + q];
        const values = ((e - trials.from) * order + q) * order;
        const out = all
          ? tables.nestedAt(pair) + k * order
          : tables.tableAt(pair) + (points.start[e] + k - firstPoint) * tableRow + e - firstColumn;
        for (let j = 0; j < order; j++) heap[record + out + j] = weight * trials.values[values + j];
      }
    }
  }

  const from = rule.from === nested ? rule.from + 1 : rule.from;
  const to = rule.to - 1 === nested ? rule.to - 1 : rule.to;
  const pointsBefore = (e: number): number =>
    points.start[Math.min(Math.max(e, from), to)] - firstPoint;
  let terms = 0;
  for (let j = 0; j < width; j++) {
    const band = 2 * (record + j);
    words[band] = pointsBefore(firstColumn + j - basis.degree);
    words[band + 1] = pointsBefore(firstColumn + j + 1);
    words[band + 2 * tables.jointBandsAt] = pairs.length * words[band];
    words[band + 2 * tables.jointBandsAt + 1] = pairs.length * words[band + 1];
    terms += words[band + 1] - words[band];
  }
  heap[record + tables.termsAt] = terms;
}
