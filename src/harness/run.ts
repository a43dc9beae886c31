import { rm } from "node:fs/promises";
import { dirname } from "node:path";
import { densityWarning } from "../accuracy/resolution.js";
import { isMethodFile } from "../assembly/methods.js";
import { InputError, RunError, TooLargeError, messageOf } from "../base/errors.js";
import { isStream } from "../base/files/atomic.js";
import { seededRandom, shuffled } from "../base/statistics/random.js";
import { type LoadedSolid, reloadSolid } from "../geometry/solid/solid-file.js";
import { anonymousCommand, anonymousText } from "./anonymous.js";
import { CaseRecord } from "./case-record.js";
import { watchMachine } from "./machine/machine-warnings.js";
import { usableMemoryBytes } from "./machine/limits.js";
import { probeMachine } from "./machine/probe.js";
import { type Plan, type PlannedCase, requireFit, solidsOf } from "./plan.js";
import { currentRuntime, measuredOrigin } from "./provenance.js";
import { caseLabel, workloadLabel } from "./results/case-id.js";
import { deriveFigures } from "./results/derive.js";
import { saveResultFile } from "./results/result-file.js";
import {
  type ResultCase,
  type ResultFile,
  type Settings,
  type Warning,
  schemaVersionOf,
} from "./results/schema.js";
import { type ProcessOptions, RoundProcess } from "./round-process.js";
import {
  type PLACE,
  type Values,
  DEFAULT_BUDGET_SECONDS,
  LIMITS,
  RUN,
  mapSettings,
  withDefaults,
} from "./settings.js";
import { groupBy } from "../base/grouping.js";
import { batchesOf, measureBatch, rivalsOf, threadsOf } from "./batch.js";
import { bindingOf } from "./machine/binding.js";
import { precisionWarning, shortOf } from "./precision.js";
import { YARDSTICK_VERSION } from "./yardstick.js";
import { plural } from "../base/text/format.js";

interface RunProgress {
  /** Of the whole run, from 0 to 1. */
  readonly fraction: number;
  /** Counted from 1. */
  readonly round: number;
  /** For people: the round, and the workload that starts now. */
  readonly label: string;
}

export interface RunOptions extends ProcessOptions, Partial<Values<typeof RUN & typeof PLACE>> {
  /** Whether to measure each case's ceilings, as is the default. */
  readonly ceilings?: boolean;
  /** The file to keep up to date. It is replaced if it exists. Without it, nothing is saved. */
  readonly out?: string;
  /** The words after "cutbench" that repeat the run. Paths in them are made anonymous. */
  readonly command?: readonly string[];
  readonly suite?: Settings["suite"];
  readonly experiment?: Settings["experiment"];
  readonly shard?: Settings["shard"];
  readonly prediction?: Settings["prediction"];
  /** The unfinished run to go on with, under its own settings. `planResume` gives its plan. */
  readonly resume?: ResultFile;
  readonly onProgress?: (progress: RunProgress) => void;
}

export function methodFilesOf(plan: Plan): string[] {
  return [...new Set(plan.cases.map(({ spec }) => spec.method))].filter(isMethodFile);
}

export function subdivisionWarning(where: string, errors: readonly number[]): string {
  const error = Math.max(...errors);
  const size =
    error > 0
      ? `, whose volumes may be off by an estimated ${error.toExponential(0)} of their size`
      : "";
  return `Subdivision reached its limit in ${where}${size}. A finer mesh or a smoother level set helps.`;
}

/** What reading changed in a solid. */
export function repairWarnings({ name, repairs }: LoadedSolid): Warning[] {
  return repairs.length > 0 ? [{ code: "repairs", message: `${name}: ${repairs.join(" ")}` }] : [];
}

/** A file that changed is no fault of a case. The run ends, and keeps its rounds for a resumption. */
function stopIfChanged(solid: LoadedSolid | null): void {
  try {
    if (solid) reloadSolid(solid);
  } catch (error) {
    throw new RunError(messageOf(error));
  }
}

