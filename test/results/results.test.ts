import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import fc from "fast-check";
import { expect, test } from "vitest";
import { z } from "zod";
import { caseId } from "../../dist/src/harness/results/case-id.js";
import { deriveFigures } from "../../dist/src/harness/results/derive.js";
import {
  formatResultFile,
  listResultFiles,
  parseResultFile,
  readResultFile,
} from "../../dist/src/harness/results/result-file.js";
import { resultCaseSchema, resultFileSchema } from "../../dist/src/harness/results/schema.js";
import { scratchFolder } from "../support/cli.js";

// Written by a real run of schema version 1. Every later cutbench must still read it.
const v1 = await readResultFile(
  fileURLToPath(new URL("../fixtures/result-v1.json", import.meta.url)),
);
const [baseline, one, two] = v1.cases;

test("a version 1 file reads, and its ids and figures are those of today", () => {
  expect(v1.cases.map(caseId)).toEqual([
    "element-loop/p2/h4/paper/wasm/t1",
    "dwq/p2/h4/paper/wasm/t1",
    "dwq/p2/h4/paper/wasm/t2",
  ]);
  const stored = JSON.parse(
    readFileSync(new URL("../fixtures/result-v1.json", import.meta.url), "utf8"),
  );
  expect(deriveFigures(v1.cases)).toMatchObject(stored.cases);
});

test.for([
  [{ ...v1, schemaVersion: 3 }, /schema version 3.*Upgrade cutbench/],
  [{ name: "a package" }, /not a cutbench result file/],
  [{ ...v1, cases: [{ ...one, samples: [["fast"]] }] }, /damaged.*cases\.0\.samples\.0\.0/],
])("an unreadable result is explained: %#", ([json, message]) => {
  expect(() => parseResultFile(json, "r.json")).toThrow(message);
});

test("speedups and shares follow from the samples", () => {
  const ceilings = { fillSeconds: 0.5, fillBytesPerSecond: 1, multiplyAddsPerSecond: 10 };
  const cases = deriveFigures([
    { ...baseline, samples: [[24]], estimated: true },
    { ...one, samples: [[3, 4, 99], [4], [5]], ceilings, multiplyAdds: 10 },
    { ...two, samples: [[2]], ceilings, multiplyAdds: 1, serialSeconds: 0.1, nonzeros: 10 },
  ]);
  expect(cases[1]).toMatchObject({ seconds: 4, speedup: 6, ceilingShare: 0.25 });
  expect(cases[2]).toMatchObject({
    speedup: 12,
    algorithmicSpeedup: 6,
    parallelSpeedup: 2,
    speedupEstimated: true,
    ceilingShare: 0.25,
    serialShare: 0.05,
    nonzerosPerSecond: 5,
  });
  const unverified = deriveFigures([{ ...baseline, verified: false }, one]);
  expect(unverified).toMatchObject([{ seconds: null }, { speedup: null }]);
});

test("the compact layout changes no value", () => {
  const texts = fc.oneof(fc.string(), fc.constant("[\n 1, 2\n]"));
  const samples = fc.array(
    fc.array(fc.double({ min: Number.MIN_VALUE, noNaN: true, noDefaultInfinity: true })),
  );
  const property = fc.property(texts, samples, (error, samples) => {
    const result = { ...v1, cases: [{ ...one, error, samples }] };
    expect(JSON.parse(formatResultFile(result))).toEqual(result);
  });
  fc.assert(property, { seed: 1 });
});

test("a folder's results are listed at any depth, without copies, reports or hidden files", async () => {
  const folder = scratchFolder();
  mkdirSync(join(folder, "sub"));
  for (const name of ["b.json", "sub/a.json", "b.json.1.bak", "b.html", ".c.json"])
    writeFileSync(join(folder, name), "");
  const listed = await listResultFiles([folder, join(folder, "b.json")]);
  expect(listed).toEqual([join(folder, "b.json"), join(folder, "sub", "a.json")]);
});

test("the published schema is current (update it with vitest --update)", async () => {
  const schema = z.toJSONSchema(resultFileSchema, { io: "input" });
  await expect(`${JSON.stringify(schema, null, 2)}\n`).toMatchFileSnapshot(
    "../../docs/schemas/result.schema.json",
  );
});

test("docs/results.md names every field", () => {
  const page = readFileSync(new URL("../../docs/results.md", import.meta.url), "utf8");
  const fields = [
    ...Object.keys(v1),
    ...Object.keys(v1.settings),
    ...Object.keys(resultCaseSchema.shape),
  ];
  expect(fields.filter((field) => !page.includes(`\`${field}\``))).toEqual([]);
});
