import { existsSync } from "node:fs";
import { NothingToExtend } from "../accuracy/projection/extension.js";
import {
  DEFAULT_MAX_ITERATIONS,
  DEFAULT_TARGET,
  NORMS,
  STABILIZATIONS,
  type Solution,
  gradientRate,
  observedRate,
} from "../accuracy/projection/projection.js";
import { type ProjectOptions, checkProjection, project } from "../accuracy/projection/project.js";
import { checkVtkPath, writeVtkFile, xmlExtensionOf } from "../accuracy/projection/vtk.js";
import { densityWarning } from "../accuracy/resolution.js";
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
import {
  type CaseSettings,
  type ProjectionRow,
  renderProjections,
} from "../report/project-tables.js";
import type { Args, Examples, Flags } from "./args.js";
import { CASE_FLAGS, JSON_FLAG, flagsOf, readGrids, readSettings, suiteFlags } from "./flags.js";
import { interruptSignal } from "./interrupt.js";
import { tellSolids } from "./terminal.js";

export const flags: Flags = {
  target: { describe: "The function, as an expression in x, y, z", default: DEFAULT_TARGET },
  norm: { describe: "l2, or h1 to fit the gradient too, with the stiffness matrix", default: "l2" },
  ...flagsOf(PROBLEM, true),
  operator: { describe: "Not for a projection, whose matrices follow from --norm" },
  elements: { ...CASE_FLAGS.elements, default: "4,8,16, or 16 with --out" },
  method: CASE_FLAGS.method,
  stabilize: { describe: "extended for extended B-splines, or none", default: "extended" },
  condition: { describe: "Also estimate condition numbers, which is slower", switch: true },
  out: {
    describe:
      "A .vtk or .vti file for ParaView, or .vts with a map; - writes XML to standard output. Needs a single case",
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
  ['cutbench project --norm h1 --map "x+0.2*y^2; y; z"', "Solve with stiffness, on a bent box"],
  ["cutbench project --elements 8 --condition", "See what extended B-splines do"],
  ["cutbench project --elements 16 --out solution.vti", "Write a file for ParaView"],
];

export async function run(args: Args): Promise<number> {
  if (args.has("operator")) {
    throw new InputError(
      "project takes no --operator. Give --norm l2 for the mass matrix, or --norm h1 for stiffness plus mass.",
    );
  }
  const timing = { threads: VARIANT.threads, kernel: VARIANT.kernel };
  const { threads = usableCores(), kernel } = readSettings(args, timing);
  const settings: Settings = {
    target: args.text("target") ?? DEFAULT_TARGET,
    norm: args.one("norm", choice(NORMS)),
    stabilize: args.one("stabilize", choice(STABILIZATIONS)),
    kernel,
    maxIterations: args.one("max-iterations", integer(1)) ?? DEFAULT_MAX_ITERATIONS,
    condition: args.on("condition"),
    memoryLimit: usableMemoryBytes(),
  };
  await parseExpression(settings.target!, "target");
  const asked = await readSeries(args);
  const [{ problem: first }, ...others] = asked.flat();
  const out = args.output("out", xmlExtensionOf(first));
  if (out !== undefined && others.length > 0) {
    throw new InputError(
      `--out writes one solution, and there are ${others.length + 1} cases. Give one degree, mesh and method.`,
    );
  }
  if (out !== undefined) await checkVtkPath(out, first);
  const series = await checkSeries(asked, settings, threads);
  const cases = series.flat();
  tellSolids(cases);
  const skipped = asked
    .flat()
    .filter((one) => !cases.includes(one))
    .map(identityOf);
  for (const one of skipped) {
    warn(`${labelOf(one)}: skipped, since no element lies wholly inside the domain.`);
  }

  const rows: ProjectionRow[] = [];
  const signal = interruptSignal();
  // The cases that ended are shown also when a later one throws.
  const solution = await onOwnWorkers(threads, (pool) =>
    projectAll(pool, series, { ...settings, signal }, rows),
  ).finally(() => {
    if (rows.length === 0) return;
    if (args.on("json"))
      printJson({ complete: rows.length === cases.length, cases: rows, skipped });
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
    grids.map((grid) => ({ ...grid, ...timing, method: grid.method, operator: "mass" })),
  );
  const series = new Map<string, Map<string, CaseSpec>>();
  for (const request of requests) {
    const key = JSON.stringify({ ...identityOf(request), elements: null });
    const { breakpoints } = request.problem;
    series.set(key, (series.get(key) ?? new Map()).set(JSON.stringify(breakpoints), request));
  }
  const size = ({ problem }: CaseSpec): number => product(problem.elements);
  return [...series.values()].map((meshes) =>
    [...meshes.values()].sort((one, other) => size(one) - size(other)),
  );
}

/** The settings of a case, as its row has them. */
function identityOf({ method, problem }: CaseSpec): CaseSettings {
  const { breakpoints: _, operator: __, ...workload } = workloadOf(problem);
  return { method, degree: problem.degree, elements: problem.elements, ...workload };
}

function labelOf({ method, degree, elements }: CaseSettings): string {
  return `${method}, degree ${formatTriple(degree)}, ${formatTriple(elements)} elements`;
}

/** Leaves out the meshes that are too coarse to extend from, unless a series has no other. */
async function checkSeries(all: Series[], settings: Settings, threads: number): Promise<Series[]> {
  const checked: Series[] = [];
  for (const meshes of all) {
    const kept: Series = [];
    for (const one of meshes) {
      try {
        await checkProjection(one.problem, { ...settings, method: one.method }, threads);
        kept.push(one);
      } catch (error) {
        if (error instanceof NothingToExtend && (kept.length > 0 || one !== meshes.at(-1)))
          continue;
        if (!(error instanceof InputError) || all.flat().length === 1) throw error;
        throw new InputError(`${labelOf(identityOf(one))}: ${error.message}`);
      }
    }
    checked.push(kept);
  }
  return checked;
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
    for (const [place, one] of meshes.entries()) {
      const identity = identityOf(one);
      const onStage = (stage: string): void =>
        bar.update(rows.length / total, `${labelOf(identity)}: ${stage}`);
      const options = { ...settings, method: one.method, onStage };
      const { solution, ...figures } = await project(pool, one.problem, options).finally(() =>
        bar.clear(),
      );
      const coarser = place > 0 ? rows.at(-1)! : null;
      rows.push({
        ...identity,
        ...figures,
        rate: coarser && observedRate(coarser, figures),
        gradientRate: coarser && gradientRate(coarser, figures),
      });
      last = solution;
    }
  }
  return last;
}

function reportFaults(row: ProjectionRow, { maxIterations }: Settings): void {
  if (row.limitedElements > 0) {
    warn(
      subdivisionWarning(`${plural(row.limitedElements, "cut element")} (${labelOf(row)})`, [
        row.limitedError,
      ]),
    );
  }
  if (row.densityError > 0) warn(densityWarning(row.densityError, row.map !== null, labelOf(row)));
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
