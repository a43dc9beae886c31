import { doubled } from "../../nested-rule.js";
import { type Edge, Layer, type Window } from "./edges.js";
import { Prism, between } from "./prism.js";

/** A prism, with what bounds it. It grows for as long as those stay the same. */
class BandPrism {
  readonly shape = new Prism();
  left: Edge | null = null;
  right: Edge | null = null;
  below: Layer | null = null;
  above: Layer | null = null;
  /** The number of the one before it with the same left side, or −1. */
  earlier = -1;
}

/**
 * Divides the space over windows into prisms. Edges start and end at events, and a band is a range
 * of u without an event or a crossing. Edges divide a band into trapezoids, and layers divide the
 * space over a trapezoid. Winding numbers are counted across edges and layers, never measured, so
 * round-off can misjudge only prisms that are as thin as round-off.
 */
export class Bands {
  /** The first `count` are inside. */
  readonly prisms: BandPrism[] = [];
  count = 0;
  hasOutside = false;
  /** Whether some part of the floor has a negative winding number, which round-off can cause. */
  hasNegative = false;
  /** The work that the cell may still take. */
  steps = 0;

  private readonly floor = new Layer();
  private readonly ceiling = new Layer();
  /** The current band's edges by v, and the current trapezoid's layers by w. */
  private readonly active: Edge[] = [];
  private activeCount = 0;
  private readonly stack: Layer[] = [];
  private events: Float64Array = new Float64Array(256);
  private eventCount = 0;
  private stamp = 0;
  /**
   * The current band: the events around it, and its ends as shares of the way between them. Shares
   * resolve a crossing even where the events are only round-off apart.
   */
  private first = NaN;
  private last = NaN;
  private from = NaN;
  private to = NaN;

  begin(floor: number, ceiling: number): void {
    this.floor.level(floor);
    this.ceiling.level(ceiling);
    this.count = this.stamp = 0;
    this.hasOutside = this.hasNegative = false;
  }

  /** Takes time in proportion to the window's bands times its edges. */
  divide(window: Window): void {
    this.listEvents(window);
    this.activeCount = 0;
    for (let event = 1; event < this.eventCount; event++) {
      this.first = this.events[event - 1];
      this.last = this.events[event];
      this.enter(window);
      for (this.from = 0; this.from < 1; this.from = this.to) {
        this.to = 1;
        do this.sortBand();
        while (this.steps > 0 && this.stopAtCrossing());
        if (this.steps <= 0) return;
        const earlier = this.count;
        this.divideBand(window);
        this.joinToLastBand(earlier);
      }
    }
  }

  /** In order, with all vertices of the window's layers, even those beside it. */
  private listEvents({ from, to, edges, covers }: Window): void {
    this.events[0] = from;
    this.events[1] = to;
    this.eventCount = 2;
    this.stamp++;
    if (covers.size > 0) for (const layer of covers.keys()) this.addVertices(layer);
    for (const edge of edges) {
      if (edge.layer !== null) this.addVertices(edge.layer);
      else this.addEnds(edge);
    }
  }

  private addVertices(layer: Layer): void {
    if (layer.stamp === this.stamp) return;
    layer.stamp = this.stamp;
    for (let edge = layer.edge; edge !== null; edge = edge.sibling) this.addEnds(edge);
  }

  private addEnds({ u0, u1 }: Edge): void {
    for (let end = 0; end < 2; end++) {
      if (this.eventCount === this.events.length) this.events = doubled(this.events);
      const { events, eventCount } = this;
      const u = end === 0 ? u0 : u1;
      if (u <= events[0] || u >= events[eventCount - 1]) continue;
      let at = 1;
      while (events[at] < u) at++;
      if (events[at] === u) continue;
      for (let k = this.eventCount++; k > at; k--) events[k] = events[k - 1];
      events[at] = u;
      this.steps -= eventCount >> 3;
    }
  }

  /** Finds the edges that span the way between the two events. */
  private enter({ from, edges, right }: Window): void {
    const { active, first, last } = this;
    let count = 0;
    for (let k = 0; k < this.activeCount; k++) {
      if (active[k].u1 > first) active[count++] = active[k];
    }
    for (const edge of edges) {
      if (Math.max(edge.u0, from) === first && edge.u1 > first) active[count++] = edge;
    }
    this.activeCount = count;
    active[count] = right;
    for (let k = 0; k <= count; k++) active[k].enter(first, last);
  }

