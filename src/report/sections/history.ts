// Trends and changes, for `history` and for the report.
import { runLabel } from "../../analysis/regression/history.js";
import type { Change, History, Point, Series } from "../../analysis/regression/history.js";
import { formatThreshold } from "../../base/text/format.js";
import { shortestSegment } from "../../base/statistics/change-points.js";
import { median } from "../../base/statistics/summary.js";
import {
  formatCount,
  formatPercent,
  formatSeconds,
  marked,
  plural,
} from "../../base/text/format.js";
import { secondsTick } from "../charts/axis.js";
import { SOLID, xyChart, type Guide } from "../charts/xy-chart.js";
import {
  type Chart,
  type Column,
  type Item,
  type Section,
  charts,
  compose,
  figure,
  missing,
  note,
  paragraph,
  section,
  table,
  withFootnotes,
  words,
} from "../document.js";
import { evenlySpaced, ranked } from "../../base/grouping.js";
import { renderTerminal } from "../terminal.js";
import { COLOURS, INK } from "../theme.js";
import { HOLLOW_NOTE } from "../wording.js";

/** A chart is about as many pixels wide. */
const MOST_POINTS = 300;
const COMMIT_TICKS = 4;
const MOST_CHARTS = 12;

const FEWEST_RUNS = 2 * shortestSegment(1);

const BARS = "▁▂▃▄▅▆▇█";
const SPARKLINE_WIDTH = 20;
/** The least range of a sparkline, as a ratio, so that noise is not blown up to look like change. */
const LEAST_RANGE = 1.25;

function sparkline(points: readonly Point[]): string {
  const width = Math.min(SPARKLINE_WIDTH, points.length);
  const edge = (bar: number): number => Math.round((bar * points.length) / width);
  const logs = Array.from({ length: width }, (_, bar) =>
    Math.log(median(points.slice(edge(bar), edge(bar + 1)).map(({ seconds }) => seconds))),
  );
  const low = Math.min(...logs);
  const range = Math.max(Math.max(...logs) - low, Math.log(LEAST_RANGE));
  return logs.map((log) => BARS[Math.round(((log - low) / range) * (BARS.length - 1))]).join("");
}

function signed(ratio: number): string {
  return (ratio > 1 ? "+" : "") + formatPercent(ratio - 1, 1);
}

/** In git's notation, with what else may explain the change. */
function rangeOf({ from, to, cause, sampling, machineRatio }: Change): string {
  const remarks = [
    cause === "sampling" && `sampled ${sampling.join(" → ")}`,
    machineRatio !== null && `yardstick ${signed(machineRatio)}`,
    from.commit && from.commit.hash === to.commit?.hash && `one commit: ${from.name}..${to.name}`,
    from.node !== to.node && `Node ${from.node ?? "unknown"} → ${to.node ?? "unknown"}`,
  ].filter(Boolean);
  const range = `${runLabel(from)}..${runLabel(to)}`;
  const place = cause === "commit" ? range : `the ${cause}, at ${range}`;
  return remarks.length > 0 ? `${place} (${remarks.join("; ")})` : place;
}

function placeText({ machine, dirty }: Series): string {
  return dirty ? `${machine}, with uncommitted changes` : machine;
}

function time({ estimated }: Series, { seconds }: Point): string {
  return marked(formatSeconds(seconds), estimated);
}

function changeColumn<Row extends Series>(ratioOf: (row: Row) => number): Column<Row> {
  const text = (ratio: number): string | null => (ratio === 1 ? null : signed(ratio));
  return {
    ...figure("Change", (row) => marked(text(ratioOf(row)), row.estimated)),
    style: (row) => (ratioOf(row) === 1 ? undefined : ratioOf(row) > 1 ? "red" : "green"),
  };
}

const SERIES_COLUMNS: Column<Series>[] = [
  words("Case", ({ label }) => label),
  figure("Runs", ({ points }) => formatCount(points.length)),
  figure("First", (series) => time(series, series.points[0])),
  figure("Last", (series) => time(series, series.points[series.points.length - 1])),
  words("Trend", ({ points }) => sparkline(points)),
  changeColumn(({ trend }) => trend[trend.length - 1][1].seconds / trend[0][0].seconds),
];

const CHANGE_COLUMNS: Column<Series & Change>[] = [
  words("Case", ({ label }) => label),
  words("Kind", ({ kind, ratio }) => `${kind}, ${ratio > 1 ? "slower" : "faster"}`),
  figure("Before", (change) => time(change, change.before)),
  figure("After", (change) => time(change, change.after)),
  changeColumn(({ ratio }) => ratio),
  words("Commits", rangeOf),
];

/** In commit order. */
function changesOf({ series }: History): (Series & Change)[] {
  return series
    .flatMap((one) => one.changes.map((change) => ({ ...one, ...change })))
    .sort((a, b) => a.after.run - b.after.run);
}

function sizeOf({ ratio }: Change): number {
  return Math.abs(Math.log(ratio));
}

