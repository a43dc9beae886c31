import { expect, test } from "vitest";
import { assemble, bitsOf, scaledDistance } from "../support/assemble.ts";

// `gauss-row-factorized` has the same rules as `gauss`, and reads each element's own moments.
const hasNodes = ({ plan }) => plan.index.firstNodeSlot.at(-1) > 0;

test.each([
  { geometry: "sphere", degree: 4, elements: [5, 4, 3], density: "2 + x*y" },
  { geometry: "x^2 + y^2 + z^2 - 2", degree: [8, 1, 3], elements: 3, operator: "stiffness" },
  { geometry: "paper", degree: 6, elements: [2, 1, 3] },
])("node moments give the matrix of the elements' own: %j", async (spec) => {
  const byNodes = await assemble(spec, { method: "gauss" });
  const byElements = await assemble(spec, { method: "gauss-row-factorized" });
  expect([hasNodes(byNodes), hasNodes(byElements)]).toEqual([true, false]);
  expect(scaledDistance(byElements.matrix, byNodes.matrix)).toBeLessThan(1e-13);
});

test("their bits depend neither on threads and tiles, nor on the kernel's language", async () => {
  const spec = { geometry: "sphere", degree: 4, elements: 6 };
  const bits = bitsOf((await assemble(spec)).matrix);
  for (const options of [{ threads: 3, tile: 1 }, { kernel: "js" }]) {
    expect(bitsOf((await assemble(spec, options)).matrix)).toBe(bits);
  }
});
