// How the cases of a batch take turns in one round. The quickest heat with the fewest threads is the
// pacer. It runs before and after every turn of another, and so tells how fast the machine then was.
import { typicalRatio } from "../base/statistics/paired.js";
import { shuffled } from "../base/statistics/random.js";
import { mean, median, sum } from "../base/statistics/summary.js";
import { type Contender, type Heat, type Lap, type Sample, heatsOf } from "./heat.js";
import { MOST_SAMPLES, fewestSamples, since } from "./sampler.js";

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

/** Laps of one heat in a row. */
interface Turn {
  readonly heat: Heat;
  readonly laps: number;
}

/** A turn of a quick heat holds several laps, since the pacer's beside it cost the most. */
const LONGEST_TURN = 8;

function fewestLaps({ seconds, members }: Heat): number {
  return fewestSamples(seconds / members.length);
}

/** The members of all heats pool their budgets. */
function budgetOf(heats: readonly Heat[], sampleSeconds: number): number {
  return sampleSeconds * sum(heats.map(({ members }) => members.length));
}

/**
 * Each heat's turns are spread evenly over the round. Their number goes with one over the root
 * of their cost, which gives the least variance for a budget. The first heat is the pacer.
 */
export function planTurns(
  heats: readonly Heat[],
  { sampleSeconds, random }: Pick<TurnOptions, "sampleSeconds" | "random">,
): Turn[] {
  const [pacer] = heats;
  const others = heats.slice(1).map((heat) => {
    // Its members' ratios gain from every lap, and a lone one's only from the pacer's.
    const share = heat.members.length > 1 ? 1 : 0.5;
    const laps = Math.min(Math.ceil((share * pacer.seconds) / heat.seconds), LONGEST_TURN);
    return { heat, laps, root: Math.sqrt(laps * heat.seconds + pacer.seconds) };
  });
  const budget = budgetOf(heats, sampleSeconds);
  const roots = sum(others.map(({ root }) => root));
  const turns = others.flatMap(({ heat, laps, root }) => {
    // A slow case's first sample may already count as its lap.
    const fewest = heat.laps.length > 0 ? 0 : Math.ceil(fewestLaps(heat) / laps);
    const count = Math.max(fewest, Math.min(Math.floor(budget / root / roots), MOST_SAMPLES));
    return Array.from({ length: count }, (_, k) => ({ heat, laps, at: (k + random()) / count }));
  });
  return turns.sort((a, b) => a.at - b.at);
}

/** A turn's samples, and the pacer's on either side. The host changes too fast for any further off. */
interface TakenTurn {
  readonly heat: Heat;
  readonly samples: readonly Sample[];
  readonly paces: readonly [before: Sample, after: Sample];
}

/** Runs one round of the contenders. */
export async function takeTurns(
  contenders: readonly Contender[],
  options: TurnOptions,
): Promise<PairedTimes> {
  const { sampleSeconds, round, moveTo, yardstick, random } = options;
  const heats = heatsOf(contenders, random);
  const [pacer] = heats;
  const cores = pacer.threads === 1 ? options.cores : [0];
  const yardsticks = new Map<Sample, number>();
  const taken: TakenTurn[] = [];
  let core = cores[round % cores.length];

  const pace = async (): Promise<Lap> => {
    moveTo(core);
    const lap = await pacer.lap();
    yardsticks.set(lap.at(-1)!, await yardstick());
    return lap;
  };

  const began = performance.now();
  let before: Lap | undefined;
  for (const { heat, laps: count } of planTurns(heats, options)) {
    // Retakes and slow spells are not in the plan.
    const late = since(began) > budgetOf(heats, sampleSeconds);
    if (late && heat.laps.length >= fewestLaps(heat)) continue;
    // Cores differ in speed, so a parallel turn lies between the pacer's on two of its cores.
    const parallel = heat.threads > 1;
    const own = parallel ? cores.filter((rank) => rank < heat.threads) : [core];
    if (!own.includes(core)) [core, before] = [shuffled(own, random)[0], undefined];
    before ??= await pace();
    if (parallel) moveTo(0);
    const laps: Lap[] = [];
    while (laps.length < count) laps.push(await heat.lap());
    core = shuffled(own, random).find((rank) => rank !== core) ?? core;
    for (const one of [heat, pacer]) one.rotate();
    const after = await pace();
    taken.push({ heat, samples: laps.flat(), paces: [before.at(-1)!, after[0]] });
    before = after;
  }

  const afforded = Math.floor((sampleSeconds * pacer.members.length) / pacer.seconds);
  const wanted = Math.max(Math.min(afforded, MOST_SAMPLES), fewestLaps(pacer));
  while (pacer.laps.length < wanted) await pace();
  if (yardsticks.size === 0) yardsticks.set(pacer.laps[0][0], await yardstick());
  moveTo(0);
  return pairedTimes(contenders, heats, taken, yardsticks);
}

function pairedTimes(
  contenders: readonly Contender[],
  heats: readonly Heat[],
  taken: readonly TakenTurn[],
  yardsticks: ReadonlyMap<Sample, number>,
): PairedTimes {
  const factors = new Map(heats.flatMap((heat) => [...heat.factors()]));
  /** What a member with the factor 1 would have taken. */
  const levelOf = ({ member, seconds }: Sample): number => seconds / factors.get(member)!;
  const medianLevel = (samples: readonly Sample[]): number => median(samples.map(levelOf));
  const usualPace = medianLevel(heats[0].laps.flat());
  const seconds = new Map<Contender, number>();
  for (const heat of heats) {
    // Speeds add up, so this is the time over the harmonic mean.
    const ratios = taken
      .filter((turn) => turn.heat === heat)
      .map(
        ({ samples, paces }) => medianLevel(samples) * mean(paces.map((one) => 1 / levelOf(one))),
      );
    const level =
      ratios.length > 0 ? usualPace * typicalRatio(ratios) : medianLevel(heat.laps.flat());
    for (const one of heat.members) seconds.set(one, level * factors.get(one)!);
  }
  const yardstickRatios = [...yardsticks].map(([pace, time]) => time / levelOf(pace));
  return {
    seconds: contenders.map((one) => seconds.get(one)!),
    yardstickSeconds: usualPace * typicalRatio(yardstickRatios),
  };
}
