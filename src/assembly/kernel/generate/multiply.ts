import { JOB_FIELDS as FIELD } from "../jobs.js";
import { type Target, Words, declare, inPieces } from "./target.js";
import { Tile, byStrips, mostRows } from "./tile.js";

export function multiply(target: Target): string {
  const job = new Words(target);
  return byStrips(target, "multiply", (strip) => {
    const most = mostRows(target, strip.count);
    const tileOf = (rows: number): string => {
      const tile = new Tile(strip, rows);
      return `${tile.start("adds", "out", "outRow")}
        ${declare({ a: "factor", b: "input", k: "depth" })}
        do {
          ${tile.add((i) => strip.vectors.splat(`a + ${i} * factorRow`), "b")}
          a += factorColumn;
          b += inputRow;
        } while (--k);
        ${tile.store("out", "outRow")}
        factor += ${rows} * factorRow;
        out += ${rows} * outRow;`;
    };
    return `${declare({
      adds: job.count(FIELD.multiply.adds),
      depth: job.count(FIELD.multiply.depth),
      factorRow: job.step(FIELD.multiply.factorRow),
      factorColumn: job.step(FIELD.multiply.factorColumn),
      inputRow: job.step(FIELD.inputRow),
      outRow: job.step(FIELD.outRow),
      factorTurn: job.step(FIELD.multiply.factorTurn),
      inputTurn: job.step(FIELD.inputTurn),
      outTurn: job.step(FIELD.outTurn),
      allRows: job.count(FIELD.rows),
      firstFactor: job.address(FIELD.multiply.factor),
      firstOut: `${job.address(FIELD.out)} + column`,
      input: `${job.address(FIELD.input)} + column`,
    })}
      for (let turn = ${job.count(FIELD.turns)}; turn > 0; turn--) {
        ${declare({ factor: "firstFactor", out: "firstOut", left: "allRows" })}
        ${inPieces(most, tileOf)}
        firstFactor += factorTurn;
        firstOut += outTurn;
        input += inputTurn;
      }`;
  });
}
