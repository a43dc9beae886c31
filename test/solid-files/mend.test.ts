import { describe, expect, test } from "vitest";
import { seededRandom, shuffled } from "../../dist/src/base/statistics/random.js";
import { BoxTree } from "../../dist/src/geometry/solid/mend/box-tree.js";
import { Boxes } from "../../dist/src/geometry/solid/mend/boxes.js";
import { areasOf, asciiStl, binaryStl, box, circle, cube, facesOf, fanned } from "./files.js";
import { inverted, mapped, prism, quadBox, quartered, read, rotation } from "./files.js";
import { volumeOf, windingOf } from "./files.js";

const readFaces = (...shells) => read(asciiStl(shells.flat()));
const askew = (faces) => mapped(faces, rotation([0.3, 0.7, 1.1]));
const CUBE = cube(0, 1);
const NEIGHBOUR = box([1, 0, 0], [2, 1, 1]);
const flipped = (faces, ...which) =>
  faces.map((face, t) => (which.includes(t) ? face.toReversed() : face));
const inSquares = (from, to) => fanned(quartered(quadBox(from, to)));

/** Two cones on an outline, with a fan about each tip. */
const spindle = (outline, [x, y, z] = [0, 0, 0]) =>
  outline.flatMap((_, k) => {
    const [a, b] = [outline.at(k - 1), outline[k]].map(([u, v]) => [x + u, y + v, z]);
    // prettier-ignore
    return [[a, b, [x, y, z + 1]], [b, a, [x, y, z - 1]]];
  });

/** The cube with its first triangle split along an edge, and the flat triangle that fills the gap. */
function withJunction(share) {
  const [a, b, c] = CUBE[0];
  const middle = a.map((value, axis) => value + share * (b[axis] - value));
  return { faces: [[a, middle, c], [middle, b, c], ...CUBE.slice(1)], filler: [a, b, middle] };
}
const JUNCTION = withJunction(0.25);
const [P, Q] = CUBE[0];

