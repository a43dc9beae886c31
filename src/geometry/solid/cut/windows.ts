import { Bands } from "./bands.js";
import { Edge, Layer, type Window } from "./edges.js";

/** A window with up to this many edges goes to the bands, and a wider one parts into such ones. */
const FEW_EDGES = 64;
const EDGES_PER_PART = 12;
/** What a cell may take, and how much more for each edge: steps, and pairs of edges that cross. */
const STEPS = [2 ** 18, 1024];
const CROSSINGS = [4096, 4];

const NO_COVERS = new Map<Layer, number>();

/**
 * The vertical decomposition of a cell. A window with many edges is parted along those that span it
 * and cross no other, or else halved in u. So a fan of n triangles takes n log n steps, not n².
 */
export class Decomposition {
  readonly bands = new Bands();
  /** The first `count` are in use. */
  private readonly edges: Edge[] = [];
  private count = 0;
  private readonly layers: Layer[] = [];
  private layerCount = 0;

  begin(floor: number, ceiling: number): void {
    this.count = this.layerCount = 0;
    this.bands.begin(floor, ceiling);
  }

  /** Starts a polygon. The edges that are added with a `cover` are its own. */
  addLayer(): void {
    const layer = (this.layers[this.layerCount++] ??= new Layer());
    layer.edge = null;
    layer.stamp = -1;
  }

  /** The caller sets its ends. The first two are the floor's right and left side. */
  addEdge(jump: number, cover: number): Edge {
    const edge = (this.edges[this.count++] ??= new Edge());
    edge.jump = jump;
    edge.cover = cover;
    edge.prism = -1;
    const layer = (edge.layer = cover === 0 ? null : this.layers[this.layerCount - 1]);
    if (layer !== null) {
      edge.sibling = layer.edge;
      layer.edge = edge;
    }
    return edge;
  }

  /**
   * Finds the prisms, given the winding number at one point of the floor. It gives up, and returns
   * false, where that would take far more than linear time.
   */
  decompose(u: number, v: number, windingThere: number): boolean {
    const { bands, count } = this;
    const right = this.edges[0];
    const { u0: from, u1: to } = right;
    const edges = this.edges.slice(1, count).filter(({ u0, u1 }) => u0 < to && u1 > from);
    if (isTangled(edges)) return false;
    let winding = windingThere;
    for (const edge of edges) {
      if (edge.jump !== 0 && edge.u0 <= u && u < edge.u1 && edge.vAt(u) < v) winding -= edge.jump;
    }
    bands.steps = STEPS[0] + STEPS[1] * count;
    this.visit({ from, to, edges, right, winding, covers: NO_COVERS });
    return bands.steps > 0;
  }

  private visit(window: Window): void {
    const { bands } = this;
    if (window.edges.length <= FEW_EDGES) return bands.divide(window);
    bands.steps -= 4 * window.edges.length;
    if (bands.steps <= 0) return;
    for (const part of partsOf(window)) {
      const { from, to, edges } = part;
      const middle = edges.length > FEW_EDGES ? middleOf(part) : from;
      if (middle > from && middle < to) {
        this.visit({ ...part, to: middle, edges: edges.filter(({ u0 }) => u0 < middle) });
        this.visit({ ...part, from: middle, edges: edges.filter(({ u1 }) => u1 > middle) });
      } else bands.divide(part);
    }
  }
}

/** Whether too many edges cross, by a sample of as many pairs as there are edges. */
function isTangled(edges: readonly Edge[]): boolean {
  const count = edges.length;
  const allowed = CROSSINGS[0] + CROSSINGS[1] * count;
  if ((count * count) / 2 <= allowed) return false;
  let crossings = 0;
  for (let k = 0; k < count; k++) {
    const a = edges[k];
    const b = edges[Math.floor(((k * k * Math.SQRT2) % 1) * count)];
    const from = Math.max(a.u0, b.u0);
    const to = Math.min(a.u1, b.u1);
    if (from < to && (a.vAt(from) - b.vAt(from)) * (a.vAt(to) - b.vAt(to)) < 0) crossings++;
  }
  return (crossings * count) / 2 > allowed;
}

