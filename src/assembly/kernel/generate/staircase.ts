import { JOB_FIELDS as FIELD, LINE_FIELDS, PART_FIELDS } from "../jobs.js";
import { type Target, Words, declare, each, inPieces } from "./target.js";
import { type Strip, Tile, byStrips, mostRows } from "./tile.js";

/** So few columns occur mostly at degree 1, which has two rows. */
const NARROW = { columns: 4, rows: 2 };

export function staircase(target: Target): string {
  const job = new Words(target);
  const line = new Words(target, "line");
  const partWords = PART_FIELDS.length * target.word;
  return byStrips(target, "staircase", (strip) => {
    const narrow = strip.count * strip.vectors.lanes <= NARROW.columns && target.widths.length > 1;
    const most = narrow ? NARROW.rows : mostRows(target, strip.count);
    return `${declare({
      order: job.count(FIELD.rows),
      adds: job.count(FIELD.staircase.adds),
      tableRow: job.step(FIELD.staircase.tableRow),
      inputRow: job.step(FIELD.inputRow),
      outRow: job.step(FIELD.outRow),
      parts: `job + ${FIELD.staircase.parts * target.word}`,
      turns: job.count(FIELD.turns),
    })}
      for (let turn = 0; turn < turns; turn++) {
        ${declare({
          lead: `${job.count(FIELD.staircase.lead)} - turn`,
          reach: `${job.count(FIELD.staircase.reach)} - turn`,
          first: "lead > 0 ? lead : 0",
          end: "lead > 0 && reach < order ? reach : order",
          tables: target.address(`turn * ${job.count(FIELD.staircase.tableTurn)}`),
          inputs: `turn * ${job.step(FIELD.inputTurn)} + column`,
          outs: `${job.address(FIELD.out)} + turn * ${job.step(FIELD.outTurn)} + column`,
          line: `parts + order * ${partWords}`,
        })}
        for (let lines = ${job.count(FIELD.staircase.lines)}; lines > 0; lines--) {
          let elements = ${line.count(LINE_FIELDS.elements)} >> turn & ((1 << order) - 1);
          let input = ${line.address(LINE_FIELDS.input)} + inputs;
          let top = ${target.bitLength("elements")};
          if (top > end) top = end;
          ${declare({ j: "first", left: "top - first" })}
          ${inPieces(most, (rows) => stairs(target, strip, rows))}
          line += ${LINE_FIELDS.length * target.word};
          outs += ${job.step(FIELD.staircase.outLine)};
        }
      }`;
  });
}

/** Each of the first elements reaches one more row than the one before, and the rest reach all. */
function stairs(target: Target, strip: Strip, rows: number): string {
  const tile = new Tile(strip, rows);
  const part = new Words(target, "part");
  const element = (reached: number): string => `
    if (rest & 1) {
      ${declare({
        a: `table + ${part.step(PART_FIELDS.table)}`,
        b: `input + ${part.step(PART_FIELDS.input)}`,
        k: part.count(PART_FIELDS.points),
      })}
      do {
        ${tile.add((i) => strip.vectors.splat("a", i), "b", reached)}
        a += tableRow;
        b += inputRow;
      } while (--k);
    }
    part += ${PART_FIELDS.length * target.word};
    rest >>= 1;`;
  return `${declare({
    rest: "elements >> j",
    part: `parts + j * ${PART_FIELDS.length * target.word}`,
    table: `tables + j * ${target.double}`,
    out: "outs + j * outRow",
  })}
    ${tile.start("adds", "out", "outRow")}
    ${each(rows - 1, (k) => element(k + 1))}
    do { ${element(rows)} } while (rest);
    ${tile.store("out", "outRow")}
    j += ${rows};`;
}
