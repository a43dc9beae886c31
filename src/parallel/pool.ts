import { Piscina } from "piscina";
import { threadLimits } from "../base/address-space.js";
import { InputError, RunError, messageOf, unpackError } from "../base/errors.js";
import { Bells } from "./bells.js";
import type { Call, InputOf, OutputOf, PoolTask, Reply } from "./task.js";
import { abortTeam, createControl, hasCoreEach } from "./team.js";

const MOST_THREADS = 1024;
/** For a worker's short-lived objects. Verification would make V8 double it or more, on every thread. */
const YOUNG_MIB = 12;

// How long aborted workers get to reach a checkpoint, before the pool is given up.
const ABORT_GRACE_MS = 1000;
const LONGEST_TIMER_MS = 2 ** 31 - 1;

export interface RunOptions {
  /** Only this many workers take part. */
  readonly threads?: number;
  readonly signal?: AbortSignal;
}

export interface RoutineOptions extends RunOptions {
  /** All its work is drawn from the shared counter, so a worker that would come too late may sleep on. */
  readonly firstCome?: boolean;
  /** Another routine follows at once. */
  readonly followed?: boolean;
}

/** Runs a step with the input `{ id }`, and posts no message. All else passes through shared memory. */
export type Routine = (id: number, options?: RoutineOptions) => Promise<void>;

/** A Piscina pool whose workers all run each step together, and keep their rank between steps. */
export class WorkerPool {
  readonly threads: number;
  private readonly piscina: Piscina<Call, Reply>;
  private readonly control = createControl();
  private readonly bells: Bells;
  private readonly routines = new Map<string, Promise<Routine>>();
  /** A wait on shared memory does not keep the process alive, so this does while a call lasts. */
  private readonly keepAlive = setInterval(() => {}, LONGEST_TIMER_MS).unref();
  private fault: string | undefined;
  private closing: Promise<void> | undefined;
  private lastCall: Promise<unknown> = Promise.resolve();

  private constructor(threads: number, blocking: boolean) {
    this.threads = threads;
    this.bells = Bells.create(threads, blocking);
    this.piscina = new Piscina<Call, Reply>({
      filename: new URL("../../workers/pool-worker.js", import.meta.url).href,
      minThreads: threads,
      maxThreads: threads,
      recordTiming: false,
      resourceLimits: { ...threadLimits(threads), maxYoungGenerationSizeMb: YOUNG_MIB },
      // Idle workers sleep on their bells, in place of Piscina's own wait.
      atomics: "disabled",
      // Between calls all are idle, so the k-th task of a call always reaches the k-th worker.
      loadBalancer: (_, workers) => workers.find(({ currentUsage }) => currentUsage === 0) ?? null,
      // Workers inherit the parent's flags, and refuse one that describes its standard input.
      ...(process.execArgv.some((flag) => flag.startsWith("--input-type")) && { execArgv: [] }),
    });
    this.piscina.on("error", (error: unknown) =>
      this.giveUp(`A worker failed: ${messageOf(error)}`),
    );
    // Piscina tells of an exit only through a task of its own.
    for (const worker of this.piscina.threads) {
      worker.once("exit", (code) =>
        this.giveUp(`A worker failed: worker exited with code: ${code}`),
      );
    }
  }

  /** Resolves once every worker has loaded. Only a process with nothing else to do may be `blocking`. */
  static async start(threads: number, { blocking = false } = {}): Promise<WorkerPool> {
    if (!Number.isInteger(threads) || threads < 1 || threads > MOST_THREADS) {
      throw new InputError(
        `The threads must be a whole number from 1 to ${MOST_THREADS}, not ${threads}.`,
      );
    }
    const pool = new WorkerPool(threads, blocking);
    const shared = { control: pool.control, bells: pool.bells.words };
    await pool.post(threads, (rank) => ({ kind: "rank", rank, ...shared }));
    return pool;
  }

  /** Whether a worker died or hung, or the pool was closed. A broken pool runs nothing more. */
  get broken(): boolean {
    return this.fault !== undefined;
  }

