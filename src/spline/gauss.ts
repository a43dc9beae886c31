import { cos } from "../base/elementary/circular.js";

/** A rule on [0, 1], with its points in increasing order. */
export interface Rule {
  readonly points: Float64Array;
  readonly weights: Float64Array;
}

// Gauss points are mathematical constants, like π: they depend on no problem.
const rules: (Rule | undefined)[] = [];

/** The Gauss–Legendre rule that is exact up to degree 2·count − 1. Do not write to it. */
export function gaussRule(count: number): Rule {
  return (rules[count] ??= solveLegendre(count));
}

function solveLegendre(count: number): Rule {
  const points = new Float64Array(count);
  const weights = new Float64Array(count);
  for (let k = 0; k < count / 2; k++) {
    let x = cos((Math.PI * (k + 0.75)) / (count + 0.5));
    let slope = 1;
    for (let step = 0; step < 8; step++) {
      let value = x;
      let previous = 1;
      for (let n = 2; n <= count; n++) {
        [value, previous] = [((2 * n - 1) * x * value - (n - 1) * previous) / n, value];
      }
      slope = (count * (previous - x * value)) / ((1 - x) * (1 + x));
      x -= value / slope;
    }
    points[k] = (1 - x) / 2;
    points[count - 1 - k] = (1 + x) / 2;
    weights[k] = weights[count - 1 - k] = 1 / ((1 - x) * (1 + x) * slope * slope);
  }
  return { points, weights };
}
