import { orient2d, orient3d } from "robust-predicates";
import { type Facets, areaAlong } from "../facets.js";
import { BoxTree } from "./box-tree.js";
import { normalize } from "./boxes.js";

/** `facing` is 1 if the triangle's normal points along the ray. The sign of `distance` is exact. */
type Hit = (triangle: number, facing: number, distance: number) => void;

/** Casts rays through a closed surface, with exact predicates. */
export class Rays {
  readonly tree: BoxTree;
  /** For each triangle, its unit normal as the file has it turned, and twice its area. */
  readonly normals: Float64Array;
  readonly areas: Float64Array;
  private readonly point = new Float64Array(3);

  constructor(
    readonly facets: Facets,
    noise: number,
  ) {
    const { vertices, triangles, places } = facets;
    this.tree = new BoxTree(vertices, triangles, noise);
    this.normals = new Float64Array(triangles.length).map((_, k) => {
      const at = k - (k % 3);
      return areaAlong(vertices, k % 3, triangles[at], triangles[at + 1], triangles[at + 2]);
    });
    this.areas = new Float64Array(places.length).map((_, t) => normalize(this.normals, 3 * t));
  }

  /** Visits the triangles on the ray along an axis that starts `from` beyond a point. */
  cast(point: readonly number[], axis: number, from: number, hit: Hit): void {
    const { vertices: v, triangles } = this.facets;
    const [x, y, z] = point;
    this.point.set(point);
    this.tree.forNearRay(this.point, axis, from, (t) => {
      const a = 3 * triangles[3 * t];
      const b = 3 * triangles[3 * t + 1];
      const c = 3 * triangles[3 * t + 2];
      const facing = this.sideOf(a, b, axis);
      if (facing === 0 || this.sideOf(b, c, axis) !== facing) return;
      if (this.sideOf(c, a, axis) !== facing) return;
      // prettier-ignore
      const volume = orient3d(
        v[a], v[a + 1], v[a + 2], v[b], v[b + 1], v[b + 2], v[c], v[c + 1], v[c + 2], x, y, z,
      );
      const distance = volume / areaAlong(v, axis, a / 3, b / 3, c / 3);
      if (distance > from) hit(t, facing, distance);
    });
  }

  /** How often the surface wraps a point, when each triangle is turned by its sign. */
  windingAt(point: readonly number[], signs: Int8Array): number {
    let winding = 0;
    this.cast(point, 0, 0, (t, facing) => (winding += signs[t] * facing));
    return winding;
  }

  /**
   * On which side of an edge the ray passes. A ray that hits the edge counts as shifted by an
   * infinitesimal (ε, ε²), so that it passes through just one of the triangles there.
   */
  private sideOf(a: number, b: number, axis: number): number {
    const { point } = this;
    const v = this.facets.vertices;
    const i = (axis + 1) % 3;
    const j = (axis + 2) % 3;
    const area = orient2d(v[a + j], v[a + i], v[b + j], v[b + i], point[j], point[i]);
    return Math.sign(area || v[a + j] - v[b + j] || v[b + i] - v[a + i]);
  }
}
