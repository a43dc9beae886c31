import { type Axis, type Triple, perAxis, product, stridesOf } from "../../base/axes.js";
import type { Arena } from "../kernel/heap.js";
import type { Operator } from "../operator.js";
import type { FunctionRange, MeshIndex, Quadrature } from "../plan/mesh-index.js";
import type { SlotCounts } from "../plan/slots.js";
import type { SplineSpace } from "../plan/space.js";
import { AxisTables } from "./axis-tables.js";

/** A grid of elements or nodes, of which some have a slot. */
interface Cells {
  readonly extent: Triple;
  /** A cell's place within its z layer, and the slots of all earlier layers. */
  readonly slot: Int32Array;
  readonly firstSlot: Int32Array;
  readonly count: number;
}

/** An array per coefficient and cell that has a slot, with its axes in the given order, slowest first. */
export class ElementArrays {
  /** Of the cells: how many have a slot, and their grid. */
  readonly count: number;
  readonly extent: Triple;
  readonly cellStride: Triple;
  readonly stride: Triple;
  readonly size: number;
  private readonly slot: Int32Array;
  private readonly firstSlot: Int32Array;
  private readonly layer: number;
  private readonly start: number;

  constructor(
    cells: Cells,
    private readonly coefficients: number,
    readonly shape: Triple,
    [slow, middle]: Triple<Axis>,
    arena: Arena,
  ) {
    this.count = cells.count;
    this.extent = cells.extent;
    this.cellStride = stridesOf(cells.extent);
    this.slot = cells.slot;
    this.firstSlot = cells.firstSlot;
    this.layer = this.cellStride[2];
    this.size = product(shape);
    const face = this.size / shape[slow];
    this.stride = perAxis((axis) =>
      axis === slow ? face : axis === middle ? face / shape[middle] : 1,
    );
    this.start = arena.take(cells.count * coefficients * this.size);
  }

  addressOf(cell: number, coefficient: number): number {
    const slot = this.firstSlot[(cell / this.layer) | 0] + this.slot[cell];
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
  /** Where there are any, the rows read these, and `moments` holds a step towards them. */
  readonly nodeMoments: ElementArrays;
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
    const byNodes = slots.nodes > 0;
    const tables = perAxis((axis) => {
      const basis = space.bases[axis];
      return new AxisTables(basis, operator.pairs[axis], derivatives, quadrature, byNodes, arena);
    });
    this.tables = tables;
    const elements = { extent: space.elements, slot: index.elementSlot };
    const interior = { ...elements, firstSlot: index.firstGaussSlot, count: slots.gauss };
    this.gaussCoefficients = new ElementArrays(
      interior,
      coefficients,
      space.order,
      [2, 1, 0],
      arena,
    );
    // The order in which the first contraction reads them, which the hardware prefetches.
    const [a, b, c] = space.mainSweep;
    const count = space.problem.cut === "moments" ? slots.cut : 0;
    const cut = { ...elements, firstSlot: index.firstCutSlot, count };
    const widths = perAxis((axis) => tables[axis].width);
    this.moments = new ElementArrays(cut, coefficients, widths, [b, c, a], arena);
    const { nodeSlot: slot, firstNodeSlot: firstSlot } = index;
    const nodes = { extent: space.nodes, slot, firstSlot, count: slots.nodes };
    const perNode = perAxis((axis) => tables[axis].products.perNode);
    this.nodeMoments = new ElementArrays(nodes, coefficients, perNode, [b, c, a], arena);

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
