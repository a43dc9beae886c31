// The units of work that a prediction replays. Result files store them, since finding them takes
// this build's tiling and a classified mesh.
import { setImmediate } from "node:timers/promises";
import { BASELINE, isMethodFile } from "../assembly/methods.js";
import { groupBy } from "../base/grouping.js";
import { SCHEDULES } from "../parallel/schedule.js";
import { type PlannedStage, workPlan } from "../parallel/work-plan.js";
import { type CaseIdentity, caseId } from "./results/case-id.js";
import type { PlannedWork, ResultCase } from "./results/schema.js";
import { savedProblem } from "./saved-problem.js";
import { LIMITS } from "./settings.js";

type Source = CaseIdentity & Pick<ResultCase, "methodDigest">;

/** No slab has more pencils. */
const PENCILS = LIMITS.elements + LIMITS.degree;

function stored({ name, bounds, cost, tiles }: PlannedStage): PlannedWork["stages"][number] {
  return {
    name,
    from: tiles && tiles.map(({ slab, from }) => slab * PENCILS + from),
    to: tiles && tiles.map(({ slab, to }) => slab * PENCILS + to),
    cost: cost.map((value) => Number(value.toPrecision(6))),
    bounds,
  };
}

/**
 * For each one-thread case: its own units, and those of every schedule at each count. The cost model
 * knows only the built-in row methods. After an abort, it gives what it has.
 */
export async function planWork(
  cases: readonly Source[],
  counts: readonly number[],
  signal: AbortSignal,
  solidFiles: readonly string[] = [],
): Promise<PlannedWork[]> {
  const singles = cases.filter(
    ({ threads, method, methodDigest }) =>
      threads === 1 && methodDigest === null && method !== BASELINE && !isMethodFile(method),
  );
  const work: PlannedWork[] = [];
  for (const [single] of groupBy(singles, (one) => caseId({ ...one, schedule: "dynamic" }))) {
    const { method, tile } = single;
    const problem = await savedProblem(single, [solidFiles]);
    for (const schedule of SCHEDULES) {
      for (const threads of new Set([1, ...counts])) {
        // Lets a Ctrl-C through.
        await setImmediate();
        if (signal.aborted) return work;
        const stages = await workPlan(problem, { method, schedule, tile }, threads);
        work.push({ id: caseId({ ...single, schedule, threads }), stages: stages.map(stored) });
      }
    }
  }
  return work;
}
