import type { Interval } from "../../src/base/statistics/summary.js";
import {
  formatNumber,
  formatPercent,
  formatRatio,
  formatSeconds,
} from "../../src/base/text/format.js";
import { type Table, figure, table, words } from "../../src/report/document.js";

export const TRIVIAL = { degree: 1, elements: 4 };
export const MANY = 128;

export interface Dispatch {
  readonly build: string;
  readonly threads: number;
  /** The median sample. */
  readonly seconds: number;
  /** What the main thread does within the timed region of a typical sample. */
  readonly serialSeconds: number;
  /** Per sample, with its waking, its checks and the round protocol's message. Null without /proc. */
  readonly mainThreadSeconds: number | null;
}

export interface Repetition {
  readonly elements: number;
  readonly threads: number;
  readonly tiles: number;
  /** The multiply-adds over those of one thread. */
  readonly ratio: number;
}

export interface Speedup {
  readonly geometry: string;
  readonly degree: number;
  readonly value: number;
  readonly interval: Interval | null;
  readonly predicted: number;
}

/** Predicted efficiencies before the memory cap. */
export interface Replay {
  readonly likely: number;
  readonly range: Interval;
  /** The time of all units over that on one thread. */
  readonly work: number | null;
}

/** What ../threads.ts saves. */
export interface ThreadRecord {
  readonly dispatch: readonly Dispatch[];
  readonly repetition: readonly Repetition[];
  readonly speedups: readonly Speedup[];
  readonly replays: readonly Replay[];
}

export function threadTables({ dispatch, repetition, speedups, replays }: ThreadRecord): Table[] {
  return [
    table(`A trivial sample: degree ${TRIVIAL.degree}, ${TRIVIAL.elements} elements`, dispatch, [
      words("Build", ({ build }) => build),
      figure("Threads", ({ threads }) => `${threads}`),
      figure("Wall time", ({ seconds }) => formatSeconds(seconds)),
      figure("Serial work", (row) => formatSeconds(row.serialSeconds)),
      figure("Main thread's CPU time", (row) => formatSeconds(row.mainThreadSeconds)),
    ]),
    table("Repeated work of dwq at degree 4", repetition, [
      figure("Elements", ({ elements }) => `${elements}`),
      figure("Threads", ({ threads }) => `${threads}`),
      figure("Tiles", ({ tiles }) => `${tiles}`),
      figure("Multiply-adds over one thread's", ({ ratio }) => `${ratio.toFixed(3)}×`),
    ]),
    table("Two threads over one, with 32 elements", speedups, [
      words("Geometry", ({ geometry }) => geometry),
      figure("Degree", ({ degree }) => `${degree}`),
      figure("Speedup", ({ value }) => formatRatio(value)),
      figure("95% interval", ({ interval }) => interval?.map(formatNumber).join("–") ?? null),
      figure("Prediction", ({ predicted }) => formatRatio(predicted)),
      figure("Measured over predicted", (row) => formatPercent(row.value / row.predicted, 1)),
    ]),
    table(`The prediction for ${MANY} threads at degree 4 with 64 elements`, replays, [
      figure("Efficiency before the memory cap", ({ likely }) => formatPercent(likely)),
      figure("Range", ({ range }) => range.map((end) => formatPercent(end)).join("–")),
      figure("Work over one thread's", ({ work }) => formatRatio(work)),
    ]),
  ].filter(({ rows }) => rows.length > 0);
}
