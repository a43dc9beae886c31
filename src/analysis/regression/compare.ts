import { InputError } from "../../base/errors.js";
import { changedSolids } from "../../harness/results/case-id.js";
import type { Machine, ResultFile } from "../../harness/results/schema.js";
import { DEFAULT_ROUNDS } from "../../base/statistics/summary.js";
import { plainText } from "../../base/text/escape.js";
import { formatPercent, plural } from "../../base/text/format.js";
import { comparedCase, conclude, differing, matchCases, thresholdOf } from "./comparison.js";
import type { ComparedCase, Comparison, Difference, Gate, Match } from "./comparison.js";
import { samplingOf, yardstickOf } from "./conditions.js";
import { HARDWARE, commitLabel, placeOf, type NamedResult } from "./place.js";
import { type RunsJudgement, type Trial, isSameMeasurement, judgeRuns } from "./two-runs.js";

interface CompareOptions extends Gate {
  readonly allowDifferentMachine: boolean;
  readonly allowDifferentKernel: boolean;
}

/** Shown when they differ, though they do not make another machine. */
const CONDITIONS = ["os", "affinity", "cpuQuota", "governor", "virtualisation"] as const;

export function compareResults(
  old: NamedResult,
  now: NamedResult,
  options: CompareOptions,
): Comparison {
  const { threshold, strict, maxGrowth, allowDifferentKernel } = options;
  const varied = allowDifferentKernel ? (["kernel"] as const) : [];
  const { matches, listed } = matchCases(old.result.cases, now.result.cases, varied);
  const differences = differencesOf(old.result, now.result, matches, options);
  const trials = matches.map((match) => trialOf(old.result, now.result, match, threshold));
  const cases = judgeRuns(trials).map((judged, index) => comparedCase(matches[index], judged));
  const otherKernel =
    matchCases(old.result.cases, now.result.cases, ["kernel"]).matches.length > matches.length;
  const same = trials.length > 0 && trials.every(({ sides }) => isSameMeasurement(sides));
  const notes = [
    ...[old, now].map(
      ({ name, result }) => !result.complete && `${name} is incomplete: its run was cut short.`,
    ),
    ...changedSolids(old.result.cases, now.result.cases).map(
      (change) => `The files have different solids, whose cases are not compared: ${change}.`,
    ),
    ...warningsOf(old, now),
    same && "Both files hold the same samples.",
    ...(same ? [] : yardstickNotes(trials, cases)),
    otherKernel && "Some cases differ only in their kernel. --allow-different-kernel matches them.",
    ...verdictNotes(cases),
    roundsAdvice(cases),
  ].filter((remark) => remark !== false);
  const sides = { old: old.name, new: now.name };
  return conclude({ ...sides, threshold, strict, maxGrowth, cases, listed, differences, notes });
}

function trialOf(old: ResultFile, now: ResultFile, match: Match, threshold: number): Trial {
  const version = yardstickOf(old, match.old);
  const [before, after] = [placeOf(old, match.old), placeOf(now, match.new)];
  const alike =
    differing(before.runtime, after.runtime, ["v8"]).length === 0 &&
    differing(before.machine, after.machine, ["cpu", "arch"]).length === 0;
  const shared = version !== null && version === yardstickOf(now, match.new);
  return {
    sides: [match.old, match.new],
    threshold: thresholdOf(match, threshold),
    yardstick: !shared ? "none" : alike ? "sound" : "loose",
    sampledAlike: samplingOf(match.old) === samplingOf(match.new),
  };
}

type Judged = ComparedCase & RunsJudgement;

