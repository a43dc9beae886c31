import type { Axis, Triple } from "../base/axes.js";
import { type Cell, MAX_ACTIVE } from "./cell.js";
import { axisOrder, orderBySize } from "./nested-rule.js";
import {
  BOUNDS_SIZE,
  GRADIENT,
  PHASE,
  POINT_SIZE,
  SLOPES,
  TOLERANCE,
  VALUE,
} from "./surface-code.js";
import {
  type Surface,
  boundMinor,
  centreOf,
  copyBox,
  isLevel,
  leastSlope,
  slopeRange,
  widthOf,
} from "./surface.js";

/**
 * How much slopes may vary on a cell, relative to the least slope in the height direction. It keeps
 * the height function's singularities away from the cell, and so sets how fast Gauss rules converge.
 */
const MAX_VARIATION = 1.5;
/** The most radians of a sine that a cell may hold, however small its amplitude. */
const MAX_PHASE = 2;
/** A part of a cell that reaches this share of its rise is too large for a rule to miss. */
const CLEAR_SHARE = 1e-3;
const NO_AXIS = -1;

/**
 * Chooses the order of a cell's axes so that every integrand is smooth between breaks (Saye, SIAM
 * J. Sci. Comput. 37, 2015): each surface is a graph in the inner direction, its curves on the two
 * inner faces are graphs in the middle one, and the curves where surfaces meet are graphs over the
 * outer one. Being parallel to a direction is as good as being a graph in it.
 */
export class Directions {
  /** Outer, middle and inner axis: a valid order, or else the best guess. */
  axes: Triple<Axis> = axisOrder(0, 1);
  /** Per active surface, the mask of later ones that it may meet in an edge of the domain. */
  readonly meets = new Int32Array(MAX_ACTIVE);

  /** After a failure, the axis whose splitting would not help. */
  private settledAxis = NO_AXIS;
  private readonly steepness = new Float64Array(3);
  private readonly face = new Float64Array(6);
  /** Per active surface and inner face: its bounds there. As bits: those known, and those that cut. */
  private readonly faceBounds = Array.from(
    { length: 2 * MAX_ACTIVE },
    () => new Float64Array(BOUNDS_SIZE),
  );
  private facesKnown = 0;
  private facesCut = 0;
  private readonly ends = new Float64Array(2);
  private readonly first = new Float64Array(POINT_SIZE);
  private readonly second = new Float64Array(POINT_SIZE);

  /** `sides` are those of the mesh's box. */
  constructor(
    private readonly cell: Cell,
    private readonly sides: Triple,
  ) {}

  /** Right after the cell's activation: whether a lone graph plainly parts inside from outside. */
  plainlyCuts(): boolean {
    const { cell } = this;
    if (cell.count !== 1 || cell.contains(0) === cell.contains(1)) return false;
    const { seen, bounds } = cell.active[0];
    const margin = CLEAR_SHARE * riseOf(bounds, cell.box) + bounds[TOLERANCE];
    if (!(seen[0] < -margin && seen[1] > margin)) return false;
    return this.suitsInner(0) || this.suitsInner(1) || this.suitsInner(2);
  }

  /** Whether there is a valid order. */
  choose(): boolean {
    this.settledAxis = NO_AXIS;
    if (this.cell.count > MAX_ACTIVE) return false;
    this.guess();
    const ranked = this.axes;
    for (let rank = 2; rank >= 0; rank--) {
      const inner = ranked[rank];
      if (!this.suitsInner(inner)) continue;
      let onlyFacesFail = true;
      this.facesKnown = this.facesCut = 0;
      for (let swap = 0; swap < 2; swap++) {
        const middle = ranked[swap ? (rank === 0 ? 1 : 0) : rank === 2 ? 1 : 2];
        if (!this.edgesSuit(middle, inner)) onlyFacesFail = false;
        else if (this.suitsMiddle(middle, inner)) {
          this.axes = axisOrder(3 - middle - inner, middle);
          return true;
        }
      }
      if (onlyFacesFail && this.settledAxis === NO_AXIS) this.settledAxis = inner;
    }
    return false;
  }

  /**
   * After a failure: a bound on the volume that the best guess may misjudge. It is small where a
   * lone surface is a graph, and only grazes an inner face.
   */
  volumeInDoubt(): number {
    const { box, active, count } = this.cell;
    const inner = this.axes[2];
    if (count > 1 || inner !== this.settledAxis) return Infinity;
    const { bounds } = active[0];
    copyBox(box, this.face);
    this.face[2 * inner + 1] = box[2 * inner];
    const area = widthOf(box, this.axes[0]) * widthOf(box, this.axes[1]);
    return (area * riseOf(bounds, this.face)) / leastSlope(bounds, inner);
  }

  /** After a failure: whether a line of the best guess may cross a surface twice, and so miss it. */
  mayMissRoots(): boolean {
    const { active, count } = this.cell;
    const inner = this.axes[2];
    for (let k = 0; k < count; k++) {
      const { bounds } = active[k];
      if (!(leastSlope(bounds, inner) > 0 || isLevel(bounds, inner))) return true;
    }
    return false;
  }

  /** After a failure: the axis to halve, where the surfaces bend most. */
  splitAxis(): number {
    const { box, active, count } = this.cell;
    let best = 0;
    let bestBend = -1;
    let bestWidth = -1;
    for (let axis = 0; axis < 3; axis++) {
      if (axis === this.settledAxis) continue;
      const width = widthOf(box, axis) / this.sides[axis];
      let bend = 0;
      let matters = false;
      for (let k = 0; k < count; k++) {
        const { bounds } = active[k];
        matters ||= !isLevel(bounds, axis);
        const range = slopeRange(bounds, axis) * widthOf(box, axis);
        if (range !== 0 && count <= MAX_ACTIVE) bend += range / riseOf(bounds, box);
      }
      // Among axes with unbounded slopes, the widest wins.
      bend = Number.isNaN(bend) ? Infinity : bend * width;
      if (matters && (bend > bestBend || (bend === bestBend && width > bestWidth))) {
        best = axis;
        bestBend = bend;
        bestWidth = width;
      }
    }
    return best;
  }

