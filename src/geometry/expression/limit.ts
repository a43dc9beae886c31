type Values = (x: number, y: number, z: number) => number[];

/** No line or plane that people write holds this direction. */
const DIRECTION = [Math.SQRT1_2, Math.E / 5, Math.PI / 7];
/** Relative to the coordinates. A wide step comes first, since a narrow one cancels digits. */
const STEPS = [1e-5, 1e-8, 1e-11];
/** How far two estimates of a limit may differ, and the values grow towards the point. */
const AGREEMENT = 1e-5;
const GROWTH = 1.01;

/**
 * The values at a point, with each one that is undefined only there, as sin(x)/x is at 0, replaced
 * by the mean of both sides. Null at a pole, and where a value is undefined nearby too.
 */
export function limitsAt(values: Values, x: number, y: number, z: number): number[] | null {
  const reach = Math.max(Math.abs(x), Math.abs(y), Math.abs(z)) || 1;
  const own = values(x, y, z);
  for (const step of STEPS) {
    const around = [1, -1, 2, -2].map((times) => {
      const [dx, dy, dz] = DIRECTION.map((part) => part * times * step * reach);
      return values(x + dx, y + dy, z + dz);
    });
    const limits = own.map((value, k) => {
      if (!Number.isNaN(value)) return value;
      const [a, b, c, d] = around.map((beside) => beside[k]);
      const near = Math.abs(a) + Math.abs(b);
      const settles = Math.abs(a + b - c - d) <= AGREEMENT * near;
      return settles && near <= GROWTH * (Math.abs(c) + Math.abs(d)) ? (a + b) / 2 : NaN;
    });
    if (limits.every(Number.isFinite)) return limits;
  }
  return null;
}
