import { pairCases, type Varied } from "../analysis/regression/comparison.js";
import { type RoundRatios, roundRatios } from "../analysis/regression/stopping-rule.js";
import { isMethodFile } from "../assembly/methods.js";
import { messageOf } from "../base/errors.js";
import { seededRandom, shuffled } from "../base/statistics/random.js";
import {
  type OpenSide,
  countsCpuTime,
  samplePair,
  settled,
  warmPair,
} from "../harness/ab/pair-round.js";
import { CaseRecord } from "../harness/case-record.js";
import { allowedCpus } from "../harness/machine/affinity.js";
import { usableCores, usableMemoryBytes } from "../harness/machine/limits.js";
import { SystemFiles } from "../harness/machine/system-files.js";
import type { PlannedCase } from "../harness/plan.js";
import type { MeasureRequest, Measurement, RoundService } from "../harness/protocol.js";
import { caseLabel } from "../harness/results/case-id.js";
import { type ProcessOptions, RoundProcess } from "../harness/round-process.js";
import { defaultTimeout, roundOrder } from "../harness/run.js";

const LOAD_SECONDS = 60;

/** Each worker compiles its own code. A time budget near zero suits only smoke tests. */
function longestWarmUp(sampleSeconds: number, threads: number): number {
  return Math.min(20 * sampleSeconds, 1) * (3 + threads);
}

export interface SamplingOptions {
  /** The time budget of one case in one process: once for running at once, and once for turns. */
  readonly sampleSeconds: number;
  readonly warmUpSeconds?: number;
  readonly timeoutSeconds?: number;
}

export interface PlannedSide {
  readonly cases: readonly PlannedCase[];
  readonly process: ProcessOptions;
}

/** A case that both sides have. */
export interface Pair {
  readonly records: readonly [base: CaseRecord, head: CaseRecord];
  readonly rounds: RoundRatios[];
  /** Whether its two matrices do not fit in memory together, so that the sides run in turn. */
  readonly apart: boolean;
  /** The rounds whose warm-up was cut off. */
  coldRounds: number;
  /** What its last round took. */
  seconds: number;
}

/** One side of a pair in one round. */
class Half implements OpenSide {
  workerIds: number[] = [];
  /** Whether its build can leave a sample out of its phases. */
  discards = false;

  constructor(
    readonly record: CaseRecord,
    private readonly child: RoundProcess,
    private readonly request: MeasureRequest,
    private readonly timeoutSeconds: number,
  ) {}

  /** A failure is the record's, and ends the pair's round. */
  private async call<A extends keyof RoundService>(
    action: A,
    request: Parameters<RoundService[A]>[0],
  ): Promise<Awaited<ReturnType<RoundService[A]>>> {
    try {
      return await this.child.call(action, request, this.timeoutSeconds);
    } catch (error) {
      this.record.fail(messageOf(error));
      throw error;
    }
  }

  measure(): Promise<Measurement> {
    return this.call("measure", this.request);
  }

  /** Without `warm`, it runs once and leaves the warm-up to the caller. */
  async open(warm: boolean): Promise<void> {
    const request = warm ? this.request : { ...this.request, warmUpSeconds: 0 };
    this.discards = (await this.call("open", request)) !== undefined;
    this.workerIds = await this.call("workerIds", null);
  }

  async sample(timed: boolean): Promise<void> {
    await this.call("turn", { keep: timed || !this.discards });
  }

  finish(): Promise<Measurement> {
    return this.call("finish", null);
  }
}

/** Times the cases that two sides share, in pairs. A round starts one fresh process per side. */
export class PairSampler {
  /** Per side, every planned case, with its rounds so far. */
  readonly records: readonly CaseRecord[][];
  readonly pairs: readonly Pair[];
  private readonly random = seededRandom(Date.now());
  private readonly cores = usableCores();
  private readonly cpus = allowedCpus(new SystemFiles());
  private readonly memoryLimit = usableMemoryBytes();

  constructor(
    private readonly sides: readonly PlannedSide[],
    varied: Varied,
    private readonly options: SamplingOptions,
  ) {
    this.records = sides.map(({ cases }) => cases.map((planned) => new CaseRecord(planned)));
    const [base, head] = this.records.map((records) =>
      records.map((record) => ({ ...record.planned, record })),
    );
    this.pairs = pairCases(base, head, varied).pairs.map(([one, other]) => ({
      records: [one.record, other.record],
      rounds: [],
      coldRounds: 0,
      seconds: 0,
      apart: one.estimate.bytes + other.estimate.bytes > this.memoryLimit,
    }));
  }

