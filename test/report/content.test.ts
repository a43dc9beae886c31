import { describe, expect, test } from "vitest";
import { buildReport } from "../../dist/src/report/build.js";
import { resultsToCsv } from "../../dist/src/report/export/csv.js";
import { chartsOf } from "../../dist/src/report/document.js";
import { madeCase, madeEverything, madeFile, madeHistory, madeGrid } from "./results.js";

const itemsOf = (report) => [...report.answer, ...report.sections.flatMap(({ items }) => items)];
const answerOf = (report) => JSON.stringify(report.answer);
const chartNames = (report) => chartsOf(report).map(({ name }) => name);

/** The rows of every table that has this column, as objects. */
function rowsWith(report, column) {
  return itemsOf(report)
    .filter((item) => item.kind === "table" && item.columns.some(({ title }) => title === column))
    .flatMap(({ columns, rows }) =>
      rows.map(({ entries }) =>
        Object.fromEntries(entries.map(({ text }, at) => [columns[at].title, text])),
      ),
    );
}

function plotted(report, name) {
  return chartsOf(report)
    .find((chart) => chart.name === name)
    .spec.layer.flatMap(({ data }) => data.values);
}

function trio({ estimated = false, slow = 1, ...rest } = {}) {
  return [
    madeCase({ method: "element-loop", seconds: 8 * slow, estimated, ...rest }),
    madeCase({ seconds: 0.8 * slow, ...rest }),
    madeCase({ seconds: 0.5 * slow, threads: 2, ...rest }),
  ];
}

describe("the answer", () => {
  test("gives the fastest method, its speedup and its efficiency", () => {
    const cases = [...trio(), madeCase({ method: "gauss", seconds: 1, threads: 2 })];
    const [lead, { items: figures }, next] = buildReport([madeFile("a.json", cases)]).answer;
    expect(lead.text).toMatch(/^dwq is the fastest .* 500 ms on 2 threads, 16\.0× as fast/);
    expect(figures.map(({ value }) => value)).toEqual(["500 ms", "16.0×", "80%", "250 k"]);
    expect(next.text).toMatch(/gauss, takes 2\.00× \(1\.9\d–2\.0\d×\) as long\.$/);
  });

  /** The machine's speed moves by 1.6×. The case's own samples met it at `luck` times that. */
  const inTurns = (seconds, luck, fields) => {
    const machine = [1, 1.6, 1.2, 1.5, 1, 1.3];
    return madeCase({
      samples: machine.map((slow) => [seconds * slow * luck]),
      pairedSeconds: machine.map((slow, round) => seconds * slow * (1 + 1e-3 * seconds * round)),
      yardstickSeconds: machine,
      sampling: "turns",
      cpus: [0],
      ...fields,
    });
  };

  test("takes the winner, the next method and their intervals from the turns", () => {
    const cases = [
      inTurns(1.2, 0.7, { method: "gauss" }),
      inTurns(1.1, 0.8, { method: "hybrid" }),
      inTurns(1, 1),
      inTurns(4, 1, { method: "element-loop" }),
    ];
    const report = buildReport([madeFile("a.json", cases)]);
    const [lead, { items: figures }, next] = report.answer;
    expect(lead.text).toMatch(/^dwq is the fastest .* 4\.03× as fast .*\(95%: 4\.00–4\.06×\)/);
    expect(figures[1].detail).toContain("95%: 4.00–4.06×");
    expect(next.text).toContain("hybrid, takes 1.10× (1.10–1.10×) as long");
    expect(JSON.stringify(report.sections)).toContain("sampled in turns, pinned.");
  });

  test("sets kernels side by side by their turns", () => {
    const cases = [inTurns(1.1, 0.8, { kernel: "js" }), inTurns(1, 1)];
    const report = buildReport([madeFile("a.json", cases)]);
    expect(report.answer[0].text).toContain("(wasm)");
    expect(answerOf(report)).toContain("wasm has 1.10× (1.10–1.10×) the speed of js");
  });

  const scattered = (seconds) => [0.5, 0.9, 1, 1, 1.1, 2].map((factor) => [factor * seconds]);

  test.each([
    [
      "the next method's rounds overlap",
      [{ method: "hybrid", seconds: 1.005 }],
      "dwq and hybrid are within the noise",
    ],
    [
      "a slower method's rounds scatter",
      [
        { method: "hybrid", seconds: 1.1 },
        { method: "gauss", samples: scattered(1.15) },
      ],
      "dwq and gauss are within the noise",
    ],
    [
      "it is less than an estimate's error",
      [{ method: "element-loop", seconds: 1.1, estimated: true }],
      "within the noise",
    ],
    ["there is one round", [{ method: "hybrid", samples: [[2]] }], "more with --rounds"],
  ])("names no fastest method when %s", (_, others, reason) => {
    const cases = [{ seconds: 1 }, ...others].map(madeCase);
    const [lead] = buildReport([madeFile("a.json", cases)]).answer;
    expect(lead.text).toMatch(/^No method has a clear lead/);
    expect(lead.text).toContain(reason);
    expect(lead.text).not.toContain("fastest");
  });

  test("counts no win within the noise", () => {
    const cases = [8, 16].flatMap((h) => [
      madeCase({ h, seconds: 1 }),
      madeCase({ h, method: "hybrid", seconds: h === 8 ? 1.005 : 2 }),
    ]);
    const report = buildReport([madeFile("a.json", cases)]);
    expect(answerOf(report)).toContain("dwq on 1, none on 1");
    expect(rowsWith(report, "No clear lead over").map((row) => row["No clear lead over"])).toEqual([
      "hybrid",
      "–",
    ]);
  });

  test("is about the largest workload, and counts the wins on the others", () => {
    const cases = [
      madeCase({ h: 4, seconds: 0.002 }),
      madeCase({ h: 4, method: "gauss", seconds: 0.001 }),
      ...[8, 16].flatMap((h) => [
        madeCase({ h, seconds: h }),
        madeCase({ h, method: "gauss", seconds: 3 * h }),
      ]),
    ];
    const report = buildReport([madeFile("a.json", cases)]);
    expect(report.answer[0].text).toMatch(/^dwq .* h=16.* 16\.0 s/);
    expect(answerOf(report)).toContain("dwq on 2, gauss on 1");
  });

  test("holds the stored warnings, and says that a run is incomplete", () => {
    const warnings = [{ code: "busy", message: "The machine was busy." }];
    const answer = answerOf(
      buildReport([madeFile("a.json", trio(), { complete: false, warnings })]),
    );
    expect(answer).toContain("The machine was busy.");
    expect(answer).toMatch(/incomplete.*--resume a\.json/);
    expect(answerOf(buildReport([madeFile("a.json", trio())]))).not.toContain("warnings");
  });
});

