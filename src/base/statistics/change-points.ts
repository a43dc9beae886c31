// Splits a noisy series into levels and slopes. Steps are proposed by seeded binary segmentation,
// which takes n·log n time and, unlike the plain kind, finds a short bump in a long series. Each
// must then hold up against its neighbours, and against a straight line through both its sides.
import { studentTails } from "./significance.js";
import { jumpsOf, median, noiseOf } from "./summary.js";

/** A least-squares line through values at equal distances. */
export interface LineFit {
  readonly count: number;
  readonly mean: number;
  /** Per position. */
  readonly slope: number;
  /** The sum of squared distances of the positions from their centre. */
  readonly spread: number;
  /** Sums of squared residuals, about the mean and about the line. */
  readonly flatResidual: number;
  readonly lineResidual: number;
}

/** Fits the values at from ≤ i < to, of which there must be two. */
export type LineFitter = (from: number, to: number) => LineFit;

/** Running sums make each fit take constant time. */
export function lineFitter(values: readonly number[]): LineFitter {
  const [sums, squares, moments] = [0, 1, 2].map(() => new Float64Array(values.length + 1));
  // Measuring from the first value keeps the sums small, and with them their round-off.
  const origin = values[0];
  for (const [i, value] of values.entries()) {
    sums[i + 1] = sums[i] + (value - origin);
    squares[i + 1] = squares[i] + (value - origin) ** 2;
    moments[i + 1] = moments[i] + i * (value - origin);
  }
  return (from, to) => {
    const count = to - from;
    const sum = sums[to] - sums[from];
    const spread = (count * (count * count - 1)) / 12;
    const slope = (moments[to] - moments[from] - (sum * (from + to - 1)) / 2) / spread;
    const flatResidual = Math.max(0, squares[to] - squares[from] - (sum * sum) / count);
    const lineResidual = Math.max(0, flatResidual - slope * slope * spread);
    return { count, mean: origin + sum / count, slope, spread, flatResidual, lineResidual };
  };
}

/** The values at from ≤ i < to, fitted as a level or, where they drift, as a line. */
export interface Segment {
  readonly from: number;
  readonly to: number;
  /** The fit at the first and at the last position. They are equal unless the values drift. */
  readonly start: number;
  readonly end: number;
}

interface Step {
  /** The first position of the new level. */
  readonly at: number;
  readonly size: number;
  readonly pValue: number;
}

interface Search {
  readonly fit: LineFitter;
  readonly count: number;
  readonly shortest: number;
  readonly smallest: number;
  /** The p-value that a single step must beat. */
  readonly level: number;
}

/** Keeps round-off in noiseless values from passing for evidence. */
const LEAST_VARIANCE = 1e-12;
/** The p-value under which one side of a step is taken to slope. */
const SLOPE_LEVEL = 0.001;
/** The surroundings of a step, in shortest segments to each side. */
const NEARBY = 8;

/** How long a level must last to count. Longer series hold longer streaks of outliers by chance. */
export function shortestSegment(count: number): number {
  return Math.max(3, Math.round(Math.log10(count)) + 2);
}

/**
 * Segments that cover `values`. Steps between them and drifts within them exceed `smallest`.
 * Independent noise alone gives a step or a drift with a chance of at most about `errorRate`.
 */
export function findSegments(
  values: readonly number[],
  smallest: number,
  errorRate: number,
): Segment[] {
  const count = values.length;
  const shortest = shortestSegment(count);
  if (count < 2 * shortest) {
    return [{ from: 0, to: count, start: median(values), end: median(values) }];
  }
  const cleaned = withoutOutliers(values, shortest - 1);
  // Half of the error rate goes to drift. Steps share the rest over positions and scales.
  const level = errorRate / 2 / (count * Math.log2(count / shortest));
  const search = { fit: lineFitter(cleaned), count, shortest, smallest, level };
  const bounds = [0, ...proposeSteps(search), count];
  do centreSteps(search, bounds);
  while (dropWeakestStep(search, bounds));
  const driftLevel = errorRate / 2 / (bounds.length - 1);
  return bounds.slice(1).map((to, k) => fitSegment(search, cleaned, bounds[k], to, driftLevel));
}

/**
 * Hampel's filter: a value far above the median of its neighbourhood gives way to that median.
 * Disturbances only add time, and replacing low values too would move steps by one place.
 */
function withoutOutliers(values: readonly number[], reach: number): number[] {
  const deviation = noiseOf(jumpsOf(values));
  return values.map((value, i) => {
    const first = Math.min(Math.max(0, i - reach), values.length - 2 * reach - 1);
    const typical = median(values.slice(first, first + 2 * reach + 1));
    return value - typical > 5 * deviation ? typical : value;
  });
}

