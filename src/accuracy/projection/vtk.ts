import { endianness } from "node:os";
import { extname } from "node:path";
import { SplineSpace } from "../../assembly/plan/space.js";
import { type Triple, indicesOf, perAxis, product } from "../../base/axes.js";
import { InputError } from "../../base/errors.js";
import { writeFileAtomic } from "../../base/files/atomic.js";
import { checkWritable } from "../../base/files/output-path.js";
import { EXTERIOR } from "../../geometry/element-type.js";
import { type Field, compileField } from "../../geometry/expression/field.js";
import type { Problem } from "../../geometry/problem.js";
import type { SplineBasis } from "../../spline/basis.js";
import { forEachIn } from "../loops.js";
import type { Solution } from "./projection.js";

/** Elements are split to show their polynomials, while the grid stays within this many voxels. */
const MOST_VOXELS = 2 ** 21;

type GridData = Readonly<Record<string, Float64Array | Uint8Array>>;

/** Values on a rectilinear grid, with x fastest. */
interface SampledGrid {
  readonly coordinates: Triple<Float64Array>;
  readonly pointData: GridData;
  readonly voxelData: GridData;
}

/** A grid line's element, and its coordinate in [0, 1] there. */
function locate(basis: SplineBasis, parts: number, point: number): [number, number] {
  const span = Math.min(Math.floor(point / parts), basis.spans - 1);
  return [span, point / parts - span];
}

/** Evaluates along the fastest axis and makes that the slowest, so three calls restore the order. */
function evaluateAlong(basis: SplineBasis, parts: number, input: Float64Array): Float64Array {
  const lines = input.length / basis.functions;
  const points = basis.spans * parts + 1;
  const output = new Float64Array(lines * points);
  const values = new Float64Array(basis.degree + 1);
  for (let point = 0; point < points; point++) {
    const [span, t] = locate(basis, parts, point);
    basis.evaluate(span, t, values);
    for (let line = 0; line < lines; line++) {
      let sum = 0;
      for (let k = 0; k < values.length; k++)
        sum += values[k] * input[line * basis.functions + span + k];
      output[point * lines + line] = sum;
    }
  }
  return output;
}

/** An expression need not be finite at grid points, which no quadrature rule uses. */
function valueOrNaN(field: Field, [x, y, z]: Triple): number {
  try {
    return field.at(x, y, z);
  } catch (error) {
    if (error instanceof InputError) return NaN;
    throw error;
  }
}

function sampleSolution(solution: Solution): SampledGrid {
  const { problem, elementType, elementErrors } = solution;
  const { bases, elements, degree } = new SplineSpace(problem);
  const affordable = Math.max(Math.floor(Math.cbrt(MOST_VOXELS / product(elements))), 1);
  const parts = Math.min(Math.max(...degree) + 1, affordable);
  const voxels = perAxis((axis) => elements[axis] * parts);
  const points = perAxis((axis) => voxels[axis] + 1);
  const coordinates = perAxis((axis) =>
    Float64Array.from({ length: points[axis] }, (_, point) => {
      const [span, t] = locate(bases[axis], parts, point);
      return bases[axis].start(span) + t * bases[axis].width(span);
    }),
  );

  const voxelTypes = new Uint8Array(product(voxels));
  const voxelErrors = new Float64Array(voxelTypes.length);
  const active = new Uint8Array(product(points));
  elementType.forEach((type, element) => {
    if (type === EXTERIOR) return;
    const index = indicesOf(element, elements);
    const from = perAxis((axis) => index[axis] * parts);
    forEachIn({ from, to: perAxis((axis) => from[axis] + parts) }, voxels, (voxel) => {
      voxelTypes[voxel] = type;
      voxelErrors[voxel] = elementErrors[element];
    });
    const to = perAxis((axis) => from[axis] + parts + 1);
    forEachIn({ from, to }, points, (point) => (active[point] = 1));
  });

  const values = bases.reduce(
    (input, basis) => evaluateAlong(basis, parts, input),
    solution.coefficients,
  );
  const [errors, levels] = [new Float64Array(values.length), new Float64Array(values.length)];
  const target = compileField(solution.target, "target");
  const levelSet = compileField(problem.levelSet!, "geometry");
  for (let point = 0; point < values.length; point++) {
    const index = indicesOf(point, points);
    const place = perAxis((axis) => coordinates[axis][index[axis]]);
    levels[point] = valueOrNaN(levelSet, place);
    if (!active[point]) values[point] = 0;
    else if (levels[point] <= 0) errors[point] = values[point] - valueOrNaN(target, place);
  }
  return {
    coordinates,
    pointData: { solution: values, error: errors, levelSet: levels },
    voxelData: { elementType: voxelTypes, elementError: voxelErrors },
  };
}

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

