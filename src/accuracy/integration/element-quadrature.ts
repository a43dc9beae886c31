import type { SplineSpace } from "../../assembly/plan/space.js";
import { AXES, perAxis, stridesOf } from "../../base/axes.js";
import type { Axis, Triple } from "../../base/axes.js";
import type { Domain } from "../../geometry/domain.js";
import { INTERIOR } from "../../geometry/element-type.js";
import { NestedRule } from "../../geometry/nested-rule.js";
import { subcellRule } from "../../geometry/subcell.js";
import { gaussRule } from "../../spline/gauss.js";
import { type Part, Points, type Tables, splineTables, tableOf } from "./points.js";
import { SpanBasis } from "./span-basis.js";

/** An element along one axis, and a sheet's positions on that axis. */
class SheetAxis {
  element = 0;
  /** The signed length from the rule's coordinate 0 to its 1. */
  extent = 0;
  /** Per position, the element's B-splines. Only a stiffness problem gets their slopes. */
  tables: Tables = splineTables(0);
  /** The number of the element's functions along this axis, and their stride with x fastest. */
  readonly order: number;
  readonly stride: number;
  private readonly splines: SpanBasis;
  private readonly breakpoints: readonly number[];
  private readonly sloped: boolean;
  private origin = 0;
  private mirrored = false;

  constructor(
    { degree, bases, problem }: SplineSpace,
    readonly axis: Axis,
  ) {
    this.order = degree[axis] + 1;
    this.stride = stridesOf(perAxis((each) => degree[each] + 1))[axis];
    this.splines = new SpanBasis(bases[axis]);
    this.breakpoints = problem.breakpoints[axis];
    this.sloped = problem.operator === "stiffness";
  }

  enter(element: number, mirrored: boolean): void {
    this.element = element;
    this.mirrored = mirrored;
    this.origin = this.breakpoints[mirrored ? element + 1 : element];
    this.extent = this.breakpoints[mirrored ? element : element + 1] - this.origin;
  }

  /** Puts position k at the rule's coordinate t, and returns its coordinate in space. */
  place(k: number, t: number, withBasis = true): number {
    if (withBasis) {
      this.splines.evaluate(this.element, t, this.mirrored, this.tables[0], k * this.order);
      if (this.sloped) this.splines.differentiate(this.tables, k * this.order);
    }
    return this.origin + this.extent * t;
  }

  table(part: Part, sizes: boolean): Float64Array {
    return this.tables[tableOf(this.axis, part, sizes)];
  }

  /** The spline with these coefficients along the whole axis, at a position that starts `at`. */
  spline(coefficients: Float64Array, table: Float64Array, at: number): number {
    let sum = 0;
    for (let i = 0; i < this.order; i++) sum += coefficients[this.element + i] * table[at + i];
    return sum;
  }
}

/**
 * The points of an element's rule that share their outer coordinate, as lines along the inner axis.
 * Point q of line l is number l·perLine + q. One instance is refilled for each sheet.
 */
export class Sheet extends Points {
  /** x, y and z. */
  readonly axes: Triple<SheetAxis>;
  /** The same, with one position for the sheet, one per line, and one per point. */
  outer: SheetAxis;
  middle: SheetAxis;
  inner: SheetAxis;
  lines = 0;
  perLine = 0;
  /** Per line, where its B-splines start in `inner.tables`. Lines with the same ends share them. */
  innerStart = new Int32Array();

  constructor(space: SplineSpace) {
    super();
    this.axes = perAxis((axis) => new SheetAxis(space, axis));
    [this.inner, this.middle, this.outer] = this.axes;
  }

  /** Writes, per point, a part of the product of three splines in one variable each. */
  product(splines: Triple<Float64Array>, part: Part, sizes: boolean, out: Float64Array): void {
    const { outer, middle, inner, lines, perLine, innerStart } = this;
    const [across, along] = [middle.table(part, sizes), inner.table(part, sizes)];
    const onSheet = outer.spline(splines[outer.axis], outer.table(part, sizes), 0);
    for (let line = 0, point = 0; line < lines; line++) {
      const onLine = onSheet * middle.spline(splines[middle.axis], across, line * middle.order);
      for (let q = 0, at = innerStart[line]; q < perLine; q++, at += inner.order) {
        out[point++] = onLine * inner.spline(splines[inner.axis], along, at);
      }
    }
  }

