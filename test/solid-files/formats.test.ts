import { createHash } from "node:crypto";
import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { InputError } from "../../dist/src/base/errors.js";
import { seededRandom } from "../../dist/src/base/statistics/random.js";
import { checkTriangleCount } from "../../dist/src/geometry/solid/formats/builder.js";
import { Scanner } from "../../dist/src/geometry/solid/formats/scanner.js";
import { readSolid } from "../../dist/src/geometry/solid/read.js";
import { areasOf, asciiStl, binaryStl, box, circle, cube, facesOf, fanned } from "./files.js";
import { indexedObj, mapped, obj, prism, quadBox, read, volumeOf, windingOf } from "./files.js";

const QUADS = quadBox([-1, 0, 0.5], [1, 1.5, 2.5]);
const FACES = fanned(QUADS);
const [TEXT, BINARY, OBJ] = [asciiStl(FACES), binaryStl(FACES), obj(QUADS)];

function withCount(count) {
  const bytes = Buffer.from(BINARY);
  bytes.writeUInt32LE(count, 80);
  return bytes;
}

test("a solid has its file's name and digest, and each vertex once, in shared memory", () => {
  const solid = read(`v 9 9 9\n${obj(FACES, true)}`, "Part.OBJ");
  const hash = createHash("sha256").update(`v 9 9 9\n${obj(FACES, true)}`);
  expect(solid).toMatchObject({ name: "Part.OBJ", bounds: [-1, 1, 0, 1.5, 0.5, 2.5] });
  expect(solid.digest).toBe(hash.digest("hex").slice(0, 16));
  expect(solid.vertices).toHaveLength(24);
  expect(solid.vertices.buffer).toBeInstanceOf(SharedArrayBuffer);
  expect(solid.triangles.buffer).toBeInstanceOf(SharedArrayBuffer);
});

describe("the same triangles come from", () => {
  test.each([
    ["ASCII", TEXT],
    ["upper case", TEXT.toUpperCase()],
    ["CRLF and a byte-order mark", `\ufeff${TEXT.replaceAll("\n", "\r\n")}`],
    ["CR and tabs", TEXT.replaceAll("\n", "\r").replaceAll(" ", "\t")],
    ["one line", TEXT.replaceAll("\n", " ")],
    ["UTF-16", Buffer.from(`\ufeff${TEXT}`, "utf16le")],
    ["a name in Latin-1", Buffer.from(TEXT.replaceAll("part", "Gehäuse #2 facet"), "latin1")],
    ["decimal commas", TEXT.replaceAll(".", ",")],
    ["exponents", asciiStl(mapped(FACES, (point) => point.map((x) => x.toExponential(6))))],
    ["negative zeros", TEXT.replace("vertex -1 0", "vertex -1 -0.0")],
    ["normals that are no numbers", TEXT.replaceAll("normal 0 0 0", "normal nan -1.#IND inf")],
    ["keywords in two words", TEXT.replaceAll("end", "end ")],
    ["text and padding at the end", `${TEXT}Saved by hand\n\x1a\0\0`],
    ["two parts", asciiStl(FACES.slice(0, 5)) + asciiStl(FACES.slice(5))],
    ["facets of four vertices", asciiStl(QUADS)],
    ["binary", BINARY],
    ["binary that starts with solid", binaryStl(FACES, "solid part\n facet normal".padEnd(80))],
    ["that with a trailing byte", Buffer.from([...binaryStl(FACES, "solid".padEnd(80)), 10])],
  ])("STL: %s", (_, contents) => {
    const solid = read(contents, "PART.STL");
    expect(facesOf(solid)).toEqual(FACES);
    expect(solid.repairs).toEqual([]);
  });

  test.each([
    ["quads", OBJ],
    ["negative indices", obj(QUADS, true)],
    ["v/vt", `vt 0 0\n${obj(QUADS, false, "/1")}`],
    ["v//vn", `vn 0 0 1\n${obj(QUADS, true, "//-1")}`],
    ["comments and groups", `mtllib a b.mtl\no v\ng f\ns off\n${OBJ.replaceAll("\n", " # f\r\n")}`],
    ["colours", OBJ.replace(/^v.*/gm, "$& 0.5 0.5 1")],
    ["continued lines", OBJ.replace(/^f \d+/gm, "$& \\\n")],
    ["faces before vertices", [...OBJ.match(/^f.*/gm), ...OBJ.match(/^v.*/gm)].join("\n")],
  ])("OBJ: %s", (_, contents) => {
    expect(facesOf(read(contents, "part.obj"))).toEqual(FACES);
  });

  test.each([
    ["a count of zero", withCount(0), /Read 12 triangles, although/],
    ["a long tail", Buffer.concat([BINARY, Buffer.alloc(100)]), /Ignored 100 bytes after the 12/],
    ["no endsolid", TEXT.replace("endsolid part", ""), /without "endsolid"/],
  ])("%s, with a remark", (_, contents, remark) => {
    const solid = read(contents);
    expect(facesOf(solid)).toEqual(FACES);
    expect(solid.repairs).toEqual([expect.stringMatching(remark)]);
  });
});

