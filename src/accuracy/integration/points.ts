import { type Axis, perAxis } from "../../base/axes.js";
import type { Field } from "../../geometry/expression/field.js";

/** A part of a function is its derivative along an axis of the box, or its value. */
export const VALUE = 3;
export type Part = Axis | typeof VALUE;
export const PARTS = 4;

/**
 * Along one axis: values, slopes, and the sizes of both. The size of a sum is that of its terms,
 * each made positive, so it is the scale of the sum's round-off.
 */
export type Tables = readonly [Float64Array, Float64Array, Float64Array, Float64Array];

/** Which of the `Tables` along an axis is a factor of a part. */
export function tableOf(axis: Axis, part: Part, sizes: boolean): number {
  return (part === axis ? 1 : 0) + (sizes ? 2 : 0);
}

/** B-splines are not negative, so their values are their sizes. */
export function splineTables(length: number): Tables {
  const values = new Float64Array(length);
  return [values, new Float64Array(length), values, new Float64Array(length)];
}

/** Some arrays with a value per point, which grow as needed. */
export class PointArrays {
  private arrays: Float64Array[];

  constructor(count: number) {
    this.arrays = Array.from({ length: count }, () => new Float64Array());
  }

  fit({ capacity }: Points): readonly Float64Array[] {
    if (this.arrays[0].length < capacity) {
      this.arrays = this.arrays.map(() => new Float64Array(capacity));
    }
    return this.arrays;
  }
}

/** Some points of a rule, in the box's coordinates. One instance is refilled. */
export class Points {
  points = 0;
  capacity = 0;
  /** Per point, its weight, with the element's volume in it. */
  weights = new Float64Array();
  /** Four rows of `capacity` values: x, y, z, and `values`. */
  rows = new Float64Array();
  protected values = new Float64Array();

  pointAt(point: number): [number, number, number] {
    return perAxis((axis) => this.rows[axis * this.capacity + point]);
  }

  /** A field's value per point. The next call overwrites them. */
  evaluate(field: Field): Float64Array {
    const { capacity } = this;
    field.onPoints(this.rows, 0, capacity, 2 * capacity, 3 * capacity, this.points);
    return this.values;
  }

  /** Returns whether the arrays are new. Their weights are then 1. */
  protected resize(points: number): boolean {
    this.points = points;
    if (points <= this.capacity) return false;
    const capacity = (this.capacity = 2 * points);
    this.weights = new Float64Array(capacity).fill(1);
    this.rows = new Float64Array(4 * capacity);
    this.values = this.rows.subarray(3 * capacity);
    return true;
  }
}
