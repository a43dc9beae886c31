import { InputError } from "../../../base/errors.js";
import { encodingOf } from "../../../base/files/json.js";

const [LF, CR, SPACE, HASH, PLUS, COMMA, MINUS, POINT, SLASH, ZERO, BACKSLASH] =
  Buffer.from("\n\r #+,-./0\\");
const [LETTER_D, LETTER_E] = Buffer.from("de");
const LOWER_CASE = 0x20;

/** The powers of ten that a double holds exactly. */
const POWERS = Array.from({ length: 23 }, (_, exponent) => Number(`1e${exponent}`));

/** The file as UTF-8 without a byte-order mark, or null if it is not text. */
export function asText(bytes: Buffer): Buffer | null {
  const encoding = encodingOf(bytes);
  const start = new TextDecoder(encoding).decode(bytes.subarray(0, 512));
  // A binary STL file has a control character in its count of triangles, or soon after it.
  const isControl = (character: string): boolean => character < " " && !/\s/.test(character);
  const characters = start.split("");
  while (characters.length > 100 && isControl(characters.at(-1)!)) characters.pop();
  if (characters.some(isControl)) return null;
  if (encoding === "utf-8") return bytes.subarray(bytes[0] === 0xef && bytes[1] === 0xbb ? 3 : 0);
  const decoder = new TextDecoder(encoding);
  const parts: Buffer[] = [];
  // A whole file may be longer than a string can be.
  for (let at = 0; at < bytes.length; at += 2 ** 24) {
    parts.push(Buffer.from(decoder.decode(bytes.subarray(at, at + 2 ** 24), { stream: true })));
  }
  return Buffer.concat(parts);
}

/** Steps through the words of a text, and makes no strings of them. */
export class Scanner {
  line = 1;
  /** The current word. */
  private start = 0;
  private end = 0;

  constructor(private readonly bytes: Buffer) {}

  /** Goes to the next word, if the file has one. */
  next(): boolean {
    while (!this.nextInLine()) {
      if (this.end >= this.bytes.length) return false;
      this.end = this.afterBreak(this.end);
    }
    return true;
  }

  /** Goes to the next word, if the line has one. "#" starts a comment, and "\" joins lines. */
  nextInLine(): boolean {
    const { bytes } = this;
    let at = this.end;
    while (at < bytes.length && !this.breaksAt(at)) {
      if (bytes[at] === HASH) while (at < bytes.length && !this.breaksAt(at)) at++;
      else if (this.joinsAt(at)) at = this.afterBreak(at + 1);
      else if (bytes[at] <= SPACE) at++;
      else break;
    }
    this.start = at;
    while (at < bytes.length && bytes[at] > SPACE && bytes[at] !== HASH && !this.joinsAt(at)) at++;
    this.end = at;
    return at > this.start;
  }

  skipLine(): void {
    while (this.end < this.bytes.length && !this.breaksAt(this.end)) this.end++;
  }

  /** Whether the word is this lower-case keyword, in any case. */
  is(keyword: string): boolean {
    if (this.end - this.start !== keyword.length) return false;
    for (let k = 0; k < keyword.length; k++) {
      if ((this.bytes[this.start + k] | LOWER_CASE) !== keyword.charCodeAt(k)) return false;
    }
    return true;
  }

  /** The start of the word, fit to print. */
  word(): string {
    const text = this.bytes.toString("latin1", this.start, Math.min(this.end, this.start + 40));
    return text.replace(/[^!-~]/g, "?");
  }

  /** The word as a number. Some exporters write a decimal comma, or Fortran's exponent. */
  number(): number {
    const { bytes, end } = this;
    const negative = bytes[this.start] === MINUS;
    let at = this.start + (negative || bytes[this.start] === PLUS ? 1 : 0);
    let mantissa = 0;
    let digits = 0;
    let point = -1;
    for (; at < end; at++) {
      const digit = bytes[at] - ZERO;
      if (digit >= 0 && digit <= 9) {
        mantissa = 10 * mantissa + digit;
        digits++;
      } else if (point < 0 && (bytes[at] === POINT || bytes[at] === COMMA)) point = digits;
      else break;
    }
    let exponent = point < 0 ? 0 : point - digits;
    if (at < end) {
      const letter = bytes[at] | LOWER_CASE;
      exponent += letter === LETTER_E || letter === LETTER_D ? this.integer(at + 1, end) : NaN;
    }
    if (digits === 0 || digits > 400 || Number.isNaN(exponent)) {
      throw this.unexpected("a finite number");
    }
    if (mantissa >= 2 ** 53 || Math.abs(exponent) >= POWERS.length) {
      return Number(bytes.toString("latin1", this.start, end).replace(",", ".").replace(/d/i, "e"));
    }
    // Both operands are exact, so the result is rounded once, as it must be.
    const size = exponent < 0 ? mantissa / POWERS[-exponent] : mantissa * POWERS[exponent];
    return negative ? -size : size;
  }

  /** The whole number before the word's first slash, or NaN. */
  index(): number {
    let end = this.start;
    while (end < this.end && this.bytes[end] !== SLASH) end++;
    return this.integer(this.start, end);
  }

  unexpected(expected: string): InputError {
    if (this.end >= this.bytes.length) {
      return new InputError(
        `it ends on line ${this.line} without ${expected}, so it is cut short or damaged. ` +
          "Copy or export it again.",
      );
    }
    const found = this.end > this.start ? `has "${this.word()}"` : "ends";
    return new InputError(
      `line ${this.line} ${found} where ${expected} should be. Mend the line, or export it again.`,
    );
  }

  private integer(from: number, end: number): number {
    const { bytes } = this;
    const first = from + (bytes[from] === MINUS || bytes[from] === PLUS ? 1 : 0);
    let value = first < end ? 0 : NaN;
    for (let at = first; at < end; at++) {
      const digit = bytes[at] - ZERO;
      value = digit >= 0 && digit <= 9 ? 10 * value + digit : NaN;
    }
    return bytes[from] === MINUS ? -value : value;
  }

  private breaksAt(at: number): boolean {
    return this.bytes[at] === LF || this.bytes[at] === CR;
  }

  private joinsAt(at: number): boolean {
    return this.bytes[at] === BACKSLASH && this.breaksAt(at + 1);
  }

  private afterBreak(at: number): number {
    this.line++;
    return at + (this.bytes[at] === CR && this.bytes[at + 1] === LF ? 2 : 1);
  }
}
