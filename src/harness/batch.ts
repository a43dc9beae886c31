// A batch is the cases that one process holds at once in a round, so that they can take turns.
import { groupBy } from "../base/grouping.js";
import { shuffled } from "../base/statistics/random.js";
import { mean, sum } from "../base/statistics/summary.js";
import type { CaseRecord } from "./case-record.js";
import {
  mainThreadOf,
  pinThreads,
  releaseThread,
  threadTimes,
  withMainThread,
} from "./machine/affinity.js";
import type { Binding } from "./machine/binding.js";
import type { PlannedCase } from "./plan.js";
import type { MeasureRequest, Opened, RoundService } from "./protocol.js";
import { caseId, workloadKey } from "./results/case-id.js";
import type { RoundProcess } from "./round-process.js";
import { since, warm } from "./sampler.js";
import type { Contender } from "./heat.js";
import { takeTurns } from "./turns.js";

/** The sizes are estimates, and the system needs room too. */
const MEMORY_SHARE = 0.75;
/** Each case reserves about 10 GiB of addresses. */
const MOST_CASES = 48;
/** Quick cases warm up together. A longer first run is a warm-up of its own. */
const QUICK_SECONDS = { expected: 0.2, firstRun: 1.2 };
/** V8 compiles by the work done, so a slow case sits out while it has had this many times the mean. */
const WARM_UP_SHARE = 1.5;

export interface BatchOptions {
  readonly sampleSeconds: number;
  readonly memoryLimit: number;
  readonly ceilings: boolean;
  /** Counted from 0. */
  readonly round: number;
  /** The rounds that make a case complete. */
  readonly rounds: number;
  readonly binding: Binding | null;
  readonly random: () => number;
  readonly timeoutOf: (planned: PlannedCase) => number;
  readonly onFailure: (record: CaseRecord, error: unknown) => void;
}

/** The cases whose ratios a run gives: those of a workload, or in weak scaling of all its meshes. */
export function rivalsOf(records: readonly CaseRecord[], weak: boolean): CaseRecord[][] {
  return groupBy(records, ({ planned }) => workloadKey(comparable(planned, weak)));
}

function comparable(planned: PlannedCase, weak: boolean): PlannedCase {
  return weak ? { ...planned, elements: [0, 0, 0] } : planned;
}

/** All the rivals if they fit in memory, or else each method's thread counts, or else one by one. */
export function batchesOf(
  rivals: readonly CaseRecord[],
  weak: boolean,
  memoryLimit: number,
): (readonly CaseRecord[])[] {
  const fits = (batch: readonly CaseRecord[]): boolean =>
    batch.length <= MOST_CASES &&
    batch.reduce((sum, { planned }) => sum + planned.estimate.bytes, 0) <=
      MEMORY_SHARE * memoryLimit;
  if (fits(rivals)) return [rivals];
  return groupBy(rivals, ({ planned }) =>
    caseId({ ...comparable(planned, weak), threads: 1 }),
  ).flatMap((series) => (fits(series) ? [series] : series.map((record) => [record])));
}

export function threadsOf(batch: readonly CaseRecord[]): number {
  return Math.max(...batch.map(({ planned }) => planned.threads));
}

/** A failure ends the process, and with it the round of the other cases, which then begins anew. */
export async function measureBatch(
  records: readonly CaseRecord[],
  child: RoundProcess,
  options: BatchOptions,
): Promise<void> {
  for (let left = records; left.length > 0;) {
    const batch = new Batch(left, child, options);
    try {
      return await batch.measure();
    } catch (error) {
      options.onFailure(batch.current, error);
      left = left.filter((record) => record !== batch.current);
    }
  }
}

export class Batch {
  /** The case that the process last worked for. */
  current: CaseRecord;
  private readonly records: readonly CaseRecord[];

  constructor(
    records: readonly CaseRecord[],
    private readonly child: RoundProcess,
    private readonly options: Omit<BatchOptions, "onFailure">,
  ) {
    // The cases with the most threads warm the code of all workers.
    this.records = shuffled(records, options.random).sort(
      (a, b) => b.planned.threads - a.planned.threads,
    );
    this.current = this.records[0];
  }

