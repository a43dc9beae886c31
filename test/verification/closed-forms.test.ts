import { expect, test } from "vitest";
import { compileGradients } from "../../dist/src/accuracy/integration/coefficients.js";
import { interpolate } from "../../dist/src/accuracy/projection/interpolant.js";
import { compileField } from "../../dist/src/geometry/expression/field.js";
import { parseExpression } from "../../dist/src/geometry/expression/parse.js";
import { UNARY_FUNCTIONS } from "../../dist/src/geometry/expression/tree.js";
import { assemblerOn } from "./assemblies.js";

const assemble = assemblerOn(1);

/** uᵀ·K·v, for two polynomials of the spline space. */
async function energy(spec, method, ...polynomials) {
  const { matrix, plan } = await assemble({ degree: 2, operator: "stiffness", ...spec }, method);
  const [u, v] = await Promise.all(
    polynomials.map(async (text) => {
      const coefficients = interpolate(plan.space, await parseExpression(text, "target"));
      return Float64Array.from(matrix.dofs, (fn) => coefficients[fn]);
    }),
  );
  return matrix.multiply(v).reduce((sum, value, row) => sum + u[row] * value, 0);
}

const METHODS = ["element-loop", "gauss", "hybrid", "dwq"];

test.each(METHODS)("%s gives ∫∇u·∇v on the sphere", async (method) => {
  // The integrand is 4x² + y² + z² − z.
  const found = await energy({ geometry: "sphere", elements: 7 }, method, "x^2+y*z", "x^2-y+y*z");
  expect(found / (((6 * 4 * Math.PI) / 15) * 0.6 ** 2.5)).toBeCloseTo(1, 8);
});

test.each(METHODS)("%s gives ∫∇u·∇v on a quarter ring", async (method) => {
  const angle = Math.PI / 2;
  const ring = { map: "x*cos(y); x*sin(y); z", box: [1, 2, 0, angle, 0, 1], elements: 6 };
  // With r = x and θ = y, the integrand is r·(2rθ³ + 2rθ + 2z), up to the plane z = 0.7.
  const found = await energy({ ...ring, geometry: "z-0.7" }, method, "x^2*y+z", "x*y^2+z^2");
  const exact = 0.7 * (14 / 3) * (angle ** 4 / 4 + angle ** 2 / 2) + 1.5 * angle * 0.7 ** 2;
  expect(found / exact).toBeCloseTo(1, 12);
});

test("the derivative of every function is that of its differences", async () => {
  const point = [0.3, 0.45, 0.8];
  const calls = UNARY_FUNCTIONS.map((name) => `${name}(x*y+z^2/3)`);
  const kinked = ["min(x*y,z)", "max(x*y,z^2)", "if(x>y,sqrt(x-y),x*z)", "mod(x+y*z,0.5)"];
  for (const text of [...calls, ...kinked, "atan2(x*z,y)", "x^(y*z)", "x/(y-z)"]) {
    const expression = await parseExpression(text, "map");
    const field = compileField(expression, "map");
    const slopes = point.map(() => new Float64Array(1));
    compileGradients([expression], "map").evaluate({ rows: point, capacity: 1, points: 1 }, slopes);
    slopes.forEach(([slope], axis) => {
      const at = (step) => field.at(...point.with(axis, point[axis] + step));
      expect(slope, text).toBeCloseTo((at(1e-5) - at(-1e-5)) / 2e-5, 7);
    });
  }
});
