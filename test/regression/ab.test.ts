import { appendFileSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { copyBuild } from "../../dist/bench/regression/patched-copy.js";
import { cutbench, scratchFolder } from "../support/cli.ts";

const TINY = "--degree 2 --elements 5 --threads 1 --sample-seconds 0 --warm-up 0".split(" ");

async function ab(...words) {
  const { code, stdout, stderr } = await cutbench(["ab", ...words, ...TINY, "--json"]);
  return { code, stderr, ...JSON.parse(stdout || "{}") };
}

test("a copy whose matrix is wrong fails at once", async () => {
  const broken = copyBuild(join(scratchFolder(), "copy"));
  appendFileSync(
    join(broken, "dist/src/parallel/assembly.js"),
    `const { sample } = Assembly.prototype;
     Assembly.prototype.sample = async function (...input) {
       const record = await sample.apply(this, input);
       this.matrix.banks.forEach((bank) => bank.fill(1));
       return record;
     };`,
  );
  const result = await ab(copyBuild(join(scratchFolder(), "copy")), broken);
  expect(result).toMatchObject({ code: 1, rounds: 1, listed: [{ status: "stopped verifying" }] });
});

test.skipIf(process.platform === "win32")(
  "each round starts a process of the side's Node",
  async () => {
    const [node, log] = ["node", "log"].map((name) => join(scratchFolder(), name));
    const script = `#!/bin/sh\necho "$*" >> "${log}"\nexec "${process.execPath}" "$@"\n`;
    writeFileSync(node, script, { mode: 0o755 });
    const sides = ["--head-node", node, "--head-kernel", "js", "--head-method", "gauss"];
    const result = await ab(...sides, "--budget", "0", "--threshold", "1000");
    expect(result).toMatchObject({ code: 0, rounds: 3, stoppedBy: "budget" });
    expect(result.cases[0].label).toBe("dwq → gauss p=2 h=5, 1 thread, wasm → js");
    // One more process plans the cases.
    expect(readFileSync(log, "utf8").match(/round\.js/g)).toHaveLength(4);
  },
);

test.each([
  [[], /Name both sides/],
  [["no-such-revision", "HEAD"], /no-such-revision is neither/],
  [["--head-node", "./no-such-node"], /not a Node binary/],
])("%j is refused", async (words, message) => {
  expect(await ab(...words)).toMatchObject({ code: 2, stderr: expect.stringMatching(message) });
});

test("a planted slowdown hits only its case, and shows in the multiply-adds", async () => {
  const head = copyBuild(join(scratchFolder(), "copy"), { kind: "work", size: 1, degree: 3 });
  const base = copyBuild(join(scratchFolder(), "copy"));
  const { cases } = await ab(base, head, "--degree", "3", "--rounds", "2");
  const growth = Object.fromEntries(
    cases.map((one) => [one.id.split("/")[1], one.growth["multiply-adds"]]),
  );
  expect(growth).toEqual({ p2: 0, p3: 1 });
  for (const { views } of cases) expect(views.steady.rounds).toHaveLength(2);
});
