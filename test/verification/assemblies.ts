import { afterAll, beforeAll, onTestFinished } from "vitest";
import { defineProblem } from "../../dist/src/geometry/problem.js";
import { Assembly } from "../../dist/src/parallel/assembly.js";
import { WorkerPool } from "../../dist/src/parallel/pool.js";

/** Its determinant varies, and so do all six entries of its metric. */
export const CURVED = "x+0.2*sin(y+z); y+0.15*x*z; z+0.2*cos(x-y)";

/** Keeps a pool for the file's tests, and returns a function that assembles on it. */
export function assemblerOn(threads) {
  let pool;
  beforeAll(async () => void (pool = await WorkerPool.start(threads)));
  afterAll(() => pool.close());
  return async (spec, method, options = {}) => {
    const assembly = await Assembly.prepare(pool, await defineProblem(spec), {
      method,
      ...options,
    });
    onTestFinished(() => assembly.release());
    await assembly.run();
    return assembly;
  };
}

/** The largest difference of two matrices' entries, relative to sqrt(M_ii·M_jj). */
export function largestDifference(one, other) {
  const diagonal = Array.from(one.dofs, (fn) => one.entry(fn, fn));
  let largest = 0;
  for (let row = 0; row < one.size; row++) {
    const { columns, values } = one.row(row);
    const others = other.row(row).values;
    columns.forEach((column, k) => {
      const scale = Math.sqrt(diagonal[row]) * Math.sqrt(diagonal[column]);
      largest = Math.max(largest, Math.abs(values[k] - others[k]) / scale);
    });
  }
  return largest;
}
