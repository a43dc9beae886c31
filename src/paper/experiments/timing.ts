import { defineProblem } from "../../geometry/problem.js";
import { type CaseRequest, type Plan, planCases } from "../../harness/plan.js";
import { type Scope, TIMED_METHODS } from "../scope.js";

/** The paper's schemes with moments, on one thread as in the paper. A slow element loop is sampled. */
export async function planTiming(
  { degrees, timedMesh }: Scope,
  signal?: AbortSignal,
): Promise<Plan> {
  const requests: CaseRequest[] = [];
  for (const degree of degrees) {
    const problem = await defineProblem({ degree, elements: timedMesh });
    requests.push(...TIMED_METHODS.map((method) => ({ problem, method, threads: 1 })));
  }
  return planCases(requests, { baseline: "auto", signal });
}

/** Every scheme with sub-cells where that is affordable; otherwise one, on a coarser mesh. */
export async function planSubcells(scope: Scope, signal?: AbortSignal): Promise<Plan> {
  const requests: CaseRequest[] = [];
  for (const degree of scope.degrees) {
    const elements = Math.min(scope.subcellMeshes[degree - 1], scope.timedMesh);
    const problem = await defineProblem({ degree, elements, cut: "subcell" });
    const methods = elements === scope.timedMesh ? TIMED_METHODS : ["dwq"];
    requests.push(...methods.map((method) => ({ problem, method, threads: 1 })));
  }
  return planCases(requests, { baseline: "none", signal });
}
