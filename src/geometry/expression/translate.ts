import { closest, distance } from "fastest-levenshtein";
import type {
  ConditionalNode,
  ConstantNode,
  FunctionNode,
  MathNode,
  OperatorNode,
  ParenthesisNode,
  RelationalNode,
  SymbolNode,
} from "mathjs";
import { STEP_FUNCTIONS, UNARY_FUNCTIONS, accepts, isName, isOneOf } from "./tree.js";
import type { Expression, Test } from "./tree.js";

/** Text outside the allow-list. The message is a clause that says what to write. */
export class UnsupportedSyntax extends Error {}

export const NO_EQUATION = 'leave out "=": write x^2+y^2-1, or for a domain x^2+y^2 < 1';

const SYNONYMS = new Map([
  ["ln", "log"],
  ["pow", "^"],
  ["fabs", "abs"],
  ["clip", "clamp"],
  ["arcsin", "asin"],
  ["arccos", "acos"],
  ["arctan", "atan"],
  ["arctan2", "atan2"],
]);

/** Functions of one argument that are written in terms of others. */
const SHORTHANDS = new Map<string, (argument: Expression) => Expression>([
  ["square", (argument) => ["^", argument, 2]],
  ["cube", (argument) => ["^", argument, 3]],
  ["log2", (argument) => logarithm(argument, 2)],
  ["log10", (argument) => logarithm(argument, 10)],
]);

const OTHER_FUNCTIONS = ["atan2", "min", "max", "hypot", "pow", "mod", "clamp", "if"];
const FUNCTIONS = [...UNARY_FUNCTIONS, ...STEP_FUNCTIONS, ...OTHER_FUNCTIONS];
const CHOICES = ["if", "where"];

type Comparison =
  | readonly ["<" | "<=", Expression, Expression]
  | readonly ["==", Expression, Expression]
  | readonly ["not", Expression];

/** By the names that mathjs gives them. */
const COMPARISONS = new Map<string, (a: Expression, b: Expression) => Comparison>([
  ["smaller", (a, b) => ["<", a, b]],
  ["smallerEq", (a, b) => ["<=", a, b]],
  ["larger", (a, b) => ["<", b, a]],
  ["largerEq", (a, b) => ["<=", b, a]],
  ["equal", (a, b) => ["==", a, b]],
  ["unequal", (a, b) => ["not", ["==", a, b]]],
]);
const CONNECTIVES = ["and", "or", "not"];

/** Turns a mathjs tree into ours. Whatever is not listed here is refused. */
export function translateValue(node: MathNode): Expression {
  if (isCondition(node)) {
    throw new UnsupportedSyntax(
      "a comparison is not a number; write if(x<0, 1, 0), since only a geometry may be a bare condition",
    );
  }
  const choice = translateChoice(node, translateValue);
  if (choice) return choice;
  switch (node.type) {
    case "ParenthesisNode":
      return translateValue((node as ParenthesisNode).content);
    case "ConstantNode": {
      const value: unknown = (node as ConstantNode).value;
      if (typeof value === "number" && Number.isFinite(value)) return value;
      throw new UnsupportedSyntax("every constant must be a finite number");
    }
    case "SymbolNode":
      return translateName((node as SymbolNode).name);
    case "OperatorNode":
      return translateOperator(node as OperatorNode);
    case "FunctionNode": {
      const { fn, args } = node as FunctionNode;
      if (fn.type === "SymbolNode") return translateCall(fn.name, args);
    }
  }
  throw new UnsupportedSyntax("use only numbers, x, y, z, + - * / ^ and functions such as sin(x)");
}

/**
 * A level set as it stands, or one that is negative where a condition holds. `negated` tells
 * whether the caller will turn it round.
 */
export function translateCondition(node: MathNode, negated = false): Expression {
  const inner = (part: MathNode): Expression => translateCondition(part, negated);
  if (node.type === "ParenthesisNode") return inner((node as ParenthesisNode).content);
  if (!isCondition(node)) return translateChoice(node, inner) ?? translateValue(node);
  const levelSets = comparisonsOf(node).map((test) => levelSetOf(test, negated));
  if (levelSets.length > 0) return levelSets.length === 1 ? levelSets[0] : ["max", ...levelSets];
  const { fn, args }: { fn: string; args: MathNode[] } = node as OperatorNode;
  if (fn === "not") return ["negate", translateCondition(args[0], !negated)];
  const operation = fn === "and" ? "max" : "min";
  // A long chain of conditions becomes one list, not one bracket for each.
  const [first, second] = args.map(inner);
  return typeof first === "object" && first[0] === operation
    ? [...first, second]
    : [operation, first, second];
}

function isCondition(node: MathNode): boolean {
  if (node.type !== "OperatorNode") return node.type === "RelationalNode";
  return isOneOf([...COMPARISONS.keys(), ...CONNECTIVES], (node as OperatorNode).fn);
}

/** Those of a comparison or a chain of them, such as 0 < x < 1. Other nodes have none. */
function comparisonsOf(node: MathNode): Comparison[] {
  const { fn, args } = node as OperatorNode;
  const { conditionals, params } =
    node.type === "RelationalNode"
      ? (node as RelationalNode)
      : { conditionals: [fn], params: args };
  if (!isCondition(node) || CONNECTIVES.includes(conditionals[0])) return [];
  return conditionals.map((name, k) =>
    COMPARISONS.get(name)!(translateValue(params[k]), translateValue(params[k + 1])),
  );
}

