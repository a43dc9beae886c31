import { expect, test } from "vitest";
import {
  suspectsOf,
  judgeEarly,
  judgeLast,
  roundRatios,
} from "../../dist/src/analysis/regression/stopping-rule.js";
import { noisyHost } from "../support/host.ts";
import { listOf, rateOf } from "../support/noise.ts";

const FAMILY = 4;
const [WORK, TURNS] = [0.01, 20];

/**
 * One round of a case of 10 ms. The head has `work()` times the CPU time in a sample, `wait()` times
 * it on top, and `crowding` times it while its threads really run at once.
 */
function simulateRound(
  host,
  { work = () => 1, wait = () => 0, crowding = 1, process = () => 1 },
  counted,
) {
  host.now += 2;
  const core = host.random() < 0.5 ? 0 : 1;
  // Each process has its own compiled code and memory layout.
  const luck = [1, process()].map((factor) => factor * Math.exp(0.005 * host.normal()));
  const samples = [[], []];
  const alternation = host.random() < 0.5 ? [0, 1] : [1, 0];
  const cpuTimes = listOf(2, () => ({ together: [], inTurns: [], displaced: [] }));
  const cpuOf = (side) => WORK * luck[side] * host.slowness(core) * (side ? work() : 1);
  for (let turn = 0; turn < TURNS; turn++, host.now += 2 * WORK) {
    for (const side of [0, 1]) cpuTimes[side].together.push(cpuOf(side));
  }
  for (let turn = 0; turn < TURNS; turn++) {
    for (const side of alternation) {
      const [cpu, heldUp] = [cpuOf(side) * (side ? crowding : 1), host.holdUp()];
      const seconds = cpu * (1.05 + (side ? wait() : 0)) + heldUp;
      cpuTimes[side].inTurns.push(cpu);
      // The system does not see what the hypervisor takes.
      cpuTimes[side].displaced.push(host.random() < 0.7 ? heldUp : 0);
      samples[side].push(seconds);
      host.now += seconds;
    }
  }
  return roundRatios(samples, counted ? cpuTimes : null);
}

function simulate(host, head, { threshold = 0.05, most = 12, counted = true } = {}) {
  const paired = { rounds: [], threshold };
  for (;;) {
    paired.rounds.push(simulateRound(host, head, counted));
    const judgement = (paired.rounds.length === most ? judgeLast : judgeEarly)(paired, FAMILY);
    if (judgement) return { ...judgement, rounds: paired.rounds.length };
  }
}

const host = noisyHost(7);
const share = (verdict, head, options, trials = 100) =>
  rateOf(trials, () => simulate(host, head, options).verdict === verdict);
const sometimes = (chance, value, otherwise) => () => (host.random() < chance ? value : otherwise);

test.each([true, false])("identical builds are unchanged; with CPU times: %s", (counted) => {
  expect(share("unchanged", {}, { counted })).toBeGreaterThanOrEqual(0.95);
});

/** A case's share of the error rate, plus two standard errors of a count in 3000 trials. */
const MOST_ALARMS = 0.05 / FAMILY + 2 * Math.sqrt(0.05 / FAMILY / 3000);

test("with no threshold, the looks and both ratios together keep a case's share of the error rate", () => {
  expect(share("slower", {}, { threshold: 0, most: 20 }, 3000)).toBeLessThanOrEqual(MOST_ALARMS);
});

test("testing after every round, by contrast, does not", () => {
  const alarms = () => {
    const rounds = listOf(20, () => simulateRound(host, {}, true));
    const at = (count) => judgeLast({ rounds: rounds.slice(0, count), threshold: 0 }, FAMILY);
    return listOf(20, (k) => at(k + 1)).some(({ verdict }) => verdict === "slower");
  };
  expect(rateOf(300, alarms)).toBeGreaterThan(MOST_ALARMS);
});

