import type { Triple } from "../../axes.js";
import { toCacheLines } from "../../kernel/heap.js";
import type { ElementFactors } from "../inputs/axis-tables.js";
import type { ElementBlocks } from "../inputs/inputs.js";
import type { Sweep } from "../plan/space.js";
import type { Workspace } from "../workspace.js";
import type { SlabColumns } from "./slab-columns.js";

const MISSING = -1;

/**
 * The first two contractions of the elements of one type, a layer at a time. Gauss points, nested
 * points and Bernstein moments differ only in their blocks and factors.
 *
 * A column's contraction, [qb][qc][ja], serves the p + 1 pencils over it, so the last p + 1 lines
 * of columns are kept in a ring. Columns and layers hold only the ja and jb that their elements reach.
 */
export class ElementLayers {
  /** The last layer formed is [qc][jb][ja] at this address, for `lines` values of jb from `firstLine`. */
  readonly layer: number;
  firstLine = 0;
  lines = 0;
  faceStride = 0;
  /** The factors along a, b and c. */
  readonly factors: Triple<ElementFactors>;

  private readonly workspace: Workspace;
  private readonly sweep: Sweep;
  private readonly columns: SlabColumns;
  private readonly type: number;
  private readonly blocks: ElementBlocks;
  private readonly ring: number;
  private readonly ringLineSize: number;
  /** Per line of the ring: the eb that it holds, its first free address, and its columns' addresses. */
  private readonly ringHolds: Int32Array;
  private readonly ringFree: Int32Array;
  private readonly ringColumns: Int32Array;

  constructor(
    workspace: Workspace,
    sweep: Sweep,
    columns: SlabColumns,
    type: number,
    blocks: ElementBlocks,
    factors: Triple<ElementFactors>,
  ) {
    const { arena, inputs, space } = workspace;
    const [a, b, c] = sweep;
    const { width } = inputs.tables[a];
    const { order } = inputs.tables[b];
    this.workspace = workspace;
    this.sweep = sweep;
    this.columns = columns;
    this.type = type;
    this.blocks = blocks;
    this.factors = factors;
    this.layer = arena.take(blocks.shape[c] * toCacheLines(inputs.tables[b].width * width));
    this.ringLineSize =
      Math.min(space.elements[c], blocks.count) * blocks.shape[c] * blocks.shape[b] * width;
    this.ring = arena.take(order * this.ringLineSize);
    this.ringHolds = new Int32Array(order);
    this.ringFree = new Int32Array(order);
    this.ringColumns = new Int32Array(order * space.elements[c]);
  }

  /** Forgets the columns of the tile before. */
  begin(): void {
    this.ringHolds.fill(MISSING);
  }

  /** Forms layer ec of pencil ib, unless it has no element of this type. */
  // prettier-ignore
  form(ib: number, ec: number): boolean {
    const { columns, type, layer, sweep } = this;
    const { kernel, space } = this.workspace;
    const basis = space.bases[sweep[1]];
    const first = basis.firstSpan(ib);
    let from = first, to = basis.endSpan(ib);
    while (from < to && columns.elementsOf(type, from, ec) === 0) from++;
    if (from === to) return false;
    while (columns.elementsOf(type, to - 1, ec) === 0) to--;

    const factors = this.factors[1], order = basis.degree + 1;
    const line = space.layout.columnCount(sweep[0], columns.slab), points = this.factors[2].count[ec];
    this.firstLine = from - first;
    this.lines = to - from + basis.degree;
    this.faceStride = toCacheLines(this.lines * line);
    kernel.zero(layer, points * this.faceStride);
    for (let eb = from; eb < to; eb++) {
      const elements = columns.elementsOf(type, eb, ec);
      if (elements === 0) continue;
      const low = lowestBit(elements), width = highestBit(elements) - low + space.degree[sweep[0]] + 1;
      const column = this.column(eb, ec, elements, width), i = ib - eb, skipped = factors.leadingZeros[i];
      kernel.multiply(
        order, width, factors.count[eb] - factors.zeros[i],
        factors.table[eb * order + i] + skipped * factors.tableRow, 1, factors.tableRow,
        column + skipped * points * width, points * width, layer + (eb - from) * line + low, line, true,
      );
      kernel.repeat(points, 0, width, this.faceStride);
    }
    return true;
  }

  /** The address of a column's contraction, which is queued if it is not in the ring. */
  private column(eb: number, ec: number, elements: number, width: number): number {
    const { ringHolds, ringFree, ringColumns } = this;
    const line = eb % ringHolds.length;
    const layers = this.workspace.space.elements[this.sweep[2]];
    if (ringHolds[line] !== eb) {
      ringHolds[line] = eb;
      ringFree[line] = this.ring + line * this.ringLineSize;
      ringColumns.fill(MISSING, line * layers, (line + 1) * layers);
    }
    if (ringColumns[line * layers + ec] === MISSING) {
      ringColumns[line * layers + ec] = ringFree[line];
      ringFree[line] += this.contractColumn(eb, ec, elements, width, ringFree[line]);
    }
    return ringColumns[line * layers + ec];
  }

  /** Returns the column's size. */
  // prettier-ignore
  private contractColumn(eb: number, ec: number, elements: number, width: number, out: number): number {
    const { columns, blocks, sweep } = this;
    const { kernel, space } = this.workspace;
    const alongA = this.factors[0], alongB = this.factors[1];
    const strideA = blocks.stride[sweep[0]], strideB = blocks.stride[sweep[1]], strideC = blocks.stride[sweep[2]];
    const order = space.degree[sweep[0]] + 1, lines = alongB.count[eb], points = this.factors[2].count[ec];
    const low = lowestBit(elements), several = width > order, firstElement = columns.firstElement(eb, ec);
    // A block comes from memory, so it is read in the order in which it lies there.
    const lineStep = alongB.step[eb] * strideB, byLines = lineStep < strideC, gapless = lineStep === points * strideC;
    const rows = byLines ? lines : gapless ? lines * points : points;
    if (several) kernel.zero(out, points * lines * width);
    for (let k = low; elements >> k !== 0; k++) {
      if (((elements >> k) & 1) === 0) continue;
      const ea = columns.first + k, i = columns.slab - ea, skipped = alongA.leadingZeros[i];
      const block = blocks.addressOf(firstElement + k * space.elementStride[sweep[0]]);
      kernel.multiply(
        rows, order, alongA.count[ea] - alongA.zeros[i],
        block + (alongA.first[ea] + skipped) * strideA + alongB.first[eb] * strideB,
        byLines ? lineStep : strideC, alongA.step[ea] * strideA,
        alongA.table[ea * order + i] + skipped * alongA.tableRow, alongA.tableRow,
        out + k - low, byLines ? points * width : width, several,
      );
      if (byLines) kernel.repeat(points, strideC, 0, width);
      else if (!gapless) kernel.repeat(lines, lineStep, 0, points * width);
    }
    return points * lines * width;
  }
}

function highestBit(bits: number): number {
  return 31 - Math.clz32(bits);
}

function lowestBit(bits: number): number {
  return highestBit(bits & -bits);
}
