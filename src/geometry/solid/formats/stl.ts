import { InputError } from "../../../base/errors.js";
import { formatCount, plural } from "../../../base/text/format.js";
import type { Facets } from "../facets.js";
import { FacetBuilder, checkTriangleCount } from "./builder.js";
import { Scanner, asText } from "./scanner.js";

/** 80 bytes of text and a count, then records: a normal, three vertices and two spare bytes. */
const HEADER = 84;
const RECORD = 50;

/** Normals are ignored: files often have them wrong, and mending finds the outside anyway. */
export function readStl(bytes: Buffer, repairs: string[]): Facets {
  const count = bytes.length < HEADER ? NaN : bytes.readUInt32LE(HEADER - 4);
  // The first word tells nothing, since binary headers start with "solid" too.
  const text = bytes.length === HEADER + RECORD * count ? null : asText(bytes);
  return text ? readAscii(new Scanner(text), repairs) : readBinary(bytes, count, repairs);
}

function readBinary(bytes: Buffer, stated: number, repairs: string[]): Facets {
  const room = Math.max(0, (bytes.length - HEADER) / RECORD);
  if (!(stated <= room)) throw new InputError(whyTooShort(bytes, stated, Math.floor(room)));
  // A program that writes to a pipe cannot go back to fill in the count.
  const count = stated === 0 ? Math.floor(room) : stated;
  checkTriangleCount(count);
  if (count !== stated) {
    repairs.push(`Read ${plural(count, "triangle")}, although the header counts none.`);
  } else if (room >= count + 1) {
    const extra = plural(bytes.length - HEADER - RECORD * count, "byte");
    repairs.push(`Ignored ${extra} after the ${plural(count, "triangle")} that the header counts.`);
  }
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const float = (at: number): number => view.getFloat32(at, true);
  const builder = new FacetBuilder("triangle");
  const corners = [0, 0, 0];
  for (let t = 0; t < count; t++) {
    for (let k = 0; k < 3; k++) {
      const at = HEADER + RECORD * t + 12 * (k + 1);
      corners[k] = builder.vertex(float(at), float(at + 4), float(at + 8), t + 1);
    }
    builder.face(corners, t + 1);
  }
  return builder.finish();
}

function whyTooShort(bytes: Buffer, stated: number, whole: number): string {
  if (["1f8b08", "504b03"].includes(bytes.toString("hex", 0, 3))) {
    return "it is a compressed archive. Unpack it first.";
  }
  const fault = Number.isNaN(stated)
    ? `it ends after ${plural(bytes.length, "byte")}, within the header of a binary STL file`
    : `its header counts ${plural(stated, "triangle")}, but it ends after ${formatCount(whole)}`;
  return `${fault}, so it is cut short or damaged. Copy or export it again.`;
}

function readAscii(words: Scanner, repairs: string[]): Facets {
  const builder = new FacetBuilder("line");
  let state: "start" | "solid" | "ended" = "start";
  while (words.next()) {
    if (words.is("facet")) {
      readFacet(words, builder);
      state = "solid";
    } else if (words.is("solid")) {
      state = "solid";
      if (skipName(words)) readFacet(words, builder);
    } else if (isEnd(words, "solid", "endsolid")) {
      state = "ended";
      if (skipName(words)) readFacet(words, builder);
    } else if (words.is("color") || (state === "ended" && !words.is("vertex"))) {
      words.skipLine();
    } else if (state === "start" && words.is("version")) {
      throw new InputError('it is a pointer of Git LFS. Fetch the file with "git lfs pull".');
    } else throw words.unexpected(state === "start" ? '"solid"' : '"facet" or "endsolid"');
  }
  if (state === "solid") repairs.push('Read to the end without "endsolid": is the file whole?');
  return builder.finish();
}

/** Skips the rest of the line, unless a facet starts in it. Returns whether one does. */
function skipName(words: Scanner): boolean {
  for (let facet = false; words.nextInLine(); facet = words.is("facet")) {
    if (facet && words.is("normal")) return true;
  }
  return false;
}

function isEnd(words: Scanner, part: string, joined: string): boolean {
  return words.is(joined) || (words.is("end") && words.nextInLine() && words.is(part));
}

function readFacet(words: Scanner, builder: FacetBuilder): void {
  const { line } = words;
  // Up to "normal", three numbers that may be missing or spelled anyhow, and "outer loop".
  for (let skipped = 0; !words.is("vertex"); skipped++) {
    if (!words.next() || skipped > 6) throw words.unexpected('"vertex"');
  }
  const coordinate = (): number => {
    words.next();
    return words.number();
  };
  const corners: number[] = [];
  for (; words.is("vertex"); words.next()) {
    corners.push(builder.vertex(coordinate(), coordinate(), coordinate(), words.line));
  }
  if (!isEnd(words, "loop", "endloop")) throw words.unexpected('"vertex" or "endloop"');
  words.next();
  if (!isEnd(words, "facet", "endfacet")) throw words.unexpected('"endfacet"');
  builder.face(corners, line);
}
