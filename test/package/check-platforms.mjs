// Runs the main job on other systems, and checks their matrices against the reference values and
// this machine's. .ci/emulate starts it with a folder that holds a Node for each system.
import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, mkdirSync, openSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const own = (path) => fileURLToPath(new URL(path, import.meta.url));
const readJson = (path) => JSON.parse(readFileSync(path, "utf8"));

const MAIN = own("../../dist/src/cli/main.js");
const reference = readJson(own("../data/reference.json"));
const [scratch, ...asked] = process.argv.slice(2);

const SYSTEMS = {
  arm64: { system: "linux arm64", kernels: ["wasm", "native"] },
  windows: { system: "win32 x64", kernels: ["wasm"] },
};

/** The native kernel fuses its multiply-adds. */
const ROUNDING = 1e-12;

/** A system's Node, and a folder of its own to work in. */
function placeOf(name, program) {
  const folder = join(scratch, `on ${name}`);
  mkdirSync(folder);
  let started = 0;
  // Under Wine, Node can write to a file but not to a pipe.
  async function node(words, env = {}) {
    const path = join(folder, `output-${started++}.txt`);
    const log = openSync(path, "w");
    const options = { cwd: folder, env: { ...process.env, ...env }, stdio: ["ignore", log, log] };
    const [code] = await once(spawn(program, words, options), "exit");
    closeSync(log);
    assert.equal(code, 0, `On ${name}, ${words.join(" ")}:\n${readFileSync(path, "utf8")}`);
  }
  const passed = (what) => console.log(`ok ${name}: ${what} (at ${process.uptime().toFixed()} s)`);
  return { node, passed, file: (path) => join(folder, path) };
}

async function formAll({ node, file }, kernels) {
  await node([own("platform-job.mjs"), ...kernels]);
  const problem = ["--degree", "3", "--elements", "5", "--threads", "2"];
  await node([MAIN, "assemble", ...problem, "--out", "matrix.npz"]);
  return { ...readJson(file("matrices.json")), npz: readFileSync(file("matrix.npz")) };
}

function checkReference({ dofs, indptr, indices, data }) {
  const isOurs = ({ degree, elements }) => degree === 2 && elements === 4;
  const { rows, nonzeros } = reference.counts.find(isOurs);
  assert.deepEqual([dofs.length, data.length], [rows, nonzeros]);
  for (const [i, j, value] of reference.massEntries.find(isOurs).entries) {
    const found = data[indices.indexOf(dofs.indexOf(j), indptr[dofs.indexOf(i)])];
    assert.ok(Math.abs(found / value - 1) < 1e-9, `Entry ${i}, ${j} is ${found}, not ${value}.`);
  }
}

/** Each entry may be off by `tolerance` of the geometric mean of its two diagonal entries. */
function checkEqual(label, { data, ...pattern }, { data: wanted, ...expected }, tolerance) {
  assert.deepEqual(pattern, expected, `${label} has another pattern.`);
  const { dofs, indptr, indices } = pattern;
  const diagonal = dofs.map((_, row) => wanted[indices.indexOf(row, indptr[row])]);
  dofs.forEach((_, row) => {
    for (let at = indptr[row]; at < indptr[row + 1]; at++) {
      const bound = tolerance * Math.sqrt(diagonal[row] * diagonal[indices[at]]);
      if (Math.abs(data[at] - wanted[at]) <= bound) continue;
      assert.fail(`${label} has ${data[at]} in row ${row}, not ${wanted[at]}.`);
    }
  });
}

async function buildNeonKernel({ node, file, passed }) {
  const env = { CC: "aarch64-linux-gnu-gcc" };
  await node([MAIN, "build-native", "--cflags=-mcpu=neoverse-n1"], env);
  const module = JSON.stringify(own("../../dist/src/assembly/kernel/native-build.js"));
  await node(["-e", `import(${module}).then((m) => fs.cpSync(m.nativeAddonPath(), "k.node"))`]);
  const code = execFileSync("aarch64-linux-gnu-objdump", ["-d", file("k.node")], {
    maxBuffer: Infinity,
  });
  assert.match(String(code), /fmla\s+v\d+\.2d/);
  passed("the native kernel builds, with NEON's multiply-adds");
}

async function checkRun({ node, file, passed }, kernels) {
  const cases = ["--degree", "2", "--elements", "4", "--method", "dwq", "--threads", "1,2"];
  const brief = ["--rounds", "1", "--sample-seconds", "0", "--no-ceilings", "--timeout", "900"];
  await node([MAIN, "run", ...cases, "--kernel", kernels.join(), ...brief, "--out", "run.json"]);
  const result = readJson(file("run.json"));
  const outcomes = result.cases.map(({ status, verified, nonzeros }) => [
    status,
    verified,
    nonzeros,
  ]);
  const { nonzeros } = reference.counts[0];
  assert.deepEqual(outcomes, Array(3 * kernels.length).fill(["ok", true, nonzeros]));
  assert.match(readFileSync(file("run.html"), "utf8"), /<svg/);
  passed("cutbench run verifies its cases, and writes its report");
}

async function checkMatrices(name, place, here) {
  const { system, kernels } = SYSTEMS[name];
  const there = await formAll(place, kernels);
  assert.equal(there.system, system);
  for (const kernel of kernels) {
    const matrices = there.matrices[kernel];
    checkReference(matrices.reference);
    for (const [problem, matrix] of Object.entries(here.matrices.wasm)) {
      const exact = kernel === "wasm";
      checkEqual(`${name}, ${kernel}: ${problem}`, matrices[problem], matrix, exact ? 0 : ROUNDING);
    }
    place.passed(`${kernel} gives the reference values, and this machine's`);
  }
  assert.ok(there.npz.equals(here.npz), `${name} writes another .npz file.`);
  place.passed("cutbench assemble writes the same bytes");
}

async function check(name, here) {
  const { kernels } = SYSTEMS[name];
  const place = placeOf(name, join(scratch, name));
  // Wine sets itself up at its first start, which must be alone.
  await place.node(["--version"]);
  if (kernels.includes("native")) await buildNeonKernel(place);
  await Promise.all([checkMatrices(name, place, here), checkRun(place, kernels)]);
}

const here = await formAll(placeOf("this machine", process.execPath), ["wasm"]);
const names = asked.length > 0 ? asked : Object.keys(SYSTEMS);
await Promise.all(names.map((name) => check(name, here)));
