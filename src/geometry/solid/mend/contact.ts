import { nextCorner } from "../facets.js";
import { cross, dot, normalize } from "./boxes.js";
import type { Rays } from "./rays.js";

/** Finds where two triangles meet. It need not be exact, since it only tells where to look. */
export class Contacts {
  /** The heights of each triangle's corners over the plane of the other. */
  private readonly heights = new Float64Array(6);
  /** The two normals, and the direction of the line in both planes. */
  private readonly frame = new Float64Array(9);
  /** The two ends of each triangle's part of that line, and their positions along it. */
  private readonly ends = new Float64Array(12);
  private readonly positions = new Float64Array(4);
  private readonly point = new Float64Array(3);

  constructor(
    private readonly rays: Rays,
    private readonly noise: number,
  ) {}

  /** The middle of the segment in which two triangles meet, unless they share an edge or a plane. */
  between(first: number, second: number): number[] | null {
    const { frame, ends, positions } = this;
    if (!this.reachesPlane(first, second, 0) || !this.reachesPlane(second, first, 1)) return null;
    for (let k = 0; k < 3; k++) {
      frame[k] = this.rays.normals[3 * first + k];
      frame[3 + k] = this.rays.normals[3 * second + k];
    }
    cross(frame, 0, 3, frame, 6);
    normalize(frame, 6);
    this.cut(first, 0);
    this.cut(second, 1);
    const from = Math.max(positions[0], positions[2]);
    const to = Math.min(positions[1], positions[3]);
    if (!(to - from > 4 * this.noise)) return null;
    const share = ((from + to) / 2 - positions[0]) / (positions[1] - positions[0]);
    return [0, 1, 2].map((k) => ends[k] + share * (ends[3 + k] - ends[k]));
  }

  /** Sets the heights of t over the other, and tells whether t meets that plane in a segment. */
  private reachesPlane(t: number, other: number, slot: number): boolean {
    const { normals, facets } = this.rays;
    const { vertices: v, triangles } = facets;
    const at = 3 * other;
    const origin = 3 * triangles[at];
    let shared = 0;
    let above = 0;
    let below = 0;
    for (let k = 0; k < 3; k++) {
      const p = triangles[3 * t + k];
      let height = 0;
      if (p === triangles[at] || p === triangles[at + 1] || p === triangles[at + 2]) shared++;
      else {
        height =
          normals[at] * (v[3 * p] - v[origin]) +
          normals[at + 1] * (v[3 * p + 1] - v[origin + 1]) +
          normals[at + 2] * (v[3 * p + 2] - v[origin + 2]);
      }
      if (height > this.noise) above++;
      else if (height < -this.noise) below++;
      else height = 0;
      this.heights[3 * slot + k] = height;
    }
    return shared < 2 && ((above > 0 && below > 0) || above + below === 1);
  }

  /** Sets the ends of the segment in which t meets the other's plane. */
  private cut(t: number, slot: number): void {
    const { heights, ends, positions, point } = this;
    const { vertices, triangles } = this.rays.facets;
    positions[2 * slot] = Infinity;
    positions[2 * slot + 1] = -Infinity;
    for (let k = 0; k < 3; k++) {
      const here = heights[3 * slot + k];
      const there = heights[3 * slot + nextCorner(k)];
      if (here !== 0 && Math.sign(here) !== -Math.sign(there)) continue;
      const share = here === 0 ? 0 : here / (here - there);
      const a = 3 * triangles[3 * t + k];
      const b = 3 * triangles[3 * t + nextCorner(k)];
      for (let i = 0; i < 3; i++) {
        point[i] = vertices[a + i] + share * (vertices[b + i] - vertices[a + i]);
      }
      const position = dot(point, 0, this.frame, 6);
      for (let end = 2 * slot; end < 2 * slot + 2; end++) {
        if (end % 2 === 0 ? position > positions[end] : position < positions[end]) continue;
        positions[end] = position;
        for (let i = 0; i < 3; i++) ends[3 * end + i] = point[i];
      }
    }
  }
}
