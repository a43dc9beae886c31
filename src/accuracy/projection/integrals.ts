import { sharedArray } from "../../assembly/plan/mesh-index.js";
import { AXES, perAxis } from "../../base/axes.js";
import { InputError } from "../../base/errors.js";
import { INTERIOR } from "../../geometry/element-type.js";
import { describePoint } from "../../geometry/expression/code.js";
import { type Field, compileField } from "../../geometry/expression/field.js";
import type { Expression } from "../../geometry/expression/tree.js";
import type { Assembly } from "../../parallel/assembly.js";
import { type Step, poolTask } from "../../parallel/task.js";
import type { Team } from "../../parallel/team.js";
import {
  Coefficients,
  type Gradients,
  MASS,
  compileGradients,
} from "../integration/coefficients.js";
import { Sheet } from "../integration/element-quadrature.js";
import { ElementVector } from "../integration/element-vector.js";
import type { PointGrid } from "../integration/point-grid.js";
import { PARTS, PointArrays, type Points, VALUE } from "../integration/points.js";
import { numberOf, shareElements } from "../loops.js";
import { RowQuadrature, RowSums } from "../verification/row-quadrature.js";
import { type Claim, Subject, claimOf } from "../verification/subject.js";
import { shareRange, unitOf } from "./vectors.js";

/** A target's value at points, and for a stiffness problem its gradient. */
class Target {
  private readonly field: Field;
  private readonly gradient: Gradients | null;
  private readonly parts = new PointArrays(PARTS);

  constructor({ claim, target }: TargetInput) {
    this.field = compileField(target, "target");
    const sloped = claim.problem.operator === "stiffness";
    this.gradient = sloped ? compileGradients([target], "target") : null;
  }

  /** Per part and point. */
  evaluate(points: Points): readonly Float64Array[] {
    const parts = this.parts.fit(points);
    const values = points.evaluate(this.field);
    for (let k = 0; k < points.points; k++) parts[VALUE][k] = values[k];
    this.gradient?.evaluate(points, parts);
    return parts;
  }
}

interface TargetInput {
  readonly claim: Claim;
  readonly target: Expression;
}

interface LoadInput extends TargetInput {
  /** Per function: zero at first, then the Gauss load, and then the matched one. */
  readonly load: Float64Array;
}

interface WeightedLoadInput extends LoadInput {
  readonly sums: Float64Array;
}

// With a variable coefficient c, a weighted row is not exact, and its error near the boundary is
// magnified several times at high degree unless the load makes the same one. With W the row's
// weighted rule and G Gauss quadrature on the same elements, that part of each term is therefore
//
//   W(c·f) + c̄·(G(f) − W(f)),   where c̄ is the mean of c under the rule of the row's values,
//
// and f the term's part of the target. This is the row's own rule for a spline, and Gauss quadrature
// for a constant c. W(c·f) alone would not do: its few points miss the part of f that is no spline.

/** Per term, W(f) − G(f) and W(c); and last W(1). */
function sumsPerFunction({ terms }: Coefficients): number {
  return 2 * terms.length + 1;
}

/** Runs on every worker. */
export function matchLoadToRows(input: WeightedLoadInput, team: Team): void {
  const { claim, load, sums } = input;
  const subject = new Subject(claim);
  const { space, coefficients } = subject;
  const { terms, parts } = coefficients;
  const target = new Target(input);
  const rows = new RowQuadrature(subject);
  const count = sumsPerFunction(coefficients);
  const dense = new RowSums(space);
  const local = Array.from({ length: count }, () => new RowSums(space));
  const integrands = new PointArrays(PARTS);

  const integrate = (points: Sheet | PointGrid): void => {
    const { weights } = points;
    const [f, data] = [target.evaluate(points), integrands.fit(points)];
    coefficients.evaluate(points);
    coefficients.apply(points, f, data);
    for (const part of parts) rows.add(dense, points, data[part], part);
    for (const part of parts) {
      for (let k = 0; k < points.points; k++) data[part][k] = weights[k] * f[part][k];
    }
    terms.forEach(({ test, trial }, t) => rows.add(local[2 * t], points, data[trial], test));
    if (points instanceof Sheet) return;
    terms.forEach(({ place }, t) =>
      rows.add(local[2 * t + 1], points, coefficients.values[place], VALUE),
    );
    rows.add(local[count - 1], points, weights, VALUE);
  };

  shareElements(team, space, claim.formedType, (element, type) => {
    if (!rows.enter(element, type) || !rows.anyWeighted) return;
    for (const each of [dense, ...local]) each.clear();
    subject.quadrature.forEachSheet(element, type, integrate);
    integrate(rows.grid);
    rows.functions.forEach((fn, k) => {
      if (!rows.isWeighted[k]) return;
      load[fn] += dense.weighted[k] - dense.gauss.values[k];
      for (let s = 0; s < count; s++) {
        sums[count * fn + s] += local[s].weighted[k] - local[s].gauss.values[k];
      }
    });
  });
  shareRange(team, load.length, (from, to) => {
    for (let fn = from; fn < to; fn++) {
      const volume = sums[count * (fn + 1) - 1];
      for (let t = 0, at = count * fn; t < terms.length && volume > 0; t++, at += 2) {
        load[fn] -= (sums[at + 1] / volume) * sums[at];
      }
    }
  });
}

