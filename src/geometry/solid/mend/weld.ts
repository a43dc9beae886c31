import { distanceBetween, hashed, nextCorner } from "../facets.js";
import type { Surface } from "./duplicates.js";

export interface Weld {
  /** For each vertex, the one that takes its place. */
  readonly targets: Int32Array;
  readonly count: number;
  /** The longest move. */
  readonly moved: number;
}

/** Moves each vertex of an open edge to an earlier one within reach, if there is one. */
export function weld({ facets, open }: Surface, reach: number): Weld {
  const { vertices, triangles } = facets;
  const targets = new Int32Array(vertices.length / 3).map((_, vertex) => vertex);
  const loose = new Uint8Array(targets.length);
  for (const side of open) loose[triangles[side]] = loose[triangles[nextCorner(side)]] = 1;

  // A hashed grid, with a list for each slot of the vertices that stay.
  const heads = new Int32Array(2 ** Math.ceil(Math.log2(2 * open.length))).fill(-1);
  const links = new Int32Array(targets.length);
  const origin = 3 * triangles[open[0]];
  const indexOf = (vertex: number, axis: number, shift: number): number =>
    Math.round((vertices[3 * vertex + axis] - vertices[origin + axis] + shift) / (8 * reach));
  const slotOf = (i: number, j: number, k: number): number =>
    hashed(hashed(hashed(0, i), j), k) & (heads.length - 1);

  let count = 0;
  let moved = 0;
  for (let vertex = 0; vertex < targets.length; vertex++) {
    if (!loose[vertex]) continue;
    let nearest = reach;
    // The reach spans at most two boxes of the grid along each axis.
    for (let octant = 0; octant < 8; octant++) {
      const i = indexOf(vertex, 0, octant & 1 ? reach : -reach);
      if (octant & 1 && i === indexOf(vertex, 0, -reach)) continue;
      const j = indexOf(vertex, 1, octant & 2 ? reach : -reach);
      if (octant & 2 && j === indexOf(vertex, 1, -reach)) continue;
      const k = indexOf(vertex, 2, octant & 4 ? reach : -reach);
      if (octant & 4 && k === indexOf(vertex, 2, -reach)) continue;
      for (let other = heads[slotOf(i, j, k)]; other >= 0; other = links[other]) {
        const distance = distanceBetween(vertices, vertex, other);
        if (distance > nearest) continue;
        nearest = distance;
        targets[vertex] = other;
      }
    }
    if (targets[vertex] === vertex) {
      const slot = slotOf(indexOf(vertex, 0, 0), indexOf(vertex, 1, 0), indexOf(vertex, 2, 0));
      links[vertex] = heads[slot];
      heads[slot] = vertex;
    } else {
      count++;
      moved = Math.max(moved, nearest);
    }
  }
  return { targets, count, moved };
}
