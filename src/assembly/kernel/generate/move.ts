import { JOB_FIELDS as FIELD } from "../jobs.js";
import { type Target, type Vectors, Words, declare, each } from "./target.js";

/** Vectors per step of a loop along a row. */
const UNROLLED = 4;

/** A short row has at most two vectors. */
type Length = "short" | "any";

interface Way {
  readonly when: string;
  /** The code of one turn. */
  readonly turn: string;
}

export function copy(target: Target): string {
  const job = new Words(target);
  const wide = target.widths.filter(({ lanes }) => lanes > 1);
  const ways = [
    ...wide.flatMap((vectors) => {
      const alongRows = `outColumn == 1 && inputColumn == 1 && columns >= ${vectors.lanes}`;
      const across = `outRow == 1 && inputColumn == 1 && rows >= ${vectors.lanes} && columns >= ${vectors.lanes}`;
      const short = `${alongRows} && columns <= ${2 * vectors.lanes}`;
      const along = (when: string, length: Length): Way[] => [
        { when: `adds && ${when}`, turn: copyRows(target, vectors, true, length) },
        { when, turn: copyRows(target, vectors, false, length) },
      ];
      return [
        ...along(short, "short"),
        ...(vectors === wide[0] ? along(alongRows, "any") : []),
        { when: `!adds && ${across}`, turn: transpose(target, vectors) },
      ];
    }),
    { when: "adds", turn: copyEntries(target, true) },
    { when: "!adds", turn: copyEntries(target, false) },
  ];
  const shape = { rows: job.count(FIELD.rows), columns: job.count(FIELD.columns) };
  const functions = ways.map(({ turn }, k) =>
    target.define(
      `copy${k}`,
      ["job"],
      `${declare({
        ...shape,
        inputRow: job.step(FIELD.inputRow),
        outRow: job.step(FIELD.outRow),
        inputTurn: job.step(FIELD.inputTurn),
        outTurn: job.step(FIELD.outTurn),
        input: job.address(FIELD.input),
        out: job.address(FIELD.out),
      })}
      for (let turn = ${job.count(FIELD.turns)}; turn > 0; turn--) {
        ${turn}
        input += inputTurn;
        out += outTurn;
      }`,
    ),
  );
  return `${functions.join("\n")}
    ${target.define(
      "copy",
      ["job"],
      `${declare({
        ...shape,
        adds: job.count(FIELD.copy.adds),
        outRow: job.count(FIELD.outRow),
        outColumn: job.count(FIELD.copy.outColumn),
        inputColumn: job.count(FIELD.copy.inputColumn),
      })}
      ${ways.map(({ when }, k) => `if (${when}) ${target.call(`copy${k}`, "job")}`).join("\nelse ")}`,
    )}`;
}

/** A row's last vector may overlap the one before, so it is read before that one is written. */
function copyRows(target: Target, vectors: Vectors, adds: boolean, length: Length): string {
  const { lanes } = vectors;
  const valueAt = (from: string, to: string, offset: number): string =>
    adds
      ? vectors.apply(vectors.load(to, offset), "+", vectors.load(from, offset))
      : vectors.load(from, offset);
  const loop = (
    count: number,
  ): string => `for (; left > ${count * lanes}; left -= ${count * lanes}) {
      ${each(count, (v) => vectors.store("to", v * lanes, valueAt("from", "to", v * lanes)))}
      from += ${count * lanes * target.double};
      to += ${count * lanes * target.double};
    }`;
  return `let last = (columns - ${lanes}) * ${target.double};
    for (let i = 0; i < rows; i++) {
      ${declare({ from: "input + i * inputRow", to: "out + i * outRow", left: "columns", end: "to + last" })}
      let tail = ${valueAt("from + last", "end", 0)};
      ${length === "short" ? vectors.store("to", 0, valueAt("from", "to", 0)) : loop(UNROLLED) + loop(1)}
      ${vectors.store("end", 0, "tail")}
    }`;
}

/** Each stage swaps the off-diagonal quarters of squares twice as large as those before. */
export function transposeBlock(
  vectors: Vectors,
  row: (k: number) => string,
  use: (k: number, column: string) => string,
): string {
  const { lanes } = vectors;
  const stages = Math.log2(lanes);
  const stage = (number: number): string => {
    const half = 1 << number;
    const low = [...Array(lanes).keys()].map((lane) => (lane & half ? lanes + lane - half : lane));
    const high = low.map((lane) => lane + half);
    return each(lanes, (i) => {
      const [a, b] = [`x${number}_${i & ~half}`, `x${number}_${i | half}`];
      return `let x${number + 1}_${i} = ${vectors.shuffle(a, b, i & half ? high : low)};`;
    });
  };
  return `${each(lanes, (k) => `let x0_${k} = ${row(k)};`)}
    ${each(stages, stage)}
    ${each(lanes, (k) => use(k, `x${stages}_${k}`))}`;
}

/** In square blocks, of which the last overlap. */
function transpose(target: Target, vectors: Vectors): string {
  const { lanes } = vectors;
  return `let outColumn = ${new Words(target).step(FIELD.copy.outColumn)};
    for (let j = 0; j < columns; j += ${lanes}) {
      let column = j < columns - ${lanes} ? j : columns - ${lanes};
      for (let i = 0; i < rows; i += ${lanes}) {
        ${declare({
          row: `i < rows - ${lanes} ? i : rows - ${lanes}`,
          from: `input + row * inputRow + column * ${target.double}`,
          to: "out + row * outRow + column * outColumn",
        })}
        ${transposeBlock(
          vectors,
          (k) => vectors.load(`from + ${k} * inputRow`),
          (k, column) => vectors.store(`to + ${k} * outColumn`, 0, column),
        )}
      }
    }`;
}

function copyEntries(target: Target, adds: boolean): string {
  const job = new Words(target);
  const one = target.widths.at(-1)!;
  return `${declare({
    inputColumn: job.step(FIELD.copy.inputColumn),
    outColumn: job.step(FIELD.copy.outColumn),
  })}
    for (let i = 0; i < rows; i++) {
      ${declare({ from: "input + i * inputRow", to: "out + i * outRow" })}
      for (let j = columns; j > 0; j--) {
        ${one.store("to", 0, adds ? one.apply(one.load("to"), "+", one.load("from")) : one.load("from"))}
        from += inputColumn;
        to += outColumn;
      }
    }`;
}

/** A call of the system's own routine would cost more than most of these rows. */
export function zero(target: Target): string {
  const job = new Words(target);
  const loop = (vectors: Vectors, count: number): string => {
    const values = count * vectors.lanes;
    return `for (; left >= ${values}; left -= ${values}) {
      ${each(count, (v) => vectors.store("to", v * vectors.lanes, vectors.constant(0)))}
      to += ${values * target.double};
    }`;
  };
  return target.define(
    "zero",
    ["job"],
    `for (let i = 0; i < ${job.count(FIELD.rows)}; i++) {
      let to = ${job.address(FIELD.out)} + i * ${job.step(FIELD.outRow)};
      let left = ${job.count(FIELD.columns)};
      ${loop(target.widths[0], UNROLLED)}
      ${target.widths.map((vectors) => loop(vectors, 1)).join("\n")}
    }`,
  );
}
