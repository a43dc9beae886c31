import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { compileDomain } from "../../dist/src/geometry/domain.js";
import { compileField } from "../../dist/src/geometry/expression/field.js";
import { parseExpression } from "../../dist/src/geometry/expression/parse.js";
import { NestedRule } from "../../dist/src/geometry/nested-rule.js";
import { defineProblem } from "../../dist/src/geometry/problem.js";
import { applyRule, classify, integrate } from "../support/rule-integrals.js";
import { ballVolume as ball, BENCHMARK_SOLIDS, cube, rotatedCube } from "../support/solids.js";

const { PI } = Math;
const error = ({ value }, exact) => Math.abs(value / exact - 1);
const between = (min, max) => fc.integer({ min: min * 1000, max: max * 1000 }).map((k) => k / 1000);
const three = (arbitrary) => fc.tuple(arbitrary, arbitrary, arbitrary);

describe.each(BENCHMARK_SOLIDS)("$name", ({ spec, volume }) => {
  test.each([1, 2, [3, 7, 1]].map((elements) => ({ elements })))(
    "has its volume on $elements elements",
    async ({ elements }) => {
      const result = await integrate({ ...spec, degree: 1, elements });
      expect(error(result, volume)).toBeLessThan(1e-7);
      expect(result.limited).toBe(0);
    },
  );
});

// 8 elements put mesh planes on the shapes' planes of symmetry, and 7 put element centres there.
describe.each([7, 8])("on %i elements", (elements) => {
  test.each([
    ["sphere", ball(Math.sqrt(0.6))],
    ["torus", 2 * PI ** 2 * 0.6 * 0.09],
    ["gyroid", 4],
    ["x^2+y^2+z^2<=0.25", ball(0.5)],
    ["x^2+y^2+z^2-1", ball(1)],
    ["x^2+y^2+z^2>1", 8 - ball(1)],
    ["x^2-0.2x+y^2-0.4y+z^2-0.2", ball(0.5)],
    ["y^2+z^2-0.25", PI / 2],
    ["sqrt(x^2+y^2+z^2)-0.7", ball(0.7)],
    ["2-1/sqrt(x^2+y^2+z^2)", ball(0.5)],
    ["log(x^2+y^2+z^2)+1", ball(Math.exp(-0.5))],
    ["tanh(50(x^2+y^2+z^2-0.49))", ball(0.7)],
    ["exp(-4(x^2+y^2+z^2))>0.5", ball(Math.sqrt(Math.LN2 / 4))],
    ["x^2+y^2<z", PI / 2],
    ["z-0.01sin(50x+1)-0.03", 4.12 + (Math.cos(49) - Math.cos(51)) / 2500],
    ["hypot(x,y)-0.5-0.1cos(5atan2(y,x))", 0.51 * PI],
    ["(x-0.06)^2+(y-0.07)^2+(z-0.05)^2-1e-10", ball(1e-5)],
    ["abs(hypot(x,y,z)-0.6)-0.001", ball(0.601) - ball(0.599)],
    ["abs(x+0.3y-0.1)-1e-6", 8e-6],
    ["(x+0.3y+0.1z-0.1)^2-1e-12", 8e-6],
    ["min((x-0.3)^2+y^2+z^2,(x+0.3)^2+y^2+z^2)-0.25", 2 * ball(0.5) - (PI * 2.6 * 0.16) / 12],
    ["max(hypot(x-0.2,y-0.1,z-0.2),hypot(x+0.2,y+0.1,z+0.2))-0.5", (PI * 2.6 * 0.16) / 12],
    ["x^2+y^2+z^2<0.49 and x+2y+3z<0", ball(0.7) / 2],
    ["x^2+y^2+z^2<0.49 and not (x^2+y^2<0.09)", ball(Math.sqrt(0.4))],
    ["hypot(max(abs(x)-0.3,0),y,z)-0.4", ball(0.4) + PI * 0.16 * 0.6],
  ])("%s has its volume, short of the subdivision limit", async (geometry, volume) => {
    const result = await integrate({ geometry, degree: 1, elements });
    expect(error(result, volume)).toBeLessThan(1e-7);
    expect(result.limited).toBe(0);
  });

  test.each([
    ["x*y", 4],
    ["x^2-y^2", 4],
    ["(x-0.1)(y-0.2)(z-0.3)", 4.024],
    ["abs(x)+abs(y)+abs(z)-0.7", (4 / 3) * 0.343],
    ["max(abs(x),abs(y),abs(z))-0.5", 1],
    ["x>0.1 and y<0.3 or z>0.9", 0.9 * 1.3 * 1.9 + 0.4],
    ["-0.3<x<0.4", 2.8],
    ["min(x-0.1,0)*(1+abs(y))", 4.4],
    ["min(x+y-0.1,0.1-x-y)", 8],
  ])("%s is made of planes, and exact", async (geometry, volume) => {
    expect(error(await integrate({ geometry, degree: 1, elements }), volume)).toBeLessThan(1e-13);
  });

  test.each([
    ["sqrt(x^2+y^2)-z", PI / 3],
    ["x^2+y^2-z^2", (2 * PI) / 3],
    ["sqrt(abs(x))+sqrt(abs(y))-0.9", (4 / 3) * 0.9 ** 4],
  ])(
    "%s is singular on its boundary, but too little off for a warning",
    async (geometry, volume) => {
      const result = await integrate({ geometry, degree: 1, elements });
      expect(error(result, volume)).toBeLessThan(1e-7);
      expect(result.limited).toBe(0);
    },
  );
});

