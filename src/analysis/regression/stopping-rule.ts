// The verdicts of `ab`. A round gives two ratios of head to base, and neither may decide alone.
// The steady ratio is precise, but rests on CPU time and on typical turns. The clock's ratio is noisy,
// but counts every second of every turn, so no kind of slowdown can hide from it.
import {
  ERROR_RATE,
  type Estimate,
  type Interval,
  exponentialInterval,
  jumpsOf,
  mean,
  median,
  noiseOf,
  pValue,
  plainMean,
  sum,
  trimmedMean,
} from "../../base/statistics/summary.js";
import type { CpuTimes } from "../../harness/ab/pair-round.js";
import type { Evidence, Judgement, Verdict } from "./verdict.js";
import { typicalRatio } from "../../base/statistics/paired.js";

// Testing after every round and stopping at the first success would raise false alarms without
// bound. So a case is looked at only after counts of rounds that are fixed in advance, and once at
// the end, and the looks' shares of the error rate add up to one.
const FIRST_LOOK = 4;
const LOOK_GROWTH = 1.4;
/** Of the error rate: what all early looks would spend, if the rounds never ended. */
const EARLY_SHARE = 0.5;

/** The share of the rounds cut from each end. Odd processes are rare, and each cut costs the test power. */
const STEADY_TRIM = 1 / 8;

/** How the two ratios share the error rate, and how each is estimated from the rounds. */
const VIEWS = {
  steady: {
    share: 0.75,
    estimate: (logs: readonly number[]): Estimate => trimmedMean(logs, STEADY_TRIM),
  },
  // A slowdown may hit only some processes, so here no round is trimmed away.
  clock: { share: 0.25, estimate: plainMean },
};

/** The share of the turns that tells how a build stretches its CPU time. */
const CALM_SHARE = 0.25;

const SUSPECTS = {
  /** A case is taken to be as slow as this many standard errors allow. */
  errors: 1.5,
  /** Those within this share of the slowest go along with it. */
  share: 0.9,
  /** Processes of one build differ by about this much, even where a few rounds happen to agree. */
  leastScatter: 0.01,
};

type View = keyof typeof VIEWS;

/** Logarithms of head over base. */
export type RoundRatios = Readonly<Record<View, number>>;

/** `samples` and `cpuTimes` hold the base's and the head's. */
export function roundRatios(
  [base, head]: readonly (readonly number[])[],
  cpuTimes: readonly CpuTimes[] | null,
): RoundRatios {
  const logMeans = (above: readonly number[], below: readonly number[]): number =>
    Math.log(mean(above) / mean(below));
  const quotients = (above: readonly number[], below: readonly number[]): number[] =>
    above.slice(0, below.length).map((value, turn) => value / below[turn]);
  if (cpuTimes === null) {
    return { steady: Math.log(typicalRatio(quotients(head, base))), clock: logMeans(head, base) };
  }
  const [before, after] = [base, head].map((samples, side) => {
    const { together, inTurns, displaced } = cpuTimes[side];
    // A disturbance only adds to these, so the lowest tell best what the build itself does.
    const stretches = quotients(samples, inTurns).sort((a, b) => a - b);
    return {
      work: [...together, ...inTurns],
      stretch: stretches.slice(0, Math.ceil(CALM_SHARE * stretches.length)),
      clock: samples.map((seconds, turn) => Math.max(seconds - displaced[turn], seconds / 10)),
    };
  });
  // A time is its CPU time, stretched by sleep, by the main thread and by idle workers. The stretch
  // is free of the host's speed, which acts on both alike.
  const work = Math.log(typicalRatio(quotients(after.work, before.work)));
  return {
    steady: work + logMeans(after.stretch, before.stretch),
    clock: logMeans(after.clock, before.clock),
  };
}

export interface PairedCase {
  readonly rounds: readonly RoundRatios[];
  readonly threshold: number;
}

export interface PairedJudgement extends Judgement {
  /** The view whose figures the case shows: the steady one, unless only the clock has doubts. */
  readonly decidedBy: View;
  /** Each view's ratio and interval, and the ratios of its rounds. */
  readonly views: Record<View, { ratio: number; interval: Interval | null; rounds: number[] }>;
}

/** The early looks within this many rounds, each with its share of the error rate. */
function looksUpTo(most: number): { rounds: number; share: number }[] {
  const looks = [];
  for (let k = 1, rounds = FIRST_LOOK; rounds <= most; k++) {
    // The sum of 3 / ((k + 2)(k + 3)) over all k ≥ 1 is one.
    looks.push({ rounds, share: (EARLY_SHARE * 3) / ((k + 2) * (k + 3)) });
    rounds = Math.ceil(rounds * LOOK_GROWTH);
  }
  return looks;
}

