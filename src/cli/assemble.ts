import { densityWarning } from "../accuracy/resolution.js";
import { type CsrStream, nonzerosOf, streamRows } from "../assembly/matrix/csr.js";
import { checkMatrixPath, writeMatrixFile } from "../assembly/matrix/matrix-file.js";
import { type LoadedMethod, loadMethod } from "../assembly/methods.js";
import { InputError } from "../base/errors.js";
import { checkWritable } from "../base/files/output-path.js";
import { isStdout, nameOf } from "../base/files/stdout.js";
import { plainText } from "../base/text/escape.js";
import { formatSeconds, plural } from "../base/text/format.js";
import { ProgressBar, print, printJson, warn } from "../base/text/output.js";
import { type BlockRecord, blockPath, rowBlockOf, writeBlock } from "../harness/cluster/blocks.js";
import { coresOf } from "../harness/cluster/cores.js";
import { type Rank, launcherRank, parseShare } from "../harness/cluster/shares.js";
import { expandGrids } from "../harness/grid.js";
import { usableCores } from "../harness/machine/limits.js";
import { probeMachine } from "../harness/machine/probe.js";
import { boundsWarnings } from "../harness/node-process.js";
import { workloadOf } from "../harness/plan.js";
import type { CaseSpec } from "../harness/protocol.js";
import { currentRuntime, methodDigest } from "../harness/provenance.js";
import { workloadKey } from "../harness/results/case-id.js";
import { subdivisionWarning } from "../harness/run.js";
import { type Setting, CASE, flagOf } from "../harness/settings.js";
import { onOwnWorkers } from "../library/pool.js";
import { assembleVerified, checkAssembly, matrixNote } from "../library/verified-assembly.js";
import type { VerifiedAssembly } from "../library/verified-assembly.js";
import type { AssemblyOptions } from "../parallel/assembly.js";
import type { Args, Examples, Flags } from "./args.js";
import { JSON_FLAG, flagsOf, readGrid, readGrids, suiteFlags } from "./flags.js";
import { interruptSignal } from "./interrupt.js";
import { describeSize, tellSolids, writeInTerminal } from "./terminal.js";

export const flags: Flags = {
  out: {
    describe:
      "Required: a .mtx file for Matrix Market, .npz for scipy, or - for Matrix Market on standard output",
  },
  ...flagsOf(CASE),
  threads: { describe: "How many threads. Any count gives the same file", default: "all" },
  ...suiteFlags("A suite file with one case, as for a graded mesh"),
  distributed: {
    describe: "Under srun or mpirun, write this rank's block of rows. --out may be a folder",
    switch: true,
  },
  shard: { describe: "Write block k of n, as k/n, without srun or mpirun" },
  ...JSON_FLAG,
};

export const examples: Examples = [
  ["cutbench assemble --degree 2 --elements 8 --out m.mtx", "Write Matrix Market"],
  ["cutbench assemble --geometry sphere --operator stiffness --out k.npz", "Write CSR for scipy"],
  [
    "mpirun -np 2 --bind-to none cutbench assemble --distributed --out blocks",
    "Write one block per rank",
  ],
];

export async function run(args: Args): Promise<number> {
  const out = args.output("out", ".mtx");
  if (out === undefined) {
    throw new InputError("assemble needs --out, such as --out matrix.npz or --out matrix.mtx.");
  }
  const share = args.one("shard", parseShare);
  if (share) await assembleBlock(args, out, { ...share, neighbours: 1, launch: null });
  else if (args.on("distributed")) await assembleBlock(args, out, launcherRank());
  else await assembleWhole(args, out);
  return 0;
}

/** The one case that the flags and `--suite` name, checked. `cores` applies where neither sets threads. */
async function readCase(args: Args, cores: number, rank?: Rank): Promise<[CaseSpec, LoadedMethod]> {
  for (const [name, values] of Object.entries(readGrid(args))) {
    const setting: Setting = CASE[name as keyof typeof CASE];
    if (setting.single || [values].flat().length === 1) continue;
    const flag = flagOf(setting, name);
    throw new InputError(`--${flag} takes one value here, since assemble writes one matrix.`);
  }
  const { grids } = await readGrids(args, {});
  const [spec, ...others] = await expandGrids(grids.map((grid) => ({ threads: cores, ...grid })));
  if (others.length > 0) {
    throw new InputError(
      `${args.text("suite")} has ${plural(others.length + 1, "case")}, and assemble writes one matrix. Pick one with flags such as --degree, --method and --threads.`,
    );
  }
  await checkAssembly(spec.problem, spec, rank);
  const method = await loadMethod(spec.method);
  return [{ ...spec, threads: method.serial ? 1 : spec.threads }, method];
}

