import type { Cell } from "./cell.js";
import type { Directions } from "./directions.js";
import { BOUNDS_SIZE, CHANGES_SIGN, GRADIENT, POINT_SIZE, ROOT } from "./surface-code.js";
import { SLOPES, TOLERANCE, VALUE } from "./surface-code.js";
import { boundMinor, centreOf, copyBox, widthOf } from "./surface.js";

/** Where a search splits: off centre, since a surface on the split would only touch both parts. */
const SPLIT = Math.SQRT2 / 3;
const MAX_NEWTON_STEPS = 16;

/**
 * The coordinates along one axis at which a cell's integrand is not smooth: those of the domain's
 * vertices, where its surfaces meet each other and the cell's faces.
 */
export class Breaks {
  /** Increasing, from the cell's start to its end. */
  at: Float64Array = new Float64Array(64);
  count = 0;
  /** False if the search of an edge gave up, so that breaks may be missing. */
  complete = true;

  private axis = 0;
  private visits = 0;
  /** Where a search looks: an edge, a face or the whole cell. */
  private readonly box = new Float64Array(6);
  private readonly point = new Float64Array(POINT_SIZE);
  private readonly bounds = new Float64Array(BOUNDS_SIZE);
  private readonly otherBounds = new Float64Array(BOUNDS_SIZE);
  private readonly ends = new Float64Array(2);
  /** Three rows of a gradient and a value. */
  private readonly system = new Float64Array(12);

  constructor(
    private readonly cell: Cell,
    private readonly directions: Directions,
  ) {}

  /** The breaks along the outer axis. */
  findOuter(): void {
    const { cell, box } = this;
    const { axes, meets } = this.directions;
    const outer = axes[0];
    const middle = axes[1];
    const inner = axes[2];
    this.start(outer);
    for (let a = 0; a < cell.count; a++) {
      for (let side = 0; side < 4; side++) {
        this.restrict(middle, side & 1);
        box[2 * inner] = box[2 * inner + 1] = cell.box[2 * inner + (side >> 1)];
        this.searchEdge(a, cell.active[a].bounds);
      }
      for (let b = a + 1; b < cell.count; b++) {
        const edge = (meets[a] >> b) & 1;
        for (let side = 0; edge && side < 4; side++) {
          this.restrict(side < 2 ? inner : middle, side & 1);
          this.searchFace(a, b, side < 2 ? middle : inner);
        }
        for (let c = b + 1; c < cell.count; c++) {
          if (!(edge || ((meets[a] | meets[b]) >> c) & 1)) continue;
          copyBox(cell.box, box);
          this.intersect((1 << a) | (1 << b) | (1 << c));
        }
      }
    }
  }

  /** The breaks along the middle axis, on the sheet through `sheet`. */
  findMiddle(sheet: Float64Array): void {
    const { cell, box, point } = this;
    const { axes, meets } = this.directions;
    const outer = axes[0];
    const middle = axes[1];
    const inner = axes[2];
    this.start(middle);
    for (let a = 0; a < cell.count; a++) {
      const { code, bounds } = cell.active[a];
      for (let side = 0; side < 2; side++) {
        point[outer] = sheet[outer];
        point[inner] = cell.box[2 * inner + side];
        if (code.crossing[middle](point, cell.box, bounds) & CHANGES_SIGN) this.addRoot(a);
      }
      for (let b = a + 1; b < cell.count; b++) {
        if (((meets[a] >> b) & 1) === 0) continue;
        copyBox(cell.box, box);
        box[2 * outer] = box[2 * outer + 1] = sheet[outer];
        this.intersect((1 << a) | (1 << b));
      }
    }
  }

  private start(axis: number): void {
    this.axis = axis;
    this.at[0] = this.cell.box[2 * axis];
    this.at[1] = this.cell.box[2 * axis + 1];
    this.count = 2;
    this.complete = true;
  }

  /** Starts a search on one face of the cell. */
  private restrict(axis: number, side: number): void {
    copyBox(this.cell.box, this.box);
    this.box[2 * axis] = this.box[2 * axis + 1] = this.cell.box[2 * axis + side];
    this.visits = 0;
  }

  /** Finds all roots of a surface on an edge, by splitting it until `known` shows it monotone. */
  private searchEdge(a: number, known: Float64Array): void {
    const { axis, box, bounds, point } = this;
    const surface = this.cell.active[a];
    const monotone = known[SLOPES + 2 * axis] >= 0 || known[SLOPES + 2 * axis + 1] <= 0;
    if (monotone || ++this.visits > this.cell.maxVisits) {
      this.complete &&= monotone;
      for (let k = 0; k < 3; k++) point[k] = box[2 * k];
      if (surface.code.crossing[axis](point, box, surface.bounds) & CHANGES_SIGN) this.addRoot(a);
      return;
    }
    const from = box[2 * axis];
    const to = box[2 * axis + 1];
    if (this.visits === 1 && this.liesOnSurface(a)) return;
    for (let half = 0; half < 2; half++) {
      box[2 * axis + half] = half ? to : from;
      box[2 * axis + 1 - half] = from + SPLIT * (to - from);
      if (surface.enclose(box, bounds) === 0) this.searchEdge(a, bounds);
    }
    box[2 * axis] = from;
    box[2 * axis + 1] = to;
  }

