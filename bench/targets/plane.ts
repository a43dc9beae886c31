import { table } from "../../src/report/document.js";
import {
  formatNumber,
  formatPercent,
  formatRatio,
  formatSeconds,
} from "../../src/base/text/format.js";
import type { TimedCase } from "../../src/analysis/timed.js";
import type { PlannedCase } from "../../src/harness/plan.js";
import { timesFaster } from "../../src/harness/results/derive.js";
import type { ResultCase } from "../../src/harness/results/schema.js";
import { type Bench, costOver, nanosecondsPerNonzero, pick } from "./bench.js";
import { atLeast, atMost, nearOne, type Findings } from "./target.js";

const OVER_UNCUT: Record<number, number> = { 2: 6, 4: 5, 6: 5 };
const OVER_LOOP: Record<number, number[]> = { 2: [2], 4: [8, 20], 6: [30, 130] };

function peakShare({ multiplyAdds, ceilings, seconds }: TimedCase): number | null {
  return multiplyAdds === null || !ceilings
    ? null
    : multiplyAdds / seconds / ceilings.multiplyAddsPerSecond;
}

export async function measurePlane(bench: Bench): Promise<Findings> {
  const sampling = { rounds: bench.rounds(6), ceilings: true };
  const result: { cases: ResultCase[] } = { cases: [] };
  for (const degree of bench.settings.degrees) {
    const plane = await bench.plan({ degree, geometry: "paper" }, "auto");
    const uncut = await bench.plan({ degree, geometry: "none" });
    result.cases.push(...(await bench.takeTurns([...plane.cases, ...uncut.cases], sampling)).cases);
  }
  const rows = bench.settings.degrees.map((degree) => ({
    degree,
    at: `degree ${degree}`,
    plane: pick(result, "dwq", `p${degree}`, "paper"),
    uncut: pick(result, "dwq", `p${degree}`, "none"),
    loop: pick(result, "element-loop", `p${degree}`, "paper"),
  }));
  const targets = [
    ...rows.map(({ degree, at, plane, uncut }) => {
      const ratio = costOver(plane, uncut);
      return atMost(
        `The plane's time per nonzero over the uncut one, ${at}`,
        ratio,
        OVER_UNCUT[degree],
        formatRatio,
      );
    }),
    ...rows.flatMap(({ degree, at, plane, loop }) =>
      OVER_LOOP[degree].map((bound) =>
        atLeast(
          `The plane, one thread, ${at}: faster than the element loop by`,
          timesFaster(plane, loop),
          bound,
          (ratio) => formatRatio(ratio, loop.estimated),
        ),
      ),
    ),
    ...rows
      .filter(({ degree }) => degree >= 4)
      .map(({ at, loop }) =>
        atLeast(
          `The element loop's share of its kernel's peak rate, ${at}`,
          peakShare(loop),
          0.4,
          formatPercent,
        ),
      ),
    ...rows.map(({ at, plane }) => {
      // The phases are those of the timeline's sample, which need not be the median.
      const share =
        plane.phases && plane.timeline && plane.phases.cutElements / plane.timeline.seconds;
      return atMost(`Cut elements' share of the plane's time, ${at}`, share, 0.5, formatPercent);
    }),
  ];
  const mark = ({ estimated }: TimedCase): string => (estimated ? "~" : "");
  const details = table(
    "One thread, WebAssembly; ~ is estimated from a sample of elements",
    rows.flatMap(({ uncut, plane, loop }) => [uncut, plane, loop]),
    [
      { title: "Degree", numeric: true, text: ({ degree }) => String(degree[0]) },
      { title: "Method", text: ({ method }) => method },
      { title: "Geometry", text: ({ workload }) => workload.geometry },
      { title: "Time", numeric: true, text: (one) => mark(one) + formatSeconds(one.seconds) },
      {
        title: "ns per nonzero",
        numeric: true,
        text: (one) => mark(one) + formatNumber(nanosecondsPerNonzero(one)),
      },
      {
        title: "Share of its ceiling",
        numeric: true,
        text: (one) => mark(one) + formatPercent(one.ceilingShare),
      },
    ],
  );
  return { targets, details: [details] };
}

/** At the size and the stride of the headline. */
export async function measureSampledBaseline(bench: Bench): Promise<Findings> {
  const rows: { degree: number; full: TimedCase; sampled: TimedCase }[] = [];
  const { degrees, elements } = bench.settings;
  for (const degree of degrees) {
    const planned: PlannedCase[] = [];
    for (const mode of ["sampled", "full"] as const) {
      const [loop] = (await bench.plan({ method: "element-loop", degree, elements }, mode)).cases;
      // A process tells its cases apart by their ids.
      planned.push({ ...loop, id: `${loop.id}/${mode}` });
    }
    const result = await bench.takeTurns(planned, { rounds: bench.rounds(degree < 6 ? 5 : 3) });
    rows.push({ degree, full: pick(result, "full"), sampled: pick(result, "sampled") });
  }
  const targets = rows.map(({ degree, full, sampled }) => {
    const name = `The sampled element loop's time over the full one's, degree ${degree}`;
    return nearOne(name, timesFaster(full, sampled), 0.15);
  });
  const details = table(null, rows, [
    { title: "Degree", numeric: true, text: ({ degree }) => String(degree) },
    { title: "Full", numeric: true, text: ({ full }) => formatSeconds(full.seconds) },
    {
      title: "Sampled",
      numeric: true,
      text: ({ sampled }) => `~${formatSeconds(sampled.seconds)}`,
    },
  ]);
  return { targets, details: [details] };
}
