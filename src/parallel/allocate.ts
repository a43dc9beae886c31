import {
  type AssemblyMemory,
  type AssemblyPlan,
  planAssembly,
  usesNodes,
} from "../assembly/formation.js";
import { measureHeap, packSlabs, valuesStart } from "../assembly/memory-plan.js";
import { meshIndexBytes } from "../assembly/plan/mesh-index.js";
import { countSlots } from "../assembly/plan/slots.js";
import { underLimit } from "../base/address-space.js";
import { RunError, TooLargeError } from "../base/errors.js";
import { bufferOf, createHeap } from "../assembly/kernel/heap.js";
import { formatBytes } from "../base/text/format.js";
import type { Extent } from "./ceilings.js";
import { collectGarbage } from "./garbage.js";
import type { LoadedMethod } from "../assembly/methods.js";
import { SplineSpace } from "../assembly/plan/space.js";
import { costPerValue } from "../assembly/plan/tiling.js";
import { classifyMesh, countMesh } from "../assembly/survey.js";
import { perAxis, product } from "../base/axes.js";
import { CUT, INTERIOR } from "../geometry/element-type.js";
import type { Problem } from "../geometry/problem.js";

const COARSE_ELEMENTS = 32;

export interface AssemblyEstimate {
  readonly bytes: number;
  readonly rows: number;
  /** Rough: for balancing shards, and for deciding whether to sample a baseline. */
  readonly multiplyAdds: number;
}

/** Scales the counts of a coarse mesh, so that it is quick at any size. An empty domain is an InputError. */
export function estimateAssembly(
  problem: Problem,
  method: LoadedMethod,
  threads: number,
): AssemblyEstimate {
  const space = new SplineSpace(problem);
  const coarse = new SplineSpace(coarsen(problem));
  const index = classifyMesh(coarse, "gauss");
  const counts = countMesh(index);
  const degree = Math.cbrt(product(space.degree));
  const refinement = product(space.elements) / product(coarse.elements);
  const cut = Math.round(counts.cutElements * refinement ** (2 / 3));
  const volume = (counts.interiorElements + counts.cutElements / 2) * refinement;
  const interior = Math.max(Math.round(volume - cut / 2), 0);
  // Rows beyond the volume's own lie along the boundary, so their number grows as an area.
  const rows = Math.min(
    Math.round(volume + (counts.rows - volume / refinement) * refinement ** (2 / 3)),
    product(space.functions),
  );
  const cutRows = Math.min(counts.cutFunctions * refinement ** (2 / 3), rows);
  const meanColumns = perAxis((axis) => {
    const p = space.degree[axis];
    return 2 * p + 1 - (p * (p + 1)) / space.functions[axis];
  });
  const values = rows * product(meanColumns);

  const { quadrature } = method;
  const gauss = quadrature === "gauss" ? interior : Math.min(interior, Math.ceil(cut * degree));
  const plan = planAssembly(problem, method, threads, { index });
  // The nodes of a sheet of elements lie in two sheets, which reach one further along each axis.
  const rim = product(space.nodes) / product(space.elements);
  const sheets = Math.ceil(Math.min(2 * cut * rim, product(space.nodes)));
  const nodes = usesNodes(space, plan.operator, method) ? sheets : 0;
  const sizes = measureHeap(plan, { gauss, cut, nodes });
  const bytes =
    8 * (sizes.inputs + (method.serial ? 1 : threads) * sizes.scratchPerThread + values);

  const functions = product(space.order);
  const pointLoop = (plan.operator.derivatives.length * functions ** 3) / 2;
  const rowCost =
    cutRows * costPerValue(CUT, quadrature) + (rows - cutRows) * costPerValue(INTERIOR, quadrature);
  const regular = method.wholeMesh
    ? interior * pointLoop
    : rowCost * product(meanColumns) * (degree + 4) * plan.operator.terms.length;
  const subcells = problem.cut === "subcell" ? 12 * cut * pointLoop : 0;
  return {
    bytes: Math.ceil(bytes) + meshIndexBytes(space, nodes > 0),
    rows,
    multiplyAdds: regular + subcells,
  };
}

