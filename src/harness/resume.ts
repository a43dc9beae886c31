import { isMethodFile } from "../assembly/methods.js";
import { InputError } from "../base/errors.js";
import { isSolidFile } from "../geometry/solid/solid-file.js";
import { probeMachine } from "./machine/probe.js";
import type { Machine, ResultCase, ResultFile } from "./results/schema.js";
import { plainText } from "../base/text/escape.js";
import { currentRuntime, methodDigest } from "./provenance.js";
import { type CaseRequest, type Plan, type PlanOptions, planCases } from "./plan.js";
import { type SolidPaths, savedProblem, savedSolidPaths } from "./saved-problem.js";
import { VARIANT, mapSettings } from "./settings.js";

/** A requeued job may land on a twin of its node, with another affinity and a few pages less. */
const HARDWARE = [
  "cpu",
  "arch",
  "os",
  "physicalCores",
  "logicalCores",
  "usableCores",
  "vectorFeatures",
  "caches",
  "numaNodes",
] as const;
const BUILD = ["node", "v8", "cutbench", "build"] as const;
const MEMORY_TOLERANCE = 0.02;

function firstDifference<T>(then: T, now: T, fields: readonly (keyof T & string)[]): string | null {
  const show = (value: unknown): string => plainText(JSON.stringify(value)).slice(0, 80);
  const field = fields.find((name) => JSON.stringify(then[name]) !== JSON.stringify(now[name]));
  return field === undefined
    ? null
    : `${field} was ${show(then[field])}, and is ${show(now[field])}`;
}

function machineDifference(then: Machine, now: Machine): string | null {
  const change = Math.abs((then.memoryBytes ?? 1) / (now.memoryBytes ?? 1) - 1);
  const memory = change > MEMORY_TOLERANCE ? (["memoryBytes"] as const) : [];
  return firstDifference(then, now, [...HARDWARE, ...memory]);
}

function checkSameSetting(result: ResultFile): void {
  if (result.shards.length > 0) {
    throw new InputError("Cannot resume a merged file. Resume its shards, and merge them again.");
  }
  const machine = machineDifference(result.machine, probeMachine());
  if (machine) {
    throw new InputError(
      `Cannot resume a run from another machine: ${machine}. Resume it there, with the same --cpus, or start anew.`,
    );
  }
  const build = firstDifference(result.runtime, currentRuntime(), BUILD);
  if (build) {
    throw new InputError(
      `Cannot resume a run of another build: ${build}. Use that build, or start anew.`,
    );
  }
}

function refuseCase(id: string): never {
  throw new InputError(`Cannot resume: the case ${plainText(id)} does not match its own fields.`);
}

/** A result file never chooses code to run: the user names the files again. */
function methodOf({ method, methodDigest: digest }: ResultCase, files: readonly string[]): string {
  if (digest === null && !isMethodFile(method)) return method;
  const file = files.find((path) => methodDigest(path) === digest);
  if (file !== undefined) return file;
  throw new InputError(
    `To resume the method "${plainText(method)}", name its file with --method. The file must be unchanged.`,
  );
}

async function requestOf(
  entry: ResultCase,
  methodFiles: readonly string[],
  solids: SolidPaths,
): Promise<CaseRequest> {
  const { id } = entry;
  // A result file may hold values that this build would not take from a suite.
  const variant = mapSettings(VARIANT, ({ kind }, key) =>
    entry[key] === null || kind.schema.safeParse(entry[key]).success ? entry[key] : refuseCase(id),
  );
  const problem = await savedProblem(entry, solids);
  return { ...variant, problem, method: methodOf(entry, methodFiles) } as CaseRequest;
}

/**
 * The plan of a saved run, for `runPlan` with `resume`. It refuses another machine or build. `files`
 * are the methods and solids that the user names again.
 */
export async function planResume(
  result: ResultFile,
  files: readonly string[],
  options: PlanOptions = {},
): Promise<Plan> {
  checkSameSetting(result);
  const methodFiles = files.filter((file) => !isSolidFile(file));
  const solids = [files, await savedSolidPaths(result)];
  const requests: CaseRequest[] = [];
  for (const entry of result.cases) requests.push(await requestOf(entry, methodFiles, solids));
  const plan = await planCases(requests, { ...options, baseline: result.settings.baseline });
  const byId = new Map(plan.cases.map((planned) => [planned.id, planned]));
  return { ...plan, cases: result.cases.map(({ id }) => byId.get(id) ?? refuseCase(id)) };
}
