import { type Ratio, pairedRatio, scaled } from "../../base/statistics/paired.js";
import { ratioInterval, summarize } from "../../base/statistics/summary.js";
import { caseId } from "./case-id.js";
import type { ResultCase } from "./schema.js";
import { VARIANT, usualOf } from "../settings.js";

function quotient(above: number | null | undefined, below: number | null): number | null {
  return typeof above === "number" && below ? above / below : null;
}

/** No method beats filling its values once, nor its own multiply-adds at the peak rate. */
function leastSeconds({ ceilings, multiplyAdds }: ResultCase): number | null {
  if (ceilings === null) return null;
  return Math.max(
    ceilings.fillSeconds,
    quotient(multiplyAdds, ceilings.multiplyAddsPerSecond) ?? 0,
  );
}

function withOwnFigures(entry: ResultCase): ResultCase {
  const summary = summarize(entry.verified ? entry.samples : []);
  const seconds = Number.isNaN(summary.seconds) ? null : summary.seconds;
  return {
    ...entry,
    seconds,
    interval: summary.interval,
    rowsPerSecond: quotient(entry.rows, seconds),
    nonzerosPerSecond: quotient(entry.nonzeros, seconds),
    serialShare: quotient(entry.serialSeconds, seconds),
    ceilingShare: quotient(leastSeconds(entry), seconds),
  };
}

/** The stored ratios. Each has a field for its interval beside it. */
export const RATIOS = [
  "speedup",
  "algorithmicSpeedup",
  "parallelSpeedup",
  "efficiency",
  "relativeTime",
] as const;

export type RatioName = (typeof RATIOS)[number];

/** The ratios of a case, but for those of itself to itself. */
export function ratiosOf(entry: ResultCase): Ratio[] {
  return RATIOS.flatMap((name) => {
    const [value, interval] = [entry[name], entry[`${name}Interval`]];
    return value === null || (value === 1 && interval === null) ? [] : { value, interval };
  });
}

/** Whether two cases took turns. Those of one batch, and no others, share the yardstick's times. */
export function tookTurns(one: ResultCase, other: ResultCase): boolean {
  return one.yardstickSeconds.length > 0 && one.yardstickSeconds[0] === other.yardstickSeconds[0];
}

/** The reference's time over the case's: from their turns, or else from their medians. */
export function timesFaster(measured: ResultCase, reference: ResultCase): Ratio {
  if (measured === reference) return { value: 1, interval: null };
  if (tookTurns(measured, reference)) {
    const pairing = measured.threads === reference.threads ? "sameThreads" : "otherThreads";
    return pairedRatio(reference.pairedSeconds, measured.pairedSeconds, pairing);
  }
  const { ratio, interval } = ratioInterval(reference.samples, measured.samples);
  return { value: ratio, interval };
}

/**
 * The cases with every figure that follows from their samples: medians, rates, shares and ratios.
 * In `weak` scaling the mesh grows with the threads.
 */
export function deriveFigures(cases: readonly ResultCase[], weak = false): ResultCase[] {
  const all = cases.map(withOwnFigures);
  const timed = all.filter(({ seconds }) => seconds !== null);
  const byId = new Map(timed.map((entry) => [entry.id, entry]));
  const baselines = new Set(all.map(({ baseline }) => baseline));
  const contenders = timed.filter(({ id }) => !baselines.has(id));
  /** Finds the case that differs from another in `blank` alone: the first that `suits`, or the first. */
  const finder = (
    blank: Partial<ResultCase>,
    suits: (entry: ResultCase) => boolean,
  ): ((entry: ResultCase) => ResultCase | undefined) => {
    const ranked = [...contenders.filter(suits), ...contenders].reverse();
    const found = new Map(ranked.map((entry) => [caseId({ ...entry, ...blank }), entry]));
    return (entry) => found.get(caseId({ ...entry, ...blank }));
  };
  const usualMethod = finder({ method: "" }, ({ method }) => method === VARIANT.method.default);
  const usualKernel = finder({ kernel: "" }, ({ kernel }) => kernel === usualOf(VARIANT.kernel));
  const fewestThreads = finder({ threads: 1, elements: [0, 0, 0] }, ({ threads }) => threads === 1);

  return all.map((entry) => {
    const own = entry.seconds === null ? undefined : entry;
    const over = (measured?: ResultCase, reference?: ResultCase): Ratio | null =>
      own && measured && reference ? timesFaster(measured, reference) : null;
    const baseline = byId.get(entry.baseline ?? "");
    const oneThread = byId.get(caseId({ ...entry, threads: 1 }));
    const single = weak && entry.threads > 1 ? fewestThreads(entry) : oneThread;
    const rival = baselines.has(entry.id)
      ? undefined
      : [usualMethod(entry), usualKernel(entry)].find((other) => other && other !== entry);

    const [algorithmic, parallel] = [over(oneThread, baseline), over(own, oneThread)];
    const whole = over(own, baseline);
    const gain = single?.threads === 1 ? over(own, single) : null;
    const ratios: Record<RatioName, Ratio | null> = {
      // The product is the same but for rounding, unless a case lacks some rounds.
      speedup:
        whole && algorithmic && parallel
          ? {
              ...scaled(whole, (algorithmic.value * parallel.value) / whole.value),
              value: algorithmic.value * parallel.value,
            }
          : whole,
      algorithmicSpeedup: algorithmic,
      parallelSpeedup: parallel,
      efficiency: gain && scaled(gain, entry.nonzeros / single!.nonzeros / entry.threads),
      relativeTime: over(rival, own),
    };
    const derived = { ...entry };
    for (const name of RATIOS) {
      derived[name] = ratios[name]?.value ?? null;
      derived[`${name}Interval`] = ratios[name]?.interval ?? null;
    }
    derived.relativeTo = ratios.relativeTime && rival!.id;
    derived.speedupEstimated = whole !== null && baseline!.estimated;
    return derived;
  });
}
