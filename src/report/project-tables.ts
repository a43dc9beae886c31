import type { ProjectionCase } from "../accuracy/projection/projection.js";
import { formatTriple } from "../base/axes.js";
import { formatCount } from "../base/text/format.js";
import type { Workload } from "../harness/results/schema.js";
import { SIZE_NOTE } from "./case-table.js";
import { compose, figure, note, table, words, type Column, type Item } from "./document.js";
import { renderTerminal } from "./terminal.js";
import { domainText } from "./wording.js";

/** The norm stands for the operator, and a graded mesh is known by its counts. */
export type CaseSettings = Pick<ProjectionCase, "method" | "degree" | "elements"> &
  Omit<Workload, "breakpoints" | "operator">;

export interface ProjectionRow extends ProjectionCase, CaseSettings {
  /** From the next coarser mesh. */
  readonly rate: number | null;
  readonly gradientRate: number | null;
}

type ProjectionColumn = Column<ProjectionRow>;

const NAMES: readonly ProjectionColumn[] = [
  words("Method", (row) => row.method),
  figure("p", (row) => formatTriple(row.degree)),
  figure("h", (row) => formatTriple(row.elements)),
];

const ERRORS: readonly ProjectionColumn[] = [
  figure("Unknowns", (row) => formatCount(row.unknowns)),
  {
    ...figure(
      "Relative L² error",
      (row) => row.relativeError?.toExponential(3) ?? "no convergence",
    ),
    style: (row) => (row.relativeError === null ? "red" : undefined),
  },
  figure("Rate", (row) => rateText(row.rate, row.roundOff)),
];

const GRADIENT_ERRORS: readonly ProjectionColumn[] = [
  figure("Gradient's error", (row) => row.gradientError?.toExponential(3) ?? null),
  figure("Rate", (row) => rateText(row.gradientRate, row.gradientRoundOff)),
];

const ITERATIONS: ProjectionColumn = figure("Iterations", (row) => formatCount(row.iterations));

function rateText(rate: number | null, roundOff: boolean): string | null {
  return roundOff ? "round-off" : (rate?.toFixed(2) ?? null);
}

const CONDITIONS: readonly ProjectionColumn[] = (["none", "extended"] as const).flatMap((basis) =>
  (["plain", "scaled"] as const).map((kind) =>
    figure(
      basis === "none" ? kind : `extended ${kind}`,
      (row: ProjectionRow) => row.condition?.[basis][kind]?.toExponential(1) ?? null,
    ),
  ),
);

export function renderProjections(rows: readonly ProjectionRow[]): string {
  const [{ target, norm, stabilize, condition }] = rows;
  const headingOf = (row: ProjectionRow): string =>
    domainText({ workload: { ...row, operator: "mass", breakpoints: null } });
  const tableOf = (caption: string, columns: readonly ProjectionColumn[]): Item =>
    table(caption, rows, [...NAMES, ...columns], { keys: NAMES.length, headingOf });
  const basis = stabilize === "none" ? "not stabilized" : "extended B-splines";
  const [name, more] = norm === "h1" ? ["H¹", GRADIENT_ERRORS] : ["L²", []];
  const items = compose(
    tableOf(`${name} projection of ${target}, ${basis}`, [...ERRORS, ...more, ITERATIONS]),
    Boolean(condition) && tableOf("Condition numbers, estimated from below", CONDITIONS),
    note(SIZE_NOTE + (condition ? " Scaled means to a unit diagonal." : "")),
  );
  return renderTerminal(items);
}
