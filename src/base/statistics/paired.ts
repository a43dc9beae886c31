// A shared host's speed moves in spells that outlast a round, so times do not average out. Ratios
// of neighbouring samples do. A round still counts once, by one ratio.
import {
  ERROR_RATE,
  type Interval,
  exponentialInterval,
  plainMean,
  trimmedMean,
} from "./summary.js";

/** A figure with its 95% interval, which needs two rounds. */
export interface Ratio {
  readonly value: number;
  readonly interval: Interval | null;
}

/** One round's ratio from those of its samples, without the few that a disturbance hit. */
export function typicalRatio(ratios: readonly number[]): number {
  return Math.exp(trimmedMean(ratios.map(Math.log)).value);
}

/**
 * The host's load moves a ratio itself a little, in spells that outlast many rounds. So n rounds
 * count as n to this power. Cases on as many threads feel the load far more alike than others.
 */
const WORTH_OF_ROUNDS = { sameThreads: 2 / 3, otherThreads: 1 / 3 };

/**
 * The geometric mean of the quotients of the rounds that both lists have. It is not trimmed, so
 * that a over b, times b over c, is a over c.
 */
export function pairedRatio(
  above: readonly number[],
  below: readonly number[],
  pairing: keyof typeof WORTH_OF_ROUNDS = "sameThreads",
): Ratio {
  const logs = above.slice(0, below.length).map((time, round) => Math.log(time / below[round]));
  const estimate = plainMean(logs);
  const standardError =
    estimate.standardError * Math.sqrt(logs.length ** (1 - WORTH_OF_ROUNDS[pairing]));
  return {
    value: Math.exp(estimate.value),
    interval:
      logs.length < 2 ? null : exponentialInterval({ ...estimate, standardError }, ERROR_RATE),
  };
}

export function scaled({ value, interval }: Ratio, factor: number): Ratio {
  return {
    value: value * factor,
    interval: interval && [interval[0] * factor, interval[1] * factor],
  };
}

/** The x of "±x": how far the interval reaches from its centre, as a share of it. */
export function reachOf([low, high]: Readonly<Interval>): number {
  return Math.sqrt(high / low) - 1;
}
