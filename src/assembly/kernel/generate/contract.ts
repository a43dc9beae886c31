import { JOB_FIELDS as FIELD } from "../jobs.js";
import { type Target, Words, declare, each, inPieces } from "./target.js";
import { type Strip, Tile, mostRows, stripFunctions } from "./tile.js";

/** A wide output is, as a rule, the matrix. Its memory is asked for this many rows ahead. */
const ROWS_AHEAD = 8;
/** The longest line of a row's box. */
const NARROW_COLUMNS = 17;

export function contract(target: Target): string {
  const job = new Words(target);
  const { lanes } = target.widths[0];
  const chunk = (target.strip.banded - 1) * lanes;
  const narrowStrip = Math.min(Math.ceil(NARROW_COLUMNS / lanes), target.strip.narrow);
  const narrow = stripFunctions(target, "contractNarrow", narrowStrip, (strip) =>
    turnsInside(target, strip),
  );
  const wide = stripFunctions(target, "contract", target.strip.banded, (tail) =>
    turnsOutside(target, tail),
  );
  const choose = `${declare({ width: job.count(FIELD.columns), column: 0 })}
    if (width <= ${narrowStrip * lanes} && ${job.count(FIELD.contract.tableTurn)} == 0) {
      ${narrow.call}
      return;
    }
    while (width > ${chunk + lanes}) {
      width -= ${chunk};
      column += ${chunk * target.double};
    }
    ${wide.call}`;
  return `${narrow.functions}\n${wide.functions}\n${target.define("contract", ["job"], choose)}`;
}

/** All turns have one table, so each tile of rows reads its bands once. */
function turnsInside(target: Target, strip: Strip): string {
  const job = new Words(target);
  const tile = (rows: number): string => `
    ${declare({ from: "input + first * inputRow", begin: "start", to: "out" })}
    for (let turn = ${job.count(FIELD.turns)}; turn > 0; turn--) {
      ${sum(strip, rows, "begin", "from", "to")}
      from += inputTurn;
      begin += startTurn;
      to += outTurn;
    }`;
  return `${steps(target)} ${forRows(target, "0", mostRows(target, strip.count), tile)}`;
}

/** Each row is written front to back, so that matrix values stream to memory: whole chunks, then a strip. */
function turnsOutside(target: Target, tail: Strip): string {
  const [widest] = target.widths;
  const chunk = { vectors: widest, count: target.strip.banded - 1, whole: true };
  const at = (strip: Strip, rows: number): string =>
    sum(strip, rows, "start + x", "input + first * inputRow + x", "out + x");
  const fetch = (rows: number): string =>
    each(rows, (i) =>
      each(Math.ceil((chunk.count * widest.lanes) / 8), (line) =>
        target.prefetch(`out + x + ${i + ROWS_AHEAD} * outRow + ${8 * line * target.double}`),
      ),
    );
  const chunks = (rows: number): string => `
    for (let x = 0; x < column; x += ${chunk.count * widest.lanes * target.double}) {
      ${at(chunk, rows)}
      ${target.prefetchWaits ? "" : fetch(rows)}
    }`;
  const follows = tail.vectors === widest && tail.count > 1;
  const tile = (rows: number): string =>
    `${follows ? chunks(rows) : ""} let x = column; ${at(tail, rows)}`;
  return `${steps(target)}
    for (let turn = 0; turn < ${new Words(target).count(FIELD.turns)}; turn++) {
      ${forRows(target, "turn", mostRows(target, target.strip.banded), tile)}
    }`;
}

function steps(target: Target): string {
  const job = new Words(target);
  return declare({
    started: `${job.count(FIELD.contract.start)} >= 0`,
    tableRow: job.step(FIELD.contract.tableRow),
    inputRow: job.step(FIELD.inputRow),
    inputTurn: job.step(FIELD.inputTurn),
    startRow: job.step(FIELD.contract.startRow),
    startTurn: job.step(FIELD.contract.startTurn),
    outRow: job.step(FIELD.outRow),
    outTurn: job.step(FIELD.outTurn),
  });
}

/** A tile's sums run over the union of its rows' bands: `depth` terms from `first` on. */
function forRows(
  target: Target,
  turn: string,
  most: number,
  tile: (rows: number) => string,
): string {
  const job = new Words(target);
  const withBands = (rows: number): string => `
    let first = ${target.loadWord("band", 0)};
    let depth = ${target.loadWord("band", 2 * rows - 1)} - first;
    ${tile(rows)}
    band += ${2 * rows * target.word};
    table += ${rows * target.double};
    start += ${rows} * startRow;
    out += ${rows} * outRow;`;
  return `${declare({
    record: `${turn} * ${job.count(FIELD.contract.tableTurn)}`,
    band: target.wordAddress(`(${job.count(FIELD.contract.bands)} + record)`),
    table: target.address(`(${job.count(FIELD.contract.table)} + record)`),
    input: `${job.address(FIELD.input)} + ${turn} * inputTurn`,
    start: `${job.address(FIELD.contract.start)} + ${turn} * startTurn`,
    out: `${job.address(FIELD.out)} + ${turn} * outTurn`,
    left: job.count(FIELD.rows),
  })}
    ${inPieces(most, withBands)}`;
}

function sum(strip: Strip, rows: number, start: string, input: string, out: string): string {
  const tile = new Tile(strip, rows);
  return `${tile.start("started", start, "startRow")}
    ${declare({ a: "table + first * tableRow", b: input })}
    for (let k = depth; k > 0; k--) {
      ${tile.add((i) => strip.vectors.splat("a", i), "b")}
      a += tableRow;
      b += inputRow;
    }
    ${tile.store(out, "outRow")}`;
}