test("an estimate is marked wherever it or its speedup appears", () => {
  const text = (estimated) => {
    const files = ["a", "b"].map((label) =>
      madeFile(label, trio({ estimated }), { machine: { label } }),
    );
    return JSON.stringify(buildReport(files));
  };
  const figures = /.(8\.00 s|16\.0×|10\.0×)/g;
  expect(text(true).match(figures).length).toBeGreaterThan(20);
  expect(
    text(true)
      .match(figures)
      .filter((found) => !found.startsWith("~")),
  ).toEqual([]);
  expect(text(false)).not.toContain("~");
  const grid = buildReport([madeFile("a", madeGrid({ degrees: [3, 4] }))]);
  const hollow = plotted(grid, "throughput-against-degree").filter((point) => point.hollow);
  expect(new Set(hollow.map(({ series, x }) => `${series} ${x}`))).toEqual(
    new Set(["element-loop 4"]),
  );
});

test.each([
  ["failed", { status: "failed", error: "out of memory" }],
  ["skipped", { status: "skipped", error: "needs 9 GiB" }],
  ["unfinished", { status: "pending", verified: false, samples: [] }],
  ["unverified", { verified: false }],
])("a case that is %s is listed, and gets no time", (outcome, fault) => {
  const file = madeFile("a.json", [...trio(), madeCase({ method: "hybrid", seconds: 0.123 })]);
  Object.assign(file.result.cases[3], fault);
  const report = buildReport([file]);
  expect(report.answer[0].text).toMatch(/^dwq/);
  expect(answerOf(report)).toContain(`1 ${outcome}`);
  expect(rowsWith(report, "Outcome")).toEqual([
    {
      Case: "hybrid p=2 h=8, 1 thread",
      Outcome: outcome,
      ...(fault.error && { Cause: fault.error }),
    },
  ]);
  expect(JSON.stringify(report)).not.toContain("123 ms");
  expect(JSON.stringify(chartsOf(report))).not.toContain("hybrid");
  expect(resultsToCsv([file])).not.toContain("0.123");
});

