// How the cases of a batch take turns in one round. The quickest case with the fewest threads is the
// pacer. It runs before and after every turn of another, and so tells how fast the machine then was.
import { typicalRatio } from "../base/statistics/paired.js";
import { shuffled } from "../base/statistics/random.js";
import { median } from "../base/statistics/summary.js";
import { MOST_SAMPLES, fewestSamples } from "./sampler.js";

/** A case that is warm, or a peer's program. */
export interface Contender {
  readonly threads: number;
  /** Roughly what a sample takes by the clock. */
  readonly seconds: number;
  /** A first run that was long enough to count as a sample. */
  readonly firstSample?: number;
  /** Takes a sample, and gives its time. */
  sample(): Promise<number>;
  /** The seconds so far for which its mean worker was ready, while the CPU served another thread. */
  readonly displaced?: () => number;
}

export interface TurnOptions {
  /** The time budget of one contender. They pool it. */
  readonly sampleSeconds: number;
  /** Counted from 0. Work on one thread starts each round on another core. */
  readonly round: number;
  /** The ranks of the workers whose cores work on one thread may visit. */
  readonly cores: readonly number[];
  /** Moves work on one thread to the core of this rank. Rank 0 is its own. */
  readonly moveTo: (rank: number) => void;
  /** Times the fixed workload by which runs tell a slower machine from a slower build. */
  readonly yardstick: () => Promise<number>;
  readonly random: () => number;
}

export interface PairedTimes {
  /** Per contender: its time had the machine kept the speed of the pacer's median sample. */
  readonly seconds: number[];
  /** Likewise. */
  readonly yardstickSeconds: number;
}

/** Samples of one contender in a row. */
interface Turn {
  readonly contender: number;
  readonly samples: number;
}

/** A turn of a quick contender holds several samples, since the pacer's beside it cost the most. */
const LONGEST_TURN = 8;

/**
 * One thread leaves a core to V8's compiler and to other programs, and a team may not. So a short
 * sample whose workers lost over this `share` of their time is taken again.
 */
const RETAKES = { share: 0.05, most: 2, longestSeconds: 0.1 };

/** The time of the least disturbed try, which need not be the quickest. */
async function calmSample(one: Contender): Promise<number> {
  const { displaced } = one;
  if (!displaced || one.seconds > RETAKES.longestSeconds) return one.sample();
  let calmest = { seconds: 0, lost: Infinity };
  for (
    let tries = 0;
    tries <= RETAKES.most && calmest.lost > RETAKES.share * calmest.seconds;
    tries++
  ) {
    const before = displaced();
    const seconds = await one.sample();
    const lost = displaced() - before;
    if (lost < calmest.lost) calmest = { seconds, lost };
  }
  return calmest.seconds;
}

function pacerOf(contenders: readonly Contender[]): Contender {
  return contenders.toSorted((a, b) => a.threads - b.threads || a.seconds - b.seconds)[0];
}

/**
 * Each contender's turns are spread evenly over the round. Their number goes with one over the root
 * of their cost, which gives the least variance for a budget.
 */
export function planTurns(
  contenders: readonly Contender[],
  { sampleSeconds, random }: Pick<TurnOptions, "sampleSeconds" | "random">,
): Turn[] {
  const pacer = pacerOf(contenders);
  const others = contenders.flatMap((one, contender) => {
    if (one === pacer) return [];
    const samples = Math.min(Math.ceil(pacer.seconds / one.seconds / 2), LONGEST_TURN);
    return { one, contender, samples, root: Math.sqrt(samples * one.seconds + pacer.seconds) };
  });
  const budget = sampleSeconds * contenders.length;
  const roots = others.reduce((sum, { root }) => sum + root, 0);
  const turns = others.flatMap(({ one, contender, samples, root }) => {
    const fewest = one.firstSample ? 0 : Math.ceil(fewestSamples(one.seconds) / samples);
    const afforded = Math.min(Math.floor(budget / root / roots), MOST_SAMPLES);
    const count = Math.max(fewest, afforded);
    return Array.from({ length: count }, (_, k) => ({
      contender,
      samples,
      at: (k + random()) / count,
    }));
  });
  return turns.sort((a, b) => a.at - b.at);
}

/** Runs one round of the contenders. */
export async function takeTurns(
  contenders: readonly Contender[],
  options: TurnOptions,
): Promise<PairedTimes> {
  const { sampleSeconds, round, moveTo, yardstick, random } = options;
  const pacer = pacerOf(contenders);
  const cores = pacer.threads === 1 ? options.cores : [0];
  const paces = pacer.firstSample ? [pacer.firstSample] : [];
  const yardsticks: number[] = [];
  const ratios = contenders.map((): number[] => []);
  let core = cores[round % cores.length];

  const pace = async (): Promise<number> => {
    moveTo(core);
    const seconds = await pacer.sample();
    paces.push(seconds);
    yardsticks.push((await yardstick()) / seconds);
    return seconds;
  };

  let before: number | undefined;
  for (const { contender, samples } of planTurns(contenders, options)) {
    const one = contenders[contender];
    // Cores differ in speed, so a parallel turn lies between the pacer's on two of its cores.
    const parallel = one.threads > 1;
    const own = parallel ? cores.filter((rank) => rank < one.threads) : [core];
    if (!own.includes(core)) [core, before] = [shuffled(own, random)[0], undefined];
    before ??= await pace();
    if (parallel) moveTo(0);
    const times: number[] = [];
    while (times.length < samples) times.push(await calmSample(one));
    core = shuffled(own, random).find((rank) => rank !== core) ?? core;
    const after = await pace();
    // Speeds add up, so this is the time over the harmonic mean.
    ratios[contender].push((median(times) * (1 / before + 1 / after)) / 2);
    before = after;
  }

  const afforded = Math.min(Math.floor(sampleSeconds / pacer.seconds), MOST_SAMPLES);
  while (paces.length < Math.max(afforded, fewestSamples(pacer.seconds))) await pace();
  if (yardsticks.length === 0) yardsticks.push((await yardstick()) / paces[0]);
  moveTo(0);
  const level = median(paces);
  return {
    seconds: contenders.map((one, index) => {
      if (one === pacer) return level;
      return ratios[index].length > 0 ? level * typicalRatio(ratios[index]) : one.firstSample!;
    }),
    yardstickSeconds: level * typicalRatio(yardsticks),
  };
}
