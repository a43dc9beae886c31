import { expect, test } from "vitest";
import { surveyMesh } from "../../dist/src/assembly/survey.js";
import { defineProblem } from "../../dist/src/geometry/problem.js";
import { pictureOf, rowsOf } from "../../dist/src/harness/results/picture.js";
import { buildReport } from "../../dist/src/report/build.js";
import { renderSvg } from "../../dist/src/report/svg.js";
import { madeCase, madeFile } from "./results.js";

/** x < 1.5 and y < 2.5, in a box of unit elements. */
const CORNER = { geometry: "max(x - 1.5, y - 2.5)", box: [0, 8, 0, 4, 0, 2] };

async function pictured(workload, elements) {
  const problem = await defineProblem({ ...workload, elements, degree: 1 });
  return { workload, elements, picture: pictureOf(surveyMesh(problem).elementType, elements) };
}

const itemsOf = (cases) =>
  buildReport([madeFile("a.json", cases)]).sections.find(({ title }) => title === "Elements")
    ?.items;

test("a picture has the layers that halve the elements, with the outline of the others", async () => {
  const { picture } = await pictured(CORNER, [8, 4, 2]);
  expect(picture).toEqual({
    interiorElements: 4,
    cutElements: 8,
    sections: [
      { layer: 0, pixels: "2i1c1e2i1c1e" },
      { layer: 1, pixels: "1i1c6e1i1c6e" },
      { layer: 0, pixels: "1i1c6e1i1c6e2c14e" },
    ],
  });
  const apart = pictureOf(Uint8Array.of(1, 0, 0, 0, 0, 1), [3, 1, 2]);
  expect(apart.sections[2]).toEqual({ layer: 0, pixels: "1c1e1o" });
});

test("a fine mesh has a small picture, in which one cut element still shows", () => {
  const types = new Uint8Array(200 * 96 * 3);
  types[199 + 200 * 95] = 1;
  const rows = rowsOf(pictureOf(types, [200, 96, 3]).sections[2].pixels, 48, 48);
  expect(rows.join("")).toBe(`${"e".repeat(48 * 48 - 1)}c`);
  const chequered = types.map((_, at) => ((at % 200) / 4.2 + at / 400) & 1);
  const picture = pictureOf(chequered, [200, 96, 3]);
  expect(JSON.stringify(madeCase({ picture }).picture).length).toBeLessThan(6000);
});

/** The corners of each rectangle of the first path in this colour. */
function rectanglesOf(svg, colour) {
  const [, path] = new RegExp(` d="([^"]*)" (?:fill|stroke)="${colour}"`).exec(svg);
  return path.match(/M[^Z]*/g).map((part) => part.match(/-?[\d.]+/g).map(Number));
}

test("a section is drawn to scale, also on a graded mesh", async () => {
  const breakpoints = [
    [0, 1, 4, 8],
    [0, 2, 4],
    [0, 2],
  ];
  const shown = await pictured({ ...CORNER, breakpoints }, [3, 2, 1]);
  const [chart] = itemsOf([madeCase(shown)])[0].items;
  expect(chart.description).toContain(
    "1 interior and 3 cut, of 6. Box: x 0 to 8, y 0 to 4, z 0 to 2",
  );
  const svg = await renderSvg(chart.spec);
  const [[, , side]] = rectanglesOf(svg, "#59636e");
  const inUnits = (colour) =>
    rectanglesOf(svg, colour).map((corners) =>
      [0, 1, 4, 5].map((k) => Math.round((800 * (k % 2 ? -1 : 1) * corners[k]) / side) / 100 + 0),
    );
  expect(inUnits("#59636e")).toEqual([[0, 0, 8, 4]]);
  expect(inUnits("#0072b2")).toEqual([[0, 0, 1, 2]]);
  expect(inUnits("#e69f00")).toEqual([
    [1, 0, 4, 2],
    [0, 2, 4, 4],
  ]);
});

test("a box far from the origin keeps the digits that tell its ends apart", async () => {
  const box = [1e6, 1e6 + 0.5, 0, 1e-5, -2, 2];
  const [chart] = itemsOf([madeCase(await pictured({ geometry: "none", box }, [2, 2, 2]))])[0]
    .items;
  expect(chart.description).toContain(
    "x 1000000 to 1000000.5, y 0 to 0.00001, z -2 to 2. Its thin",
  );
});

test("a report draws each mesh once, every geometry first, and none for an older file", () => {
  const made = (geometry, h, p) =>
    madeCase({
      h,
      p,
      workload: { geometry },
      picture: pictureOf(new Uint8Array(h ** 3).fill(1), [h, h, h]),
    });
  expect(itemsOf([made("sphere", 2, 2), made("sphere", 2, 3)])[0].items).toHaveLength(1);
  const sizes = Array.from({ length: 30 }, (_, k) => made("sphere", k + 1, 2));
  const [{ items }, { text }] = itemsOf([...sizes, made("torus", 1, 2)]);
  expect(items).toHaveLength(24);
  expect(items[0].description).toContain("sphere, h=30");
  expect(items[23].description).toContain("torus, h=1");
  expect(text).toContain("24 of 31 meshes are drawn");
  expect(itemsOf([madeCase()])).toBeUndefined();
});
