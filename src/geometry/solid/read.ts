import { createHash } from "node:crypto";
import { readFileSync, statSync } from "node:fs";
import { basename } from "node:path";
import { InputError, causeOf } from "../../base/errors.js";
import { type Facets, boundsOf } from "./facets.js";
import { readObj } from "./formats/obj.js";
import { readStl } from "./formats/stl.js";
import { mend } from "./mend/mend.js";
import type { Solid } from "./solid.js";
import { buildTree } from "./triangle-tree.js";

/** The most that Node reads at once. */
const MAX_BYTES = 2 ** 31 - 1;

/** Reads and mends an STL or OBJ file. One that is no solid is an InputError. */
export function readSolid(path: string): Solid {
  const bytes = readBytes(path);
  const name = basename(path);
  const digest = createHash("sha256").update(bytes).digest("hex").slice(0, 16);
  try {
    if (bytes.length === 0) throw new InputError("it is empty. Export it again.");
    const repairs: string[] = [];
    const facets = /\.obj$/i.test(name) ? readObj(bytes) : readStl(bytes, repairs);
    return { name, digest, ...shared(mend(facets, repairs)), repairs };
  } catch (error) {
    if (error instanceof InputError) throw new InputError(`Cannot use ${path}: ${error.message}`);
    throw error;
  }
}

function readBytes(path: string): Buffer {
  try {
    if (statSync(path).size > MAX_BYTES)
      throw new Error("it has over 2 GiB. Save it as binary STL");
    return readFileSync(path);
  } catch (error) {
    throw new InputError(`Cannot read ${path}: ${causeOf(error)}.`);
  }
}

/** A copy in shared memory, without the vertices that no triangle uses. */
function shared(facets: Facets): Pick<Solid, "vertices" | "triangles" | "bounds" | "tree"> {
  const numbers = new Int32Array(facets.vertices.length / 3).fill(-1);
  const triangles = new Int32Array(new SharedArrayBuffer(4 * facets.triangles.length));
  let count = 0;
  facets.triangles.forEach((vertex, corner) => {
    if (numbers[vertex] < 0) numbers[vertex] = count++;
    triangles[corner] = numbers[vertex];
  });
  const vertices = new Float64Array(new SharedArrayBuffer(24 * count));
  numbers.forEach((number, vertex) => {
    if (number < 0) return;
    for (let i = 0; i < 3; i++) vertices[3 * number + i] = facets.vertices[3 * vertex + i];
  });
  return { vertices, triangles, bounds: boundsOf(facets), tree: buildTree(vertices, triangles) };
}
