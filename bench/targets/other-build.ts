// Runs a built cutbench, this one or another, in a process of its own.
import { execFile } from "node:child_process";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { PACKAGE_ROOT } from "../../src/base/files/package.js";
import { sum } from "../../src/base/statistics/summary.js";
import { pinThreads, withMainThread } from "../../src/harness/machine/affinity.js";
import { usableMemoryBytes } from "../../src/harness/machine/limits.js";
import type { PlannedCase } from "../../src/harness/plan.js";
import { RoundProcess } from "../../src/harness/round-process.js";
import { since } from "../../src/harness/sampler.js";
import { RUN } from "../../src/harness/settings.js";
import type { ProblemSpec } from "../../src/index.js";
import type { Guest } from "./bench.js";

const TIMEOUT_SECONDS = 300;

interface BuildGuest extends Guest {
  /** Takes the time of each round's turns from this clock to the build's own. */
  readonly byOwnClock: (seconds: number[]) => number[];
}

/**
 * A case of another build, in a fresh process for each round. The first release tells its times only
 * at the end, so turns are timed from here.
 */
export function guestFrom(build: string, { spec, cost }: PlannedCase): BuildGuest {
  const child = new RoundProcess({ build });
  const request = {
    spec,
    elementStride: 1,
    sampleSeconds: RUN.sampleSeconds.default,
    memoryLimit: usableMemoryBytes(),
    ceilings: false,
    verifiedChecksum: null as string | null,
  };
  const ownShares: number[] = [];
  let worker: number | undefined;
  let turns: number[] = [];
  const guest = {
    seconds: cost,
    byOwnClock: (seconds: number[]) => seconds.map((time, round) => time * ownShares[round]),
    async open(): Promise<void> {
      await child.call("open", request, TIMEOUT_SECONDS);
      [worker] = await child.call("workerIds", null, TIMEOUT_SECONDS);
      guest.seconds = await guest.sample(null);
    },
    async sample(cpu: number | null): Promise<number> {
      if (cpu !== null && worker !== undefined) pinThreads(withMainThread([worker], () => cpu));
      const began = performance.now();
      await child.call("turn", null, TIMEOUT_SECONDS);
      turns.push(since(began));
      return turns.at(-1)!;
    },
    async close(): Promise<void> {
      if (turns.length > 0) {
        const { samples, checksum } = await child.call("finish", null, TIMEOUT_SECONDS);
        request.verifiedChecksum = checksum;
        ownShares.push(sum(samples.slice(-turns.length)) / sum(turns));
      }
      turns = [];
      await child.close();
    },
  };
  return guest;
}

/** What `whole-call.ts` prints. */
export interface WholeCall {
  readonly seconds: number;
  /** The peak over the idle process, and in all. */
  readonly bytes: number;
  readonly peakBytes: number;
}

export async function wholeCall(
  problem: ProblemSpec,
  build: string = PACKAGE_ROOT,
): Promise<WholeCall> {
  const script = fileURLToPath(new URL("whole-call.js", import.meta.url));
  const words = [script, JSON.stringify(problem), build];
  return JSON.parse((await promisify(execFile)(process.execPath, words)).stdout) as WholeCall;
}
