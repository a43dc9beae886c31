import { relative } from "node:path";
import { InputError } from "../../base/errors.js";
import { readJsonFile } from "../../base/files/json.js";
import { fileNameIn } from "../../geometry/solid/solid-file.js";
import { listResultFiles, parseResultFile } from "../../harness/results/result-file.js";
import { caseId, caseLabel, changedSolids } from "../../harness/results/case-id.js";
import type { Commit, Workload } from "../../harness/results/schema.js";
import { findSegments, type Segment } from "../../base/statistics/change-points.js";
import { ERROR_RATE, median, roundMedians } from "../../base/statistics/summary.js";
import { hasTime } from "../timed.js";
import { TRACKING, samplingOf, yardstickOf } from "./conditions.js";
import { commitLabel, machineKey, machineName, placeOf, timeOf } from "./place.js";
import type { NamedResult } from "./place.js";
import { DEFAULT_THRESHOLD, thresholdFor } from "./verdict.js";
import { groupBy, ranked, varies } from "../../base/grouping.js";

/** One result file in a history. */
export interface Run {
  readonly name: string;
  readonly commit: Commit | null;
  readonly date: string | null;
  readonly node: string | null;
}

export interface Point {
  /** An index into the history's `runs`. */
  readonly run: number;
  readonly seconds: number;
}

/** A step between two neighbouring runs of a series, or a drift over many. */
export interface Change {
  readonly kind: "step" | "drift";
  /** For a step, the last run before it and the first after it. For a drift, its two ends. */
  readonly from: Run;
  readonly to: Run;
  /** The fitted times there. */
  readonly before: Point;
  readonly after: Point;
  /** Time after over time before. */
  readonly ratio: number;
  /** `commit` unless another way of sampling, or the machine's own speed, can explain it. */
  readonly cause: "commit" | "sampling" | "machine";
  /** How the runs before and after it were sampled. */
  readonly sampling: readonly [before: string, after: string];
  /** The yardstick's time after over its time before. Null without one. */
  readonly machineRatio: number | null;
}

/** One case on one machine. */
export interface Series {
  readonly id: string;
  readonly label: string;
  readonly machine: string;
  /** Whether any of the times is an estimate. */
  readonly estimated: boolean;
  /** Runs with uncommitted changes measure no commit, so they make a series of their own. */
  readonly dirty: boolean;
  /** The ways in which its runs were sampled. */
  readonly samplings: readonly string[];
  readonly points: readonly Point[];
  /** The fit, as the two ends of each piece between steps. A piece is level unless it drifts. */
  readonly trend: readonly (readonly [Point, Point])[];
  readonly changes: readonly Change[];
}

export interface History {
  readonly threshold: number;
  /** In commit order. */
  readonly runs: readonly Run[];
  /** Why that order is a guess, if it is. */
  readonly orderGuess: string | null;
  readonly series: readonly Series[];
  /** Where a file's name came to stand for another solid, which starts new series. */
  readonly changedSolids: readonly string[];
}

interface SkippedFile {
  readonly file: string;
  readonly reason: string;
}

type Naming = Pick<Series, "id" | "label" | "machine" | "estimated" | "dirty">;

/** One case in one run. */
interface Reading {
  readonly seconds: number;
  readonly sampling: string;
  readonly yardstick: { readonly version: number; readonly seconds: number } | null;
}

/** Runs on each side of a step whose yardsticks count, and those whose sampling does. */
const NEARBY = { yardstick: 8, sampling: 3 };
/** The share of a change that may be left over, if it is still to be the machine's. */
const UNEXPLAINED = 0.25;

/** All that a history needs of a file, so that thousands fit in memory. */
interface RunDigest {
  readonly run: Run;
  readonly solids: readonly { readonly workload: Workload }[];
  /** The cases with a time. `key` is that of their series. */
  readonly readings: readonly (Naming & { readonly key: string; readonly reading: Reading })[];
}

/** Files read at once: enough to overlap the waiting, far fewer than a process may hold open. */
const BATCH = 16;

export function analyseHistory(
  results: readonly NamedResult[],
  threshold: number = DEFAULT_THRESHOLD,
): History {
  return analyseDigests(results.map(digestRun), threshold);
}

