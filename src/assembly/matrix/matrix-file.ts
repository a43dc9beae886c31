import { type FileHandle, open } from "node:fs/promises";
import { extname } from "node:path";
import { InputError, causeOf } from "../../base/errors.js";
import { writeFileAtomic } from "../../base/files/atomic.js";
import { checkWritable } from "../../base/files/output-path.js";
import { type CsrPiece, type CsrStream, PIECE_ENTRIES, nonzerosOf } from "./csr.js";
import { endianness } from "node:os";
import { type ZipMemberReader, ZipWriter, openZipMember } from "./zip.js";

// CSR as scipy.sparse.save_npz stores it: a ZIP archive of .npy arrays.

const INT32_MAX = 2 ** 31 - 1;

// NumPy's .npy format, version 1.0: a header that describes an array, then its bytes.
const MAGIC = "\x93NUMPY\x01\x00";
/** The magic, and two bytes for the length of the description. */
const PREFIX_BYTES = MAGIC.length + 2;
const ALIGNMENT = 64;
const BYTE_ORDER = endianness() === "LE" ? "<" : ">";

/** NumPy's code of a type: its kind, and its size in bytes. */
type NpyType = "i4" | "i8" | "f8" | "S3";

function itemBytes(type: NpyType): number {
  return Number(type.slice(1));
}

/** A length of null makes a scalar. */
function npyHeader(type: NpyType, length: number | null): Buffer {
  const descr = (type === "S3" ? "|" : BYTE_ORDER) + type;
  const shape = length === null ? "()" : `(${length},)`;
  const text = `{'descr': '${descr}', 'fortran_order': False, 'shape': ${shape}, }`;
  const bytes = Math.ceil((PREFIX_BYTES + text.length + 1) / ALIGNMENT) * ALIGNMENT;
  const header = Buffer.from(`${`${MAGIC}..${text}`.padEnd(bytes - 1)}\n`, "latin1");
  header.writeUInt16LE(bytes - PREFIX_BYTES, MAGIC.length);
  return header;
}

function encodeIntegers(
  type: NpyType,
  integers: Int32Array | Float64Array,
): Int32Array | BigInt64Array {
  if (type === "i4") return asInt32(integers);
  const wide = new BigInt64Array(integers.length);
  for (let k = 0; k < wide.length; k++) wide[k] = BigInt(integers[k]);
  return wide;
}

/** Reads a list of numbers in order, a part at a time. */
class NpyReader {
  private constructor(
    private readonly member: ZipMemberReader,
    private readonly type: NpyType,
  ) {}

  static async open(file: FileHandle, name: string): Promise<NpyReader> {
    const member = await openZipMember(file, name);
    if (member === null) throw new Error(`it has no ${name}`);
    const prefix = await member.read(PREFIX_BYTES);
    const text = (await member.read(prefix.readUInt16LE(MAGIC.length))).toString("latin1");
    const types = ["i4", "i8", "f8"] as const;
    const type = types.find((code) => text.includes(`'${BYTE_ORDER}${code}'`));
    if (type === undefined) throw new Error("it holds an array of an unknown type");
    return new NpyReader(member, type);
  }

  get remaining(): number {
    return this.member.remaining / itemBytes(this.type);
  }

  async read(count = this.remaining): Promise<Int32Array | Float64Array> {
    const { buffer } = await this.member.read(count * itemBytes(this.type));
    if (this.type === "i4") return new Int32Array(buffer);
    if (this.type === "f8") return new Float64Array(buffer);
    const wide = new BigInt64Array(buffer);
    const numbers = new Float64Array(count);
    for (let k = 0; k < count; k++) numbers[k] = Number(wide[k]);
    return numbers;
  }
}

interface NpzOptions {
  /** Further members by name, which scipy passes over. */
  readonly texts?: Readonly<Record<string, string>>;
  /** By default the narrowest that counts the entries. scipy wants one type for both index arrays. */
  readonly indexType?: "i4" | "i8";
}

export async function writeNpz(
  file: FileHandle,
  matrix: CsrStream,
  { texts = {}, indexType = nonzerosOf(matrix) > INT32_MAX ? "i8" : "i4" }: NpzOptions = {},
): Promise<void> {
  const { dofs, rowStarts } = matrix;
  const zip = new ZipWriter(file);
  const begin = async (name: string, type: NpyType, length: number | null): Promise<void> => {
    const header = npyHeader(type, length);
    zip.reserve(name, header.length + (length ?? 1) * itemBytes(type));
    await zip.append(name, header);
  };
  for (const [name, text] of Object.entries(texts)) {
    zip.reserve(name, Buffer.byteLength(text));
    await zip.append(name, Buffer.from(text));
  }
  await begin("format.npy", "S3", null);
  await zip.append("format.npy", Buffer.from("csr"));
  for (const [name, type, integers] of [
    ["shape.npy", "i8", Int32Array.of(rowStarts.length - 1, dofs.length)],
    ["dofs.npy", "i4", dofs],
    ["indptr.npy", indexType, rowStarts],
  ] as const) {
    await begin(name, type, integers.length);
    await zip.append(name, encodeIntegers(type, integers));
  }
  await begin("indices.npy", indexType, nonzerosOf(matrix));
  await begin("data.npy", "f8", nonzerosOf(matrix));
  for await (const { columns, values } of matrix.pieces()) {
    await zip.append("indices.npy", encodeIntegers(indexType, columns));
    await zip.append("data.npy", values);
  }
  await zip.finish();
}

