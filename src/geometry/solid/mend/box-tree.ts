import { distanceBetween, nextCorner, withRoom } from "../facets.js";
import { Boxes, dot, setAxes } from "./boxes.js";

const LEAF = 8;
/** A vertex with more triangles than this is the hub of a fan. */
const FAN = 32;
/** Deeper nodes are halved by count, which bounds the depth. */
const MAX_DEPTH = 64;

/** A node: its range of `order`, its first child or 0, its box, and a fan's hub and rim or −1. */
const [START, END, CHILD, BOX, HUB, RIM, SIZE] = [0, 1, 2, 3, 4, 5, 6];

/** What only building needs. */
interface Scratch {
  /** For each triangle, the length of its longest side, and its hub or −1. */
  readonly lengths: Float32Array;
  readonly hubs: Int32Array;
  /** For each entry of `order`, the position along the node's axes by which it is sorted. */
  readonly keys: Float64Array;
  readonly axes: Float64Array;
  readonly range: Float64Array;
}

/**
 * A tree of boxes around triangles. CAD files have two things that would make a search for pairs
 * quadratic. Long thin triangles lie askew, so each box follows its longest triangle. All
 * triangles of a fan meet in its hub, so a fan keeps to one branch, with boxes around its rim too.
 */
export class BoxTree {
  private readonly order: Int32Array;
  private readonly boxes: Boxes;
  private nodes = new Int32Array(SIZE * 64);
  private used = SIZE;

  constructor(
    private readonly vertices: Float64Array,
    private readonly triangles: Int32Array,
    margin: number,
  ) {
    const count = triangles.length / 3;
    this.order = new Int32Array(count).map((_, t) => t);
    this.boxes = new Boxes(margin);
    const lengths = new Float32Array(count).map((_, t) => this.lengthOf(this.longestSide(t)));
    const [keys, axes, range] = [3 * count, 9, 6].map((length) => new Float64Array(length));
    this.build(0, 0, count, 0, { lengths, hubs: this.findHubs(), keys, axes, range });
  }

  /**
   * Visits each pair that may meet in more than a shared vertex. With `acrossOnly`, it may leave
   * out pairs that lie in one plane.
   */
  forNearPairs(acrossOnly: boolean, visit: (first: number, second: number) => void): void {
    const { nodes, boxes, order } = this;
    const near = new Int32Array(LEAF);
    const sizeOf = (node: number): number => nodes[node + END] - nodes[node + START];
    const meet = (a: number, b: number): boolean => boxes.meet(nodes[a], nodes[b], acrossOnly);

    const between = (a: number, b: number): void => {
      if (!meet(a + BOX, b + BOX)) return;
      // If two triangles of a fan meet beyond the hub, the rim of one meets the other.
      const oneFan = nodes[a + HUB] >= 0 && nodes[a + HUB] === nodes[b + HUB];
      if (oneFan && !meet(a + RIM, b + BOX) && !meet(b + RIM, a + BOX)) return;
      const large = sizeOf(a) > sizeOf(b) ? a : b;
      if (nodes[large + CHILD] > 0) {
        between(nodes[large + CHILD], a + b - large);
        between(nodes[large + CHILD] + SIZE, a + b - large);
        return;
      }
      let count = 0;
      for (let i = nodes[a + START]; i < nodes[a + END]; i++) {
        if (this.meetsNode(order[i], b)) near[count++] = order[i];
      }
      for (let j = nodes[b + START]; count > 0 && j < nodes[b + END]; j++) {
        if (this.meetsNode(order[j], a)) for (let i = 0; i < count; i++) visit(near[i], order[j]);
      }
    };

    const within = (node: number): void => {
      if (!meet(node + BOX, node + BOX)) return;
      const child = nodes[node + CHILD];
      if (child > 0) {
        within(child);
        within(child + SIZE);
        between(child, child + SIZE);
        return;
      }
      for (let i = nodes[node + START]; i < nodes[node + END]; i++) {
        for (let j = i + 1; j < nodes[node + END]; j++) visit(order[i], order[j]);
      }
    };
    within(0);
  }

  /** Visits each triangle that may meet the ray along an axis that starts `from` beyond a point. */
  forNearRay(point: Float64Array, axis: number, from: number, visit: (t: number) => void): void {
    const { nodes } = this;
    const pending = [0];
    for (let node = pending.pop(); node !== undefined; node = pending.pop()) {
      if (!this.boxes.meetsRay(nodes[node + BOX], point, axis, from)) continue;
      if (nodes[node + CHILD] > 0) pending.push(nodes[node + CHILD], nodes[node + CHILD] + SIZE);
      else for (let i = nodes[node + START]; i < nodes[node + END]; i++) visit(this.order[i]);
    }
  }

