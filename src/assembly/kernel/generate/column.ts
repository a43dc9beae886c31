import { JOB_FIELDS as FIELD, PART_FIELDS } from "../jobs.js";
import { type Target, Words, byDegree, declare, each } from "./target.js";
import { mostRows } from "./tile.js";

export function column(target: Target): string {
  const degree = `${new Words(target).count(FIELD.column.order)} - 1`;
  return byDegree(target, "column", degree, (p) => ofDegree(target, p), fetchInputs(target));
}

/** The sums read several arrays across their grain, which the processor would not foresee. */
function fetchInputs(target: Target): string {
  const fetch = target.prefetch("input + at");
  if (fetch === "") return "";
  const job = new Words(target);
  return `${declare({ part: `job + ${FIELD.column.parts * target.word}`, span: job.step(FIELD.column.span) })}
    for (let rest = ${job.count(FIELD.column.elements)}; rest; rest &= rest - 1) {
      let input = ${new Words(target, "part").address(PART_FIELDS.input)};
      for (let at = 0; at < span; at += ${8 * target.double}) { ${fetch} }
      part += ${PART_FIELDS.length * target.word};
    }`;
}

/**
 * A few rows at a time pass over the elements. Only the vectors that the current element reaches
 * are in registers: each starts from zero, and is stored once.
 */
function ofDegree(target: Target, p: number): string {
  const job = new Words(target);
  const part = new Words(target, "part");
  const width = 2 * p + 1;
  const { partial, widths } = target;
  const masks = partial !== null && width < partial.lanes && 2 * width > partial.lanes;
  const vectors = masks ? partial : widths.find(({ lanes }) => lanes <= width)!;
  const { lanes } = vectors;
  const count = Math.ceil(width / lanes);
  // The last vector overlaps its neighbour, which has the right values there and is stored after it.
  const offsetOf = (v: number): number => Math.max(Math.min(v * lanes, width - lanes), 0);
  const firstOf = (element: number): number => Math.floor(element / lanes);
  const endOf = (element: number): number => Math.floor((element + p) / lanes) + 1;
  const live = Math.max(...Array.from({ length: p + 1 }, (_, k) => endOf(k) - firstOf(k)));
  const rows = mostRows(target, live);
  const forSums = (from: number, to: number, code: (i: number, v: number) => string): string =>
    each(rows, (i) => each(to - from, (k) => code(i, to - 1 - k)));

  const element = (k: number): string => {
    const [from, to] = [firstOf(k), endOf(k)];
    return `${forSums(k === 0 ? 0 : endOf(k - 1), to, (i, v) => `let s${i}_${v} = ${vectors.constant(0)};`)}
      if (elements & ${1 << k}) {
        ${declare({
          a: part.address(PART_FIELDS.input),
          step: part.step(PART_FIELDS.inputStep),
          b: `${part.address(PART_FIELDS.table)} - ${k * target.double}`,
          k: part.count(PART_FIELDS.points),
        })}
        do {
          ${each(to - from, (v) => `let x${from + v} = ${vectors.load("b", offsetOf(from + v))};`)}
          ${each(
            rows,
            (i) => `let f${i} = ${vectors.splat(`a + row${i}`)};
            ${each(to - from, (v) => `s${i}_${from + v} = ${vectors.addProduct(`s${i}_${from + v}`, `f${i}`, `x${from + v}`)};`)}`,
          )}
          a += step;
          b += tableRow;
        } while (--k);
        part += ${PART_FIELDS.length * target.word};
      }
      ${forSums(from, k === p ? count : firstOf(k + 1), (i, v) => vectors.store("out", i * width + offsetOf(v), `s${i}_${v}`))}`;
  };
  // Rows past the last repeat its input.
  const nextRow = (i: number): string => `let row${i} = row;
    if (--left > 0) {
      row += inputRow;
      if (--inTurn == 0) { inTurn = perTurn; row += toNextTurn; }
    }`;
  return `${masks ? `let mask = ${(1 << width) - 1};` : ""}
    ${declare({
      elements: job.count(FIELD.column.elements),
      tableRow: job.step(FIELD.column.tableRow),
      inputRow: job.step(FIELD.inputRow),
      perTurn: job.count(FIELD.rows),
      inTurn: "perTurn",
      toNextTurn: `${job.step(FIELD.inputTurn)} - perTurn * inputRow`,
      left: `perTurn * ${job.count(FIELD.turns)}`,
      row: "0 * inputRow",
      out: job.address(FIELD.out),
    })}
    while (left > 0) {
      ${each(rows, nextRow)}
      let part = job + ${FIELD.column.parts * target.word};
      ${each(p + 1, element)}
      out += ${rows * width * target.double};
    }`;
}
