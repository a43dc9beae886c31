import type { RowMatrix } from "../../assembly/matrix/row-matrix.js";
import { NO_BOX, boxAxis } from "../../assembly/plan/mesh-index.js";
import { AXES, type Triple, indicesOf, perAxis, product } from "../../base/axes.js";
import { seededRandom } from "../../base/statistics/random.js";
import { EXTERIOR, INTERIOR } from "../../geometry/element-type.js";
import type { Team } from "../../parallel/team.js";
import { Sheet } from "../integration/element-quadrature.js";
import { ElementVector } from "../integration/element-vector.js";
import { PointGrid } from "../integration/point-grid.js";
import { PARTS, PointArrays } from "../integration/points.js";
import { numberOf } from "../loops.js";
import { StoredRow } from "../stored-row.js";
import { Subject, agrees, describeError } from "./subject.js";
import type { Claim, RowFault } from "./subject.js";

const SEED = 2022;

// The kinds of row. Those with a DWQ box follow, by its axis.
const INNER = 0;
const AT_BOUNDARY = 1;
const CUT_WITHOUT_BOX = 2;
const WITH_BOX = 3;

/** The function of one held row of each kind that the matrix has, the same in every run. */
export function sampleRows(
  { dofs, held, layout, storage }: RowMatrix,
  dwqBox: Uint8Array,
): number[] {
  const isInner = (index: number, axis: number): boolean =>
    index >= layout.degree[axis] && index < layout.elements[axis];
  const kindOf = (fn: number): number => {
    if (storage.functionType[fn] !== INTERIOR) {
      return dwqBox[fn] === NO_BOX ? CUT_WITHOUT_BOX : WITH_BOX + boxAxis(dwqBox[fn]);
    }
    return indicesOf(fn, layout.functions).every(isInner) ? INNER : AT_BOUNDARY;
  };
  const random = seededRandom(SEED);
  const seen = new Int32Array(WITH_BOX + 3);
  const chosen = new Map<number, number>();
  for (let row = held.from; row < held.to; row++) {
    const kind = kindOf(dofs[row]);
    if (random() * ++seen[kind] < 1) chosen.set(kind, dofs[row]);
  }
  return [...chosen.values()];
}

export interface SampleInput {
  readonly claim: Claim;
  /** By their functions. */
  readonly rows: readonly number[];
}

export function checkSample({ claim, rows }: SampleInput, team: Team): RowFault[] {
  const subject = new Subject(claim);
  const row = new StoredRow(claim.storage);
  const faults: RowFault[] = [];
  team.share(rows.length, (k) => {
    const fault = checkEntries(subject, row, rows[k], team);
    if (fault !== null) faults.push({ fn: rows[k], fault });
  });
  return faults;
}

/**
 * Recomputes a row element by element, and compares each entry relative to its own size. So it sees
 * the far entries too, which are too small to move an identity. Returns the fault, if any.
 */
function checkEntries(subject: Subject, row: StoredRow, fn: number, team: Team): string | null {
  row.select(fn);
  const { first, count, stride } = row;
  const stored = row.bank.subarray(row.start);
  const { entries, sizes } = recomputeRow(subject, fn, team);
  const at = entries.findIndex((entry, k) => !agrees(stored[k], entry, sizes[k]));
  if (at < 0) return null;
  const column = AXES.map((axis) => first[axis] + (Math.floor(at / stride[axis]) % count[axis]));
  return `its entry for the function (${column.join(", ")}) ${describeError(stored[at], entries[at], sizes[at])}`;
}

/** Laid out as the stored row is. A size is the sum of the magnitudes of an entry's terms. */
function recomputeRow(
  subject: Subject,
  fn: number,
  team: Team,
): { entries: Float64Array; sizes: Float64Array } {
  const { space, claim, coefficients, quadrature } = subject;
  const { index, first, count, stride } = space.layout.box(fn);
  const support = perAxis((axis) => count[axis] - space.degree[axis]);
  const rules = subject.weightedPart(fn);
  const entries = new Float64Array(product(count));
  const sizes = new Float64Array(entries.length);
  const grid = new PointGrid(space);
  // Of one element: its entries, and the sizes of those of their terms that may cancel.
  const [local, localSizes] = [new ElementVector(space), new ElementVector(space)];
  const contracted = local.values.slice();
  const [testArrays, integrandArrays] = [new PointArrays(PARTS), new PointArrays(PARTS)];
  const testFunction = perAxis((axis) =>
    new Float64Array(space.functions[axis]).fill(1, index[axis], index[axis] + 1),
  );
  const placeOf = (steps: Triple): number =>
    steps[0] * stride[0] + steps[1] * stride[1] + steps[2] * stride[2];
  const places = Int32Array.from(local.values, (_, k) => placeOf(indicesOf(k, space.order)));

  const add = (points: Sheet | PointGrid, element: Triple, ofSizes: boolean): void => {
    const [tests, integrands] = [testArrays.fit(points), integrandArrays.fit(points)];
    for (const part of coefficients.parts) {
      if (points instanceof Sheet) points.product(testFunction, part, ofSizes, tests[part]);
      else points.product(rules!, part, ofSizes, tests[part]);
    }
    coefficients.apply(points, tests, integrands, ofSizes);
    const sums = ofSizes ? localSizes : local;
    for (const part of coefficients.parts) {
      if (points instanceof Sheet) sums.add(points, integrands[part], part, ofSizes);
      else {
        const splines = perAxis((axis) => subject.rules[axis].splinesOn(element[axis]));
        points.contract(splines, part, ofSizes, integrands[part], contracted);
        for (let k = 0; k < contracted.length; k++) sums.values[k] += contracted[k];
      }
    }
  };

  for (let number = 0; number < product(support); number++) {
    const steps = indicesOf(number, support);
    const element = perAxis((axis) => first[axis] + steps[axis]);
    const type = claim.formedType[numberOf(element, space.elements)];
    if (type === EXTERIOR) continue;
    team.checkpoint();
    const visit = (points: Sheet | PointGrid): void => {
      coefficients.evaluate(points);
      add(points, element, false);
      if (points === grid || !coefficients.isPositive(points)) add(points, element, true);
    };
    local.values.fill(0);
    localSizes.values.fill(0);
    if (rules?.every(({ from, to }, axis) => from <= element[axis] && element[axis] < to)) {
      grid.place(
        element,
        perAxis((axis) => rules[axis].masks[element[axis] - rules[axis].from]),
      );
      visit(grid);
    } else quadrature.forEachSheet(element, type, visit);
    const corner = placeOf(steps);
    places.forEach((place, k) => {
      entries[corner + place] += local.values[k];
      sizes[corner + place] += Math.max(Math.abs(local.values[k]), localSizes.values[k]);
    });
  }
  return { entries, sizes };
}
