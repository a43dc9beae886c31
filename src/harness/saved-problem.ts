// The problem of a saved case. A result names a solid but holds no path, so its file must be found.
import { existsSync } from "node:fs";
import { basename } from "node:path";
import { InputError } from "../base/errors.js";
import { plainText } from "../base/text/escape.js";
import { type Problem, type ProblemSpec, defineProblem } from "../geometry/problem.js";
import { fileNameIn, isSolidFile, loadSolid, solidName } from "../geometry/solid/solid-file.js";
import { flagValues } from "./anonymous.js";
import type { Grid } from "./grid.js";
import type { CaseIdentity } from "./results/case-id.js";
import type { ResultFile } from "./results/schema.js";
import { loadSuite } from "./suite.js";

/** Lists of paths. Of a solid's name, the first list that has it counts. */
export type SolidPaths = readonly (readonly string[])[];

export function solidFilesIn(grids: readonly Grid[]): string[] {
  return grids.flatMap(({ geometry }) => geometry ?? []).filter(isSolidFile);
}

/** Where the saved run's own command and suite had their solids, as far as those still exist. */
export async function savedSolidPaths({ settings }: ResultFile): Promise<string[]> {
  const [suite = settings.suite?.name] = flagValues(settings.command, "--suite");
  // This runs no method: it only reads the suite's paths.
  const found = suite === undefined ? null : await loadSuite(suite, true).catch(() => null);
  const given = flagValues(settings.command, "--geometry");
  return [...given, ...solidFilesIn(found?.grids ?? [])].filter((path) => existsSync(path));
}

function fileOf(geometry: string, name: string, paths: SolidPaths): string {
  const [files = []] = paths
    .map((list) => list.filter((path) => basename(path) === name))
    .filter(({ length }) => length > 0);
  const file = files.find((path) => solidName(loadSolid(path)) === geometry);
  if (file !== undefined) return file;
  const cause =
    files.length > 0
      ? `${files[0]} is another solid, ${solidName(loadSolid(files[0]))}`
      : "its file was not found";
  throw new InputError(
    plainText(
      `The run needs ${geometry}, and ${cause}. Restore the file, or name a copy of it with --geometry.`,
    ),
  );
}

export function savedProblem(
  { workload, degree, elements }: CaseIdentity,
  paths: SolidPaths,
): Promise<Problem> {
  const name = fileNameIn(workload.geometry);
  const geometry = name === null ? workload.geometry : fileOf(workload.geometry, name, paths);
  return defineProblem({ ...workload, geometry, degree, elements } as unknown as ProblemSpec);
}
