// What one assembly's timed region took, from the workers' records.
import { CUT_ELEMENTS, CUT_ROWS_REGULAR, INTERIOR_ROWS } from "../assembly/phases.js";
import { PHASES, type PerPhase, perPhase } from "../assembly/phases.js";
import { type Pass, STAGE_PHASES, type StageName } from "../assembly/stages.js";
import { sum } from "../base/statistics/summary.js";

// performance.now() is cheap, but its origin may differ between threads; hrtime's does not.
const ORIGIN = Math.min(
  ...Array.from({ length: 8 }, () => {
    const local = performance.now();
    return Number(process.hrtime.bigint()) / 1e6 - local;
  }),
);

/** A reading of performance.now(), as seconds on a clock that all threads share. */
export function sharedSeconds(milliseconds: number = performance.now()): number {
  return (milliseconds + ORIGIN) / 1000;
}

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
  /** Waking the workers, and hearing that they are done. */
  readonly dispatch: number;
  readonly workers: readonly WorkerTiming[];
  /** Multiply-adds performed, over all workers. */
  readonly multiplyAdds: number;
  /** The part of them spent on cut elements. */
  readonly cutMultiplyAdds: number;
}

/** Units of work that all end before the next stage's start. The lists hold one item per unit, in the schedule's order. */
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

/** Where a worker's report has its seconds and multiply-adds per phase (see PhaseClock), and the rest. */
export const REPORT = {
  seconds: 0,
  multiplyAdds: PHASES.length,
  extrapolated: 2 * PHASES.length,
  limitedElements: 2 * PHASES.length + 1,
  limitedError: 2 * PHASES.length + 2,
} as const;

/** Whole cache lines, so that no two workers write to one. */
export const REPORT_FIELDS: number = 8 * Math.ceil((REPORT.limitedError + 1) / 8);

/** One field of the workers' reports, summed or else joined by `join`. */
export function reported(
  reports: Float64Array,
  field: number,
  join = (a: number, b: number): number => a + b,
): number {
  let total = 0;
  for (let at = field; at < reports.length; at += REPORT_FIELDS) total = join(total, reports[at]);
  return total;
}

/** Spans hold three numbers per unit, pass after pass: its worker, its start and its end. */
export const SPAN_FIELDS = 3;

/** The passes of one trip to the pool, with the spans that the workers recorded. */
interface Dispatch {
  readonly passes: readonly Pass[];
  readonly spans: Float64Array;
}

/** What the schedules balance in the rows' stage. */
export type TileWeights = Pick<StageTimeline, "size" | "cost">;

/** One run's records. They are evaluated when asked for, so that a sample costs the main thread little. */
export class RunRecord {
  readonly seconds: number;
  private readonly dispatches: readonly Dispatch[];
  private readonly reports: Float64Array;

  /** It copies the shared arrays. */
  constructor(
    private readonly marks: readonly number[],
    dispatches: readonly Dispatch[],
    private readonly tiles: TileWeights,
    reports: Float64Array,
  ) {
    this.dispatches = dispatches.map(({ passes, spans }) => ({ passes, spans: spans.slice() }));
    this.reports = reports.slice();
    this.seconds = marks.at(-1)! - marks[0] + reported(reports, REPORT.extrapolated);
  }

  timeline(): Timeline {
    return timelineOf(this.marks, this.dispatches, this.tiles);
  }

  timing(): AssemblyTiming {
    return account(this.timeline(), this.reports);
  }
}

