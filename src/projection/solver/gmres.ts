import type { Operator, TeamVectors } from "./vectors.js";

const RESTART = 60;

/** What `Gmres` takes from its TeamVectors. */
export const GMRES_VECTORS: number = 2 * (RESTART + 1);

// Gram–Schmidt keeps the basis orthogonal only until the residual has fallen about this far.
const DEEPEST_CYCLE = 1e-8;

export interface Outcome {
  readonly converged: boolean;
  readonly iterations: number;
  /** Of the true residual, relative to the right-hand side. */
  readonly residual: number;
}

/**
 * Restarted GMRES in the inner product of a symmetric positive definite P ≈ A⁻¹. For a mass matrix,
 * sqrt(rᵀ·A⁻¹·r) is the L² distance from the exact solution, so the norm that falls here tracks the
 * error that matters however A is scaled. For a symmetric A, this is MINRES.
 */
export class Gmres {
  /** The Krylov basis, and P times it. */
  private readonly basis: Float64Array[];
  private readonly directions: Float64Array[];

  constructor(
    private readonly vectors: TeamVectors,
    private readonly multiply: Operator,
    private readonly precondition: Operator,
  ) {
    this.basis = vectors.take(RESTART + 1);
    this.directions = vectors.take(RESTART + 1);
  }

  /** sqrt(vᵀ·P·v) */
  norm(vector: Float64Array): number {
    this.precondition(vector, this.directions[RESTART]);
    return Math.sqrt(Math.abs(this.vectors.dot(vector, this.directions[RESTART])));
  }

  /**
   * Solves A·solution = right from zero. Only a residual that is computed afresh can end it.
   * `roundOff` gives the norm below which no residual of the current solution can be trusted.
   */
  solve(
    right: Float64Array,
    solution: Float64Array,
    stop: { tolerance: number; limit: number; roundOff?: () => number },
  ): Outcome {
    const { vectors, basis, directions } = this;
    const [residual] = basis;
    vectors.fill(solution, () => 0);
    vectors.fill(residual, (i) => right[i]);
    let [iterations, initial, previous] = [0, 0, Infinity];
    for (;;) {
      this.precondition(residual, directions[0]);
      const norm = Math.sqrt(Math.abs(vectors.dot(residual, directions[0])));
      if (norm === 0) return { converged: true, iterations, residual: 0 };
      if (iterations === 0) initial = norm;
      const floor = iterations === 0 ? 0 : (stop.roundOff?.() ?? 0);
      const goal = Math.max(stop.tolerance * initial, floor);
      const converged = norm <= goal && Number.isFinite(goal);
      if (converged || iterations >= stop.limit || !(norm < 0.99 * previous)) {
        return { converged, iterations, residual: norm / initial };
      }
      previous = norm;
      const steps = Math.min(RESTART, stop.limit - iterations);
      iterations += this.cycle(solution, norm, Math.max(goal / 2, DEEPEST_CYCLE * norm), steps);
      this.multiply(solution, residual);
      vectors.fill(residual, (i) => right[i] - residual[i]);
    }
  }

  /** Improves the solution, whose residual is the first basis vector. Returns the steps taken. */
  private cycle(solution: Float64Array, norm: number, goal: number, steps: number): number {
    const { vectors, basis, directions } = this;
    // The Hessenberg matrix by columns, and the right-hand side, after Givens rotations.
    const columns: number[][] = [];
    const rotations: [number, number][] = [];
    const right = [norm];
    for (let k = 0, length = norm; k < steps && Math.abs(right[k]) > goal; k++) {
      vectors.scale(1 / length, basis[k], directions[k]);
      const next = basis[k + 1];
      this.multiply(directions[k], next);
      const column = vectors.orthogonalize(next, basis, directions.slice(0, k + 1));
      this.precondition(next, directions[k + 1]);
      length = Math.sqrt(Math.abs(vectors.dot(next, directions[k + 1])));

      rotations.forEach(([cos, sin], i) => {
        const [upper, lower] = [column[i], column[i + 1]];
        column[i] = cos * upper + sin * lower;
        column[i + 1] = cos * lower - sin * upper;
      });
      const pivot = Math.hypot(column[k], length);
      const [cos, sin] = [column[k] / pivot, length / pivot];
      rotations.push([cos, sin]);
      column[k] = pivot;
      columns.push(column);
      right.push(-sin * right[k]);
      right[k] *= cos;
    }
    for (let k = columns.length - 1; k >= 0; k--) {
      right[k] /= columns[k][k];
      for (let i = 0; i < k; i++) right[i] -= right[k] * columns[k][i];
    }
    vectors.add(solution, right.slice(0, columns.length), directions);
    return columns.length;
  }
}
