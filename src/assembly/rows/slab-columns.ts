import type { Triple } from "../../base/axes.js";
import { CUT, INTERIOR } from "../../geometry/element-type.js";
import type { SplineBasis } from "../../spline/basis.js";
import type { PencilTile } from "../plan/tiling.js";
import type { Sweep } from "../plan/space.js";
import type { Workspace } from "../workspace.js";

/** In place of a pencil: further back than any support reaches. */
export const NO_PENCIL = -32;

// A layer's summary has three groups of bits, with one bit per column in each: the columns that
// have interior elements, those that have cut ones, and those that have any but interior ones.
const GROUP = 10;
const ONE_GROUP = (1 << GROUP) - 1;
const LOWEST = 1 | (1 << GROUP) | (1 << (2 * GROUP));

/** What an element of each type adds to the mask of its column. */
const TYPE_BITS = new Int32Array(3);
TYPE_BITS[INTERIOR] = 1;
TYPE_BITS[CUT] = 1 << 16;

/**
 * The elements under one slab of rows, as columns along a. A column (eb, ec) is the at most p + 1
 * elements in the slab's support; a layer ec of a pencil is the columns in the pencil's support.
 * Within a tile, the pencils come in increasing order.
 */
export class SlabColumns {
  /** The slab's index along a, and the first element of its support. */
  slab = 0;
  first = 0;
  /** How many columns its rows have along a. */
  line = 0;
  /** One past the tile's last pencil. */
  endPencil = 0;
  private length = 0;
  /** The basis along b. */
  readonly across: SplineBasis;
  /** With node moments, nodes take the place of cut elements. There is one more in each direction. */
  private readonly byNodes: boolean;
  private nodeLength = 0;
  private readonly layers: number;
  private readonly elements: Triple;
  private readonly stride: Triple;
  private readonly nodeStride: Triple;
  /** Per column, its interior elements as bits 0–15 and its cut ones as bits 16–30. */
  private readonly masks: Int32Array;
  /** Per layer, its last summary, and the pencil that it was for. */
  private readonly summaries: Int32Array;
  private readonly summarized: Int32Array;

  constructor(
    private readonly workspace: Workspace,
    private readonly sweep: Sweep,
  ) {
    const { space, inputs } = workspace;
    this.across = space.bases[sweep[1]];
    this.byNodes = inputs.nodeMoments.count > 0;
    this.layers = space.nodes[sweep[2]];
    this.elements = space.inSweep(space.elements, sweep);
    this.stride = space.inSweep(space.elementStride, sweep);
    this.nodeStride = space.inSweep(inputs.nodeMoments.cellStride, sweep);
    this.masks = new Int32Array(space.nodes[sweep[1]] * this.layers);
    this.summaries = new Int32Array(this.layers);
    this.summarized = new Int32Array(this.layers);
  }

  begin({ slab, to }: PencilTile): void {
    const along = this.workspace.space.bases[this.sweep[0]];
    this.slab = slab;
    this.first = along.firstSpan(slab);
    this.length = along.endSpan(slab) - this.first;
    this.nodeLength = Math.min(slab, along.spans) + 1 - this.first;
    this.line = this.length + along.degree;
    this.endPencil = to;
    this.summarized.fill(NO_PENCIL);
  }

  /** The elements of a type in a column that `columnsOf` gave, as bits counted from `first`. */
  elementsOf(type: number, eb: number, ec: number): number {
    const mask = this.masks[eb * this.layers + ec];
    return type === CUT ? mask >> 16 : mask & 0xffff;
  }

  /** The columns of a layer that have elements of a type. Bit k stands for eb = ib − p + k. */
  columnsOf(type: number, ib: number, ec: number): number {
    return (this.summaryOf(ib, ec) >> (type === CUT ? GROUP : 0)) & ONE_GROUP;
  }

  /** Whether a layer of pencil ib holds interior elements only. */
  isWhole(ib: number, ec: number): boolean {
    return this.summaryOf(ib, ec) >> (2 * GROUP) === 0;
  }

  private summaryOf(ib: number, ec: number): number {
    return this.summarized[ec] === ib ? this.summaries[ec] : this.summarize(ib, ec);
  }

  /** Shifts in the columns that the last summary lacks. */
  private summarize(ib: number, ec: number): number {
    const { degree, spans } = this.across;
    const all = (1 << this.length) - 1;
    let summary = this.summaries[ec];
    for (let eb = Math.max(this.summarized[ec] + 1, ib - degree); eb <= ib; eb++) {
      summary = (summary & ~LOWEST) >> 1;
      if (eb < 0 || eb > spans) continue;
      const mask = this.scan(eb, ec);
      const interior = (mask & 0xffff) !== 0 ? 1 : 0;
      const cut = mask >> 16 !== 0 ? 1 << GROUP : 0;
      const mixed = (mask & 0xffff) !== all && eb < spans ? 1 << (2 * GROUP) : 0;
      summary |= (interior | cut | mixed) << degree;
    }
    this.summarized[ec] = ib;
    return (this.summaries[ec] = summary);
  }

  private scan(eb: number, ec: number): number {
    const { elementType, nodeSlot } = this.workspace.index;
    const { first, stride, nodeStride, elements } = this;
    const length = eb < elements[1] && ec < elements[2] ? this.length : 0;
    let mask = 0;
    let element = first * stride[0] + eb * stride[1] + ec * stride[2];
    for (let k = 0, step = stride[0]; k < length; k++, element += step) {
      mask |= TYPE_BITS[elementType[element]] << k;
    }
    if (this.byNodes) {
      mask &= 0xffff;
      let node = first * nodeStride[0] + eb * nodeStride[1] + ec * nodeStride[2];
      for (let k = 0; k < this.nodeLength; k++, node += nodeStride[0]) {
        mask |= (~nodeSlot[node] >>> 31) << (16 + k);
      }
    }
    return (this.masks[eb * this.layers + ec] = mask);
  }
}

export function highestBit(bits: number): number {
  return 31 - Math.clz32(bits);
}

export function lowestBit(bits: number): number {
  return highestBit(bits & -bits);
}
