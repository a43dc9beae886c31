import { JOB_FIELDS as FIELD } from "../jobs.js";
import { type Target, Words, byCount, declare, each, pieceOf } from "./target.js";
import { mostRows } from "./tile.js";

/** The least value of 1 − t, since the terms are divided by it. */
const LEAST_GAP = 2 ** -54;

/**
 * Starting from (1 − t)^degree, each moment's term is the one before times t / (1 − t): products
 * only, so tiny terms keep their relative accuracy. Several points go side by side, to hide the
 * latency of those products.
 */
export function lineMoments(target: Target): string {
  const job = new Words(target);
  const [vectors] = target.widths;
  const most = mostRows(target, 2);
  const times = (name: string, factor: string): string =>
    `${name} = ${vectors.apply(name, "*", factor)};`;
  const point = (q: number): string =>
    declare({
      [`t${q}`]: vectors.addProduct("from", vectors.splat("rule", 2 * q), "length"),
      [`rest${q}`]: vectors.apply(vectors.constant(1), "-", `t${q}`),
      [`gap${q}`]: vectors.max(`rest${q}`, vectors.constant(LEAST_GAP)),
      [`ratio${q}`]: vectors.apply(`t${q}`, "/", `gap${q}`),
      [`term${q}`]: vectors.apply(
        vectors.splat("rule", 2 * q + 1),
        "*",
        vectors.load(`density + ${q} * inputRow + x`),
      ),
    });
  const pass = (points: number): string => `
    for (let x = 0; x < end; x += ${vectors.lanes * target.double}) {
      ${declare({ from: vectors.load("starts + x"), length: vectors.load("lengths + x") })}
      ${each(points, point)}
      for (let bits = rows - 1; bits > 0; bits >>= 1) {
        if (bits & 1) { ${each(points, (q) => times(`term${q}`, `gap${q}`))} }
        if (bits > 1) { ${each(points, (q) => times(`gap${q}`, `gap${q}`))} }
      }
      let to = out + x;
      for (let k = rows; k > 0; k--) {
        let sum = term0;
        if (adds) sum = ${vectors.apply(vectors.load("to"), "+", "sum")};
        ${each(points - 1, (q) => `sum = ${vectors.apply("sum", "+", `term${q + 1}`)};`)}
        ${vectors.store("to", 0, "sum")}
        ${each(points, (q) => times(`term${q}`, `ratio${q}`))}
        to += outRow;
      }
    }`;
  return target.define(
    "lineMoments",
    ["job"],
    `${declare({
      rows: job.count(FIELD.rows),
      end: job.step(FIELD.columns),
      out: job.address(FIELD.out),
      outRow: job.step(FIELD.outRow),
      density: job.address(FIELD.input),
      inputRow: job.step(FIELD.inputRow),
      rule: job.address(FIELD.lineMoments.rule),
      starts: job.address(FIELD.lineMoments.from),
      lengths: job.address(FIELD.lineMoments.length),
      left: job.count(FIELD.lineMoments.points),
    })}
    for (let adds = 0; left > 0; adds = 1) {
      let points = ${pieceOf("left", most)};
      ${byCount("points", most, pass)}
      left -= points;
      rule += points * ${2 * target.double};
      density += points * inputRow;
    }`,
  );
}
