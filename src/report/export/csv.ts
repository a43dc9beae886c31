import type { NamedResult } from "../../analysis/regression/place.js";
import { hasTime } from "../../analysis/timed.js";
import { PHASES } from "../../assembly/phases.js";
import { escapeCsv } from "../../base/text/escape.js";
import { CASE_FIELDS } from "../../harness/results/case-id.js";
import { SIZES, VARIANT, WORKLOAD } from "../../harness/settings.js";
import { entriesOf, type Entry } from "../entries.js";
import { RATIOS } from "../../harness/results/derive.js";

type Column = (entry: Entry) => string | number | boolean | null | undefined;

/** A wrong or unfinished matrix gets no figures. */
function timed(column: Column): Column {
  return (entry) => (hasTime(entry) ? column(entry) : null);
}

function settingColumns(group: object): Record<string, Column> {
  const columns = CASE_FIELDS.filter(({ key }) => key in group).map(({ key, setting, value }) => {
    const { csv } = setting;
    return [csv?.header ?? key, (entry: Entry) => (csv ? csv.entry(value(entry)) : value(entry))];
  });
  return Object.fromEntries(columns) as Record<string, Column>;
}

// New columns come last, so that the others keep their places.
const { operator, map, ...firstSettings } = settingColumns(WORKLOAD);

const COLUMNS: Record<string, Column> = {
  file: (entry) => entry.file.name,
  complete: (entry) => entry.file.result.complete,
  date: (entry) => entry.file.result.date,
  commit: (entry) => entry.file.result.commit?.hash,
  label: (entry) => entry.machine.label,
  cpu: (entry) => entry.machine.cpu,
  node: (entry) => entry.runtime.node,
  id: (entry) => entry.id,
  method: (entry) => entry.method,
  ...settingColumns(SIZES),
  ...firstSettings,
  ...settingColumns(VARIANT),
  status: (entry) => entry.status,
  verified: (entry) => entry.verified,
  error: (entry) => entry.error,
  rows: (entry) => entry.rows,
  nonzeros: (entry) => entry.nonzeros,
  rounds: (entry) => entry.samples.length,
  seconds: timed((entry) => entry.seconds),
  secondsLow: timed((entry) => entry.interval?.[0]),
  secondsHigh: timed((entry) => entry.interval?.[1]),
  estimated: timed((entry) => entry.estimated),
  rowsPerSecond: timed((entry) => entry.rowsPerSecond),
  nonzerosPerSecond: timed((entry) => entry.nonzerosPerSecond),
  speedup: timed((entry) => entry.speedup),
  algorithmicSpeedup: timed((entry) => entry.algorithmicSpeedup),
  parallelSpeedup: timed((entry) => entry.parallelSpeedup),
  speedupEstimated: timed((entry) => entry.speedupEstimated),
  ...Object.fromEntries(
    PHASES.map((phase) => [`${phase}Seconds`, timed((entry) => entry.phases?.[phase])]),
  ),
  multiplyAdds: timed((entry) => entry.multiplyAdds),
  bytesMoved: timed((entry) => entry.bytesMoved),
  peakMemoryBytes: timed((entry) => entry.peakMemoryBytes),
  serialShare: timed((entry) => entry.serialShare),
  ceilingShare: timed((entry) => entry.ceilingShare),
  ceilingBytesPerSecond: timed((entry) => entry.ceilings?.fillBytesPerSecond),
  ceilingMultiplyAddsPerSecond: timed((entry) => entry.ceilings?.multiplyAddsPerSecond),
  efficiency: timed((entry) => entry.efficiency),
  relativeTime: timed((entry) => entry.relativeTime),
  relativeTo: timed((entry) => entry.relativeTo),
  ...Object.fromEntries(
    RATIOS.flatMap((name) => [
      [`${name}Low`, timed((entry) => entry[`${name}Interval`]?.[0])],
      [`${name}High`, timed((entry) => entry[`${name}Interval`]?.[1])],
    ]),
  ),
  sampling: (entry) => entry.sampling,
  operator,
  map,
};

/** One line per case of every file, in seconds and bytes at full precision. */
export function resultsToCsv(results: readonly NamedResult[]): string {
  const columns = Object.values(COLUMNS);
  const rows = results
    .flatMap(entriesOf)
    .map((entry) => columns.map((column) => escapeCsv(column(entry) ?? null)));
  return [Object.keys(COLUMNS), ...rows].map((row) => `${row.join(",")}\n`).join("");
}
