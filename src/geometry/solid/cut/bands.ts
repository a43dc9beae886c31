import { doubled } from "../../nested-rule.js";
import { Prism, between } from "./prism.js";

/** A cell may take this many steps, and this many more for each edge. A prism counts as many. */
const FREE_STEPS = 2 ** 16;
const STEPS_PER_EDGE = 512;
const STEPS_PER_PRISM = 128;

/** An edge seen along the inner axis w, with u0 < u1 on the outer axis, and v on the middle one. */
class Edge {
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
  /** Its v and w at the two events around the current band. */
  firstV = NaN;
  lastV = NaN;
  firstW = NaN;
  lastW = NaN;
  /** Its v at both ends of that band, and their sum. */
  start = NaN;
  end = NaN;
  key = NaN;
  /** The last prism that has it as its left side. */
  prism: BandPrism | null = null;
}

/** A polygon, or the cell's floor or ceiling, as a band meets it. */
class Layer {
  /** Over the current trapezoid: 1 if it faces up, −1 if it faces down, and 0 if it is not there. */
  cover = 0;
  left: Edge | null = null;
  right: Edge | null = null;
  /** Its w over the corners of the current trapezoid, and their sum. */
  startLeft = NaN;
  startRight = NaN;
  endLeft = NaN;
  endRight = NaN;
  key = NaN;
  /** The band's last prism that stands on it. */
  prism: BandPrism | null = null;

  level(w: number): void {
    this.startLeft = this.startRight = this.endLeft = this.endRight = w;
    this.key = 4 * w;
  }

  /** Interpolates between its own edges, which stays accurate however steep it is. */
  measure(left: Edge, right: Edge, from: number, to: number): void {
    const a = this.left!;
    const b = this.right!;
    const startA = between(from, 0, 1, a.firstW, a.lastW);
    const startB = between(from, 0, 1, b.firstW, b.lastW);
    const endA = between(to, 0, 1, a.firstW, a.lastW);
    const endB = between(to, 0, 1, b.firstW, b.lastW);
    this.startLeft = between(left.start, a.start, b.start, startA, startB);
    this.startRight = between(right.start, a.start, b.start, startA, startB);
    this.endLeft = between(left.end, a.end, b.end, endA, endB);
    this.endRight = between(right.end, a.end, b.end, endA, endB);
    this.key = this.startLeft + this.startRight + this.endLeft + this.endRight;
  }
}

/** A prism, with what bounds it. It grows for as long as those stay the same. */
class BandPrism {
  readonly shape = new Prism();
  left: Edge | null = null;
  right: Edge | null = null;
  below: Layer | null = null;
  above: Layer | null = null;
  /** The one before it with the same left side. */
  earlier: BandPrism | null = null;
}

/**
 * The vertical decomposition of a cell. Edges start and end at events, and a band is a range of u
 * without an event or a crossing. Edges divide a band into trapezoids, and polygons divide the space over a
 * trapezoid into prisms. Winding numbers are counted across edges and polygons, never measured, so
 * round-off can misjudge only prisms that are as thin as round-off.
 */
export class Bands {
  /** The first `count` are inside. */
  readonly prisms: BandPrism[] = [];
  count = 0;
  hasOutside = false;
  /** Whether some part of the floor has a negative winding number, which round-off can cause. */
  hasNegative = false;

  private readonly edges: Edge[] = [];
  private edgeCount = 0;
  private entered = 0;
  private readonly layers: Layer[] = [];
  private layerCount = 0;
  private readonly floor = new Layer();
  private readonly ceiling = new Layer();
  /** The current band's edges by v, and the current trapezoid's layers by w. */
  private readonly active: Edge[] = [];
  private activeCount = 0;
  private readonly stack: Layer[] = [];
  private events: Float64Array = new Float64Array(256);
  private steps = 0;
  /**
   * The current band, as shares of the way between two events, and in u. Shares resolve a crossing
   * even where the events are only round-off apart.
   */
  private from = NaN;
  private to = NaN;
  private startAt = NaN;
  private endAt = NaN;

  begin(floor: number, ceiling: number): void {
    this.edgeCount = this.layerCount = 0;
    this.floor.level(floor);
    this.ceiling.level(ceiling);
  }

  /** Starts a polygon. The edges that are added with a `cover` are its own. */
  addLayer(): void {
    (this.layers[this.layerCount++] ??= new Layer()).cover = 0;
  }