// The integrals kept per element, over unit²: of (u − f)², f², |∇(u − f)|² and |∇f|².
const [ERROR, TARGET, GRADIENT_ERROR, GRADIENT] = [0, 1, 2, 3];

interface ErrorInput extends TargetInput {
  readonly coefficients: Float64Array;
  /** The target's rough size. It is divided out, so that no square overflows. */
  readonly unit: number;
  readonly squares: readonly Float64Array[];
}

export interface IntegralSteps {
  integrateLoad: Step<LoadInput>;
  matchLoadToRows: Step<WeightedLoadInput>;
  integrateError: Step<ErrorInput>;
}

const INTEGRALS = poolTask<IntegralSteps>("integrals");

// The load takes the points of the Gauss matrix, so a target in the spline space comes back
// whatever the density and geometry. The leading error vanishes at just those points.
const LOAD_POINTS = { extraPoints: 0 };
const ERROR_POINTS = { extraPoints: 2 };

/** In element widths. It leaves any likely zero surface, but from no Gauss point its element. */
const OBLIQUE_STEP = [0.01 / Math.SQRT2, 0.01 / Math.E, 0.01 / Math.PI];

/** The operator on the target, per function, by a rule that suits the rows. It does not read them. */
export async function formLoad(
  assembly: Assembly,
  target: Expression,
  signal: AbortSignal | undefined,
): Promise<Float64Array> {
  const claim = claimOf(assembly);
  const { pool } = assembly;
  const load = sharedArray(Float64Array, claim.storage.functionType.length);
  await pool.run(INTEGRALS, "integrateLoad", { claim, target, load }, { signal });
  const coefficients = new Coefficients(claim.problem);
  if (claim.quadrature !== "gauss" && !coefficients.constant) {
    const sums = sharedArray(Float64Array, sumsPerFunction(coefficients) * load.length);
    await pool.run(INTEGRALS, "matchLoadToRows", { claim, target, load, sums }, { signal });
  }
  return load;
}

export interface Errors {
  readonly relativeError: number;
  /** Null unless the assembly is of stiffness, and for a constant target. */
  readonly gradientError: number | null;
  /** ‖f‖ and ‖∇f‖ over the norm that the projection minimizes. */
  readonly shares: readonly [value: number, gradient: number];
  readonly elementErrors: Float64Array;
}

export async function measureError(
  assembly: Assembly,
  target: Expression,
  coefficients: Float64Array,
  signal: AbortSignal | undefined,
): Promise<Errors> {
  const claim = claimOf(assembly);
  const squares = Array.from({ length: GRADIENT + 1 }, () =>
    sharedArray(Float64Array, claim.formedType.length),
  );
  const unit = unitOf(coefficients);
  const input: ErrorInput = { claim, target, coefficients, unit, squares };
  await assembly.pool.run(INTEGRALS, "integrateError", input, { signal });
  const norms = squares.map((each) => Math.sqrt(each.reduce((sum, square) => sum + square, 0)));
  if (norms[TARGET] === 0) {
    throw new InputError(
      "The target is zero on the whole domain, so it has no relative error. Give another.",
    );
  }
  const whole = Math.hypot(norms[TARGET], norms[GRADIENT]);
  return {
    relativeError: norms[ERROR] / norms[TARGET],
    gradientError: norms[GRADIENT] > 0 ? norms[GRADIENT_ERROR] / norms[GRADIENT] : null,
    shares: [norms[TARGET] / whole, norms[GRADIENT] / whole],
    elementErrors: Float64Array.from(squares[ERROR], (square) => unit * Math.sqrt(square)),
  };
}

