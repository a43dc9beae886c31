// The words of the pool's control block, each on a cache line of its own.
const ARRIVED = 0;
const GENERATION = 16;
const ABORTED = 32;
const NEXT_UNIT = 48;
const CONTROL_WORDS = 64;

// Waking a sleeping thread takes tens of microseconds, so a short wait spins first. A long
// spin would take the core from the thread that it waits for.
const SPINS = 1000;

/** Ends a worker's task after another worker failed, or the caller gave up. */
export class TeamAborted extends Error {}

export function createControl(): Int32Array {
  return new Int32Array(new SharedArrayBuffer(4 * CONTROL_WORDS));
}

export function abortTeam(control: Int32Array): void {
  Atomics.store(control, ABORTED, 1);
  Atomics.add(control, GENERATION, 1);
  Atomics.notify(control, GENERATION);
}

/** The workers that run one task together, as one of them sees it. */
export class Team {
  readonly rank: number;
  readonly size: number;
  private readonly control: Int32Array;

  constructor(control: Int32Array, rank: number, size: number) {
    this.control = control;
    this.rank = rank;
    this.size = size;
  }

  /** Throws once the task is aborted. */
  checkpoint(): void {
    if (Atomics.load(this.control, ABORTED) !== 0) throw new TeamAborted();
  }

  /** Waits for all workers. Their earlier writes are visible afterwards. */
  barrier(): void {
    const { control } = this;
    const generation = Atomics.load(control, GENERATION);
    // An abort sets its flag before it moves the generation on, so no wait can miss it.
    this.checkpoint();
    if (Atomics.add(control, ARRIVED, 1) === this.size - 1) {
      Atomics.store(control, ARRIVED, 0);
      Atomics.store(control, NEXT_UNIT, 0);
      Atomics.add(control, GENERATION, 1);
      Atomics.notify(control, GENERATION);
      return;
    }
    for (let spin = 0; Atomics.load(control, GENERATION) === generation; spin++) {
      if (spin >= SPINS) Atomics.wait(control, GENERATION, generation);
    }
    this.checkpoint();
  }

  /**
   * Shares the units from 0 to `count` among the workers, and ends in a barrier. Each takes the
   * units between its `bounds`, or without them the next one from a shared counter.
   */
  share(
    count: number,
    work: (unit: number) => void,
    bounds: ArrayLike<number> | null = null,
  ): void {
    const end = bounds ? bounds[this.rank + 1] : count;
    let unit = bounds ? bounds[this.rank] : Atomics.add(this.control, NEXT_UNIT, 1);
    for (; unit < end; unit = bounds ? unit + 1 : Atomics.add(this.control, NEXT_UNIT, 1)) {
      this.checkpoint();
      work(unit);
    }
    this.barrier();
  }
}
