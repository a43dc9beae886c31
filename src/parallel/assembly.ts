import { type AssemblyPlan, planAssembly } from "../assembly/formation.js";
import { packSlabs } from "../assembly/memory-plan.js";
import { loadMethod } from "../assembly/methods.js";
import { meshIndexBytes, sharedArray } from "../assembly/plan/mesh-index.js";
import type { FunctionRange } from "../assembly/plan/mesh-index.js";
import { SplineSpace } from "../assembly/plan/space.js";
import { type MeshCounts, countMesh } from "../assembly/survey.js";
import { InputError } from "../base/errors.js";
import type { Problem } from "../geometry/problem.js";
import { HEAP_LIMIT } from "../assembly/kernel/heap.js";
import { requireKernel } from "../assembly/kernel/load.js";
import type { KernelName } from "../assembly/kernel/names.js";
import { RowMatrix } from "../assembly/matrix/row-matrix.js";
import { type Allocation, allocate, requireMemory, splitByOwner } from "./allocate.js";
import { type Ceilings, ceilingsOn, fillOnPool } from "./ceilings.js";
import { REPORT, REPORT_FIELDS, RunRecord, SPAN_FIELDS } from "./timing.js";
import { reported, sharedSeconds } from "./timing.js";
import type { AssemblyTiming, Timeline } from "./timing.js";
import {
  ASSEMBLY,
  type Board,
  Dispatcher,
  type ScheduledPass,
  boardFor,
  postPasses,
} from "./dispatcher.js";
import type { Routine, RoutineOptions, WorkerPool } from "./pool.js";
import { SCHEDULES, type Schedule } from "./schedule.js";

const PROGRESS_MS = 100;

export interface AssemblyOptions {
  /** A built-in method's name, or a user's file. */
  readonly method: string;
  /** The first workers of the pool that it uses; all of them by default. */
  readonly threads?: number;
  readonly kernel?: KernelName;
  readonly schedule?: Schedule;
  /** Pencils per tile. */
  readonly tile?: number | null;
  /** Hold and form only these functions' rows. */
  readonly functions?: FunctionRange;
  /** An element loop forms about one interior element in this many, and estimates its time. */
  readonly elementStride?: number;
  /** In bytes. A larger problem is refused before its values are allocated. */
  readonly memoryLimit?: number;
  /** The most values in one bank. */
  readonly bankLimit?: number;
  readonly signal?: AbortSignal;
}

/** One of a run's two trips to the pool. */
interface Trip {
  readonly routine: Routine;
  readonly board: Board;
}

interface Prepared {
  readonly id: number;
  readonly kernel: KernelName;
  readonly bankLimit: number;
  readonly dispatcher: Dispatcher;
  readonly allocation: Allocation;
  readonly classify: Trip;
  readonly form: Trip;
  /** The next run's factor on the density, and what the workers report of the last. */
  readonly scale: Float64Array;
  readonly reports: Float64Array;
}

let lastId = 0;

/** One problem and method on a pool, with its memory. Each `run` forms the whole matrix anew. */
export class Assembly {
  readonly matrix: RowMatrix;
  /** Where the matrix's values lie. The first bank also holds inputs and scratch. */
  readonly values: Allocation["values"];
  readonly bytes: number;
  readonly bytesMoved: number;
  /** Cut elements in which subdivision reached its limit, in the last run. */
  limitedElements = 0;
  /** The largest estimated relative error in the volume of one of those. */
  limitedError = 0;
  /** A factor on the density in the next run. */
  densityScale = 1;
  private last: RunRecord | undefined;

  private constructor(
    readonly pool: WorkerPool,
    readonly plan: AssemblyPlan,
    readonly counts: MeshCounts,
    /** Seconds spent in `prepare`. */
    readonly untimed: { readonly compile: number; readonly allocate: number },
    private readonly prepared: Prepared,
  ) {
    const { degree, elements, mainSweep: order } = plan.space;
    const { elementType, functionType, rowOffset, slabBank, slabStart } = plan.index;
    const { memory, values, bytes, bytesMoved } = prepared.allocation;
    const places = { rowOffset, slabBank, slabStart, banks: memory.banks };
    this.matrix = new RowMatrix({ degree, elements, order, elementType, functionType, ...places });
    this.values = values;
    this.bytes = bytes;
    this.bytesMoved = bytesMoved;
  }

