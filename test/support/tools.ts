// Tests that need a tool from outside npm. Without it they skip and say so; with
// CUTBENCH_REQUIRE_TOOLS=1, as in CI, they fail instead.
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { test } from "vitest";

export interface Tool {
  /** What to install or start, for the message. */
  readonly name: string;
  readonly found: boolean;
  /** The program to run; empty when it was not found. */
  readonly path: string;
}

function onPath(program: string): string[] {
  const file = process.platform === "win32" ? `${program}.exe` : program;
  const folders = (process.env.PATH ?? "").split(delimiter);
  return folders.map((folder) => join(folder, file)).filter((path) => existsSync(path));
}

function toolAt(name: string, path: string | undefined): Tool {
  return { name, found: path !== undefined, path: path ?? "" };
}

/** The first of these programs that is on the PATH. */
export function findProgram(...names: string[]): Tool {
  return toolAt(names[0], names.flatMap(onPath)[0]);
}

/** A Python that has this package. Every one on the PATH is tried, since only the system's sees apt's. */
export function findPython(module: string): Tool {
  const probe = `import importlib.util as u, sys; sys.exit(u.find_spec("${module}") is None)`;
  const hasModule = (python: string) => spawnSync(python, ["-c", probe]).status === 0;
  return toolAt(`Python with ${module}`, ["python3", "python"].flatMap(onPath).find(hasModule));
}

/** Use as `test`: `testWith(findPython("scipy"))("opens in scipy", () => { … })`. */
export function testWith(...tools: Pick<Tool, "name" | "found">[]) {
  const missing = tools.filter((tool) => !tool.found).map((tool) => tool.name);
  return (title: string, body: () => unknown, timeout?: number): void => {
    if (missing.length === 0) return test(title, body, timeout);
    const reason = `needs ${missing.join(" and ")}`;
    test(title, ({ skip }) => {
      if (process.env.CUTBENCH_REQUIRE_TOOLS === "1") throw new Error(`This test ${reason}.`);
      process.stderr.write(`Skipped "${title}": it ${reason}.\n`);
      skip(reason);
    });
  };
}
