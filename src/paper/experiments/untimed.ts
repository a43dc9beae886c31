import { WorkerPool } from "../../parallel/pool.js";
import { COST_CELLS } from "../cost-cells.js";
import { type OperationCount, savePart } from "../saved.js";
import { PROJECTED_METHODS, type Scope } from "../scope.js";
import { projectionError } from "./convergence.js";
import { countOperations } from "./operations.js";

export interface UntimedOptions {
  /** The file to keep up to date. */
  readonly out: string;
  readonly threads: number;
  readonly signal?: AbortSignal;
  readonly onProgress?: (fraction: number, label: string) => void;
}

interface Step {
  readonly label: string;
  /** For the progress bar. */
  readonly cost: number;
  run(pool: WorkerPool): Promise<object>;
}

export function runOperations({ countedDegrees }: Scope, options: UntimedOptions): Promise<void> {
  const steps = countedDegrees.flatMap((degree) =>
    COST_CELLS.map((cell) => ({
      label: `${cell.method}, degree ${degree}`,
      cost: (degree + 1) ** 4,
      run: async (pool: WorkerPool): Promise<OperationCount> => ({
        method: cell.method,
        degree,
        multiplyAdds: await countOperations(pool, cell, degree, options.signal),
      }),
    })),
  );
  return runSteps(steps, options);
}

/** Coarse meshes go first, so that a run which is cut short has every degree's curve. */
export function runConvergence(scope: Scope, options: UntimedOptions): Promise<void> {
  const { degrees, meshes, finestCompared } = scope;
  const steps = meshes.flatMap((elements) =>
    degrees.flatMap((degree) =>
      (elements <= finestCompared ? PROJECTED_METHODS : ["dwq"]).map((method) => ({
        label: `${method}, degree ${degree}, ${elements} elements`,
        cost: ((elements + degree) * (degree + 1)) ** 3,
        run: (pool: WorkerPool) =>
          projectionError(pool, { method, degree, elements }, options.signal),
      })),
    ),
  );
  return runSteps(steps, options);
}

/** Saves after every step. After an abort it resolves, and the file says that it is not complete. */
async function runSteps(steps: readonly Step[], options: UntimedOptions): Promise<void> {
  const { out, threads, signal, onProgress } = options;
  const total = steps.reduce((sum, { cost }) => sum + cost, 0);
  const cases: object[] = [];
  await savePart(out, { complete: false, cases });
  const pool = await WorkerPool.start(threads);
  try {
    let done = 0;
    for (const step of steps) {
      onProgress?.(done / total, step.label);
      cases.push(await step.run(pool));
      done += step.cost;
      await savePart(out, { complete: cases.length === steps.length, cases });
    }
  } catch (error) {
    if (!signal?.aborted) throw error;
  } finally {
    await pool.close();
  }
}
