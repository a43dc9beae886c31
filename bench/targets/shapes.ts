import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { pairedRatio } from "../../src/base/statistics/paired.js";
import { median } from "../../src/base/statistics/summary.js";
import {
  formatBytes,
  formatCount,
  formatRatio,
  formatSeconds,
} from "../../src/base/text/format.js";
import { timesFaster } from "../../src/harness/results/derive.js";
import type { ResultCase } from "../../src/harness/results/schema.js";
import { figure, paragraph, table } from "../../src/report/document.js";
import { type Bench, timeTable } from "./bench.js";
import { type WholeCall, guestFrom, wholeCall } from "./other-build.js";
import { type Findings, type Target, atMost } from "./target.js";

export async function measureSolid(bench: Bench): Promise<Findings> {
  const { degrees, solid, release } = bench.settings;
  const nameOf = (degree: number): string =>
    `The solid's time over the release's sphere, degree ${degree}`;
  const wanted = degrees.filter((degree) => degree <= 4);
  if (solid === undefined || release === undefined) {
    const targets = wanted.map((degree) => atMost(nameOf(degree), null, 3, formatRatio));
    return { targets, details: [paragraph("No solid was timed: give --solid and --release.")] };
  }
  const [targets, timed, spheres]: [Target[], ResultCase[], string[]] = [[], [], []];
  for (const degree of wanted) {
    const [sphere] = (await bench.plan({ degree, geometry: "sphere" })).cases;
    const plan = await bench.plan({ degree, geometry: solid });
    const guests = [guestFrom(resolve(release), sphere)];
    const { cases, guestSeconds } = await bench.takeTurns(
      plan.cases,
      { rounds: bench.rounds(5) },
      guests,
    );
    const theirs = guests[0].byOwnClock(guestSeconds[0]);
    const ratio = pairedRatio(cases[0].pairedSeconds, theirs);
    targets.push(atMost(nameOf(degree), ratio, 3, formatRatio));
    timed.push(...cases);
    spheres.push(`${formatSeconds(median(theirs))} at degree ${degree}`);
  }
  const sphere = paragraph(`The release's sphere took ${spheres.join(" and ")}.`);
  return { targets, details: [timeTable(timed), sphere] };
}

/** A binary STL file of a tilted torus, with about this many triangles. */
function torusFile(triangles: number): Buffer {
  const across = Math.max(Math.round(Math.sqrt(triangles / 4)), 3);
  const around = 2 * across;
  const vertex = (i: number, j: number): number[] => {
    const [u, v] = [(i % around) / around, (j % across) / across].map((turn) => 2 * Math.PI * turn);
    const radius = 0.6 + 0.3 * Math.cos(v);
    const [y, z] = [radius * Math.sin(u), 0.3 * Math.sin(v)];
    return [radius * Math.cos(u), 0.8 * y - 0.6 * z, 0.6 * y + 0.8 * z];
  };
  // An 80-byte header and the count; then per triangle a normal, three vertices and two spare bytes.
  const bytes = Buffer.alloc(84 + 50 * 2 * around * across);
  let at = bytes.writeUInt32LE(2 * around * across, 80);
  for (let i = 0; i < around; i++) {
    for (let j = 0; j < across; j++) {
      const [a, b, c, d] = [vertex(i, j), vertex(i + 1, j), vertex(i + 1, j + 1), vertex(i, j + 1)];
      for (const corners of [
        [a, b, c],
        [a, c, d],
      ]) {
        corners.flat().forEach((value, k) => bytes.writeFloatLE(value, at + 12 + 4 * k));
        at += 50;
      }
    }
  }
  return bytes;
}

export async function measureTriangles(bench: Bench): Promise<Findings> {
  const { degrees, elements } = bench.settings;
  const degree = Math.min(...degrees);
  const counts = [1e4, 1e5, 1e6].map((count) => Math.round(count * (elements / 32) ** 2));
  const folder = await mkdtemp(join(tmpdir(), "cutbench-solids-"));
  try {
    const files = counts.map((count) => join(folder, `torus-${count}.stl`));
    const calls: WholeCall[] = [];
    for (const [k, geometry] of files.entries()) {
      await writeFile(geometry, torusFile(counts[k]));
      calls.push(await wholeCall({ degree, elements, geometry }));
    }
    const plan = await bench.plan({ degree, geometry: files });
    const { cases } = await bench.takeTurns(plan.cases, { rounds: bench.rounds(3) });
    const targets = [1, 2].flatMap((k) => {
      const step = `${formatCount(counts[k])} over ${formatCount(counts[k - 1])} triangles, degree ${degree}`;
      return [
        atMost(`Assembly time, ${step}`, timesFaster(cases[k - 1], cases[k]), 10, formatRatio),
        atMost(
          `A whole call's time, ${step}`,
          calls[k].seconds / calls[k - 1].seconds,
          10,
          formatRatio,
        ),
        atMost(
          `A whole call's memory, ${step}`,
          calls[k].bytes / calls[k - 1].bytes,
          10,
          formatRatio,
        ),
      ];
    });
    const details = table(
      "A torus. A whole call reads, mends, assembles and verifies, once",
      [0, 1, 2],
      [
        figure("Triangles", (k) => formatCount(counts[k])),
        figure("Assembly", (k) => formatSeconds(cases[k].seconds)),
        figure("Reading", (k) => formatSeconds(cases[k].untimed?.read)),
        figure("Whole call", (k) => formatSeconds(calls[k].seconds)),
        figure("Its peak over the idle process", (k) => formatBytes(calls[k].bytes)),
      ],
    );
    return { targets, details: [details] };
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

const SIDES = ["abs(x)-0.71", "abs(y)-0.53", "abs(z)-0.41"];
const AS_MAX = `max(${SIDES.join(",")})`;
const AS_DISTANCE = `sqrt(${SIDES.map((side) => `max(${side},0)^2`).join("+")})+min(${AS_MAX},0)`;

export async function measureDistance(bench: Bench): Promise<Findings> {
  const [targets, timed]: [Target[], ResultCase[]] = [[], []];
  for (const degree of bench.settings.degrees) {
    const plan = await bench.plan({ degree, geometry: [AS_MAX, AS_DISTANCE] });
    const { cases } = await bench.takeTurns(plan.cases, { rounds: bench.rounds(4) });
    const name = `A box as an exact distance over the same as a max, degree ${degree}`;
    targets.push(atMost(name, timesFaster(cases[0], cases[1]), 3, formatRatio));
    timed.push(...cases);
  }
  return { targets, details: [timeTable(timed)] };
}
