// The picture of a mesh's elements that a result keeps, since a report has nothing else to go by.
import { type Axis, type Triple, perAxis, stridesOf } from "../../base/axes.js";
import { CUT, EXTERIOR, INTERIOR } from "../../geometry/element-type.js";

/** Along an axis with more elements, neighbours share a pixel. */
export const MAX_PIXELS = 48;

/** Exterior in the section and all along the line of sight; only in the section; cut; interior. */
export type Shade = "e" | "o" | "c" | "i";

export interface Picture {
  readonly interiorElements: number;
  readonly cutElements: number;
  /**
   * Across x, y and z: the index of a layer of elements, and its shades in runs such as "12e3c",
   * row by row from the lower left.
   */
  readonly sections: { layer: number; pixels: string }[];
}

/** The axes that point right and up in the section across an axis. */
export const SECTION_AXES: Triple<readonly [Axis, Axis]> = [
  [1, 2],
  [0, 2],
  [0, 1],
];

/** The first element of each pixel along an axis, and then the number of elements. */
export function pixelEdges(elements: number): number[] {
  const count = Math.min(elements, MAX_PIXELS);
  return Array.from({ length: count + 1 }, (_, pixel) => Math.floor((pixel * elements) / count));
}

/** The layer that halves the elements. It is never an empty one, as the middle of the box may be. */
function middleLayer(counts: Float64Array): number {
  let left = counts.reduce((sum, count) => sum + count) / 2;
  return counts.findIndex((count) => (left -= count) <= 0);
}

export function pictureOf(elementType: Uint8Array, elements: Triple): Picture {
  const totals = [0, 0, 0];
  const perLayer = perAxis((axis) => new Float64Array(elements[axis]));
  const shadows = SECTION_AXES.map(([right, up]) => new Uint8Array(elements[right] * elements[up]));
  const [nx, ny, nz] = elements;
  for (let ez = 0, element = 0; ez < nz; ez++) {
    for (let ey = 0; ey < ny; ey++) {
      for (let ex = 0; ex < nx; ex++, element++) {
        if (elementType[element] === EXTERIOR) continue;
        totals[elementType[element]]++;
        perLayer[0][ex]++;
        perLayer[1][ey]++;
        perLayer[2][ez]++;
        shadows[0][ey + ny * ez] = shadows[1][ex + nx * ez] = shadows[2][ex + nx * ey] = 1;
      }
    }
  }

  const strides = stridesOf(elements);
  const sections = SECTION_AXES.map(([right, up], across) => {
    const layer = middleLayer(perLayer[across]);
    const [columns, rows] = [pixelEdges(elements[right]), pixelEdges(elements[up])];
    function shadeOf(column: number, row: number): Shade {
      const types = new Set<number>();
      let shadow = 0;
      for (let j = rows[row]; j < rows[row + 1]; j++) {
        for (let i = columns[column]; i < columns[column + 1]; i++) {
          types.add(elementType[layer * strides[across] + i * strides[right] + j * strides[up]]);
          shadow |= shadows[across][i + elements[right] * j];
        }
      }
      return types.has(CUT) ? "c" : types.has(INTERIOR) ? "i" : shadow ? "o" : "e";
    }
    const shades = rows
      .slice(1)
      .flatMap((_, row) => columns.slice(1).map((_, k) => shadeOf(k, row)));
    return { layer, pixels: shades.join("").replace(/(.)\1*/g, (run) => run.length + run[0]) };
  });
  return { interiorElements: totals[INTERIOR], cutElements: totals[CUT], sections };
}

/** A section's rows from the bottom up, with a letter for each pixel. */
export function rowsOf(pixels: string, width: number, height: number): string[] {
  let shades = "";
  for (const [, count, shade] of pixels.matchAll(/(\d+)(\D)/g)) {
    if (shades.length < width * height) shades += shade.repeat(Number(count));
  }
  return Array.from({ length: height }, (_, row) => shades.slice(row * width, (row + 1) * width));
}
