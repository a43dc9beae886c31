// Fast diagonalization: Lynch, Rice and Thomas, Numerische Mathematik 6, 1964.
import type { SplineSpace } from "../../../assembly/plan/space.js";
import { type Triple, indicesOf, perAxis, product } from "../../../base/axes.js";
import { gaussRule } from "../../../spline/gauss.js";
import type { SplineBasis } from "../../../spline/basis.js";
import { Coefficients, MASS } from "../../integration/coefficients.js";
import { PointGrid } from "../../integration/point-grid.js";
import { splineTables } from "../../integration/points.js";
import { SpanBasis } from "../../integration/span-basis.js";
import type { Box } from "../../loops.js";
import type { Solve } from "./factorizers.js";

/** Square matrices are stored by rows. */
function transposed(matrix: Float64Array, n: number): Float64Array {
  return matrix.map((_, at) => matrix[(at % n) * n + Math.floor(at / n)]);
}

/**
 * out = matrix · inputᵀ, for an input with lines of n values. On a box of values that acts along the
 * fastest axis and makes it the slowest, so three calls restore the order.
 */
function multiply(
  matrix: Float64Array,
  n: number,
  input: Float64Array,
  out: Float64Array = input.slice(),
): Float64Array {
  for (let row = 0, to = 0; row < n * n; row += n) {
    for (let line = 0; line < input.length; line += n) {
      let sum = 0;
      for (let k = 0; k < n; k++) sum += matrix[row + k] * input[line + k];
      out[to++] = sum;
    }
  }
  return out;
}

const MOST_SWEEPS = 30;

/** Of a symmetric matrix, by Jacobi's rotations. The vectors are the rows. */
function eigenpairs(
  matrix: Float64Array,
  n: number,
): { values: Float64Array; vectors: Float64Array } {
  const a = matrix.slice();
  const vectors = a.map((_, at) => (at % (n + 1) === 0 ? 1 : 0));
  const rotate = (m: Float64Array, i: number, j: number, step: number, angle: number): void => {
    const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
    for (let k = 0; k < n; k++, i += step, j += step) {
      const first = m[i];
      m[i] = cos * first + sin * m[j];
      m[j] = cos * m[j] - sin * first;
    }
  };
  for (let sweep = 0, rotated = true; rotated && sweep < MOST_SWEEPS; sweep++) {
    rotated = false;
    for (let i = 0; i < n; i++) {
      for (let j = i + 1; j < n; j++) {
        const [upper, lower, between] = [a[i * n + i], a[j * n + j], a[i * n + j]];
        if (Math.abs(between) <= 1e-15 * (Math.abs(upper) + Math.abs(lower))) continue;
        const angle = Math.atan((2 * between) / (upper - lower)) / 2;
        rotate(a, i * n, j * n, 1, angle);
        rotate(a, i, j, n, angle);
        rotate(vectors, i * n, j * n, 1, angle);
        rotated = true;
      }
    }
  }
  return { values: diagonalOf(a, n), vectors };
}

function diagonalOf(matrix: Float64Array, n: number): Float64Array {
  return Float64Array.from({ length: n }, (_, i) => matrix[i * (n + 1)]);
}

/** The 1D matrices M and K of some functions, scaled so that M has a unit diagonal. */
function lineMatrices(basis: SplineBasis, from: number, n: number): Float64Array[] {
  const order = basis.degree + 1;
  const [splines, tables, gauss] = [new SpanBasis(basis), splineTables(order), gaussRule(order)];
  const matrices = [0, 1].map(() => new Float64Array(n * n));
  for (let e = basis.firstSpan(from); e < basis.endSpan(from + n - 1); e++) {
    const [first, end] = [Math.max(e - from, 0), Math.min(e + order - from, n)];
    gauss.points.forEach((t, q) => {
      splines.evaluate(e, t, false, tables[0], 0);
      splines.differentiate(tables, 0);
      matrices.forEach((matrix, derivative) => {
        const [values, weight] = [tables[derivative], gauss.weights[q] * basis.width(e)];
        for (let i = first; i < end; i++) {
          for (let j = first; j < end; j++) {
            matrix[i * n + j] += weight * values[from + i - e] * values[from + j - e];
          }
        }
      });
    });
  }
  const roots = diagonalOf(matrices[0], n).map(Math.sqrt);
  return matrices.map((matrix) =>
    matrix.map((entry, at) => entry / roots[at % n] / roots[Math.floor(at / n)]),
  );
}

