import { compileFunction } from "node:vm";
import { SINES, waveCode } from "../../base/elementary/circular.js";
import { InputError } from "../../base/errors.js";
import { ELEMENTARY, type Term, isConstant, wholeExponent } from "./graph.js";
import { limitsAt } from "./limit.js";
import { OPERATORS, VARIABLES, isOneOf } from "./tree.js";

const MAX_UNROLLED_POWER = 16;
const INCREASING = ["sqrt", "log", "asin", "cbrt", "exp", "atan", "sinh", "tanh", "floor"];
/** What generated code can use, each under its name with a $ before it. */
const LIBRARY = { ...ELEMENTARY, SINES, limitsAt };

/** How generated code refers to a term's value. No text of the user's ever reaches that code. */
export function nameOf(term: Term): string {
  if (term.operation === "number") return `(${term.value})`;
  if (term.operation === "parameter") return `parameters[${term.value}]`;
  return term.operation === "variable" ? VARIABLES[term.value] : `t${term.id}`;
}

/**
 * Statements that compute the steps in order, from the locals x, y and z. Both branches of an `if`
 * are computed, but only the chosen one reaches the result.
 */
export function valueCode(steps: readonly Term[], clamp?: typeof clampFor): string {
  const statement = (term: Term): string => {
    const [first, ...rest] = term.args.map(nameOf);
    const { operation } = term;
    if (operation === "sin" || operation === "cos") return waveCode(nameOf(term), operation, first);
    return `const ${nameOf(term)} = ${formulaOf(term, [clamp?.(term, first) ?? first, ...rest])};`;
  };
  return steps.map(statement).join("\n");
}

/** The ends of the range on which a step's first argument must lie, if there is one. */
function domainOf(term: Term): readonly [number, number] | null {
  const { operation } = term;
  if (operation === "asin" || operation === "acos") return [-1, 1];
  const root = operation === "sqrt" || (operation === "^" && !wholeExponent(term));
  return root || operation === "log" ? [0, Infinity] : null;
}

/** Such a power may be defined for a negative base too, as (−1)^floor(x) is. */
export function hasSteppedExponent({ operation, args }: Term): boolean {
  return operation === "^" && !args[1].smooth;
}

/** Moves a step's first argument, if outside its function's domain, to the nearest end of it. */
export function clampFor(term: Term, argument: string): string {
  const domain = domainOf(term);
  if (!domain || hasSteppedExponent(term)) return argument;
  return `(${argument} < ${domain[0]} ? ${domain[0]} : ${argument} > ${domain[1]} ? ${domain[1]} : ${argument})`;
}

function powerCode(base: string, exponent: number): string {
  if (exponent > MAX_UNROLLED_POWER) return callCode("pow", base, String(exponent));
  return Array.from({ length: exponent }, () => base).join(" * ");
}

function callCode(name: string, ...args: readonly string[]): string {
  return `${name in ELEMENTARY ? "$" : "Math."}${name}(${args.join(", ")})`;
}

function formulaOf(term: Term, args: readonly string[]): string {
  const [a, b, c] = args;
  const { operation } = term;
  if (operation === "if") return `${a} < 0 ? ${b} : ${a} >= 0 ? ${c} : NaN`;
  if (operation === "negate") return `-${a}`;
  if (operation === "^")
    return wholeExponent(term) ? powerCode(a, wholeExponent(term)) : callCode("pow", a, b);
  return isOneOf(OPERATORS, operation) ? `${a} ${operation} ${b}` : callCode(operation, ...args);
}

/** Runs a generated function body, in which `fail(x, y, z)` reports that `role` is not finite. */
export function instantiate<T>(body: string, role = "value"): T {
  const names = Object.keys(LIBRARY).map((name) => `${name}: $${name}`);
  const source = `"use strict"; const { ${names.join(", ")} } = $library;\n${body}`;
  const build = compileFunction(source, ["$library", "fail"]) as (...scope: unknown[]) => T;
  return build(LIBRARY, (x: number, y: number, z: number) => {
    throw notFinite(role, x, y, z);
  });
}

/** It gives the point in full, since the value may be finite at a rounded one. */
export function notFinite(role: string, x: number, y: number, z: number): InputError {
  return new InputError(
    `The ${role} is not finite at (x, y, z) = (${x}, ${y}, ${z}). ` +
      "Change it, or choose a box on which it is defined.",
  );
}

export function describePoint(point: readonly number[]): string {
  return `(x, y, z) = (${point.map((at) => Number(at.toPrecision(6))).join(", ")})`;
}

type Ends = readonly [low: string, high: string];

/** How generated code refers to the bounds of a term. Those of x are xLow and xHigh. */
export function endsOf(term: Term): Ends {
  const name = nameOf(term);
  return isConstant(term) ? [name, name] : [`${name}Low`, `${name}High`];
}

/**
 * Statements that bound steps by interval arithmetic, without outward rounding. A bound of
 * NaN means that nothing is known. They update two locals: `doubtful`, where an argument may leave
 * its function's domain, and `phase`, the widest range of an argument of sin or cos, which is
 * infinite where a step may jump.
 */
