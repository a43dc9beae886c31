import { type Triple, perAxis } from "../../base/axes.js";

const LEAF = 8;
/** A node holds x0, x1, y0, y1, z0, z1, and two gauges: a direction, and the extent along it. */
const NODE = 16;
const GAUGES = [6, 11];
/** How many of a node's triangles decide how it is halved. */
const SAMPLES = 32;

/**
 * Bounding volumes of a surface's triangles, in shared memory. It knows nothing of a mesh. Node k
 * owns a range of `order`, and nodes 2k + 1 and 2k + 2 own its halves. The gauges keep the volumes
 * of long, thin, slanted triangles tight, whose boxes alone would meet most elements.
 */
export interface TriangleTree {
  readonly order: Int32Array;
  readonly nodes: Float64Array;
}

interface Surface {
  readonly vertices: Float64Array;
  readonly triangles: Int32Array;
  readonly tree: TriangleTree;
}

export function buildTree(vertices: Float64Array, triangles: Int32Array): TriangleTree {
  const count = triangles.length / 3;
  const leaves = 2 ** Math.ceil(Math.log2(Math.max(1, count / LEAF)));
  const order = new Int32Array(new SharedArrayBuffer(4 * count));
  const nodes = new Float64Array(new SharedArrayBuffer(8 * NODE * (2 * leaves - 1)));
  const boxes = new Float64Array(6 * count);
  for (let triangle = 0; triangle < count; triangle++) {
    order[triangle] = triangle;
    for (let axis = 0; axis < 3; axis++) {
      const a = vertices[3 * triangles[3 * triangle] + axis];
      const b = vertices[3 * triangles[3 * triangle + 1] + axis];
      const c = vertices[3 * triangles[3 * triangle + 2] + axis];
      boxes[6 * triangle + 2 * axis] = Math.min(a, b, c);
      boxes[6 * triangle + 2 * axis + 1] = Math.max(a, b, c);
    }
  }

  const measure = (at: number, [x, y, z]: Triple, from: number, to: number): void => {
    let least = Infinity;
    let most = -Infinity;
    for (let k = from; k < to; k++) {
      for (let corner = 3 * order[k], end = corner + 3; corner < end; corner++) {
        const vertex = 3 * triangles[corner];
        const along = x * vertices[vertex] + y * vertices[vertex + 1] + z * vertices[vertex + 2];
        if (along < least) least = along;
        if (along > most) most = along;
      }
    }
    nodes.set([x, y, z, least, most], at);
  };
  const build = (node: number, from: number, to: number): void => {
    const at = NODE * node;
    const middle = (from + to) >> 1;
    for (let side = 0; side < 6; side++) nodes[at + side] = side & 1 ? -Infinity : Infinity;
    if (to - from > LEAF) {
      partition(order, from, to, boxes, widestSide(order, from, to, boxes));
      build(2 * node + 1, from, middle);
      build(2 * node + 2, middle, to);
      for (const child of [1, 2]) enclose(nodes, at, nodes, NODE * (2 * node + child));
    } else for (let k = from; k < to; k++) enclose(nodes, at, boxes, 6 * order[k]);
    const directions = thinDirections(vertices, triangles, order[middle]);
    GAUGES.forEach((gauge, k) => measure(at + gauge, directions[k], from, to));
  };
  if (count > 0) build(0, 0, count);
  return { order, nodes };
}

function enclose(box: Float64Array, at: number, other: Float64Array, from: number): void {
  for (let side = 0; side < 6; side += 2) {
    box[at + side] = Math.min(box[at + side], other[from + side]);
    box[at + side + 1] = Math.max(box[at + side + 1], other[from + side + 1]);
  }
}

/** The side of the triangles' boxes that varies most. Unlike centres, sides part long from short. */
function widestSide(order: Int32Array, from: number, to: number, boxes: Float64Array): number {
  const step = Math.ceil((to - from) / SAMPLES);
  let best = 0;
  for (let side = 0, widest = 0; side < 6; side++) {
    let least = Infinity;
    let most = -Infinity;
    for (let k = from; k < to; k += step) {
      least = Math.min(least, boxes[6 * order[k] + side]);
      most = Math.max(most, boxes[6 * order[k] + side]);
    }
    if (most - least <= widest) continue;
    widest = most - least;
    best = side;
  }
  return best;
}

