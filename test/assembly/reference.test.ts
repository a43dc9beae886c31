import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { SplineBasis } from "../../dist/src/spline/basis.js";
import { assemble, scaledDistance } from "../support/assemble.ts";

const reference = JSON.parse(
  readFileSync(new URL("../data/reference.json", import.meta.url), "utf8"),
);
const METHODS = ["element-loop", "gauss", "hybrid", "dwq"];

/** The B-spline coefficients of x^power: its blossom at each function's inner knots. */
function monomial(degree, breakpoints, power) {
  const { knots, functions } = SplineBasis.open(degree, breakpoints);
  return Array.from({ length: functions }, (_, i) => {
    const mean = [1, ...Array.from({ length: degree }, () => 0)];
    for (let n = 1; n <= degree; n++) {
      for (let k = n; k > 0; k--)
        mean[k] = ((n - k) * mean[k] + k * knots[i + n] * mean[k - 1]) / n;
    }
    return mean[power];
  });
}

describe("the paper's problem", () => {
  // The counts need only the pattern, so the large meshes hold a single row.
  test.each(reference.counts)(
    "has the reference counts at degree $degree with $elements elements",
    async (expected) => {
      const { degree, elements, degenerateFunctions: _, nonzeros, ...counts } = expected;
      const assembly = await assemble(
        { degree, elements },
        { threads: 2, functions: { from: 0, to: 1 } },
      );
      expect(assembly.counts).toEqual(counts);
      let total = 0;
      for (let row = 0; row < assembly.matrix.size; row++)
        total += assembly.matrix.rowNonzeros(row);
      expect(total).toBe(nonzeros);
    },
  );

  describe.each(METHODS)("by %s", (method) => {
    test.each(reference.massEntries)(
      "has the reference entries at degree $degree",
      async ({ degree, elements, entries }) => {
        const { matrix } = await assemble({ degree, elements }, { method, threads: 2 });
        for (const [i, j, value] of entries)
          expect(Math.abs(matrix.entry(i, j) / value - 1)).toBeLessThan(1e-9);
      },
    );

    test("gives the reference integrals through uᵀMv", async () => {
      const { matrix, plan } = await assemble({ degree: 6, elements: 5 }, { method });
      const coefficients = (powers) => {
        const [x, y, z] = powers.map((power, axis) =>
          monomial(6, plan.space.problem.breakpoints[axis], power),
        );
        return Float64Array.from(
          matrix.dofs,
          (fn) => x[fn % 11] * y[Math.floor(fn / 11) % 11] * z[Math.floor(fn / 121)],
        );
      };
      for (const { powers, value } of reference.monomialIntegrals) {
        const u = coefficients(powers.map((power) => Math.floor(power / 2)));
        const product = matrix.multiply(coefficients(powers.map((power) => Math.ceil(power / 2))));
        expect(u.reduce((sum, entry, row) => sum + entry * product[row], 0) / value).toBeCloseTo(
          1,
          10,
        );
      }
    });
  });

  const meshes = [1, 2, 3, 4, 5, 6].flatMap((degree) =>
    [5, 10].map((elements) => ({ degree, elements })),
  );
  test.each([...meshes, { degree: 7, elements: 4 }, { degree: 8, elements: 3 }])(
    "is the same by all methods at degree $degree with $elements elements",
    async (spec) => {
      const baseline = await assemble(spec, { method: "element-loop" });
      for (const method of METHODS.slice(1)) {
        const { matrix } = await assemble(spec, { method, threads: 2 });
        expect(scaledDistance(baseline.matrix, matrix)).toBeLessThan(1e-11);
      }
    },
  );
});
