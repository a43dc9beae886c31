// Under a real limit on address space, and without V8's compilers.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { nodeFlags } from "../../dist/src/harness/node-process.js";
import { MAIN, cutbench, scratchFolder } from "../support/cli.js";
import { methodFile } from "../support/methods.js";

const SMALL = ["--degree", "2", "--elements", "4"];
const BRIEF = ["--sample-seconds", "0", "--threads", "1,2"];
const INDEX = new URL("../../dist/src/index.js", import.meta.url).href;
const LIBRARY = [
  "--input-type=module",
  "-e",
  `import { assemble } from "${INDEX}";
  await assemble({ degree: 2, elements: 4 }, { threads: 2 }).then(
    ({ size }) => console.log(size), (error) => console.log(error.name, error.message));`,
];

/** Starts Node under `ulimit -v`. `tail` is more of the shell's command. */
function limited(kibibytes, words, cwd = scratchFolder(), tail = "") {
  const script = `ulimit -v ${kibibytes}; exec "$@" ${tail}`;
  const child = spawn("bash", ["-c", script, "bash", process.execPath, ...words], { cwd });
  onTestFinished(() => void child.kill("SIGKILL"));
  const output = { stdout: "", stderr: "" };
  child.stdout.on("data", (text) => (output.stdout += text));
  child.stderr.on("data", (text) => (output.stderr += text));
  const ended = once(child, "close").then(([code, signal]) => ({ code, signal, ...output }));
  return { child, ended };
}

describe.runIf(process.platform === "linux")("under ulimit -v", () => {
  // Not even one memory with guards fits, so no process can get by without the flag.
  const LIMIT = 8_000_000;

  test.each([
    ["run", ...SMALL, ...BRIEF, "--rounds", "1", "--no-report"],
    ["scale", ...SMALL, ...BRIEF, "--rounds", "1", "--predict", "8"],
    ["project", ...SMALL],
    ["doctor", "--threads", "1"],
    [
      "ab",
      "--head-kernel",
      "js",
      ...SMALL,
      ..."--threads 1 --sample-seconds 0 --warm-up 0 --budget 0 --threshold 1000".split(" "),
    ],
  ])("%s works", async (...words) => {
    const { code, stdout, stderr } = await limited(LIMIT, [MAIN, ...words, "--json"]).ended;
    expect(code, stderr).toBe(0);
    expect(stdout).not.toMatch(/: ?"skipped"|no room/);
  });

  test("assemble writes the same bytes, reads a shell's <(…), and names the limit", async () => {
    const cwd = scratchFolder();
    const suite = `--suite <(echo '{"degree": 2, "elements": 4}')`;
    const words = [MAIN, "assemble", "--out", "limited.npz"];
    const { code, stderr } = await limited(LIMIT, words, cwd, suite).ended;
    expect([code, stderr]).toEqual([0, expect.stringMatching(/ulimit -v 8000000.*bounds/)]);
    await cutbench(["assemble", ...SMALL, "--out", "free.npz"], { cwd });
    expect(readFileSync(join(cwd, "limited.npz"))).toEqual(readFileSync(join(cwd, "free.npz")));
  });

  test("a result on many threads records the bounds checks", async () => {
    const brief = ["--sample-seconds", "0", "--rounds", "1", "--no-ceilings", "--no-report"];
    const words = [MAIN, "run", ...SMALL, ...brief, "--threads", "16", "--method", "dwq", "--json"];
    const { code, stdout, stderr } = await limited(LIMIT, words).ended;
    expect(code, stderr).toBe(0);
    const { cases, warnings } = JSON.parse(stdout);
    expect(cases.map(({ status }) => status)).toEqual(["ok", "ok", "ok"]);
    expect(warnings.map((warning) => warning.code)).toContain("bounds-checks");
  });

  test("threads that cannot fit are refused, before V8 would abort", async () => {
    const words = [MAIN, "assemble", ...SMALL, "--threads", "200", "--out", "m.npz"];
    const { code, stderr } = await limited(LIMIT, words).ended;
    expect([code, stderr]).toEqual([2, expect.stringMatching(/200 threads.*ulimit -v 8000000/)]);
  });

  test("a refusal keeps its exit code", async () => {
    const { code, stderr } = await limited(LIMIT, [MAIN, "assemble"]).ended;
    expect([code, stderr]).toEqual([2, expect.stringContaining("needs --out")]);
  });

  test.each([
    ["SIGTERM", { code: 143 }],
    ["SIGKILL", { signal: "SIGKILL" }],
  ])("%s reaches the process that does the work", async (signal, outcome) => {
    const cwd = scratchFolder();
    const hang = `fs.writeFileSync("begun", ""); for (;;);`;
    const words = [MAIN, "assemble", ...SMALL, "--method", methodFile(cwd, "hang", hang)];
    const { child, ended } = limited(LIMIT, [...words, "--out", "m.npz"], cwd);
    await vi.waitUntil(() => existsSync(join(cwd, "begun")), { timeout: 100_000 });
    child.kill(signal);
    // The pipes close only when both processes have ended.
    expect(await ended).toMatchObject(outcome);
  });

  test("the library names the limit and a mend that works", async () => {
    const { stdout } = await limited(16_000_000, LIBRARY).ended;
    expect(stdout).toMatch(/^InputError .*ulimit -v 16000000.*--disable-wasm-trap-handler/);
    const mended = await limited(16_000_000, ["--disable-wasm-trap-handler", ...LIBRARY]).ended;
    expect(mended.stdout).toBe("205\n");
  });

  test("a matrix beyond the limit names it", async () => {
    const large = ["--degree", "6", "--elements", "64", "--geometry", "none", "--threads", "1"];
    const { code, stderr } = await limited(4_000_000, [
      MAIN,
      "assemble",
      ...large,
      "--out",
      "m.npz",
    ]).ended;
    expect([code, stderr]).toEqual([2, expect.stringContaining("ulimit -v 4000000")]);
  });
});

test.each([["run"], ["assemble", "--out", "m.npz"], ["project"]])(
  "%s names --jitless and the mend",
  async (...words) => {
    const env = { ...process.env, NODE_OPTIONS: "--jitless" };
    const { code, stderr } = await cutbench([...words, ...SMALL], { cwd: scratchFolder(), env });
    expect([code, stderr]).toEqual([2, expect.stringMatching(/--jitless\. Take that flag out/)]);
  },
);

test("V8's background threads grow with the cores, unless the user sets them", () => {
  const sizes = () =>
    [2, 8, 16, 128, 512].map((cores) => /size=(\d+)/.exec(nodeFlags(cores).join())?.[1]);
  expect(sizes()).toEqual([undefined, undefined, "8", "64", "64"]);
  vi.stubEnv("NODE_OPTIONS", "--v8-pool-size=2");
  onTestFinished(() => void vi.unstubAllEnvs());
  expect(sizes()).toEqual(Array(5).fill(undefined));
});
