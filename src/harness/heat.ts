// Cases that are alike share their turns. If one of them alone ran more often, it would find more of
// its data in the caches, and look faster than the others.
import { typicalRatio } from "../base/statistics/paired.js";
import { shuffled } from "../base/statistics/random.js";
import { mean, sum } from "../base/statistics/summary.js";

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

/** The slowest of a heat takes at most `spread` times the quickest. In a longer lap, the host would change. */
const ALIKE = { spread: 2, mostMembers: 6 };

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

/** One sample of each member of a heat, in the order in which they ran. */
export type Lap = readonly Sample[];

export interface Sample {
  readonly member: Contender;
  readonly seconds: number;
}

/** Contenders with the same threads and about the same time. A lap is one sample of each, in a row. */
export class Heat {
  readonly threads: number;
  /** Roughly what a lap takes. */
  readonly seconds: number;
  readonly laps: Lap[];
  private turns = 0;

  constructor(readonly members: readonly Contender[]) {
    const [{ threads, firstSample }] = members;
    this.threads = threads;
    this.seconds = sum(members.map(({ seconds }) => seconds));
    this.laps = firstSample ? [[{ member: members[0], seconds: firstSample }]] : [];
  }

  /** The next laps start with another member, since the first meets a core that others have used. */
  rotate(): void {
    this.turns++;
  }

  async lap(): Promise<Lap> {
    const { members, turns } = this;
    const lap: Sample[] = [];
    while (lap.length < members.length) {
      const member = members[(lap.length + turns) % members.length];
      lap.push({ member, seconds: await calmSample(member) });
    }
    this.laps.push(lap);
    return lap;
  }

  /** Each member's time over the geometric mean of all, from the ratios within the laps. */
  factors(): Map<Contender, number> {
    const { members, laps } = this;
    const timeIn = (lap: Lap, one: Contender): number =>
      lap.find(({ member }) => member === one)!.seconds;
    const logRatio = (one: Contender, other: Contender): number =>
      Math.log(typicalRatio(laps.map((lap) => timeIn(lap, one) / timeIn(lap, other))));
    return new Map(
      members.map((one) => [one, Math.exp(mean(members.map((other) => logRatio(one, other))))]),
    );
  }
}

/** By threads, and then by time. One whose first run is a sample stays alone. */
export function heatsOf(contenders: readonly Contender[], random: () => number): Heat[] {
  const groups: Contender[][] = [];
  for (const one of contenders.toSorted((a, b) => a.threads - b.threads || a.seconds - b.seconds)) {
    const group = groups.at(-1);
    const joins =
      group?.[0].threads === one.threads &&
      group.length < ALIKE.mostMembers &&
      one.seconds <= ALIKE.spread * group[0].seconds &&
      !(one.firstSample || group[0].firstSample);
    if (joins) group.push(one);
    else groups.push([one]);
  }
  return groups.map((group) => new Heat(shuffled(group, random)));
}
