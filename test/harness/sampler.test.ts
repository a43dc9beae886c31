import { afterEach, expect, test, vi } from "vitest";
import { sample, warm } from "../../dist/src/harness/sampler.js";

// tinybench binds its clock when it loads, so the clock is replaced before that.
const clock = vi.hoisted(() => {
  const state = { ms: 0 };
  vi.spyOn(performance, "now").mockImplementation(() => state.ms);
  return state;
});

afterEach(() => void (clock.ms = 0));

/** Samples a task whose run number n takes `secondsOf(n)` on the simulated clock. */
async function simulate(secondsOf, budget) {
  let calls = 0;
  const run = async () => {
    const seconds = secondsOf(calls);
    clock.ms += 1000 * seconds;
    return { seconds, number: calls++ };
  };
  const warmed = await warm(run, { budgetSeconds: budget, cold: true });
  const warmUps = calls;
  const runs = [...warmed.runs, ...(await sample(run, warmed, budget))];
  return { runs, calls, warmUps };
}

test("a very slow case runs once", async () => {
  expect(await simulate(() => 35, 0.2)).toMatchObject({ calls: 1, runs: [{ number: 0 }] });
});

test("a slow case gets one warm-up and one sample", async () => {
  expect(await simulate(() => 2, 0.2)).toMatchObject({ calls: 2, runs: [{ number: 1 }] });
});

test("warm-up lasts while the times fall, and samples keep their order", async () => {
  const { runs, warmUps } = await simulate((n) => 0.001 * Math.max(1, 4 * 0.99 ** n), 0.2);
  expect(runs.map(({ seconds }) => seconds)).toEqual(Array(30).fill(0.001));
  expect(runs.map(({ number }) => number)).toEqual(runs.map((_, k) => warmUps + k));
});

test("warm-up outlasts a plateau on which the compiler is still at work", async () => {
  const { runs } = await simulate((n) => (n < 15 ? 0.01 : 0.001), 0.2);
  expect(runs.map(({ seconds }) => seconds)).toEqual(Array(30).fill(0.001));
});

test("the budget decides the number of samples, down to three", async () => {
  expect((await simulate(() => 0.125, 1)).runs).toHaveLength(8);
  expect((await simulate(() => 0.125, 0)).runs).toHaveLength(3);
});

test("an error in a late sample is not swallowed", async () => {
  const secondsOf = (n) => {
    if (n === 14) throw new Error("late");
    return 0.1;
  };
  await expect(simulate(secondsOf, 1)).rejects.toThrow("late");
});
