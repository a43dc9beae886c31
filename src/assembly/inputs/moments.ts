import type { Axis, Triple } from "../../base/axes.js";
import { NestedRule } from "../../geometry/nested-rule.js";
import { LINE_GROUP } from "../kernel/jobs.js";
import { type Operand, type Segments, operands } from "../kernel/kernel.js";
import { cutElementAt } from "../plan/slots.js";
import { gaussRule } from "../../spline/gauss.js";
import type { Workspace } from "../workspace.js";

// Lines go to the kernel in batches that hold a whole element of a plane. The padding of a row keeps
// consecutive rows out of the same cache sets.
const BATCH = 512;
const ROW = BATCH + LINE_GROUP;
const MOST_POINTS = 64;
/** The rows of one coefficient's values. */
const VALUES = MOST_POINTS * ROW;

const [weights, powers, factors, sums, earlier] = operands();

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
  /** Whether the next batch adds to the sum that it goes to. */
  private summing = false;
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
  private readonly powers: number;

  private readonly onePoint: number;
  private readonly innerRule: number;
  /** Per point, the factors of those three rows in its coordinate. */
  private readonly innerMap: number;
  /** [line][inner], [sheet][middle][inner] and [coefficient][middle][inner][outer]. */
  private readonly lineSums: number;
  private readonly sheetSums: number;
  private readonly sum: number;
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
    this.onePoint = arena.take(2);
    this.innerRule = arena.take(2 * MOST_POINTS);
    this.innerMap = arena.take(3 * MOST_POINTS);
    this.lineSums = arena.take(BATCH * widest);
    this.sheetSums = arena.take(BATCH * widest * widest);
    this.sum = arena.take(coefficients * inputs.moments.size);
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
    const { space, domain } = this.workspace;
    const [hx, hy] = space.elements;
    const line = (element / hx) | 0;
    this.element = element;
    this.written = false;
    domain.cutRule(element % hx, line % hy, (line / hy) | 0, rule);
    this.addPatches();
    if (!rule.limited) return;
    this.limitedElements++;
    this.limitedError = Math.max(this.limitedError, rule.error);
  }

  private addPatches(): void {
    const { rule, element } = this;
    const { space, inputs } = this.workspace;
    const [hx, hy] = space.elements;
    const line = (element / hx) | 0;
    this.locate(0, element % hx);
    this.locate(1, line % hy);
    this.locate(2, (line / hy) | 0);

    const out = inputs.moments.addressOf(element, 0);
    const stored = space.mainSweep;
    for (let patch = 0; patch < rule.patches; patch++) {
      const axes = rule.patchAxes[patch];
      const direct = axes[0] === stored[0] && axes[1] === stored[1];
      const sum = direct ? out : this.sum;
      if (direct) this.summing ||= this.written;
      const points = rule.innerPoints[patch];
      for (let sheet = rule.firstSheet[patch]; sheet < rule.firstSheet[patch + 1]; sheet++) {
        const end = rule.firstLine[sheet + 1];
        for (let from = rule.firstLine[sheet]; from < end; from += BATCH) {
          const to = Math.min(from + BATCH, end);
          if (this.lines + to - from > BATCH) this.contractBatch(axes, points, sum);
          this.addSheet(axes, sheet, from, to);
        }
      }
      const next = patch + 1 < rule.patches ? rule.patchAxes[patch + 1] : undefined;
      const sameAxes = next !== undefined && next[0] === axes[0] && next[1] === axes[1];
      if (sameAxes && rule.innerPoints[patch + 1] === points) continue;
      if (this.lines > 0) this.contractBatch(axes, points, sum);
      if (sameAxes || !this.summing) continue;
      if (!direct) this.storeSum(axes, out, this.written);
      this.summing = false;
      this.written = true;
    }
  }

  private locate(axis: Axis, element: number): void {
    const breakpoints = this.workspace.space.problem.breakpoints[axis];
    const mirrored = this.rule.mirrored[axis];
    this.origin[axis] = breakpoints[mirrored ? element + 1 : element];
    this.extent[axis] = breakpoints[mirrored ? element : element + 1] - this.origin[axis];
  }

  private addSheet(axes: Triple<Axis>, sheet: number, from: number, to: number): void {
    const { rule, origin, extent, lineFrom, lineLength, lineAt, lineWeight } = this;
    const heap = this.workspace.kernel.values;
    const outer = this.coordinates + axes[0] * ROW;
    const middle = this.coordinates + axes[1] * ROW;
    const outerCoordinate = origin[axes[0]] + extent[axes[0]] * rule.sheetAt[sheet];
    const middleOrigin = origin[axes[1]];
    const middleExtent = extent[axes[1]];
    const { lineFrom: starts, lineTo: ends, lineAt: places, lineWeight: lineWeights } = rule;
    let at = this.lines;
    for (let line = from; line < to; line++, at++) {
      const start = starts[line];
      const length = ends[line] - start;
      const place = places[line];
      heap[lineFrom + at] = start;
      heap[lineLength + at] = length;
      heap[lineAt + at] = place;
      heap[lineWeight + at] = lineWeights[line] * length;
      heap[outer + at] = outerCoordinate;
      heap[middle + at] = middleOrigin + middleExtent * place;
    }
    heap[this.sheetAt + this.sheets] = rule.sheetAt[sheet];
    heap[this.sheetWeight + this.sheets] = rule.sheetWeight[sheet];
    this.sheetEnd[this.sheets++] = this.lines = at;
  }

  private contractBatch(axes: Triple<Axis>, points: number, sum: number): void {
    const { kernel, inputs, operator } = this.workspace;
    this.evaluateCoefficients(axes[2], points);
    for (let k = 0; k < operator.coefficients.length; k++) {
      this.contract(axes, points, this.values + k * VALUES, sum + k * inputs.moments.size);
    }
    kernel.flush();
    this.lines = this.sheets = 0;
    this.summing = true;
  }

  private contract(axes: Triple<Axis>, points: number, values: number, sum: number): void {
    const { kernel, inputs } = this.workspace;
    const { lines, sheets, lineSums, sheetSums, sheetEnd } = this;
    const outer = inputs.moments.shape[axes[0]];
    const middle = inputs.moments.shape[axes[1]];
    const inner = inputs.moments.shape[axes[2]];
    const sheetSize = middle * inner;

    const alongLines = this.momentsOf(axes[2], this.alongLines, values, points, lines);
    kernel.copy(sums.at(lineSums, lines, inner).transposed(), "=", alongLines);

    const { address, rowStep } = this.momentsOf(axes[1], this.atLines, this.lineWeight, 1, lines);
    // Neighbouring sheets with equally many lines share one job.
    for (let sheet = 0, from = 0, end = 1; sheet < sheets; sheet = end++) {
      const count = sheetEnd[sheet] - from;
      while (end < sheets && sheetEnd[end] - sheetEnd[end - 1] === count) end++;
      factors.at(address + from, middle, count, rowStep).batch(end - sheet, count);
      earlier.at(lineSums + from * inner, count, inner).batch(end - sheet, count * inner);
      sums.at(sheetSums + sheet * sheetSize, middle, inner).batch(end - sheet, sheetSize);
      kernel.multiply(sums, "=", factors, earlier);
      from = sheetEnd[end - 1];
    }

    const atSheets = this.momentsOf(axes[0], this.atSheets, this.sheetWeight, 1, sheets);
    kernel.copy(factors.at(lineSums, sheets, outer).transposed(), "=", atSheets);
    earlier.at(sheetSums, sheets, sheetSize).transposed();
    sums.at(sum, sheetSize, outer);
    kernel.multiply(sums, this.summing ? "+=" : "=", earlier, factors.transposed());
  }

  /** The moments along an axis of `count` segments, [k][segment], until the next call. */
  private momentsOf(
    axis: Axis,
    segments: Segments,
    values: number,
    points: number,
    count: number,
  ): Operand {
    const { kernel, inputs } = this.workspace;
    const rows = inputs.moments.shape[axis];
    // The lanes past the last segment hold leftovers, whose results nothing reads.
    const lanes = (count + LINE_GROUP - 1) & -LINE_GROUP;
    weights.at(values, points, lanes, ROW);
    kernel.lineMoments(powers.at(this.powers, rows, lanes, ROW), segments, weights);
    // Mirroring an axis reverses its Bernstein index, so its rows are read backwards.
    return this.rule.mirrored[axis]
      ? powers.at(this.powers + (rows - 1) * ROW, rows, count, -ROW)
      : powers.at(this.powers, rows, count, ROW);
  }

  /** Fills one row of `values` per coefficient and Gauss point of the lines, and the rules that go with them. */
  private evaluateCoefficients(axis: Axis, points: number): void {
    const { lines, coordinates, innerRule, innerMap } = this;
    const { kernel, coefficients } = this.workspace;
    const heap = kernel.values;
    const gauss = gaussRule(points);
    heap[this.onePoint] = 0;
    heap[this.onePoint + 1] = 1;
    for (let q = 0; q < points; q++) {
      heap[innerRule + 2 * q] = gauss.points[q];
      heap[innerRule + 2 * q + 1] = gauss.weights[q];
      heap[innerMap + 3 * q] = this.extent[axis];
      heap[innerMap + 3 * q + 1] = this.extent[axis] * gauss.points[q];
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

  /** Moves `sum` to the element's arrays, whose axes are in another order. */
  private storeSum(axes: Triple<Axis>, out: number, adds: boolean): void {
    const { kernel, inputs, operator } = this.workspace;
    const { shape, stride, size } = inputs.moments;
    const { 0: outer, 1: middle, 2: inner } = axes;
    const sheet = shape[inner] * shape[outer];
    for (let at = 0; at < operator.coefficients.length * size; at += size) {
      earlier.at(this.sum + at, shape[inner], shape[outer]).batch(shape[middle], sheet);
      sums.at(out + at, shape[inner], shape[outer], stride[inner], stride[outer]);
      kernel.copy(sums.batch(shape[middle], stride[middle]), adds ? "+=" : "=", earlier);
    }
  }
}
