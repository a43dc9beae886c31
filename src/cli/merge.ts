import { densityWarning } from "../accuracy/resolution.js";
import { resolve } from "node:path";
import { checkMatrixPath, isMatrixPath, writeMatrixFile } from "../assembly/matrix/matrix-file.js";
import { InputError } from "../base/errors.js";
import { isFolder, keepOldFile } from "../base/files/output-path.js";
import { STDOUT, nameOf } from "../base/files/stdout.js";
import {
  formatBytes,
  formatCount,
  formatPercent,
  formatSeconds,
  plural,
} from "../base/text/format.js";
import { ProgressBar, note, print, printJson, warn } from "../base/text/output.js";
import { type Column, figure, table } from "../report/document.js";
import { renderTerminal } from "../report/terminal.js";
import {
  type Block,
  balanceOf,
  joinBlocks,
  listBlocksIn,
  orderBlocks,
  readBlock,
} from "../harness/cluster/blocks.js";
import { nameShares } from "../harness/cluster/shares.js";
import { type Shard, mergeShards, shardOf } from "../harness/cluster/shards.js";
import { listResultFiles, readResultFile, saveResultFile } from "../harness/results/result-file.js";
import { subdivisionWarning } from "../harness/run.js";
import type { Args, Examples, Flags } from "./args.js";
import { DETAILS_FLAG, JSON_FLAG, RESULT_FLAGS } from "./flags.js";
import {
  describeSize,
  exitCodeOf,
  resultPathOf,
  showResult,
  tellFaults,
  writeInTerminal,
} from "./terminal.js";

export const positionals = {
  files: "Shards' result files, blocks' .npz files, or folders of either",
};

export const flags: Flags = {
  out: {
    describe: "A result file for shards; a .npz or .mtx for blocks; or - for standard output",
    default: "cutbench-results/ for shards; blocks are only reported on",
  },
  "allow-missing": { describe: "Merge the shards that are there, as incomplete", switch: true },
  force: RESULT_FLAGS.force,
  ...DETAILS_FLAG,
  ...JSON_FLAG,
};

export const examples: Examples = [
  ["cutbench merge shards --out run.json", "Join the shards in a folder"],
  ["cutbench merge blocks --out matrix.npz", "Join the blocks of a distributed matrix"],
  ["cutbench merge blocks", "Report the slowest rank and the imbalance"],
];

export async function run(args: Args): Promise<number> {
  const out = args.text("out");
  const given = args.all("files") ?? [];
  // A shell pattern may catch the output of an earlier merge.
  const isOut = (path: string): boolean => out !== undefined && resolve(path) === resolve(out);
  const blockFiles = await blockFilesOf(given);
  const blocks = blockFiles.filter((path) => !isOut(path));
  if (isMatrixPath(out ?? "") && blocks.length === 0) {
    throw new InputError(
      `There are no blocks in ${given.join(", ")}. Give the files of cutbench assemble --distributed.`,
    );
  }
  const unnamed = out === undefined || out === STDOUT;
  const ofBlocks = unnamed ? blocks.length > 0 : [out, ...given].some(isMatrixPath);
  if (ofBlocks) return mergeBlockFiles(blocks, args);
  const inputs = given.filter((path) => !(isOut(path) && /\.json$/i.test(path)));
  return mergeShardFiles(inputs, args);
}

const BLOCK_COLUMNS: Column<Block>[] = [
  figure("Rank", ({ index }) => String(index - 1)),
  figure("Block", ({ index, count }) => `${index}/${count}`),
  figure("Rows", ({ rows }) => formatCount(rows)),
  figure("Nonzeros", ({ nonzeros }) => formatCount(nonzeros)),
  figure("Threads", ({ threads }) => String(threads)),
  figure("Memory", ({ bytes }) => formatBytes(bytes)),
  figure("Time", ({ seconds }) => formatSeconds(seconds)),
];

