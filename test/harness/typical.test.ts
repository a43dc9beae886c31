import { expect, test } from "vitest";
import { typicalOf } from "../../dist/src/harness/typical.js";

const pick = (pairs, median) =>
  typicalOf(pairs, median, ([seconds, overhead]) => ({ seconds, overhead }));

test("a late wake-up in the median sample does not stand for the case", () => {
  const samples = [
    [10, 3],
    [9.9, 0.1],
    [10.1, 0.2],
    [20, 0.15],
    [5, 0.15],
  ];
  expect(pick(samples, 10)).toEqual([10.1, 0.2]);
});

test("a lone sample stands for itself", () => {
  expect(pick([[1, 0.5]], 1)).toEqual([1, 0.5]);
});