test("a case that was cut short keeps its time, with a mark", () => {
  const report = buildReport([madeFile("a.json", [madeCase({ seconds: 0.5, status: "pending" })])]);
  expect(rowsWith(report, "Parallel")).toMatchObject([{ Time: "500 ms*" }]);
  expect(answerOf(report)).toContain("* marks a case that was cut short");
});

test("an interval that says nothing is in no table and no chart, and the page says why", () => {
  const reportOf = (spread) => {
    const cases = [2, 3].flatMap((p) =>
      trio({ p }).map((one) => ({
        ...one,
        samples: [[one.samples[4][1]], [spread * one.samples[4][1]]],
      })),
    );
    return buildReport(["a", "b"].map((label) => madeFile(label, cases, { machine: { label } })));
  };
  const ranges = (report) => JSON.stringify(report).match(/\d( .?s)?–\d/g) ?? [];
  const barred = (report) =>
    chartsOf(report)
      .filter(({ spec }) =>
        spec.layer.some(
          ({ mark, data }) => mark.type === "rule" && data.values.some(({ series }) => series),
        ),
      )
      .map(({ name }) => name);
  const [narrow, wide] = [reportOf(1.01), reportOf(1.8)];
  expect(ranges(narrow).length).toBeGreaterThan(20);
  expect(barred(narrow)).toEqual(
    expect.arrayContaining([
      "speed-per-case",
      "throughput-against-degree",
      "strong-scaling-speedup",
    ]),
  );
  expect(JSON.stringify(narrow)).not.toContain("too few rounds");
  expect([ranges(wide), barred(wide)]).toEqual([[], []]);
  const advised = wide.sections.filter((section) =>
    JSON.stringify(section).includes("more with --rounds"),
  );
  expect(advised.map(({ title }) => title)).toEqual([
    "Side by side",
    "Throughput",
    "Strong scaling",
    "All cases",
  ]);
  expect(answerOf(wide)).toContain("more with --rounds");
});

test("a case that fails in a later run loses the time of the earlier one", () => {
  const failed = madeCase({ status: "failed", verified: false });
  const files = [madeFile("new", [failed], { date: "2026-02-01" }), madeFile("old", [madeCase()])];
  expect(buildReport(files).answer[0].text).toBe("No case has a verified time.");
});

test("full results give every chart, and one case names the commands for the rest", () => {
  expect(chartNames(buildReport(madeEverything()))).toEqual(
    expect.arrayContaining([
      ...["case", "core"].map((unit) => `speed-per-${unit}`),
      ...["degree", "size"].map((axis) => `throughput-against-${axis}`),
      ...["strong", "weak"].flatMap((kind) => [
        `${kind}-scaling-speedup`,
        `${kind}-scaling-efficiency`,
      ]),
      "prediction-speedup",
      "time-per-phase",
      "timeline-of-the-workers",
      "roofline",
      "spread-of-the-samples",
    ]),
  );
  const report = buildReport([madeFile("a.json", [madeCase({ timeline: null, ceilings: null })])]);
  expect(chartNames(report)).toEqual(["time-per-phase", "spread-of-the-samples"]);
  const gaps = rowsWith(report, "No data for").map((row) => Object.values(row).join(": "));
  expect(gaps).toContain("Roofline: cutbench scale");
  expect(gaps).toContain("Weak scaling: speedup and efficiency: cutbench scale --weak");
});

