// Node's own sine and its like round otherwise on ARM64. These take only operations that IEEE 754
// defines to the bit, so they are the same everywhere.
import {
  BITS,
  ONE,
  cutAt,
  inverseTangent,
  piTo,
  seriesOf,
  toDouble,
  toPair,
} from "./fixed-point.js";

const PI = piTo(BITS);
/** An angle is a whole number of steps, from a table, and a rest, from a series. */
const STEPS = 512;
const QUARTER = STEPS / 4;
const STEP = PI / BigInt(STEPS / 2);
const PER_RADIAN = 1 / toDouble(STEP);
/** The first two parts have 30 bits, so their products with a count of steps up to NEAR are exact. */
const [STEP_HEAD, STEP_MIDDLE, STEP_TAIL] = cutAt(STEP, 36n, 66n);
const NEAR = 1e5;
/** Adding and subtracting it rounds to a whole number. */
const ROUNDER = 6755399441055744;

/** Per step of a whole turn: its sine, and what that double lacks. */
export const SINES: Float64Array = tabulateSines();

function tabulateSines(): Float64Array {
  const signed = seriesOf(STEP).map((term, n) => (n & 2 ? -term : term));
  const [cosine, sine] = [0, 1].map((odd) =>
    signed.reduce((sum, term, n) => (n % 2 === odd ? sum + term : sum), 0n),
  );
  const table = new Float64Array(2 * STEPS);
  for (let k = 1, s = sine, c = cosine; k <= QUARTER; k++) {
    const [high, low] = k === QUARTER ? [1, 0] : toPair(s);
    for (const step of [k, 2 * QUARTER - k]) table.set([high, low], 2 * step);
    for (const step of [2 * QUARTER + k, STEPS - k]) table.set([-high, -low], 2 * step);
    [s, c] = [(s * cosine + c * sine) / ONE, (c * cosine - s * sine) / ONE];
  }
  return table;
}

function sineOf(steps: number, rest: number): number {
  const at = (steps & (STEPS - 1)) << 1;
  const sine = SINES[at];
  const rise = SINES[(at + 2 * QUARTER) & (2 * STEPS - 1)] * rest;
  const q = rest * rest;
  const bend = sine * (q * (1 / 24 - q * (1 / 720)) - 0.5) + rise * (q * (1 / 120) - 1 / 6);
  return sine + (rise + (SINES[at + 1] + q * bend));
}

/** The sine of x plus `shift` steps. */
function wave(x: number, shift: number): number {
  if (!(Math.abs(x) < NEAR)) return farWave(x, shift);
  const steps = x * PER_RADIAN + ROUNDER - ROUNDER;
  return sineOf(steps + shift, x - steps * STEP_HEAD - steps * STEP_MIDDLE - steps * STEP_TAIL);
}

/**
 * Statements that set `name` as `sin` or `cos` would, to the bit. V8 inlines only a few calls per
 * function, and allocates for the others. They need `$SINES`, `$sin` and `$cos` in scope.
 */
export function waveCode(name: string, operation: "sin" | "cos", x: string): string {
  const [steps, rest, at, sine, rise, q] = ["Steps", "Rest", "At", "Sine", "Rise", "Q"].map(
    (part) => name + part,
  );
  return `const ${steps} = ${x} * ${PER_RADIAN} + ${ROUNDER} - ${ROUNDER},
    ${rest} = ${x} - ${steps} * ${STEP_HEAD} - ${steps} * ${STEP_MIDDLE} - ${steps} * ${STEP_TAIL},
    ${at} = (((${steps} | 0) + ${operation === "cos" ? QUARTER : 0}) & ${STEPS - 1}) << 1,
    ${sine} = $SINES[${at}], ${q} = ${rest} * ${rest},
    ${rise} = $SINES[(${at} + ${2 * QUARTER}) & ${2 * STEPS - 1}] * ${rest},
    ${name} = Math.abs(${x}) < ${NEAR} ? ${sine} + (${rise} + ($SINES[${at} + 1] + ${q} * (
      ${sine} * (${q} * (${1 / 24} - ${q} * ${1 / 720}) - 0.5) + ${rise} * (${q} * ${1 / 120} - ${1 / 6})
    ))) : +$${operation}(${x});`;
}

/** Enough for the largest double to leave a rest with all its digits. */
const FAR_BITS = 1200n;
let farStep: bigint | undefined;

function farWave(x: number, shift: number): number {
  if (!Number.isFinite(x)) return NaN;
  farStep ??= piTo(FAR_BITS) / BigInt(STEPS / 2);
  const whole = Math.floor(Math.abs(x));
  const size = (BigInt(whole) << BITS) + BigInt((Math.abs(x) - whole) * Number(ONE));
  const angle = size << (FAR_BITS - BITS);
  const steps = (angle + farStep / 2n) / farStep;
  const rest = toDouble((angle - steps * farStep) >> (FAR_BITS - BITS));
  return sineOf(Math.sign(x) * Number(steps % BigInt(STEPS)) + shift, Math.sign(x) * rest);
}

export function sin(x: number): number {
  return wave(x, 0);
}

export function cos(x: number): number {
  return wave(x, QUARTER);
}

export function tan(x: number): number {
  return sin(x) / cos(x);
}

const [RIGHT, RIGHT_LOW] = toPair(PI / 2n);
/** Per sixteenth from 0 to 1: its arctangent, and what that double lacks. */
const ARCS = new Float64Array(34);
for (let k = 1, arc = 0n; k <= 16; k++) {
  arc += inverseTangent(16, 256 + k * (k - 1), -1n);
  ARCS.set(toPair(arc), 2 * k);
}

export function atan2(y: number, x: number): number {
  if (Number.isNaN(x) || Number.isNaN(y)) return NaN;
  const up = Math.abs(y);
  const across = Math.abs(x);
  const steep = up > across;
  const ratio = up === 0 ? 0 : up === across ? 1 : steep ? across / up : up / across;
  // The first sixteenth would cancel against the series, which reaches that far by itself.
  const k = ratio < 3 / 32 ? 0 : Math.round(16 * ratio);
  const t = (ratio - k / 16) / (1 + (ratio * k) / 16);
  const q = t * t;
  const tail = 1 / 9 - q * (1 / 11 - q * (1 / 13 - q * (1 / 15)));
  const rest = t + (ARCS[2 * k + 1] - t * q * (1 / 3 - q * (1 / 5 - q * (1 / 7 - q * tail))));
  const left = x < 0 || Object.is(x, -0);
  const rights = steep ? 1 : left ? 2 : 0;
  const turn = steep === left ? 1 : -1;
  const angle = rights * RIGHT + turn * ARCS[2 * k] + (rights * RIGHT_LOW + turn * rest);
  return y < 0 || Object.is(y, -0) ? -angle : angle;
}

export function atan(x: number): number {
  return atan2(x, 1);
}

/** √(1 − x²), with the least round-off at either end. */
function otherLeg(x: number): number {
  return Math.sqrt(Math.abs(x) < 0.5 ? 1 - x * x : (1 - x) * (1 + x));
}

export function asin(x: number): number {
  return atan2(x, otherLeg(x));
}

export function acos(x: number): number {
  return atan2(otherLeg(x), x);
}
