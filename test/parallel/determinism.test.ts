import { describe, expect, onTestFinished, test } from "vitest";
import { PHASES } from "../../dist/src/assembly/phases.js";
import { loadMethod } from "../../dist/src/assembly/methods.js";
import { defineProblem } from "../../dist/src/geometry/problem.js";
import { pinThreads } from "../../dist/src/harness/machine/affinity.js";
import { bindingOf } from "../../dist/src/harness/machine/binding.js";
import { Assembly } from "../../dist/src/parallel/assembly.js";
import { WorkerPool } from "../../dist/src/parallel/pool.js";
import { poolTask } from "../../dist/src/parallel/task.js";
import { estimateAssembly } from "../../dist/src/parallel/allocate.js";
import { assemble, bitsOf, scaledDistance } from "../support/assemble.ts";
import { nativeKernel } from "../support/native.ts";
import { testWith } from "../support/tools.ts";

const density = "2 + sin(3x + y) * cos(2z)";
const SPECS = [
  { geometry: "paper", operator: "mass" },
  { geometry: "sphere", operator: "mass" },
  { geometry: "paper", operator: "stiffness", map: "x+0.1sin(y); y+0.2x*z; z+0.1x^2" },
].map((workload) => ({
  degree: [3, 2, 3],
  elements: [10, 11, 9],
  ...workload,
  density,
}));

describe.each(SPECS)("$operator on $geometry", (spec) => {
  describe.each(["element-loop", "gauss", "hybrid", "dwq"])("%s gives the same bits", (method) => {
    const expected = async () => (await assemble(spec, { method })).matrix;

    test("for any threads, schedule and tile, and in the JavaScript twin", async () => {
      const bits = bitsOf(await expected());
      for (const options of [
        { threads: 2 },
        { threads: 3, schedule: "static", tile: 1 },
        { threads: 3, schedule: "weighted", tile: 4 },
        { threads: 2, kernel: "js" },
      ]) {
        expect(bitsOf((await assemble(spec, { method, ...options })).matrix)).toBe(bits);
      }
    });

    test.each([1, 100_000])("in banks of %i values", async (bankLimit) => {
      const { matrix } = await assemble(spec, { method, threads: 2, bankLimit });
      expect(matrix.storage.banks.length).toBeGreaterThan(2);
      expect(bitsOf(matrix)).toBe(bitsOf(await expected()));
    });

    test("in blocks of rows", async () => {
      const whole = await expected();
      const bounds = [0, 500, 501, 977, 1300, whole.rowOf.length];
      let rows = 0;
      for (let k = 1; k < bounds.length; k++) {
        const { matrix } = await assemble(spec, {
          method,
          functions: { from: bounds[k - 1], to: bounds[k] },
        });
        expect(bitsOf(matrix)).toBe(bitsOf(whole, matrix.held));
        rows += matrix.held.to - matrix.held.from;
      }
      expect(rows).toBe(whole.size);
    });
  });

  testWith(nativeKernel)(
    "the native kernel agrees, and its bits do not depend on the threads",
    async () => {
      for (const method of ["element-loop", "gauss", "dwq"]) {
        const { matrix } = await assemble(spec, { method, kernel: "native" });
        expect(scaledDistance(matrix, (await assemble(spec, { method })).matrix)).toBeLessThan(
          1e-13,
        );
        const other = await assemble(spec, {
          method,
          kernel: "native",
          threads: 3,
          tile: 2,
          bankLimit: 100_000,
        });
        expect(bitsOf(other.matrix)).toBe(bitsOf(matrix));
      }
    },
  );

  test("busy, idle, serial and dispatch time add up to the wall time on every worker", async () => {
    const { timing } = await assemble(spec, { threads: 3, schedule: "static" });
    for (const { busy, idle } of timing.workers) {
      const own = PHASES.reduce((sum, phase) => sum + busy[phase] + idle[phase], 0);
      expect(own + timing.serial + timing.dispatch).toBeCloseTo(timing.seconds, 4);
    }
  });

  test.each(["gauss", "dwq"])("the memory of %s is estimated to 10%%", async (method) => {
    const assembly = await assemble(
      { ...spec, degree: 2, elements: 48, density: "1" },
      { method, threads: 2 },
    );
    const { bytes } = estimateAssembly(assembly.plan.space.problem, await loadMethod(method), 2);
    expect(Math.abs(bytes / assembly.bytes - 1)).toBeLessThan(0.1);
  });
});

test("the memory of a mesh one element thick is estimated to 10%", async () => {
  const disc = { geometry: "x^2 + y^2 - 0.6", degree: 5, elements: [32, 32, 1] };
  const assembly = await assemble(disc, { method: "dwq", threads: 1 });
  const { bytes } = estimateAssembly(assembly.plan.space.problem, await loadMethod("dwq"), 1);
  expect(Math.abs(bytes / assembly.bytes - 1)).toBeLessThan(0.1);
});

test("a problem past the memory limit is refused with the size that it needs", async () => {
  await expect(assemble({ degree: 3, elements: 16 }, { memoryLimit: 2 ** 20 })).rejects.toThrow(
    /needs 1\d\.\d MiB/,
  );
});

test.skipIf(bindingOf() === null)("pinned workers give the same bits, run after run", async () => {
  const [seats, spec] = [bindingOf(), { degree: 2, elements: 5, geometry: "sphere", density }];
  const pool = await WorkerPool.start(8);
  onTestFinished(() => pool.close());
  for (const { rank, id } of await pool.run(poolTask("threads"), "identify", null)) {
    expect(pinThreads([{ thread: id, cpu: seats[rank % seats.length].cpu }])).toBe(true);
  }
  const assembly = await Assembly.prepare(pool, await defineProblem(spec), { method: "dwq" });
  const bits = bitsOf((await assemble(spec)).matrix);
  const first = await assembly.run();
  // Some runs end before the last workers are woken, and those must not report an earlier run's work.
  for (let run = 0; run < 30; run++) {
    const { multiplyAdds } = await assembly.run();
    expect([bitsOf(assembly.matrix), multiplyAdds]).toEqual([bits, first.multiplyAdds]);
  }
});
