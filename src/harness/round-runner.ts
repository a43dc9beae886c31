import { loadMethod } from "../assembly/methods.js";
import { requireKernel } from "../assembly/kernel/load.js";
import type { KernelName } from "../assembly/kernel/names.js";
import type { Problem } from "../geometry/problem.js";
import { reloadSolid } from "../geometry/solid/solid-file.js";
import { estimateAssembly } from "../parallel/allocate.js";
import { collectGarbage } from "../parallel/garbage.js";
import { WorkerPool } from "../parallel/pool.js";
import { type OpenCase, type StartedPool, openCase } from "./measure.js";
import { methodDigest } from "./provenance.js";
import { MemoryRise } from "./peak-memory.js";
import type {
  CaseEstimate,
  CaseSpec,
  MeasureRequest,
  Measurement,
  MethodFacts,
  Opened,
  RoundService,
} from "./protocol.js";
import { FEATURES } from "./protocol.js";
import { type Step, poolTask } from "../parallel/task.js";
import { awaitCompiler } from "./sampler.js";

export interface ThreadSteps {
  identify: Step<null, { rank: number; id: number | null }>;
  yardstick: Step<null, number>;
}

const THREADS = poolTask<ThreadSteps>("threads");

/** A spec as it arrives holds only the file of its solid, and one from the first release lacks fields. */
function received(spec: CaseSpec): CaseSpec {
  const { operator = "mass", map = null, boxMap = null, solid } = spec.problem as Partial<Problem>;
  const fields = { operator, map, boxMap, solid: solid ? reloadSolid(solid) : null };
  return { ...spec, problem: { ...spec.problem, ...fields } };
}

/** The work of a round's process. It keeps one pool for as long as the thread count stays. */
export class RoundRunner implements RoundService {
  private readonly processBytes = process.memoryUsage.rss();
  private threadBytes: number | undefined;
  private started: StartedPool | null = null;
  private readonly cases = new Map<string | undefined, OpenCase>();
  /** Whether this thread may still hold the matrix of a case that has finished. */
  private uncollected = false;

  async inspect({ method, kernel }: { method: string; kernel: KernelName }): Promise<MethodFacts> {
    requireKernel(kernel);
    const { name, serial, file } = await loadMethod(method);
    const digest = file === null ? null : methodDigest(file);
    return { name, serial, digest, features: Object.keys(FEATURES) };
  }

  async estimate(spec: CaseSpec): Promise<CaseEstimate> {
    const { problem, method, threads } = received(spec);
    return estimateAssembly(problem, await loadMethod(method), threads);
  }

  async measure(request: MeasureRequest): Promise<Measurement> {
    await this.open(request);
    await this.cases.get(request.key)!.sampleAll();
    return this.finish(request);
  }

  async start({ threads }: { threads: number }): Promise<number[]> {
    await this.poolOf(threads);
    return this.workerIds();
  }

  async open(request: MeasureRequest): Promise<Opened> {
    const started = request.key ? this.started! : await this.poolOf(request.spec.threads);
    // An earlier matrix must go now: not during a sample, nor after this one is allocated.
    if (this.uncollected) collectGarbage();
    this.uncollected = false;
    const open = await openCase(started, { ...request, spec: received(request.spec) });
    this.cases.set(request.key, open);
    return open.opened;
  }

  turn(request: { key?: string; keep: boolean } | null): Promise<number> {
    return this.cases.get(request?.key)!.sampleOnce(request?.keep ?? true);
  }

  finish(request: { key?: string } | null): Promise<Measurement> {
    const open = this.cases.get(request?.key)!;
    this.cases.delete(request?.key);
    this.uncollected = true;
    return open.finish();
  }

  async workerIds(): Promise<number[]> {
    const workers = await this.started!.pool.run(THREADS, "identify", null);
    return workers.sort((a, b) => a.rank - b.rank).flatMap(({ id }) => id ?? []);
  }

  awaitCompiler(seconds: number): Promise<boolean> {
    return awaitCompiler(seconds);
  }

  async yardstick(): Promise<number> {
    return (await this.started!.pool.run(THREADS, "yardstick", null, { threads: 1 }))[0];
  }

  private async poolOf(threads: number): Promise<StartedPool> {
    if (this.started?.pool.threads === threads) return this.started;
    await this.started?.pool.close();
    // The first pool also pays for the start of the process.
    const before = this.started ? process.uptime() : 0;
    const rise = new MemoryRise();
    const pool = await WorkerPool.start(threads, { blocking: true });
    // A later pool reuses the pages of the one before, so only the first shows what a thread takes.
    const threadBytes = (this.threadBytes ??= rise.bytes() / threads);
    return (this.started = {
      pool,
      seconds: process.uptime() - before,
      idleBytes: (workers) => this.processBytes + Math.round(workers * threadBytes),
      warm: new Map(),
    });
  }
}
