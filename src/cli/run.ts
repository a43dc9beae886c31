import type { Command } from "./command.js";
import { GRID_FLAGS, SWEEP_FLAGS } from "./sweep-flags.js";

export const runCommand: Command = {
  usage: "run",
  summary: "Time and verify a sweep of cases",
  flags: {
    suite: {
      describe: "A suite's name or file. Other flags override its values",
      default: "quick, if no flag names a case",
    },
    ...GRID_FLAGS,
    ...SWEEP_FLAGS,
    resume: { describe: "Finish the interrupted run in this result file" },
    shard: { describe: "Run share k of n, as k/n", default: "a Slurm job array's own, or all" },
    "dry-run": { describe: "List the cases and their memory, and run nothing", switch: true },
    json: { describe: "Print the result file instead of tables", switch: true },
    report: {
      describe: "Write an HTML report beside the result file; --no-report skips it",
      switch: true,
      default: "on, but off with --json",
    },
    ceilings: {
      describe: "Measure each case's ceilings; --no-ceilings skips it",
      switch: true,
      default: "on",
    },
    "allow-method-files": {
      describe: "Let a suite file name method files, which run as code",
      switch: true,
    },
  },
  examples: [
    ["cutbench run", "Run the quick suite"],
    ["cutbench run --degree 2,4 --threads 1,2", "Sweep over degrees and threads"],
    ['cutbench run --geometry "x^2+y^2+z^2-0.6"', "Use your own domain"],
    ["cutbench run --suite methods --dry-run", "See a suite's cases and memory"],
    ["cutbench run --resume sweep.json", "Finish an interrupted run"],
  ],
  run: async (args) => (await import("./run-action.js")).runAction(args),
};
