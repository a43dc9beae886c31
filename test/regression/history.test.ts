import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { analyseHistory } from "../../dist/src/analysis/regression/history.js";
import { historySummary, historyTable } from "../../dist/src/report/sections/history.js";
import { seededRandom, shuffled } from "../../dist/src/base/statistics/random.js";
import { cutbench, scratchFolder } from "../support/cli.ts";
import { listOf, noiseModels, rateOf } from "../support/noise.ts";
import { caseOf, resultOf, save, yardsticked } from "./results.ts";

const day = (number) => new Date(Date.UTC(2026, 0, number)).toISOString();

/** File names and run dates go against the commits' order, as when old commits are timed late. */
function runsOf(count, casesAt, fieldsAt = () => ({})) {
  const runs = listOf(count, (i) => {
    const commit = { hash: `c${i}`, depth: i + 1, date: day(1) };
    const fields = { commit, date: day(900 - i), ...fieldsAt(i) };
    return { name: `${900 - i}.json`, result: resultOf(casesAt(i), fields) };
  });
  return shuffled(runs, seededRandom(1));
}

const { normal } = noiseModels(11);
const timed = (seconds, fields) =>
  caseOf({ samples: [[seconds * Math.exp(normal() / 3)]], ...fields });
const stepAt12 = (i) => [timed(i < 12 ? 1 : 1.2), timed(1, { degree: 3 })];
const rangesOf = ({ series }) =>
  series.map(({ changes }) =>
    changes.map(
      ({ kind, from, to }) =>
        `${kind} ${from.commit?.hash ?? from.name}..${to.commit?.hash ?? to.name}`,
    ),
  );

test("a step is found with its commit range, in its own case", () => {
  const history = analyseHistory(runsOf(20, stepAt12));
  expect(rangesOf(history)).toEqual([["step c11..c12"], []]);
  expect(history.series[0].changes[0].ratio).toBeCloseTo(1.2, 1);
});

test("without depths the order is by commit date, then run date, then file name", () => {
  const first = (fieldsAt) => rangesOf(analyseHistory(runsOf(20, stepAt12, fieldsAt)))[0];
  expect(first((i) => ({ commit: { hash: `c${i}`, date: day(i) } }))).toEqual(["step c11..c12"]);
  expect(first((i) => ({ commit: null, date: day(i) }))).toEqual(["step 889.json..888.json"]);
  expect(first(() => ({ commit: null, date: null }))).toEqual(["step 888.json..889.json"]);
});

test("a drift is found though no run is 5% slower than the last", () => {
  const history = analyseHistory(runsOf(40, (i) => [timed(1.005 ** i)]));
  expect(rangesOf(history)).toEqual([["drift c0..c39"]]);
  expect(history.series[0].changes[0].ratio).toBeCloseTo(1.005 ** 39, 1);
});

test("another machine is another series, and a wrong matrix is no point", () => {
  const machineAt = (i) => ({ machine: { cpu: i < 10 ? "Fast" : "Slow" } });
  const casesAt = (i) => [timed(i < 10 ? 1 : 2, { verified: i !== 3 })];
  const { series } = analyseHistory(runsOf(20, casesAt, machineAt));
  expect(series.map(({ machine, points, changes }) => [machine, points.length, changes])).toEqual([
    ["Fast", 9, []],
    ["Slow", 10, []],
  ]);
});

test("the false alarm rate holds over all of a history's cases together", () => {
  const { outliers } = noiseModels(12);
  const casesAt = () => listOf(12, (i) => timed(Math.exp(outliers()), { threads: i + 1 }));
  const alarm = () => rangesOf(analyseHistory(runsOf(25, casesAt), 0)).flat().length > 0;
  expect(rateOf(100, alarm)).toBeLessThanOrEqual(0.07);
});

