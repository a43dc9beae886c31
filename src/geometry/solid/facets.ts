import { orient2d } from "robust-predicates";

/**
 * Triangles on their way from a file to a solid. Corner k of triangle t has the number 3t + k,
 * and so has the side that starts there.
 */
export interface Facets {
  /** x, y and z of each vertex. No two vertices are equal. */
  readonly vertices: Float64Array;
  /** The vertex of each corner. */
  readonly triangles: Int32Array;
  /** Where each triangle stands in the file, counted in `unit`s from 1. */
  readonly places: Int32Array;
  readonly unit: "line" | "triangle";
}

export function nextCorner(corner: number): number {
  return corner % 3 === 2 ? corner - 2 : corner + 1;
}

export function triangleOf(corner: number): number {
  return (corner / 3) | 0;
}

export function keepTriangles(facets: Facets, keep: (triangle: number) => boolean): Facets {
  const triangles = new Int32Array(facets.triangles.length);
  const places = new Int32Array(facets.places.length);
  let count = 0;
  for (let t = 0; t < places.length; t++) {
    if (!keep(t)) continue;
    for (let k = 0; k < 3; k++) triangles[3 * count + k] = facets.triangles[3 * t + k];
    places[count++] = facets.places[t];
  }
  if (count === places.length) return facets;
  const kept = { triangles: triangles.subarray(0, 3 * count), places: places.subarray(0, count) };
  return { ...facets, ...kept };
}

/** x0, x1, y0, y1, z0, z1 */
export function boundsOf({ vertices, triangles }: Facets): number[] {
  const bounds = [Infinity, -Infinity, Infinity, -Infinity, Infinity, -Infinity];
  for (let corner = 0; corner < triangles.length; corner++) {
    for (let axis = 0; axis < 3; axis++) {
      const value = vertices[3 * triangles[corner] + axis];
      if (value < bounds[2 * axis]) bounds[2 * axis] = value;
      if (value > bounds[2 * axis + 1]) bounds[2 * axis + 1] = value;
    }
  }
  return bounds;
}

export function distanceBetween(vertices: Float64Array, a: number, b: number): number {
  const x = vertices[3 * a] - vertices[3 * b];
  const y = vertices[3 * a + 1] - vertices[3 * b + 1];
  const z = vertices[3 * a + 2] - vertices[3 * b + 2];
  return Math.sqrt(x * x + y * y + z * z);
}

/** One component of (b − a) × (c − a). Its sign is exact. */
export function areaAlong(v: Float64Array, axis: number, a: number, b: number, c: number): number {
  const i = (axis + 1) % 3;
  const j = (axis + 2) % 3;
  // The library's second axis points down.
  return orient2d(
    v[3 * a + j],
    v[3 * a + i],
    v[3 * b + j],
    v[3 * b + i],
    v[3 * c + j],
    v[3 * c + i],
  );
}

export function areCollinear(vertices: Float64Array, a: number, b: number, c: number): boolean {
  for (let axis = 0; axis < 3; axis++) if (areaAlong(vertices, axis, a, b, c) !== 0) return false;
  return true;
}

/** The axis of a vector's largest component. */
export function mainAxis(vector: ArrayLike<number>): number {
  const axis = Math.abs(vector[1]) > Math.abs(vector[0]) ? 1 : 0;
  return Math.abs(vector[2]) > Math.abs(vector[axis]) ? 2 : axis;
}

export function pointOf({ vertices }: Facets, vertex: number): number[] {
  return [vertices[3 * vertex], vertices[3 * vertex + 1], vertices[3 * vertex + 2]];
}

export function centreOf(facets: Facets, triangle: number): number[] {
  const [a, b, c] = [0, 1, 2].map((k) => pointOf(facets, facets.triangles[3 * triangle + k]));
  return a.map((value, axis) => value + (b[axis] - value + (c[axis] - value)) / 3);
}

export function formatPoint(point: readonly number[]): string {
  return `(${point.map((value) => Number(value.toPrecision(7))).join(", ")})`;
}

export function formatFace({ places, unit }: Facets, triangle: number): string {
  return `${unit === "line" ? "the face on line" : "triangle"} ${places[triangle]}`;
}

export function formatPlace(facets: Facets, triangle: number): string {
  return `${formatFace(facets, triangle)} near ${formatPoint(centreOf(facets, triangle))}`;
}

export function formatSide(facets: Facets, side: number): string {
  const [from, to] = [side, nextCorner(side)].map((corner) =>
    formatPoint(pointOf(facets, facets.triangles[corner])),
  );
  return `the edge from ${from} to ${to} of ${formatFace(facets, triangleOf(side))}`;
}

/** The array itself, or a longer copy if it has fewer than `length` entries. */
export function withRoom<T extends Int32Array | Float64Array>(array: T, length: number): T {
  if (length <= array.length) return array;
  const longer = new (array.constructor as new (length: number) => T)(2 * length);
  longer.set(array);
  return longer;
}

/** Mixes a 32-bit word into a hash. */
export function hashed(hash: number, word: number): number {
  const bits = Math.imul(hash ^ word ^ (word >>> 15), 0x9e3779b1);
  return Math.imul(bits ^ (bits >>> 16), 0x85ebca6b) ^ (bits >>> 13);
}
