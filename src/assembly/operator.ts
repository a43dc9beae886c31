// What a matrix integrates: a short list of terms, each a coefficient times a derivative of the test
// function and one of the trial function. All integrals are taken in the box's coordinates.
import { AXES, type Axis, type Triple, perAxis } from "../base/axes.js";
import { Graph, type Term } from "../geometry/expression/graph.js";
import { jacobianOf } from "../geometry/map.js";
import type { OperatorName, Problem } from "../geometry/problem.js";
import type { DerivativeOrder } from "../spline/basis.js";

/** Along an axis, or none. */
export type Derivative = Axis | null;

interface Integrand {
  readonly coefficient: Term;
  readonly test: Derivative;
  readonly trial: Derivative;
}

const INTEGRANDS: Record<OperatorName, (at: Pointwise) => Integrand[]> = {
  // ρ |det J| · B_i · B_j
  mass: (at) => [{ coefficient: at.times(at.density, at.volume), test: null, trial: null }],
  // Σ_ab ρ |det J| (J⁻¹ J⁻ᵀ)_ab · ∂_a B_i · ∂_b B_j
  stiffness: (at) =>
    AXES.flatMap((a) =>
      AXES.map((b) => ({ coefficient: at.times(at.density, at.metric(a, b)), test: a, trial: b })),
    ),
};

/** One direction of a term: how often it differentiates each function. */
export interface DerivativePair {
  readonly test: DerivativeOrder;
  readonly trial: DerivativeOrder;
}

export interface OperatorTerm {
  /** Its place in the operator's `coefficients`. */
  readonly coefficient: number;
  readonly test: Derivative;
  readonly trial: Derivative;
  /** Per axis, its place in the operator's `pairs`. */
  readonly pair: Triple;
}

/** Terms share equal coefficients and pairs, and so their values, tables and contractions. */
export class Operator {
  readonly terms: readonly OperatorTerm[];
  readonly coefficients: readonly Term[];
  readonly pairs: Triple<DerivativePair[]> = [[], [], []];
  /** Those of the test function, which are also those of the trial function. */
  readonly derivatives: readonly Derivative[];
  readonly order: DerivativeOrder;

  constructor(problem: Problem) {
    const integrands = INTEGRANDS[problem.operator](new Pointwise(problem)).filter(
      ({ coefficient }) => !isZero(coefficient),
    );
    this.coefficients = [...new Set(integrands.map(({ coefficient }) => coefficient))];
    this.derivatives = [...new Set(integrands.map(({ test }) => test))];
    this.order = this.derivatives.some((axis) => axis !== null) ? 1 : 0;
    this.terms = integrands.map(({ coefficient, test, trial }) => ({
      coefficient: this.coefficients.indexOf(coefficient),
      test,
      trial,
      pair: perAxis((axis) => this.placeOf(axis, test === axis ? 1 : 0, trial === axis ? 1 : 0)),
    }));
  }

  /** Per pair of an axis, its terms. They add up before the contraction along that axis. */
  termsByPair(axis: Axis): OperatorTerm[][] {
    return this.pairs[axis].map((_, place) =>
      this.terms.filter(({ pair }) => pair[axis] === place),
    );
  }

  /** Per term, the contraction along an axis that it starts with. Terms that have the same share it. */
  firstContractions<T>(
    axis: Axis,
    create: (coefficient: number, pair: number) => T,
  ): Map<OperatorTerm, T> {
    const made = new Map<string, T>();
    const shared = ({ coefficient, pair }: OperatorTerm): T => {
      const key = `${coefficient} ${pair[axis]}`;
      if (!made.has(key)) made.set(key, create(coefficient, pair[axis]));
      return made.get(key)!;
    };
    return new Map(this.terms.map((term) => [term, shared(term)]));
  }

  private placeOf(axis: Axis, test: DerivativeOrder, trial: DerivativeOrder): number {
    const pairs = this.pairs[axis];
    const place = pairs.findIndex((pair) => pair.test === test && pair.trial === trial);
    return place >= 0 ? place : pairs.push({ test, trial }) - 1;
  }
}

/** Formulas in x, y and z. Zeros of the Jacobian carry through, so that their terms drop out. */
class Pointwise {
  readonly density: Term;
  /** |det J| */
  readonly volume: Term;
  private readonly graph = new Graph();
  /** det J · J⁻¹ */
  private readonly adjugate: Triple<Triple<Term>>;

  constructor({ densityExpression, boxMap }: Problem) {
    const { graph } = this;
    this.density = graph.add(densityExpression, "density");
    const jacobian = jacobianOf(graph, boxMap);
    const entry = (i: number, j: number): Term => jacobian[i % 3][j % 3];
    this.adjugate = perAxis((j) =>
      perAxis((i) =>
        graph.apply(
          "-",
          this.times(entry(i + 1, j + 1), entry(i + 2, j + 2)),
          this.times(entry(i + 1, j + 2), entry(i + 2, j + 1)),
        ),
      ),
    );
    const firstColumn = perAxis((i) => entry(i, 0));
    this.volume = graph.apply("abs", this.dot(this.adjugate[0], firstColumn));
  }

  times(one: Term, other: Term): Term {
    return isZero(one) ? one : isZero(other) ? other : this.graph.apply("*", one, other);
  }

  /** |det J| (J⁻¹ J⁻ᵀ)_ab */
  metric(a: Axis, b: Axis): Term {
    const { graph, adjugate } = this;
    return this.times(graph.apply("/", 1, this.volume), this.dot(adjugate[a], adjugate[b]));
  }

  private dot(one: Triple<Term>, other: Triple<Term>): Term {
    const products = AXES.map((k) => this.times(one[k], other[k]));
    return products.reduce((sum, product) => this.graph.apply("+", sum, product));
  }
}

function isZero(term: Term): boolean {
  return term.axes === 0 && term.value === 0;
}
