// performance.now() is cheap, but its origin may differ between threads; hrtime's does not.
const ORIGIN = Math.min(
  ...Array.from({ length: 8 }, () => {
    const local = performance.now();
    return Number(process.hrtime.bigint()) / 1e6 - local;
  }),
);

/** A reading of performance.now(), as seconds on a clock that all threads share. */
export function sharedSeconds(milliseconds: number = performance.now()): number {
  return (milliseconds + ORIGIN) / 1000;
}
