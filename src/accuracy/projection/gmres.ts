import type { Operator, TeamVectors } from "./vectors.js";

const RESTART = 60;

/** What `Gmres` takes from its TeamVectors. */
export const GMRES_VECTORS: number = 2 * (RESTART + 1);

// Gram–Schmidt keeps the basis orthogonal only until the residual has fallen about this far.
const DEEPEST_CYCLE = 1e-8;

// A cycle that leaves more of the residual than this has stalled.
const STALLED = 0.99;

// A residual of a few times its own rounding error is as small as it can get. That error is known
// only roughly, so a solve that has stalled gets more room.
const NOISE_SOUGHT = 3;
const NOISE_AT_STALL = 30;
const MOST_EXCUSED = 1e-6;

interface StoppingRule {
  /** Relative to the right-hand side. */
  readonly tolerance: number;
  readonly limit: number;
  /** The norm of the rounding error in the current solution's residual. */
  readonly roundOff?: () => number;
}

export interface Outcome {
  readonly converged: boolean;
  readonly iterations: number;
  /** Of the true residual, relative to the right-hand side. */
  readonly residual: number;
}

/**
 * Restarted GMRES in the inner product of a symmetric positive definite P ≈ A⁻¹. In the projection's
 * norm, sqrt(rᵀ·A⁻¹·r) is the distance from the exact solution, so the norm that falls here tracks the
 * error that matters however A is scaled. Weighted matrices are unsymmetric; for a symmetric A,
 * this is MINRES.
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

  /** sqrt(vᵀ·P·v). It leaves P·v in `image`. */
  norm(vector: Float64Array, image: Float64Array = this.directions[RESTART]): number {
    this.precondition(vector, image);
    return Math.sqrt(Math.abs(this.vectors.dot(vector, image)));
  }

  /**
   * Solves A·solution = right, starting from `solution` unless zero is better. Only a residual that
   * is computed afresh can end it.
   */
  solve(right: Float64Array, solution: Float64Array, stop: StoppingRule): Outcome {
    const { vectors } = this;
    const initial = this.norm(right);
    let norm = this.restart(right, solution);
    if (!(norm < initial)) {
      vectors.fill(solution, () => 0);
      norm = this.restart(right, solution);
    }
    if (norm === 0) return { converged: true, iterations: 0, residual: 0 };
    for (let iterations = 0, previous = Infinity; ;) {
      const residual = norm / initial;
      const noise = (stop.roundOff?.() ?? 0) / initial;
      const stalled = !(norm < STALLED * previous);
      const excused = Math.min((stalled ? NOISE_AT_STALL : NOISE_SOUGHT) * noise, MOST_EXCUSED);
      const goal = Math.max(stop.tolerance, excused);
      const converged = residual <= goal;
      if (converged || stalled || iterations >= stop.limit)
        return { converged, iterations, residual };
      const steps = Math.min(RESTART, stop.limit - iterations);
      const aim = Math.max((goal * initial) / 2, DEEPEST_CYCLE * norm);
      iterations += this.cycle(solution, norm, aim, steps);
      [previous, norm] = [norm, this.restart(right, solution)];
    }
  }

  /** Makes the true residual the first basis vector, and returns its norm. */
  private restart(right: Float64Array, solution: Float64Array): number {
    const [residual] = this.basis;
    this.multiply(solution, residual);
    this.vectors.fill(residual, (i) => right[i] - residual[i]);
    return this.norm(residual, this.directions[0]);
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
      length = this.norm(next, directions[k + 1]);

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
