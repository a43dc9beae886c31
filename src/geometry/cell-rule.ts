import { type Rule, gaussRule } from "../spline/gauss.js";
import { Breaks } from "./breaks.js";
import { type Cell, MAX_ACTIVE } from "./cell.js";
import type { Directions } from "./directions.js";
import { GraphSheets } from "./graph-sheets.js";
import { NestedRule, axisOrder } from "./nested-rule.js";
import { CHANGES_SIGN, POINT_SIZE, ROOT, STARTS_NEGATIVE } from "./surface-code.js";
import { centreOf, isLevel, localOf, widthOf } from "./surface.js";

/** What a line, a sheet or an element holds, as bits. */
export const HAS_INSIDE = 1;
export const HAS_OUTSIDE = 2;
export const MIXED = HAS_INSIDE | HAS_OUTSIDE;

/** Where an interval is looked at: off centre, since symmetric shapes touch faces at centres. */
const PROBE: Rule = { points: Float64Array.of(Math.SQRT2 / 3), weights: Float64Array.of(1) };
/** Points per direction in a cell that the bounds did not resolve, when only looking. */
const SURVEY_POINTS = 3;

/** The fewest points along a curved boundary by default, which its shape needs at any degree. */
const CURVED_POINTS = 7;

/** How many Gauss points a rule takes. */
export interface PointCounts {
  /** Per axis, where no limit of integration moves with it. */
  readonly straight: Int32Array;
  /** Along a curved boundary; null leaves it to the degree. */
  readonly curved: number | null;
  /** What `straight` has beyond the degree plus 1. */
  extra: number;
  /** Whether to take, along the boundary, only the points that classification looks at. */
  survey: boolean;
}

/**
 * Adds one cell of an element to a nested rule. Between two breaks the inside keeps its shape, so
 * one look at each interval tells whether to skip it, and whether it needs the full order.
 */
export class CellRule {
  /** The element's box, which local coordinates refer to. */
  readonly element = new Float64Array(6);

  private readonly outerBreaks: Breaks;
  private readonly middleBreaks: Breaks;
  private readonly graph: GraphSheets;
  private readonly point = new Float64Array(POINT_SIZE);
  /** The roots on the current line, and the bit of each one's surface. */
  private readonly roots = new Float64Array(MAX_ACTIVE + 1);
  private readonly flips = new Int32Array(MAX_ACTIVE + 1);
  /** The current line's inside, as pairs of ends. */
  private readonly segments = new Float64Array(2 * MAX_ACTIVE + 2);
  private segmentEnds = 0;
  private readonly trial = new NestedRule();
  /** The current cell's rules, for intervals that the boundary crosses and for those it does not. */
  private cutSheets = PROBE;
  /** For sheets whose middle limits move too. */
  private brokenSheets = PROBE;
  private wholeSheets = PROBE;
  private cutLines = PROBE;
  private wholeLines = PROBE;

  constructor(
    private readonly cell: Cell,
    private readonly directions: Directions,
  ) {
    this.outerBreaks = new Breaks(cell, directions);
    this.middleBreaks = new Breaks(cell, directions);
    this.graph = new GraphSheets(cell, directions, this.element, PROBE.points[0]);
  }

  /** Adds a cell that is wholly inside. */
  addWhole(rule: NestedRule, { straight }: PointCounts): void {
    const { box } = this.cell;
    const { element } = this;
    const outer = gaussRule(straight[0]);
    const middle = gaussRule(straight[1]);
    const width = widthOf(box, 0) / widthOf(element, 0);
    const depth = widthOf(box, 1) / widthOf(element, 1);
    rule.addPatch(axisOrder(0, 1), straight[2]);
    for (let k = 0; k < straight[0]; k++) {
      rule.addSheet(
        localOf(element, 0, box[0]) + width * outer.points[k],
        width * outer.weights[k],
      );
      for (let q = 0; q < straight[1]; q++) {
        const at = localOf(element, 1, box[2]) + depth * middle.points[q];
        rule.addLine(
          at,
          depth * middle.weights[q],
          localOf(element, 2, box[4]),
          localOf(element, 2, box[5]),
        );
      }
    }
  }

  /**
   * Adds a cut cell, and tells what it holds. Without a rule it only looks, with one line for each
   * interval. In a cell that is not `resolved`, breaks may be missing, so no interval is skipped.
   */
  addCut(rule: NestedRule | null, counts: PointCounts, resolved: boolean): number {
    this.chooseRules(counts, resolved);
    return this.addSheets(rule, counts.straight[this.directions.axes[2]], resolved);
  }

