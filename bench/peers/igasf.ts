// Times IgASF (Bressan and Takacs, CMAME 352, 2019) through its own test programs.
import { existsSync } from "node:fs";
import { mkdtemp, readFile, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import type { Readable } from "node:stream";
import { buffer, json, text } from "node:stream/consumers";
import { z } from "zod";
import type { Csr } from "../../src/assembly/matrix/csr.js";
import { RunError } from "../../src/base/errors.js";
import { runProgram } from "./program.js";
import { bentControlPoints, cornersOf } from "./task.js";
import type { MatrixFacts, PeerSample, PeerSearch, PeerTask, StiffnessTask } from "./task.js";

const RUN = "runTest-release";
const GENERATE = "generateTest-release";

/** Four 32-bit integers (row major or not, rows, columns, nonzeros) and a zero byte. */
const HEADER_BYTES = 17;

const generated = z.looseObject({ geometry: z.looseObject({ coefs: z.looseObject({}) }) });

async function generate(
  folder: string,
  degree: number,
  elements: number,
): Promise<z.infer<typeof generated>> {
  const sizes = ["-dim", "3", "-d", String(degree), "-n", String(elements)];
  return generated.parse(await runProgram(join(folder, GENERATE), sizes, json));
}

async function massProblem(folder: string, task: PeerTask): Promise<object> {
  const problem = await generate(folder, task.degree, task.elements);
  problem.geometry.coefs.coefs = cornersOf(task).flat();
  // Said outright, since the "mass" files that IgASF ships describe a stiffness matrix.
  return { ...problem, EqCoefs: { C: 1, dim: 3 } };
}

async function stiffnessProblem(folder: string, task: StiffnessTask): Promise<object> {
  const problem = await generate(folder, task.degree, task.elements);
  const matrix = (cols: number, coefs: number[]): object => ({
    type: "matrix",
    rows: 3,
    cols,
    coefs,
  });
  const { test: basis } = await generate(folder, 2, 1);
  return {
    ...problem,
    geometry: { ...problem.geometry, basis, coefs: matrix(27, bentControlPoints().flat()) },
    EqCoefs: { A: matrix(3, [1, 0, 0, 0, 1, 0, 0, 0, 1]), dim: 3 },
  };
}

/** Reads IgASF's binary CSR as it streams by: the header, row starts, columns, then values. */
export async function inspectMatrix(chunks: AsyncIterable<Buffer>): Promise<MatrixFacts> {
  let pending: Buffer = Buffer.alloc(0);
  let sizes: { rows: number; nonzeros: number } | null = null;
  let [toSkip, values, sum] = [0, 0, 0];
  for await (const chunk of chunks) {
    pending = Buffer.concat([pending, chunk]);
    if (!sizes) {
      if (pending.length < HEADER_BYTES) continue;
      sizes = { rows: pending.readInt32LE(4), nonzeros: pending.readInt32LE(12) };
      toSkip = HEADER_BYTES + 4 * (sizes.rows + 1 + sizes.nonzeros);
    }
    let at = Math.min(toSkip, pending.length);
    toSkip -= at;
    const view = new DataView(pending.buffer, pending.byteOffset, pending.length);
    for (; at + 8 <= pending.length; at += 8, values++) sum += view.getFloat64(at, true);
    pending = pending.subarray(at);
  }
  if (values !== sizes?.nonzeros) throw new RunError("its matrix is cut short");
  return { ...sizes, sum };
}

/** The log is a header and one line, both split by tabs. */
function timesOf(log: string): Omit<PeerSample, "matrix"> {
  const [names, cells = []] = log.split("\n").map((line) => line.split("\t"));
  const column = (name: string): number => {
    const seconds = Number(cells[names.indexOf(name)]);
    if (!(seconds >= 0)) throw new RunError(`IgASF's log has no time under ${name}.`);
    return seconds;
  };
  return {
    seconds: column("PartialBases") + column("PartialSumFactorization"),
    totalSeconds: column("TotalClockTime"),
  };
}

/** A whole matrix in IgASF's binary CSR. */
function readMatrix(bytes: Buffer): Csr {
  const [rows, nonzeros] = [bytes.readInt32LE(4), bytes.readInt32LE(12)];
  let at = HEADER_BYTES;
  const next = (length: number): ArrayBuffer =>
    Uint8Array.from(bytes.subarray(at, (at += length))).buffer;
  return {
    indptr: new Int32Array(next(4 * (rows + 1))),
    indices: new Int32Array(next(4 * nonzeros)),
    data: new Float64Array(next(8 * nonzeros)),
  };
}

/** One assembly. With `read`, it also gives what that makes of the matrix. */
async function sample<T>(
  folder: string,
  description: object,
  read: ((output: Readable) => Promise<T>) | null,
  cpu: number | null,
): Promise<Omit<PeerSample, "matrix"> & { matrix: T | null }> {
  const scratch = await mkdtemp(join(tmpdir(), "cutbench-igasf-"));
  try {
    const [problem, log] = [join(scratch, "problem.json"), join(scratch, "log.tsv")];
    await writeFile(problem, JSON.stringify(description));
    const [program, args] = [join(folder, RUN), [problem, "-m", "global", "-l", log]];
    let matrix: T | null = null;
    // IgASF writes the matrix only after its clock has stopped.
    if (read) matrix = await runProgram(program, [...args, "-o", "stdout"], read, cpu);
    else await runProgram(program, args, text, cpu);
    return { ...timesOf(await readFile(log, "utf8")), matrix };
  } finally {
    await rm(scratch, { recursive: true, force: true });
  }
}

/** IgASF's stiffness matrix, from a folder that `findIgasf` accepts. Only a small one should be `kept`. */
export async function sampleStiffness(
  folder: string,
  task: StiffnessTask,
  kept: boolean,
  cpu: number | null,
): Promise<Omit<PeerSample, "matrix"> & { matrix: Csr | null }> {
  const read = async (output: Readable): Promise<Csr> => readMatrix(await buffer(output));
  return sample(
    resolve(folder),
    await stiffnessProblem(resolve(folder), task),
    kept ? read : null,
    cpu,
  );
}

/** `path` is the folder that holds IgASF's release programs. */
export function findIgasf(path: string | undefined): PeerSearch {
  if (path === undefined) return { absent: "IgASF was not timed: give its folder with --igasf." };
  const folder = resolve(path);
  const missing = [RUN, GENERATE].find((program) => !existsSync(join(folder, program)));
  if (missing) return { absent: `IgASF was not timed: ${path} holds no ${missing}.` };
  const peer = {
    name: "IgASF",
    includes:
      "global sum factorization. The compared time is its basis values and contractions, by its own clock. Its whole time adds coefficient evaluation and the pattern, with all allocation, first touch and zeroing.",
    suits: () => true,
    sample: async (task: PeerTask, inspect: boolean, cpu: number | null) =>
      sample(folder, await massProblem(folder, task), inspect ? inspectMatrix : null, cpu),
  };
  return { peers: [peer] };
}
