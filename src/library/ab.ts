import { InputError, RunError } from "../base/errors.js";
import { planCases, requireFit, type CaseRequest } from "../harness/plan.js";
import type { ProcessOptions } from "../harness/round-process.js";
import { formatSeconds, plural } from "../base/text/format.js";
import { comparedCase, conclude, differing } from "../analysis/regression/comparison.js";
import type { Comparison, Gate } from "../analysis/regression/comparison.js";
import { matchCases, type Varied } from "../analysis/regression/comparison.js";
import {
  suspectsOf,
  judgeEarly,
  judgeLast,
  type PairedJudgement,
} from "../analysis/regression/stopping-rule.js";
import { type Pair, PairSampler, type PlannedSide, type SamplingOptions } from "./ab-pairs.js";
import { BuildError, BuildFolder } from "../harness/ab/revision.js";
import { buildSide, findSide, type Side, type SideSpec } from "../harness/ab/side.js";
import { watchMachine } from "../harness/machine/machine-warnings.js";
import { probeMachine } from "../harness/machine/probe.js";
import { sum } from "../base/statistics/summary.js";

interface AbOptions extends Gate, SamplingOptions, Pick<ProcessOptions, "signal" | "onOutput"> {
  /** For sampling; builds do not count. */
  readonly budgetSeconds: number;
  readonly mostRounds: number;
  readonly onProgress?: (fraction: number, text: string) => void;
}

export interface AbComparison extends Comparison {
  readonly rounds: number;
  readonly seconds: number;
  readonly stoppedBy: "verdict" | "budget" | "rounds";
}

/** Taken even past the budget, since fewer pairs can hardly show anything. */
const FEWEST_ROUNDS = 3;
/** The first rounds are for all cases. While some are suspects, so is then one in this many. */
const SCREENING_ROUNDS = 2;
const ALL_EVERY = 16;
/** A round may take this much longer than the last. */
const MARGIN = 1.15;

export async function runAb(
  specs: readonly [base: SideSpec, head: SideSpec],
  requests: readonly CaseRequest[],
  options: AbOptions,
): Promise<AbComparison> {
  const found = [await findSide(specs[0]), await findSide(specs[1])];
  const folder = new BuildFolder(options.signal);
  try {
    const sides: Side[] = [];
    for (const side of found) {
      if (side.revision) options.onProgress?.(0, `building ${side.name}`);
      sides.push(await buildSide(side, requests, folder));
    }
    return await compareSides(sides, options);
  } finally {
    folder.remove();
  }
}

async function planSide(side: Side, options: AbOptions): Promise<PlannedSide> {
  const { signal, onOutput } = options;
  const process = { build: side.build, node: side.node, signal, onOutput };
  try {
    const plan = await planCases(side.requests, { ...process, baseline: "none" });
    requireFit(plan);
    return { cases: plan.cases, process };
  } catch (error) {
    if (!(error instanceof InputError || error instanceof RunError)) throw error;
    const message = `Cannot measure ${side.name}: ${error.message}`;
    throw side.revision ? new BuildError(side.revision, message) : new InputError(message);
  }
}

/** Both at once. Each is awaited even if the other fails, since it runs from the build folder. */
async function planSides(sides: readonly Side[], options: AbOptions): Promise<PlannedSide[]> {
  const plans = sides.map((side) => planSide(side, options));
  await Promise.allSettled(plans);
  return Promise.all(plans);
}

interface Sampled extends Pick<AbComparison, "rounds" | "seconds" | "stoppedBy"> {
  readonly judged: ReadonlyMap<Pair, PairedJudgement>;
}