test("numbers are rounded as the language rounds them", () => {
  const random = seededRandom(1);
  const texts = Array.from({ length: 5000 }, (_, k) => {
    const value = (random() - 0.5) * 10 ** (60 * random() - 30);
    return k % 2 ? value.toExponential(k % 20) : value.toPrecision(1 + (k % 21));
  });
  const words = new Scanner(Buffer.from(texts.join(" ")));
  expect(texts.map(() => words.next() && words.number())).toEqual(texts.map(Number));
});

test("polygons that are not convex are covered once, whichever corner comes first", () => {
  const random = seededRandom(2);
  const outlines = [
    "0,0 2,1 0,2 1,1",
    "0,0 1,0 2,0 2,1 1,1 1,2 0,2 0,1",
    "0,0 5,0 5,3 4,3 4,1 3,1 3,3 2,3 2,1 1,1 1,3 0,3",
  ].map((text) => text.split(" ").map((pair) => pair.split(",").map(Number)));
  const star = circle(40).map((point, k) => point.map((x) => x * (1 + (k % 3) * 0.7)));
  for (const outline of [...outlines, star]) {
    const sides = outline.map((point, k) => [outline.at(k - 1), point]);
    const area = sides.reduce((sum, [a, b]) => sum + (a[0] * b[1] - a[1] * b[0]) / 2, 0);
    const length = sides.reduce((sum, [a, b]) => sum + Math.hypot(a[0] - b[0], a[1] - b[1]), 0);
    for (const first of outline.keys()) {
      const faces = prism([...outline.slice(first), ...outline.slice(0, first)], 0, 1);
      const turn = Math.floor(3 * random());
      const turned = mapped(faces, (point) => point.map((_, axis) => point[(axis + turn) % 3]));
      const solid = read(obj(turned), "part.obj");
      expect(solid.repairs).toEqual([]);
      expect(areasOf(solid).reduce((a, b) => a + b)).toBeCloseTo(2 * area + length, 10);
    }
  }
});

