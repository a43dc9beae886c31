import { existsSync, mkdirSync, readFileSync, readdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { cutbench, scratchFolder } from "../support/cli.js";
import { madeCase, madeFile } from "./results.js";

function workspace(files = { "run.json": "first" }) {
  const cwd = scratchFolder();
  for (const [name, label] of Object.entries(files)) {
    mkdirSync(dirname(join(cwd, name)), { recursive: true });
    const { result } = madeFile(name, [madeCase({ timeline: null, ceilings: null })], {
      machine: { label },
    });
    writeFileSync(join(cwd, name), JSON.stringify(result));
  }
  const report = (...args) => cutbench(["report", ...args], { cwd });
  return { cwd, report, read: (name) => readFileSync(join(cwd, name), "utf8") };
}

test("the page is the same each time, and replaces only an earlier report", async () => {
  const { cwd, report, read } = workspace();
  writeFileSync(join(cwd, "report.html"), "mine");
  const first = await report("run.json");
  expect(first).toMatchObject({ code: 0, stdout: "Report: report.html\n" });
  expect(first.stderr).toContain("report.html.1.bak");
  const page = read("report.html");
  expect(await report(join(cwd, "run.json"))).toMatchObject({ code: 0, stderr: "" });
  expect(read("report.html")).toBe(page);
  expect(read("report.html.1.bak")).toBe("mine");
});

test("Markdown links to the charts that it writes beside itself", async () => {
  const { cwd, report, read } = workspace();
  const { stdout } = await report("run.json", "--out", "out/my (1).md", "--json");
  const links = [...read("out/my (1).md").matchAll(/^!\[.*\]\(([^ ()]+)\)$/gm)];
  expect(links).toHaveLength(2);
  expect(links.map(([, link]) => join("out", decodeURIComponent(link)))).toEqual(
    JSON.parse(stdout).charts,
  );
  expect(readdirSync(join(cwd, "out/my (1)-charts"))).toEqual([
    "spread-of-the-samples.svg",
    "time-per-phase.svg",
  ]);
});

test("a folder's damaged file is named and skipped, and files of one name are told apart", async () => {
  const { cwd, report, read } = workspace({ "runs/a/run.json": "one", "runs/b/run.json": "two" });
  writeFileSync(join(cwd, "runs/broken.json"), "{");
  const { code, stderr } = await report(
    join(cwd, "runs"),
    "--out",
    "all.csv",
    "--charts",
    "figures",
  );
  expect(code).toBe(0);
  expect(stderr).toContain("broken.json");
  expect(read("all.csv").match(/^[^,]+/gm)).toEqual(["file", "a/run.json", "b/run.json"]);
  expect(readdirSync(join(cwd, "figures"))).toContain("time-per-phase.2.svg");
});

test.each([
  [["missing.json"], /Cannot read missing\.json/],
  [["run.json", "notes.json"], /notes\.json is not a cutbench result file/],
  [["empty"], /no result file in empty/],
  [["run.json", "--out", "report.pdf"], /\.html, \.md or \.csv/],
  [["run.json", "--charts", "run.json"], /Cannot write/],
])("report %j is refused in one line", async (args, message) => {
  const { cwd, report } = workspace();
  mkdirSync(join(cwd, "empty"));
  writeFileSync(join(cwd, "notes.json"), "{}");
  const { code, stderr } = await report(...args);
  expect([code, stderr.trim().split("\n").length]).toEqual([2, 1]);
  expect(stderr).toMatch(message);
  expect(existsSync(join(cwd, "report.html"))).toBe(false);
});
