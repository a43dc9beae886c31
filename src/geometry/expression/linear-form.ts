import { AXES } from "../../base/axes.js";
import { type Graph, PARAMETER, isConstant, type Term, order, wholeExponent } from "./graph.js";

/** constant + Σ coefficient·term, over terms that are not sums or multiples, in their `order`. */
export interface LinearForm {
  readonly constant: number;
  readonly parts: readonly { readonly coefficient: number; readonly term: Term }[];
}

export function linearFormOf(root: Term): LinearForm {
  const coefficients = new Map<Term, number>();
  let constant = 0;
  const collect = (term: Term, factor: number): void => {
    const { operation } = term;
    const [a, b] = term.args;
    if (operation === "number") constant += factor * term.value;
    else if (operation === "negate") collect(a, -factor);
    else if (operation === "*" && a.axes === 0) collect(b, factor * a.value);
    else if (operation === "/" && b.axes === 0) collect(a, factor / b.value);
    else if (operation === "+" || operation === "-") {
      collect(a, factor);
      collect(b, operation === "+" ? factor : -factor);
    } else coefficients.set(term, (coefficients.get(term) ?? 0) + factor);
  };
  collect(root, 1);
  const parts = [...coefficients]
    .map(([term, coefficient]) => ({ coefficient, term }))
    .filter(({ coefficient }) => coefficient !== 0)
    .sort((a, b) => order(a.term, b.term));
  return { constant, parts };
}

export function termOf(graph: Graph, { constant, parts }: LinearForm, factor = 1): Term {
  const sum = parts.reduce(
    (total, { coefficient, term }) =>
      graph.apply("+", total, graph.apply("*", factor * coefficient, term)),
    graph.number(0),
  );
  return graph.apply("+", sum, factor * constant);
}

export function isAffine({ parts }: LinearForm): boolean {
  return parts.every(({ term }) => term.operation === "variable");
}

/** A term as scale·(F − level), for the one function F of its family. */
export interface Level {
  readonly family: string;
  /** The leading coefficient. */
  readonly scale: number;
  readonly level: number;
}

const levels = new WeakMap<Term, Level>();

export function levelOf(root: Term): Level {
  let found = levels.get(root);
  if (!found) {
    const { constant, parts } = linearFormOf(root);
    const scale = parts
      .map(({ coefficient }) => coefficient)
      .reduce((best, next) => (Math.abs(next) > Math.abs(best) ? next : best), 0);
    const family = parts
      .map(({ coefficient, term }) => `${(coefficient / scale).toPrecision(15)} ${term.id}`)
      .join(" ");
    levels.set(root, (found = { family, scale, level: -constant / scale }));
  }
  return found;
}

/** Whether the form is plainly never negative. */
export function isSumOfSquares({ constant, parts }: LinearForm): boolean {
  const isSquare = (part: Term): boolean =>
    wholeExponent(part) > 0 && wholeExponent(part) % 2 === 0;
  return constant >= 0 && parts.every((part) => part.coefficient > 0 && isSquare(part.term));
}

export function isFiniteForm({ constant, parts }: LinearForm): boolean {
  return Number.isFinite(constant) && parts.every((part) => Number.isFinite(part.coefficient));
}

/**
 * Rewrites the linear parts of a term so that each holds a coordinate once, which makes their
 * bounds exact. The slopes of a rotated shape are full of such parts.
 */
export function withLinesCollected(graph: Graph, root: Term): Term {
  const zero = graph.number(0);
  /** The coefficients of x, y, z and 1. They may hold parameters. */
  const lines = new Map<Term, readonly Term[]>(
    AXES.map((axis) => [
      graph.variable(axis),
      [0, 1, 2, 3].map((k) => graph.number(k === axis ? 1 : 0)),
    ]),
  );
  const lineOf = (term: Term): readonly Term[] | undefined =>
    isConstant(term) ? [zero, zero, zero, term] : lines.get(term);
  return graph.rewrite(root, (step) => {
    const { operation, args } = step;
    const [a, b] = args.map(lineOf);
    const isSum = operation === "+" || operation === "-";
    let line: readonly Term[] | undefined;
    if (isSum && a && b) line = a.map((part, k) => graph.apply(operation, part, b[k]));
    else if (operation === "negate") line = a?.map((part) => graph.apply(operation, part));
    else if (operation === "*" || operation === "/") {
      const [factor, scaled] = isConstant(args[1])
        ? [args[1], a]
        : [args[0], operation === "*" ? b : undefined];
      if (!isConstant(factor)) return step;
      line = scaled?.map((part) => (part === zero ? zero : graph.apply(operation, part, factor)));
    }
    if (!line || isConstant(step)) return step;
    const coefficients = line;
    const collected =
      isSum && args[0].axes & args[1].axes & ~PARAMETER
        ? AXES.filter((axis) => coefficients[axis] !== zero).reduce(
            (sum, axis) =>
              graph.apply("+", sum, graph.apply("*", coefficients[axis], graph.variable(axis))),
            coefficients[3],
          )
        : step;
    lines.set(collected, line);
    return collected;
  });
}