test.each([
  ["a.stl", "", /a\.stl: it is empty/],
  ["a.stl", "solid a\nendsolid a\n", /no faces/],
  ["a.stl", BINARY.subarray(0, 400), /counts 12 triangles, but it ends after 6/],
  ["a.stl", BINARY.subarray(0, 40), /ends after 40 bytes/],
  ["a.stl", withCount(2 ** 32 - 1), /counts 4,294,967,295 triangles/],
  ["a.stl", binaryStl(FACES.with(2, box([0, 0, NaN], [1, 1, 1])[0])), /triangle 3 .*NaN.*finite/],
  ["a.stl", TEXT.slice(0, TEXT.indexOf("endloop")), /ends on line 7 .*cut short/],
  ["a.stl", TEXT.replace("vertex -1", "vertex nan"), /line 4 has "nan" where a finite number/],
  ["a.stl", TEXT.replace("vertex -1", "vertex 1e999"), /line 4 .*not finite/],
  ["a.stl", TEXT.replace("vertex -1", "vertex 1e200"), /line 4 .*beyond/],
  ["a.stl", TEXT.replace(/vertex.*/, ""), /line 2 has fewer than 3/],
  ["a.stl", "<!doctype html>\n<html>", /line 1 has "<!doctype" where "solid"/],
  ["a.stl", "version https://git-lfs.github.com/spec/v1\n", /git lfs pull/],
  ["a.stl", gzipSync(TEXT), /compressed/],
  ["a.obj", BINARY, /not text/],
  ["a.obj", `${OBJ}f 1 2 25`, /line 31 names vertex 25, but the file has 24/],
  ["a.obj", `${OBJ}f 0 1 2`, /line 31 names vertex 0/],
  ["a.obj", `f -1 -2 -3\n${OBJ}`, /line 1 names vertex -1, but the file has 0 before/],
  ["a.obj", `${OBJ}f 1 2 x\n`, /line 31 has "x"/],
  ["a.obj", `v 1 2\n${OBJ}`, /line 1 ends where a finite number/],
  ["a.obj", `w 1 2 3\n${OBJ}`, /line 1 has "w"/],
  ["a.obj", `${OBJ}surf 0 1 0 1 1 2 3 4\n`, /line 31 has a curved surface/],
])("refusal %# of %s names the cause and the place", (name, contents, message) => {
  expect(() => read(contents, name)).toThrow(message);
});

test("a missing file and too many triangles are refused", () => {
  expect(() => readSolid("missing.stl")).toThrow("Cannot read missing.stl: no such file");
  expect(() => checkTriangleCount(10_000_001)).toThrow("more than 10,000,000 triangles");
});

test.each([
  ["part.stl", asciiStl],
  ["part.stl", binaryStl],
  ["part.obj", indexedObj],
])("a mutated %s gives a valid solid or an InputError (%#)", (name, write) => {
  const random = seededRandom(3);
  const below = (count) => Math.floor(count * random());
  const original = [...Buffer.from(write([...cube(0, 2), ...cube(2, 3)]))];
  const mutations = [
    (bytes, at) => bytes.with(at, below(256)),
    (bytes, at) => bytes.with(at, "0123456789-.e/ \n#\\".charCodeAt(below(18))),
    (bytes, at) => bytes.with(at, bytes[at] ^ (1 << below(8))),
    (bytes, at) => bytes.slice(0, at + 1),
    (bytes, at) =>
      bytes.map((byte, k) => (byte >> 4 === 3 && k >> 1 === at >> 1 ? byte ^ 1 : byte)),
    (bytes, at) => bytes.toSpliced(at + 1, below(60)),
    (bytes, at) => bytes.toSpliced(at, 0, ...bytes.slice(below(at), at)),
  ];
  const outcomes = { read: 0, refused: 0 };
  for (let trial = 0; trial < 300; trial++) {
    let bytes = original;
    for (let k = below(2); k >= 0; k--) bytes = mutations[below(7)](bytes, below(bytes.length));
    let solid;
    try {
      solid = read(Buffer.from(bytes), name);
    } catch (error) {
      expect(error).toBeInstanceOf(InputError);
      expect(error.message).toMatch(/^[ -~±]{30,400}$/);
      outcomes.refused++;
      continue;
    }
    outcomes.read++;
    expect(volumeOf(solid)).toBeGreaterThan(0);
    expect([0, 1]).toContain(windingOf(facesOf(solid), [3 * random(), 3 * random(), 3 * random()]));
  }
  expect(Math.min(outcomes.read, outcomes.refused)).toBeGreaterThan(10);
});
