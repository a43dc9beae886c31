import type { SplineSpace } from "../../assembly/plan/space.js";
import { type Axis, type Triple, perAxis, product } from "../../base/axes.js";
import { type Field, Grid } from "../../geometry/expression/field.js";
import { gaussRule } from "../../spline/gauss.js";
import { type Part, Points, type Tables, tableOf } from "./points.js";

/** Numbers at the Gauss points of one axis: point q of element e is (e − from)·(p + 1) + q. */
export interface GaussTables {
  readonly from: number;
  readonly tables: Tables;
}

/** Per bit mask, the bits that are set. */
const BITS: Int32Array[] = [];

function bitsOf(mask: number): Int32Array {
  return (BITS[mask] ??= Int32Array.from({ length: 31 }, (_, q) => q).filter(
    (q) => (mask >> q) & 1,
  ));
}

/** A tensor grid of points in one element, with x fastest. Each has the weight 1. */
export class PointGrid extends Points {
  private readonly element = [0, 0, 0];
  /** Per axis, which of the local coordinates are in use. */
  private readonly used = perAxis(() => bitsOf(0));
  private readonly grid = new Grid();
  private readonly coordinates: Triple<Float64Array>;
  private readonly onLines: Float64Array;
  private readonly onSheets: Float64Array;

  /** `local` has each axis's coordinates in [0, 1]. All sums take them to be its Gauss points. */
  constructor(
    private readonly space: SplineSpace,
    private readonly local: Triple<Float64Array> = perAxis(
      (axis) => gaussRule(space.order[axis]).points,
    ),
  ) {
    super();
    this.coordinates = perAxis((axis) => local[axis].slice());
    this.onLines = new Float64Array(product(space.order));
    this.onSheets = new Float64Array(product(space.order));
  }

  /** Takes, along each axis, the local coordinates whose bits are set in its mask. */
  place(element: Triple, masks: Triple): void {
    const { used, coordinates, local } = this;
    for (let axis = 0; axis < 3; axis++) {
      const basis = this.space.bases[axis];
      const e = (this.element[axis] = element[axis]);
      const bits = (used[axis] = bitsOf(masks[axis]));
      for (let k = 0; k < bits.length; k++) {
        coordinates[axis][k] = basis.start(e) + basis.width(e) * local[axis][bits[k]];
      }
      this.grid.along(axis as Axis, coordinates[axis], 0, bits.length);
    }
    this.resize(used[0].length * used[1].length * used[2].length);
    const { rows, capacity } = this;
    for (let k = 0, point = 0; k < used[2].length; k++) {
      for (let j = 0; j < used[1].length; j++) {
        for (let i = 0; i < used[0].length; i++, point++) {
          rows[point] = coordinates[0][i];
          rows[capacity + point] = coordinates[1][j];
          rows[2 * capacity + point] = coordinates[2][k];
        }
      }
    }
  }

  override evaluate(field: Field): Float64Array {
    field.onGrid(this.grid, this.values);
    return this.values;
  }

  /** Writes, per point, a part of the product of three factors. */
  product(factors: Triple<GaussTables>, part: Part, sizes: boolean, out: Float64Array): void {
    const { 0: xs, 1: ys, 2: zs } = this.used;
    const x = factors[0].tables[tableOf(0, part, sizes)];
    const y = factors[1].tables[tableOf(1, part, sizes)];
    const z = factors[2].tables[tableOf(2, part, sizes)];
    const x0 = this.startIn(factors, 0);
    const y0 = this.startIn(factors, 1);
    const z0 = this.startIn(factors, 2);
    for (let k = 0, point = 0; k < zs.length; k++) {
      for (let j = 0; j < ys.length; j++) {
        const across = z[z0 + zs[k]] * y[y0 + ys[j]];
        for (let i = 0; i < xs.length; i++) out[point++] = across * x[x0 + xs[i]];
      }
    }
  }

  /**
   * Writes Σ data[point] · (a part of a tensor product) for each function of the element, with x
   * fastest. Along an axis, `factors` has function i at Gauss point q in place q·(p + 1) + i.
   */
  contract(
    factors: Triple<Tables>,
    part: Part,
    sizes: boolean,
    data: Float64Array,
    out: Float64Array,
  ): void {
    const { used, onLines, onSheets } = this;
    const { 0: nx, 1: ny, 2: nz } = this.space.order;
    const [my, mz] = [used[1].length, used[2].length];
    contractAlong(factors[0][tableOf(0, part, sizes)], nx, used[0], my * mz, data, onLines);
    contractAlong(factors[1][tableOf(1, part, sizes)], ny, used[1], mz * nx, onLines, onSheets);
    contractAlong(factors[2][tableOf(2, part, sizes)], nz, used[2], nx * ny, onSheets, out);
  }

  private startIn(factors: Triple<GaussTables>, axis: Axis): number {
    return (this.element[axis] - factors[axis].from) * this.space.order[axis];
  }
}

/** Sums along the fastest axis and makes the functions the slowest, so three calls restore the order. */
function contractAlong(
  table: Float64Array,
  order: number,
  used: Int32Array,
  lines: number,
  input: Float64Array,
  output: Float64Array,
): void {
  const count = used.length;
  for (let i = 0, to = 0; i < order; i++, to += lines) {
    const first = table[used[0] * order + i];
    for (let line = 0; line < lines; line++) output[to + line] = first * input[line * count];
    for (let k = 1; k < count; k++) {
      const factor = table[used[k] * order + i];
      for (let line = 0; line < lines; line++)
        output[to + line] += factor * input[line * count + k];
    }
  }
}