  /**
   * Runs a step of a task on every worker, and returns the outputs,
   * in no fixed order. Calls run one after another. The first worker to throw aborts the others.
   */
  run<Steps, Name extends keyof Steps & string>(
    { url }: PoolTask<Steps>,
    step: Name,
    input: InputOf<Steps[Name]>,
    options: RunOptions = {},
  ): Promise<OutputOf<Steps[Name]>[]> {
    const size = this.teamSize(options);
    return this.enqueue(options.signal, async () => {
      const replies = await this.post(size, () => ({ kind: "step", url, step, input, size }));
      return replies.flatMap((reply) =>
        "output" in reply ? [reply.output as OutputOf<Steps[Name]>] : [],
      );
    });
  }

  /** Teaches the workers a step that is to be timed. It runs in turn with other calls, and fails like them. */
  routine<Steps>({ url }: PoolTask<Steps>, step: keyof Steps & string): Promise<Routine> {
    const key = `${step} ${url}`;
    if (!this.routines.has(key)) this.routines.set(key, this.teach(url, step, this.routines.size));
    return this.routines.get(key)!;
  }

  close(): Promise<void> {
    this.giveUp("The pool is closed.");
    return this.closing!;
  }

  private teamSize({ threads = Infinity }: RunOptions): number {
    return Math.max(Math.min(threads, this.threads), 1);
  }

  private async teach(url: string, step: string, routine: number): Promise<Routine> {
    const call = { kind: "routine", routine, url, step } as const;
    await this.enqueue(undefined, () => this.post(this.threads, () => call));
    return (id, options = {}) =>
      this.enqueue(options.signal, async () => {
        const size = this.teamSize(options);
        const { firstCome = false, followed = false } = options;
        const linger = followed && hasCoreEach(size);
        const failed = await this.bells.run({ routine, id, size, firstCome, linger });
        this.requireWhole();
        if (failed) await this.post(size, () => ({ kind: "last reply" }));
      });
  }

  private enqueue<T>(signal: AbortSignal | undefined, call: () => Promise<T>): Promise<T> {
    const result = this.lastCall.then(() => this.runAlone(signal, call));
    this.lastCall = result.then(
      () => {},
      () => {},
    );
    return result;
  }

  private async runAlone<T>(signal: AbortSignal | undefined, call: () => Promise<T>): Promise<T> {
    signal?.throwIfAborted();
    this.requireWhole();
    let grace: NodeJS.Timeout | undefined;
    const abort = (): void => {
      abortTeam(this.control);
      grace = setTimeout(
        () => this.giveUp("A worker did not stop when it was aborted."),
        ABORT_GRACE_MS,
      );
    };
    this.control.fill(0);
    this.keepAlive.ref();
    signal?.addEventListener("abort", abort);
    try {
      return await call();
    } finally {
      this.keepAlive.unref();
      clearTimeout(grace);
      signal?.removeEventListener("abort", abort);
      signal?.throwIfAborted();
    }
  }

  /** Gives each of the first `size` workers one task, and throws what one of them threw. */
  private async post(size: number, callOf: (rank: number) => Call): Promise<Reply[]> {
    const tasks = Array.from({ length: size }, (_, rank) => {
      this.bells.announceMessage(rank);
      return this.piscina.run(callOf(rank));
    });
    const replies = await Promise.all(tasks).catch((error: unknown): Reply[] => {
      this.giveUp(`A worker failed: ${messageOf(error)}`);
      return [];
    });
    this.requireWhole();
    const error = replies.find((reply) => reply.error)?.error;
    if (error) throw unpackError(error);
    return replies;
  }

  private requireWhole(): void {
    if (this.fault !== undefined) throw new RunError(this.fault);
  }

  private giveUp(fault: string): void {
    if (this.fault !== undefined) return;
    this.fault = fault;
    // A dead worker does not wake the others from a barrier, nor the main thread.
    abortTeam(this.control);
    this.bells.end();
    clearInterval(this.keepAlive);
    this.closing = this.piscina.destroy();
  }
}
