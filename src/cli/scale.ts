import { resolve } from "node:path";
import { analyseScaling } from "../analysis/scaling/analysis.js";
import { type PredictionRequest, predictScaling } from "../analysis/scaling/prediction.js";
import { isWeak, threadSeries } from "../analysis/scaling/series.js";
import { InputError } from "../base/errors.js";
import { writeFileAtomic } from "../base/files/atomic.js";
import { checkWritable } from "../base/files/output-path.js";
import { nameOf } from "../base/files/stdout.js";
import { plainText } from "../base/text/escape.js";
import { note, print, printJson, warn } from "../base/text/output.js";
import { isSolidFile } from "../geometry/solid/solid-file.js";
import { overrideGrid } from "../harness/grid.js";
import { decimal, integer } from "../harness/kinds.js";
import { solidsOf } from "../harness/plan.js";
import { planWork } from "../harness/planned-work.js";
import { currentRuntime } from "../harness/provenance.js";
import { readResultFile } from "../harness/results/result-file.js";
import type { ResultFile } from "../harness/results/schema.js";
import { savedSolidPaths } from "../harness/saved-problem.js";
import { planScaling } from "../harness/scaling-plan.js";
import { LIMITS, PLACE, RUN, requireNeeded } from "../harness/settings.js";
import { TRACE_SIGNATURE, chromeTrace } from "../report/export/trace.js";
import { keepForeignFile } from "../report/files.js";
import { renderPrediction } from "../report/sections/prediction.js";
import { renderScaling } from "../report/sections/scaling.js";
import type { Args, Examples, Flags } from "./args.js";
import { CASE_FLAGS, JSON_FLAG, RESULT_FLAGS, RUN_FLAGS, readGrid, readSettings } from "./flags.js";
import { interruptSignal } from "./interrupt.js";
import { applyCpus, exitCodeOf, resultPathOf, runInTerminal } from "./terminal.js";

/** Large enough that dispatch does not hide the rows. */
const DEFAULTS = { degree: "4", elements: "32" };

const EXPERIMENT_FLAGS = {
  weak: {
    describe: "Grow the mesh with the threads; --elements is that of one thread",
    switch: true,
  },
  ...CASE_FLAGS,
  degree: { ...CASE_FLAGS.degree, default: DEFAULTS.degree },
  elements: { ...CASE_FLAGS.elements, default: DEFAULTS.elements },
  threads: { ...CASE_FLAGS.threads, default: "1 up to the usable cores" },
  ...RUN_FLAGS,
  ...RESULT_FLAGS,
} as const;

function readPrediction(args: Args): PredictionRequest | undefined {
  const threads = args.list("predict", integer(1, LIMITS.threads));
  const gigabytes = args.one("bandwidth", decimal(0.01, 1e6));
  if (threads) return { threads, bandwidth: gigabytes === undefined ? null : gigabytes * 1e9 };
  if (gigabytes === undefined) return undefined;
  throw new InputError("--bandwidth is the assumption of a prediction. Add --predict 4,8,16.");
}

function refuseWeakPrediction(): never {
  throw new InputError("--predict replays one mesh, so it suits strong scaling only, not --weak.");
}

async function measure(args: Args, request?: PredictionRequest): Promise<ResultFile> {
  const [grid, weak] = [readGrid(args), args.on("weak")];
  const settings = readSettings(args, { ...RUN, ...PLACE });
  requireNeeded(RUN, settings);
  if (weak && request) refuseWeakPrediction();
  applyCpus(args);
  const out = await resultPathOf(args);
  const options = { ...settings, signal: interruptSignal() };
  const plan = await planScaling(overrideGrid(DEFAULTS, grid), weak, options);
  const experiment = weak ? "weak-scaling" : "strong-scaling";
  const fitting = plan.cases.filter(({ skip }) => skip === null);
  const solids = solidsOf(fitting.map(({ spec }) => spec)).map(({ file }) => file);
  const prediction = request && {
    ...request,
    work: await planWork(fitting, request.threads, options.signal, solids),
  };
  const result = await runInTerminal(plan, args, { ...settings, out, experiment, prediction });
  note(`Results: ${nameOf(out)}`);
  return result;
}

