import { sampleElements } from "../../assembly/elements/element-sample.js";
import type { RowStorage } from "../../assembly/matrix/row-matrix.js";
import { NO_BOX, boxAxis, boxKnot, boxSide } from "../../assembly/plan/mesh-index.js";
import type { FunctionRange, Quadrature } from "../../assembly/plan/mesh-index.js";
import { SplineSpace } from "../../assembly/plan/space.js";
import { type Axis, type Triple, indicesOf, perAxis } from "../../base/axes.js";
import { type Domain, compileDomain } from "../../geometry/domain.js";
import { INTERIOR } from "../../geometry/element-type.js";
import type { Problem } from "../../geometry/problem.js";
import type { Assembly } from "../../parallel/assembly.js";
import { BELOW } from "../../spline/discontinuous.js";
import { ElementQuadrature, type QuadratureOptions } from "../integration/element-quadrature.js";
import { RunError } from "../../base/errors.js";
import type { DerivativeOrder, SplineBasis } from "../../spline/basis.js";
import { gaussRule } from "../../spline/gauss.js";
import { type TestRules, oneSidedRules, standardRules } from "../../spline/test-rules.js";
import { WeightedPoints, sampleBasis } from "../../spline/weighted.js";
import { Coefficients } from "../integration/coefficients.js";
import type { GaussTables } from "../integration/point-grid.js";
import { type Tables, splineTables } from "../integration/points.js";
import { SpanBasis } from "../integration/span-basis.js";

/** Of a sum's error, relative to the sum of its terms' magnitudes. */
const TOLERANCE = 1e-10;

// Products that pass below the smallest normal number, 2e-308, lose their digits on the way.
const UNDERFLOW = 1e-280;

/** NaN and infinity never agree. */
export function agrees(actual: number, expected: number, size: number): boolean {
  return Math.abs(actual - expected) <= TOLERANCE * size + UNDERFLOW;
}

/** The end of a sentence about a value that does not agree. */
export function describeError(actual: number, expected: number, size: number): string {
  const values = `is ${actual.toPrecision(12)} and should be ${expected.toPrecision(12)}`;
  if (size === 0 || !Number.isFinite(actual)) return values;
  const error = Math.abs(actual - expected) / size;
  return `${values}, a relative error of ${error.toExponential(1)} where ${TOLERANCE} is allowed`;
}

/** A weighted rule that is not exact, so that no row which uses it can be trusted. */
export class InexactRule extends RunError {}

/** The weights of a test function and of its derivative, on the elements from `from` to `to`. */
export interface LineRule extends GaussTables {
  readonly to: number;
  /** The Gauss points that have a weight: each as element·(p + 1) + q, and as bits per element. */
  readonly points: Int32Array;
  readonly masks: Int32Array;
}

/** The standard rules of an element's functions there: function i has point q at q·(p + 1) + i. */
interface ElementRules {
  readonly tables: Tables;
  readonly mask: number;
}

/** One direction's weighted rules. Each is checked against Gauss quadrature before its first use. */
export class AxisRules {
  readonly points: WeightedPoints;
  private readonly values: SpanBasis;
  private readonly order: number;
  private readonly standardRules: (LineRule | undefined)[];
  private readonly oneSidedRules = new Map<number, LineRule[]>();
  private readonly elementRules: (ElementRules | undefined)[];
  private readonly splines: (Tables | undefined)[];

  constructor(
    private readonly basis: SplineBasis,
    private readonly axis: Axis,
    private readonly derivatives: DerivativeOrder = 0,
  ) {
    this.values = new SpanBasis(basis);
    this.order = basis.degree + 1;
    this.points = new WeightedPoints(basis, derivatives);
    this.standardRules = Array.from({ length: basis.functions });
    this.elementRules = Array.from({ length: basis.spans });
    this.splines = Array.from({ length: basis.spans });
  }

  standard(fn: number): LineRule {
    const known = this.standardRules[fn];
    if (known) return known;
    const { basis } = this;
    const [from, to] = [basis.firstSpan(fn), basis.endSpan(fn)];
    const [rules] = standardRules(basis, sampleBasis(basis, from, to), this.points, fn, fn + 1);
    return (this.standardRules[fn] = this.checked(rules, fn, from, to));
  }

