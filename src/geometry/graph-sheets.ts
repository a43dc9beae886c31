import type { Rule } from "../spline/gauss.js";
import type { Cell } from "./cell.js";
import type { Directions } from "./directions.js";
import type { NestedRule } from "./nested-rule.js";
import { RootBatch, extrapolationOf } from "./root-code.js";
import { CHANGES_SIGN, POINT_SIZE, ROOT, STARTS_NEGATIVE } from "./surface-code.js";
import { localOf, widthOf } from "./surface.js";

/** A sheet's breaks, one on each inner face at most, leave this many intervals. */
const MOST_INTERVALS = 3;

// What the lines of an interval hold.
const NOTHING = 0;
const WHOLE = 1;
const BELOW_ROOT = 2;
const ABOVE_ROOT = 3;

/**
 * The sheets between two outer breaks of a resolved cell with one surface. They all have the shape
 * of one that is looked at. So no other line is tested at its ends, and the roots are found in
 * batches, each from a guess that is close enough for about one step.
 */
export class GraphSheets {
  /** Of the sheet that was looked at. */
  intervals = 0;
  /** Per break: its coordinate, its face, and the crossing there. */
  private readonly breakAt = new Float64Array(MOST_INTERVALS + 1);
  private readonly breakFace = new Int32Array(MOST_INTERVALS);
  private readonly breakCrossing = new Int32Array(MOST_INTERVALS);
  /** Per interval. */
  private readonly holds = new Int32Array(MOST_INTERVALS);
  private readonly crossings = new Int32Array(MOST_INTERVALS);

  private readonly point = new Float64Array(POINT_SIZE);
  private readonly batch: RootBatch;
  /** Per sheet: its place, and those of its intervals' ends. */
  private places = new Float64Array(0);
  private ends: Float64Array[] = [];
  private readonly face = new Float64Array(1);

  constructor(
    private readonly cell: Cell,
    private readonly directions: Directions,
    private readonly element: Float64Array,
    /** Where an interval is looked at, from 0 to 1. */
    private readonly probe: number,
  ) {
    this.batch = new RootBatch(cell.box, element, cell.roundOff);
  }

  /** Finds the shape of the sheet through `sheet`. False if the surface only grazes it somewhere. */
  look(sheet: Float64Array): boolean {
    const { cell, point, breakAt, holds, crossings } = this;
    const { 0: outer, 1: middle, 2: inner } = this.directions.axes;
    const { code, bounds } = cell.active[0];
    const { box } = cell;
    point[outer] = sheet[outer];
    breakAt[0] = box[2 * middle];
    this.intervals = 1;
    for (let face = 0; face < 2; face++) {
      point[inner] = box[2 * inner + face];
      const crossing = code.crossing[middle](point, box, bounds);
      if (crossing & CHANGES_SIGN) this.addBreak(face, crossing);
    }
    breakAt[this.intervals] = box[2 * middle + 1];
    for (let k = 0; k < this.intervals; k++) {
      const width = breakAt[k + 1] - breakAt[k];
      if (!(width > cell.roundOff[middle])) return false;
      point[middle] = breakAt[k] + this.probe * width;
      const crossing = (crossings[k] = code.crossing[inner](point, box, bounds));
      const startsInside = cell.contains(crossing & STARTS_NEGATIVE);
      if ((crossing & CHANGES_SIGN) === 0) holds[k] = startsInside ? WHOLE : NOTHING;
      else if (startsInside === cell.contains(~crossing & STARTS_NEGATIVE)) return false;
      else holds[k] = startsInside ? BELOW_ROOT : ABOVE_ROOT;
    }
    return true;
  }

  get hasInside(): boolean {
    for (let k = 0; k < this.intervals; k++) if (this.holds[k] !== NOTHING) return true;
    return false;
  }

  get hasOutside(): boolean {
    for (let k = 0; k < this.intervals; k++) if (this.holds[k] !== WHOLE) return true;
    return false;
  }

