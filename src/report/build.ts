import { dirname, join, relative, sep } from "node:path";
import { writeFileAtomic } from "../base/files/atomic.js";
import { OPERATOR_NAMES } from "../geometry/problem.js";
import { resultsToCsv } from "./export/csv.js";
import { chartsOf, section, table, withFootnotes, words } from "./document.js";
import type { Chart, Report, Section } from "./document.js";
import { renderHtml } from "./html.js";
import { renderMarkdown } from "./markdown.js";
import { type NamedResult, machineKey } from "../analysis/regression/place.js";
import { analyseHistory, type History } from "../analysis/regression/history.js";
import { plural } from "../base/text/format.js";
import { curvesOf } from "./charts/scaling-charts.js";
import { entriesOf, nodeName, setupsOf, shortMachineName } from "./entries.js";
import type { Entry, Setup } from "./entries.js";
import { leadingCase, leadingWorkload, type Focus } from "./focus.js";
import { distinct, groupBy } from "../base/grouping.js";
import { answerItems, fileWarnings } from "./sections/answer.js";
import { casesSection } from "./case-table.js";
import { comparisonSection, comparisonSummary } from "./sections/comparison.js";
import { elementsSection } from "./sections/elements.js";
import { historySection, historySummary } from "./sections/history.js";
import { predictionSection } from "./sections/prediction.js";
import { dateText, machineSection, repeatSection } from "./sections/provenance.js";
import { scalingSection } from "./sections/scaling.js";
import { throughputSection } from "./sections/throughput.js";
import { timeUseSection } from "./sections/time-use.js";
import { joinParts, variantText } from "./wording.js";

/** Two commits are set side by side. From three on, they are a history. */
const HISTORY_COMMITS = 3;

/** Each of these has the same colour in every report. */
const USUAL_METHODS = ["dwq", "hybrid", "gauss", "element-loop"];

interface ReportOptions {
  readonly title?: string;
  /** Beside those in the files, such as the name of one that could not be read. */
  readonly warnings?: readonly string[];
}

function historyOf(results: readonly NamedResult[]): History | null {
  if (distinct(results, ({ result }) => result.commit?.hash).length < HISTORY_COMMITS) return null;
  const history = analyseHistory(results);
  const commits = history.series.map(({ points }) =>
    distinct(points, ({ run }) => history.runs[run].commit?.hash),
  );
  return commits.some(({ length }) => length >= HISTORY_COMMITS) ? history : null;
}

/** The files of each machine's newest commit. */
function newest(results: readonly NamedResult[], { runs }: History): NamedResult[] {
  const position = new Map(runs.map(({ name }, at) => [name, at]));
  const ordered = results.toSorted(
    (a, b) => (position.get(a.name) ?? 0) - (position.get(b.name) ?? 0),
  );
  return groupBy(ordered, ({ result }) => machineKey(result.machine)).flatMap((files) =>
    files.filter(
      ({ result }) => result.commit?.hash === files[files.length - 1].result.commit?.hash,
    ),
  );
}

function subtitleOf(files: readonly NamedResult[], setups: readonly Setup[]): string {
  const entries = setups.flatMap((setup) => setup.entries);
  const one = (noun: string, nameOf: (entry: Entry) => string): string | undefined => {
    const names = distinct(entries, nameOf);
    return names.length > 1 ? plural(names.length, noun) : names.at(0);
  };
  const days = distinct(files, ({ result }) => dateText(result.date)?.slice(0, 10) ?? "")
    .filter(Boolean)
    .sort();
  return joinParts([
    plural(entries.length, "case"),
    one("machine", ({ machine }) => shortMachineName(machine)),
    one("Node version", nodeName),
    one("kernel", ({ kernel }) => `${kernel} kernel`),
    days.length > 1 ? `${days[0]} to ${days.at(-1)}` : days[0],
  ]);
}

function gapsSection(sections: readonly Section[]): Section {
  const rows = sections.flatMap(({ gaps = [] }) => gaps);
  return section(
    "Charts left out",
    table(null, rows, [
      words("No data for", ({ chart }) => chart),
      words("A command that gives it", ({ command }) => command),
    ]),
  );
}

