import { appendFileSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { copyBuild } from "../../dist/bench/regression/patched-copy.js";
import { defineProblem } from "../../dist/src/geometry/problem.js";
import { RoundProcess } from "../../dist/src/harness/round-process.js";
import { scratchFolder } from "../support/cli.js";
import { methodFile } from "../support/methods.js";

const own = new RoundProcess({});
afterAll(() => own.close());

/** A first run, two samples of warm-up and two that count. */
async function measure(child, { method = "dwq", kernel = "wasm", ...problem } = {}) {
  const spec = { method, kernel, threads: 1, schedule: "dynamic", tile: null };
  const request = {
    spec: { ...spec, problem: await defineProblem({ degree: 2, elements: 5, ...problem }) },
    elementStride: 1,
    sampleSeconds: 0,
    memoryLimit: 2 ** 32,
    ceilings: false,
    verifiedChecksum: null,
  };
  await child.call("open", request, 100);
  for (const keep of [false, false, true, true]) await child.call("turn", { keep }, 100);
  return child.call("finish", null, 100);
}

test.each([
  { method: "element-loop" },
  { method: "element-loop", cut: "subcell", elements: 3 },
  { method: "gauss", geometry: "sphere", kernel: "js" },
  { method: "hybrid", density: "1e300 * (2 + x)" },
  { method: "dwq", density: "1e-250 * sin(x)", degree: 3 },
])("an honest method passes, and its matrix is verified: %j", async (settings) => {
  expect((await measure(own, settings)).samples).toHaveLength(2);
});

test.each([
  ["every row", "true"],
  ["one row", "fn === 171"],
  ["every row, but only in every other sample", "count % 2 === 1"],
])("a method that keeps %s of an earlier sample fails", async (_, when) => {
  const form = `right();
    for (const fn of context.rows(tile)) {
      const { values } = context.row(fn);
      const { old = values.slice(), count = 0 } = kept.get(fn) ?? {};
      if (${when}) values.set(old);
      kept.set(fn, { old, count: count + 1 });
    }`;
  const method = methodFile(scratchFolder(), "keeper", form, "const kept = new Map();");
  await expect(measure(own, { method })).rejects.toThrow(/Verification failed/);
});

test.each(["classify functions", "rules", "input", "cut moments", "node moments", "rows"])(
  "a build that skips the stage %j once it is warm fails",
  async (stage) => {
    const build = copyBuild(join(scratchFolder(), "copy"));
    const first = stage === "classify functions" ? "classify elements" : "rules";
    appendFileSync(
      join(build, "dist/src/assembly/stages.js"),
      `{
        const stages = { ...CLASSIFICATION, ...FORMATION };
        let samples = 0;
        const [first, skipped] = [stages["${first}"], stages["${stage}"]];
        const { work } = skipped;
        skipped.work = (...input) => void (samples <= 2 && work(...input));
        const opening = first.work;
        first.work = (thread, unit, ...rest) => {
          if (unit === 0) samples++;
          opening(thread, unit, ...rest);
        };
      }`,
    );
    const child = new RoundProcess({ build });
    const problem = stage === "node moments" ? { geometry: "sphere", degree: 4, elements: 3 } : {};
    await expect(measure(child, problem)).rejects.toThrow();
    // The patch itself is sound: without the skip, the same build passes.
    if (stage !== "rules") return;
    const path = join(build, "dist/src/assembly/stages.js");
    writeFileSync(path, readFileSync(path, "utf8").replace("samples <= 2", "true"));
    await measure(child).finally(() => child.close());
  },
);
