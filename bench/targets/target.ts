import type { Ratio } from "../../src/base/statistics/paired.js";
import { type Interval, summarize } from "../../src/base/statistics/summary.js";
import { formatPercent, formatRatio, formatSeconds } from "../../src/base/text/format.js";
import { withInterval } from "../../src/base/text/interval.js";
import { type Item, type Table, table } from "../../src/report/document.js";

/** A figure beside the bound that it should keep. */
export interface Target {
  readonly name: string;
  readonly wanted: string;
  readonly measured: string;
  /** The numbers behind `measured`. */
  readonly figure?: Ratio;
  readonly verdict: "met" | "missed" | "undecided" | "not measured" | "no bound";
}

/** What one part of the benchmark found: its targets, and the figures behind them. */
export interface Findings {
  readonly targets: readonly Target[];
  readonly details: readonly Item[];
}

type Format = (value: number) => string;
type Figure = number | Ratio | null;

/** A ratio decides only if all of its interval lies inside the wanted range, or all outside. */
function judge(
  name: string,
  wanted: string,
  figure: Figure,
  [least, most]: Interval,
  format: Format,
): Target {
  const { value, interval } =
    figure === null || typeof figure === "number"
      ? { value: figure ?? NaN, interval: null }
      : figure;
  if (!Number.isFinite(value)) return { name, wanted, measured: "–", verdict: "not measured" };
  const [low, high] = interval ?? [value, value];
  const missed = high < least || low > most;
  const verdict = low >= least && high <= most ? "met" : missed ? "missed" : "undecided";
  return {
    name,
    wanted,
    measured: withInterval(value, interval, format),
    figure: { value, interval },
    verdict,
  };
}

export function atLeast(name: string, figure: Figure, bound: number, format: Format): Target {
  return judge(name, `at least ${plain(format(bound))}`, figure, [bound, Infinity], format);
}

export function atMost(name: string, figure: Figure, bound: number, format: Format): Target {
  return judge(name, `at most ${plain(format(bound))}`, figure, [-Infinity, bound], format);
}

/** A figure to publish. */
export function shown(name: string, figure: Figure, format: Format): Target {
  const target = judge(name, "–", figure, [-Infinity, Infinity], format);
  return target.verdict === "met" ? { ...target, verdict: "no bound" } : target;
}

/** From one time per round. */
export function typicalTime(name: string, rounds: readonly number[]): Target {
  const { seconds: value, interval } = summarize(rounds.map((seconds) => [seconds]));
  return shown(name, { value, interval }, formatSeconds);
}

/** For an estimate over the true figure. */
export function nearOne(name: string, ratio: Ratio, error: number): Target {
  return judge(name, `1× ±${formatPercent(error)}`, ratio, [1 - error, 1 + error], formatRatio);
}

/** A bound is exact: "~2.00×" becomes "2×". */
function plain(figure: string): string {
  return figure.replace(/~?([\d.]+)/, (_, digits: string) => String(Number(digits)));
}

export function targetTable(targets: readonly Target[]): Table {
  return table(null, targets, [
    { title: "Target", text: ({ name }) => name },
    { title: "Wanted", text: ({ wanted }) => wanted },
    { title: "Measured, 95%", numeric: true, text: ({ measured }) => measured },
    { title: "Verdict", text: ({ verdict }) => verdict },
  ]);
}