test("a line of a throughput chart holds all else fixed", () => {
  const cases = [2, 3].flatMap((p) => [
    madeCase({ p, h: 8, seconds: 1 }),
    madeCase({ p, h: 16, seconds: 2 }),
    madeCase({ p, h: 16, seconds: 5, workload: { geometry: "sphere" } }),
  ]);
  const points = plotted(buildReport([madeFile("a", cases)]), "throughput-against-degree");
  const centres = new Set(points.filter(({ y, interval }) => y > interval?.[0]).map(({ y }) => y));
  expect(centres).toEqual(new Set([(18 * 5) ** 3 / 2, (19 * 7) ** 3 / 2]));
});

test("the element loops of a weak-scaling run make no chart against size", () => {
  const cases = [8, 10].flatMap((h, at) => [
    madeCase({ method: "element-loop", h }),
    madeCase({ h, threads: at + 1 }),
  ]);
  const report = buildReport([madeFile("a", cases, { settings: { experiment: "weak-scaling" } })]);
  expect(chartNames(report)).toContain("weak-scaling-efficiency");
  expect(chartNames(report)).not.toContain("throughput-against-size");
});

test("the curves of many tile sizes do not crowd one chart", () => {
  const cases = Array.from({ length: 100 }, (_, at) =>
    [1, 2].map((threads) => madeCase({ tile: at + 1, threads })),
  ).flat();
  const report = buildReport([
    madeFile("a", cases, { settings: { experiment: "strong-scaling" } }),
  ]);
  const chart = JSON.stringify(
    chartsOf(report).find(({ name }) => name === "strong-scaling-speedup"),
  );
  expect(new Set(chart.match(/tile \d+/g)).size).toBe(6);
  expect(JSON.stringify(itemsOf(report))).toContain("The charts show 6 of 100 series");
});

test("a run of 200 cases has them all in its table, and few enough charts to read", () => {
  const cases = madeGrid({
    methods: ["dwq", "hybrid", "gauss"],
    degrees: [2, 3, 4, 5, 6],
    sizes: [4, 8, 16, 32],
    threads: [1, 2, 4],
  });
  const report = buildReport([madeFile("a.json", cases)]);
  expect(rowsWith(report, "Rows/s")).toHaveLength(200);
  expect(chartNames(report).length).toBeLessThan(15);
});

test("predictions are labelled as such in the chart and in the table", () => {
  const report = buildReport([madeEverything()[1]]);
  const beyond = plotted(report, "prediction-speedup").filter(
    ({ x, trace }) => x === 64 && trace === undefined,
  );
  expect(beyond.length).toBeGreaterThan(0);
  for (const point of beyond)
    expect(point).toMatchObject({ hollow: true, series: expect.stringContaining("predicted") });
  expect(rowsWith(report, "Predicted speedup")).toHaveLength(9);
});

