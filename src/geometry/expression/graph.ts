import type { Axis } from "../../base/axes.js";
import { acos, asin, atan, atan2, cos, sin, tan } from "../../base/elementary/circular.js";
import { cbrt, cosh, exp, log, pow, sinh, tanh } from "../../base/elementary/exponential.js";
import { CONSTANTS, VARIABLES, checkExpression, isOneOf } from "./tree.js";
import type { Expression, Operation, Test } from "./tree.js";

const CIRCULAR = { sin, cos, tan, asin, acos, atan, atan2 };
const EXPONENTIAL = { exp, log, pow, cbrt, sinh, cosh, tanh };
/** The functions that `Math` would round differently from system to system. */
export const ELEMENTARY = { ...CIRCULAR, ...EXPONENTIAL };
/** The operations that are smooth only piece by piece. */
const CHOICES = ["abs", "min", "max", "if", "floor"] as const;
/** Their slopes are unbounded at an end of their domains. */
const STEEP = ["sqrt", "cbrt", "^", "asin", "acos"];

/** What a graph computes. It writes other operations in these. if(c, a, b) is a where c < 0. */
export type Primitive = Exclude<Operation, Test | "ceil" | "round" | "sign" | "mod" | "clamp">;

/** The partial derivative of a term, piece by piece: a jump adds nothing to it. */
export function derivativeOf(graph: Graph, root: Term, axis: Axis): Term {
  const known = new Map<Term, Term>([[graph.variable(axis), graph.number(1)]]);
  const slopeOf = (term: Term): Term => known.get(term) ?? graph.number(0);
  for (const step of stepsOf([root])) {
    if (step.operation === "floor") continue;
    if (isChoice(step)) {
      const [condition, ...branches] = branchesOf(graph, step);
      const slopes = branches.map(slopeOf);
      if (step.operation === "abs") slopes[0] = graph.apply("negate", slopes[1]);
      known.set(step, graph.apply("if", condition, ...slopes));
      continue;
    }
    let sum = graph.number(0);
    step.args.forEach((arg, k) => {
      const slope = slopeOf(arg);
      if (equals(slope, 0)) return;
      let share = graph.apply("*", partial(graph, step, k), slope);
      // Where sqrt(max(x, 0)) is flat, the chain rule would give ∞·0.
      if (!arg.smooth && STEEP.includes(step.operation) && !wholeExponent(step)) {
        share = graph.apply("if", graph.apply("negate", graph.apply("abs", slope)), share, 0);
      }
      sum = graph.apply("+", sum, share);
    });
    known.set(step, sum);
  }
  return slopeOf(root);
}

/** The derivative of a term by its argument number k. */
function partial(graph: Graph, term: Term, k: number): Term | number {
  const [a, b] = term.args;
  const apply = graph.apply.bind(graph);
  const square = (base: Term): Term => apply("^", base, 2);
  const arcsine = (sign: number): Term => apply("/", sign, apply("sqrt", apply("-", 1, square(a))));
  const rules: Partial<Record<Term["operation"], () => Term | number>> = {
    "+": () => 1,
    "-": () => (k === 0 ? 1 : -1),
    negate: () => -1,
    "*": () => term.args[1 - k],
    "/": () => (k === 0 ? apply("/", 1, b) : apply("/", apply("negate", a), square(b))),
    "^": () =>
      k === 0 ? apply("*", b, apply("^", a, apply("-", b, 1))) : apply("*", term, apply("log", a)),
    sqrt: () => apply("/", 0.5, term),
    cbrt: () => apply("/", 1 / 3, square(term)),
    exp: () => term,
    log: () => apply("/", 1, a),
    sin: () => apply("cos", a),
    cos: () => apply("negate", apply("sin", a)),
    tan: () => apply("+", 1, square(term)),
    asin: () => arcsine(1),
    acos: () => arcsine(-1),
    atan: () => apply("/", 1, apply("+", 1, square(a))),
    atan2: () => apply("/", k === 0 ? b : apply("negate", a), apply("+", square(a), square(b))),
    sinh: () => apply("cosh", a),
    cosh: () => apply("sinh", a),
    tanh: () => apply("/", 1, square(apply("cosh", a))),
  };
  const rule = rules[term.operation];
  if (!rule) throw new Error(`${term.operation} has no derivative`);
  return rule();
}

/** A subexpression. Equal ones are the same object, and ids grow from arguments to results. */
export interface Term {
  readonly id: number;
  readonly operation: Primitive | "number" | "variable" | "parameter";
  readonly args: readonly Term[];
  /** A number's value, a variable's axis, or a parameter's index. */
  readonly value: number;
  /** Bit k is set where it depends on axis k. A term with no bit is a number. */
  readonly axes: number;
  /** Whether it is free of abs, min, max, if and floor. */
  readonly smooth: boolean;
  /** Whether it came from an added expression, rather than from work on one. */
  readonly given: boolean;
}

