import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { MessagePort } from "node:worker_threads";
import { expect, onTestFinished, test, vi } from "vitest";
import { InputError } from "../../dist/src/base/errors.js";
import { defineProblem } from "../../dist/src/geometry/problem.js";
import { Assembly } from "../../dist/src/parallel/assembly.js";
import { WorkerPool } from "../../dist/src/parallel/pool.js";
import { bitsOf } from "../support/assemble.ts";

const TASKS = {
  url: `data:text/javascript,${encodeURIComponent(`
    import { threadId } from "node:worker_threads";
    const identify = (_, team) => [team.rank, threadId];
    const tally = (counts, team) => team.share(counts.length, (unit) => Atomics.add(counts, unit, 1));
    const fail = (how, team) => {
      if (team.rank === 1 && how === "throw") throw new Error("rank 1 failed");
      if (team.rank === 1 && how === "exit") process.exit(3);
      if (team.rank === 1) for (;;);
      team.barrier();
    };
    const failAsTold = ({ id }, team) => id > 0 && fail(["", "throw", "exit", "hang"][id], team);
    const relay = ({ stages, done, early }, team) => {
      stages.forEach(({ count, bounds }, stage) => {
        const work = () => {
          if (stages.some((one, k) => k < stage && Atomics.load(done, k) < one.count)) early[0]++;
          Atomics.add(done, stage, 1);
        };
        team.share(count, work, bounds, stage % 7 === 6);
      });
    };
    const speak = ({ id }) => { for (const line of [1, 2, 3]) console.log("said", id, line); };
    export default { identify, tally, fail, failAsTold, relay, speak };`)}`,
};

async function startPool(threads, options) {
  const pool = await WorkerPool.start(threads, options);
  onTestFinished(() => pool.close());
  return pool;
}

test("each worker keeps its own rank, also when calls overlap", async () => {
  const pool = await startPool(4);
  const calls = await Promise.all(
    Array.from({ length: 50 }, () => pool.run(TASKS, "identify", null)),
  );
  expect(new Set(calls.flat().map(String)).size).toBe(4);
  for (const call of calls)
    expect(new Set(call.map(([rank]) => rank))).toEqual(new Set([0, 1, 2, 3]));
});

test("a shared counter hands out each unit once", async () => {
  const counts = new Int32Array(new SharedArrayBuffer(4 * 5000));
  await (await startPool(3)).run(TASKS, "tally", counts);
  expect(new Set(counts)).toEqual(new Set([1]));
});

test("a worker that throws frees the others, and the pool goes on", async () => {
  const pool = await startPool(3);
  await expect(pool.run(TASKS, "fail", "throw")).rejects.toThrow("rank 1 failed");
  expect(await pool.run(TASKS, "identify", null)).toHaveLength(3);
});

test("a worker that exits breaks the pool, with the cause", async () => {
  const pool = await startPool(2);
  await expect(pool.run(TASKS, "fail", "exit")).rejects.toThrow(/exited with code: 3/);
  expect(pool.broken).toBe(true);
});

test("an abort ends a task whose worker hangs", async () => {
  const pool = await startPool(2);
  await expect(
    pool.run(TASKS, "fail", "hang", { signal: AbortSignal.timeout(200) }),
  ).rejects.toThrow(/timeout/);
});

test("without barriers, each unit runs once, and after all those of earlier shares", async () => {
  const stages = Array.from({ length: 200 }, (_, k) => {
    const count = (k * k) % 13;
    return { count, bounds: k % 5 === 4 ? [0, 0, count >> 1, count, count, count] : null };
  });
  const [done, early] = [200, 1].map((size) => new Int32Array(new SharedArrayBuffer(4 * size)));
  await (await startPool(5)).run(TASKS, "relay", { stages, done, early });
  expect([...done]).toEqual(stages.map(({ count }) => count));
  expect(early[0]).toBe(0);
});

test("a routine that throws gives its error, and the pool goes on", async () => {
  const pool = await startPool(7);
  const routine = await pool.routine(TASKS, "failAsTold");
  await expect(routine(1)).rejects.toThrow("rank 1 failed");
  await routine(0);
  expect(await pool.run(TASKS, "identify", null, { threads: 2 })).toHaveLength(2);
});

test.each([
  ["exits", false, 2, /exited with code: 3/],
  ["exits", true, 2, /exited with code: 3/],
  ["hangs", false, 3, /timeout/],
  ["hangs", true, 3, /timeout/],
])(
  "a worker that %s in a routine breaks the pool; blocking: %s",
  async (how, blocking, id, cause) => {
    const pool = await startPool(2, { blocking });
    const routine = await pool.routine(TASKS, "failAsTold");
    const signal = how === "hangs" ? AbortSignal.timeout(100) : undefined;
    await expect(routine(id, { signal })).rejects.toThrow(cause);
    expect(pool.broken).toBe(true);
  },
);

