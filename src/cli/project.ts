import { existsSync } from "node:fs";
import {
  DEFAULT_MAX_ITERATIONS,
  DEFAULT_TARGET,
  STABILIZATIONS,
  type Solution,
  observedRate,
} from "../accuracy/projection/projection.js";
import { type ProjectOptions, checkProjection, project } from "../accuracy/projection/project.js";
import { checkVtkPath, writeVtkFile } from "../accuracy/projection/vtk.js";
import { formatTriple, product } from "../base/axes.js";
import { InputError } from "../base/errors.js";
import { isStdout, nameOf } from "../base/files/stdout.js";
import { plural } from "../base/text/format.js";
import { ProgressBar, note, print, printJson, warn } from "../base/text/output.js";
import { parseExpression } from "../geometry/expression/parse.js";
import { expandGrids } from "../harness/grid.js";
import { usableCores, usableMemoryBytes } from "../harness/machine/limits.js";
import { choice, integer } from "../harness/kinds.js";
import { workloadOf } from "../harness/plan.js";
import type { CaseSpec } from "../harness/protocol.js";
import { subdivisionWarning } from "../harness/run.js";
import { PROBLEM, VARIANT, mapSettings } from "../harness/settings.js";
import { onOwnWorkers } from "../library/pool.js";
import type { WorkerPool } from "../parallel/pool.js";
import { type ProjectionRow, renderProjections } from "../report/project-tables.js";
import type { Args, Examples, Flags } from "./args.js";
import { CASE_FLAGS, JSON_FLAG, flagsOf, readGrids, readSettings, suiteFlags } from "./flags.js";
import { interruptSignal } from "./interrupt.js";
import { tellSolids } from "./terminal.js";

export const flags: Flags = {
  target: { describe: "The function, as an expression in x, y, z", default: DEFAULT_TARGET },
  ...flagsOf(PROBLEM, true),
  elements: { ...CASE_FLAGS.elements, default: "4,8,16, or 16 with --out" },
  method: CASE_FLAGS.method,
  stabilize: { describe: "extended for extended B-splines, or none", default: "extended" },
  condition: { describe: "Also estimate condition numbers, which is slower", switch: true },
  out: {
    describe:
      "A .vtk or .vti file for ParaView, or - for .vti on standard output. Needs a single case",
  },
  threads: { describe: "How many threads. Any count gives the same numbers", default: "all" },
  kernel: flagsOf(VARIANT).kernel,
  "max-iterations": {
    describe: "The solver's limit, after which a case fails",
    default: String(DEFAULT_MAX_ITERATIONS),
  },
  ...suiteFlags("A suite to take the cases from, as for a graded mesh"),
  ...JSON_FLAG,
};

export const examples: Examples = [
  ["cutbench project --degree 2,3 --elements 4,8,16", "Show errors and rates"],
  ['cutbench project --geometry sphere --elements 8,16 --target "exp(x*y)"', "Use your own"],
  ["cutbench project --elements 8 --condition", "See what extended B-splines do"],
  ["cutbench project --elements 16 --out solution.vti", "Write a file for ParaView"],
];

export async function run(args: Args): Promise<number> {
  const out = args.output("out", ".vti");
  const timing = { threads: VARIANT.threads, kernel: VARIANT.kernel };
  const { threads = usableCores(), kernel } = readSettings(args, timing);
  const settings: Settings = {
    target: args.text("target") ?? DEFAULT_TARGET,
    stabilize: args.one("stabilize", choice(STABILIZATIONS)),
    kernel,
    maxIterations: args.one("max-iterations", integer(1)) ?? DEFAULT_MAX_ITERATIONS,
    condition: args.on("condition"),
    memoryLimit: usableMemoryBytes(),
  };
  await parseExpression(settings.target!, "target");
  const series = await readSeries(args);
  const cases = series.flat();
  if (out !== undefined && cases.length > 1) {
    throw new InputError(
      `--out writes one solution, and there are ${cases.length} cases. Give one degree, mesh and method.`,
    );
  }
  if (out !== undefined) await checkVtkPath(out, cases[0].problem);
  await checkCases(cases, settings, threads);
  tellSolids(cases);

  const rows: ProjectionRow[] = [];
  const signal = interruptSignal();
  // The cases that ended are shown also when a later one throws.
  const solution = await onOwnWorkers(threads, (pool) =>
    projectAll(pool, series, { ...settings, signal }, rows),
  ).finally(() => {
    if (rows.length === 0) return;
    if (args.on("json")) printJson({ complete: rows.length === cases.length, cases: rows });
    else print(renderProjections(rows));
    for (const row of rows) reportFaults(row, settings);
  });
  if (out !== undefined && solution) {
    if (existsSync(out) && !isStdout(out)) warn(`${out} exists, and is overwritten.`);
    await writeVtkFile(out, solution);
    note(`Wrote ${nameOf(out)}.`);
  } else if (out !== undefined) note(`Nothing was written to ${nameOf(out)}.`);
  return rows.every(({ converged }) => converged) ? 0 : 1;
}

