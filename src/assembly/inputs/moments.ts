import { type Axis, type Triple, indexAlong } from "../../base/axes.js";
import { NestedRule } from "../../geometry/nested-rule.js";
import { type Operand, Segments, operands } from "../kernel/kernel.js";
import { cutElementAt } from "../plan/slots.js";
import type { Workspace } from "../workspace.js";
import { BATCH, LineBatch, ROW } from "./line-batch.js";
import { extractMoments } from "./node-moments.js";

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
  private readonly batch: LineBatch;
  /** The batch's sheets: the first one's number, their count, and one past the last line of each. */
  private firstSheet = 0;
  private sheets = 0;
  private readonly sheetEnd = new Int32Array(BATCH);
  private readonly atSheets = new Segments();
  private readonly sheetWeights: number;
  /** The current element, and whether its arrays hold a part of its moments yet. */
  private element = 0;
  private written = false;

  /** [slow][line], [line][fast] and [sheet][slow][fast]. Those two are the middle and inner axis. */
  private readonly bySlow: number;
  private readonly byLine: number;
  private readonly sheetSums: number;
  /** The sheets' powers of their outer coordinate. */
  private readonly byOuter: number;
  /** The element's moments, where they are only a step towards its nodes'. */
  private readonly bernstein: number;

  constructor(private readonly workspace: Workspace) {
    const { arena, inputs } = workspace;
    const widest = Math.max(...inputs.moments.shape);
    this.batch = new LineBatch(workspace, this.rule);
    this.atSheets.from = arena.take(ROW);
    this.sheetWeights = arena.take(ROW);
    this.byOuter = arena.take(widest * ROW);
    this.bySlow = arena.take(widest * ROW);
    this.byLine = arena.take(ROW * widest);
    this.sheetSums = arena.take(BATCH * widest * widest);
    this.bernstein = arena.take(inputs.moments.size);
    this.rule.consume = () => this.addPatches();
  }

  /** The cut elements in the slots from `from` to `to`. */
  integrate(from: number, to: number): void {
    const { space, index } = this.workspace;
    for (let slot = from; slot < to; slot++)
      this.integrateElement(cutElementAt(space, index, slot));
  }

  private integrateElement(element: number): void {
    const { rule } = this;
    const { space, domain, inputs } = this.workspace;
    const ex = indexAlong(0, element, space.elements);
    const ey = indexAlong(1, element, space.elements);
    const ez = indexAlong(2, element, space.elements);
    this.element = element;
    this.written = false;
    this.batch.lendRoom();
    domain.cutRule(ex, ey, ez, rule);
    this.addPatches();
    if (inputs.nodeMoments.count > 0) {
      const out = inputs.moments.addressOf(element, 0);
      extractMoments(this.workspace, element, this.bernstein, this.sheetSums, out);
    }
    if (!rule.limited) return;
    this.limitedElements++;
    this.limitedError = Math.max(this.limitedError, rule.error);
  }

  /** Neighbouring patches of one kind share their batches. */
  private addPatches(): void {
    const { patches, patchAxes, innerPoints, firstSheet } = this.rule;
    for (let patch = 0, end = 1; patch < patches; patch = end++) {
      const axes = patchAxes[patch];
      const points = innerPoints[patch];
      while (end < patches && patchAxes[end] === axes && innerPoints[end] === points) end++;
      this.addSheets(firstSheet[patch], firstSheet[end], axes, points);
    }
  }

  /** A batch ends with a sheet, unless one alone is too long. */
  private addSheets(from: number, to: number, axes: Triple<Axis>, points: number): void {
    const { sheetEnd, sheetWeights } = this;
    const { firstLine, sheetAt, sheetWeight } = this.rule;
    const heap = this.workspace.kernel.values;
    const places = this.atSheets.from;
    for (let sheet = from, first = firstLine[from]; sheet < to;) {
      this.firstSheet = sheet;
      let sheets = 0;
      let count = 0;
      do {
        const end = firstLine[sheet + 1] - first;
        if (end > count) {
          heap[places + sheets] = sheetAt[sheet];
          heap[sheetWeights + sheets] = sheetWeight[sheet];
          sheetEnd[sheets++] = count = Math.min(end, BATCH);
        }
        if (end > BATCH) break;
      } while (++sheet < to && firstLine[sheet + 1] - first <= BATCH);
      if (count === 0) continue;
      this.sheets = sheets;
      this.batch.take(first, count, axes, points);
      this.contractBatch(axes);
      first += count;
    }
  }

  private contractBatch(axes: Triple<Axis>): void {
    const { batch, element } = this;
    const { kernel, inputs, operator } = this.workspace;
    const { moments, nodeMoments } = inputs;
    const out = nodeMoments.count > 0 ? this.bernstein : moments.addressOf(element, 0);
    batch.evaluate(element, axes, this.firstSheet);
    for (let k = 0; k < operator.coefficients.length; k++) {
      this.contract(axes, k, out + k * moments.size);
    }
    kernel.flush();
    this.written = true;
  }

  /**
   * The sums take the order of axes that lets the last one write whole vectors of the element's array.
   * The powers along the middle and outer axis are the same for all coefficients.
   */
  private contract(axes: Triple<Axis>, coefficient: number, out: number): void {
    const { kernel, inputs, space } = this.workspace;
    const { shape, stride } = inputs.moments;
    const { sheets, sheetSums, atSheets } = this;
    const { 0: outer, 1: middle, 2: inner } = axes;
    const outerIsFastest = outer === space.mainSweep[0];
    const fast = space.mainSweep[outerIsFastest ? 2 : 0];
    const slow = fast === inner ? middle : inner;
    const sheetSize = shape[slow] * shape[fast];
    const assignment = this.written ? "+=" : "=";
    const { along, places, count } = this.batch;
    const values = this.batch.valuesOf(coefficient);
    kernel.lineMoments(this.powersOf(inner, count, fast === inner), along, values);
    if (coefficient === 0) {
      weights.at(this.batch.weights, 1, count);
      kernel.lineMoments(this.powersOf(middle, count, fast === middle), places, weights);
    }
    this.sumLines(shape[slow], shape[fast]);

    if (outerIsFastest) powers.at(this.byOuter, shape[outer], sheets, 1, shape[outer]);
    else powers.at(this.byOuter, shape[outer], sheets, ROW);
    if (coefficient === 0) {
      atSheets.mirrored = this.rule.mirrored[outer];
      kernel.lineMoments(powers, atSheets, weights.at(this.sheetWeights, 1, sheets));
    }
    if (outerIsFastest) {
      earlier.at(sheetSums, sheets, sheetSize).transposed();
      kernel.multiply(
        sums.at(out, sheetSize, shape[outer]),
        assignment,
        earlier,
        powers.transposed(),
      );
      return;
    }
    const turns = stride[slow] === shape[fast] ? 1 : shape[slow];
    const columns = turns === 1 ? sheetSize : shape[fast];
    earlier.at(sheetSums, sheets, columns, sheetSize).batch(turns, columns);
    sums.at(out, shape[outer], columns, stride[outer]).batch(turns, stride[slow]);
    kernel.multiply(sums, assignment, powers, earlier);
  }

  /** Aims at the moments along an axis of some lines, [k][line], stored either way. */
  private powersOf(axis: Axis, count: number, byLine: boolean): Operand {
    const rows = this.workspace.inputs.moments.shape[axis];
    return byLine
      ? powers.at(this.byLine, rows, count, 1, rows)
      : powers.at(this.bySlow, rows, count, ROW);
  }

  /** Fills `sheetSums`. Neighbouring sheets with equally many lines share one job. */
  private sumLines(rows: number, columns: number): void {
    const { sheets, bySlow, byLine, sheetSums, sheetEnd } = this;
    const size = rows * columns;
    for (let sheet = 0, from = 0, end = 1; sheet < sheets; sheet = end++) {
      const count = sheetEnd[sheet] - from;
      while (end < sheets && sheetEnd[end] - sheetEnd[end - 1] === count) end++;
      factors.at(bySlow + from, rows, count, ROW).batch(end - sheet, count);
      earlier.at(byLine + from * columns, count, columns).batch(end - sheet, count * columns);
      sums.at(sheetSums + sheet * size, rows, columns).batch(end - sheet, size);
      this.workspace.kernel.multiply(sums, "=", factors, earlier);
      from = sheetEnd[end - 1];
    }
  }
}
