import { doubled } from "../../nested-rule.js";
import type { Solid } from "../solid.js";

/** Room for a triangle and what six planes make of it, even if round-off dents every result. */
const CLIPPING_ROOM = 512;

/**
 * A stack of polygons: the parts of triangles in an element or in one of its cells. They are in the
 * element's local coordinates, and run anticlockwise seen from outside.
 *
 * A new vertex depends on its edge alone, so the polygons on both sides of the edge get the same bits.
 * Round-off thus moves the surface but never opens it: its rim lies exactly in the cell's faces.
 */
export class Polygons {
  count = 0;
  /** Polygon k has the x, y and z of its vertices from first[k] to first[k + 1]. */
  points: Float64Array = new Float64Array(4 * CLIPPING_ROOM);
  readonly first: number[] = [0];
  /** Three values per polygon: its outward normal, as long as twice its area. */
  normals: Float64Array = new Float64Array(3 * 64);

  /** Per axis, where the local coordinate is 0, and the signed length to where it is 1. */
  readonly origin = new Float64Array(3);
  readonly extent = new Float64Array(3);
  /** Per axis, how near a vertex must be to a face of the element to lie on it. */
  readonly roundOff = new Float64Array(3);

  constructor(private readonly solid: Solid) {}

  /** Becomes the parts of some triangles that lie in the element, and not within its faces. */
  clipTriangles(list: readonly number[], count: number): void {
    const { extent } = this;
    const turned = extent[0] * extent[1] * extent[2] < 0 ? 1 : 0;
    this.count = 0;
    for (let k = 0; k < count; k++) this.addTriangle(3 * list[k], turned);
  }

  /** Adds the part of a polygon below `level` if `side` is −1, or above it if `side` is 1. */
  addPart(polygon: number, axis: number, level: number, side: number): void {
    const { first } = this;
    const start = first[this.count];
    this.reserve(start + 2 * (first[polygon + 1] - first[polygon]));
    this.keep(start, this.clip(first[polygon], first[polygon + 1], start, axis, level, side));
  }

  private addTriangle(corner: number, turned: number): void {
    const { vertices, triangles } = this.solid;
    const { origin, extent } = this;
    let from = this.first[this.count];
    this.reserve(from + CLIPPING_ROOM);
    const { points } = this;
    // One bit for each face of the element that the triangle crosses.
    let crossed = 0;
    for (let axis = 0; axis < 3; axis++) {
      const start = origin[axis];
      const a = vertices[3 * triangles[corner] + axis] - start;
      const b = vertices[3 * triangles[corner + 1 + turned] + axis] - start;
      const c = vertices[3 * triangles[corner + 2 - turned] + axis] - start;
      const p = (points[from + axis] = this.snapped(a / extent[axis], axis));
      const q = (points[from + 3 + axis] = this.snapped(b / extent[axis], axis));
      const r = (points[from + 6 + axis] = this.snapped(c / extent[axis], axis));
      if ((p <= 0 && q <= 0 && r <= 0) || (p >= 1 && q >= 1 && r >= 1)) return;
      if (p < 0 || q < 0 || r < 0) crossed |= 1 << (2 * axis);
      if (p > 1 || q > 1 || r > 1) crossed |= 2 << (2 * axis);
    }
    let to = from + 9;
    for (let face = 0; face < 6 && to > from; face++) {
      if ((crossed & (1 << face)) === 0) continue;
      const end = this.clip(from, to, to, face >> 1, face & 1, face & 1 ? -1 : 1);
      from = to;
      to = end;
    }
    this.keep(from, to);
  }

  private snapped(value: number, axis: number): number {
    const roundOff = this.roundOff[axis];
    return Math.abs(value) <= roundOff ? 0 : Math.abs(value - 1) <= roundOff ? 1 : value;
  }

  /** Writes a polygon's part on one side of a plane at `out`, and returns where it ends. */
  private clip(
    from: number,
    to: number,
    out: number,
    axis: number,
    level: number,
    side: number,
  ): number {
    const { points } = this;
    let end = out;
    let enters = false;
    let last = to - 3;
    let lastDepth = side * (points[last + axis] - level);
    for (let next = from; next < to; last = next, next += 3) {
      const depth = side * (points[next + axis] - level);
      if ((depth > 0 && lastDepth < 0) || (depth < 0 && lastDepth > 0)) {
        // From the nearer end, which is accurate, and the same in both directions.
        const fromNext =
          Math.abs(depth) < Math.abs(lastDepth) || (depth === -lastDepth && depth > 0);
        const near = fromNext ? next : last;
        const far = fromNext ? last : next;
        const share = (fromNext ? depth : -lastDepth) / (depth - lastDepth);
        for (let k = 0; k < 3; k++) {
          const value = points[near + k] + share * (points[far + k] - points[near + k]);
          points[end + k] = this.snapped(value, k);
        }
        points[end + axis] = level;
        end += 3;
      }
      if (depth >= 0) for (let k = 0; k < 3; k++) points[end++] = points[next + k];
      if (depth > 0) enters = true;
      lastDepth = depth;
    }
    return enters ? end : out;
  }

  /** Pushes a polygon that lies past the stack's end, unless it lies in a face of the element. */
  private keep(from: number, to: number): void {
    const { points, first } = this;
    if (to === from) return;
    for (let axis = 0; axis < 3; axis++) {
      const level = points[from + axis];
      if (level !== 0 && level !== 1) continue;
      let at = from + 3;
      while (at < to && points[at + axis] === level) at += 3;
      if (at === to) return;
    }
    let x = 0;
    let y = 0;
    let z = 0;
    for (let at = from + 3; at + 3 < to; at += 3) {
      const ax = points[at] - points[from];
      const ay = points[at + 1] - points[from + 1];
      const az = points[at + 2] - points[from + 2];
      const bx = points[at + 3] - points[from];
      const by = points[at + 4] - points[from + 1];
      const bz = points[at + 5] - points[from + 2];
      x += ay * bz - az * by;
      y += az * bx - ax * bz;
      z += ax * by - ay * bx;
    }
    if (3 * this.count === this.normals.length) this.normals = doubled(this.normals);
    this.normals[3 * this.count] = x;
    this.normals[3 * this.count + 1] = y;
    this.normals[3 * this.count + 2] = z;
    let end = first[this.count];
    for (let at = from; at < to; at++) points[end++] = points[at];
    first[++this.count] = end;
  }

  private reserve(length: number): void {
    while (this.points.length < length) this.points = doubled(this.points);
  }
}
