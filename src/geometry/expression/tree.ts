import { InputError } from "../../base/errors.js";

export const VARIABLES = ["x", "y", "z"] as const;
export const CONSTANTS = { pi: Math.PI, e: Math.E } as const;

/** Continuous functions of one argument. */
export const UNARY_FUNCTIONS = [
  "abs",
  "sqrt",
  "cbrt",
  "exp",
  "log",
  "sin",
  "cos",
  "tan",
  "asin",
  "acos",
  "atan",
  "sinh",
  "cosh",
  "tanh",
] as const;
export const OPERATORS = ["+", "-", "*", "/", "^"] as const;
export const STEP_FUNCTIONS = ["floor", "ceil", "round", "sign"] as const;
const COMPARISONS = ["<", "<=", "=="] as const;
const CONNECTIVES = ["and", "or", "not"] as const;
/** These give a truth value, which only the first argument of `if` is. */
const TESTS = [...COMPARISONS, ...CONNECTIVES] as const;

const UNARY = [...UNARY_FUNCTIONS, ...STEP_FUNCTIONS, "negate", "not"] as const;
const BINARY = [...OPERATORS, ...COMPARISONS, "atan2", "mod", "and", "or"] as const;
const TERNARY = ["clamp", "if"] as const;

export type Test = (typeof TESTS)[number];
export type Operation = (typeof UNARY | typeof BINARY | typeof TERNARY)[number] | "min" | "max";
export type Name = (typeof VARIABLES)[number] | keyof typeof CONSTANTS;

/** A formula in x, y and z as plain JSON, in prefix form: x² − 1 is ["-", ["^", "x", 2], 1]. */
export type Expression = number | Name | readonly [Operation, ...Expression[]];

const MAX_NODES = 20_000;
const MAX_DEPTH = 500;

export function isOneOf<T extends string>(names: readonly T[], value: unknown): value is T {
  return names.some((name) => name === value);
}

export function isName(value: unknown): value is Name {
  return (
    isOneOf(VARIABLES, value) || (typeof value === "string" && Object.hasOwn(CONSTANTS, value))
  );
}

/** Whether `operation` is known, and takes this many arguments. */
export function accepts(operation: unknown, count: number): operation is Operation {
  if (operation === "min" || operation === "max") return count >= 2;
  return isOneOf<string>([UNARY, BINARY, TERNARY][count - 1] ?? [], operation);
}

/** Refuses a tree that is too large, or holds anything outside the closed set of nodes. */
export function checkExpression(tree: unknown, role: string): asserts tree is Expression {
  let nodes = 0;
  const visit = (node: unknown, depth: number, test: boolean): void => {
    if (depth > MAX_DEPTH) throw tooDeep(role);
    if (++nodes > MAX_NODES) {
      throw new InputError(`The ${role} has over ${MAX_NODES} terms. Write a shorter one.`);
    }
    if (!test && (Number.isFinite(node) || isName(node))) return;
    const known = Array.isArray(node) && accepts(node[0], node.length - 1);
    if (!known || isOneOf(TESTS, node[0]) !== test) {
      throw new InputError(`The ${role} is not a valid expression tree. Give it as text.`);
    }
    for (let k = 1; k < node.length; k++) {
      visit(node[k], depth + 1, node[0] === "if" ? k === 1 : isOneOf(CONNECTIVES, node[0]));
    }
  };
  visit(tree, 0, false);
}

export function tooDeep(role: string): InputError {
  return new InputError(
    `The ${role} chains over ${MAX_DEPTH} operations. Shorten it, or group its terms in brackets.`,
  );
}

// How tightly each form binds.
const OR = -2;
const AND = -1;
const COMPARISON = 0;
const SUM = 1;
const PRODUCT = 2;
const SIGN = 3;
const POWER = 4;
const ATOM = 5;

/** The one spelling of a tree. Parsing it gives the same tree again. */
export function formatExpression(expression: Expression): string {
  return spell(expression).text;
}

function spell(expression: Expression): { text: string; precedence: number } {
  if (typeof expression !== "object") {
    const text = String(expression);
    return { text, precedence: text.startsWith("-") ? SIGN : ATOM };
  }
  const [operation, ...args] = expression;
  const sign = isOneOf(CONNECTIVES, operation) ? ` ${operation} ` : operation;
  const infix = (precedence: number, left: number, right: number): ReturnType<typeof spell> => ({
    text: operand(args[0], left) + sign + operand(args[1], right),
    precedence,
  });
  switch (operation) {
    case "or":
      return infix(OR, OR, AND);
    case "and":
      return infix(AND, AND, COMPARISON);
    case "<":
    case "<=":
    case "==":
      return infix(COMPARISON, SUM, SUM);
    case "+":
    case "-":
      return infix(SUM, SUM, PRODUCT);
    case "*":
    case "/":
      return infix(PRODUCT, PRODUCT, POWER);
    case "^":
      return infix(POWER, ATOM, POWER);
    case "negate":
      return { text: `-${operand(args[0], SIGN)}`, precedence: SIGN };
    default:
      return { text: `${operation}(${args.map(formatExpression).join(",")})`, precedence: ATOM };
  }
}

function operand(expression: Expression, least: number): string {
  const { text, precedence } = spell(expression);
  return precedence < least ? `(${text})` : text;
}
