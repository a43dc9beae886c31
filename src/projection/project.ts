import { sharedArray } from "../assembly/plan/mesh-index.js";
import { InputError } from "../errors.js";
import { formatExpression } from "../expression/format.js";
import { parseExpression } from "../expression/parse.js";
import type { Problem } from "../geometry/problem.js";
import { Assembly, type AssemblyOptions } from "../parallel/assembly.js";
import type { WorkerPool } from "../parallel/pool.js";
import { DEFAULT_MAX_ITERATIONS, DEFAULT_TARGET, type Stabilization } from "./defaults.js";
import { extendSplines, identityExtension } from "./extension.js";
import type { ErrorInput, IntegralInput, LoadInput } from "./integrals/integral-worker.js";
import type { Projection } from "./projection.js";
import { type SolverSetting, solveProjection } from "./solver/solver.js";

const INTEGRALS = new URL("integrals/integral-worker.js", import.meta.url);

export interface ProjectOptions extends Pick<
  AssemblyOptions,
  "method" | "kernel" | "memoryLimit" | "signal"
> {
  /** An expression in x, y and z. */
  readonly target?: string;
  readonly stabilize?: Stabilization;
  readonly maxIterations?: number;
  readonly onStage?: (stage: "matrix" | "load vector" | "solve" | "error") => void;
}

/**
 * The L² projection of a target onto a problem's splines, with the mass matrix of one method.
 * It resolves also when the solver does not converge, and then says so.
 */
export async function project(
  pool: WorkerPool,
  problem: Problem,
  options: ProjectOptions,
): Promise<Projection> {
  const { method, kernel = "wasm", memoryLimit, signal, onStage } = options;
  const { stabilize = "extended", maxIterations = DEFAULT_MAX_ITERATIONS } = options;
  const target = await parseExpression(options.target ?? DEFAULT_TARGET, "target");
  onStage?.("matrix");
  const assembly = await Assembly.prepare(pool, problem, { method, kernel, memoryLimit, signal });
  try {
    const { space } = assembly.plan;
    const { storage } = assembly.matrix;
    const { elementType } = storage;
    const extension =
      stabilize === "none" ? identityExtension(storage) : extendSplines(space, storage);
    await assembly.run(signal);

    onStage?.("load vector");
    const integral: IntegralInput = { problem, target, elementType };
    const load = sharedArray(Float64Array, storage.functionType.length);
    await pool.run(INTEGRALS, "integrateLoad", { ...integral, load } satisfies LoadInput, {
      signal,
    });

    onStage?.("solve");
    const setting: SolverSetting = { pool, space, storage, kernel, maxIterations, signal };
    const { coefficients, ...outcome } = await solveProjection(setting, extension, load);

    onStage?.("error");
    const measured = outcome.converged ? await measureError(setting, integral, coefficients) : null;
    return {
      method: assembly.plan.method.name,
      degree: problem.degree,
      elements: problem.elements,
      target: formatExpression(target),
      stabilize,
      rows: assembly.counts.rows,
      unknowns: extension.unknowns.length,
      relativeError: measured?.relativeError ?? null,
      ...outcome,
      limitedElements: assembly.limitedElements,
      solution: measured && { ...integral, coefficients, elementErrors: measured.elementErrors },
    };
  } finally {
    await assembly.release();
  }
}

async function measureError(
  { pool, signal }: SolverSetting,
  integral: IntegralInput,
  coefficients: Float64Array,
): Promise<{ relativeError: number; elementErrors: Float64Array }> {
  const errorSquares = sharedArray(Float64Array, integral.elementType.length);
  const targetSquares = sharedArray(Float64Array, integral.elementType.length);
  const unit = coefficients.reduce((most, value) => Math.max(most, Math.abs(value)), 0) || 1;
  const input: ErrorInput = { ...integral, coefficients, unit, errorSquares, targetSquares };
  await pool.run(INTEGRALS, "integrateError", input, { signal });
  const [error, target] = [errorSquares, targetSquares].map((squares) =>
    squares.reduce((sum, square) => sum + square, 0),
  );
  if (target === 0) {
    throw new InputError(
      "The target is zero on the whole domain, so it has no relative error. Give another.",
    );
  }
  return {
    relativeError: Math.sqrt(error / target),
    elementErrors: Float64Array.from(errorSquares, (square) => unit * Math.sqrt(square)),
  };
}
