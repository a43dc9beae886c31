import { type Arena, bufferOf } from "./heap.js";
import { FROM_ZERO, JOB_FIELDS, JOB_WORDS, LINE_FIELDS, OPERATIONS, PART_FIELDS } from "./jobs.js";
import type { Backend } from "./jobs.js";

const QUEUE_WORDS = 2048;
const MOST_WORDS = 2 ** 30 - 1;

// V8 folds a module's own constants, but loads an import at each use.
const FIELD = JOB_FIELDS;
const PART = PART_FIELDS;
const LINE = LINE_FIELDS;
const OPERATION = OPERATIONS;
const WORDS = JOB_WORDS;

/**
 * A matrix in the heap, or a batch of them: entry (i, j) of turn t is at
 * address + i·rowStep + j·columnStep + t·turnStep. The kernel copies these numbers when it is
 * called, so an operand is made once and aimed anew for each call, and no loop allocates.
 */
export class Operand {
  address = 0;
  rows = 0;
  columns = 0;
  turns = 1;
  rowStep = 0;
  columnStep = 1;
  turnStep = 0;

  /** Aims at one matrix. Nothing of the last aim remains. */
  at(address: number, rows: number, columns: number, rowStep = columns, columnStep = 1): this {
    this.address = address;
    this.rows = rows;
    this.columns = columns;
    this.rowStep = rowStep;
    this.columnStep = columnStep;
    return this.batch(1, 0);
  }

  /** An operation runs once per turn of its output. An input that is no batch serves every turn. */
  batch(turns: number, turnStep: number): this {
    this.turns = turns;
    this.turnStep = turnStep;
    return this;
  }

  // The next three change only what they name. V8 always inlines them, so they suit inner loops.
  moveTo(address: number): this {
    this.address = address;
    return this;
  }

  resize(rows: number, columns: number): this {
    this.rows = rows;
    this.columns = columns;
    return this;
  }

  steps(rowStep: number, columnStep: number): this {
    this.rowStep = rowStep;
    this.columnStep = columnStep;
    return this;
  }

  transposed(): this {
    return this.resize(this.columns, this.rows).steps(this.columnStep, this.rowStep);
  }
}

/** As many operands as are named: `const [table, sums] = operands()`. */
export function* operands(): Generator<Operand, never> {
  for (;;) yield new Operand();
}

/** A matrix whose row j is zero outside one band of columns. No band starts or ends before the one above it. */
export interface Banded {
  /** Entry (j, q) is at table + q·tableRow + j. */
  table: number;
  tableRow: number;
  /** The double at bands + j holds two int32: the first q of row j, and one past its last. */
  bands: number;
  /** The distance to the next turn's table, and to its bands. */
  turnStep: number;
  /** The bands' total length in all turns, for the count of operations. */
  terms: number;
}

/** What all elements and lines of a `staircase` share. */
export class Stairs {
  tableRow = 0;
  inputRow = 0;
  tableTurn = 0;
  inputTurn = 0;
  lines = 1;
  outLine = 0;
  /** Turn t < lead has only the rows from lead − t up to reach − t. */
  lead = 0;
  reach = 0;
}

/** Segments of [0, 1] with a rule on each, or single points there. */
export class Segments {
  /** The addresses of one value per segment. A point has no `to`. */
  from = 0;
  to = 0;
  /** The address of pairs of a point and its weight, and how many; none for single points. */
  rule = 0;
  points = 0;
  /** Whether the coordinate is 1 − t. */
  mirrored = false;
}

type Assignment = "=" | "+=";

/**
 * Queues vector operations on a heap, so that one call into the back end serves a whole pencil of
 * rows. Call `flush` before reading their results, or writing their inputs, from JavaScript.
 * Vectors run along the rows of `out` and `input`, so only `copy` takes a column step in those.
 *
 * Every sum runs in increasing order of its index and continues from the value already there, so
 * its bits do not depend on how it is split into jobs.
 */
export class Kernel {
  readonly values: Float64Array;
  readonly words: Int32Array;
  /** Multiply-adds queued so far. Formers that compute in JavaScript add their own. */
  multiplyAdds = 0;
  private readonly queue: number;
  /** The jobs in the queue, and their words. */
  private queued = 0;
  private used = 0;
  /** The first words of the last job, and of its next part or line. */
  private job = 0;
  private next = 0;

  constructor(
    private readonly backend: Backend,
    heap: WebAssembly.Memory,
    arena: Arena,
  ) {
    this.values = new Float64Array(bufferOf(heap));
    this.words = new Int32Array(bufferOf(heap));
    this.queue = arena.take(QUEUE_WORDS / 2);
  }