/** A case whose verdict is clear leaves, and those that look slower get rounds of their own. */
async function sampleUntilClear(sampler: PairSampler, options: AbOptions): Promise<Sampled> {
  const { threshold, budgetSeconds, mostRounds } = options;
  const started = performance.now();
  const elapsed = (): number => (performance.now() - started) / 1000;
  const judged = new Map<Pair, PairedJudgement>();
  const isOpen = (pair: Pair): boolean =>
    !judged.has(pair) && pair.records.every(({ entry }) => entry.error === null);
  const family = sampler.pairs.filter(isOpen).length;
  const costOf = (pairs: readonly Pair[]): number => sum(pairs.map(({ seconds }) => seconds));
  /** What the last round took beyond its cases. */
  let startSeconds = 0;
  const fits = (pairs: readonly Pair[]): boolean =>
    pairs.length > 0 && elapsed() + MARGIN * (startSeconds + costOf(pairs)) <= budgetSeconds;

  for (let rounds = 0; ; rounds++) {
    const open = sampler.pairs.filter(isOpen);
    if (open.length === 0) return { judged, rounds, seconds: elapsed(), stoppedBy: "verdict" };
    const suspects = rounds < SCREENING_ROUNDS ? [] : suspectsOf(open, threshold);
    const choices = (rounds + 1) % ALL_EVERY === 0 ? [open, suspects] : [suspects, open];
    const due = choices.find(fits) ?? (rounds < FEWEST_ROUNDS ? open : undefined);
    if (due === undefined || rounds === mostRounds) {
      for (const pair of open) judged.set(pair, judgeLast({ ...pair, threshold }, family));
      return { judged, rounds, seconds: elapsed(), stoppedBy: due ? "rounds" : "budget" };
    }
    const before = elapsed();
    await sampler.round(due, (label) => {
      const fraction = Math.max(elapsed() / budgetSeconds, rounds / mostRounds);
      options.onProgress?.(fraction, `round ${rounds + 1}: ${label}`);
    });
    startSeconds = elapsed() - before - costOf(due);
    for (const pair of due.filter(isOpen)) {
      const judgement = judgeEarly({ ...pair, threshold }, family);
      if (judgement) judged.set(pair, judgement);
    }
  }
}

async function compareSides([base, head]: Side[], options: AbOptions): Promise<AbComparison> {
  const { threshold, strict } = options;
  const varied: Varied = (["kernel", "method"] as const).filter((key) => base[key] ?? head[key]);
  const sampler = new PairSampler(await planSides([base, head], options), varied, options);
  const warningsOf = watchMachine();
  const { judged, rounds, seconds, stoppedBy } = await sampleUntilClear(sampler, options);
  const [olds, news] = sampler.records.map((records) => records.map(({ entry }) => entry));
  const { matches, listed } = matchCases(olds, news, varied);
  const judgements = new Map([...judged].map(([{ records }, one]) => [records[1].entry, one]));
  const cases = matches.map((match) => comparedCase(match, judgements.get(match.new)!));
  const labelsOf = (decidedBy: string, verdict: string): string =>
    matches
      .filter((match) => {
        const judgement = judgements.get(match.new)!;
        return judgement.decidedBy === decidedBy && judgement.verdict === verdict;
      })
      .map(({ label }) => label)
      .join("; ");
  const uneven = labelsOf("clock", "slower");
  const apart = sampler.pairs.filter((pair) => pair.apart).length;
  const cold = sampler.pairs.filter((pair) => 2 * pair.coldRounds > pair.rounds.length).length;
  const undecided = cases.some(({ verdict }) => verdict === "inconclusive");
  const notes = [
    matches.length > 0 && stopNote(stoppedBy, rounds, seconds, undecided),
    uneven &&
      `Only the mean of all turns shows the slowdown of ${uneven}. Look for one that hits some samples or processes, or for threads that hinder each other.`,
    apart > 0 &&
      `The two sides of ${plural(apart, "case")} do not fit in memory together, so they ran one after the other, with more of the machine's noise.`,
    cold > 0 &&
      `V8 was still compiling when the warm-up of ${plural(cold, "case")} ended. Raise --warm-up.`,
    // Times that scatter or drift do no harm here.
    ...warningsOf({
      machine: probeMachine(),
      cases: news.map((one) => ({ ...one, samples: [] })),
    }).map(({ message }) => `Warning: ${message}`),
  ].filter((remark) => typeof remark === "string" && remark !== "") as string[];
  const [old, now] = [base, head].map(({ revision, nodeVersion }) => ({
    commit: revision?.hash.slice(0, 10) ?? "a built copy",
    node: nodeVersion,
  }));
  const differences = differing(old, now, ["commit", "node"]);
  const findings = {
    threshold,
    strict,
    maxGrowth: options.maxGrowth,
    cases,
    listed,
    differences,
    notes,
  };
  return {
    ...conclude({ old: base.name, new: head.name, ...findings }),
    rounds,
    seconds,
    stoppedBy,
  };
}

function stopNote(
  by: AbComparison["stoppedBy"],
  rounds: number,
  seconds: number,
  open: boolean,
): string {
  const after = `after ${plural(rounds, "round")} in ${formatSeconds(seconds)}`;
  if (by === "verdict") return `Every verdict was clear ${after}.`;
  const ended = by === "budget" ? `The budget ended ${after}.` : `Stopped ${after}.`;
  return open ? `${ended} Those are too few rounds for some verdicts: raise --${by}.` : ended;
}
