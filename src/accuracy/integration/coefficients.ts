import { AXES } from "../../base/axes.js";
import { instantiate, nameOf, valueCode } from "../../geometry/expression/code.js";
import { type Field, compileField } from "../../geometry/expression/field.js";
import { Graph, derivativeOf, stepsOf } from "../../geometry/expression/graph.js";
import type { Expression } from "../../geometry/expression/tree.js";
import type { Problem } from "../../geometry/problem.js";
import { type Part, PointArrays, type Points, VALUE } from "./points.js";

export interface Gradients {
  readonly constant: boolean;
  /** Writes the derivative of expression i along axis a to out[3·i + a]. */
  evaluate(points: Points, out: readonly Float64Array[]): void;
}

export function compileGradients(expressions: readonly Expression[], role: string): Gradients {
  const graph = new Graph();
  const slopes = expressions.flatMap((expression) =>
    AXES.map((axis) => derivativeOf(graph, graph.add(expression, role), axis)),
  );
  const names = slopes.map(nameOf);
  return instantiate<Gradients>(
    `return {
      constant: ${slopes.every(({ axes }) => axes === 0)},
      evaluate({ rows, capacity, points }, out) {
        const ${names.map((_, k) => `out${k} = out[${k}]`).join(", ")};
        for (let k = 0; k < points; k++) {
          const x = rows[k], y = rows[capacity + k], z = rows[2 * capacity + k];
          ${valueCode(stepsOf(slopes))}
          if (${names.map((name) => `0 * ${name}`).join(" + ")} !== 0) fail(x, y, z);
          ${names.map((name, k) => `out${k}[k] = ${name};`).join(" ")}
        }
      },
    };`,
    `gradient of the ${role}`,
  );
}

/** An operator is the sum of ∫ coefficient · (a part of B_i) · (a part of B_j) over its terms. */
export interface OperatorTerm {
  readonly test: Part;
  readonly trial: Part;
  /** Its coefficient's place in `Coefficients.values`. */
  readonly place: number;
}

/** The places of ρ·|det J|, and of the symmetric ρ·|det J|·J⁻¹J⁻ᵀ. */
export const MASS = 0;
const METRIC = [
  [1, 4, 5],
  [4, 2, 6],
  [5, 6, 3],
];
const PLACES = 7;

// A determinant whose terms cancel to 1/κ of their size is known to about 1e-15·κ. Sizes are
// trusted to 1e-10, so they grow by this times κ.
const CANCELLATION = 1e-5;

type Definition = Pick<Problem, "operator" | "densityExpression" | "boxMap">;

function termsOf({ operator, boxMap }: Definition): OperatorTerm[] {
  if (operator === "mass") return [{ test: VALUE, trial: VALUE, place: MASS }];
  if (!boxMap) return AXES.map((axis) => ({ test: axis, trial: axis, place: MASS }));
  return AXES.flatMap((test) => AXES.map((trial) => ({ test, trial, place: METRIC[test][trial] })));
}

/** An operator's coefficients at points, by code that the assembly does not use. */
export class Coefficients {
  readonly density: Field;
  /** The parts of functions that the operator takes. */
  readonly parts: readonly Part[];
  readonly terms: readonly OperatorTerm[];
  readonly constant: boolean;
  /** Per place and point, of the last `evaluate`. Every operator has MASS. */
  values: readonly Float64Array[] = [];
  private sizes: readonly Float64Array[] = [];
  private readonly jacobian: Gradients | null;
  private readonly arrays = [PLACES, PLACES, 9].map((count) => new PointArrays(count));

  constructor(definition: Definition) {
    this.density = compileField(definition.densityExpression, "density");
    this.jacobian = definition.boxMap && compileGradients(definition.boxMap, "map");
    this.parts = definition.operator === "mass" ? [VALUE] : AXES;
    this.terms = termsOf(definition);
    this.constant = this.density.constant && (this.jacobian?.constant ?? true);
  }

  evaluate(points: Points): void {
    const mass = (this.values = this.arrays[0].fit(points))[MASS];
    const size = (this.sizes = this.arrays[1].fit(points))[MASS];
    const density = points.evaluate(this.density);
    for (let k = 0; k < points.points; k++) size[k] = Math.abs((mass[k] = density[k]));
    if (!this.jacobian) return;
    const jacobian = this.arrays[2].fit(points);
    this.jacobian.evaluate(points, jacobian);
    this.bend(jacobian, points.points);
  }

