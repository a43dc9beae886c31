import { availableParallelism } from "node:os";

// The words of the pool's control block. Each counter has a cache line of its own, and only rises
// during a step. It may wrap, since only differences are compared.
const ARRIVED = 0;
const ABORTED = 16;
const TICKETS = 32;
const FINISHED = 48;
/** Workers sleep on gates. Successive waits take them in turn, so that an opening wakes few in vain. */
const FIRST_GATE = 64;
const GATES = 16;
/** Those who hope for a unit, and own none, sleep on one more. Each wakes a few others while units last. */
const QUEUE = GATES;
const WOKEN_FROM_QUEUE = 2;

// Waking a sleeping thread takes tens of microseconds, so a short wait spins first. A long
// spin would take the core from the thread that it waits for, and in a team larger than the machine
// any spin does.
const SPINS = 20_000;
const CORES = availableParallelism();

/** Only then may a team's workers spin. */
export function hasCoreEach(threads: number): boolean {
  return threads <= CORES;
}

/** Ends a worker's task after another worker failed, or the caller gave up. */
export class TeamAborted extends Error {}

export function createControl(): Int32Array {
  return new Int32Array(new SharedArrayBuffer(4 * (FIRST_GATE + QUEUE + 1)));
}

export function abortTeam(control: Int32Array): void {
  Atomics.store(control, ABORTED, 1);
  for (let gate = 0; gate <= QUEUE; gate++) openGate(control, gate);
}

function openGate(control: Int32Array, gate: number, woken = Infinity): void {
  Atomics.add(control, FIRST_GATE + gate, 1);
  Atomics.notify(control, FIRST_GATE + gate, woken);
}

/** The workers that run one step together, as one of them sees it. */
export class Team {
  readonly rank: number;
  readonly size: number;
  private readonly control: Int32Array;
  // What this step has had so far; `shares` and `units` only without a barrier. Every worker counts the same.
  private barriers = 0;
  private shares = 0;
  private units = 0;
  private tickets = 0;
  /** A ticket that this worker drew past the end of a share. It serves in a later one. */
  private spare: number | null = null;

  constructor(control: Int32Array, rank: number, size: number) {
    this.control = control;
    this.rank = rank;
    this.size = size;
  }

  /** Throws once the task is aborted. */
  checkpoint(): void {
    if (Atomics.load(this.control, ABORTED) !== 0) throw new TeamAborted();
  }

  /** Lets the workers go on that found no unit. Every worker calls it at the end of its step. */
  releaseQueue(): void {
    if (this.shares > 0) openGate(this.control, QUEUE);
  }

  /** Waits for all workers. Their earlier writes are visible afterwards. */
  barrier(): void {
    this.releaseQueue();
    const gate = ++this.barriers % GATES;
    const all = (this.barriers * this.size) | 0;
    this.raise(ARRIVED, 1, all, gate);
    this.awaitCount(ARRIVED, all, gate);
  }

  /**
   * Shares the units from 0 to `count` among the workers. Each takes the units between its
   * `bounds`, or without them the next one from a shared counter. No unit starts before all those
   * of earlier shares have ended. That is all the order there is if the workers do not `meet` in a
   * barrier afterwards: then nobody waits for a worker that has no unit.
   */
  share(
    count: number,
    work: (unit: number) => void,
    bounds: ArrayLike<number> | null = null,
    meet = true,
  ): void {
    const [first, end] = bounds ? [bounds[this.rank], bounds[this.rank + 1]] : [this.peek(), count];
    if (bounds) this.releaseQueue();
    // Waiting comes before drawing, so that no unit is held by a worker that has yet to wake.
    const owns = bounds !== null || this.spare !== null;
    if (first < end) this.awaitCount(FINISHED, this.units, owns ? this.shares % GATES : QUEUE);
    let done = 0;
    for (let unit = bounds ? first : this.draw(count); unit < end; done++) {
      this.checkpoint();
      if (done === 0 && !bounds && this.shares > 0) openGate(this.control, QUEUE, WOKEN_FROM_QUEUE);
      work(unit);
      unit = bounds ? unit + 1 : this.draw(count);
    }
    if (!bounds) this.tickets = (this.tickets + count) | 0;
    if (meet) return this.barrier();
    if (count > 0) this.shares++;
    this.units = (this.units + count) | 0;
    if (done > 0) this.raise(FINISHED, done, this.units, this.shares % GATES);
  }

  /** The unit that `draw` would give now. */
  private peek(): number {
    return ((this.spare ?? Atomics.load(this.control, TICKETS)) - this.tickets) | 0;
  }

  /** The next unit of the current share, or a number past its end. */
  private draw(count: number): number {
    if (this.peek() >= count) return count;
    const ticket = this.spare ?? Atomics.add(this.control, TICKETS, 1);
    const unit = (ticket - this.tickets) | 0;
    this.spare = unit < count ? null : ticket;
    return unit;
  }

  private raise(counter: number, by: number, target: number, gate: number): void {
    const reached = (Atomics.add(this.control, counter, by) + by) | 0;
    if (reached === target && this.size > 1) openGate(this.control, gate);
  }

  private awaitCount(counter: number, target: number, gate: number): void {
    const { control } = this;
    const reached = (): boolean => ((Atomics.load(control, counter) - target) | 0) >= 0;
    for (let spins = hasCoreEach(this.size) ? SPINS : 0; spins > 0 && !reached(); spins--);
    for (;;) {
      // The counter and an abort's flag change before the gate does, so no wait can miss them.
      const openings = Atomics.load(control, FIRST_GATE + gate);
      this.checkpoint();
      if (reached()) return;
      Atomics.wait(control, FIRST_GATE + gate, openings);
    }
  }
}