  async round(pairs: readonly Pair[], onCase: (label: string) => void): Promise<void> {
    const children = this.sides.map(({ cases, process }) => {
      const builtInOnly = !cases.some(({ spec }) => isMethodFile(spec.method));
      return new RoundProcess({ ...process, builtInOnly });
    });
    // This starts the processes side by side. If it fails, the first case will tell why.
    const load = { method: "dwq", kernel: "js" } as const;
    await Promise.allSettled(children.map((child) => child.call("inspect", load, LOAD_SECONDS)));
    const close = (): Promise<void[]> => Promise.all(children.map((child) => child.close()));
    const threadsOf = ({ records }: Pair): number => records[0].planned.threads;
    try {
      for (const pair of roundOrder(pairs, threadsOf, this.random)) {
        onCase(caseLabel(pair.records[0].planned));
        const halves = pair.records.map((record, side) => this.half(record, children[side]));
        const began = performance.now();
        await this.measure(pair, halves).catch(async (error: unknown) => {
          this.sides[0].process.signal?.throwIfAborted();
          if (pair.records.every(({ entry }) => entry.error === null)) throw error;
          // The other side still holds the case, and may be pinned.
          await close();
          await this.verifyAlone(halves);
        });
        pair.seconds = (performance.now() - began) / 1000;
      }
    } finally {
      await close();
    }
  }

  /** A case that only the head gets wrong fails the gate, so the base must have its say. */
  private async verifyAlone(halves: readonly Half[]): Promise<void> {
    for (const half of halves) {
      if (half.record.entry.error !== null || half.record.entry.verified) continue;
      await half.measure().then(
        (measurement) => half.record.add(measurement, 1),
        () => this.sides[0].process.signal?.throwIfAborted(),
      );
    }
  }

  private async measure(pair: Pair, halves: readonly Half[]): Promise<void> {
    const { random, options } = this;
    const inTurn = async <T>(step: (half: Half) => Promise<T>): Promise<T[]> => {
      const results: T[] = [];
      for (const side of shuffled([0, 1], random)) results[side] = await step(halves[side]);
      return results;
    };
    // Warming up and verifying are not timed, so they may overlap unless the cores are too few for one.
    const untimed = <T>(step: (half: Half) => Promise<T>): Promise<T[]> =>
      pair.records[0].planned.threads <= this.cores ? settled(halves.map(step)) : inTurn(step);

    let [measurements, cpuTimes]: [Measurement[], Parameters<typeof roundRatios>[1]] = [[], null];
    if (pair.apart) measurements = await inTurn((half) => half.measure());
    else {
      const inStep = countsCpuTime();
      await untimed((half) => half.open(!inStep));
      const discards = halves.every((half) => half.discards);
      for (const half of halves) half.discards = discards;
      const { threads } = pair.records[0].planned;
      const most = options.warmUpSeconds ?? longestWarmUp(options.sampleSeconds, threads);
      if (inStep && !(await warmPair(halves, most)) && most > 0) pair.coldRounds++;
      const cpus = this.cpus && shuffled(this.cpus, random);
      const sampled = await samplePair(halves, { ...options, cpus, random });
      const finished = await untimed((half) => half.finish());
      measurements = finished.map((one) => ({
        ...one,
        samples: one.samples.slice(-sampled.turns),
      }));
      cpuTimes = sampled.cpuTimes;
    }
    // No count of rounds is planned, so a case is complete from its first.
    halves.forEach(({ record }, side) => record.add(measurements[side], 1));
    pair.rounds.push(
      roundRatios(
        measurements.map(({ samples }) => samples),
        cpuTimes,
      ),
    );
  }

  private half(record: CaseRecord, child: RoundProcess): Half {
    const { planned, checksum: verifiedChecksum } = record;
    const { sampleSeconds, warmUpSeconds, timeoutSeconds } = this.options;
    const request = {
      spec: planned.spec,
      elementStride: planned.elementStride,
      sampleSeconds,
      warmUpSeconds,
      memoryLimit: this.memoryLimit,
      ceilings: false,
      verifiedChecksum,
    };
    return new Half(
      record,
      child,
      request,
      timeoutSeconds ?? defaultTimeout(planned, sampleSeconds),
    );
  }
}
