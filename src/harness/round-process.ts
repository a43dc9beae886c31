import { type ChildProcess, fork } from "node:child_process";
import { join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { addressLimit, describeLimit } from "../base/address-space.js";
import { RunError, unpackError } from "../base/errors.js";
import { PACKAGE_ROOT } from "../base/files/package.js";
import { formatSeconds } from "../base/text/format.js";
import { usableCores } from "./machine/limits.js";
import { nodeEnvironment, nodeFlags } from "./node-process.js";
import type { Call, Reply, RoundService } from "./protocol.js";

/** Relative to a build's folder. */
export const ROUND_ENTRY = "dist/workers/round.js";

/** Ctrl-C and Slurm signal all processes at once, and the child may die before the parent hears. */
const SHARED_SIGNALS: readonly (string | null)[] = ["SIGINT", "SIGTERM", "SIGHUP"];
const SHARED_SIGNAL_MS = 500;
const LAST_WORDS_MS = 50;

export interface ProcessOptions {
  readonly signal?: AbortSignal;
  /** Receives what users' methods print. */
  readonly onOutput?: (text: string) => void;
  /** The folder of another built cutbench, and another Node binary, to run the process with. */
  readonly build?: string;
  readonly node?: string;
  /** It will load no method file, and so open no connection. */
  readonly builtInOnly?: boolean;
}

/**
 * A fresh Node process that serves one call at a time. It starts with the first call. After a call
 * that fails, its state is suspect, so the next call starts another.
 */
export class RoundProcess {
  private readonly options: ProcessOptions;
  private running: { child: ChildProcess; ended: Promise<string> } | null = null;

  constructor(options: ProcessOptions) {
    this.options = options;
  }

  async call<A extends keyof RoundService>(
    action: A,
    request: Parameters<RoundService[A]>[0],
    timeoutSeconds: number,
  ): Promise<Awaited<ReturnType<RoundService[A]>>> {
    const { signal } = this.options;
    signal?.throwIfAborted();
    const { child, ended } = (this.running ??= this.start());
    let timer: NodeJS.Timeout | undefined;
    let abort = (): void => {};
    try {
      const reply = await new Promise<Reply>((resolve, reject) => {
        const late = `It timed out after ${formatSeconds(timeoutSeconds)}. Raise --timeout if it is only slow.`;
        timer = setTimeout(() => reject(new RunError(late)), 1000 * timeoutSeconds);
        abort = () => reject(signal?.reason);
        signal?.addEventListener("abort", abort);
        void ended.then((cause) => reject(new RunError(cause)));
        child.once("message", resolve);
        // A send fails only when the child has ended, and `ended` then tells why.
        child.send({ action, request } satisfies Call, () => {});
      });
      if ("error" in reply) throw unpackError(reply.error);
      return reply.value as Awaited<ReturnType<RoundService[A]>>;
    } catch (error) {
      await this.close();
      throw error;
    } finally {
      clearTimeout(timer);
      signal?.removeEventListener("abort", abort);
    }
  }

  /** The child holds nothing worth saving, and a hung thread yields to nothing but SIGKILL. */
  async close(): Promise<void> {
    const { running } = this;
    this.running = null;
    running?.child.kill("SIGKILL");
    await running?.ended;
  }

  private start(): { child: ChildProcess; ended: Promise<string> } {
    const { build = PACKAGE_ROOT, node = process.execPath, builtInOnly } = this.options;
    const child = fork(join(build, ROUND_ENTRY), [String(process.pid)], {
      execPath: node,
      execArgv: nodeFlags(usableCores()),
      // Reading certificates can take longer than Node's own start.
      env: { ...nodeEnvironment(), ...(builtInOnly && { NODE_EXTRA_CA_CERTS: undefined }) },
      stdio: ["ignore", "pipe", "pipe", "ipc"],
    });
    let lastWords = "";
    for (const stream of [child.stdout, child.stderr]) {
      stream?.setEncoding("utf8").on("data", (text: string) => {
        lastWords = (lastWords + text).slice(-10_000);
        // V8's own report of a full heap is a stack trace. The case's error tells of it instead.
        if (!ranOutOfHeap(lastWords)) this.options.onOutput?.(text);
      });
    }
    const ended = new Promise<string>((resolve) => {
      child.on("error", (error) => resolve(`Its process could not start: ${error.message}.`));
      child.on("exit", (code, signal) => {
        const wait = SHARED_SIGNALS.includes(signal) ? SHARED_SIGNAL_MS : LAST_WORDS_MS;
        void delay(child.killed ? 0 : wait).then(() => {
          // A process that a user's method started could hold the pipes open.
          child.stdout?.destroy();
          child.stderr?.destroy();
          resolve(causeOfDeath(code, signal, lastWords));
        });
      });
    });
    return { child, ended };
  }
}

function ranOutOfHeap(output: string): boolean {
  return /<--- Last few GCs --->|heap out of memory|Fatal \w+ (out of memory|OOM)/i.test(output);
}

function causeOfDeath(code: number | null, signal: string | null, lastWords: string): string {
  const limit = addressLimit();
  // Out of addresses, Node aborts in many ways, and not all of them say why.
  if (limit !== null && (ranOutOfHeap(lastWords) || signal === "SIGABRT")) {
    return `Its process ran out of memory, most likely for the ${describeLimit(limit)}. Raise the limit, or use fewer threads or elements.`;
  }
  if (ranOutOfHeap(lastWords)) return "Its process ran out of memory.";
  if (signal === "SIGKILL")
    return "Its process was killed (SIGKILL), most likely for running out of memory.";
  return signal ? `Its process was ended by ${signal}.` : `Its process exited with code ${code}.`;
}
