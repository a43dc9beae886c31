import type { Command } from "./command.js";
import { DOMAIN_FLAGS, JSON_FLAG } from "./flags.js";
import { runCommand } from "./run.js";
import { GRID_FLAGS } from "./sweep-flags.js";

export const assembleCommand: Command = {
  usage: "assemble",
  summary: "Form one matrix, verify it, and write it to a file",
  flags: {
    out: { describe: "The file: .mtx for Matrix Market, .npz for scipy. Required" },
    degree: { ...GRID_FLAGS.degree, describe: "The degree from 1 to 8, such as 4 or 2x3x4" },
    elements: { ...GRID_FLAGS.elements, describe: "Elements per direction, such as 32 or 8x12x16" },
    method: GRID_FLAGS.method,
    threads: { describe: "How many threads. Any count gives the same file", default: "all" },
    ...DOMAIN_FLAGS,
    kernel: { ...GRID_FLAGS.kernel, describe: "The kernel: wasm, js or native" },
    schedule: GRID_FLAGS.schedule,
    tile: GRID_FLAGS.tile,
    suite: {
      describe: "A suite file with one case, as for a graded mesh. Other flags override it",
    },
    "allow-method-files": runCommand.flags["allow-method-files"],
    distributed: {
      describe: "Under srun or mpirun, write this rank's block of rows. --out may be a folder",
      switch: true,
    },
    shard: { describe: "Write block k of n, as k/n, without srun or mpirun" },
    ...JSON_FLAG,
  },
  examples: [
    ["cutbench assemble --degree 2 --elements 8 --out m.mtx", "Write Matrix Market"],
    ["cutbench assemble --geometry sphere --out m.npz", "Write CSR for scipy"],
    ["mpirun -np 2 cutbench assemble --distributed --out blocks", "Write one block per rank"],
  ],
  run: async (args) => (await import("./assemble-action.js")).assembleAction(args),
};
