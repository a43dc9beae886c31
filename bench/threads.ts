// What many threads cost: dispatch, repeated work, and two real threads against their prediction.
import { join, resolve } from "node:path";
import type { ScalingPoint } from "../src/analysis/scaling/analysis.js";
import type { Prediction } from "../src/analysis/scaling/prediction.js";
import { PACKAGE_ROOT } from "../src/base/files/package.js";
import { median, sum } from "../src/base/statistics/summary.js";
import { note } from "../src/base/text/output.js";
import { defineProblem } from "../src/geometry/problem.js";
import { integer } from "../src/harness/kinds.js";
import { mainThreadOf, threadTimes } from "../src/harness/machine/affinity.js";
import type { ResultFile } from "../src/harness/results/schema.js";
import { RoundProcess } from "../src/harness/round-process.js";
import { countMultiplyAdds } from "../src/parallel/work-plan.js";
import { cutbench, printItems, runScript, saveRecord } from "./regression/script.js";
import { MANY, TRIVIAL, threadTables } from "./regression/thread-tables.js";
import type { Dispatch, Repetition, Replay, Speedup } from "./regression/thread-tables.js";

const DWQ = { method: "dwq", kernel: "wasm", schedule: "dynamic", tile: null } as const;
/** Both builds warm up by the same samples, since their own warm-ups differ. */
const TURNS = { warmUp: 150, timed: 100 };
const TIMEOUT_SECONDS = 120;

/** Samples of a trivial problem, by each build in turn. */
async function measureDispatch(
  builds: Record<string, string>,
  threads: number,
): Promise<Dispatch[]> {
  const request = {
    spec: { ...DWQ, threads, problem: await defineProblem(TRIVIAL) },
    elementStride: 1,
    sampleSeconds: 0,
    memoryLimit: 2 ** 30,
    ceilings: false,
    verifiedChecksum: null,
  };
  const children = Object.values(builds).map((build) => new RoundProcess({ build }));
  const takeTurns = async (turns: number): Promise<void> => {
    for (let turn = 0; turn < turns; turn++) {
      for (const child of children) await child.call("turn", null, TIMEOUT_SECONDS);
    }
  };
  try {
    const mainThreads: number[][] = [];
    for (const child of children) {
      await child.call("open", request, TIMEOUT_SECONDS);
      const workerIds = await child.call("workerIds", null, TIMEOUT_SECONDS);
      mainThreads.push(workerIds.slice(0, 1).map(mainThreadOf));
    }
    await takeTurns(TURNS.warmUp);
    const before = mainThreads.map((ids) => threadTimes(ids).running);
    await takeTurns(TURNS.timed);
    const used = mainThreads.map((ids, side) => threadTimes(ids).running - before[side]);
    const rows: Dispatch[] = [];
    for (const [side, build] of Object.keys(builds).entries()) {
      const { samples, typical } = await children[side].call("finish", null, TIMEOUT_SECONDS);
      const seconds = median(samples.slice(-TURNS.timed));
      const mainThreadSeconds = used[side] / TURNS.timed || null;
      rows.push({
        build,
        threads,
        seconds,
        serialSeconds: typical.timing.serial,
        mainThreadSeconds,
      });
    }
    return rows;
  } finally {
    for (const child of children) await child.close();
  }
}

async function countRepetition(elements: number, threads: number): Promise<Repetition> {
  const problem = await defineProblem({ degree: 4, elements });
  const one = await countMultiplyAdds(problem, DWQ, 1);
  const many = await countMultiplyAdds(problem, DWQ, threads);
  const total = (stages: typeof one): number => sum(stages.flatMap((stage) => stage.multiplyAdds));
  const tiles = many.find(({ name }) => name === "rows")!.multiplyAdds.length;
  return { elements, threads, tiles, ratio: total(many) / total(one) };
}

/** What `cutbench scale --json` prints. */
interface ScaleOutput extends ResultFile {
  readonly scaling: { points: ({ id: string } & Pick<ScalingPoint, "speedup">)[] }[];
  readonly predictions: Prediction[];
}

function measureSpeedups(rounds: number, folder: string): Speedup[] {
  const cases =
    "--degree 2,4,6 --elements 32 --geometry paper --geometry sphere --threads 1,2 --baseline none";
  const rest = ["--rounds", `${rounds}`, "--predict", "2", "--out", join(folder, "scale.json")];
  const { stdout } = cutbench(["scale", ...cases.split(" "), ...rest, "--json"]);
  const result = JSON.parse(stdout) as ScaleOutput;
  return result.scaling.map(({ points: [one, two] }) => {
    const { workload, degree } = result.cases.find(({ id }) => id === one.id)!;
    const { points } = result.predictions.find(({ source }) => source === one.id)!;
    const predicted = points.find(({ schedule }) => schedule === DWQ.schedule)!.speedup;
    return { geometry: workload.geometry, degree: degree[0], ...two.speedup, predicted };
  });
}

function replayMany(rounds: number, folder: string): Replay {
  const flags = `--degree 4 --elements 64 --threads 1,2 --baseline none --predict ${MANY}`;
  const rest = ["--rounds", `${rounds}`, "--out", join(folder, "many.json"), "--json"];
  const result = JSON.parse(
    cutbench(["scale", ...flags.split(" "), ...rest]).stdout,
  ) as ScaleOutput;
  const point = result.predictions[0].points.find(({ schedule }) => schedule === DWQ.schedule)!;
  const [low, high] = point.uncappedRange;
  return { likely: point.uncappedEfficiency, range: [low / MANY, high / MANY], work: point.work };
}

await runScript(
  "npm run --silent bench:threads -- [flags]\n\nMeasures dispatch, repeated work, and two threads over one.",
  {
    release: "The folder of another built cutbench, whose dispatch is measured in turns",
    rounds: "Rounds of two threads over one (4); 0 leaves that part out",
    out: "A folder for the figures",
  },
  async (args, folder) => {
    const release = args.text("release");
    const rounds = args.one("rounds", integer(0)) ?? 4;
    const builds = { this: PACKAGE_ROOT, ...(release && { release: resolve(release) }) };
    note("Dispatch");
    const dispatch = [
      ...(await measureDispatch(builds, 2)),
      ...(await measureDispatch(builds, 48)),
    ];
    note("Repeated work");
    const repetition = [await countRepetition(32, 64), await countRepetition(64, MANY)];
    note("Two threads over one");
    const speedups = rounds > 0 ? measureSpeedups(rounds, folder) : [];
    const replays = rounds > 0 ? [replayMany(rounds, folder)] : [];
    const record = { dispatch, repetition, speedups, replays };
    await saveRecord(args.text("out"), "threads", record);
    printItems(threadTables(record));
  },
);
