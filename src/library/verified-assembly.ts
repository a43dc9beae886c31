// One verified matrix, for `cutbench assemble` and for the library.
import { loadMethod } from "../assembly/methods.js";
import type { Problem } from "../geometry/problem.js";
import { requireKernel } from "../assembly/kernel/load.js";
import type { KernelName } from "../assembly/kernel/names.js";
import { workloadOf } from "../harness/plan.js";
import { FEATURES } from "../harness/protocol.js";
import { workloadLabel } from "../harness/results/case-id.js";
import { usableMemoryBytes } from "../harness/machine/limits.js";
import { estimateAssembly, requireMemory } from "../parallel/allocate.js";
import { Assembly, type AssemblyOptions } from "../parallel/assembly.js";
import type { WorkerPool } from "../parallel/pool.js";
import { estimateDensityError } from "../accuracy/resolution.js";
import { requireVerified } from "../accuracy/verification/verify.js";
import type { Task } from "./task.js";

/** The fractions of a call at which forming and verifying begin. */
const [FORMING, VERIFYING] = [0.1, 0.7];

export interface VerifiedAssembly extends Pick<
  Assembly,
  "matrix" | "bytes" | "limitedElements" | "limitedError"
> {
  readonly seconds: number;
  readonly densityError: number;
}

/**
 * Refuses what cannot work, before a pool starts. A distributed matrix has `count` blocks, and this
 * machine holds `neighbours` of them.
 */
export async function checkAssembly(
  problem: Problem,
  { method, kernel, threads }: { method: string; kernel: KernelName; threads: number },
  { count, neighbours } = { count: 1, neighbours: 1 },
): Promise<void> {
  requireKernel(kernel);
  const { bytes } = estimateAssembly(problem, await loadMethod(method), threads);
  requireMemory((bytes * neighbours) / count, usableMemoryBytes());
}

/** What a matrix file says of its problem. Mass on a formula says nothing, and so keeps its bytes. */
export function matrixNote(problem: Problem): string | null {
  if (!Object.values(FEATURES).some((isUsedBy) => isUsedBy(problem))) return null;
  return workloadLabel({ ...problem, workload: workloadOf(problem) });
}

/** Forms the matrix once. A wrong one is a RunError. The workers keep no hold on its memory. */
export async function assembleVerified(
  pool: WorkerPool,
  problem: Problem,
  options: AssemblyOptions,
  { signal, report }: Task,
): Promise<VerifiedAssembly> {
  report(0, "preparing");
  const settings = { memoryLimit: usableMemoryBytes(), ...options, signal };
  const assembly = await Assembly.prepare(pool, problem, settings);
  try {
    const onProgress = (done: number): void =>
      report(FORMING + done * (VERIFYING - FORMING), "assembling");
    onProgress(0);
    const { seconds } = await assembly.run(signal, onProgress);
    report(VERIFYING, "verifying");
    await requireVerified(assembly, signal);
    const { matrix, bytes, limitedElements, limitedError } = assembly;
    const densityError = await estimateDensityError(assembly, signal);
    return { matrix, seconds, bytes, densityError, limitedElements, limitedError };
  } finally {
    await assembly.release();
  }
}
