import { CUT, INTERIOR } from "../../geometry/element-type.js";
import type { SplineBasis } from "../../spline/basis.js";
import type { PencilTile } from "../plan/tiling.js";
import type { Sweep } from "../plan/space.js";
import type { Workspace } from "../workspace.js";

const UNKNOWN = -1;

/**
 * The elements under one slab of rows, as columns along a. A column (eb, ec) is the at most p + 1
 * elements in the slab's support; a layer ec of a pencil is the columns in the pencil's support.
 */
export class SlabColumns {
  /** The slab's index along a, and the first element of its support. */
  slab = 0;
  first = 0;
  /** How many columns its rows have along a. */
  line = 0;
  private length = 0;
  /** The basis along b. */
  readonly across: SplineBasis;
  private readonly layers: number;
  /** Per column, its interior elements as bits 0–15 and its cut ones as bits 16–30. */
  private readonly masks: Int32Array;

  constructor(
    private readonly workspace: Workspace,
    private readonly sweep: Sweep,
  ) {
    const { elements, bases } = workspace.space;
    this.across = bases[sweep[1]];
    this.layers = elements[sweep[2]];
    this.masks = new Int32Array(elements[sweep[1]] * this.layers);
  }

  begin({ slab, from, to }: PencilTile): void {
    const { across, layers } = this;
    const along = this.workspace.space.bases[this.sweep[0]];
    this.slab = slab;
    this.first = along.firstSpan(slab);
    this.length = along.endSpan(slab) - this.first;
    this.line = this.length + along.degree;
    this.masks.fill(UNKNOWN, across.firstSpan(from) * layers, across.endSpan(to - 1) * layers);
  }

  /** The column's elements of a type, as bits counted from `first`. */
  elementsOf(type: number, eb: number, ec: number): number {
    let mask = this.masks[eb * this.layers + ec];
    if (mask === UNKNOWN) mask = this.scan(eb, ec);
    return type === CUT ? mask >> 16 : mask & 0xffff;
  }

  /** Whether a layer of pencil ib holds interior elements only. */
  isWhole(ib: number, ec: number): boolean {
    const all = (1 << this.length) - 1;
    for (let eb = this.across.firstSpan(ib), end = this.across.endSpan(ib); eb < end; eb++) {
      if (this.elementsOf(INTERIOR, eb, ec) !== all) return false;
    }
    return true;
  }

  hasCut(ib: number, ec: number): boolean {
    for (let eb = this.across.firstSpan(ib), end = this.across.endSpan(ib); eb < end; eb++) {
      if (this.elementsOf(CUT, eb, ec) !== 0) return true;
    }
    return false;
  }

  /** The number of the column's first element. */
  firstElement(eb: number, ec: number): number {
    const { sweep } = this;
    const stride = this.workspace.space.elementStride;
    return this.first * stride[sweep[0]] + eb * stride[sweep[1]] + ec * stride[sweep[2]];
  }

  private scan(eb: number, ec: number): number {
    const { elementType } = this.workspace.index;
    const step = this.workspace.space.elementStride[this.sweep[0]];
    let mask = 0;
    for (let k = 0, element = this.firstElement(eb, ec); k < this.length; k++, element += step) {
      const type = elementType[element];
      mask |= (type === INTERIOR ? 1 : type === CUT ? 1 << 16 : 0) << k;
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
