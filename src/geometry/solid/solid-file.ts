// A solid as the geometry of a problem: its file, its name in results, and its box.
import { type Stats, existsSync, statSync } from "node:fs";
import { resolve } from "node:path";
import { AXES } from "../../base/axes.js";
import { InputError, causeOf } from "../../base/errors.js";
import { sum } from "../../base/statistics/summary.js";
import { readSolid } from "./read.js";
import type { Solid } from "./solid.js";

/** What another process needs to read the same solid. */
export interface SolidFile extends Pick<Solid, "name" | "digest"> {
  readonly file: string;
}

/** As JSON it is its `SolidFile` alone. A structured clone shares its arrays. */
export interface LoadedSolid extends Solid, SolidFile {
  /** What reading and mending took. */
  readonly readSeconds: number;
}

const DIGEST_DIGITS = 12;
/** The default box's margin on each side, as a share of the solid's extent. */
const MARGIN = 0.01;
/** Solids stay in memory up to these bytes. The last one always does. */
const KEPT_BYTES = 2 ** 28;
/** A file's times move in ticks, so those of one written this lately could hide another write. */
const TICK_MS = 20;

/** By absolute path, the latest last. */
const kept = new Map<string, { readonly stamp: string | null; readonly solid: LoadedSolid }>();

/** Whether a geometry names a file. No expression ends like this. */
export function isSolidFile(geometry: unknown): geometry is `${string}.${string}` {
  return typeof geometry === "string" && /\.(stl|obj)$/i.test(geometry);
}

/** How results name a solid: "part.stl#3fa9c1d2e4b5". */
export function solidName({ name, digest }: Pick<Solid, "name" | "digest">): string {
  return `${name}#${digest.slice(0, DIGEST_DIGITS)}`;
}

/** The file's name in a `solidName`; null for a preset or an expression. */
export function fileNameIn(geometry: string): string | null {
  const name = geometry.replace(/#[^#]*$/, "");
  return isSolidFile(name) ? name : null;
}

export function solidBytes(solid: Solid | null): number {
  if (solid === null) return 0;
  const { vertices, triangles, tree } = solid;
  return sum([vertices, triangles, tree.order, tree.nodes].map(({ byteLength }) => byteLength));
}

function statOf(path: string): Stats {
  let cause: string;
  try {
    const stats = statSync(path);
    if (stats.isFile()) return stats;
    cause = stats.isDirectory() ? "it is a folder" : "it is not a regular file";
  } catch (error) {
    cause = causeOf(error) + (/\.(stl|obj),/i.test(path) ? ". For several, repeat --geometry" : "");
  }
  throw new InputError(`Cannot read the geometry ${path}: ${cause}.`);
}

/** Reads a file once, and again only after it has changed. */
export function loadSolid(path: string): LoadedSolid {
  const file = resolve(path);
  const { ino, size, mtimeMs, ctimeMs } = statOf(path);
  const stamp = [ino, size, mtimeMs, ctimeMs].join();
  const known = kept.get(file);
  if (known?.stamp === stamp) return known.solid;

  const [settled, began] = [Math.abs(Date.now() - ctimeMs) > TICK_MS, performance.now()];
  const solid = { ...readSolid(path), file, readSeconds: (performance.now() - began) / 1000 };
  const source: SolidFile = { name: solid.name, digest: solid.digest, file };
  Object.defineProperty(solid, "toJSON", { value: () => source });
  kept.delete(file);
  let bytes = solidBytes(solid);
  for (const [other, entry] of [...kept].reverse()) {
    if ((bytes += solidBytes(entry.solid)) > KEPT_BYTES) kept.delete(other);
  }
  kept.set(file, { stamp: settled ? stamp : null, solid });
  return solid;
}

/** Null where the file cannot be read as a solid. */
export function solidAt(path: string): LoadedSolid | null {
  try {
    return loadSolid(path);
  } catch (error) {
    if (error instanceof InputError) return null;
    throw error;
  }
}

/** The solid that was read before, perhaps by another process. */
export function reloadSolid({ name, digest, file }: SolidFile): LoadedSolid {
  const solid = solidAt(file);
  if (solid?.digest === digest) return solid;
  throw new InputError(
    `${name} has changed or gone since the run began. Restore it, or start anew.`,
  );
}

/** For a geometry that is no expression: says what to do if it looks like a file or a folder. */
export function refuseOtherFile(path: string): void {
  const exists = existsSync(path);
  if (exists) statOf(path);
  if (!exists && !/\.(?!pi$)(\d?[a-z]{2}[a-z\d]*|x_[tb])$/i.test(path)) return;
  const mend = /\.(gz|zip)$/i.test(path)
    ? "Unpack it first."
    : "Export the solid in one of these, as a closed surface of triangles.";
  throw new InputError(
    `Cannot read the geometry ${path}: a file must be STL or OBJ, and end in .stl or .obj. ${mend}`,
  );
}

/** The bounds with a margin of 1% to 2%, so that the ends are round numbers. */
export function boxAround({ bounds }: Solid): number[] {
  return AXES.flatMap((axis) => {
    const [from, to] = bounds.slice(2 * axis);
    const margin = MARGIN * (to - from);
    const exponent = Math.floor(Math.log10(margin));
    const step = 10 ** exponent;
    const ends = [Math.floor((from - margin) / step), Math.ceil((to + margin) / step)];
    return ends.map((steps) => Number(`${steps}e${exponent}`));
  });
}
