// Rewrites that take a singularity out of a level set where its boundary has none.
import { type Graph, type Term, wholeExponent } from "./graph.js";
import { isSumOfSquares, linearFormOf, termOf } from "./linear-form.js";
import { EVERYWHERE, tapeOf } from "./tape.js";

/** More denominators than this would give a numerator that is harder than the poles. */
const MAX_POLES = 3;

/** numerator / Π pole^power, over the denominators that may change sign. */
interface Fraction {
  readonly numerator: Term;
  readonly poles: Poles;
}
type Poles = ReadonlyMap<Term, number>;
const NO_POLES: Poles = new Map();

export function mayChangeSign(term: Term): boolean {
  const tape = tapeOf(term);
  return tape.bound(EVERYWHERE) === 0 && tape.high > 0;
}

function merged(a: Poles, b: Poles, join: (p: number, q: number) => number): Poles {
  const poles = [...a.keys(), ...b.keys()];
  return new Map(poles.map((pole) => [pole, join(a.get(pole) ?? 0, b.get(pole) ?? 0)]));
}

function timesPoles(graph: Graph, term: Term, poles: Poles): Term {
  const power = ([pole, exponent]: [Term, number]): Term => graph.apply("^", pole, exponent);
  return [...poles].reduce((product, entry) => graph.apply("*", product, power(entry)), term);
}

/** Brings a term to a common denominator. Null where it has no pole that arithmetic can clear. */
export function fractionOf(graph: Graph, root: Term): Fraction | null {
  const known = new Map<Term, Fraction>();
  const visit = (term: Term): Fraction => {
    if (!known.has(term)) {
      const found = term.args.length > 0 ? combine(graph, term, term.args.map(visit)) : null;
      known.set(term, found?.poles.size ? found : { numerator: term, poles: NO_POLES });
    }
    return known.get(term)!;
  };
  const fraction = visit(root);
  return fraction.poles.size > 0 && fraction.poles.size <= MAX_POLES ? fraction : null;
}

function combine(graph: Graph, step: Term, parts: readonly Fraction[]): Fraction | null {
  const { operation } = step;
  const [a, b] = parts;
  const sum = (p: number, q: number): number => p + q;
  if (operation === "/" && mayChangeSign(b.numerator)) {
    const poles = merged(a.poles, new Map([[b.numerator, 1]]), sum);
    return { numerator: timesPoles(graph, a.numerator, b.poles), poles };
  }
  if (parts.every(({ poles }) => poles.size === 0)) return null;
  const over = (poles: Poles, ...args: Term[]): Fraction => ({
    numerator: graph.withArgs(step, args),
    poles,
  });
  switch (operation) {
    case "+":
    case "-": {
      const common = merged(a.poles, b.poles, Math.max);
      const widened = ({ numerator, poles }: Fraction): Term =>
        timesPoles(
          graph,
          numerator,
          merged(common, poles, (p, q) => p - q),
        );
      return over(common, widened(a), widened(b));
    }
    case "negate":
      return over(a.poles, a.numerator);
    case "*":
      return over(merged(a.poles, b.poles, sum), a.numerator, b.numerator);
    case "/":
      return over(a.poles, timesPoles(graph, a.numerator, b.poles), b.numerator);
    case "^": {
      const poles = merged(a.poles, NO_POLES, (power) => power * wholeExponent(step));
      return wholeExponent(step) > 0 ? over(poles, a.numerator, b.numerator) : null;
    }
    case "sqrt": {
      if ([...a.poles.values()].some((power) => power % 2 !== 0)) return null;
      const halves = [...a.poles].map(([pole, n]) => [graph.apply("abs", pole), n / 2] as const);
      return over(new Map(halves), a.numerator);
    }
    default:
      return null;
  }
}

/**
 * Writes atan(y/x), and acos or asin of z/hypot(x, y, z), as atan2. Bounds on that stay sharp where
 * the quotient has a pole or reaches 1.
 */
export function withPlainAngles(graph: Graph, root: Term): Term {
  const apply = graph.apply.bind(graph);
  return graph.rewrite(root, (step) => {
    const { operation } = step;
    const [argument] = step.args;
    const fraction = operation === "atan" ? fractionOf(graph, argument) : null;
    if (fraction) {
      const [up, across] = [fraction.numerator, timesPoles(graph, graph.number(1), fraction.poles)];
      const turned = apply("atan2", apply("negate", up), apply("negate", across));
      return apply("if", across, turned, apply("atan2", up, across));
    }
    if ((operation !== "acos" && operation !== "asin") || argument.operation !== "/") return step;
    const [leg, length] = argument.args;
    if (length.operation !== "sqrt") return step;
    const rest = linearFormOf(apply("-", length.args[0], apply("^", leg, 2)));
    if (!isSumOfSquares(rest)) return step;
    const other = apply("sqrt", termOf(graph, rest));
    return operation === "acos" ? apply("atan2", other, leg) : apply("atan2", leg, other);
  });
}

/**
 * Whether a − λ·b is a sum of squares, or minus one, for some λ. The zeros of the two may then
 * touch, as a capsule's ball and tube do, but they never cross.
 */
export function onlyTouch(a: Term, b: Term): boolean {
  const [first, second] = [a, b].map((term) => {
    const { constant, parts } = linearFormOf(term);
    const entries = parts.map((part): [Term | null, number] => [part.term, part.coefficient]);
    return new Map([...entries, [null, constant]]);
  });
  const shared = [...first.keys()].filter((term) => term !== null && second.has(term));
  return shared.some((key) => {
    const ratio = first.get(key)! / second.get(key)!;
    const left = (term: Term | null): number => {
      const [p, q] = [first.get(term) ?? 0, ratio * (second.get(term) ?? 0)];
      return Math.abs(p - q) <= 8 * Number.EPSILON * Math.abs(p) ? 0 : p - q;
    };
    const terms = [...first.keys(), ...second.keys()].filter((term) => term !== null);
    return [1, -1].some((sign) =>
      isSumOfSquares({
        constant: sign * left(null),
        parts: terms
          .map((term) => ({ term, coefficient: sign * left(term) }))
          .filter(({ coefficient }) => coefficient !== 0),
      }),
    );
  });
}
