import { readFile } from "node:fs/promises";
import { InputError, causeOf } from "../errors.js";

/** UTF-16 without a byte-order mark shows in the zero byte of its first, ASCII, character. */
export function encodingOf([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return "utf-16be";
  return "utf-8";
}

/** Reads UTF-8 or UTF-16, with or without a byte-order mark. */
async function readTextFile(path: string): Promise<string> {
  const bytes = await readFile(path).catch((error: unknown) => {
    throw new InputError(`Cannot read ${path}: ${causeOf(error)}.`);
  });
  try {
    return new TextDecoder(encodingOf(bytes), { fatal: true }).decode(bytes);
  } catch {
    throw new InputError(`${path} is not text in UTF-8 or UTF-16. Save it as UTF-8.`);
  }
}

/** Reads JSON as people save it: comments and trailing commas are fine. */
export async function readJsonFile(path: string): Promise<unknown> {
  const text = await readTextFile(path);
  try {
    return JSON.parse(text);
  } catch {
    return parseLeniently(text, path);
  }
}

async function parseLeniently(text: string, path: string): Promise<unknown> {
  if (text.trim() === "") throw new InputError(`${path} is empty.`);
  const { parse, printParseErrorCode } = await import("jsonc-parser");
  const errors: Parameters<typeof parse>[1] = [];
  let value: unknown;
  try {
    value = parse(text, errors, { allowTrailingComma: true });
  } catch {
    throw new InputError(`${path} is nested too deeply to read.`);
  }
  if (errors.length === 0) return value;
  const { error, offset } = errors[0];
  if (text.slice(offset).trim() === "") {
    throw new InputError(`${path} is not valid JSON: it ends too early.`);
  }
  const lines = text.slice(0, offset).split(/\r\n?|\n/);
  const place = `line ${lines.length}, column ${lines[lines.length - 1].length + 1}`;
  const fault = printParseErrorCode(error).replace(/\B[A-Z]/g, " $&");
  const hint = /['‘’“”]/.test(text[offset]) ? ' Write plain double quotes (").' : "";
  throw new InputError(`${path} is not valid JSON: ${fault.toLowerCase()} at ${place}.${hint}`);
}

/** Refuses JSON in a later format. Call it before any other check, whose complaint would mislead. */
export function refuseNewerSchema(json: unknown, name: string, known: number): void {
  const version = (json as { schemaVersion?: unknown } | null)?.schemaVersion;
  if (typeof version !== "number" || version <= known) return;
  throw new InputError(
    `${name} has schema version ${version}, which is newer than the ${known} that this cutbench reads. Upgrade cutbench.`,
  );
}
