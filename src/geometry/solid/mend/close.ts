import { InputError } from "../../../base/errors.js";
import { formatCount, plural } from "../../../base/text/format.js";
import { type Facets, areCollinear, formatSide, keepTriangles } from "../facets.js";
import { type Surface, withoutDuplicates } from "./duplicates.js";
import { valenceOf } from "./edges.js";
import { bareEdge, splitAtJunctions } from "./junctions.js";
import { type Tolerances, formatLength, tolerancesOf } from "./tolerances.js";
import { weld } from "./weld.js";

/** Shares of the reach, tried in turn on what is still open, so that thin walls survive. */
const WELDS = [1e-8, 1e-5, 1e-3, 1e-2, 1e-1, 1];
/** The last is for triangles that an earlier split left without area. */
const SPLITS = [0, 1e-2, 1, 0];

/** A surface, and what was done to it. */
interface Mended extends Surface {
  readonly flat: number;
  readonly welded: number;
  readonly split: number;
  /** A bound on how far the surface has shifted. */
  readonly moved: number;
}

/** Closes the cracks of a surface, and removes duplicates and triangles without area. */
export function close(file: Facets, repairs: string[]): Mended {
  const tolerances = tolerancesOf(file);
  const plain = weldedBy(file, file.triangles);
  const welded = weldCracks(file, plain, tolerances.reach);
  let result = splitCracks(welded, tolerances);
  // Where welding did not suffice, it may not have been needed.
  if (welded.welded > 0 && plain.open.length <= 2 * welded.open.length) {
    const unwelded = splitCracks(plain, tolerances);
    if (unwelded.open.length === 0) result = unwelded;
  }
  if (result.open.length > 0) throw openSurface(result, tolerances);
  if (result.facets.places.length === 0) {
    throw plain.open.length > 0 && plain.flat === 0
      ? openSurface(plain, tolerances)
      : new InputError("its triangles enclose no volume. Export a solid body.");
  }
  repairs.push(...describe(result));
  return result;
}

/** The file's triangles with other vertices at their corners. */
function weldedBy(file: Facets, triangles: Int32Array): Mended {
  const facets = keepTriangles({ ...file, triangles }, (t) => {
    const [a, b, c] = [triangles[3 * t], triangles[3 * t + 1], triangles[3 * t + 2]];
    return a !== b && b !== c && c !== a;
  });
  const flat = file.places.length - facets.places.length;
  return { ...withoutDuplicates(facets), flat, welded: 0, split: 0, moved: 0 };
}

function weldCracks(file: Facets, plain: Mended, reach: number): Mended {
  let surface = plain;
  let { triangles } = file;
  for (const share of WELDS) {
    if (surface.open.length === 0 || reach === 0) break;
    const { targets, count, moved } = weld(surface, share * reach);
    if (count === 0) continue;
    triangles = triangles.map((vertex) => targets[vertex]);
    const totals = { welded: surface.welded + count, moved: surface.moved + moved };
    surface = { ...weldedBy(file, triangles), ...totals };
  }
  return surface;
}

/** A triangle along a line leaves a T-junction when it goes, which is closed like any other. */
function splitCracks(start: Mended, { reach, noise }: Tolerances): Mended {
  let surface = withoutFlat(start);
  for (const share of SPLITS) {
    if (surface.open.length === 0 || bareEdge(surface, reach + noise) !== undefined) break;
    const { facets, count, moved } = splitAtJunctions(surface, share * reach, noise);
    if (count === 0) continue;
    const totals = { split: surface.split + count, moved: surface.moved + moved };
    surface = withoutFlat({ ...changed(surface, facets), ...totals });
  }
  return surface;
}

function withoutFlat(surface: Mended): Mended {
  const { vertices, triangles, places } = surface.facets;
  const facets = keepTriangles(
    surface.facets,
    (t) => !areCollinear(vertices, triangles[3 * t], triangles[3 * t + 1], triangles[3 * t + 2]),
  );
  if (facets === surface.facets) return surface;
  return { ...changed(surface, facets), flat: surface.flat + places.length - facets.places.length };
}

function changed(surface: Mended, facets: Facets): Mended {
  const next = withoutDuplicates(facets);
  const totals = { copies: surface.copies + next.copies, walls: surface.walls + next.walls };
  return { ...surface, ...next, ...totals };
}

function openSurface(surface: Surface, { reach, noise }: Tolerances): InputError {
  const side = bareEdge(surface, reach + noise) ?? surface.open[0];
  const edge = formatSide(surface.facets, side);
  const valence = valenceOf(surface.rings, side);
  const count = plural(surface.open.length, "edge");
  return new InputError(
    valence === 1
      ? `its surface is open along ${count}, such as ${edge}. ` +
          "Close the holes in a mesh editor, or export a solid body."
      : `its surface has no clear inside: ${valence} faces meet at ${edge}. ` +
          "Remove inner walls and stray faces, or export a solid body.",
  );
}

export function describeWalls(count: number): string {
  return `Removed ${plural(count, "triangle")} that lay back to back, as where solids share a face.`;
}

function describe({ welded, split, flat, copies, walls, moved }: Mended): string[] {
  const vertices = `${formatCount(welded)} ${welded === 1 ? "vertex" : "vertices"}`;
  const shift = moved > 0 ? `, which moved the surface by at most ${formatLength(moved)}` : "";
  return [
    welded > 0 && `Welded ${vertices} to close cracks${shift}.`,
    flat > 0 && `Removed ${plural(flat, "triangle")} without area.`,
    split > 0 && `Split ${plural(split, "edge")} at T-junctions${welded > 0 ? "" : shift}.`,
    copies > 0 && `Removed ${plural(copies, "duplicate triangle")}.`,
    walls > 0 && describeWalls(walls),
  ].filter((sentence) => sentence !== false);
}
