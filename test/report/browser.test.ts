import { readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";
import { afterAll, expect } from "vitest";
import { publishReport } from "../../dist/src/report/write.js";
import { scratchFolder } from "../support/cli.js";
import { findProgram, testWith } from "../support/tools.js";
import { layoutFaults } from "./layout.js";
import { madeCase, madeEverything, madeFile, madeHistory, madeSweep } from "./results.js";

const program = findProgram("chromium", "chromium-browser", "google-chrome");
const test = testWith(program);

const QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking"];
/** The width of an A4 page within its margins. */
const PRINTED = 688;

let browser;
afterAll(() => browser?.close());

async function open(results) {
  const folder = scratchFolder();
  const path = join(folder, "report.html");
  const charts = await publishReport(results, { path, format: "html", charts: folder });
  browser ??= await chromium.launch({ executablePath: program.path, args: QUIET });
  const page = await browser.newPage({ offline: true });
  const requests = [];
  page.on("request", (request) => requests.push(request.url()));
  await page.goto(pathToFileURL(path).href);
  return { page, requests, charts };
}

const LONG = "a-very-long-name-without-any-space-that-goes-on-and-on-well-past-the-edge of a phone";

for (const [name, results] of Object.entries({
  "every section": madeEverything(),
  "long labels": madeEverything(LONG),
  "four methods and three schedules": [
    madeFile(
      "a.json",
      madeSweep({ methods: ["gauss", "hybrid", "dwq"], degrees: [2, 4], threads: [1] }),
    ),
    madeFile(
      "b.json",
      ["static", "weighted", "dynamic"].flatMap((schedule) =>
        [1, 2].map((threads) => madeCase({ schedule, threads })),
      ),
      { machine: { label: "b" } },
    ),
  ],
  "one case": [madeFile("one.json", [madeCase()])],
  "a history": madeHistory(),
})) {
  test(`a page with ${name} reads on a desktop, on a phone and in print`, async () => {
    const { page } = await open(results);
    for (const [media, width] of [
      ["screen", 1280],
      ["screen", 375],
      ["print", PRINTED],
    ]) {
      await page.emulateMedia({ media });
      await page.setViewportSize({ width, height: 800 });
      expect(await page.evaluate(layoutFaults), `${media} at ${width} px`).toEqual([]);
      const [left, right] = await page
        .locator("svg")
        .evaluateAll((all) => all.slice(0, 2).map((svg) => svg.getBoundingClientRect().top));
      expect(left === right, `two charts in a row at ${width} px`).toBe(width > 375);
    }
  });
}

test("the layout check sees text that overlaps, is clipped or is too small", async () => {
  const { page } = await open([madeFile("one.json", [madeCase()])]);
  await page.setContent(
    `<svg width="2000" height="50"><text y="20">one</text><text y="22">two</text>
     <text x="-9" y="45">cut</text><text x="99" y="20" font-size="6">tiny</text></svg>`,
  );
  expect(await page.evaluate(layoutFaults)).toEqual([
    "the page scrolls sideways",
    "overlap: one, two",
    "clipped: cut",
    "small: tiny",
  ]);
});

test("markup in a label stays text, and the page holds no script and makes no request", async () => {
  const label = `<script>alert(1)</script><img src="x">&amp;'\u0007`;
  const { page, requests, charts } = await open(madeEverything(label));
  expect(requests).toHaveLength(1);
  expect(await page.locator("script, img, image, iframe, [src], [onerror]").count()).toBe(0);
  expect(await page.locator(".warnings").textContent()).toContain(label.slice(0, -1));
  const parsed = await page.evaluate(
    (files) =>
      files.map((text) => {
        const svg = new DOMParser().parseFromString(text, "image/svg+xml");
        const foreign = svg.querySelectorAll("parsererror, script, img").length;
        return { foreign, text: svg.documentElement.textContent };
      }),
    charts.map((path) => readFileSync(path, "utf8")),
  );
  expect(parsed.filter(({ foreign }) => foreign > 0)).toEqual([]);
  expect(parsed.filter(({ text }) => text.includes("<script>alert(1)")).length).toBeGreaterThan(3);
});
