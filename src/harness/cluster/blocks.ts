// The blocks of a distributed matrix: which rows a rank forms, its file, and how the files join.
// A block's file is an .npz that scipy opens, with its record inside.
import { readdir } from "node:fs/promises";
import { extname, join } from "node:path";
import { z } from "zod";
import { type CsrStream, stackStreams } from "../../assembly/matrix/csr.js";
import { isMatrixPath, readNpz, readNpzText, writeNpz } from "../../assembly/matrix/matrix-file.js";
import type { LoadedMethod } from "../../assembly/methods.js";
import type { FunctionRange } from "../../assembly/plan/mesh-index.js";
import { rowCosts, surveyMesh } from "../../assembly/survey.js";
import { InputError } from "../../base/errors.js";
import { writeFileAtomic } from "../../base/files/atomic.js";
import { refuseNewerSchema } from "../../base/files/json.js";
import { namesFolder } from "../../base/files/output-path.js";
import { EXTERIOR } from "../../geometry/element-type.js";
import type { Problem } from "../../geometry/problem.js";
import { partition } from "../../parallel/schedule.js";
import { count, seconds } from "../settings.js";
import { MAX_SHARES, type Share, nameShares, requireOneRun, takeCensus } from "./shares.js";

/** One rank's consecutive rows. With more ranks than rows, some have none. */
interface RowBlock {
  /** The function number of each row of the whole matrix. */
  readonly dofs: Int32Array;
  readonly firstRow: number;
  readonly rows: number;
  readonly functions: FunctionRange;
}

/** Every rank classifies the whole mesh and splits it alike, so none needs to hear from another. */
export function rowBlockOf(
  problem: Problem,
  method: LoadedMethod,
  { index, count }: Share,
): RowBlock {
  const { functionType, counts } = surveyMesh(problem);
  const bounds = partition(rowCosts(problem, method, functionType), count);
  const functions = { from: bounds[index - 1], to: bounds[index] };
  const dofs = new Int32Array(counts.rows);
  let [row, firstRow, endRow] = [0, 0, 0];
  functionType.forEach((type, fn) => {
    if (type === EXTERIOR) return;
    dofs[row++] = fn;
    if (fn < functions.from) firstRow = row;
    if (fn < functions.to) endRow = row;
  });
  return { dofs, firstRow, rows: endRow - firstRow, functions };
}

const SCHEMA_VERSION = 1;
const RECORD_MEMBER = "block.json";
const BLOCK_NAME = /(^|\.)block-\d+-of-\d+\.npz$/;

const blockRecordSchema = z
  .object({
    index: z.int().positive(),
    count: z.int().positive().max(MAX_SHARES),
    /** With method, kernel and build, all that decides the values. */
    workload: z.string(),
    /** The workload in words, as `matrixNote` gives it. */
    note: z.string().nullable().default(null),
    method: z.string(),
    methodDigest: z.string().nullable(),
    kernel: z.string(),
    build: z.string().nullable(),
    /** The same for the blocks of one srun or mpirun. */
    launch: z.string().nullable(),
    firstRow: count,
    rows: count,
    columns: count,
    nonzeros: count,
    limitedElements: count,
    limitedError: z.number().nonnegative().default(0),
    densityError: z.number().nonnegative().default(0),
    threads: count,
    /** The timed region, once. */
    seconds,
    /** Shared memory for the values and their inputs. */
    bytes: z.number().nonnegative(),
    cpu: z.string().nullable(),
  })
  .refine((record) => record.index <= record.count);

export type BlockRecord = z.infer<typeof blockRecordSchema>;

export interface Block extends BlockRecord {
  readonly path: string;
}

/** In the folder `out`, or beside the matrix file `out`. The names sort in the order of the rows. */
export async function blockPath(out: string, { index, count }: Share): Promise<string> {
  const name = `block-${String(index).padStart(String(count).length, "0")}-of-${count}.npz`;
  if (extname(out) === "" || (await namesFolder(out))) return join(out, name);
  if (isMatrixPath(out)) return `${out.slice(0, -extname(out).length)}.${name}`;
  throw new InputError(
    `Cannot tell where the blocks of ${out} go. Give a folder, or a name that ends in .npz or .mtx.`,
  );
}

/** One file holds rows and record, so that neither can be stale beside the other. */
export function writeBlock(path: string, rows: CsrStream, record: BlockRecord): Promise<void> {
  const json = JSON.stringify({ schemaVersion: SCHEMA_VERSION, ...record }, null, 2);
  const texts = { [RECORD_MEMBER]: `${json}\n` };
  return writeFileAtomic(path, (file) => writeNpz(file, rows, { texts }));
}

export async function readBlock(path: string): Promise<Block> {
  const json: unknown = JSON.parse((await readNpzText(path, RECORD_MEMBER)) ?? "null");
  refuseNewerSchema(json, path, SCHEMA_VERSION);
  const parsed = blockRecordSchema.safeParse(json);
  if (parsed.success) return { ...parsed.data, path };
  throw new InputError(
    `${path} is not a block. Give the files of cutbench assemble --distributed.`,
  );
}

export async function listBlocksIn(folder: string): Promise<string[]> {
  const names = (await readdir(folder)).filter((name) => BLOCK_NAME.test(name));
  return names.sort().map((name) => join(folder, name));
}

/** The blocks of one matrix, in the order of their rows. Stale, doubled or missing ones are named. */
export function orderBlocks(blocks: readonly Block[]): Block[] {
  requireOneRun(blocks, (block) => ({
    "number of blocks": block.count,
    workload: block.note ?? "mass on a formula",
    problem: block.workload,
    method: block.method,
    "method file's digest": block.methodDigest,
    kernel: block.kernel,
    build: block.build,
  }));
  const { ordered, missing } = takeCensus(blocks, "Block");
  const { count, columns } = ordered[0];
  if (missing.length > 0) {
    throw new InputError(
      `Missing blocks: ${nameShares(missing, count)}. Assemble each with --distributed --shard k/${count}.`,
    );
  }
  ordered.forEach(({ path, firstRow, rows }, at) => {
    const next = ordered[at + 1]?.firstRow ?? columns;
    if (firstRow + rows === next) return;
    throw new InputError(
      `The rows of ${path} end at ${firstRow + rows}, not at ${next}. Assemble all blocks again.`,
    );
  });
  return ordered;
}

/** The whole matrix, read from one block's file at a time. */
export async function joinBlocks(ordered: readonly Block[]): Promise<CsrStream> {
  const streams: CsrStream[] = [];
  for (const { path } of ordered) {
    const stream = await readNpz(path);
    // Every block lists all columns, and one such list is enough.
    streams.push({ ...stream, dofs: streams.at(0)?.dofs ?? stream.dofs });
  }
  return stackStreams(streams);
}

interface Balance {
  readonly slowest: Block;
  readonly meanSeconds: number;
  /** By how much the slowest rank exceeds the mean: 0 for a perfect split. */
  readonly imbalance: number;
}

export function balanceOf(blocks: readonly Block[]): Balance {
  const slowest = blocks.reduce((a, b) => (b.seconds > a.seconds ? b : a));
  const meanSeconds = blocks.reduce((sum, { seconds }) => sum + seconds, 0) / blocks.length;
  return { slowest, meanSeconds, imbalance: slowest.seconds / meanSeconds - 1 };
}
