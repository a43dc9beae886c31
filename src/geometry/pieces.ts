import { cos, sin, tan } from "../base/elementary/circular.js";
import { exp, log, pow, scaled } from "../base/elementary/exponential.js";
import { fractionOf, mayChangeSign } from "./expression/algebra.js";
import { type Graph, type Term, branchesOf, isChoice } from "./expression/graph.js";
import { stepsOf, wholeExponent } from "./expression/graph.js";
import {
  type LinearForm,
  isAffine,
  isFiniteForm,
  isSumOfSquares,
} from "./expression/linear-form.js";
import { type Level, levelOf, linearFormOf, termOf } from "./expression/linear-form.js";
import { firstOf, tapeOf, EVERYWHERE } from "./expression/tape.js";
import { type Formula, and, choose, not, or } from "./formula.js";

/** Past these, a smaller cell with a simpler level set costs less than going on. */
const MAX_CHOICES = 24;
export const MAX_CASES = 8192;
/** A case under a condition counts this often. Those multiply, while factors and unions only add. */
const CONDITIONAL_WEIGHT = 128;
/** Stands for the gap between a strict bound and zero. Its square is still a double. */
const TINY = 1e-100;

/** log(1 + x), which keeps the digits of a small x. */
function logOfOnePlus(x: number): number {
  const sum = 1 + x;
  return sum === 1 ? x : log(sum) * (x / (sum - 1));
}

/** The inverses of increasing functions. Each is ±Infinity beyond the function's range. */
const INVERSES: Partial<Record<Term["operation"], (level: number) => number>> = {
  exp: (level) => log(Math.max(0, level)),
  log: exp,
  tanh: (level) =>
    Math.abs(level) < 1 ? 0.5 * (logOfOnePlus(level) - logOfOnePlus(-level)) : level * Infinity,
  atan: (level) => (Math.abs(level) < Math.PI / 2 ? tan(level) : level * Infinity),
  sinh: (level) => {
    const excess = (level * level) / (1 + Math.sqrt(1 + level * level));
    return Math.sign(level) * logOfOnePlus(Math.abs(level) + excess);
  },
  cbrt: (level) => pow(level, 3),
};

/** A smooth function whose zeros may bound the domain. */
export interface Piece {
  readonly term: Term;
  readonly affine: boolean;
  /** Its constant term, whose size is part of its round-off. */
  readonly constant: number;
  /** Pieces of one family are different levels of one function, so they never meet. */
  readonly family: string;
}

/** Where a term is negative, with its choices and factors taken apart. */
export interface Expansion {
  readonly pieces: readonly Piece[];
  readonly formula: Formula;
}

/** Null where the term has too many cases, or a floor. */
export function expand(graph: Graph, root: Term, maxCases = MAX_CASES): Expansion | null {
  const choices = stepsOf([root]).filter(isChoice);
  if (choices.length > MAX_CHOICES || choices.some((step) => step.operation === "floor"))
    return null;
  const expander = new Expander(graph, maxCases);
  const formula = expander.negative(root);
  return expander.cases > maxCases ? null : { formula, pieces: expander.pieces };
}

/** The whole term as one piece, whether or not it is smooth. */
export function unexpanded(term: Term): Expansion {
  const piece = { term, affine: false, constant: 0, family: "" };
  return { pieces: [piece], formula: { kind: "negative", piece: 0 } };
}

/** A branch's condition: its family's function is below its level, or else above. */
interface Fact extends Level {
  readonly below: boolean;
  readonly strict: boolean;
}

/**
 * Splits a term into cases, each simplified by the conditions that lead to it. So the exact
 * distance to a box leaves only the box's six planes.
 */
class Expander {
  readonly pieces: Piece[] = [];
  cases = 0;
  private facts: readonly Fact[] = [];
  /** Under the present facts. */
  private known = new Map<Term, Formula>();
  /** By family and level: where the piece is negative once its leading coefficient is positive. */
  private readonly levels = new Map<string, Formula>();

  constructor(
    private readonly graph: Graph,
    private readonly maxCases: number,
  ) {}

  /** Where term < 0. It may differ from that on the zeros of the pieces, which have no volume. */
  negative(term: Term): Formula {
    if (term.axes === 0) return term.value < 0;
    if (!this.known.has(term)) {
      this.cases += this.facts.length > 0 ? CONDITIONAL_WEIGHT : 1;
      if (this.cases > this.maxCases) return false;
      const formula = this.byFacts(term) ?? this.split(term);
      this.known.set(term, formula);
    }
    return this.known.get(term)!;
  }