export function intervalCode(steps: readonly Term[]): string {
  return steps
    .map((term) => {
      if (isConstant(term)) return valueCode([term]);
      const before: string[] = [];
      const [low, high] = boundsOf(term, before);
      return `let ${endsOf(term).join(", ")};
        { ${before.join("\n")} ${endsOf(term)[0]} = ${low}; ${endsOf(term)[1]} = ${high}; }`;
    })
    .join("\n");
}

function boundsOf(term: Term, before: string[]): Ends {
  const { operation, args } = term;
  const [low, high] = endsOf(args[0]);
  const other = endsOf(args.at(-1)!);
  const call = (end: string): string => callCode(operation, end);
  const domain = domainOf(term);
  if (domain)
    before.push(`if (!(${low} >= ${domain[0]} && ${high} <= ${domain[1]})) doubtful = 1;`);
  const clamped = [clampFor(term, low), clampFor(term, high)];
  const even = (f: (end: string) => string): Ends => {
    before.push(
      `const near = ${low} > 0 ? ${low} : ${high} < 0 ? -${high} : 0;`,
      `const far = Math.max(-${low}, ${high});`,
    );
    return [f("near"), f("far")];
  };
  const hull = (all: string[]): Ends => {
    const values = [...new Set(all)];
    before.push(...values.map((value, k) => `const v${k} = ${value};`));
    const names = values.map((_, k) => `v${k}`).join(", ");
    return [`Math.min(${names})`, `Math.max(${names})`];
  };
  const times = (ends: Ends): Ends => {
    if (args[0].axes !== 0) return hull(ends.flatMap((b) => [`${low} * ${b}`, `${high} * ${b}`]));
    return [
      `${low} * ${ends[args[0].value < 0 ? 1 : 0]}`,
      `${low} * ${ends[args[0].value < 0 ? 0 : 1]}`,
    ];
  };
  const holds = (angle: number, period: number): string =>
    `!(Math.floor((${high} - (${angle})) * ${1 / period}) * ${period} + (${angle}) < ${low})`;
  const jumps = (where: string): number => before.push(`if (${where}) phase = Infinity;`);
  if (operation === "floor") jumps(`Math.floor(${low}) !== Math.floor(${high})`);

  switch (operation) {
    case "+":
      return [`${low} + ${other[0]}`, `${high} + ${other[1]}`];
    case "-":
      return [`${low} - ${other[1]}`, `${high} - ${other[0]}`];
    case "negate":
      return [`-${high}`, `-${low}`];
    case "*":
      return times(other);
    case "/":
      before.push(
        `const least = ${other[0]} >= 0 || ${other[1]} < 0 ? 1 / ${other[1]} : -Infinity;`,
        `const most = ${other[0]} > 0 || (${other[1]} <= 0 && ${other[0]} < 0) ? 1 / ${other[0]} : Infinity;`,
      );
      return times(["least", "most"]);
    case "^": {
      const exponent = wholeExponent(term);
      const power = (end: string): string => powerCode(end, exponent);
      if (exponent > 0) return exponent % 2 === 0 ? even(power) : [power(low), power(high)];
      return hull(other.flatMap((b) => clamped.map((base) => callCode("pow", base, b))));
    }
    case "abs":
      return even((end) => end);
    case "min":
    case "max":
      return [callCode(operation, low, other[0]), callCode(operation, high, other[1])];
    case "if": {
      const then = endsOf(args[1]);
      const end = (k: number, either: string): string =>
        `${high} < 0 ? ${then[k]} : ${low} >= 0 ? ${other[k]} : ${callCode(either, then[k], other[k])}`;
      jumps(`!(${high} < 0 || ${low} >= 0)`);
      return [end(0, "min"), end(1, "max")];
    }
    case "acos":
      return [call(clamped[1]), call(clamped[0])];
    case "cosh":
      return even(call);
    case "sin":
    case "cos": {
      const peak = operation === "sin" ? Math.PI / 2 : 0;
      before.push(waveCode("first", operation, low), waveCode("last", operation, high));
      const [least, most] = hull(["first", "last"]);
      before.push(`phase = Math.max(phase, ${high} - ${low});`);
      return [
        `${holds(peak + Math.PI, 2 * Math.PI)} ? -1 : ${least}`,
        `${holds(peak, 2 * Math.PI)} ? 1 : ${most}`,
      ];
    }
    case "tan":
      before.push(`const pole = ${holds(Math.PI / 2, Math.PI)};`);
      return [`pole ? -Infinity : ${call(low)}`, `pole ? Infinity : ${call(high)}`];
    case "atan2": {
      before.push(`const across = !(${low} > 0 || ${high} < 0 || ${other[0]} >= 0);`);
      jumps("across");
      const [least, most] = hull(
        [low, high].flatMap((a) => other.map((b) => callCode(operation, a, b))),
      );
      return [`across ? -Math.PI : ${least}`, `across ? Math.PI : ${most}`];
    }
    default:
      if (!INCREASING.includes(operation)) throw new Error(`${operation} has no bounds`);
      return [call(clamped[0]), call(clamped[1])];
  }
}