type Settings = Omit<ProjectOptions, "method">;

/** Cases that differ only in their mesh, from coarse to fine. */
type Series = CaseSpec[];

async function readSeries(args: Args): Promise<Series[]> {
  const { grids } = await readGrids(args, { elements: args.has("out") ? 16 : [4, 8, 16] });
  // All but the method change the time alone.
  const timing = { ...mapSettings(VARIANT, () => undefined), threads: 1 };
  const requests = await expandGrids(
    grids.map((grid) => ({ ...grid, ...timing, method: grid.method })),
  );
  const series = new Map<string, Map<string, CaseSpec>>();
  for (const request of requests) {
    const { elements: _, breakpoints, ...rest } = request.problem;
    const key = JSON.stringify([request.method, rest]);
    series.set(key, (series.get(key) ?? new Map()).set(JSON.stringify(breakpoints), request));
  }
  const size = ({ problem }: CaseSpec): number => product(problem.elements);
  return [...series.values()].map((meshes) =>
    [...meshes.values()].sort((one, other) => size(one) - size(other)),
  );
}

function labelOf({
  method,
  degree,
  elements,
}: Pick<ProjectionRow, "method" | "degree" | "elements">): string {
  return `${method}, degree ${formatTriple(degree)}, ${formatTriple(elements)} elements`;
}

async function checkCases(cases: CaseSpec[], settings: Settings, threads: number): Promise<void> {
  for (const { problem, method } of cases) {
    await checkProjection(problem, { ...settings, method }, threads).catch((error: unknown) => {
      if (!(error instanceof InputError) || cases.length === 1) throw error;
      throw new InputError(`${labelOf({ ...problem, method })}: ${error.message}`);
    });
  }
}

/** Adds each case to `rows` as it ends, and returns the last one's solution. */
async function projectAll(
  pool: WorkerPool,
  series: Series[],
  settings: Settings,
  rows: ProjectionRow[],
): Promise<Solution | null> {
  const bar = new ProgressBar();
  const total = series.flat().length;
  let last: Solution | null = null;
  for (const meshes of series) {
    for (const [place, { problem, method }] of meshes.entries()) {
      const onStage = (stage: string): void =>
        bar.update(rows.length / total, `${labelOf({ ...problem, method })}: ${stage}`);
      const options = { ...settings, method, onStage };
      const { solution, ...figures } = await project(pool, problem, options).finally(() =>
        bar.clear(),
      );
      const { breakpoints: _, ...workload } = workloadOf(problem);
      const rate = place > 0 ? observedRate(rows.at(-1)!, figures) : null;
      rows.push({ ...figures, rate, ...workload });
      last = solution;
    }
  }
  return last;
}

function reportFaults(row: ProjectionRow, { maxIterations }: Settings): void {
  if (row.limitedElements > 0) {
    warn(subdivisionWarning(`${plural(row.limitedElements, "cut element")} (${labelOf(row)})`));
  }
  if (row.converged) return;
  const other = row.stabilize === "none" ? "extended" : "none";
  const mend =
    row.iterations >= maxIterations!
      ? "Raise --max-iterations."
      : `It stalled; try more elements, a lower degree, or --stabilize ${other}.`;
  note(
    `${labelOf(row)}: the solver did not converge. Its residual is ` +
      `${row.residual.toExponential(1)} after ${plural(row.iterations, "iteration")}. ${mend}`,
  );
}
