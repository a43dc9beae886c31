// The shards of a run: how its cases are dealt, and how the results join.
import { createHash } from "node:crypto";
import { product } from "../../base/axes.js";
import { InputError } from "../../base/errors.js";
import { distinct, groupBy, varies } from "../../base/grouping.js";
import { plainText } from "../../base/text/escape.js";
import { withoutFlags } from "../anonymous.js";
import type { Plan, PlannedCase } from "../plan.js";
import { caseId, changedSolids, describeWorkload } from "../results/case-id.js";
import type { Settings, ResultCase, ResultFile, Warning } from "../results/schema.js";
import { schemaVersionOf } from "../results/schema.js";
import { fixedOf, RUN, headerOf } from "../settings.js";
import { MAX_SHARES, nameShares, requireOneRun, takeCensus } from "./shares.js";
import type { Part, Share } from "./shares.js";

/** Nominal seconds that one round of any case takes to start, allocate and save. */
const OVERHEAD_SECONDS = 0.1;
/** A slow case is still formed twice a round: once to warm up, and once for a sample. */
const FORMATIONS = 2;
/** Of one kind of warning. The shards' own files keep the rest. */
const MOST_FINDINGS = 3;

function oneThreadId(planned: PlannedCase): string {
  return caseId({ ...planned, threads: 1 });
}

/** Cases whose times are divided by one another share a group, and so a machine. */
function groupOf(planned: PlannedCase): string {
  return planned.baseline ?? oneThreadId(planned);
}

/**
 * The weight of each group, heaviest first. Thread counts stay out of it: `all` differs between
 * nodes, and every node must deal the groups in the same way.
 */
export function weighGroups(plan: Plan, sampleSeconds: number): [group: string, weight: number][] {
  const weights = new Map<string, number>();
  for (const planned of new Map(plan.cases.map((each) => [oneThreadId(each), each])).values()) {
    const serialSeconds = Number((planned.cost * planned.threads).toPrecision(6));
    const weight = OVERHEAD_SECONDS + sampleSeconds + FORMATIONS * serialSeconds;
    weights.set(groupOf(planned), (weights.get(groupOf(planned)) ?? 0) + weight);
  }
  return [...weights].sort((a, b) => b[1] - a[1]);
}

/**
 * One share of a plan. The heaviest remaining group goes to the lightest shard, which keeps the
 * heaviest shard within 4/3 of the best split (Graham's rule).
 */
export function shardPlan(
  plan: Plan,
  { index, count }: Share,
  sampleSeconds: number,
): { plan: Plan; shard: Settings["shard"] } {
  const groups = weighGroups(plan, sampleSeconds);
  const loads = new Float64Array(Math.min(count, groups.length));
  const owners = new Map<string, number>();
  for (const [group, weight] of groups) {
    const lightest = loads.indexOf(Math.min(...loads));
    loads[lightest] += weight;
    owners.set(group, lightest + 1);
  }
  const variants = new Set(plan.cases.map((each) => [oneThreadId(each), each.methodDigest].join()));
  const hash = createHash("sha256").update(JSON.stringify([[...owners], [...variants]]));
  return {
    plan: { ...plan, cases: plan.cases.filter((each) => owners.get(groupOf(each)) === index) },
    shard: { index, count, sweep: hash.digest("hex").slice(0, 16) },
  };
}

export interface Shard extends Part {
  readonly result: ResultFile;
}

export function shardOf(path: string, result: ResultFile): Shard {
  const { shard } = result.settings;
  if (shard === null || shard.index > shard.count || shard.count > MAX_SHARES) {
    throw new InputError(
      `${path} is not a shard. Give the result files of cutbench run --shard k/n.`,
    );
  }
  return { path, index: shard.index, count: shard.count, result };
}

function traitsOf({ count, result: { settings, runtime } }: Shard): Record<string, unknown> {
  const shared = Object.entries(fixedOf(RUN));
  return {
    "number of shards": count,
    suite: settings.suite?.name ?? "none",
    ...Object.fromEntries(
      shared.map(([key, setting]) => [headerOf(setting, key), Reflect.get(settings, key)]),
    ),
    build: runtime.build,
    "digest of cases": settings.shard?.sweep,
  };
}

/** The digest of cases notices another solid too, but cannot name it. */
function requireSameSolids([first, ...others]: readonly Shard[]): void {
  for (const { path, result } of others) {
    if (result.settings.shard?.sweep === first.result.settings.shard?.sweep) continue;
    const [change] = changedSolids(first.result.cases, result.cases);
    if (change === undefined) continue;
    throw new InputError(
      `${path} has another solid than ${first.path}: ${plainText(change)}. Run all shards with one file.`,
    );
  }
}

