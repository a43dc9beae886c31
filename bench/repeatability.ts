// Runs the quick suite again and again: how wide are its ratios' intervals, and do they cover?
import { join } from "node:path";
import { groupBy } from "../src/base/grouping.js";
import { reachOf } from "../src/base/statistics/paired.js";
import { type Interval, median } from "../src/base/statistics/summary.js";
import { mean } from "../src/base/statistics/summary.js";
import { formatSeconds } from "../src/base/text/format.js";
import { note } from "../src/base/text/output.js";
import { integer } from "../src/harness/kinds.js";
import { readResultFile } from "../src/harness/results/result-file.js";
import type { ResultCase } from "../src/harness/results/schema.js";
import { type Summary, repeatabilityItems } from "./regression/repeatability-table.js";
import { cutbench, printItems, runScript, saveRecord } from "./regression/script.js";

interface Reading {
  readonly name: string;
  readonly value: number;
  readonly interval: Interval;
}

/** Each ratio once: those of methods, and the parallel speedups. */
function readingsOf(entry: ResultCase): Reading[] {
  const { method, threads } = entry;
  const wanted =
    threads === 1
      ? ([
          [`${method} over the element loop`, "algorithmicSpeedup"],
          [`dwq over ${method}`, "relativeTime"],
        ] as const)
      : ([
          [`dwq over ${method}, ${threads} threads`, "relativeTime"],
          [`${method}, ${threads} threads over one`, "parallelSpeedup"],
        ] as const);
  return wanted.flatMap(([name, field]) => {
    const interval = entry[`${field}Interval`];
    return interval ? { name, value: entry[field]!, interval } : [];
  });
}

function summarize(readings: readonly Reading[]): Summary {
  const values = readings.map(({ value }) => value);
  const pooled = Math.exp(mean(values.map(Math.log)));
  const reaches = readings.map(({ interval }) => reachOf(interval));
  return {
    name: readings[0].name,
    pooled,
    span: Math.max(...values) / Math.min(...values) - 1,
    reach: median(reaches),
    widestReach: Math.max(...reaches),
    covering: readings.filter(({ interval: [low, high] }) => low <= pooled && pooled <= high)
      .length,
  };
}

await runScript(
  "npm run --silent bench:repeatability -- [flags]\n\nMeasures how well the quick suite's ratios repeat.",
  { runs: "Runs of the suite (10)", out: "A folder for every run's rounds and ratios" },
  async (args, folder) => {
    const runs: { seconds: number; readings: Reading[]; pairedSeconds: object }[] = [];
    let ratios: Summary[] = [];
    while (runs.length < (args.one("runs", integer(1)) ?? 10)) {
      const out = join(folder, `${runs.length}.json`);
      const { seconds } = cutbench(["run", "--out", out]);
      const { cases } = await readResultFile(out);
      const pairedSeconds = Object.fromEntries(cases.map((one) => [one.id, one.pairedSeconds]));
      runs.push({ seconds, readings: cases.flatMap(readingsOf), pairedSeconds });
      note(`Run ${runs.length}: ${formatSeconds(seconds)}`);
      ratios = groupBy(
        runs.flatMap(({ readings }) => readings),
        ({ name }) => name,
      ).map(summarize);
      await saveRecord(args.text("out"), "repeatability", { ratios, runs });
    }
    printItems(repeatabilityItems({ ratios, runs }));
  },
);
