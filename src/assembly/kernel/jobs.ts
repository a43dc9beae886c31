// The contract between the job queue and the kernels in generate/.

/**
 * The int32 words of a job. An operand's name is its address; its Row, Column and Turn are its
 * steps. All count doubles. The job's shape is that of `out`, and its last words vary by operation.
 */
export const JOB_FIELDS = {
  operation: 0,
  /** In words. */
  length: 1,
  rows: 2,
  columns: 3,
  turns: 4,
  out: 5,
  outRow: 6,
  outTurn: 7,
  input: 8,
  inputRow: 9,
  inputTurn: 10,
  multiply: { adds: 11, depth: 12, factor: 13, factorRow: 14, factorColumn: 15, factorTurn: 16 },
  contract: {
    bands: 11,
    table: 12,
    tableRow: 13,
    tableTurn: 14,
    start: 15,
    startRow: 16,
    startTurn: 17,
  },
  copy: { adds: 11, outColumn: 12, inputColumn: 13 },
  lineMoments: { degree: 11, mirrored: 12, points: 13, rule: 14, from: 15, to: 16 },
  /** A part for each bit of `elements` follows. */
  column: { elements: 11, order: 12, tableRow: 13, span: 14, parts: 16 },
  /** A part for each row follows, and then the lines. */
  staircase: {
    adds: 11,
    lead: 12,
    reach: 13,
    tableRow: 14,
    tableTurn: 15,
    lines: 16,
    outLine: 17,
    parts: 18,
  },
} as const;

/** The length of a job that has no parts. */
export const JOB_WORDS = 18;

/** One element's share of a sum. Only `column` has a step of its own for each. */
export const PART_FIELDS = { points: 0, table: 1, input: 2, inputStep: 3, length: 4 } as const;

export const LINE_FIELDS = { input: 0, elements: 1, length: 2 } as const;

export const OPERATIONS = {
  multiply: 0,
  contract: 1,
  copy: 2,
  zero: 3,
  lineMoments: 4,
  column: 5,
  staircase: 6,
} as const;

/** In place of the address `start`. */
export const FROM_ZERO = -1;

/** `lineMoments` may read and write this many lines past its last. */
export const SPARE_LINES = 12;

/** Of the sums in registers. More rows would need more addresses than x64 has registers for. */
export const MOST_ROWS = 8;

/** `column` may write this many rows past its last. */
export const SPARE_ROWS: number = MOST_ROWS - 1;

export interface Backend {
  /** Runs `count` jobs in order, starting at the address `jobs`. */
  run(jobs: number, count: number): void;
  /** Runs independent multiply-adds on registers, and returns how many. It writes addresses 0–15. */
  spin(steps: number): number;
}

/** For a kernel that has no heap. */
export const IDLE: Backend = { run: () => {}, spin: () => 0 };