  /** Takes the order that is most likely to be valid. */
  guess(): void {
    this.rankAxes();
    this.findEdges();
  }

  /** Orders the axes by how steeply the surfaces rise along them. */
  private rankAxes(): void {
    const { box, active, count } = this.cell;
    const { steepness, first } = this;
    for (let axis = 0; axis < 3; axis++) {
      steepness[axis] = 0;
      first[axis] = centreOf(box, axis);
    }
    for (let k = 0; k < count; k++) {
      active[k].code.gradient(first);
      let rise = 0;
      for (let axis = 0; axis < 3; axis++) {
        rise += first[GRADIENT + axis] = Math.abs(first[GRADIENT + axis]) * widthOf(box, axis);
      }
      if (!(rise > 0 && rise < Infinity)) continue;
      for (let axis = 0; axis < 3; axis++) steepness[axis] += first[GRADIENT + axis] / rise;
    }
    this.axes = orderBySize(steepness);
  }

  private findEdges(): void {
    const { cell, meets } = this;
    for (let a = 0; a < cell.count; a++) {
      meets[a] = 0;
      for (let b = a + 1; b < cell.count; b++) {
        if (cell.mayFormEdge(a, b) && !this.areApart(cell.active[a], cell.active[b])) {
          meets[a] |= 1 << b;
        }
      }
    }
  }

  /** Shows that nearly parallel surfaces do not meet: a − λ·b keeps its sign, for the best λ. */
  private areApart(a: Surface, b: Surface): boolean {
    const { first, second } = this;
    const { box } = this.cell;
    for (let axis = 0; axis < 3; axis++) first[axis] = second[axis] = centreOf(box, axis);
    a.code.gradient(first);
    b.code.gradient(second);
    let along = 0;
    let norm = 0;
    for (let axis = 0; axis < 3; axis++) {
      const weighted = second[GRADIENT + axis] * (widthOf(box, axis) * widthOf(box, axis));
      along += weighted * first[GRADIENT + axis];
      norm += weighted * second[GRADIENT + axis];
    }
    const ratio = along / norm;
    let slack = 0;
    for (let axis = 0; axis < 3; axis++) {
      const at = SLOPES + 2 * axis;
      const low = Math.min(ratio * b.bounds[at], ratio * b.bounds[at + 1]);
      const high = Math.max(ratio * b.bounds[at], ratio * b.bounds[at + 1]);
      slack += 0.5 * widthOf(box, axis) * Math.max(a.bounds[at + 1] - low, high - a.bounds[at]);
    }
    return Math.abs(first[VALUE] - ratio * second[VALUE]) > slack;
  }

  private suitsInner(inner: number): boolean {
    const { box, active, count } = this.cell;
    for (let k = 0; k < count; k++) {
      const { bounds } = active[k];
      const variation = slopeRange(bounds, 0) + slopeRange(bounds, 1) + slopeRange(bounds, 2);
      if (!(variation < Infinity && bounds[PHASE] <= MAX_PHASE)) return false;
      if (!isGraph(bounds, box, inner)) return false;
    }
    return true;
  }

  private suitsMiddle(middle: number, inner: number): boolean {
    const { box, active, count } = this.cell;
    const { face, faceBounds } = this;
    copyBox(box, face);
    for (let side = 0; side < 2; side++) {
      face[2 * inner] = face[2 * inner + 1] = box[2 * inner + side];
      for (let k = 0; k < count; k++) {
        const surface = active[k];
        if (isGraph(surface.bounds, face, middle)) continue;
        const bounds = faceBounds[2 * k + side];
        const bit = 1 << (2 * k + side);
        if ((this.facesKnown & bit) === 0 && surface.enclose(face, bounds) === 0)
          this.facesCut |= bit;
        this.facesKnown |= bit;
        if (this.facesCut & bit && !isGraph(bounds, face, middle)) return false;
      }
    }
    return true;
  }

  private edgesSuit(middle: number, inner: number): boolean {
    const { active, count } = this.cell;
    const { ends } = this;
    for (let a = 0; a < count; a++) {
      for (let b = a + 1; b < count; b++) {
        if (((this.meets[a] >> b) & 1) === 0) continue;
        boundMinor(active[a].bounds, active[b].bounds, middle, inner, ends);
        const least = Math.max(ends[0], -ends[1], 0);
        if (!(ends[1] - ends[0] <= 2 * MAX_VARIATION * least)) return false;
      }
    }
    return true;
  }
}

function isGraph(bounds: Float64Array, box: Float64Array, height: number): boolean {
  if (isLevel(bounds, height)) return true;
  const allowed = MAX_VARIATION * leastSlope(bounds, height) * widthOf(box, height);
  if (!(allowed > 0 && allowed < Infinity)) return false;
  for (let axis = 0; axis < 3; axis++) {
    const width = widthOf(box, axis);
    if (width > 0 && !(slopeRange(bounds, axis) * width <= allowed)) return false;
  }
  return true;
}

/** The most that a function can change across a box, along the axes where that is bounded. */
function riseOf(bounds: Float64Array, box: Float64Array): number {
  let rise = 0;
  for (let axis = 0; axis < 3; axis++) {
    const most = (leastSlope(bounds, axis) + slopeRange(bounds, axis)) * widthOf(box, axis);
    if (most < Infinity) rise += most;
  }
  return rise;
}
