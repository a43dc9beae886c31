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

// What a column's sum takes from an element, whichever column that is in.
const POINTS = 0;
const TABLE = 1;
const FIRST = 2;
const STEP = 3;
const PART = 4;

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
  /** Per element under the slab. */
  private readonly parts: Int32Array;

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
    this.parts = new Int32Array(PART * space.order[a]);
    const lineSize = (points + SPARE_ROWS) * this.width;
    this.kept = new LineRing(arena, space.functions[b], space.order[b], layers, lineSize);
  }

  /** Forgets the tile before. */
  begin(): void {
    const { parts, stride } = this;
    const { first, slab } = this.columns;
    const a = this.factors[0];
    this.kept.clear();
    for (let ea = first, at = 0; ea <= slab && ea < a.count.length; ea++, at += PART) {
      const i = slab - ea;
      parts[at + POINTS] = a.count[ea] - a.zeros[i];
      parts[at + TABLE] = a.nonzeroAt(ea, i);
      parts[at + FIRST] = (a.first[ea] + a.leadingZeros[i]) * stride[0];
      parts[at + STEP] = a.step[ea] * stride[0];
    }
  }

  /** The address of a column that has elements of this type. */
  form(eb: number, ec: number): number {
    const column = this.kept.find(eb, ec);
    return column === MISSING ? this.contract(eb, ec) : column;
  }

  private contract(eb: number, ec: number): number {
    const { columns, arrays, stride, cellStride, coefficient, parts } = this;
    const { kernel } = this.workspace;
    const { 0: a, 1: b, 2: c } = this.factors;
    const elements = columns.elementsOf(this.type, eb, ec);
    const step = cellStride[0];
    const line = columns.first * step + eb * cellStride[1] + ec * cellStride[2];
    const rows = b.count[eb] * c.count[ec];
    const out = this.kept.add(eb, ec, rows * this.width);
    shape
      .resize(c.count[ec], arrays.size)
      .steps(stride[2], 0)
      .batch(b.count[eb], b.step[eb] * stride[1]);
    kernel.column(out, shape, elements, a.order, a.tableRow);
    const first = b.first[eb] * stride[1];
    let depth = 0;
    for (let rest = elements; rest !== 0; rest &= rest - 1) {
      const k = lowestBit(rest);
      const at = PART * k;
      const points = parts[at + POINTS];
      const data = arrays.addressOf(line + k * step, coefficient) + first + parts[at + FIRST];
      kernel.addColumnPart(points, parts[at + TABLE], data, parts[at + STEP]);
      depth += points;
    }
    kernel.multiplyAdds += rows * depth * a.order;
    return out;
  }
}
