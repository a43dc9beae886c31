import { caseLabel, workloadKey } from "../../results/case-id.js";
import { formatRatio, plural } from "../../terminal/format.js";
import { ratioTick } from "../charts/axis.js";
import { dotChart } from "../charts/row-chart.js";
import {
  chartBlocks,
  noteIf,
  table,
  type Block,
  type Chart,
  type Column,
  type Section,
} from "../document.js";
import type { Entry, TimedEntry } from "../entries.js";
import { factsOf } from "../facts.js";
import { leadingCase, nearest } from "../focus.js";
import { groupBy, ranked, varies } from "../grouping.js";
import { matchKey, pairsPerCase, pairsPerCore, type Pair } from "../pairing.js";
import type { Setup } from "../setups.js";
import {
  ESTIMATE_NOTE,
  HOLLOW_NOTE,
  ceilingText,
  contrast,
  joinParts,
  marked,
  rateText,
  selectionNote,
  timeText,
  withRange,
} from "../wording.js";
import { factTables } from "./machines.js";

/** The setup's name already tells the kernel. */
function labelOf(entry: Entry): string {
  return caseLabel({ ...entry, kernel: "wasm" });
}

function ratioText({ ratio, interval, estimated }: Pair): string {
  return marked(withRange(ratio, interval, formatRatio), estimated);
}

function differences(setups: readonly Setup[]): Block[] {
  const columns = setups.map(({ name, entries: [first] }) => ({
    title: name,
    facts: { Kernel: first.kernel, ...factsOf(first) } as Record<string, string | null>,
  }));
  const names = Object.keys(columns[0].facts).filter((name) =>
    varies(columns, ({ facts }) => facts[name]),
  );
  return factTables("What differs", names, columns);
}

/** Those against the first reference: the others would need another mark at 1. */
function ratioCharts(
  perCore: boolean,
  all: readonly Pair[],
  setups: readonly Setup[],
  workload: string | null,
): Chart[] {
  const pairs = all.filter(({ referenceSetup }) => referenceSetup === all[0].referenceSetup);
  if (pairs.length === 0) return [];
  const { referenceSetup } = pairs[0];
  const references = referenceSetup.timed.filter((entry) =>
    pairs.some(({ reference }) => reference === entry),
  );
  const shown = nearest(references, leadingCase(referenceSetup, workload));
  const names = contrast(shown, perCore);
  const rows = shown.map((entry) => ({
    label: names.labelOf(entry),
    value: "",
    dots: pairs
      .filter(({ reference }) => reference === entry)
      .map(({ setup, ratio, interval, estimated }) => ({
        series: setup.name,
        x: ratio,
        interval,
        hollow: estimated,
      })),
  }));
  const hollow = rows.some(({ dots }) => dots.some((dot) => dot.hollow));
  const subtitle = [
    joinParts([`Against ${referenceSetup.name}`, names.shared]),
    selectionNote(shown.length, references.length),
    hollow && HOLLOW_NOTE,
  ];
  const title = perCore ? "Speed per core" : "Speed per case";
  const x = { title: "speed ratio (above 1× is faster)", log: true, format: ratioTick };
  return [
    dotChart(
      { title, subtitle, x, rows },
      setups.map(({ name }) => name),
    ),
  ];
}

/** A table for each two setups, in which `figures` are given for both. */
function pairTables(
  title: string,
  pairs: readonly Pair[],
  label: (entry: Entry) => string,
  figures: Record<string, (entry: TimedEntry) => string | null>,
): Block[] {
  return groupBy(pairs, (pair) => [pair.setup.name, pair.referenceSetup.name]).map((rows) => {
    const [own, other] = [rows[0].setup.name, rows[0].referenceSetup.name];
    const both = Object.entries(figures).flatMap(([name, cell]): Column<Pair>[] => [
      { title: `${name} A`, numeric: true, cell: ({ reference }) => cell(reference) },
      { title: `${name} B`, numeric: true, cell: ({ entry }) => cell(entry) },
    ]);
    return table(`${title}: A is ${other}; B is ${own}`, rows, [
      { title: "Case", cell: ({ entry }) => label(entry) },
      { title: "Speed, B over A", numeric: true, cell: ratioText },
      ...both,
    ]);
  });
}

