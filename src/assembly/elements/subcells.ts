import { AXES, type Triple, indicesOf, product } from "../../base/axes.js";
import { subcellRule } from "../../geometry/subcell.js";
import { toOddCacheLines } from "../kernel/heap.js";
import { operands } from "../kernel/kernel.js";
import type { Derivative } from "../operator.js";
import { type SlotRange, cutElementAt } from "../plan/slots.js";
import type { SplineSpace } from "../plan/space.js";
import { ALL_ROWS } from "../row-store.js";
import type { Workspace } from "../workspace.js";
import { PointLoop } from "./point-loops.js";

const POINTS = 128;
const BATCH_DOUBLES = 2 ** 23;

const [products, slower, faster] = operands();

/** The size of an element matrix, and how many of them a batch holds: none without sub-cells. */
export function subcellBatch(space: SplineSpace, cut: number): { size: number; elements: number } {
  const size = product(space.order) * toOddCacheLines(product(space.order));
  const most = space.problem.cut === "subcell" ? Math.floor(BATCH_DOUBLES / size) : 0;
  return { size, elements: Math.min(most, cut) };
}

/**
 * The paper's treatment of cut elements: a loop over the Gauss points of their sub-cells. The
 * workers form a batch of element matrices, and then each adds all of them to the rows that it
 * owns, in the elements' order.
 */
export class SubcellIntegrator {
  private readonly loop: PointLoop;
  /** Per axis of the main sweep, its functions' values by point; then the products along a and b. */
  private readonly values: Triple;
  private readonly faceValues: number;
  /** The points' x, y and z, and then each coefficient there. */
  private readonly atPoints: number;

  /** All threads share the batch's `matrices`. */
  constructor(
    private readonly workspace: Workspace,
    private readonly matrices: number,
  ) {
    const { space, operator, arena } = workspace;
    const [a, b, c] = space.inSweep(space.order);
    this.loop = new PointLoop(workspace, POINTS);
    this.values = [arena.take(POINTS * a), arena.take(POINTS * b), arena.take(POINTS * c)];
    this.faceValues = arena.take(POINTS * a * b);
    this.atPoints = arena.take((3 + operator.coefficients.length) * POINTS);
  }

  /** Forms the matrix of a batch's k-th element. */
  form(batch: SlotRange, k: number): void {
    const { loop, atPoints } = this;
    const { space, operator, index, domain, coefficients, kernel } = this.workspace;
    const heap = kernel.values;
    const matrix = this.matrices + k * loop.functions * loop.row;
    const element = indicesOf(cutElementAt(space, index, batch.from + k), space.elements);
    const { points, weights } = subcellRule(space.problem, ...element, domain.plane!);
    const start = space.bases.map((basis, axis) => basis.start(element[axis]));
    const [x, y, z] = space.bases.map((basis, axis) => basis.width(element[axis]));
    const volume = product([x, y, z]);
    const values = atPoints + 3 * POINTS;
    kernel.zero(matrix, loop.functions * loop.row);
    for (let first = 0; first < weights.length; first += POINTS) {
      const count = Math.min(POINTS, weights.length - first);
      const local = AXES.map((axis) => points[axis].slice(first, first + count));
      for (let q = 0; q < count; q++) {
        heap[atPoints + q] = start[0] + x * local[0][q];
        heap[atPoints + POINTS + q] = start[1] + y * local[1][q];
        heap[atPoints + 2 * POINTS + q] = start[2] + z * local[2][q];
      }
      coefficients.onPoints(
        heap,
        atPoints,
        atPoints + POINTS,
        atPoints + 2 * POINTS,
        values,
        count,
        POINTS,
      );
      operator.terms.forEach(({ coefficient }, term) => {
        for (let q = 0, at = values + coefficient * POINTS; q < count; q++) {
          heap[loop.weights + term * count + q] = volume * weights[first + q] * heap[at + q];
        }
      });
      operator.derivatives.forEach((derivative, place) => {
        this.evaluate(element, local, derivative, loop.values + place * count * loop.row);
      });
      loop.sum(count, matrix);
      kernel.flush();
    }
    loop.mirror(matrix);
  }

  /** A derivative of all functions at each point, as the outer product of the directions' values. */
  private evaluate(
    element: Triple,
    points: ArrayLike<number>[],
    derivative: Derivative,
    out: number,
  ): void {
    const { values, faceValues } = this;
    const { space, kernel } = this.workspace;
    const [a, b, c] = space.inSweep(space.order);
    const count = points[0].length;
    space.mainSweep.forEach((axis, rank) => {
      const order = derivative === axis ? 1 : 0;
      for (let q = 0, at = values[rank]; q < count; q++, at += space.order[axis]) {
        space.bases[axis].evaluate(element[axis], points[axis][q], kernel.values, at, order);
      }
    });
    faster.at(values[0], 1, a).batch(count, a);
    slower.at(values[1], b, 1).batch(count, b);
    kernel.multiply(products.at(faceValues, b, a).batch(count, a * b), "=", slower, faster);
    faster.at(faceValues, 1, a * b).batch(count, a * b);
    slower.at(values[2], c, 1).batch(count, c);
    kernel.multiply(products.at(out, c, a * b).batch(count, this.loop.row), "=", slower, faster);
    kernel.flush();
  }

  /** Adds a batch's matrices to the rows of one slab of the main sweep. */
  addToSlab(batch: SlotRange, slab: number): void {
    const { loop } = this;
    const { space, index, store } = this.workspace;
    const part = { slab, firstLayer: false };
    for (let k = 0; k < batch.to - batch.from; k++) {
      const number = cutElementAt(space, index, batch.from + k);
      const element = space.inSweep(indicesOf(number, space.elements));
      if (slab < element[0] || slab > element[0] + space.degree[space.mainSweep[0]]) continue;
      const matrix = loop.matrixAt(this.matrices + k * loop.functions * loop.row);
      store.addElement(element, matrix, ALL_ROWS, part);
    }
  }
}
