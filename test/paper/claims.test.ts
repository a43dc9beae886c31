import { expect, test } from "vitest";
import { perPhase } from "../../dist/src/assembly/phases.js";
import { COST_ENTRIES } from "../../dist/src/paper/scope.js";
import { buildPaperReport } from "../../dist/src/paper/report.js";
import { findSlice } from "../../dist/src/paper/sections/slice.js";
import { timesByDegree } from "../../dist/src/paper/sections/timing.js";
import { parseResultFile } from "../../dist/src/harness/results/result-file.js";

const NOTHING = { operations: null, timing: null, subcells: null, duel: null, convergence: null };

async function claim(id, saved) {
  return (await buildPaperReport({ ...NOTHING, ...saved })).claims.find((item) => item.id === id);
}

/** Made-up errors at degree 3. */
const convergence = (errorOf) => ({
  complete: true,
  cases: ["gauss", "hybrid", "dwq"].flatMap((method) =>
    [4, 8, 16].map((elements) => ({
      method,
      degree: 3,
      elements,
      relativeError: errorOf(elements, method),
      iterations: 1,
      failure: null,
    })),
  ),
});

/** Made-up times: [method, degree, elements, seconds, the cut elements' seconds, spread]. */
function timed(rows) {
  const cases = rows.map(([method, degree, elements, seconds, cut, spread = 0.01]) => ({
    id: `${method} ${degree}`,
    method,
    degree: [degree, degree, degree],
    elements: [elements, elements, elements],
    threads: 1,
    verified: true,
    rows: 1,
    nonzeros: 1,
    samples: [-1, 0, 1].map((step) => [seconds * (1 + step * spread)]),
    seconds,
    nonzerosPerSecond: null,
    speedup: null,
    phases: perPhase((phase) => (phase === "cutElements" ? cut : (seconds - cut) / 5)),
  }));
  return parseResultFile({ schemaVersion: 1, complete: true, cases }, "times");
}

test("without results, no claim has a verdict", async () => {
  const { claims } = await buildPaperReport(NOTHING);
  expect(claims.map(({ verdict }) => verdict)).toEqual(Array(5).fill("not measured"));
});

test.each([
  ["holds", (h) => h ** -4],
  ["does not hold", (h, method) => h ** (method === "dwq" ? -3.5 : -4)],
  // The finest mesh is at round-off, so the pair before it decides.
  ["holds", (h) => Math.max(1e-7 * h ** -4, 9e-12)],
])("the rate claim %s", async (verdict, errorOf) => {
  expect((await claim("rates", { convergence: convergence(errorOf) })).verdict).toBe(verdict);
});

test.each([
  ["holds", 1.005],
  ["does not hold", 1.02],
])("the agreement claim %s", async (verdict, factor) => {
  const errors = convergence((h, method) => (method === "hybrid" ? factor : 1) * h ** -4);
  expect((await claim("agreement", { convergence: errors })).verdict).toBe(verdict);
});

test.each([
  ["holds", 0],
  ["does not hold", 1],
])("the claim of the tables %s", async (verdict, excess) => {
  const cases = COST_ENTRIES.flatMap(({ method, power }) =>
    [7, 8].map((degree) => ({ method, degree, multiplyAdds: (degree + 1) ** (power + excess) })),
  );
  expect((await claim("tables", { operations: { complete: true, cases } })).verdict).toBe(verdict);
});

test.each([
  ["holds", 1.3, 0.01],
  ["does not hold", 0.8, 0.01],
  ["inconclusive", 1.1, 0.3],
])("the claim for DWQ: %s", async (verdict, hybrid, spread) => {
  const timing = timed([
    ["hybrid", 4, 8, 9, 0.5],
    ["dwq", 4, 8, 1, 0.5],
    ["hybrid", 5, 8, hybrid, 0.5, spread],
    ["dwq", 5, 8, 1, 0.5, spread],
  ]);
  expect((await claim("dwq", { timing })).verdict).toBe(verdict);
});

test("sub-cell totals are measured where they ran, and marked where they are scaled", async () => {
  const timing = timed(
    [2, 3].flatMap((p) => [
      ["element-loop", p, 16, 11, 1],
      ["dwq", p, 16, 2, 1],
    ]),
  );
  const subcells = timed([
    ["element-loop", 2, 16, 15, 5],
    ["dwq", 2, 16, 6, 5],
    ["dwq", 3, 8, 26, 25],
  ]);
  const [direct, scaled] = await timesByDegree(timing, subcells);
  expect(direct.methods.get("dwq").withSubcells).toEqual({ seconds: 6, estimated: false });
  // The two meshes have 451 and 112 cut elements.
  expect(scaled.subcells.seconds / 25 / (451 / 112)).toBeCloseTo(1, 1);
  expect(scaled.methods.get("dwq").withSubcells).toEqual({
    seconds: 1 + scaled.subcells.seconds,
    estimated: true,
  });
  const { verdict, evidence } = await claim("speedup", { timing, subcells });
  expect(verdict).toBe("holds in part");
  expect(evidence).toMatch(
    /2\.50× \(2\.4\d–2\.5\d×\) \(p=2\), ~1\.09× \(1\.0\d–1\.1\d×\) \(p=3\)\. With moments it is 5\.50×/,
  );
  expect(evidence).toContain("number of points that we chose");
});

test.each([
  ["holds", 2.1, 0.01],
  ["does not hold", 1.9, 0.01],
  ["inconclusive", 2.1, 0.1],
  ["inconclusive", 1.9, 0.1],
])("the claim for sub-cells: %s at %d× with a spread of %d", async (verdict, loop, spread) => {
  const both = timed([
    ["element-loop", 2, 8, loop, 0.5, spread],
    ["dwq", 2, 8, 1, 0.5, spread],
  ]);
  expect((await claim("speedup", { timing: both, subcells: both })).verdict).toBe(verdict);
});

test.each([
  ["holds", 1.02, 0.002, "ahead"],
  ["does not hold", 0.98, 0.002, "behind"],
  // Student's t is 4.30 for three rounds: 4.30 × 0.01 / √3 is 2.5%.
  ["does not hold", 1, 0.01, "level within ±3.1%"],
  ["inconclusive", 1, 0.05, "undecided"],
])("on a noisy machine, the duel's turns say: %s", async (verdict, ratio, scatter, decision) => {
  const rows = [3, 5].flatMap((p) =>
    ["hybrid", "dwq"].map((method) => [method, p, 8, 1, 0.5, 0.3]),
  );
  const duel = timed(rows);
  for (const one of duel.cases) {
    one.yardstickSeconds = one.samples.flat();
    one.pairedSeconds = one.samples.map(([seconds], round) =>
      one.method === "dwq" ? seconds : seconds * ratio * Math.exp(scatter * (round - 1)),
    );
  }
  const found = await claim("dwq", { duel, timing: timed(rows) });
  expect(found.verdict).toBe(verdict);
  expect(found.evidence).toContain(`dwq is ${decision} (p=3), ${decision} (p=5).`);
});

test("the slice's weighted and nested points lie on one side of the discontinuity", async () => {
  const { points, discontinuity, support, elements } = await findSlice();
  const width = elements[0].toZ - elements[0].z;
  expect(new Set(points.map(({ kind }) => kind)).size).toBe(3);
  for (const { kind, x, z } of points) {
    expect(z > discontinuity).toBe(kind === "Gauss");
    expect(x > support.x && x < support.toX && z > support.z && z < support.toZ).toBe(true);
    if (kind === "nested") expect(discontinuity - z).toBeLessThan(width);
  }
});