  /** out = or += factor · input. */
  multiply(out: Operand, assignment: Assignment, factor: Operand, input: Operand): void {
    const { words } = this;
    if (factor.rows !== out.rows || factor.columns !== input.rows) misfit(out, factor, input);
    const job = this.begin(OPERATION.multiply, out, input);
    words[job + FIELD.multiply.adds] = assignment === "+=" ? 1 : 0;
    words[job + FIELD.multiply.depth] = factor.columns;
    words[job + FIELD.multiply.factor] = factor.address;
    words[job + FIELD.multiply.factorRow] = factor.rowStep;
    words[job + FIELD.multiply.factorColumn] = factor.columnStep;
    words[job + FIELD.multiply.factorTurn] = factor.turnStep;
    this.multiplyAdds += out.turns * out.rows * out.columns * factor.columns;
  }

  /** out = start + factor · input. `start` may be `out` itself; null stands for zeros. */
  contract(out: Operand, start: Operand | null, factor: Banded, input: Operand): void {
    const { words } = this;
    const job = this.begin(OPERATION.contract, out, input);
    words[job + FIELD.contract.bands] = factor.bands;
    words[job + FIELD.contract.table] = factor.table;
    words[job + FIELD.contract.tableRow] = factor.tableRow;
    words[job + FIELD.contract.tableTurn] = factor.turnStep;
    words[job + FIELD.contract.start] = start === null ? FROM_ZERO : start.address;
    words[job + FIELD.contract.startRow] = start === null ? 0 : start.rowStep;
    words[job + FIELD.contract.startTurn] = start === null ? 0 : start.turnStep;
    this.multiplyAdds += out.columns * factor.terms;
  }

  /** out = or += input. */
  copy(out: Operand, assignment: Assignment, input: Operand): void {
    const { words } = this;
    if (input.rows !== out.rows) misfit(out, input);
    const job = this.begin(OPERATION.copy, out, input);
    words[job + FIELD.copy.adds] = assignment === "+=" ? 1 : 0;
    words[job + FIELD.copy.outColumn] = out.columnStep;
    words[job + FIELD.copy.inputColumn] = input.columnStep;
  }

  zero(address: number, count: number, rows = 1, rowStep = 0): void {
    const { words } = this;
    const job = this.reserve(OPERATION.zero, WORDS);
    words[job + FIELD.out] = address;
    words[job + FIELD.rows] = rows;
    words[job + FIELD.columns] = count;
    words[job + FIELD.outRow] = rowStep;
  }

  /**
   * Sums over a column of up to `order` elements, given as bits. Call `addColumnPart` for each.
   * out[t][i][k + j] = Σ_k Σ_q input_k[t][i][q] · table_k[q][j], for j < order. `shape` gives the rows
   * and turns of every input, and as its columns how many values to fetch ahead.
   * The rows of `out` are packed, 2·order − 1 long, and followed by
   * SPARE_ROWS. A table's rows have order − 1 zeros on either side.
   */
  column(out: number, shape: Operand, elements: number, order: number, tableRow: number): void {
    const { words } = this;
    const job = this.reserve(OPERATION.column, FIELD.column.parts + order * PART.length);
    words[job + FIELD.rows] = shape.rows;
    words[job + FIELD.turns] = shape.turns;
    words[job + FIELD.out] = out;
    words[job + FIELD.inputRow] = shape.rowStep;
    words[job + FIELD.inputTurn] = shape.turnStep;
    words[job + FIELD.column.span] = shape.columns;
    words[job + FIELD.column.elements] = elements;
    words[job + FIELD.column.order] = order;
    words[job + FIELD.column.tableRow] = tableRow;
    this.next = job + FIELD.column.parts;
  }

  addColumnPart(points: number, table: number, input: number, inputStep: number): void {
    const { words, next } = this;
    words[next + PART.points] = points;
    words[next + PART.table] = table;
    words[next + PART.input] = input;
    words[next + PART.inputStep] = inputStep;
    this.next = next + PART.length;
  }

