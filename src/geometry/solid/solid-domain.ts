import { type Triple, perAxis } from "../../base/axes.js";
import { CUT, EXTERIOR, INTERIOR } from "../element-type.js";
import { type Mesh, reachOf } from "../mesh.js";
import type { NestedRule } from "../nested-rule.js";
import { Polygons } from "./cut/polygons.js";
import { Rays } from "./cut/rays.js";
import { SolidCell } from "./cut/solid-cell.js";
import type { Solid } from "./solid.js";
import { TreeSearch } from "./triangle-tree.js";

/** How far from an element's faces its corners are probed: irrational, to miss the planes of solids. */
const INSETS = [Math.SQRT2 / 128, Math.E / 256, Math.PI / 256];
/** An axis is mirrored for a vertex this near the element's upper face. */
const SLIVER = 2 ** -10;
/** A cell with more polygons than this is halved at once, if that cuts few of them. */
const MANY_POLYGONS = 48;
/** Polygons that all lie within this many round-offs of each other have no shape. */
const SPECK = 64;

/** A polyhedron. Its rules are exact for polynomials of degree 2p in each direction. */
export class SolidDomain {
  readonly plane = null;
  private readonly nodes: Triple<Float64Array>;
  /** Per axis, how far a point on a mesh plane may be from it. */
  private readonly roundOff: Triple;
  private readonly search: TreeSearch;
  private readonly polygons: Polygons;
  private readonly cell: SolidCell;
  private readonly rays: Rays;
  /** Two points in each element of a line, and the winding numbers there. */
  private readonly xs: Float64Array;
  private readonly windings: Int32Array;
  /** Per axis, the middle and the width of a cell's polygons, and how many the middle cuts. */
  private readonly middles = new Float64Array(3);
  private readonly widths = new Float64Array(3);
  private readonly cuts = new Int32Array(3);

  constructor(solid: Solid, mesh: Mesh) {
    this.nodes = perAxis((axis) => Float64Array.from(mesh.breakpoints[axis]));
    this.roundOff = perAxis((axis) => 8 * Number.EPSILON * reachOf(this.nodes[axis]));
    const reach = Math.max(...[...mesh.box, ...solid.bounds].map(Math.abs));
    this.search = new TreeSearch(solid, 64 * Number.EPSILON * reach);
    this.polygons = new Polygons(solid);
    const rays = (this.rays = new Rays(solid, this.search));
    const [x, winding] = [new Float64Array(1), new Int32Array(1)];
    this.cell = new SolidCell(this.polygons, mesh.degree, (local) => {
      const { origin, extent } = this.polygons;
      x[0] = origin[0] + extent[0] * local[0];
      rays.y = origin[1] + extent[1] * local[1];
      rays.z = origin[2] + extent[2] * local[2];
      rays.cast(x, winding);
      return winding[0];
    });
    this.xs = new Float64Array(2 * mesh.elements[0]);
    this.windings = new Int32Array(this.xs.length);
  }

  classifyLayer(ez: number, elementType: Uint8Array): void {
    const nx = this.nodes[0].length - 1;
    const ny = this.nodes[1].length - 1;
    for (let k = 0; k < 2 * nx; k++) this.xs[k] = this.nearFace(0, k >> 1, k & 1);
    for (let ey = 0; ey < ny; ey++) this.guessLine(ey, ez, elementType, nx * (ey + ny * ez));
    this.checkRange(0, nx, 0, ny, ez, elementType);
  }

  cutRule(ex: number, ey: number, ez: number, rule: NestedRule, extraPoints = 0): void {
    rule.clear();
    this.cell.extraPoints = extraPoints;
    this.walkElement(ex, ey, ez, rule);
  }

  /** Types a line of elements by a point near each corner. Those that it calls cut surely are. */
  private guessLine(ey: number, ez: number, types: Uint8Array, first: number): void {
    const { rays, xs, windings } = this;
    for (let edge = 0; edge < 4; edge++) {
      rays.y = this.nearFace(1, ey, edge & 1);
      rays.z = this.nearFace(2, ez, edge >> 1);
      rays.cast(xs, windings);
      for (let k = 0; k < xs.length; k++) {
        const type = windings[k] > 0 ? INTERIOR : EXTERIOR;
        const at = first + (k >> 1);
        if (edge === 0 && (k & 1) === 0) types[at] = type;
        else if (types[at] !== type) types[at] = CUT;
      }
    }
  }

  private nearFace(axis: number, element: number, side: number): number {
    const at = this.nodes[axis];
    return at[element + side] + INSETS[axis] * (at[element + 1 - side] - at[element + side]);
  }

  /** Mends the guesses for a rectangle of elements. They are right where no triangle comes near. */
  private checkRange(
    x0: number,
    x1: number,
    y0: number,
    y1: number,
    ez: number,
    types: Uint8Array,
  ): void {
    const { nodes } = this;
    const first = x0 + (nodes[0].length - 1) * (y0 + (nodes[1].length - 1) * ez);
    if (types[first] !== CUT && this.aim(x0, x1, y0, y1, ez).run(1) === 0) return;
    if (x1 - x0 > 1 && x1 - x0 >= y1 - y0) {
      this.checkRange(x0, (x0 + x1) >> 1, y0, y1, ez, types);
      this.checkRange((x0 + x1) >> 1, x1, y0, y1, ez, types);
    } else if (y1 - y0 > 1) {
      this.checkRange(x0, x1, y0, (y0 + y1) >> 1, ez, types);
      this.checkRange(x0, x1, (y0 + y1) >> 1, y1, ez, types);
    } else if (types[first] !== CUT) types[first] = this.walkElement(x0, y0, ez, null);
  }

