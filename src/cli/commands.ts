import type { Command } from "./command.js";
import { compareCommand } from "./compare.js";
import { exportCommand } from "./export.js";
import { historyCommand } from "./history.js";

/** In the order of `--help`. */
export const COMMANDS: readonly Command[] = [
  // One line per command.
  compareCommand,
  historyCommand,
  exportCommand,
];