  // prettier-ignore
  addEdge(
    u0: number, u1: number, v0: number, v1: number, w0: number, w1: number, jump: number, cover: number,
  ): void {
    const edge = (this.edges[this.edgeCount++] ??= new Edge());
    edge.u0 = u0;
    edge.u1 = u1;
    edge.v0 = v0;
    edge.v1 = v1;
    edge.w0 = w0;
    edge.w1 = w1;
    edge.jump = jump;
    edge.cover = cover;
    edge.layer = cover === 0 ? null : this.layers[this.layerCount - 1];
    edge.prism = null;
  }

  /** The sum of the jumps on the way to a point of the floor. */
  jumpsBefore(u: number, v: number): number {
    let sum = 0;
    for (let k = 0; k < this.edgeCount; k++) {
      const { u0, u1, v0, v1, jump } = this.edges[k];
      if (jump !== 0 && u0 <= u && u < u1 && between(u, u0, u1, v0, v1) < v) sum += jump;
    }
    return sum;
  }

  /**
   * Finds the prisms, given the floor's winding number before all jumps. It gives up, and returns
   * false, where that would take more than linear time.
   */
  decompose(winding: number): boolean {
    const events = this.listEvents();
    const limit = FREE_STEPS + STEPS_PER_EDGE * this.edgeCount;
    if (events * this.meanActive(events) > limit) return false;
    this.count = this.steps = this.entered = this.activeCount = 0;
    this.hasOutside = this.hasNegative = false;
    for (let event = 1; event < events; event++) {
      const first = this.events[event - 1];
      const last = this.events[event];
      this.enter(first, last);
      for (this.from = 0; this.from < 1; this.from = this.to) {
        this.to = 1;
        do this.sortBand();
        while (this.stopAtCrossing() && this.steps <= limit);
        if (this.steps > limit) return false;
        this.startAt = between(this.from, 0, 1, first, last);
        this.endAt = between(this.to, 0, 1, first, last);
        const earlier = this.count;
        this.divideBand(winding);
        this.joinToLastBand(earlier);
      }
    }
    return true;
  }

  /** Finds the edges that span the way between two events. */
  private enter(first: number, last: number): void {
    const { edges, edgeCount, active } = this;
    let count = 0;
    for (let k = 0; k < this.activeCount; k++) {
      if (active[k].u1 > first) active[count++] = active[k];
    }
    while (this.entered < edgeCount && edges[this.entered].u0 <= first) {
      const edge = (active[count++] = edges[this.entered++]);
      edge.lastV = edge.v0;
      edge.lastW = edge.w0;
    }
    this.activeCount = count;
    for (let k = 0; k < count; k++) {
      const edge = active[k];
      edge.firstV = edge.lastV;
      edge.firstW = edge.lastW;
      edge.lastV = between(last, edge.u0, edge.u1, edge.v0, edge.v1);
      edge.lastW = between(last, edge.u0, edge.u1, edge.w0, edge.w1);
    }
  }

  /** Sorts the edges by their start, and lists the distinct u of their ends. */
  private listEvents(): number {
    const { edges, edgeCount } = this;
    while (this.events.length < 2 * edgeCount) this.events = doubled(this.events);
    const { events } = this;
    for (let k = 0; k < edgeCount; k++) {
      events[2 * k] = edges[k].key = edges[k].u0;
      events[2 * k + 1] = edges[k].u1;
    }
    sortByKey(edges, edgeCount);
    events.subarray(0, 2 * edgeCount).sort();
    let count = 1;
    for (let k = 1; k < 2 * edgeCount; k++) {
      if (events[k] > events[count - 1]) events[count++] = events[k];
    }
    return count;
  }

  /** Estimates how many edges a band has. */
  private meanActive(events: number): number {
    const from = this.events[1];
    const to = this.events[events - 2];
    if (to <= from) return 0;
    let length = 0;
    for (let k = 0; k < this.edgeCount; k++) {
      length += Math.max(Math.min(this.edges[k].u1, to) - Math.max(this.edges[k].u0, from), 0);
    }
    return length / (to - from);
  }

  private sortBand(): void {
    const { active, activeCount, from, to } = this;
    for (let k = 0; k < activeCount; k++) {
      const edge = active[k];
      edge.start = between(from, 0, 1, edge.firstV, edge.lastV);
      edge.end = between(to, 0, 1, edge.firstV, edge.lastV);
      edge.key = edge.start + edge.end;
    }
    sortByKey(active, activeCount);
    this.steps += activeCount;
  }

