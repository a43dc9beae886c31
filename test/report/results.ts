// Made-up results, for tests of how a report draws them. Their times are no machine's.
import { PHASES } from "../../dist/src/assembly/phases.js";
import { caseId } from "../../dist/src/harness/results/case-id.js";
import { deriveFigures } from "../../dist/src/harness/results/derive.js";
import { pictureOf } from "../../dist/src/harness/results/picture.js";
import { resultCaseSchema, resultFileSchema } from "../../dist/src/harness/results/schema.js";
import { topologyOf } from "../scaling/fixture.js";

const COST = { dwq: 1, hybrid: 1.3, gauss: 2, "element-loop": 10 };
const SHARES = [0.02, 0.03, 0.05, 0.3, 0.2, 0.35];
/** Factors on the six rounds. Their median is 1. */
const ROUNDS = [0.98, 1.01, 0.99, 1.02, 1, 1];

function timelineOf(seconds, threads) {
  const units = [...Array(4 * threads).keys()];
  const stage = (name, from, length) => {
    const start = units.map((unit) => seconds * (from + (length * Math.floor(unit / threads)) / 4));
    const end = units.map((unit) => start[unit] + (seconds * length) / (unit === 3 ? 6 : 4));
    const ones = units.map(() => 1);
    return {
      name,
      size: ones,
      cost: ones,
      worker: units.map((unit) => unit % threads),
      start,
      end,
    };
  };
  const stages = [stage("cut moments", 0.02, 0.3), stage("rows", 0.33, 0.67)];
  return { seconds, serial: [[0, 0.02 * seconds]], stages };
}

/** One case. Its time follows from its size and method unless `seconds` is given. */
export function madeCase({
  method = "dwq",
  p = 2,
  h = 8,
  threads = 1,
  seconds = 0,
  slow = 1,
  ...rest
} = {}) {
  const rows = (h + p) ** 3;
  const nonzeros = rows * (2 * p + 1) ** 3;
  const work = nonzeros * (Number(COST[method]) || 3) ** (p / 2) * (1 + 8 / h);
  const time = seconds || slow * 2e-9 * work * (0.05 + 0.95 / threads);
  const phases = (factor) =>
    Object.fromEntries(PHASES.map((phase, at) => [phase, factor * SHARES[at]]));
  const entry = resultCaseSchema.parse({
    id: "",
    method,
    degree: [p, p, p],
    elements: [h, h, h],
    threads,
    verified: true,
    rows,
    nonzeros,
    samples: ROUNDS.map((round) => [1.04, 1, 0.99].map((sample) => time * round * sample)),
    seconds: null,
    nonzerosPerSecond: null,
    speedup: null,
    phases: phases(time),
    serialSeconds: 0.02 * time,
    dispatchSeconds: 0.01 * time,
    workers: Array(threads).fill({ busy: phases(time), idle: phases(0.02 * time * (threads - 1)) }),
    timeline: timelineOf(time, threads),
    multiplyAdds: 10 * work,
    bytesMoved: 9 * nonzeros,
    peakMemoryBytes: 1e8 + 8 * nonzeros,
    ceilings: {
      fillSeconds: nonzeros / 2e9,
      fillBytesPerSecond: 16e9,
      multiplyAddsPerSecond: 8e9 * threads,
    },
    ...rest,
  });
  const baseline = caseId({
    ...entry,
    method: "element-loop",
    threads: 1,
    schedule: "dynamic",
    tile: null,
  });
  return { ...entry, id: caseId(entry), baseline };
}

/** Every combination, each workload with its element loop, which is estimated from degree 4 on. */
export function madeGrid({
  methods = ["dwq", "gauss"],
  degrees = [2],
  sizes = [8],
  threads = [1, 2],
  ...rest
} = {}) {
  return degrees.flatMap((p) =>
    sizes.flatMap((h) => [
      madeCase({ method: "element-loop", p, h, estimated: p >= 4, ...rest }),
      ...methods.flatMap((method) =>
        threads.map((count) => madeCase({ method, p, h, threads: count, ...rest })),
      ),
    ]),
  );
}

export function madeFile(name, cases, { machine = {}, ...rest } = {}) {
  const result = resultFileSchema.parse({
    schemaVersion: 1,
    complete: true,
    date: "2026-01-02T03:04:05Z",
    machine: { cpu: "Test CPU", arch: "x64", logicalCores: 64, usableCores: 64, ...machine },
    runtime: { node: "20.19.0" },
    settings: { command: ["run", "--degree", "2"], rounds: 6 },
    cases: deriveFigures(cases),
    ...rest,
  });
  return { name, result };
}

/** One run for each of 40 commits. From commit 25 on, dwq takes 30% longer. */
export function madeHistory() {
  return Array.from({ length: 40 }, (_, depth) => {
    const noise = 1 + 0.01 * Math.sin(7 * depth * depth);
    const cases = [
      madeCase({ seconds: noise * (depth < 25 ? 0.01 : 0.013) }),
      madeCase({ method: "gauss", seconds: noise * 0.02 }),
    ];
    const hash = `c${String(depth).padStart(2, "0")}`.padEnd(40, "f");
    return madeFile(`${hash.slice(0, 3)}.json`, cases, { commit: { hash, depth } });
  });
}

/** Results that fill every section, with `text` wherever a user or a stranger can put text. */
export function madeEverything(text = "other") {
  const threads = [1, 2, 4, 8, 16, 32];
  const workload = { geometry: text, density: text };
  const prediction = { threads: [2, 4, 64] };
  const picture = pictureOf(
    new Uint8Array(8 ** 3).map((_, at) => at % 3),
    [8, 8, 8],
  );
  return [
    madeFile("sweep.json", madeGrid({ degrees: [2, 3, 4], sizes: [8, 16] })),
    madeFile("strong.json", madeGrid({ methods: ["dwq"], degrees: [3], sizes: [32], threads }), {
      settings: { experiment: "strong-scaling", prediction },
    }),
    madeFile(
      "weak.json",
      [1, 2, 4].map((count) => madeCase({ threads: count, h: 8 + 2 * count })),
      {
        settings: { experiment: "weak-scaling" },
      },
    ),
    madeFile(
      `${text}.json`,
      [
        ...madeGrid({ degrees: [2, 4], sizes: [16], threads: [1, 4], slow: 2 }),
        ...madeGrid({ methods: [text], degrees: [2, 3], workload, picture }),
        madeCase({ p: 5, status: "failed", verified: false, error: text }),
      ],
      {
        machine: { label: text, cpu: text, os: text },
        settings: { command: ["run", "--label", text] },
        warnings: [{ code: "busy", message: text }],
      },
    ),
  ];
}

/** Strong scaling up to all 128 hardware threads of two sockets. */
export function madeServer() {
  const cases = [1, 2, 3, 4, 5, 6, 7, 8, 12, 16, 24, 32, 48, 64, 96, 128].map((threads) => {
    const cores = Math.min(threads, 64) + 0.2 * Math.max(threads - 64, 0);
    const cpus = [...Array(threads).keys()];
    return madeCase({ p: 4, h: 64, threads, cpus, seconds: 0.004 + 1 / cores });
  });
  const topology = topologyOf({ sockets: 2, cores: 32, siblings: 2 });
  return madeFile("server.json", cases, {
    machine: { physicalCores: 64, logicalCores: 128, usableCores: 128, topology },
    settings: { experiment: "strong-scaling", prediction: { threads: [4, 16, 64, 256] } },
  });
}
