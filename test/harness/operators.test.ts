import { appendFileSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { copyBuild } from "../../dist/bench/regression/patched-copy.js";
import { defineProblem } from "../../dist/src/geometry/problem.js";
import { expandGrids } from "../../dist/src/harness/grid.js";
import { planCases } from "../../dist/src/harness/plan.js";
import { parseResultFile } from "../../dist/src/harness/results/result-file.js";
import { RoundProcess } from "../../dist/src/harness/round-process.js";
import { assemble, runBenchmark } from "../../dist/src/index.js";
import { runAb } from "../../dist/src/library/ab.js";
import { buildReport } from "../../dist/src/report/build.js";
import { writeBoxSolid } from "../support/box-solid.ts";
import { scratchFolder } from "../support/cli.ts";

const SMALL = { degree: 1, elements: 3, threads: 1 };
const MAP = "2*x; y + 0.1*x^2; z";

test("each case has a baseline with its operator and map, and a file of version 2", async () => {
  const suite = { ...SMALL, rounds: 1, sampleSeconds: 0 };
  const cases = [{ operator: ["mass", "stiffness"] }, { map: MAP }];
  const result = await runBenchmark({ ...suite, cases });
  expect(result.cases.map(({ id, verified }) => verified && id)).toEqual(
    ["paper", "paper-stiffness", "paper-[\\da-f]{10}"].flatMap((name) =>
      ["element-loop", "dwq"].map((method) =>
        expect.stringMatching(`^${method}/p1/h3/${name}/wasm/t1$`),
      ),
    ),
  );
  const baselines = result.cases.map(({ baseline }) =>
    result.cases.findIndex(({ id }) => id === baseline),
  );
  expect(baselines).toEqual([0, 0, 2, 2, 4, 4]);
  expect(result.cases[3].multiplyAdds).toBeGreaterThan(result.cases[1].multiplyAdds);
  expect(parseResultFile(JSON.parse(JSON.stringify(result)), "r").schemaVersion).toBe(2);
  expect(buildReport([{ name: "r", result }]).subtitle).toMatch(/^Spline mass and stiffness/);
});

test("the cost of a case follows its operator and map", async () => {
  const grid = {
    degree: 3,
    elements: 12,
    threads: 1,
    operator: ["mass", "stiffness"],
    map: ["none", "x+0.1*y*z; y+0.1*x*z; z+0.1*x*y"],
  };
  const { cases } = await planCases(await expandGrids([grid]), { baseline: "none" });
  const [mass, , stiffness, mapped] = cases;
  expect(stiffness.cost / mass.cost).toBeCloseTo(3, 0);
  expect(mapped.cost / stiffness.cost).toBeGreaterThan(2.5);
  expect(mapped.estimate.bytes).toBeGreaterThan(mass.estimate.bytes);
});

test("a method that cannot form an operator is refused in planning", async () => {
  const method = join(scratchFolder(), "only-mass.mjs");
  const source = `export default { name: "m", quadrature: "gauss", operators: ["mass"], createFormer() {} };`;
  writeFileSync(method, source);
  const requests = await expandGrids([{ ...SMALL, method, operator: ["mass", "stiffness"] }]);
  await expect(planCases(requests)).rejects.toMatchObject({
    name: "InputError",
    message: expect.stringMatching(/method m .* not stiffness/),
  });
});

test("a problem from the first release is mass without a map", async () => {
  const { operator: _, map: __, boxMap: ___, solid: ____, ...problem } = await defineProblem(SMALL);
  const child = new RoundProcess({});
  const spec = {
    problem,
    method: "dwq",
    kernel: "wasm",
    schedule: "dynamic",
    tile: null,
    threads: 1,
  };
  const request = {
    spec,
    elementStride: 1,
    sampleSeconds: 0,
    memoryLimit: 2 ** 30,
    verifiedChecksum: null,
  };
  const measure = (problem) =>
    child.call("measure", { ...request, spec: { ...spec, problem } }, 60);
  try {
    const { checksum } = await measure(problem);
    expect(checksum).toBe((await measure(await defineProblem(SMALL))).checksum);
  } finally {
    await child.close();
  }
});

test("ab refuses a build that does not know what a case asks for", async () => {
  const source = copyBuild(join(scratchFolder(), "old"));
  appendFileSync(
    join(source, "dist/src/harness/round-runner.js"),
    `RoundRunner.prototype.inspect = async ({ method }) => ({ name: method, serial: false, digest: null });`,
  );
  const geometry = writeBoxSolid(scratchFolder(), "part.obj", [0, 1, 0, 1, 0, 1]);
  for (const [feature, grid] of Object.entries({
    stiffness: { operator: "stiffness" },
    "a map": { map: MAP },
    "a solid": { geometry },
  })) {
    const sides = [{ source }, { source }];
    await expect(runAb(sides, await expandGrids([{ ...SMALL, ...grid }]), {})).rejects.toThrow(
      `Cannot measure ${source}: its cutbench is too old for ${feature}.`,
    );
  }
});

test("a matrix file names its problem, unless that is mass on a formula", async () => {
  const path = join(scratchFolder(), "k.mtx");
  const commentsOf = async (spec) => {
    await (await assemble({ degree: 1, elements: 2, ...spec }, { threads: 1 })).save(path);
    return readFileSync(path, "utf8").match(/^% .*/gm).slice(1);
  };
  expect(await commentsOf({})).toEqual([]);
  expect(await commentsOf({ operator: "stiffness", map: MAP })).toEqual([
    "% p=1 h=2 paper, stiffness, map 2*x;y+0.1*x^2;z",
  ]);
});
