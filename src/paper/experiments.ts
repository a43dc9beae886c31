import { project } from "../accuracy/projection/project.js";
import { InputError, RunError } from "../base/errors.js";
import { defineProblem } from "../geometry/problem.js";
import { usableMemoryBytes } from "../harness/machine/limits.js";
import { collectGarbage } from "../parallel/garbage.js";
import { WorkerPool } from "../parallel/pool.js";
import { COST_ENTRIES, PROJECTED_METHODS, TIMED_METHODS } from "./scope.js";
import type { CostEntry, Part, Scope } from "./scope.js";
import { type OperationCount, type ProjectionError, savePart } from "./saved.js";
import { type CaseRequest, planCases } from "../harness/plan.js";
import { type RunOptions, runPlan } from "../harness/run.js";
import { Assembly, type AssemblyOptions } from "../parallel/assembly.js";
import { verifyAssembly } from "../accuracy/verification/verify.js";

/** The third difference of a cubic's values, over 3!, is its leading coefficient. */
const THIRD_DIFFERENCE = [-1, 3, -3, 1];

/**
 * The multiply-adds that a method's kernel executes per function of an uncut mesh, with no share of
 * the boundary's. They are counted in real assemblies, which are verified.
 */
export async function countOperations(
  pool: WorkerPool,
  { method, table, loop, shares }: CostEntry,
  degree: number,
  signal?: AbortSignal,
): Promise<number> {
  const count = async (
    elements: number,
    options: Partial<AssemblyOptions> = {},
  ): Promise<number> => {
    const problem = await defineProblem({ degree, elements, geometry: "none" });
    const assembly = await Assembly.prepare(pool, problem, { method, signal, ...options });
    try {
      const { multiplyAdds } = await assembly.run(signal);
      const { failure } = await verifyAssembly(assembly, signal);
      if (failure !== null) throw new RunError(`${method} failed at degree ${degree}. ${failure}`);
      return multiplyAdds;
    } finally {
      await assembly.release();
    }
  };

  if (shares !== undefined) {
    // No row has a count of its own. But from p + 1 elements on, with one tile per slab, the whole
    // mesh's count is a cubic in their number, and the boundary adds lower powers only.
    let difference = 0;
    for (const [step, factor] of THIRD_DIFFERENCE.entries()) {
      const elements = degree + 1 + step;
      difference += factor * (await count(elements, { tile: elements + degree }));
    }
    return difference / 6;
  }
  // Every element has the same Gauss points.
  if (loop === "element" && table === 1) return count(1);
  // The middle function's support has no element at the boundary, where weighted points are denser.
  const functions = 2 * degree + 3;
  const middle = (functions ** 3 - 1) / 2;
  const ofSupport = await count(degree + 3, { functions: { from: middle, to: middle + 1 } });
  return loop === "row" ? ofSupport : ofSupport / (degree + 1) ** 3;
}

interface PartOptions {
  /** The file to keep up to date. */
  readonly out: string;
  readonly threads: number;
  readonly signal: AbortSignal;
  readonly command: readonly string[];
  /** What the command has taken before this part. */
  readonly spentSeconds: number;
  readonly onProgress: (fraction: number, label: string) => void;
}

interface Step {
  readonly label: string;
  /** For the progress bar. */
  readonly cost: number;
  run(pool: WorkerPool): Promise<object>;
}

function operationSteps({ countedDegrees }: Scope, signal: AbortSignal): Step[] {
  return countedDegrees.flatMap((degree) =>
    COST_ENTRIES.map((entry) => ({
      label: `${entry.method}, degree ${degree}`,
      cost: (degree + 1) ** 4,
      run: async (pool: WorkerPool): Promise<OperationCount> => ({
        method: entry.method,
        degree,
        multiplyAdds: await countOperations(pool, entry, degree, signal),
      }),
    })),
  );
}

/** The paper's projection, with extended B-splines. A case that cannot be done says why. */
async function projectionError(
  pool: WorkerPool,
  one: Pick<ProjectionError, "method" | "degree" | "elements">,
  signal?: AbortSignal,
): Promise<ProjectionError> {
  const problem = await defineProblem({ degree: one.degree, elements: one.elements });
  // The last case's matrix must go before this one's is allocated.
  collectGarbage();
  try {
    const options = { method: one.method, signal, memoryLimit: usableMemoryBytes() };
    const { relativeError, iterations, converged } = await project(pool, problem, options);
    const failure = converged ? null : `The solver did not converge in ${iterations} iterations.`;
    return { ...one, relativeError, iterations, failure };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return { ...one, relativeError: null, iterations: null, failure: error.message };
  }
}