  /** One value per point that stands for all: the only coefficient, or the metric's trace. */
  evaluateTrace(points: Points): Float64Array {
    this.evaluate(points);
    const [mass, xx, yy, zz] = this.values;
    if (this.terms[0].place === MASS) return mass;
    for (let k = 0; k < points.points; k++) xx[k] += yy[k] + zz[k];
    return xx;
  }

  /** Whether the operator is mass, with a coefficient that is positive and about its own size. */
  isPositive({ points }: Points): boolean {
    const mass = this.values[MASS];
    const size = this.sizes[MASS];
    let positive = this.parts[0] === VALUE;
    for (let k = 0; k < points && positive; k++) positive = size[k] < 2 * mass[k];
    return positive;
  }

  /** out[test] = weight · Σ coefficient · input[trial], per point. The operator is symmetric. */
  apply(
    points: Points,
    input: readonly Float64Array[],
    out: readonly Float64Array[],
    sizes = false,
  ): void {
    const { weights, points: count } = points;
    let previous = -1;
    for (const { test, trial, place } of this.terms) {
      const coefficient = (sizes ? this.sizes : this.values)[place];
      const from = input[trial];
      const to = out[test];
      if (test !== previous) for (let k = 0; k < count; k++) to[k] = 0;
      for (let k = 0; k < count; k++) to[k] += weights[k] * coefficient[k] * from[k];
      previous = test;
    }
  }

  /**
   * With the tangents u, v and w, the derivatives of the map along x, y and z, the gradients of x,
   * y and z in the mapped space are a = v × w, b = w × u and c = u × v, over det J = u · a.
   */
  private bend(jacobian: readonly Float64Array[], count: number): void {
    const [mass, xx, yy, zz, xy, xz, yz] = this.values;
    const { sizes } = this;
    const { abs, sqrt } = Math;
    const hasMetric = this.terms.length > 1;
    for (let k = 0; k < count; k++) {
      const u0 = jacobian[0][k];
      const v0 = jacobian[1][k];
      const w0 = jacobian[2][k];
      const u1 = jacobian[3][k];
      const v1 = jacobian[4][k];
      const w1 = jacobian[5][k];
      const u2 = jacobian[6][k];
      const v2 = jacobian[7][k];
      const w2 = jacobian[8][k];
      const a0 = v1 * w2 - v2 * w1;
      const a1 = v2 * w0 - v0 * w2;
      const a2 = v0 * w1 - v1 * w0;
      const volume = abs(u0 * a0 + u1 * a1 + u2 * a2);
      const uncancelled =
        abs(u0) * (abs(v1 * w2) + abs(v2 * w1)) +
        abs(u1) * (abs(v2 * w0) + abs(v0 * w2)) +
        abs(u2) * (abs(v0 * w1) + abs(v1 * w0));
      const volumeSize = volume + CANCELLATION * uncancelled;
      const factor = mass[k] / volume;
      mass[k] *= volume;
      sizes[MASS][k] *= volumeSize;
      if (!hasMetric) continue;

      const b0 = w1 * u2 - w2 * u1;
      const b1 = w2 * u0 - w0 * u2;
      const b2 = w0 * u1 - w1 * u0;
      const c0 = u1 * v2 - u2 * v1;
      const c1 = u2 * v0 - u0 * v2;
      const c2 = u0 * v1 - u1 * v0;
      xx[k] = factor * (a0 * a0 + a1 * a1 + a2 * a2);
      yy[k] = factor * (b0 * b0 + b1 * b1 + b2 * b2);
      zz[k] = factor * (c0 * c0 + c1 * c1 + c2 * c2);
      xy[k] = factor * (a0 * b0 + a1 * b1 + a2 * b2);
      xz[k] = factor * (a0 * c0 + a1 * c1 + a2 * c2);
      yz[k] = factor * (b0 * c0 + b1 * c1 + b2 * c2);
      // A mixed coefficient may be all round-off, as in polar coordinates. Its size is its bound.
      const doubt = volumeSize / volume;
      const x = sqrt((sizes[1][k] = doubt * abs(xx[k])));
      const y = sqrt((sizes[2][k] = doubt * abs(yy[k])));
      const z = sqrt((sizes[3][k] = doubt * abs(zz[k])));
      sizes[4][k] = x * y;
      sizes[5][k] = x * z;
      sizes[6][k] = y * z;
    }
  }
}
