// Measures how often `cutbench ab` raises a false alarm, and how often it catches a real slowdown.
import { fork } from "node:child_process";
import { join } from "node:path";
import { median } from "../src/base/statistics/summary.js";
import { note } from "../src/base/text/output.js";
import { choice, integer } from "../src/harness/kinds.js";
import type { AbComparison } from "../src/library/ab.js";
import { type GateRecord, gateTable } from "./regression/gate-table.js";
import { type Slowdown, copyBuild } from "./regression/patched-copy.js";
import { cutbench, printItems, runScript, saveRecord } from "./regression/script.js";

interface Scenario {
  readonly title: string;
  readonly runs: number;
  readonly flags: readonly string[];
  /** Successive runs take these in turn. A case on its own has the whole error rate to itself. */
  readonly threads?: readonly number[];
  readonly loaded?: true;
  readonly slowdown?: Slowdown;
}

const SUITE = ["--suite", "calibration"];
/** Of the suite's cases. A planted slowdown moves from one to the next with each run. */
const DEGREES = [3, 4, 5, 6];
const DWQ = ["--degree", "4", "--elements", "16"];

const SCENARIOS = {
  work: {
    title: "2% more work in one of four cases",
    runs: 20,
    flags: [...SUITE, "--threshold", "1%", "--budget", "60"],
    slowdown: { kind: "work", size: 0.02 },
  },
  quiet: { title: "Identical builds", runs: 20, flags: DWQ, threads: [1, 2] },
  loaded: {
    title: "Identical builds, a core loaded on and off",
    runs: 20,
    flags: DWQ,
    threads: [1, 2],
    loaded: true,
  },
  spikes: {
    title: "One sample in five takes twice as long",
    runs: 10,
    flags: DWQ,
    threads: [1],
    slowdown: { kind: "spikes", size: 0.2 },
  },
  sleep: {
    title: "10% asleep",
    runs: 10,
    flags: DWQ,
    threads: [1],
    slowdown: { kind: "sleep", size: 0.1 },
  },
  serial: {
    title: "A serial section costs two threads 10%",
    runs: 10,
    flags: DWQ,
    threads: [2],
    slowdown: { kind: "serial", size: 0.1 },
  },
} satisfies Record<string, Scenario>;

type Name = keyof typeof SCENARIOS;
const NAMES = Object.keys(SCENARIOS) as Name[];

interface Run {
  /** The id of the case with the slowdown. */
  readonly planted: string | null;
  readonly comparison: AbComparison;
}

function runOnce(scenario: Scenario, run: number, folder: string): Run {
  const { threads, slowdown } = scenario;
  const flags = [
    ...scenario.flags,
    ...(threads ? ["--threads", `${threads[run % threads.length]}`] : []),
  ];
  const degree = flags.includes(SUITE[0]) ? DEGREES[run % DEGREES.length] : 4;
  const head = copyBuild(join(folder, "head"), slowdown && { ...slowdown, degree });
  const { stdout } = cutbench(["ab", copyBuild(join(folder, "base")), head, ...flags, "--json"]);
  const comparison = { ...(JSON.parse(stdout) as AbComparison), old: "base", new: "head" };
  const planted = slowdown && comparison.cases.find(({ id }) => id.includes(`/p${degree}/`))!.id;
  return { planted: planted ?? null, comparison };
}

function summarize(runs: readonly Run[]): Record<string, number | null> {
  const casesOf = ({ planted, comparison }: Run, changed: boolean): AbComparison["cases"] =>
    comparison.cases.filter(({ id }) => (id === planted) === changed);
  const alarms = (changed: boolean): number =>
    runs.filter((run) => casesOf(run, changed).some(({ verdict }) => verdict === "slower")).length;
  const [slowed, others] = [true, false].map((changed) =>
    runs.flatMap((run) => casesOf(run, changed)),
  );
  const unchanged = others.filter(({ verdict }) => verdict === "unchanged");
  return {
    runs: runs.length,
    caught: slowed.length > 0 ? alarms(true) : null,
    change: slowed.length > 0 ? median(slowed.map(({ ratio }) => ratio)) - 1 : null,
    falseAlarms: others.length > 0 ? alarms(false) : null,
    unchanged: others.length > 0 ? unchanged.length / others.length : null,
    seconds: median(runs.map(({ comparison }) => comparison.seconds)),
    mostSeconds: Math.max(...runs.map(({ comparison }) => comparison.seconds)),
  };
}

await runScript(
  "npm run --silent bench:calibration -- [flags]\n\nMeasures the error rates of cutbench ab.",
  {
    only: `The scenarios to run, of ${NAMES.join(", ")}`,
    runs: "Runs of ab per scenario (20, or 10 for the large slowdowns)",
    budget: "As in ab, for the scenarios that set none",
    out: "A folder for every run's verdicts and ratios, in a file per scenario",
  },
  async (args, folder) => {
    const rows: GateRecord[] = [];
    for (const name of args.list("only", choice(NAMES)) ?? NAMES) {
      const given: Scenario = SCENARIOS[name];
      const seconds = given.flags.includes("--budget") ? undefined : args.text("budget");
      const budget = seconds === undefined ? [] : ["--budget", seconds];
      const scenario = { ...given, flags: [...given.flags, ...budget] };
      const load = scenario.loaded && fork(new URL("regression/load.js", import.meta.url));
      const runs: Run[] = [];
      try {
        while (runs.length < (args.one("runs", integer(1)) ?? scenario.runs)) {
          runs.push(runOnce(scenario, runs.length, folder));
          note(`${name}, run ${runs.length}: ${runs.at(-1)!.comparison.summary}`);
          const record = { scenario, summary: summarize(runs), runs };
          await saveRecord(args.text("out"), name, record);
        }
      } finally {
        load?.kill();
      }
      rows.push({ scenario, summary: summarize(runs) });
    }
    printItems([gateTable(rows)]);
  },
);