function* legacyGrid({ coordinates, pointData, voxelData }: SampledGrid): Chunks {
  yield "# vtk DataFile Version 3.0\ncutbench projection\nBINARY\nDATASET RECTILINEAR_GRID\n";
  yield `DIMENSIONS ${coordinates.map(({ length }) => length).join(" ")}`;
  for (const [axis, values] of coordinates.entries()) {
    yield `\n${"XYZ"[axis]}_COORDINATES ${values.length} double\n`;
    yield bigEndian(values);
  }
  yield* legacySection("CELL_DATA", voxelData);
  yield* legacySection("POINT_DATA", pointData);
  yield "\n";
}

function* xmlSection(section: string, data: GridData): Chunks {
  yield `<${section} Scalars="${Object.keys(data)[0]}">\n`;
  for (const [name, values] of Object.entries(data)) {
    const type = values instanceof Uint8Array ? "UInt8" : "Float64";
    const payload = Buffer.concat([
      bytesOf(BigUint64Array.of(BigInt(values.byteLength))),
      bytesOf(values),
    ]);
    yield `<DataArray type="${type}" Name="${name}" format="binary">`;
    // Pieces of a multiple of three bytes join without padding, and no string gets too long.
    for (let at = 0; at < payload.length; at += 3 << 20)
      yield payload.toString("base64", at, at + (3 << 20));
    yield "</DataArray>\n";
  }
  yield `</${section}>\n`;
}

function* xmlImage({ coordinates, pointData, voxelData }: SampledGrid): Chunks {
  const extent = coordinates.map(({ length }) => `0 ${length - 1}`).join(" ");
  const origin = coordinates.map((values) => values[0]).join(" ");
  const spacing = coordinates.map((values) => (values.at(-1)! - values[0]) / (values.length - 1));
  const order = endianness() === "LE" ? "LittleEndian" : "BigEndian";
  yield '<?xml version="1.0"?>\n';
  yield `<VTKFile type="ImageData" version="1.0" byte_order="${order}" header_type="UInt64">\n`;
  yield `<ImageData WholeExtent="${extent}" Origin="${origin}" Spacing="${spacing.join(" ")}">\n`;
  yield `<Piece Extent="${extent}">\n`;
  yield* xmlSection("PointData", pointData);
  yield* xmlSection("CellData", voxelData);
  yield "</Piece>\n</ImageData>\n</VTKFile>\n";
}

function writerFor(path: string, { graded }: Problem): (grid: SampledGrid) => Chunks {
  const extension = extname(path).toLowerCase();
  if (extension === ".vtk") return legacyGrid;
  if (extension !== ".vti") {
    throw new InputError(`Cannot tell the format of ${path}. End its name in .vtk or .vti.`);
  }
  if (graded) throw new InputError("A .vti file cannot hold a graded mesh. End the name in .vtk.");
  return xmlImage;
}

export async function checkVtkPath(path: string, problem: Problem): Promise<void> {
  writerFor(path, problem);
  await checkWritable(path);
}

/** Writes the whole file or nothing, in the format that its name ends in. */
export function writeVtkFile(path: string, solution: Solution): Promise<void> {
  return writeFileAtomic(path, writerFor(path, solution.problem)(sampleSolution(solution)));
}
