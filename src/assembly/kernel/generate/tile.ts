import { JOB_FIELDS, MOST_ROWS } from "../jobs.js";
import { type Target, type Vectors, Words, declare, each } from "./target.js";

/**
 * Neighbouring columns, as whole vectors. The last starts at the variable `last`, and may overlap
 * the one before it: both then store the same values, so no lane needs a mask.
 */
export interface Strip {
  readonly vectors: Vectors;
  readonly count: number;
  /** Whether it is known not to overlap. */
  readonly whole?: boolean;
}

export function mostRows(target: Target, vectors: number): number {
  let rows = MOST_ROWS;
  while (rows > 1 && !target.fits(rows, vectors)) rows--;
  return rows;
}

/** Sums that stay in registers: some rows of a strip. */
export class Tile {
  constructor(
    private readonly strip: Strip,
    private readonly rows: number,
  ) {}

  /** Starts from the values at `address` if `continues` holds, and else from zero. */
  start(continues: string, address: string, rowStep: string): string {
    const { vectors } = this.strip;
    return `${this.forSums((sum) => `let ${sum} = ${vectors.constant(0)};`)}
      if (${continues}) {
        ${this.forSums((sum, i, v) => `${sum} = ${vectors.load(...this.place(rowAt(address, i, rowStep), v))};`)}
      }`;
  }

  /** Adds to the first `rows` rows their factors times the row of vectors at `input`. */
  add(factor: (row: number) => string, input: string, rows: number = this.rows): string {
    const { vectors, count } = this.strip;
    const factorOf = (i: number): string => `let f${i} = ${factor(i)};`;
    const inputOf = (v: number): string => `let x${v} = ${vectors.load(...this.place(input, v))};`;
    const product = (i: number, v: number): string =>
      `s${i}_${v} = ${vectors.addProduct(`s${i}_${v}`, `f${i}`, `x${v}`)};`;
    // The fewer operands are held, and the others pass through one register.
    return rows <= count
      ? each(rows, factorOf) + each(count, (v) => inputOf(v) + each(rows, (i) => product(i, v)))
      : each(count, inputOf) + each(rows, (i) => factorOf(i) + each(count, (v) => product(i, v)));
  }

  store(address: string, rowStep: string): string {
    return this.forSums((sum, i, v) =>
      this.strip.vectors.store(...this.place(rowAt(address, i, rowStep), v), sum),
    );
  }

  private forSums(code: (sum: string, row: number, vector: number) => string): string {
    return each(this.rows, (i) => each(this.strip.count, (v) => code(`s${i}_${v}`, i, v)));
  }

  private place(row: string, v: number): [address: string, offset: number] {
    const { vectors, count, whole } = this.strip;
    return v > 0 && v === count - 1 && vectors.lanes > 1 && !whole
      ? [`${row} + last`, 0]
      : [row, v * vectors.lanes];
  }
}

function rowAt(address: string, row: number, step: string): string {
  return row === 0 ? address : `${address} + ${row} * ${step}`;
}

/** The strips for any number of columns up to `most` of the widest vectors, by the most that each takes. */
function stripsOf({ widths, partial }: Target, most: number): Map<number, Strip> {
  const [widest, ...narrower] = widths;
  const strips = new Map<number, Strip>();
  for (const vectors of narrower.toReversed()) {
    const { lanes } = vectors;
    const masks = partial?.lanes === 2 * lanes;
    strips.set(lanes, { vectors, count: 1 });
    if (lanes > 1)
      strips.set(2 * lanes - 1, masks ? { vectors: partial, count: 1 } : { vectors, count: 2 });
  }
  for (let count = 1; count <= most; count++)
    strips.set(count * widest.lanes, { vectors: widest, count });
  // Long rows are mostly full strips. With two lanes, a fixed place for the last vector pays there.
  if (widest.lanes === 2) {
    strips.delete(2 * most);
    strips.set(2 * most - 1, { vectors: widest, count: most });
    strips.set(2 * most, { vectors: widest, count: most, whole: true });
  }
  return strips;
}

/**
 * A function for each kind of strip, with the parameters `job` and `column`; and a statement that
 * calls the one for the variables `column` and `width`.
 */
export function stripFunctions(
  target: Target,
  name: string,
  most: number,
  body: (strip: Strip) => string,
): { functions: string; call: string } {
  const strips = [...stripsOf(target, most)];
  const functions = strips.map(([upTo, strip]) => {
    const { lanes, masked } = strip.vectors;
    const overlaps = strip.count > 1 && lanes > 1 && !strip.whole;
    return target.define(
      `${name}${upTo}`,
      ["job", "column", "width"],
      `${masked ? "let mask = (1 << width) - 1;" : ""}
      ${overlaps ? `let last = (width - ${lanes}) * ${target.double};` : ""}
      ${body(strip)}`,
    );
  });
  const call = strips
    .map(
      ([upTo]) =>
        `if (width <= ${upTo}) ${target.call(`${name}${upTo}`, "job", "column", "width")}`,
    )
    .join("\nelse ");
  return { functions: functions.join("\n"), call };
}

/** Defines the operation `name`, which runs `body` on one strip of its columns after the other. */
export function byStrips(target: Target, name: string, body: (strip: Strip) => string): string {
  const { lanes } = target.widths[0];
  const most = target.strip.dense * lanes;
  const { functions, call } = stripFunctions(target, name, target.strip.dense, body);
  // The last two strips share what is left, so that neither is narrower than a vector.
  const half = `(left + ${2 * lanes - 1}) >> 1 & ${-lanes}`;
  return `${functions}
    ${target.define(
      name,
      ["job"],
      `${declare({ left: new Words(target).count(JOB_FIELDS.columns), column: 0 })}
      while (left > 0) {
        let width = left <= ${most} ? left : left < ${2 * most} ? ${half} : ${most};
        ${call}
        left -= width;
        column += width * ${target.double};
      }`,
    )}`;
}
