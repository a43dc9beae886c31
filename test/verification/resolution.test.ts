import { expect, test } from "vitest";
import { estimateDensityError } from "../../dist/src/accuracy/resolution.js";
import { CURVED, assemblerOn } from "./assemblies.js";

const assemble = assemblerOn(1);
const BALL = "x^2+y^2+z^2-0.64";
const JUMP = { geometry: "none", density: "50.5+49.5*abs(x-0.1)/(x-0.1)" };

const estimateOf = async (spec, method = "dwq", options = {}) =>
  estimateDensityError(await assemble({ degree: 2, elements: 8, ...spec }, method, options));

test.each([
  ["two materials", "dwq", { geometry: "none", density: "if(x>0.1,100,1)" }, 364.4],
  ["a jump written with abs", "gauss", JUMP, 364.4],
  ["a narrow peak", "dwq", { geometry: BALL, density: "exp(-(x^2+y^2+z^2)/0.05^2)" }, 6.96041e-4],
  ["a pole", "dwq", { geometry: BALL, density: "1/hypot(x,y,z)" }, 2 * Math.PI * 0.64],
  ["a steep map", "gauss", { geometry: "none", map: "tanh(60*(x-0.1))+0.01*x; y; z" }, 8.08],
])(
  "the estimate for %s by %s is about the true error of the sum",
  async (_, method, spec, exact) => {
    const assembly = await assemble({ degree: 2, elements: 8, ...spec }, method);
    const { matrix } = assembly;
    const sum = matrix.multiply(new Float64Array(matrix.size).fill(1)).reduce((a, b) => a + b);
    const ratio = (await estimateDensityError(assembly)) / Math.abs(sum / exact - 1);
    expect(ratio).toBeGreaterThan(0.7);
    expect(ratio).toBeLessThan(1.3);
  },
);

test.each([
  { density: "2+sin(3x*y+z)", elements: 4 },
  { density: "2+sin(3x*y+z)", elements: 4, degree: 1 },
  { density: "exp(x*y+z)", geometry: "sphere", elements: 4, cutOrder: 2 },
  { density: "x^4*y^2+z^6" },
  { density: "x*y*z", degree: 3, elements: 5 },
  { density: "if(x>0.25,100,1)" },
  { density: "1/hypot(x,y,z-0.9)", geometry: "z-0.3" },
  { map: CURVED, operator: "stiffness", elements: 4 },
])("%j is resolved", async (spec) => {
  expect(await estimateOf(spec)).toBe(0);
});

test("stiffness, a block of rows and a sampled loop get an estimate too", async () => {
  const whole = await estimateOf(JUMP, "gauss");
  expect(await estimateOf({ ...JUMP, operator: "stiffness" }, "gauss")).toBeCloseTo(whole, 12);
  expect(await estimateOf(JUMP, "element-loop", { elementStride: 5 })).toBeCloseTo(whole, 12);
  const block = { functions: { from: 250, to: 640 } };
  expect(await estimateOf(JUMP, "gauss", block)).toBeGreaterThan(whole / 3);
  expect(await estimateOf({ density: "2+sin(3x*y+z)" }, "dwq", block)).toBe(0);
});

test("a pole at a point that only the estimate takes is no error", async () => {
  const spec = { geometry: "none", density: "1/hypot(x,y,z)", degree: 3, elements: 5 };
  expect(await estimateOf(spec, "gauss")).toBeGreaterThan(1e-3);
});

test("a ripple that keeps volumes counts for stiffness, and not for mass", async () => {
  const spec = { geometry: "none", map: "x+0.2*sin(25*y); y; z", degree: 1, elements: 4 };
  expect(await estimateOf({ ...spec, operator: "stiffness" })).toBeGreaterThan(0.2);
  expect(await estimateOf(spec)).toBe(0);
});
