import type { KernelName } from "../../assembly/kernel/names.js";
import type { RowStorage } from "../../assembly/matrix/row-matrix.js";
import { sharedArray } from "../../assembly/plan/mesh-index.js";
import { SplineSpace } from "../../assembly/plan/space.js";
import type { Problem } from "../../geometry/problem.js";
import type { RunOptions, WorkerPool } from "../../parallel/pool.js";
import { type Step, poolTask } from "../../parallel/task.js";
import type { Team } from "../../parallel/team.js";
import { type Extension, dotMapRow, extensionFor } from "./extension.js";
import { GMRES_VECTORS, Gmres, type Outcome } from "./gmres.js";
import type { Condition, Conditioning, Stabilization } from "./projection.js";
import { coarseBytes } from "./schwarz/coarse-space.js";
import { factorBytes } from "./schwarz/factorizers.js";
import {
  Schwarz,
  coverWithSubdomains,
  createSchwarzMemory,
  hasStiffness,
} from "./schwarz/schwarz.js";
import type { SchwarzMemory } from "./schwarz/schwarz.js";
import { ExtendedSystem, type SystemMemory } from "./system.js";
import { TeamVectors, createVectorMemory, scatter, unitOf } from "./vectors.js";
import type { Operator, VectorMemory } from "./vectors.js";
import { INTERIOR } from "../../geometry/element-type.js";

const SOLVE_TOLERANCE = 1e-4;

const MOST_STEPS = 40;
/** Arnoldi's basis, and one for scratch. */
const CONDITION_VECTORS = MOST_STEPS + 2;

/** The estimate stands once it has grown by less than this in PATIENCE steps. */
const SETTLED = 1.003;
const PATIENCE = 3;

export async function estimateConditioning(setting: SolverSetting): Promise<Conditioning> {
  const { pool, space, storage } = setting;
  const estimate = async (stabilize: Stabilization): Promise<Condition> => {
    const extension = extensionFor(stabilize, space, storage);
    const { input, team } = prepareSolver(setting, extension, CONDITION_VECTORS);
    return (await pool.run(SOLVER, "estimateCondition", input, team))[0];
  };
  return {
    none: await estimate("none"),
    extended: storage.elementType.includes(INTERIOR)
      ? await estimate("extended")
      : { plain: null, scaled: null },
  };
}

/** Runs on every worker: ‖B‖₂·‖B⁻¹‖₂ for B = A, and for A scaled to a unit diagonal. */
export function estimateCondition(input: SolverInput, team: Team): Condition {
  const { system, schwarz, vectors, gmres } = openSolver(input, team);
  const { scale } = schwarz;
  if (scale.includes(0)) return { plain: null, scaled: null };
  const [scratch, ...basis] = vectors.take(CONDITION_VECTORS);
  const stop = { tolerance: SOLVE_TOLERANCE, limit: input.maxIterations };
  const multiply: Operator = (vector, product) => system.multiply(vector, product);
  const invert: Operator = (right, solution) => {
    vectors.fill(solution, () => 0);
    if (!gmres.solve(right, solution, stop).converged) vectors.fill(solution, () => NaN);
  };
  /** ‖W·operator·W‖₂ for a diagonal W. */
  const norm = (operator: Operator, weight: (index: number) => number): number =>
    estimateNorm(vectors, basis, (vector, image) => {
      vectors.fill(scratch, (i) => weight(i) * vector[i]);
      operator(scratch, image);
      vectors.fill(image, (i) => weight(i) * image[i]);
    });

  // The plain norms are taken relative to the extreme diagonal entries, so that none overflows.
  const least = scale.reduce((one, other) => Math.min(one, other));
  const most = scale.reduce((one, other) => Math.max(one, other));
  const plain = norm(multiply, () => least) * norm(invert, () => 1 / most) * (most / least) ** 2;
  const scaled = norm(multiply, (i) => scale[i]) * norm(invert, (i) => 1 / scale[i]);
  return {
    plain: Number.isFinite(plain) ? plain : null,
    scaled: Number.isFinite(scaled) ? scaled : null,
  };
}

/**
 * The largest stretch of an operator on a Krylov space, by Arnoldi's method. It is a lower bound on
 * the 2-norm, and tends to it for a symmetric operator. An image that is not finite gives NaN.
 */
function estimateNorm(
  vectors: TeamVectors,
  basis: readonly Float64Array[],
  operator: Operator,
): number {
  const hessenberg: number[][] = [];
  const estimates: number[] = [];
  vectors.fill(basis[0], scatter);
  let length = Math.sqrt(vectors.dot(basis[0], basis[0]));
  for (let k = 0; k < MOST_STEPS; k++) {
    const next = basis[k + 1];
    vectors.scale(1 / length, basis[k]);
    operator(basis[k], next);
    // An image may lie almost wholly in the basis, and then one pass leaves it far from orthogonal.
    const [first, second] = [0, 1].map(() =>
      vectors.orthogonalize(next, basis, basis.slice(0, k + 1)),
    );
    length = Math.sqrt(vectors.dot(next, next));
    hessenberg.push([...first.map((part, i) => part + second[i]), length]);
    estimates.push(largestSingularValue(hessenberg));
    const exhausted = !(length > 1e-10 * estimates[k]);
    if (exhausted || estimates[k] < SETTLED * estimates[k - PATIENCE]) break;
  }
  return estimates.at(-1)!;
}

