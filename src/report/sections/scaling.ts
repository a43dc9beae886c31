// Strong and weak scaling, for `scale` and for the report.
import { LOSS_CAUSES, LOSS_LABELS, total } from "../../analysis/scaling/analysis.js";
import type { ScalingPoint, ScalingSeries } from "../../analysis/scaling/analysis.js";
import { AMDAHL_POINTS, USL_POINTS } from "../../analysis/scaling/fits.js";
import { PHASE_LABELS, PHASES, type Phase } from "../../assembly/phases.js";
import { formatTriple } from "../../base/axes.js";
import {
  formatNumber,
  formatPercent,
  formatRate,
  formatRatio,
  formatSeconds,
  marked,
} from "../../base/text/format.js";
import { withInterval } from "../../base/text/interval.js";
import { workloadKey } from "../../harness/results/case-id.js";
import { type Curve, curveNames, scalingCharts } from "../charts/scaling-charts.js";
import {
  type Column,
  type Item,
  type Section,
  charts,
  compose,
  figure,
  folded,
  heading,
  list,
  missing,
  note,
  section,
  table,
  words,
} from "../document.js";
import type { Ratio } from "../../base/statistics/paired.js";
import { distinct, evenlySpaced, groupBy, ranked } from "../../base/grouping.js";
import { renderTerminal } from "../terminal.js";
import { ratioText, timeText } from "../wording.js";

/** More lines than this are hard to follow in one chart. */
const CURVES_IN_A_CHART = 6;

/** The most sets of charts for one kind of scaling. */
const CHART_SETS = 3;

/** Beyond this many workers, a table shows only the least and the most busy one. */
const LISTED_WORKERS = 8;

const KINDS = {
  strong: {
    title: "Strong scaling",
    command: "cutbench scale",
    introduction:
      "The matrix stays the same while the threads grow. Karp–Flatt is the serial fraction that would explain a speedup by itself. Brackets and error bars are 95% intervals.",
  },
  weak: {
    title: "Weak scaling",
    command: "cutbench scale --weak",
    introduction:
      "The mesh grows with the threads. Speedup and efficiency are corrected for the true count of nonzeros, shown as work. Brackets and error bars are 95% intervals.",
  },
};

type PointColumn = Column<ScalingPoint>;

function shareText(share: number | null): string | null {
  return share === null ? null : formatPercent(share, 1);
}

function countText(count: number | undefined): string | null {
  return count ? String(count) : null;
}

function efficiencyText({ value, interval }: Ratio): string {
  return withInterval(value, interval, formatPercent);
}

const GROWTH: PointColumn[] = [
  figure("h", ({ measured }) => formatTriple(measured.elements)),
  figure("Work", ({ work }) => formatRatio(work)),
  figure("Nonzeros per thread", ({ measured, threads }) => formatRate(measured.nonzeros / threads)),
];

const SPEED: PointColumn[] = [
  figure("Time", ({ measured }) => timeText(measured)),
  figure("Speedup", ({ speedup }) => ratioText(speedup)),
  figure("Efficiency", ({ efficiency }) => efficiencyText(efficiency)),
  figure("Karp–Flatt", ({ karpFlatt }) => shareText(karpFlatt)),
];

const OVER_BASELINE: Column<NonNullable<ScalingPoint["overBaseline"]>>[] = [
  figure("Element loop", ({ seconds, estimated }) => marked(formatSeconds(seconds), estimated)),
  figure("Speedup over it", ({ speedup, estimated }) => ratioText(speedup, estimated)),
  figure("Per thread", ({ efficiency, estimated }) => ratioText(efficiency, estimated)),
];

const LOSSES: PointColumn[] = [
  ...LOSS_CAUSES.map((cause): PointColumn =>
    figure(LOSS_LABELS[cause], ({ loss }) => shareText(loss && loss[cause])),
  ),
  figure("bandwidth", ({ bandwidth }) => (bandwidth ? formatRate(bandwidth, "B/s") : null)),
  figure("of it needed", ({ bandwidthShare }) => shareText(bandwidthShare)),
];

