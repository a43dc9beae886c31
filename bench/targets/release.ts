// The cut path beside that of another build.
import { resolve } from "node:path";
import type { KernelName } from "../../src/assembly/kernel/names.js";
import { pairedRatio } from "../../src/base/statistics/paired.js";
import { mean } from "../../src/base/statistics/summary.js";
import { formatRatio } from "../../src/base/text/format.js";
import { kernelObstacle } from "../../src/harness/machine/kernels.js";
import type { ResultCase } from "../../src/harness/results/schema.js";
import { paragraph } from "../../src/report/document.js";
import { type Bench, timeTable } from "./bench.js";
import { guestFrom, wholeCall } from "./other-build.js";
import { type Findings, type Target, atLeast, atMost } from "./target.js";

interface Workload {
  readonly geometry: string;
  /** By default the benchmark's. */
  readonly degrees?: readonly number[];
  /** For the geometric mean over the degrees. */
  readonly wanted: Readonly<Partial<Record<KernelName, number>>>;
}

const WORKLOADS: readonly Workload[] = [
  { geometry: "sphere", wanted: { wasm: 2, native: 3 } },
  { geometry: "gyroid", wanted: { wasm: 2, native: 3 } },
  { geometry: "paper", wanted: { wasm: 1.4, native: 2.2 } },
  { geometry: "none", degrees: [2], wanted: { wasm: 1.5, native: 1.5 } },
  // No kernel or rule was tuned on this shape, or at degree 7.
  { geometry: "torus", degrees: [3, 7], wanted: { wasm: 1, native: 1 } },
];
const CUT = ["paper", "sphere", "gyroid"];
const OVER_WASM = 1.5;

const NO_RELEASE: Findings = {
  targets: [atLeast("Faster than the release by", null, 1, formatRatio)],
  details: [paragraph("No other build was timed: give --release.")],
};

function nativeOverWasm(geometry: string, [wasm, native]: readonly ResultCase[]): Target {
  const name = `Native over WebAssembly, ${geometry}, degree ${wasm.degree[0]}`;
  const ratio = pairedRatio(wasm.pairedSeconds, native.pairedSeconds);
  return atLeast(name, ratio, OVER_WASM, formatRatio);
}

/** Both builds need their native kernel, if this one has it. */
export async function measureRelease(bench: Bench): Promise<Findings> {
  const { release } = bench.settings;
  if (release === undefined) return NO_RELEASE;
  const kernels: KernelName[] = kernelObstacle("native") ? ["wasm"] : ["wasm", "native"];
  const [targets, overWasm, timed]: [Target[], Target[], ResultCase[]] = [[], [], []];
  for (const { geometry, degrees = bench.settings.degrees, wanted } of WORKLOADS) {
    // Per kernel and degree, the logarithm of each round's ratio.
    const logs = kernels.map((): number[][] => []);
    for (const degree of degrees) {
      const plan = await bench.plan({ geometry, degree, kernel: kernels });
      const guests = plan.cases.map((one) => guestFrom(resolve(release), one));
      const sampling = { rounds: bench.rounds(4) };
      const { cases, guestSeconds } = await bench.takeTurns(plan.cases, sampling, guests);
      cases.forEach(({ kernel, pairedSeconds }, k) => {
        const theirs = guests[k].byOwnClock(guestSeconds[k]);
        const ratio = pairedRatio(theirs, pairedSeconds);
        targets.push(atLeast(`${geometry}, ${kernel}, degree ${degree}`, ratio, 1, formatRatio));
        logs[k].push(theirs.map((seconds, round) => Math.log(seconds / pairedSeconds[round])));
      });
      if (cases.length > 1 && degree >= 4) overWasm.push(nativeOverWasm(geometry, cases));
      timed.push(...cases);
    }
    kernels.forEach((kernel, k) => {
      const means = logs[k][0].map((_, round) => Math.exp(mean(logs[k].map((one) => one[round]))));
      const ratio = pairedRatio(means, Array<number>(means.length).fill(1));
      const name = `${geometry}, ${kernel}, geometric mean`;
      targets.push(atLeast(name, ratio, wanted[kernel]!, formatRatio));
    });
  }
  const text =
    "A row that names only a geometry and a kernel says how many times faster this build is.";
  return { targets: [...targets, ...overWasm], details: [paragraph(text), timeTable(timed)] };
}

/** On its own, for a kernel that was built with other flags. */
export async function measureNative(bench: Bench): Promise<Findings> {
  const obstacle = kernelObstacle("native");
  if (obstacle) {
    const targets = [atLeast("Native over WebAssembly", null, OVER_WASM, formatRatio)];
    return { targets, details: [paragraph(obstacle)] };
  }
  const [targets, timed]: [Target[], ResultCase[]] = [[], []];
  for (const geometry of CUT) {
    for (const degree of bench.settings.degrees.filter((each) => each >= 4)) {
      const plan = await bench.plan({ geometry, degree, kernel: ["wasm", "native"] });
      const { cases } = await bench.takeTurns(plan.cases, { rounds: bench.rounds(4) });
      targets.push(nativeOverWasm(geometry, cases));
      timed.push(...cases);
    }
  }
  return { targets, details: [timeTable(timed)] };
}

export async function measureFootprint(bench: Bench): Promise<Findings> {
  const { release, degrees, elements } = bench.settings;
  if (release === undefined) return NO_RELEASE;
  const targets: Target[] = [];
  for (const geometry of CUT) {
    for (const degree of degrees) {
      const ours = await wholeCall({ geometry, degree, elements });
      const theirs = await wholeCall({ geometry, degree, elements }, resolve(release));
      const name = `Peak memory over the release's, ${geometry}, degree ${degree}`;
      targets.push(atMost(name, ours.peakBytes / theirs.peakBytes, 1.1, formatRatio));
    }
  }
  const text = "The peak of a whole process that assembles and verifies once, on one thread.";
  return { targets, details: [paragraph(text)] };
}