function bySize(a: ResultCase, b: ResultCase): number {
  return (
    describeWorkload(a.workload).localeCompare(describeWorkload(b.workload), "en") ||
    product(a.degree) - product(b.degree) ||
    product(a.elements) - product(b.elements)
  );
}

function casesOf(shards: readonly Shard[]): ResultCase[] {
  const homes = shards.flatMap(({ path, result }) => result.cases.map(({ id }) => ({ id, path })));
  const doubled = groupBy(homes, ({ id }) => id).find((group) => group.length > 1);
  if (doubled) {
    const [{ id, path }, other] = doubled;
    throw new InputError(
      `The case ${id} is doubled, in ${path} and ${other.path}. Merge the shards of one run.`,
    );
  }
  const cases = shards.flatMap(({ result }, shard) =>
    result.cases.map((one) => ({ ...one, shard })),
  );
  return cases.sort(bySize);
}

function warningsOf(shards: readonly Shard[], missing: readonly number[]): Warning[] {
  const { count } = shards[0];
  const kindOf = ({ result: { machine, runtime } }: Shard): string =>
    JSON.stringify([machine.cpu, machine.usableCores, runtime.node]);
  const unfinished = shards.filter(({ result }) => !result.complete).map(({ index }) => index);
  const own = [
    missing.length > 0 && {
      code: "missing-shards",
      message: `Missing shards: ${nameShares(missing, count)}. Run them, and merge again.`,
    },
    unfinished.length > 0 && {
      code: "unfinished-shards",
      message: `Unfinished shards: ${nameShares(unfinished, count)}. Finish them with cutbench run --resume, and merge again.`,
    },
    varies(shards, kindOf) && {
      code: "mixed-machines",
      message:
        "The shards differ in processor, cores or Node version. Speedups hold, but compare times only within a shard.",
    },
  ].filter((warning) => warning !== false);
  const inherited = shards.flatMap(({ index, result }) =>
    result.warnings.map((warning) => ({ ...warning, index })),
  );
  const kinds = groupBy(inherited, ({ code }) => code);
  return [...own, ...kinds.map((kind) => ({ code: kind[0].code, message: joined(kind, count) }))];
}

/** Warnings of one kind as one: what the shards found, and then the advice that all end with. */
function joined(kind: readonly (Warning & { index: number })[], count: number): string {
  const nameOf = (some: typeof kind): string => {
    const indices = distinct(some, ({ index }) => index).sort((a, b) => a - b);
    if (indices.length === 1) return `Shard ${indices[0]}/${count}`;
    return indices.length === count ? "All shards" : `Shards ${nameShares(indices, count)}`;
  };
  const parties = groupBy(kind, ({ message }) => message);
  const { message: first } = kind[0];
  const endings = [...first.matchAll(/(?<=\.) (?=[A-Z])/g)].map(({ index }) => first.slice(index));
  const advice = endings.find((end) => kind.every(({ message }) => message.endsWith(end))) ?? "";
  const findings = parties.slice(0, MOST_FINDINGS).map((party) => {
    const { message } = party[0];
    return `${nameOf(party)}: ${message.slice(0, message.length - advice.length)}`;
  });
  const rest = parties.slice(MOST_FINDINGS).flat();
  if (rest.length > 0) findings.push(`${nameOf(rest)}: likewise.`);
  return findings.join(" ") + advice;
}

/** Joins the shards of one run. Each case keeps the machine that measured it. */
export function mergeShards(shards: readonly Shard[], allowMissing = false): ResultFile {
  requireSameSolids(shards);
  requireOneRun(shards, traitsOf);
  const { ordered, missing } = takeCensus(shards, "Shard");
  if (missing.length > 0 && !allowMissing) {
    throw new InputError(
      `Missing shards: ${nameShares(missing, shards[0].count)}. Run them, or merge the rest with --allow-missing.`,
    );
  }
  const { result: first } = ordered[0];
  const command = withoutFlags(first.settings.command, "--shard", "--out");
  const dates = ordered.flatMap(({ result }) => result.date ?? []);
  const cases = casesOf(ordered);
  return {
    ...first,
    schemaVersion: schemaVersionOf(cases),
    complete: missing.length === 0 && ordered.every(({ result }) => result.complete),
    date: dates.sort().at(0) ?? null,
    settings: { ...first.settings, command, shard: null },
    warnings: warningsOf(ordered, missing),
    shards: ordered.map(({ index, count, result: { machine, runtime, date } }) => ({
      index,
      count,
      machine,
      runtime,
      date,
    })),
    cases,
  };
}