/** Analyses the result files in these folders, and names those that cannot be read. */
export async function readHistory(
  paths: readonly string[],
  threshold: number,
): Promise<History & { skipped: SkippedFile[] }> {
  const files = await listResultFiles(paths);
  const digests: RunDigest[] = [];
  const skipped: SkippedFile[] = [];
  const read = async (file: string): Promise<RunDigest | SkippedFile> => {
    try {
      const name = (paths.length === 1 && relative(paths[0], file)) || file;
      return digestRun({
        name,
        result: parseResultFile(withoutDetail(await readJsonFile(file)), file),
      });
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      return { file, reason: error.message };
    }
  };
  for (let first = 0; first < files.length; first += BATCH) {
    for (const outcome of await Promise.all(files.slice(first, first + BATCH).map(read))) {
      if ("reason" in outcome) skipped.push(outcome);
      else digests.push(outcome);
    }
  }
  return { ...analyseDigests(digests, threshold), skipped };
}

/** Drops what a history does not read. It is most of a file, and checking it would take longest. */
function withoutDetail(json: unknown): unknown {
  const cases = (json as { cases?: unknown } | null)?.cases;
  for (const measured of Array.isArray(cases) ? (cases as unknown[]) : []) {
    if (typeof measured !== "object" || measured === null) continue;
    Object.assign(measured, { timeline: null, workers: [], roundPhases: [] });
  }
  return json;
}

function digestRun({ name, result }: NamedResult): RunDigest {
  const dirty = result.commit?.dirty ?? false;
  const readings = result.cases.filter(hasTime).map((measured) => {
    const { machine } = placeOf(result, measured);
    const version = yardstickOf(result, measured);
    return {
      key: `${machineKey(machine)} ${caseId(measured)} ${dirty}`,
      id: caseId(measured),
      label: caseLabel(measured),
      machine: machineName(machine),
      estimated: measured.estimated,
      dirty,
      reading: {
        seconds: median(roundMedians(measured.samples)),
        sampling: samplingOf(measured),
        yardstick:
          version === null ? null : { version, seconds: median(measured.yardstickSeconds) },
      },
    };
  });
  const { commit, date, runtime } = result;
  const solids = groupBy(result.cases, ({ workload }) => workload.geometry).flatMap(
    ([{ workload }]) => (fileNameIn(workload.geometry) ? { workload } : []),
  );
  return { run: { name, commit, date, node: runtime.node }, solids, readings };
}

/** By the commits' depth where all have one, then by commit date, run date and file name. */
function inCommitOrder(digests: readonly RunDigest[]): RunDigest[] {
  const byDepth = digests.every(({ run }) => typeof run.commit?.depth === "number");
  const names = new Intl.Collator("en", { numeric: true });
  const byName = digests.toSorted((a, b) => names.compare(a.run.name, b.run.name));
  return ranked(byName, ({ run: { commit, date } }) => {
    const depth = commit?.depth ?? 0;
    return [byDepth ? -depth : 0, -timeOf(commit?.date ?? date), -depth, -timeOf(date)];
  });
}

function orderGuessOf(runs: readonly Run[]): string | null {
  const lacking = (has: (run: Run) => unknown): string | false => {
    const count = runs.filter((run) => !has(run)).length;
    return count > 0 && `${count} of ${runs.length}`;
  };
  if (runs.length < 2) return null;
  const undated = lacking(({ commit, date }) => timeOf(commit?.date ?? date));
  const loose = lacking(({ commit }) => commit);
  const shallow = lacking(({ commit }) => typeof commit?.depth === "number");
  if (shallow && undated) return `there is no date in ${undated} files, so their names decide`;
  if (loose) return `there is no commit in ${loose} files, so dates decide`;
  if (shallow) {
    return `the commit's depth is unknown in ${shallow} files, as in a shallow clone, so dates decide`;
  }
  const forked = groupBy(runs, ({ commit }) => commit!.depth).some((level) =>
    varies(level, ({ commit }) => commit!.hash),
  );
  return forked ? "different commits have the same depth, as on two branches" : null;
}

