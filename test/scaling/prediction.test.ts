import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { SCHEDULES } from "../../dist/src/parallel/schedule.js";
import { predictScaling } from "../../dist/src/analysis/scaling/prediction.js";
import { overheadsOf } from "../../dist/src/analysis/scaling/replay.js";
import { caseId } from "../../dist/src/harness/results/case-id.js";
import { caseOf, resultOf, timelineOf } from "./fixture.js";

const near = (value) => expect.closeTo(value, 9);

function predicted(timeline, schedule, threads, { work = [], others = [] } = {}) {
  const cases = [caseOf({ seconds: timeline.seconds, timeline }), ...others];
  const [{ points }] = predictScaling(resultOf(cases), {
    threads: [threads],
    bandwidth: null,
    work,
  });
  return points.find((point) => point.schedule === schedule);
}

const replay = (...args) => Number(predicted(...args).seconds.toFixed(9));

test("each schedule deals the units in its own way", () => {
  const timeline = timelineOf(1, [
    { durations: [6, 3, 1, 1, 1], cost: [1, 1, 1, 1, 4], size: [1, 1, 1, 1, 0] },
  ]);
  expect(SCHEDULES.map((schedule) => replay(timeline, schedule, 2))).toEqual([
    1 + 9,
    1 + 11,
    1 + 6,
  ]);
});

test("a stage ends in a barrier", () => {
  expect(replay(timelineOf(0, [{ durations: [4, 1] }, { durations: [1, 4] }]), "dynamic", 2)).toBe(
    8,
  );
});

test("a replay lies within Graham's bounds", () => {
  const units = fc.array(fc.integer({ min: 1, max: 100 }), { minLength: 1, maxLength: 40 });
  fc.assert(
    fc.property(units, fc.integer({ min: 1, max: 64 }), (durations, threads) => {
      const timeline = timelineOf(0, [{ durations }]);
      const [even, longest] = [timeline.seconds / threads, Math.max(...durations)];
      for (const schedule of SCHEDULES) {
        expect(replay(timeline, schedule, threads)).toBeGreaterThanOrEqual(
          Math.max(even, longest) - 1e-9,
        );
        expect(replay(timeline, schedule, 1)).toBe(timeline.seconds);
      }
      expect(replay(timeline, "dynamic", threads)).toBeLessThanOrEqual(even + longest);
    }),
    { seed: 6 },
  );
});

describe("the units that more threads would get", () => {
  // The model takes both halves for equal, but the first is three times as slow.
  const timeline = timelineOf(0, [{ durations: [6, 2] }]);
  const plan = (schedule, threads, cost, bounds = null) => ({
    id: caseId({ ...caseOf({}), schedule, threads }),
    stages: [{ name: "stage 0", cost, bounds }],
  });
  const own = plan("dynamic", 1, [10, 10]);

  test("take the measured time of their part of the mesh, and what they repeat", () => {
    const work = [
      own,
      plan("dynamic", 2, [6, 6, 6, 6]),
      plan("weighted", 2, [6, 6, 6, 6], [0, 2, 4]),
    ];
    expect(predicted(timeline, "dynamic", 2, { work })).toMatchObject({
      seconds: near(4.8),
      work: near(1.2),
    });
    expect(predicted(timeline, "weighted", 2, { work }).seconds).toEqual(near(7.2));
  });

  test("are matched by their pencils, in whatever order they are dealt", () => {
    const tiles = ({ id, stages: [stage] }, from, to) => ({ id, stages: [{ ...stage, from, to }] });
    const work = [
      tiles(own, [4, 0], [8, 4]),
      tiles(plan("static", 2, [5, 10, 5], [0, 2, 3]), [4, 0, 6], [6, 4, 8]),
    ];
    expect(predicted(timeline, "static", 2, { work }).seconds).toEqual(near(3 + 2));
  });

  test("may straddle the measured ones", () => {
    const work = [own, plan("dynamic", 3, [20 / 3, 20 / 3, 20 / 3])];
    expect(predicted(timeline, "dynamic", 3, { work })).toMatchObject({
      seconds: near(4),
      work: near(1),
    });
  });

  test("are not used if the plan is not that of the timeline", () => {
    const work = [plan("dynamic", 1, [5, 5, 10]), plan("dynamic", 2, [6, 6, 6, 6])];
    expect(predicted(timeline, "dynamic", 2, { work })).toMatchObject({
      seconds: near(6),
      work: null,
    });
  });
});

