// Nothing computed in one sample may serve in the next. So each sample gets the density times another
// power of two. That changes no mantissa, and so no work, but a value that was kept is then wrong.
import { RunError } from "../base/errors.js";
import { seededRandom } from "../base/statistics/random.js";
import type { Assembly } from "../parallel/assembly.js";

/** Values watched in each bank: enough to hit the rows of any stage, too few to warm a cache. */
const PROBES = 1024;
/** The scales before one comes again. */
const SCALES = 61;
/** A user's method may add in an order that changes. */
const TOLERANCE = 1e-6;
/** Under this share of the largest value, one may be the rest of a cancellation, or have underflowed. */
const NEGLIGIBLE = 1e-9;

/** Watches the samples of one assembly. None of it is timed. */
export class Freshness {
  private readonly banks: { values: Float64Array; probes: Uint32Array }[];
  /** The probes' values after the first sample, whose scale is 1. */
  private first: Float64Array | undefined;
  private largest = 0;
  private samples = 0;
  /** Of the last sample. */
  private scale = 1;

  constructor(private readonly assembly: Assembly) {
    const random = seededRandom(Date.now());
    this.banks = assembly.values.map(({ buffer, from, to }) => {
      const length = Math.min(PROBES, to - from);
      const probe = (_: unknown, k: number): number => ((k + random()) * (to - from)) / length;
      const values = new Float64Array(buffer, 8 * from, to - from);
      return { values, probes: Uint32Array.from({ length }, probe) };
    });
  }

  /** Call it after every sample. It throws if that kept values, and sets the next one's scale. */
  check(): void {
    const scale = this.assembly.densityScale;
    const found = new Float64Array(PROBES * this.banks.length);
    this.banks.forEach(({ values, probes }, bank) => {
      for (let k = 0; k < probes.length; k++) found[PROBES * bank + k] = values[probes[k]] / scale;
    });
    if (this.first === undefined) {
      this.first = found;
      this.largest = found.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
    }
    const least = NEGLIGIBLE * this.largest + 2 ** -1000;
    // A NaN passes here: verification names its row.
    const differs = (value: number, k: number): boolean =>
      Math.abs(found[k] - value) > TOLERANCE * Math.abs(value) + least;
    if (this.first.some(differs)) {
      throw new RunError(
        "Verification failed. The matrix did not follow the density, which is scaled anew for each " +
          "sample. Form every row from this sample's inputs, and keep no result of an earlier one.",
      );
    }
    this.scale = scale;
    // Towards 1, so that nothing overflows or underflows that did not before.
    const exponent = 1 + (this.samples++ % SCALES);
    this.assembly.densityScale = 2 ** (this.largest > 1 ? -exponent : exponent);
  }

  /** Overwrites all that a sample computes, also what owes nothing to the density. */
  spoil(): void {
    const { plan, values } = this.assembly;
    const { elementType, functionType, dwqBox, elementSlot, nodeSlot, rowOffset } = plan.index;
    for (const array of [elementType, functionType, dwqBox, elementSlot, nodeSlot, rowOffset]) {
      array.fill(1);
    }
    // The first bank holds the rules, the inputs and the scratch ahead of its values.
    for (const { buffer, to } of values) new Float64Array(buffer).fill(NaN, 0, to);
  }

  /** Gives the last sample's matrix the density as it was asked for. */
  unscale(): void {
    const factor = 1 / this.scale;
    for (const { values } of this.banks) {
      for (let at = 0; at < values.length; at++) values[at] *= factor;
    }
  }
}
