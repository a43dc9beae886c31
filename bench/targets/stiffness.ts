import type { Csr } from "../../src/assembly/matrix/csr.js";
import { RunError } from "../../src/base/errors.js";
import { pairedRatio } from "../../src/base/statistics/paired.js";
import { median } from "../../src/base/statistics/summary.js";
import { formatRatio, formatSeconds } from "../../src/base/text/format.js";
import { timesFaster } from "../../src/harness/results/derive.js";
import type { ResultCase } from "../../src/harness/results/schema.js";
import { assemble } from "../../src/index.js";
import { figure, paragraph, table } from "../../src/report/document.js";
import { ratioText } from "../../src/report/wording.js";
import { findIgasf, sampleStiffness } from "../peers/igasf.js";
import { BENT_MAP } from "../peers/task.js";
import { type Bench, timeTable } from "./bench.js";
import { type Findings, type Target, atLeast, atMost, shown } from "./target.js";

const OVER_MASS = { none: 3.5, sphere: 2.5 };
const OVER_IGASF = 4;
/** The matrices are compared entry by entry on this mesh. */
const COMPARED_ELEMENTS = 8;
const ENTRY_TOLERANCE = 1e-11;

export async function measureStiffness(bench: Bench): Promise<Findings> {
  const [targets, timed]: [Target[], ResultCase[]] = [[], []];
  for (const [geometry, bound] of Object.entries(OVER_MASS)) {
    for (const degree of bench.settings.degrees) {
      const plan = await bench.plan({ geometry, degree, operator: ["mass", "stiffness"] });
      const { cases } = await bench.takeTurns(plan.cases, { rounds: bench.rounds(4) });
      const name = `Stiffness's time over mass's, ${geometry}, degree ${degree}`;
      targets.push(atMost(name, timesFaster(cases[0], cases[1]), bound, formatRatio));
      timed.push(...cases);
    }
  }
  return { targets, details: [timeTable(timed)] };
}

/** The largest difference of two entries over √(K_ii·K_jj). Infinite if the patterns differ. */
export function entryDistance(ours: Csr, theirs: Csr): number {
  const { indptr, indices, data } = ours;
  const alike = (key: "indptr" | "indices"): boolean =>
    ours[key].length === theirs[key].length && ours[key].every((at, k) => at === theirs[key][k]);
  if (!alike("indptr") || !alike("indices")) return Infinity;
  const diagonal = Array.from(
    indptr.subarray(0, -1),
    (start, row) => data[indices.indexOf(row, start)],
  );
  let most = 0;
  diagonal.forEach((own, row) => {
    for (let k = indptr[row]; k < indptr[row + 1]; k++) {
      most = Math.max(
        most,
        Math.abs(data[k] - theirs.data[k]) / Math.sqrt(own * diagonal[indices[k]]),
      );
    }
  });
  return most;
}

export async function measureMapped(bench: Bench): Promise<Findings> {
  const { degrees, elements, igasf } = bench.settings;
  const search = findIgasf(igasf);
  if ("absent" in search) {
    const name = "Mapped stiffness: faster than IgASF by";
    const targets = [atLeast(name, null, OVER_IGASF, formatRatio)];
    return { targets, details: [paragraph(search.absent)] };
  }
  const problem = { geometry: "none", operator: "stiffness", map: BENT_MAP } as const;
  const rows = [];
  for (const degree of degrees) {
    const small = { degree, elements: Math.min(elements, COMPARED_ELEMENTS) };
    const theirs = await sampleStiffness(igasf!, small, true, null);
    const ours = await assemble({ ...problem, ...small }, { method: "gauss", threads: 1 });
    const distance = entryDistance(ours.toCsr(), theirs.matrix!);
    if (!(distance <= ENTRY_TOLERANCE)) {
      throw new RunError(
        `At degree ${degree}, IgASF's matrix differs from that of gauss by ${distance}.`,
      );
    }

    const samples: (typeof theirs)[] = [];
    const guest = {
      seconds: theirs.totalSeconds * (elements / small.elements) ** 3,
      async sample(cpu: number | null): Promise<number> {
        samples.push(await sampleStiffness(igasf!, { degree, elements }, false, cpu));
        return samples.at(-1)!.seconds;
      },
    };
    const plan = await bench.plan({ ...problem, degree, method: ["dwq", "gauss"] });
    const { cases, guestSeconds } = await bench.takeTurns(plan.cases, { rounds: bench.rounds(3) }, [
      guest,
    ]);
    const [dwq, gauss] = cases.map(({ pairedSeconds }) =>
      pairedRatio(guestSeconds[0], pairedSeconds),
    );
    rows.push({ degree, distance, cases, samples, dwq, gauss });
  }
  const targets = rows.flatMap(({ degree, distance, dwq, gauss }) => {
    const at = `Mapped stiffness, degree ${degree}`;
    const equal = `${at}: gauss's largest difference from IgASF, over √(K_ii·K_jj)`;
    return [
      ...(degree >= 4
        ? [atLeast(`${at}: faster than IgASF by`, dwq, OVER_IGASF, formatRatio)]
        : []),
      shown(`${at}: gauss is faster than IgASF by`, gauss, formatRatio),
      atMost(equal, distance, ENTRY_TOLERANCE, (value) => value.toExponential(1)),
    ];
  });
  const peer = table("IgASF on the same map", rows, [
    figure("Degree", ({ degree }) => String(degree)),
    figure("Compared time", ({ samples }) =>
      formatSeconds(median(samples.map((one) => one.seconds))),
    ),
    figure("Whole time", ({ samples }) =>
      formatSeconds(median(samples.map((one) => one.totalSeconds))),
    ),
    figure("dwq is faster by", ({ dwq }) => ratioText(dwq)),
    figure("gauss is faster by", ({ gauss }) => ratioText(gauss)),
  ]);
  const includes = `IgASF: ${search.peers[0].includes} cutbench's time includes the Jacobian and the coefficients.`;
  return {
    targets,
    details: [timeTable(rows.flatMap(({ cases }) => cases)), peer, paragraph(includes)],
  };
}