async function newResult(plan: Plan, options: RunOptions): Promise<ResultFile> {
  const { commit, warnings } = await measuredOrigin(methodFilesOf(plan));
  return {
    schemaVersion: schemaVersionOf(plan.cases),
    complete: false,
    date: new Date().toISOString(),
    machine: probeMachine(options.label),
    runtime: currentRuntime(),
    commit,
    settings: {
      command: anonymousCommand(options.command ?? []),
      suite: options.suite ?? null,
      experiment: options.experiment ?? "run",
      ...withDefaults(RUN, { ...options, baseline: plan.baseline }),
      yardstick: YARDSTICK_VERSION,
      shard: options.shard ?? null,
      prediction: options.prediction ?? null,
    },
    warnings: [
      ...warnings,
      ...solidsOf(plan.cases.map(({ spec }) => spec)).flatMap(repairWarnings),
    ],
    shards: [],
    cases: [],
  };
}

/** In random order, but with those of one thread count together, so that they share a pool. */
export function roundOrder<T>(
  items: readonly T[],
  threadsOf: (item: T) => number,
  random: () => number,
): T[] {
  return groupBy(shuffled(items, random), threadsOf).flat();
}

/** Generous even for a slow, loaded machine: it is there to end a hang. */
export function defaultTimeout({ cost, threads }: PlannedCase, sampleSeconds: number): number {
  return Math.min(120 + 10 * sampleSeconds + 200 * cost * threads, LIMITS.seconds);
}

/**
 * Times and verifies the plan's cases, each round in a fresh process. It prints nothing. A case
 * that goes wrong gets the status `failed`, and the run goes on. After an abort it resolves to
 * what was finished, with `complete: false`.
 */
