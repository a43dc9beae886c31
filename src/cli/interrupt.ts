import { constants } from "node:os";

const GRACE_MS = 1500;

const controller = new AbortController();
let exitCode: number | undefined;

/**
 * Aborts on Ctrl-C, SIGTERM or a hang-up. A command that asks for it gets a moment to save its
 * work, and then the process exits with 128 plus the signal's number. Others just end.
 */
export function interruptSignal(): AbortSignal {
  for (const name of ["SIGINT", "SIGTERM", "SIGHUP"] as const) {
    if (!process.listeners(name).includes(interrupt)) process.on(name, interrupt);
  }
  return controller.signal;
}

function interrupt(name: NodeJS.Signals): void {
  exitCode ??= 128 + constants.signals[name];
  controller.abort();
  setTimeout(() => process.exit(exitCode), GRACE_MS).unref();
}

export function interruptExitCode(): number | undefined {
  return exitCode;
}
