import { median } from "../../../base/statistics/summary.js";
import { type Facets, boundsOf, distanceBetween } from "../facets.js";

/** Lengths, from the smallest to the largest. */
export interface Tolerances {
  /** The error of arithmetic on the coordinates. Faces this close coincide. */
  readonly noise: number;
  /** The round-off of the file's numbers. Faces that are meant to touch may cross this deep. */
  readonly slack: number;
  /** The widest crack that is closed. */
  readonly reach: number;
}

const SAMPLES = 300;

/** `moved` is how far mending has shifted the surface. */
export function tolerancesOf(facets: Facets, moved = 0): Tolerances {
  const { vertices, triangles, places } = facets;
  const bounds = boundsOf(facets);
  const size = Math.hypot(bounds[1] - bounds[0], bounds[3] - bounds[2], bounds[5] - bounds[4]);
  const largest = Math.max(...bounds.map(Math.abs));

  const perimeters: number[] = [];
  let single = true;
  for (let t = 0; t < places.length; t += Math.ceil(places.length / SAMPLES)) {
    const [a, b, c] = triangles.subarray(3 * t, 3 * t + 3);
    const length = (from: number, to: number): number => distanceBetween(vertices, from, to);
    perimeters.push(length(a, b) + length(b, c) + length(c, a));
    single &&= [a, b, c].every((v) => vertices.subarray(3 * v, 3 * v + 3).every(isSingle));
  }

  const noise = 2 ** -42 * size + 2 ** -49 * largest;
  const roundOff = single ? Math.min(2 ** -22 * largest, 1e-6 * size) : 0;
  // Text often has six digits, and they are worth less far from the origin.
  const crack = Math.max(1e-5 * size, single ? Math.min(2e-5 * largest, 1e-3 * size) : 0);
  return {
    noise,
    slack: Math.max(32 * noise, roundOff) + 2 * moved,
    // One damaged coordinate makes the size huge, but not the usual triangle.
    reach: Math.min(crack, median(perimeters) / 100),
  };
}

/** Whether a number is of single precision, or was printed from one. */
function isSingle(value: number): boolean {
  return Math.fround(value) === value || Number(value.toPrecision(9)) === value;
}

export function formatLength(length: number): string {
  return length.toExponential(1);
}
