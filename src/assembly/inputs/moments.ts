import type { Axis, Triple } from "../../base/axes.js";
import { NestedRule } from "../../geometry/nested-rule.js";
import { LINE_GROUP } from "../kernel/jobs.js";
import { type Operand, type Segments, operands } from "../kernel/kernel.js";
import { cutElementAt } from "../plan/slots.js";
import { gaussRule } from "../../spline/gauss.js";
import type { Workspace } from "../workspace.js";
import { extractMoments } from "./node-moments.js";

// Lines go to the kernel in batches that hold a whole element of a plane. The padding of a row keeps
// consecutive rows out of the same cache sets.
const BATCH = 512;
const ROW = BATCH + LINE_GROUP;
const MOST_POINTS = 64;
/** The rows of one coefficient's values. */
const VALUES = MOST_POINTS * ROW;

const [density, weights, powers, otherPowers, factors, sums, earlier] = operands();

/**
 * Computes cut elements' Bernstein moments by sum factorization of their nested rules: along each
 * line, then over the lines of each sheet, then over the sheets. With a positive coefficient no term is
 * negative, so the moments of a sliver are accurate relative to themselves.
 */
export class MomentIntegrator {
  /** Cut elements whose rule reached its subdivision limit, since this was last set to 0. */
  limitedElements = 0;
  /** The largest estimated relative error in the volume of one of those. */
  limitedError = 0;
  private readonly rule = new NestedRule();
  /** Per axis, where the element's local coordinate is 0, and the signed length to where it is 1. */
  private readonly origin = new Float64Array(3);
  private readonly extent = new Float64Array(3);
  /** Per sheet of the batch, one past its last line. */
  private readonly sheetEnd = new Int32Array(BATCH);
  private lines = 0;
  private sheets = 0;
  /** The current element, and whether its arrays hold a part of its moments yet. */
  private element = 0;
  private written = false;

  // Rows with one value per line, or per sheet, of the batch.
  /** Followed by `lineLength` and a row of ones. */
  private readonly lineFrom: number;
  private readonly lineLength: number;
  private readonly lineAt: number;
  private readonly lineWeight: number;
  private readonly sheetAt: number;
  private readonly sheetWeight: number;
  /** Three rows: x, y and z. */
  private readonly coordinates: number;
  private readonly values: number;
  /** Room for two results of `momentsOf`. */
  private readonly powers: number;
  private readonly otherPowers: number;

  private readonly onePoint: number;
  private readonly innerRule: number;
  /** Per point, the factors of those three rows in its coordinate. */
  private readonly innerMap: number;
  /** [line][fast] and [sheet][slow][fast], where those two are the middle and the inner axis. */
  private readonly lineSums: number;
  private readonly sheetSums: number;
  /** The element's moments, where they are only a step towards its nodes'. */
  private readonly bernstein: number;
  /** A line has the inner rule; its place in its sheet, and a sheet's place, are one point each. */
  private readonly alongLines: Segments;
  private readonly atLines: Segments;
  private readonly atSheets: Segments;

  constructor(private readonly workspace: Workspace) {
    const { arena, inputs, operator } = workspace;
    const coefficients = operator.coefficients.length;
    const widest = Math.max(...inputs.moments.shape);
    this.lineFrom = arena.take(3 * ROW);
    this.lineLength = this.lineFrom + ROW;
    this.lineAt = arena.take(ROW);
    this.lineWeight = arena.take(ROW);
    this.sheetAt = arena.take(ROW);
    this.sheetWeight = arena.take(ROW);
    this.coordinates = arena.take(3 * ROW);
    this.values = arena.take(coefficients * VALUES);
    this.powers = arena.take(widest * ROW);
    this.otherPowers = arena.take(widest * ROW);
    this.onePoint = arena.take(2);
    this.innerRule = arena.take(2 * MOST_POINTS);
    this.innerMap = arena.take(3 * MOST_POINTS);
    this.lineSums = arena.take(BATCH * widest);
    this.sheetSums = arena.take(BATCH * widest * widest);
    this.bernstein = arena.take(coefficients * inputs.moments.size);
    this.alongLines = { from: this.lineFrom, length: this.lineLength, rule: this.innerRule };
    this.atLines = { from: this.lineAt, length: this.lineAt, rule: this.onePoint };
    this.atSheets = { from: this.sheetAt, length: this.sheetAt, rule: this.onePoint };
    this.rule.consume = () => this.addPatches();
  }

