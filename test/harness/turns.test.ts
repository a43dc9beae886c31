import { expect, test } from "vitest";
import { pairedRatio, reachOf } from "../../dist/src/base/statistics/paired.js";
import {
  exponentialInterval,
  mean,
  median,
  plainMean,
  ratioInterval,
} from "../../dist/src/base/statistics/summary.js";
import { heatsOf } from "../../dist/src/harness/heat.js";
import { planTurns, takeTurns } from "../../dist/src/harness/turns.js";
import { noisyHost } from "../support/host.ts";
import { listOf } from "../support/noise.ts";

/** Two methods that make the pacer, a baseline, and the first one's work on two threads at 90% efficiency. */
const CASES = [
  { threads: 1, seconds: 0.01 },
  { threads: 1, seconds: 0.013 },
  { threads: 1, seconds: 0.1 },
  { threads: 2, seconds: 0.01 / 1.8 },
];

async function simulateRound(host, round, cases = CASES, log = []) {
  let core = 0;
  const samples = cases.map(() => []);
  const contenders = cases.map((one, index) => ({
    ...one,
    async sample() {
      log.push({ index, core });
      const cores = one.threads === 1 ? [core] : [0, 1];
      const speed = cores.reduce((sum, at) => sum + 1 / host.slowness(at), 0) / cores.length;
      const seconds = one.seconds / speed + host.holdUp() / 5;
      host.now += seconds;
      samples[index].push(seconds);
      return seconds;
    },
  }));
  host.now += 2;
  const paired = await takeTurns(contenders, {
    sampleSeconds: 0.4,
    round,
    cores: [0, 1],
    moveTo: (rank) => void (core = rank),
    yardstick: async () => 0.002 * host.slowness(core),
    random: host.random,
  });
  return { ...paired, samples };
}

test("on a noisy host, ratios from turns are narrow and cover the truth, unlike those of medians", async () => {
  const host = noisyHost(1);
  const found = [[], [], []];
  const unpaired = [];
  for (let run = 0; run < 100; run++) {
    const rounds = [];
    for (let round = 0; round < 6; round++) rounds.push(await simulateRound(host, round));
    const timesOf = (index) => rounds.map(({ seconds }) => seconds[index]);
    found.forEach((list, k) => list.push(pairedRatio(timesOf(k + 1), timesOf(0)).interval));
    const samplesOf = (index) => rounds.map(({ samples }) => samples[index]);
    unpaired.push(ratioInterval(samplesOf(1), samplesOf(0)).interval);
  }
  found.forEach((intervals, k) => {
    const truth = CASES[k + 1].seconds / CASES[0].seconds;
    const covering = intervals.filter(([low, high]) => low <= truth && truth <= high);
    expect(covering.length).toBeGreaterThanOrEqual(88);
    expect(median(intervals.map(reachOf))).toBeLessThan(0.02);
  });
  expect(median(unpaired.map(reachOf))).toBeGreaterThan(0.1);
});

test("an interval covers the long-run ratio, where that follows spells that outlast a run", () => {
  const host = noisyHost(8);
  const runs = listOf(400, () => {
    host.now += 1000;
    return listOf(6, () => {
      host.now += 8;
      return host.slowness(0) ** 0.1 * Math.exp(0.01 * host.normal());
    });
  });
  const pooled = Math.exp(mean(runs.flat().map(Math.log)));
  const coverage = (intervalOf) =>
    mean(runs.map(intervalOf).map(([low, high]) => Number(low <= pooled && pooled <= high)));
  const ones = listOf(6, () => 1);
  expect(coverage((run) => pairedRatio(run, ones, "otherThreads").interval)).toBeGreaterThan(0.9);
  // Independent rounds would give this one.
  const plain = (run) => exponentialInterval(plainMean(run.map(Math.log)), 0.05);
  expect(coverage(plain)).toBeLessThan(0.9);
});

test("a parallel speedup is over the harmonic mean of the cores that it used", async () => {
  const host = { ...noisyHost(2), slowness: (core) => [1, 3][core], holdUp: () => 0 };
  const log = [];
  const { seconds, yardstickSeconds } = await simulateRound(host, 0, CASES, log);
  expect(seconds[0] / seconds[3]).toBeCloseTo(1.8, 12);
  expect(seconds[2] / seconds[0]).toBeCloseTo(10, 12);
  expect(yardstickSeconds / seconds[0]).toBeCloseTo(0.2, 12);
  // The pacer runs before and after every turn: on the turn's core, or on two of a team's.
  const turns = log.filter(({ index }, at) => index !== 3 || log[at - 1].index !== 3);
  expect(turns.filter(({ index }) => index === 3).length).toBeGreaterThan(5);
  turns.forEach(({ index, core }, at) => {
    if (index < 2) return;
    const [before, after] = [turns[at - 1], turns[at + 1]];
    expect(Math.max(before.index, after.index)).toBeLessThan(2);
    if (index === 3) expect([core, before.core + after.core]).toEqual([0, 1]);
    else expect([before.core, after.core]).toEqual([core, core]);
  });
});