const SEATING: PointColumn[] = [
  figure("Sockets", ({ seating }) => seating?.sockets?.toString() ?? null),
  figure("Performance cores", ({ seating }) => seating?.performanceCores.toString() ?? null),
  figure("Efficiency cores", ({ seating }) => countText(seating?.efficiencyCores)),
  figure("Further hardware threads", ({ seating }) => countText(seating?.hardwareThreads)),
  figure(
    "Efficiency per physical core",
    ({ coreEfficiency: ratio }) => ratio && efficiencyText(ratio),
  ),
  figure("Speedup per added thread", ({ addedSpeedup }) => addedSpeedup?.toFixed(2) ?? null),
];

/** What a point uses, and the one before it does not. */
function crossedText(
  { threads }: ScalingPoint,
  { points, crossings }: ScalingSeries,
): string | null {
  const before = points.findLast((point) => point.threads < threads)?.threads ?? 0;
  const crossed = crossings.filter((one) => one.threads > before && one.threads <= threads);
  return distinct(crossed, ({ to }) => to).join(", ") || null;
}

/** At the most threads that had a core each. */
function workerTable({ label, points }: ScalingSeries): Item[] {
  const { threads, measured } = points.findLast((point) => !point.oversubscribed) ?? points[0];
  if (threads === 1 || measured.workers.length === 0) return [];
  const workers = measured.workers.map((worker, number) => ({ ...worker, number }));
  const byLoad = workers.toSorted((a, b) => total(a.busy) - total(b.busy));
  const shown = threads > LISTED_WORKERS ? [byLoad[0], byLoad[byLoad.length - 1]] : workers;
  const milliseconds = (seconds: number): string => (1000 * seconds).toFixed(1);
  const among = shown.length < threads ? `, least and most busy of ${threads}` : "";
  const columns: Column<Phase>[] = [
    words("Phase", (phase) => PHASE_LABELS[phase]),
    ...shown.map(({ number, busy, idle }) =>
      figure(`worker ${number}`, (phase: Phase) =>
        [busy[phase], idle[phase]].map(milliseconds).join(" + "),
      ),
    ),
  ];
  return [table(`Busy + idle milliseconds${among}: ${label}`, PHASES, columns, { keys: 1 })];
}

function fitsTable(series: readonly ScalingSeries[]): Item {
  const rows = series.flatMap(({ label, amdahl, universal }) =>
    Object.entries({ Amdahl: amdahl, "Universal Scalability": universal }).flatMap(([law, fit]) =>
      fit ? { label, law, ...fit } : [],
    ),
  );
  const columns: Column<(typeof rows)[number]>[] = [
    words("Law", ({ law }) => law),
    figure("Serial fraction σ", (fit) => formatPercent(fit.contention, 2)),
    figure("Coherency κ", (fit) => (fit.law === "Amdahl" ? null : formatNumber(fit.coherency))),
    figure("Highest speedup", (fit) =>
      fit.peakSpeedup ? formatRatio(fit.peakSpeedup) : "no bound",
    ),
    figure("At threads", (fit) => fit.peakThreads?.toFixed(0) ?? null),
    figure("Error of the fit", (fit) => formatPercent(fit.error, 1)),
  ];
  return table("Fitted laws", rows, columns, { keys: 1, headingOf: ({ label }) => label });
}

