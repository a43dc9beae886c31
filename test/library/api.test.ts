import { readFileSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { pathToFileURL } from "node:url";
import { afterAll, beforeAll, expect, test } from "vitest";
import * as library from "../../dist/src/index.js";
import reference from "../data/reference.json" with { type: "json" };
import { scratchFolder } from "../support/cli.js";
import { writeMethod } from "../support/methods.js";

const { InputError, RunError, assemble, createPool, defineProblem, runBenchmark } = library;
const SMALL = { degree: 2, elements: 4 };
const QUICK = { ...SMALL, threads: 1, rounds: 1, sampleSeconds: 0 };

let pool;
beforeAll(async () => {
  pool = await createPool({ threads: 2 });
});
afterAll(() => pool.close());

const total = (values) => values.reduce((sum, value) => sum + value, 0);

test("the exports are these, and are kept for ever", () => {
  const values = [
    "InputError",
    "RunError",
    "assemble",
    "createPool",
    "defineProblem",
    "runBenchmark",
  ];
  const types =
    "AssembleOptions BenchmarkOptions BenchmarkResult Csr Factor FormerContext Matrix Method Pool PoolOptions Problem ProblemSpec Progress Row RowFormer SparseRow Suite Term Tile";
  expect(Object.keys(library).sort()).toEqual(values);
  const declared = readFileSync(new URL("../../dist/src/index.d.ts", import.meta.url), "utf8");
  const lists = [...declared.matchAll(/^export (?:type )?(?:\{(.*?)\}|(\w+))/gms)];
  const names = lists
    .flatMap(([, list, one]) => (list ?? one).match(/\w+/g))
    .filter((name) => name !== "type");
  expect(new Set(names)).toEqual(new Set([...values, ...types.split(" ")]));
});

test("a matrix and a pool show nothing of their insides", async () => {
  const members =
    "densityError dofs limitedElements limitedError multiply nonzeros problem repairs row save seconds size toCsr toMathjs warnings";
  expect(Object.keys(await assemble(SMALL, { pool })).sort()).toEqual(members.split(" "));
  expect(Object.keys(pool).sort()).toEqual(["close", "threads"]);
});

test("a matrix and a run warn of a density that the mesh does not resolve", async () => {
  const density = "2+abs(x-0.1)/(x-0.1)";
  const sentence = /does not resolve the density.* off by about [\d.]+%\. Use more elements/;
  const { densityError, warnings } = await assemble({ ...SMALL, density }, { pool });
  expect(densityError).toBeGreaterThan(0.01);
  expect(warnings).toEqual([expect.stringMatching(sentence)]);
  const result = await runBenchmark({ ...QUICK, density, baseline: "none" });
  expect(result.cases[0].densityError).toBeCloseTo(densityError, 5);
  expect(result.warnings.find(({ code }) => code === "density").message).toMatch(sentence);
  expect((await assemble({ ...SMALL, density: "2+x*y" }, { pool })).warnings).toEqual([]);
});

test("rows hold the reference entries, under the function numbers of dofs", async () => {
  const matrix = await assemble(SMALL, { pool });
  expect([matrix.size, matrix.nonzeros]).toEqual([
    reference.counts[0].rows,
    reference.counts[0].nonzeros,
  ]);
  for (const [i, j, value] of reference.massEntries[0].entries) {
    const { columns, values } = matrix.row(matrix.dofs.indexOf(i));
    expect(values[columns.indexOf(matrix.dofs.indexOf(j))] / value).toBeCloseTo(1, 9);
  }
});

test("CSR, mathjs and multiply agree on an unsymmetric matrix", async () => {
  const matrix = await assemble(
    { degree: [2, 1, 2], elements: [5, 4, 6], density: "exp(2x + z)" },
    { pool },
  );
  const { indptr, indices, data } = matrix.toCsr();
  const sparse = await matrix.toMathjs();
  const vector = Array.from({ length: matrix.size }, (_, k) => Math.sin(k));
  const product = matrix.multiply(vector);
  const copied = data.map(() => NaN);
  let asymmetry = 0;
  for (let row = 0; row < matrix.size; row++) {
    let sum = 0;
    for (let at = indptr[row]; at < indptr[row + 1]; at++) {
      copied[at] = sparse.get([row, indices[at]]);
      asymmetry = Math.max(asymmetry, Math.abs(data[at] - sparse.get([indices[at], row])));
      sum += data[at] * vector[indices[at]];
    }
    expect(product[row]).toBeCloseTo(sum, 14);
  }
  expect(copied).toEqual(data);
  expect(asymmetry).toBeGreaterThan(1e-8);
});

test("a problem survives JSON, and gives the matrix of its spec", async () => {
  const spec = {
    degree: 2,
    breakpoints: [
      [0, 0.2, 1],
      [0, 1],
      [-1, 0, 2],
    ],
    geometry: "X + y < 1",
  };
  const problem = JSON.parse(JSON.stringify(await defineProblem(spec)));
  expect(await defineProblem(problem)).toEqual(problem);
  const matrix = await assemble(problem, { pool });
  expect(total(matrix.toCsr().data)).toBeCloseTo(1.5, 12);
});

test("concurrent calls take turns, close waits for them, and their matrices outlive the pool", async () => {
  const own = await createPool({ threads: 2 });
  const first = await assemble(SMALL, { pool: own });
  const before = first.toCsr();
  const calls = [1, 2, 3].map((k) =>
    assemble({ ...SMALL, geometry: "none", density: `${k}` }, { pool: own }),
  );
  await Promise.all([own.close(), own.close()]);
  const volumes = (await Promise.all(calls)).map((matrix) => total(matrix.toCsr().data).toFixed(9));
  expect(volumes.map(Number)).toEqual([8, 16, 24]);
  first.row(0).values.fill(0);
  first.dofs.fill(0);
  expect(first.toCsr()).toEqual(before);
  await expect(assemble(SMALL, { pool: own })).rejects.toThrow(/pool is closed/);
});

test("progress rises to 1", async () => {
  const fractions = [];
  await assemble(SMALL, { pool, onProgress: ({ fraction }) => fractions.push(fraction) });
  expect(fractions).toEqual(fractions.toSorted((a, b) => a - b));
  expect([fractions[0], fractions.at(-1), fractions.length > 3]).toEqual([0, 1, true]);
});

test("an abort, or a callback that throws, rejects with its own reason and spares the pool", async () => {
  const reason = new Error("enough");
  await expect(assemble(SMALL, { pool, signal: AbortSignal.abort(reason) })).rejects.toBe(reason);
  const onProgress = ({ fraction }) => {
    if (fraction > 0) throw reason;
  };
  await expect(assemble(SMALL, { pool, onProgress })).rejects.toBe(reason);
  expect((await assemble(SMALL, { pool })).size).toBe(205);
});

test("a waiting call leaves the queue at once, and a pool outlives a method that hangs", async () => {
  const method = writeMethod(scratchFolder(), "hangs", "for (;;);");
  const [hung, waiting] = [new AbortController(), new AbortController()];
  let reports = 0;
  const onProgress = () => reports++;
  const first = assemble(SMALL, { pool, method, signal: hung.signal, onProgress });
  const second = assemble(SMALL, { pool, signal: waiting.signal });
  while (reports < 5) await delay(20);
  waiting.abort();
  await expect(second).rejects.toMatchObject({ name: "AbortError" });
  hung.abort();
  await expect(first).rejects.toMatchObject({ name: "AbortError" });
  expect((await assemble(SMALL, { pool })).size).toBe(205);
});

test("a user's method is taken by URL, and a wrong one is a RunError", async () => {
  const folder = scratchFolder();
  const method = pathToFileURL(writeMethod(folder, "right"));
  expect(total((await assemble(SMALL, { pool, method })).toCsr().data)).toBeCloseTo(
    5.243496296296296,
    12,
  );
  const wrong = writeMethod(folder, "wrong", "if (fn === 7) values[0] += 1e-3;");
  await expect(assemble(SMALL, { pool, method: wrong })).rejects.toThrow(RunError);
});

test.each([
  [() => assemble(), /problem must be an object/],
  [() => assemble(defineProblem(SMALL)), /Await it/],
  [() => assemble({ degree: 2, element: 4 }), /unknown key "element". Did you mean "elements"/],
  [() => assemble({ degree: "2", elements: 4 }), /degree must be/],
  [() => assemble({ ...SMALL, geometry: (x) => x }), /geometry/],
  [() => assemble({ ...SMALL, geometry: "x + 9" }, { pool }), /empty/],
  [() => assemble({ degree: 8, elements: 400 }, { pool }), /needs .* of memory/],
  [() => assemble(SMALL, null), /options must be an object/],
  [() => assemble(SMALL, { threads: "2" }), /options.threads must be a whole number .* not '2'/],
  [() => assemble(SMALL, { pool, threads: 3 }), /pool has 2 threads/],
  [() => assemble(SMALL, { pool: { threads: 2 } }), /createPool/],
  [() => assemble(SMALL, { method: "dwg" }), /Did you mean "dwq"/],
  [() => assemble(SMALL, { method: { name: "mine" } }), /path or file: URL/],
  [() => assemble(SMALL, { kernel: "gpu" }), /no kernel "gpu"/],
  [() => assemble(SMALL, { signal: new AbortController() }), /AbortSignal/],
  [() => createPool(2), /object such as \{ threads \}/],
  [() => createPool({ threads: 0 }), /threads must be/],
  [() => runBenchmark({ degre: 2 }), /Did you mean "degree"/],
  [() => runBenchmark(), /suite must be an object/],
  [() => runBenchmark(QUICK, { rounds: 1 }), /unknown key "rounds"/],
])("bad arguments reject with an InputError: %#", async (call, message) => {
  const error = await call().catch((thrown) => thrown);
  expect(error).toBeInstanceOf(InputError);
  expect(error.message).toMatch(message);
});

test("a matrix refuses rows, vectors and files that it has no use for", async () => {
  const matrix = await assemble(SMALL, { pool });
  for (const row of [-1, 205, 0.5, "0", undefined])
    expect(() => matrix.row(row)).toThrow(InputError);
  for (const vector of [[1], null, 3, Array(205).fill("1"), Array(205).fill(NaN)]) {
    expect(() => matrix.multiply(vector)).toThrow(InputError);
  }
  await expect(matrix.save("m.txt")).rejects.toThrow(InputError);
});

test("a benchmark gives what it saves, and keeps the file that was there", async () => {
  const folder = scratchFolder();
  const out = join(folder, "result.json");
  writeFileSync(out, "earlier");
  const result = await runBenchmark(QUICK, { out, label: "here" });
  expect(result.cases.map(({ method, verified, rows }) => [method, verified, rows])).toEqual([
    ["element-loop", true, 205],
    ["dwq", true, 205],
  ]);
  expect(JSON.parse(readFileSync(out, "utf8"))).toEqual(result);
  expect(result.machine.label).toBe("here");
  expect(readdirSync(folder).sort()).toEqual(["result.json", "result.json.1.bak"]);
});

test("an aborted benchmark rejects, and its file holds what was finished", async () => {
  const out = join(scratchFolder(), "result.json");
  const controller = new AbortController();
  const options = {
    out,
    signal: controller.signal,
    onProgress: ({ fraction }) => fraction > 0 && controller.abort(),
  };
  const suite = { ...QUICK, degree: [1, 2], threads: 1, method: "dwq", baseline: "none" };
  await expect(runBenchmark(suite, options)).rejects.toMatchObject({ name: "AbortError" });
  const { complete, cases } = JSON.parse(readFileSync(out, "utf8"));
  expect([complete, cases.filter(({ status }) => status === "ok").length]).toEqual([false, 1]);
});