function findingOf(history: History): string {
  if (history.series.every(({ points }) => points.length < FEWEST_RUNS))
    return `The history has too few runs to find changes in: that takes ${FEWEST_RUNS} of a case.`;
  const changes = changesOf(history);
  const over = `Over ${plural(history.runs.length, "run")}`;
  const threshold = formatThreshold(history.threshold);
  if (changes.length === 0) return `${over}, no change of more than ${threshold} was found.`;
  const found = `${over}, ${plural(changes.length, "change")} of more than ${threshold} ${changes.length > 1 ? "were" : "was"} found.`;
  const excused = (["sampling", "machine"] as const).flatMap((cause) => {
    const count = changes.filter((change) => change.cause === cause).length;
    return count > 0 ? `The ${cause} can explain ${count}.` : [];
  });
  const blamed = changes.filter(({ cause }) => cause === "commit");
  if (blamed.length === 0) return [found, ...excused, "None is put down to a commit."].join(" ");
  const [largest] = ranked(blamed, (change) => [sizeOf(change)]);
  const { kind, label, ratio, estimated } = largest;
  const size = marked(formatPercent(Math.abs(ratio - 1), 1), estimated);
  const worst = `The largest${excused.length > 0 ? " of the rest" : ""} is a ${kind} in ${rangeOf(largest)}: ${label} takes ${size} ${ratio > 1 ? "more" : "less"} time.`;
  return [found, ...excused, worst].join(" ");
}

export function historySummary(history: History): string {
  const { orderGuess, changedSolids } = history;
  const caveat = orderGuess === null ? "" : ` The order of the runs is a guess: ${orderGuess}.`;
  const solids =
    changedSolids.length > 0
      ? ` A solid changed ${plural(changedSolids.length, "time")}, which starts new series: ${changedSolids.at(-1)}.`
      : "";
  return findingOf(history) + caveat + solids;
}

function historyItems(history: History): Item[] {
  const layout = { headingOf: placeText };
  const mixed = history.series.filter(({ samplings }) => samplings.length > 1);
  const ways = [...new Set(mixed.flatMap(({ samplings }) => samplings))].join("; ");
  const short = history.series.filter(({ points }) => points.length < FEWEST_RUNS).length;
  return compose(
    table("Every case", history.series, SERIES_COLUMNS, layout),
    table("Changes", changesOf(history), CHANGE_COLUMNS, layout),
    short > 0 &&
      short < history.series.length &&
      note(`Too few runs to find changes in ${plural(short, "case")}: that takes ${FEWEST_RUNS}.`),
    mixed.length > 0 &&
      note(
        `The sampling differs between the runs of ${plural(mixed.length, "case")} (${ways}), which moves times by itself.`,
      ),
    history.series.some(({ dirty }) => dirty) &&
      note("Runs with uncommitted changes (+) are followed apart from those of clean commits."),
  );
}

export function historyTable(history: History): string {
  const summary = paragraph(historySummary(history));
  return renderTerminal([...withFootnotes(historyItems(history)), summary]);
}

function seriesChart(series: Series, { runs }: History): Chart {
  const place = ({ run, seconds }: Point): { x: number; y: number } => ({ x: run, y: seconds });
  const shown = evenlySpaced(series.points, MOST_POINTS);
  const level = series.trend[0][0].seconds;
  const steps = series.changes.filter(({ kind }) => kind === "step");
  const guides: Guide[] = [
    ...series.trend.map((ends) => ({
      name: "trend",
      colour: INK,
      dash: SOLID,
      points: ends.map(place),
    })),
    ...steps.map(({ before, after, cause }) => ({
      name: cause === "commit" ? "step" : `step of the ${cause}`,
      colour: cause === "commit" ? COLOURS[1] : INK,
      dash: [3, 2],
      points: [before, after].map(place),
    })),
  ];
  return xyChart({
    title: `History of ${series.label}`,
    subtitle: [
      placeText(series),
      shown.length < series.points.length &&
        `${shown.length} of ${formatCount(series.points.length)} runs are drawn; the trend uses all.`,
      series.estimated && HOLLOW_NOTE,
    ],
    x: {
      title: "commit, oldest first",
      ticks: evenlySpaced(series.points, COMMIT_TICKS).map(({ run }) => run),
      format: (run) => runLabel(runs[run]).slice(0, 7),
    },
    // Some room either side, so that noise is not blown up to look like change.
    y: { title: "median time", format: secondsTick, include: [level * 0.9, level * 1.1] },
    points: shown.map((point) => ({ ...place(point), series: "runs", hollow: series.estimated })),
    guides,
    scatter: true,
  });
}

export function historySection(history: History | null): Section {
  if (history === null) {
    const chart = "History, from a folder of runs at three or more commits";
    return missing(chart, "cutbench report results/");
  }
  const drawable = ranked(
    history.series.filter(({ points }) => points.length > 1),
    (series) => [
      Math.max(0, ...series.changes.map(sizeOf)),
      Number(!series.estimated),
      series.points.length,
    ],
  );
  const limit = `${MOST_CHARTS} of ${drawable.length} cases are drawn, those with the largest changes first.`;
  return section(
    "History",
    charts(drawable.slice(0, MOST_CHARTS).map((series) => seriesChart(series, history))),
    drawable.length > MOST_CHARTS && note(limit),
    historyItems(history),
  );
}
