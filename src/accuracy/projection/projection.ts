// A projection's settings and results. `--help` reads this file, so it loads no numerics.
import { AXES, type Triple } from "../../base/axes.js";
import type { Expression } from "../../geometry/expression/tree.js";
import type { Problem } from "../../geometry/problem.js";

/** The paper's target. */
export const DEFAULT_TARGET = "sin(2*x*z)*cos(3*y*z)";

export const DEFAULT_MAX_ITERATIONS = 1000;

/** What a projection minimizes: ∫ρ·v², or ∫ρ·(v² + |∇v|²). */
export const NORMS = ["l2", "h1"] as const;
export type Norm = (typeof NORMS)[number];

export const STABILIZATIONS = ["extended", "none"] as const;
export type Stabilization = (typeof STABILIZATIONS)[number];

/** Estimates from below of a 2-norm condition number. Null where the matrix is numerically singular. */
export interface Condition {
  readonly plain: number | null;
  /** After scaling to a unit diagonal. */
  readonly scaled: number | null;
}

export type Conditioning = Readonly<Record<Stabilization, Condition>>;

/** The figures of one projection, as plain JSON. */
export interface ProjectionCase {
  readonly method: string;
  readonly degree: Triple;
  readonly elements: Triple;
  readonly target: string;
  readonly norm: Norm;
  readonly stabilize: Stabilization;
  /** The active functions, and those of them that the extension leaves free. */
  readonly rows: number;
  readonly unknowns: number;
  /** ‖u − f‖ / ‖f‖ with ‖v‖² = ∫ρ·v². Null unless the solver converged. */
  readonly relativeError: number | null;
  /** ‖∇u − ∇f‖ / ‖∇f‖. Null also for the norm l2, and for a constant target. */
  readonly gradientError: number | null;
  readonly iterations: number;
  readonly converged: boolean;
  /** The solver's last relative residual: about its own share of the error in `norm`. */
  readonly residual: number;
  /** Whether the error is so small that round-off, not the mesh, decides it. */
  readonly roundOff: boolean;
  readonly gradientRoundOff: boolean;
  /** Cut elements in which subdivision reached its limit. */
  readonly limitedElements: number;
  /** The largest estimated relative error in the volume of one of those. */
  readonly limitedError: number;
  /** The estimated error of integrating a density that the mesh does not resolve; otherwise 0. */
  readonly densityError: number;
  /** Null unless it was asked for. */
  readonly condition: Conditioning | null;
}

export interface Solution {
  readonly problem: Problem;
  readonly target: Expression;
  readonly elementType: Uint8Array;
  /** Per function number ix + nx·(iy + ny·iz); zero for an exterior function. */
  readonly coefficients: Float64Array;
  /** Per element, ‖u − f‖ on its part of the domain. */
  readonly elementErrors: Float64Array;
}

export interface Projection extends ProjectionCase {
  /** Null unless the solver converged. */
  readonly solution: Solution | null;
}

type Measured = Pick<ProjectionCase, "elements" | "relativeError" | "roundOff">;

/**
 * The power of the element size by which the error fell from one mesh to another. It is null where
 * an error is missing or is round-off, or the directions were not refined alike.
 */
export function observedRate(coarse: Measured, fine: Measured): number | null {
  if (!coarse.relativeError || !fine.relativeError || coarse.roundOff || fine.roundOff) return null;
  const [ratio, ...others] = AXES.map((axis) => fine.elements[axis] / coarse.elements[axis]);
  if (ratio === 1 || others.some((other) => other !== ratio)) return null;
  return Math.log(coarse.relativeError / fine.relativeError) / Math.log(ratio);
}

export function gradientRate(coarse: ProjectionCase, fine: ProjectionCase): number | null {
  const [from, to] = [coarse, fine].map(({ elements, gradientError, gradientRoundOff }) => ({
    elements,
    relativeError: gradientError,
    roundOff: gradientRoundOff,
  }));
  return observedRate(from, to);
}
