import type { PerPhase } from "../assembly/phases.js";

/** One worker's seconds in one assembly. Idle time is spent waiting for the other workers. */
export interface WorkerTiming {
  readonly busy: PerPhase;
  readonly idle: PerPhase;
}

/** One pass through the timed region. All times are in seconds. */
export interface AssemblyTiming {
  /** Wall time; for a sampled element loop, the estimate for all elements. */
  readonly seconds: number;
  /** Busy time, averaged over the workers. With serial, dispatch and idle it adds up to `seconds`. */
  readonly phases: PerPhase;
  /** Work on the main thread. */
  readonly serial: number;
  /** Handing tasks to the pool and collecting them. */
  readonly dispatch: number;
  readonly workers: readonly WorkerTiming[];
  /** Multiply-adds performed, over all workers. */
  readonly multiplyAdds: number;
  /** The part of them spent on cut elements. */
  readonly cutMultiplyAdds: number;
}

/** Units of work that end in a barrier. The lists hold one item per unit, in the schedule's order. */
export interface StageTimeline {
  readonly name: string;
  /** What the static schedule balances: rows in a tile, otherwise 1. */
  readonly size: number[];
  /** What the weighted schedule balances: the cost model's figure. */
  readonly cost: number[];
  readonly worker: number[];
  /** Seconds from the start of the timed region. */
  readonly start: number[];
  readonly end: number[];
}

export interface Timeline {
  readonly seconds: number;
  /** When the main thread worked, as [start, end]. */
  readonly serial: [number, number][];
  readonly stages: StageTimeline[];
}
