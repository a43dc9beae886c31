// Cut rules beside those of Algoim (Saye, SIAM J. Sci. Comput. 37, 2015).
import { resolve } from "node:path";
import { json } from "node:stream/consumers";
import { z } from "zod";
import { RunError } from "../../src/base/errors.js";
import { pairedRatio } from "../../src/base/statistics/paired.js";
import { sum } from "../../src/base/statistics/summary.js";
import { formatRatio } from "../../src/base/text/format.js";
import { paragraph } from "../../src/report/document.js";
import { runProgram } from "../peers/program.js";
import type { Bench } from "./bench.js";
import { type Findings, atMost, typicalTime } from "./target.js";

const POINTS = 7;
const SPHERE_VOLUME = (4 / 3) * Math.PI * 0.6 ** 1.5;
const NAME = "Rules and moments, over Algoim's rules alone";

const reply = z.object({ seconds: z.number(), cutElements: z.number(), volume: z.number() });

export async function measureAlgoim(bench: Bench): Promise<Findings> {
  const { algoim, elements } = bench.settings;
  if (algoim === undefined) {
    const details = [paragraph("Algoim was not timed: give --algoim.")];
    return { targets: [atMost(NAME, null, 0.5, formatRatio)], details };
  }
  const run = async (cpu: number | null): Promise<z.infer<typeof reply>> =>
    reply.parse(await runProgram(resolve(algoim), [`${elements}`, `${POINTS}`], json, cpu));
  const { seconds, cutElements, volume } = await run(null);
  if (!(Math.abs(volume / SPHERE_VOLUME - 1) < 1e-6)) {
    throw new RunError(`Algoim's sphere has the volume ${volume}, not ${SPHERE_VOLUME}.`);
  }
  const guest = {
    seconds: 2 * seconds,
    sample: async (cpu: number | null) => (await run(cpu)).seconds,
  };
  const plan = await bench.plan({ geometry: "sphere", degree: 2, cutOrder: POINTS });
  const timed = await bench.takeTurns(plan.cases, { rounds: bench.rounds(6) }, [guest]);
  const [[{ timeline, pairedSeconds }], [theirs]] = [timed.cases, timed.guestSeconds];
  const { start, end } = timeline!.stages.find(({ name }) => name === "cut moments")!;
  const share = (sum(end) - sum(start)) / timeline!.seconds;
  const ours = pairedSeconds.map((time) => share * time);
  const each = (times: number[]): number[] => times.map((time) => time / cutElements);
  const targets = [
    typicalTime("cutbench's rule and moments, per cut element", each(ours)),
    typicalTime("Algoim's rule, per cut element", each(theirs)),
    atMost(NAME, pairedRatio(ours, theirs), 0.5, formatRatio),
  ];
  const text = `The sphere at degree 2, with ${POINTS} points per direction. cutbench's time is the share of its stage "cut moments" in a typical sample, times each round's paired time.`;
  return { targets, details: [paragraph(text)] };
}