/** Coarse meshes go first, so that a run which is cut short has every degree's curve. */
function convergenceSteps(scope: Scope, signal: AbortSignal): Step[] {
  const { degrees, meshes, finestCompared } = scope;
  return meshes.flatMap((elements) =>
    degrees.flatMap((degree) =>
      (elements <= finestCompared ? PROJECTED_METHODS : ["dwq"]).map((method) => ({
        label: `${method}, degree ${degree}, ${elements} elements`,
        cost: ((elements + degree) * (degree + 1)) ** 3,
        run: (pool: WorkerPool) => projectionError(pool, { method, degree, elements }, signal),
      })),
    ),
  );
}

/** Saves after every step. After an abort the file says that it is not complete. */
async function runSteps(steps: readonly Step[], options: PartOptions): Promise<void> {
  const { out, threads, onProgress } = options;
  const total = steps.reduce((sum, { cost }) => sum + cost, 0);
  const cases: object[] = [];
  await savePart(out, { complete: false, cases });
  const pool = await WorkerPool.start(threads);
  try {
    let done = 0;
    for (const step of steps) {
      onProgress(done / total, step.label);
      cases.push(await step.run(pool));
      done += step.cost;
      await savePart(out, { complete: cases.length === steps.length, cases });
    }
  } finally {
    await pool.close();
  }
}

/**
 * The paper's schemes, on one thread as in the paper. With moments, a slow element loop is sampled.
 * Where sub-cells are not affordable, one scheme is timed on a coarser mesh.
 */
async function runTimed(subcells: boolean, scope: Scope, options: PartOptions): Promise<void> {
  const requests: CaseRequest[] = [];
  for (const degree of scope.degrees) {
    const elements = Math.min(
      subcells ? scope.subcellMeshes[degree - 1] : Infinity,
      scope.timedMesh,
    );
    const problem = await defineProblem({ degree, elements, ...(subcells && { cut: "subcell" }) });
    const methods = elements === scope.timedMesh ? TIMED_METHODS : ["dwq"];
    requests.push(...methods.map((method) => ({ problem, method, threads: 1 })));
  }
  await time(requests, options, { baseline: subcells ? "none" : "auto", rounds: scope.rounds });
}

/** Per case and round. It holds several turns at degree 6, where a round's warm-up takes seconds. */
const DUEL_SAMPLE_SECONDS = 0.8;

/** `hybrid` and `dwq` alone, so that all the time goes to their turns. */
async function runDuel(scope: Scope, options: PartOptions): Promise<void> {
  const requests: CaseRequest[] = [];
  for (const degree of scope.degrees) {
    const problem = await defineProblem({ degree, elements: scope.timedMesh });
    requests.push(...["hybrid", "dwq"].map((method) => ({ problem, method, threads: 1 })));
  }
  await time(requests, options, {
    ...scope.duel,
    baseline: "none",
    sampleSeconds: DUEL_SAMPLE_SECONDS,
    budgetSeconds:
      scope.duel.precision && Math.max(0, Math.round(scope.budgetSeconds - options.spentSeconds)),
  });
}

async function time(
  requests: readonly CaseRequest[],
  { out, signal, command, onProgress }: PartOptions,
  settings: RunOptions,
): Promise<void> {
  await runPlan(await planCases(requests, { baseline: settings.baseline, signal }), {
    ...settings,
    out,
    signal,
    command,
    ceilings: false,
    onProgress: ({ fraction, label }) => onProgress(fraction, label),
  });
}

export function runPart(part: Part, scope: Scope, options: PartOptions): Promise<void> {
  if (part === "operations") return runSteps(operationSteps(scope, options.signal), options);
  if (part === "convergence") return runSteps(convergenceSteps(scope, options.signal), options);
  if (part === "duel") return runDuel(scope, options);
  return runTimed(part === "subcells", scope, options);
}
