// What one thread's timeline would take on more threads.
import { median, sum } from "../../base/statistics/summary.js";
import type { PlannedWork } from "../../harness/results/schema.js";
import { wakingDepth } from "../../parallel/bells.js";
import { type Schedule, partition } from "../../parallel/schedule.js";
import type { StageTimeline, Timeline } from "../../parallel/timing.js";

type PlannedStage = PlannedWork["stages"][number];

/** A stage as some threads would get it. */
export interface TimedStage {
  /** Each unit's seconds. */
  readonly seconds: readonly number[];
  /** Where each worker's units begin and end, or null for a shared counter. */
  readonly bounds: ArrayLike<number> | null;
}

/** Seconds of a sample outside its stages. */
export interface Overheads {
  readonly serial: number;
  /** Starting and joining the workers. */
  readonly dispatch: number;
  /** The part of that until the first worker has begun. */
  readonly waking: number;
  /** From the end of one stage until the mean worker begins the next. */
  readonly barrier: number;
  readonly barriers: number;
}

const least = (values: readonly number[]): number => values.reduce((a, b) => Math.min(a, b));
const most = (values: readonly number[]): number => values.reduce((a, b) => Math.max(a, b));

/** One thread's units, each with the time that it took to claim and record it. */
function unitSeconds({ start, end }: StageTimeline): number[] {
  return start.map((time, unit) => (start[unit + 1] ?? end[unit]) - time);
}

/** When the mean worker that had a unit began. */
function meanStart({ worker, start }: StageTimeline): number {
  const first = new Map<number, number>();
  worker.forEach((rank, unit) =>
    first.set(rank, Math.min(first.get(rank) ?? Infinity, start[unit])),
  );
  return sum([...first.values()]) / first.size;
}

/** One thread never waits at a barrier. For it, a barrier is the wait to wake it for its first stage. */
export function overheadsOf(timeline: Timeline, threads: number): Overheads {
  const stages = timeline.stages.filter(({ start }) => start.length > 0);
  const serial = sum(timeline.serial.map(([start, end]) => end - start));
  const [barriers, wakes]: number[][] = [[], []];
  let [covered, waking, previousEnd] = [0, 0, 0];
  for (const stage of stages) {
    const [start, end] = [least(stage.start), most(stage.end)];
    const turn = timeline.serial.findLast(([from]) => from >= previousEnd && from <= start);
    (turn ? wakes : barriers).push(Math.max(meanStart(stage) - (turn?.[1] ?? previousEnd), 0));
    if (turn) waking += Math.max(start - turn[1], 0);
    covered += end - (turn ? start : previousEnd);
    previousEnd = end;
  }
  const waits = threads > 1 ? barriers : wakes;
  return {
    serial,
    dispatch: Math.max(timeline.seconds - serial - covered, 0),
    waking,
    barrier: waits.length === 0 ? 0 : threads > 1 ? median(waits) : least(waits),
    barriers: barriers.length,
  };
}

/** The units that one thread had, dealt to more. */
export function recordedStages(
  timeline: Timeline,
  schedule: Schedule,
  threads: number,
): TimedStage[] {
  return timeline.stages.map((stage) => ({
    seconds: unitSeconds(stage),
    bounds:
      schedule === "dynamic"
        ? null
        : partition(schedule === "static" ? stage.size : stage.cost, threads),
  }));
}

/** The part of its stage that each unit covers: its pencils, or else its share of the cost. */
function placesOf({ from, to, cost }: PlannedStage): { unit: number; from: number; to: number }[] {
  if (from && to) {
    const places = cost.map((_, unit) => ({ unit, from: from[unit], to: to[unit] }));
    return places.sort((a, b) => a.from - b.from);
  }
  const whole = sum(cost);
  let before = 0;
  return cost.map((own, unit) => ({ unit, from: before / whole, to: (before += own) / whole }));
}

/**
 * The cost model is rough, and errs differently from place to place in the mesh. So a new unit's
 * cost is priced at the seconds per cost of the measured units that cover the same part of the stage.
 */
function priced(measured: StageTimeline, before: PlannedStage, after: PlannedStage): number[] {
  const [seconds, olds] = [unitSeconds(measured), placesOf(before)];
  const meanRate = sum(seconds) / sum(before.cost) || 0;
  const prices = after.cost.map(() => 0);
  let first = 0;
  for (const { unit, from, to } of placesOf(after)) {
    while (first < olds.length && olds[first].to <= from) first++;
    let [time, cost] = [0, 0];
    for (let at = first; at < olds.length && olds[at].from < to; at++) {
      const old = olds[at];
      const share = (Math.min(to, old.to) - Math.max(from, old.from)) / (old.to - old.from) || 0;
      time += share * seconds[old.unit];
      cost += share * before.cost[old.unit];
    }
    prices[unit] = after.cost[unit] * (cost > 0 ? time / cost : meanRate);
  }
  return prices;
}

/** The units that more threads would get. Null unless `own` is the plan of this very timeline. */
export function plannedStages(
  timeline: Timeline,
  own: PlannedWork,
  wanted: PlannedWork,
): TimedStage[] | null {
  const fits = timeline.stages.every(({ name, start }, at) => {
    const [before, after] = [own.stages.at(at), wanted.stages.at(at)];
    return before?.name === name && after?.name === name && before.cost.length === start.length;
  });
  if (!fits || wanted.stages.length !== timeline.stages.length) return null;
  return wanted.stages.map((stage, at) => ({
    seconds: priced(timeline.stages[at], own.stages[at], stage),
    bounds: stage.bounds,
  }));
}

/** A stage lasts as long as its busiest worker. */
export function stageSeconds({ seconds, bounds }: TimedStage, threads: number): number {
  const busy = Array.from({ length: threads }, (_, worker) =>
    bounds ? sum(seconds.slice(bounds[worker], bounds[worker + 1])) : 0,
  );
  // A shared counter gives the next unit to whichever worker is free first.
  if (!bounds) for (const time of seconds) busy[busy.indexOf(least(busy))] += time;
  return most(busy);
}

/** A figure if all goes well, as is likely, and if all goes badly. */
export type Outlook = readonly [best: number, likely: number, worst: number];

/**
 * The overheads on `threads`, from those measured on fewer. At best they stay the same. Likely, waking
 * and barriers grow with the depth of the tree that wakes the workers, and the join, which is one
 * counter, does not. At worst all grow with the threads, and serial work as the units do that it deals out.
 */
export function overheadSeconds(
  { serial, dispatch, waking, barrier, barriers }: Overheads,
  growth: { readonly from: number; readonly to: number; readonly units: number },
): Outlook {
  const { from, to, units } = growth;
  const waits = dispatch + barriers * barrier;
  return [
    serial + waits,
    serial + waits + (waking + barriers * barrier) * (wakingDepth(to) / wakingDepth(from) - 1),
    serial * Math.max(units, 1) + (waits * to) / from,
  ];
}
