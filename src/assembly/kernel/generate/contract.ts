import { JOB_FIELDS as FIELD } from "../jobs.js";
import { type Target, Words, byCount, declare, pieceOf } from "./target.js";
import { type Strip, Tile, mostRows, stripFunctions } from "./tile.js";

/** Each row is written front to back, so that matrix values stream to memory: whole chunks, then a strip. */
export function contract(target: Target): string {
  const job = new Words(target);
  const [widest] = target.widths;
  const chunk = { vectors: widest, count: target.strip.banded - 1, whole: true };
  const chunkWidth = chunk.count * widest.lanes;
  const sum = (strip: Strip, rows: number): string => {
    const tile = new Tile(strip, rows);
    return `${tile.start("started", "start + x", "startRow")}
      ${declare({ a: "table + first * tableRow", b: "input + first * inputRow + x" })}
      for (let k = depth; k > 0; k--) {
        ${tile.add((i) => strip.vectors.splat("a", i), "b")}
        a += tableRow;
        b += inputRow;
      }
      ${tile.store("out + x", "outRow")}`;
  };
  const body = (tail: Strip): string => {
    const most = Math.min(mostRows(target, Math.max(tail.count, chunk.count)), target.bandedRows);
    const follows = tail.vectors === widest && tail.count > 1;
    const rowsOf = (rows: number): string => `
      let first = ${target.loadWord("band", 0)};
      let depth = ${target.loadWord("band", 2 * rows - 1)} - first;
      ${
        follows
          ? `for (let x = 0; x < column; x += ${chunkWidth * target.double}) {
              ${sum(chunk, rows)}
            }`
          : ""
      }
      { let x = column; ${sum(tail, rows)} }`;
    return `${declare({
      started: `${job.count(FIELD.contract.start)} >= 0`,
      tableRow: job.step(FIELD.contract.tableRow),
      inputRow: job.step(FIELD.inputRow),
      startRow: job.step(FIELD.contract.startRow),
      outRow: job.step(FIELD.outRow),
      turns: job.count(FIELD.turns),
    })}
      for (let turn = 0; turn < turns; turn++) {
        ${declare({
          record: `turn * ${job.count(FIELD.contract.tableTurn)}`,
          band: target.wordAddress(`(${job.count(FIELD.contract.bands)} + record)`),
          table: target.address(`(${job.count(FIELD.contract.table)} + record)`),
          input: `${job.address(FIELD.input)} + turn * ${job.step(FIELD.inputTurn)}`,
          start: `${job.address(FIELD.contract.start)} + turn * ${job.step(FIELD.contract.startTurn)}`,
          out: `${job.address(FIELD.out)} + turn * ${job.step(FIELD.outTurn)}`,
          left: job.count(FIELD.rows),
        })}
        while (left > 0) {
          let rows = ${pieceOf("left", most)};
          ${byCount("rows", most, rowsOf)}
          left -= rows;
          band += rows * ${2 * target.word};
          table += rows * ${target.double};
          start += rows * startRow;
          out += rows * outRow;
        }
      }`;
  };
  const { functions, call } = stripFunctions(target, "contract", target.strip.banded, body);
  return `${functions}
    ${target.define(
      "contract",
      ["job"],
      `${declare({ width: job.count(FIELD.columns), column: 0 })}
      while (width > ${chunkWidth + widest.lanes}) {
        width -= ${chunkWidth};
        column += ${chunkWidth * target.double};
      }
      ${call}`,
    )}`;
}
