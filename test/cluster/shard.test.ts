import fc from "fast-check";
import { expect, test } from "vitest";
import { mergeShards, shardOf, shardPlan } from "../../dist/src/harness/cluster/shards.js";
import { caseId } from "../../dist/src/harness/results/case-id.js";
import { resultFileSchema } from "../../dist/src/harness/results/schema.js";

const workload = {
  geometry: "paper",
  density: "1",
  box: [-1, 1, -1, 1, -1, 1],
  breakpoints: null,
  cut: "moments",
  cutOrder: null,
  operator: "mass",
  map: null,
};

function identity(size, method, threads) {
  const fields = {
    degree: [2, 2, 2],
    elements: [size, size, size],
    workload,
    method,
    threads,
    kernel: "wasm",
    schedule: "dynamic",
    tile: null,
  };
  return { ...fields, id: caseId(fields) };
}

/** One workload per cost, each with a baseline and with dwq on 1 and on `cores` threads. */
function planOf(costs, cores = 2) {
  const cases = costs.flatMap((cost, at) => {
    const baseline = identity(at + 1, "element-loop", 1);
    return [baseline, identity(at + 1, "dwq", 1), identity(at + 1, "dwq", cores)].map((each) => ({
      ...each,
      baseline: baseline.id,
      cost: cost / each.threads,
    }));
  });
  return { baseline: "auto", cases };
}

const sharesOf = (plan, count) =>
  Array.from({ length: count }, (_, at) => shardPlan(plan, { index: at + 1, count }, 0));
const anyRun = [
  fc.array(fc.double({ min: 1, max: 1000, noNaN: true }), { minLength: 1, maxLength: 15 }),
  fc.integer({ min: 1, max: 8 }),
] as const;

test("every case is in one shard, with its baseline, and the loads differ by at most one workload", () => {
  const property = fc.property(...anyRun, (costs, count) => {
    const plan = planOf(costs);
    const shards = sharesOf(plan, count).map((share) => share.plan.cases);
    const idsOf = (cases) => cases.map(({ id }) => id).sort((a, b) => a.localeCompare(b));
    expect(idsOf(shards.flat())).toEqual(idsOf(plan.cases));
    for (const cases of shards) {
      for (const { baseline } of cases) expect(idsOf(cases)).toContain(baseline);
    }
    const loads = shards.map((cases) =>
      cases.reduce((sum, { id, baseline, cost }) => sum + (id === baseline ? cost + 0.05 : 0), 0),
    );
    expect(Math.max(...loads) - Math.min(...loads)).toBeLessThanOrEqual(Math.max(...costs) + 0.1);
  });
  fc.assert(property, { seed: 5, numRuns: 40 });
});

test("one heavy workload gets a shard to itself", () => {
  const [heavy, light] = sharesOf(planOf([1, 1, 50, 1, 1]), 2);
  expect(heavy.plan.cases.map(({ elements }) => elements[0])).toEqual([3, 3, 3]);
  expect(light.plan.cases).toHaveLength(12);
});

test("nodes with different numbers of cores deal the workloads alike", () => {
  const property = fc.property(
    ...anyRun,
    fc.integer({ min: 1, max: 96 }),
    (costs, count, cores) => {
      const dealOf = (plan) =>
        sharesOf(plan, count).map((share) => [
          share.shard,
          share.plan.cases.map(({ baseline }) => baseline),
        ]);
      expect(dealOf(planOf(costs, cores))).toEqual(dealOf(planOf(costs, 2)));
    },
  );
  fc.assert(property, { seed: 6, numRuns: 20 });
});

function shard(index, count, changes = {}, path = `s${index}.json`) {
  const measured = {
    verified: true,
    rows: 1,
    nonzeros: 1,
    samples: [[1]],
    seconds: 1,
    nonzerosPerSecond: 1,
    speedup: null,
  };
  const result = resultFileSchema.parse({
    schemaVersion: 1,
    complete: true,
    machine: { cpu: "A", label: `node ${index}` },
    settings: {
      shard: { index, count, sweep: "a" },
      command: ["run", "--shard", `${index}/${count}`, "--out=x", "--rounds", "2"],
    },
    cases: [{ ...identity(10 - index, "dwq", 1), ...measured }],
    ...changes,
  });
  return shardOf(path, result);
}

test("a merged case keeps its shard's machine and warnings", () => {
  const other = { machine: { cpu: "B" }, warnings: [{ code: "busy", message: "It was busy." }] };
  const merged = resultFileSchema.parse(mergeShards([shard(2, 2, other), shard(1, 2)]));
  expect(merged.complete).toBe(true);
  expect(merged.settings).toMatchObject({ shard: null, command: ["run", "--rounds", "2"] });
  const placed = merged.cases.map((one) => [one.elements[0], merged.shards[one.shard].machine.cpu]);
  expect(placed).toEqual([
    [8, "B"],
    [9, "A"],
  ]);
  expect(merged.warnings.map(({ code }) => code)).toEqual(["mixed-machines", "busy"]);
  expect(merged.warnings[1].message).toBe("Shard 2/2: It was busy.");
});

test("a merge gives each kind of warning once", () => {
  const shards = [1, 2, 3, 4, 5, 6].map((index) => {
    const warnings = [
      { code: "quota", message: "A quota binds. Lift it." },
      { code: "busy", message: `${Math.max(index, 2)}.5 cores were busy. Stop them. Or pin.` },
    ];
    return shard(index, 6, { warnings });
  });
  expect(mergeShards(shards).warnings.map(({ message }) => message)).toEqual([
    "All shards: A quota binds. Lift it.",
    "Shards 1/6, 2/6: 2.5 cores were busy. Shard 3/6: 3.5 cores were busy. " +
      "Shard 4/6: 4.5 cores were busy. Shards 5/6, 6/6: likewise. Stop them. Or pin.",
  ]);
});

test("missing and unfinished shards are named, and leave the merge incomplete", () => {
  expect(() => mergeShards([shard(2, 4), shard(3, 4)])).toThrow("Missing shards: 1/4, 4/4.");
  const partial = mergeShards([shard(2, 2)], true);
  expect([partial.complete, partial.warnings[0].message]).toEqual([
    false,
    expect.stringContaining("1/2"),
  ]);
  const unfinished = mergeShards([shard(1, 2), shard(2, 2, { complete: false })]);
  expect([unfinished.complete, unfinished.warnings[0].message]).toEqual([
    false,
    expect.stringContaining("2/2"),
  ]);
});

test("doubled and stale shards are refused by name", () => {
  expect(() => mergeShards([shard(1, 2), shard(1, 2, {}, "copy.json")])).toThrow(
    "Shard 1/2 is doubled, in s1.json and copy.json. Give it once. Missing: 2/2.",
  );
  const withStale = (stale) => () => mergeShards([stale, shard(2, 3), shard(3, 3)]);
  expect(withStale(shard(1, 2))).toThrow(/^s1.json is from another run .* shards is 2, not 3/);
  expect(withStale(shard(1, 3, { runtime: { build: "old" } }))).toThrow(/^s1.json .* build is old/);
  const settings = { shard: { index: 1, count: 3, sweep: "b" } };
  expect(withStale(shard(1, 3, { settings }))).toThrow(/^s1.json .* cases is b, not a/);
  expect(withStale(shard(1, 3, { cases: shard(2, 3).result.cases }))).toThrow(
    /case dwq.* is doubled/,
  );
  expect(() => shard(1, 1, { settings: {} })).toThrow(/not a shard/);
});
