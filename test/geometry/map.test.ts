import { det, evaluate } from "mathjs";
import { expect, test } from "vitest";
import { defineProblem } from "../../dist/src/geometry/problem.js";
import { scratchFolder } from "../support/cli.ts";
import { writeBoxSolid } from "../support/box-solid.ts";

const define = (spec) => defineProblem({ degree: 2, elements: 2, geometry: "none", ...spec });
const POLAR = "x*cos(y); x*sin(y); z";
const SPHERICAL = "x*sin(y)*cos(z); x*sin(y)*sin(z); x*cos(y)";

/** The identity, but for a fold of about this width around a point. */
const pleat = ([x, y, z], width) =>
  `x - 1.5*(x-(${x}))*exp(-((x-(${x}))^2+(y-(${y}))^2+(z-(${z}))^2)/${width}^2); y; z`;

/** By central differences of what mathjs makes of the text. */
function determinantAt(map, point) {
  const valueAt = (part, axis, step) => {
    const [x, y, z] = point.with(axis, point[axis] + step);
    return evaluate(part, { x, y, z });
  };
  const slope = (part, axis) => (valueAt(part, axis, 1e-7) - valueAt(part, axis, -1e-7)) / 2e-7;
  return det(map.split(";").map((part) => [0, 1, 2].map((axis) => slope(part, axis))));
}

/** Checks the two points that the refusal names, and gives them. */
async function foldOf(spec) {
  const error = await define(spec).catch((thrown) => thrown);
  expect(error).toMatchObject({ name: "InputError", message: expect.stringMatching(/folds/) });
  const points = [...error.message.matchAll(/= \(([^)]*)\)/g)].map(([, list]) =>
    list.split(",").map(Number),
  );
  expect(points.map((point) => Math.sign(determinantAt(spec.map, point)))).toEqual([-1, 1]);
  return points;
}

test("spellings of one map get one name, and the identity is none", async () => {
  expect((await define({ map: "2X; hypot(1, 0)*y ; z+1" })).map).toMatch(/^2\*x;.*;z\+1$/);
  for (const map of ["x; y; z", "none", null]) {
    expect(await define({ map })).toMatchObject({ map: null, boxMap: null });
  }
});

test.for([
  ["one that reverses orientation", { map: "y; x; z" }],
  ["a kink", { map: "x + 0.5*abs(x); y; z" }],
  ["a flat part outside the domain", { map: "max(x, 0); y; z", geometry: "x > 0.1" }],
  ["a tiny one", { map: "1e-9*x; 1e-9*y; 1e-9*z" }],
  ["the axis of polar coordinates", { map: POLAR, box: [0, 1, 0, 6.3, 0, 1] }],
  ["the poles of spherical ones", { map: SPHERICAL, box: [0, 1, 0, Math.PI, 0, 6.3] }],
  ["a plane of zeros, under round-off", { map: "x^3 - 0.9*x^2 + 0.27*x; y; z" }],
  ["an infinite slope on a face", { map: "sqrt(x); y; z", box: [0, 1, 0, 1, 0, 1] }],
  ["a fold outside the domain", { map: POLAR, geometry: "x > 0.01" }],
  ["a fold along the boundary", { map: "x^2; y; z", geometry: "x > 0" }],
  ["a fold that touches a ball", { map: "(x-0.5)^2; y; z", geometry: "x^2+y^2+z^2 < 0.25" }],
  ["a small fold just outside", { map: pleat([0.78, 0, 0], 0.002), geometry: "sphere" }],
  ["no value outside the domain", { map: "log(x); y; z", geometry: "x > 0.1" }],
])("a map is fine with %s", async ([, spec]) => {
  expect((await define(spec)).boxMap).toHaveLength(3);
});

test.for([
  ["across the box", { map: POLAR }],
  ["at a kink", { map: "abs(x-0.1); y; z" }],
  ["between two steps", { map: "0.3<x<0.301 ? -x : x; y; z" }],
  ["in a sliver", { map: POLAR, geometry: "x > -1e-4" }],
  ["between two parts", { map: "x^2; y; z", geometry: "abs(x) > 0.5" }],
  ["between two kinks", { map: "x - 2*min(max(x, 0.3), 0.3001); y; z" }],
  ["that is small", { map: pleat([0.31, -0.47, 0.13], 0.001) }],
  ["that is shallow", { map: "x^3/3 - 0.3*x^2 + x*(0.09 + (y-0.2)^2 + (z+0.6)^2 - 1e-6); y; z" }],
  [
    "beside an axis",
    {
      map: POLAR.replaceAll("x", `(${pleat([0.6, 2, 0.4], 0.001).split(";")[0]})`),
      box: [0, 1, 0, 6.3, 0, 1],
    },
  ],
  ["in a thin shell", { map: POLAR, geometry: "abs(x^2+y^2+z^2-0.5) < 0.01" }],
])("a fold %s is refused, at points that show it", async ([, spec]) => {
  await foldOf(spec);
});

test("a small fold in a cut element is found inside the domain", async () => {
  const map = pleat([0.44, 0.45, 0.44], 0.002);
  for (const point of await foldOf({ map, geometry: "sphere" })) {
    expect(Math.hypot(...point) ** 2).toBeLessThan(0.6);
  }
});

test("on a solid, only a fold inside it counts", async () => {
  const geometry = writeBoxSolid(scratchFolder(), "part.obj", [0.1, 0.9, -0.3, 0.4, -0.6, 0.7]);
  const box = [-1, 1, -1, 1, -1, 1];
  for (const map of [POLAR, pleat([0.91, 0.1, 0.1], 0.002)]) await define({ geometry, box, map });
  const [[x]] = await foldOf({ geometry, box, map: pleat([0.89, 0.1, 0.1], 0.002) });
  expect(x).toBeCloseTo(0.89, 2);
});

test.for([
  [{ map: "x; y" }, /three expressions with semicolons/],
  [{ map: "x, y, z" }, /three expressions with semicolons/],
  [{ map: "x; y; 0" }, /zero everywhere/],
  [{ map: "sin(x+2y); cos(x+2y)*exp(x+2y); z" }, /zero everywhere/],
  [{ map: "max(x, 0); y; z" }, /zero around \(x, y, z\) = \(-/],
  [{ map: "sqrt(x); y; z" }, /map is not finite at \(x, y, z\) = \(-/],
  [{ operator: "laplace" }, /"mass" or "stiffness"/],
])("%j is refused", async ([spec, message]) => {
  await expect(define(spec)).rejects.toMatchObject({
    name: "InputError",
    message: expect.stringMatching(message),
  });
});
