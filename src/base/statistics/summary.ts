// Samples from one process share its compiled code, its memory layout and its moment in time, so
// they are not independent. Each round counts once, by its median.
import { fairCoinAtMost, studentCritical, studentTails } from "./significance.js";

/** The share cut from each end: one round in five may be an outlier. */
const TRIM = 0.2;

/** An estimate whose error, over `standardError`, follows Student's distribution. */
export interface Estimate {
  readonly value: number;
  readonly standardError: number;
  readonly freedom: number;
}

export function sum(values: readonly number[]): number {
  return values.reduce((total, value) => total + value, 0);
}

export function mean(values: readonly number[]): number {
  return sum(values) / values.length;
}

/** The trimmed mean of at least two values, with its error from their Winsorized variance. */
export function trimmedMean(values: readonly number[], trim: number = TRIM): Estimate {
  const sorted = values.toSorted((a, b) => a - b);
  const cut = Math.floor(trim * sorted.length);
  const kept = sorted.slice(cut, sorted.length - cut);
  const winsorized = sorted.map((x) => Math.min(Math.max(x, kept[0]), kept[kept.length - 1]));
  const centre = mean(winsorized);
  const squares = winsorized.reduce((sum, x) => sum + (x - centre) ** 2, 0);
  const freedom = kept.length - 1;
  return { value: mean(kept), standardError: Math.sqrt(squares / kept.length / freedom), freedom };
}

/** The mean, for where every value must count. */
export function plainMean(values: readonly number[]): Estimate {
  return trimmedMean(values, 0);
}

/** Yuen's test of a − b, for independent samples. Under five values each, it is Welch's. */
export function trimmedDifference(
  a: readonly number[],
  b: readonly number[],
  trim: number = TRIM,
): Estimate {
  const [first, second] = [trimmedMean(a, trim), trimmedMean(b, trim)];
  const [u, v] = [first.standardError ** 2, second.standardError ** 2];
  const freedom = (u + v) ** 2 / (u ** 2 / first.freedom + v ** 2 / second.freedom);
  return {
    value: first.value - second.value,
    standardError: Math.sqrt(u + v),
    freedom: freedom || first.freedom + second.freedom,
  };
}

/** The two-sided p-value against a true value of zero. */
export function pValue({ value, standardError, freedom }: Estimate): number {
  return value === 0 ? 1 : studentTails(value / standardError, freedom);
}

/** For an estimate of a logarithm: the interval of the quantity itself, missed at `errorRate`. */
export function exponentialInterval(estimate: Estimate, errorRate: number): [number, number] {
  const reach = studentCritical(errorRate, estimate.freedom) * estimate.standardError;
  return [Math.exp(estimate.value - reach), Math.exp(estimate.value + reach)];
}

/** The fewest that give the median a distribution-free 95% interval. One may be an outlier. */
export const DEFAULT_ROUNDS = 6;

/** One minus the confidence of every interval, and the level of every family of tests. */
export const ERROR_RATE = 0.05;

export type Interval = [number, number];

/** Seconds: one list per round. */
type Samples = readonly (readonly number[])[];

/** NaN for no values. */
export function median(values: ArrayLike<number>): number {
  const sorted = Float64Array.from(values).sort();
  const half = sorted.length >> 1;
  return sorted.length % 2 ? sorted[half] : (sorted[half - 1] + sorted[half]) / 2;
}

/** One time per round. A round that timed nothing is left out. */
export function roundMedians(samples: Samples): number[] {
  return samples.map(median).filter((seconds) => seconds > 0);
}

/** The median of the rounds' medians (NaN for none), and from two rounds on its 95% interval. */
export function summarize(samples: Samples): { seconds: number; interval: Interval | null } {
  const rounds = roundMedians(samples).sort((a, b) => a - b);
  const seconds = median(rounds);
  if (rounds.length < 2) return { seconds, interval: null };
  let rank = 0;
  while (2 * fairCoinAtMost(rank, rounds.length) <= ERROR_RATE) rank++;
  if (rank > 0) return { seconds, interval: [rounds[rank - 1], rounds[rounds.length - rank]] };
  // Even the extremes of so few rounds miss the median too often: assume log-normal times.
  const interval = exponentialInterval(trimmedMean(rounds.map(Math.log)), ERROR_RATE);
  return { seconds, interval: including(interval, seconds) };
}

/** The ratio of two independent cases' medians, and from two rounds each its 95% interval. */
export function ratioInterval(
  numerator: Samples,
  denominator: Samples,
): { ratio: number; interval: Interval | null } {
  const [above, below] = [roundMedians(numerator), roundMedians(denominator)];
  const ratio = median(above) / median(below);
  if (above.length < 2 || below.length < 2) return { ratio, interval: null };
  const shift = trimmedDifference(above.map(Math.log), below.map(Math.log));
  return { ratio, interval: including(exponentialInterval(shift, ERROR_RATE), ratio) };
}

/** The intervals centre on trimmed means, which can lie a little aside of the median. */
export function including([low, high]: Interval, value: number): Interval {
  return [Math.min(low, value), Math.max(high, value)];
}

/** Differences of neighbours measure the noise, whatever steps and slopes lie under it. */
export function jumpsOf(values: readonly number[]): number[] {
  return values.slice(1).map((value, i) => Math.abs(value - values[i]));
}

/** The standard deviation of one value, for which a few large jumps do not count. */
export function noiseOf(jumps: readonly number[]): number {
  return median(jumps) / (0.6745 * Math.SQRT2);
}