describe("overheads", () => {
  const stage = (start, end) => ({
    name: "",
    size: [1, 1],
    cost: [1, 1],
    worker: [0, 1],
    start,
    end,
  });
  // Serial until 1, workers start at 2, resume 0.5 and 1.5 after the barrier, and are joined after 1.
  const pair = {
    seconds: 12,
    serial: [[0, 1]],
    stages: [stage([2, 2], [5, 6]), stage([6.5, 7.5], [11, 10])],
  };
  const one = timelineOf(1, [{ durations: Array(8).fill(4) }, { durations: Array(8).fill(4) }]);
  const others = [caseOf({ threads: 2, timeline: pair })];

  test("are read from a timeline", () => {
    expect(overheadsOf(pair, 2)).toEqual({
      serial: 1,
      dispatch: 2,
      waking: 1,
      barrier: 1,
      barriers: 1,
    });
  });

  test("grow with the threads, and give the range", () => {
    expect(predicted(one, "dynamic", 8, { others })).toMatchObject({
      // The waking and the barrier double, and the join does not.
      seconds: near(8 + 1 + 2 * 2 + 1),
      speedupRange: [near(65 / (8 + 1 * 4 + 3 * 4)), near(65 / (8 + 1 + 3))],
    });
  });

  test("never come from the case that is predicted", () => {
    expect(replay(one, "dynamic", 2, { others })).toBe(33);
  });
});

test("a measured time comes from the paired ratio, not from the medians", () => {
  const turns = (seconds) => ({ pairedSeconds: [seconds, seconds], yardstickSeconds: [1, 1] });
  const timeline = timelineOf(0, [{ durations: [1, 1] }]);
  const cases = [
    caseOf({ seconds: 2, timeline, ...turns(3) }),
    caseOf({ threads: 2, seconds: 1.7, ...turns(1.5) }),
  ];
  const [{ points }] = predictScaling(resultOf(cases), { threads: [2], bandwidth: null });
  expect(points.at(-1)).toMatchObject({ measuredSeconds: near(1), error: near(0) });
});

const ceilings = (fillBytesPerSecond) => ({
  fillSeconds: 1,
  fillBytesPerSecond,
  multiplyAddsPerSecond: 1,
});
// The timeline's sample took twice the median.
const single = caseOf({
  timeline: timelineOf(0, [{ durations: Array(64).fill(1 / 32) }]),
  bytesMoved: 1e9,
  ceilings: ceilings(6e9),
});
const pair = caseOf({ threads: 2, seconds: 0.625, ceilings: ceilings(10e9) });
const dynamic = ({ points }) => points.filter(({ schedule }) => schedule === "dynamic");

test("the most bandwidth that was measured caps the prediction, which says so", () => {
  const [prediction] = predictScaling(resultOf([single, pair]), {
    threads: [64, 2],
    bandwidth: null,
  });
  expect(prediction.assumption).toContain(
    "at most 10.0 GB/s, the most that was measured (on 2 threads)",
  );
  expect(dynamic(prediction)).toMatchObject([
    {
      threads: 2,
      seconds: near(0.5),
      capped: false,
      measuredSeconds: near(0.625),
      error: near(-0.2),
    },
    { threads: 64, speedup: near(10), uncappedSpeedup: near(64), capped: true, error: null },
  ]);
});

test("a file carries its own request", () => {
  const settings = { prediction: { threads: [64], bandwidth: 32e9 } };
  expect(dynamic(predictScaling(resultOf([single], { settings }))[0])[0].speedup).toEqual(near(32));
  expect(predictScaling(resultOf([single]))).toEqual([]);
});