async function form(
  { problem, threads, ...options }: CaseSpec & AssemblyOptions,
  bar: ProgressBar | null,
): Promise<VerifiedAssembly> {
  const signal = interruptSignal();
  const report = (fraction: number, label: string): void => bar?.update(fraction, label);
  const assembled = await onOwnWorkers(threads, (workers) =>
    assembleVerified(workers, problem, options, { signal, report }),
  ).finally(() => bar?.clear());
  const limited = assembled.limitedElements;
  if (limited > 0)
    warn(subdivisionWarning(plural(limited, "cut element"), [assembled.limitedError]));
  const { densityError } = assembled;
  if (densityError > 0) warn(densityWarning(densityError, problem.map !== null));
  if (bar && options.kernel === "wasm") for (const { message } of boundsWarnings()) warn(message);
  return assembled;
}

async function assembleWhole(args: Args, out: string): Promise<void> {
  await checkMatrixPath(out);
  const [spec, method] = await readCase(args, usableCores());
  const { problem, threads, kernel } = spec;
  tellSolids([spec]);
  const [bar, about] = [new ProgressBar(), matrixNote(problem)];
  const { matrix, seconds, limitedElements, limitedError, densityError } = await form(spec, bar);
  const stream = streamRows(matrix);
  await writeInTerminal(out, stream, bar, (rows) => writeMatrixFile(out, rows, about));

  const [rows, nonzeros] = [matrix.size, nonzerosOf(stream)];
  if (args.on("json")) {
    const { degree, elements } = problem;
    const workload = workloadOf(problem);
    const identity = { method: method.name, degree, elements, workload, threads, kernel };
    const figures = {
      rows,
      nonzeros,
      seconds,
      verified: true,
      limitedElements,
      limitedError,
      densityError,
    };
    return printJson({ out: args.text("out"), ...identity, ...figures });
  }
  print(`Wrote ${nameOf(out)}: ${describeSize(rows, rows, nonzeros)}, verified.`);
  if (about !== null) print(plainText(`It is ${about}.`));
  print(
    `${method.name} formed it in ${formatSeconds(seconds)} on ${plural(threads, "thread")}, without warm-up.`,
  );
}

async function assembleBlock(args: Args, out: string, rank: Rank): Promise<void> {
  if (isStdout(out)) {
    throw new InputError(
      "Blocks are binary files, so --out cannot be standard output. Give a folder.",
    );
  }
  const path = await blockPath(out, rank);
  await checkWritable(path);
  const { cores, warning } = coresOf(rank);
  const [spec, method] = await readCase(args, cores, rank);
  const { problem, threads, kernel } = spec;
  const wantsMore = !method.serial && (!args.has("threads") || threads > cores);
  if (warning && wantsMore && !args.has("shard")) warn(warning);
  const { dofs, firstRow, rows, functions } = rowBlockOf(problem, method, rank);
  // The ranks share one terminal, so only the first draws on it.
  const bar = rank.index === 1 || args.has("shard") ? new ProgressBar() : null;
  if (bar) tellSolids([spec]);
  const formed = rows > 0 ? await form({ ...spec, functions }, bar) : null;
  const stream: CsrStream = formed
    ? streamRows(formed.matrix)
    : { dofs, rowStarts: Float64Array.of(0), pieces: () => [] };
  const record: BlockRecord = {
    index: rank.index,
    count: rank.count,
    workload: workloadKey({ ...problem, workload: workloadOf(problem) }),
    note: matrixNote(problem),
    method: method.name,
    methodDigest: method.file === null ? null : methodDigest(method.file),
    kernel,
    build: currentRuntime().build,
    launch: rank.launch,
    firstRow,
    rows,
    columns: dofs.length,
    nonzeros: nonzerosOf(stream),
    limitedElements: formed?.limitedElements ?? 0,
    limitedError: formed?.limitedError ?? 0,
    densityError: formed?.densityError ?? 0,
    threads,
    seconds: formed?.seconds ?? 0,
    bytes: formed?.bytes ?? 0,
    cpu: probeMachine().cpu,
  };
  await writeInTerminal(path, stream, bar, (watched) => writeBlock(path, watched, record));

  // One line per rank, so that the launcher's joint output stays readable.
  if (args.on("json")) return print(JSON.stringify({ out: path, ...record }));
  const size = describeSize(rows, record.columns, record.nonzeros);
  print(
    `Wrote ${path}: ${size}${formed ? `, formed in ${formatSeconds(formed.seconds)} and verified` : ""}.`,
  );
}