  /** The cut elements in the slots from `from` to `to`. */
  integrate(from: number, to: number): void {
    const { space, index, kernel } = this.workspace;
    kernel.values.fill(1, this.lineLength + ROW, this.lineLength + 2 * ROW);
    for (let slot = from; slot < to; slot++)
      this.integrateElement(cutElementAt(space, index, slot));
  }

  private integrateElement(element: number): void {
    const { rule } = this;
    const { space, domain, inputs } = this.workspace;
    const [hx, hy] = space.elements;
    const line = (element / hx) | 0;
    this.element = element;
    this.written = false;
    domain.cutRule(element % hx, line % hy, (line / hy) | 0, rule);
    this.addPatches();
    if (inputs.nodeMoments.count > 0) this.extract();
    if (!rule.limited) return;
    this.limitedElements++;
    this.limitedError = Math.max(this.limitedError, rule.error);
  }

  private extract(): void {
    const { workspace, element } = this;
    const { moments } = workspace.inputs;
    for (let k = 0; k < workspace.operator.coefficients.length; k++) {
      const out = moments.addressOf(element, k);
      extractMoments(workspace, element, this.bernstein + k * moments.size, this.sheetSums, out);
    }
  }

  private addPatches(): void {
    const { rule, element } = this;
    const { space } = this.workspace;
    const [hx, hy] = space.elements;
    const line = (element / hx) | 0;
    this.locate(0, element % hx);
    this.locate(1, line % hy);
    this.locate(2, (line / hy) | 0);

    for (let patch = 0; patch < rule.patches; patch++) {
      const axes = rule.patchAxes[patch];
      const points = rule.innerPoints[patch];
      for (let sheet = rule.firstSheet[patch]; sheet < rule.firstSheet[patch + 1]; sheet++) {
        const end = rule.firstLine[sheet + 1];
        for (let from = rule.firstLine[sheet]; from < end; from += BATCH) {
          const to = Math.min(from + BATCH, end);
          if (this.lines + to - from > BATCH) this.contractBatch(axes, points);
          this.addSheet(axes, sheet, from, to);
        }
      }
      const next = patch + 1 < rule.patches ? rule.patchAxes[patch + 1] : undefined;
      const sameAxes = next !== undefined && next[0] === axes[0] && next[1] === axes[1];
      if (sameAxes && rule.innerPoints[patch + 1] === points) continue;
      if (this.lines > 0) this.contractBatch(axes, points);
    }
  }

  private locate(axis: Axis, element: number): void {
    const breakpoints = this.workspace.space.problem.breakpoints[axis];
    const mirrored = this.rule.mirrored[axis];
    this.origin[axis] = breakpoints[mirrored ? element + 1 : element];
    this.extent[axis] = breakpoints[mirrored ? element : element + 1] - this.origin[axis];
  }

  private addSheet(axes: Triple<Axis>, sheet: number, from: number, to: number): void {
    const { rule, lineFrom, lineLength, lineAt, lineWeight } = this;
    const { kernel, coefficients } = this.workspace;
    const heap = kernel.values;
    const { lineFrom: starts, lineTo: ends, lineAt: places, lineWeight: lineWeights } = rule;
    let at = this.lines;
    for (let line = from; line < to; line++, at++) {
      const start = starts[line];
      const length = ends[line] - start;
      heap[lineFrom + at] = start;
      heap[lineLength + at] = length;
      heap[lineAt + at] = places[line];
      heap[lineWeight + at] = lineWeights[line] * length;
    }
    if (!coefficients.constant) this.locateLines(axes, sheet, at);
    heap[this.sheetAt + this.sheets] = rule.sheetAt[sheet];
    heap[this.sheetWeight + this.sheets] = rule.sheetWeight[sheet];
    this.sheetEnd[this.sheets++] = this.lines = at;
  }

