import { join } from "node:path";
import { PACKAGE_ROOT } from "../../src/base/files/package.js";
import { formatRatio, formatSeconds } from "../../src/base/text/format.js";
import type { Grid } from "../../src/harness/grid.js";
import { timesFaster } from "../../src/harness/results/derive.js";
import type { ResultCase } from "../../src/harness/results/schema.js";
import { type Bench, pick, timeTable } from "./bench.js";
import { type Findings, type Target, shown } from "./target.js";

const WORKLOADS: Record<string, Grid> = {
  "The paper's plane": { geometry: "paper" },
  "A sphere": { geometry: "sphere" },
  "An STL bracket": { geometry: join(PACKAGE_ROOT, "bench", "solids", "bracket.stl") },
  "Stiffness on the sphere": { geometry: "sphere", operator: "stiffness" },
};

export async function measureHeadline(bench: Bench): Promise<Findings> {
  const [targets, timed]: [Target[], ResultCase[]] = [[], []];
  for (const [title, grid] of Object.entries(WORKLOADS)) {
    for (const degree of bench.settings.degrees) {
      const plan = await bench.plan({ ...grid, degree }, "auto");
      const result = await bench.takeTurns(plan.cases, { rounds: bench.rounds(4) });
      const [dwq, loop] = [pick(result, "dwq"), pick(result, "element-loop")];
      const time = { value: dwq.seconds, interval: dwq.interval };
      targets.push(
        shown(`${title}: speedup, degree ${degree}`, timesFaster(dwq, loop), (ratio) =>
          formatRatio(ratio, loop.estimated),
        ),
        shown(`${title}: time, degree ${degree}`, time, formatSeconds),
      );
      timed.push(dwq, loop);
    }
  }
  return { targets, details: [timeTable(timed)] };
}
