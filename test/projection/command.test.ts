import { existsSync, writeFileSync } from "node:fs";
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { expect, test } from "vitest";
import { cutbench, scratchFolder } from "../support/cli.js";
import { writeMethod } from "../support/methods.js";
import { findPython, testWith } from "../support/tools.js";

const project = (flags, options = {}) =>
  cutbench(["project", "--threads", "1", "--degree", "2", ...flags.split(" ")], options);

test("--json lists each case, with its rate from the next coarser mesh", async () => {
  const { code, stdout } = await project(
    "--elements 8,4 --method gauss,dwq --stabilize none --json",
  );
  expect(code).toBe(0);
  const { cases } = JSON.parse(stdout);
  expect(cases.map(({ method, elements }) => `${method} ${elements}`)).toEqual([
    "gauss 4,4,4",
    "gauss 8,8,8",
    "dwq 4,4,4",
    "dwq 8,8,8",
  ]);
  expect(cases[2]).toMatchObject({ degree: [2, 2, 2], converged: true, rate: null });
  expect(cases[3].iterations).toBeGreaterThan(0);
  expect(cases[3].relativeError).toBeCloseTo(0.003731, 5);
  expect(cases[3].rate).toBeCloseTo(Math.log2(0.03082 / 0.003731), 2);
});

test("a mesh with no interior element is skipped, and a jump in the density is warned of", async () => {
  const { code, stdout, stderr } = await project(
    "--elements 1,3,6 --geometry z-0.5 --density 2+abs(x-0.1)/(x-0.1) --norm h1 --json",
  );
  const { complete, cases, skipped } = JSON.parse(stdout);
  expect([code, complete]).toEqual([0, true]);
  expect(skipped).toMatchObject([{ elements: [1, 1, 1] }]);
  expect(cases).toMatchObject([{ elements: [3, 3, 3], gradientRate: null }, { norm: "h1" }]);
  expect(cases[1].gradientRate).toBeCloseTo(
    Math.log2(cases[0].gradientError / cases[1].gradientError),
    12,
  );
  expect(stderr).toMatch(/1 elements: skipped, since no element lies wholly inside/);
  expect(stderr).toMatch(
    /does not resolve the density \(dwq, degree 2, 6 elements\).* about [\d.]+%/,
  );
});

test("no convergence fails, and puts no number in the table", async () => {
  const cwd = scratchFolder();
  const { code, stdout, stderr } = await project("--elements 8 --max-iterations 3 --out u.vtk", {
    cwd,
  });
  expect(code).toBe(1);
  expect(stdout).toContain("no convergence");
  expect(stdout).not.toMatch(/\de-\d/);
  expect(stderr).toMatch(/did not converge.*--max-iterations/);
  expect(existsSync(join(cwd, "u.vtk"))).toBe(false);
});

test.each([
  ["--elements 2 --geometry sphere", /No element lies wholly inside.*--stabilize none/],
  ["--elements 1,2 --geometry sphere", /2 elements: No element lies wholly inside/],
  ["--operator stiffness", /--norm h1/],
  ["--map 2*x;y;z --out u.vti", /mapped shape.*\.vts/],
  ["--elements 4 --target 0", /target is zero/],
  ["--elements 4 --target sqrt(x)", /target is not finite/],
  ["--elements 4 --density x", /density is negative at/],
  ["--elements 9 --method gauss --density max(x-0.1,0)", /zero on a region.*--geometry/],
  ["--elements 4 --density 1e-300", /underflows/],
  ["--elements 4,8 --out u.vtk", /one solution/],
  ["--out u.png", /\.vtk or \.vti/],
])("refuses %s", async (flags, message) => {
  const { code, stdout, stderr } = await project(flags, { cwd: scratchFolder() });
  expect(stderr).toMatch(message);
  expect([code, stdout]).toEqual([2, ""]);
});

test("a wrong matrix from a user's method gets no error figure", async () => {
  const cwd = scratchFolder();
  writeMethod(cwd, "wrong", "values[0] *= 1.01;");
  const { code, stdout, stderr } = await project("--elements 4 --method ./wrong.mjs", { cwd });
  expect([code, stdout]).toEqual([1, ""]);
  expect(stderr).toContain("failed verification");
});