/** The .npz files among the inputs, and the blocks in the folders among them. */
async function blockFilesOf(inputs: readonly string[]): Promise<string[]> {
  const lists = inputs.map(async (path) =>
    (await isFolder(path)) ? listBlocksIn(path) : isMatrixPath(path) ? [path] : [],
  );
  return (await Promise.all(lists)).flat();
}

function warnOfBlocks(blocks: readonly Block[]): void {
  if (new Set(blocks.map(({ launch }) => launch)).size > 1) {
    warn(
      "The blocks come from several launches. Their rows fit together, but their times are not of one run.",
    );
  }
  if (blocks[0].kernel === "native" && new Set(blocks.map(({ cpu }) => cpu)).size > 1) {
    warn(
      "The native kernel ran on different processors, so the last bits may differ from one process's.",
    );
  }
  const limited = blocks.filter((block) => block.limitedElements > 0).map(({ index }) => index);
  if (limited.length > 0)
    warn(
      subdivisionWarning(
        `the blocks ${nameShares(limited, blocks[0].count)}`,
        blocks.map(({ limitedError }) => limitedError),
      ),
    );
  const worst = blocks.reduce((one, next) => (next.densityError > one.densityError ? next : one));
  if (worst.densityError > 0)
    warn(densityWarning(worst.densityError, false, `block ${worst.index}`));
}

async function mergeBlockFiles(paths: readonly string[], args: Args): Promise<number> {
  const out = args.output("out", ".mtx");
  if (out !== undefined) await checkMatrixPath(out);
  const found: Block[] = [];
  for (const path of paths) found.push(await readBlock(path));
  const blocks = orderBlocks(found);
  if (out !== undefined) {
    await writeInTerminal(out, await joinBlocks(blocks), new ProgressBar(), (rows) =>
      writeMatrixFile(out, rows, blocks[0].note),
    );
  }
  warnOfBlocks(blocks);

  const { slowest, meanSeconds, imbalance } = balanceOf(blocks);
  const { columns: rows, seconds, index, count } = slowest;
  const nonzeros = blocks.reduce((sum, block) => sum + block.nonzeros, 0);
  if (args.on("json")) {
    const timing = { slowestRank: index - 1, seconds, meanSeconds, imbalance };
    printJson({ out: args.text("out") ?? null, rows, nonzeros, ...timing, blocks });
    return 0;
  }
  print(`${renderTerminal([table(null, blocks, BLOCK_COLUMNS)])}\n`);
  print(`Slowest:   rank ${index - 1} (block ${index}/${count}), ${formatSeconds(seconds)}`);
  print(`Imbalance: ${formatPercent(imbalance, 1)} over the mean of ${formatSeconds(meanSeconds)}`);
  print(
    `Matrix:    ${describeSize(rows, rows, nonzeros)}${out === undefined ? "" : `, in ${nameOf(out)}`}`,
  );
  if (out === undefined) note("Nothing was written. To join the blocks, add --out matrix.npz.");
  return 0;
}

async function mergeShardFiles(inputs: readonly string[], args: Args): Promise<number> {
  const out = await resultPathOf(args);
  const shards: Shard[] = [];
  for (const input of inputs) {
    for (const path of await listResultFiles([input])) {
      const result = await readResultFile(path);
      // A folder may hold other results too, such as an earlier merge.
      if (path !== input && result.settings.shard === null) note(`Skipped ${path}: not a shard.`);
      else shards.push(shardOf(path, result));
    }
  }
  if (shards.length === 0)
    throw new InputError(`There are no shards or blocks in ${inputs.join(", ")}.`);
  const merged = mergeShards(shards, args.on("allow-missing"));
  if (!args.on("force")) await keepOldFile(out, warn);
  await saveResultFile(out, merged);

  tellFaults(merged);
  const tell = showResult(merged, args, out);
  tell(`Merged ${plural(shards.length, "shard")}: ${nameOf(out)}`);
  return exitCodeOf(merged);
}