  /** Ends the band where two neighbouring edges cross, if any do by more than round-off. */
  private stopAtCrossing(): boolean {
    const { active, activeCount, from, to } = this;
    for (let k = 1; k < activeCount; k++) {
      const left = active[k - 1];
      const right = active[k];
      const start = right.start - left.start;
      const end = right.end - left.end;
      if (start >= 0 && end >= 0) continue;
      const roundOff = 8 * Number.EPSILON * Math.max(left.v0, left.v1, right.v0, right.v1);
      if (Math.min(start, end) >= -roundOff) continue;
      const crossing = from + ((to - from) * start) / (start - end);
      if (crossing > from && crossing < this.to) this.to = crossing;
    }
    return this.to < to;
  }

  private divideBand(base: number): void {
    const { active, activeCount, stack } = this;
    this.floor.prism = null;
    for (let k = 0; k < activeCount; k++) {
      const { layer } = active[k];
      if (layer === null) continue;
      layer.right = active[k];
      layer.prism = null;
    }
    for (let k = 0, winding = base, height = 0; k < activeCount; k++) {
      const edge = active[k];
      const { layer } = edge;
      winding += edge.jump;
      if (layer !== null) {
        if (layer.cover === 0) (stack[height++] = layer).left = edge;
        layer.cover += edge.cover;
        if (layer.cover === 0) stack[stack.indexOf(layer)] = stack[--height];
      }
      if (k + 1 < activeCount && active[k + 1].key > edge.key) {
        this.divideColumn(edge, active[k + 1], winding, height);
      }
    }
  }

  /** The space over the trapezoid between two edges, which has `height` layers. */
  private divideColumn(left: Edge, right: Edge, onFloor: number, height: number): void {
    const { stack } = this;
    for (let k = 0; k < height; k++) stack[k].measure(left, right, this.from, this.to);
    sortByKey(stack, height);
    this.steps += height;
    if (onFloor < 0) this.hasNegative = true;
    for (let k = 0, winding = onFloor, below = this.floor; k <= height; k++) {
      const above = k < height ? stack[k] : this.ceiling;
      if (above.key > below.key) {
        if (winding > 0) this.addPrism(left, right, below, above);
        else this.hasOutside = true;
      }
      winding -= above.cover;
      below = above;
    }
  }

  /** Widens its neighbour instead, if only the edge of a third layer parts the two. */
  private addPrism(left: Edge, right: Edge, below: Layer, above: Layer): void {
    let prism = below.prism;
    if (prism === null || prism.above !== above || prism.right!.key !== left.key) {
      prism = below.prism = this.prisms[this.count++] ??= new BandPrism();
      prism.left = left;
      prism.below = below;
      prism.above = above;
      prism.shape.start.setLeft(this.startAt, left.start, below.startLeft, above.startLeft);
      prism.shape.end.setLeft(this.endAt, left.end, below.endLeft, above.endLeft);
    }
    prism.right = right;
    prism.shape.start.setRight(right.start, below.startRight, above.startRight);
    prism.shape.end.setRight(right.end, below.endRight, above.endRight);
  }

  /** Lengthens earlier prisms in place of those from `first` on that have the same bounds. */
  private joinToLastBand(first: number): void {
    const { prisms, count, startAt } = this;
    this.count = first;
    for (let k = first; k < count; k++) {
      const prism = prisms[k];
      const { shape, left, right, below, above } = prism;
      let old = left!.prism;
      for (; old !== null; old = old.earlier, this.steps++) {
        const same = old.right === right && old.below === below && old.above === above;
        if (same && old.shape.end.at === startAt) break;
      }
      if (old !== null) {
        const spare = old.shape.end;
        old.shape.end = shape.end;
        shape.end = spare;
        continue;
      }
      prism.earlier = left!.prism;
      left!.prism = prism;
      prisms[k] = prisms[this.count];
      prisms[this.count++] = prism;
      this.steps += STEPS_PER_PRISM;
    }
  }
}

/** A stable sort of a list's first entries. Most lists are short, or almost in order. */
function sortByKey(list: { key: number }[], count: number): void {
  for (let k = 1, moves = 0; k < count; k++) {
    const entry = list[k];
    let at = k;
    for (; at > 0 && list[at - 1].key > entry.key; at--) list[at] = list[at - 1];
    list[at] = entry;
    moves += k - at;
    if (moves <= 16 * count) continue;
    const sorted = list.slice(0, count).sort((a, b) => a.key - b.key);
    return sorted.forEach((each, place) => (list[place] = each));
  }
}
