import { createRequire } from "node:module";
import { expect, test } from "vitest";
import { seededRandom } from "../../dist/src/base/statistics/random.js";
import { instantiate, nameOf, valueCode } from "../../dist/src/geometry/expression/code.js";
import { Grid, compileField } from "../../dist/src/geometry/expression/field.js";
import { Graph, derivativeOf, stepsOf } from "../../dist/src/geometry/expression/graph.js";
import { tapeOf } from "../../dist/src/geometry/expression/tape.js";
import { parseExpression } from "../../dist/src/geometry/expression/parse.js";
import { UNARY_FUNCTIONS, formatExpression } from "../../dist/src/geometry/expression/tree.js";
import {
  BOUNDS_SIZE,
  GRADIENT,
  POINT_SIZE,
  VALUE,
  compileSurface,
} from "../../dist/src/geometry/surface-code.js";

import fc from "fast-check";

const mathjs = createRequire(import.meta.url)("mathjs/lib/browser/math.js").create({
  predictable: true,
});

function trees(unary, binary, depth) {
  const leaf = fc.constantFrom("x", "y", "z", "x", "y", "z", "pi", "e", 0.5, 2, 3, 1e-7);
  if (depth === 0) return leaf;
  const part = trees(unary, binary, depth - 1);
  return fc.oneof(part, fc.tuple(fc.constantFrom("negate", ...unary), part), {
    weight: 2,
    arbitrary: fc.tuple(fc.constantFrom(...binary), part, part),
  });
}
const anyTree = trees(UNARY_FUNCTIONS, ["+", "-", "*", "/", "^", "min", "max", "atan2"], 4);

test("the canonical spelling parses to the same tree", async () => {
  await fc.assert(
    fc.asyncProperty(anyTree, async (tree) => {
      expect(await parseExpression(formatExpression(tree), "density")).toEqual(tree);
    }),
    { seed: 1, numRuns: 300 },
  );
});

test("fields agree with mathjs at a point, on lists and on grids", () => {
  const [xs, ys, zs] = [
    [9, 0.31, 0.45, 0.83],
    [9, 9, 0.17, 0.62],
    [0.29, 0.74],
  ].map((at) => Float64Array.from(at));
  const grid = [0, 1].flatMap((k) =>
    [0, 1].flatMap((j) =>
      [0, 1, 2].map((i) => ({
        x: xs[1 + i],
        y: ys[2 + j],
        z: zs[k],
        slot: 2 + i + 4 * j + 10 * k,
      })),
    ),
  );
  fc.assert(
    fc.property(anyTree, (tree) => {
      const formula = mathjs.compile(formatExpression(tree));
      const expected = grid.map(({ x, y, z }) => formula.evaluate({ x, y, z }));
      fc.pre(expected.every((value) => Math.abs(value) < 1e4));
      const field = compileField(tree, "density");
      const out = new Float64Array(20).fill(-7);
      const points = new Grid().along(0, xs, 1, 3).along(1, ys, 2, 2).along(2, zs, 0, 2);
      field.onGrid(points, out, 2, [1, 4, 10]);
      const list = Float64Array.from(
        ["z", "x", "y", "slot"].flatMap((key) => grid.map((at) => at[key])),
      );
      field.onPoints(list, 12, 24, 0, 36, 12);
      grid.forEach(({ x, y, z, slot }, k) => {
        expect(field.at(x, y, z)).toBeCloseTo(expected[k], 6);
        expect([out[slot], list[36 + k]]).toEqual([field.at(x, y, z), field.at(x, y, z)]);
      });
      expect(out.filter((value) => value === -7)).toHaveLength(8);
    }),
    { seed: 2, numRuns: 300 },
  );
});

test("a value that is not finite names its point", async () => {
  const field = compileField(await parseExpression("1/(x-0.5)+sqrt(y)", "density"), "density");
  const at = Float64Array.of(0.25, 0.5, 2, 0);
  const message = "The density is not finite at (x, y, z) = (0.5, 2, 0.25)";
  expect(() => field.at(0.5, 2, 0.25)).toThrow(message);
  expect(() => field.onPoints(at, 1, 2, 0, 3, 1)).toThrow(message);
  expect(() =>
    field.onGrid(
      new Grid().along(0, at, 0, 2).along(1, at, 2, 1).along(2, at, 0, 1),
      new Float64Array(2),
    ),
  ).toThrow(message);
  expect(() => field.at(0, -1, 0)).toThrow("(0, -1, 0)");
  expect([field.constant, compileField(["sin", "pi"], "density").constant]).toEqual([false, true]);
});

test.each([
  ["sin(x)/x+y", 1.5],
  ["(1-cos(x))/x^2", 0.5],
  ["x*log(abs(x))", 0],
  ["sin(y-0.5+z)/(y-0.5+z)", 1],
  ["x/x^2", null],
  ["x/x^3", null],
  ["sqrt(x)/sqrt(x)", null],
])(
  "where %s is undefined at a point, a field takes its limit if it has one",
  async (text, limit) => {
    const field = compileField(await parseExpression(text, "density"), "density");
    if (limit === null) return expect(() => field.at(0, 0.5, 0)).toThrow("(0, 0.5, 0)");
    const at = Float64Array.of(0, 0.5, 0, 7, 7);
    field.onPoints(at, 0, 1, 2, 3, 1);
    field.onGrid(new Grid().along(0, at, 0, 1).along(1, at, 1, 1).along(2, at, 2, 1), at, 4);
    for (const value of [field.at(0, 0.5, 0), at[3], at[4]]) expect(value).toBeCloseTo(limit, 4);
  },
);