/** How much the machine moved, and where that is not known. */
function yardstickNotes(trials: readonly Trial[], cases: readonly Judged[]): (string | false)[] {
  const count = (kind: Trial["yardstick"]): number =>
    trials.filter(({ yardstick }) => yardstick === kind).length;
  const ratios = cases.flatMap(({ machineRatio }) => machineRatio ?? []);
  const ends = [Math.min(...ratios), Math.max(...ratios)].map(
    (ratio) => (ratio > 1 ? "+" : "") + formatPercent(ratio - 1, 1),
  );
  const moved = `The machine's time for a fixed workload, the yardstick, moved by ${[...new Set(ends)].join(" to ")}.`;
  return [
    ratios.length > 0 && `${moved} The verdicts allow for that.`,
    count("loose") > 0 &&
      "Another V8 or processor moves the yardstick too, so its change may excuse a case but convicts none.",
    count("none") > 0 &&
      `The files share no yardstick for ${plural(count("none"), "case")}, so a slower machine looks like a slower build there. Run both sides with this cutbench, or use cutbench ab.`,
  ];
}

function verdictNotes(cases: readonly Judged[]): (string | false)[] {
  const count = (doubt: Judged["doubt"]): number =>
    cases.filter((one) => one.doubt === doubt).length;
  const uneven = cases.filter(
    ({ verdict, decidedBy }) => verdict === "slower" && decidedBy === "mean",
  );
  return [
    count("sampling") > 0 &&
      `The sampling differs in ${plural(count("sampling"), "case")}. That moves times by itself, so the build gets no verdict there. Run both sides alike, or use cutbench ab.`,
    count("machine") > 0 &&
      `The machine moved too much to judge ${plural(count("machine"), "case")}. Run both sides again, or use cutbench ab.`,
    uneven.length > 0 &&
      `Only the mean of the samples shows the slowdown of ${uneven.map(({ label }) => label).join("; ")}. Look for one that hits some samples or processes.`,
  ];
}

function warningsOf(old: NamedResult, now: NamedResult): string[] {
  const [before, after] = [old, now].map(({ result }) => result.warnings.map((one) => one.message));
  return [...new Set([...before, ...after])].map((message) => {
    const place = !after.includes(message)
      ? old.name
      : before.includes(message)
        ? "both files"
        : now.name;
    return `Warning in ${place}: ${message}`;
  });
}

function roundsAdvice(cases: readonly Judged[]): string | false {
  const open = cases.filter(({ doubt, interval }) => doubt === "noise" || !interval);
  if (open.length === 0) return false;
  const rounds = Math.min(...open.flatMap(({ oldRounds, newRounds }) => [oldRounds, newRounds]));
  const count = plural(open.length, "case");
  return rounds < DEFAULT_ROUNDS
    ? `Too few rounds to judge ${count}: only ${rounds}. Run both sides with --rounds ${DEFAULT_ROUNDS} or more.`
    : `The rounds scatter too widely to judge ${count}. Raise --rounds, or use cutbench ab.`;
}

/** A label counts only against another label. */
function machineDifferences(old: Machine, now: Machine): Difference[] {
  const labelled = old.label !== null && now.label !== null;
  return differing(old, now, labelled ? [...HARDWARE, "label"] : HARDWARE);
}

function differencesOf(
  old: ResultFile,
  now: ResultFile,
  matches: readonly Match[],
  { allowDifferentMachine }: CompareOptions,
): Difference[] {
  const [oldCommit, newCommit] = [old, now].map(({ commit }) => ({
    commit: commit && commitLabel(commit),
  }));
  const found = differing(oldCommit, newCommit, ["commit"]);
  for (const match of matches) {
    const [before, after] = [placeOf(old, match.old), placeOf(now, match.new)];
    const hardware = machineDifferences(before.machine, after.machine);
    if (hardware.length > 0 && !allowDifferentMachine) {
      const [{ what, old: here, new: there }] = hardware;
      throw new InputError(
        plainText(`The files come from different machines: ${what} is "${here}" and "${there}".`) +
          "\nPass --allow-different-machine to compare them anyway.",
      );
    }
    const [first, second] = [match.old, match.new].map((one) => ({ sampling: samplingOf(one) }));
    found.push(
      ...differing(first, second, ["sampling"]),
      ...differing(before.runtime, after.runtime, ["node", "v8", "cutbench", "build"]),
      ...hardware,
      ...differing(before.machine, after.machine, CONDITIONS),
    );
  }
  return [...new Map(found.map((one) => [JSON.stringify(one), one])).values()];
}
