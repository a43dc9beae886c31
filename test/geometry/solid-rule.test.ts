import fc from "fast-check";
import { expect, test } from "vitest";
import { indicesOf, product } from "../../dist/src/base/axes.js";
import { CUT, EXTERIOR, INTERIOR } from "../../dist/src/geometry/element-type.js";
import { defineMesh } from "../../dist/src/geometry/mesh.js";
import { NestedRule } from "../../dist/src/geometry/nested-rule.js";
import { SolidDomain } from "../../dist/src/geometry/solid/solid-domain.js";
import { brick, cone, cylinder, inverted, momentOf, moved } from "../support/polyhedra.js";
import { solidOf, torus, turn } from "../support/polyhedra.js";
import { applyRule } from "../support/rule-integrals.js";
import { cube } from "../support/solids.js";

const error = (value, exact) => Math.abs(value / exact - 1);
const three = (arbitrary) => fc.tuple(arbitrary, arbitrary, arbitrary);
const whole = (min, max) => fc.integer({ min, max });
const TILT = turn([0.3, 0.5, 0.7]);

/** Classifies, and sums ∫ Π (x − origin)^power over the elements. `visit` sees each cut rule. */
function measure(triangles, spec, powers = [0, 0, 0], { origin = [0, 0, 0], visit } = {}) {
  const mesh = defineMesh({ degree: 1, ...spec });
  const domain = new SolidDomain(solidOf(triangles), mesh);
  const types = new Uint8Array(product(mesh.elements));
  for (let ez = 0; ez < mesh.elements[2]; ez++) domain.classifyLayer(ez, types);
  const rule = new NestedRule();
  const sums = { value: 0, cut: 0, interior: 0, lines: 0 };
  types.forEach((type, number) => {
    if (type === EXTERIOR) return;
    const element = indicesOf(number, mesh.elements);
    const ends = element.map((e, k) =>
      mesh.breakpoints[k].slice(e, e + 2).map((at) => at - origin[k]),
    );
    if (type === INTERIOR) {
      sums.interior++;
      sums.value += momentOf(brick(ends.flat()), powers);
      return;
    }
    domain.cutRule(...element, rule);
    if (rule.lines === 0) throw new Error(`cut element ${element.join()} has an empty rule`);
    sums.cut++;
    sums.lines += rule.lines;
    sums.value += applyRule(rule, (axis, t) => {
      const [from, to] = ends[axis];
      return (to - from) * (from + (to - from) * t) ** powers[axis];
    });
    visit?.(rule, ends);
  });
  return sums;
}

/** Calls `visit` with both ends and the middle of each line of a rule. */
function forEachPoint(rule, ends, visit) {
  for (let patch = 0; patch < rule.patches; patch++) {
    const axes = rule.patchAxes[patch];
    for (let sheet = rule.firstSheet[patch]; sheet < rule.firstSheet[patch + 1]; sheet++) {
      for (let line = rule.firstLine[sheet]; line < rule.firstLine[sheet + 1]; line++) {
        const [from, to] = [rule.lineFrom[line], rule.lineTo[line]];
        for (const along of [from, (from + to) / 2, to]) {
          const local = [rule.sheetAt[sheet], rule.lineAt[line], along];
          visit(
            ends.map(([low, high], axis) => {
              const t = local[axes.indexOf(axis)];
              return low + (high - low) * (rule.mirrored[axis] ? 1 - t : t);
            }),
          );
        }
      }
    }
  }
}

const SHAPES = {
  torus: torus(5),
  cylinder: cylinder(12, 2),
  cone: cone(9, 1.4),
  "thin plate": cylinder(7, 1e-3),
  "hollow cube": [...brick(cube(0.8)), ...inverted(brick(cube(0.79)))],
  "cubes that share an edge": [
    ...brick([-0.8, 0, -0.8, 0, 0, 0.8]),
    ...brick([0, 0.8, 0, 0.8, 0, 0.8]),
  ],
};

test.each(Object.keys(SHAPES))("%s: turned and moved, it has its moments of degree 2p", (name) => {
  const cases = fc.record({
    angles: three(
      fc.oneof(
        whole(0, 7).map((k) => (k * Math.PI) / 4),
        whole(0, 628).map((k) => k / 100),
      ),
    ),
    shift: three(whole(16, 24).map((k) => k / 10)),
    degree: three(whole(1, 4)),
    elements: three(whole(1, 5)),
  });
  const holds = ({ angles, shift, degree, elements }) => {
    const solid = moved(SHAPES[name], (point) => turn(angles)(point).map((at, k) => at + shift[k]));
    const powers = degree.map((p) => 2 * p);
    const { value } = measure(solid, { degree, elements, box: [0, 4, 0, 4, 0, 4] }, powers);
    expect(error(value, momentOf(solid, powers))).toBeLessThan(2e-11);
  };
  fc.assert(fc.property(cases, holds), { seed: 15, numRuns: 8 });
});

