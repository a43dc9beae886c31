import { createHash } from "node:crypto";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { compareResults } from "../../dist/src/analysis/regression/compare.js";
import { analyseHistory } from "../../dist/src/analysis/regression/history.js";
import { defineProblem } from "../../dist/src/geometry/problem.js";
import { anonymousCommand } from "../../dist/src/harness/anonymous.js";
import { orderBlocks, readBlock } from "../../dist/src/harness/cluster/blocks.js";
import { mergeShards, shardOf } from "../../dist/src/harness/cluster/shards.js";
import { expandGrids } from "../../dist/src/harness/grid.js";
import { planCases } from "../../dist/src/harness/plan.js";
import { readResultFile } from "../../dist/src/harness/results/result-file.js";
import { planResume } from "../../dist/src/harness/resume.js";
import { runPlan } from "../../dist/src/harness/run.js";
import { loadSuite } from "../../dist/src/harness/suite.js";
import { assemble } from "../../dist/src/index.js";
import { matrixNote } from "../../dist/src/library/verified-assembly.js";
import { historySummary } from "../../dist/src/report/sections/history.js";
import { caseOf, resultOf } from "../regression/results.ts";
import { writeBoxSolid } from "../support/box-solid.ts";
import { cutbench, scratchFolder } from "../support/cli.ts";

const BOUNDS = [1000, 1030, -0.25, 0.5, 2, 3];
const OTHER = [1000, 1030, -0.25, 0.5, 2, 2.999];
const INSIDE_OUT = [1030, 1000, -0.25, 0.5, 2, 3];
const SMALL = { degree: 1, elements: 2 };

const writePart = (bounds = BOUNDS, folder = scratchFolder()) =>
  writeBoxSolid(folder, "my part,1.obj", bounds);
const total = (matrix) => matrix.toCsr().data.reduce((sum, value) => sum + value);

test("a solid has a box of round numbers, and a name that its folder does not change", async () => {
  const geometry = writePart();
  const problem = await defineProblem({ ...SMALL, geometry });
  const digest = createHash("sha256").update(readFileSync(geometry)).digest("hex");
  expect(problem).toMatchObject({
    geometry: `my part,1.obj#${digest.slice(0, 12)}`,
    levelSet: null,
  });
  problem.box.forEach((end, k) => {
    const margin = (end - BOUNDS[k]) / (BOUNDS[k] - BOUNDS[k ^ 1]);
    expect(Math.abs(margin - 0.015)).toBeLessThan(0.00501);
    expect(String(end).length).toBeLessThan(7);
  });
  const copy = await defineProblem({ ...SMALL, geometry: writePart() });
  expect(copy.geometry).toBe(problem.geometry);
});

test("the cases of a grid share one solid, which JSON leaves out and clones share", async () => {
  const geometry = writePart();
  // A file that was written this very moment is read again.
  await delay(30);
  const [one, other] = await expandGrids([{ geometry, degree: [1, 2], elements: 2, threads: 1 }]);
  const { solid } = one.problem;
  expect(other.problem.solid).toBe(solid);
  expect(Object.keys(JSON.parse(JSON.stringify(solid)))).toEqual(["name", "digest", "file"]);
  expect(structuredClone(one.problem).solid.vertices.buffer).toBeInstanceOf(SharedArrayBuffer);
  writePart(OTHER, join(geometry, ".."));
  expect((await defineProblem({ ...SMALL, geometry })).solid.digest).not.toBe(solid.digest);
});

test("the library clips a solid to a box, tells of repairs, and takes its own problem back", async () => {
  const geometry = pathToFileURL(writePart(INSIDE_OUT));
  const matrix = await assemble(
    { ...SMALL, geometry, box: [990, 1010, 0, 1, 0, 4] },
    { threads: 1 },
  );
  expect(total(matrix)).toBeCloseTo(10 * 0.5 * 1, 10);
  expect(matrix.repairs).toHaveLength(1);
  const again = await assemble(JSON.parse(JSON.stringify(matrix.problem)), { threads: 1 });
  expect(total(again)).toBe(total(matrix));
});

test("bad input names the cause and the mend", async () => {
  const folder = scratchFolder();
  const geometry = writePart(BOUNDS, folder);
  mkdirSync(join(folder, "parts.stl"));
  for (const [spec, message] of [
    [
      { geometry, box: [-1, 1, -1, 1, -1, 1] },
      /no part of my part,1.obj.* 1000 to 1030 in x, -0.25 to 0.5 in y/,
    ],
    [{ geometry, cut: "subcell" }, /needs a single plane/],
    [{ geometry, cutOrder: 5 }, /integrated exactly. Leave it out/],
    [{ geometry: "missing.STL" }, /missing.STL: no such file/],
    [{ geometry: "a.stl,b.stl" }, /repeat --geometry/],
    [{ geometry: join(folder, "parts.stl") }, /it is a folder/],
    [{ geometry: folder }, /it is a folder/],
    [{ geometry: "part.step" }, /STL or OBJ.*Export/],
    [{ geometry: "scans/bunny (1).ply" }, /STL or OBJ.*Export/],
    [{ geometry: "part.stl.gz" }, /Unpack/],
    [{ geometry: "x +* 2.5" }, /write a formula/],
  ]) {
    await expect(defineProblem(Object.assign(spec, SMALL))).rejects.toMatchObject({
      name: "InputError",
      message: expect.stringMatching(message),
    });
  }
});

