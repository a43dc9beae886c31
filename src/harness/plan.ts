import { resolve } from "node:path";
import { BASELINE, isMethodFile } from "../assembly/methods.js";
import { underLimit } from "../base/address-space.js";
import { product } from "../base/axes.js";
import { InputError, RunError } from "../base/errors.js";
import { groupBy } from "../base/grouping.js";
import type { Problem } from "../geometry/problem.js";
import { type LoadedSolid, solidBytes } from "../geometry/solid/solid-file.js";
import type { KernelName } from "../assembly/kernel/names.js";
import { checkCaseCount } from "./grid.js";
import { usableMemoryBytes } from "./machine/limits.js";
import { type CaseIdentity, caseId, workloadKey, workloadLabel } from "./results/case-id.js";
import type { Workload } from "./results/schema.js";
import { formatBytes, formatCount } from "../base/text/format.js";
import { type CaseEstimate, type CaseSpec, FEATURES, type MethodFacts } from "./protocol.js";
import { type ProcessOptions, RoundProcess } from "./round-process.js";
import { VARIANT, WORKLOAD, mapSettings, withDefaults } from "./settings.js";
import type { BaselineMode, RUN, Values } from "./settings.js";

/** Multiply-adds per second on a modest core. Fixed, so that every machine plans the same cases. */
const NOMINAL_RATE: Record<KernelName, number> = { js: 1e9, wasm: 3e9, native: 8e9 };
/** A baseline predicted to take longer is sampled, down to about `SAMPLED_SECONDS`. */
const SLOW_SECONDS = 0.5;
const SAMPLED_SECONDS = 0.15;
const FEWEST_SAMPLED_ELEMENTS = 64;
/** What Node itself takes: for a round's process, and for each thread of its pool. */
const PROCESS_BYTES = 64 * 2 ** 20;
const THREAD_BYTES = 24 * 2 ** 20;
const PLANNING_TIMEOUT_SECONDS = 60;

export type CaseRequest = Pick<CaseSpec, "problem" | "method" | "threads"> & Partial<CaseSpec>;

export interface PlannedCase extends CaseIdentity {
  readonly id: string;
  readonly spec: CaseSpec;
  readonly methodDigest: string | null;
  /** The id of its baseline. */
  readonly baseline: string | null;
  /** Above 1 for a sampled baseline. */
  readonly elementStride: number;
  readonly estimate: CaseEstimate;
  /** Rough seconds for one sample, the same on any machine. */
  readonly cost: number;
  /** Why it will be skipped: it does not fit in this machine's memory. */
  readonly skip: string | null;
}

type NamedCase = Pick<PlannedCase, keyof CaseIdentity | "id" | "spec" | "methodDigest">;

/** Any subset of `cases` that keeps each workload whole is a plan too. */
export interface Plan {
  readonly baseline: BaselineMode;
  readonly cases: readonly PlannedCase[];
}

export type PlanOptions = ProcessOptions & Partial<Values<typeof RUN>>;

export function workloadOf(problem: Problem): Workload {
  const fields = mapSettings(WORKLOAD, (_, key) => problem[key]);
  const breakpoints = problem.graded ? problem.breakpoints : null;
  return structuredClone({ ...fields, breakpoints }) as Workload;
}

/** The solids of some cases, each once. */
export function solidsOf(specs: readonly Pick<CaseSpec, "problem">[]): LoadedSolid[] {
  const solids = specs.flatMap(({ problem }) => problem.solid ?? []);
  return groupBy(solids, ({ file }) => file).map(([solid]) => solid);
}

/** An older build would time another matrix than the one asked for, and verify it too. */
function requireFeatures({ features = [] }: MethodFacts, problem: Problem): void {
  for (const [feature, isUsedBy] of Object.entries(FEATURES)) {
    if (features.includes(feature) || !isUsedBy(problem)) continue;
    throw new InputError(
      `its cutbench is too old for ${feature}. Choose a later revision, or leave those cases out.`,
    );
  }
}

function identityOf({ problem, ...variant }: CaseSpec, method: string): CaseIdentity {
  const { degree, elements } = problem;
  return { ...variant, method, degree, elements, workload: workloadOf(problem) };
}

function specOf(request: CaseRequest): CaseSpec {
  const method = isMethodFile(request.method) ? resolve(request.method) : request.method;
  return { ...withDefaults(VARIANT, request), problem: request.problem, method };
}

function serialTwin({ problem, kernel }: CaseSpec, method: string): CaseSpec {
  return specOf({ problem, method, threads: 1, kernel });
}

