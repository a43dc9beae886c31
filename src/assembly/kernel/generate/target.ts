// Each operation is written once, in what C, JavaScript and AssemblyScript have in common: `let`,
// `if`, `for`, `switch` and arithmetic on integers. A target supplies the rest, as text.
import { MAX_DEGREE } from "../../../geometry/mesh.js";

/** Vectors of one width. An address is an expression, and an offset a count of doubles. */
export interface Vectors {
  readonly lanes: number;
  /** Whether loads and stores touch only the lanes of the variable `mask`. */
  readonly masked: boolean;
  load(address: string, offset?: number): string;
  store(address: string, offset: number, value: string): string;
  /** One double in every lane. */
  splat(address: string, offset?: number): string;
  constant(value: number): string;
  apply(a: string, operator: "+" | "-" | "*" | "/", b: string): string;
  max(a: string, b: string): string;
  addProduct(sum: string, a: string, b: string): string;
  /** Lanes of `a` and `b`, numbered through both. */
  shuffle(a: string, b: string, lanes: readonly number[]): string;
}

export interface Target {
  /** From the widest down to single doubles. */
  readonly widths: readonly Vectors[];
  /** The widest again, where the processor loads and stores a part of it at no cost. */
  readonly partial: Vectors | null;
  /** The most vectors in a row of a tile: of a dense product, and of a wide or narrow banded one. */
  readonly strip: { readonly dense: number; readonly banded: number; readonly narrow: number };
  /** How many independent sums keep the processor's pipes full. */
  readonly chains: number;
  /** Whether a tile's sums and operands stay in registers. */
  fits(rows: number, vectors: number): boolean;
  /** The differences of address between neighbouring doubles, and between words. */
  readonly double: number;
  readonly word: number;
  /** Turn a count of doubles from the heap's start into an address, and into that of a word. */
  address(doubles: string): string;
  wordAddress(doubles: string): string;
  loadWord(address: string, offset: number): string;
  /** Asks memory for the cache line at an address. Empty where the language cannot. */
  prefetch(address: string): string;
  /** Whether later work waits for that line. */
  readonly prefetchWaits: boolean;
  /** One more than the number of the highest bit that is set. */
  bitLength(bits: string): string;
  /** All parameters are integers. */
  define(name: string, parameters: readonly string[], body: string): string;
  call(name: string, ...args: readonly string[]): string;
}

/** Reads the words of a job, or of one of its parts. */
export class Words {
  constructor(
    private readonly target: Target,
    private readonly at: string = "job",
  ) {}

  count(field: number): string {
    return this.target.loadWord(this.at, field);
  }

  step(field: number): string {
    return `${this.count(field)} * ${this.target.double}`;
  }

  address(field: number): string {
    return this.target.address(this.count(field));
  }
}

/** One piece of code for each number below `count`. */
export function each(count: number, code: (index: number) => string): string {
  return Array.from({ length: count }, (_, index) => code(index)).join("\n");
}

/** C infers the type of only one variable per statement. */
export function declare(variables: Record<string, string | number>): string {
  return Object.entries(variables)
    .map(([name, value]) => `let ${name} = ${value};`)
    .join("\n");
}

/** Runs the code for the value of `variable`, from 1 to `most`. */
export function byCount(variable: string, most: number, code: (count: number) => string): string {
  return `switch (${variable}) {\n${each(most, (k) => `case ${k + 1}: { ${code(k + 1)} break; }`)}\n}`;
}

/** Defines the operation `name`, which runs `prologue` and then a function for its job's `degree`. */
export function byDegree(
  target: Target,
  name: string,
  degree: string,
  body: (p: number) => string,
  prologue = "",
): string {
  const functions = each(MAX_DEGREE, (k) => target.define(`${name}${k + 1}`, ["job"], body(k + 1)));
  const call = byCount(degree, MAX_DEGREE, (p) => target.call(`${name}${p}`, "job"));
  return `${functions}\n${target.define(name, ["job"], `${prologue}\n${call}`)}`;
}

/** Runs the code on pieces of at most `most` rows, until the variable `left` is used up. */
export function inPieces(most: number, code: (rows: number) => string): string {
  const piece = (rows: number): string => `${code(rows)} left -= ${rows};`;
  if (most === 1) return `while (left > 0) { ${piece(1)} }`;
  if (most === 2) return `while (left > 1) { ${piece(2)} } if (left > 0) { ${piece(1)} }`;
  // The last two pieces share what is left, since a low tile waits for its own sums.
  return `while (left > 0) {
    ${byCount(`left <= ${most} ? left : left < ${2 * most} ? (left + 1) >> 1 : ${most}`, most, piece)}
  }`;
}

/** Single doubles, in a language whose operators are the usual ones. */
export function scalars(load: Vectors["load"], store: Vectors["store"]): Vectors {
  return {
    lanes: 1,
    masked: false,
    load,
    store,
    splat: load,
    constant: (value) => value.toExponential(16),
    apply: (a, operator, b) => `(${a} ${operator} ${b})`,
    max: (a, b) => `(${a} < ${b} ? ${b} : ${a})`,
    addProduct: (sum, a, b) => `${sum} + ${a} * ${b}`,
    shuffle: (a, b, [lane]) => (lane === 0 ? a : b),
  };
}

/** V8 loads all operands before it multiplies, and has 15 registers on x64. A product takes one. */
export function fitsV8Registers(rows: number, vectors: number): boolean {
  return rows * vectors + rows + vectors < 15;
}
