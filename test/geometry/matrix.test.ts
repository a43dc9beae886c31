import fc from "fast-check";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { indicesOf } from "../../dist/src/base/axes.js";
import { defineProblem } from "../../dist/src/geometry/problem.js";
import { Assembly } from "../../dist/src/parallel/assembly.js";
import { WorkerPool } from "../../dist/src/parallel/pool.js";
import { ballVolume as ball, BENCHMARK_SOLIDS } from "../support/solids.js";

const METHODS = ["element-loop", "gauss", "hybrid", "dwq"];
const { PI } = Math;
const error = (value, exact) => Math.abs(value / exact - 1);

let pool;
beforeAll(async () => {
  pool = await WorkerPool.start(2);
});
afterAll(() => pool.close());

/** The spline coefficients of t^power: the means of products of knots (Marsden's identity). */
function coefficientsOf(breakpoints, degree, power) {
  const knots = [
    ...Array(degree).fill(breakpoints[0]),
    ...breakpoints,
    ...Array(degree).fill(breakpoints.at(-1)),
  ];
  const symmetric = (values, k) =>
    k === 0
      ? 1
      : values.reduce((sum, value, at) => sum + value * symmetric(values.slice(at + 1), k - 1), 0);
  return Array.from(
    { length: breakpoints.length - 1 + degree },
    (_, i) =>
      symmetric(knots.slice(i + 1, i + 1 + degree), power) /
      symmetric(Array(degree).fill(1), power),
  );
}

/** `form(a, b)` is uᵀMv for the monomials with powers a and b; by default, the sum of all entries. */
async function assemble(spec, method = "dwq") {
  const problem = await defineProblem({ degree: 3, ...spec });
  const assembly = await Assembly.prepare(pool, problem, { method });
  await assembly.run();
  await assembly.release();
  const { matrix, limitedElements } = assembly;
  const monomial = (powers) => {
    const lists = powers.map((power, axis) =>
      coefficientsOf(problem.breakpoints[axis], problem.degree[axis], power),
    );
    const sizes = lists.map((list) => list.length);
    return Float64Array.from(matrix.dofs, (fn) =>
      indicesOf(fn, sizes).reduce((term, i, axis) => term * lists[axis][i], 1),
    );
  };
  const form = (a = [0, 0, 0], b = [0, 0, 0]) => {
    const u = monomial(a);
    return matrix.multiply(monomial(b)).reduce((sum, value, row) => sum + u[row] * value, 0);
  };
  return { form, limitedElements, diagonal: Array.from(matrix.dofs, (fn) => matrix.entry(fn, fn)) };
}

describe.each(BENCHMARK_SOLIDS)("$name at degree 3 and 16 elements", ({ spec, volume, second }) => {
  test.each(METHODS)("%s has its volume and second moment to 1e-7", async (method) => {
    const { form, limitedElements } = await assemble({ ...spec, elements: 16 }, method);
    expect(error(form(), volume)).toBeLessThan(1e-7);
    expect(error(form([1, 0, 0], [1, 0, 0]), second)).toBeLessThan(1e-7);
    expect(limitedElements).toBe(0);
  });

  test("a cut order of 12 reaches 1e-10", async () => {
    const { form } = await assemble({ ...spec, elements: 16, cutOrder: 12 });
    expect(error(form(), volume)).toBeLessThan(1e-10);
    expect(error(form([0, 0, 0], [2, 0, 0]), second)).toBeLessThan(1e-10);
  });
});

test.each(METHODS)("%s has the moments of an ellipsoid up to degree 10", async (method) => {
  const { form } = await assemble({ ...BENCHMARK_SOLIDS[0].spec, elements: 8 }, method);
  // On the unit ball, ∫ x⁶y²z² = 4π · 5!! / 13!!; the semi-axes are 1, 1/2 and 1/3.
  expect(error(form([3, 1, 2], [3, 1, 0]), (4 * PI * 15) / 135135 / 8 / 27)).toBeLessThan(1e-7);
  expect(Math.abs(form([3, 0, 1], [0, 2, 1]))).toBeLessThan(1e-10);
});

const graded = [
  [-1, -0.9, -0.5, 0.2, 0.21, 1],
  [-1, 0, 0.5, 0.75, 0.875, 1],
  [-1, -0.999, -0.3, 0.4, 1],
];
const SPHERE = ball(Math.sqrt(0.6));

