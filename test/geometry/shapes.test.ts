import { expect, test } from "vitest";
import { compileDomain } from "../../dist/src/geometry/domain.js";
import { NestedRule } from "../../dist/src/geometry/nested-rule.js";
import { defineProblem } from "../../dist/src/geometry/problem.js";
import shapes from "../data/shapes.json" with { type: "json" };
import { applyRule, classify, integrate } from "../support/rule-integrals.js";
import { ballVolume as ball } from "../support/solids.js";

const { PI } = Math;
const TURNED = { x: "(0.36x+0.48y-0.8z)", y: "(-0.8x+0.6y)", z: "(0.48x+0.64y+0.6z)" };
const turned = (text) => text.replace(/(?<![a-z])[xyz](?![a-z])/g, (name) => TURNED[name]);
const shape = (kind) => shapes.cases.find((each) => each.kind === kind);

function exactBox(half, centre) {
  const gaps = ["x", "y", "z"].map((name, k) => `abs(${name}-${centre[k]})-${half[k]}`);
  return `hypot(${gaps.map((gap) => `max(${gap},0)`).join()})+min(max(${gaps.join()}),0)`;
}

async function expectVolume(spec, volume, tolerance) {
  const { value, limited } = await integrate({ degree: 1, ...spec });
  expect(Math.abs(value / volume - 1)).toBeLessThan(tolerance);
  expect(limited).toBe(0);
}

test.each(shapes.cases)("$kind has its volume, and no warning", ({ geometry, sum, tolerance }) =>
  expectVolume({ geometry, degree: 2, elements: 8 }, sum, tolerance),
);

test.each([
  ["a box as an exact distance", 4],
  ["a box as an exact distance", 1],
  ["a tilted cone", 4],
  ["a tapered prism", 3],
  ["a star with atan", 3],
  ["a wedge by its angle", 3],
  ["a lattice of balls", 1],
])("so has %s on %i elements", (kind, elements) => {
  const { geometry, sum, tolerance } = shape(kind);
  return expectVolume({ geometry, elements }, sum, tolerance);
});

test.each(["a capsule as a union of tangent pieces", "a square root behind a guard"])(
  "so has %s when it is turned",
  (kind) => {
    const { geometry, sum, tolerance } = shape(kind);
    return expectVolume({ geometry: turned(geometry), elements: 5 }, sum, tolerance);
  },
);

const CENTRES = [-3, -2, -1, 0, 1, 2, 3].map((k) => [0.25 * k, 0.1 * k, -0.2 * k]);
const SIXTEEN = Array.from({ length: 16 }, (_, k) => `abs(x-${k / 16})`).join("+");

test.each([
  [`min(${CENTRES.map((centre) => exactBox([0.11, 0.2, 0.3], centre)).join()})`, 56 * 0.0066],
  [`${SIXTEEN}<7.5`, 3.75],
  ["mod(floor(3x)+floor(3y)+floor(3z),2)==0", 4],
  ["ceil(2x)<=1 and sign(y)*z>0.5", 1.5],
  ["floor(49x+49)/49>=1", 4],
  ["(-1)^floor(2x)*y>0.5", 2],
  ["x>0.1 ? y<0.2 : z>0.5", 2 * (0.9 * 1.2 + 1.1 * 0.5)],
  ["if(max(x,0)<=0,y,1)<0", 2],
  ["1/(x-0.1)-2", 6],
  [Array.from({ length: 100 }, (_, k) => `(x-${k / 100})`).join(""), 2],
  ["abs(atan2(y,x))>3pi/4", 2],
  ["mod(atan2(y,x),pi/2)<pi/4", 4],
])("planes, however written, are exact (%#)", (geometry, volume) =>
  expectVolume({ geometry, elements: 3 }, volume, 1e-12),
);

test.each([
  ["hypot(x,y,z-clamp(z,-0.4,0.4))-0.3", ball(0.3) + 0.072 * PI],
  ["hypot(mod(x+0.13,1)-0.5,mod(y,1)-0.5,mod(z,2)-1)-0.4", 4 * ball(0.4)],
  ["max(hypot(x/(0.6-z),y/(0.6-z))-0.5,-z,z-0.6)", 0.018 * PI],
  ["z>0 and z<sqrt(max(0,0.64-x^2-y^2))", ball(0.8) / 2],
  ["if(x>0,y-sqrt(x),1)", 2 * (1 + 2 / 3)],
  // The sine integral at 5 is 1.549931244944674.
  ["z<0.3sin(5x)/(5x)", 4 + 0.24 * 1.549931244944674],
  ["hypot(x,y)<0.5+0.1atan2(y,x)", 0.5 * PI + (0.02 * PI ** 3) / 3],
  [
    "min(hypot(hypot(x,y)-0.5,z)-0.2,max(hypot(x,y)-0.5,abs(z)-0.2))",
    PI * (0.1 + 0.02 * PI + 0.032 / 3),
  ],
])("%s has its volume", (geometry, volume) =>
  expectVolume({ geometry, elements: 3 }, volume, 1e-7),
);

test("a box as an exact distance takes no more lines than as a max", async () => {
  const lines = async (geometry) => {
    const { domain, cut } = await classify({ geometry: turned(geometry), elements: 4 });
    const rule = new NestedRule();
    return cut.map((element) => (domain.cutRule(...element, rule), rule.lines));
  };
  const plain = await lines("max(abs(x)-0.6,abs(y)-0.4,abs(z)-0.3)");
  expect(await lines(exactBox([0.6, 0.4, 0.3], [0, 0, 0]))).toEqual(plain);
});

test.each([1500, 4000])("a rule that misses waves of frequency %i says by how much", async (a) => {
  const geometry = `z<0.1+0.05sin(${a}x)^2*sin(${a}y)^2`;
  const rule = new NestedRule();
  compileDomain(await defineProblem({ geometry, degree: 1, elements: 8 })).cutRule(4, 4, 4, rule);
  const mean = 0.5 - Math.sin(a / 2) / a;
  const off = Math.abs(applyRule(rule, () => 1) / (0.4 + 0.2 * mean * mean) - 1);
  expect(rule.limited).toBe(true);
  expect(off).toBeLessThan(rule.error);
  expect(rule.error).toBeLessThan(0.1);
});
