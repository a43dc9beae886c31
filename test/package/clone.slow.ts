// The build, and the real npx of npm 10 and 11, in a clone. Run by `npm run test:slow`.
import { spawnSync } from "node:child_process";
import {
  appendFileSync,
  cpSync,
  existsSync,
  mkdirSync,
  readFileSync,
  readdirSync,
  realpathSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { copyBuild } from "../../dist/bench/regression/patched-copy.js";
import { scratchFolder } from "../support/cli.js";
import { findProgram, testWith } from "../support/tools.js";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const MANIFEST = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
const MAIN = MANIFEST.bin.cutbench;
const SOURCES = ["package.json", "tsconfig.json", "scripts", "src", "workers", "bench"];
const TINY = "--degree 2 --elements 5 --threads 1 --sample-seconds 0 --warm-up 0";

/** The npm on the PATH, or the one that .ci/run installs. */
function findNpm(major) {
  const { found, path } = findProgram("npm");
  const folder = [
    ...(found ? [join(dirname(realpathSync(path)), "..")] : []),
    join(ROOT, "build", "npm", "node_modules", `npm${major}`),
  ].find((each) => {
    const manifest = join(each, "package.json");
    return existsSync(manifest) && readFileSync(manifest, "utf8").includes(`"version": "${major}.`);
  });
  return { name: `npm ${major}, on the PATH or where .ci/run puts it`, found: !!folder, folder };
}

/** These files of the project, with its packages, and a shell whose npm has its own cache and no network. */
function cloneOf(names, npm = null) {
  const [cwd, home] = [scratchFolder(), scratchFolder()];
  for (const name of names) cpSync(join(ROOT, name), join(cwd, name), { recursive: true });
  symlinkSync(join(ROOT, "node_modules"), join(cwd, "node_modules"));
  mkdirSync(join(home, "bin"));
  for (const name of npm ? ["npm", "npx"] : []) {
    symlinkSync(join(npm.folder, "bin", `${name}-cli.js`), join(home, "bin", name));
  }
  // npm's own scripts pass on their settings, and their tools on the PATH.
  const paths = process.env.PATH.split(delimiter).filter((path) => !path.includes("node_modules"));
  const env = {
    ...Object.fromEntries(Object.entries(process.env).filter(([key]) => !key.startsWith("npm_"))),
    PATH: [join(home, "bin"), ...paths].join(delimiter),
    npm_config_cache: join(home, "cache"),
    npm_config_offline: "true",
    npm_config_update_notifier: "false",
  };
  const sh = (script, expected = 0) => {
    const { status, stdout, stderr } = spawnSync("sh", ["-ec", script], { cwd, env });
    expect(status, `${script}\n${String(stdout)}${String(stderr)}`).toBe(expected);
    return String(stdout).trim();
  };
  return { sh, at: (name) => join(cwd, name) };
}

test("a build leaves no stale file, and one that fails leaves the last as it was", () => {
  const { sh, at } = cloneOf([...SOURCES, "dist"]);
  const listing = (folder) => readdirSync(folder, { recursive: true, encoding: "utf8" }).sort();
  mkdirSync(at("dist/src/moved"));
  for (const name of ["moved/file.js", "deleted.d.ts"]) writeFileSync(at(`dist/src/${name}`), "");
  sh("npm run build");
  expect(listing(at("dist"))).toEqual(listing(join(ROOT, "dist")));

  for (const [source, fault, message] of [
    ["src/index.ts", 'export const broken: number = "text";', "index.ts"],
    [
      "src/assembly/kernel/generate/assemblyscript.ts",
      "PAIRS.load = () => '(';",
      "does not compile",
    ],
  ]) {
    const built = statSync(at(MAIN)).mtimeMs;
    appendFileSync(at(source), fault);
    expect(sh("npm run build 2>&1", 1)).toContain(message);
    expect([statSync(at(MAIN)).mtimeMs, readdirSync(at("build"))]).toEqual([built, []]);
    cpSync(join(ROOT, source), at(source));
  }
});

for (const major of [10, 11]) {
  const npm = findNpm(major);
  const test = testWith(npm, findProgram("git"), findProgram("sh"));

  test(`npx ${major} builds only a clone that has no build, and runs a fresh one`, () => {
    const { sh, at } = cloneOf(SOURCES, npm);
    expect(sh("npx --version")).toMatch(new RegExp(`^${major}\\.`));
    // Before `npm ci`, there is no compiler.
    rmSync(at("node_modules"));
    expect(sh("npx cutbench --version 2>&1", 255)).toContain("not built. Run npm ci");
    symlinkSync(join(ROOT, "node_modules"), at("node_modules"));

    // npx has linked the command by now, and will not make a new one executable.
    rmSync(at("dist"), { recursive: true });
    sh("npm run build");
    const built = statSync(at(MAIN)).mtimeMs;
    expect(sh("npx cutbench --version")).toBe(MANIFEST.version);
    // npm 11 runs `prepare` only while its cache lacks the link.
    const firstCall = 'rm -r "$npm_config_cache"; npx cutbench --version';
    expect(sh(firstCall)).toBe(MANIFEST.version);
    expect(statSync(at(MAIN)).mtimeMs).toBe(built);

    rmSync(at("dist"), { recursive: true });
    expect(sh(firstCall)).toBe(MANIFEST.version);
  });

  test(`with npx ${major}, the guide's bisection passes commits that do not build, and older ones`, () => {
    const { sh, at } = cloneOf(["dist", "scripts"], npm);
    const copying = (slowdown) => {
      const ready = copyBuild(
        join(scratchFolder(), "ready"),
        slowdown && { kind: "steady", size: slowdown },
      );
      return `cp -R "${ready}/dist" . && ln -sfn "${ready}/node_modules" node_modules`;
    };
    const commit = (scripts) => {
      // These builds bring their own packages, so there is nothing to install.
      const manifest = { ...MANIFEST, dependencies: {}, devDependencies: {}, scripts };
      writeFileSync(at("package.json"), JSON.stringify(manifest));
      return sh(`git add package.json
        git -c user.name=test -c user.email=test@example.invalid \\
          commit --quiet --allow-empty --no-gpg-sign --message Change
        git rev-parse HEAD`);
    };
    sh("git init --quiet");
    // As in release 0.1.0, each of these builds itself whenever npm prepares it.
    const [fast, broken, slow] = [copying(0), "exit 2", copying(40)];
    const commits = [fast, broken, broken, broken, fast, slow, slow].map((build) =>
      commit({ build, prepare: "npm run --silent build" }),
    );
    const today = commit(MANIFEST.scripts);

    const guide = readFileSync(join(ROOT, "docs", "regressions.md"), "utf8");
    // Only the case and the threshold change, so that load cannot turn the outcome.
    const recipe = /```sh\n(git bisect start[^`]*)```/
      .exec(guide)[1]
      .replace(/--threshold .*/, `--threshold 400% ${TINY}`);
    const output = sh(`exec 2>&1; GOOD=${commits[0]} BAD=${commits[6]}\n${recipe}`);
    expect(output).toContain("Cannot build");
    expect(output).toMatch(new RegExp(`${commits[5]} is the first '?bad'? commit`));
    expect(sh("git rev-parse HEAD")).toBe(today);
  }, 400_000);
}
