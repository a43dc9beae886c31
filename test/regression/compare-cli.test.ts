import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { cutbench, scratchFolder } from "../support/cli.ts";
import { findPython, testWith } from "../support/tools.ts";
import { ROUNDS, caseOf, resultOf, save, scaled } from "./results.ts";

const HOSTILE = '<b a="1">&|*x*\x1b[2J\n]]>';

function compare(old, now, ...flags) {
  const folder = scratchFolder();
  return cutbench([
    "compare",
    save(folder, "old.json", old),
    save(folder, "new.json", now),
    ...flags,
  ]);
}

function suite(factor, method = "dwq") {
  return resultOf([caseOf({ method, samples: scaled(ROUNDS, factor) }), caseOf({ degree: 3 })]);
}

test("a file against itself exits 0, and scaled by 1.3 it exits 1", async () => {
  expect(await compare(suite(1), suite(1))).toMatchObject({ code: 0, stderr: "" });
  const { code, stdout } = await compare(suite(1), suite(1.3));
  expect(code).toBe(1);
  expect(stdout).toMatch(/dwq p=2 h=8, 1 thread +10\.0 ms +13\.0 ms +1\.300 .* slower/);
  const lenient = await compare(suite(1), suite(1.3), "--threshold", "50", "--json");
  expect([lenient.code, JSON.parse(lenient.stdout).outcome]).toEqual([0, "pass"]);
});

test.each([
  [resultOf([caseOf({ degree: 5 })]), /no verified case in common/],
  [{ schemaVersion: 3 }, /newer.*Upgrade cutbench/],
])("files that cannot be compared exit 2", async (now, message) => {
  const { code, stderr } = await compare(suite(1), now);
  expect(code).toBe(2);
  expect(stderr).toMatch(message);
});

test("--max-growth gates on a count", async () => {
  const moving = (bytesMoved) => resultOf([caseOf({ bytesMoved })]);
  const under = (limits) => compare(moving(100), moving(102), "--max-growth", limits);
  expect((await under("bytes=2%")).code).toBe(0);
  const { code, stdout } = await under("bytes=1%,memory=10");
  expect(code).toBe(1);
  expect(stdout).toMatch(/grew: .*bytes \+2\.0%.*\nnot counted: .*memory unknown/);
});

test.each([
  ["5%", "such as bytes=1%"],
  ["byte=1%", 'Did you mean "bytes"'],
  ["bytes=-1", "takes a percentage"],
  ["bytes=1%,bytes=2%", "two limits for bytes"],
])("--max-growth %s is refused", async (limits, message) => {
  const { code, stderr } = await compare(suite(1), suite(1), "--max-growth", limits);
  expect([code, stderr]).toEqual([2, expect.stringContaining(message)]);
});

test("a name stays text in Markdown", async () => {
  const { stdout } = await compare(suite(1, HOSTILE), suite(1.3, HOSTILE), "--format", "markdown");
  const row = stdout.split("\n").find((line) => line.includes("1.300"));
  expect(stdout).toContain("| Case | Old | New | Ratio | 95% interval | Verdict |\n");
  expect(row.match(/(?<!\\)\|/g)).toHaveLength(7);
  expect(row).not.toMatch(/<|(?<!\\)\*|\p{Cc}/u);
});

test.each(["table", "markdown", "junit"])(
  "as %s, two scattered rounds give no interval",
  async (format) => {
    const rounds = (...samples) => resultOf([caseOf({ samples })]);
    const { stdout } = await compare(rounds([1], [2]), rounds([1.1], [2.5]), "--format", format);
    expect(stdout).toMatch(/1\.200.* too few rounds.*inconclusive/);
    expect(stdout).toContain("--rounds");
    expect(stdout).not.toMatch(/\d ?– ?\d/);
  },
);

const python = findPython("xml");
testWith(python)("an XML parser reads the JUnit form", async () => {
  const now = resultOf([...suite(1.3, HOSTILE).cases, caseOf({ degree: 4 })]);
  const { stdout } = await compare(suite(1, HOSTILE), now, "--format", "junit");
  const read = `import json, sys, xml.etree.ElementTree as E
suite = E.parse(sys.stdin.buffer).getroot()[0]
print(json.dumps([suite.attrib, [[c.get("name"), c[0].tag] for c in suite.iter("testcase")]]))`;
  const [totals, cases] = JSON.parse(execFileSync(python.path, ["-c", read], { input: stdout }));
  expect(totals).toMatchObject({ tests: "3", failures: "1", skipped: "1" });
  expect(cases.map(([, result]) => result)).toEqual(["failure", "system-out", "skipped"]);
  expect(cases[0][0]).toContain('<b a="1">&|*x*');
});
