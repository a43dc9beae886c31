import { readFileSync } from "node:fs";
import { basename } from "node:path";
import { expect, test } from "vitest";
import { BLOCKS } from "../../dist/bench/figures/blocks.js";
import { BLOCK, pages, withFigures } from "../../dist/bench/figures/pages.js";

const PAGES = (await pages()).map((path) => [basename(path), readFileSync(path, "utf8")]);

test.each(PAGES)("%s shows what reports/ holds; npm run figures mends it", async (_, text) => {
  expect(text).toBe(await withFigures(text));
});

test("a changed figure shows", async () => {
  const [, readme] = PAGES.find(([name]) => name === "README.md");
  const changed = readme.replace(/(figures: speedups[^]*?)\d×/, "$1x×");
  expect(changed).not.toBe(readme);
  expect(await withFigures(changed)).toBe(readme);
});

test("every block is on some page", () => {
  const used = PAGES.flatMap(([, text]) => [...text.matchAll(BLOCK)].map(([, name]) => name));
  expect([...new Set(used)].sort()).toEqual(Object.keys(BLOCKS).sort());
});

// These are settings and limits, not measurements.
const STATED = { "statistics.md": ["1.3×", "1.7×"], "platforms.md": ["64 MiB"] };

test.each(PAGES)("%s has no time, ratio or size outside its blocks", (name, text) => {
  const measured = /\d[\d.]* (?:ms|µs|ns|MiB|GB\/s)\b|\d+\.\d+×|\d{2,}×/g;
  const found = text.replaceAll(BLOCK, "").match(measured) ?? [];
  expect([...new Set(found)].sort()).toEqual(STATED[name] ?? []);
});
