// The ways to form one element's matrix. Triples are in the order of the main sweep.
import { type Axis, type Triple, product, stridesOf } from "../../base/axes.js";
import { INTERIOR } from "../../geometry/element-type.js";
import type { AxisTables } from "../inputs/axis-tables.js";
import { operands } from "../kernel/kernel.js";
import type { Derivative } from "../operator.js";
import { ALL_ROWS, type ElementMatrix, FIRST_LAYER, WHOLE } from "../row-store.js";
import type { Workspace } from "../workspace.js";
import { type ElementPoints, weightedPoints } from "./element-points.js";
import { PointLoop, TestPointLoop } from "./point-loops.js";

const [data, sums, values, products] = operands();

export interface ElementFormer {
  /** Adds one element's matrix to the rows. */
  add(element: Triple, number: number, lastOfStretch: boolean): void;
  /** Comes before each stretch of neighbours along c. */
  beginStretch?(): void;
}

/**
 * By a loop over an interior element's (p + 1)³ Gauss points.
 *
 * With a fast kernel the scatter, which waits for memory, would cost as much as the points. So the
 * entries that the next element along c shares stay in the matrix, and that element adds to them.
 */
export class GaussElement implements ElementFormer {
  private readonly tables: Triple<AxisTables>;
  private readonly pointStride: Triple;
  private readonly loop: PointLoop;
  /** The products along a and b: [qb][qa][ib][ia]. */
  private readonly faceValues: number;
  /** Followed by `face` rows and columns of zeros. */
  private readonly matrix: ElementMatrix;
  private readonly face: number;

  /** Only rows of the type `rowType` take the matrix. */
  constructor(
    private readonly workspace: Workspace,
    private readonly rowType: number = ALL_ROWS,
  ) {
    const { space, inputs, arena } = workspace;
    this.tables = space.inSweep(inputs.tables);
    this.pointStride = space.inSweep(inputs.gaussCoefficients.stride);
    this.face = this.tables[0].order * this.tables[1].order;
    this.loop = new PointLoop(workspace, inputs.gaussCoefficients.size, this.face);
    this.faceValues = arena.take(this.face ** 2);
    this.matrix = this.loop.matrixAt(arena.take((this.loop.functions + this.face) * this.loop.row));
  }

  add(element: Triple, number: number, lastOfStretch: boolean): void {
    const { loop, matrix, face } = this;
    const { kernel, store, operator, inputs } = this.workspace;
    for (let k = 0; k < operator.terms.length; k++) {
      const coefficient = inputs.gaussCoefficients.addressOf(number, operator.terms[k].coefficient);
      this.weigh(element, coefficient, loop.weights + k * loop.functions);
    }
    for (let k = 0; k < operator.derivatives.length; k++) {
      this.evaluate(element, operator.derivatives[k], loop.values + k * loop.functions * loop.row);
    }
    loop.sum(loop.functions, matrix.address);
    loop.mirror(matrix.address, lastOfStretch ? loop.functions : face);
    store.addElement(element, matrix, this.rowType, lastOfStretch ? WHOLE : FIRST_LAYER);
    if (!lastOfStretch) loop.shift(matrix.address, face);
    kernel.flush();
  }

  beginStretch(): void {
    const { functions, row } = this.loop;
    this.workspace.kernel.zero(this.matrix.address, (functions + this.face) * row);
  }

  private weigh(element: Triple, coefficient: number, out: number): void {
    const heap = this.workspace.kernel.values;
    const { 0: a, 1: b, 2: c } = this.tables;
    const { 0: stepA, 1: stepB, 2: stepC } = this.pointStride;
    const alongA = a.gaussWeights + element[0] * a.order;
    const alongB = b.gaussWeights + element[1] * b.order;
    const alongC = c.gaussWeights + element[2] * c.order;
    for (let qc = 0; qc < c.order; qc++) {
      for (let qb = 0; qb < b.order; qb++) {
        const weight = heap[alongC + qc] * heap[alongB + qb];
        for (
          let qa = 0, at = coefficient + qb * stepB + qc * stepC;
          qa < a.order;
          qa++, at += stepA
        ) {
          heap[out++] = weight * heap[alongA + qa] * heap[at];
        }
      }
    }
  }

  /** A derivative of all functions at each point, as outer products of the directions' values. */
  private evaluate(element: Triple, derivative: Derivative, out: number): void {
    const { faceValues, loop, face } = this;
    const { kernel, space } = this.workspace;
    const { 0: a, 1: b, 2: c } = this.tables;
    const along = (rank: Axis, q: number): number =>
      this.tables[rank].gaussValuesAt(
        element[rank],
        q,
        derivative === space.mainSweep[rank] ? 1 : 0,
      );
    data.at(along(0, 0), 1, a.order).batch(a.order, a.order);
    for (let qb = 0; qb < b.order; qb++) {
      products.at(faceValues + qb * a.order * face, b.order, a.order).batch(a.order, face);
      kernel.multiply(products, "=", values.at(along(1, qb), b.order, 1), data);
    }
    data.at(faceValues, 1, face).batch(face, face);
    for (let qc = 0; qc < c.order; qc++) {
      products.at(out + qc * face * loop.row, c.order, face).batch(face, loop.row);
      kernel.multiply(products, "=", values.at(along(2, qc), c.order, 1), data);
    }
  }
}

