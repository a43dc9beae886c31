import { createHash } from "node:crypto";
import { afterAll } from "vitest";
import { defineProblem } from "../../dist/src/geometry/problem.js";
import { Assembly } from "../../dist/src/parallel/assembly.js";
import { WorkerPool } from "../../dist/src/parallel/pool.js";

const pools = new Map();

afterAll(async () => {
  for (const pool of pools.values()) await (await pool).close();
});

/** Assembles once, on a pool that the whole test file shares. */
export async function assemble(spec, { threads = 1, method = "dwq", ...options } = {}) {
  if (!pools.has(threads)) pools.set(threads, WorkerPool.start(threads));
  const problem = await defineProblem(spec);
  const assembly = await Assembly.prepare(await pools.get(threads), problem, {
    method,
    ...options,
  });
  const timing = await assembly.run();
  await assembly.release();
  return Object.assign(assembly, { timing });
}

/** A digest of the bits of some rows. */
export function bitsOf(matrix, { from, to } = matrix.held) {
  const digest = createHash("sha256");
  for (const fn of matrix.dofs.subarray(from, to)) digest.update(matrix.boxValues(fn).slice());
  return digest.digest("hex");
}

/** The largest |A_ij − B_ij| / sqrt(A_ii · A_jj); NaN if a value is. */
export function scaledDistance(one, other) {
  const scale = Float64Array.from(one.dofs, (fn) => Math.sqrt(Math.abs(one.entry(fn, fn))));
  let worst = 0;
  for (let row = 0; row < one.size; row++) {
    const { columns, values } = one.row(row);
    const others = other.row(row).values;
    for (let k = 0; k < columns.length; k++) {
      worst = Math.max(worst, Math.abs(values[k] - others[k]) / scale[row] / scale[columns[k]]);
    }
  }
  return worst;
}