test("a sphere that touches mesh planes cuts nothing beyond them", async () => {
  const { cut } = await classify({ geometry: "(x-0.1)^2+(y-0.1)^2+(z-0.1)^2-0.01", elements: 10 });
  expect(cut).toEqual([[5, 5, 5]]);
});

test("boundaries on mesh planes, and a domain that fills the box, cut nothing", async () => {
  const count = (geometry) => integrate({ geometry, elements: 10 });
  expect(await count("max(abs(x),abs(y),abs(z))-0.6")).toMatchObject({ cut: 0, interior: 216 });
  expect(await count("x^2+x-0.24")).toMatchObject({ cut: 0, interior: 600 });
  expect(await count("sin(5pi x)")).toMatchObject({ cut: 0, interior: 500 });
  expect(await count("x^2+y^2+z^2-3")).toMatchObject({ cut: 0, interior: 1000 });
  expect(await count("x^2+y^2+z^2")).toMatchObject({ cut: 0, interior: 0 });
  expect(await count("sin(x)^2+cos(x)^2-1")).toMatchObject({ cut: 0, interior: 0 });
});

test("a pyramid with more faces at its apex than a cell follows has its volume", async () => {
  const faces = Array.from(
    { length: 12 },
    (_, k) => `cos(${k}pi/6)*(x-0.013)+sin(${k}pi/6)*(y-0.029)`,
  );
  const result = await integrate({ geometry: `max(${faces.join()})<0.5z`, degree: 1, elements: 3 });
  expect(error(result, Math.tan(PI / 12))).toBeLessThan(1e-12);
  expect(result.limited).toBe(0);
});

test("a union of 64 balls has their volume", async () => {
  const at = (k) => 0.45 * (k & 3) - 0.7;
  const balls = Array.from(
    { length: 64 },
    (_, k) => `hypot(x-${at(k)},y-${at(k >> 2)},z-${at(k >> 4)})`,
  );
  const result = await integrate({ geometry: `min(${balls.join()})-0.2`, degree: 1, elements: 4 });
  expect(error(result, 64 * ball(0.2))).toBeLessThan(1e-8);
  expect(result.limited).toBe(0);
});

test("a cap of height 1e-10 is found and measured", async () => {
  const geometry = "(x-0.1)^2+(y-0.2)^2+(z+0.5)^2-(0.5+1e-10)^2";
  const result = await integrate({ geometry, box: [0, 1, 0, 1, 0, 1], elements: 4 });
  expect(result).toMatchObject({ cut: 1, limited: 0 });
  // Round-off in the level set is a millionth of the height.
  expect(error(result, PI * 0.5 * 1e-20)).toBeLessThan(1e-4);
});

test.each([1e-8, 1e8, 1e-200])("a level set scaled by %d gives the same rules", async (scale) => {
  const shape = "max(x^2+2y^2+3z^2-0.7,sin(x)+y-0.3)";
  const plain = await integrate({ geometry: shape, elements: 5 });
  const scaled = await integrate({ geometry: `${scale}*${shape}`, elements: 5 });
  expect(scaled).toEqual({ ...plain, value: expect.closeTo(plain.value, 13) });
});

test.each([1e-6, 1e6])("a box of size %d is no different", async (size) => {
  const geometry = `x^2+y^2+z^2-0.6*${size}^2`;
  const result = await integrate({ geometry, box: cube(size), elements: 6 });
  expect(error(result, ball(size * Math.sqrt(0.6)))).toBeLessThan(1e-8);
});

test("the error falls as the order rises", async () => {
  const errors = [];
  for (const cutOrder of [2, 4, 6, 12]) {
    const result = await integrate({ geometry: "sphere", degree: 1, elements: 4, cutOrder });
    errors.push(error(result, ball(Math.sqrt(0.6))));
  }
  expect(errors).toEqual(errors.toSorted((a, b) => b - a));
  expect(errors[0]).toBeGreaterThan(1e-6);
  expect(errors[3]).toBeLessThan(1e-13);
});

