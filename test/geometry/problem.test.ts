import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { formatExpression } from "../../dist/src/geometry/expression/tree.js";
import { PRESETS, defineProblem } from "../../dist/src/geometry/problem.js";

const define = (spec) => defineProblem({ degree: 2, elements: 2, ...spec });
const graded = [
  [0, 0.1, 1],
  [-2, 0, 3],
  [1, 1.5, 2],
];

test("the defaults are the paper's problem, as plain JSON", async () => {
  const problem = await define({ degree: [2, 3, 4], elements: [1, 2, 4] });
  expect(problem).toMatchObject({
    degree: [2, 3, 4],
    breakpoints: [
      [-1, 1],
      [-1, 0, 1],
      [-1, -0.5, 0, 0.5, 1],
    ],
    graded: false,
    geometry: "paper",
    density: "1",
    cut: "moments",
    cutOrder: null,
  });
  expect(JSON.parse(JSON.stringify(problem))).toEqual(problem);
});

test("breakpoints set the elements and the box", async () => {
  expect(await defineProblem({ degree: 1, breakpoints: graded })).toMatchObject({
    elements: [2, 2, 2],
    box: [0, 1, -2, 3, 1, 2],
    graded: true,
  });
  const uniform = await define({});
  expect(await define({ breakpoints: uniform.breakpoints })).toEqual(uniform);
});

test("spellings of one workload get one name", async () => {
  expect((await define({ geometry: " Sphere " })).geometry).toBe("sphere");
  expect(await define({ geometry: "2X**2 + y < 1", density: "1.0 + Z" })).toMatchObject({
    geometry: "2*x^2+y-1",
    density: "1+z",
  });
  for (const [name, tree] of PRESETS) {
    expect(await define({ geometry: formatExpression(tree) })).toEqual(
      await define({ geometry: name }),
    );
  }
});

test("only an expression loads mathjs", () => {
  const script = `
    import { createRequire } from "node:module";
    const { defineProblem } = await import(process.argv[1]);
    for (const geometry of ${JSON.stringify([...PRESETS.keys(), "x"])}) {
      await defineProblem({ degree: 2, elements: 2, geometry });
      console.log(Object.keys(createRequire(process.argv[1]).cache).some((path) => path.includes("mathjs")));
    }`;
  const url = new URL("../../dist/src/geometry/problem.js", import.meta.url).href;
  const output = execFileSync(process.execPath, ["--input-type=module", "-e", script, url], {
    encoding: "utf8",
    env: { ...process.env, FORCE_COLOR: "0" },
  });
  expect(output.trim().split("\n")).toEqual([...Array(PRESETS.size).fill("false"), "true"]);
});

test.each([
  [{ degree: 0 }, /degree .* 1 to 8.* not 0/],
  [{ degree: [2, 9, 2] }, /not 2x9x2/],
  [{ degree: 2.5 }, /whole number/],
  [{ degree: "3" }, /not "3"/],
  [{ elements: 1e9 }, /1 to 1024/],
  [{ elements: [4, 4] }, /three of them/],
  [{ elements: undefined }, /needs a number of elements/],
  [{ elements: 1024 }, /limit is 2\^27/],
  [{ box: [0, 1] }, /six finite numbers/],
  [{ box: [0, 1, 0, NaN, 0, 1] }, /six finite numbers/],
  [{ box: [0, 1, 2, -2, 0, 1] }, /from 2 to -2 in y/],
  [{ box: [0, 1e200, 0, 1, 0, 1] }, /within/],
  [{ box: [1e15, 1e15 + 1, 0, 1, 0, 1] }, /round-off/],
  [
    {
      breakpoints: [
        [0, 1],
        [0, 1],
      ],
    },
    /three lists/,
  ],
  [{ breakpoints: graded.with(2, [0, 1, 1]) }, /in z must increase/],
  [{ breakpoints: graded, elements: 3 }, /give 2 elements, not 3/],
  [{ breakpoints: graded, box: [0, 1, 0, 1, 0, 1] }, /Leave out the box/],
  [{ geometry: "shpere" }, /Did you mean "sphere"/],
  [{ geometry: "" }, /must be an expression/],
  [{ geometry: "1" }, /domain is empty/],
  [{ geometry: "max(x,0)" }, /domain is empty/],
  [{ geometry: "x/0" }, /not finite/],
  [{ geometry: "sphere", cut: "subcell" }, /needs a single plane/],
  [{ cut: "exact" }, /"moments" or "subcell"/],
  [{ cutOrder: 33 }, /1 to 32/],
  [{ density: "0" }, /matrix of zeros/],
  [{ density: "1/0" }, /density is not finite/],
])("%j is refused", async (spec, message) => {
  await expect(define(spec)).rejects.toMatchObject({
    name: "InputError",
    message: expect.stringMatching(message),
  });
});

test("sub-cells serve the uncut box", async () => {
  expect((await define({ geometry: "none", cut: "subcell" })).cut).toBe("subcell");
});