test("a tetrahedron with its vertices on nodes has its moments, and cuts no element it only touches", () => {
  const cases = fc.record({
    nodes: fc.array(three(whole(0, 5)), { minLength: 4, maxLength: 4 }),
    origin: three(fc.constantFrom(0, -0.3, 7.1)),
  });
  const holds = ({ nodes, origin }) => {
    const [a, b, c, d] = nodes;
    const faces = [
      [a, c, b],
      [a, b, d],
      [b, c, d],
      [a, d, c],
    ];
    const volume = momentOf(faces);
    fc.pre(Math.abs(volume) > 0.1);
    const local = moved(volume > 0 ? faces : inverted(faces), (node) => node.map((k) => k * 0.1));
    const solid = moved(local, (point) => point.map((at, k) => at + origin[k]));
    const box = origin.flatMap((at) => [at, at + 0.5]);
    const visit = (rule) => {
      const share = applyRule(rule, () => 1);
      expect(Math.min(share, 1 - share)).toBeGreaterThan(1e-9);
    };
    const { value } = measure(solid, { elements: 5, box }, [2, 1, 2], { origin, visit });
    expect(error(value, momentOf(local, [2, 1, 2]))).toBeLessThan(1e-11);
  };
  fc.assert(fc.property(cases, holds), { seed: 15, numRuns: 100 });
});

test("cubes that touch, or are joined, have their moments, and all points lie inside them", () => {
  const quarter = whole(0, 7).map((k) => (k * Math.PI) / 4);
  const cases = fc.record({
    places: fc.uniqueArray(whole(0, 26), { minLength: 1, maxLength: 27, size: "max" }),
    joined: fc.boolean(),
    angles: three(fc.oneof(quarter, fc.constantFrom(0, 1e-15, 3e-14, 1e-9, 0.4))),
    elements: three(fc.constantFrom(1, 2, 3, 6, 12)),
  });
  const holds = ({ places, joined, angles, elements }) => {
    const corners = places.map((place) => indicesOf(place, [3, 3, 3]).map((k) => k - 1.5));
    const isFilled = (point) =>
      corners.some((corner) =>
        corner.every((at, k) => Math.abs(point[k] - at - 0.5) < 0.5 + 1e-12),
      );
    const cubes = corners.flatMap((corner, number) => {
      const beyond = (axis, side) =>
        corner.map((at, k) => at + (k === axis ? 2 * side - 0.5 : 0.5));
      const keeps = (axis, side) => !joined || !isFilled(beyond(axis, side));
      return brick(
        corner.flatMap((at) => [at, at + 1]),
        keeps,
        number % 2,
      );
    });
    const solid = moved(cubes, turn(angles));
    const turned = [
      [1, 0, 0],
      [0, 1, 0],
      [0, 0, 1],
    ].map(turn(angles));
    const back = (point) => turned.map(([x, y, z]) => x * point[0] + y * point[1] + z * point[2]);
    const visit = (rule, ends) =>
      forEachPoint(rule, ends, (point) => {
        if (!isFilled(back(point))) throw new Error(`(${point.join()}) is outside`);
      });
    const { value } = measure(solid, { elements, box: cube(3) }, [2, 0, 2], { visit });
    expect(error(value, momentOf(solid, [2, 0, 2]))).toBeLessThan(1e-11);
  };
  fc.assert(fc.property(cases, holds), { seed: 15, numRuns: 25 });
});

test.each([
  ["faces on mesh planes", brick([-0.6, 0.2, -0.2, 0.6, -1, 1]), 20],
  ["a cavity on mesh planes", [...brick(cube(0.6)), ...inverted(brick(cube(0.2)))], 26],
  ["a solid around the box", moved(brick(cube(1e6)), TILT), 125],
  ["a solid that touches the box", brick([1, 2, -1, 1, -1, 1]), 0],
  [
    "halves that meet within elements",
    [...brick(cube(0.6).with(1, 0.1)), ...brick(cube(0.6).with(0, 0.1), undefined, 1)],
    27,
  ],
])("%s: no element is cut", (_name, solid, interior) => {
  expect(measure(solid, { elements: 5 })).toMatchObject({ cut: 0, interior });
});

test("the box clips a solid, however large its triangles are", () => {
  // One face, x + y + z = 0, passes through the box.
  const [a, b, c, d] = [
    [2e3, -1e3, -1e3],
    [-1e3, 2e3, -1e3],
    [-1e3, -1e3, 2e3],
    [-1e3, -1e3, -1e3],
  ];
  const solid = [
    [a, b, c],
    [a, d, b],
    [b, d, c],
    [a, c, d],
  ];
  expect(error(measure(solid, { elements: [3, 4, 5] }, [2, 0, 0]).value, 4 / 3)).toBeLessThan(
    1e-12,
  );
});

test.each([1e-6, 1e-10])("a slanted wall %s thick has its volume", (thickness) => {
  const { value } = measure(moved(brick(cube(0.5).with(4, 0).with(5, thickness)), TILT), {
    elements: 4,
  });
  expect(Math.abs(value - thickness)).toBeLessThan(1e-15);
});