/** A pure function of the results, of which there is at least one. Their names must differ. */
export function buildReport(results: readonly NamedResult[], options: ReportOptions = {}): Report {
  const history = historyOf(results);
  const files = history ? newest(results, history) : results;
  const setups = setupsOf(files.flatMap(entriesOf));
  const workload = leadingWorkload(setups);
  const measured = setups.flatMap(({ timed }) => timed.map(variantText));
  const methods = [...new Set([...USUAL_METHODS, ...measured])];
  const foci = setups
    .filter(({ timed }) => timed.length > 0)
    .map((setup): Focus => ({ setup, leader: leadingCase(setup, workload), methods }));
  const curves = setups.flatMap(curvesOf);
  const remarks = [
    ...comparisonSummary(setups, workload),
    ...(history
      ? [`${historySummary(history)} Apart from “History”, this page is about the newest commit.`]
      : []),
  ];
  const warnings = [...fileWarnings(files), ...(options.warnings ?? [])];
  const sections = [
    historySection(history),
    comparisonSection(setups, workload),
    throughputSection(foci, methods),
    scalingSection("strong", curves, methods),
    scalingSection("weak", curves, methods),
    predictionSection(setups),
    timeUseSection(foci),
    elementsSection(setups.flatMap(({ entries }) => entries)),
    casesSection(setups),
    machineSection(files),
    repeatSection(files),
  ];
  const operators = OPERATOR_NAMES.filter((name) =>
    files.some(({ result }) => result.cases.some(({ workload }) => workload.operator === name)),
  );
  return {
    title: options.title ?? "cutbench report",
    subtitle: `Spline ${operators.join(" and ") || "mass"} matrices on 3D cut meshes: ${subtitleOf(files, setups)}`,
    answer: withFootnotes(answerItems(foci, workload, curves, remarks, warnings)),
    sections: [...sections, gapsSection(sections)].filter(({ items }) => items.length > 0),
  };
}

export type ReportFormat = "html" | "markdown" | "csv";

export interface Destination {
  readonly path: string;
  readonly format: ReportFormat;
  /** A folder for each chart as an SVG file. Markdown has no charts without it. */
  readonly charts?: string;
}

/** A relative address, with the brackets that would end a Markdown link encoded too. */
function linkTo(file: string, from: string): string {
  const parts = relative(dirname(from), file).split(sep).map(encodeURIComponent);
  return parts.join("/").replaceAll("(", "%28").replaceAll(")", "%29");
}

/** Writes a page, unless the format is CSV, and gives the paths of its chart files. */
export async function writeDocument(
  report: Report,
  { path, format, charts }: Destination,
): Promise<string[]> {
  const { renderSvg } = await import("./svg.js");
  const drawings = new Map<Chart, string>();
  const files = new Map<Chart, string>();
  for (const chart of chartsOf(report)) {
    const svg = await renderSvg(chart.spec);
    drawings.set(chart, svg);
    if (charts === undefined) continue;
    const use = [...drawings.keys()].filter(({ name }) => name === chart.name).length;
    const file = join(charts, use === 1 ? `${chart.name}.svg` : `${chart.name}.${use}.svg`);
    files.set(chart, file);
    await writeFileAtomic(file, `${svg}\n`);
  }
  const page =
    format === "html"
      ? renderHtml(report, (chart) => drawings.get(chart) ?? "")
      : renderMarkdown(report, (chart) => linkTo(files.get(chart) ?? "", path));
  if (format !== "csv") await writeFileAtomic(path, page);
  return [...files.values()];
}

/** Writes a report, and gives the paths of its chart files. */
export async function publishReport(
  results: readonly NamedResult[],
  destination: Destination,
  options: ReportOptions = {},
): Promise<string[]> {
  if (destination.format === "csv") {
    await writeFileAtomic(destination.path, resultsToCsv(results));
    if (destination.charts === undefined) return [];
  }
  return writeDocument(buildReport(results, options), destination);
}