/** The bit of `axes` for a constant whose value is known only when the code runs. */
export const PARAMETER = 8;

export function isConstant({ axes }: Term): boolean {
  return axes === 0 || axes === PARAMETER;
}

export function isChoice({ operation }: Term): boolean {
  return isOneOf(CHOICES, operation);
}

/** An abs, min, max or if as a condition, its value where that is negative, and its other value. */
export function branchesOf(graph: Graph, { operation, args }: Term): readonly Term[] {
  const [a, b] = args;
  if (operation === "if") return args;
  if (operation === "abs") return [a, graph.apply("negate", a), a];
  return [graph.apply("-", a, b), ...(operation === "min" ? [a, b] : [b, a])];
}

/**
 * The order of the terms of a sum, and so its round-off. The ids of derived terms depend on which
 * cells a thread has met, so those go by their structure.
 */
export function order(a: Term, b: Term): number {
  if (a === b) return 0;
  if (a.given || b.given) return Number(b.given) - Number(a.given) || a.id - b.id;
  if (a.axes !== b.axes) return a.axes - b.axes;
  if (a.operation !== b.operation) return a.operation < b.operation ? -1 : 1;
  const k = a.args.findIndex((arg, at) => arg !== b.args[at]);
  if (k >= 0) return order(a.args[k], b.args[k]);
  return a.value < b.value || Number.isNaN(a.value) ? -1 : 1;
}

/** Expressions with shared subexpressions and folded constants. All code is generated from these. */
export class Graph {
  private readonly terms = new Map<string, Term>();
  private adding = false;

  get size(): number {
    return this.terms.size;
  }

  /** Checks the tree again, since it may have arrived as JSON. */
  add(expression: Expression, role: string): Term {
    checkExpression(expression, role);
    this.adding = true;
    const term = this.convert(expression);
    this.adding = false;
    return term;
  }

  number(value: number): Term {
    return this.intern("number", [], value === 0 ? 0 : value, 0);
  }

  parameter(index: number): Term {
    return this.intern("parameter", [], index, PARAMETER);
  }

  variable(axis: Axis): Term {
    return this.intern("variable", [], axis, 1 << axis);
  }

  /** Here `min` and `max` take exactly two arguments. */
  apply(operation: Primitive, ...operands: (Term | number)[]): Term {
    const args = operands.map((arg) => (typeof arg === "number" ? this.number(arg) : arg));
    const axes = args.reduce((mask, arg) => mask | arg.axes, 0);
    if (operation === "if") {
      const [{ axes: varies, value }, a, b] = args;
      if (varies !== 0) return a === b ? a : this.intern(operation, args, 0, axes);
      return value < 0 ? a : value >= 0 ? b : args[0];
    }
    if (axes === 0) return this.number(fold(operation, args[0].value, args.at(-1)!.value));
    if (operation === "+" || operation === "*") {
      // A number comes first.
      args.sort((a, b) => Math.sign(a.axes) - Math.sign(b.axes) || order(a, b));
    }
    return this.simplify(operation, args[0], args[1]) ?? this.intern(operation, args, 0, axes);
  }

  /** Copies a term from its arguments up. `change` may replace each copy. */
  rewrite(root: Term, change: (copy: Term, step: Term) => Term): Term {
    const copies = new Map<Term, Term>();
    for (const step of stepsOf([root])) {
      const args = step.args.map((arg) => copies.get(arg) ?? arg);
      copies.set(step, change(this.withArgs(step, args), step));
    }
    return copies.get(root) ?? root;
  }

  replace(root: Term, old: Term, replacement: Term): Term {
    return this.rewrite(root, (copy, step) => (step === old ? replacement : copy));
  }

  withArgs(step: Term, args: readonly Term[]): Term {
    const same = args.every((arg, k) => arg === step.args[k]);
    return same ? step : this.apply(step.operation as Primitive, ...args);
  }

  private simplify(operation: Primitive, a: Term, b: Term): Term | null {
    switch (operation) {
      case "min":
      case "max":
        return a === b ? a : null;
      case "sqrt":
        return wholeExponent(a) === 2 ? this.apply("abs", a.args[0]) : null;
      case "+":
        return equals(a, 0) ? b : null;
      case "-":
        return equals(b, 0) ? a : equals(a, 0) ? this.apply("negate", b) : null;
      case "*":
        // Bounds on a square are sharp, unlike those on a product.
        return equals(a, 1) ? b : a === b ? this.apply("^", a, 2) : null;
      case "negate":
        return a.operation === "negate" ? a.args[0] : null;
      case "^":
        if (equals(a, Math.E)) return this.apply("exp", b);
        if (equals(b, 0.5)) return this.apply("sqrt", a);
        if (a.operation === "abs" && b.axes === 0 && b.value % 2 === 0) {
          return this.apply("^", a.args[0], b);
        }
        if (b.axes === 0 && b.value < 0) return this.apply("/", 1, this.apply("^", a, -b.value));
        return equals(b, 1) ? a : equals(b, 0) ? this.number(1) : null;
      default:
        return null;
    }
  }

