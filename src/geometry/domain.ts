import { CUT, EXTERIOR, INTERIOR } from "./element-type.js";
import { CurvedDomain } from "./curved-domain.js";
import { type NestedRule, orderBySize } from "./nested-rule.js";
import type { Expression } from "./expression/tree.js";
import { type Plane, planeOf, regionOf } from "./region.js";
import { SolidDomain } from "./solid/solid-domain.js";
import type { Solid } from "./solid/solid.js";
import { AXES, type Triple, perAxis, product } from "../base/axes.js";
import { gaussRule } from "../spline/gauss.js";
import { type Mesh, reachOf } from "./mesh.js";

/** How far offset − normal·x may be from zero at a mesh node that lies on the plane. */
function planeTolerance({ normal, offset }: Plane, mesh: Mesh): number {
  const size = AXES.reduce<number>(
    (sum, axis) => sum + Math.abs(normal[axis]) * reachOf(mesh.breakpoints[axis]),
    Math.abs(offset),
  );
  return 4 * Number.EPSILON * size;
}

/** A half-space. Its rules are exact for polynomials of degree 2p in each direction. */
class PlaneDomain {
  private readonly nodes: Triple<Float64Array>;
  private readonly normal: Float64Array;
  /** Per axis, 1 where an element's deepest corner is on its upper face. */
  private readonly deep: Triple;
  private readonly degree: Triple;
  private readonly tolerance: number;
  private readonly slopes = new Float64Array(3);

  constructor(
    readonly plane: Plane,
    mesh: Mesh,
  ) {
    this.nodes = perAxis((axis) => Float64Array.from(mesh.breakpoints[axis]));
    this.normal = Float64Array.from(plane.normal);
    this.deep = perAxis((axis) => (plane.normal[axis] < 0 ? 1 : 0));
    this.degree = mesh.degree;
    this.tolerance = planeTolerance(plane, mesh);
  }

  classifyLayer(ez: number, elementType: Uint8Array): void {
    const { nodes, normal, deep, tolerance } = this;
    const xs = nodes[0];
    const ys = nodes[1];
    const nx = xs.length - 1;
    const ny = ys.length - 1;
    const slope = normal[0];
    const deepX = deep[0];
    const deepest = this.plane.offset - normal[2] * nodes[2][ez + deep[2]];
    const shallowest = this.plane.offset - normal[2] * nodes[2][ez + 1 - deep[2]];
    for (let ey = 0, at = nx * ny * ez; ey < ny; ey++) {
      const most = deepest - normal[1] * ys[ey + deep[1]];
      const least = shallowest - normal[1] * ys[ey + 1 - deep[1]];
      for (let ex = 0; ex < nx; ex++, at++) {
        if (most - slope * xs[ex + deepX] <= tolerance) elementType[at] = EXTERIOR;
        else if (least - slope * xs[ex + 1 - deepX] >= -tolerance) elementType[at] = INTERIOR;
        else elementType[at] = CUT;
      }
    }
  }

