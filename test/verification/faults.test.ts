import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { SplineSpace } from "../../dist/src/assembly/plan/space.js";
import { CUT, EXTERIOR, INTERIOR } from "../../dist/src/geometry/element-type.js";
import { defineProblem } from "../../dist/src/geometry/problem.js";
import { SplineBasis } from "../../dist/src/spline/basis.js";
import { AxisRules } from "../../dist/src/accuracy/verification/subject.js";
import { verifyAssembly } from "../../dist/src/accuracy/verification/verify.js";
import { scratchFolder } from "../support/cli.js";
import { CURVED, assemblerOn } from "./assemblies.js";

const assemble = assemblerOn(2);
const VARIABLE = "2+sin(3x*y+z)";

const failureOf = async (assembly) => (await verifyAssembly(assembly)).failure;
const diagonalOf = (matrix, fn) => matrix.entry(fn, fn);

function rowsOfEachKind({ matrix, plan }) {
  const { functionType, dwqBox } = plan.index;
  const middle = (keep) => {
    const kept = matrix.dofs.filter(keep);
    return kept[kept.length >> 1];
  };
  return [
    middle((fn) => functionType[fn] === INTERIOR),
    middle((fn) => functionType[fn] === CUT && dwqBox[fn] === 0),
    middle((fn) => functionType[fn] === CUT && (dwqBox[fn] !== 0 || plan.method.name !== "dwq")),
    matrix.dofs.reduce((a, b) => (diagonalOf(matrix, b) < diagonalOf(matrix, a) ? b : a)),
  ];
}

/** The failure of a matrix that claims to be that of another problem. */
async function failureAs({ pool, plan, matrix }, spec, quadrature = plan.method.quadrature) {
  const space = new SplineSpace(await defineProblem(spec));
  return failureOf({
    pool,
    matrix,
    plan: { ...plan, space, method: { ...plan.method, quadrature } },
  });
}

/** The failure while `change` has altered one row, which is then restored. */
async function failureWith(assembly, fn, change) {
  const values = assembly.matrix.boxValues(fn);
  const saved = values.slice();
  change(values, values.indexOf(diagonalOf(assembly.matrix, fn)));
  const failure = await failureOf(assembly);
  values.set(saved);
  return failure;
}

describe.each([
  ["dwq", { density: "1" }],
  ["dwq", { density: VARIABLE }],
  ["gauss", { density: VARIABLE }],
])("%s with %j", (method, problem) => {
  const CHANGES = {
    "a row scaled by 1 + 1e-6": (values) => values.set(values.map((value) => value * (1 + 1e-6))),
    "one entry": (values) => (values[values.indexOf(Math.max(...values))] *= 1 + 1e-6),
    "two entries swapped": (values) => {
      const at = values.indexOf(Math.max(...values));
      const other = at > 0 ? at - 1 : 1;
      [values[at], values[other]] = [values[other], values[at]];
    },
    "an unwritten row": (values) => values.fill(NaN),
    "an infinite entry": (values, diagonal) => (values[diagonal] = Infinity),
  };

  test.each(Object.keys(CHANGES))("catches %s, in interior, cut and sliver rows", async (name) => {
    const assembly = await assemble({ degree: 2, elements: 6, ...problem }, method);
    for (const fn of rowsOfEachKind(assembly)) {
      const failure = await failureWith(assembly, fn, CHANGES[name]);
      expect(failure).toMatch(`Row ${assembly.matrix.rowOf[fn]}, of the function (`);
    }
    expect(await verifyAssembly(assembly)).toEqual({ verified: true, failure: null });
  });
});

test("catches a fault that keeps a stiffness row's sum, in interior, cut and sliver rows", async () => {
  const assembly = await assemble(
    { degree: 2, elements: 6, operator: "stiffness", map: CURVED },
    "dwq",
  );
  for (const fn of rowsOfEachKind(assembly)) {
    const failure = await failureWith(assembly, fn, (values) => {
      const largest = Math.max(...values);
      values[values.indexOf(largest)] -= 1e-6 * largest;
      values[values.indexOf(Math.min(...values))] += 1e-6 * largest;
    });
    expect(failure).toMatch(`Row ${assembly.matrix.rowOf[fn]}, of the function (`);
  }
});

test("a row of 1e-89 counts as much as any, and the message gives the error", async () => {
  const assembly = await assemble({ degree: 6, elements: 8 }, "dwq");
  const sliver = rowsOfEachKind(assembly)[3];
  expect(diagonalOf(assembly.matrix, sliver)).toBeLessThan(1e-85);
  const scale = (values) => values.set(values.map((value) => value * (1 + 1e-6)));
  expect(await failureWith(assembly, sliver, scale)).toMatch(/relative error of 1\.0e-6 /);
});

test("sampled rows catch far entries that are too small to move an identity", async () => {
  const assembly = await assemble({ degree: 4, elements: 6, geometry: "none" }, "dwq");
  for (const fn of assembly.matrix.dofs) {
    const values = assembly.matrix.boxValues(fn);
    values[values.indexOf(Math.min(...values))] *= 1 + 1e-7;
  }
  expect(await failureOf(assembly)).toMatch(/its entry for the function .* error of 1\.0e-7/);
});

test("catches padding that is not zero", async () => {
  const assembly = await assemble({ degree: 2, elements: 6 }, "dwq");
  const fn = assembly.matrix.dofs.find((dof) => assembly.matrix.boxValues(dof).includes(0));
  const failure = await failureWith(assembly, fn, (values) => (values[values.indexOf(0)] = 1e-200));
  expect(failure).toMatch("shares no element of the domain");
});