test("a suite finds a solid beside itself, and a command keeps no folder of one", async () => {
  const folder = scratchFolder();
  const path = writeBoxSolid(folder, "a,b/part.obj", BOUNDS);
  writeFileSync(join(folder, "s.json"), JSON.stringify({ geometry: ["sphere", "a,b/part.obj"] }));
  expect((await loadSuite(join(folder, "s.json"))).grids[0].geometry).toEqual(["sphere", path]);
  expect(anonymousCommand(["--geometry", path])).toEqual(["--geometry", "./part.obj"]);
});

test("a run stops when its solid changes, and resumes only with the same solid", async () => {
  const folder = scratchFolder();
  const [geometry, out] = [writePart(INSIDE_OUT, folder), join(folder, "run.json")];
  const plan = await planCases(await expandGrids([{ ...SMALL, geometry, threads: 1 }]), {
    baseline: "none",
  });
  const onProgress = ({ round }) => round === 2 && writePart(OTHER, folder);
  const options = { rounds: 2, sampleSeconds: 0, ceilings: false, out };
  await expect(runPlan(plan, { ...options, onProgress })).rejects.toThrow(/part,1.obj has changed/);

  const resume = await readResultFile(out);
  expect(resume.cases).toMatchObject([{ status: "pending", samples: [expect.anything()] }]);
  await expect(planResume(resume, [geometry])).rejects.toThrow(/is another solid/);
  await expect(planResume(resume, [])).rejects.toThrow(/not found.*--geometry/);
  const rest = await planResume(resume, [writePart(INSIDE_OUT)]);
  const result = await runPlan(rest, { ...options, resume });
  expect(result).toMatchObject({ complete: true, cases: [{ status: "ok" }] });
  expect(result.cases[0].id).toMatch(/^dwq\/p1\/h2\/my_part_1.obj-[\da-f]{10}\/wasm\/t1$/);
  expect(result.cases[0].untimed.read).toBeGreaterThan(0);
  expect(result.warnings.filter(({ code }) => code === "repairs")).toHaveLength(1);
  expect(readFileSync(out, "utf8")).not.toContain("cutbench test");
});

test("compare, history and merge name a solid that changed", () => {
  const [old, now] = ["aaa", "bbb"].map((digest, at) => {
    const settings = { shard: { index: at + 1, count: 2, sweep: digest } };
    const result = resultOf([caseOf({ workload: { geometry: `part.stl#${digest}` } })], {
      settings,
    });
    return { name: `${at}.json`, result };
  });
  const change = "part.stl#aaa is now part.stl#bbb";
  const comparison = compareResults(old, now, { threshold: 0.05 });
  expect(comparison.outcome).toBe("incomparable");
  expect(comparison.notes.join()).toContain(change);
  expect(compareResults(old, old, { threshold: 0.05 }).notes.join()).not.toContain("solid");
  const history = analyseHistory([old, now]);
  expect(history.series).toHaveLength(2);
  expect(historySummary(history)).toContain(`${change} in 1.json`);
  expect(() => mergeShards([old, now].map(({ name, result }) => shardOf(name, result)))).toThrow(
    change,
  );
});

test("a block tells of its solid once, and merges only with blocks of the same", async () => {
  const cwd = scratchFolder();
  const geometry = writePart(INSIDE_OUT, cwd);
  const flags = "assemble --degree 1 --elements 2 --threads 1 --shard 1/1 --out blocks".split(" ");
  const { stderr } = await cutbench([...flags, "--geometry", "my part,1.obj"], { cwd });
  expect(stderr.match(/12 triangles|warning/g)).toEqual(["12 triangles", "warning"]);
  await cutbench(["merge", "blocks", "--out", "merged.npz"], { cwd });
  await (await assemble({ ...SMALL, geometry }, { threads: 1 })).save(join(cwd, "whole.npz"));
  const [merged, whole] = ["merged.npz", "whole.npz"].map((name) => readFileSync(join(cwd, name)));
  expect(merged.equals(whole)).toBe(true);

  const block = await readBlock(join(cwd, "blocks/block-1-of-1.npz"));
  const note = matrixNote(await defineProblem({ ...SMALL, geometry: writePart() }));
  expect(() => orderBlocks([block, { ...block, note }])).toThrow(/obj#\w+.*, not .*obj#\w+/);
});
