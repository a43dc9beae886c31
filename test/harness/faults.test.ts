import { spawnSync } from "node:child_process";
import {
  closeSync,
  existsSync,
  openSync,
  readFileSync,
  readdirSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { readResultFile } from "../../dist/src/harness/results/result-file.js";
import { MAIN, cutbench, scratchFolder, startCutbench } from "../support/cli.js";
import { methodFile } from "../support/methods.js";
import { ALONE, TINY } from "../support/run-flags.js";

const PATIENCE = { timeout: 100_000, interval: 20 };

function byMethod({ cases }) {
  return Object.fromEntries(cases.map((entry) => [entry.method, entry]));
}

test("a method file keeps the user's extra certificates", async () => {
  const cwd = scratchFolder();
  const certificates = join(cwd, "own.pem");
  writeFileSync(certificates, "");
  const check = `if (!process.env.NODE_EXTRA_CA_CERTS?.endsWith("own.pem")) throw new Error("none");`;
  const words = [
    "run",
    ...TINY,
    ...ALONE,
    "--method",
    methodFile(cwd, "online", "right();", check),
  ];
  const env = { ...process.env, NODE_EXTRA_CA_CERTS: certificates };
  const { code, stderr } = await cutbench(words, { cwd, env });
  expect(code, stderr).toBe(0);
});

test("each faulty method fails its own case with the cause, and the run goes on", async () => {
  const cwd = scratchFolder();
  const faults = {
    throws: ["throw new Error(`no luck in ${import.meta.filename}`)", /no luck in throws\.mjs/],
    exits: ["process.exit(7)", /exited with code:? 7/],
    killed: ['process.kill(process.pid, "SIGKILL")', /SIGKILL.*out of memory/],
    hoards: ["const all = []; for (;;) all.push(new Array(1e5).fill(calls));", /memory/],
    wrong: [
      "right(); context.row(context.rows(tile)[0]).values[0] += 1e-3;",
      /Verification failed/,
    ],
    // Right in the warm-up, and idle in the samples.
    lazy: [
      "if (!(tile.key ??= JSON.stringify(tile), seen.has(tile.key))) right(); seen.add(tile.key);",
      /Verification failed/,
    ],
  };
  const files = Object.entries(faults).map(([name, [form]]) =>
    methodFile(cwd, name, form, "const seen = new Set();"),
  );
  const noise = 'console.log("{ noise"); process.send?.({ value: "forged" });';
  const chatty = methodFile(cwd, "chatty", `${noise} right();`, noise);
  const env = { ...process.env, NODE_OPTIONS: "--max-old-space-size=64" };
  const methods = [...files, chatty, "dwq"].join();
  const run = await cutbench(["run", ...TINY, ...ALONE, "--json", "--method", methods], {
    cwd,
    env,
  });

  expect(run.code).toBe(1);
  expect(run.stderr).toContain("{ noise");
  expect(run.stderr).not.toMatch(/^\s+at /m);
  expect(run.stdout).not.toContain(cwd);
  const result = JSON.parse(run.stdout);
  const cases = byMethod(result);
  for (const [name, [, cause]] of Object.entries(faults)) {
    expect(cases[name], name).toMatchObject({
      status: "failed",
      verified: false,
      seconds: null,
      samples: [],
    });
    expect(cases[name].error).toMatch(cause);
  }
  expect([result.complete, cases.chatty.status, cases.dwq.status]).toEqual([true, "ok", "ok"]);
});

test("a hung worker fails at the timeout", async () => {
  const cwd = scratchFolder();
  const hangs = methodFile(cwd, "hangs", "for (;;);");
  const run = await cutbench(
    ["run", ...TINY, ...ALONE, "--threads", "2", "--method", hangs, "--timeout", "1"],
    { cwd },
  );
  expect(run.code).toBe(1);
  expect(run.stderr.match(/failed: hangs.*timed out after 1/g)).toHaveLength(2);
});

test("a matrix that goes wrong in a later round loses its earlier times", async () => {
  const cwd = scratchFolder();
  const first = 'if (!fs.existsSync("first")) fs.writeFileSync("first", String(process.pid));';
  const later = 'if (fs.readFileSync("first", "utf8") !== String(process.pid))';
  const flaky = methodFile(
    cwd,
    "flaky",
    `${first} right(); ${later} context.row(context.rows(tile)[0]).values[0] += 1;`,
  );
  const flags = ["--rounds", "2", "--threads", "1", "--baseline", "none", "--method", flaky];
  const run = await cutbench(["run", ...TINY, ...flags], { cwd });
  expect(run.code).toBe(1);
  expect(run.stdout).toMatch(/flaky +1 +failed/);
  expect(run.stdout).not.toMatch(/\d (µs|ms|s) /);
});

describe.skipIf(process.platform === "win32")("on POSIX", () => {
  /** A zombie has ended, but a container's first process may never collect it. */
  function alive(pid) {
    const state = spawnSync("ps", ["-o", "stat=", "-p", String(pid)], { encoding: "utf8" });
    if (state.error)
      return existsSync(`/proc/${pid}`) && !/\) Z/.test(readFileSync(`/proc/${pid}/stat`, "utf8"));
    return /^[^Z]/.test(state.stdout.trim());
  }

  /** A run of two rounds whose process is stuck, main thread and all, in the second. */
  async function stuckRun() {
    const cwd = scratchFolder();
    const top = `if (fs.existsSync("trap") && fs.existsSync("r.json") && JSON.parse(fs.readFileSync("r.json")).cases[0].verified) {
      fs.writeFileSync("pid.tmp", String(process.pid)); fs.renameSync("pid.tmp", "pid"); for (;;);
    }`;
    const method = methodFile(cwd, "sticks", "right();", top);
    writeFileSync(join(cwd, "trap"), "");
    const flags = ["--rounds", "2", "--threads", "1", "--baseline", "none", "--method", method];
    const run = startCutbench(["run", ...TINY, ...flags, "--out", "r.json"], {
      cwd,
      detached: true,
    });
    onTestFinished(() => void run.child.kill("SIGKILL"));
    const pid = await vi.waitFor(() => Number(readFileSync(join(cwd, "pid"), "utf8")), PATIENCE);
    rmSync(join(cwd, "trap"));
    return { ...run, cwd, pid, method, path: join(cwd, "r.json") };
  }

  test.for([
    ["SIGINT", 130, "its process group, as Ctrl-C does", -1],
    ["SIGTERM", 143, "the parent alone", 1],
  ])("%s exits with %i when sent to %s", async ([signal, code, , sign]) => {
    const { child, ended, pid, path } = await stuckRun();
    process.kill(sign * child.pid, signal);
    expect(await ended).toMatchObject({ code, stderr: expect.stringContaining("--resume r.json") });
    expect(alive(pid)).toBe(false);
    const { complete, cases } = await readResultFile(path);
    expect([complete, cases[0].status, cases[0].samples.length]).toEqual([false, "pending", 1]);
  });

  test("after kill -9 the busy child ends by itself, and --resume finishes the rest", async () => {
    const { child, cwd, pid, method, path } = await stuckRun();
    child.kill("SIGKILL");
    await vi.waitFor(() => expect(alive(pid)).toBe(false), PATIENCE);
    const before = await readResultFile(path);
    expect(before.complete).toBe(false);

    const refusal = async (change, flags = ["--method", method]) => {
      writeFileSync(join(cwd, "other.json"), JSON.stringify({ ...before, ...change }));
      const { code, stderr } = await cutbench(["run", "--resume", "other.json", ...flags], { cwd });
      expect(code).toBe(2);
      return stderr;
    };
    expect(await refusal({ machine: { ...before.machine, cpu: "Other" } })).toMatch(
      /another machine: cpu/,
    );
    expect(await refusal({ runtime: { ...before.runtime, build: "0" } })).toMatch(/another build/);
    expect(await refusal({}, [])).toMatch(/name its file with --method/);
    expect(await refusal({}, ["--degree", "2"])).toMatch(/Leave out --degree/);

    const resumed = await cutbench(
      ["run", "--resume", "r.json", "--method", method, "--no-report"],
      { cwd },
    );
    expect(resumed.code).toBe(0);
    const after = await readResultFile(path);
    expect(after).toMatchObject({ complete: true, date: before.date, settings: before.settings });
    expect(after.cases[0].samples).toEqual([before.cases[0].samples[0], expect.any(Array)]);
  });

  test("a disk that fills up ends the run, and leaves the last whole file", async () => {
    const cwd = scratchFolder();
    // A limit on file size fails a write halfway, as a full disk does, and needs no privileges.
    const script = 'trap "" XFSZ; ulimit -f 8; exec "$@"';
    const words = [
      "-c",
      script,
      "sh",
      process.execPath,
      MAIN,
      "run",
      ...TINY,
      ...ALONE,
      "--out",
      "r.json",
    ];
    const run = spawnSync("sh", words, { cwd, encoding: "utf8" });
    expect(run.status).toBe(1);
    expect(run.stderr).toMatch(
      /error: Cannot write r\.json: .*file size\.\n.*run --resume r\.json\n$/,
    );
    expect(readdirSync(cwd)).toEqual(["r.json"]);
    expect((await readResultFile(join(cwd, "r.json"))).complete).toBe(false);
  });

  test("closed pipes lose no result", async () => {
    const cwd = scratchFolder();
    const { child, ended } = startCutbench(["run", ...TINY, ...ALONE, "--out", "r.json"], { cwd });
    child.stdout.destroy();
    child.stderr.destroy();
    expect((await ended).code).toBe(0);
    expect((await readResultFile(join(cwd, "r.json"))).complete).toBe(true);
  });

  test.skipIf(!existsSync("/dev/full"))("a full standard output is an error", async () => {
    const full = openSync("/dev/full", "w");
    const run = await cutbench(["run", ...TINY, "--dry-run"], { stdio: ["ignore", full, "pipe"] });
    closeSync(full);
    expect(run).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/^error: .*no space.*\n$/),
    });
  });
});
