import { product, type Triple } from "../../axes.js";
import { caseId } from "../../results/case-id.js";
import type { ResultCase, ResultFile } from "../../results/schema.js";
import { ESTIMATE_SUFFIX, timingsOf, type Timing } from "./timings.js";

/** Where the directions differ, the geometric mean stands for them. */
function perDirection(sizes: Triple): number {
  return Number(Math.cbrt(product(sizes)).toPrecision(12));
}

const PARAMETERS: Record<string, (measured: ResultCase) => number> = {
  threads: ({ threads }) => threads,
  degree: ({ degree }) => perDirection(degree),
  elements: ({ elements }) => perDirection(elements),
};

/** The case's id less its parameters. Directions that differ stay, so that no two cases merge. */
function callpathOf(measured: ResultCase): string {
  const parts = caseId(measured).split("/");
  const kept = parts.filter((part, index) => index === 0 || !/^[pht]\d+$/.test(part));
  return kept.join("/") + (measured.estimated ? ESTIMATE_SUFFIX : "");
}

function coordinateOf({ measured }: Timing): string {
  return Object.values(PARAMETERS)
    .map((of) => of(measured))
    .join();
}

/** Extra-P refuses a file unless every call path has every point. This is such a part. */
function fullGrid(timings: readonly Timing[]): Timing[] {
  const callpaths = timings.map(({ measured }) => callpathOf(measured));
  const groups = [...new Set(callpaths)].map((path) => {
    const members = timings.filter((_, index) => callpaths[index] === path);
    return new Map(members.map((timing) => [coordinateOf(timing), timing]));
  });
  const grids = groups.map((model) => {
    const points = [...model.keys()];
    return groups
      .filter((group) => points.every((point) => group.has(point)))
      .flatMap((group) => points.flatMap((point) => group.get(point) ?? []));
  });
  // More points come before more cases, since a model needs them.
  const [best] = [...grids.keys()].sort(
    (a, b) => groups[b].size - groups[a].size || grids[b].length - grids[a].length,
  );
  return grids[best];
}

/** Extra-P's JSON Lines, in seconds, one line per round. */
export function toExtraP(result: ResultFile, warn: (message: string) => void): string {
  const timed = timingsOf(result);
  const timings = fullGrid(timed);
  const dropped = timed.filter((timing) => !timings.includes(timing)).map(({ name }) => name);
  if (dropped.length > 0) {
    warn(
      `Extra-P needs the same points for every method, so these are left out: ${dropped.join(", ")}.`,
    );
  }
  // Extra-P cannot model a parameter that has one value, but needs at least one parameter.
  const all = Object.entries(PARAMETERS);
  const varying = all.filter(([, of]) => new Set(timings.map((one) => of(one.measured))).size > 1);
  const parameters = varying.length > 0 ? varying : all.slice(0, 1);
  const lines = timings.flatMap(({ measured, rounds }) => {
    const params = Object.fromEntries(parameters.map(([name, of]) => [name, of(measured)]));
    const callpath = callpathOf(measured);
    return rounds.map((value) => JSON.stringify({ params, callpath, metric: "time", value }));
  });
  return `${lines.join("\n")}\n`;
}