/** Runs on every worker: load_i = ∫ρ·f·B_i, or ∫ρ·∇f·∇B_i. */
export function integrateLoad(input: LoadInput, team: Team): void {
  const { claim, space, quadrature, coefficients } = new Subject(input.claim, LOAD_POINTS);
  const target = new Target(input);
  const local = new ElementVector(space);
  const integrands = new PointArrays(PARTS);
  shareElements(team, space, claim.formedType, (element, type) => {
    const { values, offsets } = local;
    values.fill(0);
    quadrature.forEachSheet(element, type, (sheet) => {
      const mass = positiveMass(sheet, coefficients);
      if (type === INTERIOR) refuseVoid(sheet, mass, coefficients.density);
      const data = integrands.fit(sheet);
      coefficients.apply(sheet, target.evaluate(sheet), data);
      for (const part of coefficients.parts) local.add(sheet, data[part], part);
    });
    const first = numberOf(element, space.functions);
    for (let k = 0; k < values.length; k++) input.load[first + offsets[k]] += values[k];
  });
}

/** Runs on every worker. */
export function integrateError(input: ErrorInput, team: Team): void {
  const { claim, space, quadrature, coefficients } = new Subject(input.claim, ERROR_POINTS);
  const target = new Target(input);
  const spline = new ElementVector(space);
  const errorArrays = new PointArrays(PARTS);
  const scale = 1 / input.unit;
  const sloped = claim.problem.operator === "stiffness";
  const parts = sloped ? ([VALUE, ...AXES] as const) : ([VALUE] as const);
  shareElements(team, space, claim.formedType, (element, type) => {
    const { values, offsets } = spline;
    const first = numberOf(element, space.functions);
    for (let k = 0; k < values.length; k++) values[k] = input.coefficients[first + offsets[k]];
    const number = numberOf(element, space.elements);
    quadrature.forEachSheet(element, type, (sheet) => {
      const { weights, points } = sheet;
      const mass = positiveMass(sheet, coefficients);
      const [f, error] = [target.evaluate(sheet), errorArrays.fit(sheet)];
      for (const part of parts) {
        const [exact, difference] = [f[part], error[part]];
        spline.evaluate(sheet, difference, part);
        for (let k = 0; k < points; k++) {
          difference[k] = scale * (difference[k] - exact[k]);
          exact[k] *= scale;
        }
      }
      const add = (
        square: number,
        factor: Float64Array,
        a: Float64Array,
        b: Float64Array,
      ): void => {
        let sum = 0;
        for (let k = 0; k < points; k++) sum += weights[k] * factor[k] * a[k] * b[k];
        input.squares[square][number] += sum;
      };
      add(ERROR, mass, error[VALUE], error[VALUE]);
      add(TARGET, mass, f[VALUE], f[VALUE]);
      for (const { test, trial, place } of sloped ? coefficients.terms : []) {
        add(GRADIENT_ERROR, coefficients.values[place], error[test], error[trial]);
        add(GRADIENT, coefficients.values[place], f[test], f[trial]);
      }
    });
  });
}

/** Evaluates the coefficients, and gives ρ·|det J|. */
function positiveMass(sheet: Sheet, coefficients: Coefficients): Float64Array {
  coefficients.evaluate(sheet);
  const mass = coefficients.values[MASS];
  for (let k = 0; k < sheet.points; k++) {
    if (mass[k] >= 0) continue;
    const point = describePoint(sheet.pointAt(k));
    throw new InputError(`The density is negative at ${point}. A projection needs a positive one.`);
  }
  return mass;
}

/**
 * Checks an interior element's sheet. A density that is zero on a region makes
 * the matrix singular, and its solution arbitrary. One such as x² does no harm.
 */
function refuseVoid(sheet: Sheet, mass: Float64Array, density: Field): void {
  for (let k = 0; k < sheet.points; k++) {
    if (mass[k] !== 0) continue;
    const point = sheet.pointAt(k);
    const nearby = perAxis((axis) => point[axis] + OBLIQUE_STEP[axis] * sheet.axes[axis].extent);
    if (density.at(...nearby) !== 0) continue;
    throw new InputError(
      `The density is zero on a region around ${describePoint(point)}, where a projection ` +
        "is not defined. Leave that region out with --geometry.",
    );
  }
}
