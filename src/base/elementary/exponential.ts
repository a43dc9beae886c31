// Like those of circular.ts, these functions give the same bits on every system.
import { ONE, cutAt, inverseTangent, seriesOf, toPair } from "./fixed-point.js";

const LN2 = 2n * inverseTangent(1, 3, 1n);
// A head ends early enough for its products with an exponent, and their sums, to be exact.
const [LN2_HEAD, LN2_TAIL] = cutAt(LN2, 40n);
const [STEP_HEAD, STEP_TAIL] = cutAt(LN2 / 64n, 40n);

/** Two factors from this table reach every exponent of a double. */
const HALF_RANGE = 560;
const TWOS = new Float64Array(2 * HALF_RANGE + 1).fill(1);
for (let k = 1; k <= HALF_RANGE; k++) {
  TWOS[HALF_RANGE + k] = 2 * TWOS[HALF_RANGE + k - 1];
  TWOS[HALF_RANGE - k] = 0.5 * TWOS[HALF_RANGE - k + 1];
}

/** Per k below 64: 2^(k/64), and what that double lacks. */
const GROWTHS = new Float64Array(128);
const GROWTH = seriesOf(LN2 / 64n).reduce((sum, term) => sum + term);
for (let k = 0, power = ONE; k < 64; k++, power = (power * GROWTH) / ONE) {
  GROWTHS.set(toPair(power), 2 * k);
}

/** Per k from 128/√2 to 128·√2: the head and the tail of log(k/128). */
const LOGS = new Float64Array(2 * 182);
for (let k = 90; k < 182; k++)
  LOGS.set(cutAt(2n * inverseTangent(k - 128, k + 128, 1n), 40n), 2 * k);

const BYTES = new DataView(new ArrayBuffer(8));
/** What the last result of `log` lacks. */
const LOG_LOW = new Float64Array(1);

/** x·2^exponent, for a whole exponent. */
export function scaled(x: number, exponent: number): number {
  const half = exponent >> 1;
  return x * TWOS[HALF_RANGE + half] * TWOS[HALF_RANGE + exponent - half];
}

/** What the rounded product of a and b lacks, by Dekker's halves. */
function productError(a: number, b: number): number {
  const aHead = 134217729 * a - (134217729 * a - a);
  const bHead = 134217729 * b - (134217729 * b - b);
  const aTail = a - aHead;
  const bTail = b - bHead;
  return aHead * bHead - a * b + aHead * bTail + aTail * bHead + aTail * bTail;
}

/** exp(x + low)·2^shift, where `low` is about the round-off of x. */
function grow(x: number, low: number, shift: number): number {
  if (!(Math.abs(x) < 750)) return x < 0 ? 0 : x * Infinity;
  const steps = Math.floor(x * (64 / Math.LN2) + 0.5);
  const r = x - steps * STEP_HEAD + (low - steps * STEP_TAIL);
  const series = r + r * r * (1 / 2 + r * (1 / 6 + r * (1 / 24 + r * (1 / 120 + r * (1 / 720)))));
  const at = (steps & 63) << 1;
  return scaled(GROWTHS[at] + (GROWTHS[at + 1] + GROWTHS[at] * series), (steps >> 6) + shift);
}

export function exp(x: number): number {
  return grow(x, 0, 0);
}

export function log(x: number): number {
  if (!(x > 0 && x < Infinity)) return x === 0 ? -Infinity : x < 0 ? NaN : x;
  const lift = x < 1e-300 ? 64 : 0;
  BYTES.setFloat64(0, x * TWOS[HALF_RANGE + lift] * Math.SQRT2);
  const exponent = (BYTES.getUint16(0) >> 4) - 1023 - lift;
  const mantissa = scaled(x, -exponent);
  // log(mantissa / near) = 2·atanh(s), with s in twice the precision, which `pow` needs.
  const k = Math.floor(128 * mantissa + 0.5);
  const near = k / 128;
  const gap = mantissa - near;
  const sum = 2 * near + gap;
  const s = gap / sum;
  const sLow = (gap - s * sum - productError(s, sum) - s * (2 * near - sum + gap)) / sum;
  const q = s * s;
  const series = sLow + s * q * (1 / 3 + q * (1 / 5 + q * (1 / 7)));
  const head = exponent * LN2_HEAD + LOGS[2 * k];
  const rough = head + 2 * s;
  const tail = head - rough + 2 * s + (exponent * LN2_TAIL + LOGS[2 * k + 1] + 2 * series);
  const result = rough + tail;
  LOG_LOW[0] = rough - result + tail;
  return result;
}

/** With the special cases of JavaScript's operator. */
export function pow(x: number, y: number): number {
  if (y === 0) return 1;
  if (y === 2) return x * x;
  const size = Math.abs(x);
  if (Number.isNaN(x) || Number.isNaN(y)) return NaN;
  if (!Number.isFinite(y)) return size === 1 ? NaN : size > 1 === y > 0 ? Infinity : 0;
  const sign = (x < 0 || Object.is(x, -0)) && Math.abs(y % 2) === 1 ? -1 : 1;
  if (size === 0 || size === Infinity) return sign * (size > 1 === y > 0 ? Infinity : 0);
  if (x < 0 && !Number.isInteger(y)) return NaN;
  if (size === 1) return sign;
  if (y === 0.5) return Math.sqrt(x);
  const logarithm = log(size);
  return sign * grow(y * logarithm, productError(y, logarithm) + y * LOG_LOW[0], 0);
}

export function cbrt(x: number): number {
  if (x === 0 || !Number.isFinite(x)) return x;
  const logarithm = log(Math.abs(x));
  const third = logarithm / 3;
  return Math.sign(x) * grow(third, (logarithm - 2 * third - third + LOG_LOW[0]) / 3, 0);
}

export function cosh(x: number): number {
  const half = grow(Math.abs(x), 0, -1);
  return half + 0.25 / half;
}

export function sinh(x: number): number {
  if (Math.abs(x) < 1) {
    let series = 0;
    for (let n = 19; n > 1; n -= 2) series = ((1 + series) * x * x) / (n * (n - 1));
    return x + x * series;
  }
  const half = grow(Math.abs(x), 0, -1);
  return Math.sign(x) * (half - 0.25 / half);
}

export function tanh(x: number): number {
  if (!(Math.abs(x) < 0.75)) return Math.sign(x) * (1 - 2 / (exp(2 * Math.abs(x)) + 1));
  // Lambert's continued fraction, as a correction to x.
  let fraction = 0;
  for (let n = 19; n > 1; n -= 2) fraction = (x * x) / (n + fraction);
  return x - (x * fraction) / (1 + fraction);
}
