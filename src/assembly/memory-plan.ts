import { InputError } from "../base/errors.js";
import { HEAP_LIMIT, createHeap } from "./kernel/heap.js";
import { IDLE } from "./kernel/jobs.js";
import { formatBytes } from "../base/text/format.js";
import { type AssemblyPlan, Classification, Formation } from "./formation.js";
import type { MeshIndex } from "./plan/mesh-index.js";
import type { SlotCounts } from "./plan/slots.js";

/** Sizes in doubles. */
export interface HeapSizes {
  readonly inputs: number;
  /** The part of the inputs that is computed per point or element, not per direction. */
  readonly bulkInputs: number;
  readonly scratchPerThread: number;
}

let placeholder: WebAssembly.Memory | undefined;

/** One thread's formation without a heap. It cannot run, but has every object and address. */
export function hollowFormation(classification: Classification, slots: SlotCounts): Formation {
  const heap = (placeholder ??= createHeap(0));
  const memory = { heap, banks: [], slots, scratchPerThread: 0 };
  const formation = new Formation(classification, memory, IDLE, 0, () => {});
  // A user's former takes no scratch from the heap, and its code runs in workers only.
  const { method } = classification.plan;
  if (method.file === null) formation.createFormer(method);
  return formation;
}

export function measureHeap(plan: AssemblyPlan, slots: SlotCounts): HeapSizes {
  const formation = hollowFormation(new Classification(plan), slots);
  const { arena, inputs } = formation.workspace;
  const perCoefficient = [inputs.gaussCoefficients, inputs.moments, inputs.nodeMoments].reduce(
    (sum, { count, size }) => sum + count * size,
    inputs.gridSize,
  );
  return {
    inputs: formation.inputsEnd,
    bulkInputs: plan.operator.coefficients.length * perCoefficient,
    scratchPerThread: arena.end - formation.inputsEnd,
  };
}

/** Where the values start in the heap. */
export function valuesStart({ inputs, scratchPerThread }: HeapSizes, threads: number): number {
  const start = inputs + threads * scratchPerThread;
  if (start > HEAP_LIMIT) {
    throw new InputError(
      `The coefficients, moments and scratch need ${formatBytes(8 * start)}, and must fit in 4 GiB. Use fewer elements or threads, or the method dwq.`,
    );
  }
  return start;
}

/**
 * Packs the slabs of rows into banks of at most `limit` values, the first of which begins at
 * `start` in the heap. Returns where each bank ends.
 */
export function packSlabs(
  { slabValues, slabBank, slabStart }: MeshIndex,
  start: number,
  limit: number,
): number[] {
  const ends = [start];
  let room = Math.min(limit, HEAP_LIMIT - start);
  for (let slab = 0; slab < slabValues.length; slab++) {
    const values = slabValues[slab];
    if (values > HEAP_LIMIT) {
      throw new InputError(
        `One slab of rows needs ${formatBytes(8 * values)}, and must fit in 4 GiB. Use fewer elements.`,
      );
    }
    if (values > Math.max(room, 0)) {
      ends.push(0);
      room = limit;
    }
    slabBank[slab] = ends.length - 1;
    slabStart[slab] = ends[ends.length - 1];
    ends[ends.length - 1] += values;
    room -= values;
  }
  return ends;
}
