// Result files are published and committed, so they name no host, user or absolute path.
import os from "node:os";
import { basename, isAbsolute, relative, resolve, sep } from "node:path";
import { pathToFileURL } from "node:url";
import { PACKAGE_ROOT } from "../base/files/package.js";
import { plainText } from "../base/text/escape.js";
import { isSolidFile } from "../geometry/solid/solid-file.js";

const LONGEST_MESSAGE = 600;
/** The folders of an absolute path, on POSIX or Windows, or in a URL. */
const FOLDERS =
  /(?<![\w.)\]/])(?:file:\/\/|~|[A-Za-z]:)?[/\\](?:[^\s/\\'"`:]+(?: [^\s/\\'"`:]+){0,2}[/\\]+)*(?=[^\s/\\])/g;
/** These identify nobody, and are ordinary words in messages. */
const COMMON_NAMES = ["root", "user", "node", "localhost", "worker", "test"];

function privateNames(): string[] {
  const names = [os.hostname(), os.hostname().split(".")[0]];
  try {
    names.push(os.userInfo().username);
  } catch {
    // A container may run under an id that has no name.
  }
  return names.filter((name) => name.length > 1 && !COMMON_NAMES.includes(name));
}

/** An error text on one line, with paths cut down to file names. `folders` may hold any character. */
export function anonymousText(text: string, folders: readonly string[] = []): string {
  const prefixes = [...folders, process.cwd(), PACKAGE_ROOT, os.homedir()]
    .map((folder) => resolve(folder) + sep)
    .filter((prefix) => prefix.length > 3)
    .flatMap((prefix) => [pathToFileURL(prefix).href, prefix])
    .sort((a, b) => b.length - a.length);
  let line = plainText(text.slice(0, 10 * LONGEST_MESSAGE).split(/\n\s+at /)[0]);
  for (const prefix of prefixes) line = line.replaceAll(prefix, "");
  line = line.replace(FOLDERS, "");
  for (const name of privateNames()) {
    const escaped = name.replace(/\W/g, "\\$&");
    line = line.replace(new RegExp(`(?<![A-Za-z0-9])${escaped}(?![A-Za-z0-9])`, "g"), "…");
  }
  return line.length > LONGEST_MESSAGE ? `${line.slice(0, LONGEST_MESSAGE)}…` : line;
}

function anonymousPath(path: string): string {
  if (!isAbsolute(path) && !/^(\.[/\\])*(\.\.[/\\]|~|file:)/.test(path)) return path;
  const inside = relative(process.cwd(), path);
  const known = isAbsolute(path) && !inside.startsWith("..") && !isAbsolute(inside);
  // From the root folder, a relative path tells as much as an absolute one.
  const deepEnough = process.cwd().startsWith(os.homedir()) || !path.startsWith(os.homedir());
  return `./${known && deepEnough && process.cwd() !== sep ? inside : basename(path)}`;
}

/** The values that command-line words give a flag such as "--suite". */
export function flagValues(words: readonly string[], flag: string): string[] {
  const parts = words.flatMap((word) => /^(--[\w-]+)=(.*)$/s.exec(word)?.slice(1) ?? word);
  return parts.filter((_, at) => parts[at - 1] === flag);
}

export function withoutFlags(words: readonly string[], ...flags: string[]): string[] {
  const dropped = (word: string, at: number): boolean =>
    flags.includes(word.split("=")[0]) || flags.includes(words[at - 1]);
  return words.filter((word, at) => !dropped(word, at));
}

/** Command-line words without `--out`, and with each path relative or cut down to its file name. */
export function anonymousCommand(words: readonly string[]): string[] {
  return withoutFlags(words, "--out").map((word) => {
    const [, flag = "", value] = /^(--[\w-]+=)?(.*)$/s.exec(word) ?? [];
    return flag + (isSolidFile(value) ? [value] : value.split(",")).map(anonymousPath).join(",");
  });
}
