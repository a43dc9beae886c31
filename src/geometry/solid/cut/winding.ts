import { orient2d, orient3d } from "robust-predicates";
import type { Solid } from "../solid.js";
import type { TreeSearch } from "../triangle-tree.js";

/**
 * How often the surface winds around a point that is not on it: 1 inside, and 0 outside. It counts
 * the crossings of a ray along x by exact predicates, so the ray may meet edges and vertices.
 */
export function windingAt(solid: Solid, search: TreeSearch, point: Float64Array): number {
  const { vertices: at, triangles, bounds } = solid;
  const x = point[0];
  const y = point[1];
  const z = point[2];
  if (x < bounds[0] || x > bounds[1]) return 0;
  const { box, found } = search;
  for (let side = 0; side < 6; side++) box[side] = point[side >> 1];
  const direction = x - bounds[0] < bounds[1] - x ? -1 : 1;
  if (direction < 0) box[0] = bounds[0];
  else box[1] = bounds[1];

  let winding = 0;
  for (let k = search.run() - 1; k >= 0; k--) {
    const a = 3 * triangles[3 * found[k]];
    const b = 3 * triangles[3 * found[k] + 1];
    const c = 3 * triangles[3 * found[k] + 2];
    const facing = sideOf(at, a, b, point);
    if (facing !== sideOf(at, b, c, point) || facing !== sideOf(at, c, a, point)) continue;
    // prettier-ignore
    const behind = orient3d(
      at[a], at[a + 1], at[a + 2], at[b], at[b + 1], at[b + 2], at[c], at[c + 1], at[c + 2], x, y, z,
    );
    if (behind * facing * direction > 0) winding += facing * direction;
  }
  return winding;
}

/** Seen from +x: 1 if the point is left of the edge, else −1. On its line, it moves by (ε, ε²). */
function sideOf(at: Float64Array, from: number, to: number, point: Float64Array): number {
  const right = orient2d(at[from + 1], at[from + 2], at[to + 1], at[to + 2], point[1], point[2]);
  const left = -right || at[from + 2] - at[to + 2] || at[to + 1] - at[from + 1];
  return left > 0 ? 1 : left < 0 ? -1 : 0;
}
