import type { Command } from "./command.js";
import { JSON_FLAG } from "./flags.js";

export const mergeCommand: Command = {
  usage: "merge <files..>",
  summary: "Join the shards of a sweep, or the blocks of a matrix",
  positionals: { files: "Shards' result files, blocks' .npz files, or folders of either" },
  flags: {
    out: {
      describe: "A result file for shards; a .npz or .mtx for blocks",
      default: "cutbench-results/ for shards; blocks are only reported on",
    },
    "allow-missing": { describe: "Merge the shards that are there, as incomplete", switch: true },
    force: { describe: "Overwrite an existing result file without keeping a copy", switch: true },
    ...JSON_FLAG,
  },
  examples: [
    ["cutbench merge shards --out sweep.json", "Join the shards in a folder"],
    ["cutbench merge blocks --out matrix.npz", "Join the blocks of a distributed matrix"],
    ["cutbench merge blocks", "Report the slowest rank and the imbalance"],
  ],
  run: async (args) => (await import("./merge-action.js")).mergeAction(args),
};
