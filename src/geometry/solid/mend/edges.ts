import { type Facets, nextCorner, triangleOf } from "../facets.js";

/** The sides of triangles that join the same two vertices make one edge. */
export interface Rings {
  /** For each side, the next one of its edge, round and round. */
  readonly next: Int32Array;
  /** One side of each edge. */
  readonly edges: Int32Array;
}

export function ringsOf({ vertices, triangles }: Facets): Rings {
  const count = vertices.length / 3;
  // A list for each vertex, of the sides whose lower end it is.
  const heads = new Int32Array(count).fill(-1);
  const links = new Int32Array(triangles.length);
  for (let side = triangles.length - 1; side >= 0; side--) {
    const low = Math.min(triangles[side], triangles[nextCorner(side)]);
    links[side] = heads[low];
    heads[low] = side;
  }
  const next = new Int32Array(triangles.length);
  const edges = new Int32Array(triangles.length);
  const [lastLow, firstSide] = [new Int32Array(count).fill(-1), new Int32Array(count)];
  let found = 0;
  for (let low = 0; low < count; low++) {
    for (let side = heads[low]; side >= 0; side = links[side]) {
      const high = triangles[side] + triangles[nextCorner(side)] - low;
      if (lastLow[high] === low) {
        next[side] = next[firstSide[high]];
        next[firstSide[high]] = side;
      } else {
        lastLow[high] = low;
        next[side] = firstSide[high] = edges[found++] = side;
      }
    }
  }
  return { next, edges: edges.slice(0, found) };
}

/** 1 if a side runs from its lower vertex to its higher one, or else −1. */
export function directionOf({ triangles }: Facets, side: number): number {
  return triangles[side] < triangles[nextCorner(side)] ? 1 : -1;
}

/** How many triangles meet at the edge of a side. */
export function valenceOf({ next }: Rings, first: number): number {
  let count = 1;
  for (let side = next[first]; side !== first; side = next[side]) count++;
  return count;
}

/** An edge that more triangles run one way than the other, when each is turned by its sign. */
export function unbalancedEdge(facets: Facets, rings: Rings, signs: Int8Array): number | undefined {
  return rings.edges.find((first) => {
    let sum = 0;
    let side = first;
    do {
      sum += signs[triangleOf(side)] * directionOf(facets, side);
      side = rings.next[side];
    } while (side !== first);
    return sum !== 0;
  });
}
