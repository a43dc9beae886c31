import type { Axis } from "../../base/axes.js";
import { endsOf, hasSteppedExponent, instantiate, intervalCode } from "./code.js";
import { Graph, type Primitive, type Term, isChoice, stepsOf, wholeExponent } from "./graph.js";

export const EVERYWHERE: Float64Array = Float64Array.of(-1, 1, -1, 1, -1, 1).map(
  (side) => side * Infinity,
);

/** Narrows a term's bounds, ends[at] and ends[at + 1], by what is known besides the box. */
export type Limiter = (term: Term, ends: Float64Array, at: number) => void;

/** Bounds one step from its arguments, and gives 1 where it may be undefined. All are offsets. */
type Bounder = (ends: Float64Array, out: number, a: number, b: number, c: number) => number;

// What the bounds decide about a step. A floor with n values from k on has STEPS + n + STRIDE·k.
const [OPEN, FIRST, SECOND, FLIP, LIFT, STEPS] = [0, 1, 2, 3, 4, 5];
const STRIDE = 16;
/** A floor with up to this many values becomes a chain of `if`. */
const MAX_VALUES = 4;
const MAX_FLOOR = 2 ** 48;
/** Each `if` that is lifted out of a step doubles that step. */
const MAX_LIFTED = 3;

/** The simplified terms, by the decisions that lead to them from the root down. */
interface Trie {
  readonly next: Map<number, Trie>;
  term: Term | null;
}

const tapes = new WeakMap<Term, Tape>();

export function tapeOf(term: Term): Tape {
  if (!tapes.has(term)) tapes.set(term, new Tape(term));
  return tapes.get(term)!;
}

/**
 * Bounds a term on a box, and gives a simpler one that has the same sign there (after Duff,
 * SIGGRAPH 1992). A geometry has too many such terms to compile, so it runs step by step.
 */
export class Tape {
  /** Whether a step may be undefined on the last box. */
  doubtful = false;

  /** Leaves first, and the root last. */
  private readonly terms: readonly Term[];
  private readonly leaves: number;
  private readonly places: Map<Term, number>;
  /** Per term, the places of three arguments. */
  private readonly args: Int32Array;
  private readonly bounders: readonly Bounder[];
  /** Per term, its low and its high bound. */
  private readonly ends: Float64Array;
  /** Per term: whether the root needs it, and the one level it is compared with, or else NaN. */
  private readonly needed: Uint8Array;
  private readonly levels: Float64Array;
  private readonly decisions: Float64Array;
  private readonly liftable: readonly boolean[];
  private readonly trie: Trie = { next: new Map(), term: null };

  constructor(root: Term) {
    const steps = stepsOf([root]);
    const all = new Set([root, ...steps.flatMap((step) => step.args)]);
    const terms = (this.terms = [...[...all].filter((term) => term.args.length === 0), ...steps]);
    this.leaves = terms.length - steps.length;
    this.places = new Map(terms.map((term, k) => [term, k]));
    this.args = new Int32Array(3 * terms.length);
    terms.forEach((term, k) =>
      term.args.forEach((arg, j) => (this.args[3 * k + j] = this.places.get(arg)!)),
    );
    this.bounders = steps.map(bounderOf);
    this.ends = new Float64Array(2 * terms.length);
    this.needed = new Uint8Array(terms.length);
    this.levels = new Float64Array(terms.length);
    this.decisions = new Float64Array(terms.length);
    this.liftable = terms.map((term) => {
      const count = jumpsBy(term) ? stepsOf([term]).filter(isIf).length : 0;
      return count > 0 && count <= MAX_LIFTED;
    });
  }

  get low(): number {
    return this.ends[this.ends.length - 2];
  }

  get high(): number {
    return this.ends[this.ends.length - 1];
  }

