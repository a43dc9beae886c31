import { writeFileAtomic } from "../files/atomic.js";
import { buildReport } from "./build.js";
import { chartsOf, type Chart, type Report } from "./document.js";
import type { NamedResult } from "./entries.js";
import { renderHtml } from "./html.js";
import { renderSvg } from "./svg.js";

async function drawCharts(report: Report): Promise<Map<Chart, string>> {
  const drawn = new Map<Chart, string>();
  for (const chart of chartsOf(report)) drawn.set(chart, await renderSvg(chart.spec));
  return drawn;
}

/** Writes the self-contained HTML page. */
export async function writeReport(
  results: readonly NamedResult[],
  htmlPath: string,
): Promise<void> {
  const report = buildReport(results);
  const drawn = await drawCharts(report);
  await writeFileAtomic(
    htmlPath,
    renderHtml(report, (chart) => drawn.get(chart) ?? ""),
  );
}
