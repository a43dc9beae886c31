import { endianness } from "node:os";
import { extname } from "node:path";
import { InputError } from "../../base/errors.js";
import { writeFileAtomic } from "../../base/files/atomic.js";
import { checkWritable } from "../../base/files/output-path.js";
import type { Problem } from "../../geometry/problem.js";
import type { Solution } from "./projection.js";
import { type GridData, type SampledGrid, sampleSolution } from "./solution-grid.js";

type Chunks = Generator<string | Uint8Array>;

const bytesOf = (values: ArrayBufferView): Buffer =>
  Buffer.from(values.buffer, values.byteOffset, values.byteLength);

function bigEndian(values: Float64Array | Uint8Array): Buffer {
  const swaps = values instanceof Float64Array && endianness() === "LE";
  return swaps ? bytesOf(values.slice()).swap64() : bytesOf(values);
}

/** Readers load only the first SCALARS of a section unless asked, but every array of a FIELD. */
function* legacySection(section: string, data: GridData): Chunks {
  const [[first, scalars], ...others] = Object.entries(data);
  const typeOf = (values: object): string =>
    values instanceof Uint8Array ? "unsigned_char" : "double";
  yield `\n${section} ${scalars.length}\nSCALARS ${first} ${typeOf(scalars)} 1\nLOOKUP_TABLE default\n`;
  yield bigEndian(scalars);
  yield `\nFIELD more ${others.length}`;
  for (const [name, values] of others) {
    yield `\n${name} 1 ${values.length} ${typeOf(values)}\n`;
    yield bigEndian(values);
  }
}

function* legacyGrid({ coordinates, positions, pointData, voxelData }: SampledGrid): Chunks {
  const kind = positions ? "STRUCTURED_GRID" : "RECTILINEAR_GRID";
  yield `# vtk DataFile Version 3.0\ncutbench projection\nBINARY\nDATASET ${kind}\n`;
  yield `DIMENSIONS ${coordinates.map(({ length }) => length).join(" ")}`;
  if (positions) yield* [`\nPOINTS ${positions.length / 3} double\n`, bigEndian(positions)];
  else {
    for (const [axis, values] of coordinates.entries()) {
      yield `\n${"XYZ"[axis]}_COORDINATES ${values.length} double\n`;
      yield bigEndian(values);
    }
  }
  yield* legacySection("CELL_DATA", voxelData);
  yield* legacySection("POINT_DATA", pointData);
  yield "\n";
}

function* xmlArray(attributes: string, values: Float64Array | Uint8Array): Chunks {
  const type = values instanceof Uint8Array ? "UInt8" : "Float64";
  const payload = Buffer.concat([
    bytesOf(BigUint64Array.of(BigInt(values.byteLength))),
    bytesOf(values),
  ]);
  yield `<DataArray type="${type}" ${attributes} format="binary">`;
  // Pieces of a multiple of three bytes join without padding, and no string gets too long.
  for (let at = 0; at < payload.length; at += 3 << 20)
    yield payload.toString("base64", at, at + (3 << 20));
  yield "</DataArray>\n";
}

function* xmlSection(section: string, data: GridData): Chunks {
  yield `<${section} Scalars="${Object.keys(data)[0]}">\n`;
  for (const [name, values] of Object.entries(data)) yield* xmlArray(`Name="${name}"`, values);
  yield `</${section}>\n`;
}

function* xmlGrid({ coordinates, positions, pointData, voxelData }: SampledGrid): Chunks {
  const extent = coordinates.map(({ length }) => `0 ${length - 1}`).join(" ");
  const origin = coordinates.map((values) => values[0]).join(" ");
  const spacing = coordinates.map((values) => (values.at(-1)! - values[0]) / (values.length - 1));
  const kind = positions ? "StructuredGrid" : "ImageData";
  const frame = positions ? "" : ` Origin="${origin}" Spacing="${spacing.join(" ")}"`;
  const order = endianness() === "LE" ? "LittleEndian" : "BigEndian";
  yield '<?xml version="1.0"?>\n';
  yield `<VTKFile type="${kind}" version="1.0" byte_order="${order}" header_type="UInt64">\n`;
  yield `<${kind} WholeExtent="${extent}"${frame}>\n`;
  yield `<Piece Extent="${extent}">\n`;
  yield* xmlSection("PointData", pointData);
  yield* xmlSection("CellData", voxelData);
  if (positions)
    yield* ["<Points>\n", ...xmlArray('NumberOfComponents="3"', positions), "</Points>\n"];
  yield `</Piece>\n</${kind}>\n</VTKFile>\n`;
}

/** VTK's XML formats have an extension for each kind of grid. */
export function xmlExtensionOf({ boxMap }: Problem): string {
  return boxMap ? ".vts" : ".vti";
}

function writerFor(path: string, problem: Problem): (grid: SampledGrid) => Chunks {
  const [extension, xml] = [extname(path).toLowerCase(), xmlExtensionOf(problem)];
  if (extension === ".vtk") return legacyGrid;
  if (extension === ".vti" && problem.boxMap) {
    throw new InputError("A .vti file cannot hold a mapped shape. End the name in .vtk or .vts.");
  }
  if (extension !== xml) {
    throw new InputError(`Cannot tell the format of ${path}. End its name in .vtk or ${xml}.`);
  }
  if (extension === ".vti" && problem.graded) {
    throw new InputError("A .vti file cannot hold a graded mesh. End the name in .vtk.");
  }
  return xmlGrid;
}

export async function checkVtkPath(path: string, problem: Problem): Promise<void> {
  writerFor(path, problem);
  await checkWritable(path);
}

/** Writes the whole file or nothing, in the format that its name ends in. */
export function writeVtkFile(path: string, solution: Solution): Promise<void> {
  return writeFileAtomic(path, writerFor(path, solution.problem)(sampleSolution(solution)));
}
