import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, describe, expect, test } from "vitest";
import { verifyAssembly } from "../../dist/src/accuracy/verification/verify.js";
import { assemble, bitsOf, scaledDistance } from "../support/assemble.js";
import { brick, momentOf, moved, objOf, torus, turn } from "../support/polyhedra.js";
import { cube } from "../support/solids.js";
import { assemblerOn } from "../verification/assemblies.js";

const METHODS = ["element-loop", "gauss", "hybrid", "dwq"];
const TILT = turn([0.3, 0.5, 0.7]);

const onTwoThreads = assemblerOn(2);
const folder = mkdtempSync(join(tmpdir(), "cutbench-"));
afterAll(() => rmSync(folder, { recursive: true }));

function saved(triangles) {
  const path = join(mkdtempSync(join(folder, "solid-")), "solid.obj");
  writeFileSync(path, objOf(triangles));
  return path;
}

/** A convex polyhedron as the max of its planes. */
function planesOf(triangles) {
  const planes = triangles.map(([p, q, r]) => {
    const terms = ["x", "y", "z"].map((name, axis) => {
      const [a, b] = [(axis + 1) % 3, (axis + 2) % 3];
      const normal = (q[a] - p[a]) * (r[b] - p[b]) - (q[b] - p[b]) * (r[a] - p[a]);
      return `(${normal})*(${name}-(${Number(p[axis])}))`;
    });
    return terms.join("+");
  });
  return `max(${planes.join(",")})`;
}

const sumOf = (matrix) =>
  matrix.multiply(new Float64Array(matrix.size).fill(1)).reduce((sum, value) => sum + value);

describe.each(["mass", "stiffness"])("the %s matrix", (operator) => {
  const turned = moved(brick([-0.6, 0.5, -0.3, 0.7, -0.55, 0.4]), TILT);
  test.each([
    ["a turned brick", turned, planesOf(turned.filter((_, k) => k % 2 === 0))],
    ["a sliver below a mesh plane", brick(cube(2).with(0, -1e-12)), "-1e-12-x"],
    ["a sliver above a mesh plane", brick(cube(2).with(5, 1e-12)), "z-1e-12"],
  ])("of %s is that of its planes, in every method", async (_name, solid, planes) => {
    const spec = { operator, degree: [2, 3, 2], elements: 4, box: cube(1) };
    const expected = (await assemble({ ...spec, geometry: planes, cutOrder: 11 })).matrix;
    const geometry = saved(solid);
    for (const method of METHODS) {
      const { matrix } = await assemble({ ...spec, geometry }, { method });
      expect(matrix.dofs).toEqual(expected.dofs);
      expect(scaledDistance(expected, matrix), method).toBeLessThan(1e-11);
    }
  });
});

test("a density may be undefined outside a solid", async () => {
  const solid = moved(brick([0, 1, 0, 1, 0, 1]), ([x, y, z]) => [x + y / 3 + z / 5, y, z]);
  const spec = { geometry: saved(solid), density: "sqrt(x-y/3-z/5)^2", degree: 2, elements: 5 };
  expect(sumOf((await assemble(spec)).matrix)).toBeCloseTo(0.5, 12);
});

test("thousands of triangles in an element verify, with the same bits on two threads", async () => {
  const solid = moved(torus(24), TILT);
  const spec = { geometry: saved(solid), density: "x^2*y*z", degree: 2, elements: [2, 1, 1] };
  const { matrix } = await assemble(spec);
  expect(sumOf(matrix)).toBeCloseTo(momentOf(solid, [2, 1, 1]), 12);
  const again = await onTwoThreads(spec, "dwq");
  expect(bitsOf(again.matrix)).toBe(bitsOf(matrix));
  expect((await verifyAssembly(again)).failure).toBeNull();
});
