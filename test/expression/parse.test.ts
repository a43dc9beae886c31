import { expect, test } from "vitest";
import { compileField } from "../../dist/src/geometry/expression/field.js";
import { parseExpression } from "../../dist/src/geometry/expression/parse.js";
import { formatExpression } from "../../dist/src/geometry/expression/tree.js";

test.each([
  ["2x", "2*x"],
  ["0x+1e-3x", "0*x+0.001*x"],
  ["x**2", "x^2"],
  ["x.^2 + 2.*y", "x^2+2*y"],
  ["-X^2 + Y", "-x^2+y"],
  ["+x", "x"],
  ["ln(PI)", "log(pi)"],
  ["sin(2xz)·cos(3yz)", "sin(2*x*z)*cos(3*y*z)"],
  ["xy^2", "x*y^2"],
  ["x^2y^2", "x^2*y^2"],
  ["x(y+1)^2", "x*(y+1)^2"],
  ["(x+1)(y+1)", "(x+1)*(y+1)"],
  ["1/2x", "1/2*x"],
  ["2πx", "2*pi*x"],
  ["x²y−z⁻¹", "x^2*y-z^(-1)"],
  ["2√(x²+y²)−√2", "2*sqrt(x^2+y^2)-sqrt(2)"],
  ["np.exp(Math.pow(x, 2))", "exp(x^2)"],
  ["hypot(x,y)\n+ log10(z)", "sqrt(x^2+y^2)+log(z)/log(10)"],
  ["x-(y-z)", "x-(y-z)"],
  ["x^2+y^2 < 1", "x^2+y^2-1"],
  ["(x ≥ 0.2)", "0.2-x"],
  ["x<0 and y<0 and z<0", "max(x,y,z)"],
  ["0 < x <= 1", "max(0-x,x-1)"],
  ["x<0 && y<0 || not (z<0)", "min(max(x,y),-z)"],
  ["x mod 2 - clip(y,0,1)", "mod(x,2)-clamp(y,0,1)"],
  ["x>0.1 ? y : z", "if(0.1<x,y,z)"],
  ["np.where(x<0 or y≠1 and not (z>=2), 1, x)", "if(x<0 or not(y==1) and not(2<=z),1,x)"],
  ["if(z<0, x<1, y<2)", "if(z<0,x-1,y-2)"],
  ["floor(x) < 1", "floor(x)-1"],
  ["floor(x) <= 1", "if(floor(x)<=1,-1,1)"],
  ["not (floor(x) < 1)", "-if(floor(x)<1,-1,1)"],
])("%s reads as %s", async (text, canonical) => {
  expect(formatExpression(await parseExpression(text, "geometry"))).toBe(canonical);
});

test.each([
  ["x^2+y^2=1", /leave out "="/],
  ["|x|-1", /write abs\(x\)/],
  ["sin x", /needs brackets/],
  ["sqr(x)", /nearest is sqrt/],
  ["gamma(x)", /the functions are abs/],
  ["r-1", /for a radius/],
  ["x2+1", /"x2" is unknown/],
  ["0,5x", /decimals as 0.5/],
  ["(x+1", /"\)" is missing/],
  ["sin(pi/2x)", /write a\/\(b\*c\) or a\/b\*c/],
  ["1/xy", /can mean two things/],
  ["x+", /write a formula such as/],
  ["[x+1]*2", /round brackets/],
  ["max(x)", /two or more arguments/],
  ["sin(x,y)", /one argument/],
  ["if(x,1,2)", /a condition must compare/],
  ["if(x<0,1)", /a condition and two values/],
  ["clamp(x,1)", /three arguments/],
  ["1e999", /finite/],
  ["x % 2", /write mod/],
  ["x<1", /only a geometry/],
  [`${"(".repeat(65)}x${")".repeat(65)}`, /at most 64 deep/],
  [`${"-".repeat(9000)}x`, /over 500 operations/],
  [`${"x+".repeat(501)}x`, /over 500 operations/],
  ["x+".repeat(6000), /limit is 10000/],
])("a density is refused with a mend (%#)", async (text, message) => {
  await expect(parseExpression(text, "density")).rejects.toMatchObject({
    name: "InputError",
    message: expect.stringMatching(message),
  });
});

test.each([
  'evaluate("1")',
  "import(x)",
  "f(x) = x",
  "x.constructor",
  "sin.call(x)",
  "constructor",
  "constructor(x)",
  "__proto__",
  "x; y",
  "x ? 1 : 2",
  "1:2",
  "x^2+y^2==1",
  "`${x}`",
  "true",
])("%s is outside the allow-list", async (text) => {
  await expect(parseExpression(text, "geometry")).rejects.toMatchObject({ name: "InputError" });
});

test.each(
  [
    "w",
    "toString",
    "1+1",
    ["random"],
    ["trunc", "x"],
    ["<", "x", 1],
    ["if", "x", 1, 2],
    ["sin", "x", "y"],
    [["sin"], "x"],
    ["+", "x", "1"],
    ["+", "x", null],
    { length: 2, 0: "sin", 1: "x" },
    NaN,
  ].map((tree) => ({ tree })),
)("no code is generated from the tree $tree", ({ tree }) => {
  expect(() => compileField(tree, "density")).toThrow(/not a valid expression tree/);
});