/** Quickselect: afterwards no triangle of the first half has a larger side than one of the second. */
function partition(
  order: Int32Array,
  from: number,
  to: number,
  boxes: Float64Array,
  side: number,
): void {
  const middle = (from + to) >> 1;
  // Pivots at irregular places, since files list their triangles in regular patterns.
  for (let low = from, high = to - 1, turn = 0.5; low < high; turn = (turn + Math.SQRT2) % 1) {
    const pivot = boxes[6 * order[low + Math.floor(turn * (high - low))] + side];
    let i = low;
    let j = high;
    while (i <= j) {
      while (boxes[6 * order[i] + side] < pivot) i++;
      while (boxes[6 * order[j] + side] > pivot) j--;
      if (i > j) break;
      const swapped = order[i];
      order[i++] = order[j];
      order[j--] = swapped;
    }
    if (j < middle) low = i;
    if (middle < i) high = j;
  }
}

/** A triangle's normal, and the direction in its plane across its longest edge. */
function thinDirections(vertices: Float64Array, triangles: Int32Array, triangle: number): Triple[] {
  const edges = perAxis((k) => {
    const from = 3 * triangles[3 * triangle + k];
    const to = 3 * triangles[3 * triangle + ((k + 1) % 3)];
    return perAxis((axis) => vertices[to + axis] - vertices[from + axis]);
  });
  const longest = edges.reduce((a, b) => (lengthOf(a) >= lengthOf(b) ? a : b));
  const normal = acrossBoth(edges[0], edges[1]);
  return [normal, acrossBoth(normal, longest)];
}

function lengthOf(vector: Triple): number {
  return Math.abs(vector[0]) + Math.abs(vector[1]) + Math.abs(vector[2]);
}

function acrossBoth(a: Triple, b: Triple): Triple {
  const cross = perAxis((k) => a[(k + 1) % 3] * b[(k + 2) % 3] - a[(k + 2) % 3] * b[(k + 1) % 3]);
  const length = lengthOf(cross) || 1;
  return perAxis((axis) => cross[axis] / length);
}

/** One thread's searches of a tree. Each overwrites what the last one found. */
export class TreeSearch {
  /** x0, x1, y0, y1, z0, z1: where to search. */
  readonly box = new Float64Array(6);
  readonly found: number[] = [];
  count = 0;
  /** The box's centre, and its half widths with the margin. */
  private readonly centre = new Float64Array(3);
  private readonly radius = new Float64Array(3);
  private enough = 0;

  /** The `margin` must exceed the round-off of all coordinates. */
  constructor(
    private readonly surface: Surface,
    private readonly margin: number,
  ) {}

  /** Finds all triangles that meet the box, among others near it, or stops once it has `enough`. */
  run(enough = this.surface.tree.order.length): number {
    const { box, centre, radius } = this;
    for (let axis = 0; axis < 3; axis++) {
      centre[axis] = (box[2 * axis] + box[2 * axis + 1]) / 2;
      radius[axis] = (box[2 * axis + 1] - box[2 * axis]) / 2 + this.margin;
    }
    this.count = 0;
    this.enough = enough;
    this.visit(0, 0, this.surface.tree.order.length);
    return this.count;
  }

  private visit(node: number, from: number, to: number): void {
    if (!this.meets(NODE * node)) return;
    if (to - from <= LEAF) {
      const { order } = this.surface.tree;
      for (let k = from; k < to; k++)
        if (this.isNear(order[k])) this.found[this.count++] = order[k];
      return;
    }
    const middle = (from + to) >> 1;
    this.visit(2 * node + 1, from, middle);
    if (this.count < this.enough) this.visit(2 * node + 2, middle, to);
  }

  private isNear(triangle: number): boolean {
    const { vertices, triangles } = this.surface;
    const a = 3 * triangles[3 * triangle];
    const b = 3 * triangles[3 * triangle + 1];
    const c = 3 * triangles[3 * triangle + 2];
    for (let axis = 0; axis < 3; axis++) {
      const low = this.box[2 * axis];
      const high = this.box[2 * axis + 1];
      const p = vertices[a + axis];
      const q = vertices[b + axis];
      const r = vertices[c + axis];
      if (p < low ? q < low && r < low : p > high && q > high && r > high) return false;
    }
    return true;
  }

  private meets(at: number): boolean {
    const { box, centre, radius } = this;
    const { nodes } = this.surface.tree;
    for (let side = 0; side < 6; side += 2) {
      if (nodes[at + side] > box[side + 1] || nodes[at + side + 1] < box[side]) return false;
    }
    for (let gauge = at + 6; gauge < at + NODE; gauge += 5) {
      const x = nodes[gauge];
      const y = nodes[gauge + 1];
      const z = nodes[gauge + 2];
      const along = x * centre[0] + y * centre[1] + z * centre[2];
      const reach = Math.abs(x) * radius[0] + Math.abs(y) * radius[1] + Math.abs(z) * radius[2];
      if (nodes[gauge + 3] > along + reach || nodes[gauge + 4] < along - reach) return false;
    }
    return true;
  }
}
