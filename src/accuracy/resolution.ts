// Whether the mesh resolves ρ, and a map's factor. Verification cannot tell: it takes the matrix's own points.
import { sharedArray } from "../assembly/plan/mesh-index.js";
import { SplineSpace } from "../assembly/plan/space.js";
import { type Triple, indicesOf, perAxis, product } from "../base/axes.js";
import { InputError } from "../base/errors.js";
import { CUT, EXTERIOR } from "../geometry/element-type.js";
import type { Assembly } from "../parallel/assembly.js";
import { type Step, poolTask } from "../parallel/task.js";
import type { Team } from "../parallel/team.js";
import { gaussRule } from "../spline/gauss.js";
import { Coefficients } from "./integration/coefficients.js";
import { ElementQuadrature, type Sheet } from "./integration/element-quadrature.js";
import { ElementVector } from "./integration/element-vector.js";
import { PointGrid } from "./integration/point-grid.js";
import { PointArrays, type Points, VALUE } from "./integration/points.js";
import { numberOf, shareElements } from "./loops.js";
import { RowQuadrature, RowSums } from "./verification/row-quadrature.js";
import { type Claim, Subject, claimOf } from "./verification/subject.js";

// An element is screened by two rules of degree 5. The second is Lobatto's, which sees a jump or a
// peak beside a face. Its ends lie just inside, so that a jump on the face itself passes.
const INSET = 1e-7;
const SCREENS = [
  gaussRule(3),
  {
    points: Float64Array.of(INSET, 0.5 - Math.sqrt(0.05), 0.5 + Math.sqrt(0.05), 1 - INSET),
    weights: Float64Array.of(1 / 12, 5 / 12, 5 / 12, 1 / 12),
  },
];

// By how much the screens differ, relative to the element's own mean of |ρ|: too little to matter,
// or so much that only many more points give a reference.
const [RESOLVED, SMOOTH, STEEP] = [0, 1, 2];
const RESOLVED_BELOW = 1e-6;
const STEEP_ABOVE = 1e-3;

// The points that a reference adds per direction. The steep elements share a budget.
const FEW_POINTS = 2;
const MOST_POINTS = 30;
const MOST_IN_CUT_ELEMENT = 4;
const POINT_BUDGET = 1e6;

// A smooth density's error falls quickly with the mesh, as that of the splines does. That of a rough
// one does not, so it counts sooner. Rough is where the screens differ by this share of the mean |ρ|.
const ROUGH_ABOVE = 1e-2;
const LEAST_ERROR = { smooth: 1e-2, rough: 1e-4 };

interface ScreenInput {
  readonly claim: Claim;
  /** Per element; RESOLVED at first. */
  readonly grades: Uint8Array;
}

interface CompareInput extends ScreenInput {
  readonly steepPoints: number;
  /** Per held function: the error of its ∫ρ·B. Per element: ∫|ρ|, and the volume. */
  readonly errors: Float64Array;
  readonly sizes: Float64Array;
  readonly volumes: Float64Array;
}

export interface ResolutionSteps {
  screenDensity: Step<ScreenInput, number>;
  compareDensity: Step<CompareInput>;
}

const RESOLUTION = poolTask<ResolutionSteps>("resolution");

/**
 * Estimates Σ_i |the error of ∫ρ·B_i| / ∫|ρ| under the rules of an assembly's last run, with
 * a map's factor in ρ. For a mass matrix those integrals are the rows' sums. It gives 0 where the error is
 * too small to warn of. A feature that lies between all the screens' points goes unseen.
 */
export async function estimateDensityError(
  assembly: Assembly,
  signal?: AbortSignal,
): Promise<number> {
  const { pool } = assembly;
  const { elementType } = assembly.matrix.storage;
  const claim = { ...claimOf(assembly), formedType: elementType };
  if (new Coefficients(claim.problem).constant) return 0;
  const grades = sharedArray(Uint8Array, elementType.length);
  const differences = await pool.run(RESOLUTION, "screenDensity", { claim, grades }, { signal });
  if (grades.every((grade) => grade === RESOLVED)) return 0;

  const steep = grades.reduce((count, grade) => count + Number(grade === STEEP), 0);
  const affordable =
    Math.cbrt(POINT_BUDGET / steep) - Math.cbrt(product(assembly.plan.space.order));
  const steepPoints = Math.max(Math.min(Math.floor(affordable), MOST_POINTS), FEW_POINTS);
  const errors = sharedArray(Float64Array, claim.held.to - claim.held.from);
  const [sizes, volumes] = [0, 1].map(() => sharedArray(Float64Array, grades.length));
  const input = { claim, grades, steepPoints, errors, sizes, volumes };
  await pool.run(RESOLUTION, "compareDensity", input, { signal });
  const [error, size, volume] = [errors, sizes, volumes].map((values) =>
    values.reduce((sum, value) => sum + Math.abs(value), 0),
  );
  const rough = Math.max(...differences) > (ROUGH_ABOVE * size) / volume;
  const relative = error / size;
  return Number.isFinite(relative) && relative > LEAST_ERROR[rough ? "rough" : "smooth"]
    ? relative
    : 0;
}