test("equal cases come out equal, though a sample gains from the caches of a recent one", async () => {
  const { random } = noisyHost(6);
  const history = [];
  const contenders = [1, 1, 1, 2, 2, 2].map((threads, index) => ({
    threads,
    seconds: (0.02 + index / 1000) / threads,
    async sample() {
      const cached = history.slice(-2).includes(index);
      history.push(index);
      return (cached ? 0.018 : 0.02) / threads;
    },
  }));
  const options = { sampleSeconds: 0.4, round: 0, cores: [0, 1], moveTo() {}, random };
  const { seconds } = await takeTurns(contenders, { ...options, yardstick: async () => 1 });
  expect(seconds).toEqual(contenders.map(({ threads }) => expect.closeTo(0.02 / threads, 12)));
});

test("a heat holds a few cases with the same threads and about the same time", () => {
  const sizes = (cases) => heatsOf(cases, noisyHost(3).random).map(({ members }) => members.length);
  expect(sizes(CASES)).toEqual([2, 1, 1]);
  expect(sizes(listOf(14, () => CASES[0]))).toEqual([6, 6, 2]);
  expect(sizes(listOf(2, () => ({ threads: 1, seconds: 9, firstSample: 9 })))).toEqual([1, 1]);
});

test("the turns keep to the pooled budget, and spread over the round", () => {
  const { random } = noisyHost(3);
  const heats = heatsOf(CASES, random);
  const turns = planTurns(heats, { sampleSeconds: 0.4, random });
  const cost = ({ heat, laps }) => laps * heat.seconds + heats[0].seconds;
  expect(turns.reduce((sum, turn) => sum + cost(turn), 0)).toBeLessThanOrEqual(1.6);
  for (const half of [turns.slice(0, turns.length / 2), turns.slice(turns.length / 2)]) {
    expect(half.filter(({ heat }) => heat.seconds === 0.1).length).toBeGreaterThanOrEqual(2);
  }
});

test("a round that overruns its budget drops turns, but not a case's fewest", async () => {
  const counts = [0, 0];
  const contenders = [1, 2].map((threads, index) => ({
    threads,
    seconds: 1e-4,
    async sample() {
      counts[index]++;
      await new Promise((resolve) => setTimeout(resolve, 10));
      return 0.01;
    },
  }));
  const options = { sampleSeconds: 0.004, round: 0, cores: [0], moveTo() {}, random: () => 0.5 };
  await takeTurns(contenders, { ...options, yardstick: async () => 1 });
  expect(counts[1]).toBe(3);
});

test("a very slow case's first run is its only sample, and a lone case still gets its own", async () => {
  const slow = { threads: 1, seconds: 30, firstSample: 30 };
  const beside = await simulateRound(noisyHost(4), 0, [CASES[0], slow]);
  expect([beside.samples[1], beside.seconds[1]]).toEqual([[], 30]);
  expect((await simulateRound(noisyHost(4), 0, [slow])).seconds).toEqual([30]);
  expect((await simulateRound(noisyHost(4), 0, [CASES[0]])).samples[0]).toHaveLength(30);
});

test("paired ratios multiply, and need two rounds for an interval", () => {
  const { random } = noisyHost(5);
  const [a, b, c] = listOf(3, () => listOf(7, () => 1 + random()));
  expect(pairedRatio(a, b).value * pairedRatio(b, c).value).toBeCloseTo(
    pairedRatio(a, c).value,
    12,
  );
  expect(pairedRatio([2], [1])).toEqual({ value: 2, interval: null });
  // The logarithms are 0 and 2, so their variance is 2, and t is tan(0.475π).
  const t = Math.tan(0.475 * Math.PI);
  for (const [pairing, rounds] of [
    ["sameThreads", Math.cbrt(4)],
    ["otherThreads", Math.cbrt(2)],
  ]) {
    const logs = pairedRatio([1, Math.E ** 2], [1, 1], pairing).interval.map(Math.log);
    const reach = t * Math.sqrt(2 / rounds);
    expect(logs).toEqual([1 - reach, 1 + reach].map((end) => expect.closeTo(end, 6)));
  }
});

test("a team's sample is taken again while other threads displace it, and the calmest try counts", async () => {
  const timeOf = async (tries) => {
    let [taken, lost] = [0, 0];
    const team = {
      threads: 2,
      seconds: 0.01,
      displaced: () => lost,
      async sample() {
        const [seconds, displaced] = tries[taken++ % tries.length];
        lost += displaced;
        return seconds;
      },
    };
    const single = { threads: 1, seconds: 0.02, sample: async () => 0.02 };
    const options = { sampleSeconds: 0, round: 0, cores: [0, 1], moveTo() {}, random: () => 0.5 };
    return (await takeTurns([single, team], { ...options, yardstick: async () => 1 })).seconds[1];
  };
  expect(
    await timeOf([
      [0.018, 0.007],
      [0.011, 0],
    ]),
  ).toBeCloseTo(0.011, 12);
  expect(
    await timeOf([
      [0.012, 0.004],
      [0.015, 0.002],
      [0.013, 0.003],
    ]),
  ).toBeCloseTo(0.015, 12);
  // A slow sample that nothing disturbed stands.
  expect(
    await timeOf([
      [0.02, 0],
      [0.02, 0],
      [0.02, 0],
      [0.01, 0],
    ]),
  ).toBeCloseTo(0.02, 12);
});
