import { basename } from "node:path";
import { isMethodFile } from "../assembly/methods.js";
import { InputError } from "../base/errors.js";
import { isStream } from "../base/files/atomic.js";
import { checkWritable, namesFolder } from "../base/files/output-path.js";
import { STDOUT, nameOf } from "../base/files/stdout.js";
import { plural } from "../base/text/format.js";
import { note, print, printJson, warn } from "../base/text/output.js";
import { fileNameIn, isSolidFile } from "../geometry/solid/solid-file.js";
import { anonymousCommand, flagValues } from "../harness/anonymous.js";
import { type Share, arrayShare, parseShare } from "../harness/cluster/shares.js";
import { shardPlan } from "../harness/cluster/shards.js";
import { usableMemoryBytes } from "../harness/machine/limits.js";
import { anyText } from "../harness/kinds.js";
import { type Plan, planCases, requireFit } from "../harness/plan.js";
import { readResultFile } from "../harness/results/result-file.js";
import type { ResultFile } from "../harness/results/schema.js";
import { planResume } from "../harness/resume.js";
import type { RunOptions } from "../harness/run.js";
import { solidFilesIn } from "../harness/saved-problem.js";
import { CASE, PLACE, RUN, fixedOf, requireNeeded, withDefaults } from "../harness/settings.js";
import { loadSuite } from "../harness/suite.js";
import { keepForeignFile } from "../report/files.js";
import { planTable } from "../report/case-table.js";
import type { Args, Examples, Flags } from "./args.js";
import {
  CASE_FLAGS,
  DETAILS_FLAG,
  RESULT_FLAGS,
  RUN_FLAGS,
  SUITE_FLAGS,
  flagsOf,
  namesCases,
  readCases,
  readSettings,
} from "./flags.js";
import { interruptSignal } from "./interrupt.js";
import {
  applyCpus,
  exitCodeOf,
  resultPathOf,
  runInTerminal,
  showResult,
  tellSolids,
} from "./terminal.js";

/** What to measure, and how. `slurm` passes these on. */
export const MEASURING_FLAGS: Flags = {
  ...SUITE_FLAGS,
  ...CASE_FLAGS,
  ...RUN_FLAGS,
  ceilings: {
    describe: "Measure each case's ceilings; --no-ceilings skips it",
    switch: true,
    default: "on",
  },
};

export const flags: Flags = {
  ...MEASURING_FLAGS,
  ...RESULT_FLAGS,
  resume: { describe: "Finish the interrupted run in this result file" },
  shard: { describe: "Run share k of n, as k/n", default: "a Slurm job array's own, or all" },
  "dry-run": { describe: "List the cases and their memory, and run nothing", switch: true },
  ...DETAILS_FLAG,
  json: { describe: "Print the result file instead of tables", switch: true },
  report: {
    describe: "Write an HTML report beside the result file; --no-report skips it",
    switch: true,
    default: "on, but off with --json",
  },
};

export const examples: Examples = [
  ["cutbench run", "Run the quick suite"],
  ["cutbench run --degree 2,4 --threads 1,2", "Every combination of degrees and threads"],
  ['cutbench run --geometry "x^2+y^2+z^2-0.6"', "Use your own domain"],
  ["cutbench run --geometry part.stl --operator mass,stiffness", "Both matrices on a solid"],
  ["cutbench run --suite methods --dry-run", "See a suite's cases and memory"],
  ["cutbench run --resume run.json", "Finish an interrupted run"],
];

export async function run(args: Args): Promise<number> {
  applyCpus(args);
  const json = args.on("json");
  const resumed = args.text("resume");
  const { plan, options } = await (resumed ? planRest(args, resumed) : planShare(args));
  if (args.on("dry-run")) {
    tellSolids(plan.cases.map(({ spec }) => spec));
    printPlan(plan, json);
    return 0;
  }
  if (resumed) await checkWritable(resumed);
  const out = resumed ?? (await resultPathOf(args));
  const ceilings = args.on("ceilings", true);
  const result = await runInTerminal(plan, args, { ...options, out, ceilings });

  const tell = showResult(result, args, out);
  const { renderScores } = await import("../report/sections/answer.js");
  const scores = renderScores(result);
  if (scores) tell(`${scores}\n`);
  tell(`Results: ${nameOf(out)}`);
  if (result.complete && args.on("report", !json) && !(await isStream(out))) {
    tell(`Report:  ${await writeReportBeside(out, result)}`);
  }
  return exitCodeOf(result);
}

interface PlannedRun {
  readonly plan: Plan;
  readonly options: RunOptions;
}