  private aim(x0: number, x1: number, y0: number, y1: number, ez: number): TreeSearch {
    const { search, nodes } = this;
    for (let axis = 0; axis < 3; axis++) {
      search.box[2 * axis] = nodes[axis][axis === 0 ? x0 : axis === 1 ? y0 : ez];
      search.box[2 * axis + 1] = nodes[axis][axis === 0 ? x1 : axis === 1 ? y1 : ez + 1];
    }
    return search;
  }

  /**
   * Returns the element's type. Where rays leave a doubt, classification takes the same walk as the
   * rule, without a rule and only until it has seen both sides.
   */
  private walkElement(ex: number, ey: number, ez: number, rule: NestedRule | null): number {
    const { cell, polygons } = this;
    const search = this.aim(ex, ex + 1, ey, ey + 1, ez);
    const { origin, extent } = polygons;
    for (let axis = 0; axis < 3; axis++) {
      origin[axis] = search.box[2 * axis];
      extent[axis] = search.box[2 * axis + 1] - origin[axis];
      polygons.roundOff[axis] = this.roundOff[axis] / extent[axis];
      cell.box[2 * axis] = 0;
      cell.box[2 * axis + 1] = 1;
    }
    polygons.clipTriangles(search.found, search.run());
    let mirrored = false;
    for (let axis = 0; axis < 3; axis++) {
      if (!this.hasUpperSliver(axis)) continue;
      origin[axis] = search.box[2 * axis + 1];
      extent[axis] = -extent[axis];
      mirrored = true;
      if (rule) rule.mirrored[axis] = true;
    }
    if (mirrored) polygons.clipTriangles(search.found, search.count);

    cell.rule = rule;
    cell.hasInside = cell.hasOutside = false;
    this.walkCell(0, polygons.count);
    return !cell.hasInside ? EXTERIOR : cell.hasOutside ? CUT : INTERIOR;
  }

  /** Whether the vertex that is nearest to a face, without lying on it, is at the upper one. */
  private hasUpperSliver(axis: number): boolean {
    const { points, first, count } = this.polygons;
    let lower = SLIVER;
    let upper = SLIVER;
    for (let at = axis, end = first[count]; at < end; at += 3) {
      if (points[at] < lower && points[at] > 0) lower = points[at];
      if (1 - points[at] < upper && points[at] < 1) upper = 1 - points[at];
    }
    return upper < lower;
  }

  /** The cell has its box, and the polygons from `from` to `to`, which are the top of the stack. */
  private walkCell(from: number, to: number): void {
    const { cell, polygons, cuts } = this;
    if (!cell.rule && cell.hasInside && cell.hasOutside) return;
    cell.from = from;
    cell.to = to;
    if (from === to) return cell.addWhole();
    if (cell.addSingleLayer()) return;
    const few = to - from <= MANY_POLYGONS;
    if (few && cell.addLayers()) return;
    const axis = this.splitAxis(from, to);
    if (!few && (axis < 0 || 4 * cuts[axis] > to - from) && cell.addLayers()) return;
    if (axis < 0) return cell.addWhole();

    const middle = this.middles[axis];
    for (let side = -1; side <= 1; side += 2) {
      const face = side < 0 ? 2 * axis + 1 : 2 * axis;
      const outer = cell.box[face];
      cell.box[face] = middle;
      for (let polygon = from; polygon < to; polygon++)
        polygons.addPart(polygon, axis, middle, side);
      this.walkCell(to, polygons.count);
      polygons.count = to;
      cell.box[face] = outer;
    }
  }

  /** The axis whose middle cuts few polygons, or else along which they are widest; −1 for a speck. */
  private splitAxis(from: number, to: number): number {
    const { widths, cuts } = this;
    let widest = -1;
    let cleanest = -1;
    for (let axis = 0; axis < 3; axis++) {
      this.measureAxis(from, to, axis);
      if (widths[axis] <= SPECK * this.polygons.roundOff[axis]) continue;
      if (widest < 0 || widths[axis] > widths[widest]) widest = axis;
      if (cleanest < 0 || cuts[axis] < cuts[cleanest]) cleanest = axis;
    }
    return cleanest >= 0 && 4 * cuts[cleanest] <= to - from ? cleanest : widest;
  }

  private measureAxis(from: number, to: number, axis: number): void {
    const { points, first } = this.polygons;
    let least = 1;
    let most = 0;
    for (let at = first[from] + axis; at < first[to]; at += 3) {
      least = Math.min(least, points[at]);
      most = Math.max(most, points[at]);
    }
    const middle = (this.middles[axis] = (least + most) / 2);
    this.widths[axis] = most - least;
    this.cuts[axis] = 0;
    for (let polygon = from; polygon < to; polygon++) {
      let sides = 0;
      for (let at = first[polygon] + axis; at < first[polygon + 1]; at += 3) {
        sides |= points[at] < middle ? 1 : points[at] > middle ? 2 : 0;
      }
      if (sides === 3) this.cuts[axis]++;
    }
  }
}