  private below(a: Term | number, b: Term | number): Formula {
    return this.negative(this.graph.apply("-", a, b));
  }

  private byFacts(term: Term): Formula | null {
    if (this.facts.length === 0) return null;
    const tape = tapeOf(term);
    const sign = tape.bound(EVERYWHERE, false, this.limit);
    if (sign !== 0) return sign < 0;
    const simpler = term.smooth ? term : tape.simplified(this.graph);
    return simpler === term ? null : this.negative(simpler);
  }

  private readonly limit = (term: Term, ends: Float64Array, at: number): void => {
    const { family, scale, level } = levelOf(term);
    for (const fact of this.facts) {
      if (fact.family !== family) continue;
      const end = scale * (fact.level - level);
      const gap = fact.strict && end === 0 ? TINY : 0;
      if (fact.below === scale > 0) ends[at + 1] = Math.min(ends[at + 1], end - gap);
      else ends[at] = Math.max(ends[at], end + gap);
    }
  };

  /** Where `term` is negative, given that `condition` is negative, or given that it is not. */
  private assuming(condition: Term, holds: boolean, term: Term): Formula {
    const { facts, known } = this;
    const level = levelOf(condition);
    // Only a smooth condition is sure to be zero on no volume.
    const fact = { ...level, below: holds === level.scale > 0, strict: holds || condition.smooth };
    this.facts = [...facts, fact];
    this.known = new Map();
    const formula = this.negative(term);
    this.facts = facts;
    this.known = known;
    return formula;
  }

  private split(whole: Term): Formula {
    const { graph } = this;
    const form = linearFormOf(whole);
    const { constant, parts } = form;
    if (!isFiniteForm(form)) {
      // In this case a divisor is zero. An infinite value still has a sign.
      const infinite = parts.find(({ coefficient }) => Math.abs(coefficient) === Infinity);
      if (!infinite) return constant < 0;
      return this.negative(graph.apply("*", Math.sign(infinite.coefficient), infinite.term));
    }
    if (parts.length === 0) return constant < 0;

    const rough = parts.map(({ term }) => term).filter((term) => !term.smooth);
    const isPlain = (term: Term): boolean => isKink(term) && term.args.every((arg) => arg.smooth);
    if (rough.length === 1 ? isKink(rough[0]) : rough.length > 1 && rough.every(isPlain)) {
      return this.distribute(form, rough[0]);
    }
    const solved = this.solve(form);
    if (solved !== null) return solved;
    if (rough.length === 0)
      return this.clearPoles(whole) ?? this.clearRoot(form) ?? this.add(whole);

    // Choices inside functions come first, as their conditions often decide the added ones. An abs
    // comes last: its two sides may be alike, and then need no plane between them.
    const nested = rough.toSorted((a, b) => Number(isKink(a)) - Number(isKink(b)));
    const choice = [(step: Term) => step.operation !== "abs", () => true]
      .flatMap((suits) => nested.map((term) => firstOf(term, suits)))
      .find((step) => step !== null)!;
    const [condition, ...branches] = branchesOf(graph, choice);
    const holds = this.negative(condition);
    const [then, otherwise] = branches.map(
      (branch, k) =>
        holds !== (k === 1) &&
        this.assuming(condition, k === 0, graph.replace(whole, choice, branch)),
    );
    return choose(holds, then, otherwise);
  }

  /** rest + c·max(a, b) is the larger of rest + c·a and rest + c·b where c > 0. */
  private distribute({ constant, parts }: LinearForm, kink: Term): Formula {
    const { graph } = this;
    const { coefficient } = parts.find(({ term }) => term === kink)!;
    const rest = termOf(graph, { constant, parts: parts.filter(({ term }) => term !== kink) });
    const [condition, ...branches] = branchesOf(graph, kink);
    const side = this.facts.length > 0 ? tapeOf(condition).bound(EVERYWHERE, false, this.limit) : 0;
    const formulas = (side === 0 ? branches : [branches[side < 0 ? 0 : 1]]).map((branch) =>
      this.negative(graph.apply("+", rest, graph.apply("*", coefficient, branch))),
    );
    const larger = coefficient > 0 === (kink.operation !== "min");
    return larger ? and(...formulas) : or(...formulas);
  }

