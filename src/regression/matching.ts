import { caseId, caseLabel } from "../results/case-id.js";
import type { ResultCase } from "../results/schema.js";
import { roundMedians } from "../statistics/summary.js";

/** One case, verified and timed on both sides. */
export interface Match {
  readonly id: string;
  readonly label: string;
  readonly old: ResultCase;
  readonly new: ResultCase;
}

/** A case that the reader must know of, whether or not it has a ratio. */
export interface ListedCase {
  readonly id: string;
  readonly label: string;
  readonly status: "stopped verifying" | "unverified" | "incomplete" | "missing" | "new";
  readonly detail: string;
}

/** Settings in which the two sides differ on purpose. The workload is never among them. */
export type Varied = readonly ("kernel" | "method")[];

type Side = "old" | "new";

/** Pairs cases by workload and configuration. The stored ids are not trusted. */
export function matchCases(
  oldCases: readonly ResultCase[],
  newCases: readonly ResultCase[],
  varied: Varied,
): { matches: Match[]; listed: ListedCase[] } {
  const [olds, news] = [byId(oldCases), byId(newCases)];
  const unclaimed = new Map([...news].filter(([id]) => !olds.has(id)));
  const matches: Match[] = [];
  const listed: ListedCase[] = [];
  for (const [id, old] of olds) {
    const partner = news.get(id) ?? claimVariant(old, unclaimed, varied);
    if (partner === undefined) {
      listed.push({ id, label: caseLabel(old), status: "missing", detail: "only on the old side" });
      continue;
    }
    const name = nameOf(old, partner);
    const fault = faultOf(old, partner);
    if (fault) listed.push({ ...name, ...fault });
    if (isTimed(old) && isTimed(partner)) matches.push({ ...name, old, new: partner });
  }
  for (const [id, added] of unclaimed) {
    const detail = `only on the new side${isWrong(added) ? `, and ${whyWrong(added)}` : ""}`;
    listed.push({ id, label: caseLabel(added), status: "new", detail });
  }
  return { matches, listed };
}

/** Whether a case's samples may be used. One that was cut short counts with the rounds it has. */
export function isTimed(measured: ResultCase): boolean {
  const { verified, status, samples } = measured;
  return verified && status !== "failed" && roundMedians(samples).length > 0;
}

/** Of doubles, as a merged file may hold, the first counts, unless a later one is wrong. */
function byId(cases: readonly ResultCase[]): Map<string, ResultCase> {
  const found = new Map<string, ResultCase>();
  for (const measured of cases) {
    const id = caseId(measured);
    if (!found.has(id) || isWrong(measured)) found.set(id, measured);
  }
  return found;
}

function claimVariant(
  old: ResultCase,
  unclaimed: Map<string, ResultCase>,
  varied: Varied,
): ResultCase | undefined {
  if (varied.length === 0) return undefined;
  const asOld = Object.fromEntries(varied.map((setting) => [setting, old[setting]]));
  const wanted = caseId(old);
  const [id, variant] =
    [...unclaimed].find(([, other]) => caseId({ ...other, ...asOld }) === wanted) ?? [];
  if (id !== undefined) unclaimed.delete(id);
  return variant;
}

function nameOf(old: ResultCase, partner: ResultCase): { id: string; label: string } {
  const both = (setting: Varied[number]): string =>
    [...new Set([old[setting], partner[setting]])].join(" → ");
  const label = caseLabel({ ...partner, method: both("method"), kernel: both("kernel") });
  return { id: caseId(partner), label };
}

/** A case that was skipped, or that never got its turn, is unverified but not wrong. */
function isWrong({ status, verified }: ResultCase): boolean {
  return status === "failed" || (status === "ok" && !verified);
}

function whyWrong({ error }: ResultCase): string {
  return error === null ? "not verified" : `failed: ${error}`;
}

function faultOf(old: ResultCase, now: ResultCase): Pick<ListedCase, "status" | "detail"> | null {
  if (isWrong(now) && old.verified && !isWrong(old)) {
    return { status: "stopped verifying", detail: whyWrong(now) };
  }
  const sides: [Side, ResultCase][] = [
    ["new", now],
    ["old", old],
  ];
  const wrong = sides.find(([, measured]) => isWrong(measured));
  if (wrong) return { status: "unverified", detail: `${wrong[0]} side ${whyWrong(wrong[1])}` };
  const short = sides.find(([, measured]) => measured.status !== "ok" || !isTimed(measured));
  if (!short) return null;
  const [side, { status, error }] = short;
  const why = {
    ok: "has no samples",
    pending: "did not finish",
    skipped: "was skipped",
    failed: "failed",
  };
  return {
    status: "incomplete",
    detail: `${side} side ${why[status]}${error ? `: ${error}` : ""}`,
  };
}
