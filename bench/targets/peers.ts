import { RunError } from "../../src/base/errors.js";
import type { KernelName } from "../../src/assembly/kernel/names.js";
import { kernelObstacle } from "../../src/harness/machine/kernels.js";
import { type Item, table } from "../../src/report/document.js";
import { ratioText } from "../../src/report/wording.js";
import { type Ratio, pairedRatio } from "../../src/base/statistics/paired.js";
import { median } from "../../src/base/statistics/summary.js";
import { formatNumber, formatRatio, formatSeconds } from "../../src/base/text/format.js";
import { findIgasf } from "../peers/igasf.js";
import { findPyiga } from "../peers/pyiga.js";
import { densityOf, expectedFacts, mismatch } from "../peers/task.js";
import type { MatrixFacts, Peer, PeerSample, PeerTask } from "../peers/task.js";
import { type Bench, type Guest, nanosecondsPerNonzero, pick } from "./bench.js";
import { atLeast, shown, type Findings } from "./target.js";

const ROUNDS = 5;
const WARP = 0.25;

const OVER_IGASF: Record<"wasm" | "native", Record<number, number>> = {
  wasm: { 2: 2, 4: 4, 6: 6 },
  native: { 2: 3, 4: 7, 6: 10 },
};

/** One assembler on one task. */
interface Timing {
  readonly task: PeerTask;
  readonly name: string;
  /** The medians of its own samples. */
  readonly seconds: number;
  readonly totalSeconds: number;
  /** For a peer: how many times faster `dwq` by each kernel, and `gauss`, were in the samples beside its own. */
  readonly faster?: Partial<Record<string, Ratio>>;
}

function requireMatrix(name: string, task: PeerTask, matrix: MatrixFacts | null): void {
  const fault = matrix && mismatch(task, matrix);
  if (!fault) return;
  throw new RunError(`${name} formed another matrix at degree ${task.degree}: ${fault}.`);
}

/** A first run, which does not count, shows that the peer forms the right matrix. */
async function invite(peer: Peer, task: PeerTask): Promise<Guest & { samples: PeerSample[] }> {
  const began = performance.now();
  requireMatrix(peer.name, task, (await peer.sample(task, true, null)).matrix);
  const samples: PeerSample[] = [];
  const sample = async (cpu: number | null): Promise<number> => {
    const one = await peer.sample(task, false, cpu);
    requireMatrix(peer.name, task, one.matrix);
    samples.push(one);
    return one.seconds;
  };
  return { seconds: (performance.now() - began) / 1000, sample, samples };
}

/** The kernels and the peers take turns on one CPU. */
async function timeTask(
  bench: Bench,
  task: PeerTask,
  kernels: KernelName[],
  all: Peer[],
): Promise<Timing[]> {
  const { degree, elements } = task;
  const peers = all.filter((peer) => peer.suits(task));
  const guests: Awaited<ReturnType<typeof invite>>[] = [];
  for (const peer of peers) {
    bench.bar.update(0, `${peer.name} p=${degree} h=${elements}`);
    guests.push(await invite(peer, task));
  }
  const grid = { degree, elements, geometry: "none", density: densityOf(task), kernel: kernels };
  const gauss = await bench.plan({ ...grid, method: "gauss", kernel: "wasm" });
  const cases = [...(await bench.plan(grid)).cases, ...gauss.cases];
  const result = await bench.takeTurns(cases, { rounds: bench.rounds(ROUNDS) }, guests);
  const ours = kernels.map((kernel) => pick(result, "dwq", kernel));
  const gaussCase = pick(result, "gauss");
  // The harness has verified the entries.
  for (const { rows, nonzeros } of ours) {
    requireMatrix("cutbench", task, { ...expectedFacts(task), rows, nonzeros });
  }
  return [
    ...[...ours, gaussCase].map(({ method, kernel, seconds }) => ({
      task,
      name: `cutbench ${kernel}${method === "dwq" ? "" : `, ${method}`}`,
      seconds,
      totalSeconds: seconds,
    })),
    ...guests.map(({ samples }, at) => ({
      task,
      name: peers[at].name,
      seconds: median(samples.map(({ seconds }) => seconds)),
      totalSeconds: median(samples.map(({ totalSeconds }) => totalSeconds)),
      faster: Object.fromEntries(
        [...ours, gaussCase].map((one) => [
          one === gaussCase ? "gauss" : one.kernel,
          pairedRatio(result.guestSeconds[at], one.pairedSeconds),
        ]),
      ),
    })),
  ];
}