const SMOOTH = [
  ...UNARY_FUNCTIONS.filter((name) => name !== "abs").map((name) => `${name}(x*y-z/3)`),
  "x/(y-z)",
  "-2/(x+y)",
  "(x-y)^2*z^3",
  "(x+y)^(-2)",
  "(x+2)^1.5",
  "(x+2)^y",
  "2^(x*z)",
  "cos(3atan2(y,x))",
  "sin(7x)*cos(9y)",
];

test.each(SMOOTH)("%s has the gradient of its differences, within its bounds", async (text) => {
  const tree = await parseExpression(text, "geometry");
  const graph = new Graph();
  const term = graph.add(tree, "geometry");
  const code = compileSurface(graph, term);
  const formula = mathjs.compile(formatExpression(tree));
  const valueAt = ([x, y, z]) => formula.evaluate({ x, y, z });
  const unit = fc.noBias(fc.integer({ min: 1, max: 9972 })).map((k) => k / 9973);
  const side = fc.tuple(unit, unit, unit);
  fc.assert(
    fc.property(fc.tuple(side, side, side), (sides) => {
      const box = Float64Array.from(
        sides.flatMap(([at, width]) => [2 * at - 1, 2 * at - 1 + width]),
      );
      const at = sides.map(([, width, share], axis) => box[2 * axis] + share * width);
      const bounds = new Float64Array(BOUNDS_SIZE);
      code.bounds(box, bounds);
      if (Number.isNaN(valueAt(at))) {
        tapeOf(term).bound(box);
        expect(tapeOf(term).doubtful).toBe(true);
        return;
      }
      const point = new Float64Array(POINT_SIZE);
      point.set(at);
      code.gradient(point);
      for (let k = 0; k < 4; k++) {
        const slack = 1e-12 * (1 + Math.abs(point[VALUE + k]));
        expect(
          point[VALUE + k] < bounds[2 * k] - slack || point[VALUE + k] > bounds[2 * k + 1] + slack,
        ).toBe(false);
      }
      for (let axis = 0; axis < 3; axis++) {
        const difference =
          (valueAt(at.with(axis, at[axis] + 1e-7)) - valueAt(at.with(axis, at[axis] - 1e-7))) /
          2e-7;
        expect(Math.abs(point[GRADIENT + axis] - difference)).toBeLessThan(
          1e-5 * (1 + Math.abs(difference)),
        );
      }
    }),
    { seed: 4, numRuns: 60 },
  );
});

const functionOf = (term) =>
  instantiate(`return (x, y, z) => { ${valueCode(stepsOf([term]))} return ${nameOf(term)}; };`);
const { floor, ceil, round, sign, abs, min, max, sqrt, atan2 } = Math;

const PIECEWISE = [
  ["floor(3x)+ceil(2y)*round(4z)", (x, y, z) => floor(3 * x) + ceil(2 * y) * round(4 * z)],
  ["mod(x,0.3)-mod(y,-0.4)", (x, y) => ((x + 3) % 0.3) - ((y - 4) % 0.4)],
  ["sign(x*y)*z+sign(max(z,0))", (x, y, z) => sign(x * y) * z + sign(max(z, 0))],
  ["clamp(x*y,-0.1,z^2)", (x, y, z) => min(max(x * y, -0.1), z * z)],
  ["if(x>0,sqrt(x),y)", (x, y) => (x > 0 ? sqrt(x) : y)],
  ["x>0 and sqrt(x)<y ? 1 : z", (x, y, z) => (x > 0 && sqrt(x) < y ? 1 : z)],
  ["not (x<y or 0<z<0.5)?.5:x", (x, y, z) => (!(x < y || (z > 0 && z < 0.5)) ? 0.5 : x)],
  ["if(floor(2x)<=0,y,z)", (x, y, z) => (x < 0.5 ? y : z)],
  ["if(floor(2x)==floor(2y),x,z)", (x, y, z) => (floor(2 * x) === floor(2 * y) ? x : z)],
  ["if(round(x)!=0,y,z)", (x, y, z) => (abs(x) > 0.5 ? y : z)],
  ["hypot(max(x,0),max(y,0))-abs(z)", (x, y, z) => Math.hypot(max(x, 0), max(y, 0)) - abs(z)],
  ["mod(atan2(y,x),pi/3)-0.4", (x, y) => ((atan2(y, x) + 2 * Math.PI) % (Math.PI / 3)) - 0.4],
  ["(-1)^floor(2x)*y", (x, y) => (floor(2 * x) % 2 === 0 ? y : -y)],
];

test.each(PIECEWISE)(
  "%s has its values and slopes, and its sign when simplified",
  async (text, f) => {
    const tree = await parseExpression(text, "density");
    expect(await parseExpression(formatExpression(tree), "density")).toEqual(tree);
    const graph = new Graph();
    const term = graph.add(tree, "density");
    const field = compileField(tree, "density");
    const slopes = [0, 1, 2].map((axis) => functionOf(derivativeOf(graph, term, axis)));
    const random = seededRandom(5);
    for (let run = 0; run < 100; run++) {
      const at = [0, 1, 2].map(() => 2 * random() - 1);
      expect(field.at(...at)).toBeCloseTo(f(...at), 12);
      slopes.forEach((slope, axis) => {
        const [before, after] = [-1e-7, 1e-7].map((step) => f(...at.with(axis, at[axis] + step)));
        expect(slope(...at)).toBeCloseTo((after - before) / 2e-7, 5);
      });
      const box = Float64Array.from(at.flatMap((c) => [c - random() / 3, c + random() / 3]));
      const side = tapeOf(term).bound(box) || functionOf(tapeOf(term).simplified(graph))(...at);
      expect(side < 0).toBe(f(...at) < 0);
    }
  },
);
