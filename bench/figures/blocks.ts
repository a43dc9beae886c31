// Every block of measured figures in the README and the docs.
import { stripVTControlCharacters } from "node:util";
import type { Comparison } from "../../src/analysis/regression/comparison.js";
import { analyseScaling } from "../../src/analysis/scaling/analysis.js";
import { readResultFile } from "../../src/harness/results/result-file.js";
import type { ResultFile } from "../../src/harness/results/schema.js";
import { buildPaperReport } from "../../src/paper/report.js";
import { readPaper } from "../../src/paper/saved.js";
import { caseItems } from "../../src/report/case-table.js";
import { comparisonTable } from "../../src/report/gate.js";
import { markdownOf } from "../../src/report/markdown.js";
import { renderScaling } from "../../src/report/sections/scaling.js";
import { renderTerminal } from "../../src/report/terminal.js";
import { type GateRecord, gateTable } from "../regression/gate-table.js";
import { type Repeatability, repeatabilityItems } from "../regression/repeatability-table.js";
import { type ThreadRecord, threadTables } from "../regression/thread-tables.js";
import { readSaved, reportPath, sourceOf } from "./saved.js";
import { targetsTable } from "./target-tables.js";

const WIDTH = 100;
const SCENARIOS = ["work", "quiet", "loaded", "spikes", "sleep", "serial"];

function fenced(text: string): string {
  return `\`\`\`text\n${stripVTControlCharacters(text)}\n\`\`\``;
}

async function terminalOf(name: string, render: (result: ResultFile) => string): Promise<string> {
  const result = await readResultFile(reportPath(name));
  return `${fenced(render(result))}\n\n${sourceOf([[name, result]])}`;
}

/** The first tables that `run` prints. */
function runTables(count: number): Promise<string> {
  return terminalOf("tutorial/quick.json", ({ cases }) => {
    const tables = caseItems(cases, false).filter(({ kind }) => kind === "table");
    return renderTerminal(tables.slice(0, count), WIDTH);
  });
}

async function paperTable(caption: string, part: "subcells" | "duel"): Promise<string> {
  const saved = await readPaper(reportPath("paper"));
  const { sections } = await buildPaperReport(saved);
  const items = sections
    .flatMap((section) => section.items)
    .filter((item) => item.kind === "table" && item.caption?.includes(caption));
  return `${markdownOf(items)}\n\n${sourceOf([[`paper/${part}.json`, saved[part]!]])}`;
}

async function calibrated<T>(file: string, render: (record: T) => string): Promise<string> {
  const name = `calibration/${file}.json`;
  const record = await readSaved<T>(name);
  return `${render(record)}\n\n${sourceOf([[name, record]])}`;
}

export const BLOCKS: Record<string, () => Promise<string>> = {
  "quick suite": () => runTables(1),
  "quick suite with its ratios": () => runTables(2),
  "strong scaling": () =>
    terminalOf("tutorial/strong.json", (result) =>
      renderScaling(analyseScaling(result)).split("\n\n").slice(0, 2).join("\n\n"),
    ),
  "ab against the release": async () =>
    fenced(comparisonTable(await readSaved<Comparison>("tutorial/ab.json"), WIDTH)),

  speedups: () =>
    targetsTable("Faster than the element loop", {
      file: "targets-headline",
      names: /^(.*): speedup$/,
      label: "$1",
    }),
  times: () =>
    targetsTable("Time", { file: "targets-headline", names: /^(.*): time$/, label: "$1" }),
  "sampled baseline": () => targetsTable("Ratio", { file: "targets-baseline" }),
  release: () =>
    targetsTable("Faster than 8bc78be", { file: "targets-release", names: /^\w+, \w+$/ }),
  "native kernel": () =>
    targetsTable(
      "Native over WebAssembly",
      { file: "targets-release", names: /^Native over WebAssembly, (.*)$/, label: "$1, AVX-512" },
      { file: "avx2/targets-native", names: /^Native over WebAssembly, (.*)$/, label: "$1, AVX2" },
    ),
  footprint: () =>
    targetsTable("Peak memory over that of 8bc78be", {
      file: "targets-footprint",
      names: /^.*, (\w+)$/,
      label: "$1",
    }),
  "large meshes": () => targetsTable("Ratio", { file: "targets-memory" }),
  "IgASF in short": () =>
    targetsTable("Faster than IgASF, uncut", {
      file: "targets-peers",
      names: /^Uncut, density 1, (wasm|native): faster than IgASF by$/,
      label: "dwq, $1",
    }),
  peers: () =>
    targetsTable(
      "Faster than IgASF",
      { file: "targets-peers", names: /^Uncut, (.*): faster than IgASF by$/, label: "Mass, $1" },
      { file: "targets-mapped", names: /^(.*): faster than IgASF by$/, label: "$1, wasm" },
      {
        file: "targets-mapped",
        names: /^(.*): gauss is faster than IgASF by$/,
        label: "$1, gauss",
      },
    ),
  Algoim: () => targetsTable("Figure", { file: "targets-algoim" }),
  "stiffness and solids": () =>
    targetsTable(
      "Ratio",
      { file: "targets-stiffness" },
      { file: "targets-solid" },
      { file: "targets-distance" },
      { file: "targets-triangles", names: /^Assembly time.*$/ },
    ),

  threads: () => calibrated<ThreadRecord>("threads", (record) => markdownOf(threadTables(record))),
  repeatability: () =>
    calibrated<Repeatability>("repeatability", (record) => markdownOf(repeatabilityItems(record))),
  gate: async () => {
    const names = SCENARIOS.map((scenario) => `calibration/${scenario}.json`);
    const records = await Promise.all(names.map((name) => readSaved<GateRecord>(name)));
    return `${markdownOf([gateTable(records)])}\n\n${sourceOf(names.map((name, k) => [name, records[k]]))}`;
  },

  "paper's sub-cells": () => paperTable("by sub-cells", "subcells"),
  "paper's duel": () => paperTable("hybrid over dwq", "duel"),
};
