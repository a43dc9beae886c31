import type { Rule } from "./arguments.js";

export interface Progress {
  /** From 0 to 1. It never falls, and a call that succeeds ends on 1. */
  readonly fraction: number;
  /** What is going on, for people. Its wording may change. */
  readonly label: string;
}

/** What every long call takes. */
export interface TaskOptions {
  /** Stops the call, which then rejects with the signal's reason. */
  readonly signal?: AbortSignal;
  /** If this throws, the call stops and rejects with that error. */
  readonly onProgress?: (progress: Progress) => void;
}

export const TASK_RULES: Record<keyof TaskOptions, Rule> = {
  signal: { expected: "an AbortSignal", accepts: (value) => value instanceof AbortSignal },
  onProgress: { expected: "a function", accepts: (value) => typeof value === "function" },
};

export interface Task {
  readonly signal: AbortSignal;
  readonly report: (fraction: number, label: string) => void;
}

/** Runs `work` under the promises that `TaskOptions` and `Progress` make. */
export async function runTask<T>(
  { signal, onProgress }: TaskOptions,
  work: (task: Task) => Promise<T>,
): Promise<T> {
  signal?.throwIfAborted();
  const controller = new AbortController();
  const forward = (): void => controller.abort(signal?.reason);
  signal?.addEventListener("abort", forward);
  let reached = 0;
  const report = (fraction: number, label: string): void => {
    if (controller.signal.aborted) return;
    if (fraction > reached) reached = Math.min(fraction, 1);
    try {
      onProgress?.({ fraction: reached, label });
    } catch (error) {
      controller.abort(error);
    }
  };
  try {
    const result = await work({ signal: controller.signal, report });
    report(1, "done");
    controller.signal.throwIfAborted();
    return result;
  } catch (error) {
    // An abort surfaces inside as whatever it happened to break.
    throw controller.signal.aborted ? controller.signal.reason : error;
  } finally {
    signal?.removeEventListener("abort", forward);
  }
}
