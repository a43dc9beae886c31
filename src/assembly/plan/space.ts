import { AXES, type Axis, type Triple, perAxis, stridesOf } from "../../base/axes.js";
import type { Problem } from "../../geometry/problem.js";
import { type Plane, planeOf, regionOf } from "../../geometry/region.js";
import { RowLayout } from "../matrix/row-pattern.js";
import { SplineBasis } from "../../spline/basis.js";

/**
 * The axes (a, b, c) in their order of contraction. A slab of rows shares its index along a, and a
 * pencil also that along b.
 */
export type Sweep = Triple<Axis>;

/** The tensor-product spline space of a problem, and the order in which its rows are visited. */
export class SplineSpace {
  readonly degree: Triple;
  /** The functions on an element, p + 1. */
  readonly order: Triple;
  readonly elements: Triple;
  /** The elements' corners. */
  readonly nodes: Triple;
  readonly functions: Triple;
  readonly bases: Triple<SplineBasis>;
  readonly elementStride: Triple;
  readonly functionStride: Triple;
  readonly layout: RowLayout;
  /** The boundary, where it is a single plane. */
  readonly plane: Plane | null;
  /** Rows are stored in the order of this sweep. */
  readonly mainSweep: Sweep;

  constructor(readonly problem: Problem) {
    this.degree = problem.degree;
    this.order = perAxis((axis) => problem.degree[axis] + 1);
    this.elements = problem.elements;
    this.nodes = perAxis((axis) => problem.elements[axis] + 1);
    this.bases = perAxis((axis) =>
      SplineBasis.open(problem.degree[axis], problem.breakpoints[axis]),
    );
    this.plane = problem.levelSet === null ? null : planeOf(regionOf(problem.levelSet));
    this.mainSweep = chooseSweep(problem, this.plane);
    this.layout = new RowLayout(this.degree, this.elements, this.mainSweep);
    this.functions = this.layout.functions;
    this.elementStride = stridesOf(this.elements);
    this.functionStride = stridesOf(this.functions);
  }

  /** Values for x, y and z, in the order of a sweep. */
  inSweep<T>(values: Triple<T>, sweep: Sweep = this.mainSweep): Triple<T> {
    return [values[sweep[0]], values[sweep[1]], values[sweep[2]]];
  }

  /** The sweep whose pencils run along an axis. */
  sweepAlong(axis: Axis): Sweep {
    const [a, b] = this.mainSweep.filter((other) => other !== axis);
    return [a, b, axis];
  }
}

/**
 * Each contraction widens the band of cut elements by the support's extent across the boundary.
 * So the axis most nearly in a plane goes first, and pencils run along its normal.
 */
function chooseSweep({ box, elements }: Problem, plane: Plane | null): Sweep {
  const slope = perAxis(
    (axis) =>
      (Math.abs(plane?.normal[axis] ?? 0) * (box[2 * axis + 1] - box[2 * axis])) / elements[axis],
  );
  const [a, b, c] = AXES.toSorted((one, other) => slope[one] - slope[other] || other - one);
  return [a, b, c];
}