/** The median event within a window, or its centre if it has none. */
function middleOf({ from, to, edges }: Window): number {
  const events: number[] = [];
  for (const { u0, u1 } of edges) {
    if (u0 > from) events.push(u0);
    if (u1 < to) events.push(u1);
  }
  return events.length > 0 ? Float64Array.from(events).sort()[events.length >> 1] : (from + to) / 2;
}

/** The edges that span a window and cross no other that does, from left to right. */
function fencesOf({ from, to, edges }: Window): Edge[] {
  const spanning = edges.filter(({ u0, u1 }) => u0 <= from && u1 >= to);
  for (const edge of spanning) edge.enter(from, to);
  spanning.sort((a, b) => a.first - b.first || a.last - b.last);
  const leastAfter = new Float64Array(spanning.length + 1).fill(Infinity);
  for (let k = spanning.length - 1; k >= 0; k--) {
    leastAfter[k] = Math.min(leastAfter[k + 1], spanning[k].last);
  }
  let mostBefore = -Infinity;
  return spanning.filter(({ last }, k) => {
    mostBefore = Math.max(mostBefore, last);
    return mostBefore === last && leastAfter[k] === last;
  });
}

/** Parts a window along some of the fences that no edge crosses. */
function partsOf(window: Window): Window[] {
  const { from, to, edges } = window;
  const fences = fencesOf(window);
  if (fences.length < 2) return [window];
  /** How many fences lie left of a point, with or without those that pass through it. */
  const fencesBefore = (u: number, v: number, orThrough: boolean): number => {
    let low = 0;
    for (let high = fences.length; low < high;) {
      const middle = (low + high) >> 1;
      const at = fences[middle].vAt(u);
      if (at < v || (orThrough && at === v)) low = middle + 1;
      else high = middle;
    }
    return low;
  };
  /** At the window's ends, an edge may be on either side of the fences that it touches. */
  const nearest = (edge: Edge, u: number, gap: number): number => {
    const v = edge.vAt(u);
    return Math.min(Math.max(gap, fencesBefore(u, v, false)), fencesBefore(u, v, true));
  };

  // Gap k starts with fence k − 1. A vertex within the window has one gap, whichever edge asks.
  const gaps = Array.from({ length: fences.length + 1 }, (_, k) => fences.slice(k - 1, k));
  const isFence = new Set(fences);
  const reach = new Int32Array(fences.length + 1);
  for (const edge of edges) {
    const { u0, u1, v0, v1 } = edge;
    if (isFence.has(edge) || u0 >= to || u1 <= from) continue;
    let start = u0 > from ? fencesBefore(u0, v0, true) : -1;
    let end = u1 < to ? fencesBefore(u1, v1, true) : -1;
    if (start < 0) start = nearest(edge, from, end < 0 ? nearest(edge, to, fences.length) : end);
    if (end < 0) end = nearest(edge, to, start);
    const gap = Math.min(start, end);
    gaps[gap].push(edge);
    reach[gap] = Math.max(reach[gap], start, end);
  }

  const parts: Window[] = [];
  let { winding } = window;
  const covers = new Map(window.covers);
  for (let gap = 0; gap < gaps.length;) {
    const members: Edge[] = [];
    for (
      let open = gap;
      gap < gaps.length && (gap <= open || members.length < EDGES_PER_PART);
      gap++
    ) {
      for (const edge of gaps[gap]) members.push(edge);
      open = Math.max(open, reach[gap]);
    }
    const right = fences[gap - 1] ?? window.right;
    parts.push({ from, to, edges: members, right, winding, covers: new Map(covers) });
    for (const { u0, jump, layer, cover } of members) {
      if (u0 > from) continue;
      winding += jump;
      if (layer === null) continue;
      const sum = (covers.get(layer) ?? 0) + cover;
      if (sum === 0) covers.delete(layer);
      else covers.set(layer, sum);
    }
  }
  return parts;
}
