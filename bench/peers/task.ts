import { indicesOf } from "../../src/base/axes.js";
import { sum } from "../../src/base/statistics/summary.js";

/**
 * A mass matrix on the uncut box [-1,1]³. The peers take no density, but they take a geometry
 * map, and its Jacobian determinant is one. The map is (x + w·yz, y + w·xz, z + w·xy).
 */
export interface PeerTask {
  readonly degree: number;
  readonly elements: number;
  /** w; 0 gives density 1. */
  readonly warp: number;
}

/** The stiffness matrix on the uncut box [-1,1]³, under `BENT_MAP`. */
export type StiffnessTask = Omit<PeerTask, "warp">;

/**
 * Each mapped coordinate as terms [factor, power of x, of y, of z]. No entry of its Jacobian is
 * zero, and that is not symmetric, so all six coefficients vary and a transposition would show.
 */
const BENT = [
  [
    [1, 1, 0, 0],
    [0.2, 0, 2, 0],
    [0.1, 1, 0, 1],
  ],
  [
    [1, 0, 1, 0],
    [0.15, 0, 0, 2],
    [0.1, 1, 1, 0],
  ],
  [
    [1, 0, 0, 1],
    [0.2, 2, 0, 0],
    [0.1, 0, 1, 1],
  ],
];

export const BENT_MAP = BENT.map((terms) =>
  terms
    .map(([factor, ...powers]) =>
      [factor, ...powers.flatMap((power, axis) => Array<string>(power).fill("xyz"[axis]))].join(
        "*",
      ),
    )
    .join(" + "),
).join("; ");

/** The Bézier coefficients of 1, t and t² on [-1, 1]. */
const BEZIER = [
  [1, 1, 1],
  [-1, 0, 1],
  [1, -1, 1],
];

/** The control points of `BENT_MAP` as a triquadratic Bézier volume, x running fastest. */
export function bentControlPoints(): number[][] {
  return Array.from({ length: 27 }, (_, point) => {
    const index = indicesOf(point, [3, 3, 3]);
    const valueOf = ([factor, ...powers]: number[]): number =>
      powers.reduce((all, power, axis) => all * BEZIER[power][index[axis]], factor);
    return BENT.map((terms) => sum(terms.map(valueOf)));
  });
}

/** Enough to tell the task's mass matrix from another matrix. */
export interface MatrixFacts {
  readonly rows: number;
  readonly nonzeros: number;
  readonly sum: number;
}

export interface PeerSample {
  /** What is compared with cutbench's timed region. */
  readonly seconds: number;
  /** All of the peer's assembly. */
  readonly totalSeconds: number;
  readonly matrix: MatrixFacts | null;
}

export interface Peer {
  readonly name: string;
  /** What `seconds` and `totalSeconds` include. */
  readonly includes: string;
  /** Whether it ends within seconds. */
  readonly suits: (task: PeerTask) => boolean;
  /**
   * One assembly on one thread, in a fresh process, on this CPU or on any. `matrix` is filled at
   * least when `inspect`.
   */
  sample(task: PeerTask, inspect: boolean, cpu: number | null): Promise<PeerSample>;
}

/** The peers that a path leads to, or why there are none. */
export type PeerSearch = { readonly peers: Peer[] } | { readonly absent: string };

/** pyiga's low-rank assembler stops at an absolute error of 1e-10 per entry. */
const SUM_TOLERANCE = 1e-6;

export function densityOf({ warp }: PeerTask): string {
  return warp === 0 ? "1" : `1 - ${warp ** 2}*(x^2 + y^2 + z^2) + ${2 * warp ** 3}*x*y*z`;
}

/** The images of the box's corners, x running fastest: the map's control points. */
export function cornersOf({ warp }: PeerTask): number[][] {
  return Array.from({ length: 8 }, (_, corner) => {
    const [x, y, z] = [1, 2, 4].map((bit) => (corner & bit ? 1 : -1));
    return [x + warp * y * z, y + warp * x * z, z + warp * x * y];
  });
}

/** In closed form. B-splines sum to 1, so the entries sum to the density's integral. */
export function expectedFacts({ degree, elements, warp }: PeerTask): MatrixFacts {
  const functions = elements + degree;
  const band = functions * (2 * degree + 1) - degree * (degree + 1);
  return { rows: functions ** 3, nonzeros: band ** 3, sum: 8 * (1 - warp ** 2) };
}

/** Why this is not the task's mass matrix; null if it is. */
export function mismatch(task: PeerTask, found: MatrixFacts): string | null {
  const expected = expectedFacts(task);
  const tolerance = { rows: 0, nonzeros: 0, sum: SUM_TOLERANCE * expected.sum };
  const wrong = (["rows", "nonzeros", "sum"] as const).find(
    (fact) => !(Math.abs(found[fact] - expected[fact]) <= tolerance[fact]),
  );
  return wrong ? `${wrong} ${found[wrong]}, not ${expected[wrong]}` : null;
}