describe.each([
  ["along the axes", (faces) => faces],
  ["askew", askew],
  ["far from the origin", (faces) => mapped(faces, (point) => point.map((x) => x + 4096))],
])("%s", (pose, place) => {
  // prettier-ignore
  test.each([
    ["two solids", [CUBE, cube(2, 4)], 9, /^$/],
    ["a cavity with an island", [cube(0, 5), inverted(cube(1, 4)), cube(2, 3)], 99, /^$/],
    ["a thin wall", [CUBE, inverted(cube(2 ** -30, 1 - 2 ** -30))], 6 * 2 ** -30, /^$/],
    ["a shared vertex", [CUBE, cube(1, 2)], 2, /^$/],
    ["a shared edge", [CUBE, box([1, 1, 0], [2, 2, 1])], 2, /^$/],
    ["a shared face", [CUBE, box([1, 0, 0], [2, 1, 1], 1)], 2, /^Removed 4 triangles that lay back/],
    ["a shared face with other diagonals", [CUBE, NEIGHBOUR], 2, /^Removed 4 triangles that lay back/],
    ["a shared face of an inverted solid", [CUBE, inverted(box([1, 0, 0], [2, 1, 1], 1))], 2, /Removed 4.*Turned 10/],
    ["a solid that stands on another", [cube(0, 3), box([1, 1, 3], [2, 2, 4])], 28, /^$/],
    ["a pocket made by a cavity", [cube(0, 3), inverted(box([1, 1, 2], [2, 2, 3]))], 26, /^$/],
    ["a filled cavity", [cube(0, 3), inverted(cube(1, 2)), cube(1, 2)], 27, /^Removed 24/],
    ["flipped triangles", [flipped(CUBE, 0, 5, 7)], 1, /^Turned 3 flipped triangles\.$/],
    ["an inverted solid", [CUBE, inverted(cube(2, 4))], 9, /^Turned 1 inverted shell\.$/],
    ["an inverted hollow solid", [inverted(cube(0, 3)), cube(1, 2)], 26, /^Turned 2 inverted shells\.$/],
    ["a nested shell that faces outward", [cube(0, 3), cube(1, 2)], 26, /line 86.*as a cavity/],
    ["a duplicate triangle", [CUBE, [CUBE[3]]], 1, /^Removed 1 duplicate triangle\.$/],
    ["a flipped duplicate", [CUBE, inverted([CUBE[3]])], 1, /^Removed 1 duplicate/],
    ["a duplicate solid", [CUBE, CUBE, cube(2, 4)], 9, /^Removed 12 duplicate triangles\.$/],
    ["two-sided faces", [CUBE, inverted(CUBE)], 1, /^Removed 12 duplicate/],
    ["collapsed triangles", [CUBE, [[P, P, Q], [P, P, P]]], 1, /^Removed 2 triangles without area\.$/],
    ["a T-junction", [JUNCTION.faces], 1, /^Split 1 edge at T-junctions/],
    ["T-junctions all round a face", [fanned(quartered(quadBox([0, 0, 0], [1, 1, 1]).slice(0, 1))), CUBE.slice(2)], 1, /^Split 4 edges/],
  ])("takes %s", (_, shells, volume, repairs) => {
    const solid = readFaces(place(shells.flat()));
    expect(volumeOf(solid)).toBeCloseTo(volume, 12);
    expect(solid.repairs.join(" ")).toMatch(repairs);
  });

  // prettier-ignore
  test.each([
    ["a hole", [CUBE.slice(1)], /open along 3 edges, such as the edge from \(.*\) of the face on line \d+\. Close/],
    ["a hole beside a T-junction", [JUNCTION.faces.slice(0, -1)], /is open/],
    ["an inner wall", [CUBE, box([1, 0, 0], [2, 1, 1], 1).slice(0, -2)], /3 faces meet at the edge/],
    ["a sheet", [CUBE.slice(0, 2), inverted(cube(0, 1, 1).slice(0, 2))], /no volume/],
    ["shells that cross", [cube(0, 2), box([1, 0.5, 0.25], [3, 3, 3])], /shells overlap: the face on line \d+ meets .* at \(.*Unite/],
    ["an overlap within common planes", [CUBE, box([0.5, 0, 0], [1.5, 1, 1])], /shells overlap/],
    ["a shallow overlap", [CUBE, box([0.99999, 0.25, 0.25], [2, 0.75, 0.75])], /shells overlap/],
    ["shells that cross along shared edges", [inSquares([0, 0, 0], [2, 2, 2]), inSquares([1, 1, 1], [3, 3, 3])], /shells overlap/],
    ["a shell that enters along its own edges", [box([-2, -2, -3], [2, 2, 0]), spindle(circle(4))], /shells overlap/],
    ["a copy with other diagonals", [CUBE, cube(0, 1, 1)], /coincides/],
    ["a shell in the corner of another", [cube(0, 2), CUBE], /shells overlap/],
    ["a shell that shares triangles from within", [inSquares([0, 0, 0], [2, 2, 2]), CUBE], /overlap|no clear inside/],
    ["a surface that crosses itself", [mapped(CUBE, (p) => (p.join() === "1,1,1" ? [0.4, 0.3, -1] : p))], /intersects itself: the face/],
    ["fans that cross themselves", [spindle(circle(101, 2))], /intersects itself/],
  ])("refuses %s", (_, shells, message) => {
    expect(() => readFaces(place(shells.flat()))).toThrow(message);
  });

  test.skipIf(pose === "askew")("removes a flat triangle, and keeps the surface closed", () => {
    const solid = readFaces(place([...JUNCTION.faces, JUNCTION.filler]));
    expect(volumeOf(solid)).toBeCloseTo(1, 12);
    expect(Math.min(...areasOf(solid))).toBe(0.125);
    expect(solid.repairs[0]).toBe("Removed 1 triangle without area.");
  });
});

test("refuses a projective plane", () => {
  const points = [...circle(5).map(([x, y], k) => [x, y, k * k]), [0, 0, -3]];
  const faces = [0, 1, 2, 3, 4].flatMap((k) => [
    [5, k, (k + 1) % 5],
    [k, (k + 1) % 5, (k + 3) % 5],
  ]);
  expect(() => readFaces(mapped(faces, (k) => points[k]))).toThrow(/not orientable.*line \d+/);
});

test("welds only the cracks, and only as far as they need", () => {
  const random = seededRandom(4);
  const shaken = (faces, size) => mapped(faces, (point) => point.map((x) => x + size * random()));
  const foil = box([3, 0, 0], [4, 1, 1e-9]);
  for (const size of [1e-15, 1e-9, 1e-6]) {
    const solid = readFaces(shaken(CUBE, size), foil, shaken(box([5, 0, 0], [6, 1, 1e-6]), 1e-12));
    expect(solid.vertices).toHaveLength(3 * 24);
    expect(facesOf(solid).slice(12, 24)).toEqual(foil);
    expect(Math.abs(volumeOf(solid) - 1.000001001)).toBeLessThan(6 * size + 1e-11);
    expect(solid.repairs).toEqual([expect.stringMatching(/^Welded \d+ vertices.*at most \d/)]);
  }
  expect(() => readFaces(shaken(CUBE, 1e-3))).toThrow(/is open/);
});

test("a damaged coordinate does not widen the weld", () => {
  const faces = CUBE.with(0, CUBE[0].with(0, [1e30, 0, 0]));
  expect(() => read(binaryStl(faces))).toThrow(/is open.*triangle \d+/);
});

test("solids that touch askew in single precision are taken, with a remark if they cross", () => {
  const random = seededRandom(5);
  const remarks = Array.from({ length: 30 }, (_, k) => {
    const turn = rotation([random(), random(), random()]);
    const other = [NEIGHBOUR, box([1, 0.25, 0.25], [5, 0.75, 0.75]), box([1, 0, 0.5], [5, 0.5, 1])][
      k % 3
    ];
    const solid = read(binaryStl(mapped([...CUBE, ...other], turn)));
    expect(volumeOf(solid)).toBeCloseTo(2, 5);
    return solid.repairs;
  });
  expect(remarks.join()).toMatch(/faces cross by round-off/);
});

test("a copy with other diagonals is refused in single precision too, where it is slightly off", () => {
  const random = seededRandom(7);
  for (let trial = 0; trial < 30; trial++) {
    const copy = trial % 2 ? cube(0, 1, 1) : inverted(cube(0, 1, 1));
    const turn = rotation([random(), random(), random()]);
    expect(() => read(binaryStl(mapped([...CUBE, ...copy], turn)))).toThrow(/overlap/);
  }
});

test("random boxes on a grid are taken if they only touch, and are never counted twice", () => {
  const random = seededRandom(6);
  const below = (count) => Math.floor(count * random());
  const outcomes = { apart: 0, refused: 0 };
  for (let trial = 0; trial < 240; trial++) {
    const boxes = Array.from({ length: 2 + below(3) }, () => {
      const from = [below(3), below(3), below(3)];
      return [from, from.map((x) => x + 1 + below(2))];
    });
    const centres = Array.from({ length: 64 }, (_, k) => [k & 3, (k >> 2) & 3, k >> 4]).map(
      (corner) => corner.map((x) => x + 0.5),
    );
    const counts = centres.map(
      (point) =>
        boxes.filter(([from, to]) => point.every((x, k) => from[k] < x && x < to[k])).length,
    );
    const turn = rotation(trial % 2 ? [random(), random(), random()] : []);
    const faces = boxes.flatMap(([from, to]) => box(from, to, below(2)));
    const apart = Math.max(...counts) === 1;
    let solid;
    try {
      solid = readFaces(shuffled(mapped(faces, turn), random));
    } catch (error) {
      expect(apart, `${JSON.stringify(boxes)} ${error.message}`).toBe(false);
      expect(error.message).toMatch(/overlap|intersects|no clear inside|is open/);
      outcomes.refused++;
      continue;
    }
    outcomes.apart++;
    const mended = facesOf(solid);
    const windings = centres.map((point) => windingOf(mended, turn(point)));
    expect(windings, JSON.stringify(boxes)).toEqual(counts.map((count) => Math.min(count, 1)));
  }
  expect(Math.min(outcomes.apart, outcomes.refused)).toBeGreaterThan(60);
});

test.each([
  ["fans", (count) => spindle(circle(count))],
  ["long thin triangles", (count) => fanned(prism(circle(count / 2), 0, 20))],
])("the search for overlaps among %s takes a near-linear number of steps", (_, facesFor) => {
  const meet = Reflect.get(Boxes.prototype, "meet");
  const [few, many] = [1000, 8000].map((count) => {
    const { vertices, triangles } = readFaces(askew(facesFor(count)));
    let steps = 0;
    Boxes.prototype.meet = function (...pair) {
      steps++;
      return meet.apply(this, pair);
    };
    try {
      new BoxTree(vertices, triangles, 1e-12).forNearPairs(true, () => steps++);
    } finally {
      Boxes.prototype.meet = meet;
    }
    return steps;
  });
  expect(many / few).toBeLessThan(12);
});
