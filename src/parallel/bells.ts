// How the main thread starts and joins workers through shared memory. An idle worker sleeps on a
// bell of its own, so that one outside a team never wakes.
import { setImmediate } from "node:timers/promises";

// What a bell says.
const SILENT = 0;
const MESSAGE = 1;
const ROUTINE = 2;

// How far an order is. While `PRINTING`, it still runs, and needs the main thread's event loop.
const [STARTED, PRINTING, ENDED] = [0, 1, 2];

// The words: the order, the join, and then the bells, each part on a cache line of its own.
const [NUMBER, ID, SIZE, FIRST_COME, LINGER] = [0, 1, 2, 3, 4];
const [RUNNING, STATE, FAILED, SOME_LEFT] = [16, 17, 18, 19];
const LINE = 16;
const FIRST_BELL = 2 * LINE;

// Workers wake each other along a tree, so the main thread does the same for two as for hundreds.
const WOKEN_BY_MAIN = 2;
const WOKEN_BY_WORKER = 4;

/** Only the event loop brings the news of a dead worker. */
const LONGEST_BLOCK_MS = 250;

/** Longer than the main thread takes to partition the rows. A sleeping CPU can take as long to wake. */
const LINGER_MS = 1;

/** How many wakings in a row start a team. */
export function wakingDepth(threads: number): number {
  let depth = 1;
  for (let awake = WOKEN_BY_MAIN; awake < threads; depth++)
    awake = WOKEN_BY_MAIN + WOKEN_BY_WORKER * awake;
  return depth;
}

/** Which routine to run, on what, and on how many workers. */
export interface Order {
  readonly routine: number;
  readonly id: number;
  readonly size: number;
  /** Work goes to the first to come. None is left once a worker has left, and no more are woken. */
  readonly firstCome: boolean;
  /** Whether the workers stay awake a moment afterwards, for the next order. */
  readonly linger: boolean;
}

export class Bells {
  /** A `blocking` main thread hears of the join sooner than through its event loop. */
  constructor(
    readonly words: Int32Array,
    private readonly blocking = false,
  ) {}

  static create(threads: number, blocking: boolean): Bells {
    const words = new Int32Array(new SharedArrayBuffer(4 * (FIRST_BELL + LINE * threads)));
    return new Bells(words, blocking);
  }

  /** Sends a worker to its event loop. Call it before posting the message. */
  announceMessage(rank: number): void {
    this.set(rank, MESSAGE);
    this.notify(rank);
  }

  /** Starts a team, and resolves once all of it has left. Tells whether a worker failed. */
  async run({ routine, id, size, firstCome, linger }: Order): Promise<boolean> {
    const { words } = this;
    words[NUMBER] = routine;
    words[ID] = id;
    words[SIZE] = size;
    words[LINGER] = Number(linger);
    words[FIRST_COME] = Number(firstCome);
    words[RUNNING] = words[FAILED] = words[SOME_LEFT] = 0;
    words[STATE] = STARTED;
    this.wake(0, WOKEN_BY_MAIN);
    // The last worker of the run before may notify late.
    for (let state = STARTED; state !== ENDED; state = Atomics.load(words, STATE)) {
      if (!this.blocking || state === PRINTING) await Atomics.waitAsync(words, STATE, state).value;
      else if (Atomics.wait(words, STATE, state, LONGEST_BLOCK_MS) === "timed-out")
        await setImmediate();
    }
    return words[FAILED] !== 0;
  }

  /** Ends the main thread's wait. */
  end(): void {
    Atomics.store(this.words, STATE, ENDED);
    Atomics.notify(this.words, STATE);
  }

  /** Sends the main thread to its event loop, through which a worker's output passes. */
  announceOutput(): void {
    Atomics.compareExchange(this.words, STATE, STARTED, PRINTING);
    Atomics.notify(this.words, STATE);
  }

  /** Sleeps until a worker's bell rings, and gives its order, or null if a message is on its way. */
  awaitOrder(rank: number, last?: Order): Order | null {
    const { words } = this;
    const bell = FIRST_BELL + LINE * rank;
    // The first worker leaves its CPU to the main thread.
    if (last?.linger && rank > 0) {
      const end = performance.now() + LINGER_MS;
      while (Atomics.load(words, bell) === SILENT && performance.now() < end);
    }
    while (Atomics.load(words, bell) === SILENT) Atomics.wait(words, bell, SILENT);
    if (Atomics.load(words, bell) === MESSAGE) return null;
    this.silence(rank);
    // This worker may have taken the main thread's CPU before that woke the other.
    if (rank < WOKEN_BY_MAIN && words[SIZE] > 1) this.notify(1 - rank);
    const firstCome = words[FIRST_COME] !== 0;
    const over = firstCome && Atomics.load(words, SOME_LEFT) !== 0;
    if (!over) this.wake(WOKEN_BY_MAIN + WOKEN_BY_WORKER * rank, WOKEN_BY_WORKER);
    return {
      routine: words[NUMBER],
      id: words[ID],
      size: words[SIZE],
      firstCome,
      linger: words[LINGER] !== 0,
    };
  }

  silence(rank: number): void {
    this.set(rank, SILENT);
  }

  /** A worker has done its part of the order. */
  leave(failed: boolean): void {
    if (failed) Atomics.store(this.words, FAILED, 1);
    Atomics.store(this.words, SOME_LEFT, 1);
    if (Atomics.sub(this.words, RUNNING, 1) === 1) this.end();
  }

  /** Those of some successive ranks that are in the team. */
  private wake(first: number, count: number): void {
    const end = Math.min(first + count, this.words[SIZE]);
    if (first < end) Atomics.add(this.words, RUNNING, end - first);
    for (let rank = first; rank < end; rank++) this.set(rank, ROUTINE);
    for (let rank = first; rank < end; rank++) this.notify(rank);
  }

  private set(rank: number, sound: number): void {
    Atomics.store(this.words, FIRST_BELL + LINE * rank, sound);
  }

  private notify(rank: number): void {
    Atomics.notify(this.words, FIRST_BELL + LINE * rank);
  }
}