function coarsen(problem: Problem): Problem {
  const elements = perAxis((axis) => Math.min(problem.elements[axis], COARSE_ELEMENTS));
  const breakpoints = perAxis((axis) =>
    Array.from(
      { length: elements[axis] + 1 },
      (_, k) =>
        problem.breakpoints[axis][Math.round((k * problem.elements[axis]) / elements[axis])],
    ),
  );
  return { ...problem, elements, breakpoints };
}

// Dropped matrices are collected after this many bytes of new ones, so that memory stays level.
const COLLECT_AFTER_BYTES = 2 ** 25;
let allocatedSinceCollection = 0;

export interface Allocation {
  readonly memory: AssemblyMemory;
  /** The heap's inputs, all threads' scratch, and the values of each bank. */
  readonly inputs: Extent;
  readonly scratch: Extent;
  readonly values: readonly Extent[];
  readonly bytes: number;
  /** What must pass through memory: the values written, and the inputs written and read. */
  readonly bytesMoved: number;
}

export function requireMemory(bytes: number, limit: number): void {
  if (bytes <= limit) return;
  throw new TooLargeError(
    `The problem needs ${formatBytes(bytes)} of memory, but only ${formatBytes(limit)} is free${underLimit(limit)}. Use fewer elements or a lower degree.`,
  );
}

/** Allocates the memory of a classified mesh, with at most `bankLimit` values in a bank. */
export function allocate(
  plan: AssemblyPlan,
  threads: number,
  bankLimit: number,
  memoryLimit: number,
): Allocation {
  const { space, index } = plan;
  const slots = countSlots(index);
  const sizes = measureHeap(plan, slots);
  const start = valuesStart(sizes, threads);
  const ends = packSlabs(index, start, bankLimit);
  const doubles = ends.reduce((sum, end) => sum + end, 0);
  const bytes = 8 * doubles + meshIndexBytes(space, index.nodeSlot.length > 0);
  requireMemory(bytes, memoryLimit);
  if ((allocatedSinceCollection += bytes) > COLLECT_AFTER_BYTES) {
    collectGarbage();
    allocatedSinceCollection = bytes;
  }
  try {
    const heap = createHeap(ends[0]);
    const banks = ends.map((end, bank) =>
      bank === 0 ? bufferOf(heap) : new SharedArrayBuffer(8 * end),
    );
    return {
      memory: { heap, banks, slots, scratchPerThread: sizes.scratchPerThread },
      inputs: { buffer: banks[0], from: 0, to: sizes.inputs },
      scratch: { buffer: banks[0], from: sizes.inputs, to: start },
      values: banks.map((buffer, k) => ({ buffer, from: k === 0 ? start : 0, to: ends[k] })),
      bytes,
      bytesMoved: 8 * (doubles - start + 2 * sizes.bulkInputs),
    };
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    throw new RunError(
      `Out of memory: the system refused ${formatBytes(bytes)}. Use fewer elements, or lift a limit on address space (ulimit -v).`,
    );
  }
}

/**
 * The banks, split for their first touch, which decides the NUMA node of a page. Under a fixed
 * schedule, a thread gets the values from its first tile of the main sweep up to the next thread's.
 */
export function splitByOwner(
  { space, tiling, index }: AssemblyPlan,
  banks: readonly Extent[],
  tileBounds: Int32Array | null,
): readonly Extent[] {
  if (tileBounds === null) return banks;
  const [a, b, c] = space.inSweep(space.functionStride);
  const [, pencils, length] = space.inSweep(space.functions);
  const firstValue = (unit: number): { bank: number; at: number } => {
    const tile = unit < tileBounds.at(-1)! ? tiling.tile(index, unit) : null;
    if (tile?.sweep[2] !== space.mainSweep[2]) return { bank: banks.length, at: 0 };
    let offset = -1;
    for (let k = tile.from * length; offset < 0 && k < pencils * length; k++) {
      offset = index.rowOffset[tile.slab * a + Math.floor(k / length) * b + (k % length) * c];
    }
    return { bank: index.slabBank[tile.slab], at: index.slabStart[tile.slab] + offset };
  };
  const starts = Array.from(tileBounds, firstValue);
  return banks.map((extent, number) => ({
    ...extent,
    bounds: starts.map(({ bank, at }, rank) =>
      rank === 0 || bank < number ? extent.from : bank > number ? extent.to : at,
    ),
  }));
}