function timingTable(caption: string, timings: readonly Timing[]): Item {
  const over =
    (kernel: string) =>
    ({ faster }: Timing): string | null =>
      faster?.[kernel] ? ratioText(faster[kernel]) : null;
  return table(caption, timings, [
    { title: "Degree", numeric: true, text: ({ task }) => String(task.degree) },
    { title: "Assembler", text: ({ name }) => name },
    { title: "Compared time", numeric: true, text: ({ seconds }) => formatSeconds(seconds) },
    {
      title: "ns per nonzero",
      numeric: true,
      text: ({ task, seconds }) =>
        formatNumber(nanosecondsPerNonzero({ ...expectedFacts(task), seconds })),
    },
    { title: "Whole time", numeric: true, text: ({ totalSeconds }) => formatSeconds(totalSeconds) },
    { title: "wasm is faster by", numeric: true, text: over("wasm") },
    { title: "native is faster by", numeric: true, text: over("native") },
    { title: "gauss is faster by", numeric: true, text: over("gauss") },
  ]);
}

export async function measurePeers(bench: Bench): Promise<Findings> {
  const { degrees, elements, igasf, pyiga, python } = bench.settings;
  const searches = [findIgasf(igasf), await findPyiga(pyiga, python)];
  const peers = searches.flatMap((search) => ("peers" in search ? search.peers : []));
  const obstacle = kernelObstacle("native");
  const kernels: KernelName[] = obstacle ? ["wasm"] : ["wasm", "native"];

  const timings: Timing[] = [];
  const tasks = [0, WARP].flatMap((warp) => degrees.map((degree) => ({ degree, elements, warp })));
  for (const task of tasks) timings.push(...(await timeTask(bench, task, kernels, peers)));
  const [uniform, variable] = [0, WARP].map((warp) =>
    timings.filter(({ task }) => task.warp === warp),
  );

  const targets = (["wasm", "native"] as const).flatMap((kernel) =>
    degrees.map((degree) => {
      const peer = uniform.find(({ task, name }) => task.degree === degree && name === "IgASF");
      const name = `Uncut, density 1, ${kernel}, degree ${degree}: faster than IgASF by`;
      return atLeast(name, peer?.faster?.[kernel] ?? null, OVER_IGASF[kernel][degree], formatRatio);
    }),
  );
  const others = timings.flatMap(({ task, name, faster = {} }) => {
    const density = task.warp === 0 ? "density 1" : "variable density";
    return Object.entries(faster)
      .filter(([ours]) => name !== "IgASF" || task.warp !== 0 || ours === "gauss")
      .map(([ours, ratio]) =>
        shown(
          `Uncut, ${density}, ${ours}, degree ${task.degree}: faster than ${name} by`,
          ratio ?? null,
          formatRatio,
        ),
      );
  });
  const notes = [
    ...searches.flatMap((search) => ("absent" in search ? [search.absent] : [])),
    ...(obstacle ? [obstacle] : []),
    "cutbench: dwq unless stated, over its whole timed region, with classification, layout, rules, density values and dispatch, in buffers that are already allocated.",
    ...peers.map(({ name, includes, suits }) => {
      const slow = degrees.filter((degree) => !suits({ degree, elements, warp: 0 }));
      return `${name}: ${includes}${slow.length > 0 ? ` Too slow to time at degree ${slow.join(" and ")}.` : ""}`;
    }),
    ...(peers.length > 0
      ? [
          "A peer gets the density as the Jacobian determinant of a trilinear map. Its matrix had the right rows, nonzeros and sum.",
          "The peers took turns with cutbench, on its CPU where that can be pinned. Each ratio, with its 95% interval, comes from neighbouring samples, so it can differ from the ratio of the two times.",
        ]
      : []),
  ];
  const details: Item[] = [
    timingTable(`Density 1, ${elements} elements, one thread`, uniform),
    timingTable(`Density ${densityOf(tasks[tasks.length - 1])}`, variable),
    ...notes.map((text): Item => ({ kind: "paragraph", text })),
  ];
  return { targets: [...targets, ...others], details };
}
