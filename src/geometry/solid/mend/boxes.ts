import { mainAxis, withRoom } from "../facets.js";

/** A box is three unit axes, its centre, and its half-widths along the axes. */
const SIZE = 15;
const CENTRE = 9;
const HALF = 12;

/** A list of oriented boxes. Its tests take things within `margin` of each other to meet. */
export class Boxes {
  private data = new Float64Array(SIZE * 64);
  private count = 0;
  /** The cosines between the axes of two boxes, and one's centre along the other's axes. */
  private readonly cosines = new Float64Array(9);
  private readonly offset = new Float64Array(3);

  constructor(private readonly margin: number) {}

  /** `range` holds the least and the greatest position along each axis. Returns the box. */
  add(axes: Float64Array, range: Float64Array): number {
    const at = SIZE * this.count;
    const data = (this.data = withRoom(this.data, at + SIZE));
    data.set(axes, at);
    for (let i = 0; i < 3; i++) {
      const middle = (range[2 * i] + range[2 * i + 1]) / 2;
      for (let k = 0; k < 3; k++) data[at + CENTRE + k] += middle * axes[3 * i + k];
      data[at + HALF + i] = (range[2 * i + 1] - range[2 * i]) / 2;
    }
    return this.count++;
  }

  /** Whether no axis separates two boxes. With `acrossOnly`, boxes in one plane do not meet. */
  meet(first: number, second: number, acrossOnly: boolean): boolean {
    const { data, cosines, offset, margin } = this;
    const a = SIZE * first;
    const b = SIZE * second;
    for (let i = 2; i >= 0; i--) {
      offset[i] = this.along(a, i, data, b + CENTRE);
      let radius = 0;
      for (let j = 0; j < 3; j++) {
        cosines[3 * i + j] = dot(data, a + 3 * i, data, b + 3 * j);
        radius += data[b + HALF + j] * Math.abs(cosines[3 * i + j]);
      }
      const reach = data[a + HALF + i] + radius;
      if (Math.abs(offset[i]) > reach + margin) return false;
      if (acrossOnly && Math.abs(offset[i]) + reach <= margin) return false;
    }
    for (let j = 0; j < 3; j++) {
      let reach = data[b + HALF + j] + margin;
      for (let i = 0; i < 3; i++) reach += data[a + HALF + i] * Math.abs(cosines[3 * i + j]);
      if (Math.abs(this.along(b, j, data, a + CENTRE)) > reach) return false;
    }
    // Of the nine cross products, only that of the long axes parts enough boxes to pay.
    const gap = offset[2] * cosines[3] - offset[1] * cosines[6];
    const reach =
      data[a + HALF + 1] * Math.abs(cosines[6]) +
      data[a + HALF + 2] * Math.abs(cosines[3]) +
      data[b + HALF + 1] * Math.abs(cosines[2]) +
      data[b + HALF + 2] * Math.abs(cosines[1]);
    return Math.abs(gap) <= reach + margin;
  }

  /** Whether no axis of the box separates it from the triangle of vertices a, b and c. */
  meetsTriangle(box: number, vertices: Float64Array, a: number, b: number, c: number): boolean {
    const at = SIZE * box;
    for (let i = 0; i < 3; i++) {
      const half = this.data[at + HALF + i] + this.margin;
      const p = this.along(at, i, vertices, 3 * a);
      const q = this.along(at, i, vertices, 3 * b);
      const r = this.along(at, i, vertices, 3 * c);
      if ((p > half && q > half && r > half) || (p < -half && q < -half && r < -half)) return false;
    }
    return true;
  }

  /** Whether the box meets the ray along a coordinate axis that starts `from` beyond a point. */
  meetsRay(box: number, point: Float64Array, axis: number, from: number): boolean {
    const at = SIZE * box;
    let enter = from;
    let leave = Infinity;
    for (let i = 0; i < 3; i++) {
      const half = this.data[at + HALF + i] + this.margin;
      const position = this.along(at, i, point, 0);
      const speed = this.data[at + 3 * i + axis];
      if (speed === 0) {
        if (Math.abs(position) > half) return false;
        continue;
      }
      const exit = speed > 0 ? half : -half;
      enter = Math.max(enter, (-exit - position) / speed);
      leave = Math.min(leave, (exit - position) / speed);
    }
    return enter <= leave;
  }

  /** How far a point lies from the centre of the box at `at`, along its axis i. */
  private along(at: number, i: number, points: Float64Array, point: number): number {
    const { data } = this;
    return (
      data[at + 3 * i] * (points[point] - data[at + CENTRE]) +
      data[at + 3 * i + 1] * (points[point + 1] - data[at + CENTRE + 1]) +
      data[at + 3 * i + 2] * (points[point + 2] - data[at + CENTRE + 2])
    );
  }
}

/** The product of the vectors that start at u[i] and at v[j]. */
export function dot(u: Float64Array, i: number, v: Float64Array, j: number): number {
  return u[i] * v[j] + u[i + 1] * v[j + 1] + u[i + 2] * v[j + 2];
}

/** Writes the cross product of the vectors at v[i] and v[j] to out[at]. */
export function cross(v: Float64Array, i: number, j: number, out: Float64Array, at: number): void {
  out[at] = v[i + 1] * v[j + 2] - v[i + 2] * v[j + 1];
  out[at + 1] = v[i + 2] * v[j] - v[i] * v[j + 2];
  out[at + 2] = v[i] * v[j + 1] - v[i + 1] * v[j];
}

/** Scales the vector at v[at] to length 1, unless it is zero. Returns the length that it had. */
export function normalize(v: Float64Array, at: number): number {
  const length = Math.sqrt(dot(v, at, v, at));
  if (length > 0) for (let k = 0; k < 3; k++) v[at + k] /= length;
  return length;
}

/** Sets three unit axes: from vertex a to b, towards c, and across the triangle. */
export function setAxes(
  axes: Float64Array,
  v: Float64Array,
  a: number,
  b: number,
  c: number,
): void {
  for (let k = 0; k < 3; k++) {
    axes[k] = v[3 * b + k] - v[3 * a + k];
    axes[3 + k] = v[3 * c + k] - v[3 * a + k];
  }
  normalize(axes, 0);
  normalize(axes, 3);
  cross(axes, 0, 3, axes, 6);
  if (normalize(axes, 6) < 1e-13) axes.fill(0, 6)[6 + ((mainAxis(axes) + 1) % 3)] = 1;
  // A needle's normal is inexact, so it is made anew from the other two.
  cross(axes, 6, 0, axes, 3);
  normalize(axes, 3);
  cross(axes, 0, 3, axes, 6);
}