  /**
   * With the deepest corner as origin, the inside is a·u + b·v + c·w ≤ depth, with 0 ≤ a ≤ b ≤ c
   * for the outer, middle and inner coordinate. As rest = depth − a·u falls past b + c, c, b and 0,
   * a sheet is a square, a pentagon, a trapezoid and a triangle.
   */
  cutRule(ex: number, ey: number, ez: number, rule: NestedRule, extraPoints = 0): void {
    const { nodes, normal, deep, degree, slopes, tolerance } = this;
    rule.clear();
    // The same operations as in classifyLayer, so that the two agree to the bit.
    let depth = this.plane.offset;
    for (let axis = 2; axis >= 0; axis--) {
      const element = axis === 0 ? ex : axis === 1 ? ey : ez;
      const at = nodes[axis];
      depth -= normal[axis] * at[element + deep[axis]];
      slopes[axis] = Math.abs(normal[axis]) * (at[element + 1] - at[element]);
      rule.mirrored[axis] = deep[axis] === 1;
    }
    const axes = orderBySize(slopes);
    const outer = axes[0];
    const middle = axes[1];
    const inner = axes[2];
    const a = slopes[outer];
    const b = slopes[middle];
    const c = slopes[inner];
    const level = gaussRule(degree[middle] + 1 + extraPoints);
    const sloped = b === 0 ? level : gaussRule(degree[middle] + degree[inner] + 1 + extraPoints);
    rule.addPatch(axes, degree[inner] + 1 + extraPoints);

    for (let shape = 0, from = 0; shape < 4 && from < 1; shape++) {
      const excess = depth - (shape === 0 ? b + c : shape === 1 ? c : shape === 2 ? b : 0);
      if (excess <= tolerance) continue;
      const to = excess - a >= -tolerance ? 1 : excess / a;
      if ((to - from) * a <= tolerance && from > 0) continue;
      // Each limit that moves with u raises the degree in u by that of its own direction, plus 1.
      let count = degree[outer] + 1 + extraPoints;
      if (a > 0 && shape > 0) count += degree[inner] + (shape === 2 ? 0 : degree[middle] + 1);
      const { points, weights } = gaussRule(count);
      for (let k = 0; k < count; k++) {
        const u = from + (to - from) * points[k];
        const rest = depth - a * u;
        rule.addSheet(u, (to - from) * weights[k]);
        const start = shape === 0 ? 1 : shape === 1 ? Math.min(1, (rest - c) / b) : 0;
        const end = shape === 3 ? Math.min(1, rest / b) : 1;
        if (start > 0) {
          for (let q = 0; q < level.points.length; q++) {
            rule.addLine(start * level.points[q], start * level.weights[q], 0, 1);
          }
        }
        if (start < end) {
          const first = Math.max(0, start);
          for (let q = 0; q < sloped.points.length; q++) {
            const v = first + (end - first) * sloped.points[q];
            const height = (rest - b * v) / c;
            if (height <= 0) break;
            rule.addLine(v, (end - first) * sloped.weights[q], 0, height < 1 ? height : 1);
          }
        }
      }
      from = to;
    }
  }
}

/** A geometry on its mesh. It holds scratch only: no result is kept from one call to the next. */
export interface Domain {
  /** The boundary, where it is a single plane. */
  readonly plane: Plane | null;
  /** Fills layer `ez` of the whole mesh's array with EXTERIOR, CUT and INTERIOR. */
  classifyLayer(ez: number, elementType: Uint8Array): void;
  /**
   * Clears and fills `rule` for a cut element; it is never left empty. It suits ρ·B_i·B_j, and
   * `extraPoints` adds that many points per direction.
   */
  cutRule(ex: number, ey: number, ez: number, rule: NestedRule, extraPoints?: number): void;
}

/** The type of every element of the domain's mesh. */
export function classifyAll(domain: Domain, { elements }: Mesh): Uint8Array {
  const types = new Uint8Array(product(elements));
  for (let ez = 0; ez < elements[2]; ez++) domain.classifyLayer(ez, types);
  return types;
}

/** The part of a problem that decides its domain. It has a level set or a solid, and never both. */
export interface Shape extends Mesh {
  readonly levelSet: Expression | null;
  readonly solid: Solid | null;
  readonly cutOrder: number | null;
}

export function compileDomain(problem: Shape): Domain {
  if (problem.solid) return new SolidDomain(problem.solid, problem);
  const region = regionOf(problem.levelSet!);
  if (typeof region.formula === "boolean") {
    const type = region.formula ? INTERIOR : EXTERIOR;
    const layer = problem.elements[0] * problem.elements[1];
    return {
      plane: null,
      classifyLayer: (ez, elementType) => void elementType.fill(type, layer * ez, layer * (ez + 1)),
      cutRule: (_ex, _ey, _ez, rule) => rule.clear(),
    };
  }
  const plane = planeOf(region);
  return plane
    ? new PlaneDomain(plane, problem)
    : new CurvedDomain(region, problem, problem.cutOrder);
}