describe("side by side", () => {
  test("gives ratios per case and per core, what differs, and the unmatched cases", () => {
    const ceilings = { fillSeconds: 0.2, fillBytesPerSecond: 1e9, multiplyAddsPerSecond: 1e9 };
    const wide = [madeCase({ seconds: 0.4, ceilings }), madeCase({ seconds: 0.125, threads: 4 })];
    const report = buildReport([
      madeFile("a", trio({ ceilings }), { machine: { label: "laptop" } }),
      madeFile("b", wide, { machine: { label: "server", cpu: "Other CPU" } }),
    ]);
    const [perCase, perCore, ceiling] = rowsWith(report, "Case").filter((row) => row.server);
    expect(perCase).toMatchObject({ Case: "dwq p=2 h=8, 1 thread", laptop: "800 ms" });
    expect(perCase.server).toMatch(/^2\.00× \(1\.9\d–2\.0\d×\)$/);
    // 0.5 s on 2 threads against 0.125 s on 4: twice the speed for each core.
    expect(perCore.laptop).toBe("125 k on 2");
    expect(perCore.server).toMatch(/^2\.00× \(1\.9\d–2\.0\d×\) on 4$/);
    expect(ceiling).toMatchObject({ laptop: "25%", server: "50%" });
    expect(rowsWith(report, "Property").filter((row) => row.server)).toEqual([
      { Property: "Label", laptop: "laptop", server: "server" },
      { Property: "Processor", laptop: "Test CPU", server: "Other CPU" },
    ]);
    expect(rowsWith(report, "Has none in").map(Object.values)).toEqual([
      ["p=2 h=8", "element-loop (1); dwq (2)", "laptop", "server"],
      ["p=2 h=8", "dwq (4)", "server", "laptop"],
    ]);
  });

  test.each([
    [
      "kernels in one file",
      [madeFile("a", [...trio(), ...trio({ kernel: "js", slow: 4 })])],
      "js",
      "wasm",
    ],
    [
      "runtimes",
      [madeFile("a", trio()), madeFile("b", trio({ slow: 4 }), { runtime: { node: "24.1.0" } })],
      "Node 24.1.0",
      "Node 20.19.0",
    ],
  ])("covers %s", (_, files, other, first) => {
    expect(answerOf(buildReport(files))).toMatch(
      new RegExp(`${other} has 0\\.250× .* the speed of ${first}`),
    );
  });

  test("never matches different workloads", () => {
    const sphere = trio({ workload: { geometry: "sphere" } });
    const report = buildReport([
      madeFile("a", trio()),
      madeFile("b", sphere, { machine: { label: "b" } }),
    ]);
    expect(JSON.stringify(report)).not.toContain("Speed per");
    expect(JSON.stringify(report)).toContain("Unmatched: 6 cases");
  });

  test("keeps each shard's machine", () => {
    const shards = ["Old CPU", "New CPU"].map((cpu, at) => ({
      index: at + 1,
      count: 2,
      machine: { cpu },
      runtime: {},
    }));
    const file = madeFile("m.json", [...trio({ shard: 0 }), ...trio({ shard: 1, p: 3 })], {
      shards,
    });
    const report = buildReport([file]);
    expect(rowsWith(report, "m.json, shard 2")[0]).toEqual({
      Property: "Processor",
      "m.json, shard 1": "Old CPU",
      "m.json, shard 2": "New CPU",
    });
    expect(JSON.stringify(report)).not.toContain("Test CPU");
    expect(
      resultsToCsv([file])
        .match(/\w+ CPU/g)
        .join(),
    ).toBe("Old CPU,Old CPU,Old CPU,New CPU,New CPU,New CPU");
  });
});

test("a history is drawn in commit order, and the rest is about the newest commit", () => {
  const report = buildReport(madeHistory().reverse());
  expect(rowsWith(report, "Commits")).toMatchObject([
    { Case: "dwq p=2 h=8, 1 thread", Kind: "step, slower", Commits: "c24fffffff..c25fffffff" },
  ]);
  const runs = plotted(report, "history-of-dwq-p-2-h-8-1-thread").filter(
    ({ series }) => series === "runs",
  );
  expect(runs.map(({ y }) => y > 0.012)).toEqual([
    ...Array(25).fill(false),
    ...Array(15).fill(true),
  ]);
  expect(rowsWith(report, "Rows/s")).toHaveLength(2);
  expect(rowsWith(report, "c39.json").length).toBeGreaterThan(0);
});

test("the standard suite's scores stand in the answer, with their formula", () => {
  const workloads = [
    ["dwq", 2, 48, "paper"],
    ["dwq", 4, 32, "paper"],
    ["dwq", 6, 24, "paper"],
    ["dwq", 3, 32, "sphere"],
    ["gauss", 4, 32, "none"],
  ];
  const cases = workloads.map(([method, p, h, geometry]) =>
    madeCase({ method, p, h, workload: { geometry }, nonzeros: 5e7, seconds: 0.5 }),
  );
  const report = buildReport([
    madeFile("a", cases, { settings: { suite: { name: "standard", version: 1 } } }),
  ]);
  expect(rowsWith(report, "One-thread score")).toMatchObject([
    { "One-thread score": expect.stringMatching(/^100 \(/), "All-thread score": "incomplete" },
  ]);
  expect(answerOf(report)).toContain("geometric mean");
});

test("the command that repeats a run is quoted for the shell", () => {
  const command = ["run", "--geometry", "x^2 + y^2 < 1", "--label", "Bo's"];
  const items = itemsOf(buildReport([madeFile("a", trio(), { settings: { command } })]));
  expect(items.find(({ kind }) => kind === "command").command).toBe(
    String.raw`cutbench run --geometry 'x^2 + y^2 < 1' --label 'Bo'\''s'`,
  );
});
