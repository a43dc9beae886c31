import { messageOf } from "../../errors.js";
import { CaseRecord } from "../../harness/case-record.js";
import type { PlannedCase } from "../../harness/plan.js";
import { RoundProcess, type ProcessOptions } from "../../harness/round-process.js";
import { defaultTimeout, roundOrder } from "../../harness/sweep.js";
import { usableMemoryBytes } from "../../machine/probe.js";
import { caseLabel } from "../../results/case-id.js";
import { seededRandom, shuffled } from "../../statistics/random.js";
import { pairCases, type Varied } from "../matching.js";

const LOAD_SECONDS = 60;

export interface SamplingOptions {
  /** The time budget of one case in one process. */
  readonly sampleSeconds: number;
  readonly warmUpSeconds?: number;
  readonly timeoutSeconds?: number;
}

export interface PlannedSide {
  readonly cases: readonly PlannedCase[];
  readonly process: ProcessOptions;
}

/** Starts a process ahead of its first case. If that fails, the case will tell why. */
async function load(child: RoundProcess): Promise<void> {
  await child.call("inspect", { method: "dwq", kernel: "js" }, LOAD_SECONDS).catch(() => {});
}

/**
 * Times the cases that two sides share, in pairs. A round starts one fresh process per side. Each
 * case then runs in one and straight away in the other, in random order, so that both halves of a
 * pair meet the machine in nearly the same state.
 */
export class PairSampler {
  /** Per side, every planned case, with its rounds so far. */
  readonly records: readonly CaseRecord[][];
  private readonly partners: Map<CaseRecord, CaseRecord>;
  private readonly sides: readonly PlannedSide[];
  private readonly options: SamplingOptions;
  private readonly random = seededRandom(Date.now());
  private readonly memoryLimit = usableMemoryBytes();

  constructor(sides: readonly PlannedSide[], varied: Varied, options: SamplingOptions) {
    this.sides = sides;
    this.options = options;
    this.records = sides.map(({ cases }) => cases.map((planned) => new CaseRecord(planned)));
    const [base, head] = this.records.map((records) =>
      records.map((record) => ({ ...record.planned, record })),
    );
    const { pairs } = pairCases(base, head, varied);
    this.partners = new Map(pairs.map(([one, other]) => [one.record, other.record]));
  }

  /** The pairs of which neither half was skipped or has failed. */
  private open(): Map<CaseRecord, CaseRecord> {
    const goesOn = ({ entry }: CaseRecord): boolean => entry.error === null;
    return new Map([...this.partners].filter((pair) => pair.every(goesOn)));
  }

  async round(onCase: (label: string) => void): Promise<void> {
    const open = this.open();
    const children = this.sides.map((side) => new RoundProcess(side.process));
    try {
      await Promise.all(children.map(load));
      for (const base of roundOrder([...open.keys()], this.random)) {
        onCase(caseLabel(base.planned));
        const halves = [base, open.get(base) ?? base];
        for (const side of shuffled([0, 1], this.random)) {
          await this.measure(halves[side], children[side], side);
        }
      }
    } finally {
      await Promise.all(children.map((child) => child.close()));
    }
  }

  private async measure(record: CaseRecord, child: RoundProcess, side: number): Promise<void> {
    const { planned, checksum: verifiedChecksum } = record;
    const { sampleSeconds, timeoutSeconds = defaultTimeout(planned, sampleSeconds) } = this.options;
    const request = {
      spec: planned.spec,
      elementStride: planned.elementStride,
      sampleSeconds,
      warmUpSeconds: this.options.warmUpSeconds,
      memoryLimit: this.memoryLimit,
      ceilings: false,
      verifiedChecksum,
    };
    try {
      // No count of rounds is planned, so a case is complete from its first.
      record.add(await child.call("measure", request, timeoutSeconds), 1);
    } catch (error) {
      this.sides[side].process.signal?.throwIfAborted();
      record.fail(messageOf(error));
    }
  }
}