  private convert(expression: Expression): Term {
    if (typeof expression === "number") return this.number(expression);
    if (isOneOf(VARIABLES, expression)) return this.variable(VARIABLES.indexOf(expression) as Axis);
    if (typeof expression === "string") return this.number(CONSTANTS[expression]);
    const [operation, ...rest] = expression;
    const args = rest.slice(operation === "if" ? 1 : 0).map((arg) => this.convert(arg));
    const [a, b, c] = args;
    const apply = this.apply.bind(this);
    switch (operation) {
      case "if":
        return this.choose(rest[0], a, b);
      case "ceil":
        return apply("negate", apply("floor", apply("negate", a)));
      case "round":
        return apply("floor", apply("+", a, 0.5));
      case "sign":
        return apply("if", a, -1, apply("if", apply("negate", a), 1, 0));
      case "mod":
        return apply("-", a, apply("*", b, apply("floor", apply("/", a, b))));
      case "clamp":
        return apply("min", apply("max", a, b), c);
      default:
        return this.combine(operation as Primitive, args);
    }
  }

  /** A later part of a test counts only where the earlier ones leave it open. */
  private choose(test: Expression, then: Term, otherwise: Term): Term {
    const [operation, left, right] = test as readonly [Test, Expression, Expression];
    if (operation === "not") return this.choose(left, otherwise, then);
    if (operation === "or") return this.choose(left, then, this.choose(right, then, otherwise));
    if (operation === "and") {
      return this.choose(left, this.choose(right, then, otherwise), otherwise);
    }
    const [a, b] = [this.convert(left), this.convert(right)];
    if (operation === "<") return this.apply("if", this.apply("-", a, b), then, otherwise);
    const atMost = this.apply("if", this.apply("-", b, a), otherwise, then);
    return operation === "<=" ? atMost : this.apply("if", this.apply("-", a, b), otherwise, atMost);
  }

  /** Long lists of arguments become balanced trees, which keeps recursion shallow. */
  private combine(operation: Primitive, args: Term[]): Term {
    if (args.length <= 2) return this.apply(operation, ...args);
    const halves = [args.slice(0, args.length >> 1), args.slice(args.length >> 1)];
    return this.apply(
      operation,
      ...halves.map((half) => (half.length === 1 ? half[0] : this.combine(operation, half))),
    );
  }

  private intern(operation: Term["operation"], args: Term[], value: number, axes: number): Term {
    let key = args.length > 0 ? operation : `${operation} ${value}`;
    for (const arg of args) key += ` ${arg.id}`;
    let term = this.terms.get(key);
    if (!term) {
      const smooth = !isOneOf(CHOICES, operation) && args.every((arg) => arg.smooth);
      term = { id: this.terms.size, operation, args, value, axes, smooth, given: this.adding };
      this.terms.set(key, term);
    }
    return term;
  }
}

function equals(term: Term, value: number): boolean {
  return term.axes === 0 && term.value === value;
}

/** The exponent of a power with a whole, positive exponent; otherwise 0. */
export function wholeExponent({ operation, args }: Term): number {
  return operation === "^" && args[1].axes === 0 && Number.isInteger(args[1].value)
    ? args[1].value
    : 0;
}

/** The operations that the roots need, each after its arguments. */
export function stepsOf(roots: readonly Term[]): Term[] {
  const needed = new Set(roots);
  for (const term of needed) for (const arg of term.args) needed.add(arg);
  return [...needed].filter((term) => term.args.length > 0).sort((a, b) => a.id - b.id);
}

function fold(operation: Exclude<Primitive, "if">, a: number, b: number): number {
  if (operation === "min" || operation === "max") return Math[operation](a, b);
  if (isOneOf(["abs", "floor", "sqrt"], operation)) return Math[operation](a);
  if (isOneOf(["+", "-", "*", "/", "negate"], operation)) {
    return { "+": a + b, "-": a - b, "*": a * b, "/": a / b, negate: -a }[operation];
  }
  if (operation === "^") return pow(a, b);
  return operation === "atan2" ? atan2(a, b) : ELEMENTARY[operation](a);
}
