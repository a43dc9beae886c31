import { type Triple, indexAlong, product } from "../base/axes.js";
import type { Arena } from "./kernel/heap.js";
import { type Kernel, type Operand, operands } from "./kernel/kernel.js";
import type { MeshIndex } from "./plan/mesh-index.js";
import type { SplineSpace, Sweep } from "./plan/space.js";

/** In place of a function type: rows of every type. */
export const ALL_ROWS = -1;

/**
 * The entry of an element's functions i and j is at address + Σ i·rowStride + Σ j·columnStride.
 * The strides are in the order of the main sweep, and columnStride[0] is 1.
 */
export interface ElementMatrix {
  readonly address: number;
  readonly rowStride: Triple;
  readonly columnStride: Triple;
}

/** Which entries of an element matrix to add. */
interface ElementPart {
  /** Only the rows of this slab; −1 for all. */
  readonly slab: number;
  /** Only the entries whose row or column is one of the element's first functions along c. */
  readonly firstLayer: boolean;
}

export const WHOLE: ElementPart = { slab: -1, firstLayer: false };
export const FIRST_LAYER: ElementPart = { slab: -1, firstLayer: true };

const [source, target] = operands();

/**
 * Puts finished values into the matrix. The first bank is the heap, which the kernel writes
 * directly. Rows of the other banks, and rows formed in another order than they are stored in, pass
 * through a scratch row.
 */
export class RowStore {
  private readonly banks: readonly Float64Array[];
  private readonly formed: number;
  private readonly transposed: number;

  constructor(
    private readonly space: SplineSpace,
    private readonly index: MeshIndex,
    private readonly kernel: Kernel,
    banks: readonly SharedArrayBuffer[],
    arena: Arena,
  ) {
    this.banks = banks.map((bank) => new Float64Array(bank));
    this.formed = arena.take(space.layout.mostColumns);
    this.transposed = arena.take(space.layout.mostColumns);
  }

  /** Whether a slab's rows are formed in place. Neighbours in a pencil then follow each other. */
  isDirect(slab: number, sweep: Sweep): boolean {
    return sweep[2] === this.space.mainSweep[2] && this.index.slabBank[slab] === 0;
  }

  /** The address at which to form a row of a sweep's slab as [c][b][a], before `close`. */
  open(fn: number, slab: number, sweep: Sweep): number {
    const { index } = this;
    return this.isDirect(slab, sweep) ? index.slabStart[slab] + index.rowOffset[fn] : this.formed;
  }

  close(fn: number, address: number, sweep: Sweep): void {
    if (address === this.formed) this.move(fn, sweep);
  }

  /** A live view of a row's values. */
  view(fn: number): Float64Array {
    const { index, count } = this.space.layout.box(fn);
    const slab = index[this.space.mainSweep[0]];
    const start = this.index.slabStart[slab] + this.index.rowOffset[fn];
    return this.banks[this.index.slabBank[slab]].subarray(start, start + product(count));
  }

  zeroSlab(slab: number): void {
    const { slabBank, slabStart, slabValues } = this.index;
    this.banks[slabBank[slab]].fill(0, slabStart[slab], slabStart[slab] + slabValues[slab]);
  }

  /** Adds to the held rows of the type `rowType`. `element` is in the order of the main sweep. */
  addElement(element: Triple, matrix: ElementMatrix, rowType: number, part: ElementPart): void {
    const { rowOffset, slabBank, slabStart, functionType } = this.index;
    const { layout, order, functionStride, mainSweep } = this.space;
    const { rowStride, columnStride } = matrix;
    const { 0: a, 1: b, 2: c } = mainSweep;
    const { 0: ea, 1: eb, 2: ec } = element;
    const { kernel } = this;
    const layers = order[c];
    const step = functionStride[c];
    source.at(matrix.address, order[b], order[a], columnStride[1]);
    for (let ia = ea; ia < ea + order[a]; ia++) {
      if (part.slab >= 0 && ia !== part.slab) continue;
      const line = layout.columnCount(a, ia);
      const corner = slabStart[ia] + ea - layout.firstColumn(a, ia);
      const bank = slabBank[ia];
      target.at(corner, order[b], order[a], line);
      for (let ib = eb; ib < eb + order[b]; ib++) {
        const face = line * layout.columnCount(b, ib);
        const pencil = ia * functionStride[a] + ib * functionStride[b];
        const from = matrix.address + (ia - ea) * rowStride[0] + (ib - eb) * rowStride[1];
        const to = corner + (eb - layout.firstColumn(b, ib)) * line;
        source.batch(layers, columnStride[2]);
        target.batch(layers, face);
        for (let i = 0, fn = pencil + ec * step; i < layers; i++, fn += step) {
          const offset = rowOffset[fn];
          if (i === 1 && part.firstLayer) source.turns = target.turns = 1;
          if (offset < 0 || (rowType !== ALL_ROWS && functionType[fn] !== rowType)) continue;
          source.moveTo(from + i * rowStride[2]);
          // The row's box starts p − i functions before the element, unless the mesh ends first.
          target.moveTo(to + offset + Math.min(ec, layers - 1 - i) * face);
          if (bank === 0) kernel.copy(target, "+=", source);
          else this.addOutsideHeap(this.banks[bank], target, source);
        }
      }
    }
  }

  private addOutsideHeap(bank: Float64Array, out: Operand, input: Operand): void {
    const heap = this.kernel.values;
    this.kernel.flush();
    for (let turn = 0; turn < out.turns; turn++) {
      for (let i = 0; i < out.rows; i++) {
        const from = input.address + i * input.rowStep + turn * input.turnStep;
        const to = out.address + i * out.rowStep + turn * out.turnStep;
        for (let j = 0; j < out.columns; j++) bank[to + j] += heap[from + j];
      }
    }
  }

  private move(fn: number, { 2: axis }: Sweep): void {
    const { kernel, space } = this;
    const { 0: a, 1: b, 2: c } = space.mainSweep;
    const slab = indexAlong(a, fn, space.functions);
    const line = space.layout.columnCount(a, slab);
    const lines = space.layout.columnCount(b, indexAlong(b, fn, space.functions));
    const faces = space.layout.columnCount(c, indexAlong(c, fn, space.functions));
    const bank = this.index.slabBank[slab];
    const start = this.index.slabStart[slab] + this.index.rowOffset[fn];
    const row = axis === c ? this.formed : bank === 0 ? start : this.transposed;
    // The other sweeps keep the order of the main one's axes, and form [b][c][a] or [a][c][b].
    if (axis === b) {
      source.at(this.formed, lines, line, faces * line).batch(faces, line);
      kernel.copy(target.at(row, lines, line).batch(faces, lines * line), "=", source);
    } else if (axis === a) {
      source.at(this.formed, line, faces * lines);
      kernel.copy(target.at(row, faces * lines, line).transposed(), "=", source);
    }
    if (bank === 0) return;
    kernel.flush();
    this.banks[bank].set(kernel.values.subarray(row, row + line * lines * faces), start);
  }
}
