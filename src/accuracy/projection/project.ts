import { requireKernel } from "../../assembly/kernel/load.js";
import type { RowMatrix } from "../../assembly/matrix/row-matrix.js";
import { loadMethod } from "../../assembly/methods.js";
import { SplineSpace } from "../../assembly/plan/space.js";
import { surveyMesh } from "../../assembly/survey.js";
import { parseExpression } from "../../geometry/expression/parse.js";
import { type Expression, formatExpression } from "../../geometry/expression/tree.js";
import type { Problem } from "../../geometry/problem.js";
import { estimateAssembly, requireMemory } from "../../parallel/allocate.js";
import { Assembly, type AssemblyOptions } from "../../parallel/assembly.js";
import type { WorkerPool } from "../../parallel/pool.js";
import { estimateDensityError } from "../resolution.js";
import { requireVerified } from "../verification/verify.js";
import { estimateConditioning, solveProjection, solverBytes } from "./solver.js";
import type { SolverSetting } from "./solver.js";
import { extensionFor } from "./extension.js";
import { type Errors, formLoad, measureError } from "./integrals.js";
import { interpolate } from "./interpolant.js";
import { DEFAULT_MAX_ITERATIONS, DEFAULT_TARGET } from "./projection.js";
import type { Norm, Projection, Stabilization } from "./projection.js";

// An error is put down to round-off when it is within this factor of the solver's residual, or of
// the rounding error of evaluating a spline.
const ROUND_OFF_MARGIN = 5;
const EVALUATION_ERROR = 1e-14;

// A larger residual that decides the error is a failure: the matrix is numerically singular.
const MOST_ROUND_OFF = 1e-9;

export interface ProjectOptions extends Pick<
  AssemblyOptions,
  "method" | "kernel" | "memoryLimit" | "signal"
> {
  /** An expression in x, y and z. */
  readonly target?: string;
  readonly norm?: Norm;
  readonly stabilize?: Stabilization;
  readonly maxIterations?: number;
  /** Whether to estimate condition numbers, which takes many more solves. */
  readonly condition?: boolean;
  readonly onStage?: (stage: "matrix" | "load vector" | "solve" | "error" | "condition") => void;
}

/** The problems whose matrices add up to the projection's. The first is the one that keeps the sum. */
function termsOf(problem: Problem, norm: Norm = "l2"): Problem[] {
  const mass: Problem = { ...problem, operator: "mass" };
  return norm === "l2" ? [mass] : [{ ...problem, operator: "stiffness" }, mass];
}

/** Refuses what cannot be projected, before any work. */
export async function checkProjection(
  problem: Problem,
  { method, norm, kernel = "wasm", memoryLimit = Infinity, stabilize = "extended" }: ProjectOptions,
  threads: number,
): Promise<void> {
  requireKernel(kernel);
  const [loaded, terms] = [await loadMethod(method), termsOf(problem, norm)];
  const bytes = terms.reduce((sum, term) => sum + estimateAssembly(term, loaded, threads).bytes, 0);
  requireMemory(bytes, memoryLimit);
  const [space, types] = [new SplineSpace(terms[0]), surveyMesh(problem)];
  const extension = extensionFor(stabilize, space, types);
  requireMemory(bytes + solverBytes(space, types.functionType, extension), memoryLimit);
}

/** Both have the same layout, since that follows from the mesh and the geometry. */
function addMatrix(sum: RowMatrix, other: RowMatrix): void {
  for (const fn of sum.dofs) {
    const [to, from] = [sum.boxValues(fn), other.boxValues(fn)];
    for (let k = 0; k < to.length; k++) to[k] += from[k];
  }
}

/** Leaves the sum of the matrices in the first, and gives the sum of their loads. */
async function formEquations(
  assemblies: readonly Assembly[],
  target: Expression,
  { signal, onStage }: ProjectOptions,
): Promise<Float64Array> {
  for (const assembly of assemblies) {
    await assembly.run(signal);
    if (assembly.plan.method.file !== null) await requireVerified(assembly, signal);
  }
  onStage?.("load vector");
  const [first, ...others] = assemblies;
  const load = await formLoad(first, target, signal);
  for (const other of others) {
    addMatrix(first.matrix, other.matrix);
    (await formLoad(other, target, signal)).forEach((value, fn) => (load[fn] += value));
  }
  return load;
}

/** Which of the two errors round-off decides. The residual is relative to the whole norm. */
function roundOffIn({ relativeError, gradientError, shares }: Errors, residual: number): boolean[] {
  const noise = ROUND_OFF_MARGIN * Math.max(residual, EVALUATION_ERROR);
  return [relativeError, gradientError].map(
    (error, k) => error !== null && error * shares[k] < noise,
  );
}

/**
 * The projection of a target onto a problem's splines, with the matrices of one method. The norm
 * decides the operators. It resolves also when the solver does not converge, and then says so.
 */
export async function project(
  pool: WorkerPool,
  problem: Problem,
  options: ProjectOptions,
): Promise<Projection> {
  const { method, kernel = "wasm", memoryLimit = Infinity, signal, onStage } = options;
  const { norm = "l2", stabilize = "extended", maxIterations = DEFAULT_MAX_ITERATIONS } = options;
  const target = await parseExpression(options.target ?? DEFAULT_TARGET, "target");
  onStage?.("matrix");
  const assemblies: Assembly[] = [];
  try {
    for (const term of termsOf(problem, norm)) {
      assemblies.push(await Assembly.prepare(pool, term, { method, kernel, memoryLimit, signal }));
    }
    const [assembly] = assemblies;
    const { space } = assembly.plan;
    const { storage } = assembly.matrix;
    const { elementType, functionType } = storage;
    const extension = extensionFor(stabilize, space, storage);
    const bytes = assemblies.reduce((sum, each) => sum + each.bytes, 0);
    requireMemory(bytes + solverBytes(space, functionType, extension), memoryLimit);
    const load = await formEquations(assemblies, target, options);

    onStage?.("solve");
    const setting: SolverSetting = { pool, space, storage, kernel, maxIterations, signal };
    const start = interpolate(space, target);
    const { coefficients, ...outcome } = await solveProjection(setting, extension, load, start);

    onStage?.("error");
    const { iterations, residual } = outcome;
    const measured = outcome.converged
      ? await measureError(assembly, target, coefficients, signal)
      : null;
    const [roundOff, gradientRoundOff] = measured ? roundOffIn(measured, residual) : [false, false];
    const error = roundOff && residual > MOST_ROUND_OFF ? null : measured;

    if (options.condition) onStage?.("condition");
    return {
      method: assembly.plan.method.name,
      degree: problem.degree,
      elements: problem.elements,
      target: formatExpression(target),
      norm,
      stabilize,
      rows: assembly.counts.rows,
      unknowns: extension.unknowns.length,
      relativeError: error?.relativeError ?? null,
      gradientError: error?.gradientError ?? null,
      iterations,
      converged: error !== null,
      residual,
      roundOff: error !== null && roundOff,
      gradientRoundOff: error !== null && gradientRoundOff,
      limitedElements: assembly.limitedElements,
      limitedError: assembly.limitedError,
      densityError: await estimateDensityError(assemblies.at(-1)!, signal),
      condition: options.condition ? await estimateConditioning(setting) : null,
      solution: error && {
        problem,
        target,
        elementType,
        coefficients,
        elementErrors: error.elementErrors,
      },
    };
  } finally {
    for (const assembly of assemblies) await assembly.release();
  }
}