/** The p-value of a term that lowers the residual from `without` to `left`. */
function termPValue(without: number, left: number, freedom: number): number {
  const variance = Math.max(left / freedom, LEAST_VARIANCE);
  return studentTails(Math.sqrt(Math.max(0, without - left) / variance), freedom);
}

function bestSplit({ fit, shortest }: Search, from: number, to: number): number {
  let [best, least] = [from + shortest, Infinity];
  for (let at = from + shortest; at <= to - shortest; at++) {
    const residual = fit(from, at).flatResidual + fit(at, to).flatResidual;
    if (residual < least) [best, least] = [at, residual];
  }
  return best;
}

function stepAt({ fit }: Search, from: number, at: number, to: number): Step {
  const [left, right, whole] = [fit(from, at), fit(at, to), fit(from, to)];
  const residual = left.flatResidual + right.flatResidual;
  const size = right.mean - left.mean;
  if (residual <= whole.lineResidual) {
    return { at, size, pValue: termPValue(whole.flatResidual, residual, whole.count - 2) };
  }
  // A line explains the values better than a step: only a jump on top of that slope counts.
  const spread = left.spread + right.spread;
  const slope = (left.slope * left.spread + right.slope * right.spread) / spread;
  const pValue = termPValue(whole.lineResidual, residual - slope * slope * spread, whole.count - 3);
  return { at, size: size - (slope * whole.count) / 2, pValue };
}

function holds(step: Step, { smallest, level }: Search): boolean {
  return Math.abs(step.size) > smallest && step.pValue < level;
}

/** The best split of overlapping windows of all scales; the clearest claim their windows first. */
function proposeSteps(search: Search): number[] {
  const found: (Step & { from: number; to: number })[] = [];
  for (
    let length = search.count;
    length >= 2 * search.shortest;
    length = Math.floor(length / 1.5)
  ) {
    const shifts = Math.ceil((2 * (search.count - length)) / length);
    for (let k = 0; k <= shifts; k++) {
      const from = k && Math.round((k * (search.count - length)) / shifts);
      const to = from + length;
      const step = stepAt(search, from, bestSplit(search, from, to), to);
      if (holds(step, search)) found.push({ ...step, from, to });
    }
  }
  const steps: number[] = [];
  for (const { at, from, to } of found.sort((a, b) => a.pValue - b.pValue)) {
    if (!steps.some((taken) => from < taken && taken < to)) steps.push(at);
  }
  return steps.sort((a, b) => a - b);
}

/** The gap between lines through the two sides, if either slopes: a bend is no step. */
function gapAt({ fit, shortest }: Search, from: number, at: number, to: number): number | null {
  const sides = [fit(from, at), fit(at, to)];
  const slopes = ({ flatResidual, lineResidual, count }: LineFit): boolean =>
    termPValue(flatResidual, lineResidual, count - 2) < SLOPE_LEVEL;
  if (!sides.some(slopes)) return null;
  const reach = NEARBY * shortest;
  const [left, right] = [fit(Math.max(from, at - reach), at), fit(at, Math.min(to, at + reach))];
  return right.mean - left.mean - (left.slope * left.count + right.slope * right.count) / 2;
}

/** Moves each step to its best place nearby. Further off, a slope would pull it to the middle. */
function centreSteps(search: Search, bounds: number[]): void {
  const reach = NEARBY * search.shortest;
  for (let k = 1; k < bounds.length - 1; k++) {
    const from = Math.max(bounds[k - 1], bounds[k] - reach);
    bounds[k] = bestSplit(search, from, Math.min(bounds[k + 1], bounds[k] + reach));
  }
}

function dropWeakestStep(search: Search, bounds: number[]): boolean {
  const [weakest] = bounds
    .slice(1, -1)
    .map((at, k) => {
      const step = stepAt(search, bounds[k], at, bounds[k + 2]);
      return { ...step, size: gapAt(search, bounds[k], at, bounds[k + 2]) ?? step.size };
    })
    .filter((step) => !holds(step, search))
    .sort((a, b) => b.pValue - a.pValue);
  if (weakest) bounds.splice(bounds.indexOf(weakest.at), 1);
  return weakest !== undefined;
}

function fitSegment(
  { fit, shortest, smallest }: Search,
  values: readonly number[],
  from: number,
  to: number,
  level: number,
): Segment {
  const { count, mean, slope, flatResidual, lineResidual } = fit(from, to);
  const rise = slope * (count - 1);
  // A line overstates a step that is too small to report, so the ends themselves must differ too.
  const edge = Math.max(shortest, Math.round(count / 10));
  const moved = median(values.slice(to - edge, to)) - median(values.slice(from, from + edge));
  const drifts =
    Math.min(Math.abs(rise), moved * Math.sign(rise)) > smallest &&
    termPValue(flatResidual, lineResidual, count - 2) < level;
  const half = drifts ? rise / 2 : 0;
  return { from, to, start: mean - half, end: mean + half };
}
