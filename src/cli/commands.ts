import { abCommand } from "./ab.js";
import { assembleCommand } from "./assemble.js";
import { buildNativeCommand } from "./build-native.js";
import type { Command } from "./command.js";
import { compareCommand } from "./compare.js";
import { doctorCommand } from "./doctor.js";
import { exportCommand } from "./export.js";
import { historyCommand } from "./history.js";
import { mergeCommand } from "./merge.js";
import { paperCommand } from "./paper.js";
import { projectCommand } from "./project.js";
import { reportCommand } from "./report.js";
import { runCommand } from "./run.js";
import { scaleCommand } from "./scale.js";
import { slurmCommand } from "./slurm.js";

/** In the order of `--help`. */
export const COMMANDS: readonly Command[] = [
  runCommand,
  assembleCommand,
  projectCommand,
  // One line per command.
  scaleCommand,
  doctorCommand,
  paperCommand,
  reportCommand,
  compareCommand,
  abCommand,
  historyCommand,
  exportCommand,
  slurmCommand,
  mergeCommand,
  buildNativeCommand,
];
