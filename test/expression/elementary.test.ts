import { expect, test } from "vitest";
import { seededRandom } from "../../dist/src/base/statistics/random.js";
import { compileField } from "../../dist/src/geometry/expression/field.js";
import { ELEMENTARY } from "../../dist/src/geometry/expression/graph.js";

/** The distance of two doubles in units of the last place. Zeros of either sign are equal. */
function ulps(found, wanted) {
  if (found === wanted || Object.is(found, wanted)) return 0;
  const [a, b] = new BigInt64Array(Float64Array.of(found, wanted).buffer);
  return Number.isFinite(found - wanted) ? Math.abs(Number(a - b)) : Infinity;
}

const EDGES = [0, 5e-324, 1e-310, 1e-160, 0.5, 1 - 2 ** -53, 1, 1 + 2 ** -52, 2, 3, 27, 709.7];
const SPECIAL = [...EDGES, 710.4, 745, 746, 1e5, 1e22, Number.MAX_VALUE, Infinity, NaN].flatMap(
  (x) => [x, -x],
);

function inputs(seed) {
  const random = seededRandom(seed);
  const kinds = [
    () => random(),
    () => 10 * random(),
    () => 750 * random(),
    () => 2e5 * random(),
    () => 1 + (random() - 0.5) * 10 ** (-15 * random()),
    () => 10 ** (620 * random() - 312),
    () => (Math.PI / 2) * Math.round(100 * random()),
    () => Math.round(30 * random()),
  ];
  return Array.from({ length: 16_000 }, (_, k) => Math.sign(random() - 0.5) * kinds[k % 8]());
}

// Node's functions are themselves up to one place off, and the hyperbolic ones two.
test.each([
  ...["exp", "log", "cbrt", "atan"].map((name) => [name, 1]),
  ...["sin", "cos", "asin", "acos", "sinh", "cosh", "tanh"].map((name) => [name, 2]),
  ["tan", 3],
])("%s is within %i units in the last place of Node's", (name, most) => {
  // The doubles nearest to a wave's zeros have values down to 6e-19, with fewer digits.
  const isNearZero = (x) =>
    /^(sin|cos)$/.test(name) && x * x > 1 && Math.abs(Math[name](x)) < 1e-17;
  const off = [...SPECIAL, ...inputs(1)].filter(
    (x) => ulps(ELEMENTARY[name](x), Math[name](x)) > (isNearZero(x) ? 64 : most),
  );
  expect(off).toEqual([]);
});

test.each(Object.entries({ pow: 1, atan2: 2 }))("so is %s, within %i", (name, most) => {
  const others = inputs(3);
  const pairs = [
    ...SPECIAL.flatMap((x) => SPECIAL.map((y) => [x, y])),
    ...inputs(2).map((x, k) => [x, others[k >> 3]]),
  ];
  expect(
    pairs.filter((pair) => ulps(ELEMENTARY[name](...pair), Math[name](...pair)) > most),
  ).toEqual([]);
});

test("results that a double holds are exact", () => {
  const { pow, cbrt, log, exp, cos, atan2 } = ELEMENTARY;
  const found = [pow(10, 22), pow(-3, 5), pow(2, -1074), pow(16, 0.25), cbrt(-343), log(1), exp(0)];
  expect(found).toEqual([1e22, -243, 5e-324, 2, -7, 0, 1]);
  expect([cos(0), cos(Math.PI), atan2(0, -1), atan2(-1, 0)]).toEqual([
    1,
    -1,
    Math.PI,
    -Math.PI / 2,
  ]);
});

test.each(["sin", "cos"])("generated code has the bits of the function %s", (name) => {
  const field = compileField([name, "x"], "density");
  expect(inputs(4).filter((x) => field.at(x, 0, 0) !== ELEMENTARY[name](x))).toEqual([]);
});

test("no formula calls a function of Node that systems round differently", () => {
  const originals = Object.keys(ELEMENTARY).map((name) => [name, Math[name]]);
  const called = [];
  for (const [name] of originals) Math[name] = () => called.push(name);
  try {
    for (const [name, { length }] of originals) {
      for (const argument of ["x", 0.5]) {
        const tree = [name === "pow" ? "^" : name, ...Array(length).fill(argument)];
        compileField(tree, "density").at(0.5, 0, 0);
      }
    }
  } finally {
    Object.assign(Math, Object.fromEntries(originals));
  }
  expect(called).toEqual([]);
});