test.each([2, 4])(
  "at degree %i, the default order suits each element's smallest entries",
  async (degree) => {
    const { domain, cut } = await classify({ geometry: "sphere", degree, elements: 8 });
    const rule = new NestedRule();
    for (const element of cut.filter((indices) => indices.every((e) => e >= 4))) {
      const [usual, finer] = [0, 8].map((extraPoints) => {
        domain.cutRule(...element, rule, extraPoints);
        return applyRule(rule, (_axis, t) => t ** (2 * degree));
      });
      expect(Math.abs(usual / finer - 1)).toBeLessThan(1e-5);
    }
  },
);

test.each([
  "min(max(x^2+y^2+z^2-0.6,x+y),hypot(x-0.4,y-0.3)-0.2)",
  "hypot(max(abs(x+0.1y)-0.3,0),max(abs(y)-0.4,0),z-0.9round(z/0.9))+0.1abs(x-z)-0.35",
])("an element's rule does not depend on what came before: %s", async (geometry) => {
  const { problem, domain, cut } = await classify({ geometry, elements: 4 });
  const rule = new NestedRule();
  const measure = (source) => (element) => {
    source.cutRule(...element, rule);
    return applyRule(rule, (axis, t) => Math.exp(axis + t));
  };
  const backward = cut.toReversed().map(measure(compileDomain(problem)));
  expect(cut.map(measure(domain))).toEqual(backward.reverse());
});

test.each([
  "sqrt(x)-0.5",
  "log(y)+x",
  "z-sqrt(0.5-x^2-y^2)",
  "asin(2x)+y",
  "x^1.5-y",
  "sqrt(x+0.999)-2",
  "x>-0.1 and sqrt(x)<0.5",
  "if(y>0, sqrt(x), 1)-0.5",
  "z<sqrt(x^2+y^2+(z-0.4)^2-1e-4)",
  "max(x,0)/max(y,0)-1",
])("%s is refused, with a point where it is not finite", async (geometry) => {
  const { name, message } = await integrate({ geometry, elements: 3 }).catch((thrown) => thrown);
  expect(name).toBe("InputError");
  const point = /geometry is not finite at \(x, y, z\) = \((.*)\)/.exec(message)[1].split(",");
  const field = compileField(await parseExpression(geometry, "geometry"), "value");
  expect(() => field.at(...point.map(Number))).toThrow(/not finite/);
});

test("a piece need not be defined where another one decides", async () => {
  const result = await integrate({ geometry: "x>0 and sqrt(x)<0.5", elements: 6 });
  expect(result.value).toBeCloseTo(1, 12);
});

test("rotated cubes are exact for polynomials of degree 2p on any mesh", async () => {
  const cases = fc.tuple(
    three(between(0, 3)),
    three(fc.integer({ min: 1, max: 4 })),
    three(fc.integer({ min: 1, max: 3 })),
  );
  await fc.assert(
    fc.asyncProperty(cases, async ([angles, elements, degree]) => {
      const spec = { geometry: rotatedCube(...angles), box: cube(0.51), elements, degree };
      expect(error(await integrate(spec, [0, 2, 0]), 0.125 / 48)).toBeLessThan(1e-12);
      const powers = degree.map((p) => 2 * p);
      const finer = await integrate({ ...spec, elements: 2, degree: 4 }, powers);
      expect(error(await integrate(spec, powers), finer.value)).toBeLessThan(1e-11);
    }),
    { seed: 5, numRuns: 12 },
  );
});

test("the union and the intersection of two solids add up to the two", async () => {
  // Quarters put surfaces on mesh planes, and on each other.
  const at = fc.oneof(between(-0.5, 0.5), fc.constantFrom(-0.25, 0, 0.25));
  const solid = fc.oneof(
    fc.tuple(at, at, at).map(([x, y, z]) => `hypot(x-${x},y-${y},z-${z})-0.5`),
    fc.tuple(at, at, at).map(([x, y, c]) => `2(x-${x})^2+(y-${y})^2+z^2+${c}xz-0.4`),
    fc.tuple(at, at, at).map(([a, b, c]) => `${a}x+y+${b}z-${c}`),
  );
  const cases = fc.tuple(solid, solid, three(fc.integer({ min: 1, max: 6 })));
  await fc.assert(
    fc.asyncProperty(cases, async ([a, b, elements]) => {
      const volume = async (geometry) => (await integrate({ geometry, degree: 1, elements })).value;
      const joined = (await volume(`min(${a},${b})`)) + (await volume(`max(${a},${b})`));
      expect(Math.abs(joined - (await volume(a)) - (await volume(b)))).toBeLessThan(1e-7);
    }),
    { seed: 7, numRuns: 15 },
  );
});

test("a high order takes fewer cells, so that an intricate shape's rule stays small", async () => {
  const spec = { geometry: "z<0.5sin(300x)sin(300y)", degree: 1, elements: 1, cutOrder: 32 };
  const rule = new NestedRule();
  compileDomain(await defineProblem(spec)).cutRule(0, 0, 0, rule);
  expect(rule.limited).toBe(true);
  expect(rule.lines).toBeLessThan(2 ** 23);
});