  /** Undoes products, powers, roots and angles, whose gradients vanish or blow up near their zeros. */
  private solve({ constant, parts }: LinearForm): Formula | null {
    const { graph } = this;
    if (parts.length === 2 && constant === 0 && parts.every((p) => wholeExponent(p.term) === 2)) {
      if (parts[0].coefficient > 0 === parts[1].coefficient > 0) return null;
      const [a, b] = parts
        .toSorted((p, q) => q.coefficient - p.coefficient)
        .map((p) => graph.apply("*", Math.sqrt(Math.abs(p.coefficient)), p.term.args[0]));
      return this.negative(graph.apply("*", graph.apply("-", a, b), graph.apply("+", a, b)));
    }
    if (parts.length !== 1) return null;
    const [{ coefficient, term }] = parts;
    const [a, b] = term.args;
    const level = -constant / coefficient;
    const under = coefficient > 0;
    const beyond = (value: Term, bound: number): Formula => {
      if (!Number.isFinite(bound)) return bound > 0 === under;
      return under ? this.below(value, bound) : this.below(bound, value);
    };
    const inverse = INVERSES[term.operation];
    if (inverse) return beyond(a, inverse(level));
    if (term.operation === "atan2" && term.smooth) {
      return under ? this.sector(a, b, level) : not(this.sector(a, b, level));
    }

    if ((term.operation === "*" || term.operation === "/") && level === 0) {
      return or(
        and(this.below(0, a), beyond(b, 0)),
        and(this.below(a, 0), beyond(graph.apply("negate", b), 0)),
      );
    }
    const exponent = wholeExponent(term);
    if (exponent > 0) {
      const root = Math.sign(level) * pow(Math.abs(level), 1 / exponent);
      if (exponent % 2 !== 0) return beyond(a, root);
      return level < 0 || (level === 0 && under) ? !under : beyond(graph.apply("abs", a), root);
    }
    if (term.operation === "sqrt" && isSumOfSquares(linearFormOf(a))) {
      return level < 0 || (level === 0 && under) ? !under : beyond(a, level * level);
    }
    return null;
  }

  /** Where atan2(y, x) < angle, by two half-planes. */
  private sector(y: Term, x: Term, angle: number): Formula {
    const { graph } = this;
    if (Math.abs(angle) >= Math.PI) return angle > 0;
    const lower = this.negative(y);
    if (angle === 0) return lower;
    const behind = this.below(graph.apply("*", cos(angle), y), graph.apply("*", sin(angle), x));
    return angle > 0 ? or(lower, behind) : and(lower, behind);
  }

  /** A quotient has the sign of its numerator, turned by each denominator that is negative. */
  private clearPoles(whole: Term): Formula | null {
    const fraction = fractionOf(this.graph, whole);
    if (!fraction) return null;
    const odd = [...fraction.poles].filter(([, power]) => power % 2 !== 0).map(([pole]) => pole);
    const factors = [fraction.numerator, ...odd.filter((pole) => pole.operation !== "abs")];
    return this.negative(factors.reduce((product, next) => this.graph.apply("*", product, next)));
  }

  /**
   * Squares away a root whose argument may fall through zero, as in z < sqrt(1 − x²), and that of
   * a cone, which becomes a quadric.
   */
  private clearRoot({ constant, parts }: LinearForm): Formula | null {
    const { graph } = this;
    const linear = parts.filter(({ term }) => term.operation === "variable").length;
    const isCone = linear > 0 && linear === parts.length - 1;
    const roots = parts.filter(
      ({ term }) => term.operation === "sqrt" && (isCone || mayChangeSign(term.args[0])),
    );
    if (roots.length !== 1) return null;
    const [{ coefficient, term }] = roots;
    const others = { constant, parts: parts.filter((part) => part !== roots[0]) };
    const rest = termOf(graph, others, 1 / Math.abs(coefficient));
    const square = graph.apply("^", rest, 2);
    return coefficient > 0
      ? and(this.negative(rest), this.below(term.args[0], square))
      : or(this.negative(rest), this.below(square, term.args[0]));
  }

  private add(whole: Term): Formula {
    const form = linearFormOf(whole);
    const { family, scale: lead, level } = levelOf(whole);
    const key = `${family} ${level}`;
    let formula = this.levels.get(key);
    if (formula === undefined) {
      // A power of two removes the level set's scale without rounding anything.
      const exponent = Math.min(1000, -Math.round(log(Math.abs(lead)) / Math.LN2));
      const scale = scaled(Math.sign(lead), exponent);
      formula = { kind: "negative", piece: this.pieces.length };
      this.pieces.push({
        term: termOf(this.graph, form, scale),
        affine: isAffine(form),
        constant: scale * form.constant,
        family,
      });
      this.levels.set(key, formula);
    }
    return lead > 0 ? formula : not(formula);
  }
}

function isKink({ operation }: Term): boolean {
  return operation === "min" || operation === "max" || operation === "abs";
}
