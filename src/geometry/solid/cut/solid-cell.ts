import type { Triple } from "../../../base/axes.js";
import { type NestedRule, axisOrder } from "../../nested-rule.js";
import type { Polygons } from "./polygons.js";
import { Prism, between } from "./prism.js";
import { Decomposition } from "./windows.js";

/** Steps that spread points evenly over a cube, and off the planes that simple solids have. */
const PROBE_STEPS = [0.8191725133961645, 0.6710436067037893, 0.5497004779019703];
const MOST_PROBES = 16;

/** A box within an element, with its polygons. It turns the solid's part of the box into prisms. */
export class SolidCell {
  /** x0, x1, y0, y1, z0, z1, in the element's local coordinates. */
  readonly box = new Float64Array(6);
  /** Its polygons. */
  from = 0;
  to = 0;
  /** What the element's cells have held so far. */
  hasInside = false;
  hasOutside = false;
  /** Where their prisms go. Classification has no rule. */
  rule: NestedRule | null = null;
  extraPoints = 0;

  private axes = axisOrder(0, 1);
  private hasPatch = false;
  private readonly decomposition = new Decomposition();
  private readonly prism = new Prism();
  /** A point clear of the surface, and the surface's winding number there. */
  private readonly probe = new Float64Array(3);
  private winding = 0;
  /** Per axis, the areas that face down and up it, and the vertices on the box's two faces. */
  private readonly areas = new Float64Array(6);
  private readonly onFaces = new Int32Array(3);

  constructor(
    private readonly polygons: Polygons,
    private readonly degree: Triple,
    private readonly windingAt: (local: Float64Array) => number,
  ) {}

  /**
   * Succeeds where all polygons face the same way along some axis, as on a smooth surface. Then none
   * hides another, so each has its own prisms, and only the part of one face that is inside is left.
   */
  addSingleLayer(): boolean {
    const { areas, polygons } = this;
    this.survey();
    const inner = this.widestAxis(true);
    if (inner < 0) return false;
    const facesUp = areas[2 * inner] === 0;
    this.chooseAxes(inner);
    if (!this.decompose(facesUp, false) || this.decomposition.bands.hasNegative) return false;
    this.addBands();
    for (let polygon = this.from; polygon < this.to && (this.rule || !this.hasInside); polygon++) {
      if (polygons.normals[3 * polygon + inner] !== 0) this.addPolygon(polygon, facesUp);
    }
    return true;
  }

  /** Takes any polygons, unless they are too tangled. It follows a failed `addSingleLayer`. */
  addLayers(): boolean {
    this.chooseAxes(this.widestAxis(false));
    if (!this.decompose(false, true)) return false;
    this.addBands();
    return true;
  }

  /** Adds all of the box or none of it, by a point that is clear of its polygons. */
  addWhole(): void {
    const { box, prism } = this;
    this.placeProbe();
    if (this.winding <= 0) this.hasOutside = true;
    else if (!this.rule) this.hasInside = true;
    else {
      this.axes = axisOrder(0, 1);
      this.hasPatch = false;
      prism.start.setLeft(box[0], box[2], box[4], box[5]);
      prism.end.setLeft(box[1], box[2], box[4], box[5]);
      prism.start.setRight(box[3], box[4], box[5]);
      prism.end.setRight(box[3], box[4], box[5]);
      this.add(prism);
    }
  }

  private survey(): void {
    const { areas, onFaces, box, from, to } = this;
    const { points, first, normals } = this.polygons;
    for (let axis = 0; axis < 3; axis++) {
      let down = 0;
      let up = 0;
      for (let at = 3 * from + axis; at < 3 * to; at += 3) {
        if (normals[at] < 0) down -= normals[at];
        else up += normals[at];
      }
      areas[2 * axis] = down;
      areas[2 * axis + 1] = up;
      const low = box[2 * axis];
      const high = box[2 * axis + 1];
      let count = 0;
      for (let at = first[from] + axis, end = first[to]; at < end; at += 3) {
        if (points[at] === low || points[at] === high) count++;
      }
      onFaces[axis] = count;
    }
  }

