import type { TriangleTree } from "./triangle-tree.js";

/**
 * A polyhedron, as read and mended. Its surface is closed, its triangles run anticlockwise seen
 * from outside, and it covers no point twice. The arrays lie in shared memory, so that workers
 * share one copy.
 */
export interface Solid {
  /** The file's base name, and a digest of its contents. */
  readonly name: string;
  readonly digest: string;
  /** x, y and z of each vertex. Triangles that meet there share it. */
  readonly vertices: Float64Array;
  /** Three vertices for each triangle. */
  readonly triangles: Int32Array;
  /** x0, x1, y0, y1, z0, z1 */
  readonly bounds: readonly number[];
  readonly tree: TriangleTree;
  /** What reading changed, as sentences for the user. */
  readonly repairs: readonly string[];
}
