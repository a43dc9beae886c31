import type { KernelName } from "../../../assembly/kernel/names.js";
import { sharedArray } from "../../../assembly/plan/mesh-index.js";
import type { SplineSpace } from "../../../assembly/plan/space.js";
import { AXES, type Axis, type Triple, indicesOf, perAxis, product } from "../../../base/axes.js";
import { InputError, RunError } from "../../../base/errors.js";
import type { Team } from "../../../parallel/team.js";
import { type Box, forEachIn } from "../../loops.js";
import { type Extension, type SparseMap, buildMap, dotMapRow } from "../extension.js";
import type { ExtendedSystem } from "../system.js";
import { shareRange } from "../vectors.js";
import { type CoarseSpace, coarseSpaceOf, formCoarseMatrix } from "./coarse-space.js";
import { diagonalizingFactorizer } from "./diagonalization.js";
import { CholeskyFactorizer, type Solve, kroneckerFactorizer, paddedSize } from "./factorizers.js";
import { INTERIOR } from "../../../geometry/element-type.js";

/** The unknowns in a box of functions. */
interface Subdomain extends Box {
  /** Whether all its functions are interior and unextended: nearly a Kronecker product. */
  readonly regular: boolean;
  readonly size: number;
}

const BRICK_SIDE = 4;

/** A regular subdomain of K + M has one metric and dense factors per axis, so it stays this short. */
const MOST_BRICKS = 8;

export function hasStiffness({ problem }: SplineSpace): boolean {
  return problem.operator === "stiffness";
}

/**
 * Divides the functions into equal bricks, widens each by the overlap, and joins the regular ones
 * into boxes as large as it can. The largest subdomains of each kind come first.
 */
export function coverWithSubdomains(
  space: SplineSpace,
  functionType: Uint8Array,
  { unknownOf, byUnknown }: Extension,
): Subdomain[] {
  const { functions } = space;
  // The inverse of a mass matrix decays more slowly at a higher degree, so it needs more overlap.
  const overlap = space.degree.map((degree) => Math.min(degree, 4));
  const bricks = perAxis((axis) =>
    Math.max(Math.round((functions[axis] - overlap[axis]) / BRICK_SIDE), 1),
  );
  const edge = (axis: Axis, brick: number): number =>
    Math.round((brick * Math.max(functions[axis] - overlap[axis], 0)) / bricks[axis]);
  const subdomainOf = (range: Box): Subdomain => {
    const from = perAxis((axis) => edge(axis, range.from[axis]));
    const to = perAxis((axis) =>
      Math.min(edge(axis, range.to[axis]) + overlap[axis], functions[axis]),
    );
    let [size, regular] = [0, true];
    forEachIn({ from, to }, functions, (fn) => {
      const unknown = unknownOf[fn];
      if (unknown >= 0) size++;
      regular &&=
        functionType[fn] === INTERIOR &&
        byUnknown.start[unknown + 1] - byUnknown.start[unknown] === 1;
    });
    return { from, to, regular, size };
  };
  const rangeOf = (brick: number): Box => {
    const from = indicesOf(brick, bricks);
    return { from, to: perAxis((axis) => from[axis] + 1) };
  };

  const small = Array.from({ length: product(bricks) }, (_, brick) => subdomainOf(rangeOf(brick)));
  const subdomains = small.filter(({ regular, size }) => !regular && size > 0);
  const open = small.map(({ regular }) => regular);
  const longest = hasStiffness(space) ? MOST_BRICKS : Infinity;
  open.forEach((isOpen, brick) => {
    if (isOpen) subdomains.push(subdomainOf(grow(rangeOf(brick), bricks, open, longest)));
  });
  return subdomains.sort((one, other) => +one.regular - +other.regular || other.size - one.size);
}

/** Grows a range of bricks over the open ones, and closes those that it covers. */
function grow({ from, to: start }: Box, bricks: Triple, open: boolean[], longest: number): Box {
  let to = start;
  for (let grew = true; grew;) {
    grew = false;
    for (const axis of AXES) {
      const face = {
        from: perAxis((other) => (other === axis ? to[axis] : from[other])),
        to: perAxis((other) => to[other] + (other === axis ? 1 : 0)),
      };
      let free = to[axis] < Math.min(bricks[axis], from[axis] + longest);
      if (free) forEachIn(face, bricks, (brick) => (free &&= open[brick]));
      if (free) [to, grew] = [face.to, true];
    }
  }
  forEachIn({ from, to }, bricks, (brick) => (open[brick] = false));
  return { from, to };
}

