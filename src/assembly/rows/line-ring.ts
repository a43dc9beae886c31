import type { Arena } from "../kernel/heap.js";

/** In place of an address. */
export const MISSING = -1;

/** Scratch for the last few lines of a tile, with room in each line for one item per layer. */
export class LineRing {
  /** Per line, since a remainder is slow. */
  readonly slotOf: Uint8Array;
  private readonly start: number;
  /** Per slot: the line that it holds, its first free address, and its items' addresses. */
  private readonly holds: Int32Array;
  private readonly free: Int32Array;
  private readonly items: Int32Array;

  constructor(
    arena: Arena,
    lines: number,
    slots: number,
    private readonly layers: number,
    private readonly lineSize: number,
  ) {
    this.slotOf = new Uint8Array(lines).map((_, line) => line % slots);
    this.start = arena.take(slots * lineSize);
    this.holds = new Int32Array(slots);
    this.free = new Int32Array(slots);
    this.items = new Int32Array(slots * layers);
  }

  clear(): void {
    this.holds.fill(MISSING);
  }

  /** An item's address, or MISSING. */
  find(line: number, layer: number): number {
    const slot = this.slotOf[line];
    return this.holds[slot] === line ? this.items[slot * this.layers + layer] : MISSING;
  }

  /** Makes room for an item, in place of the oldest line. Items lie close, to stay in the cache. */
  add(line: number, layer: number, size: number): number {
    const { holds, free, items, layers } = this;
    const slot = this.slotOf[line];
    if (holds[slot] !== line) {
      holds[slot] = line;
      free[slot] = this.start + slot * this.lineSize;
      // A call of `fill` costs more than this loop.
      for (let at = slot * layers; at < (slot + 1) * layers; at++) items[at] = MISSING;
    }
    items[slot * layers + layer] = free[slot];
    free[slot] += size;
    return free[slot] - size;
  }
}
