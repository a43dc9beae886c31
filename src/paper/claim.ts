import type { Section } from "../report/document.js";

export type Verdict = "holds" | "holds in part" | "does not hold" | "inconclusive" | "not measured";

/** A claim of the paper, and what the saved results say of it. */
export interface Claim {
  readonly id: string;
  readonly claim: string;
  readonly verdict: Verdict;
  readonly evidence: string;
}

/** What one experiment adds to the report. It has no sections if it has no results. */
export interface Findings {
  readonly claims: readonly Claim[];
  readonly sections: readonly Section[];
}

/** From each case's outcome; null is a case that the measurements do not decide. */
function verdictOf(outcomes: readonly (boolean | null)[]): Verdict {
  if (outcomes.length === 0) return "not measured";
  if (outcomes.every((outcome) => outcome === true)) return "holds";
  if (outcomes.includes(false)) return outcomes.includes(true) ? "holds in part" : "does not hold";
  return "inconclusive";
}

export function claimOf(
  id: string,
  claim: string,
  outcomes: readonly (boolean | null)[],
  evidence: string,
  needs: string,
): Claim {
  const verdict = verdictOf(outcomes);
  return { id, claim, verdict, evidence: outcomes.length > 0 ? evidence : `It needs ${needs}.` };
}

/** "3.1 (p=2), 4.2 (p=3)" */
export function byDegree<T extends { readonly degree: number }>(
  items: readonly T[],
  text: (item: T) => string,
): string {
  return items.map((item) => `${text(item)} (p=${item.degree})`).join(", ");
}
