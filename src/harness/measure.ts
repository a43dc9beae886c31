import { crc32 } from "node:zlib";
import { BASELINE, isMethodFile } from "../assembly/methods.js";
import { perPhase } from "../assembly/phases.js";
import { RunError } from "../base/errors.js";
import { solidBytes } from "../geometry/solid/solid-file.js";
import { Assembly } from "../parallel/assembly.js";
import type { WorkerPool } from "../parallel/pool.js";
import type { RunRecord } from "../parallel/timing.js";
import { median } from "../base/statistics/summary.js";
import { estimateDensityError } from "../accuracy/resolution.js";
import { verifyAssembly } from "../accuracy/verification/verify.js";
import { MemoryRise } from "./peak-memory.js";
import type { CaseSpec, MeasureRequest, Measurement, Opened } from "./protocol.js";
import { pictureOf } from "./results/picture.js";
import { sample, warm } from "./sampler.js";
import { typicalOf } from "./typical.js";
import { Freshness } from "./freshness.js";

const CHECKSUM_VALUES = 2 ** 27;

export interface StartedPool {
  readonly pool: WorkerPool;
  /** What its start took. */
  readonly seconds: number;
  /** The memory of the process with this many of its workers, before any case. */
  readonly idleBytes: (workers: number) => number;
  /** The `codeOf` each case that it has run, with the most workers that ran it. */
  readonly warm: Map<string, number>;
}

/** Cases with the same key run nearly the same code: the built-in row methods share theirs. */
function codeOf({ method, kernel, problem }: CaseSpec): string {
  const former = method === BASELINE || isMethodFile(method) ? method : "rows";
  const { geometry, density, operator, map, cut } = problem;
  return [former, kernel, geometry, density, operator, map, cut].join("\n");
}

function checksumOf({ values }: Assembly): string {
  let sum = 0;
  for (const { buffer, from, to } of values) {
    for (let at = from; at < to; at += CHECKSUM_VALUES) {
      sum = crc32(new Uint8Array(buffer, 8 * at, 8 * Math.min(CHECKSUM_VALUES, to - at)), sum);
    }
  }
  return sum.toString(16);
}

async function verify(assembly: Assembly): Promise<void> {
  const { verified, failure } = await verifyAssembly(assembly);
  if (!verified) throw new RunError(`Verification failed. ${failure}`);
}

/** A case that is allocated and warm. A failure ends the process, so nothing is released on that path. */
export interface OpenCase {
  readonly opened: Opened;
  /** Takes a round's samples in one go. */
  sampleAll(): Promise<void>;
  /** Takes one sample, and gives its time. */
  sampleOnce(keep: boolean): Promise<number>;
  finish(): Promise<Measurement>;
}

export async function openCase(started: StartedPool, request: MeasureRequest): Promise<OpenCase> {
  const { spec, elementStride, memoryLimit, sampleSeconds, warmUpSeconds } = request;
  const rise = new MemoryRise();
  const assembly = await Assembly.prepare(started.pool, spec.problem, {
    ...spec,
    elementStride,
    memoryLimit,
  });
  const freshness = new Freshness(assembly);
  const run = async (): Promise<RunRecord> => {
    const record = await assembly.sample();
    freshness.check();
    return record;
  };
  const code = codeOf(spec);
  const cold = spec.threads > (started.warm.get(code) ?? 0);
  const warmed = await warm(run, {
    budgetSeconds: sampleSeconds,
    warmUpSeconds,
    cold,
    threads: spec.threads,
  });
  const runs = [...warmed.runs];
  if (cold) started.warm.set(code, spec.threads);
  // What the warm-up left must not pass for the work of a timed sample.
  const beforeSample = (): void => {
    if (runs.length === 0) freshness.spoil();
  };
  // The allocator may hand this case pages that an earlier one left resident.
  const heldBytes = Math.max(rise.bytes(), assembly.bytes);
  return {
    opened: {
      seconds: warmed.lastSeconds,
      cold,
      cutOff: warmed.cutOff,
      firstSample: runs.at(0)?.seconds,
    },
    async sampleAll() {
      beforeSample();
      runs.push(...(await sample(run, warmed, sampleSeconds)));
    },
    async sampleOnce(keep) {
      if (keep) beforeSample();
      const taken = await run();
      if (keep) runs.push(taken);
      return taken.seconds;
    },
    finish() {
      freshness.unscale();
      return finish(started, request, assembly, runs, heldBytes);
    },
  };
}

async function finish(
  started: StartedPool,
  request: MeasureRequest,
  assembly: Assembly,
  runs: readonly RunRecord[],
  heldBytes: number,
): Promise<Measurement> {
  const rise = new MemoryRise();
  // Bits that an earlier round verified need no second look.
  const checksum = checksumOf(assembly);
  const known = checksum === request.verifiedChecksum;
  const before = performance.now();
  if (!known) await verify(assembly);
  const verifySeconds = (performance.now() - before) / 1000;
  const { threads, problem } = request.spec;
  const peakMemoryBytes =
    started.idleBytes(threads) +
    solidBytes(problem.solid) +
    Math.max(heldBytes, assembly.bytes + rise.bytes());

  const { matrix, bytesMoved, limitedElements, limitedError } = assembly;
  const read = problem.solid?.readSeconds ?? 0;
  const untimed = { start: started.seconds, read, ...assembly.untimed, verify: verifySeconds };
  const timings = runs.map((run) => run.timing());
  const samples = runs.map(({ seconds }) => seconds);
  const typical = typicalOf([...runs.keys()], median(samples), (run) => ({
    seconds: samples[run],
    overhead: timings[run].serial + timings[run].dispatch,
  }));
  const measurement = {
    samples,
    phases: perPhase((phase) => median(timings.map(({ phases }) => phases[phase]))),
    typical: { timing: timings[typical], timeline: runs[typical].timeline() },
    checksum,
    peakMemoryBytes,
    facts: known
      ? null
      : {
          rows: matrix.size,
          nonzeros: matrix.nonzeros,
          picture: pictureOf(matrix.storage.elementType, matrix.storage.elements),
          bytesMoved,
          limitedElements,
          limitedError,
          densityError: await estimateDensityError(assembly),
          untimed,
        },
    ceilings: request.ceilings ? await assembly.measureCeilings() : null,
  };
  await assembly.release();
  return measurement;
}