function unreadable(path: string, error: unknown): InputError {
  return new InputError(`Cannot read ${path}: ${causeOf(error)}. Copy or assemble it again.`);
}

async function withFile<T>(path: string, read: (file: FileHandle) => Promise<T>): Promise<T> {
  let file: FileHandle | undefined;
  try {
    file = await open(path);
    return await read(file);
  } catch (error) {
    throw unreadable(path, error);
  } finally {
    await file?.close();
  }
}

function asInt32(integers: Int32Array | Float64Array): Int32Array {
  return integers instanceof Int32Array ? integers : Int32Array.from(integers);
}

async function* piecesIn(path: string): AsyncGenerator<CsrPiece> {
  let file: FileHandle | undefined;
  try {
    file = await open(path);
    const indices = await NpyReader.open(file, "indices.npy");
    const data = await NpyReader.open(file, "data.npy");
    while (data.remaining > 0) {
      const count = Math.min(data.remaining, PIECE_ENTRIES);
      const columns = asInt32(await indices.read(count));
      yield { columns, values: new Float64Array(await data.read(count)) };
    }
  } catch (error) {
    throw unreadable(path, error);
  } finally {
    await file?.close();
  }
}

/** One of the `texts` of a file that `writeNpz` wrote, or null if it has none of that name. */
export function readNpzText(path: string, name: string): Promise<string | null> {
  return withFile(path, async (file) => {
    const member = await openZipMember(file, name);
    return member && (await member.read(member.remaining)).toString();
  });
}

/** The matrix in a file that `writeNpz` wrote. The file is open only while it is being read. */
export function readNpz(path: string): Promise<CsrStream> {
  return withFile(path, async (file) => {
    const dofs = await (await NpyReader.open(file, "dofs.npy")).read();
    const rowStarts = await (await NpyReader.open(file, "indptr.npy")).read();
    return {
      dofs: asInt32(dofs),
      rowStarts: new Float64Array(rowStarts),
      pieces: () => piecesIn(path),
    };
  });
}

const WRITERS = {
  ".mtx": writeMatrixMarket,
  ".npz": (file: FileHandle, matrix: CsrStream, note: string | null) =>
    writeNpz(file, matrix, { texts: note === null ? {} : { "problem.txt": `${note}\n` } }),
};

function extensionOf(path: string): string {
  return extname(path).toLowerCase();
}

export function isMatrixPath(path: string): boolean {
  return extensionOf(path) in WRITERS;
}

/** Refuses, before any work, a path that `writeMatrixFile` could not write. */
export async function checkMatrixPath(path: string): Promise<void> {
  if (!isMatrixPath(path)) {
    throw new InputError(
      `Cannot tell the format of ${path}. End its name in .mtx for Matrix Market, or .npz for scipy.`,
    );
  }
  await checkWritable(path);
}

/** Writes the whole file or nothing, in the format that its name ends in. `note` says what it holds. */
export function writeMatrixFile(
  path: string,
  matrix: CsrStream,
  note: string | null = null,
): Promise<void> {
  const write = WRITERS[extensionOf(path) as keyof typeof WRITERS];
  return writeFileAtomic(path, (file) => write(file, matrix, note));
}

/** `general`, because weighted quadrature with a variable density gives an unsymmetric matrix. */
const BANNER =
  "%%MatrixMarket matrix coordinate real general\n" +
  "% Rows and columns are the active functions in increasing order of ix + nx*(iy + ny*iz).\n";

/** Each value has the fewest digits that read back as the same double. */
async function writeMatrixMarket(
  file: FileHandle,
  matrix: CsrStream,
  note: string | null,
): Promise<void> {
  const { dofs, rowStarts } = matrix;
  // The format takes lines of up to 1024 characters of ASCII.
  const comment = note?.replace(/[^ -~]/g, "?").replace(/.{1,1000}/g, "% $&\n") ?? "";
  // Unlike write, writeFile goes on after a partial write. It continues at the file's position.
  await file.writeFile(
    `${BANNER}${comment}${rowStarts.length - 1} ${dofs.length} ${nonzerosOf(matrix)}\n`,
  );
  let row = 0;
  let entry = 0;
  for await (const { columns, values } of matrix.pieces()) {
    let lines = "";
    for (let k = 0; k < values.length; k++, entry++) {
      // Ends on the row's number counted from 1.
      while (rowStarts[row] <= entry) row++;
      lines += `${row} ${columns[k] + 1} ${Object.is(values[k], -0) ? "-0" : values[k]}\n`;
    }
    await file.writeFile(lines, "latin1");
  }
}
