// What a run and its round processes say to each other. All of it travels as JSON, in which a solid
// is the path and the digest of its file.
// `cutbench ab` speaks it to the round processes of other revisions, so only add to it.
import type { PerPhase } from "../assembly/phases.js";
import type { PackedError } from "../base/errors.js";
import type { Problem } from "../geometry/problem.js";
import type { KernelName } from "../assembly/kernel/names.js";
import type { AssemblyTiming, Timeline } from "../parallel/timing.js";
import type { ResultCase } from "./results/schema.js";
import type { VARIANT, Values } from "./settings.js";

/** Its `method` is a built-in name, or the path of a user's file. */
export interface CaseSpec extends Values<typeof VARIANT> {
  readonly problem: Problem;
}

/** What a case may ask for, and the first release ignores or cannot read. */
export const FEATURES = {
  stiffness: ({ operator }: Problem) => operator === "stiffness",
  "a map": ({ map }: Problem) => map !== null,
  "a solid": ({ solid }: Problem) => solid !== null,
};

export interface MethodFacts {
  readonly name: string;
  readonly serial: boolean;
  readonly digest: string | null;
  /** The keys of `FEATURES` in the build that answers. */
  readonly features?: readonly string[];
}

export interface CaseEstimate {
  readonly bytes: number;
  readonly rows: number;
  readonly multiplyAdds: number;
}

export interface MeasureRequest {
  /** Names the case among those that are open. With it, the case uses the pool of `start`. */
  readonly key?: string;
  readonly spec: CaseSpec;
  /** Above 1 for a sampled baseline. */
  readonly elementStride: number;
  readonly sampleSeconds: number;
  /** The longest warm-up, in place of the sampler's own limits. */
  readonly warmUpSeconds?: number;
  readonly memoryLimit: number;
  readonly ceilings: boolean;
  /** The checksum of this case's matrix, if an earlier round verified it. */
  readonly verifiedChecksum: string | null;
}

/** One case in one round, with a verified matrix. */
export interface Measurement {
  readonly samples: number[];
  /** The median of each phase over the samples. */
  readonly phases: PerPhase;
  /** The sample in the middle. */
  readonly typical: { readonly timing: AssemblyTiming; readonly timeline: Timeline };
  readonly checksum: string;
  readonly peakMemoryBytes: number;
  /** What does not change from round to round. It comes with a verification in full. */
  readonly facts: Pick<
    ResultCase,
    | "rows"
    | "nonzeros"
    | "picture"
    | "bytesMoved"
    | "limitedElements"
    | "limitedError"
    | "densityError"
    | "untimed"
  > | null;
  readonly ceilings: ResultCase["ceilings"];
}

/** A case after its warm-up. */
export interface Opened {
  /** What a sample takes by the clock. */
  readonly seconds: number;
  /** Its first run, if that was long enough to count as a sample. */
  readonly firstSample?: number;
  /** Whether its workers had yet to compile most of its code. */
  readonly cold: boolean;
  /** Whether V8 was still compiling when the warm-up ended. */
  readonly cutOff: boolean;
}

/** What a round process does on request. */
export interface RoundService {
  inspect(request: { method: string; kernel: KernelName }): Promise<MethodFacts>;
  estimate(spec: CaseSpec): Promise<CaseEstimate>;
  measure(request: MeasureRequest): Promise<Measurement>;
  /** Starts a pool that several cases share, and gives `workerIds`. */
  start(request: { threads: number }): Promise<number[]>;
  /**
   * `measure` in steps, so that cases can take turns: warm up, take one sample, verify. In the first
   * release these hold one case, keep every sample, and only `finish` answers.
   */
  open(request: MeasureRequest): Promise<Opened>;
  turn(request: { key?: string; keep: boolean } | null): Promise<number>;
  finish(request: { key?: string } | null): Promise<Measurement>;
  /** The system's ids of the pool's workers, where it tells. By rank, but for the first release. */
  workerIds(request: null): Promise<number[]>;
  /** Waits for V8's compiler for at most these seconds, and tells whether it was at work. */
  awaitCompiler(seconds: number): Promise<boolean>;
  /** Times the fixed workload on the first worker. */
  yardstick(request: null): Promise<number>;
}

export interface Call {
  readonly action: keyof RoundService;
  readonly request: unknown;
}

export type Reply = { readonly value: unknown } | { readonly error: PackedError };