  /**
   * Adds the sheets at the points of `sheets`, between the coordinates at[k − 1] and at[k]. If a
   * root comes within round-off of a face, it adds none and returns false.
   */
  add(
    rule: NestedRule,
    at: Float64Array,
    k: number,
    sheets: Rule,
    cut: Rule,
    whole: Rule,
  ): boolean {
    const { element, batch } = this;
    const outer = this.directions.axes[0];
    const count = sheets.points.length;
    if (count > this.places.length) this.reserve(count);
    const { places } = this;
    const start = localOf(element, outer, at[k - 1]);
    const share = (at[k] - at[k - 1]) / widthOf(element, outer);
    for (let sheet = 0; sheet < count; sheet++)
      places[sheet] = start + share * sheets.points[sheet];
    if (!this.findBreaks(count)) return false;
    batch.extrapolation = extrapolationOf(sheets);

    let lines = 0;
    for (let interval = 0; interval < this.intervals; interval++) {
      const holds = this.holds[interval];
      if (holds !== NOTHING) lines += (holds === WHOLE ? whole : cut).points.length;
    }
    rule.reserveLines(count * lines);
    const first = rule.lines;
    for (let interval = 0, line = first; interval < this.intervals; interval++) {
      const holds = this.holds[interval];
      if (holds === NOTHING) continue;
      const along = holds === WHOLE ? whole : cut;
      batch.lay(line, along.points.length, count, lines);
      if (!this.layLines(rule, along, interval)) return false;
      if (holds !== WHOLE && !this.findRoots(rule, interval)) return false;
      line += along.points.length;
    }
    for (let sheet = 0; sheet < count; sheet++) {
      rule.addSheet(places[sheet], share * sheets.weights[sheet]);
      rule.endLines(first + (sheet + 1) * lines);
    }
    return true;
  }

  private addBreak(face: number, crossing: number): void {
    const { breakAt, breakFace, breakCrossing } = this;
    let k = this.intervals++;
    for (; k > 1 && breakAt[k - 1] > this.point[ROOT]; k--) {
      breakAt[k] = breakAt[k - 1];
      breakFace[k] = breakFace[k - 1];
      breakCrossing[k] = breakCrossing[k - 1];
    }
    breakAt[k] = this.point[ROOT];
    breakFace[k] = face;
    breakCrossing[k] = crossing;
  }

  private reserve(sheets: number): void {
    this.places = new Float64Array(2 * sheets);
    this.ends = Array.from(this.breakAt, () => new Float64Array(2 * sheets));
  }

  /** Fills `ends`. */
  private findBreaks(count: number): boolean {
    const { cell, element, batch, ends, intervals, face } = this;
    const { 0: outer, 1: middle, 2: inner } = this.directions.axes;
    const find = cell.active[0].code.roots![middle][outer];
    for (let k = 0; k <= intervals; k++) {
      const own = ends[k];
      if (k === 0 || k === intervals) {
        const place = localOf(element, middle, this.breakAt[k]);
        for (let sheet = 0; sheet < count; sheet++) own[sheet] = place;
        continue;
      }
      face[0] = localOf(element, inner, cell.box[2 * inner + this.breakFace[k]]);
      const startsNegative = (this.breakCrossing[k] & STARTS_NEGATIVE) !== 0;
      if (!find(batch.lay(0, count, 1, 0), startsNegative, face, this.places, own)) return false;
    }
    return true;
  }

  /** Writes the batch's lines as if they were whole. False if their interval has closed. */
  private layLines(
    { lineAt, lineWeight, lineFrom, lineTo }: NestedRule,
    { points, weights }: Rule,
    interval: number,
  ): boolean {
    const { element, batch } = this;
    const { box } = this.cell;
    const inner = this.directions.axes[2];
    const from = localOf(element, inner, box[2 * inner]);
    const to = localOf(element, inner, box[2 * inner + 1]);
    const starts = this.ends[interval];
    const ends = this.ends[interval + 1];
    const { sheets, lines, sheetStep } = batch;
    for (let sheet = 0, first = batch.first; sheet < sheets; sheet++, first += sheetStep) {
      const start = starts[sheet];
      const width = ends[sheet] - start;
      if (!(width > 0)) return false;
      for (let q = 0, line = first; q < lines; q++, line++) {
        lineAt[line] = start + width * points[q];
        lineWeight[line] = width * weights[q];
        lineFrom[line] = from;
        lineTo[line] = to;
      }
    }
    return true;
  }

  private findRoots(rule: NestedRule, interval: number): boolean {
    const { 1: middle, 2: inner } = this.directions.axes;
    const find = this.cell.active[0].code.roots![inner][middle];
    const roots = this.holds[interval] === BELOW_ROOT ? rule.lineTo : rule.lineFrom;
    const startsNegative = (this.crossings[interval] & STARTS_NEGATIVE) !== 0;
    return find(this.batch, startsNegative, this.places, rule.lineAt, roots);
  }
}