  /** What a few lines find in a cell that is not resolved. */
  glance(): number {
    this.useRule(gaussRule(SURVEY_POINTS));
    return this.addSheets(null, 1, false);
  }

  /**
   * Estimates the error in the volume of a cell that is not resolved, as a share of the element.
   * The second rule takes the axes in another order and halves the lines, so it misses other roots.
   */
  estimateError(): number {
    const { box } = this.cell;
    const { axes } = this.directions;
    let difference = this.measure(CURVED_POINTS);
    const blind = this.directions.mayMissRoots();
    this.directions.axes = blind ? axisOrder(axes[0], axes[2]) : axisOrder(axes[1], axes[0]);
    const inner = this.directions.axes[2];
    const centre = centreOf(box, inner);
    for (let end = 2 * inner; end < 2 * inner + 2; end++) {
      const kept = box[end];
      box[end] = centre;
      difference -= this.measure(CURVED_POINTS - 2);
      box[end] = kept;
    }
    this.directions.axes = axes;
    return Math.abs(difference);
  }

  private measure(points: number): number {
    const { trial } = this;
    trial.clear();
    this.useRule(gaussRule(points));
    this.addSheets(trial, 1, false);
    return trial.volumeFrom(0);
  }

  private useRule(rule: Rule): void {
    this.cutSheets = this.brokenSheets = this.wholeSheets = this.cutLines = this.wholeLines = rule;
  }

  private addSheets(rule: NestedRule | null, innerPoints: number, resolved: boolean): number {
    const { outerBreaks, point } = this;
    const { axes } = this.directions;
    const outer = axes[0];
    rule?.addPatch(axes, innerPoints);
    let found = 0;
    outerBreaks.findOuter();
    const lone = resolved && this.cell.count === 1 && this.cell.active[0].code.roots !== null;
    for (let k = 1; k < outerBreaks.count; k++) {
      const shape = rule && lone && outerBreaks.complete ? this.addGraphSheets(rule, k) : 0;
      found |= shape;
      if (shape !== 0) continue;
      const from = outerBreaks.at[k - 1];
      const width = outerBreaks.at[k] - from;
      let holds = MIXED;
      if (resolved) {
        point[outer] = from + PROBE.points[0] * width;
        holds = this.addSheet(null, true);
        found |= holds;
        if (!rule || (holds & HAS_INSIDE) === 0) continue;
      }
      const { points, weights } = this.sheetRule(holds, resolved && this.middleBreaks.count === 2);
      const share = width / widthOf(this.element, outer);
      for (let q = 0; q < points.length; q++) {
        point[outer] = from + width * points[q];
        rule?.addSheet(localOf(this.element, outer, point[outer]), share * weights[q]);
        found |= this.addSheet(rule, resolved);
        rule?.dropEmptySheet();
      }
    }
    rule?.dropEmptyPatch();
    return found;
  }

  /** The quick way for the outer interval that ends at break k. Tells what it holds, or 0 if it failed. */
  private addGraphSheets(rule: NestedRule, k: number): number {
    const { graph, point } = this;
    const { at } = this.outerBreaks;
    point[this.directions.axes[0]] = at[k - 1] + PROBE.points[0] * (at[k] - at[k - 1]);
    if (!graph.look(point)) return 0;
    if (!graph.hasInside) return HAS_OUTSIDE;
    const holds = graph.hasOutside ? MIXED : HAS_INSIDE;
    const sheets = this.sheetRule(holds, graph.intervals === 1);
    return graph.add(rule, at, k, sheets, this.cutLines, this.wholeLines) ? holds : 0;
  }

  private sheetRule(holds: number, unbroken: boolean): Rule {
    return holds !== MIXED ? this.wholeSheets : unbroken ? this.cutSheets : this.brokenSheets;
  }

  private chooseRules({ straight, curved, extra, survey }: PointCounts, resolved: boolean): void {
    if (survey) return this.useRule(resolved ? PROBE : gaussRule(SURVEY_POINTS));
    const { active, count } = this.cell;
    const { axes } = this.directions;
    let flat = resolved;
    let prismatic = true;
    for (let k = 0; k < count; k++) {
      flat &&= active[k].piece.affine;
      prismatic &&= isLevel(active[k].bounds, axes[0]);
    }
    // Between planes, each moving limit adds the degree of its direction: see the plane's rule.
    // A curved boundary is nearly a plane, and needs no fewer.
    const outer = straight[axes[0]] - extra;
    const middle = straight[axes[1]] - extra;
    const inner = straight[axes[2]] - extra;
    const spare = flat ? 0 : 1;
    const least = flat ? 0 : CURVED_POINTS;
    const fixed = flat ? null : curved;
    const lines = fixed ?? Math.max(least, middle + inner - 1 + spare);
    const sheets = fixed ?? Math.max(least, outer + inner - 1 + spare);
    const broken = fixed ?? Math.max(least, outer + middle + inner - 1 + spare);
    this.wholeSheets = gaussRule(straight[axes[0]]);
    this.wholeLines = gaussRule(straight[axes[1]]);
    this.cutSheets = prismatic ? this.wholeSheets : gaussRule(sheets + extra);
    this.brokenSheets = prismatic ? this.wholeSheets : gaussRule(broken + extra);
    this.cutLines = gaussRule(lines + extra);
  }