  /** Becomes one sheet of a rule's patch. A `pointwise` rule's lines are points of no length. */
  fill(rule: NestedRule, patch: number, number: number, pointwise: boolean): void {
    const { lineAt, lineFrom, lineTo, firstLine } = rule;
    this.begin(
      rule.patchAxes[patch],
      firstLine[number + 1] - firstLine[number],
      rule.innerPoints[patch],
    );
    const { axes, outer, middle, inner, lines, perLine, innerStart, weights, rows, capacity } =
      this;
    const gauss = gaussRule(perLine);
    const volume = Math.abs(axes[0].extent * axes[1].extent * axes[2].extent);
    const sheetWeight = rule.sheetWeight[number] * volume;
    const outerCoordinate = outer.place(0, rule.sheetAt[number]);
    for (let l = 0, line = firstLine[number], point = 0; l < lines; l++, line++) {
      const from = lineFrom[line];
      const length = lineTo[line] - from;
      const weight = sheetWeight * rule.lineWeight[line] * (pointwise ? 1 : length);
      const middleCoordinate = middle.place(l, lineAt[line]);
      const repeats = l > 0 && from === lineFrom[line - 1] && lineTo[line] === lineTo[line - 1];
      innerStart[l] = repeats ? innerStart[l - 1] : point * inner.order;
      for (let q = 0; q < perLine; q++, point++) {
        const t = from + gauss.points[q] * length;
        weights[point] = weight * gauss.weights[q];
        rows[outer.axis * capacity + point] = outerCoordinate;
        rows[middle.axis * capacity + point] = middleCoordinate;
        rows[inner.axis * capacity + point] = inner.place(point, t, !repeats);
      }
    }
  }

  private begin(order: Triple<Axis>, lines: number, perLine: number): void {
    this.outer = this.axes[order[0]];
    this.middle = this.axes[order[1]];
    this.inner = this.axes[order[2]];
    this.lines = lines;
    this.perLine = perLine;
    if (!this.resize(lines * perLine)) return;
    for (const axis of this.axes) axis.tables = splineTables(this.capacity * axis.order);
    this.innerStart = new Int32Array(this.capacity);
  }
}

const Z_Y_X: Triple<Axis> = [2, 1, 0];

export interface QuadratureOptions {
  /** Points per direction beyond those of the matrix. Sub-cells take none. */
  readonly extraPoints?: number;
  /** Whether cut elements get the sub-cell rule, which needs a plane. */
  readonly subcells?: boolean;
}

/**
 * The points of any element, sheet by sheet, with B-spline values that are ready for sum
 * factorization. With no extra points they are the very points of the matrix.
 */
export class ElementQuadrature {
  private readonly gauss: NestedRule;
  private readonly cut = new NestedRule();
  private readonly sheet: Sheet;

  constructor(
    private readonly space: SplineSpace,
    private readonly domain: Domain,
    private readonly options: QuadratureOptions = {},
  ) {
    this.sheet = new Sheet(space);
    this.gauss = tensorRule(perAxis((axis) => space.degree[axis] + 1 + (options.extraPoints ?? 0)));
  }

  /** An interior element's sheets are its planes of Gauss points, in order, with x fastest. */
  forEachSheet(element: Triple, type: number, visit: (sheet: Sheet) => void): void {
    this.cut.consume = () => this.visitSheets(element, this.cut, visit);
    this.visitSheets(element, type === INTERIOR ? this.gauss : this.cutRule(element), visit);
  }

  private visitSheets(element: Triple, rule: NestedRule, visit: (sheet: Sheet) => void): void {
    const { sheet } = this;
    const pointwise = rule === this.cut && this.options.subcells === true;
    for (const axis of AXES) sheet.axes[axis].enter(element[axis], rule.mirrored[axis]);
    for (let patch = 0; patch < rule.patches; patch++) {
      for (let number = rule.firstSheet[patch]; number < rule.firstSheet[patch + 1]; number++) {
        sheet.fill(rule, patch, number, pointwise);
        visit(sheet);
      }
    }
  }

  private cutRule([ex, ey, ez]: Triple): NestedRule {
    const { cut, domain, options } = this;
    if (!options.subcells) {
      domain.cutRule(ex, ey, ez, cut, options.extraPoints);
      return cut;
    }
    // Sub-cell points share no coordinate, so each is a sheet with one line of no length.
    const { points, weights } = subcellRule(this.space.problem, ex, ey, ez, domain.plane!);
    cut.clear();
    cut.addPatch(Z_Y_X, 1);
    weights.forEach((weight, k) => {
      cut.addSheet(points[2][k], weight);
      cut.addLine(points[1][k], 1, points[0][k], points[0][k]);
    });
    return cut;
  }
}

function tensorRule(counts: Triple): NestedRule {
  const [, y, z] = AXES.map((axis) => gaussRule(counts[axis]));
  const rule = new NestedRule();
  rule.addPatch(Z_Y_X, counts[0]);
  for (let k = 0; k < counts[2]; k++) {
    rule.addSheet(z.points[k], z.weights[k]);
    for (let j = 0; j < counts[1]; j++) rule.addLine(y.points[j], y.weights[j], 0, 1);
  }
  return rule;
}
