import { InputError } from "../../../base/errors.js";
import { formatCount } from "../../../base/text/format.js";
import type { Facets } from "../facets.js";
import { FacetBuilder } from "./builder.js";
import { Scanner, asText } from "./scanner.js";

/** Statements that do not shape a solid. Any other may be a damaged vertex or face. */
const IGNORED = `vt vn vp vc g o s l p mg usemtl mtllib usemap maplib bevel c_interp d_interp lod
  shadow_obj trace_obj ctech stech cstype deg bmat step curv curv2 parm end`.split(/\s+/);

export function readObj(bytes: Buffer): Facets {
  const text = asText(bytes);
  if (!text) throw new InputError("it is not text, as an OBJ file is. Export it as OBJ or STL.");
  const builder = new FacetBuilder("line");
  // Two passes, since a face may come before its vertices.
  const vertices = readVertices(new Scanner(text), builder);
  let before = 0;
  for (const words = new Scanner(text); words.next(); words.skipLine()) {
    if (words.is("v")) before++;
    if (!words.is("f")) continue;
    const { line } = words;
    const corners: number[] = [];
    while (words.nextInLine()) {
      const index = words.index();
      if (Number.isNaN(index)) throw words.unexpected("the number of a vertex");
      const vertex: number | undefined = vertices[index < 0 ? before + index : index - 1];
      if (vertex === undefined) {
        const known = index < 0 ? `${formatCount(before)} before it` : formatCount(vertices.length);
        throw new InputError(
          `the face on line ${line} names vertex ${index}, but the file has ${known}, ` +
            "counted from 1. Export it again.",
        );
      }
      corners.push(vertex);
    }
    builder.face(corners, line);
  }
  return builder.finish();
}

/** The builder's number for each vertex of the file. */
function readVertices(words: Scanner, builder: FacetBuilder): number[] {
  const vertices: number[] = [];
  const coordinate = (): number => {
    words.nextInLine();
    return words.number();
  };
  for (; words.next(); words.skipLine()) {
    if (words.is("v")) {
      vertices.push(builder.vertex(coordinate(), coordinate(), coordinate(), words.line));
    } else if (words.is("f")) {
      // Word by word, since a face may go on in the next line.
      while (words.nextInLine());
    } else if (words.is("surf")) {
      throw new InputError(`line ${words.line} has a curved surface. Export it as polygons.`);
    } else if (!words.is("vn") && !IGNORED.includes(words.word().toLowerCase())) {
      throw words.unexpected('a statement such as "v" or "f"');
    }
  }
  return vertices;
}