  /** Whether the edge is one of a surface's straight lines, which no splitting would resolve. */
  private liesOnSurface(a: number): boolean {
    const { box, point } = this;
    const { code, bounds } = this.cell.active[a];
    for (let sample = 0; sample < 3; sample++) {
      for (let k = 0; k < 3; k++) point[k] = box[2 * k] + sample * SPLIT * widthOf(box, k);
      code.value(point);
      if (!(Math.abs(point[VALUE]) <= bounds[TOLERANCE])) return false;
    }
    return true;
  }

  /** Finds all points of a face where two surfaces meet. The face spans this axis and `across`. */
  private searchFace(a: number, b: number, across: number): void {
    const { axis, box, bounds, otherBounds, ends } = this;
    const { active } = this.cell;
    const depth = ++this.visits;
    if (active[a].enclose(box, bounds) !== 0 || active[b].enclose(box, otherBounds) !== 0) return;
    boundMinor(bounds, otherBounds, axis, across, ends);
    if (ends[0] >= 0 || ends[1] <= 0 || depth > this.cell.maxVisits) {
      this.intersect((1 << a) | (1 << b));
      return;
    }
    const cellBox = this.cell.box;
    const longer =
      widthOf(box, axis) * widthOf(cellBox, across) >= widthOf(box, across) * widthOf(cellBox, axis)
        ? axis
        : across;
    const from = box[2 * longer];
    const to = box[2 * longer + 1];
    for (let half = 0; half < 2; half++) {
      box[2 * longer + half] = half ? to : from;
      box[2 * longer + 1 - half] = from + SPLIT * (to - from);
      this.searchFace(a, b, across);
    }
    box[2 * longer] = from;
    box[2 * longer + 1] = to;
  }

  /**
   * Newton's method for the point where the surfaces of a mask meet, in a box that has as many
   * dimensions as there are surfaces. They are nearly flat there, so it starts at the centre.
   */
  private intersect(mask: number): void {
    const { cell, box, point, system } = this;
    for (let axis = 0; axis < 3; axis++) point[axis] = centreOf(box, axis);
    for (let step = 0, escapes = 0; step < MAX_NEWTON_STEPS && escapes < 4; step++) {
      let row = 0;
      for (let k = 0; k < cell.count; k++) {
        if (((mask >> k) & 1) === 0) continue;
        cell.active[k].code.gradient(point);
        for (let axis = 0; axis < 3; axis++) system[row++] = point[GRADIENT + axis];
        system[row++] = point[VALUE];
      }
      // On a face, the third equation holds the fixed coordinate.
      if (row < 12) {
        for (let axis = 0; axis < 3; axis++) system[row++] = widthOf(box, axis) === 0 ? 1 : 0;
        system[row] = 0;
      }
      const volume = determinant(system, 0, 1, 2);
      if (!(Math.abs(volume) > 0)) return;
      let converged = true;
      let escaped = false;
      for (let axis = 0; axis < 3; axis++) {
        const width = widthOf(box, axis);
        if (width === 0) continue;
        const change = determinant(system, 3, (axis + 1) % 3, (axis + 2) % 3) / volume;
        const next = point[axis] - change;
        point[axis] = Math.min(Math.max(next, box[2 * axis]), box[2 * axis + 1]);
        const small = Math.abs(change) <= 1e-8 * width + cell.roundOff[axis];
        converged &&= small;
        escaped ||= point[axis] !== next && !small;
      }
      if (converged) return this.add(mask);
      if (escaped) escapes++;
    }
  }

  private addRoot(a: number): void {
    this.point[this.axis] = this.point[ROOT];
    this.add(1 << a);
  }

  /** Adds the coordinate of `point`, which lies on the surfaces of a mask, unless it is no vertex. */
  private add(mask: number): void {
    const coordinate = this.point[this.axis];
    const gap = this.cell.roundOff[this.axis];
    let k = 1;
    while (k < this.count - 1 && this.at[k] < coordinate) k++;
    if (!(coordinate - this.at[k - 1] > gap && this.at[k] - coordinate > gap)) return;
    if (!this.cell.isExposed(this.point, mask)) return;
    if (this.count === this.at.length) this.at = Float64Array.of(...this.at, ...this.at);
    for (let later = this.count++; later > k; later--) this.at[later] = this.at[later - 1];
    this.at[k] = coordinate;
  }
}

/** The determinant of three columns of a system with four per row. */
function determinant(rows: Float64Array, i: number, j: number, k: number): number {
  return (
    rows[i] * (rows[4 + j] * rows[8 + k] - rows[4 + k] * rows[8 + j]) -
    rows[j] * (rows[4 + i] * rows[8 + k] - rows[4 + k] * rows[8 + i]) +
    rows[k] * (rows[4 + i] * rows[8 + j] - rows[4 + j] * rows[8 + i])
  );
}
