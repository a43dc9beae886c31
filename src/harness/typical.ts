/** The fewest that are compared by their overhead. */
const LEAST_CANDIDATES = 3;

/**
 * The sample or round that stands for all: of the half that is nearest to the median time, the one
 * with the median overhead. A prediction multiplies that overhead, so one late wake-up must not set it.
 */
export function typicalOf<T>(
  items: readonly T[],
  medianSeconds: number,
  figuresOf: (item: T) => { seconds: number; overhead: number },
): T {
  const near = items
    .map((item) => ({ item, ...figuresOf(item) }))
    .sort((a, b) => Math.abs(a.seconds - medianSeconds) - Math.abs(b.seconds - medianSeconds))
    .slice(0, Math.max(Math.ceil(items.length / 2), LEAST_CANDIDATES))
    .sort((a, b) => a.overhead - b.overhead);
  return near[(near.length - 1) >> 1].item;
}
