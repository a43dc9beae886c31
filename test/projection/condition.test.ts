import { join } from "node:path";
import { expect, test } from "vitest";
import { cutbench, scratchFolder } from "../support/cli.js";
import { runPython, testWithScipy } from "../support/scipy.js";
import { projector } from "./fixture.js";

const run = await projector();

// The plane is parallel to the mesh, so the extension is that of 1D: the first and only degenerate
// layer continues the coefficients of the layers below as a polynomial of degree 2.
const DENSE = `
import json, sys, numpy as np, scipy.sparse
M = scipy.sparse.load_npz(sys.argv[1]).toarray()
layers = len(M) // 100
E = np.kron(np.vstack([np.eye(layers - 1), [0] * (layers - 4) + [1, -3, 3]]), np.eye(100))
def condition(A):
    s = np.diag(A) ** -0.5
    scaled = A * np.outer(s, s)
    inverse = np.linalg.inv(scaled) * np.outer(s, s)
    return {"plain": np.linalg.norm(A, 2) * np.linalg.norm(inverse, 2), "scaled": np.linalg.cond(scaled)}
print(json.dumps({"none": condition(M), "extended": condition(E.T @ M @ E)}))
`;

testWithScipy("condition estimates are just below numpy's dense values", async () => {
  const file = join(scratchFolder(), "m.npz");
  const spec = { degree: 2, elements: 8, geometry: "z-0.001", density: "2+x*y" };
  const flags = Object.entries(spec).flatMap(([name, value]) => [`--${name}`, String(value)]);
  await cutbench(["assemble", ...flags, "--threads", "1", "--out", file]);
  const dense = runPython(DENSE, [file]);
  const { condition } = await run(spec, { condition: true });
  for (const basis of ["none", "extended"]) {
    for (const kind of ["plain", "scaled"]) {
      const ratio = condition[basis][kind] / dense[basis][kind];
      expect(ratio, `${basis} ${kind}`).toBeGreaterThan(0.9);
      expect(ratio, `${basis} ${kind}`).toBeLessThan(1.001);
    }
  }
});

test("the extension keeps the plain condition number bounded on a sliver", async () => {
  const conditionAt = async (depth) =>
    (await run({ degree: 3, elements: 4, geometry: `z-${depth}` }, { condition: true })).condition;
  const [thick, thin] = [await conditionAt(1e-2), await conditionAt(1e-10)];
  // The least diagonal entry goes as depth^(2p + 1).
  expect(Math.log10(thin.none.plain / thick.none.plain)).toBeCloseTo(56, 0);
  expect(thin.extended.plain).toBeLessThan(2 * thick.extended.plain);
});
