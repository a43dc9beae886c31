import { type Schedule, SCHEDULES } from "../../parallel/schedule.js";
import type { Timeline } from "../../parallel/timing.js";
import { placeOf } from "../regression/place.js";
import { caseId } from "../../harness/results/case-id.js";
import { timesFaster } from "../../harness/results/derive.js";
import type { PlannedWork, ResultFile } from "../../harness/results/schema.js";
import { formatRate, plural } from "../../base/text/format.js";
import type { TimedCase } from "../timed.js";
import { isWeak, seriesLabel, threadSeries } from "./series.js";
import { groupBy } from "../../base/grouping.js";
import type { Ratio } from "../../base/statistics/paired.js";
import { type Interval, sum } from "../../base/statistics/summary.js";
import {
  type Outlook,
  type TimedStage,
  overheadSeconds,
  overheadsOf,
  plannedStages,
  recordedStages,
  stageSeconds,
} from "./replay.js";

export interface PredictionRequest {
  readonly threads: number[];
  /** Bytes per second that memory is assumed to take; null for the most that was measured. */
  readonly bandwidth: number | null;
  /** The units of one thread and of these counts. Where they lack, one thread's are replayed. */
  readonly work?: PlannedWork[];
}

export interface PredictedPoint {
  readonly schedule: Schedule;
  readonly threads: number;
  readonly seconds: number;
  /** Over the measured one thread. */
  readonly speedup: number;
  /** From the worst to the best growth of the overheads. It is no confidence interval. */
  readonly speedupRange: Interval;
  /** What they would be if memory set no limit. */
  readonly uncappedSpeedup: number;
  readonly uncappedRange: Interval;
  /** `uncappedSpeedup` per thread. */
  readonly uncappedEfficiency: number;
  /** The time of all units over that on one thread. Null where one thread's units were replayed. */
  readonly work: number | null;
  /** Whether the assumed bandwidth decides `seconds`. */
  readonly capped: boolean;
  /**
   * Where the file holds this very case: its speedup, the time that this gives at the one thread's
   * speed of the machine, and the relative error of the predicted time.
   */
  readonly measuredSpeedup: Ratio | null;
  readonly measuredSeconds: number | null;
  readonly error: number | null;
}

/** Not a measurement. Show it under the word "prediction", with its `assumption`. */
export interface Prediction {
  readonly label: string;
  /** The id of the one-thread case that is replayed. */
  readonly source: string;
  readonly bandwidth: number | null;
  readonly assumption: string;
  /** For each schedule, by rising threads. */
  readonly points: PredictedPoint[];
}

type Recorded = TimedCase & { readonly timeline: Timeline };

function unitsOf({ timeline }: Recorded): number {
  return sum(timeline.stages.map(({ start }) => start.length));
}

/**
 * Speedups if memory sets no limit. The overheads are those of the most threads below `threads`, so
 * that no measurement enters its own prediction. `sources` rise by threads.
 */
function speedupsOf(
  single: Recorded,
  sources: readonly Recorded[],
  stages: readonly TimedStage[],
  threads: number,
): Outlook {
  if (threads === 1) return [1, 1, 1];
  const source = sources.findLast((one) => one.threads > 1 && one.threads < threads) ?? single;
  const units = sum(stages.map(({ seconds }) => seconds.length)) / unitsOf(source);
  const measured = overheadsOf(source.timeline, source.threads);
  const [best, likely, worst] = overheadSeconds(measured, {
    from: source.threads,
    to: threads,
    units,
  });
  const busy = sum(stages.map((stage) => stageSeconds(stage, threads)));
  // The timeline is one sample's; it lends its proportions to the median.
  const { seconds } = single.timeline;
  return [seconds / (busy + best), seconds / (busy + likely), seconds / (busy + worst)];
}

const OWN_UNITS = "Each count gets its own units of work, with what they repeat.";
const SAME_UNITS =
  "The units of work stay those of one thread, since no others are on record. A real run on many threads cuts smaller ones, which balance better and repeat more.";
const OVERHEADS =
  "Dispatch and barriers are those measured on fewer threads, and waking and barriers grow with the logarithm of the threads; the range runs from growth in proportion to none.";

