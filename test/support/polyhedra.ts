// Polyhedra as lists of triangles, each three points that run anticlockwise seen from outside.
import { buildTree } from "../../dist/src/geometry/solid/triangle-tree.js";
import { gaussRule } from "../../dist/src/spline/gauss.js";

const { PI, sin, cos } = Math;
const AXES = [0, 1, 2];

export const moved = (triangles, move) => triangles.map((corners) => corners.map(move));
export const inverted = (triangles) => triangles.map((corners) => corners.toReversed());
const fan = (points) => points.slice(2).map((last, k) => [points[0], points[k + 1], last]);

/** Two triangles for each face of a box that `keeps(axis, side)`, cut along either diagonal. */
export function brick(box, keeps = (_axis, _side) => true, diagonal = 0) {
  const faces = AXES.flatMap((axis) => [0, 1].map((side) => [axis, side]));
  return faces
    .filter(([axis, side]) => keeps(axis, side))
    .flatMap(([axis, side]) => {
      const corners = [0, 1, 2, 3].map((k) => {
        const turn = (k + diagonal) % 4;
        const ends = [side, turn === 1 || turn === 2 ? 1 : 0, turn >> 1];
        return AXES.map((each) => box[2 * each + ends[(each + 3 - axis) % 3]]);
      });
      return side === 1 ? fan(corners) : inverted(fan(corners));
    });
}

const ring = (sides, z) =>
  Array.from({ length: sides }, (_, k) => [
    cos((2 * PI * k) / sides),
    sin((2 * PI * k) / sides),
    z,
  ]);

/** As CAD programs save them: long strips, and fans from one vertex of each rim. */
export function cylinder(sides, height) {
  const [low, high] = [ring(sides, -height / 2), ring(sides, height / 2)];
  const wall = low.flatMap((point, k) =>
    fan([point, low[(k + 1) % sides], high[(k + 1) % sides], high[k]]),
  );
  return [...wall, ...fan(high), ...fan(low.toReversed())];
}

export function cone(sides, height) {
  const rim = ring(sides, 0);
  return [...fan([[0, 0, height], ...rim, rim[0]]), ...fan(rim.toReversed())];
}

/** A torus of 4·steps² triangles. */
export function torus(steps, thickness = 0.4) {
  const at = (i, j) => {
    const [around, across] = [(PI * (i % (2 * steps))) / steps, (2 * PI * (j % steps)) / steps];
    const radius = 1 + thickness * cos(across);
    return [radius * cos(around), radius * sin(around), thickness * sin(across)];
  };
  return Array.from({ length: 2 * steps * steps }, (_, k) => {
    const [i, j] = [Math.floor(k / steps), k % steps];
    return fan([at(i, j), at(i + 1, j), at(i + 1, j + 1), at(i, j + 1)]);
  }).flat();
}

/** Turns a point about x, y and z. */
export const turn = (angles) => (point) =>
  AXES.reduce((turned, axis) => {
    const [a, b, angle] = [(axis + 1) % 3, (axis + 2) % 3, angles[axis]];
    return turned
      .with(a, cos(angle) * turned[a] - sin(angle) * turned[b])
      .with(b, sin(angle) * turned[a] + cos(angle) * turned[b]);
  }, point);

export function solidOf(list) {
  const vertices = Float64Array.from(list.flat(2));
  const triangles = Int32Array.from({ length: 3 * list.length }, (_, corner) => corner);
  const tree = buildTree(vertices, triangles);
  return { vertices, triangles, tree, bounds: [...tree.nodes.subarray(0, 6)] };
}

export function objOf(list) {
  const vertices = list.flat().map((point) => `v ${point.join(" ")}\n`);
  return [...vertices, ...list.map((_, k) => `f ${3 * k + 1} ${3 * k + 2} ${3 * k + 3}\n`)].join(
    "",
  );
}

/** ∫ x^a y^b z^c by the divergence theorem, with a collapsed Gauss rule on each triangle. */
export function momentOf(triangles, [a, b, c] = [0, 0, 0]) {
  const { points, weights } = gaussRule(Math.ceil((a + b + c + 3) / 2));
  let sum = 0;
  for (const [p, q, r] of triangles) {
    const normal = (q[1] - p[1]) * (r[2] - p[2]) - (q[2] - p[2]) * (r[1] - p[1]);
    points.forEach((s, i) =>
      points.forEach((t, j) => {
        const at = (axis) => p[axis] + s * (q[axis] - p[axis] + t * (r[axis] - q[axis]));
        sum += weights[i] * weights[j] * s * normal * at(0) ** (a + 1) * at(1) ** b * at(2) ** c;
      }),
    );
  }
  return sum / (a + 1);
}