  /**
   * −1 where the term is negative on the whole box, 1 where it is nowhere so, or else 0. Arguments
   * are clamped to their functions' domains, unless `wary` lets what is undefined take any value.
   */
  bound(box: Float64Array, wary = false, limit: Limiter | null = null): -1 | 0 | 1 {
    const { terms, leaves, args, bounders, ends } = this;
    this.doubtful = false;
    for (let k = 0; k < terms.length; k++) {
      const term = terms[k];
      const at = 2 * k;
      let doubt = false;
      if (k >= leaves) {
        const bounder = bounders[k - leaves];
        doubt = bounder(ends, at, 2 * args[3 * k], 2 * args[3 * k + 1], 2 * args[3 * k + 2]) !== 0;
      } else if (term.axes === 0) {
        ends[at] = ends[at + 1] = term.value;
        doubt = Number.isNaN(term.value);
      } else {
        ends[at] = box[2 * term.value];
        ends[at + 1] = box[2 * term.value + 1];
      }
      if (doubt) this.doubtful = true;
      const unknown = doubt && (wary || hasSteppedExponent(term));
      if (unknown || Number.isNaN(ends[at])) ends[at] = -Infinity;
      if (unknown || Number.isNaN(ends[at + 1])) ends[at + 1] = Infinity;
      if (limit && term.axes !== 0) limit(term, ends, at);
    }
    return this.low >= 0 ? 1 : this.high < 0 ? -1 : 0;
  }

  /** After `bound`: the term without the choices that the bounds decide. */
  simplified(graph: Graph): Term {
    const { terms, needed, decisions } = this;
    let node = this.trie;
    this.need(terms.length - 1, 0);
    for (let k = terms.length - 1; k >= this.leaves; k--) {
      if (needed[k] === 0) continue;
      needed[k] = 0;
      const decision = (decisions[k] = this.decide(k));
      if (terms[k].smooth && terms[k].operation !== "atan2") continue;
      let next = node.next.get(decision);
      if (!next) node.next.set(decision, (next = { next: new Map(), term: null }));
      node = next;
    }
    return (node.term ??= this.rebuild(graph, terms.at(-1)!, new Map()));
  }

  private need(k: number, level: number): void {
    this.levels[k] = this.needed[k] === 0 || this.levels[k] === level ? level : NaN;
    this.needed[k] = 1;
  }

  /** Decides a step, and marks the arguments that it then needs. */
  private decide(k: number): number {
    const { ends, terms } = this;
    const { operation, args } = terms[k];
    const level = this.levels[k];
    const a = this.args[3 * k];
    const b = this.args[3 * k + 1];
    const low = ends[2 * a];
    const high = ends[2 * a + 1];
    if (operation === "min" || operation === "max") {
      // Only the side of the level matters, so an argument that keeps to one side is enough or idle.
      const below = high <= ends[2 * b] || high < level || ends[2 * b] > level;
      const above = ends[2 * b + 1] <= low || ends[2 * b + 1] < level || low > level;
      const decision = !below && !above ? OPEN : below === (operation === "min") ? FIRST : SECOND;
      if (decision !== SECOND) this.need(a, level);
      if (decision !== FIRST) this.need(b, level);
      return decision;
    }
    if (operation === "if") {
      const decision = high < 0 ? FIRST : low >= 0 ? SECOND : OPEN;
      if (decision === OPEN) this.need(a, 0);
      if (decision !== SECOND) this.need(b, level);
      if (decision !== FIRST) this.need(this.args[3 * k + 2], level);
      return decision;
    }
    const least = Math.floor(low);
    const values =
      Math.abs(least) < MAX_FLOOR ? Math.max(1, Math.floor(high) - least + 1) : Infinity;
    if (operation === "floor" && values === 1) return STEPS + 1 + STRIDE * least;

    let first = NaN;
    let second = NaN;
    if (operation === "negate") first = -level;
    else if (operation === "-" && args[1].axes === 0) first = level + args[1].value;
    else if (operation === "-" && args[0].axes === 0) second = low - level;
    else if (operation === "+" && args[0].axes === 0) second = level - low;
    else if (operation === "*" && args[0].axes === 0) second = level / low;
    this.need(a, first);
    if (args.length > 1) this.need(b, second);

    if (operation === "abs") return low >= 0 ? FIRST : high <= 0 ? SECOND : OPEN;
    if (operation === "floor" && values <= MAX_VALUES) return STEPS + values + STRIDE * least;
    if (operation === "atan2" && ends[2 * b + 1] < 0) return FLIP;
    return this.liftable[k] ? LIFT : OPEN;
  }

