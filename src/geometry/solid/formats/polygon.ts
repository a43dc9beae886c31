import { InputError } from "../../../base/errors.js";
import { formatCount } from "../../../base/text/format.js";
import { areaAlong, mainAxis } from "../facets.js";

/** Clipping ears is quadratic at worst. This many steps take a few seconds. */
const MAX_STEPS = 2e8;

/** Positive where three vertices turn the way the polygon does. */
type Turn = (a: number, b: number, c: number) => number;

/** Three vertices for each triangle of a polygon. Every side of it stays a side of a triangle. */
export function triangulate(
  vertices: Float64Array,
  corners: readonly number[],
  line: number,
): number[] {
  const ring = corners.filter((vertex, k) => vertex !== corners.at(k - 1));
  const normal = [0, 0, 0];
  for (let k = 2; k < ring.length; k++) {
    for (let axis = 0; axis < 3; axis++) {
      normal[axis] += areaAlong(vertices, axis, ring[0], ring[k - 1], ring[k]);
    }
  }
  const axis = mainAxis(normal);
  const turn: Turn = (a, b, c) => Math.sign(normal[axis]) * areaAlong(vertices, axis, a, b, c);
  const dents = ring.filter((b, k) => turn(ring.at(k - 1)!, b, ring[(k + 1) % ring.length]) <= 0);

  const triangles: number[] = [];
  const position = (vertex: number): number => vertices[3 * vertex + ((axis + 1) % 3)];
  const rest = dents.length > 0 ? clipEars(ring, dents, turn, position, triangles) : ring;
  if (rest === null) {
    throw new InputError(
      `the face on line ${line} is too intricate, with ${formatCount(ring.length)} vertices. ` +
        "Export it as triangles.",
    );
  }
  // What has no ear is flat or crosses itself, which mending finds out.
  for (let k = 2; k < rest.length; k++) triangles.push(rest[0], rest[k - 1], rest[k]);
  return triangles;
}

/** Adds ears to `triangles`, and returns the polygon that is left, or null if it takes too long. */
function clipEars(
  polygon: number[],
  dents: number[],
  turn: Turn,
  position: (vertex: number) => number,
  triangles: number[],
): number[] | null {
  dents.sort((a, b) => position(a) - position(b));
  let steps = 0;

  /** If any vertex lies in a corner's triangle, then one of the dents does. */
  function isEar(a: number, b: number, c: number): boolean {
    steps++;
    if (turn(a, b, c) <= 0) return false;
    const from = Math.min(position(a), position(b), position(c));
    const to = Math.max(position(a), position(b), position(c));
    let first = 0;
    for (let end = dents.length; first < end;) {
      const middle = (first + end) >> 1;
      if (position(dents[middle]) < from) first = middle + 1;
      else end = middle;
    }
    for (let k = first; k < dents.length && position(dents[k]) <= to; k++, steps++) {
      const p = dents[k];
      if (p === a || p === b || p === c) continue;
      if (turn(c, a, p) >= 0 && turn(a, b, p) >= 0 && turn(b, c, p) >= 0) return false;
    }
    return true;
  }

  let ring = polygon;
  for (let before = Infinity; ring.length > 3 && ring.length < before;) {
    before = ring.length;
    const kept: number[] = [];
    for (let k = 0; k < before; k++) {
      if (steps > MAX_STEPS) return null;
      const [a, b, c] = [kept.at(-1) ?? ring[before - 1], ring[k], ring[k + 1] ?? kept[0]];
      if (kept.length + before - k > 3 && isEar(a, b, c)) {
        triangles.push(a, b, c);
        // Passing over the next corner keeps the ears small.
        if (++k < before) kept.push(c);
      } else kept.push(b);
    }
    ring = kept;
  }
  return ring;
}
