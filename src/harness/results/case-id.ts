import { createHash } from "node:crypto";
import { type Triple, formatTriple } from "../../base/axes.js";
import { distinct } from "../../base/grouping.js";
import { plural } from "../../base/text/format.js";
import { fileNameIn } from "../../geometry/solid/solid-file.js";
import { CASE, type Setting, VARIANT, WORKLOAD, headerOf, usualOf } from "../settings.js";
import type { ResultCase, Workload } from "./schema.js";

/** All that decides the matrix. Every ResultCase is one. */
interface WorkloadIdentity {
  readonly degree: Triple;
  readonly elements: Triple;
  readonly workload: Workload;
}

export type CaseIdentity = WorkloadIdentity & Pick<ResultCase, keyof typeof VARIANT>;

type Key = keyof typeof CASE;

/** A case, or the workload that holds the setting in question. */
type Holder = CaseIdentity | Workload;

/** One setting of a case, for whatever names cases. */
export interface CaseField {
  readonly key: Key;
  readonly setting: Setting;
  readonly header: string;
  /** Whether `describeWorkload` covers it. */
  readonly ofWorkload: boolean;
  readonly value: (holder: Holder) => unknown;
  /** It may come from a stranger's file, so escape it. */
  readonly text: (holder: Holder) => string;
  /** Never true of degree, elements, method and threads. */
  readonly isDefault: (holder: Holder) => boolean;
}

function fieldOf(key: Key, setting: Setting): CaseField {
  const ofWorkload = key in WORKLOAD;
  const usual = JSON.stringify(usualOf(setting));
  const value = (holder: Holder): unknown =>
    Reflect.get(ofWorkload && "workload" in holder ? holder.workload : holder, key);
  const show = (stored: unknown): string =>
    stored === null ? (setting.unset ?? "none") : (setting.text ?? String)(stored);
  return {
    key,
    setting,
    header: headerOf(setting, key),
    ofWorkload,
    value,
    text: (holder) => show(value(holder)),
    isDefault: (holder) => JSON.stringify(value(holder)) === usual,
  };
}

/** In the order of a table's columns. */
export const CASE_FIELDS: readonly CaseField[] = Object.entries(CASE).map(([key, setting]) =>
  fieldOf(key as Key, setting),
);

/** "density 2", "static": the group's settings that are neither defaults nor `named` already. */
function departures(group: object, holder: Holder, ...named: Key[]): string[] {
  return CASE_FIELDS.filter(({ key }) => key in group && !named.includes(key))
    .filter((field) => !field.isDefault(holder))
    .map((field) => (field.setting.bare ? "" : `${field.header} `) + field.text(holder));
}

/** "sphere", or "x^2 + y^2 - 0.5, density 1 + x". Case ids depend on these words. */
export function describeWorkload(workload: Workload): string {
  return [workload.geometry, ...departures(WORKLOAD, workload, "geometry")].join(", ");
}

/**
 * Equal exactly when the matrices are: "p4/h32/sphere" or "p4/h32/sphere-stiffness", with a digest
 * for what has no short name.
 */
export function workloadKey({ degree, elements, workload }: WorkloadIdentity): string {
  const isPreset = /^[a-z]{2,}$/.test(workload.geometry);
  const file = fileNameIn(workload.geometry)?.replace(/[^\w.]+/g, "_");
  const words = [isPreset ? workload.geometry : (file ?? "custom")];
  if (workload.operator !== "mass") words.push(workload.operator);
  const description = describeWorkload(workload);
  if (words.join(", ") !== description) {
    const hash = createHash("sha256").update(JSON.stringify([description, workload.breakpoints]));
    words.push(hash.digest("hex").slice(0, 10));
  }
  return `p${formatTriple(degree)}/h${formatTriple(elements)}/${words.join("-")}`;
}

/** For each file name that stands for another solid in the new cases: "part.stl#old is now part.stl#new". */
export function changedSolids(
  olds: readonly Pick<WorkloadIdentity, "workload">[],
  news: readonly Pick<WorkloadIdentity, "workload">[],
): string[] {
  const [before, after] = [olds, news].map((cases) =>
    distinct(cases, ({ workload }) => workload.geometry).filter(fileNameIn),
  );
  const added = after.filter((geometry) => !before.includes(geometry));
  return before
    .filter((geometry) => !after.includes(geometry))
    .flatMap((old) => {
      const now = added.find((geometry) => fileNameIn(geometry) === fileNameIn(old));
      return now ? `${old} is now ${now}` : [];
    });
}

/** "dwq/p4/h32/paper/wasm/t2", then whatever else is not a default: "/static/tile4". */
export function caseId(identity: CaseIdentity): string {
  const { method, kernel, threads } = identity;
  const others = departures(VARIANT, identity, "method", "kernel", "threads");
  const tags = others.map((words) => words.replaceAll(" ", ""));
  return [method, workloadKey(identity), kernel, `t${threads}`, ...tags].join("/");
}

/** "p=4 h=32", then the workload unless it is the paper's. */
export function workloadLabel({ degree, elements, workload }: WorkloadIdentity): string {
  const size = `p=${formatTriple(degree)} h=${formatTriple(elements)}`;
  const description = describeWorkload(workload);
  return description === "paper" ? size : `${size} ${description}`;
}

/** For people: "dwq p=4 h=32, 2 threads", then whatever is not a default. */
export function caseLabel(identity: CaseIdentity): string {
  const { method, threads } = identity;
  const others = departures(VARIANT, identity, "method", "threads");
  return [`${method} ${workloadLabel(identity)}`, plural(threads, "thread"), ...others].join(", ");
}
