import { AXES, type Triple, perAxis, product, stridesOf } from "../../base/axes.js";
import type { Solid } from "../../geometry/solid/solid.js";

/** In steps of the grid. Lines that are moved by so much miss the edges of a solid that fits it. */
const SHIFT = [1e-7 / Math.SQRT2, 1e-7 / Math.E, 1e-7 / Math.PI];

/** How many of an increasing list's values lie below a bound. */
function countBelow(values: Float64Array, bound: number): number {
  let [low, high] = [0, values.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (values[middle] < bound) low = middle + 1;
    else high = middle;
  }
  return low;
}

/**
 * A level set of a solid at a grid's points, with x fastest. It is negative inside, and its size is
 * the distance to the surface along the grid's lines, up to the longest step.
 */
export function solidLevels(
  { vertices, triangles }: Solid,
  grid: Triple<Float64Array>,
): Float64Array {
  const points = perAxis((axis) => grid[axis].length);
  const stride = stridesOf(points);
  const steps = grid.map((line) =>
    line.reduce((most, at, k) => Math.max(most, at - (line[k - 1] ?? at)), 0),
  );
  const lines = grid.map((line, axis) => line.map((at) => at + SHIFT[axis] * steps[axis]));
  const distances = new Float64Array(product(points)).fill(Math.max(...steps));
  // Whether the surface crosses the line along x an odd number of times just before a point.
  const flips = new Uint8Array(distances.length);

  for (let t = 0; t < triangles.length; t += 3) {
    const corners = perAxis((axis) => perAxis((k) => vertices[3 * triangles[t + k] + axis]));
    const from = perAxis((axis) => countBelow(lines[axis], Math.min(...corners[axis])));
    const to = perAxis((axis) => countBelow(lines[axis], Math.max(...corners[axis])));
    for (const axis of AXES) {
      const [a, b] = [(axis + 1) % 3, (axis + 2) % 3];
      for (let i = from[a]; i < to[a]; i++) {
        for (let j = from[b]; j < to[b]; j++) {
          // Two triangles get opposite values for their common edge, so a line meets just one.
          const u = corners[a].map((at) => at - lines[a][i]);
          const v = corners[b].map((at) => at - lines[b][j]);
          const areas = perAxis(
            (k) => u[(k + 1) % 3] * v[(k + 2) % 3] - u[(k + 2) % 3] * v[(k + 1) % 3],
          );
          if (!areas.every((area) => area > 0) && !areas.every((area) => area < 0)) continue;
          const total = areas[0] + areas[1] + areas[2];
          const crossing = areas.reduce(
            (sum, area, k) => sum + (area / total) * corners[axis][k],
            0,
          );
          const next = countBelow(lines[axis], crossing);
          for (let k = Math.max(next - 1, 0); k <= next && k < points[axis]; k++) {
            const point = k * stride[axis] + i * stride[a] + j * stride[b];
            distances[point] = Math.min(distances[point], Math.abs(grid[axis][k] - crossing));
            if (axis === 0 && k === next) flips[point] ^= 1;
          }
        }
      }
    }
  }
  let inside = 0;
  return distances.map((distance, point) => {
    inside = flips[point] ^ (point % points[0] === 0 ? 0 : inside);
    return inside ? -distance : distance;
  });
}