  private rebuild(graph: Graph, term: Term, copies: Map<Term, Term>): Term {
    if (term.args.length === 0) return term;
    if (!copies.has(term)) {
      const copy = (k: number): Term => this.rebuild(graph, term.args[k], copies);
      copies.set(term, decided(graph, term, this.decisions[this.places.get(term)!], copy));
    }
    return copies.get(term)!;
  }
}

/** What a decision leaves of a step. `copy` gives what is left of an argument. */
function decided(graph: Graph, step: Term, decision: number, copy: (k: number) => Term): Term {
  const apply = graph.apply.bind(graph);
  const least = Math.floor(decision / STRIDE);
  const values = decision - STRIDE * least - STEPS;
  if (values > 0) {
    let chain = graph.number(least);
    for (let k = least + 1; k < least + values; k++) {
      chain = apply("if", apply("-", copy(0), k), chain, k);
    }
    return chain;
  }
  const shift = step.operation === "if" ? 1 : 0;
  switch (decision) {
    case FIRST:
      return copy(shift);
    case SECOND:
      return step.operation === "abs" ? apply("negate", copy(0)) : copy(shift + 1);
    case FLIP: {
      // Half a turn on, the angle is smooth, and its jump is that of an `if`.
      const turned = apply("atan2", apply("negate", copy(0)), apply("negate", copy(1)));
      return apply("+", turned, apply("if", copy(0), -Math.PI, Math.PI));
    }
  }
  const args = step.args.map((_, k) => copy(k));
  const whole = graph.withArgs(step, args);
  // A jump inside a step hides how narrow its argument is on either side.
  const jump = decision === LIFT && whole === step ? firstOf(whole, isIf) : null;
  if (!jump) return whole;
  const [condition, ...branches] = jump.args;
  return apply("if", condition, ...branches.map((branch) => graph.replace(whole, jump, branch)));
}

function isIf({ operation }: Term): boolean {
  return operation === "if";
}

function jumpsBy({ operation }: Term): boolean {
  return operation === "floor" || operation === "atan2";
}

/** Whether a tape may have anything to decide about a step. */
export function isDecidable(step: Term): boolean {
  return isChoice(step) || jumpsBy(step);
}

/** The first choice that suits, from the arguments up. Of an `if`, only the condition comes before. */
export function firstOf(term: Term, suits: (choice: Term) => boolean): Term | null {
  const seen = new Set<Term>();
  const search = (step: Term): Term | null => {
    if (step.smooth || seen.has(step)) return null;
    seen.add(step);
    for (const arg of isIf(step) ? step.args.slice(0, 1) : step.args) {
      const found = search(arg);
      if (found) return found;
    }
    return isChoice(step) && suits(step) ? step : null;
  };
  return search(term);
}

const bounders = new Map<string, Bounder>();

function bounderOf(step: Term): Bounder {
  const exponent = wholeExponent(step);
  const key = step.operation + exponent;
  if (!bounders.has(key)) bounders.set(key, compileBounder(step, exponent));
  return bounders.get(key)!;
}

function compileBounder({ operation, args }: Term, exponent: number): Bounder {
  const graph = new Graph();
  const operands = args.map((_, k) => (k === 1 && exponent) || graph.variable(k as Axis));
  const model = graph.apply(operation as Primitive, ...operands);
  const [low, high] = endsOf(model);
  // A product with 1/49 would put 49/49 below 1, and its floor a whole step off.
  const quotients = "xLow / yLow, xLow / yHigh, xHigh / yLow, xHigh / yHigh";
  const division = `if (yLow > 0 || yHigh < 0) {
      ${low} = Math.min(${quotients}); ${high} = Math.max(${quotients});
    } else doubtful = 1;`;
  return instantiate<Bounder>(
    `return (ends, out, a, b, c) => {
      const xLow = ends[a], xHigh = ends[a + 1], yLow = ends[b], yHigh = ends[b + 1];
      const zLow = ends[c], zHigh = ends[c + 1];
      let phase = 0, doubtful = 0;
      ${intervalCode([model])} ${operation === "/" ? division : ""}
      ends[out] = ${low}; ends[out + 1] = ${high};
      return doubtful;
    };`,
  );
}
