/** 0 is x, 1 is y, 2 is z. */
export type Axis = 0 | 1 | 2;

/** One value per direction. */
export type Triple<T = number> = readonly [T, T, T];

export const AXES: Triple<Axis> = [0, 1, 2];

export function perAxis<T>(value: (axis: Axis) => T): [T, T, T] {
  return [value(0), value(1), value(2)];
}

export function product(sizes: Triple): number {
  return sizes[0] * sizes[1] * sizes[2];
}

/** Strides of the numbering ix + nx·(iy + ny·iz), which elements and functions both follow. */
export function stridesOf(sizes: Triple): Triple {
  return [1, sizes[0], sizes[0] * sizes[1]];
}

export function indicesOf(number: number, sizes: Triple): [number, number, number] {
  const line = Math.floor(number / sizes[0]);
  return [number % sizes[0], line % sizes[1], Math.floor(line / sizes[1])];
}

/** One of `indicesOf`, without allocating. */
export function indexAlong(axis: Axis, number: number, sizes: Triple): number {
  const stride = axis === 0 ? 1 : axis === 1 ? sizes[0] : sizes[0] * sizes[1];
  return ((number / stride) | 0) % sizes[axis];
}

/** "4" when the directions agree, "2x3x4" otherwise. */
export function formatTriple(sizes: Triple): string {
  return sizes[0] === sizes[1] && sizes[1] === sizes[2] ? String(sizes[0]) : sizes.join("x");
}
