// One thread's share of an assembly. `classify` and `form` are the timed steps.
import { Classification, Formation, planAssembly } from "../src/assembly/formation.js";
import { loadBackend } from "../src/assembly/kernel/load.js";
import { hollowFormation } from "../src/assembly/memory-plan.js";
import { loadMethod } from "../src/assembly/methods.js";
import { PHASES } from "../src/assembly/phases.js";
import { CLASSIFYING, FORMING, type Pass } from "../src/assembly/stages.js";
import { REPORT, REPORT_FIELDS, SPAN_FIELDS, sharedSeconds } from "../src/parallel/timing.js";
import type { AssemblySteps, AttachInput, Board } from "../src/parallel/dispatcher.js";
import { readPasses } from "../src/parallel/dispatcher.js";
import { collectGarbage } from "../src/parallel/garbage.js";
import type { Team } from "../src/parallel/team.js";

const classifications = new Map<number, { classification: Classification; board: Board }>();
const formations = new Map<number, { formation: Formation } & AttachInput>();

// V8 drops compiled code when the last object of a shape that it uses is collected. A hollow copy
// of the last element loop and of the last row method saves the next assembly its warm-up.
const keptShapes = new Map<boolean | undefined, Formation>();

export default {
  async open({ id, problem, method, board, ...given }, team) {
    const plan = planAssembly(problem, await loadMethod(method), team.size, given);
    classifications.set(id, { classification: new Classification(plan), board });
  },

  attach(input, team) {
    const { id, kernel, memory } = input;
    const { classification } = classifications.get(id)!;
    const backend = loadBackend(kernel, memory.heap);
    const checkpoint = (): void => team.checkpoint();
    const formation = new Formation(classification, memory, backend, team.rank, checkpoint);
    formation.createFormer(classification.plan.method);
    formations.set(id, { formation, ...input });
  },

  classify({ id }, team) {
    const { classification, board } = classifications.get(id)!;
    runPasses(board, team, ({ name, cut }, unit) => {
      CLASSIFYING[name].work(classification, unit, cut);
      return performance.now();
    });
  },

  form({ id }, team) {
    const { formation, board, scale, reports } = formations.get(id)!;
    const { clock, kernel, coefficients } = formation.workspace;
    coefficients.scale = scale[0];
    kernel.discard();
    clock.reset();
    formation.moments.limitedElements = formation.moments.limitedError = 0;
    runPasses(board, team, ({ name, cut }, unit, start) => {
      const { phase, work } = FORMING[name];
      clock.start(PHASES.indexOf(phase), start);
      work(formation, unit, cut);
      return clock.book();
    });
    const report = REPORT_FIELDS * team.rank;
    reports.set(clock.seconds, report + REPORT.seconds);
    reports.set(clock.multiplyAdds, report + REPORT.multiplyAdds);
    reports[report + REPORT.extrapolated] = clock.extrapolated;
    reports[report + REPORT.limitedElements] = formation.moments.limitedElements;
    reports[report + REPORT.limitedError] = formation.moments.limitedError;
  },

  release({ id }) {
    const classification = formations.has(id) && classifications.get(id)?.classification;
    if (classification) {
      const hollow = hollowFormation(classification, { gauss: 0, cut: 0, nodes: 0 });
      keptShapes.set(classification.plan.method.wholeMesh, hollow);
    }
    classifications.delete(id);
    formations.delete(id);
    collectGarbage();
  },
} satisfies AssemblySteps;

/** `work` gets a unit's start, and returns its end. */
function runPasses(
  board: Board,
  team: Team,
  work: (pass: Pass, unit: number, start: number) => number,
): void {
  const { spans } = board;
  let first = 0;
  for (const pass of readPasses(board)) {
    const record = (unit: number): void => {
      const at = SPAN_FIELDS * (first + unit);
      const start = performance.now();
      spans[at + 2] = sharedSeconds(work(pass, unit, start));
      spans[at + 1] = sharedSeconds(start);
      spans[at] = team.rank;
    };
    team.share(pass.units, record, pass.bounds, false);
    first += pass.units;
  }
}
