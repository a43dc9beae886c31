// Solids as lists of faces, each a list of points, and the files that hold them.
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect } from "vitest";
import { readSolid } from "../../dist/src/geometry/solid/read.js";

export const minus = (a, b) => a.map((value, axis) => value - b[axis]);
export const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
export const cross = (a, b) => [1, 2, 0].map((i) => a[i] * b[(i + 1) % 3] - a[(i + 1) % 3] * b[i]);

export const mapped = (faces, move) => faces.map((face) => face.map((point) => move(point)));
export const inverted = (faces) => faces.map((face) => face.toReversed());

/** Fans from this corner of each face. */
export const fanned = (faces, first = 0) =>
  faces.flatMap((face) => {
    const at = (k) => face[(first + k) % face.length];
    return face.slice(2).map((_, k) => [at(0), at(k + 1), at(k + 2)]);
  });

/** Over an anticlockwise outline: the bottom, the top, then the sides. */
export function prism(outline, bottom, top) {
  const [low, high] = [bottom, top].map((z) => outline.map(([x, y]) => [x, y, z]));
  const next = (k) => (k + 1) % outline.length;
  const sides = outline.map((_, k) => [low[k], low[next(k)], high[next(k)], high[k]]);
  return [low.toReversed(), high, ...sides];
}

export function quadBox([x0, y0, z0], [x1, y1, z1]) {
  // prettier-ignore
  return prism([[x0, y0], [x1, y0], [x1, y1], [x0, y1]], z0, z1);
}

export const box = (from, to, first = 0) => fanned(quadBox(from, to), first);
export const cube = (from, to, first = 0) => box([from, from, from], [to, to, to], first);

/** Each quadrilateral as four. */
export const quartered = (quads) =>
  quads.flatMap((quad) => {
    const between = (a, b) => a.map((value, axis) => (value + b[axis]) / 2);
    return quad.map((point, k) => [
      point,
      between(point, quad[(k + 1) % 4]),
      between(quad[0], quad[2]),
      between(point, quad.at(k - 1)),
    ]);
  });

export const circle = (count, turns = 1) =>
  Array.from({ length: count }, (_, k) => (2 * Math.PI * turns * k) / count).map((angle) => [
    Math.cos(angle),
    Math.sin(angle),
  ]);

/** A rotation about all three axes. */
export const rotation = (angles) => (point) =>
  angles.reduce(([x, y, z], angle) => {
    const [c, s] = [Math.cos(angle), Math.sin(angle)];
    return [z, c * x - s * y, s * x + c * y];
  }, point);

export function asciiStl(faces) {
  const facet = (face) => [
    "  facet normal 0 0 0",
    "    outer loop",
    ...face.map((point) => `      vertex ${point.join(" ")}`),
    "    endloop",
    "  endfacet",
  ];
  return ["solid part", ...faces.flatMap(facet), "endsolid part", ""].join("\n");
}

export function binaryStl(faces, header = "") {
  const bytes = Buffer.alloc(84 + 50 * faces.length);
  bytes.write(header);
  bytes.writeUInt32LE(faces.length, 80);
  faces.forEach((face, t) => {
    face.flat().forEach((value, k) => bytes.writeFloatLE(value, 96 + 50 * t + 4 * k));
  });
  return bytes;
}

/** Each face follows its own vertices, which it counts from the start or from the end. */
export function obj(faces, negative = false, suffix = "") {
  let count = 0;
  const lines = faces.flatMap((face) => {
    count += face.length;
    const numbers = face.map((_, k) => k - face.length + (negative ? 0 : count + 1) + suffix);
    return [...face.map((point) => `v ${point.join(" ")}`), `f ${numbers.join(" ")}`];
  });
  return `${lines.join("\n")}\n`;
}

/** Each vertex stands once, so a changed coordinate leaves the surface closed. */
export function indexedObj(faces) {
  const points = [...new Set(faces.flat().map((point) => point.join(" ")))];
  const numbers = mapped(faces, (point) => points.indexOf(point.join(" ")) + 1);
  const lines = [
    points.map((point) => `v ${String(point)}`),
    numbers.map((face) => `f ${face.join(" ")}`),
  ];
  return `${lines.flat().join("\n")}\n`;
}

export function read(contents, name = "part.stl") {
  const folder = mkdtempSync(join(tmpdir(), "cutbench test "));
  try {
    writeFileSync(join(folder, name), contents);
    return readSolid(join(folder, name));
  } finally {
    rmSync(folder, { recursive: true });
  }
}

export function facesOf({ vertices, triangles }) {
  const point = (corner) => [0, 1, 2].map((axis) => vertices[3 * triangles[corner] + axis]);
  return Array.from({ length: triangles.length / 3 }, (_, t) =>
    [0, 1, 2].map((k) => point(3 * t + k)),
  );
}

/** By the divergence theorem, after a check that each edge is run as often one way as the other. */
export function volumeOf(solid) {
  const { triangles, vertices } = solid;
  const balance = new Map();
  triangles.forEach((from, corner) => {
    const to = triangles[corner % 3 === 2 ? corner - 2 : corner + 1];
    const edge = Math.min(from, to) * vertices.length + Math.max(from, to);
    balance.set(edge, (balance.get(edge) ?? 0) + (from < to ? 1 : -1));
  });
  expect([...balance.values()].filter((sum) => sum !== 0)).toEqual([]);
  const faces = facesOf(solid);
  return mapped(faces, (point) => minus(point, faces[0][0])).reduce(
    (sum, [a, b, c]) => sum + dot(a, cross(b, c)) / 6,
    0,
  );
}

export const areasOf = (solid) =>
  facesOf(solid).map(([a, b, c]) => Math.hypot(...cross(minus(b, a), minus(c, a))) / 2);

/** How often the surface wraps a point, by the solid angles of its faces. */
export function windingOf(faces, point) {
  const angles = mapped(faces, (corner) => minus(corner, point)).map(([a, b, c]) => {
    const [p, q, r] = [a, b, c].map((vector) => Math.hypot(...vector));
    const below = p * q * r + dot(a, b) * r + dot(b, c) * p + dot(c, a) * q;
    return Math.atan2(dot(a, cross(b, c)), below);
  });
  return Math.round(angles.reduce((sum, angle) => sum + angle) / (2 * Math.PI)) + 0;
}
