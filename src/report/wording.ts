import { formatTriple } from "../axes.js";
import { describeWorkload } from "../results/case-id.js";
import type { ResultCase } from "../results/schema.js";
import {
  formatNumber,
  formatPercent,
  formatRate,
  formatRatio,
  formatSeconds,
  plural,
} from "../terminal/format.js";
import type { Entry } from "./entries.js";
import { varies } from "./grouping.js";

type Bounds = readonly [number, number] | null | undefined;

export const ESTIMATE_NOTE =
  "~ marks an estimate: the element loop was timed on a sample of its elements.";

export const HOLLOW_NOTE = "Hollow marks rest on estimates.";

export function joinParts(parts: readonly (string | false | null | undefined)[]): string {
  return parts.filter(Boolean).join(", ");
}

export function marked(text: string, estimated: boolean): string {
  return estimated ? `~${text}` : text;
}

export function timeText({ seconds, estimated }: ResultCase): string {
  return marked(formatSeconds(seconds), estimated);
}

export function rateText(rate: number | null, estimated: boolean): string | null {
  return rate === null ? null : marked(formatRate(rate), estimated);
}

export function speedupText({
  speedup,
  speedupEstimated,
  id,
  baseline,
}: ResultCase): string | null {
  return speedup === null || id === baseline ? null : formatRatio(speedup, speedupEstimated);
}

export function ceilingText({ ceilingShare, estimated }: ResultCase): string | null {
  return ceilingShare === null ? null : marked(formatPercent(ceilingShare), estimated);
}

/** "1.20–1.45", or "12.0–14.5 ms" where both ends have the same unit. */
export function rangeText(
  bounds: Bounds,
  format: (value: number) => string = formatNumber,
): string | null {
  if (!bounds) return null;
  const [low, high] = bounds.map((bound) => format(bound));
  const unit = /[^\d.]*$/.exec(high)?.[0] ?? "";
  return `${/[^\d.]*$/.exec(low)?.[0] === unit ? low.slice(0, low.length - unit.length) : low}–${high}`;
}

/** A figure with its interval in brackets, if it has one. */
export function withRange(
  value: number,
  bounds: Bounds,
  format: (value: number) => string,
): string {
  return bounds ? `${format(value)} (${rangeText(bounds, format)})` : format(value);
}

/** "geometry paper", then whatever departs from the defaults. */
export function domainText({ workload }: ResultCase): string {
  return `geometry ${describeWorkload(workload)}`;
}

export function sizeText({ degree, elements }: ResultCase): string {
  return `p=${formatTriple(degree)} h=${formatTriple(elements)}`;
}

export function threadsText({ threads }: ResultCase): string {
  return plural(threads, "thread");
}

const TRAITS: { readonly text: (entry: ResultCase) => string; readonly usual?: string }[] = [
  { text: ({ method }) => method },
  { text: sizeText },
  { text: threadsText },
  { text: ({ schedule }) => schedule, usual: "dynamic" },
  { text: ({ tile }) => `tile ${tile ?? "auto"}`, usual: "tile auto" },
  { text: domainText },
];

/** Short labels for a chart's rows, and what all of them share, for its subtitle. */
export function contrast(
  entries: readonly Entry[],
  perCore = false,
): {
  shared: string;
  labelOf: (entry: Entry) => string;
} {
  const relevant = TRAITS.filter(({ text }) => !perCore || text !== threadsText);
  const telling = relevant.filter(({ text }, at) => at === 0 || varies(entries, text));
  const shared = relevant.filter((trait) => !telling.includes(trait));
  const words = (traits: typeof TRAITS, entry: Entry): string =>
    joinParts(traits.map(({ text, usual }) => text(entry) !== usual && text(entry)));
  return { shared: words(shared, entries[0]), labelOf: (entry) => words(telling, entry) };
}

/** The method, with its schedule and tile where they are not the defaults. */
export function variantText({ method, schedule, tile }: ResultCase): string {
  return joinParts([method, schedule !== "dynamic" && schedule, tile !== null && `tile ${tile}`]);
}

/** The full table has every case; a chart may have fewer. */
export function selectionNote(shown: number, all: number): string | false {
  return shown < all && `${shown} of ${all} cases: those nearest the fastest.`;
}
