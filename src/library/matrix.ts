import type { Matrix as MathjsMatrix } from "mathjs";
import { type Csr, streamRows, toCsc, toCsr, watchStream } from "../assembly/matrix/csr.js";
import { checkMatrixPath, writeMatrixFile } from "../assembly/matrix/matrix-file.js";
import type { RowMatrix, SparseRow } from "../assembly/matrix/row-matrix.js";
import { type Rule, TEXT, check, checkFields } from "./arguments.js";
import type { Problem } from "./problem.js";
import { TASK_RULES, type TaskOptions, runTask } from "./task.js";

/**
 * An assembled matrix. It owns its memory, and stays valid for as long as it is referred to.
 * Rows and columns are the active functions in increasing order of ix + nx·(iy + ny·iz), from 0.
 */
export interface Matrix {
  readonly problem: Problem;
  /** The number of rows, and of columns. */
  readonly size: number;
  /** Ordered pairs of functions that share an element of the domain. */
  readonly nonzeros: number;
  /** The function number of each row. */
  readonly dofs: Int32Array;
  /** The time of this one assembly, with no warm-up. For figures to compare, use `runBenchmark`. */
  readonly seconds: number;
  /** Cut elements in which subdivision reached its limit, so that their entries are less accurate. */
  readonly limitedElements: number;
  /** The largest estimated relative error in the volume of one of those. */
  readonly limitedError: number;
  /** The estimated relative error of integrating a density that the mesh does not resolve, or 0. */
  readonly densityError: number;
  /** That estimate and its mend, as a sentence for the user; empty if there is none. */
  readonly warnings: readonly string[];
  /** What reading changed in a solid, as sentences. */
  readonly repairs: readonly string[];
  /** A copy of one row. */
  row(index: number): SparseRow;
  /** The matrix times a vector, on the calling thread. */
  multiply(vector: ArrayLike<number>): Float64Array;
  /** A copy, at 12 bytes per nonzero. */
  toCsr(): Csr;
  /** A copy as a mathjs sparse matrix. */
  toMathjs(): Promise<MathjsMatrix>;
  /** Writes Matrix Market for `.mtx`, or scipy's CSR for `.npz`. It replaces an existing file. */
  save(path: string, options?: TaskOptions): Promise<void>;
}

const NUMBER: Rule = { expected: "a number", accepts: (value) => typeof value === "number" };

/** Rows are stored with zeros for padding, and 0·∞ would spoil entries that it has no part in. */
const VECTOR: Rule = {
  expected: "an array of finite numbers",
  accepts(value) {
    const vector = value as ArrayLike<unknown> | null | undefined;
    if (!Number.isInteger(vector?.length)) return false;
    for (let k = 0; k < vector!.length; k++) if (!Number.isFinite(vector![k])) return false;
    return true;
  },
};

export function publicMatrix(
  matrix: RowMatrix,
  facts: Pick<
    Matrix,
    | "problem"
    | "seconds"
    | "limitedElements"
    | "limitedError"
    | "densityError"
    | "warnings"
    | "repairs"
  >,
  note: string | null,
): Matrix {
  return Object.freeze({
    ...facts,
    size: matrix.size,
    nonzeros: matrix.nonzeros,
    dofs: matrix.dofs.slice(),
    row(index: number): SparseRow {
      check("index", index, NUMBER);
      return matrix.row(index);
    },
    multiply(vector: ArrayLike<number>): Float64Array {
      check("vector", vector, VECTOR);
      return matrix.multiply(vector);
    },
    toCsr: () => toCsr(matrix),
    async toMathjs(): Promise<MathjsMatrix> {
      const json = { ...toCsc(matrix), size: [matrix.size, matrix.size], datatype: "number" };
      const { reviver } = await import("mathjs");
      const revive = reviver as unknown as (key: string, value: object) => MathjsMatrix;
      return revive("", { mathjs: "SparseMatrix", ...json });
    },
    async save(path: string, options: TaskOptions = {}): Promise<void> {
      check("path", path, TEXT);
      checkFields("options", options, TASK_RULES);
      await checkMatrixPath(path);
      await runTask(options, ({ signal, report }) =>
        writeMatrixFile(
          path,
          watchStream(streamRows(matrix), signal, (done) => report(done, "writing")),
          note,
        ),
      );
    },
  });
}
