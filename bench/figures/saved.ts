import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { machineName } from "../../src/analysis/regression/place.js";
import { PACKAGE_ROOT } from "../../src/base/files/package.js";
import { groupBy } from "../../src/base/grouping.js";
import type { ResultFile } from "../../src/harness/results/schema.js";

/** Where and when a file was measured. */
export type Saved = Pick<ResultFile, "machine" | "runtime"> & { readonly date: string | null };

export function reportPath(name: string): string {
  return join(PACKAGE_ROOT, "reports", name);
}

/** The benchmarks wrote these files, so they need no check. */
export async function readSaved<T>(name: string): Promise<T & Saved> {
  return JSON.parse(await readFile(reportPath(name), "utf8")) as T & Saved;
}

/** The line under a block. */
export function sourceOf(files: readonly (readonly [name: string, saved: Saved])[]): string {
  const placeOf = ([, { machine, runtime, date }]: (typeof files)[number]): string =>
    `${machineName(machine)}, Node ${runtime.node}, ${date?.slice(0, 10)}`;
  return groupBy(files, placeOf)
    .map(
      (same) => `${same.map(([name]) => `\`reports/${name}\``).join(", ")}: ${placeOf(same[0])}.`,
    )
    .join(" ");
}
