import { chmodSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import fc from "fast-check";
import { det, evaluate } from "mathjs";
import { afterAll, expect, test } from "vitest";
import { findIgasf, inspectMatrix } from "../../dist/bench/peers/igasf.js";
import { findPyiga } from "../../dist/bench/peers/pyiga.js";
import { BENT_MAP, bentControlPoints } from "../../dist/bench/peers/task.js";
import { cornersOf, densityOf, mismatch } from "../../dist/bench/peers/task.js";
import { entryDistance } from "../../dist/bench/targets/stiffness.js";

const folder = mkdtempSync(join(tmpdir(), "cutbench-peers-"));
afterAll(() => rmSync(folder, { recursive: true }));

const task = { degree: 2, elements: 32, warp: 0.25 };

test("the density is the Jacobian determinant of the map through the corners", () => {
  const point = [0.3, -0.7, 0.5];
  const hat = (corner, axis) => (corner & (1 << axis) ? 0.5 : -0.5);
  const derivative = (component, by) =>
    cornersOf(task).reduce(
      (sum, image, corner) =>
        sum +
        point.reduce(
          (all, x, axis) => all * (axis === by ? hat(corner, axis) : 0.5 + hat(corner, axis) * x),
          image[component],
        ),
      0,
    );
  const jacobian = [0, 1, 2].map((component) => [0, 1, 2].map((by) => derivative(component, by)));
  const [x, y, z] = point;
  expect(evaluate(densityOf(task), { x, y, z })).toBeCloseTo(det(jacobian), 13);
});

test("the bent map is the Bézier volume of its control points", () => {
  const point = [0.3, -0.7, 0.5];
  const [x, y, z] = point;
  const bernstein = point.map((at) => [(1 - at) ** 2 / 4, (1 - at ** 2) / 2, (1 + at) ** 2 / 4]);
  const weight = (k) =>
    bernstein.reduce((all, own, axis) => all * own[Math.floor(k / 3 ** axis) % 3], 1);
  BENT_MAP.split(";").forEach((part, component) => {
    const value = bentControlPoints().reduce(
      (sum, control, k) => sum + weight(k) * control[component],
      0,
    );
    expect(value).toBeCloseTo(evaluate(part, { x, y, z }), 14);
  });
});

test("two matrices differ by their worst entry, over the roots of its diagonals", () => {
  const csr = (data, indices = [0, 1, 0, 1]) => ({
    indptr: Int32Array.of(0, 2, 4),
    indices: Int32Array.from(indices),
    data: Float64Array.from(data),
  });
  expect(entryDistance(csr([4, 1, 1, 16]), csr([4, 1, 3, 17]))).toBe(0.25);
  expect(entryDistance(csr([4, 1, 1, 16]), csr([4, NaN, 1, 16]))).toBeNaN();
  expect(entryDistance(csr([4, 1, 1, 16]), csr([4, 1, 1, 16], [0, 1, 1, 0]))).toBe(Infinity);
});

test("a stiffness matrix, or another mesh, is told from the mass matrix", () => {
  // As IgASF reports them.
  const mass = { rows: 39304, nonzeros: 4410944, sum: 7.499999999999476 };
  expect(mismatch(task, mass)).toBeNull();
  expect(mismatch(task, { ...mass, sum: 0 })).toBe("sum 0, not 7.5");
  expect(mismatch(task, { ...mass, sum: NaN })).toMatch(/^sum/);
  expect(mismatch({ ...task, elements: 31 }, mass)).toMatch(/^rows/);
});

test("IgASF's matrix is read however its stream is cut", async () => {
  const arrays = [
    Int32Array.of(1, 2, 2, 3),
    Uint8Array.of(0),
    Int32Array.of(0, 2, 3, 0, 1, 1),
    Float64Array.of(0.5, 2, 8),
  ];
  const bytes = Buffer.concat(arrays.map(({ buffer }) => Buffer.from(buffer)));
  async function* inChunks(size, length = bytes.length) {
    for (let at = 0; at < length; at += size) yield bytes.subarray(at, Math.min(at + size, length));
  }
  await fc.assert(
    fc.asyncProperty(fc.integer({ min: 1, max: 70 }), async (size) => {
      expect(await inspectMatrix(inChunks(size))).toEqual({ rows: 2, nonzeros: 3, sum: 10.5 });
    }),
    { seed: 4 },
  );
  await expect(inspectMatrix(inChunks(9, 60))).rejects.toThrow(/cut short/);
});

test("an absent peer is said to be absent", async () => {
  expect(findIgasf(undefined).absent).toMatch(/not timed.*--igasf/);
  expect(findIgasf(join(folder, "nothing")).absent).toMatch(/holds no runTest-release/);
  expect((await findPyiga(undefined, "python3")).absent).toMatch(/not timed.*--pyiga/);
  expect((await findPyiga(folder, join(folder, "no-python"))).absent).toMatch(/does not load/);
});

test.skipIf(process.platform === "win32")(
  "IgASF's compared time leaves out coefficients and pattern",
  async () => {
    const program = (name, body) => {
      writeFileSync(join(folder, name), `#!/bin/sh\n${body}\n`);
      chmodSync(join(folder, name), 0o755);
    };
    const header =
      "TotalClockTime\tPartialSparsity\tPartialBases\tPartialCoefficients\tPartialSumFactorization";
    program("generateTest-release", `echo '{"EqCoefs":{"A":1},"geometry":{"coefs":{}}}'`);
    program(
      "runTest-release",
      `grep -q '"EqCoefs":{"C":1,"dim":3}' "$1" && echo '${header}\n15\t1\t2\t4\t8' > "$5"`,
    );
    const [igasf] = findIgasf(folder).peers;
    expect(await igasf.sample(task, false, null)).toEqual({
      seconds: 10,
      totalSeconds: 15,
      matrix: null,
    });
    program("runTest-release", "echo 'out of memory' >&2; exit 3");
    await expect(igasf.sample(task, true, null)).rejects.toThrow(
      "runTest-release failed: out of memory",
    );
  },
);