  /**
   * Sums over the elements that a function shares with itself and with the next ones: the last
   * out.rows − j of its out.rows elements reach row j. For each line,
   * out[j] = or += Σ_{k ≥ j} Σ_q table_k[q][j] · input_k[q], over the elements k that the line has.
   * A row that none reaches is not written. Each turn moves on by one element.
   * Call `setStair` for each k that occurs, and `addLine` for each line. The caller counts the multiply-adds.
   */
  staircase(out: Operand, assignment: Assignment, stairs: Stairs): void {
    const { words } = this;
    const lines = FIELD.staircase.parts + out.rows * PART.length;
    const job = this.reserve(OPERATION.staircase, lines + stairs.lines * LINE.length);
    this.describe(job, out);
    words[job + FIELD.inputRow] = stairs.inputRow;
    words[job + FIELD.inputTurn] = stairs.inputTurn;
    words[job + FIELD.staircase.adds] = assignment === "+=" ? 1 : 0;
    words[job + FIELD.staircase.lead] = stairs.lead;
    words[job + FIELD.staircase.reach] = stairs.reach;
    words[job + FIELD.staircase.tableRow] = stairs.tableRow;
    words[job + FIELD.staircase.tableTurn] = stairs.tableTurn;
    words[job + FIELD.staircase.lines] = stairs.lines;
    words[job + FIELD.staircase.outLine] = stairs.outLine;
    this.job = job;
    this.next = job + lines;
  }

  /** `input` counts from each line's own. */
  setStair(k: number, points: number, table: number, input: number): void {
    const { words } = this;
    const part = this.job + FIELD.staircase.parts + k * PART.length;
    words[part + PART.points] = points;
    words[part + PART.table] = table;
    words[part + PART.input] = input;
  }

  /** Bit t + k of `elements` stands for element k of turn t. */
  addLine(input: number, elements: number): void {
    const { words, next } = this;
    words[next + LINE.input] = input;
    words[next + LINE.elements] = elements;
    this.next = next + LINE.length;
  }

  /**
   * Bernstein moments of degree 2p along many segments at once, with one column per segment l:
   * out[k][l] = Σ_q weight_q · length_l · density[q][l] · t^k (1 − t)^(2p − k), where
   * t = from[l] + point_q · length_l. A single point has one term, with only its density.
   * `out` has a column step of 1, or else is the transpose of a packed matrix.
   */
  lineMoments(out: Operand, segments: Segments, density: Operand): void {
    const { words } = this;
    const job = this.begin(OPERATION.lineMoments, out, density);
    words[job + FIELD.lineMoments.degree] = out.rows >> 1;
    words[job + FIELD.lineMoments.mirrored] = segments.mirrored ? 1 : 0;
    words[job + FIELD.lineMoments.points] = segments.points;
    words[job + FIELD.lineMoments.rule] = segments.rule;
    words[job + FIELD.lineMoments.from] = segments.from;
    words[job + FIELD.lineMoments.to] = segments.to;
    this.multiplyAdds += out.rows * out.columns * density.rows;
  }

  flush(): void {
    const count = this.queued;
    this.queued = this.used = 0;
    if (count > 0) this.backend.run(this.queue, count);
  }

  /** Drops what an aborted run left in the queue. */
  discard(): void {
    this.queued = this.used = this.multiplyAdds = 0;
  }

  /** Starts a job that has no parts. */
  private begin(operation: number, out: Operand, input: Operand): number {
    const { words } = this;
    if (input.columns !== out.columns) misfit(out, input);
    const job = this.reserve(operation, WORDS);
    this.describe(job, out);
    words[job + FIELD.input] = input.address;
    words[job + FIELD.inputRow] = input.rowStep;
    words[job + FIELD.inputTurn] = input.turnStep;
    return job;
  }

  private describe(job: number, out: Operand): void {
    const { words } = this;
    words[job + FIELD.rows] = out.rows;
    words[job + FIELD.columns] = out.columns;
    words[job + FIELD.turns] = out.turns;
    words[job + FIELD.out] = out.address;
    words[job + FIELD.outRow] = out.rowStep;
    words[job + FIELD.outTurn] = out.turnStep;
  }

  /** Returns the index of a new job's first word. */
  private reserve(operation: number, length: number): number {
    if (this.used + length > QUEUE_WORDS) this.flush();
    // The mask tells V8 that adding a field cannot overflow.
    const job = (2 * this.queue + this.used) & MOST_WORDS;
    this.queued++;
    this.used += length;
    this.words[job + FIELD.operation] = operation;
    this.words[job + FIELD.length] = length;
    return job;
  }
}

function misfit(...shapes: Operand[]): never {
  const list = shapes.map(({ rows, columns }) => `${rows}×${columns}`).join(", ");
  throw new RangeError(`The shapes of a kernel call do not fit: ${list}.`);
}