function unmatched(setups: readonly Setup[]): Block[] {
  const keys = setups.map(({ timed }) => new Set(timed.map(matchKey)));
  const rows = groupBy(
    setups.flatMap(({ entries }) => entries),
    matchKey,
  )
    .map(([entry]) => ({ entry, has: keys.map((own) => own.has(matchKey(entry))) }))
    .filter(({ has }) => has.includes(false));
  const where = (has: boolean[], wanted: boolean): string | null =>
    setups
      .filter((_, at) => has[at] === wanted)
      .map(({ name }) => name)
      .join("; ") || null;
  if (rows.length === 0) return [];
  return [
    table(`Unmatched: ${plural(rows.length, "case")}`, rows, [
      { title: "Case", cell: ({ entry }) => labelOf(entry) },
      { title: "Has a time in", cell: ({ has }) => where(has, true) },
      { title: "Has none in", cell: ({ has }) => where(has, false) },
    ]),
  ];
}

/** For the top of the page: one case in every setup, since ratios are never averaged. */
export function comparisonSummary(setups: readonly Setup[], workload: string | null): string[] {
  const [pairs] = ranked(
    groupBy(pairsPerCase(setups), ({ entry }) => matchKey(entry)),
    (group) => [
      Number(workloadKey(group[0].entry) === workload),
      group.length,
      -group[0].reference.seconds,
    ],
  );
  if (pairs === undefined) return [];
  const ratios = pairs.map((pair) => `${pair.setup.name} has ${ratioText(pair)}`).join("; ");
  return [`On ${labelOf(pairs[0].entry)}, ${ratios} the speed of ${pairs[0].referenceSetup.name}.`];
}

export function comparisonSection(setups: readonly Setup[], workload: string | null): Section {
  const title = "Side by side";
  if (setups.length < 2) {
    return {
      title,
      blocks: [],
      gaps: [
        {
          chart: "Kernels, runtimes or machines side by side",
          command: "cutbench run --kernel wasm,js",
        },
      ],
    };
  }
  const perCase = pairsPerCase(setups);
  const perCore = pairsPerCore(setups);
  // On equal threads a ratio per core is the ratio per case, and needs no chart of its own.
  const unequal = perCore.some(({ entry, reference }) => entry.threads !== reference.threads);
  const notes = [
    "Each ratio sets one workload and method against itself. Brackets and error bars are 95% intervals over rounds; they do not cover what changed on a machine between two runs.",
    "Per core, each side counts on the most threads that had a core each.",
    [...perCase, ...perCore].some(({ estimated }) => estimated) && ESTIMATE_NOTE,
  ];
  return {
    title,
    blocks: [
      ...noteIf(perCase.length + perCore.length > 0, notes.filter(Boolean).join(" ")),
      ...noteIf(
        perCase.length === 0,
        "These results have no case in common. Run the same command on each side.",
      ),
      ...differences(setups),
      ...chartBlocks([
        ...ratioCharts(false, perCase, setups, workload),
        ...ratioCharts(true, unequal ? perCore : [], setups, workload),
      ]),
      ...pairTables("Per case", perCase, labelOf, {
        Time: timeText,
        "Of its ceiling": ceilingText,
      }),
      ...pairTables(
        "Per core",
        perCore,
        (entry) => labelOf({ ...entry, threads: 1 }).replace(", 1 thread", ""),
        {
          Threads: ({ threads }) => String(threads),
          "Nonzeros/s per core": ({ nonzeros, seconds, threads, estimated }) =>
            rateText(nonzeros / seconds / threads, estimated),
        },
      ),
      ...unmatched(setups),
    ],
  };
}
