import type { Expression } from "./expression/tree.js";
import type { Circuit, Sign } from "./formula.js";
import { MAX_CASES } from "./pieces.js";
import { type Boundary, type Shape, Shapes, type Wall } from "./shape.js";
import { SLOPES, TOLERANCE, VALUE } from "./surface-code.js";
import { type Surface, centreOf, widthOf } from "./surface.js";

/** The most surfaces that one cell's rule follows. A cell with more is split. */
export const MAX_ACTIVE = 8;
/** A vertex is less accurate than a value, so more surfaces count as passing through it. */
const VERTEX_TOLERANCE = 1024;
/** A cell with more choices is split at a wall, if it has one, before it is expanded. */
const FEW_CHOICES = 2;
/** A fine lattice has a shape for each of its parts. Past this many terms, they are dropped. */
const MAX_TERMS = 2 ** 17;
/** The most boxes that a search for breaks visits. Only a surface that grazes the cell uses all. */
const VISITS = { resolved: 128, unresolved: 16, rough: 0 };

/**
 * A part of an element, and the surfaces that may bound the domain within it. One instance serves
 * all cells, and classification borrows it to bound whole rectangles of elements.
 */
export class Cell {
  readonly box = new Float64Array(6);
  /** The level set, simplified for the box. */
  shape: Shape;
  /** The first `count` are the active surfaces. Bit k of a mask stands for active[k]. */
  readonly active: Surface[] = [];
  count = 0;
  maxVisits = VISITS.resolved;
  /** Where `findWall` found one. */
  wallAt = 0.5;

  private shapes: Shapes;
  private boundary!: Boundary;
  private circuit!: Circuit;
  /** Per surface of the boundary. Where one is 0, it is active or does not matter. */
  private readonly signs = new Int8Array(MAX_CASES);
  /** The active surfaces' places in the boundary. */
  private readonly open = new Int32Array(MAX_CASES);
  /** Per mask of negative surfaces: the sign of the domain, or 0 until it is asked for. */
  private readonly truth = new Int8Array(1 << MAX_ACTIVE);
  private readonly inner = new Float64Array(6);

  constructor(
    private readonly levelSet: Expression,
    readonly roundOff: Float64Array,
  ) {
    this.shapes = new Shapes(levelSet, this.box, roundOff);
    this.shape = this.shapes.whole;
  }

  get wholeShape(): Shape {
    return this.shapes.whole;
  }

  /** Whether the whole level set stands in for its pieces. */
  get isRough(): boolean {
    return this.maxVisits === VISITS.rough;
  }

  /** Call it only while no shape is held. */
  limitMemory(): void {
    if (this.shapes.graph.size <= MAX_TERMS) return;
    this.shapes = new Shapes(this.levelSet, this.box, this.roundOff);
  }

  /** Simplifies the shape of a box around this one. −1 is inside, 1 outside, 0 open. */
  simplify(around: Shape): Sign {
    const { shapes, inner } = this;
    this.shape = around;
    // A kink or a jump within round-off of a face lies on it.
    if (around.tape) this.inset(inner);
    for (let { tape } = around; tape; { tape } = this.shape) {
      const sign = tape.bound(inner);
      if (sign !== 0) return sign;
      const term = tape.simplified(shapes.graph);
      if (term === this.shape.term) break;
      this.shape = shapes.of(term);
    }
    return 0;
  }

  /** After `simplify` left it open: bounds the shape's pieces, and finds the active surfaces. */
  activate(): Sign {
    const { shape, signs, box } = this;
    this.maxVisits = VISITS.resolved;
    this.count = 0;
    const waits = shape.choices > FEW_CHOICES && this.findWall() >= 0;
    const boundary = waits ? null : this.shapes.boundaryOf(shape);
    if (!boundary) {
      this.roughen();
      return 0;
    }
    const { surfaces, circuit } = boundary;
    if (typeof circuit === "boolean") return circuit ? -1 : 1;
    for (let k = 0; k < surfaces.length; k++)
      signs[k] = surfaces[k].enclose(box, surfaces[k].bounds);
    return this.follow(boundary);
  }

