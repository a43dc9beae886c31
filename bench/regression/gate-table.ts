import { formatPercent, formatSeconds } from "../../src/base/text/format.js";
import { type Table, figure, table, words } from "../../src/report/document.js";

/** What ../calibration.ts saves of one scenario, beside its runs. */
export interface GateRecord {
  readonly scenario: { readonly title: string };
  readonly summary: Record<string, number | null>;
}

export function gateTable(records: readonly GateRecord[]): Table {
  const shown =
    (field: string, format: (value: number, runs: number) => string) =>
    ({ summary }: GateRecord): string | null =>
      summary[field] === null ? null : format(summary[field], summary.runs!);
  const ofRuns = (count: number, runs: number): string => `${count} of ${runs}`;
  return table(null, records, [
    words("Head", ({ scenario }) => scenario.title),
    figure("Caught", shown("caught", ofRuns)),
    figure(
      "Measured change",
      shown("change", (change) => formatPercent(change, 1)),
    ),
    figure("Runs with a false alarm", shown("falseAlarms", ofRuns)),
    figure(
      "Other cases unchanged",
      shown("unchanged", (share) => formatPercent(share)),
    ),
    figure(
      "Median time",
      shown("seconds", (seconds) => formatSeconds(seconds)),
    ),
  ]);
}