  oneSided(fn: number, knot: number, side: number): LineRule {
    const { basis } = this;
    let all = this.oneSidedRules.get(2 * knot + side);
    if (!all) {
      all = oneSidedRules(basis, this.points, knot, side).map((rules, i) =>
        side === BELOW
          ? this.checked(rules, knot + i, basis.firstSpan(knot + i), knot)
          : this.checked(rules, knot + i, knot, basis.endSpan(knot + i)),
      );
      this.oneSidedRules.set(2 * knot + side, all);
    }
    return all[fn - knot];
  }

  standardOn(element: number): ElementRules {
    return (this.elementRules[element] ??= this.gather(element));
  }

  /** An element's B-splines at its Gauss points, laid out as in `ElementRules`. */
  splinesOn(element: number): Tables {
    return (this.splines[element] ??= this.sample(element));
  }

  /** The spline with these coefficients, and its derivative, at all Gauss points. */
  tabulate(coefficients: Float64Array): GaussTables {
    const { order } = this;
    const tables = splineTables(this.basis.spans * order);
    for (let point = 0; point < tables[0].length; point++) {
      const [e, at] = [Math.floor(point / order), (point % order) * order];
      const { 0: values, 1: slopes } = this.splinesOn(e);
      for (let i = 0; i < order; i++) {
        tables[0][point] += coefficients[e + i] * values[at + i];
        tables[1][point] += coefficients[e + i] * slopes[at + i];
      }
    }
    return { from: 0, tables };
  }

  /** Of Gauss point element·(p + 1) + q. */
  coordinate(point: number): number {
    const element = Math.floor(point / this.order);
    const local = gaussRule(this.order).points[point % this.order];
    return this.basis.start(element) + local * this.basis.width(element);
  }

  private sample(element: number): Tables {
    const { order, values } = this;
    const tables = splineTables(order * order);
    gaussRule(order).points.forEach((t, q) => {
      values.evaluate(element, t, false, tables[0], q * order);
      values.differentiate(tables, q * order);
    });
    return tables;
  }

  private gather(element: number): ElementRules {
    const { order } = this;
    const rules = Array.from({ length: order }, (_, i) => this.standard(element + i));
    const [values, slopes] = [0, 1].map((table) =>
      Float64Array.from({ length: order * order }, (_, at) => {
        const { from, tables } = rules[at % order];
        return tables[table][(element - from) * order + Math.floor(at / order)];
      }),
    );
    const mask = rules.reduce((all, { from, masks }) => all | masks[element - from], 0);
    return { tables: withSizes(values, slopes), mask };
  }

  private checked(rules: TestRules, fn: number, from: number, to: number): LineRule {
    const { order } = this;
    const { weights } = rules[0];
    const tables = withSizes(weights, rules.at(1)?.weights ?? new Float64Array(weights.length));
    for (let test = 0; test <= this.derivatives; test++) {
      for (let trial = 0; trial <= this.derivatives; trial++) {
        this.requireExact(tables[test], fn, from, test, trial);
      }
    }
    const used = Int32Array.from(weights.keys()).filter(
      (k) => weights[k] !== 0 || tables[1][k] !== 0,
    );
    const masks = new Int32Array(to - from);
    for (const k of used) masks[Math.floor(k / order)] |= 1 << (k % order);
    return { from, to, tables, points: used.map((k) => from * order + k), masks };
  }