test.each([
  ["a boundary on a mesh plane", { geometry: "z-0.2", elements: 5 }, 4.8],
  ["a curved level set on a mesh plane", { geometry: "z^3+z-0.208", elements: 5 }, 4.8],
  ["a plane through nodes", { geometry: "x+y+z", elements: 6 }, 4],
  ["a sphere through nodes", { geometry: "x^2+y^2+z^2-0.75", elements: 4 }, ball(Math.sqrt(0.75))],
  ["a sphere tangent to faces", { geometry: "x^2+y^2+z^2-0.36", elements: 5 }, ball(0.6)],
  ["a cylinder tangent to faces", { geometry: "x^2+z^2-0.36", elements: 5 }, 0.72 * PI],
  ["a sliver beyond a mesh plane", { geometry: "x-1e-10", elements: 4 }, 4 + 4e-10],
  [
    "slivers around a cube",
    { geometry: "max(abs(x),abs(y),abs(z))-0.5-1e-10", degree: 2, elements: 4 },
    1 + 6e-10,
  ],
  ["a sliver alone", { geometry: "x-1e-10", box: [0, 1, 0, 1, 0, 1], elements: 3 }, 1e-10],
  ["a thin wall", { geometry: "abs(x+0.3y-0.1)-1e-4", elements: 4 }, 8e-4],
  ["a level set scaled by 1e-8", { geometry: "1e-8(x^2+y^2+z^2-0.6)", elements: 6 }, SPHERE],
  ["a level set scaled by 1e8", { geometry: "1e8(x^2+y^2+z^2-0.6)", elements: 6 }, SPHERE],
  [
    "a singular gradient inside",
    { geometry: "2hypot(x,y,z)+x^2+y^2+z^2-1.25", elements: 5 },
    ball(0.5),
  ],
  ["a domain that fills the box", { geometry: "x^2+y^2+z^2-100", elements: 3 }, 8],
  ["one element", { geometry: "sphere", elements: 1 }, SPHERE],
  [
    "directions that differ",
    { geometry: "sphere", degree: [2, 5, 1], elements: [2, 1, 9] },
    SPHERE,
  ],
  ["a graded mesh", { geometry: "sphere", breakpoints: graded }, SPHERE],
  ["a density", { geometry: "sphere", density: "1+x+z^2", elements: 8 }, 1.12 * SPHERE],
])("%s gives the right matrix in every method", async (_name, spec, volume) => {
  for (const method of METHODS) {
    const { form, diagonal } = await assemble(spec, method);
    expect(error(form(), volume), method).toBeLessThan(2e-8);
    expect(Math.min(...diagonal), method).toBeGreaterThan(0);
  }
});

test("a cone's apex is too little off to be reported", async () => {
  const { form, limitedElements } = await assemble({ geometry: "hypot(x,y)-z", elements: 5 });
  expect(limitedElements).toBe(0);
  expect(error(form(), PI / 3)).toBeLessThan(1e-7);
});

test.each([
  [{ geometry: "x^2+y^2+z^2" }, /empty/],
  [{ geometry: "x+5" }, /empty/],
  [{ geometry: "sqrt(x)-0.5" }, /geometry is not finite at \(x, y, z\) = \(-/],
  [{ geometry: "sphere", density: "sqrt(x)" }, /density is not finite at \(x, y, z\) = \(-/],
])("%j is bad input", async (spec, message) => {
  await expect(assemble({ ...spec, elements: 4 })).rejects.toMatchObject({
    name: "InputError",
    message: expect.stringMatching(message),
  });
});

test.each(METHODS)("in %s, a density need not be defined outside the domain", async (method) => {
  const spec = { geometry: "sphere", density: "sqrt(0.6001-x^2-y^2-z^2)^2", elements: 8 };
  expect(error((await assemble(spec, method)).form(), SPHERE * 0.2401)).toBeLessThan(1e-7);
});

test("the two sides of a random plane add up to the box, on random meshes", async () => {
  const three = (arbitrary) => fc.tuple(arbitrary, arbitrary, arbitrary);
  const tenths = (min, max) => fc.integer({ min, max }).map((k) => k / 10);
  const direction = fc
    .uniqueArray(tenths(1, 9), { maxLength: 5 })
    .map((inner) => [0, ...inner.sort((a, b) => a - b), 1]);
  const cases = fc.record({
    normal: three(tenths(-9, 9)).filter((normal) => normal.some((part) => part !== 0)),
    through: three(tenths(1, 9)),
    degree: three(fc.integer({ min: 1, max: 4 })),
    breakpoints: three(direction),
    method: fc.constantFrom(...METHODS),
  });
  await fc.assert(
    fc.asyncProperty(cases, async ({ normal, through, degree, breakpoints, method }) => {
      const plane = ["x", "y", "z"]
        .map((name, k) => `${Number(normal[k])}(${name}-${Number(through[k])})`)
        .join("+");
      let sum = 0;
      for (const side of ["<", ">"]) {
        const { form } = await assemble(
          { geometry: `${plane}${side}0`, degree, breakpoints },
          method,
        );
        sum += form(degree, degree);
      }
      const exact = degree.reduce((part: number, p) => part / (2 * Number(p) + 1), 1);
      expect(error(sum, exact)).toBeLessThan(1e-11);
    }),
    { seed: 11, numRuns: 12 },
  );
});

test.each([
  [{ map: "if(x<0, x, 2x); y+max(y,0); clamp(z,-2,2)" }, 18],
  [{ density: "x>0.5 ? 100 : 1+floor(2y)^2" }, 215],
])("%j is exact with its steps on mesh planes", async (spec, sum) => {
  const { form } = await assemble({ geometry: "none", degree: 2, elements: 4, ...spec }, "gauss");
  expect(error(form(), sum)).toBeLessThan(1e-13);
});
