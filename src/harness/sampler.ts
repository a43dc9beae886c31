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
  /** Its cut-off, unless the sampling budget is longer. A budget below `fullBudget` shortens it. */
  mostSeconds: { cold: 0.6, warm: 0.2 },
  fullBudget: 0.05,
};
const FEWEST_SAMPLES = 3;
/** A case that takes longer than this gets one sample per round. */
const SLOW_SECONDS = 0.3;
const MOST_SAMPLES = 30;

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

function since(start: number): number {
  return (performance.now() - start) / 1000;
}

/** Runs until the times level off, which is when V8 has compiled what is hot. */
async function warmUp(run: () => Promise<Timed>, seconds: number): Promise<void> {
  const start = performance.now();
  let [best, level, runs] = [Infinity, 0, 0];
  while ((level < WARM_UP.levelBatches || runs < WARM_UP.fewestRuns) && since(start) < seconds) {
    const batch = await repeat(run, WARM_UP.batchSeconds, 1);
    const fastest = Math.min(...batch.map((timed) => timed.seconds));
    level = fastest < best * (1 - WARM_UP.gain) ? 0 : level + 1;
    best = Math.min(best, fastest);
    runs += batch.length;
  }
}

interface SampleOptions {
  /** By the clock, since a sampled baseline reports an estimate. */
  readonly budgetSeconds: number;
  readonly warmUpSeconds?: number;
  /** Whether the threads have yet to compile most of this code. */
  readonly cold: boolean;
  /** Called between the warm-up and the samples. */
  readonly beforeSamples: () => void;
}

/** One round's samples of one case, in time order. */
export async function sample<T extends Timed>(
  run: () => Promise<T>,
  { budgetSeconds, warmUpSeconds, cold, beforeSamples }: SampleOptions,
): Promise<T[]> {
  let lastSeconds = 0;
  const clocked = async (): Promise<T> => {
    const start = performance.now();
    const timed = await run();
    lastSeconds = since(start);
    return timed;
  };
  const [first] = await repeat(clocked, 0, 1);
  if (lastSeconds >= NEEDS_NO_WARM_UP_SECONDS) {
    const left = budgetSeconds - lastSeconds;
    return left > 0 ? [first, ...(await repeat(run, left, 1, MOST_SAMPLES - 1))] : [first];
  }
  const share = Math.min(budgetSeconds / WARM_UP.fullBudget, 1);
  const longest = share * WARM_UP.mostSeconds[cold ? "cold" : "warm"];
  await warmUp(clocked, (warmUpSeconds ?? Math.max(longest, budgetSeconds)) - lastSeconds);
  beforeSamples();
  const fewest = lastSeconds > SLOW_SECONDS ? 1 : FEWEST_SAMPLES;
  return repeat(run, budgetSeconds, fewest, MOST_SAMPLES);
}
