import { expect, test } from "vitest";
import { pairedRatio, reachOf } from "../../dist/src/base/statistics/paired.js";
import { median, ratioInterval } from "../../dist/src/base/statistics/summary.js";
import { planTurns, takeTurns } from "../../dist/src/harness/turns.js";
import { noisyHost } from "../support/host.ts";
import { listOf } from "../support/noise.ts";

/** A pacer, a slower method, a baseline, and the pacer's work on two threads at 90% efficiency. */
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

test("a parallel speedup is over the harmonic mean of the cores that it used", async () => {
  const host = { ...noisyHost(2), slowness: (core) => [1, 3][core], holdUp: () => 0 };
  const log = [];
  const { seconds, yardstickSeconds } = await simulateRound(host, 0, CASES, log);
  expect(seconds[0] / seconds[3]).toBeCloseTo(1.8, 12);
  expect(seconds[2] / seconds[0]).toBeCloseTo(10, 12);
  expect(yardstickSeconds / seconds[0]).toBeCloseTo(0.2, 12);
  // The pacer runs before and after every turn: on the turn's core, or on two of a team's.
  log.forEach(({ index, core }, at) => {
    if (index === 0) return;
    const [before, after] = [log[at - 1], log[at + 1]];
    expect([before.index, after.index]).toEqual([0, 0]);
    if (index === 3) expect([core, before.core + after.core]).toEqual([0, 1]);
    else expect([before.core, after.core]).toEqual([core, core]);
  });
});

test("the turns keep to the pooled budget, and spread over the round", () => {
  const turns = planTurns(CASES, { sampleSeconds: 0.4, random: noisyHost(3).random });
  const cost = ({ contender, samples }) => samples * CASES[contender].seconds + CASES[0].seconds;
  expect(turns.reduce((sum, turn) => sum + cost(turn), 0)).toBeLessThanOrEqual(1.6);
  for (const half of [turns.slice(0, turns.length / 2), turns.slice(turns.length / 2)]) {
    expect(half.filter(({ contender }) => contender === 2).length).toBeGreaterThanOrEqual(2);
  }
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
  // The logarithms are 0 and 2, so their mean has a standard error of 1, and t is tan(0.475π).
  const t = Math.tan(0.475 * Math.PI);
  const logs = pairedRatio([1, Math.E ** 2], [1, 1]).interval.map(Math.log);
  expect(logs).toEqual([1 - t, 1 + t].map((end) => expect.closeTo(end, 6)));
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