  private sortBand(): void {
    const { active, activeCount, from, to } = this;
    for (let k = 0; k <= activeCount; k++) active[k].narrow(from, to);
    sortByKey(active, activeCount);
    this.steps -= activeCount;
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
      if (Math.min(start, end) >= -left.roundOffWith(right)) continue;
      const crossing = from + ((to - from) * start) / (start - end);
      if (crossing > from && crossing < this.to) this.to = crossing;
    }
    return this.to < to;
  }

  private divideBand({ winding, covers }: Window): void {
    const { active, activeCount, stack } = this;
    let height = 0;
    this.stamp++;
    this.floor.prism = -1;
    if (covers.size > 0)
      for (const [layer, cover] of covers) (stack[height++] = layer).cover = cover;
    for (let k = 0, onFloor = winding; k < activeCount; k++) {
      const edge = active[k];
      const { layer } = edge;
      onFloor += edge.jump;
      if (layer !== null) {
        if (layer.cover === 0) stack[height++] = layer;
        layer.cover += edge.cover;
        if (layer.cover === 0) stack[stack.indexOf(layer)] = stack[--height];
      }
      // Between edges that may be in either order, the layers may be too.
      const next = active[k + 1];
      if (next.key > edge.key && next.key - edge.key > 2 * edge.roundOffWith(next)) {
        this.divideColumn(edge, next, onFloor, height);
      }
    }
    while (height > 0) stack[--height].cover = 0;
  }

  /** The space over the trapezoid between two edges, which has `height` layers. */
  private divideColumn(left: Edge, right: Edge, onFloor: number, height: number): void {
    const { stack, stamp } = this;
    for (let k = 0; k < height; k++) {
      const layer = stack[k];
      if (layer.stamp !== stamp) {
        layer.narrow(this.first, this.last, this.from, this.to);
        layer.stamp = stamp;
        layer.prism = -1;
      }
      layer.measure(left, right);
    }
    sortByKey(stack, height);
    this.steps -= height;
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
    const { prisms, first, last } = this;
    let prism = below.prism < 0 ? null : prisms[below.prism];
    if (prism === null || prism.above !== above || prism.right!.key !== left.key) {
      prism = prisms[(below.prism = this.count++)] ??= new BandPrism();
      prism.left = left;
      prism.below = below;
      prism.above = above;
      const { start, end } = prism.shape;
      start.setLeft(
        between(this.from, 0, 1, first, last),
        left.start,
        below.startLeft,
        above.startLeft,
      );
      end.setLeft(between(this.to, 0, 1, first, last), left.end, below.endLeft, above.endLeft);
    }
    prism.right = right;
    prism.shape.start.setRight(right.start, below.startRight, above.startRight);
    prism.shape.end.setRight(right.end, below.endRight, above.endRight);
  }

  /** Lengthens earlier prisms in place of those from `first` on that have the same bounds. */
  private joinToLastBand(first: number): void {
    const { prisms, count } = this;
    this.count = first;
    for (let k = first; k < count; k++) {
      const prism = prisms[k];
      const { shape } = prism;
      const old = this.continuedBy(prism);
      if (old !== null) {
        const spare = old.end;
        old.end = shape.end;
        shape.end = spare;
        continue;
      }
      prism.earlier = prism.left!.prism;
      prism.left!.prism = this.count;
      prisms[k] = prisms[this.count];
      prisms[this.count++] = prism;
    }
  }

  /** On the way it forgets the prisms that have ended. */
  private continuedBy({ shape, left, right, below, above }: BandPrism): Prism | null {
    let later: BandPrism | null = null;
    for (let number = left!.prism; number >= 0; this.steps--) {
      const old = this.prisms[number];
      number = old.earlier;
      if (old.shape.end.at >= shape.start.at) {
        const same = old.right === right && old.below === below && old.above === above;
        if (same && old.shape.end.at === shape.start.at) return old.shape;
        later = old;
      } else if (later) later.earlier = number;
      else left!.prism = number;
    }
    return null;
  }
}

/** An insertion sort of a list's first entries, since these are few, or almost in order. */
function sortByKey(list: { key: number }[], count: number): void {
  for (let k = 1; k < count; k++) {
    const entry = list[k];
    let at = k;
    for (; at > 0 && list[at - 1].key > entry.key; at--) list[at] = list[at - 1];
    list[at] = entry;
  }
}