/** By sum factorization of an element's points, or of its Bernstein moments. */
export class FactorizedElement implements ElementFormer {
  /** [qc][qb][ia][ja], [qc][ib][jb][ia][ja] and [ic][jc][ib][jb][ia][ja]. */
  private readonly first: number;
  private readonly second: number;
  /** The terms that share their factors along c add up before those. */
  private readonly termsByPair: readonly (readonly ElementPoints[])[];
  private readonly matrix: ElementMatrix;

  /** Only rows of the type `rowType` take the matrix. */
  constructor(
    private readonly workspace: Workspace,
    terms: readonly ElementPoints[],
    private readonly rowType: number = ALL_ROWS,
  ) {
    const { space, inputs, arena } = workspace;
    const [a, b, c] = space.inSweep(inputs.tables);
    const line = a.order ** 2;
    const face = line * b.order ** 2;
    const pairs = [...new Set(terms.map(({ factors }) => factors[2]))];
    this.termsByPair = pairs.map((pair) => terms.filter(({ factors }) => factors[2] === pair));
    this.first = arena.take(c.width * b.width * line);
    this.second = arena.take(c.width * face);
    this.matrix = {
      address: arena.take(c.order ** 2 * face),
      rowStride: [a.order, b.order * line, c.order * face],
      columnStride: [1, line, face],
    };
  }

  add(element: Triple): void {
    const { second, matrix, termsByPair } = this;
    const { kernel, store } = this.workspace;
    const face = matrix.columnStride[2];
    for (let pair = 0; pair < termsByPair.length; pair++) {
      const terms = termsByPair[pair];
      const c = terms[0].factors[2];
      for (let k = 0; k < terms.length; k++) this.contractTwice(element, terms[k], k > 0);
      data.at(second, c.count[element[2]], face);
      for (let i = 0; i < c.order; i++) {
        sums.at(matrix.address + i * c.order * face, c.order, face);
        kernel.multiply(sums, pair > 0 ? "+=" : "=", c.transposedOf(element[2], i), data);
      }
    }
    store.addElement(element, matrix, this.rowType, WHOLE);
  }

  private contractTwice(element: Triple, points: ElementPoints, adds: boolean): void {
    const { first, second, matrix } = this;
    const { kernel } = this.workspace;
    const { 0: a, 1: b, 2: c } = points.factors;
    const { 0: ea, 1: eb, 2: ec } = element;
    const { 1: line, 2: face } = matrix.columnStride;
    const lines = b.count[eb];
    const sheets = c.count[ec];
    const atPoints = points.dataOf(ea, eb, ec);
    for (let i = 0; i < a.order; i++) {
      sums.at(first + i * a.order, lines, a.order, line).batch(sheets, lines * line);
      kernel.multiply(sums, "=", atPoints, a.of(ea, i));
    }
    data.at(first, lines, line).batch(sheets, lines * line);
    for (let i = 0; i < b.order; i++) {
      sums.at(second + i * b.order * line, b.order, line).batch(sheets, face);
      kernel.multiply(sums, adds ? "+=" : "=", b.transposedOf(eb, i), data);
    }
  }
}

/** An element's share of the interior rows, by a loop over its weighted points. */
export class WeightedElement implements ElementFormer {
  private readonly points: readonly ElementPoints[];
  private readonly loop: TestPointLoop;
  /** [ic][ib][ia][jc][jb][ja] */
  private readonly matrix: ElementMatrix;

  constructor(private readonly workspace: Workspace) {
    this.points = weightedPoints(workspace);
    this.loop = new TestPointLoop(workspace);
    const functions = product(this.loop.order);
    const [a, b, c] = stridesOf(this.loop.order);
    this.matrix = {
      address: workspace.arena.take(functions ** 2),
      rowStride: [a * functions, b * functions, c * functions],
      columnStride: [a, b, c],
    };
  }

  add(element: Triple): void {
    const { loop, points, matrix } = this;
    for (let ic = 0, out = matrix.address; ic < loop.order[2]; ic++) {
      for (let ib = 0; ib < loop.order[1]; ib++) {
        for (let ia = 0; ia < loop.order[0]; ia++, out += matrix.rowStride[0]) {
          loop.form(points, element, ia, ib, ic, out);
        }
      }
    }
    this.workspace.store.addElement(element, matrix, INTERIOR, WHOLE);
  }
}
