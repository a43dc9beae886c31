// One round of one case on both sides of `ab`. The sides keep in step throughout, so that V8 has seen
// the same of both. They first run at once on one CPU, where the system switches between them every
// few milliseconds, so that both meet the same host. CPU time cannot see waiting, nor what threads
// cost each other, so they then take turns by the clock.
import { shuffled } from "../../base/statistics/random.js";
import {
  mainThreadOf,
  pinProcess,
  pinThreads,
  threadTimes,
  threadIdsOf,
  withMainThread,
} from "../machine/affinity.js";
import { fewestSamples, since } from "../sampler.js";

const MOST_TURNS = 200;
/** Anything that takes a CPU disturbs a team, so its turns last this many times as long. */
const PARALLEL_TURNS = 2;

const WARM_UP = {
  fewestSamples: 30,
  /** A slower case makes do with this long. */
  usualSeconds: 0.5,
  /** It ends with a spell this long in which V8's own threads use under `quietShare` of a CPU. */
  spellSeconds: 0.06,
  quietShare: 0.3,
};

/** One side's case, open. */
export interface OpenSide {
  /** The system's ids of its workers. Empty where it does not tell. */
  readonly workerIds: readonly number[];
  /** Takes one sample. Unless it is `timed`, its clock means nothing. */
  sample(timed: boolean): Promise<void>;
}

/** What the system counted of a side's workers, in seconds per sample. */
export interface CpuTimes {
  /** CPU time while both sides ran at once. */
  readonly together: number[];
  /** CPU time in each turn. */
  readonly inTurns: number[];
  /** In each turn, how long other programs or V8's compiler kept an average worker from its CPU. */
  readonly displaced: number[];
}

export interface PairOptions {
  /** For each side, in each of the two parts. */
  readonly sampleSeconds: number;
  /** The CPUs that this round uses, first to last. Null where threads cannot be pinned. */
  readonly cpus: readonly number[] | null;
  readonly random: () => number;
}

/** Whether this system tells each thread's CPU time. */
export function countsCpuTime(): boolean {
  return threadTimes([process.pid]).running > 0;
}

/** Waits for all, since a process must be idle before its next call, and then throws if one did. */
export async function settled<T>(steps: Promise<T>[]): Promise<T[]> {
  await Promise.allSettled(steps);
  return Promise.all(steps);
}

/** Runs both sides in step until V8's compiler rests in both. Tells whether it did so in time. */
export async function warmPair(sides: readonly OpenSide[], mostSeconds: number): Promise<boolean> {
  const helpers = sides.flatMap(({ workerIds }) => {
    const main = mainThreadOf(workerIds[0]);
    return threadIdsOf(main).filter((id) => id !== main && !workerIds.includes(id));
  });
  // A compiler that waits for a CPU is not at rest.
  const demand = (): number => {
    const { running, queued } = threadTimes(helpers);
    return running + queued;
  };
  const began = performance.now();
  for (let samples = 0; since(began) < mostSeconds;) {
    const [spell, before] = [performance.now(), demand()];
    for (; since(spell) < WARM_UP.spellSeconds; samples++) {
      await settled(sides.map((side) => side.sample(false)));
    }
    const enough = samples >= WARM_UP.fewestSamples || since(began) >= WARM_UP.usualSeconds;
    if (enough && demand() - before < WARM_UP.quietShare * since(spell)) return true;
  }
  return false;
}

/** Gives each side's CPU times, and how many turns they took. Their clocks stay with the sides. */
export async function samplePair(
  sides: readonly OpenSide[],
  { sampleSeconds, cpus, random }: PairOptions,
): Promise<{ cpuTimes: CpuTimes[] | null; turns: number }> {
  const threads = sides[0].workerIds.length;
  /** Repeats a step of both sides for a time budget, and tells how often. */
  const repeat = async (
    budget: number,
    step: (order: number[]) => Promise<unknown>,
  ): Promise<number> => {
    const began = performance.now();
    for (let turns = 1; ; turns++) {
      await step(shuffled([0, 1], random));
      const seconds = since(began) / sides.length;
      const enough = seconds >= budget && turns >= fewestSamples(seconds / turns);
      if (enough || turns === MOST_TURNS) return turns;
    }
  };
  // A side that ran twice in a row would find its data in the caches.
  const alternation = shuffled([0, 1], random);
  const takeTurns = (sample: (side: number) => Promise<void>): Promise<number> =>
    repeat(threads > 1 ? PARALLEL_TURNS * sampleSeconds : sampleSeconds, async () => {
      for (const side of alternation) await sample(side);
    });
  const mains = sides.map(({ workerIds }) => mainThreadOf(workerIds[0]));
  /** V8's own threads stay free. */
  const seat = (cpuOf: (rank: number) => number): boolean =>
    pinThreads(sides.flatMap(({ workerIds }) => withMainThread(workerIds, cpuOf)));

  if (cpus === null || !countsCpuTime() || !seat(() => cpus[0])) {
    return { cpuTimes: null, turns: await takeTurns((side) => sides[side].sample(true)) };
  }

  const release = (): void => mains.forEach((id) => pinProcess(id, cpus));
  const cpuTimes = sides.map((): CpuTimes => ({ together: [], inTurns: [], displaced: [] }));
  const sample = async (side: number, timed: boolean): Promise<void> => {
    const { workerIds } = sides[side];
    const [before, mainBefore] = [threadTimes(workerIds), threadTimes([mains[side]])];
    await sides[side].sample(timed);
    const [after, mainAfter] = [threadTimes(workerIds), threadTimes([mains[side]])];
    const { together, inTurns, displaced } = cpuTimes[side];
    (timed ? inTurns : together).push(after.running - before.running);
    // Waiting for its own main thread is the build's doing.
    const queued = after.queued - before.queued - (mainAfter.running - mainBefore.running);
    if (timed) displaced.push(Math.max(queued, 0) / workerIds.length);
  };

  await repeat(sampleSeconds, (order) => settled(order.map((side) => sample(side, false))));
  // Workers that outnumber the CPUs wait for each other, which is not to be forgiven.
  const crowded = threads > cpus.length;
  if (crowded) release();
  else if (threads > 1) seat((rank) => cpus[rank]);
  const turns = await takeTurns((side) => sample(side, true));
  release();
  if (crowded) for (const { displaced } of cpuTimes) displaced.fill(0);
  return { cpuTimes, turns };
}
