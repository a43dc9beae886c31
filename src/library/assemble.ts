import { fileURLToPath } from "node:url";
import { densityWarning } from "../accuracy/resolution.js";
import { InputError } from "../base/errors.js";
import type { Problem } from "../geometry/problem.js";
import type { KernelName } from "../assembly/kernel/names.js";
import { usableCores } from "../harness/machine/limits.js";
import type { WorkerPool } from "../parallel/pool.js";
import { VARIANT, withDefaults } from "../harness/settings.js";
import { type Rule, TEXT, THREADS, checkFields } from "./arguments.js";
import { type Matrix, publicMatrix } from "./matrix.js";
import { POOL, type Pool, onOwnWorkers, onPool } from "./pool.js";
import { type ProblemSpec, compileProblem, publicProblem } from "./problem.js";
import { TASK_RULES, type TaskOptions, runTask } from "./task.js";
import { assembleVerified, checkAssembly, matrixNote } from "./verified-assembly.js";

export interface AssembleOptions extends TaskOptions {
  /** Without one, the call starts workers and ends them again. */
  readonly pool?: Pool;
  /** For a call without a pool; by default, the usable cores. */
  readonly threads?: number;
  /** A built-in name, by default "dwq"; or a method's file, as a path or a file: URL. */
  readonly method?: string | URL;
  /** By default "wasm". */
  readonly kernel?: KernelName;
}

const METHOD: Rule = {
  expected: "a method's name, or the path or file: URL of its module, since workers must load it",
  accepts: (value) => TEXT.accepts(value) || (value instanceof URL && value.protocol === "file:"),
};

const RULES = { pool: POOL, threads: THREADS, method: METHOD, kernel: TEXT, ...TASK_RULES };

/** Forms a problem's matrix and verifies it. A wrong matrix rejects with a `RunError`. */
export async function assemble(
  problem: ProblemSpec,
  options: AssembleOptions = {},
): Promise<Matrix> {
  checkFields("options", options, RULES);
  const { pool, threads = pool?.threads ?? usableCores() } = options;
  if (pool && threads !== pool.threads) {
    throw new InputError(
      `The pool has ${pool.threads} threads, not ${threads}. Leave out options.threads.`,
    );
  }
  const named = String(options.method ?? VARIANT.method.default);
  const method = named.startsWith("file:") ? fileURLToPath(named) : named;
  const variant = withDefaults(VARIANT, { ...options, method, threads });

  return runTask(options, async (task) => {
    const checked = compileProblem(problem).then(async (compiled): Promise<Problem> => {
      await checkAssembly(compiled, variant);
      return compiled;
    });
    const work = async (workers: WorkerPool): Promise<Matrix> => {
      const compiled = await checked;
      const formed = await assembleVerified(workers, compiled, variant, task);
      const { matrix, seconds, limitedElements, limitedError, densityError } = formed;
      const warnings =
        densityError > 0 ? [densityWarning(densityError, compiled.map !== null)] : [];
      const repairs = [...(compiled.solid?.repairs ?? [])];
      const facts = {
        problem: publicProblem(compiled),
        seconds,
        limitedElements,
        limitedError,
        densityError,
        warnings,
        repairs,
      };
      return publicMatrix(matrix, facts, matrixNote(compiled));
    };
    // The call takes its place in the queue at once, so that a `close` after it waits for it.
    const turn = async (): Promise<Matrix> =>
      pool ? onPool(pool, work, task.signal) : checked.then(() => onOwnWorkers(threads, work));
    const [matrix] = await Promise.all([turn(), checked]);
    return matrix;
  });
}