export async function planNewRun(args: Args): Promise<PlannedRun> {
  const { requests, suite } = await readCases(args);
  const settings = readSettings(args, { ...RUN, ...PLACE }, suite);
  requireNeeded(RUN, settings);
  const plan = await planCases(requests, { ...settings, signal: interruptSignal() });
  // A version vouches for a fixed workload, which flags have changed.
  const named = suite && { name: suite.name, version: namesCases(args) ? null : suite.version };
  return { plan, options: { ...settings, suite: named } };
}

/** The share of a new run that `--shard` or a Slurm job array asks for; otherwise all of it. */
async function planShare(args: Args): Promise<PlannedRun> {
  const share = args.one("shard", parseShare) ?? arrayShare();
  const whole = await planNewRun(args);
  if (share === undefined) return whole;
  if (!args.on("dry-run")) requireFit(whole.plan);
  const { sampleSeconds } = withDefaults(RUN, whole.options);
  const { plan, shard } = shardPlan(whole.plan, share, sampleSeconds);
  const source = args.has("shard") ? "" : ", by the Slurm job array (--shard 1/1 runs all)";
  const cases = `${plan.cases.length} of ${plural(whole.plan.cases.length, "case")}`;
  note(`Shard ${share.index}/${share.count}${source}: ${cases}.`);
  await warnOfSharedFile(args, share);
  return { plan, options: { ...whole.options, shard } };
}

/** The tasks of an array run one command line, so a file that it names must hold the task's number. */
async function warnOfSharedFile(args: Args, { count }: Share): Promise<void> {
  const [out, task] = [args.text("out"), process.env.SLURM_ARRAY_TASK_ID];
  if (args.has("shard") || count === 1 || !out || !task || out.includes(task)) return;
  if (out === STDOUT || (await namesFolder(out))) return;
  warn(
    `If all tasks write ${out}, one shard overwrites another. Give a folder, such as --out shards/.`,
  );
}

/** The rest of a saved run. The flags that began it may be repeated, but not changed. */
async function planRest(args: Args, path: string): Promise<PlannedRun> {
  const resume = await readResultFile(path);
  const [before, now] = [resume.settings.command, anonymousCommand(args.words)];
  const named = args.list("method", anyText) ?? [];
  const fixed = Object.keys(flagsOf(fixedOf({ ...CASE, ...RUN, ...PLACE })));
  const geometries = args.all("geometry") ?? [];
  const saved = resume.cases.map(({ workload }) => fileNameIn(workload.geometry));
  // Files may have moved. Their digests tell whether they are the same.
  const moved: Record<string, boolean> = {
    method: named.every(isMethodFile),
    geometry: geometries.every((file) => saved.includes(basename(file))),
  };
  const changed = [...fixed, "suite", "shard"]
    .filter((name) => args.has(name) && !moved[name])
    .find((name) => flagValues(now, `--${name}`).join() !== flagValues(before, `--${name}`).join());
  if (changed !== undefined) {
    throw new InputError(`--resume keeps the saved run's settings. Leave out --${changed}.`);
  }
  if ((args.text("out") ?? path) !== path) {
    throw new InputError("--resume writes to the file that it finishes. Leave out --out.");
  }
  const trusted = args.on("allow-method-files");
  const suite = trusted || saved.some(Boolean) ? args.text("suite") : undefined;
  const grids = suite === undefined ? [] : (await loadSuite(suite, true)).grids;
  const methods = trusted ? grids.flatMap(({ method }) => method ?? []) : [];
  const files = [
    ...[...named, ...methods].filter(isMethodFile),
    ...(args.has("geometry") ? geometries.filter(isSolidFile) : solidFilesIn(grids)),
  ];
  const settings = readSettings(args, RUN);
  const plan = await planResume(resume, files, { ...settings, signal: interruptSignal() });
  return { plan, options: { ...settings, resume } };
}

function printPlan(plan: Plan, json: boolean): void {
  const usable = usableMemoryBytes();
  if (!json) return print(planTable(plan, usable));
  const cases = plan.cases.map(({ id, method, degree, elements, threads, ...planned }) => ({
    id,
    method,
    degree,
    elements,
    threads,
    estimated: planned.elementStride > 1,
    estimatedRows: Math.round(planned.estimate.rows),
    estimatedBytes: Math.round(planned.estimate.bytes),
    skip: planned.skip,
  }));
  printJson({ usableMemoryBytes: usable, cases });
}

async function writeReportBeside(out: string, result: ResultFile): Promise<string> {
  const path = `${out.replace(/\.json$/i, "")}.html`;
  // The user named the result file, not this one, so only an earlier report may be lost.
  await keepForeignFile(path, warn);
  const { publishReport } = await import("../report/build.js");
  await publishReport([{ name: basename(out), result }], { path, format: "html" });
  return path;
}
