import { PARTS } from "../paper/scope.js";
import type { Command } from "./command.js";
import { JSON_FLAG } from "./flags.js";

const DEFAULT_FOLDER = "cutbench-paper";

export const paperCommand: Command = {
  usage: "paper",
  summary: "Rerun the paper's experiments, draw its figures, and judge its claims",
  flags: {
    full: { describe: "Project with up to 64 elements, and time more rounds", switch: true },
    part: { describe: `Run only these: ${PARTS.join(", ")}`, default: "all" },
    redraw: { describe: "Run nothing; draw from the results saved in --out", switch: true },
    degree: { describe: "Degrees, as a list", default: "2 to 6; operations 1 to 8" },
    elements: {
      describe:
        "The projections' meshes, as a list. Timing uses 32 elements, or the most here if fewer",
      default: "4,8,16",
    },
    rounds: { describe: "Rounds of each timed case", default: "3; 1 with sub-cells" },
    threads: { describe: "Threads of the parts that are not timed", default: "all usable cores" },
    out: { describe: "The folder for results, figures and paper.md", default: DEFAULT_FOLDER },
    force: { describe: "Overwrite saved results without keeping a copy", switch: true },
    ...JSON_FLAG,
  },
  examples: [
    ["cutbench paper", "Every experiment, in a few minutes"],
    ["cutbench paper --full", "Degrees 2 to 6 with 4 to 64 elements"],
    ["cutbench paper --part operations", "Only the counts of Tables 1 and 2"],
    ["cutbench paper --redraw", "The figures and verdicts again, from saved results"],
  ],
  async run(args) {
    const { paperAction } = await import("./paper-action.js");
    return paperAction(args, args.text("out") ?? DEFAULT_FOLDER);
  },
};
