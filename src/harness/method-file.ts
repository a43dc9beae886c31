import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { InputError } from "../errors.js";
import { causeOf } from "../files/failure.js";

/** Whether `--method` names a user's file. The name of a built-in method has no dot or slash. */
export function isMethodFile(method: string): boolean {
  return /[./\\]/.test(method);
}

export function methodDigest(path: string): string {
  try {
    return createHash("sha256").update(readFileSync(path)).digest("hex").slice(0, 16);
  } catch (error) {
    throw new InputError(`Cannot read the method file ${path}: ${causeOf(error)}.`);
  }
}
