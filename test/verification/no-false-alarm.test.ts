import { fileURLToPath } from "node:url";
import fc from "fast-check";
import { expect, test } from "vitest";
import { METHOD_NAMES } from "../../dist/src/assembly/methods.js";
import { verifyAssembly } from "../../dist/src/accuracy/verification/verify.js";
import { CURVED, assemblerOn } from "./assemblies.js";

const assemble = assemblerOn(1);

async function expectVerified(spec, method, options = {}) {
  expect((await verifyAssembly(await assemble(spec, method, options))).failure).toBeNull();
}

const STIFFNESS = { operator: "stiffness", map: CURVED };

test.each(["element-loop", "dwq"])(
  "%s verifies with a map, also on a part of the rows",
  async (method) => {
    const spec = { degree: [2, 3, 1], elements: [6, 5, 4], density: "x+sin(3y*z)", ...STIFFNESS };
    await expectVerified({ ...spec, operator: "mass" }, method);
    await expectVerified(spec, method, { functions: { from: 70, to: 190 }, bankLimit: 4000 });
  },
);

test.each(METHOD_NAMES)(
  "%s verifies on a curved domain, and on a part of the rows",
  async (method) => {
    const spec = { degree: [2, 3, 1], elements: [7, 6, 5], density: "x+sin(3y*z)" };
    await expectVerified({ ...spec, geometry: "x^2+y^2+z^2-1.4" }, method);
    await expectVerified(spec, method, { functions: { from: 100, to: 290 }, bankLimit: 4000 });
  },
);

test.each([1, 2, 3, 4, 5, 6, 7, 8])("degree %i verifies", (degree) =>
  expectVerified({ degree, elements: [2, 3, 5], density: "exp(x*y+z)" }, "dwq"),
);

test.each([1, 2, 3, 4])("stiffness verifies at degree %i, and at four more", (degree) =>
  expectVerified({ degree: [1, degree, degree + 4], elements: [1, 2, 11], ...STIFFNESS }, "dwq"),
);

test("a sampled element loop of stiffness verifies", () =>
  expectVerified({ degree: 2, elements: 6, ...STIFFNESS }, "element-loop", { elementStride: 5 }));

test.each([
  ["polar coordinates, whose mixed terms are round-off", "(x+2)*cos(y); (x+2)*sin(y); z"],
  ["a map that reverses orientation", "y+0.1*x^2; x; z*(2+x)"],
  ["a map that is nearly singular", "x+y+0.1*z; x+1.00000001*y+0.1*z; z+0.3*sin(x)"],
  ["a map that stretches by 1e9", "1e6*x+1e5*y^2; 1e-3*y; z+x"],
])("stiffness with %s verifies", (_, map) =>
  expectVerified({ degree: 3, elements: 4, operator: "stiffness", map }, "dwq"),
);

test.each(["element-loop", "weighted-element-factorized"])("a sampled %s verifies", (method) =>
  expectVerified({ degree: 2, elements: 8, density: "2+x*y" }, method, { elementStride: 5 }),
);

test.each([
  ["a boundary on a mesh plane", { geometry: "z-0.5" }],
  ["a boundary through nodes", { geometry: "x+y+z" }],
  ["a sliver at a lower face", { geometry: "z-0.5-1e-10" }],
  ["a sliver at an upper face", { geometry: "0.5-1e-10-z" }],
  [
    "a sliver at a corner, whose entries underflow",
    { geometry: "x-y+z-1e-10", degree: 6, elements: 2 },
  ],
  ["a density that vanishes on a sliver's face", { geometry: "z-0.5-1e-10", density: "z-0.5" }],
  ["one element", { elements: 1 }],
  [
    "a box far from the origin",
    { box: [1e6, 1e6 + 1, 0, 1e-6, 0, 1], geometry: "z-0.6", density: "1+z" },
  ],
  ["a density that is zero on a region", { density: "max(x-0.1,0)" }],
  ["a density that cancels in every element", { density: "sin(4pi*x)*sin(4pi*y)*sin(4pi*z)" }],
  ["a density of 1e-40 to 1e40", { density: "exp(90x)" }],
  ["a density that is not finite outside", { geometry: "z-0.6", density: "sqrt(0.6-z)" }],
  [
    "sub-cells, with a sliver",
    { cut: "subcell", geometry: "0.5-1e-10-z", density: "2+x", degree: 2 },
  ],
])("%s verifies, for both operators", async (_, spec) => {
  await expectVerified({ degree: 3, elements: 4, ...spec }, "dwq");
  await expectVerified({ degree: 2, elements: 4, operator: "stiffness", ...spec }, "dwq");
});