  /**
   * All that is not timed: it compiles the expressions, classifies once to find the sizes,
   * allocates, and touches each page. The values start as NaN, so one that no former writes shows.
   */
  static async prepare(
    pool: WorkerPool,
    problem: Problem,
    options: AssemblyOptions,
  ): Promise<Assembly> {
    const { kernel = "wasm", schedule = "dynamic", tile = null, bankLimit = HEAP_LIMIT } = options;
    const { memoryLimit = Infinity, signal } = options;
    requireKernel(kernel);
    requireSchedule(schedule, tile);
    const started = sharedSeconds();
    const method = await loadMethod(options.method);
    const threads = method.serial ? 1 : Math.min(options.threads ?? Infinity, pool.threads);
    requireMemory(meshIndexBytes(new SplineSpace(problem)), memoryLimit);
    const elementStride = method.wholeMesh ? options.elementStride : 1;
    const plan = planAssembly(problem, method, threads, { held: options.functions, elementStride });
    const { held, index } = plan;
    const dispatcher = new Dispatcher(plan, schedule, tile, threads);
    const id = ++lastId;
    const team = { threads, signal };
    const tripOf = async (step: "classify" | "form", passes: ScheduledPass[]): Promise<Trip> => ({
      routine: await pool.routine(ASSEMBLY, step),
      board: boardFor(passes, threads),
    });
    try {
      const classify = await tripOf("classify", dispatcher.classification());
      const opening = { id, problem, method: method.file ?? method.name, board: classify.board };
      await pool.run(ASSEMBLY, "open", { ...opening, held, elementStride, index }, team);
      const compiled = sharedSeconds();

      await classify.routine(id, team);
      const counts = countMesh(index);
      const passes = dispatcher.formation();
      const form = await tripOf("form", passes);
      const allocation = allocate(plan, threads, bankLimit, memoryLimit);
      const { memory, inputs, scratch, values } = allocation;
      const tileBounds = passes.find(({ name }) => name === "rows")?.bounds ?? null;
      // An even split of the scratch gives each thread its own.
      await fillOnPool(pool, [inputs, scratch], 0, team);
      await fillOnPool(pool, splitByOwner(plan, values, tileBounds), NaN, team);
      const scale = sharedArray(Float64Array, 1);
      const reports = sharedArray(Float64Array, REPORT_FIELDS * threads);
      const shared = { id, kernel, scale, reports };
      await pool.run(ASSEMBLY, "attach", { ...shared, memory, board: form.board }, team);
      const untimed = { compile: compiled - started, allocate: sharedSeconds() - compiled };
      const prepared = { ...shared, bankLimit, dispatcher, allocation, classify, form };
      return new Assembly(pool, plan, counts, untimed, prepared);
    } catch (error) {
      await release(pool, id);
      throw error;
    }
  }

  async run(
    signal?: AbortSignal,
    onProgress?: (fraction: number) => void,
  ): Promise<AssemblyTiming> {
    return (await this.sample(signal, onProgress)).timing();
  }

  /** The timed region. It posts no message. */
  async sample(signal?: AbortSignal, onProgress?: (fraction: number) => void): Promise<RunRecord> {
    const { id, dispatcher, allocation, bankLimit, classify, form, scale, reports } = this.prepared;
    const firstCome = dispatcher.schedule === "dynamic";
    const teamFor = (passes: readonly ScheduledPass[]): RoutineOptions => {
      // Where any worker may take any unit, those beyond the widest stage's would only be woken.
      const widest = passes.reduce((most, { units }) => Math.max(most, units), 0);
      return {
        threads: Math.min(dispatcher.threads, firstCome ? widest : Infinity),
        firstCome,
        signal,
      };
    };
    const { spans } = form.board;
    scale[0] = this.densityScale;
    reports.fill(0);
    if (onProgress) spans.fill(0);
    const ticker = onProgress && setInterval(() => onProgress(fractionDone(spans)), PROGRESS_MS);
    try {
      const marks = [sharedSeconds()];
      const classification = dispatcher.classification();
      postPasses(classify.board, classification);
      marks.push(sharedSeconds());
      await classify.routine(id, { ...teamFor(classification), followed: true });
      marks.push(sharedSeconds());
      packSlabs(this.plan.index, allocation.scratch.to, bankLimit);
      const formation = dispatcher.formation();
      postPasses(form.board, formation);
      marks.push(sharedSeconds());
      await form.routine(id, teamFor(formation));
      marks.push(sharedSeconds());

      const dispatches = [
        { passes: classification, spans: classify.board.spans },
        { passes: formation, spans },
      ];
      this.last = new RunRecord(marks, dispatches, dispatcher.weights, reports);
      this.limitedElements = reported(reports, REPORT.limitedElements);
      this.limitedError = reported(reports, REPORT.limitedError, Math.max);
      onProgress?.(1);
      return this.last;
    } finally {
      clearInterval(ticker);
    }
  }

  /** Of the last run. */
  timeline(): Timeline {
    return this.last!.timeline();
  }

  /** Overwrites the values, so verify first. */
  measureCeilings(): Promise<Ceilings> {
    const { kernel, allocation, dispatcher } = this.prepared;
    const { memory, scratch, values } = allocation;
    const probe = { kernel, heap: memory.heap, scratch, banks: values };
    return ceilingsOn(this.pool, probe, dispatcher.threads);
  }

  /** Makes the workers let go of the memory. The matrix stays readable. */
  release(): Promise<void> {
    return release(this.pool, this.prepared.id);
  }
}

function requireSchedule(schedule: Schedule, tile: number | null): void {
  if (!SCHEDULES.includes(schedule)) {
    throw new InputError(
      `There is no schedule "${schedule}"; choose from ${SCHEDULES.join(", ")}.`,
    );
  }
  if (tile !== null && !(Number.isInteger(tile) && tile >= 1)) {
    throw new InputError(`The tile must be a whole number of pencils, at least 1, not ${tile}.`);
  }
}

async function release(pool: WorkerPool, id: number): Promise<void> {
  try {
    await pool.run(ASSEMBLY, "release", { id });
  } catch (error) {
    // The workers of a broken pool are gone, and their references with them.
    if (!pool.broken) throw error;
  }
}

function fractionDone(spans: Float64Array): number {
  let done = 0;
  for (let at = SPAN_FIELDS - 1; at < spans.length; at += SPAN_FIELDS) if (spans[at] > 0) done++;
  return (SPAN_FIELDS * done) / spans.length;
}
