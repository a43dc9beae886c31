// The tables of the elementary functions are worked out in whole numbers, which no system rounds.

/** A fixed-point number is a multiple of 2^−BITS. */
export const BITS = 128n;
export const ONE = 1n << BITS;

/** atan(p/q) for a `sign` of −1, and atanh(p/q) for 1. It needs |p| well below q. */
export function inverseTangent(p: number, q: number, sign: bigint, bits = BITS): bigint {
  const [above, below] = [sign * BigInt(p * p), BigInt(q * q)];
  let sum = 0n;
  for (let n = 1n, power = (BigInt(p) << bits) / BigInt(q); power !== 0n; n += 2n) {
    sum += power / n;
    power = (power * above) / below;
  }
  return sum;
}

/** By Machin's formula. */
export function piTo(bits: bigint): bigint {
  return 16n * inverseTangent(1, 5, -1n, bits) - 4n * inverseTangent(1, 239, -1n, bits);
}

/** The terms xⁿ/n! of the exponential series, for a positive x. */
export function seriesOf(x: bigint): bigint[] {
  const terms = [ONE];
  for (let n = 1n; terms.at(-1) !== 0n; n++) terms.push((terms.at(-1)! * x) / ONE / n);
  return terms;
}

export function toDouble(value: bigint): number {
  return Number(value) / Number(ONE);
}

/** The nearest double, and what it lacks. */
export function toPair(value: bigint): [number, number] {
  return [toDouble(value), toDouble(value - BigInt(Number(value)))];
}

/** Doubles that add up to a value. Each but the last ends at the given binary place. */
export function cutAt(value: bigint, ...places: bigint[]): number[] {
  let rest = value;
  const heads = places.map((place) => {
    const head = (rest >> (BITS - place)) << (BITS - place);
    rest -= head;
    return head;
  });
  return [...heads, rest].map(toDouble);
}
