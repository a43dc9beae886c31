import { Arena, createHeap } from "../../../assembly/kernel/heap.js";
import { Kernel, operands } from "../../../assembly/kernel/kernel.js";
import { loadBackend } from "../../../assembly/kernel/load.js";
import type { KernelName } from "../../../assembly/kernel/names.js";
import type { SplineSpace } from "../../../assembly/plan/space.js";
import { perAxis, stridesOf } from "../../../base/axes.js";
import type { SplineBasis } from "../../../spline/basis.js";
import { sampleBasis } from "../../../spline/weighted.js";
import type { Box } from "../../loops.js";

/** Applies the inverse of a matrix with a unit diagonal, in place. */
export type Solve = (values: Float64Array) => void;

/** The 1D mass matrix, scaled to a unit diagonal. Entry (i, i − d) is at i·(p + 1) + d. */
function unitMassBand(basis: SplineBasis): Float64Array {
  const order = basis.degree + 1;
  const { weights, values } = sampleBasis(basis, 0, basis.spans);
  const band = new Float64Array(basis.functions * order);
  weights.forEach((weight, point) => {
    const [span, at] = [Math.floor(point / order), point * order];
    for (let i = 0; i < order; i++) {
      for (let j = 0; j <= i; j++) {
        band[(span + i) * order + i - j] += weight * values[at + i] * values[at + j];
      }
    }
  });
  return band.map((value, at) => {
    const i = Math.floor(at / order);
    return value && value / Math.sqrt(band[i * order] * band[(i - (at % order)) * order]);
  });
}

/** The Cholesky factor of a band's rows and columns from `from` to `to`, with its diagonal inverted. */
function factorBand(band: Float64Array, order: number, from: number, to: number): Float64Array {
  const factor = band.slice(from * order, to * order);
  for (let i = 0; i < to - from; i++) {
    const first = Math.max(i - order + 1, 0);
    for (let j = first; j <= i; j++) {
      let rest = factor[i * order + i - j];
      for (let k = first; k < j; k++) rest -= factor[i * order + i - k] * factor[j * order + j - k];
      factor[i * order + i - j] = j < i ? rest * factor[j * order] : 1 / Math.sqrt(rest);
    }
  }
  return factor;
}

/** Solves along one axis, whose index moves by `stride`, for all lines at once. */
function solveLines(factor: Float64Array, order: number, stride: number, x: Float64Array): void {
  const length = factor.length / order;
  for (let corner = 0; corner < x.length; corner += length * stride) {
    for (let i = 0; i < length; i++) {
      const reach = Math.min(i + 1, order);
      for (let at = corner + i * stride, end = at + stride; at < end; at++) {
        let rest = x[at];
        for (let d = 1; d < reach; d++) rest -= factor[i * order + d] * x[at - d * stride];
        x[at] = rest * factor[i * order];
      }
    }
    for (let i = length - 1; i >= 0; i--) {
      const reach = Math.min(length - i, order);
      for (let at = corner + i * stride, end = at + stride; at < end; at++) {
        let rest = x[at];
        for (let d = 1; d < reach; d++) rest -= factor[(i + d) * order + d] * x[at + d * stride];
        x[at] = rest * factor[i * order];
      }
    }
  }
}

/**
 * Scaled to a unit diagonal, the matrix of a box of interior functions is a Kronecker product of
 * 1D mass matrices: exactly for a constant density, and nearly for a smooth one.
 * Returns a function that factors a box, and gives a solver that works in place.
 */
export function kroneckerFactorizer(space: SplineSpace): (box: Box) => Solve {
  const bands = space.bases.map(unitMassBand);
  const order = space.degree.map((degree) => degree + 1);
  return ({ from, to }) => {
    const stride = stridesOf(perAxis((axis) => to[axis] - from[axis]));
    const factors = bands.map((band, axis) => factorBand(band, order[axis], from[axis], to[axis]));
    return (x) =>
      factors.forEach((factor, axis) => solveLines(factor, order[axis], stride[axis], x));
  };
}

/** Rows of the factor that one kernel call updates. */
const PANEL = 8;
const QUEUE_DOUBLES = 8192;

const [update, factors, done] = operands();

// Added to a unit diagonal, and raised until the factorization exists: functions on a small piece
// of domain are dependent to round-off, and weighted rows need not give a definite matrix.
const FIRST_SHIFT = 1e-14;

/** The size of a block's vector: the solves work on four rows at a time. */
export function paddedSize(size: number): number {
  return 4 * Math.ceil(size / 4);
}

export function factorBytes(size: number): number {
  return 2 * paddedSize(size) * (paddedSize(size) + 4);
}

/** Dense Cholesky factorizations Uᵀ·U, on a private heap. */
export class CholeskyFactorizer {
  private readonly kernel: Kernel;
  private readonly upper: number;
  private readonly panel: number;
  /** An odd number of cache lines, so that a column does not fall in one cache set. */
  private readonly stride: number;

