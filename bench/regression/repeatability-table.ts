import { formatPercent, formatRatio, formatSeconds } from "../../src/base/text/format.js";
import { type Item, figure, paragraph, table, words } from "../../src/report/document.js";

export interface Summary {
  readonly name: string;
  /** The geometric mean over the runs. */
  readonly pooled: number;
  /** The largest value over the smallest, less 1. */
  readonly span: number;
  readonly reach: number;
  readonly widestReach: number;
  readonly covering: number;
}

/** What ../repeatability.ts saves. */
export interface Repeatability {
  readonly ratios: readonly Summary[];
  readonly runs: readonly { readonly seconds: number }[];
}

export function repeatabilityItems({ ratios, runs }: Repeatability): Item[] {
  return [
    table(null, ratios, [
      words("Ratio", ({ name }) => name),
      figure("Pooled", ({ pooled }) => formatRatio(pooled)),
      figure("Span of the runs", ({ span }) => formatPercent(span, 1)),
      figure("Median interval", ({ reach }) => `±${formatPercent(reach, 1)}`),
      figure("Widest", ({ widestReach }) => `±${formatPercent(widestReach, 1)}`),
      figure("Cover the pooled value", ({ covering }) => `${covering} of ${runs.length}`),
    ]),
    paragraph(
      `The longest run took ${formatSeconds(Math.max(...runs.map(({ seconds }) => seconds)))}.`,
    ),
  ];
}