/** By power iteration, for a small matrix given by columns whose missing ends are zero. */
function largestSingularValue(columns: readonly number[][]): number {
  let vector = columns.map(() => 1 / Math.sqrt(columns.length));
  let stretch = 0;
  for (let step = 0; step < 200; step++) {
    const image = new Float64Array(columns.length + 1);
    columns.forEach((column, j) => column.forEach((entry, i) => (image[i] += entry * vector[j])));
    stretch = Math.hypot(...image);
    const back = columns.map((column) =>
      column.reduce((sum, entry, i) => sum + entry * image[i], 0),
    );
    const length = Math.hypot(...back);
    vector = back.map((value) => value / length);
  }
  return stretch;
}

interface SolverInput {
  readonly problem: Problem;
  readonly kernel: KernelName;
  readonly system: SystemMemory;
  readonly schwarz: SchwarzMemory;
  readonly vectors: VectorMemory;
  readonly maxIterations: number;
}

interface SolveInput extends SolverInput {
  /** Per function. */
  readonly load: Float64Array;
  /** Per unknown. On entry it is the start. */
  readonly solution: Float64Array;
}

export interface SolverSteps {
  solve: Step<SolveInput, Outcome>;
  estimateCondition: Step<SolverInput, Condition>;
}

const SOLVER = poolTask<SolverSteps>("solver");

const TOLERANCE = 1e-14;

/** With fewer unknowns than this for each, workers would mostly wait for one another. */
const UNKNOWNS_PER_THREAD = 500;

// The smaller arrays: per unknown of a subdomain, and per function.
const SLOT_BYTES = 24;
const FUNCTION_BYTES = 160;

export interface SolverSetting extends Pick<SolverInput, "kernel" | "maxIterations"> {
  readonly pool: WorkerPool;
  readonly space: SplineSpace;
  readonly storage: RowStorage;
  readonly signal: AbortSignal | undefined;
}

/** The memory of a solve, beyond the matrix. */
export function solverBytes(
  space: SplineSpace,
  functionType: Uint8Array,
  extension: Extension,
): number {
  const vectors = 8 * GMRES_VECTORS * extension.unknowns.length;
  return coverWithSubdomains(space, functionType, extension).reduce(
    (bytes, { regular, size }) => bytes + SLOT_BYTES * size + (regular ? 0 : factorBytes(size)),
    vectors + FUNCTION_BYTES * functionType.length + (hasStiffness(space) ? coarseBytes(space) : 0),
  );
}

/** The shared memory of a solver step that takes `vectors` more, and the team to run it. */
function prepareSolver(
  { pool, space, storage, kernel, maxIterations, signal }: SolverSetting,
  extension: Extension,
  vectors: number,
): { input: SolverInput; team: RunOptions } {
  const size = extension.unknowns.length;
  const subdomains = coverWithSubdomains(space, storage.functionType, extension);
  const perFunction = (): Float64Array => sharedArray(Float64Array, storage.functionType.length);
  const input: SolverInput = {
    problem: space.problem,
    kernel,
    system: { storage, extension, coefficients: perFunction(), products: perFunction() },
    schwarz: createSchwarzMemory(space, storage.elementType, subdomains, extension),
    vectors: createVectorMemory(size, GMRES_VECTORS + vectors),
    maxIterations,
  };
  const threads = Math.min(pool.threads, Math.ceil(size / UNKNOWNS_PER_THREAD));
  return { input, team: { threads, signal } };
}

/** Solves Eᵀ·M·E·x = Eᵀ·load. The load, the start and the coefficients E·x are per function. */
export async function solveProjection(
  setting: SolverSetting,
  extension: Extension,
  load: Float64Array,
  start: Float64Array | null,
): Promise<Outcome & { coefficients: Float64Array }> {
  const unit = unitOf(load);
  const scaled = sharedArray(Float64Array, load.length);
  load.forEach((value, fn) => (scaled[fn] = value / unit));
  const solution = sharedArray(Float64Array, extension.unknowns.length);
  if (start) extension.unknowns.forEach((fn, unknown) => (solution[unknown] = start[fn] / unit));
  const { input, team } = prepareSolver(setting, extension, 2);
  const equations = { ...input, load: scaled, solution };
  const [outcome] = await setting.pool.run(SOLVER, "solve", equations, team);
  const coefficients = sharedArray(Float64Array, load.length);
  for (let fn = 0; fn < load.length; fn++) {
    coefficients[fn] = unit * dotMapRow(extension.byFunction, fn, solution);
  }
  return { ...outcome, coefficients };
}

interface Solver {
  readonly system: ExtendedSystem;
  readonly schwarz: Schwarz;
  readonly vectors: TeamVectors;
  readonly gmres: Gmres;
}

/** One worker's part of the solver. All make the same calls, and get the same results. */
function openSolver(input: SolverInput, team: Team): Solver {
  const system = new ExtendedSystem(new SplineSpace(input.problem), input.system, team);
  const schwarz = new Schwarz(system, input.schwarz, input.kernel, team);
  const vectors = new TeamVectors(input.vectors, team);
  const gmres = new Gmres(vectors, system.multiply.bind(system), schwarz.apply.bind(schwarz));
  return { system, schwarz, vectors, gmres };
}

/** Runs on every worker. */
export function solve(input: SolveInput, team: Team): Outcome {
  const { load, solution, maxIterations: limit } = input;
  const { system, vectors, gmres } = openSolver(input, team);
  const [right, noise] = vectors.take(2);
  system.restrict(load, right);
  // The norm of a rounding error of ordinary size in each row of M·E·x.
  const roundOff = (): number => {
    const sizes = system.magnitudes(solution);
    vectors.fill(sizes, (fn) => Number.EPSILON * sizes[fn] * scatter(fn));
    system.restrict(sizes, noise);
    return gmres.norm(noise);
  };
  return gmres.solve(right, solution, { tolerance: TOLERANCE, limit, roundOff });
}