  constructor(largest: number, kernel: KernelName) {
    this.stride = 16 * Math.ceil(largest / 16) + 8;
    const arena = new Arena();
    this.upper = arena.take(this.stride ** 2);
    this.panel = arena.take(this.stride * PANEL);
    const heap = createHeap(arena.end + QUEUE_DOUBLES);
    this.kernel = new Kernel(loadBackend(kernel, heap), heap, arena);
  }

  /**
   * Factors the symmetric part of a matrix with a unit diagonal, given by rows. Returns a solver
   * that works in place on a padded vector, or null if the matrix is far from definite.
   */
  factor(matrix: Float64Array, size: number): Solve | null {
    const { upper, stride } = this;
    const heap = this.kernel.values;
    const padded = paddedSize(size);
    for (let shift = FIRST_SHIFT; shift < 1e4; shift *= 30) {
      for (let i = 0; i < padded; i++) {
        const row = upper + i * stride;
        heap.fill(0, row, row + padded);
        heap[row + i] = 1 + shift;
        for (let j = i + 1; j < size; j++)
          heap[row + j] = (matrix[i * size + j] + matrix[j * size + i]) / 2;
      }
      if (!this.eliminate(padded, shift)) continue;
      const packed = this.pack(padded);
      return (values) => solvePacked(packed, values);
    }
    return null;
  }

  private eliminate(size: number, shift: number): boolean {
    const { kernel, upper, panel, stride } = this;
    const heap = kernel.values;
    for (let first = 0; first < size; first += PANEL) {
      const rows = Math.min(PANEL, size - first);
      const corner = upper + first * stride + first;
      for (let k = 0; k < first; k++) {
        for (let i = 0; i < rows; i++)
          heap[panel + k * PANEL + i] = -heap[upper + k * stride + first + i];
      }
      if (first > 0) {
        update.at(corner, rows, size - first, stride);
        factors.at(panel, first, rows, PANEL).transposed();
        kernel.multiply(update, "+=", factors, done.at(upper + first, first, size - first, stride));
        kernel.flush();
      }
      for (let i = 0; i < rows; i++) {
        const row = corner + i * stride;
        const width = size - first;
        for (let above = corner; above < row; above += stride) {
          const multiple = heap[above + i];
          for (let j = i; j < width; j++) heap[row + j] -= multiple * heap[above + j];
        }
        // A definite matrix has no pivot below the shift.
        if (!(heap[row + i] > shift / 2)) return false;
        const scale = 1 / Math.sqrt(heap[row + i]);
        for (let j = i; j < width; j++) heap[row + j] *= scale;
      }
    }
    return true;
  }

  /**
   * Per four rows of U, and per column from their first: four values. Single precision halves the
   * memory, and Uᵀ·U stays symmetric and definite whatever the rounding.
   */
  private pack(size: number): Float32Array {
    const { upper, stride } = this;
    const heap = this.kernel.values;
    const packed = new Float32Array(factorBytes(size) / 4);
    for (let first = 0, at = 0; first < size; first += 4) {
      for (let j = first; j < size; j++) {
        for (let i = first; i < first + 4; i++) packed[at++] = heap[upper + i * stride + j];
      }
    }
    return packed;
  }
}

function solvePacked(u: Float32Array, x: Float64Array): void {
  const size = x.length;
  let at = 0;
  for (let i = 0; i < size; i += 4) {
    const a = (x[i] /= u[at]);
    const b = (x[i + 1] = (x[i + 1] - u[at + 4] * a) / u[at + 5]);
    const c = (x[i + 2] = (x[i + 2] - u[at + 8] * a - u[at + 9] * b) / u[at + 10]);
    const d = (x[i + 3] =
      (x[i + 3] - u[at + 12] * a - u[at + 13] * b - u[at + 14] * c) / u[at + 15]);
    at += 16;
    for (let j = i + 4; j < size; j++, at += 4) {
      x[j] -= u[at] * a + u[at + 1] * b + (u[at + 2] * c + u[at + 3] * d);
    }
  }
  for (let i = size - 4; i >= 0; i -= 4) {
    let a = x[i];
    let b = x[i + 1];
    let c = x[i + 2];
    let d = x[i + 3];
    for (let j = size - 1; j >= i + 4; j--) {
      const known = x[j];
      at -= 4;
      a -= u[at] * known;
      b -= u[at + 1] * known;
      c -= u[at + 2] * known;
      d -= u[at + 3] * known;
    }
    at -= 16;
    x[i + 3] = d /= u[at + 15];
    x[i + 2] = c = (c - u[at + 14] * d) / u[at + 10];
    x[i + 1] = b = (b - u[at + 9] * c - u[at + 13] * d) / u[at + 5];
    x[i] = (a - u[at + 4] * b - u[at + 8] * c - u[at + 12] * d) / u[at];
  }
}