test.each([
  ["commit", 1.3, 1.02, {}, /The largest is a step in c11\.\.c12 \(yardstick \+2\.0%\)/],
  ["commit", 1.3, 0.8, {}, /The largest/],
  ["commit", 2, 1.3, {}, /The largest/],
  ["machine", 1.3, 1.22, {}, /The machine can explain 1\. None is put down to a commit/],
  ["machine", 0.8, 0.7, {}, /The machine can explain 1/],
  ["sampling", 1.3, 1, { sampling: "turns" }, /The sampling can explain 1\. None/],
  ["sampling", 1.3, 1, { cpus: [0] }, /The sampling can explain 1/],
])("the %s explains %d× with a yardstick at %d× and %j", (cause, time, machine, fields, text) => {
  const at = (seconds, speed) => yardsticked([[seconds * Math.exp(normal() / 3)]], speed);
  const casesAt = (i) => [caseOf(i < 12 ? at(1, 1) : { ...at(time, machine), ...fields })];
  const history = analyseHistory(runsOf(20, casesAt, () => ({ settings: { yardstick: 1 } })));
  expect(history.series[0].changes).toMatchObject([{ kind: "step", cause }]);
  expect(historySummary(history)).toMatch(text);
  expect(historyTable(history).includes("sampling differs")).toBe(cause === "sampling");
});

test("runs of a dirty tree make no step on a clean commit", () => {
  const isDirty = (i) => i >= 8 && i < 14;
  const commitAt = (i) => ({ commit: { hash: `c${i}`, depth: i + 1, dirty: isDirty(i) } });
  const history = analyseHistory(runsOf(20, (i) => [timed(isDirty(i) ? 2 : 1)], commitAt));
  expect(history.series).toMatchObject([
    { dirty: false, points: { length: 14 }, changes: [] },
    { dirty: true, points: { length: 6 }, changes: [] },
  ]);
  expect(historyTable(history)).toContain("with uncommitted changes");
});

test.each([
  [() => ({}), /time\.$/],
  [(i) => (i === 3 ? { commit: { hash: "c3", date: day(1) } } : {}), /guess: .*depth .* 1 of 20/],
  [() => ({ commit: null }), /guess: there is no commit/],
  [() => ({ commit: null, date: null }), /guess: .*names decide/],
  [(i) => ({ commit: { hash: `c${i}`, depth: i >> 1 } }), /guess: .*same depth/],
])("the summary says when the order is a guess: %#", (fieldsAt, text) => {
  expect(historySummary(analyseHistory(runsOf(20, stepAt12, fieldsAt)))).toMatch(text);
});

test("the command names and skips damaged files", async () => {
  const folder = scratchFolder();
  mkdirSync(join(folder, "artifact"));
  for (const { name, result } of runsOf(20, stepAt12)) save(join(folder, "artifact"), name, result);
  writeFileSync(join(folder, "cut-short.json"), '{"schemaVersion": 1, "cases": [');
  save(folder, "future.json", { schemaVersion: 3 });
  const { code, stdout, stderr } = await cutbench(["history", folder]);
  expect(code).toBe(0);
  expect(stdout).toMatch(/p=2 h=8, 1 thread +step, slower .* c11\.\.c12/);
  expect(stderr).toMatch(/cut-short\.json.*\n.*future\.json.*Upgrade cutbench/);
  const json = JSON.parse((await cutbench(["history", folder, "--json"])).stdout);
  expect([json.runs.length, json.skipped.length]).toEqual([20, 2]);
});

test("a folder without results is bad input", async () => {
  expect(await cutbench(["history", scratchFolder()])).toMatchObject({ code: 2, stdout: "" });
});

test("two runs that write to one folder at once lose nothing", async () => {
  const folder = scratchFolder();
  const words =
    "run --degree 1 --elements 3 --threads 1 --rounds 1 --baseline none --no-ceilings --json";
  const run = () => cutbench([...words.split(" "), "--sample-seconds", "0", "--out", folder]);
  expect((await Promise.all([run(), run()])).map(({ code }) => code)).toEqual([0, 0]);
  const { series, skipped } = JSON.parse((await cutbench(["history", folder, "--json"])).stdout);
  expect([series[0].points.length, skipped]).toEqual([2, []]);
});
