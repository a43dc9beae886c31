import { type Triple, perAxis, product } from "../base/axes.js";
import { CellRule, HAS_INSIDE, HAS_OUTSIDE, MIXED, type PointCounts } from "./cell-rule.js";
import { Cell } from "./cell.js";
import { requireDefined } from "./defined.js";
import { Directions } from "./directions.js";
import { CUT, EXTERIOR, INTERIOR } from "./element-type.js";
import { type Mesh, reachOf } from "./mesh.js";
import type { NestedRule } from "./nested-rule.js";
import type { Region } from "./region.js";
import type { Shape } from "./shape.js";
import { centreOf, copyBox, widthOf } from "./surface.js";

/** An element may have this many cells, or its share of the mesh's allowance if that is more. */
const CELLS_PER_ELEMENT = 2048;
const CELLS_PER_MESH = 2 ** 17;
/** A rule holds all its lines, so at a high order fewer cells keep its memory bounded. */
const LINES_PER_MESH = 2 ** 22;
/** The narrowest cell, relative to its element. */
const MIN_CELL_WIDTH = 2 ** -30;
/** A cell is not split for a volume below this share of what its element already has. */
const NEGLIGIBLE = 1e-9;
/**
 * Once an element has this share of its cells, an estimate of a cell's error may end its splitting.
 * It counts later where lines may miss roots, as the estimate then may too, and for a lone smooth
 * surface, which more cells will usually resolve.
 */
const TRUSTED_SHARE = { early: 1 / 8, late: 3 / 4 };
/** Past this share, the cells that are left go to the largest estimates alone. */
const SCARCE_SHARE = 7 / 8;
/**
 * The error that such a cell may have, as a share of what its element has. It rises with each cell
 * tried, so a singular point is followed to round-off, and a singular curve as far as is worthwhile.
 */
const TOLERANCE = { first: 1e-14, growth: 1.125, last: 1e-7, lastIfRough: 1e-5 };

/** Any region but a half-space. Elements are halved into cells until each has height directions. */
export class CurvedDomain {
  readonly plane = null;
  private readonly nodes: Triple<Float64Array>;
  private readonly degree: Triple;

  private readonly cell: Cell;
  private readonly directions: Directions;
  private readonly cellRule: CellRule;
  private readonly counts: PointCounts;
  /** The boxes of an element's cells, coarse ones first, so that a limit treats all parts alike. */
  private readonly queue: Float64Array;
  /** Per box of the queue, the shape of the cell that it was split from. */
  private readonly shapes: Shape[] = [];
  /** Of the current element: the share that is inside so far, its error, and the next tolerance. */
  private volume = 0.5;
  private error = 0.5;
  private tolerance = TOLERANCE.first;

  constructor(region: Region, mesh: Mesh, cutOrder: number | null) {
    requireDefined(region.root, mesh.box);
    this.nodes = perAxis((axis) => Float64Array.from(mesh.breakpoints[axis]));
    this.degree = mesh.degree;

    const roundOff = Float64Array.from(this.nodes, (at) => 8 * Number.EPSILON * reachOf(at));
    this.cell = new Cell(region.levelSet, roundOff);
    const sides = perAxis((axis) => mesh.box[2 * axis + 1] - mesh.box[2 * axis]);
    this.directions = new Directions(this.cell, sides);
    this.cellRule = new CellRule(this.cell, this.directions);
    this.counts = { straight: new Int32Array(3), curved: cutOrder, extra: 0, survey: true };
    const linesPerCell = cutOrder ? cutOrder ** 2 : 6 * (Math.max(...mesh.degree) + 1) ** 2;
    const allowance = Math.min(CELLS_PER_MESH, LINES_PER_MESH / linesPerCell);
    const cells = Math.max(CELLS_PER_ELEMENT, Math.ceil(allowance / product(mesh.elements)));
    this.queue = new Float64Array(6 * cells);
  }

  classifyLayer(ez: number, elementType: Uint8Array): void {
    this.counts.survey = true;
    this.cell.limitMemory();
    const nx = this.nodes[0].length - 1;
    const ny = this.nodes[1].length - 1;
    this.classifyRange(0, nx, 0, ny, ez, this.cell.wholeShape, elementType);
  }

  cutRule(ex: number, ey: number, ez: number, rule: NestedRule, extraPoints = 0): void {
    const { counts } = this;
    for (let axis = 0; axis < 3; axis++)
      counts.straight[axis] = this.degree[axis] + 1 + extraPoints;

    counts.extra = extraPoints;
    counts.survey = false;
    rule.clear();
    this.cell.limitMemory();
    this.walkElement(ex, ey, ez, rule);
    if (rule.lines > 0) return;
    // An inside as thin as round-off can slip between the points; classification's points hit it.
    counts.survey = true;
    this.walkElement(ex, ey, ez, rule);
  }

