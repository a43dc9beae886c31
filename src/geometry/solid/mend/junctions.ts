import { type Facets, areCollinear, nextCorner, pointOf } from "../facets.js";
import { BoxTree } from "./box-tree.js";
import type { Surface } from "./duplicates.js";

/** How many open edges are tried before all are searched. */
const SAMPLES = 8;

export interface Split {
  readonly facets: Facets;
  /** How many edges were split. */
  readonly count: number;
  /** The largest distance of a vertex from the edge that now passes through it. */
  readonly moved: number;
}

/** Where the foot of a point lies on the line from a (0) to b (1), and how far the point is. */
function footOf(v: Float64Array, a: number, b: number, point: readonly number[]): [number, number] {
  const [x, y, z] = [v[3 * b] - v[3 * a], v[3 * b + 1] - v[3 * a + 1], v[3 * b + 2] - v[3 * a + 2]];
  const [p, q, r] = [point[0] - v[3 * a], point[1] - v[3 * a + 1], point[2] - v[3 * a + 2]];
  const along = (p * x + q * y + r * z) / (x * x + y * y + z * z);
  return [along, Math.sqrt((p - along * x) ** 2 + (q - along * y) ** 2 + (r - along * z) ** 2)];
}

/** Looks briefly for an open edge with no other along it, which no splitting can close. */
export function bareEdge({ facets, open }: Surface, reach: number): number | undefined {
  const { vertices, triangles } = facets;
  const step = Math.ceil(open.length / SAMPLES);
  return open.find((side, k) => {
    if (k % step !== 0) return false;
    const [from, to] = [side, nextCorner(side)].map((end) => pointOf(facets, triangles[end]));
    const middle = from.map((value, axis) => (value + to[axis]) / 2);
    return !open.some((other) => {
      const [along, off] = footOf(vertices, triangles[other], triangles[nextCorner(other)], middle);
      return other !== side && off <= reach && Math.abs(along - 0.5) <= 0.501;
    });
  });
}

/** Splits the open edges at the ends of others that lie on them: exactly so, if reach is 0. */
export function splitAtJunctions(surface: Surface, reach: number, noise: number): Split {
  const { facets, open, rings } = surface;
  const { vertices, triangles } = facets;
  // Each edge enters the tree as a triangle without area.
  const segments = new Int32Array(3 * open.length).map(
    (_, k) => triangles[k % 3 === 0 ? open[k / 3] : nextCorner(open[Math.floor(k / 3)])],
  );
  /** For each open edge, its junctions and where they lie along it. */
  const junctions = new Map<number, Map<number, number>>();
  let moved = 0;
  function tryEnds(edge: number, other: number): void {
    const [a, b] = [segments[3 * edge], segments[3 * edge + 1]];
    for (const vertex of [segments[3 * other], segments[3 * other + 1]]) {
      if (vertex === a || vertex === b) continue;
      const [along, off] = footOf(vertices, a, b, pointOf(facets, vertex));
      if (!(along > 0 && along < 1 && off <= reach + noise)) continue;
      if (!areCollinear(vertices, a, b, vertex)) {
        if (reach === 0) continue;
        moved = Math.max(moved, off);
      }
      junctions.set(edge, (junctions.get(edge) ?? new Map<number, number>()).set(vertex, along));
    }
  }
  new BoxTree(vertices, segments, reach + noise).forNearPairs(false, (first, second) => {
    tryEnds(first, second);
    tryEnds(second, first);
  });

  const stops = new Map<number, number[]>();
  for (const [edge, found] of junctions) {
    const forward = [...found].sort((p, q) => p[1] - q[1]).map(([vertex]) => vertex);
    let side = open[edge];
    do {
      stops.set(side, triangles[side] === segments[3 * edge] ? forward : forward.toReversed());
      side = rings.next[side];
    } while (side !== open[edge]);
  }
  return { facets: splitSides(facets, stops), count: junctions.size, moved };
}

/** `stops` has the vertices to put on a side, in the side's direction. */
function splitSides(facets: Facets, stops: ReadonlyMap<number, readonly number[]>): Facets {
  let count = facets.places.length;
  for (const added of stops.values()) count += added.length;
  const triangles = new Int32Array(3 * count);
  const places = new Int32Array(count);
  triangles.set(facets.triangles);
  places.set(facets.places);

  count = facets.places.length;
  const parents = new Set([...stops.keys()].map((side) => Math.floor(side / 3)));
  for (const parent of parents) {
    // Where each side of the parent now lies.
    const sides = [3 * parent, 3 * parent + 1, 3 * parent + 2];
    for (let k = 0; k < 3; k++) {
      for (const vertex of stops.get(3 * parent + k) ?? []) {
        // (a, b, c) becomes (vertex, b, c) in its place, and (a, vertex, c) at the end.
        const [side, last] = [sides[k], nextCorner(nextCorner(sides[k]))];
        triangles.set([triangles[side], vertex, triangles[last]], 3 * count);
        triangles[side] = vertex;
        if (sides[(k + 2) % 3] === last) sides[(k + 2) % 3] = 3 * count + 2;
        places[count++] = facets.places[parent];
      }
    }
  }
  return { ...facets, triangles, places };
}
