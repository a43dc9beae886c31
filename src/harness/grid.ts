import { InputError } from "../base/errors.js";
import { formatCount } from "../base/text/format.js";
import { type ProblemSpec, defineProblem } from "../geometry/problem.js";
import type { CaseSpec } from "./protocol.js";
import { LIMITS, PROBLEM, VARIANT, resolved, usualOf } from "./settings.js";
import type { CASE, GivenOf, Setting, Table } from "./settings.js";

type Axes = typeof CASE;

/** One value or a list per setting of a case. It stands for every combination. */
export type Grid = {
  -readonly [K in keyof Axes]?: Axes[K] extends { single: true }
    ? GivenOf<Axes[K]>
    : GivenOf<Axes[K]> | GivenOf<Axes[K]>[];
};

/** `base`, with each axis that `own` sets replaced. Elements and breakpoints are one axis. */
export function overrideGrid(base: Grid, own: Grid): Grid {
  const set = Object.entries(own).filter(([, value]) => value !== undefined);
  const mesh =
    own.elements || own.breakpoints ? { elements: undefined, breakpoints: undefined } : {};
  return { ...base, ...mesh, ...Object.fromEntries(set) };
}

export function checkCaseCount(count: number, advice = "Split it."): void {
  if (count <= LIMITS.cases) return;
  throw new InputError(`A run takes at most ${formatCount(LIMITS.cases)} cases. ${advice}`);
}

/** A setting's values in the grid, or its default, as a run works with them. */
function valuesOf(grid: Grid, key: keyof Grid, setting: Setting): unknown[] {
  // Breakpoints set the elements and the box, and a solid sets the box.
  if (!grid[key] && (key === "box" || (key === "elements" && grid.breakpoints))) return [undefined];
  const given = grid[key] ?? setting.default;
  if (given === undefined) return [usualOf(setting)];
  return (setting.single ? [given] : [given].flat()).map((one) => resolved(setting, one));
}

/** Every object that takes one of the grid's values for each setting. The last varies fastest. */
function combinations(table: Table, grid: Grid): object[] {
  let partial: object[] = [{}];
  for (const [key, setting] of Object.entries(table)) {
    const values = valuesOf(grid, key as keyof Grid, setting);
    checkCaseCount(partial.length * values.length);
    partial = partial.flatMap((chosen) => values.map((value) => ({ ...chosen, [key]: value })));
  }
  return partial;
}

/** The cases of the grids, for `planCases`. */
export async function expandGrids(grids: readonly Grid[]): Promise<CaseSpec[]> {
  let count = 0;
  const parts = grids.map((grid) => {
    const specs = combinations(PROBLEM, grid) as ProblemSpec[];
    const variants = combinations(VARIANT, grid) as Omit<CaseSpec, "problem">[];
    checkCaseCount((count += specs.length * variants.length));
    return { specs, variants };
  });
  const cases: CaseSpec[] = [];
  for (const { specs, variants } of parts) {
    for (const spec of specs) {
      const problem = await defineProblem(spec);
      cases.push(...variants.map((variant) => ({ problem, ...variant })));
    }
  }
  return cases;
}
