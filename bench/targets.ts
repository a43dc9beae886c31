// Measures cutbench's speed and memory targets, and prints them as Markdown.
import yargs from "yargs";
import { Args } from "../src/cli/args.js";
import { choice, integer } from "../src/harness/kinds.js";
import { InputError, messageOf, RunError } from "../src/base/errors.js";
import { currentRuntime } from "../src/harness/provenance.js";
import { probeMachine } from "../src/harness/machine/probe.js";
import type { Item, Section } from "../src/report/document.js";
import { renderMarkdown } from "../src/report/markdown.js";
import { formatSeconds, plural } from "../src/base/text/format.js";
import { note } from "../src/base/text/output.js";
import { saveRecord } from "./regression/script.js";
import { measureAlgoim } from "./targets/algoim.js";
import { Bench } from "./targets/bench.js";
import { measureHeadline } from "./targets/headline.js";
import { measurePeers } from "./targets/peers.js";
import { measurePlane, measureSampledBaseline } from "./targets/plane.js";
import { measureFootprint, measureNative, measureRelease } from "./targets/release.js";
import { measureDistance, measureSolid, measureTriangles } from "./targets/shapes.js";
import { measureGrowth, measureMemory } from "./targets/size.js";
import { measureMapped, measureStiffness } from "./targets/stiffness.js";
import { type Target, targetTable } from "./targets/target.js";
import { measurePrediction, measureSerialShare, measureThreads } from "./targets/threads.js";

const PARTS = {
  headline: { title: "The headline", measure: measureHeadline },
  release: { title: "Beside the release", measure: measureRelease },
  native: { title: "The native kernel", measure: measureNative },
  footprint: { title: "Memory beside the release", measure: measureFootprint },
  algoim: { title: "Cut rules beside Algoim", measure: measureAlgoim },
  peers: { title: "Beside the peers", measure: measurePeers },
  plane: { title: "The paper's plane", measure: measurePlane },
  baseline: { title: "The sampled baseline", measure: measureSampledBaseline },
  threads: { title: "Two threads", measure: measureThreads },
  prediction: { title: "Prediction", measure: measurePrediction },
  serial: { title: "The serial share", measure: measureSerialShare },
  growth: { title: "Growth", measure: measureGrowth },
  memory: { title: "Memory", measure: measureMemory },
  stiffness: { title: "Stiffness over mass", measure: measureStiffness },
  mapped: { title: "Mapped stiffness beside IgASF", measure: measureMapped },
  solid: { title: "A solid beside the release's sphere", measure: measureSolid },
  triangles: { title: "Growth with the triangles", measure: measureTriangles },
  distance: { title: "An exact distance", measure: measureDistance },
};
const PART_NAMES = Object.keys(PARTS) as (keyof typeof PARTS)[];

function readArgs(words: string[]): Args {
  const flag = (describe: string): { describe: string; type: "string" } => ({
    describe,
    type: "string",
  });
  const parsed = yargs(words)
    .usage("npm run --silent bench:targets -- [flags]\n\nMeasures the speed and memory targets.")
    .options({
      only: flag(`The parts to run, of ${PART_NAMES.join(", ")}`),
      igasf: flag("The folder of a built IgASF, with runTest-release"),
      pyiga: flag("The folder that holds a built pyiga package"),
      python: flag("The Python that pyiga was built for (python3)"),
      algoim: flag("The program built from bench/peers/algoim_driver.cpp"),
      solid: flag("An STL or OBJ file, for the part solid"),
      release: flag(
        "The folder of another built cutbench, for the parts release, footprint and solid",
      ),
      out: flag("A folder for each part's figures, as JSON"),
      degree: flag("Some of the degrees 2,4,6"),
      rounds: flag("Rounds for every part, in place of its own few"),
      elements: flag("For a quick trial, shrink every mesh by this over 32"),
    })
    .example("--only peers --igasf ../IgASF", "Compare with IgASF")
    .version(false)
    .strict()
    .fail((message) => {
      throw new InputError(`${message}. See --help.`);
    })
    .parseSync();
  return new Args(parsed, words);
}

async function main(args: Args): Promise<void> {
  const parts = args.list("only", choice(PART_NAMES)) ?? PART_NAMES;
  const bench = new Bench({
    degrees: (args.list("degree", choice(["2", "4", "6"])) ?? [2, 4, 6]).map(Number),
    elements: args.one("elements", integer(4, 32)) ?? 32,
    rounds: args.one("rounds", integer(1, 100)),
    igasf: args.text("igasf"),
    pyiga: args.text("pyiga"),
    python: args.text("python") ?? "python3",
    algoim: args.text("algoim"),
    solid: args.text("solid"),
    release: args.text("release"),
  });
  const targets: Target[] = [];
  const sections: Section[] = [];
  for (const name of parts) {
    const { title, measure } = PARTS[name];
    const start = performance.now();
    try {
      const findings = await measure(bench);
      targets.push(...findings.targets);
      sections.push({ title, items: findings.details });
      const record = { elements: bench.settings.elements, ...findings };
      await saveRecord(args.text("out"), `targets-${name}`, record);
    } catch (error) {
      // The other parts' minutes are not lost to one that fails.
      if (!(error instanceof RunError || error instanceof InputError)) throw error;
      sections.push({ title, items: [{ kind: "warnings", items: [error.message] }] });
      targets.push({ name: title, wanted: "–", measured: "failed", verdict: "not measured" });
      process.exitCode = 1;
    }
    bench.bar.clear();
    note(`${name}: ${formatSeconds((performance.now() - start) / 1000)}`);
  }

  const { elements } = bench.settings;
  const warnings = [...bench.warnings.values()];
  if (elements !== 32)
    warnings.push(`A trial with ${elements} elements: the targets are set for 32.`);
  const bounded = targets.filter(({ verdict }) => verdict !== "no bound");
  const met = bounded.filter(({ verdict }) => verdict === "met").length;
  const answer: Item[] = [
    {
      kind: "lead",
      text: `Met: ${met} of ${plural(bounded.length, "target")}, for dwq at ${elements} elements unless stated.`,
    },
    ...(warnings.length > 0 ? [{ kind: "warnings", items: warnings } as const] : []),
    targetTable(targets),
  ];
  const { cpu, usableCores, virtualisation } = probeMachine();
  const subtitle = `${cpu}, ${plural(usableCores ?? 1, "usable core")}, virtualisation: ${virtualisation ?? "unknown"}, Node ${currentRuntime().node}.`;
  process.stdout.write(renderMarkdown({ title: "Targets", subtitle, answer, sections }, () => ""));
}

try {
  await main(readArgs(process.argv.slice(2)));
} catch (error) {
  if (!(error instanceof InputError)) throw error;
  note(`error: ${messageOf(error)}`);
  process.exitCode = 2;
}