test.each([
  ["a tangent sphere", { geometry: "x^2+y^2+z^2-0.25" }],
  ["a ball inside one element", { geometry: "(x-0.2)^2+(y-0.2)^2+(z-0.2)^2-0.0004" }],
  ["a thin wall", { geometry: "abs(x+0.1y-0.2)-0.001" }],
  ["a hole in a cube", { geometry: "max(abs(x)-0.7,abs(y)-0.7,abs(z)-0.7,0.1-x^2-y^2)" }],
  ["a gyroid", { geometry: "gyroid", degree: 2 }],
])("%s verifies", (_, spec) => expectVerified({ degree: 3, elements: 4, ...spec }, "dwq"));

test("stiffness on a mapped solid verifies", () => {
  const geometry = fileURLToPath(new URL("../../bench/solids/bracket.stl", import.meta.url));
  const map = "x+3*sin(y/20); y+x*z/200; -z";
  return expectVerified({ degree: 1, elements: 4, geometry, operator: "stiffness", map }, "dwq");
});

const between = (low, high) => fc.integer({ min: 100 * low, max: 100 * high }).map((n) => n / 100);
const tripleOf = <T>(item: fc.Arbitrary<T>) => fc.tuple(item, item, item);

/** Each width is its neighbour's times a gentle or a steep ratio. */
const breakpoints = fc
  .array(fc.oneof(between(0.67, 1.5), fc.constantFrom(1, 1.5, 0.01, 30)), { maxLength: 7 })
  .map((ratios) => {
    const nodes = [0, 1];
    for (const ratio of ratios)
      nodes.push(nodes.at(-1) + Math.max(ratio * (nodes.at(-1) - nodes.at(-2)), 1e-4));
    return nodes.map((node) => (2 * node) / nodes.at(-1) - 1);
  });

test("random planes, balls, degrees, gradings, densities, operators, maps and methods verify", () =>
  fc.assert(
    fc.asyncProperty(
      fc.record({
        degree: tripleOf(fc.integer({ min: 1, max: 8 })).filter(([x, y, z]) => x + y + z <= 11),
        breakpoints: tripleOf(breakpoints),
        geometry: fc
          .tuple(tripleOf(between(-1, 1)), between(0.05, 1), fc.boolean())
          .map(([[a, b, c], d, ball]) =>
            ball
              ? `(x-(${a}))^2+(y-(${b}))^2+(z-(${c}))^2-${2 * d}`
              : `(${a})*x+(${b})*y+(${c})*z-${d}`,
          ),
        density: fc.constantFrom("1", "2+sin(3x*y+z)", "x-y*z", "max(x,0)"),
        operator: fc.constantFrom("mass", "stiffness"),
        map: fc.constantFrom(null, CURVED),
      }),
      fc.oneof(fc.constant("dwq"), fc.constantFrom(...METHOD_NAMES)),
      (spec, method) => expectVerified(spec, method),
    ),
    { seed: 5, numRuns: 25, endOnFailure: true },
  ));

test.each([1, 1e5])("an overflow is bad input, in a box of reach %d", async (reach) => {
  const box = [-reach, reach, -reach, reach, -reach, reach];
  const assembly = await assemble({ degree: 2, elements: 2, box, density: "1e308" }, "dwq");
  await expect(verifyAssembly(assembly)).rejects.toMatchObject({
    name: "InputError",
    message: expect.stringMatching(/overflows/),
  });
});
