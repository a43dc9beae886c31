import { type ResultCase, resultCaseSchema } from "./results/schema.js";
import { summarize } from "../base/statistics/summary.js";
import type { PlannedCase } from "./plan.js";
import type { Measurement } from "./protocol.js";
import { typicalOf } from "./typical.js";

type Detail = Pick<
  ResultCase,
  "phases" | "serialSeconds" | "dispatchSeconds" | "workers" | "timeline"
>;

/** A copy with every number rounded to this many decimals, which keeps files small. */
function rounded<T>(value: T, decimals: number): T {
  const round = (_: string, item: unknown): unknown =>
    typeof item === "number" ? Number(item.toFixed(decimals)) : item;
  return JSON.parse(JSON.stringify(value, round)) as T;
}

function detailOf({ timing, timeline }: Measurement["typical"]): Detail {
  const { phases, serial: serialSeconds, dispatch: dispatchSeconds } = timing;
  const times = { phases, serialSeconds, dispatchSeconds, workers: [...timing.workers] };
  return { ...rounded(times, 9), timeline: rounded(timeline, 6) };
}

function unmeasured(planned: PlannedCase): ResultCase {
  return resultCaseSchema.parse({
    ...planned,
    status: planned.skip === null ? "pending" : "skipped",
    error: planned.skip,
    verified: false,
    rows: 0,
    nonzeros: 0,
    samples: [],
    seconds: null,
    estimated: planned.elementStride > 1,
    nonzerosPerSecond: null,
    speedup: null,
  });
}

/** What taking turns tells of a case in one round. */
interface Pairing extends Pick<ResultCase, "sampling" | "cpus" | "warmUpCutOff"> {
  readonly seconds: number;
  readonly yardstickSeconds: number;
}

/** Gathers one case's rounds into its entry of the result file. */
export class CaseRecord {
  readonly planned: PlannedCase;
  entry: ResultCase;
  /** Of the matrix that was last verified in full. */
  checksum: string | null = null;
  /** One sample per round. The entry shows a typical one. */
  private readonly details: { seconds: number; detail: Detail }[] = [];

  constructor(planned: PlannedCase, saved?: ResultCase) {
    this.planned = planned;
    this.entry = saved ?? unmeasured(planned);
    if (saved?.timeline) {
      const { phases, serialSeconds, dispatchSeconds, workers, timeline } = saved;
      const detail = { phases, serialSeconds, dispatchSeconds, workers, timeline };
      this.details.push({ seconds: saved.seconds ?? timeline.seconds, detail });
    }
  }

  /** Whether it still lacks the round with this number, counted from 0. */
  lacks(round: number): boolean {
    return this.entry.status === "pending" && this.entry.samples.length <= round;
  }

  add(measurement: Measurement, rounds: number, pairing?: Pairing): void {
    const { entry, details } = this;
    const { timing } = measurement.typical;
    const samples = [...entry.samples, rounded(measurement.samples, 9)];
    details.push({ seconds: timing.seconds, detail: detailOf(measurement.typical) });
    const typical = typicalOf(details, summarize(samples).seconds, ({ seconds, detail }) => ({
      seconds,
      overhead: (detail.serialSeconds ?? 0) + (detail.dispatchSeconds ?? 0),
    }));
    this.checksum = measurement.checksum;
    this.entry = {
      ...entry,
      ...rounded(measurement.facts, 6),
      ...typical.detail,
      status: samples.length >= rounds ? "ok" : "pending",
      verified: true,
      samples,
      roundPhases: [...entry.roundPhases, rounded(measurement.phases, 9)],
      multiplyAdds: timing.multiplyAdds,
      cutMultiplyAdds: timing.cutMultiplyAdds,
      peakMemoryBytes: Math.max(entry.peakMemoryBytes ?? 0, measurement.peakMemoryBytes),
      ceilings: entry.ceilings ?? measurement.ceilings,
      ...(pairing && {
        sampling: pairing.sampling,
        cpus: pairing.cpus,
        warmUpCutOff: entry.warmUpCutOff || pairing.warmUpCutOff,
        pairedSeconds: [...entry.pairedSeconds, rounded(pairing.seconds, 9)],
        yardstickSeconds: [...entry.yardstickSeconds, rounded(pairing.yardstickSeconds, 9)],
      }),
    };
  }

  /** A case that went wrong in one round keeps no time from any. */
  fail(error: string, status: "failed" | "skipped" = "failed"): void {
    this.entry = { ...unmeasured(this.planned), status, error };
  }
}
