import { KERNELS } from "../assembly/kernel/names.js";
import { InputError, messageOf } from "../base/errors.js";
import { ProgressBar, note } from "../base/text/output.js";
import { BuildError } from "../harness/ab/revision.js";
import type { SideSpec } from "../harness/ab/side.js";
import { anyText, choice, decimal } from "../harness/kinds.js";
import { LIMITS, RUN } from "../harness/settings.js";
import { type AbComparison, runAb } from "../library/ab.js";
import type { Args, Examples, Flags } from "./args.js";
import { CASE_FLAGS, RUN_FLAGS, SUITE_FLAGS, readCases, readSettings } from "./flags.js";
import { GATE_FLAGS, readGateFlags, showComparison } from "./gate.js";
import { interruptSignal } from "./interrupt.js";
import { applyCpus, tellSolids } from "./terminal.js";

type Role = "base" | "head";

const DEFAULT_BUDGET_SECONDS = 120;
/** With it, a round spends about as long on samples as on starting and warming up. */
const SAMPLE_SECONDS = 0.2;
/** The exit codes with which `git bisect run` skips a commit, and gives up. */
const BISECT = { skip: 125, abort: 255 };

function sideFlags(role: Role): Flags {
  return {
    [`${role}-node`]: { describe: `The Node binary of the ${role} side` },
    [`${role}-kernel`]: { describe: `The kernel of the ${role} side` },
    [`${role}-method`]: { describe: `The method or method file of the ${role} side` },
  };
}

function readSide(args: Args, role: Role): SideSpec {
  return {
    source: args.text(role),
    node: args.text(`${role}-node`),
    kernel: args.one(`${role}-kernel`, choice(KERNELS)),
    method: args.one(`${role}-method`, anyText),
  };
}

async function measure(args: Args): Promise<AbComparison> {
  const { threshold, strict, maxGrowth } = readGateFlags(args);
  const specs = [readSide(args, "base"), readSide(args, "head")] as const;
  const oneSource = args.has("base") !== args.has("head");
  if (oneSource || specs.every((spec) => !Object.values(spec).some(Boolean))) {
    throw new InputError(
      "Name both sides, as in cutbench ab main HEAD, or a difference such as --head-kernel js.",
    );
  }
  const warmUpSeconds = args.one("warm-up", decimal(0, LIMITS.seconds));
  applyCpus(args);
  const { requests, suite } = await readCases(args);
  tellSolids(requests);
  // A suite's rounds and sampling budget are chosen for one run, which has no pairs to lean on.
  const settings = readSettings(args, RUN, { timeoutSeconds: suite?.timeoutSeconds });
  const bar = new ProgressBar();
  return runAb(specs, requests, {
    threshold,
    strict,
    maxGrowth,
    budgetSeconds: settings.budgetSeconds ?? DEFAULT_BUDGET_SECONDS,
    mostRounds: settings.rounds ?? LIMITS.rounds,
    sampleSeconds: settings.sampleSeconds ?? SAMPLE_SECONDS,
    warmUpSeconds,
    timeoutSeconds: settings.timeoutSeconds,
    signal: interruptSignal(),
    onProgress: (fraction, text) => bar.update(fraction, text),
    onOutput: (text) => {
      bar.clear();
      process.stderr.write(text);
    },
  }).finally(() => bar.clear());
}

/** To git, exit code 2 would mean a bad commit, and 0 without a verdict a good one. */
async function bisectStep(args: Args): Promise<number> {
  try {
    const comparison = await measure(args);
    showComparison(comparison, readGateFlags(args).format);
    const verdicts = comparison.cases.map(({ verdict }) => verdict);
    const grew = comparison.breaches.some(({ growth }) => growth !== null);
    if (verdicts.includes("slower") || grew) return 1;
    const unsure = verdicts.includes("inconclusive") || comparison.listed.length > 0;
    return unsure || comparison.breaches.length > 0 ? BISECT.skip : 0;
  } catch (error) {
    if (interruptSignal().aborted) throw error;
    note(messageOf(error));
    const headFailed = error instanceof BuildError && error.revision.name === args.text("head");
    return headFailed ? BISECT.skip : BISECT.abort;
  }
}

export const positionals = {
  base: "The git revision or built copy to compare against",
  head: "The git revision or built copy to judge. `.` is the work tree, as last built",
};

export const flags: Flags = {
  ...GATE_FLAGS,
  budget: { describe: "Seconds of sampling, at most", default: String(DEFAULT_BUDGET_SECONDS) },
  rounds: { describe: "Rounds, at most. Each is one fresh process per side" },
  bisect: { describe: "For git bisect run: skip a commit that has no verdict", switch: true },
  ...sideFlags("base"),
  ...sideFlags("head"),
  ...SUITE_FLAGS,
  ...CASE_FLAGS,
  "sample-seconds": { ...RUN_FLAGS["sample-seconds"], default: String(SAMPLE_SECONDS) },
  "warm-up": {
    describe: "Seconds of warm-up per case and process, at most",
    default: "until the times level off",
  },
  timeout: RUN_FLAGS.timeout,
  cpus: RUN_FLAGS.cpus,
};

export const examples: Examples = [
  ["cutbench ab main HEAD", "Did this branch slow the quick suite?"],
  ["cutbench ab main . --degree 4 --budget 30", "Judge the work tree's build on one degree"],
  ["cutbench ab --head-kernel js --threads 1", "Two kernels of this build"],
  ["cutbench ab --base-method ./old.js --head-method ./new.js", "Two versions of your method"],
];

export async function run(args: Args): Promise<number> {
  if (args.on("bisect")) return bisectStep(args);
  return showComparison(await measure(args), readGateFlags(args).format);
}
