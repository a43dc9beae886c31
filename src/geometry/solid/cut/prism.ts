import { pow } from "../../../base/elementary/exponential.js";
import type { Axis, Triple } from "../../../base/axes.js";
import { gaussRule } from "../../../spline/gauss.js";
import type { NestedRule } from "../../nested-rule.js";

/** A bound on what fewer points than the exact number may cost a prism's moments, relatively. */
const ROUND_OFF = 1e-14;

/** The value at t of the line through (t0, a) and (t1, b), which stops at those two points. */
export function between(t: number, t0: number, t1: number, a: number, b: number): number {
  if (t <= t0) return a;
  if (t >= t1) return b;
  return t - t0 <= t1 - t
    ? a + ((t - t0) / (t1 - t0)) * (b - a)
    : b + ((t1 - t) / (t1 - t0)) * (a - b);
}

/** A trapezoid at one outer coordinate, with two sides along the inner axis. */
class Section {
  at = NaN;
  /** The middle coordinates of the two sides, and the inner coordinates of their ends. */
  left = NaN;
  right = NaN;
  lowLeft = NaN;
  highLeft = NaN;
  lowRight = NaN;
  highRight = NaN;

  setLeft(at: number, left: number, low: number, high: number): void {
    this.at = at;
    this.left = left;
    this.lowLeft = low;
    this.highLeft = high;
  }

  setRight(right: number, low: number, high: number): void {
    this.right = right;
    this.lowRight = low;
    this.highRight = high;
  }
}

/** The convex body between two sections. Its rule has a sheet at each of some sections between. */
export class Prism {
  start = new Section();
  end = new Section();

  /** Whether its coordinates resolve it. If so, some line of its rule has a length after rounding. */
  hasVolume(): boolean {
    const { start, end } = this;
    const high = start.highLeft + start.highRight + end.highLeft + end.highRight;
    const low = start.lowLeft + start.lowRight + end.lowLeft + end.lowRight;
    const wide = exceeds(start.right + end.right, start.left + end.left);
    return wide && exceeds(end.at, start.at) && exceeds(high, low);
  }

  /** Adds its sheets to the rule's last patch, which has these axes. */
  addTo(rule: NestedRule, axes: Triple<Axis>, degree: Triple, extraPoints: number): void {
    const { start, end } = this;
    const outer = gaussRule(this.sheetCount(axes, degree) + extraPoints);
    const { points, weights } = gaussRule(this.lineCount(axes, degree) + extraPoints);
    const depth = end.at - start.at;
    // Lengths are interpolated as such, so that those of thin prisms stay positive and accurate.
    const width0 = Math.max(start.right - start.left, 0);
    const width1 = Math.max(end.right - end.left, 0);
    const left0 = Math.max(start.highLeft - start.lowLeft, 0);
    const left1 = Math.max(end.highLeft - end.lowLeft, 0);
    const right0 = Math.max(start.highRight - start.lowRight, 0);
    const right1 = Math.max(end.highRight - end.lowRight, 0);
    rule.reserveLines(outer.points.length * points.length);
    const { lineAt, lineWeight, lineFrom, lineTo } = rule;
    for (let sheet = 0, line = rule.lines; sheet < outer.points.length; sheet++) {
      const s = outer.points[sheet];
      const left = start.left + s * (end.left - start.left);
      const width = width0 + s * (width1 - width0);
      const low = start.lowLeft + s * (end.lowLeft - start.lowLeft);
      const rise = start.lowRight + s * (end.lowRight - start.lowRight) - low;
      const length = left0 + s * (left1 - left0);
      const growth = right0 + s * (right1 - right0) - length;
      rule.addSheet(start.at + s * depth, depth * outer.weights[sheet]);
      for (let q = 0; q < points.length; q++) {
        const t = points[q];
        const from = low + t * rise;
        const to = from + (length + t * growth);
        if (to <= from || from >= 1) continue;
        lineAt[line] = left + t * width;
        lineWeight[line] = width * weights[q];
        lineFrom[line] = from;
        lineTo[line++] = to < 1 ? to : 1;
      }
      rule.endLines(line);
      rule.dropEmptySheet();
    }
  }