  /** The axis along which the polygons show most area, or −1 if it must be `oneWay` and none is. */
  private widestAxis(oneWay: boolean): number {
    const { areas } = this;
    let best = -1;
    for (let axis = 0, most = -1; axis < 3; axis++) {
      const down = areas[2 * axis];
      const up = areas[2 * axis + 1];
      if (down + up <= most || (oneWay && down > 0 && up > 0)) continue;
      most = down + up;
      best = axis;
    }
    return best;
  }

  /** Each vertex starts prisms, unless it lies on a face across the outer axis. */
  private chooseAxes(inner: number): void {
    const a = (inner + 1) % 3;
    const b = (inner + 2) % 3;
    this.axes = this.onFaces[a] >= this.onFaces[b] ? axisOrder(a, b) : axisOrder(b, a);
    this.hasPatch = false;
  }

  /** The side of its edges that a polygon which faces up lies on: 1 for the left. */
  private handedness(): number {
    return this.axes[1] === (this.axes[0] + 1) % 3 ? 1 : -1;
  }

  /** Counts from the winding numbers on the ceiling or on the floor, with or without the polygons. */
  private decompose(onCeiling: boolean, withLayers: boolean): boolean {
    const { decomposition, box, probe } = this;
    const { points, first } = this.polygons;
    const { 0: u, 1: v, 2: w } = this.axes;
    const level = box[2 * w + (onCeiling ? 1 : 0)];
    const left = box[2 * v];
    const hand = this.handedness();
    const rimJump = onCeiling ? -hand : hand;
    decomposition.begin(box[2 * w], box[2 * w + 1]);
    this.addSide(box[2 * u], box[2 * v + 1], 0);
    this.addSide(box[2 * u], left, 0);
    for (let polygon = this.from; polygon < this.to; polygon++) {
      if (withLayers) decomposition.addLayer();
      const end = first[polygon + 1];
      for (let a = end - 3, b = first[polygon]; b < end; a = b, b += 3) {
        const jump = points[a + w] === level && points[b + w] === level ? rimJump : 0;
        if (jump === 0 && !withLayers) continue;
        // Where the rim meets the left side, the winding number along that side changes.
        if (jump !== 0 && points[a + v] === left) this.addSide(points[a + u], left, -jump);
        if (jump !== 0 && points[b + v] === left) this.addSide(points[b + u], left, jump);
        const sign = points[a + u] < points[b + u] ? 1 : -1;
        const p = sign > 0 ? a : b;
        const q = sign > 0 ? b : a;
        const edge = decomposition.addEdge((sign * jump) | 0, withLayers ? sign * hand : 0);
        edge.u0 = points[p + u];
        edge.u1 = points[q + u];
        edge.v0 = points[p + v];
        edge.v1 = points[q + v];
        edge.w0 = points[p + w];
        edge.w1 = points[q + w];
      }
    }
    this.placeProbe();
    return decomposition.decompose(probe[u], probe[v], this.winding + this.crossingsTo(onCeiling));
  }

  /** An edge along the outer axis, to the end of the box. */
  private addSide(from: number, v: number, jump: number): void {
    const edge = this.decomposition.addEdge(jump, 0);
    edge.u0 = from;
    edge.u1 = this.box[2 * this.axes[0] + 1];
    edge.v0 = edge.v1 = v;
  }

  /** Finds a point that is on the same side of the polygons as of the triangles that they come from. */
  private placeProbe(): void {
    const { box, probe } = this;
    const { normals, roundOff } = this.polygons;
    for (let turn = 1, clear = false; turn <= MOST_PROBES && !clear; turn++) {
      for (let axis = 0; axis < 3; axis++) {
        const step = turn * PROBE_STEPS[axis];
        const share = 0.25 + 0.5 * (step - Math.floor(step));
        probe[axis] = box[2 * axis] + share * (box[2 * axis + 1] - box[2 * axis]);
      }
      clear = true;
      for (let polygon = this.from; polygon < this.to && clear; polygon++) {
        let doubt = 0;
        for (let k = 0; k < 3; k++) doubt += Math.abs(normals[3 * polygon + k]) * roundOff[k];
        clear = Math.abs(this.probeOver(polygon)) >= 16 * doubt;
      }
    }
    this.winding = this.windingAt(probe);
  }