  /** The outer and middle coordinates of a sheet's lines, which end at `end` in the batch. */
  private locateLines(axes: Triple<Axis>, sheet: number, end: number): void {
    const { origin, extent, lineAt } = this;
    const heap = this.workspace.kernel.values;
    const outer = this.coordinates + axes[0] * ROW;
    const middle = this.coordinates + axes[1] * ROW;
    const outerCoordinate = origin[axes[0]] + extent[axes[0]] * this.rule.sheetAt[sheet];
    const middleOrigin = origin[axes[1]];
    const middleExtent = extent[axes[1]];
    for (let at = this.lines; at < end; at++) {
      heap[outer + at] = outerCoordinate;
      heap[middle + at] = middleOrigin + middleExtent * heap[lineAt + at];
    }
  }

  private contractBatch(axes: Triple<Axis>, points: number): void {
    const { kernel, inputs, operator, coefficients } = this.workspace;
    this.setInnerRule(points);
    if (coefficients.constant) this.spreadCoefficients();
    else this.evaluateCoefficients(axes[2], points);
    const out =
      inputs.nodeMoments.count > 0 ? this.bernstein : inputs.moments.addressOf(this.element, 0);
    for (let k = 0; k < operator.coefficients.length; k++) {
      density.at(this.values + k * VALUES, points, this.lines, coefficients.constant ? 0 : ROW);
      this.contract(axes, out + k * inputs.moments.size);
    }
    kernel.flush();
    this.lines = this.sheets = 0;
    this.written = true;
  }

  /** The sums take the order of axes that lets the last one write whole vectors of the element's array. */
  private contract(axes: Triple<Axis>, out: number): void {
    const { kernel, inputs, space } = this.workspace;
    const { shape, stride } = inputs.moments;
    const { sheets, lineSums, sheetSums } = this;
    const { 0: outer, 1: middle, 2: inner } = axes;
    const fast = space.mainSweep[stride[outer] === 1 ? 2 : 0];
    const slow = fast === inner ? middle : inner;
    const sheetSize = shape[slow] * shape[fast];
    const assignment = this.written ? "+=" : "=";
    this.sumLines(axes, slow, fast);

    weights.at(this.sheetWeight, 1, sheets);
    const atSheets = this.momentsOf(outer, this.atSheets, weights, this.powers, powers);
    if (stride[outer] === 1) {
      kernel.copy(factors.at(lineSums, sheets, shape[outer]).transposed(), "=", atSheets);
      earlier.at(sheetSums, sheets, sheetSize).transposed();
      kernel.multiply(sums.at(out, sheetSize, shape[outer]), assignment, earlier, factors.transposed());
      return;
    }
    const turns = stride[slow] === shape[fast] ? 1 : shape[slow];
    const columns = turns === 1 ? sheetSize : shape[fast];
    earlier.at(sheetSums, sheets, columns, sheetSize).batch(turns, columns);
    sums.at(out, shape[outer], columns, stride[outer]).batch(turns, stride[slow]);
    kernel.multiply(sums, assignment, atSheets, earlier);
  }

