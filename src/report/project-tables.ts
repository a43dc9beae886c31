import type { ProjectionCase } from "../accuracy/projection/projection.js";
import { formatTriple } from "../base/axes.js";
import { formatCount } from "../base/text/format.js";
import type { Problem } from "../geometry/problem.js";
import { SIZE_NOTE } from "./case-table.js";
import { compose, figure, note, table, words, type Column, type Item } from "./document.js";
import { renderTerminal } from "./terminal.js";
import { domainText } from "./wording.js";

export interface ProjectionRow
  extends
    ProjectionCase,
    Pick<Problem, "geometry" | "density" | "operator" | "map" | "cut" | "cutOrder" | "box"> {
  /** From the next coarser mesh. */
  readonly rate: number | null;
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
  figure("Rate", (row) => (row.roundOff ? "round-off" : (row.rate?.toFixed(2) ?? null))),
  figure("Iterations", (row) => formatCount(row.iterations)),
];

const CONDITIONS: readonly ProjectionColumn[] = (["none", "extended"] as const).flatMap((basis) =>
  (["plain", "scaled"] as const).map((kind) =>
    figure(
      basis === "none" ? kind : `extended ${kind}`,
      (row: ProjectionRow) => row.condition?.[basis][kind]?.toExponential(1) ?? null,
    ),
  ),
);

export function renderProjections(rows: readonly ProjectionRow[]): string {
  const [{ target, stabilize, condition }] = rows;
  const headingOf = (row: ProjectionRow): string =>
    domainText({ workload: { ...row, box: [...row.box], breakpoints: null } });
  const tableOf = (caption: string, columns: readonly ProjectionColumn[]): Item =>
    table(caption, rows, [...NAMES, ...columns], { keys: NAMES.length, headingOf });
  const basis = stabilize === "none" ? "not stabilized" : "extended B-splines";
  const items = compose(
    tableOf(`L² projection of ${target}, ${basis}`, ERRORS),
    Boolean(condition) && tableOf("Condition numbers, estimated from below", CONDITIONS),
    note(SIZE_NOTE + (condition ? " Scaled means to a unit diagonal." : "")),
  );
  return renderTerminal(items);
}