/** The rows of `forward` are vectors v with vᵀ·M·v = 1 and K·v = value·M·v. */
interface Modes {
  readonly forward: Float64Array;
  readonly back: Float64Array;
  readonly values: Float64Array;
  /** Of K. */
  readonly diagonal: Float64Array;
}

function modesOf(basis: SplineBasis, from: number, n: number): Modes {
  const [mass, stiffness] = lineMatrices(basis, from, n);
  const ofMass = eigenpairs(mass, n);
  const unit = ofMass.vectors.map(
    (entry, at) => entry / Math.sqrt(ofMass.values[Math.floor(at / n)]),
  );
  const { values, vectors } = eigenpairs(multiply(unit, n, multiply(unit, n, stiffness)), n);
  const forward = multiply(vectors, n, transposed(unit, n));
  const back = transposed(forward, n);
  return { forward, back, values: values.map(Math.abs), diagonal: diagonalOf(stiffness, n) };
}

/**
 * Scaled to a unit diagonal, K + M on a box of interior functions is nearly that of a constant
 * density and a constant, diagonal metric, which the 1D modes diagonalize.
 */
export function diagonalizingFactorizer(space: SplineSpace): (box: Box) => Solve {
  const known = new Map<string, Modes>();
  const modesAlong = (axis: number, from: number, n: number): Modes => {
    const key = [axis, from, n].join();
    if (!known.has(key)) known.set(key, modesOf(space.bases[axis], from, n));
    return known.get(key)!;
  };
  return ({ from, to }) => {
    const size = perAxis((axis) => to[axis] - from[axis]);
    const modes = perAxis((axis) => modesAlong(axis, from[axis], size[axis]));
    const middle = perAxis((axis) => {
      const basis = space.bases[axis];
      return (basis.firstSpan(from[axis]) + basis.endSpan(to[axis] - 1) - 1) >> 1;
    });
    const metric = metricIn(space, middle);
    const withMass = (kind: "values" | "diagonal"): Float64Array =>
      Float64Array.from({ length: product(size) }, (_, at) =>
        indicesOf(at, size).reduce((sum, i, axis) => sum + metric[axis] * modes[axis][kind][i], 1),
      );
    const [values, roots] = [withMass("values"), withMass("diagonal").map(Math.sqrt)];
    const scratch = roots.slice();
    const transform = (way: "forward" | "back", input: Float64Array, out: Float64Array): void => {
      multiply(modes[0][way], size[0], input, out);
      multiply(modes[1][way], size[1], out, input);
      multiply(modes[2][way], size[2], input, out);
    };
    return (x) => {
      for (let k = 0; k < x.length; k++) x[k] *= roots[k];
      transform("forward", x, scratch);
      for (let k = 0; k < x.length; k++) scratch[k] /= values[k];
      transform("back", scratch, x);
      for (let k = 0; k < x.length; k++) x[k] *= roots[k];
    };
  };
}

/** The diagonal of J⁻¹J⁻ᵀ at a Gauss point of an interior element. */
export function metricIn(space: SplineSpace, element: Triple): Triple {
  const grid = new PointGrid(space);
  grid.place(element, [1, 1, 1]);
  const coefficients = new Coefficients({ ...space.problem, densityExpression: 1 });
  coefficients.evaluate(grid);
  const { terms, values } = coefficients;
  return perAxis((axis) => {
    const { place } = terms.find(({ test, trial }) => test === axis && trial === axis)!;
    return values[place][0] / values[MASS][0];
  });
}