export async function runPlan(plan: Plan, options: RunOptions = {}): Promise<ResultFile> {
  // A shard may hold nothing but the cases that do not fit, and must still leave its file.
  if (!options.shard) requireFit(plan);
  const { signal, out } = options;
  const frame = options.resume ?? (await newResult(plan, options));
  const kept = mapSettings(RUN, ({ free }, key) => (free && options[key]) ?? frame.settings[key]);
  const { rounds, sampleSeconds, timeoutSeconds, precision, budgetSeconds } = withDefaults(
    RUN,
    kept,
  );
  const weak = frame.settings.experiment === "weak-scaling";
  const saved = new Map(frame.cases.map((entry) => [entry.id, entry]));
  const records = plan.cases.map((planned) => new CaseRecord(planned, saved.get(planned.id)));
  const figuresOf = (some: readonly CaseRecord[]): ResultCase[] =>
    deriveFigures(
      some.map(({ entry }) => entry),
      weak,
    );
  const snapshot = (): ResultFile => ({
    ...frame,
    complete: records.every(({ entry }) => entry.status !== "pending"),
    cases: figuresOf(records),
  });
  const methodFolders = methodFilesOf(plan).map((file) => dirname(file));
  const memoryLimit = usableMemoryBytes();
  const refusals: InputError[] = [];

  const random = seededRandom(Date.now());
  const batchOptions = {
    sampleSeconds,
    memoryLimit,
    ceilings: options.ceilings ?? true,
    rounds,
    binding: bindingOf(frame.settings.bind, threadsOf(records)),
    random,
    timeoutOf: (planned: PlannedCase) => timeoutSeconds ?? defaultTimeout(planned, sampleSeconds),
    onFailure(record: CaseRecord, error: unknown): void {
      if (signal?.aborted) return;
      stopIfChanged(record.planned.spec.problem.solid);
      if (error instanceof InputError) refusals.push(error);
      const status = error instanceof TooLargeError ? "skipped" : "failed";
      record.fail(anonymousText(messageOf(error), methodFolders), status);
    },
  };
  const groups = rivalsOf(records, weak);
  const shortIn = (rivals: readonly CaseRecord[]): ReturnType<typeof shortOf> =>
    precision === null ? [] : shortOf(figuresOf(rivals), precision);
  /** Past the planned rounds, a case that lacks the precision takes all its rivals along. */
  const dueIn = (round: number): CaseRecord[][] =>
    round < rounds
      ? groups.map((rivals) => rivals.filter((record) => record.lacks(round)))
      : groups
          .filter((rivals) => shortIn(rivals).length > 0)
          .map((rivals) => rivals.filter(({ entry }) => entry.status === "ok"));

  const file = out === undefined || (await isStream(out)) ? null : out;
  const save = saverOf(file, snapshot);
  await save();
  const warningsOf = watchMachine();
  const apart = new Set<string>();
  const builtInOnly = methodFilesOf(plan).length === 0;
  const started = performance.now();
  const spent = (): number => (performance.now() - started) / 1000;
  const budget = budgetSeconds ?? DEFAULT_BUDGET_SECONDS;
  for (let round = 0, last = 0; round < LIMITS.rounds && !signal?.aborted; round++) {
    const due = dueIn(round).filter((rivals) => rivals.length > 0);
    const added = round >= rounds;
    if (added && (due.length === 0 || spent() + last > budget)) break;
    const batches = due.flatMap((rivals) => {
      const parts = batchesOf(rivals, weak, memoryLimit);
      if (parts.length > 1) apart.add(workloadLabel(rivals[0].planned));
      return parts;
    });
    const [began, child] = [spent(), new RoundProcess({ ...options, builtInOnly })];
    try {
      for (const batch of roundOrder(batches, threadsOf, random)) {
        if (signal?.aborted) break;
        const planned = fractionDone(records, rounds, sampleSeconds);
        const fraction = precision === null ? planned : Math.min(planned, spent() / budget);
        const label = `round ${round + 1}${added ? "" : `/${rounds}`}: ${workloadLabel(batch[0].planned)}`;
        options.onProgress?.({ fraction, round: round + 1, label });
        await measureBatch(batch, child, { ...batchOptions, round });
        // The child waits meanwhile, so saving disturbs no sample.
        await save();
      }
    } finally {
      await child.close();
    }
    last = spent() - began;
  }

  const result = snapshot();
  if (refusals.length > 0 && refusals.length === records.length) {
    // Bad input that showed only at work, such as a density with a pole: there is no result.
    if (file !== null && !options.resume) await rm(file, { force: true });
    throw refusals[0];
  }
  const warnings = warningsOf(result);
  const limited = result.cases.filter(({ limitedElements }) => limitedElements > 0);
  if (limited.length > 0) {
    const workloads = [...new Set(limited.map(workloadLabel))].join("; ");
    warnings.push({
      code: "subdivision",
      message: subdivisionWarning(
        `cut elements of ${workloads}`,
        limited.map(({ limitedError }) => limitedError),
      ),
    });
  }
  const unresolved = result.cases.filter(({ densityError }) => densityError > 0);
  if (unresolved.length > 0) {
    const worst = unresolved.reduce((a, b) => (b.densityError > a.densityError ? b : a));
    const among = unresolved.length > 1 ? `, the worst of ${unresolved.length} cases` : "";
    const where = caseLabel(worst) + among;
    const message = densityWarning(worst.densityError, worst.workload.map !== null, where);
    warnings.push({ code: "density", message });
  }
  if (apart.size > 0) {
    const message = `The cases of ${[...apart].join("; ")} do not fit in memory together, so not all took turns, and their ratios hold more of the machine's noise. Run fewer at once.`;
    warnings.push({ code: "apart", message });
  }
  const cold = result.cases.filter(({ warmUpCutOff }) => warmUpCutOff).map(caseLabel);
  if (cold.length > 0) {
    const message = `V8 was still compiling when the warm-up of ${plural(cold.length, "case")} was cut off, such as ${cold[0]}. Quiet the machine, or raise --sample-seconds.`;
    warnings.push({ code: "warm-up", message });
  }
  const short = groups.flatMap(shortIn);
  if (short.length > 0) warnings.push(precisionWarning(short, precision!));
  const earlier = frame.warnings.filter(({ code }) => warnings.every((next) => next.code !== code));
  result.warnings = [...earlier, ...warnings];
  if (out !== undefined) await saveResultFile(out, result);
  return result;
}

function fractionDone(records: readonly CaseRecord[], rounds: number, budget: number): number {
  let [done, total] = [0, 0];
  for (const { planned, entry } of records) {
    if (entry.status === "skipped") continue;
    const weight = 0.1 + budget + 2 * planned.cost;
    total += weight * rounds;
    done += weight * (entry.status === "pending" ? entry.samples.length : rounds);
  }
  return done / total;
}

/** A save that takes longer is made only as often as keeps saving to a tenth of the run. */
const CHEAP_MS = 200;

/** Keeps a run's file up to date. A pipe or a device cannot be rewritten, so it gets no updates. */
function saverOf(path: string | null, snapshot: () => ResultFile): () => Promise<void> {
  let dueAt = 0;
  return async () => {
    const start = performance.now();
    if (path === null || start < dueAt) return;
    await saveResultFile(path, snapshot());
    const took = performance.now() - start;
    dueAt = took > CHEAP_MS ? start + 10 * took : 0;
  };
}