/** `where` names the cases, or is empty. */
export function densityWarning(error: number, mapped: boolean, where = ""): string {
  const subject = mapped ? "the density times the map's factor" : "the density";
  return (
    `The mesh does not resolve ${subject}${where && ` (${where})`}, so its integrals are off by about ` +
    `${Number((100 * error).toPrecision(2))}%. Use more elements, grade them towards a peak, or put a mesh plane on a jump.`
  );
}

/** Whether `work` ran through. The density need be finite only at the matrix's points. */
function isFiniteIn(work: () => void): boolean {
  try {
    work();
    return true;
  } catch (error) {
    if (error instanceof InputError) return false;
    throw error;
  }
}

/** Runs on every worker. It grades whole elements, and gives the largest difference of the screens. */
export function screenDensity({ claim, grades }: ScreenInput, team: Team): number {
  const space = new SplineSpace(claim.problem);
  const coefficients = new Coefficients(claim.problem);
  const screens = SCREENS.map(({ points, weights }) => {
    const counts = perAxis(() => points.length);
    return {
      grid: new PointGrid(space, [points, points, points]),
      masks: perAxis(() => 2 ** points.length - 1),
      weights: Float64Array.from({ length: product(counts) }, (_, point) =>
        indicesOf(point, counts).reduce((all, q) => all * weights[q], 1),
      ),
    };
  });
  const [means, sizes] = [new Float64Array(2), new Float64Array(2)];
  const screen = (element: Triple): void =>
    screens.forEach(({ grid, masks, weights }, s) => {
      grid.place(element, masks);
      const values = coefficients.evaluateTrace(grid);
      let mean = 0;
      let size = 0;
      for (let k = 0; k < weights.length; k++) {
        mean += weights[k] * values[k];
        size += weights[k] * Math.abs(values[k]);
      }
      means[s] = mean;
      sizes[s] = size;
    });

  const layer = space.elementStride[2];
  const [first, last] = [claim.held.from, claim.held.to - 1].map(
    (fn) => indicesOf(fn, space.functions)[2],
  );
  let largest = 0;
  team.share(space.elements[2], (ez) => {
    if (ez < first - space.degree[2] || ez > last) return;
    for (let number = layer * ez; number < layer * (ez + 1); number++) {
      if (claim.formedType[number] === EXTERIOR) continue;
      const finite = isFiniteIn(() => screen(indicesOf(number, space.elements)));
      const difference = finite ? Math.abs(means[0] - means[1]) : Infinity;
      if (difference > RESOLVED_BELOW * sizes[0]) {
        grades[number] = difference > STEEP_ABOVE * sizes[0] ? STEEP : SMOOTH;
      }
      largest = Math.max(largest, difference);
    }
  });
  return largest;
}

/** Runs on every worker. It integrates ρ·B for each row, by the row's rule and by a finer one. */
export function compareDensity(input: CompareInput, team: Team): void {
  const { claim, grades, errors } = input;
  const subject = new Subject(claim);
  const { space, domain } = subject;
  const coefficients = new Coefficients(claim.problem);
  const rows = new RowQuadrature(subject);
  const [own, reference] = [new RowSums(space), new ElementVector(space)];
  const finer: ElementQuadrature[] = [];
  const integrand = new PointArrays(1);
  let [size, volume] = [0, 0];
  const weigh = (points: Points): Float64Array => {
    const [{ weights }, [data]] = [points, integrand.fit(points)];
    const values = coefficients.evaluateTrace(points);
    let [moreSize, moreVolume] = [0, 0];
    for (let k = 0; k < points.points; k++) {
      data[k] = weights[k] * values[k];
      moreSize += Math.abs(data[k]);
      moreVolume += weights[k];
    }
    size += moreSize;
    volume += moreVolume;
    return data;
  };
  const refine = (element: Triple, type: number, extraPoints: number): boolean =>
    isFiniteIn(() => {
      size = volume = 0;
      reference.values.fill(0);
      finer[extraPoints] ??= new ElementQuadrature(space, domain, { extraPoints });
      finer[extraPoints].forEachSheet(element, type, (sheet: Sheet) =>
        reference.add(sheet, weigh(sheet)),
      );
    });

  shareElements(team, space, claim.formedType, (element, type) => {
    if (!rows.enter(element, type)) return;
    const number = numberOf(element, space.elements);
    size = volume = 0;
    own.clear();
    if (type === CUT && grades[number] === RESOLVED) rows.forEachPoints(weigh);
    else {
      rows.forEachPoints((points) => rows.add(own, points, weigh(points), VALUE));
      const ownVolume = volume;
      const wanted = [0, FEW_POINTS, input.steepPoints][grades[number]];
      const extra = type === CUT ? Math.min(wanted, MOST_IN_CUT_ELEMENT) : wanted;
      // A pole at an element's centre is a point of every other rule.
      if (!refine(element, type, extra) && !refine(element, type, extra + 1)) return;
      // Two rules of a curved element differ in its volume too, which is not the density's fault.
      const scale = type === CUT && volume > 0 ? ownVolume / volume : 1;
      rows.functions.forEach((fn, k) => {
        if (fn >= 0) errors[fn - claim.held.from] += rows.own(own, k) - scale * reference.values[k];
      });
    }
    input.sizes[number] = size;
    input.volumes[number] = volume;
  });
}
