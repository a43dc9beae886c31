import {
  phaseCharts,
  rooflineCharts,
  spreadCharts,
  timelineCharts,
} from "../charts/case-charts.js";
import { chartBlocks, noteIf, type Section } from "../document.js";
import { CHARTS_OF_A_KIND, type Focus } from "../focus.js";

const KINDS = [
  { chart: "Time per phase", command: "cutbench run", draw: phaseCharts },
  { chart: "Spread of the samples", command: "cutbench run --rounds 6", draw: spreadCharts },
  { chart: "Timeline of the workers", command: "cutbench scale", draw: timelineCharts },
  { chart: "Roofline", command: "cutbench scale", draw: rooflineCharts },
];

export function timeUseSection(foci: readonly Focus[]): Section {
  const kinds = KINDS.map(({ draw, ...gap }) => ({ gap, charts: foci.flatMap(draw) }));
  return {
    title: "Where the time goes",
    blocks: [
      ...chartBlocks(kinds.flatMap(({ charts }) => charts.slice(0, CHARTS_OF_A_KIND))),
      ...noteIf(
        kinds.some(({ charts }) => charts.length > CHARTS_OF_A_KIND),
        `Only the first ${CHARTS_OF_A_KIND} charts of each kind are drawn. A report of fewer files shows the rest.`,
      ),
    ],
    gaps: kinds.filter(({ charts }) => charts.length === 0).map(({ gap }) => gap),
  };
}