test("2% more work is caught at a threshold of 1%, with an interval that covers it", () => {
  const runs = listOf(100, () => simulate(host, { work: () => 1.02 }, { threshold: 0.01 }));
  expect(runs.filter(({ verdict }) => verdict === "slower").length).toBeGreaterThanOrEqual(95);
  const covers = ({ interval: [low, high] }) => low < 1.02 && 1.02 < high;
  expect(runs.filter(covers).length).toBeGreaterThanOrEqual(90);
});

test.each([
  ["steady", "steady", { work: () => 1.1 }],
  ["asleep", "steady", { wait: () => 0.1 }],
  ["in two samples of five", "steady", { work: sometimes(0.4, 2, 1) }],
  ["in one sample of ten", "clock", { work: sometimes(0.1, 3, 1) }],
  ["asleep in one sample of five", "clock", { wait: sometimes(0.2, 1, 0) }],
  ["from threads that hinder each other", "clock", { crowding: 1.085 }],
  ["though its CPU time falls", "clock", { work: () => 0.9, wait: sometimes(0.25, 1.5, 0) }],
])("a slowdown is caught, and never unchanged: %s", (_, decidedBy, head) => {
  const runs = listOf(60, () => simulate(host, head));
  const caught = runs.filter(({ verdict }) => verdict === "slower");
  expect(caught.length).toBeGreaterThanOrEqual(54);
  expect(caught.filter((one) => one.decidedBy === decidedBy).length).toBeGreaterThan(
    caught.length / 3,
  );
  expect(runs.filter(({ verdict }) => /unchanged|faster/.test(verdict))).toEqual([]);
});

test("a slowdown of some processes, which trimming would hide, is not unchanged", () => {
  const rounds = listOf(10, (k) => simulateRound(host, { process: () => (k < 1 ? 1.6 : 1) }, true));
  const judgement = judgeLast({ rounds, threshold: 0.05 }, FAMILY);
  expect(judgement).toMatchObject({ verdict: "inconclusive", decidedBy: "clock" });
  expect(judgement.views.steady.interval[1]).toBeLessThan(1.05);
});

test("a faster head is called so, and a clear verdict ends the sampling early", () => {
  const runs = listOf(50, () => simulate(host, { work: () => 0.8 }, { most: 100 }));
  expect(runs.filter(({ verdict, rounds }) => verdict !== "faster" || rounds > 6)).toEqual([]);
});

test("a gain at the threshold, and a single round, are inconclusive", () => {
  // Its estimate falls on either side, and its interval seldom lies wholly inside the threshold.
  const gain = { work: () => 1 / 1.05 };
  expect(share("inconclusive", gain, {}, 400)).toBeGreaterThan(0.2);
  expect(share("unchanged", gain, {}, 400)).toBeLessThan(0.05);
  expect(simulate(host, { work: () => 2 }, { most: 1 })).toMatchObject({
    verdict: "inconclusive",
    interval: null,
  });
});

test("a slowdown that may lie under the threshold waits for the last look, as a suspect", () => {
  const rounds = [0.049, 0.05, 0.051, 0.052].map((log) => ({ steady: log, clock: log }));
  const paired = { rounds, threshold: 0.05 };
  expect([judgeEarly(paired, FAMILY), suspectsOf([paired], 0.05)]).toEqual([null, [paired]]);
  expect(judgeLast(paired, FAMILY).verdict).toBe("slower");
  expect(suspectsOf([paired], 0.1)).toEqual([]);
});

test("the next round goes to the case that may be the slowest", () => {
  const caseOf = (logs, clock = 0) => ({ rounds: logs.map((steady) => ({ steady, clock })) });
  const level = caseOf([0, 0.002]);
  const oddProcess = caseOf([0.018, -0.08, 0.02]);
  expect(suspectsOf([level, oddProcess, caseOf([-0.01, 0, 0, 0.001])], 0.01)).toEqual([oddProcess]);
  // A case that is well known to be a little slower gives way to one that is hardly known.
  expect(suspectsOf([caseOf(listOf(25, () => 0.006)), level], 0.01)).toEqual([level]);
  const spikes = caseOf([0, 0], 0.2);
  expect(suspectsOf([caseOf([0.06, 0.06]), spikes], 0.05)).toEqual([spikes]);
});
