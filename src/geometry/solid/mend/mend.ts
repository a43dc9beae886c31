import { plural } from "../../../base/text/format.js";
import { type Facets, formatPoint, keepTriangles } from "../facets.js";
import { close } from "./close.js";
import { orient } from "./orient.js";
import { checkOverlap } from "./overlap.js";
import { Rays } from "./rays.js";
import { formatLength, tolerancesOf } from "./tolerances.js";

/**
 * Turns the faces of a file into the surface of a solid, and adds what it changed to `repairs`.
 * An InputError holds the end of a sentence about the file.
 */
export function mend(file: Facets, repairs: string[]): Facets {
  const { facets, rings, moved } = close(file, repairs);
  const tolerances = tolerancesOf(facets, moved);
  const rays = new Rays(facets, tolerances.noise);
  const orientation = orient(rays, rings, tolerances, repairs);
  const grazes = checkOverlap(rays, orientation, tolerances);
  if (grazes.count > 0) {
    repairs.push(
      `Left ${plural(grazes.count, "place")} where faces cross by round-off, less than ` +
        `${formatLength(tolerances.slack)} deep, such as near ${formatPoint(grazes.first)}.`,
    );
  }
  const { signs } = orientation;
  const triangles = facets.triangles.map((vertex, corner, all) => {
    const k = corner % 3;
    return k === 0 || signs[(corner - k) / 3] > 0 ? vertex : all[corner + (k === 1 ? 1 : -1)];
  });
  return keepTriangles({ ...facets, triangles }, (t) => signs[t] !== 0);
}
