import { createHash } from "node:crypto";
import { fileURLToPath } from "node:url";
import { InputError } from "../base/errors.js";
import { writeFileAtomic } from "../base/files/atomic.js";
import { checkWritable, keepOldFile } from "../base/files/output-path.js";
import { nameOf } from "../base/files/stdout.js";
import { plural } from "../base/text/format.js";
import { note, print, printJson, warn } from "../base/text/output.js";
import { MAX_SHARES } from "../harness/cluster/shares.js";
import { weighGroups } from "../harness/cluster/shards.js";
import { slurmScript } from "../harness/cluster/slurm-script.js";
import { integer } from "../harness/kinds.js";
import { builtInSuites } from "../harness/suite.js";
import type { Args, Examples, Flags } from "./args.js";
import { JSON_FLAG } from "./flags.js";
import { MEASURING_FLAGS, planNewRun } from "./run.js";
import { tellSolids } from "./terminal.js";

const DEFAULT_SHARDS = 8;

/** These go to sbatch. */
const SBATCH_FLAGS: Flags = {
  "job-name": { describe: "The job's name in the queue", default: "cutbench" },
  time: { describe: "Time limit of each shard, such as 2:00:00", default: "the partition's" },
  partition: { describe: "The partition to run in" },
  account: { describe: "The account to charge" },
  constraint: { describe: "Features that the nodes must have, so that all are of one kind" },
};

export const flags: Flags = {
  shards: {
    describe: "How many tasks, each on a node of its own",
    default: `up to ${DEFAULT_SHARDS}`,
  },
  out: { describe: "The script's file", default: "standard output" },
  results: { describe: "The folder for the shards' results", default: "in cutbench-results/" },
  ...SBATCH_FLAGS,
  ...MEASURING_FLAGS,
  ...JSON_FLAG,
};

export const examples: Examples = [
  ["cutbench slurm --suite standard --shards 4 --out job.sh", "Write a script for sbatch"],
  ["cutbench slurm --degree 2,4,6 --time 30 | sbatch", "Submit a run at once"],
];

export async function run(args: Args): Promise<number> {
  const out = args.output("out");
  const asked = args.one("shards", integer(1, MAX_SHARES));
  const options = {
    ...Object.fromEntries(Object.keys(SBATCH_FLAGS).map((name) => [name, args.text(name)])),
    "job-name": args.text("job-name") ?? "cutbench",
    time: args.one("time", parseTimeLimit),
  };
  if (out !== undefined) await checkWritable(out);
  // Planning here finds a mistake now, and not after hours in the queue.
  const { plan } = await planNewRun(args);
  tellSolids(plan.cases.map(({ spec }) => spec));
  const groups = weighGroups(plan, 0).length;
  const shards = asked ?? Math.min(groups, DEFAULT_SHARDS);
  const words = [...forwardedWords(args), "--no-report"];
  const digest = createHash("sha256").update(JSON.stringify([words, shards]));
  const results =
    args.folder("results") ?? `cutbench-results/shards-${digest.digest("hex").slice(0, 8)}`;
  await checkWritable(`${results}/shard.json`);
  const suite = args.text("suite");
  const script = slurmScript({
    shards,
    options,
    program: [process.execPath, fileURLToPath(new URL("main.js", import.meta.url))],
    folder: process.cwd(),
    flags: words,
    results,
    suiteFile: builtInSuites().includes(suite ?? "") ? undefined : suite,
    native: plan.cases.some(({ kernel }) => kernel === "native"),
  });

  if (shards > groups) {
    warn(
      `Cases stay with their baselines, so this run fills only ${plural(groups, "shard")}. The rest will be empty.`,
    );
  }
  if (out !== undefined) {
    await keepOldFile(out, warn);
    await writeFileAtomic(out, script);
    note(`Wrote ${nameOf(out)}, with ${plural(shards, "shard")}. Submit it with sbatch.`);
  }
  if (args.on("json")) printJson({ shards, results, out: args.text("out") ?? null, script });
  else if (out === undefined) print(script.trimEnd());
  note(`The shards go to ${results}. Join that folder with cutbench merge.`);
  return 0;
}

function parseTimeLimit(text: string, flag: string): string {
  if (/^(\d+-)?\d+(:\d+){0,2}$/.test(text)) return text;
  throw new InputError(`${flag} takes minutes, H:MM:SS or D-H:MM:SS, not "${text}".`);
}

function forwardedWords(args: Args): string[] {
  return Object.entries(MEASURING_FLAGS).flatMap(([name, flag]) => {
    if (!args.has(name)) return [];
    if (flag.switch) return args.on(name) ? `--${name}` : `--no-${name}`;
    return args.all(name)!.flatMap((value) => [`--${name}`, value]);
  });
}
