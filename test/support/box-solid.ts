import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";

const FACES = ["1 3 4 2", "5 6 8 7", "1 2 6 5", "3 7 8 4", "1 5 7 3", "2 4 8 6"];

/** Writes the box x0, x1, y0, y1, z0, z1 as an OBJ file. With x0 above x1 it is inside out. */
export function writeBoxSolid(folder, name, bounds) {
  const corner = (number) => [0, 1, 2].map((axis) => bounds[2 * axis + ((number >> axis) & 1)]);
  const vertices = Array.from({ length: 8 }, (_, number) => `v ${corner(number).join(" ")}`);
  const path = join(folder, name);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, `${[...vertices, ...FACES.map((face) => `f ${face}`)].join("\n")}\n`);
  return path;
}
