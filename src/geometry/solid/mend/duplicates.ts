import { type Facets, keepTriangles, nextCorner, triangleOf } from "../facets.js";
import { type Rings, directionOf, ringsOf, valenceOf } from "./edges.js";

/** Triangles and their edges. The surface is closed if no edge is open. */
export interface Surface {
  readonly facets: Facets;
  readonly rings: Rings;
  /** One side of each edge at which an odd number of triangles meet. */
  readonly open: Int32Array;
  /** How many triangles were removed as copies, and as walls between solids. */
  readonly copies: number;
  readonly walls: number;
}

/** For each triangle, the first that has its vertices, and whether any runs the other way. */
interface Copies {
  readonly originals: Int32Array;
  readonly twoSided: Uint8Array;
}

/**
 * Triangles with the same vertices are copies of one face, or a wall between two solids.
 * Takes the likeliest reading that closes the surface, or else the one that comes nearest.
 */
export function withoutDuplicates(facets: Facets): Surface {
  const whole = surfaceOf(facets);
  const { originals, twoSided } = copiesOf(whole);
  if (originals.every((original, t) => original === t)) return whole;

  const isFirst = (t: number): boolean => originals[t] === t;
  const isWall = (t: number): boolean => twoSided[originals[t]] === 1;
  const readings = [() => surfaceOf(facets, isFirst), () => whole];
  if (!originals.every((_, t) => isWall(t))) {
    // A shell that is two-sided throughout may fill a cavity or not, which only rays can tell.
    const attached = attachedTo(facets, (t) => !isWall(t));
    const keep = (t: number): boolean => (isWall(t) ? !attached(t) : isFirst(t));
    readings.unshift(() => surfaceOf(facets, keep, isWall));
  }
  let best: Surface | undefined;
  for (const read of readings) {
    const surface = read();
    if (!best || surface.open.length < best.open.length) best = surface;
    if (best.open.length === 0) break;
  }
  return best!;
}

type Test = (triangle: number) => boolean;

function surfaceOf(all: Facets, keep?: Test, isWall?: Test): Surface {
  const facets = keep ? keepTriangles(all, keep) : all;
  const rings = ringsOf(facets);
  const open = rings.edges.filter((side) => valenceOf(rings, side) % 2 === 1);
  const walls = keep && isWall ? all.places.filter((_, t) => isWall(t) && !keep(t)).length : 0;
  return { facets, rings, open, walls, copies: all.places.length - facets.places.length - walls };
}

function copiesOf({ facets, rings }: Surface): Copies {
  const { triangles, places, vertices } = facets;
  const originals = places.map((_, t) => t);
  const twoSided = new Uint8Array(places.length);
  const lastEdge = new Int32Array(vertices.length / 3).fill(-1);
  const firstSide = new Int32Array(vertices.length / 3);
  for (const edge of rings.edges) {
    const high = Math.max(triangles[edge], triangles[nextCorner(edge)]);
    let side = edge;
    do {
      // Each triangle is looked at once, from the edge that faces its highest vertex.
      const apex = triangles[nextCorner(nextCorner(side))];
      if (apex > high && lastEdge[apex] === edge) {
        const original = triangleOf(firstSide[apex]);
        originals[triangleOf(side)] = original;
        if (directionOf(facets, side) !== directionOf(facets, firstSide[apex])) {
          twoSided[original] = 1;
        }
      } else if (apex > high) {
        lastEdge[apex] = edge;
        firstSide[apex] = side;
      }
      side = rings.next[side];
    } while (side !== edge);
  }
  return { originals, twoSided };
}

/** Tells whether a chain of triangles leads from a triangle to one that passes the test. */
function attachedTo({ vertices, triangles, places }: Facets, test: Test): Test {
  const parents = new Int32Array(vertices.length / 3).map((_, vertex) => vertex);
  function rootOf(corner: number): number {
    let vertex = triangles[corner];
    while (parents[vertex] !== vertex) vertex = parents[vertex] = parents[parents[vertex]];
    return vertex;
  }
  triangles.forEach((_, corner) => (parents[rootOf(corner)] = rootOf(nextCorner(corner))));
  const reached = new Uint8Array(parents.length);
  for (let t = 0; t < places.length; t++) if (test(t)) reached[rootOf(3 * t)] = 1;
  return (t) => reached[rootOf(3 * t)] === 1;
}