async function load(args: Args, path: string, prediction?: PredictionRequest): Promise<ResultFile> {
  // A prediction for further counts needs the files of the run's solids.
  const namesSolids = prediction && args.all("geometry")?.every(isSolidFile);
  const needless = Object.keys(EXPERIMENT_FLAGS).find(
    (flag) => args.has(flag) && !(flag === "geometry" && namesSolids),
  );
  if (needless) throw new InputError(`--from measures nothing, so leave out --${needless}.`);
  const result = await readResultFile(path);
  if (isWeak(result) && prediction) refuseWeakPrediction();
  if (threadSeries(result).length === 0) {
    throw new InputError(
      `${path} has no finished one-thread case to compare with. Run \`cutbench scale\`.`,
    );
  }
  for (const { message } of result.warnings) warn(plainText(message));
  return result;
}

/** With the file's units of work. Only the build that made it can tell those of further counts. */
async function withWork(
  result: ResultFile,
  request: PredictionRequest,
  solidFiles: readonly string[] | undefined,
): Promise<PredictionRequest> {
  const { threads = [], work = [] } = result.settings.prediction ?? {};
  const further = request.threads.filter((count) => !threads.includes(count));
  if (further.length === 0 || result.runtime.build !== currentRuntime().build)
    return { ...request, work };
  const singles = threadSeries(result).map(([single]) => single);
  const solids = solidFiles ?? (await savedSolidPaths(result));
  const more = await planWork(singles, further, interruptSignal(), solids);
  return { ...request, work: [...work, ...more] };
}

async function checkTracePath(args: Args, trace: string): Promise<void> {
  const results = [args.output("out"), args.text("from")];
  if (results.some((path) => path && resolve(path) === resolve(trace))) {
    throw new InputError("--trace would overwrite the result file. Give it another name.");
  }
  await checkWritable(trace);
}

async function writeTrace(path: string, result: ResultFile): Promise<void> {
  await keepForeignFile(path, warn, TRACE_SIGNATURE);
  await writeFileAtomic(path, JSON.stringify(chromeTrace(result)));
  note(`Trace:   ${nameOf(path)}, for Perfetto or chrome://tracing`);
}

function show(result: ResultFile, json: boolean, request?: PredictionRequest): void {
  const [series, predictions] = [analyseScaling(result), predictScaling(result, request)];
  if (request && predictions.length === 0) warn("No prediction: no one-thread case has finished.");
  if (json) {
    const scaling = series.map((one) => ({
      ...one,
      points: one.points.map(({ measured, ...point }) => ({
        id: measured.id,
        seconds: measured.seconds,
        ...point,
      })),
    }));
    printJson({ ...result, scaling, predictions });
  } else if (series.length > 0) {
    print([renderScaling(series), ...predictions.map(renderPrediction)].join("\n\n"));
  }
}

export const flags: Flags = {
  ...EXPERIMENT_FLAGS,
  predict: { describe: "Thread counts to predict from the one-thread run, such as 4,8,16,64" },
  bandwidth: {
    describe: "GB/s of memory that a prediction assumes",
    default: "the most measured",
  },
  trace: {
    describe:
      "Write the workers' timelines as a Chrome trace to this file, or - for standard output",
  },
  from: { describe: "Analyse this result file, and measure nothing" },
  ...JSON_FLAG,
};

export const examples: Examples = [
  ["cutbench scale", "Strong scaling on all usable cores"],
  ["cutbench scale --weak --elements 24", "The same nonzeros per thread"],
  [
    "cutbench scale --geometry sphere --schedule static,weighted,dynamic --trace trace.json",
    "Compare the schedules",
  ],
  ["cutbench scale --threads 1 --predict 4,8,16,64 --bandwidth 200", "Predict a larger machine"],
];

export async function run(args: Args): Promise<number> {
  const [prediction, trace, from] = [readPrediction(args), args.output("trace"), args.text("from")];
  if (trace !== undefined) await checkTracePath(args, trace);
  const result = await (from === undefined
    ? measure(args, prediction)
    : load(args, from, prediction));
  show(
    result,
    args.on("json"),
    prediction && (await withWork(result, prediction, args.all("geometry"))),
  );
  if (trace !== undefined) await writeTrace(trace, result);
  return from === undefined ? exitCodeOf(result) : 0;
}
