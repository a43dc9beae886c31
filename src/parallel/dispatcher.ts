// What the main thread tells workers/assembly.ts.
import type { AssemblyMemory, AssemblyPlan } from "../assembly/formation.js";
import type { KernelName } from "../assembly/kernel/names.js";
import { sharedArray } from "../assembly/plan/mesh-index.js";
import { numberSlots } from "../assembly/plan/slots.js";
import {
  type Pass,
  STAGE_NAMES,
  classificationPasses,
  formationPasses,
} from "../assembly/stages.js";
import type { Problem } from "../geometry/problem.js";
import { type Schedule, partition } from "./schedule.js";
import { type Step, poolTask } from "./task.js";
import { listTiles } from "./tiles.js";
import { SPAN_FIELDS, type TileWeights } from "./timing.js";

/** Each input names its assembly, since a pool may hold several. The timed steps are routines. */
export interface AssemblySteps {
  open: Step<OpenInput>;
  attach: Step<AttachInput>;
  classify: Step<{ id: number }>;
  form: Step<{ id: number }>;
  release: Step<{ id: number }>;
}

export const ASSEMBLY = poolTask<AssemblySteps>("assembly");

/** What a worker needs to make the same plan. */
export interface OpenInput extends Partial<Pick<AssemblyPlan, "held" | "elementStride" | "index">> {
  readonly id: number;
  readonly problem: Problem;
  readonly method: string;
  readonly board: Board;
}

export interface AttachInput {
  readonly id: number;
  readonly kernel: KernelName;
  readonly memory: AssemblyMemory;
  readonly board: Board;
  /** Its one item is the factor on the density. */
  readonly scale: Float64Array;
  /** REPORT_FIELDS per worker. */
  readonly reports: Float64Array;
}

export interface ScheduledPass extends Pass {
  /** Each worker's units, or null for a shared counter. */
  readonly bounds: Int32Array | null;
}

/** The main thread's work in the timed region: it lists the passes, and partitions their units. */
export class Dispatcher {
  weights: TileWeights = { size: [], cost: [] };

  constructor(
    private readonly plan: AssemblyPlan,
    readonly schedule: Schedule,
    private readonly tile: number | null,
    readonly threads: number,
  ) {}

  classification(): ScheduledPass[] {
    const { usedKnots, hasCutFunctions } = this.plan.index;
    for (const flags of [...usedKnots, hasCutFunctions]) flags.fill(0);
    return classificationPasses(this.plan).map((pass) => this.scheduled(pass));
  }

  /** Needs the classification's results. */
  formation(): ScheduledPass[] {
    const { plan } = this;
    numberSlots(plan.index);
    this.weights = listTiles(plan, this.schedule, this.tile, this.threads);
    return formationPasses(plan, this.weights.size.length).map((pass) => this.scheduled(pass));
  }

  private scheduled({ name, units, cut }: Pass): ScheduledPass {
    if (this.schedule === "dynamic") return { name, units, cut, bounds: null };
    const weights =
      name === "rows"
        ? this.weights[this.schedule === "static" ? "size" : "cost"]
        : new Uint8Array(units).fill(1);
    return { name, units, cut, bounds: partition(weights, this.threads) };
  }
}

/** The shared memory of one trip to the pool. A problem has the same passes in every run. */
export interface Board {
  /** Per pass: its stage's number, its units, and its range of cut elements. */
  readonly passes: Int32Array;
  /** Per pass, under a fixed schedule. */
  readonly bounds: readonly (Int32Array | null)[];
  /** Where the workers record each unit. */
  readonly spans: Float64Array;
}

const PASS_FIELDS = 4;

/** A board that holds these passes. */
export function boardFor(passes: readonly ScheduledPass[], threads: number): Board {
  const units = passes.reduce((sum, pass) => sum + pass.units, 0);
  const board = {
    passes: sharedArray(Int32Array, PASS_FIELDS * passes.length),
    bounds: passes.map(({ bounds }) => bounds && sharedArray(Int32Array, threads + 1)),
    spans: sharedArray(Float64Array, SPAN_FIELDS * units),
  };
  postPasses(board, passes);
  return board;
}

export function postPasses(board: Board, passes: readonly ScheduledPass[]): void {
  passes.forEach(({ name, units, cut, bounds }, number) => {
    board.passes.set([STAGE_NAMES.indexOf(name), units, cut.from, cut.to], PASS_FIELDS * number);
    if (bounds) board.bounds[number]!.set(bounds);
  });
}

export function readPasses({ passes, bounds }: Board): ScheduledPass[] {
  return bounds.map((own, number) => {
    const at = PASS_FIELDS * number;
    const cut = { from: passes[at + 2], to: passes[at + 3] };
    return { name: STAGE_NAMES[passes[at]], units: passes[at + 1], cut, bounds: own };
  });
}
