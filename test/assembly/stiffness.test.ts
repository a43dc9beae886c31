import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { afterAll, describe, expect, test } from "vitest";
import { METHOD_NAMES } from "../../dist/src/assembly/methods.js";
import { Operator } from "../../dist/src/assembly/operator.js";
import { defineProblem } from "../../dist/src/geometry/problem.js";
import { assemble, scaledDistance } from "../support/assemble.ts";

const { cases } = JSON.parse(
  readFileSync(new URL("../data/stiffness.json", import.meta.url), "utf8"),
);
const EXAMPLE = new URL("../../bench/methods/term-by-term.mjs", import.meta.url);
const SHEAR = "x+0.3y; 2y-0.4z; 0.2x+0.5z";
const TWIST = "x+0.1sin(y+z); y+0.2x*z; z+0.1x^2-0.1y";
const operator = "stiffness";

const folder = mkdtempSync(join(tmpdir(), "cutbench-stiffness-"));
afterAll(() => rmSync(folder, { recursive: true }));

function exampleWith(name, fields) {
  const path = join(folder, `${name}.mjs`);
  const method = `{ ...example, name: "${name}", ...${JSON.stringify(fields)} }`;
  writeFileSync(path, `import example from "${EXAMPLE.href}"; export default ${method};`);
  return path;
}

/** The largest |Σ_j K_ij| / Σ_j |K_ij|. */
function rowSum(matrix) {
  return Array.from(matrix.dofs, (fn) => matrix.boxValues(fn)).reduce((worst, values) => {
    const sum = values.reduce((total, value) => total + value, 0);
    const size = values.reduce((total, value) => total + Math.abs(value), 0);
    return Math.max(worst, Math.abs(sum) / size);
  }, 0);
}

describe.each(["element-loop", "gauss", "hybrid", "dwq"])("stiffness by %s", (method) => {
  test.each(cases)(
    "has the reference entries at degree $degree, and rows that sum to zero",
    async ({ degree, elements, map, entries }) => {
      const { matrix } = await assemble({ degree, elements, map, operator }, { method });
      for (const [i, j, value, atI, atJ] of entries) {
        expect(Math.abs(matrix.entry(i, j) - value) / Math.sqrt(atI * atJ)).toBeLessThan(1e-9);
        expect(matrix.entry(i, i) / atI).toBeCloseTo(1, 9);
      }
      expect(rowSum(matrix)).toBeLessThan(1e-13);
    },
  );
});

test.each([
  { degree: [1, 2, 3], elements: [5, 6, 7], map: SHEAR },
  { degree: [3, 4, 1], elements: [7, 8, 3], geometry: "sphere" },
  { degree: [3, 1, 2], elements: [6, 3, 4], map: SHEAR, cut: "subcell" },
])("with constant coefficients all methods agree, at degree $degree", async (spec) => {
  const baseline = await assemble({ ...spec, operator }, { method: "element-loop" });
  for (const method of [...METHOD_NAMES.slice(1), fileURLToPath(EXAMPLE)]) {
    const { matrix } = await assemble({ ...spec, operator }, { method });
    expect(scaledDistance(baseline.matrix, matrix), method).toBeLessThan(1e-11);
  }
});

test("sub-cells tend to the moments' matrix", async () => {
  const spec = { degree: 1, elements: 3, map: SHEAR, operator };
  const { matrix } = await assemble(spec);
  const subcells = await assemble({ ...spec, cut: "subcell", cutOrder: 6 });
  expect(scaledDistance(matrix, subcells.matrix)).toBeLessThan(1e-9);
});

describe.each(["gauss", "hybrid", "dwq"])("with a curved map, %s", (quadrature) => {
  test.each(["mass", "stiffness"])("gives the sum of a user's terms for %s", async (operator) => {
    const spec = { degree: [3, 2, 3], elements: [7, 4, 7], density: "2+x*y", map: TWIST, operator };
    const own = await assemble(spec, { method: exampleWith(`sum-${quadrature}`, { quadrature }) });
    const { matrix } = await assemble(spec, { method: quadrature });
    expect(scaledDistance(matrix, own.matrix)).toBeLessThan(1e-12);
  });
});

test("dwq takes discontinuous rules for the derivatives", async () => {
  const spec = { degree: 4, elements: 10, density: "exp(2x+y-3z)", operator };
  const [hybrid, dwq] = [await assemble(spec, { method: "hybrid" }), await assemble(spec)];
  const distance = scaledDistance(hybrid.matrix, dwq.matrix);
  expect(distance).toBeGreaterThan(1e-8);
  expect(distance).toBeLessThan(1e-2);
  expect(rowSum(dwq.matrix)).toBeLessThan(1e-13);
});

test("a mirrored map gives the same matrix, and a scaled one a multiple", async () => {
  const entryOf = async (more) =>
    (await assemble({ degree: 2, elements: 3, ...more })).matrix.entry(31, 37);
  expect((await entryOf({ map: "y; x; z" })) / (await entryOf({}))).toBeCloseTo(1, 14);
  expect((await entryOf({ map: "-3x; 3y; 3z" })) / (await entryOf({}))).toBeCloseTo(27, 12);
  expect(
    (await entryOf({ map: "-3x; 3y; 3z", operator })) / (await entryOf({ operator })),
  ).toBeCloseTo(3, 12);
});

test.each([
  ["mass", TWIST, 1, 1],
  ["stiffness", null, 3, 1],
  ["stiffness", "(x+2)*cos(y); (x+2)*sin(y); z", 5, 4],
  ["stiffness", TWIST, 9, 6],
])("%s with the map %s has %i terms and %i coefficients", async (operator, map, ...counts) => {
  const { terms, coefficients } = new Operator(
    await defineProblem({ degree: 1, elements: 1, operator, map }),
  );
  expect([terms.length, coefficients.length]).toEqual(counts);
});

test("a method that forms only mass says so", async () => {
  const method = exampleWith("lumped", { operators: ["mass"] });
  await expect(assemble({ degree: 1, elements: 2, operator }, { method })).rejects.toThrow(
    "The method lumped forms only mass matrices, not stiffness.",
  );
  await expect(
    assemble({ degree: 1, elements: 2 }, { method: exampleWith("odd", { operators: "mass" }) }),
  ).rejects.toThrow("must give its operators as a list");
});