/** `marks` are the shared clock's readings around the main thread's two turns, and at the end. */
function timelineOf(
  marks: readonly number[],
  dispatches: readonly Dispatch[],
  tiles: TileWeights,
): Timeline {
  const [origin, ...rest] = marks;
  const [first, resumed, second, seconds] = rest.map((mark) => mark - origin);
  const stages: StageTimeline[] = [];
  for (const { passes, spans } of dispatches) {
    let at = 0;
    for (const { name, units } of passes) {
      const [worker, start, end, ones]: number[][] = [[], [], [], []];
      for (let unit = 0; unit < units; unit++, at += SPAN_FIELDS) {
        worker.push(spans[at] | 0);
        start.push(spans[at + 1] - origin);
        end.push(spans[at + 2] - origin);
        ones.push(1);
      }
      const { size, cost } = name === "rows" ? tiles : { size: ones, cost: ones };
      stages.push({ name, size, cost, worker, start, end });
    }
  }
  return {
    seconds,
    serial: [
      [0, first],
      [resumed, second],
    ],
    stages,
  };
}

/**
 * Splits a timeline's wall time. A stage lasts from the end of the one before, or from its first
 * unit after a dispatch, to its last unit's end; whatever no stage or serial turn covers is dispatch.
 */
function account(timeline: Timeline, reports: Float64Array): AssemblyTiming {
  const threads = reports.length / REPORT_FIELDS;
  // Per phase and then per worker.
  const [busy, idle] = [0, 1].map(() => new Float64Array(PHASES.length * threads));
  const inRows = PHASES.map((_, phase) => reported(reports, REPORT.seconds + phase));
  const idleInRows = new Float64Array(threads);
  const inStage = new Float64Array(threads);
  for (let at = 0; at < busy.length; at++) {
    busy[at] = reports[(at % threads) * REPORT_FIELDS + REPORT.seconds + Math.floor(at / threads)];
  }
  let covered = 0;
  let previousEnd = 0;
  for (const { name, worker, start, end } of timeline.stages) {
    const phase = PHASES.indexOf(STAGE_PHASES[name as StageName]);
    let from = name === "classify elements" || name === "rules" ? Infinity : previousEnd;
    inStage.fill(0);
    for (let unit = 0; unit < worker.length; unit++) {
      from = Math.min(from, start[unit]);
      previousEnd = Math.max(previousEnd, end[unit]);
      inStage[worker[unit]] += end[unit] - start[unit];
    }
    covered += previousEnd - from;
    for (let rank = 0, at = phase * threads; rank < threads; rank++, at++) {
      const waited = Math.max(previousEnd - from - inStage[rank], 0);
      if (name === "rows") idleInRows[rank] = waited;
      else idle[at] += waited;
      if (PHASES[phase] === "classification") busy[at] += inStage[rank];
      else if (name !== "rows") inRows[phase] -= inStage[rank];
    }
  }
  shareIdle(idle, idleInRows, inRows);

  const [[, dispatched], [resumed, redispatched]] = timeline.serial;
  const serial = dispatched + redispatched - resumed;
  const multiplyAdds = PHASES.map((_, phase) => reported(reports, REPORT.multiplyAdds + phase));
  const workers = Array.from({ length: threads }, (_, rank) => ({
    busy: perPhase((_, phase) => busy[phase * threads + rank]),
    idle: perPhase((_, phase) => idle[phase * threads + rank]),
  }));
  return {
    seconds: timeline.seconds + reported(reports, REPORT.extrapolated),
    phases: perPhase((phase) => sum(workers.map((worker) => worker.busy[phase])) / threads),
    serial,
    dispatch: Math.max(timeline.seconds - serial - covered, 0),
    workers,
    multiplyAdds: sum(multiplyAdds),
    cutMultiplyAdds: multiplyAdds[CUT_ELEMENTS],
  };
}

/** Tiles mix three phases, so the wait after them is shared out by the phases' time in tiles. */
function shareIdle(idle: Float64Array, waited: Float64Array, busy: readonly number[]): void {
  const phases = [INTERIOR_ROWS, CUT_ROWS_REGULAR, CUT_ELEMENTS];
  const total = sum(phases.map((phase) => Math.max(busy[phase], 0)));
  for (const phase of total > 0 ? phases : []) {
    const share = Math.max(busy[phase], 0) / total;
    for (let rank = 0; rank < waited.length; rank++) {
      idle[phase * waited.length + rank] += share * waited[rank];
    }
  }
}