  /**
   * Adds a round to every case. `guests` gives further contenders, such as peers' programs, which
   * are to run on the CPU that it is told. Their paired times are returned.
   */
  async measure(): Promise<void>;
  async measure(guests: (cpu: () => number | null) => Promise<Contender[]>): Promise<number[]>;
  async measure(
    guests?: (cpu: () => number | null) => Promise<Contender[]>,
  ): Promise<number[] | void> {
    const { records, options } = this;
    const threads = threadsOf(records);
    const ids = await this.call(this.current, "start", { threads });
    const { cpus, near } = this.bind(ids, threads);
    const contenders: (Contender & Opened)[] = [];
    for (const record of records) contenders.push(await this.open(record, cpus && ids));
    await this.warmTogether(contenders);

    let at = -1;
    const moveTo = (rank: number): void => {
      if (cpus !== null && rank !== at) pinThreads(withMainThread([ids[0]], () => cpus[rank]));
      at = rank;
    };
    moveTo(0);
    const yardstick = (): Promise<number> => this.call(this.current, "yardstick", null);
    const all = [...contenders, ...((await guests?.(() => cpus?.[at] ?? null)) ?? [])];
    const paired = await takeTurns(all, { ...options, cores: near, moveTo, yardstick });
    // Threads that it starts later would inherit its CPU.
    if (cpus !== null) releaseThread(mainThreadOf(ids[0]));

    const measurements = [];
    for (const record of records) {
      measurements.push(await this.call(record, "finish", { key: record.planned.id }));
    }
    measurements.forEach((measurement, index) => {
      const record = records[index];
      record.add(measurement, options.rounds, {
        sampling: records.length > 1 ? "turns" : "consecutive",
        cpus: cpus?.slice(0, record.planned.threads) ?? null,
        warmUpCutOff: contenders[index].cutOff,
        seconds: paired.seconds[index],
        yardstickSeconds: paired.yardstickSeconds,
      });
    });
    return paired.seconds.slice(records.length);
  }

  /** Pins the workers before they touch any memory. Gives their CPUs, and the ranks near rank 0. */
  private bind(ids: readonly number[], threads: number): { cpus: number[] | null; near: number[] } {
    const { binding } = this.options;
    const seats = binding?.slice(0, threads) ?? [];
    const possible = seats.length === threads && ids.length === threads;
    if (!possible || !pinThreads(seats.map(({ cpu }, rank) => ({ thread: ids[rank], cpu })))) {
      return { cpus: null, near: [0] };
    }
    // On another NUMA node, one thread would find all its memory remote, and flatter the speedup.
    // So would an efficiency core.
    const near = seats.flatMap(({ node, kind }, rank) =>
      node === seats[0].node && kind === seats[0].kind ? rank : [],
    );
    return { cpus: seats.map(({ cpu }) => cpu), near };
  }

  /** `workerIds` are given if each worker has a CPU of its own. */
  private async open(record: CaseRecord, workerIds: number[] | null): Promise<Contender & Opened> {
    const { sampleSeconds, memoryLimit, ceilings } = this.options;
    const { id: key, spec, elementStride, threads } = record.planned;
    const request: MeasureRequest = {
      key,
      spec,
      elementStride,
      sampleSeconds,
      ...(this.isQuick(record) && { warmUpSeconds: 0 }),
      memoryLimit,
      ceilings: ceilings && record.entry.ceilings === null,
      verifiedChecksum: record.checksum,
    };
    const opened = await this.call(record, "open", request);
    const team = threads > 1 ? workerIds?.slice(0, threads) : undefined;
    return {
      threads,
      ...opened,
      sample: () => this.call(record, "turn", { key, keep: true }),
      displaced: team && (() => threadTimes(team).queued / threads),
    };
  }

  private isQuick({ planned }: CaseRecord): boolean {
    return this.records.length > 1 && planned.cost < QUICK_SECONDS.expected;
  }

  /** One case would undo the code that V8 compiled for another, so it gets to see them all first. */
  private async warmTogether(contenders: (Contender & Opened)[]): Promise<void> {
    const { records } = this;
    const quick = [...records.keys()].filter(
      (k) => this.isQuick(records[k]) && contenders[k].seconds < QUICK_SECONDS.firstRun,
    );
    if (quick.length === 0 || this.options.sampleSeconds === 0) return;
    const spent = quick.map(() => 0);
    const pass = async (): Promise<{ seconds: number }> => {
      const allowed = WARM_UP_SHARE * mean(spent);
      for (const [place, k] of quick.entries()) {
        if (spent[place] > allowed) continue;
        const start = performance.now();
        await this.call(records[k], "turn", { key: records[k].planned.id, keep: false });
        contenders[k] = { ...contenders[k], seconds: since(start) };
        spent[place] += contenders[k].seconds;
      }
      return { seconds: sum(quick.map((k) => contenders[k].seconds)) };
    };
    const { cutOff } = await warm(pass, {
      budgetSeconds: this.options.sampleSeconds,
      cold: quick.some((k) => contenders[k].cold),
      threads: threadsOf(quick.map((k) => records[k])),
      cases: quick.length,
      compilerWorked: (seconds) => this.call(this.current, "awaitCompiler", seconds),
    });
    for (const k of quick) contenders[k] = { ...contenders[k], cutOff };
  }

  private call<A extends keyof RoundService>(
    record: CaseRecord,
    action: A,
    request: Parameters<RoundService[A]>[0],
  ): Promise<Awaited<ReturnType<RoundService[A]>>> {
    this.current = record;
    return this.child.call(action, request, this.options.timeoutOf(record.planned));
  }
}