  /** The weights must give ∫ B_fn · B_j for every j, with these derivatives of the two. */
  private requireExact(
    weights: Float64Array,
    fn: number,
    from: number,
    test: number,
    trial: number,
  ): void {
    const { order } = this;
    const gauss = gaussRule(order);
    const columns = weights.length / order + order - 1;
    const [exact, weighted, sizes] = perAxis(() => new Float64Array(columns));
    weights.forEach((weight, point) => {
      const [step, q] = [Math.floor(point / order), point % order];
      const splines = this.splinesOn(from + step);
      const own = q * order + fn - from - step;
      const gaussWeight = gauss.weights[q] * this.basis.width(from + step);
      for (let j = 0, at = q * order; j < order; j++, at++) {
        exact[step + j] += gaussWeight * splines[test][own] * splines[trial][at];
        sizes[step + j] += gaussWeight * splines[2 + test][own] * splines[2 + trial][at];
        weighted[step + j] += weight * splines[trial][at];
      }
    });
    const wrong = exact.findIndex((value, j) => !agrees(weighted[j], value, sizes[j]));
    if (wrong < 0) return;
    const name = (index: number, derivative: number): string =>
      `${derivative ? "the derivative of " : ""}function ${index}`;
    throw new InexactRule(
      `The weighted rule of ${name(fn, test)} along ${"xyz"[this.axis]} is not exact: its integral of ` +
        `${name(from + wrong, trial)} ${describeError(weighted[wrong], exact[wrong], sizes[wrong])}.`,
    );
  }
}

function withSizes(values: Float64Array, slopes: Float64Array): Tables {
  return [values, slopes, values.map(Math.abs), slopes.map(Math.abs)];
}

/** What a matrix claims to be, as it travels to the workers. */
export interface Claim {
  readonly problem: Problem;
  readonly storage: RowStorage;
  readonly quadrature: Quadrature;
  /** Per function, its packed DWQ box. */
  readonly dwqBox: Uint8Array;
  readonly held: FunctionRange;
  /** The elements that are in the matrix: all, unless an element loop was sampled. */
  readonly formedType: Uint8Array;
}

export function claimOf({ plan, matrix }: Assembly): Claim {
  const { space, method, index, held, elementStride } = plan;
  return {
    problem: space.problem,
    storage: matrix.storage,
    quadrature: method.quadrature,
    dwqBox: index.dwqBox,
    held,
    formedType:
      elementStride > 1
        ? sampleElements(space, index.elementType, elementStride).elementType
        : index.elementType,
  };
}

export interface RowFault {
  readonly fn: number;
  /** What is wrong with the row, as the rest of a sentence. */
  readonly fault: string;
}

/** A claim, compiled anew on one worker. */
export class Subject {
  readonly space: SplineSpace;
  readonly domain: Domain;
  readonly coefficients: Coefficients;
  readonly quadrature: ElementQuadrature;
  readonly rules: Triple<AxisRules>;

  /** By default the quadrature has the points of the matrix. */
  constructor(
    readonly claim: Claim,
    points: QuadratureOptions = { subcells: claim.problem.cut === "subcell" },
  ) {
    const { problem } = claim;
    this.space = new SplineSpace(problem);
    this.domain = compileDomain(problem);
    this.coefficients = new Coefficients(problem);
    this.quadrature = new ElementQuadrature(this.space, this.domain, points);
    const derivatives = problem.operator === "stiffness" ? 1 : 0;
    this.rules = perAxis((axis) => new AxisRules(this.space.bases[axis], axis, derivatives));
  }

  /** Whether weighted quadrature integrates the whole row. */
  isWeighted(fn: number): boolean {
    return this.claim.quadrature !== "gauss" && this.claim.storage.functionType[fn] === INTERIOR;
  }

  /** The rules of the weighted part of a row, whose elements are the box that they span. */
  weightedPart(fn: number): Triple<LineRule> | null {
    const box = this.claim.dwqBox[fn];
    if (box === NO_BOX && !this.isWeighted(fn)) return null;
    const index = indicesOf(fn, this.space.functions);
    return perAxis((axis) => {
      if (box === NO_BOX || axis !== boxAxis(box)) return this.rules[axis].standard(index[axis]);
      const knot = boxKnot(box, this.space.bases[axis], index[axis]);
      return this.rules[axis].oneSided(index[axis], knot, boxSide(box));
    });
  }

  /** Whether an element of the support of function (ix, iy, iz) lies in its DWQ box. */
  inDwqBox(box: number, element: Triple, ix: number, iy: number, iz: number): boolean {
    if (box === NO_BOX) return false;
    const axis = boxAxis(box);
    const knot = boxKnot(box, this.space.bases[axis], axis === 0 ? ix : axis === 1 ? iy : iz);
    return boxSide(box) === BELOW ? element[axis] < knot : element[axis] >= knot;
  }
}