  /** The probe's height over a polygon's plane, in units of its normal. */
  private probeOver(polygon: number): number {
    const { points, first, normals } = this.polygons;
    let height = 0;
    for (let k = 0; k < 3; k++) {
      height += normals[3 * polygon + k] * (this.probe[k] - points[first[polygon] + k]);
    }
    return height;
  }

  /** What the winding number gains from the probe straight to the ceiling, or to the floor. */
  private crossingsTo(ceiling: boolean): number {
    const { points, first } = this.polygons;
    const { 0: u, 1: v } = this.axes;
    const at = this.probe[u];
    let sum = 0;
    for (let polygon = this.from; polygon < this.to; polygon++) {
      const end = first[polygon + 1];
      let cover = 0;
      for (let a = end - 3, b = first[polygon]; b < end; a = b, b += 3) {
        const forward = points[a + u] <= at;
        if (forward === points[b + u] <= at) continue;
        const p = forward ? a : b;
        const q = forward ? b : a;
        const edge = between(at, points[p + u], points[q + u], points[p + v], points[q + v]);
        if (edge < this.probe[v]) cover += forward ? 1 : -1;
      }
      if (cover === 0) continue;
      cover *= this.handedness();
      const isAbove = cover * this.probeOver(polygon) < 0;
      if (isAbove === ceiling) sum += ceiling ? -cover : cover;
    }
    return sum;
  }

  private addBands(): void {
    const { bands } = this.decomposition;
    if (bands.hasOutside) this.hasOutside = true;
    for (let k = 0; k < bands.count; k++) this.add(bands.prisms[k].shape);
  }

  /** The prisms behind a polygon. Two chains of edges lead from its least u to its greatest. */
  private addPolygon(polygon: number, facesUp: boolean): void {
    const { prism, box } = this;
    const { points, first } = this.polygons;
    const { 0: u, 1: v, 2: w } = this.axes;
    const from = first[polygon];
    const size = first[polygon + 1] - from;
    let lowest = from;
    let last = points[from + u];
    for (let at = from + 3; at < from + size; at += 3) {
      if (points[at + u] < points[lowest + u]) lowest = at;
      if (points[at + u] > last) last = points[at + u];
    }
    const level = box[2 * w + (facesUp ? 0 : 1)];
    const leftStep = facesUp === this.handedness() > 0 ? 3 : size - 3;
    let [a, b, c, d] = [lowest, lowest, lowest, lowest];
    for (let start = points[lowest + u]; start < last; start = prism.end.at) {
      // The left edge runs from a to b, and the right one from c to d.
      while (points[b + u] <= start) b = from + (((a = b) - from + leftStep) % size);
      while (points[d + u] <= start) d = from + (((c = d) - from + size - leftStep) % size);
      for (let end = 0; end < 2; end++) {
        const section = end === 0 ? prism.start : prism.end;
        const at = end === 0 ? start : Math.min(points[b + u], points[d + u]);
        const left = between(at, points[a + u], points[b + u], points[a + v], points[b + v]);
        const right = between(at, points[c + u], points[d + u], points[c + v], points[d + v]);
        const onLeft = between(at, points[a + u], points[b + u], points[a + w], points[b + w]);
        const onRight = between(at, points[c + u], points[d + u], points[c + w], points[d + w]);
        section.setLeft(at, left, facesUp ? level : onLeft, facesUp ? onLeft : level);
        section.setRight(right, facesUp ? level : onRight, facesUp ? onRight : level);
      }
      this.add(prism);
    }
  }

  private add(prism: Prism): void {
    const { rule, axes, degree, extraPoints } = this;
    if (!prism.hasVolume()) return;
    this.hasInside = true;
    if (!rule) return;
    if (rule.spill() || !this.hasPatch) rule.addPatch(axes, degree[axes[2]] + 1 + extraPoints);
    this.hasPatch = true;
    prism.addTo(rule, axes, degree, extraPoints);
  }
}