  /** Fills `sheetSums`. */
  private sumLines(axes: Triple<Axis>, slow: Axis, fast: Axis): void {
    const { kernel, inputs } = this.workspace;
    const { lines, sheets, lineSums, sheetSums, sheetEnd } = this;
    const rows = inputs.moments.shape[slow];
    const columns = inputs.moments.shape[fast];
    weights.at(this.lineWeight, 1, lines);
    this.momentsOf(axes[2], this.alongLines, density, this.powers, powers);
    this.momentsOf(axes[1], this.atLines, weights, this.otherPowers, otherPowers);
    const { address, rowStep } = fast === axes[2] ? otherPowers : powers;
    sums.at(lineSums, lines, columns).transposed();
    kernel.copy(sums, "=", fast === axes[2] ? powers : otherPowers);
    // Neighbouring sheets with equally many lines share one job.
    for (let sheet = 0, from = 0, end = 1; sheet < sheets; sheet = end++) {
      const count = sheetEnd[sheet] - from;
      while (end < sheets && sheetEnd[end] - sheetEnd[end - 1] === count) end++;
      factors.at(address + from, rows, count, rowStep).batch(end - sheet, count);
      earlier.at(lineSums + from * columns, count, columns).batch(end - sheet, count * columns);
      sums.at(sheetSums + sheet * rows * columns, rows, columns).batch(end - sheet, rows * columns);
      kernel.multiply(sums, "=", factors, earlier);
      from = sheetEnd[end - 1];
    }
  }

  /** Aims `result` at the moments along an axis of some segments, [k][segment], which go to `out`. */
  private momentsOf(
    axis: Axis,
    segments: Segments,
    values: Operand,
    out: number,
    result: Operand,
  ): Operand {
    const { kernel, inputs } = this.workspace;
    const rows = inputs.moments.shape[axis];
    const count = values.columns;
    // The lanes past the last segment hold leftovers, whose results nothing reads.
    const lanes = (count + LINE_GROUP - 1) & -LINE_GROUP;
    kernel.lineMoments(result.at(out, rows, lanes, ROW), segments, values.resize(values.rows, lanes));
    // Mirroring an axis reverses its Bernstein index, so its rows are read backwards.
    return this.rule.mirrored[axis]
      ? result.at(out + (rows - 1) * ROW, rows, count, -ROW)
      : result.at(out, rows, count, ROW);
  }

  private setInnerRule(points: number): void {
    const { innerRule } = this;
    const heap = this.workspace.kernel.values;
    const gauss = gaussRule(points);
    heap[this.onePoint] = 0;
    heap[this.onePoint + 1] = 1;
    for (let q = 0; q < points; q++) {
      heap[innerRule + 2 * q] = gauss.points[q];
      heap[innerRule + 2 * q + 1] = gauss.weights[q];
    }
  }

  /** Constants need no coordinates, and one row of their values serves all points of the lines. */
  private spreadCoefficients(): void {
    const { kernel, coefficients } = this.workspace;
    const { lineAt } = this;
    coefficients.onPoints(kernel.values, lineAt, lineAt, lineAt, this.values, this.lines, VALUES);
  }

  /** Fills one row of `values` per coefficient and Gauss point of the lines. */
  private evaluateCoefficients(axis: Axis, points: number): void {
    const { lines, coordinates, innerRule, innerMap } = this;
    const { kernel, coefficients } = this.workspace;
    const heap = kernel.values;
    for (let q = 0; q < points; q++) {
      heap[innerMap + 3 * q] = this.extent[axis];
      heap[innerMap + 3 * q + 1] = this.extent[axis] * heap[innerRule + 2 * q];
      heap[innerMap + 3 * q + 2] = this.origin[axis];
    }
    // The points' coordinates along the lines, which the values then replace.
    sums.at(this.values, points, lines, ROW);
    earlier.at(this.lineFrom, 3, lines, ROW);
    kernel.multiply(sums, "=", factors.at(innerMap, points, 3), earlier);
    kernel.flush();
    for (let q = 0, row = this.values; q < points; q++, row += ROW) {
      const x = axis === 0 ? row : coordinates;
      const y = axis === 1 ? row : coordinates + ROW;
      const z = axis === 2 ? row : coordinates + 2 * ROW;
      coefficients.onPoints(heap, x, y, z, row, lines, VALUES);
    }
  }
}
