import { RunError } from "../../src/base/errors.js";
import { type Ratio, scaled } from "../../src/base/statistics/paired.js";
import { seededRandom } from "../../src/base/statistics/random.js";
import { Batch, batchesOf } from "../../src/harness/batch.js";
import { CaseRecord } from "../../src/harness/case-record.js";
import { bindingOf } from "../../src/harness/machine/binding.js";
import { usableMemoryBytes } from "../../src/harness/machine/limits.js";
import { watchMachine } from "../../src/harness/machine/machine-warnings.js";
import { probeMachine } from "../../src/harness/machine/probe.js";
import { workloadLabel } from "../../src/harness/results/case-id.js";
import { deriveFigures, timesFaster } from "../../src/harness/results/derive.js";
import { RoundProcess } from "../../src/harness/round-process.js";
import type { Contender } from "../../src/harness/heat.js";
import { expandGrids, type Grid } from "../../src/harness/grid.js";
import { type Plan, type PlannedCase, planCases } from "../../src/harness/plan.js";
import { defaultTimeout, runPlan } from "../../src/harness/run.js";
import { type BaselineMode, RUN, withDefaults } from "../../src/harness/settings.js";
import type { ResultCase, ResultFile } from "../../src/harness/results/schema.js";
import { timedCases, type TimedCase } from "../../src/analysis/timed.js";
import { formatNumber, formatSeconds } from "../../src/base/text/format.js";
import { type Item, figure, table, words } from "../../src/report/document.js";
import { ProgressBar } from "../../src/base/text/output.js";

export interface BenchSettings {
  readonly degrees: readonly number[];
  /** The targets are set for 32. Other sizes keep their proportion to it. */
  readonly elements: number;
  /** Overrides each part's own number. */
  readonly rounds?: number;
  readonly igasf?: string;
  readonly pyiga?: string;
  /** The built driver. */
  readonly algoim?: string;
  readonly python: string;
  /** An STL or OBJ file, and the folder of another built cutbench. */
  readonly solid?: string;
  readonly release?: string;
}

interface Sampling {
  readonly rounds: number;
  readonly ceilings?: boolean;
}

/** Another program, which takes turns with the cases. */
export interface Guest {
  /** Roughly what a sample takes by the clock. */
  readonly seconds: number;
  /** Takes a sample on this CPU, or on any, and gives its time. */
  readonly sample: (cpu: number | null) => Promise<number>;
  /** Before and after the turns of each round. */
  readonly open?: () => Promise<void>;
  readonly close?: () => Promise<void>;
}

/** What the parts of the benchmark share: settings, a progress bar and the warnings so far. */
export class Bench {
  readonly bar = new ProgressBar();
  /** The latest message of each kind. */
  readonly warnings = new Map<string, string>();

  constructor(readonly settings: BenchSettings) {}

  /** The size that stands for `elements` in a run whose base is not 32. */
  size(elements: number): number {
    return Math.max(1, Math.round((elements * this.settings.elements) / 32));
  }

  rounds(usual: number): number {
    return this.settings.rounds ?? usual;
  }

  /** By default `dwq` on one thread, at each degree. */
  async plan(grid: Grid, baseline: BaselineMode = "none"): Promise<Plan> {
    const { degrees, elements } = this.settings;
    const requests = await expandGrids([
      { degree: [...degrees], elements, method: "dwq", threads: 1, ...grid },
    ]);
    return planCases(requests, { baseline });
  }

  /** As `cutbench run` does it: the cases of each workload take turns. One that fails is an error. */
  async run(grid: Grid, { rounds, ceilings = false }: Sampling): Promise<ResultFile> {
    const result = await runPlan(await this.plan(grid), {
      rounds,
      ceilings,
      onProgress: ({ fraction, label }) => this.bar.update(fraction, label),
    });
    const faulty = result.cases.find(({ error }) => error !== null);
    if (faulty) throw new RunError(`${faulty.id} ${faulty.status}. ${faulty.error}`);
    for (const { code, message } of result.warnings) this.warnings.set(code, message);
    return result;
  }

