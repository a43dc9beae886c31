// A cell's polygons, seen along the inner axis w. The outer axis is u, and the middle one v.
import { between } from "./prism.js";

/** An edge with u0 ≤ u1. Each of the two polygons that meet there has its own. */
export class Edge {
  u0 = NaN;
  u1 = NaN;
  v0 = NaN;
  v1 = NaN;
  w0 = NaN;
  w1 = NaN;
  /** What passing it towards larger v adds to the winding number on the floor. */
  jump = 0;
  /** The polygon that it bounds, if any, and what passing it adds to that layer's `cover`. */
  layer: Layer | null = null;
  cover = 0;
  /** The layer's edge before it. */
  sibling: Edge | null = null;
  /** Its v at the two events around the current band. */
  first = NaN;
  last = NaN;
  /** Its v at both ends of that band, and their sum. */
  start = NaN;
  end = NaN;
  key = NaN;
  /** The number of the last prism that has it as its left side, or −1. */
  prism = -1;

  vAt(u: number): number {
    return between(u, this.u0, this.u1, this.v0, this.v1);
  }

  wAt(u: number): number {
    return between(u, this.u0, this.u1, this.w0, this.w1);
  }

  /** How far apart in v it may seem to be from an edge that runs along it. */
  roundOffWith(other: Edge): number {
    return 8 * Number.EPSILON * Math.max(this.v0, this.v1, other.v0, other.v1);
  }

  enter(first: number, last: number): void {
    this.first = this.vAt(first);
    this.last = this.vAt(last);
  }

  /** The band is given as shares of the way between the events. */
  narrow(from: number, to: number): void {
    this.start = between(from, 0, 1, this.first, this.last);
    this.end = between(to, 0, 1, this.first, this.last);
    this.key = this.start + this.end;
  }
}

/** A polygon, or the cell's floor or ceiling. */
export class Layer {
  /** The last of its edges. */
  edge: Edge | null = null;
  /** Over the current trapezoid: 1 if it faces up, −1 if it faces down, and 0 if it is not there. */
  cover = 0;
  /** Its w over the corners of that trapezoid, and their sum. */
  startLeft = NaN;
  startRight = NaN;
  endLeft = NaN;
  endRight = NaN;
  key = NaN;
  /** The number of the last prism that stands on it. */
  prism = -1;
  /** Tells whether it has been seen in a window, or been narrowed to a band. */
  stamp = -1;
  /** v and w of its left and its right edge, at the band's start and then at its end. */
  private readonly ends = new Float64Array(8);

  level(w: number): void {
    this.startLeft = this.startRight = this.endLeft = this.endRight = w;
    this.key = 4 * w;
  }

  /** None of its vertices may lie between the events. */
  narrow(first: number, last: number, from: number, to: number): void {
    const { ends } = this;
    let least = Infinity;
    let most = -Infinity;
    for (let edge = this.edge; edge !== null; edge = edge.sibling) {
      if (edge.u0 > first || edge.u1 < last) continue;
      const firstV = edge.vAt(first);
      const lastV = edge.vAt(last);
      const firstW = edge.wAt(first);
      const lastW = edge.wAt(last);
      const key = firstV + lastV;
      for (let at = key < least ? 0 : 2; at <= (key > most ? 2 : 0); at += 2) {
        ends[at] = between(from, 0, 1, firstV, lastV);
        ends[at + 1] = between(from, 0, 1, firstW, lastW);
        ends[at + 4] = between(to, 0, 1, firstV, lastV);
        ends[at + 5] = between(to, 0, 1, firstW, lastW);
      }
      least = Math.min(least, key);
      most = Math.max(most, key);
    }
  }

  /** Interpolates between its own edges, which stays accurate however steep it is. */
  measure(left: Edge, right: Edge): void {
    const { ends } = this;
    this.startLeft = between(left.start, ends[0], ends[2], ends[1], ends[3]);
    this.startRight = between(right.start, ends[0], ends[2], ends[1], ends[3]);
    this.endLeft = between(left.end, ends[4], ends[6], ends[5], ends[7]);
    this.endRight = between(right.end, ends[4], ends[6], ends[5], ends[7]);
    this.key = this.startLeft + this.startRight + this.endLeft + this.endRight;
  }
}

/** A trapezoid of the floor that no edge enters or leaves but at u = `from` and u = `to`. */
export interface Window {
  readonly from: number;
  readonly to: number;
  /** With its left side, and without its right side. */
  readonly edges: readonly Edge[];
  readonly right: Edge;
  /** Just before its left side: the floor's winding number, and the layers with their covers. */
  readonly winding: number;
  readonly covers: ReadonlyMap<Layer, number>;
}
