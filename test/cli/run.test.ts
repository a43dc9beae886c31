import { execFileSync } from "node:child_process";
import { existsSync, readFileSync, readdirSync, writeFileSync } from "node:fs";
import os from "node:os";
import { join } from "node:path";
import { Ajv2020 } from "ajv/dist/2020.js";
import { expect, test } from "vitest";
import { cutbench, scratchFolder } from "../support/cli.js";
import { methodFile } from "../support/methods.js";
import { ALONE, TINY } from "../support/run-flags.js";

const readJson = (path) => JSON.parse(readFileSync(path, "utf8"));
const middle = (values) => {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
};

test("a run prints its tables, and saves a result and a report under the current folder", async () => {
  const cwd = scratchFolder();
  const flags = ["--degree", "2", "--elements", "6", "--threads", "2", "--baseline", "sampled"];
  const run = await cutbench(
    ["run", ...flags, "--rounds", "2", "--sample-seconds", "0", "--label", "lab"],
    { cwd },
  );
  expect(run.code).toBe(0);
  expect(run.stderr).toContain("round 1/2");
  expect(run.stdout + run.stderr).not.toContain("\x1b");
  expect(run.stdout).toMatch(/element-loop +1 .*× +~[\d.]+ .?s /);
  expect(run.stdout).toMatch(/dwq +2 +(~[\d.]+× ±\S+ +){2}[\d.]+× ±\S+ +[\d.]+ .?s /);
  const [, path, page] = /Results: (cutbench-results.*)\nReport: +(.*)\n$/.exec(run.stdout);
  expect(readFileSync(join(cwd, page), "utf8")).toContain("<svg");

  const text = readFileSync(join(cwd, path), "utf8");
  expect(text).not.toMatch(/"\/|[\s=,]\/\w/);
  expect(text).not.toContain(`"${os.hostname()}"`);
  const result = JSON.parse(text);
  const schema = readJson(new URL("../../docs/schemas/result.schema.json", import.meta.url));
  expect(new Ajv2020({ strict: false }).validate(schema, result)).toBe(true);
  expect(result).toMatchObject({ schemaVersion: 1, complete: true, machine: { label: "lab" } });

  const [baseline, one, two] = result.cases;
  expect(
    result.cases.map(({ method, threads, estimated }) => [method, threads, estimated]),
  ).toEqual([
    ["element-loop", 1, true],
    ["dwq", 1, false],
    ["dwq", 2, false],
  ]);
  for (const entry of result.cases) {
    expect(entry).toMatchObject({
      verified: true,
      degree: [2, 2, 2],
      rows: one.rows,
      nonzeros: one.nonzeros,
    });
    expect(entry.picture).toEqual(one.picture);
    expect(entry.picture.cutElements).toBeGreaterThan(0);
    expect(entry.samples).toHaveLength(2);
    expect(entry.seconds).toBeCloseTo(middle(entry.samples.map(middle)), 12);
    expect(entry.workers).toHaveLength(entry.threads);
    expect(entry.ceilingShare).toBeGreaterThan(0);
  }
  const [first, second] = [0, 1].map((k) => baseline.pairedSeconds[k] / two.pairedSeconds[k]);
  expect(two.speedup).toBeCloseTo(Math.sqrt(first * second), 9);
  expect(two).toMatchObject({
    sampling: "turns",
    speedupInterval: [expect.any(Number), expect.any(Number)],
  });
  expect(two.speedupEstimated).toBe(true);
});

test("leading minus signs, lists and repeated flags all parse", async () => {
  const box = "-2,1,-1,1,-0.5,1";
  const flags = [
    "--geometry",
    "-x+0.1",
    "--geometry=-max(y,z)",
    "--box",
    box,
    "--density",
    "-x^2+9",
  ];
  const axes = [
    "--degree",
    "1x2x3",
    "--elements=2",
    "--kernel",
    "js,wasm",
    "--tile",
    "2",
    "--threads",
    "1",
  ];
  const run = await cutbench([
    "run",
    ...flags,
    ...axes,
    "--baseline",
    "none",
    "--dry-run",
    "--json",
  ]);
  const ids = JSON.parse(run.stdout).cases.map(({ id }) => id);
  expect(new Set(ids).size).toBe(4);
  for (const id of ids) expect(id).toMatch(/^dwq\/p1x2x3\/h2\/custom-\w+\/(js|wasm)\/t1\/tile2$/);
});

test.for([
  [["--degre", "2"], 'Did you mean "--degree"?'],
  [["--degree", "0"], "--degree takes a whole number from 1 to 8"],
  [["--threads", "abc"], '--threads takes a whole number from 1 to 1024, not "abc"'],
  [["--out", "--json"], "--out needs a value"],
  [["--method", "dwg"], 'Did you mean "dwq"?'],
  [["--method", "./quits.mjs"], "exited with code 3"],
  [["--degree", "2", "--out", "quits.mjs/r.json"], "not a folder"],
  [["--degree", "8", "--elements", "500"], /too large.*needs about [\d.]+ TiB/],
  [["--elements", "100000"], /1024/],
  [["--geometry", "x+5"], "empty"],
  [[...TINY, ...ALONE, "--density", "sqrt(x)"], /density.*at/],
])("bad input is refused in a line, and leaves no file: %j", async ([flags, cause]) => {
  const cwd = scratchFolder();
  methodFile(cwd, "quits", "", "process.exit(3);");
  const { code, stdout, stderr } = await cutbench(["run", flags].flat(), { cwd });
  expect({ code, stdout }).toEqual({ code: 2, stdout: "" });
  expect(stderr).toMatch(/^(\[.*\n)*error: .*\n$/);
  expect(stderr).toMatch(cause);
  expect(
    readdirSync(cwd, { recursive: true }).filter((name) => /\.(json|tmp)$/.test(name)),
  ).toEqual([]);
});

test("a run skips what cannot fit, and keeps a copy of the result that it replaces", async () => {
  const cwd = scratchFolder();
  const cases = [
    { degree: 1, elements: 2 },
    { degree: 8, elements: 500 },
  ];
  writeFileSync(join(cwd, "suite.json"), JSON.stringify({ sampleSeconds: 0, cases }));
  writeFileSync(join(cwd, "r.json"), "precious");
  const run = await cutbench(
    ["run", "--suite", "suite.json", ...ALONE, "--json", "--out", "r.json"],
    { cwd },
  );
  expect(run.code).toBe(0);
  expect(run.stderr).toContain("r.json.1.bak");
  expect(readFileSync(join(cwd, "r.json.1.bak"), "utf8")).toBe("precious");
  expect(readFileSync(join(cwd, "r.json"), "utf8")).toBe(run.stdout);
  expect(existsSync(join(cwd, "r.html"))).toBe(false);
  expect(JSON.parse(run.stdout).cases).toMatchObject([
    { status: "ok", speedup: null },
    { status: "skipped", seconds: null, error: expect.stringMatching(/needs about [\d.]+ TiB/) },
  ]);
});

test("concurrent runs into one folder lose nothing, and record their method's commit", async () => {
  const cwd = scratchFolder();
  const method = methodFile(cwd, "mine", "right();");
  const git = (...words) =>
    execFileSync("git", ["-c", "user.name=t", "-c", "user.email=t@example.org", ...words], {
      cwd,
      encoding: "utf8",
    });
  git("init", "-q");
  git("add", ".");
  git("commit", "-qm", "Add a method", "--no-gpg-sign");
  const words = ["run", ...TINY, ...ALONE, "--method", method, "--out", "history/"];
  await Promise.all([cutbench(words, { cwd }), cutbench(words, { cwd })]);
  const results = readdirSync(join(cwd, "history")).map((name) =>
    readJson(join(cwd, "history", name)),
  );
  const expected = {
    complete: true,
    commit: { hash: git("rev-parse", "HEAD").trim(), depth: 1, dirty: false },
  };
  expect(results).toMatchObject([expected, expected]);
  expect(results[0].settings.command).toContain("./mine.mjs");
});

test("the default output fits 80 columns, and --details adds the phases", async () => {
  const cwd = scratchFolder();
  const domain = ["--geometry", "x^2+y^2+z^2-0.6", "--density", "1+x^2+y^2", "--tile", "2"];
  const words = ["run", ...TINY, ...ALONE, ...domain, "--shard", "1/1", "--out", "r.json"];
  const { stdout, stderr } = await cutbench(words, { cwd });
  const progress = stderr.split("\n").filter((line) => line.startsWith("["));
  expect(progress).not.toEqual([]);
  expect([...stdout.split("\n"), ...progress].filter((line) => line.length > 80)).toEqual([]);
  expect(stdout).not.toContain("per phase");
  const merged = await cutbench(["merge", "r.json", "--details"], { cwd });
  expect(merged.stdout).toContain("per phase");
});
