import { execFile } from "node:child_process";
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { scratchFolder } from "./cli.js";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));

/** A user's project, in which `import … from "cutbench"` finds this build. */
export function consumerFolder() {
  const folder = scratchFolder();
  mkdirSync(join(folder, "node_modules"));
  symlinkSync(ROOT, join(folder, "node_modules", "cutbench"), "junction");
  writeFileSync(join(folder, "package.json"), '{ "type": "module" }');
  return folder;
}

/** Runs a program to its end. One that does not end by itself is killed, and has the status null. */
export function runProgram(program: string, args: string[], options = {}, input = "") {
  return new Promise<{ status: number | null; stdout: string; stderr: string }>((resolve) => {
    const settings = { timeout: 100_000, encoding: "utf8", ...options } as const;
    const child = execFile(program, args, settings, (_, stdout, stderr) =>
      resolve({ status: child.killed ? null : child.exitCode, stdout, stderr }),
    );
    child.stdin?.on("error", () => {}).end(input);
  });
}

export function runNode(args: string[], cwd: string, input?: string) {
  const env = { ...process.env, NO_COLOR: "1", FORCE_COLOR: undefined };
  return runProgram(process.execPath, args, { cwd, env }, input);
}

/** The fenced blocks of one language in a page of the docs. */
export function codeBlocks(page: string, language: string) {
  const text = readFileSync(join(ROOT, page), "utf8").replaceAll("\r\n", "\n");
  const blocks = text.matchAll(new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\`$`, "gms"));
  return [...blocks].map(([, code]) => code);
}