/** For series of one kind, each named by its label. `shared` is what the labels leave out. */
function seriesItems(series: readonly ScalingSeries[], shared: string): Item[] {
  const points = series.flatMap((one) => one.points.map((point) => ({ ...point, of: one })));
  type Point = (typeof points)[number];
  const byThreads = <Row extends Point>(
    caption: string,
    rows: readonly Row[],
    columns: readonly Column<Row>[],
  ): Item => {
    const threads = figure(
      "Threads",
      (row: Row) => `${row.oversubscribed ? "!" : ""}${row.threads}`,
    );
    return table(caption, rows, [threads, ...columns], {
      keys: 1,
      headingOf: ({ of }) => of.label,
    });
  };
  const weak = series[0].kind === "weak";
  const compared = points.flatMap((point) =>
    point.overBaseline ? { ...point, ...point.overBaseline } : [],
  );
  const split = points.filter(
    ({ of, loss, bandwidth }) => of.points.length > 1 && (loss ?? bandwidth),
  );
  const speeds = `Over one thread${shared && `, ${shared}`}`;
  const crossed = words("Crosses to", (point: Point) => crossedText(point, point.of));
  const seated = points.filter(({ of, seating }) => seating && of.crossings.length > 0);
  return compose(
    byThreads<Point>(speeds, points, [...(weak ? GROWTH : []), ...SPEED, crossed]),
    byThreads("What the threads ran on", seated, SEATING),
    byThreads("Over the serial element loop", compared, OVER_BASELINE),
    byThreads("Shares of the time lost, and memory bandwidth", split, LOSSES),
    folded("Each worker's time", ...series.flatMap(workerTable)),
    fitsTable(series),
    list(series.flatMap(({ label, explanation: text }) => (text ? { label, text } : []))),
    points.some(({ oversubscribed }) => oversubscribed) &&
      note("! marks more threads than usable cores. The fits leave these out."),
    !weak &&
      seated.some(({ likeCores }) => !likeCores) &&
      note("The fits end before efficiency cores and further hardware threads, which are slower."),
    seated.some(({ measured }) => !measured.cpus) &&
      note("Workers that were not pinned are taken to have had the best free cores."),
  );
}

function fitsNote(series: readonly ScalingSeries[]): Item | false {
  const text = `Amdahl's law is fitted from ${AMDAHL_POINTS} thread counts on, and the Universal Scalability Law from ${USL_POINTS}, with a physical core of one kind for each thread.`;
  return series.some(({ kind, universal }) => kind === "strong" && !universal) && note(text);
}

/** The series of one file, of which there is at least one. */
export function renderScaling(analysed: readonly ScalingSeries[]): string {
  const isDefault = ({ points }: ScalingSeries): boolean =>
    points[0].measured.schedule === "dynamic";
  // Beside other schedules, the default one needs its name too.
  const series = analysed.map((one) =>
    isDefault(one) && !analysed.every(isDefault) ? { ...one, label: `${one.label}, dynamic` } : one,
  );
  const { title, introduction } = KINDS[series[0].kind];
  return renderTerminal(
    compose(heading(title), seriesItems(series, ""), note(introduction), fitsNote(series)),
  );
}

/** Curves that share their tables, the most telling first. */
function chartSets(curves: readonly Curve[]): Curve[][] {
  if (curves.length <= CURVES_IN_A_CHART) return [[...curves]];
  const sets = groupBy(curves, ({ points }) => workloadKey(points[0].measured)).flatMap((set) =>
    set.length <= CURVES_IN_A_CHART ? [set] : groupBy(set, ({ setup }) => setup.name),
  );
  return ranked(sets, (set) => [
    Number(set.some(({ deliberate }) => deliberate)),
    Math.max(...set.map(({ points }) => points.length)),
    set[0].points[0].measured.nonzeros,
  ]);
}

export function scalingSection(
  kind: Curve["kind"],
  all: readonly Curve[],
  methods: readonly string[],
): Section {
  const { title, command, introduction } = KINDS[kind];
  const curves = all.filter((curve) => curve.kind === kind);
  if (curves.length === 0) return missing(`${title}: speedup and efficiency`, command);
  // A wide grid that happens to have two thread counts should not bury the page in scaling.
  const sets = chartSets(curves).filter(
    (set, at) => at === 0 || set.some(({ deliberate }) => deliberate),
  );
  const hidden = curves.length - sets.flat().length;
  const others = hidden === 1 ? "series" : `${hidden} series`;
  const setItems = (set: Curve[], at: number): Item[] => {
    const { shared, nameOf } = curveNames(set);
    const named = set.map((curve) => ({ ...curve, label: nameOf(curve) }));
    const shown = evenlySpaced(set, CURVES_IN_A_CHART);
    const drawn = at < CHART_SETS && charts(scalingCharts(shown, methods));
    const selection =
      drawn &&
      shown.length < set.length &&
      note(`The charts show ${shown.length} of ${set.length} series, and the tables all.`);
    return compose(drawn, selection, seriesItems(named, shared));
  };
  return section(
    title,
    note(introduction),
    sets.flatMap(setItems),
    fitsNote(curves.filter(({ deliberate }) => deliberate)),
    hidden > 0 && note(`“All cases” has the parallel factor for the other ${others}.`),
  );
}
