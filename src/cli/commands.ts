import { abCommand } from "./ab.js";
import type { Command } from "./command.js";
import { compareCommand } from "./compare.js";
import { exportCommand } from "./export.js";
import { historyCommand } from "./history.js";
import { runCommand } from "./run.js";

/** In the order of `--help`. */
export const COMMANDS: readonly Command[] = [
  runCommand,
  // One line per command.
  compareCommand,
  abCommand,
  historyCommand,
  exportCommand,
];