function strideFor(mode: BaselineMode, seconds: number, problem: Problem): number {
  if (mode !== "sampled" && (mode !== "auto" || seconds <= SLOW_SECONDS)) return 1;
  const most = Math.floor(product(problem.elements) / FEWEST_SAMPLED_ELEMENTS);
  return Math.max(2, Math.min(Math.ceil(seconds / SAMPLED_SECONDS), most));
}

/**
 * Checks and sizes the cases. With a baseline, it adds the element loop of each workload and kernel,
 * and the one-thread run that splits each speedup. Users' files are loaded in another process.
 */
export async function planCases(
  requests: readonly CaseRequest[],
  options: PlanOptions = {},
): Promise<Plan> {
  const { baseline: mode = "auto", timeoutSeconds = PLANNING_TIMEOUT_SECONDS } = options;
  const timeout = Math.max(timeoutSeconds, 10);
  const memoryLimit = usableMemoryBytes();
  const usable = `${formatBytes(memoryLimit)} is usable${underLimit(memoryLimit)}`;
  const helper = new RoundProcess(options);
  const methods = new Map<string, MethodFacts>();
  const named = new Map<string, NamedCase>();

  const inspect = async ({ method, kernel }: CaseSpec): Promise<MethodFacts> => {
    const key = `${kernel} ${method}`;
    const facts =
      methods.get(key) ??
      (await helper.call("inspect", { method, kernel }, timeout).catch((error: unknown) => {
        if (!(error instanceof RunError && isMethodFile(method))) throw error;
        throw new InputError(`Cannot load ${method}. ${error.message}`);
      }));
    if (
      [...methods.values()].some(
        ({ name, digest }) => name === facts.name && digest !== facts.digest,
      )
    ) {
      throw new InputError(`Two methods are named "${facts.name}". Give ${method} another name.`);
    }
    methods.set(key, facts);
    return facts;
  };

  const add = async (wanted: CaseSpec): Promise<void> => {
    const facts = await inspect(wanted);
    requireFeatures(facts, wanted.problem);
    const { name, serial, digest } = facts;
    const spec = serial ? serialTwin(wanted, wanted.method) : wanted;
    const identity = identityOf(spec, name);
    const id = caseId(identity);
    if (!named.has(id)) named.set(id, { ...identity, id, spec, methodDigest: digest });
  };

  const size = async (one: NamedCase): Promise<PlannedCase> => {
    const { spec } = one;
    const own = await helper.call("estimate", spec, Math.max(timeout, PLANNING_TIMEOUT_SECONDS));
    const fixed = PROCESS_BYTES + spec.threads * THREAD_BYTES + solidBytes(spec.problem.solid);
    const estimate = { ...own, bytes: own.bytes + fixed };
    const seconds = estimate.multiplyAdds / NOMINAL_RATE[spec.kernel];
    const elementStride = spec.method === BASELINE ? strideFor(mode, seconds, spec.problem) : 1;
    return {
      ...one,
      baseline: mode === "none" ? null : caseId(identityOf(serialTwin(spec, BASELINE), BASELINE)),
      elementStride,
      estimate,
      cost: seconds / elementStride / spec.threads,
      skip:
        estimate.bytes > memoryLimit
          ? `It needs about ${formatBytes(estimate.bytes)} of memory, and ${usable}.`
          : null,
    };
  };

  try {
    for (const spec of requests.map(specOf)) {
      if (mode !== "none") await add(serialTwin(spec, BASELINE));
      if (mode !== "none") await add({ ...spec, threads: 1 });
      await add(spec);
    }
    // A resumed run names all its cases, and was let through when it began.
    if (named.size > requests.length) {
      const advice = `With its baselines and one-thread cases, this one has ${formatCount(named.size)}. Split it, or add --baseline none.`;
      checkCaseCount(named.size, advice);
    }
    const cases: PlannedCase[] = [];
    for (const one of named.values()) cases.push(await size(one));
    return { baseline: mode, cases: groupBy(cases, workloadKey).flat() };
  } finally {
    await helper.close();
  }
}

/** A run skips a case that cannot fit, but one in which none can is bad input. */
export function requireFit({ cases }: Plan): void {
  if (cases.length === 0 || cases.some(({ skip }) => skip === null)) return;
  const least = cases.reduce((a, b) => (b.estimate.bytes < a.estimate.bytes ? b : a));
  throw new InputError(
    `${workloadLabel(least)} is too large. ${least.skip} Use fewer elements or a lower degree.`,
  );
}