const python = findPython("vtkmodules");

const READER = `
import json, sys
from vtkmodules.vtkIOLegacy import vtkDataSetReader
from vtkmodules.vtkIOXML import vtkXMLGenericDataObjectReader
from vtkmodules.vtkFiltersVerdict import vtkMeshQuality
def read(path):
    reader = vtkDataSetReader() if path.endswith(".vtk") else vtkXMLGenericDataObjectReader()
    reader.SetFileName(path)
    reader.Update()
    grid = reader.GetOutput()
    found = {"points": [grid.GetPoint(k) for k in range(grid.GetNumberOfPoints())]}
    if grid.IsA("vtkStructuredGrid"):
        found["jacobians"] = [vtkMeshQuality.HexJacobian(grid.GetCell(k)) for k in range(grid.GetNumberOfCells())]
    for data in grid.GetPointData(), grid.GetCellData():
        for array in map(data.GetArray, range(data.GetNumberOfArrays())):
            found[array.GetName()] = [array.GetTuple1(k) for k in range(array.GetNumberOfTuples())]
    return found
print(json.dumps([read(path) for path in sys.argv[1:]]))
`;

const readGrids = (cwd, files) =>
  JSON.parse(execFileSync(python.path, ["-c", READER, ...files], { cwd, encoding: "utf8" }));

testWith(python)("VTK shows the mapped shape, with right-handed cells", async () => {
  const cwd = scratchFolder();
  const flags = "--elements 3 --norm h1 --target x^2+2*y-z";
  await project(`${flags} --map x+y^2;y;2*z --out u.vts`, { cwd });
  await project(`${flags} --map x+y^2;y;-2*z --out u.vtk`, { cwd });
  readGrids(cwd, ["u.vts", "u.vtk"]).forEach(({ points, solution, levelSet, jacobians }, file) => {
    expect(Math.min(...jacobians)).toBeGreaterThan(0);
    points.forEach(([X, y, Z], k) => {
      const [x, z] = [X - y * y, file === 0 ? Z / 2 : -Z / 2];
      expect(levelSet[k]).toBeCloseTo(0.5 * x - 0.2 * y + 0.9 * z - 0.28, 12);
      if (levelSet[k] < 0) expect(solution[k]).toBeCloseTo(x * x + 2 * y - z, 9);
    });
  });
});

testWith(python)("VTK reads both formats, and a graded mesh", async () => {
  const cwd = scratchFolder();
  const breakpoints = [
    [-1, -0.6, 0, 0.5, 1],
    [-1, 0.2, 1],
    [-1, -0.7, -0.3, 0.4, 1],
  ];
  writeFileSync(join(cwd, "graded.json"), JSON.stringify({ name: "graded", breakpoints }));
  const target = "--target x^3+2*y+z^2";
  await project(`${target} --elements 4 --out u.vti`, { cwd });
  await project(`${target} --elements 4 --out u.vtk`, { cwd });
  await project(`${target} --suite graded.json --out graded.vtk`, { cwd });
  const refused = await project("--suite graded.json --out graded.vti", { cwd });
  expect(refused.stderr).toMatch(/graded mesh.*\.vtk/);

  const grids = readGrids(cwd, ["u.vti", "u.vtk", "graded.vtk"]);
  for (const { points, solution, error, levelSet } of grids) {
    expect(Math.max(...error)).toBeGreaterThan(1e-3);
    points.forEach(([x, y, z], k) => {
      expect(levelSet[k]).toBeCloseTo(0.5 * x - 0.2 * y + 0.9 * z - 0.28, 12);
      if (levelSet[k] > -1e-9) return;
      expect(solution[k] - error[k]).toBeCloseTo(x ** 3 + 2 * y + z * z, 12);
      expect(Math.abs(error[k])).toBeLessThan(0.5);
    });
  }
  for (const { elementType, elementError } of grids.slice(0, 2)) {
    // The reference has 27 cut and 28 interior elements, and each is 27 cells.
    const counts = [1, 2].map((type) => elementType.filter((other) => other === type).length);
    expect(counts).toEqual([27 * 27, 28 * 27]);
    expect(elementError.map((value) => value > 0)).toEqual(elementType.map((type) => type > 0));
  }
});