function assumeBandwidth(cases: TimedCase[], given: number | null): [number | null, string] {
  const limit = (rate: number): string => `memory takes at most ${formatRate(rate, "B/s")}`;
  if (given !== null) return [given, `${limit(given)}, as given by --bandwidth`];
  const rateOf = ({ ceilings }: TimedCase): number => ceilings?.fillBytesPerSecond ?? 0;
  const best = cases.reduce((most, next) => (rateOf(next) > rateOf(most) ? next : most));
  if (rateOf(best) === 0) return [null, "memory sets no limit, since none was measured"];
  const source = `the most that was measured (on ${plural(best.threads, "thread")})`;
  return [rateOf(best), `${limit(rateOf(best))}, ${source}`];
}

/** `cases` holds one problem under every schedule that was measured. */
function predictFrom(cases: TimedCase[], request: PredictionRequest, cores: number): Prediction[] {
  const recorded = cases
    .filter((one): one is Recorded => one.timeline !== null && one.threads <= cores)
    .toSorted((a, b) => a.threads - b.threads);
  const singles = recorded.filter(({ threads }) => threads === 1);
  const single = singles.find(({ schedule }) => schedule === "dynamic") ?? singles.at(0);
  if (!single) return [];
  const { timeline } = single;
  const [bandwidth, memory] = assumeBandwidth(cases, request.bandwidth);
  // A guess at bandwidth must not make more threads slower than the one that was measured.
  const cap = Math.max(1, (single.seconds * (bandwidth ?? Infinity)) / (single.bytesMoved ?? 0));
  const plans = new Map(request.work?.map((plan) => [plan.id, plan]));
  const own = plans.get(single.id);
  const workOf = (stages: TimedStage[]): number => sum(stages.map(({ seconds }) => sum(seconds)));

  const predict = (schedule: Schedule, threads: number): PredictedPoint => {
    const wanted = plans.get(caseId({ ...single, schedule, threads }));
    const planned = own && wanted ? plannedStages(timeline, own, wanted) : null;
    const unchanged = recordedStages(timeline, schedule, threads);
    const [best, likely, worst] = speedupsOf(single, recorded, planned ?? unchanged, threads);
    const speedup = Math.min(likely, cap);
    const measured = cases.find((one) => one.threads === threads && one.schedule === schedule);
    const measuredSpeedup = measured ? timesFaster(measured, single) : null;
    return {
      schedule,
      threads,
      seconds: single.seconds / speedup,
      speedup,
      speedupRange: [Math.min(worst, cap), Math.min(best, cap)],
      uncappedSpeedup: likely,
      uncappedRange: [worst, best],
      uncappedEfficiency: likely / threads,
      work: planned && workOf(planned) / workOf(unchanged),
      capped: likely > cap,
      measuredSpeedup,
      measuredSeconds: measuredSpeedup && single.seconds / measuredSpeedup.value,
      error: measuredSpeedup && measuredSpeedup.value / speedup - 1,
    };
  };

  const counts = [...new Set(request.threads)].sort((a, b) => a - b);
  const points = SCHEDULES.flatMap((schedule) => counts.map((count) => predict(schedule, count)));
  const label = seriesLabel({ ...single, schedule: "dynamic" }, false);
  const assumption = [
    `Each thread has a core as fast as the measured one, and ${memory}.`,
    points.every(({ work }) => work !== null) ? OWN_UNITS : SAME_UNITS,
    OVERHEADS,
  ].join(" ");
  return [{ label, source: single.id, bandwidth, assumption, points }];
}

/**
 * Replays each problem's one-thread timeline through every schedule. By default it answers the
 * request that is stored in the file, if any. A prediction is always one of strong scaling.
 */
export function predictScaling(
  result: ResultFile,
  request: PredictionRequest | null = result.settings.prediction,
): Prediction[] {
  if (!request || isWeak(result)) return [];
  return groupBy(threadSeries(result), ([first]) => [
    caseId({ ...first, schedule: "dynamic" }),
    placeOf(result, first).machine.cpu,
  ]).flatMap((problem) => {
    const { usableCores } = placeOf(result, problem[0][0]).machine;
    return predictFrom(problem.flat(), request, usableCores ?? Infinity);
  });
}
