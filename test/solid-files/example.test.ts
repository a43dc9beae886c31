// `npx vitest run test/solid-files/example.test.ts --update` writes the example anew.
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { asciiStl, circle, fanned, mapped, prism, read, volumeOf } from "./files.js";

const PATH = fileURLToPath(new URL("../../bench/solids/bracket.stl", import.meta.url));
const SIDES = 16;
const RADIUS = 10;

/** An angle of 60 × 40 × 40 mm, 10 mm thick, with a hole through its foot. */
function bracket() {
  // prettier-ignore
  const profile = [[10, 10], [10, 40], [0, 40], [0, 0], [10, 0], [60, 0], [60, 10]];
  const angle = mapped(prism(profile, 0, 40), ([x, z, y]) => [x, 40 - y, z]);
  const isFoot = (face) => face.every(([x, , z]) => x >= 10 && z === face[0][2]);
  const hole = circle(SIDES).map(([x, y]) =>
    [35 + RADIUS * x, 20 + RADIUS * y].map((value) => Number(value.toFixed(6))),
  );
  // prettier-ignore
  const corners = [[60, 40], [10, 40], [10, 0], [60, 0]];
  const ring = hole.flatMap((point, k) => {
    const quarter = (4 * k) / SIDES;
    const fan = [point, corners[Math.floor(quarter)], hole[(k + 1) % SIDES]];
    return quarter % 1 === 0 ? [fan, [point, corners.at(quarter - 1), corners[quarter]]] : [fan];
  });
  const [bottom, top] = [0, 10].map((z) => mapped(ring, ([x, y]) => [x, y, z]));
  // The ends are fans about the inner corner, which sees all of the profile.
  return [
    ...fanned(angle.slice(0, 1), profile.length - 1),
    ...fanned(angle.slice(1).filter((face) => !isFoot(face))),
    ...top,
    ...bottom.map((face) => face.toReversed()),
    ...fanned(prism(hole.toReversed(), 0, 10).slice(2)),
  ];
}

test("the example is a bracket with a hole, which needs no mending", async () => {
  const text = asciiStl(bracket());
  await expect(text).toMatchFileSnapshot(PATH);
  const solid = read(text);
  const hole = (SIDES / 2) * RADIUS ** 2 * Math.sin((2 * Math.PI) / SIDES);
  expect(solid.repairs).toEqual([]);
  expect(volumeOf(solid)).toBeCloseTo(40 * (600 + 300) - 10 * hole, 3);
});