function analyseDigests(digests: readonly RunDigest[], threshold: number): History {
  const ordered = inCommitOrder(digests);
  const runs = ordered.map(({ run }) => run);
  type Gathered = Naming & { estimated: boolean; points: Point[]; readings: Reading[] };
  const gathered = new Map<string, Gathered>();
  for (const [run, { readings }] of ordered.entries()) {
    for (const { key, reading, ...naming } of readings) {
      const series = gathered.get(key) ?? { ...naming, points: [], readings: [] };
      gathered.set(key, series);
      series.estimated ||= naming.estimated;
      if (series.points.at(-1)?.run === run) continue;
      series.points.push({ run, seconds: reading.seconds });
      series.readings.push(reading);
    }
  }
  const series = [...gathered.values()].map(({ readings, ...one }): Series => {
    const logs = one.points.map(({ seconds }) => Math.log(seconds));
    const smallest = Math.log1p(thresholdFor(threshold, one.estimated));
    const segments = findSegments(logs, smallest, ERROR_RATE / gathered.size);
    const trend = segments.map((segment) => endsOf(segment, one.points));
    const changes = movesOf(segments, trend, readings).map(({ sides, ...move }): Change => {
      const { before, after } = move;
      const ratio = after.seconds / before.seconds;
      const ends = { from: runs[before.run], to: runs[after.run] };
      return { ...move, ...ends, ratio, ...causeOf(sides, Math.log(ratio), smallest) };
    });
    const samplings = [...new Set(readings.map(({ sampling }) => sampling))];
    return { ...one, samplings, trend, changes };
  });
  const onSolids = ordered.filter(({ solids }) => solids.length > 0);
  const changed = onSolids
    .slice(1)
    .flatMap(({ run, solids }, before) =>
      changedSolids(onSolids[before].solids, solids).map(
        (change) => `${change} in ${runLabel(run)}`,
      ),
    );
  return { threshold, runs, orderGuess: orderGuessOf(runs), series, changedSolids: changed };
}

function endsOf({ from, to, start, end }: Segment, points: readonly Point[]): [Point, Point] {
  return [
    { run: points[from].run, seconds: Math.exp(start) },
    { run: points[to - 1].run, seconds: Math.exp(end) },
  ];
}

/** A change, with the readings on its two sides. Those nearest to its ends come first. */
interface Move extends Pick<Change, "kind" | "before" | "after"> {
  readonly sides: readonly Reading[][];
}

function movesOf(
  segments: readonly Segment[],
  trend: Series["trend"],
  readings: readonly Reading[],
): Move[] {
  const pieces = segments.map(({ from, to }) => readings.slice(from, to));
  return trend.flatMap(([start, end], at) => {
    const [piece, moves] = [pieces[at], [] as Move[]];
    if (at > 0) {
      const sides = [pieces[at - 1].toReversed(), piece];
      moves.push({ kind: "step", before: trend[at - 1][1], after: start, sides });
    }
    if (start.seconds !== end.seconds) {
      const sides = [piece, piece.toReversed()].map((all) =>
        all.slice(0, Math.ceil(all.length / 8)),
      );
      moves.push({ kind: "drift", before: start, after: end, sides });
    }
    return moves;
  });
}

/** The logarithm of the yardstick's change. Most runs on each side must have the same one. */
function machineShift(sides: Move["sides"]): number | null {
  const near = sides.map((side) => side.slice(0, NEARBY.yardstick));
  const known = near.map((side) => side.flatMap(({ yardstick }) => yardstick ?? []));
  if (known.some((side, at) => 2 * side.length <= near[at].length)) return null;
  if (varies(known.flat(), ({ version }) => version)) return null;
  const [before, after] = known.map((side) => median(side.map(({ seconds }) => seconds)));
  return Math.log(after / before);
}

/** `shift` and `smallest` are logarithms. */
function causeOf(
  sides: Move["sides"],
  shift: number,
  smallest: number,
): Pick<Change, "cause" | "sampling" | "machineRatio"> {
  // An outlier can move a step by one run, so the most usual sampling nearby counts.
  const [before, after] = sides.map((side) => {
    const ways = groupBy(side.slice(0, NEARBY.sampling), ({ sampling }) => sampling);
    return ranked(ways, ({ length }) => [length])[0][0].sampling;
  });
  const machine = machineShift(sides);
  const left = Math.abs(shift) - TRACKING.most * (machine ?? 0) * Math.sign(shift);
  const explained = left <= Math.min(smallest, UNEXPLAINED * Math.abs(shift));
  return {
    cause: before !== after ? "sampling" : explained ? "machine" : "commit",
    sampling: [before, after],
    machineRatio: machine === null ? null : Math.exp(machine),
  };
}

export function runLabel({ commit, name }: Run): string {
  return commit ? commitLabel(commit) : name;
}