// A smaller diagonal entry has lost digits to underflow. Its function is left out of the solve.
const LEAST_DIAGONAL = 1e-290;

function scaleOf(diagonal: number): number {
  return Math.abs(diagonal) < LEAST_DIAGONAL ? 0 : 1 / Math.sqrt(Math.abs(diagonal));
}

export interface SchwarzMemory {
  readonly subdomains: readonly Subdomain[];
  /** Each subdomain has a run of slots: per slot, its unknown and the subdomain's solution there. */
  readonly firstSlot: readonly number[];
  readonly members: Int32Array;
  readonly solutions: Float64Array;
  /** Sums the slots of each unknown. */
  readonly gather: SparseMap;
  /** Per unknown: 1 / sqrt(A_ii), or 0 for a function that is left out. */
  readonly scale: Float64Array;
  /** With stiffness, an error reaches across the domain, which no subdomain does. */
  readonly coarse: CoarseSpace | null;
}

export function createSchwarzMemory(
  space: SplineSpace,
  elementType: Uint8Array,
  subdomains: readonly Subdomain[],
  { unknowns, unknownOf }: Extension,
): SchwarzMemory {
  const firstSlot = [0];
  for (const { size } of subdomains) firstSlot.push(firstSlot.at(-1)! + paddedSize(size));
  const members = sharedArray(Int32Array, firstSlot.at(-1)!).fill(-1);
  subdomains.forEach((subdomain, k) => {
    let slot = firstSlot[k];
    forEachIn(subdomain, space.functions, (fn) => {
      if (unknownOf[fn] >= 0) members[slot++] = unknownOf[fn];
    });
  });
  const gather = buildMap(unknowns.length, (add) =>
    members.forEach((unknown, slot) => unknown >= 0 && add(unknown, slot, 1)),
  );
  const solutions = sharedArray(Float64Array, members.length);
  const scale = sharedArray(Float64Array, unknowns.length);
  const coarse = hasStiffness(space) ? coarseSpaceOf(space, elementType, unknowns) : null;
  return { subdomains, firstSlot, members, solutions, gather, scale, coarse };
}

interface FactoredSubdomain {
  readonly members: Int32Array;
  readonly values: Float64Array;
  readonly solve: Solve;
}

/**
 * The additive Schwarz preconditioner: the sum of the inverses of A on overlapping subdomains, and
 * on the coarse space. It is symmetric and positive definite. Each worker factors and keeps its own
 * share of them.
 */
export class Schwarz {
  readonly scale: Float64Array;
  private readonly own: FactoredSubdomain[] = [];
  /** Only the last worker has it. */
  private readonly solveCoarse: ((input: Float64Array) => void) | null;

  constructor(
    system: ExtendedSystem,
    private readonly memory: SchwarzMemory,
    kernel: KernelName,
    private readonly team: Team,
  ) {
    const { subdomains, firstSlot, scale } = memory;
    this.scale = scale;
    shareRange(team, scale.length, (from, to) => {
      for (let u = from; u < to; u++) scale[u] = scaleOf(system.diagonal(u));
    });
    if (scale.every((factor) => factor === 0 || factor ** -2 < 1e50 * LEAST_DIAGONAL)) {
      throw new InputError("The matrix is zero, or underflows. Use a larger density.");
    }
    const largest = subdomains[0].regular ? 0 : subdomains[0].size;
    const matrix = new Float64Array(largest ** 2);
    const dense = new CholeskyFactorizer(largest, kernel);
    const { space } = system;
    const factorBox = hasStiffness(space)
      ? diagonalizingFactorizer(space)
      : kroneckerFactorizer(space);
    const { coarse } = memory;
    this.solveCoarse =
      coarse && team.rank === team.size - 1 ? coarseSolver(system, coarse, kernel, team) : null;
    for (let k = team.rank; k < subdomains.length; k += team.size) {
      team.checkpoint();
      const { regular, size } = subdomains[k];
      const members = memory.members.subarray(firstSlot[k], firstSlot[k] + size);
      if (!regular) formSubdomain(system, members, scale, matrix);
      const solve = regular ? factorBox(subdomains[k]) : requireFactor(dense.factor(matrix, size));
      const end = regular ? firstSlot[k] + size : firstSlot[k + 1];
      this.own.push({ members, values: memory.solutions.subarray(firstSlot[k], end), solve });
    }
  }

