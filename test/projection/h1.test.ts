import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { gradientRate, observedRate } from "../../dist/src/accuracy/projection/projection.js";
import { sampleSolution } from "../../dist/src/accuracy/projection/solution-grid.js";
import { solidLevels } from "../../dist/src/accuracy/projection/solid-levels.js";
import { CURVED } from "../verification/assemblies.js";
import { projector } from "./fixture.js";

const [onOne, onTwo] = [await projector(), await projector(2)];
const run = (spec, options = {}) => onOne(spec, { norm: "h1", ...options });
const DENSITY = "1+0.5*sin(x+2*y)*cos(z)";

test("the rates are optimal, and dwq is as accurate as gauss", async () => {
  const spec = { degree: 3, density: DENSITY, map: CURVED };
  const [coarse, fine] = [
    await run({ ...spec, elements: 6 }),
    await run({ ...spec, elements: 10 }),
  ];
  expect(gradientRate(coarse, fine)).toBeGreaterThan(spec.degree - 0.3);
  expect(observedRate(coarse, fine)).toBeGreaterThan(spec.degree + 0.7);
  const gauss = await run({ ...spec, elements: 6 }, { method: "gauss" });
  expect(coarse.relativeError / gauss.relativeError).toBeCloseTo(1, 2);
  expect(coarse.gradientError / gauss.gradientError).toBeCloseTo(1, 2);
});

test("both errors are taken in the mapped space", async () => {
  // The nearest spline to x² + y on the unit cube is x − 1/6 + y, in both norms. The map halves
  // the derivatives along x: their squares integrate to 1/12 for the error, and 1/3 for the target.
  const cube = { degree: 1, elements: 1, geometry: "none", box: [0, 1, 0, 1, 0, 1] };
  const result = await run({ ...cube, map: "-2*x; y; z" }, { target: "x^2+y" });
  expect(result.relativeError).toBeCloseTo(Math.sqrt(1 / 180 / (13 / 15)), 12);
  expect(result.gradientError).toBeCloseTo(Math.sqrt(1 / 12 / (4 / 3)), 12);
});

test("a map weighs the L² projection as its determinant does", async () => {
  const spec = { degree: 2, elements: 5 };
  const mapped = await onOne({ ...spec, map: "x; y*exp(x); -z" });
  const weighted = await onOne({ ...spec, density: "exp(x)" });
  expect(mapped.relativeError / weighted.relativeError).toBeCloseTo(1, 10);
  expect(mapped.gradientError).toBeNull();
});

test.each(["element-loop", "hybrid", "dwq"])(
  "%s gives a polynomial back, with a density and a map",
  async (method) => {
    const spec = { degree: [2, 3, 1], elements: [5, 6, 4], density: DENSITY, map: CURVED };
    const result = await run(spec, { method, target: "(x+0.3)^2*(y-0.6)^3*z+x" });
    expect(result.relativeError).toBeLessThan(1e-11);
    expect(result.gradientError).toBeLessThan(1e-11);
    expect(result).toMatchObject({ roundOff: true, gradientRoundOff: true });
  },
);

test("a constant target has no relative error of its gradient", async () => {
  const result = await run({ degree: 2, elements: 3 }, { target: "3" });
  expect(result).toMatchObject({ converged: true, roundOff: true, gradientError: null });
});

test.each([
  [{ geometry: "z-1e-10" }, "none"],
  [{ map: "1e-3*x; 1e-3*y; 1e-3*z" }, "extended"],
  [{ map: "1e3*x; 1e3*y; z" }, "extended"],
])("the solver converges quickly on %j, %s", async (spec, stabilize) => {
  const result = await run({ degree: 2, elements: 10, ...spec }, { stabilize });
  expect(result.relativeError).toBeLessThan(1e-2);
  expect(result.iterations).toBeLessThan(100);
});

test("the thread count changes no bit", async () => {
  const spec = { degree: 1, elements: 10, map: CURVED };
  const [one, two] = [await run(spec), await onTwo(spec, { norm: "h1" })];
  expect(two.solution.coefficients).toEqual(one.solution.coefficients);
});

test("grid points at which the map is not finite move to ones at which it is", async () => {
  const spec = { degree: 1, elements: 4, geometry: "z-0.3", map: "x; y; sqrt(0.6-z)" };
  const { positions } = sampleSolution((await run(spec)).solution);
  const heights = positions.filter((_, at) => at % 3 === 2);
  expect(Math.min(...heights)).toBeCloseTo(Math.sqrt(0.1), 12);
});

test("a solid is projected on, and sampled with its own level set", async () => {
  const geometry = fileURLToPath(new URL("../../bench/solids/bracket.stl", import.meta.url));
  const options = { stabilize: "none", target: "x-2*y*z" };
  const { solution, gradientError } = await run({ degree: 1, elements: 3, geometry }, options);
  expect(gradientError).toBeLessThan(1e-10);
  const { levelSet } = sampleSolution(solution).pointData;
  expect(new Set(levelSet.map(Math.sign))).toEqual(new Set([-1, 1]));
});

test("a solid's level set has its sign, and is its distance along the grid's lines", () => {
  // An octahedron, with vertices and edges on the grid, which ends inside it.
  const vertices = Float64Array.of(1, 0, 0, -1, 0, 0, 0, 1, 0, 0, -1, 0, 0, 0, 1, 0, 0, -1);
  const triangles = [0, 1].flatMap((x) => [2, 3].flatMap((y) => [4, 5].flatMap((z) => [x, y, z])));
  const line = Float64Array.of(-0.3, 0, 0.25, 0.5, 0.8, 1.1);
  solidLevels({ vertices, triangles }, [line, line, line]).forEach((level, point) => {
    const place = [1, 6, 36].map((stride) => line[Math.floor(point / stride) % 6]);
    const exact = place.reduce((sum, at) => sum + Math.abs(at), -1);
    if (Math.abs(exact) < 0.11 && Math.min(...place) > 0) expect(level).toBeCloseTo(exact, 6);
    if (Math.abs(exact) > 1e-6) expect(Math.sign(level)).toBe(Math.sign(exact));
  });
});
