import { availableParallelism } from "node:os";
import { setTimeout } from "node:timers/promises";
import { Bench } from "tinybench";

/** Compilation takes a few tenths of a second, so it is lost in a run this long. */
const NEEDS_NO_WARM_UP_SECONDS = 5;
const WARM_UP = {
  batchSeconds: 0.02,
  /** It ends after this many batches in a row that gain less than `gain` on the best run before. */
  levelBatches: 3,
  gain: 0.03,
  /** Times stand still while V8 compiles in the background, so a few level runs prove nothing. */
  fewestRuns: 30,
  /** A slower case makes do with this long, of which the last `levelSeconds` are level. */
  usualSeconds: { cold: 0.5, warm: 0.15 },
  levelSeconds: 0.1,
  idleMilliseconds: 5,
  /** Its cut-off, unless the sampling budget is longer. A budget below `fullBudget` shortens it. */
  mostSeconds: 1.2,
  /** What each further case that is warmed along adds to that. */
  mostPerCase: 0.25,
  fullBudget: 0.05,
};
/** Each worker compiles its own code, on a few background threads that all share. */
const COMPILER = {
  threads: 4,
  /** Three times what a worker's code takes as a rule. */
  mostSecondsPerWorker: 1,
};
const FEWEST_SAMPLES = 3;
/** A case that takes longer than this gets one sample per round. */
const SLOW_SECONDS = 0.3;
export const MOST_SAMPLES = 30;

interface Timed {
  readonly seconds: number;
}

/** Runs until both the time and the fewest runs are reached, and gives the runs in time order. */
async function repeat<T extends Timed>(
  run: () => Promise<T>,
  seconds: number,
  fewest: number,
  most = Infinity,
): Promise<T[]> {
  // tinybench sorts its own samples, swallows errors and runs 64 + 16 times unless told otherwise.
  const runs: T[] = [];
  const enough = new AbortController();
  const bench = new Bench({
    time: 1000 * seconds,
    iterations: fewest,
    warmup: false,
    throws: true,
  });
  const task = async (): Promise<void> => {
    if (runs.push(await run()) >= most) enough.abort();
  };
  await bench.add("assembly", task, { async: true, signal: enough.signal }).run();
  return runs;
}

export function since(start: number): number {
  return (performance.now() - start) / 1000;
}

/**
 * Waits while this process uses CPU time with the pool idle, which is V8 compiling in the
 * background. Returns whether it did. Busy workers would slow the compiler, and it them.
 */
export async function awaitCompiler(mostSeconds: number): Promise<boolean> {
  const start = performance.now();
  for (let waited = false; ; waited = true) {
    const before = process.cpuUsage();
    await setTimeout(WARM_UP.idleMilliseconds);
    const { user, system } = process.cpuUsage(before);
    if ((user + system) / 1000 < WARM_UP.idleMilliseconds / 3) return waited;
    if (since(start) >= mostSeconds) return true;
  }
}

/** In seconds. Only the compiler's work extends a warm-up from `most` to `longest`. */
interface Limits {
  readonly usual: number;
  readonly most: number;
  readonly longest: number;
  /** How long the times of slow runs must have been level. */
  readonly level: number;
}

/** Runs until the times level off and the compiler rests. Tells whether a limit cut its work off. */
async function runUntilLevel(
  run: () => Promise<Timed>,
  { usual, most, longest, level: levelSeconds }: Limits,
  compilerWorked: typeof awaitCompiler,
): Promise<boolean> {
  const start = performance.now();
  let [best, level, runs, quiet] = [Infinity, 0, 0, Infinity];
  while (since(start) < (quiet < WARM_UP.levelBatches ? longest : most)) {
    const batch = await repeat(run, WARM_UP.batchSeconds, 1);
    const fastest = Math.min(...batch.map((timed) => timed.seconds));
    const compiled = await compilerWorked(longest - since(start));
    quiet = compiled ? 0 : quiet + 1;
    level = compiled || fastest < best * (1 - WARM_UP.gain) ? 0 : level + 1;
    best = Math.min(best, fastest);
    runs += batch.length;
    if (level >= WARM_UP.levelBatches && runs >= WARM_UP.fewestRuns) return false;
    const levelEnough = level >= WARM_UP.levelBatches || level * fastest >= levelSeconds;
    if (levelEnough && since(start) >= usual) return false;
  }
  // A slow case may have had no batch, and the compiler works on after its first run.
  return (await compilerWorked(longest - since(start))) && since(start) >= longest;
}

interface WarmUpOptions {
  /** By the clock, since a sampled baseline reports an estimate. */
  readonly budgetSeconds: number;
  readonly warmUpSeconds?: number;
  /** Whether the threads have yet to compile most of this code. */
  readonly cold: boolean;
  /** The workers that run it; one by default. */
  readonly threads?: number;
  /** How many cases a run holds; one by default. */
  readonly cases?: number;
  /** For runs in another process: its `awaitCompiler`. */
  readonly compilerWorked?: typeof awaitCompiler;
}

/** A case that is ready for its samples. */
export interface Warmed<T> {
  /** Its first run, if that was long enough to count as a sample. */
  readonly runs: T[];
  /** What its last run took by the clock. */
  readonly lastSeconds: number;
  /** Whether the warm-up reached its limit while the compiler was still at work. */
  readonly cutOff: boolean;
}

export async function warm<T extends Timed>(
  run: () => Promise<T>,
  options: WarmUpOptions,
): Promise<Warmed<T>> {
  const { budgetSeconds, warmUpSeconds, cold, threads = 1, cases = 1 } = options;
  let lastSeconds = 0;
  const clocked = async (): Promise<T> => {
    const start = performance.now();
    const timed = await run();
    lastSeconds = since(start);
    return timed;
  };
  const runs = await repeat(clocked, 0, 1);
  if (lastSeconds >= NEEDS_NO_WARM_UP_SECONDS) return { runs, lastSeconds, cutOff: false };
  const share = Math.min(budgetSeconds / WARM_UP.fullBudget, 1);
  const { usualSeconds, mostSeconds, mostPerCase } = WARM_UP;
  const usual = share * (usualSeconds[cold ? "cold" : "warm"] + (cases - 1) * usualSeconds.warm);
  const most =
    warmUpSeconds ??
    Math.max(share ** 2 * (mostSeconds + (cases - 1) * mostPerCase), budgetSeconds);
  const compilers = Math.min(COMPILER.threads, availableParallelism());
  const compiling = (share ** 2 * (threads - 1) * COMPILER.mostSecondsPerWorker) / compilers;
  const longest = warmUpSeconds ?? most + compiling;
  const limits = {
    usual: usual - lastSeconds,
    most: most - lastSeconds,
    longest: longest - lastSeconds,
    level: cases * WARM_UP.levelSeconds,
  };
  // Without any budget there is no warm-up to cut off.
  const cutOff =
    longest > 0 && (await runUntilLevel(clocked, limits, options.compilerWorked ?? awaitCompiler));
  return { runs: [], lastSeconds, cutOff };
}

export function fewestSamples(secondsPerRun: number): number {
  return secondsPerRun > SLOW_SECONDS ? 1 : FEWEST_SAMPLES;
}

/** The samples that one round still needs, in time order. */
export async function sample<T extends Timed>(
  run: () => Promise<T>,
  { runs, lastSeconds }: Warmed<T>,
  budgetSeconds: number,
): Promise<T[]> {
  const left = budgetSeconds - runs.length * lastSeconds;
  if (runs.length > 0 && left <= 0) return [];
  return repeat(run, left, fewestSamples(lastSeconds), MOST_SAMPLES - runs.length);
}