/** Equality has volume only where the sides are flat, and a difference cannot tell it there. */
function levelSetOf(test: Comparison, negated: boolean): Expression {
  const exact: Expression = ["if", test, ["negate", 1], 1];
  if (test[0] === "==" || test[0] === "not") {
    if (hasSteps(test)) return exact;
    throw new UnsupportedSyntax(NO_EQUATION);
  }
  const [operation, less, more] = test;
  if ((operation === "<=") !== negated && hasSteps(test)) return exact;
  return more === 0 ? less : ["-", less, more];
}

function hasSteps(expression: Expression): boolean {
  if (typeof expression !== "object") return false;
  const [operation, ...args] = expression;
  return isOneOf([...STEP_FUNCTIONS, "clamp", "if"], operation) || args.some(hasSteps);
}

/** Reads if(c, a, b) and c ? a : b. */
function translateChoice(
  node: MathNode,
  translateBranch: (branch: MathNode) => Expression,
): Expression | null {
  let parts: MathNode[];
  if (node.type === "ConditionalNode") {
    const { condition, trueExpr, falseExpr } = node as ConditionalNode;
    parts = [condition, trueExpr, falseExpr];
  } else if (node.type === "FunctionNode" && CHOICES.includes((node as FunctionNode).fn.name)) {
    parts = (node as FunctionNode).args;
  } else return null;
  if (parts.length !== 3) {
    throw new UnsupportedSyntax("if takes a condition and two values, as in if(x<0, 1, 2)");
  }
  return ["if", translateTest(parts[0]), translateBranch(parts[1]), translateBranch(parts[2])];
}

function translateTest(node: MathNode): Expression {
  if (node.type === "ParenthesisNode") return translateTest((node as ParenthesisNode).content);
  if (!isCondition(node)) {
    throw new UnsupportedSyntax("a condition must compare, as in if(x<0 and not (y<0), 1, 2)");
  }
  const comparisons: Expression[] = comparisonsOf(node);
  if (comparisons.length > 0) return comparisons.reduce((all, next) => ["and", all, next]);
  const { fn, args }: { fn: string; args: MathNode[] } = node as OperatorNode;
  return [fn as Test, ...args.map(translateTest)];
}

function translateName(name: string): Expression {
  if (isName(name)) return name;
  if (name === "tau") return ["*", 2, "pi"];
  if (isFunction(name)) throw new UnsupportedSyntax(`${name} needs brackets, as in ${name}(x)`);
  const mend =
    name === "r" ? "write sqrt(x^2+y^2+z^2) for a radius" : "use x, y, z, pi, e and numbers";
  throw new UnsupportedSyntax(`"${name.slice(0, 30)}" is unknown; ${mend}`);
}

function translateOperator({ op, args }: { op: string; args: MathNode[] }): Expression {
  const operands = args.map(translateValue);
  // mathjs reads 1/2x as (1/2)·x, but pi/2x as pi/(2·x).
  if (op === "/" && args[1].type === "OperatorNode" && (args[1] as OperatorNode).implicit) {
    throw new UnsupportedSyntax("a/bc can mean two things; write a/(b*c) or a/b*c");
  }
  if (operands.length === 1 && op === "+") return operands[0];
  if (operands.length === 1 && op === "-") return ["negate", operands[0]];
  if (accepts(op, operands.length)) return [op, ...operands];
  const mend = op === "|" ? 'write "or"' : "use + - * / ^";
  throw new UnsupportedSyntax(`the operator "${op}" is not allowed; ${mend}`);
}

function isFunction(name: string): boolean {
  return FUNCTIONS.includes(name) || SYNONYMS.has(name) || SHORTHANDS.has(name);
}

function translateCall(name: string, nodes: MathNode[]): Expression {
  if (!isFunction(name)) {
    const nearest = closest(name, FUNCTIONS);
    const mend =
      distance(name, nearest) === 1
        ? `the nearest is ${nearest}`
        : `the functions are ${FUNCTIONS.join(", ")}`;
    throw new UnsupportedSyntax(`the function "${name.slice(0, 30)}" is not allowed; ${mend}`);
  }
  const args = nodes.map(translateValue);
  const operation = SYNONYMS.get(name) ?? name;
  if (accepts(operation, args.length)) return [operation, ...args];
  const shorthand = SHORTHANDS.get(name);
  if (shorthand && args.length === 1) return shorthand(args[0]);
  if (name === "log" && args.length === 2) return logarithm(args[0], args[1]);
  if (name === "hypot" && args.length >= 2) {
    const squares = args.map((argument): Expression => ["^", argument, 2]);
    return ["sqrt", squares.reduce((sum, square) => ["+", sum, square])];
  }
  const wanted = ["min", "max", "hypot"].includes(name)
    ? "two or more arguments"
    : accepts(operation, 2)
      ? "two arguments"
      : accepts(operation, 3)
        ? "three arguments"
        : "one argument";
  throw new UnsupportedSyntax(`${name} takes ${wanted}, not ${args.length}`);
}

function logarithm(argument: Expression, base: Expression): Expression {
  return ["/", ["log", argument], ["log", base]];
}