  /** Adds the lines of the sheet through `point`, and tells what it holds. */
  private addSheet(rule: NestedRule | null, resolved: boolean): number {
    const { middleBreaks, point, segments, element } = this;
    const middle = this.directions.axes[1];
    const inner = this.directions.axes[2];
    const middleScale = 1 / widthOf(element, middle);
    const innerWidth = widthOf(element, inner);
    let found = 0;
    middleBreaks.findMiddle(point);
    for (let k = 1; k < middleBreaks.count; k++) {
      const from = middleBreaks.at[k - 1];
      const width = middleBreaks.at[k] - from;
      let holds = MIXED;
      if (resolved) {
        point[middle] = from + PROBE.points[0] * width;
        holds = this.traceLine(inner);
        found |= holds;
        if (!rule || (holds & HAS_INSIDE) === 0) continue;
      }
      const { points, weights } = holds === MIXED ? this.cutLines : this.wholeLines;
      for (let q = 0; q < points.length; q++) {
        point[middle] = from + width * points[q];
        if (holds === MIXED) found |= this.traceLine(inner);
        for (let end = 0; rule && end < this.segmentEnds; end += 2) {
          rule.addLine(
            (point[middle] - element[2 * middle]) * middleScale,
            width * weights[q] * middleScale,
            (segments[end] - element[2 * inner]) / innerWidth,
            (segments[end + 1] - element[2 * inner]) / innerWidth,
          );
        }
      }
    }
    return found;
  }

  /** Finds the inside of the line through `point` along the inner axis. */
  private traceLine(inner: number): number {
    return this.cell.count === 1 ? this.traceOne(inner) : this.traceSeveral(inner);
  }

  private traceOne(inner: number): number {
    const { cell, point, segments } = this;
    const { code, bounds } = cell.active[0];
    const crossing = code.crossing[inner](point, cell.box, bounds);
    const startsInside = cell.contains(crossing & STARTS_NEGATIVE);
    segments[0] = cell.box[2 * inner];
    segments[1] = cell.box[2 * inner + 1];
    if (crossing & CHANGES_SIGN && startsInside !== cell.contains(~crossing & STARTS_NEGATIVE)) {
      segments[startsInside ? 1 : 0] = point[ROOT];
      const hasLength = segments[1] - segments[0] > 0.5 * cell.roundOff[inner];
      this.segmentEnds = hasLength ? 2 : 0;
      return hasLength ? MIXED : HAS_OUTSIDE;
    }
    this.segmentEnds = startsInside ? 2 : 0;
    return startsInside ? HAS_INSIDE : HAS_OUTSIDE;
  }

  private traceSeveral(inner: number): number {
    const { cell, point, roots, flips, segments } = this;
    let negative = 0;
    let count = 0;
    for (let k = 0; k < cell.count; k++) {
      const { code, bounds } = cell.active[k];
      const crossing = code.crossing[inner](point, cell.box, bounds);
      if (crossing & STARTS_NEGATIVE) negative |= 1 << k;
      if ((crossing & CHANGES_SIGN) === 0) continue;
      let place = count++;
      for (; place > 0 && roots[place - 1] > point[ROOT]; place--) {
        roots[place] = roots[place - 1];
        flips[place] = flips[place - 1];
      }
      roots[place] = point[ROOT];
      flips[place] = 1 << k;
    }
    roots[count] = cell.box[2 * inner + 1];

    let found = 0;
    let ends = 0;
    let joined = false;
    let from = cell.box[2 * inner];
    for (let k = 0; k <= count; negative ^= flips[k++]) {
      // Surfaces that coincide leave a gap of round-off, which is neither inside nor outside.
      if (roots[k] - from <= 0.5 * cell.roundOff[inner]) continue;
      const inside = cell.contains(negative);
      found |= inside ? HAS_INSIDE : HAS_OUTSIDE;
      if (inside && !joined) {
        segments[ends] = from;
        ends += 2;
      }
      if (inside) segments[ends - 1] = roots[k];
      joined = inside;
      from = roots[k];
    }
    this.segmentEnds = ends;
    return found;
  }
}
