import type { Triple } from "../../base/axes.js";
import type { ElementFactors } from "../inputs/axis-tables.js";
import type { ElementArrays } from "../inputs/inputs.js";
import { SPARE_ROWS } from "../kernel/jobs.js";
import { operands } from "../kernel/kernel.js";
import type { Sweep } from "../plan/space.js";
import type { Workspace } from "../workspace.js";
import { LineRing, MISSING } from "./line-ring.js";
import { type SlabColumns, lowestBit } from "./slab-columns.js";

const [shape] = operands();

/**
 * The first contraction of one coefficient, in the columns of elements under a slab. A column,
 * [qb][qc][ja] with 2p + 1 values of ja, serves the p + 1 pencils over it, so the last p + 1 lines
 * of columns are kept.
 */
export class ElementColumns {
  private readonly kept: LineRing;
  private readonly width: number;
  private readonly stride: Triple;
  private readonly cellStride: Triple;

  constructor(
    private readonly workspace: Workspace,
    sweep: Sweep,
    private readonly columns: SlabColumns,
    private readonly type: number,
    private readonly arrays: ElementArrays,
    private readonly coefficient: number,
    /** Along a; of those along b and c, only the points count. */
    private readonly factors: Triple<ElementFactors>,
  ) {
    const { arena, inputs, space } = workspace;
    const [a, b, c] = sweep;
    const layers = arrays.extent[c];
    const points = Math.min(layers, arrays.count) * arrays.shape[c] * arrays.shape[b];
    this.width = inputs.tables[a].width;
    this.stride = space.inSweep(arrays.stride, sweep);
    this.cellStride = space.inSweep(arrays.cellStride, sweep);
    const lineSize = (points + SPARE_ROWS) * this.width;
    this.kept = new LineRing(arena, space.functions[b], space.order[b], layers, lineSize);
  }

  /** Forgets the tile before. */
  begin(): void {
    this.kept.clear();
  }

  /** The address of a column that has elements of this type. */
  form(eb: number, ec: number): number {
    const column = this.kept.find(eb, ec);
    return column === MISSING ? this.contract(eb, ec) : column;
  }

  private contract(eb: number, ec: number): number {
    const { columns, arrays, stride, cellStride, coefficient } = this;
    const { kernel } = this.workspace;
    const { 0: a, 1: b, 2: c } = this.factors;
    const elements = columns.elementsOf(this.type, eb, ec);
    const line = eb * cellStride[1] + ec * cellStride[2];
    const rows = b.count[eb] * c.count[ec];
    const out = this.kept.add(eb, ec, rows * this.width);
    shape
      .resize(c.count[ec], arrays.size)
      .steps(stride[2], 0)
      .batch(b.count[eb], b.step[eb] * stride[1]);
    kernel.column(out, shape, elements, a.order, a.tableRow);
    let depth = 0;
    for (let rest = elements; rest !== 0; rest &= rest - 1) {
      const k = lowestBit(rest);
      const ea = columns.first + k;
      const i = columns.slab - ea;
      const points = a.count[ea] - a.zeros[i];
      const first = (a.first[ea] + a.leadingZeros[i]) * stride[0] + b.first[eb] * stride[1];
      const data = arrays.addressOf(line + ea * cellStride[0], coefficient) + first;
      kernel.addColumnPart(points, a.nonzeroAt(ea, i), data, a.step[ea] * stride[0]);
      depth += points;
    }
    kernel.multiplyAdds += rows * depth * a.order;
    return out;
  }
}
