import { orient2d, orient3d } from "robust-predicates";
import type { Solid } from "../solid.js";
import type { TreeSearch } from "../triangle-tree.js";

/**
 * Tells how often the surface winds around points that are not on it: 1 inside, and 0 outside. It
 * counts the crossings of a ray along x by exact predicates, so the ray may meet edges and vertices.
 */
export class Rays {
  /** Where the ray runs. */
  y = NaN;
  z = NaN;

  constructor(
    private readonly solid: Solid,
    private readonly search: TreeSearch,
  ) {}

  /** Writes the winding number at each x of an increasing list. */
  cast(xs: Float64Array, windings: Int32Array): void {
    const { triangles, bounds } = this.solid;
    const { box, found } = this.search;
    const last = xs.length - 1;
    // It comes from the nearer end of the solid.
    const step = xs[last] - bounds[0] < bounds[1] - xs[0] ? 1 : -1;
    box[0] = step > 0 ? Math.min(bounds[0], xs[0]) : xs[0];
    box[1] = step > 0 ? xs[last] : Math.max(bounds[1], xs[last]);
    box[2] = box[3] = this.y;
    box[4] = box[5] = this.z;
    for (let k = 0; k <= last; k++) windings[k] = 0;

    for (let k = this.search.run() - 1; k >= 0; k--) {
      const a = 3 * triangles[3 * found[k]];
      const b = 3 * triangles[3 * found[k] + 1];
      const c = 3 * triangles[3 * found[k] + 2];
      const facing = this.sideOf(a, b);
      if (facing !== this.sideOf(b, c) || facing !== this.sideOf(c, a)) continue;
      let before = 0;
      for (let most = xs.length; before < most;) {
        const middle = (before + most) >> 1;
        if (facing * this.depthBehind(a, b, c, xs[middle]) > 0) before = middle + 1;
        else most = middle;
      }
      const next = step > 0 ? before : before - 1;
      if (next >= 0 && next <= last) windings[next] -= step * facing;
    }
    for (let k = step > 0 ? 1 : last - 1; k >= 0 && k <= last; k += step) {
      windings[k] += windings[k - step];
    }
  }

  /** Seen from +x: 1 if the ray is left of the edge, else −1. On its line, it moves by (ε, ε²). */
  private sideOf(from: number, to: number): number {
    const at = this.solid.vertices;
    const right = orient2d(at[from + 1], at[from + 2], at[to + 1], at[to + 2], this.y, this.z);
    const left = -right || at[from + 2] - at[to + 2] || at[to + 1] - at[from + 1];
    return left > 0 ? 1 : left < 0 ? -1 : 0;
  }

  /** Only its sign is exact. */
  private depthBehind(a: number, b: number, c: number, x: number): number {
    const at = this.solid.vertices;
    // prettier-ignore
    return orient3d(
      at[a], at[a + 1], at[a + 2], at[b], at[b + 1], at[b + 2], at[c], at[c + 1], at[c + 2],
      x, this.y, this.z,
    );
  }
}