  /** The axis of the wall that lies deepest within the cell, or −1. A split there loses a piece. */
  findWall(): number {
    const { box } = this;
    const { walls } = this.shape;
    let best = -1;
    let bestDepth = 0;
    for (let k = 0; k < walls.length + this.count; k++) {
      const wall: Wall | null =
        k < walls.length ? walls[k] : this.boundary.walls[this.open[k - walls.length]];
      if (!wall) continue;
      const { axis, period } = wall;
      const at =
        wall.at + (period && period * Math.round((centreOf(box, axis) - wall.at) / period));
      const gap = Math.min(at - box[2 * axis], box[2 * axis + 1] - at);
      const depth = (gap - 16 * this.roundOff[axis]) / widthOf(box, axis);
      if (!(depth > bestDepth)) continue;
      best = axis;
      bestDepth = depth;
      this.wallAt = at;
    }
    return best;
  }

  /**
   * Readies a cell for a rule that its bounds do not justify. The box shrinks by round-off, since
   * the level set may be undefined on a face.
   */
  giveUp(): void {
    if (this.count > MAX_ACTIVE) this.roughen();
    this.maxVisits = Math.min(this.maxVisits, VISITS.unresolved);
    this.inset(this.box);
  }

  /** Whether a point is inside, given the mask of the surfaces that are negative there. */
  contains(negative: number): boolean {
    if (this.truth[negative] === 0) {
      for (let k = 0; k < this.count; k++) this.signs[this.open[k]] = (negative >> k) & 1 ? -1 : 1;
      this.truth[negative] = this.circuit.evaluate(this.signs);
    }
    return this.truth[negative] < 0;
  }

  /** Whether the curve in which two active surfaces meet can be an edge of the domain. */
  mayFormEdge(a: number, b: number): boolean {
    if (!this.active[a].mayCross(this.active[b])) return false;
    const both = (1 << a) | (1 << b);
    for (let rest = 0; rest < 1 << this.count; rest++) {
      if ((rest & both) !== 0) continue;
      const neither = this.contains(rest);
      const onlyA = this.contains(rest | (1 << a));
      const onlyB = this.contains(rest | (1 << b));
      const all = this.contains(rest | both);
      if ((neither !== onlyA || onlyB !== all) && (neither !== onlyB || onlyA !== all)) return true;
    }
    return false;
  }

  /** Whether a point on the surfaces of a mask may be on the boundary, or is hidden by the others. */
  isExposed(point: Float64Array, mask: number): boolean {
    if (mask === (1 << this.count) - 1) return true;
    for (let k = 0; k < this.count; k++) {
      const { bounds, code } = this.active[k];
      const index = this.open[k];
      this.signs[index] = 0;
      if ((mask >> k) & 1) continue;
      code.value(point);
      const margin = VERTEX_TOLERANCE * bounds[TOLERANCE];
      this.signs[index] = point[VALUE] < -margin ? -1 : point[VALUE] > margin ? 1 : 0;
    }
    return this.circuit.evaluate(this.signs) === 0;
  }

  private inset(target: Float64Array): void {
    for (let k = 0; k < 6; k++) target[k] = this.box[k] + (k & 1 ? -1 : 1) * this.roundOff[k >> 1];
  }

  /** Takes the whole level set as the one surface. Nothing is known of its slopes. */
  private roughen(): void {
    const { rough } = this.shapes;
    const { bounds } = rough.surfaces[0];
    for (let axis = 0; axis < 3; axis++) {
      const varies = (this.shape.term.axes >> axis) & 1;
      bounds[SLOPES + 2 * axis] = varies ? -Infinity : 0;
      bounds[SLOPES + 2 * axis + 1] = varies ? Infinity : 0;
    }
    this.maxVisits = VISITS.rough;
    this.signs[0] = 0;
    this.follow(rough);
  }

  /** Lists the surfaces that the signs leave active. */
  private follow(boundary: Boundary): Sign {
    this.boundary = boundary;
    this.circuit = boundary.circuit as Circuit;
    const sign = this.circuit.evaluate(this.signs);
    if (sign !== 0) return sign;
    this.count = this.circuit.listOpen(this.open);
    for (let k = 0; k < this.count; k++) this.active[k] = boundary.surfaces[this.open[k]];
    const masks = 1 << Math.min(this.count, MAX_ACTIVE);
    for (let mask = 0; mask < masks; mask++) this.truth[mask] = 0;
    return 0;
  }
}
