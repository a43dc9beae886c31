import type { Command, Flags } from "./command.js";
import { JSON_FLAG } from "./flags.js";
import { runCommand } from "./run.js";
import { GRID_FLAGS } from "./sweep-flags.js";

/** These go to `cutbench run` on each node. */
export const FORWARDED_FLAGS: Flags = Object.fromEntries(
  [
    "suite",
    ...Object.keys(GRID_FLAGS),
    "rounds",
    "sample-seconds",
    "baseline",
    "timeout",
    "label",
    "cpus",
    "ceilings",
    "allow-method-files",
  ].map((name) => [name, runCommand.flags[name]]),
);

/** These go to sbatch. */
export const SBATCH_FLAGS: Flags = {
  "job-name": { describe: "The job's name in the queue", default: "cutbench" },
  time: { describe: "Time limit of each shard, such as 2:00:00", default: "the partition's" },
  partition: { describe: "The partition to run in" },
  account: { describe: "The account to charge" },
  constraint: { describe: "Features that the nodes must have, so that all are of one kind" },
};

export const slurmCommand: Command = {
  usage: "slurm",
  summary: "Write an sbatch script that spreads a sweep over nodes",
  flags: {
    shards: { describe: "How many tasks, each on a node of its own", default: "up to 8" },
    out: { describe: "The script's file", default: "standard output" },
    results: { describe: "The folder for the shards' results", default: "in cutbench-results/" },
    ...SBATCH_FLAGS,
    ...FORWARDED_FLAGS,
    ...JSON_FLAG,
  },
  examples: [
    ["cutbench slurm --suite standard --shards 4 --out sweep.sh", "Write a script for sbatch"],
    ["cutbench slurm --degree 2,4,6 --time 30 | sbatch", "Submit a sweep at once"],
  ],
  run: async (args) => (await import("./slurm-action.js")).slurmAction(args),
};