test("a process lives through its routines, prints all that they log, and ends by itself", () => {
  const script = `
    import { WorkerPool } from "${new URL("../../dist/src/parallel/pool.js", import.meta.url)}";
    const speak = await (await WorkerPool.start(1)).routine(${JSON.stringify(TASKS)}, "speak");
    for (const id of [1, 2]) await speak(id);
    console.log("done");`;
  const ended = spawnSync(process.execPath, ["--input-type=module"], {
    input: script,
    encoding: "utf8",
    timeout: 30_000,
  });
  expect(ended).toMatchObject({ status: 0, stdout: "done\n" });
  expect(ended.stderr.match(/said \d \d/g)).toHaveLength(6);
});

test("a worker's output does not wait for a blocking main thread's timeout", async () => {
  const speak = await (await startPool(1, { blocking: true })).routine(TASKS, "speak");
  const [wait, write] = [vi.spyOn(Atomics, "wait"), vi.spyOn(process.stderr, "write")];
  onTestFinished(() => [wait, write].forEach((spy) => spy.mockRestore()));
  write.mockImplementation(() => true);
  for (let id = 0; id < 20; id++) await speak(id);
  // A busy machine may hold up a few.
  expect(wait.mock.results.filter(({ value }) => value === "timed-out").length).toBeLessThan(10);
  expect(write.mock.calls.join().match(/said 19/g)).toHaveLength(3);
});

test("workers that linger take the next order, or a message, or else fall asleep", async () => {
  const pool = await startPool(2, { blocking: true });
  const routine = await pool.routine(TASKS, "failAsTold");
  for (const pause of [0, 20]) {
    await routine(0, { followed: true });
    if (pause > 0) await new Promise((resolve) => setTimeout(resolve, pause));
    await expect(routine(1, { followed: true })).rejects.toThrow("rank 1 failed");
    expect(await pool.run(TASKS, "identify", null)).toHaveLength(2);
  }
});

test("assemblies take turns on one pool, each with its own scale, and a sample posts no message", async () => {
  const pool = await startPool(6);
  const problem = await defineProblem({ degree: 2, elements: 6 });
  const assemblies = [];
  for (const threads of [6, 1, 5]) {
    assemblies.push(await Assembly.prepare(pool, problem, { method: "dwq", threads }));
  }
  await assemblies[0].run();
  const [fn] = assemblies[0].matrix.dofs;
  const entry = assemblies[0].matrix.entry(fn, fn);
  const post = vi.spyOn(MessagePort.prototype, "postMessage");
  onTestFinished(() => post.mockRestore());
  for (let turn = 0; turn < 30; turn++) {
    const assembly = assemblies[turn % 3];
    assembly.densityScale = 2 ** turn;
    expect((await assembly.run()).workers).toHaveLength([6, 1, 5][turn % 3]);
    expect(assembly.matrix.entry(fn, fn)).toBe(entry * 2 ** turn);
  }
  expect(post).not.toHaveBeenCalled();
  await assemblies[0].release();
  expect(post).toHaveBeenCalledTimes(6);
});

test.runIf(process.platform === "linux")("workers outside a team stay asleep", async () => {
  const pool = await startPool(4);
  const threads = { url: new URL("../../dist/workers/threads.js", import.meta.url).href };
  const ids = (await pool.run(threads, "identify", null)).map(({ id }) => id);
  const routine = await pool.routine(TASKS, "failAsTold");
  const statusOf = (id) => readFileSync(`/proc/self/task/${id}/status`, "utf8");
  const sleeps = () => ids.map((id) => Number(/^voluntary\D+(\d+)/m.exec(statusOf(id))[1]));
  const before = sleeps();
  for (let turn = 0; turn < 200; turn++) {
    await routine(0, { threads: 2 });
    await pool.run(TASKS, "identify", null, { threads: 1 });
  }
  // They may still have been on their way to sleep.
  for (const rank of [2, 3]) expect(sleeps()[rank] - before[rank]).toBeLessThan(20);
  await vi.waitFor(() => ids.forEach((id) => expect(statusOf(id)).toMatch(/State:\s+S/)), 10_000);
});

test("an assembly is whole again after an aborted run, and reuses no result of an earlier one", async () => {
  const pool = await startPool(2);
  const assembly = await Assembly.prepare(
    pool,
    await defineProblem({ degree: 3, elements: 14, geometry: "sphere" }),
    { method: "dwq" },
  );
  await assembly.run();
  const bits = bitsOf(assembly.matrix);
  await expect(assembly.run(AbortSignal.timeout(3))).rejects.toThrow(/timeout/);
  const { elementType, functionType, dwqBox, elementSlot, rowOffset } = assembly.plan.index;
  for (const array of [elementType, functionType, dwqBox, elementSlot, rowOffset]) array.fill(1);
  new Float64Array(assembly.matrix.storage.banks[0]).fill(NaN);
  await assembly.run();
  expect(bitsOf(assembly.matrix)).toBe(bits);
});

test("bad input that a worker finds keeps its class", async () => {
  const problem = await defineProblem({ degree: 2, elements: 4, density: "sqrt(x)" });
  const assembly = await Assembly.prepare(await startPool(2), problem, { method: "dwq" });
  await expect(assembly.run()).rejects.toThrow(InputError);
});
