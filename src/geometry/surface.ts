import { onlyTouch } from "./expression/algebra.js";
import type { Sign } from "./formula.js";
import type { Piece } from "./pieces.js";
import { BOUNDS_SIZE, PHASE, POINT_SIZE, SLOPES, TOLERANCE, VALUE } from "./surface-code.js";
import type { SurfaceCode } from "./surface-code.js";

/** One smooth piece of a level set, compiled. */
export class Surface {
  /** Its bounds on the cell that is being worked on. */
  readonly bounds = new Float64Array(BOUNDS_SIZE);
  /** The least and the greatest value that the last `enclose` saw, if it saw both signs. */
  readonly seen = new Float64Array(2);
  private readonly point = new Float64Array(POINT_SIZE);
  private readonly crossers = new Map<Surface, boolean>();

  /** `roundOff` is, per axis, how far a coordinate may be from where it was meant to be. */
  constructor(
    readonly piece: Piece,
    readonly code: SurfaceCode,
    private readonly roundOff: Float64Array,
  ) {}

  /** False where their formulas show that the two never cross. */
  mayCross(other: Surface): boolean {
    const [a, b] = [this.piece, other.piece];
    if (a.family === b.family) return false;
    if (a.affine && b.affine) return true;
    if (!this.crossers.has(other)) this.crossers.set(other, !onlyTouch(a.term, b.term));
    return this.crossers.get(other)!;
  }

  /**
   * Fills `bounds`, and gives the sign on the box. A surface that only touches the box, up to
   * round-off, does not cut it. The tolerance comes from the slopes, so it scales with the function.
   */
  enclose(box: Float64Array, bounds: Float64Array): Sign {
    this.code.bounds(box, bounds);
    this.seen[0] = this.seen[1] = 0;
    let tolerance = 2 * Number.EPSILON * Math.abs(this.piece.constant);
    let steepest = 0;
    for (let axis = 0; axis < 3; axis++) {
      tolerance += this.roundOff[axis] * leastSlope(bounds, axis);
      steepest += slopeRange(bounds, axis);
    }
    if (!(tolerance < Infinity)) tolerance = 0;
    bounds[TOLERANCE] = tolerance;
    if (bounds[0] >= -tolerance) return 1;
    if (bounds[1] <= tolerance) return -1;
    if (!(steepest < Infinity && bounds[PHASE] < Infinity)) return 0;
    return this.keepsSign(box, bounds, 1) ? 1 : this.keepsSign(box, bounds, -1) ? -1 : 0;
  }

  /** The mean-value form, taken from the worst end of each axis that has a monotone slope. */
  private keepsSign(box: Float64Array, bounds: Float64Array, sign: number): boolean {
    const { point } = this;
    let slack = 0;
    for (let axis = 0; axis < 3; axis++) {
      const low = bounds[SLOPES + 2 * axis];
      const high = bounds[SLOPES + 2 * axis + 1];
      if (low >= 0 || high <= 0) point[axis] = box[2 * axis + (low >= 0 === sign > 0 ? 0 : 1)];
      else {
        point[axis] = centreOf(box, axis);
        slack += 0.5 * widthOf(box, axis) * Math.max(-low, high);
      }
    }
    this.code.value(point);
    this.seen[sign > 0 ? 0 : 1] = point[VALUE];
    return sign * point[VALUE] - slack >= -bounds[TOLERANCE];
  }
}

export function centreOf(box: Float64Array, axis: number): number {
  return 0.5 * (box[2 * axis] + box[2 * axis + 1]);
}

export function widthOf(box: Float64Array, axis: number): number {
  return box[2 * axis + 1] - box[2 * axis];
}

/** From 0 to 1 across the box. */
export function localOf(box: Float64Array, axis: number, coordinate: number): number {
  return (coordinate - box[2 * axis]) / widthOf(box, axis);
}

/** Quicker than `set` at this size. */
export function copyBox(from: Float64Array, to: Float64Array): void {
  for (let k = 0; k < 6; k++) to[k] = from[k];
}

/** Whether the slope along an axis is zero on the whole box. */
export function isLevel(bounds: Float64Array, axis: number): boolean {
  return bounds[SLOPES + 2 * axis] === 0 && bounds[SLOPES + 2 * axis + 1] === 0;
}

/** The least size of the slope along an axis. */
export function leastSlope(bounds: Float64Array, axis: number): number {
  const low = bounds[SLOPES + 2 * axis];
  const high = bounds[SLOPES + 2 * axis + 1];
  return low > 0 ? low : high < 0 ? -high : 0;
}

/** How much the slope along an axis varies. */
export function slopeRange(bounds: Float64Array, axis: number): number {
  return bounds[SLOPES + 2 * axis + 1] - bounds[SLOPES + 2 * axis];
}

/** Bounds a_i·b_j − a_j·b_i for the slopes of two functions: a component of their curve's tangent. */
export function boundMinor(
  a: Float64Array,
  b: Float64Array,
  i: number,
  j: number,
  ends: Float64Array,
): void {
  ends[0] = ends[1] = 0;
  addProduct(a, i, b, j, 1, ends);
  addProduct(a, j, b, i, -1, ends);
}

function addProduct(
  a: Float64Array,
  i: number,
  b: Float64Array,
  j: number,
  sign: number,
  ends: Float64Array,
): void {
  const aLow = sign * a[SLOPES + 2 * i];
  const aHigh = sign * a[SLOPES + 2 * i + 1];
  const bLow = b[SLOPES + 2 * j];
  const bHigh = b[SLOPES + 2 * j + 1];
  ends[0] += Math.min(aLow * bLow, aLow * bHigh, aHigh * bLow, aHigh * bHigh);
  ends[1] += Math.max(aLow * bLow, aLow * bHigh, aHigh * bLow, aHigh * bHigh);
}