  apply(input: Float64Array, output: Float64Array): void {
    const { scale, gather, solutions, coarse } = this.memory;
    this.solveCoarse?.(input);
    for (const { members, values, solve } of this.own) {
      for (let k = 0; k < members.length; k++) values[k] = scale[members[k]] * input[members[k]];
      solve(values);
    }
    this.team.barrier();
    shareRange(this.team, output.length, (from, to) => {
      for (let u = from; u < to; u++) {
        output[u] = scale[u] * dotMapRow(gather, u, solutions);
        if (coarse && scale[u] > 0) output[u] += dotMapRow(coarse.byUnknown, u, coarse.solution);
      }
    });
  }
}

function requireFactor(solve: Solve | null): Solve {
  if (solve) return solve;
  throw new RunError("The matrix is not finite, or far from definite. Check the method.");
}

/** Gives a function that writes (Zᵀ·A·Z)⁻¹·Zᵀ·input to the coarse space's solution. */
function coarseSolver(
  system: ExtendedSystem,
  coarse: CoarseSpace,
  kernel: KernelName,
  team: Team,
): (input: Float64Array) => void {
  const { size, byHat, solution } = coarse;
  const matrix = formCoarseMatrix(system, coarse, team);
  const scale = Float64Array.from({ length: size }, (_, hat) => scaleOf(matrix[hat * (size + 1)]));
  matrix.forEach(
    (entry, at) => (matrix[at] = entry * scale[at % size] * scale[Math.floor(at / size)]),
  );
  const solve = requireFactor(new CholeskyFactorizer(size, kernel).factor(matrix, size));
  const values = new Float64Array(paddedSize(size));
  return (input) => {
    for (let hat = 0; hat < size; hat++) values[hat] = scale[hat] * dotMapRow(byHat, hat, input);
    solve(values);
    for (let hat = 0; hat < size; hat++) solution[hat] = scale[hat] * values[hat];
  };
}

/** A degenerate function, and its weights on the unknowns of one subdomain. */
interface Tie {
  readonly members: number[];
  readonly weights: number[];
}

/** Writes S·Eᵀ·M·E·S on some unknowns to `matrix`, by rows. S is the diagonal matrix `scale`. */
function formSubdomain(
  system: ExtendedSystem,
  members: Int32Array,
  scale: Float64Array,
  matrix: Float64Array,
): void {
  const { row: stored, space } = system;
  const { unknowns, byUnknown } = system.extension;
  const size = members.length;
  const scales = Float64Array.from(members, (unknown) => scale[unknown]);
  const tieOf = new Map<number, Tie>();
  members.forEach((unknown, member) => {
    for (let k = byUnknown.start[unknown]; k < byUnknown.start[unknown + 1]; k++) {
      const fn = byUnknown.index[k];
      if (fn === unknowns[unknown]) continue;
      if (!tieOf.has(fn)) tieOf.set(fn, { members: [], weights: [] });
      tieOf.get(fn)!.members.push(member);
      tieOf.get(fn)!.weights.push(byUnknown.weight[k] * scales[member]);
    }
  });
  const ties = [...tieOf.values()];
  const functions = [...members.map((unknown) => unknowns[unknown]), ...tieOf.keys()];
  const indices = Int32Array.from(functions.flatMap((fn) => indicesOf(fn, space.functions)));

  const line = new Float64Array(size);
  functions.forEach((fn, row) => {
    // First a row of M·E·S, and then its share of each row of the result.
    stored.select(fn);
    for (let j = 0; j < size; j++) {
      line[j] = scales[j] * stored.entry(indices[3 * j], indices[3 * j + 1], indices[3 * j + 2]);
    }
    for (let j = size; j < functions.length; j++) {
      const entry = stored.entry(indices[3 * j], indices[3 * j + 1], indices[3 * j + 2]);
      if (entry === 0) continue;
      const { members: columns, weights } = ties[j - size];
      for (let k = 0; k < columns.length; k++) line[columns[k]] += entry * weights[k];
    }
    if (row < size) {
      for (let j = 0; j < size; j++) matrix[row * size + j] = scales[row] * line[j];
      return;
    }
    const tie = ties[row - size];
    tie.members.forEach((member, k) => {
      const weight = tie.weights[k];
      for (let j = 0; j < size; j++) matrix[member * size + j] += weight * line[j];
    });
  });
}