  private sheetCount(axes: Triple<Axis>, degree: Triple): number {
    const { start, end } = this;
    const middle = Math.max(Math.abs(end.left - start.left), Math.abs(end.right - start.right));
    const inner = Math.max(
      Math.abs(end.lowLeft - start.lowLeft),
      Math.abs(end.lowRight - start.lowRight),
      Math.abs(end.highLeft - start.highLeft),
      Math.abs(end.highRight - start.highRight),
    );
    const alongOuter = 2 * degree[axes[0]];
    const alongMiddle = middle > 0 ? 2 * degree[axes[1]] : 0;
    const alongInner = inner > 0 ? 2 * degree[axes[2]] : 0;
    const variation =
      alongOuter * variationOf(end.at - start.at, Math.min(end.at, 1 - start.at)) +
      alongMiddle * variationOf(middle, this.middleScale()) +
      alongInner * variationOf(inner, this.innerScale());
    const lengths = (middle > 0 ? 1 : 0) + (inner > 0 ? 1 : 0);
    return pointsFor(alongOuter + alongMiddle + alongInner, variation, lengths);
  }

  private lineCount(axes: Triple<Axis>, degree: Triple): number {
    const { start, end } = this;
    const middle = Math.max(start.right - start.left, end.right - end.left);
    const inner = Math.max(
      Math.abs(start.lowRight - start.lowLeft),
      Math.abs(start.highRight - start.highLeft),
      Math.abs(end.lowRight - end.lowLeft),
      Math.abs(end.highRight - end.highLeft),
    );
    const alongMiddle = 2 * degree[axes[1]];
    const alongInner = inner > 0 ? 2 * degree[axes[2]] : 0;
    const variation =
      alongMiddle * variationOf(middle, this.middleScale()) +
      alongInner * variationOf(inner, this.innerScale());
    return pointsFor(alongMiddle + alongInner, variation, inner > 0 ? 1 : 0);
  }

  /** The lesser of the largest t and the largest 1 − t. */
  private middleScale(): number {
    const { start, end } = this;
    return Math.min(Math.max(start.right, end.right), 1 - Math.min(start.left, end.left));
  }

  private innerScale(): number {
    const { start, end } = this;
    return Math.min(
      Math.max(start.highLeft, start.highRight, end.highLeft, end.highRight),
      1 - Math.min(start.lowLeft, start.lowRight, end.lowLeft, end.lowRight),
    );
  }
}

function exceeds(high: number, low: number): boolean {
  return high - low > 8 * Number.EPSILON * high;
}

/** The r for which a factor that rises by `change` to `scale` is a multiple of 1 + r·s on [−1, 1]. */
function variationOf(change: number, scale: number): number {
  return change < scale ? change / (2 * scale - change) : 1;
}

/**
 * The Gauss points for a product of linear factors: `factors` of a Bernstein polynomial, whose r add
 * up to `variation`, and some `lengths`, which may fall to 0. In a small prism the high powers of s
 * are below round-off, and need no points.
 */
function pointsFor(factors: number, variation: number, lengths: number): number {
  const limits = (LIMITS[factors] ??= limitsFor(factors));
  let degree = factors;
  while (degree > 1 && variation <= limits[degree]) degree--;
  return ((degree + lengths) >> 1) + 1;
}

// Like Gauss points, these depend on no problem.
const LIMITS: (Float64Array | undefined)[] = [];

/**
 * Per power k, the variation up to which it is negligible. Its coefficient is at most C(n, k) times
 * the k-th power of the mean r, and a Gauss rule that just misses it is off by about 2^−k of that.
 */
function limitsFor(n: number): Float64Array {
  const limits = new Float64Array(n + 1);
  for (let k = 1, binomial = n; k <= n; binomial *= (n - k) / (k + 1), k++) {
    limits[k] = 2 * n * pow(ROUND_OFF / binomial, 1 / k);
  }
  return limits;
}