  private meetsNode(t: number, node: number): boolean {
    const { triangles: at, vertices } = this;
    const box = this.nodes[node + BOX];
    return this.boxes.meetsTriangle(box, vertices, at[3 * t], at[3 * t + 1], at[3 * t + 2]);
  }

  private lengthOf(side: number): number {
    return distanceBetween(this.vertices, this.triangles[side], this.triangles[nextCorner(side)]);
  }

  private longestSide(t: number): number {
    const side = this.lengthOf(3 * t + 1) > this.lengthOf(3 * t) ? 3 * t + 1 : 3 * t;
    return this.lengthOf(3 * t + 2) > this.lengthOf(side) ? 3 * t + 2 : side;
  }

  private findHubs(): Int32Array {
    const { triangles } = this;
    const valences = new Int32Array(this.vertices.length / 3);
    for (let corner = 0; corner < triangles.length; corner++) valences[triangles[corner]]++;
    return this.order.map((t) => {
      let hub = triangles[3 * t];
      if (valences[triangles[3 * t + 1]] > valences[hub]) hub = triangles[3 * t + 1];
      if (valences[triangles[3 * t + 2]] > valences[hub]) hub = triangles[3 * t + 2];
      return valences[hub] > FAN ? hub : -1;
    });
  }

  private build(node: number, start: number, end: number, depth: number, scratch: Scratch): void {
    const { order, triangles } = this;
    const { lengths, hubs, axes } = scratch;
    let longest = order[start];
    let hub = hubs[longest];
    for (let i = start + 1; i < end; i++) {
      if (lengths[order[i]] > lengths[longest]) longest = order[i];
      if (hubs[order[i]] !== hub) hub = -1;
    }
    const a = this.longestSide(longest);
    const b = nextCorner(a);
    setAxes(axes, this.vertices, triangles[a], triangles[b], triangles[nextCorner(b)]);
    const rim = hub < 0 ? -1 : this.fit(start, end, hub, true, scratch);
    const box = this.fit(start, end, -1, hub >= 0, scratch);
    const child = end - start > LEAF ? this.used : 0;
    this.nodes.set([start, end, child, box, hub, rim], node);
    if (child === 0) return;

    this.used += 2 * SIZE;
    this.nodes = withRoom(this.nodes, this.used);
    let middle = depth < MAX_DEPTH ? this.partition(start, end, scratch) : start;
    if (middle === start || middle === end) middle = (start + end) >> 1;
    this.build(child, start, middle, depth + 1, scratch);
    this.build(child + SIZE, middle, end, depth + 1, scratch);
  }

  /** Adds the box around a range's vertices but one, and sets the range's keys. */
  private fit(start: number, end: number, but: number, inFan: boolean, scratch: Scratch): number {
    const { order, triangles, vertices } = this;
    const { hubs, keys, axes, range } = scratch;
    for (let axis = 0; axis < 3; axis++) range[2 * axis + 1] = -(range[2 * axis] = Infinity);
    for (let i = start; i < end; i++) {
      const t = order[i];
      const hub = inFan ? -1 : hubs[t];
      for (let axis = 0; axis < 3; axis++) {
        let sum = 0;
        for (let k = 0; k < 3; k++) {
          const vertex = triangles[3 * t + k];
          const position = dot(axes, 3 * axis, vertices, 3 * vertex);
          sum += position;
          if (vertex === but) continue;
          if (position < range[2 * axis]) range[2 * axis] = position;
          if (position > range[2 * axis + 1]) range[2 * axis + 1] = position;
        }
        keys[3 * i + axis] = hub < 0 ? sum / 3 : dot(axes, 3 * axis, vertices, 3 * hub);
      }
    }
    return this.boxes.add(axes, range);
  }

  /** Sorts a range into two parts, and returns where the second starts. */
  private partition(start: number, end: number, { keys, range }: Scratch): number {
    let [best, bestScore, pivot] = [0, 0, -Infinity];
    for (let axis = 0; axis < 3; axis++) {
      let low = Infinity;
      let high = -Infinity;
      for (let i = start; i < end; i++) {
        if (keys[3 * i + axis] < low) low = keys[3 * i + axis];
        if (keys[3 * i + axis] > high) high = keys[3 * i + axis];
      }
      // Along an axis that the triangles span, the parts would overlap.
      const score = (high - low) * ((high - low) / (range[2 * axis + 1] - range[2 * axis])) ** 2;
      if (score > bestScore) [best, bestScore, pivot] = [axis, score, (low + high) / 2];
    }
    let middle = start;
    for (let i = start; i < end; i++) {
      if (keys[3 * i + best] >= pivot) continue;
      const t = this.order[i];
      this.order[i] = this.order[middle];
      this.order[middle++] = t;
    }
    return middle;
  }
}