/** The verdict on one of `family` cases, if this is a time to look and it is clear. Otherwise null. */
export function judgeEarly(paired: PairedCase, family: number): PairedJudgement | null {
  const look = looksUpTo(paired.rounds.length).at(-1);
  if (look?.rounds !== paired.rounds.length) return null;
  const judgement = judgeAt(paired, family, look.share);
  const { verdict, interval, threshold } = judgement;
  // A slowdown that may still lie under the threshold is worth more rounds.
  const clear = verdict === "slower" ? interval![0] > 1 + threshold : verdict !== "inconclusive";
  return clear ? judgement : null;
}

/**
 * The cases that may be the slowest, if that is over the threshold. Each needs two rounds. More
 * rounds pull a high estimate back, so giving these the next raises no false alarms.
 */
export function suspectsOf<T extends Pick<PairedCase, "rounds">>(
  cases: readonly T[],
  threshold: number,
): T[] {
  const [steady, clock] = (["steady", "clock"] as const).map((view) => {
    const logs = cases.map(({ rounds }) => rounds.map((round) => round[view]));
    const scatter = Math.max(noiseOf(logs.flatMap(jumpsOf)), SUSPECTS.leastScatter);
    return logs.map((own) => ({ own, reach: (SUSPECTS.errors * scatter) / Math.sqrt(own.length) }));
  });
  // The clock is so noisy that only what it shows beyond doubt counts.
  const shifts = cases.map((_, k) =>
    Math.max(centreOf(steady[k].own) + steady[k].reach, mean(clock[k].own) - clock[k].reach),
  );
  const most = Math.max(...shifts);
  if (most <= Math.log1p(threshold)) return [];
  return cases.filter((_, k) => shifts[k] >= SUSPECTS.share * most);
}

/** One odd process must not hide a case. STEADY_TRIM would keep it under eight rounds, and a fifth under five. */
function centreOf(logs: readonly number[]): number {
  return logs.length < 5 ? median(logs) : trimmedMean(logs).value;
}

/** The verdict when the budget has ended. It spends all that the early looks have left. */
export function judgeLast(paired: PairedCase, family: number): PairedJudgement {
  const spent = sum(looksUpTo(paired.rounds.length).map(({ share }) => share));
  return judgeAt(paired, family, 1 - spent);
}

function judgeAt({ rounds, threshold }: PairedCase, family: number, look: number): PairedJudgement {
  const [steady, clock] = (["steady", "clock"] as const).map((view) => {
    const logs = rounds.map((round) => round[view]);
    const shift = VIEWS[view].estimate(logs);
    // A gate errs on one side, so the test and each end of the interval have the error rate to themselves.
    const tested = logs.length > 1 ? pValue(shift) / 2 : null;
    const evidence: Evidence = {
      ratio: Math.exp(shift.value),
      interval:
        tested === null ? null : exponentialInterval(shift, Math.min(2 * look, 1) * ERROR_RATE),
      pValue: tested,
      threshold,
    };
    // Bonferroni's correction, which lets a case leave while the others go on.
    const adjustedPValue =
      tested === null ? null : Math.min(1, (tested * family) / look / VIEWS[view].share);
    return { view, logs, evidence: { ...evidence, adjustedPValue } };
  });
  const limit = 1 + threshold;
  type Finding = typeof steady;
  const moved = ({ evidence }: Finding): boolean => (evidence.adjustedPValue ?? 1) < ERROR_RATE;
  const slower = [steady, clock].find((one) => moved(one) && one.evidence.ratio > limit);
  const doubtful = [steady, clock].find(
    ({ evidence }) => !(evidence.interval && evidence.interval[1] <= limit),
  );

  let verdict: Verdict = "inconclusive";
  if (slower) verdict = "slower";
  else if (!doubtful && moved(steady) && steady.evidence.ratio < 1 / limit) verdict = "faster";
  else if (!doubtful && steady.evidence.interval![0] >= 1 / limit) verdict = "unchanged";
  const { view: decidedBy, evidence } = slower ?? doubtful ?? steady;
  const summary = ({
    logs,
    evidence: { ratio, interval },
  }: Finding): PairedJudgement["views"][View] => ({
    ratio,
    interval,
    rounds: logs.map((log) => Number(Math.exp(log).toFixed(5))),
  });
  return {
    ...evidence,
    verdict,
    decidedBy,
    views: { steady: summary(steady), clock: summary(clock) },
  };
}
