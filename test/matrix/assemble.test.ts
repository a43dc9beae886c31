import { existsSync, readFileSync, readdirSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { expect, test } from "vitest";
import { assemble } from "../../dist/src/index.js";
import reference from "../data/reference.json" with { type: "json" };
import { cutbench, scratchFolder, startCutbench } from "../support/cli.js";
import { codeBlocks } from "../support/consumer.js";
import { methodFile, writeMethod } from "../support/methods.js";
import { readWithScipy, runPython, testWithScipy } from "../support/scipy.js";

const SMALL = ["assemble", "--degree", "2", "--elements", "4"];

testWithScipy("scipy finds the reference counts and entries in both formats", async () => {
  const cwd = scratchFolder();
  const { code, stdout } = await cutbench([...SMALL, "--out", "m.npz", "--json"], { cwd });
  const { rows, nonzeros } = reference.counts[0];
  expect([code, JSON.parse(stdout)]).toMatchObject([0, { rows, nonzeros, verified: true }]);
  await cutbench([...SMALL, "--out", "m.mtx"], { cwd });
  const [npz, mtx] = readWithScipy(join(cwd, "m.npz"), join(cwd, "m.mtx"));
  expect(npz).toMatchObject(mtx);
  expect([npz.shape, npz.data.length]).toEqual([[rows, rows], nonzeros]);
  expect(npz.dofs).toEqual(npz.dofs.toSorted((a, b) => a - b));
  for (const [i, j, value] of reference.massEntries[0].entries) {
    const at = npz.indices.indexOf(npz.dofs.indexOf(j), npz.indptr[npz.dofs.indexOf(i)]);
    expect(npz.data[at] / value).toBeCloseTo(1, 9);
  }
});

testWithScipy("the Python of the docs reads the files that it names", async () => {
  const cwd = scratchFolder();
  await (await assemble({ degree: 2, elements: 4 }, { threads: 1 })).save(join(cwd, "matrix.mtx"));
  await (await assemble({ degree: 1, elements: 2 }, { threads: 1 })).save(join(cwd, "matrix.npz"));
  const [program] = codeBlocks("docs/matrices.md", "python");
  expect(runPython(program, [], cwd)).toBeCloseTo(reference.monomialIntegrals[0].value, 12);
});

test("any threads and schedule, and the library, give the same bytes", async () => {
  const cwd = scratchFolder();
  const flags = [
    "assemble",
    "--degree",
    "2x1x3",
    "--elements",
    "5x6x4",
    "--geometry",
    "max(x, y - z)",
    "--density",
    "2 + x*y",
    "--box",
    "-2,1,-1,1,0,1",
    "--kernel",
    "js",
  ];
  await cutbench([...flags, "--threads", "1", "--out", "a.npz"], { cwd });
  const { stderr } = await cutbench(
    [...flags, "--threads", "3", "--schedule", "static", "--out", "b.npz"],
    { cwd },
  );
  expect(stderr).not.toContain("warning");
  const spec = {
    degree: [2, 1, 3],
    elements: [5, 6, 4],
    geometry: "max(x, y - z)",
    density: "2 + x*y",
    box: [-2, 1, -1, 1, 0, 1],
  };
  await (await assemble(spec, { threads: 2, kernel: "js" })).save(join(cwd, "c.npz"));
  const [a, b, c] = ["a", "b", "c"].map((name) => readFileSync(join(cwd, `${name}.npz`)));
  expect([a.equals(b), a.equals(c)]).toEqual([true, true]);
});

test("a suite gives a graded mesh, and an old file is replaced with a word", async () => {
  const cwd = scratchFolder();
  const suite = {
    degree: 1,
    geometry: "none",
    breakpoints: [
      [0, 3, 4],
      [0, 3],
      [0, 3],
    ],
  };
  writeFileSync(join(cwd, "graded.json"), JSON.stringify(suite));
  writeFileSync(join(cwd, "m.mtx"), "earlier");
  const { stderr } = await cutbench(["assemble", "--suite", "graded.json", "--out", "m.mtx"], {
    cwd,
  });
  expect(stderr).toContain("m.mtx existed");
  const [size, corner] = readFileSync(join(cwd, "m.mtx"), "utf8").split("\n").slice(2);
  expect(size).toBe("12 12 112");
  expect(Number(corner.split(" ")[2])).toBeCloseTo(1, 13);
});

test("a wrong matrix is not written", async () => {
  const cwd = scratchFolder();
  writeMethod(cwd, "wrong", "if (fn === 7) values[0] += 1e-3;");
  const { code, stderr } = await cutbench([...SMALL, "--method", "./wrong.mjs", "--out", "m.npz"], {
    cwd,
  });
  expect([code, readdirSync(cwd)]).toEqual([1, ["wrong.mjs"]]);
  expect(stderr).toContain("failed verification");
});

test("it says when subdivision reached its limit", async () => {
  const geometry = "max(abs(x),abs(y),abs(z))<0.1 and z<0.05sin(4000x)sin(4000y)";
  const waves = ["--degree", "1", "--elements", "5", "--geometry", geometry];
  const { code, stdout, stderr } = await cutbench(
    ["assemble", ...waves, "--out", "m.npz", "--json"],
    { cwd: scratchFolder() },
  );
  const { limitedElements, limitedError } = JSON.parse(stdout);
  expect([code, limitedElements]).toEqual([0, 1]);
  expect(limitedError).toBeGreaterThan(1e-5);
  expect(stderr).toContain("Subdivision reached its limit in 1 cut element");
  expect(stderr).toContain(`estimated ${limitedError.toExponential(0)}`);
});

test.each([
  [[], /needs --out/],
  [["--out", "m.txt"], /\.mtx .* \.npz/],
  [["--out", "file/m.npz"], /Cannot write/],
  [["--out", "m.npz", "--degree", "2,3"], /--degree takes one value/],
  [["--out", "m.npz", "--degree", "8", "--elements", "400"], /needs .*iB of memory/],
  [["--out", "m.npz", "--suite", "quick"], /cases, and assemble writes one/],
])("assemble %j is refused in one line, before any work", async (flags, message) => {
  const cwd = scratchFolder();
  writeFileSync(join(cwd, "file"), "");
  const { code, stdout, stderr } = await cutbench(["assemble", ...flags], { cwd });
  expect([code, stdout, stderr.trimEnd().split("\n"), readdirSync(cwd)]).toEqual([
    2,
    "",
    [expect.stringMatching(message)],
    ["file"],
  ]);
});

test.skipIf(process.platform === "win32").each([
  ["SIGINT", 130, "forming", "m.npz"],
  ["SIGTERM", 143, "writing", "m.mtx"],
])("%s ends it with %d while %s, and the old file stays", async (signal, exitCode, stage, out) => {
  const [cwd, aside] = [scratchFolder(), scratchFolder()];
  writeFileSync(join(cwd, out), "earlier");
  const marker = join(aside, "started");
  const hang = `process.getBuiltinModule("fs").writeFileSync(${JSON.stringify(marker)}, ""); for (;;);`;
  const flags =
    stage === "forming" ? ["--method", writeMethod(aside, "hangs", hang)] : ["--degree", "4"];
  const { child, ended } = startCutbench(["assemble", ...flags, "--out", out], { cwd });
  const writing = () =>
    readdirSync(cwd).some((name) => name.endsWith(".tmp") && sizeOf(join(cwd, name)) > 1000);
  while (child.exitCode === null && !existsSync(marker) && !writing()) await delay(5);
  child.kill(signal);
  expect((await ended).code).toBe(exitCode);
  expect([readdirSync(cwd), readFileSync(join(cwd, out), "utf8")]).toEqual([[out], "earlier"]);
});

function sizeOf(path: string) {
  return statSync(path, { throwIfNoEntry: false })?.size ?? 0;
}

test("a method that logs and leaves a timer neither spoils --json nor holds the process", async () => {
  const cwd = scratchFolder();
  const top = 'console.log("noise"); setInterval(() => {}, 1000);';
  const method = methodFile(cwd, "untidy", 'console.log("noise"); right();', top);
  const flags = ["--threads", "1", "--method", method, "--out", "m.npz", "--json"];
  const { code, stdout, stderr } = await cutbench([...SMALL, ...flags], { cwd });
  expect([code, JSON.parse(stdout).verified]).toEqual([0, true]);
  expect(stderr).toContain("noise");
});
