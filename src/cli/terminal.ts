// What commands do around long work: progress, Ctrl-C, care for old files, and the words after.
import { existsSync } from "node:fs";
import { type CsrStream, watchStream } from "../assembly/matrix/csr.js";
import { RunError } from "../base/errors.js";
import { isStream } from "../base/files/atomic.js";
import { checkWritable, keepOldFile, namesFolder } from "../base/files/output-path.js";
import { isStdout } from "../base/files/stdout.js";
import { plainText, shellCommand } from "../base/text/escape.js";
import { formatCount, formatSeconds, plural } from "../base/text/format.js";
import { ProgressBar, note, print, warn } from "../base/text/output.js";
import { pinToCpus } from "../harness/machine/affinity.js";
import { type Plan, requireFit, solidsOf } from "../harness/plan.js";
import type { CaseSpec } from "../harness/protocol.js";
import { caseLabel } from "../harness/results/case-id.js";
import { formatResultFile, newResultPath } from "../harness/results/result-file.js";
import type { ResultFile } from "../harness/results/schema.js";
import { type RunOptions, methodFilesOf, repairWarnings, runPlan } from "../harness/run.js";
import { resultTables } from "../report/case-table.js";
import type { Args } from "./args.js";
import { RESULT_FLAGS } from "./flags.js";
import { interruptSignal } from "./interrupt.js";

/** What 80 columns leave beside the progress bar. In a terminal, the bar fits itself. */
const LONGEST_LABEL = 52;

/** Applies `--cpus`. Call it before anything counts the usable cores. */
export function applyCpus(args: Args): void {
  const cpus = args.text("cpus");
  if (cpus !== undefined) pinToCpus(cpus);
}

/** The result file that `--out` asks for, checked to be writable. */
export async function resultPathOf(args: Args): Promise<string> {
  const out = args.output("out") ?? RESULT_FLAGS.out.default!;
  const path = (await namesFolder(out)) ? newResultPath(out) : out;
  await checkWritable(path);
  return path;
}

/** Says of each solid what reading it took, and what that mended. */
export function tellSolids(specs: readonly Pick<CaseSpec, "problem">[]): void {
  for (const solid of solidsOf(specs)) {
    const size = plural(solid.triangles.length / 3, "triangle");
    note(
      plainText(
        `Read ${solid.name}, ${size}, in ${formatSeconds(solid.readSeconds)}, which is not timed.`,
      ),
    );
    for (const { message } of repairWarnings(solid)) warn(plainText(message));
  }
}

/** Runs a plan, and tells of its faults. It prints no results. */
export async function runInTerminal(
  plan: Plan,
  args: Args,
  options: RunOptions & { readonly out: string },
): Promise<ResultFile> {
  if (!options.shard) requireFit(plan);
  const { out } = options;
  if (!options.resume && !args.on("force")) await keepOldFile(out, warn);
  const streamed = await isStream(out);
  const methods = methodFilesOf(plan).flatMap((file) => ["--method", file]);
  const specs = plan.cases.map(({ spec }) => spec);
  tellSolids(specs);
  const solids = solidsOf(specs).flatMap(({ file }) => ["--geometry", file]);
  const pinning = args.all("cpus")?.flatMap((list) => ["--cpus", list]) ?? [];
  const named = [...methods, ...solids, ...pinning];
  const resume = ["cutbench", "run", "--resume", streamed ? "FILE" : out, ...named];
  // A terminal would wrap the command, but for a line of its own.
  const again = `Finish it with:${process.stderr.isTTY ? "\n  " : " "}${shellCommand(resume)}`;
  const bar = new ProgressBar();
  let begun = false;
  const result = await runPlan(plan, {
    command: args.words,
    signal: interruptSignal(),
    onProgress: ({ fraction, label }) => {
      begun = true;
      bar.update(fraction, process.stderr.isTTY ? label : label.slice(0, LONGEST_LABEL));
    },
    onOutput: (text) => {
      bar.clear();
      process.stderr.write(text);
    },
    ...options,
  })
    .catch((error: unknown) => {
      // A save failed, or a solid changed. The first save comes before any case, so a file from this run is there.
      if (!(error instanceof RunError) || !begun || streamed) throw error;
      throw new RunError(`${error.message}\nThe last save is whole. ${again}`);
    })
    .finally(() => bar.clear());
  tellFaults({ ...result, warnings: result.warnings.filter(({ code }) => code !== "repairs") });
  if (!result.complete) note(`Interrupted. ${again}`);
  return result;
}

/** Failed and skipped cases, and warnings, on stderr. */
export function tellFaults({ cases, warnings }: ResultFile): void {
  for (const entry of cases.filter(({ error }) => error !== null)) {
    note(plainText(`${entry.status}: ${caseLabel(entry)}. ${entry.error}`));
  }
  for (const { message } of warnings) warn(plainText(message));
}

/** Prints the tables or the JSON of a result that was saved as `out`. Gives the way to say more. */
export function showResult(result: ResultFile, args: Args, out: string): (text: string) => void {
  if (!args.on("json")) print(`${resultTables(result, { details: args.on("details") })}\n`);
  else if (!isStdout(out)) print(formatResultFile(result));
  return args.on("json") ? note : print;
}

/** 1 if a case failed or the run did not finish. */
export function exitCodeOf({ complete, cases }: ResultFile): number {
  return complete && cases.every(({ status }) => status !== "failed") ? 0 : 1;
}

/** An old matrix file is replaced with a word, since it may be too large to keep. */
export async function writeInTerminal(
  path: string,
  matrix: CsrStream,
  bar: ProgressBar | null,
  write: (matrix: CsrStream) => Promise<void>,
): Promise<void> {
  const replaces = existsSync(path) && !(await isStream(path));
  const watched = watchStream(matrix, interruptSignal(), (done) => bar?.update(done, "writing"));
  await write(watched).finally(() => bar?.clear());
  if (replaces) warn(`${path} existed, and was overwritten.`);
}

export function describeSize(rows: number, columns: number, nonzeros: number): string {
  return `${formatCount(rows)} × ${formatCount(columns)} with ${plural(nonzeros, "nonzero")}`;
}
