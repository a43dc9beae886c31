// Integrals over one element by a loop over its points. Triples are in the order of the main sweep.
import { type Triple, product } from "../../base/axes.js";
import { toOddCacheLines } from "../kernel/heap.js";
import { operands } from "../kernel/kernel.js";
import type { ElementMatrix } from "../row-store.js";
import type { Workspace } from "../workspace.js";
import type { ElementPoints } from "./element-points.js";

// The upper triangle is formed in strips of this many rows.
const STRIP = 8;

const [weights, tests, trials, entries, source] = operands();

/** Terms with one test derivative and successive trial derivatives, by their places in the operator. */
interface TermRange {
  readonly first: number;
  readonly test: number;
  readonly trial: number;
  count: number;
}

/**
 * An element matrix, Σ_term Σ_q weight_q · ∂B_i(x_q) · ∂B_j(x_q), as a product of two dense
 * matrices, of which symmetry saves half. Functions are numbered with a fastest.
 */
export class PointLoop {
  readonly functions: number;
  /** The distance between the rows of `values`, and of an element matrix. */
  readonly row: number;
  /** The caller fills these, without gaps: [derivative][point][function], and [term][point]. */
  readonly values: number;
  readonly weights: number;
  private readonly weighted: number;
  private readonly ranges: TermRange[] = [];

  /** An element matrix has `spare` unused columns. */
  constructor(
    private readonly workspace: Workspace,
    mostPoints: number,
    spare = 0,
  ) {
    const { space, arena } = workspace;
    const { terms, derivatives } = workspace.operator;
    this.functions = product(space.order);
    this.row = toOddCacheLines(this.functions + spare);
    this.values = arena.take(derivatives.length * mostPoints * this.row);
    this.weighted = arena.take(derivatives.length * mostPoints * this.row);
    this.weights = arena.take(terms.length * mostPoints);
    terms.forEach((term, first) => {
      const [test, trial] = [derivatives.indexOf(term.test), derivatives.indexOf(term.trial)];
      const last = this.ranges.at(-1);
      if (last?.test === test && last.trial + last.count === trial) last.count++;
      else this.ranges.push({ first, test, trial, count: 1 });
    });
  }

  matrixAt(address: number): ElementMatrix {
    const { row, workspace } = this;
    const [a, b] = workspace.space.inSweep(workspace.space.order);
    return { address, rowStride: [row, a * row, a * b * row], columnStride: [1, a, a * b] };
  }

  /** Adds to the upper triangle of `matrix`. */
  sum(points: number, matrix: number): void {
    const { functions, row, values, weighted, ranges } = this;
    const { kernel, operator } = this.workspace;
    const sheet = points * row;
    for (let k = 0; k < ranges.length; k++) {
      const { first, test, trial, count } = ranges[k];
      weights.at(this.weights + first * points, 1, count, 0, points).batch(points, 1);
      trials.at(values + trial * sheet, count, functions, sheet).batch(points, row);
      tests.at(weighted + test * sheet, 1, functions).batch(points, row);
      kernel.multiply(tests, k > 0 && ranges[k - 1].test === test ? "+=" : "=", weights, trials);
    }
    const depth = operator.derivatives.length * points;
    for (let i = 0; i < functions; i += STRIP) {
      const rows = Math.min(STRIP, functions - i);
      tests.at(weighted + i, depth, rows, row).transposed();
      trials.at(values + i, depth, functions - i, row);
      entries.at(matrix + i * row + i, rows, functions - i, row);
      kernel.multiply(entries, "+=", tests, trials);
    }
  }

  /** Fills the first `columns` columns of the lower triangle from the upper one. */
  mirror(matrix: number, columns: number = this.functions): void {
    const { functions, row } = this;
    for (let i = 0; i < Math.min(columns, functions - 1); i++) {
      const diagonal = matrix + i * (row + 1);
      entries.at(diagonal + row, 1, functions - 1 - i, 0, row);
      this.workspace.kernel.copy(entries, "=", source.at(diagonal + 1, 1, functions - 1 - i));
    }
  }

  /** Moves the upper triangle up and left by `distance`, drawing in the spare rows and columns. */
  shift(matrix: number, distance: number): void {
    const { functions, row } = this;
    for (let i = 0, diagonal = matrix; i < functions; i += STRIP, diagonal += STRIP * (row + 1)) {
      const rows = Math.min(STRIP, functions - i);
      source.at(diagonal + distance * (row + 1), rows, functions - i, row);
      this.workspace.kernel.copy(entries.at(diagonal, rows, functions - i, row), "=", source);
    }
  }
}

const [alongA, alongB, alongC, coefficient, faces, heights] = operands();

/**
 * One test function's integrals, at one multiply-add for each point and trial function. The weights
 * may depend on the test function, so it uses no symmetry.
 */
export class TestPointLoop {
  readonly order: Triple;
  /** The factors along a and b, [qb][qa][jb][ja]; and the coefficient times those along c, [qc][qb][qa][jc]. */
  private readonly faces: number;
  private readonly heights: number;

  constructor(private readonly workspace: Workspace) {
    const { space, arena } = workspace;
    this.order = space.inSweep(space.order);
    this.faces = arena.take((this.order[0] * this.order[1]) ** 2);
    this.heights = arena.take(product(this.order) * this.order[2]);
  }

  /** Writes [jc][jb][ja] at `out`, for the element's test function (ia, ib, ic). */
  form(
    terms: readonly ElementPoints[],
    element: Triple,
    ia: number,
    ib: number,
    ic: number,
    out: number,
  ): void {
    this.workspace.kernel.zero(out, product(this.order));
    for (const points of terms) this.add(points, element, ia, ib, ic, out);
  }

  private add(
    points: ElementPoints,
    element: Triple,
    ia: number,
    ib: number,
    ic: number,
    out: number,
  ): void {
    const { kernel } = this.workspace;
    const { stride } = points;
    const { 0: a, 1: b, 2: c } = points.factors;
    const { 0: ea, 1: eb, 2: ec } = element;
    const face = a.order * b.order;
    const line = a.count[ea];
    const sheet = line * b.count[eb];
    const data = points.addressOf(ea, eb, ec);
    alongA.at(a.addressOf(ea, ia), 1, a.order).batch(line, a.tableRow);
    for (let qb = 0; qb < b.count[eb]; qb++) {
      alongB.at(b.addressOf(eb, ib) + qb * b.tableRow, b.order, 1);
      faces.at(this.faces + qb * line * face, b.order, a.order).batch(line, face);
      kernel.multiply(faces, "=", alongB, alongA);
    }
    for (let qc = 0; qc < c.count[ec]; qc++) {
      coefficient.at(data + qc * stride[2], line, 1, stride[0]).batch(b.count[eb], stride[1]);
      alongC.at(c.addressOf(ec, ic) + qc * c.tableRow, 1, c.order);
      heights.at(this.heights + qc * sheet * c.order, line, c.order);
      kernel.multiply(heights.batch(b.count[eb], line * c.order), "=", coefficient, alongC);
    }
    // Each sheet of points adds to the same entries.
    entries.at(out, c.order, face).batch(c.count[ec], 0);
    heights.at(this.heights, sheet, c.order).batch(c.count[ec], sheet * c.order);
    kernel.multiply(entries, "+=", heights.transposed(), faces.at(this.faces, sheet, face));
  }
}