  /** Bounds decide whole rectangles of a layer, so that the work grows with the boundary only. */
  private classifyRange(
    x0: number,
    x1: number,
    y0: number,
    y1: number,
    ez: number,
    around: Shape,
    types: Uint8Array,
  ): void {
    const nx = this.nodes[0].length - 1;
    const layer = nx * (this.nodes[1].length - 1) * ez;
    if (x1 - x0 === 1 && y1 - y0 === 1) {
      const found = this.walkElement(x0, y0, ez, null);
      types[layer + nx * y0 + x0] =
        found === MIXED ? CUT : found === HAS_INSIDE ? INTERIOR : EXTERIOR;
      return;
    }
    this.setBox(x0, x1, y0, y1, ez);
    const { cell } = this;
    const sign = cell.simplify(around) || (cell.shape.choices === 0 ? cell.activate() : 0);
    if (sign !== 0) {
      const type = sign < 0 ? INTERIOR : EXTERIOR;
      for (let ey = y0; ey < y1; ey++) {
        for (let ex = x0; ex < x1; ex++) types[layer + nx * ey + ex] = type;
      }
      return;
    }
    const { shape } = cell;
    const alongX = x1 - x0 >= y1 - y0;
    const x = (x0 + x1) >> 1;
    const y = (y0 + y1) >> 1;
    this.classifyRange(x0, alongX ? x : x1, y0, alongX ? y1 : y, ez, shape, types);
    this.classifyRange(alongX ? x : x0, x1, alongX ? y0 : y, y1, ez, shape, types);
  }

  private setBox(x0: number, x1: number, y0: number, y1: number, ez: number): void {
    const { box } = this.cell;
    const { nodes } = this;
    box[0] = nodes[0][x0];
    box[1] = nodes[0][x1];
    box[2] = nodes[1][y0];
    box[3] = nodes[1][y1];
    box[4] = nodes[2][ez];
    box[5] = nodes[2][ez + 1];
  }

  /**
   * Visits an element's cells, and tells what they hold. Classification takes the same walk as the
   * rule, without a rule and only until it is sure of both sides, so the two cannot disagree.
   */
  private walkElement(ex: number, ey: number, ez: number, rule: NestedRule | null): number {
    const { cell, cellRule, directions, queue, shapes, counts } = this;
    const { box } = cell;
    this.setBox(ex, ex + 1, ey, ey + 1, ez);
    copyBox(box, cellRule.element);
    copyBox(box, queue);
    shapes[0] = cell.wholeShape;
    const size = volumeOf(box);
    let found = 0;
    let measured = 0;
    this.volume = this.error = 0;
    this.tolerance = TOLERANCE.first;
    for (let head = 0, tail = 1; head < tail && (rule || found !== MIXED); head++) {
      for (let k = 0; k < 6; k++) box[k] = queue[6 * head + k];
      const sign = cell.simplify(shapes[head]) || cell.activate();
      if (sign !== 0) {
        found |= sign < 0 ? HAS_INSIDE : HAS_OUTSIDE;
        if (sign < 0 && rule) cellRule.addWhole(rule, counts);
        continue;
      }
      if (!rule && directions.plainlyCuts()) return MIXED;
      if (directions.choose()) {
        found |= cellRule.addCut(rule, counts, true);
        continue;
      }
      this.volume += rule?.volumeFrom(measured) ?? 0;
      measured = rule?.sheets ?? 0;
      if (directions.volumeInDoubt() < NEGLIGIBLE * size * this.volume) {
        found |= cellRule.addCut(rule, counts, false);
        continue;
      }
      const splits = this.split(tail);
      const early = cell.isRough || (cell.count > 1 && !directions.mayMissRoots());
      const share = early ? TRUSTED_SHARE.early : TRUSTED_SHARE.late;
      const used = counts.survey ? 0 : (6 * tail) / queue.length;
      if ((used > share || !splits) && this.accepts(splits, used > SCARCE_SHARE)) {
        found |= cellRule.addCut(rule, counts, false);
      } else tail += 2;
    }
    if (rule && this.error > 0) {
      rule.error = this.error / Math.max(this.error, this.volume + rule.volumeFrom(measured));
    }
    return found;
  }

  /** Writes the cell's two parts to the queue, unless it is full or the cell too narrow. */
  private split(tail: number): boolean {
    const { cell, queue } = this;
    const { box } = cell;
    const at = 6 * tail;
    if (at + 12 > queue.length) return false;
    const wall = cell.findWall();
    const axis = wall >= 0 ? wall : this.directions.splitAxis();
    const narrowest =
      MIN_CELL_WIDTH * widthOf(this.cellRule.element, axis) + 16 * cell.roundOff[axis];
    if (widthOf(box, axis) <= narrowest) return false;
    for (let k = 0; k < 6; k++) queue[at + k] = queue[at + 6 + k] = box[k];
    queue[at + 2 * axis + 1] = queue[at + 6 + 2 * axis] =
      wall >= 0 ? cell.wallAt : centreOf(box, axis);
    this.shapes[tail] = this.shapes[tail + 1] = cell.shape;
    return true;
  }

  /** Whether a cell that its bounds did not resolve gets its rule as it is. It books the error. */
  private accepts(splits: boolean, scarce: boolean): boolean {
    const { cell, cellRule } = this;
    cell.giveUp();
    this.directions.guess();
    const last = cell.isRough ? TOLERANCE.lastIfRough : TOLERANCE.last;
    const allowed = (scarce ? last : Math.min(this.tolerance, last)) * this.volume;
    if (this.counts.survey || volumeOf(cell.box) <= allowed * volumeOf(cellRule.element))
      return true;
    // Rules that both miss a small part would agree.
    if (splits && !scarce && cellRule.glance() !== MIXED) return false;
    this.tolerance *= TOLERANCE.growth;
    const error = cellRule.estimateError();
    if (splits && error > allowed) return false;
    this.error += error;
    return true;
  }
}

function volumeOf(box: Float64Array): number {
  return widthOf(box, 0) * widthOf(box, 1) * widthOf(box, 2);
}