  /**
   * All these cases take turns, whatever their workloads, and the guests with them. Gives the cases
   * in their order, and each guest's paired time in each round.
   */
  async takeTurns(
    planned: readonly PlannedCase[],
    { rounds, ceilings = false }: Sampling,
    guests: readonly Guest[] = [],
  ): Promise<{ cases: ResultCase[]; guestSeconds: number[][] }> {
    const skipped = planned.find(({ skip }) => skip !== null);
    if (skipped) throw new RunError(`${skipped.id} skipped. ${skipped.skip}`);
    const records = planned.map((one) => new CaseRecord(one));
    const [label, memoryLimit] = [workloadLabel(planned[0]), usableMemoryBytes()];
    const batches = guests.length > 0 ? [records] : batchesOf(records, true, memoryLimit);
    if (batches.length > 1) {
      const message =
        "Some cases do not fit in memory together, so they took no turns, and their ratios hold more of the machine's noise.";
      this.warnings.set("apart", message);
    }
    const { sampleSeconds } = withDefaults(RUN, {});
    const options = {
      sampleSeconds,
      memoryLimit,
      ceilings,
      rounds,
      binding: bindingOf(),
      random: seededRandom(Date.now()),
      timeoutOf: (one: PlannedCase) => defaultTimeout(one, sampleSeconds),
    };
    const contenders = async (cpu: () => number | null): Promise<Contender[]> => {
      for (const guest of guests) await guest.open?.();
      return guests.map(({ seconds, sample }) => ({
        threads: 1,
        seconds,
        sample: () => sample(cpu()),
      }));
    };

    const guestSeconds = guests.map((): number[] => []);
    const warningsOf = watchMachine();
    for (let round = 0; round < rounds; round++) {
      this.bar.update(round / rounds, `round ${round + 1}/${rounds}: ${label}`);
      for (const batch of batches) {
        const child = new RoundProcess({});
        const times = await new Batch(batch, child, { ...options, round })
          .measure(contenders)
          .finally(() =>
            Promise.all([child.close(), ...guests.map(async ({ close }) => close?.())]),
          );
        times.forEach((seconds, guest) => guestSeconds[guest].push(seconds));
      }
    }
    const cases = deriveFigures(records.map(({ entry }) => entry));
    for (const { code, message } of warningsOf({ machine: probeMachine(), cases })) {
      this.warnings.set(code, message);
    }
    return { cases, guestSeconds };
  }
}

/** The times behind some targets. */
export function timeTable(cases: readonly ResultCase[]): Item {
  return table("One thread", timedCases(cases), [
    words("Case", (one) => `${one.method} ${workloadLabel(one)}`),
    words("Kernel", ({ kernel }) => kernel),
    figure("Time", ({ seconds }) => formatSeconds(seconds)),
    figure("ns per nonzero", (one) => formatNumber(nanosecondsPerNonzero(one))),
  ]);
}

/** The case whose id has each of these parts: "dwq", "p4", "paper". */
export function pick(result: Pick<ResultFile, "cases">, ...parts: string[]): TimedCase {
  const found = timedCases(result.cases).find(({ id }) =>
    parts.every((part) => id.split("/").includes(part)),
  );
  if (!found) throw new RunError(`The run has no time for ${parts.join("/")}.`);
  return found;
}

/** A case's time per nonzero over another's. */
export function costOver(measured: TimedCase, other: TimedCase): Ratio {
  return scaled(timesFaster(other, measured), other.nonzeros / measured.nonzeros);
}

export function nanosecondsPerNonzero({
  seconds,
  nonzeros,
}: {
  seconds: number;
  nonzeros: number;
}): number {
  return (1e9 * seconds) / nonzeros;
}