test("millimetres far from the origin lose no digits", () => {
  const origin = [4e6, -7e5, 1e7];
  const solid = moved(torus(6), (point) => TILT(point).map((at, k) => at + origin[k]));
  const local = moved(solid, (point) => point.map((at, k) => at - origin[k]));
  const box = origin.flatMap((at) => [at - 1.5, at + 1.5]);
  const { value } = measure(solid, { elements: 7, box }, [2, 0, 2], { origin });
  expect(error(value, momentOf(local, [2, 0, 2]))).toBeLessThan(1e-13);
});

test.each([1e-4, 1e-13])("corners %s deep are accurate relative to themselves", (depth) => {
  // An octahedron at the central node takes a corner of each of the eight elements.
  const octahedron = Array.from({ length: 8 }, (_, k) => {
    const signs = indicesOf(k, [2, 2, 2]).map((bit) => 2 * bit - 1);
    const face = signs.map((sign, axis) => [0, 0, 0].with(axis, sign * depth));
    return product(signs) > 0 ? face : face.toReversed();
  });
  const visit = (rule, ends) => {
    expect(rule.mirrored).toEqual(ends.map(([from]) => from < 0));
    rule.mirrored.fill(false);
    // Dirichlet's integral: 4!³ / 15!.
    const exact = (24 ** 3 / 1_307_674_368_000) * depth ** 15;
    expect(
      error(
        applyRule(rule, (_axis, t) => t ** 4),
        exact,
      ),
    ).toBeLessThan(1e-13);
  };
  expect(measure(octahedron, { degree: 2, elements: 2 }, [0, 0, 0], { visit }).cut).toBe(8);
});

test.each([2, 5, 8])("small prisms need no more points than they get, at degree %i", (degree) => {
  // Tiny tetrahedra, whose own moments are all that the element has.
  const cases = fc.record({
    size: fc.constantFrom(0.1, 1e-2, 1e-3, 1e-5),
    centre: three(whole(2, 8).map((k) => k / 10)),
    powers: three(fc.constantFrom(0, degree, 2 * degree)),
  });
  const holds = ({ size, centre, powers }) => {
    const solid = moved(cone(3, 1), (point) => TILT(point).map((at, k) => centre[k] + size * at));
    const mesh = defineMesh({ degree, elements: 1, box: [0, 1, 0, 1, 0, 1] });
    const [few, many] = [0, 12].map((extraPoints) => {
      const rule = new NestedRule();
      new SolidDomain(solidOf(solid), mesh).cutRule(0, 0, 0, rule, extraPoints);
      return applyRule(
        rule,
        (axis, t) => t ** powers[axis] * (1 - t) ** (2 * degree - powers[axis]),
      );
    });
    // The ends of a line are rounded too, which shows in the length of a short one.
    expect(error(few, many)).toBeLessThan(5e-14 + 1e-16 / size);
  };
  fc.assert(fc.property(cases, holds), { seed: 15, numRuns: 10 });
});

test.each([
  ["thousands of triangles in one element", (n) => torus(Math.round(Math.sqrt(n / 4))), 1],
  ["long strips and fans", (n) => cylinder(n / 4, 2), 3],
  ["fans on both sides of a plate", (n) => cylinder(n / 4, 0.2), 2],
  ["fans around a sharp tip", (n) => moved(cone(n / 2, 1.4), turn([0.4, 0.1, 0])), 2],
])("%s: ten times the triangles take at most ten times the points", (_name, make, elements) => {
  const [few, many] = [400, 4000].map((count) => {
    const solid = moved(make(count), TILT);
    const { value, lines } = measure(solid, { elements, box: cube(1.5) }, [2, 2, 2]);
    expect(error(value, momentOf(solid, [2, 2, 2]))).toBeLessThan(1e-11);
    return lines / solid.length;
  });
  expect(many).toBeLessThan(few);
});

test("a rule does not depend on what came before it, and extra points raise its degree", () => {
  const solid = moved(torus(6), (point) => TILT(point).map((at) => at / 3 + 0.5));
  const mesh = defineMesh({ degree: 1, elements: [2, 1, 1], box: [0, 2, 0, 1, 0, 1] });
  const [fresh, used] = [0, 1].map(() => new SolidDomain(solidOf(solid), mesh));
  const types = new Uint8Array(2);
  used.classifyLayer(0, types);
  expect([...types]).toEqual([CUT, EXTERIOR]);
  const rule = new NestedRule();
  const moment = (domain, extra) => {
    domain.cutRule(0, 0, 0, rule, extra);
    return applyRule(rule, (axis, t) => t ** (axis === 1 ? 8 : 0));
  };
  expect(error(moment(used, 4), momentOf(solid, [0, 8, 0]))).toBeLessThan(1e-13);
  expect(moment(used, 0)).toBe(moment(fresh, 0));
});
