import { AXES, type Axis, type Triple, indexAlong } from "../../base/axes.js";
import type { LineArrays, NestedRule } from "../../geometry/nested-rule.js";
import { gaussRule } from "../../spline/gauss.js";
import { toOddCacheLines } from "../kernel/heap.js";
import { SPARE_LINES } from "../kernel/jobs.js";
import { type Operand, Segments, operands } from "../kernel/kernel.js";
import type { Workspace } from "../workspace.js";

/** The most lines that go to the kernel at once. Their sums stay in the cache. */
export const BATCH = 512;
/** The distance between rows that have one value per line of a batch. */
export const ROW = toOddCacheLines(BATCH + SPARE_LINES);
/** A rule with no more lines writes them straight to the heap. */
const ROOM = 8192;
const ROOM_ROW = toOddCacheLines(ROOM + SPARE_LINES);
const MOST_POINTS = 64;
/** The rows of one coefficient's values. */
const VALUES = MOST_POINTS * ROW;

const [values, factors, ends] = operands();

/** Some lines of a cut element's rule, in the heap, and the coefficients at their points. */
export class LineBatch {
  /** The rule's lines from `first` on. */
  first = 0;
  count = 0;
  /** The lines, with the inner rule; and their places in their sheets, as single points. */
  readonly along = new Segments();
  readonly places = new Segments();
  /** The address of the lines' weights. */
  weights = 0;
  /** Per axis, where the element's local coordinate is 0, and the signed length to where it is 1. */
  private readonly origin = new Float64Array(3);
  private readonly extent = new Float64Array(3);
  /** Four rows of ROOM lines: from, to, place and weight. */
  private readonly room: number;
  private arrays: LineArrays | undefined;
  /** Three rows: x, y and z. */
  private readonly coordinates: number;
  private readonly values: number;
  /** Per Gauss point, the factors of a line's two ends in its coordinate. */
  private readonly innerMap: number;

  constructor(
    private readonly workspace: Workspace,
    private readonly rule: NestedRule,
  ) {
    const { arena, operator } = workspace;
    this.room = arena.take(4 * ROOM_ROW);
    this.coordinates = arena.take(3 * ROW);
    this.values = arena.take(operator.coefficients.length * VALUES);
    this.innerMap = arena.take(2 * MOST_POINTS);
    this.along.rule = arena.take(2 * MOST_POINTS);
  }

  /** Comes before the rule is filled. */
  lendRoom(): void {
    this.rule.use((this.arrays ??= this.viewRoom()));
  }

  /** Takes lines of one patch. */
  take(first: number, count: number, axes: Triple<Axis>, points: number): void {
    const { rule, room, along, places } = this;
    const heap = this.workspace.kernel.values;
    const inRoom = rule.lineAt === this.arrays!.lineAt;
    for (let k = 0; !inRoom && k < count; k++) {
      heap[room + k] = rule.lineFrom[first + k];
      heap[room + ROOM_ROW + k] = rule.lineTo[first + k];
      heap[room + 2 * ROOM_ROW + k] = rule.lineAt[first + k];
      heap[room + 3 * ROOM_ROW + k] = rule.lineWeight[first + k];
    }
    this.first = first;
    this.count = count;
    along.from = inRoom ? room + first : room;
    along.to = along.from + ROOM_ROW;
    places.from = along.to + ROOM_ROW;
    this.weights = places.from + ROOM_ROW;
    along.mirrored = rule.mirrored[axes[2]];
    places.mirrored = rule.mirrored[axes[1]];
    along.points = points;
    const gauss = gaussRule(points);
    for (let q = 0; q < points; q++) {
      heap[along.rule + 2 * q] = gauss.points[q];
      heap[along.rule + 2 * q + 1] = gauss.weights[q];
    }
  }

  /** One coefficient, by Gauss point and line, once `evaluate` has run. */
  valuesOf(coefficient: number): Operand {
    const step = this.workspace.coefficients.constant ? 0 : ROW;
    return values.at(this.values + coefficient * VALUES, this.along.points, this.count, step);
  }

  /** `sheet` is that of the first line. */
  evaluate(element: number, axes: Triple<Axis>, sheet: number): void {
    const { count, coordinates, along, origin, extent, innerMap } = this;
    const { kernel, coefficients } = this.workspace;
    const heap = kernel.values;
    // Constants need no coordinates, and one row of their values serves all points of the lines.
    if (coefficients.constant) {
      coefficients.onPoints(heap, along.from, along.from, along.from, this.values, count, VALUES);
      return;
    }
    this.locateElement(element);
    this.locateLines(axes, sheet);
    const inner = axes[2];
    // The points' coordinates along the lines, which the values then replace.
    for (let q = 0; q < along.points; q++) {
      const point = heap[along.rule + 2 * q];
      heap[innerMap + 2 * q] = extent[inner] * (1 - point);
      heap[innerMap + 2 * q + 1] = extent[inner] * point;
    }
    heap.fill(origin[inner], this.values, this.values + count);
    const later = values.at(this.values + ROW, along.points - 1, count, ROW);
    kernel.copy(later, "=", ends.at(this.values, later.rows, count, 0));
    values.at(this.values, along.points, count, ROW);
    ends.at(along.from, 2, count, ROOM_ROW);
    kernel.multiply(values, "+=", factors.at(innerMap, along.points, 2), ends);
    kernel.flush();
    for (let q = 0, row = this.values; q < along.points; q++, row += ROW) {
      const x = inner === 0 ? row : coordinates;
      const y = inner === 1 ? row : coordinates + ROW;
      const z = inner === 2 ? row : coordinates + 2 * ROW;
      coefficients.onPoints(heap, x, y, z, row, count, VALUES);
    }
  }

  private locateElement(element: number): void {
    const { problem, elements } = this.workspace.space;
    for (const axis of AXES) {
      const at = indexAlong(axis, element, elements);
      const mirrored = this.rule.mirrored[axis];
      this.origin[axis] = problem.breakpoints[axis][mirrored ? at + 1 : at];
      this.extent[axis] = problem.breakpoints[axis][mirrored ? at : at + 1] - this.origin[axis];
    }
  }

  /** Their outer and middle coordinates. */
  private locateLines({ 0: outer, 1: middle }: Triple<Axis>, firstSheet: number): void {
    const { rule, origin, extent, coordinates, first, count } = this;
    const heap = this.workspace.kernel.values;
    const places = this.places.from;
    const start = origin[middle];
    const length = extent[middle];
    for (let sheet = firstSheet, k = 0; k < count; sheet++) {
      const at = origin[outer] + extent[outer] * rule.sheetAt[sheet];
      for (const end = Math.min(rule.firstLine[sheet + 1] - first, count); k < end; k++) {
        heap[coordinates + outer * ROW + k] = at;
        heap[coordinates + middle * ROW + k] = start + length * heap[places + k];
      }
    }
  }

  private viewRoom(): LineArrays {
    const row = (k: number): Float64Array => {
      const start = this.room + k * ROOM_ROW;
      return this.workspace.kernel.values.subarray(start, start + ROOM);
    };
    return { lineFrom: row(0), lineTo: row(1), lineAt: row(2), lineWeight: row(3) };
  }
}
