// The contract between the job queue and its back ends. wasm/job.ts and native/kernel.c mirror it.

export const JOB_WORDS = 16;

export const OPERATIONS = { multiply: 0, contract: 1, copy: 2, zero: 3, lineMoments: 4 } as const;

/**
 * The int32 words of a job. An operand's name is its address; its Row, Column and Turn are its
 * steps. All count doubles. The job's shape is that of `out`, and its last words vary by operation.
 */
export const JOB_FIELDS = {
  operation: 0,
  rows: 1,
  columns: 2,
  turns: 3,
  out: 4,
  outRow: 5,
  outTurn: 6,
  input: 7,
  inputRow: 8,
  inputTurn: 9,
  multiply: { adds: 10, depth: 11, factor: 12, factorRow: 13, factorColumn: 14, factorTurn: 15 },
  contract: { bands: 10, table: 11, tableRow: 12, start: 13, startRow: 14, startTurn: 15 },
  copy: { adds: 10, outColumn: 11, inputColumn: 12 },
  lineMoments: { points: 10, rule: 11, from: 12, length: 13 },
} as const;

/** In place of the address `start`. */
export const FROM_ZERO = -1;

/** `lineMoments` works on whole groups of this many lines. */
export const LINE_GROUP = 8;

/** The least value that `lineMoments` gives 1 − t, since it divides by it. */
export const LEAST_GAP = 2 ** -54;

export interface Backend {
  /** Runs `count` jobs in order, starting at the address `jobs`. */
  run(jobs: number, count: number): void;
  /** Runs independent multiply-adds on registers, and returns how many. It may write address 0. */
  spin(steps: number): number;
}