test("catches a wrong element type, and a missing row", async () => {
  const assembly = await assemble({ degree: 2, elements: 6 }, "dwq");
  const { elementType, rowOffset } = assembly.plan.index;
  rowOffset[rowsOfEachKind(assembly)[3]] = -1;
  expect(await failureOf(assembly)).toMatch("it is missing");
  elementType[elementType.indexOf(CUT)] = EXTERIOR;
  expect(await failureOf(assembly)).toMatch("another type in the matrix than in the geometry");
});

test.each([
  ["a density that is off by 1e-6", "gauss", `${VARIABLE}+1e-6*x^2`, "gauss"],
  ["Gauss rows where weighted ones are declared", "gauss", VARIABLE, "hybrid"],
])("catches %s", async (_, method, density, declared) => {
  const spec = { degree: 3, elements: 7 };
  const assembly = await assemble({ ...spec, density }, method);
  const failure = await failureAs(assembly, { ...spec, density: VARIABLE }, declared);
  expect(failure).toMatch(/is wrong.* rows failed/);
});

test("refuses a weighted rule that is not exact", () => {
  const rules = new AxisRules(SplineBasis.open(3, [0, 1, 2, 3, 4, 5, 6, 7, 8]), 1);
  expect(rules.standard(4).points.length).toBe(8);
  // One point per element is too few for the seven conditions.
  rules.points.count.fill(1);
  expect(() => rules.standard(5)).toThrow("function 5 along y is not exact");
});

/** Sums its terms point by point; `factor` is code for each term's multiplier. */
function methodFile(quadrature, factor = "1") {
  const path = join(scratchFolder(), "method.mjs");
  writeFileSync(
    path,
    `export default { name: "mine", quadrature: "${quadrature}", createFormer: (context) => ({
        form(tile) {
          const { inputs } = context;
          for (const fn of context.rows(tile)) {
            const { values, stride, index } = context.row(fn);
            values.fill(0);
            const terms = context.terms(fn);
            for (const [number, { kind, data, factors }] of terms.entries()) {
              const element = factors.map(({ offset }, axis) => Math.max(index[axis] - 2, 0) + offset);
              const add = (axis, from, to, product) => {
                if (axis === 3) return void (values[to] += product * inputs[from]);
                const { points, step, offset, columns, table, tableRow } = factors[axis];
                for (let q = 0; q < points; q++) for (let j = 0; j < columns; j++) {
                  add(axis + 1, from + q * step, to + (offset + j) * stride[axis], product * inputs[table + q * tableRow + j]);
                }
              };
              add(0, data, 0, ${factor});
            }
          }
        },
      }) };`,
  );
  return path;
}

describe("a user's method", () => {
  const spec = { degree: 2, elements: 4, density: VARIABLE };

  test.each(["gauss", "hybrid", "dwq"])("passes with the quadrature %s", async (quadrature) => {
    expect(await failureOf(await assemble(spec, methodFile(quadrature)))).toBeNull();
  });

  test("fails when it drops one cut element", async () => {
    const file = methodFile("dwq", `kind === "cut" && element.join() === "2,2,2" ? 0 : 1`);
    const failure = await failureOf(await assemble({ ...spec, density: "1" }, file));
    expect(failure).toMatch(/is wrong.* In all, 27 rows failed\.$/);
  });

  test("is told that a variable density binds it to its declared points", async () => {
    const failure = await failureOf(await assemble(spec, methodFile("gauss", "1.0001")));
    expect(failure).toMatch(/p \+ 1 Gauss points .* even a more exact one/);
  });
});

describe.each(["dwq", "gauss"])("stiffness by %s", (method) => {
  const spec = { degree: 2, elements: 4, operator: "stiffness" };
  const SHEAR = "x+0.3*y+0.1*z; y+0.2*z; z";

  test.each([
    ["a transposed Jacobian", "x; 0.3*x+y; 0.1*x+0.2*y+z"],
    ["the wrong sign on two pairs of mixed terms", "-x+0.3*y+0.1*z; y+0.2*z; z"],
    ["a Jacobian that is off by 1e-6", "x+0.300001*y+0.1*z; y+0.2*z; z"],
  ])("fails with %s", async (_, map) => {
    const assembly = await assemble({ ...spec, map }, method);
    expect(await failureAs(assembly, { ...spec, map: SHEAR })).toMatch(/is wrong.* rows failed/);
  });

  test.each([
    ["drops", 0],
    ["turns the sign of", -1],
  ])("fails in every row when a method %s one of the nine terms", async (_, factor) => {
    // Each of the operator's terms takes a ninth of a row's list.
    const chosen = "Math.floor((9 * number) / terms.length) === fn % 9";
    const file = methodFile(method, `${chosen} ? ${factor} : 1`);
    const assembly = await assemble({ ...spec, map: CURVED }, file);
    expect(await failureOf(assembly)).toMatch(`In all, ${assembly.matrix.size} rows failed`);
  });

  test("passes when a method adds up all its terms", async () => {
    expect(
      await failureOf(await assemble({ ...spec, map: CURVED }, methodFile(method))),
    ).toBeNull();
  });
});

test("stops when it is aborted", async () => {
  const assembly = await assemble({ degree: 2, elements: 4 }, "dwq");
  await expect(verifyAssembly(assembly, AbortSignal.abort())).rejects.toThrow("aborted");
});
