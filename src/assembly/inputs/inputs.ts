import { type Axis, type Triple, perAxis, product } from "../../base/axes.js";
import type { Arena } from "../kernel/heap.js";
import type { Operator } from "../operator.js";
import type { FunctionRange, MeshIndex, Quadrature } from "../plan/mesh-index.js";
import type { SplineSpace } from "../plan/space.js";
import { AxisTables } from "./axis-tables.js";

/** How many interior and cut elements need inputs of their own. */
export interface SlotCounts {
  readonly gauss: number;
  readonly cut: number;
}

/** An array per coefficient and element that has a slot, with its axes in the given order, slowest first. */
export class ElementArrays {
  readonly stride: Triple;
  readonly size: number;
  private readonly start: number;

  constructor(
    private readonly layer: number,
    private readonly elementSlot: Int32Array,
    private readonly firstSlot: Int32Array,
    readonly count: number,
    private readonly coefficients: number,
    readonly shape: Triple,
    [slow, middle]: Triple<Axis>,
    arena: Arena,
  ) {
    this.size = product(shape);
    const face = this.size / shape[slow];
    this.stride = perAxis((axis) =>
      axis === slow ? face : axis === middle ? face / shape[middle] : 1,
    );
    this.start = arena.take(count * coefficients * this.size);
  }

  addressOf(element: number, coefficient: number): number {
    const slot = this.firstSlot[(element / this.layer) | 0] + this.elementSlot[element];
    return this.start + (slot * this.coefficients + coefficient) * this.size;
  }
}

/** Where the inputs that all workers share lie in the heap. */
export class Inputs {
  readonly tables: Triple<AxisTables>;
  /** The coefficients at an interior element's Gauss points. */
  readonly gaussCoefficients: ElementArrays;
  /** A cut element's moments ∫ coefficient · Π t^m (1 − t)^(2p − m), in its local coordinates. */
  readonly moments: ElementArrays;
  /** The z layers of elements under the held rows. */
  readonly layers: { readonly from: number; readonly to: number };
  /** Coefficient k at weighted point (qx, qy, qz) is at grid + k · gridSize + Σ q · gridStride. */
  readonly grid: number;
  readonly gridStride: Triple;
  readonly gridSize: number;

  constructor(
    space: SplineSpace,
    operator: Operator,
    index: MeshIndex,
    quadrature: Quadrature,
    held: FunctionRange,
    slots: SlotCounts,
    arena: Arena,
  ) {
    const plane = space.functionStride[2];
    const coefficients = operator.coefficients.length;
    const derivatives = ([0, 1] as const).slice(0, operator.order + 1);
    const tables = perAxis(
      (axis) =>
        new AxisTables(space.bases[axis], operator.pairs[axis], derivatives, quadrature, arena),
    );
    this.tables = tables;
    const arrays = (
      first: Int32Array,
      count: number,
      shape: Triple,
      axes: Triple<Axis>,
    ): ElementArrays =>
      new ElementArrays(
        space.elementStride[2],
        index.elementSlot,
        first,
        count,
        coefficients,
        shape,
        axes,
        arena,
      );
    this.gaussCoefficients = arrays(index.firstGaussSlot, slots.gauss, space.order, [2, 1, 0]);
    const cut = space.problem.cut === "moments" ? slots.cut : 0;
    const widths = perAxis((axis) => tables[axis].width);
    // The order in which the first contraction reads them, which the hardware prefetches.
    const [a, b, c] = space.mainSweep;
    this.moments = arrays(index.firstCutSlot, cut, widths, [b, c, a]);

    const from = space.bases[2].firstSpan(Math.floor(held.from / plane));
    const to = Math.max(space.bases[2].endSpan(Math.floor((held.to - 1) / plane)), from);
    const { start } = tables[2].points;
    const [nx, ny, nz] = [tables[0].points.total, tables[1].points.total, start[to] - start[from]];
    this.layers = { from, to };
    // With the slab's axis slowest, a slab reads whole planes of the grid.
    this.gridStride = space.mainSweep[0] === 1 ? [1, nx * nz, nx] : [1, nx, nx * ny];
    this.gridSize = quadrature === "gauss" ? 0 : nx * ny * nz;
    this.grid = arena.take(coefficients * this.gridSize) - start[from] * this.gridStride[2];
  }
}
