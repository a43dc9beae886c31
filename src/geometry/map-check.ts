// Looks for a fold of a map: points of the domain at which its Jacobian determinant has either sign.
// Interval bounds tell where one could hide, and only points that show it convict.
import { AXES, type Triple, indicesOf, perAxis } from "../base/axes.js";
import { InputError } from "../base/errors.js";
import { median } from "../base/statistics/summary.js";
import { type Shape, classifyAll, compileDomain } from "./domain.js";
import { CUT, EXTERIOR } from "./element-type.js";
import { describePoint, endsOf, instantiate, intervalCode } from "./expression/code.js";
import { nameOf, notFinite, valueCode } from "./expression/code.js";
import { Graph, type Term, derivativeOf, stepsOf } from "./expression/graph.js";
import { type BoxMap, jacobianOf } from "./map.js";
import { defineMesh, reachOf } from "./mesh.js";
import { NestedRule } from "./nested-rule.js";

/** x0, x1, y0, y1, z0, z1 */
type Box = readonly number[];

/** A smaller determinant is round-off: relative to its own products, and to the usual ones. */
const ROUND_OFF = { own: 1e-12, usual: 1e-9 };
/** Where a box is sampled. No pole or axis of a formula lies at such a fraction. */
const OFF_CENTRE = [0.4837291, 0.5172093, 0.4718327];
/** Each pass halves the boxes that are most in doubt. */
const HALVING = { passes: 120, boxes: 128 };
/** The boundary is seen through windows, each a mesh on a cut element of the one before. */
const WINDOWS = { elements: 8, most: 32, triangles: 2e6 };
/** The narrowest box, relative to the coordinates. */
const MIN_WIDTH = 1e-9;

const widthOf = (box: Box, axis: number): number => box[2 * axis + 1] - box[2 * axis];

function pointIn(box: Box, fractions: readonly number[] = OFF_CENTRE): Triple {
  return perAxis((axis) => box[2 * axis] + fractions[axis] * widthOf(box, axis));
}

interface Determinant {
  /** Whether it is free of kinks and steps. Then it is zero on no part, or on all. */
  readonly smooth: boolean;
  /** Its value, the size of the products that sum to it, and the mapped point. */
  at(x: number, y: number, z: number): number[];
  /** Its bounds, and then the largest size of each of its derivatives, infinite at a jump. */
  on(...box: Box): number[];
}

function compileDeterminant(map: BoxMap): Determinant {
  const graph = new Graph();
  const [a, b, c] = jacobianOf(graph, map);
  const times = (...factors: Term[]): Term =>
    factors.some(({ axes, value }) => axes === 0 && value === 0)
      ? graph.number(0)
      : factors.reduce((all, factor) => graph.apply("*", all, factor));
  const products = AXES.map((i) => {
    const [j, k] = [(i + 1) % 3, (i + 2) % 3];
    return [times(a[i], b[j], c[k]), times(a[i], b[k], c[j])];
  });
  const root = products
    .map(([plus, minus]) => graph.apply("-", plus, minus))
    .reduce((sum, part) => graph.apply("+", sum, part));
  const slopes = AXES.map((axis) => derivativeOf(graph, root, axis));
  const image = map.map((part) => graph.add(part, "map"));
  const size = products.flat().map((term) => `Math.abs(${nameOf(term)})`);
  const steepest = slopes.map((term, axis) =>
    root.axes & (1 << axis)
      ? `phase === Infinity ? phase : Math.max(-${endsOf(term).join(", ")})`
      : 0,
  );
  return instantiate(`return {
    smooth: ${root.smooth},
    at(x, y, z) {
      ${valueCode(stepsOf([root, ...products.flat(), ...image]))}
      return [${nameOf(root)}, ${size.join(" + ")}, ${image.map(nameOf).join(", ")}];
    },
    on(xLow, xHigh, yLow, yHigh, zLow, zHigh) {
      let doubtful = 0, phase = 0;
      ${intervalCode(stepsOf([root, ...slopes, ...image]))}
      return doubtful ? Array(5).fill(NaN) : [${[...endsOf(root), ...steepest].join(", ")}];
    },
  };`);
}

/** A box on which the bounds allow the other sign. */
interface Suspect {
  readonly box: Box;
  /** The axis along which halving tells most. */
  readonly axis: number;
  readonly doubt: number;
}

const byDoubt = (one: Suspect, other: Suspect): number => one.doubt - other.doubt;

function flat(where: string): InputError {
  return new InputError(
    `The map flattens the domain: its Jacobian determinant is zero ${where}. ` +
      "Give three expressions that together depend on all of x, y and z.",
  );
}

/** Throws an InputError at the first point that shows a fault. */
class FoldSearch {
  /** The sign of the first point that had one. */
  sign = 0;
  private witness: Triple = [0, 0, 0];
  private readonly usual: number;

  /** `samples` are spread over the region, and set the determinant's usual size. */
  constructor(
    private readonly determinant: Determinant,
    private readonly whole: Box,
    samples: readonly Triple[],
  ) {
    const sizes = samples.map((point) => determinant.at(...point)[1]);
    this.usual = median(sizes.filter((size) => size > 0 && size < Infinity)) || Number.MIN_VALUE;
    for (const point of samples) this.visit(point, true);
  }

  /** A point that is not `generic` may lie on a set without volume, where the map need not be finite. */
  visit(point: Triple, generic: boolean): void {
    const [value, size, ...image] = this.determinant.at(...point);
    if (generic && !image.every(Number.isFinite)) throw notFinite("map", ...point);
    if (generic && size === 0 && !this.determinant.smooth)
      throw flat(`around ${describePoint(point)}`);
    if (!(Math.abs(value) > ROUND_OFF.own * size + ROUND_OFF.usual * this.usual)) return;
    if (this.sign === 0) [this.sign, this.witness] = [Math.sign(value), point];
    if (Math.sign(value) === this.sign) return;
    const [above, below] = value > 0 ? [point, this.witness] : [this.witness, point];
    throw new InputError(
      `The map folds the domain: its Jacobian determinant is negative at ${describePoint(below)}, ` +
        `and positive at ${describePoint(above)}. Change the map, or choose a box on one side of the fold.`,
    );
  }

  /** None if the box surely has the known sign, or is too narrow to matter. */
  suspect(box: Box): Suspect[] {
    const { determinant, whole, sign, usual } = this;
    const [low, high, ...slopes] = determinant.on(...box);
    const changes = slopes.map((slope, axis) => (slope * widthOf(box, axis)) / 2);
    const change = changes[0] + changes[1] + changes[2];
    // The mean value theorem gives the sharper bound on a small box.
    const centred = change - sign * determinant.at(...pointIn(box, [0.5, 0.5, 0.5]))[0];
    const natural = sign < 0 ? high : -low;
    const reach = centred < natural ? centred : natural;
    if (reach <= ROUND_OFF.usual * usual) return [];

    const shares = AXES.map((axis) => widthOf(box, axis) / widthOf(whole, axis));
    const gains = Number.isFinite(reach + change)
      ? changes
      : shares.map((share, axis) => (slopes[axis] === 0 ? 0 : share));
    const axis = gains.indexOf(Math.max(...gains));
    if (!this.isWide(box, axis)) return [];
    // Bounds stay infinite around a pole, so a box's width counts too, and others get their turn.
    return [{ box, axis, doubt: shares[axis] * (reach < usual ? reach / usual : 1) }];
  }

  isWide(box: Box, axis: number): boolean {
    return widthOf(box, axis) > MIN_WIDTH * reachOf(this.whole.slice(2 * axis, 2 * axis + 2));
  }

  /** Halves boxes of the domain until none is in doubt, or the passes are spent. */
  explore(boxes: readonly Box[]): void {
    const suspects = boxes.flatMap((box) => this.suspect(box));
    for (let pass = 0; pass < HALVING.passes && suspects.length > 0; pass++) {
      for (const { box, axis } of suspects.sort(byDoubt).splice(-HALVING.boxes)) {
        const middle = box[2 * axis] + widthOf(box, axis) / 2;
        for (const half of [box.with(2 * axis, middle), box.with(2 * axis + 1, middle)]) {
          this.visit(pointIn(half), true);
          suspects.push(...this.suspect(half));
        }
      }
    }
  }
}

/** An element of a window that is not exterior. */
interface Element {
  readonly box: Box;
  /** Points of a cut element's rule, at the ends of its lines. Null for an interior element. */
  readonly points: (() => Triple[]) | null;
}

function windowOn(shape: Shape, box: Box): Element[] {
  const mesh = defineMesh({ degree: 1, elements: WINDOWS.elements, box });
  const domain = compileDomain({ ...shape, ...mesh, cutOrder: null });
  const rule = new NestedRule();
  // An element with very many triangles is sampled by the last part of its rule.
  rule.consume = () => {};
  return [...classifyAll(domain, mesh)].flatMap((type, element) => {
    if (type === EXTERIOR) return [];
    const index = indicesOf(element, mesh.elements);
    const own = AXES.flatMap((axis) => mesh.breakpoints[axis].slice(index[axis], index[axis] + 2));
    const points = (): Triple[] => {
      domain.cutRule(...index, rule);
      return lineEnds(rule).map((local) => pointIn(own, local));
    };
    return { box: own, points: type === CUT ? points : null };
  });
}

/** In local coordinates, a little inside each line. */
function lineEnds(rule: NestedRule): number[][] {
  const points: number[][] = [];
  for (let patch = 0; patch < rule.patches; patch++) {
    const axes = rule.patchAxes[patch];
    for (let sheet = rule.firstSheet[patch]; sheet < rule.firstSheet[patch + 1]; sheet++) {
      for (let line = rule.firstLine[sheet]; line < rule.firstLine[sheet + 1]; line++) {
        for (const share of [0.001, 0.999]) {
          const inner = rule.lineFrom[line] + share * (rule.lineTo[line] - rule.lineFrom[line]);
          const nested = [rule.sheetAt[sheet], rule.lineAt[line], inner];
          const local = AXES.map((axis) => nested[axes.indexOf(axis)]);
          points.push(local.map((at, axis) => (rule.mirrored[axis] ? 1 - at : at)));
        }
      }
    }
  }
  return points;
}

/** Gives the determinant's sign on the domain, or null if the domain is empty. */
function searchDomain(determinant: Determinant, shape: Shape): number | null {
  let elements = windowOn(shape, shape.box);
  if (elements.length === 0) return null;
  const inside = elements.flatMap(({ box, points }) => (points ? [] : [pointIn(box)]));
  // A thin domain has no interior element.
  const samples =
    inside.length > 0 ? inside : elements.flatMap(({ points }) => points!().slice(0, 2));
  const search = new FoldSearch(determinant, shape.box, samples);
  const interior: Box[] = [];
  const cut: Suspect[] = [];
  const triangles = (shape.solid?.triangles.length ?? 0) / 3;
  for (let left = Math.min(WINDOWS.most, 2 + WINDOWS.triangles / triangles); ; left--) {
    for (const { box, points } of elements) {
      if (points === null) {
        search.visit(pointIn(box), true);
        interior.push(box);
        continue;
      }
      for (const suspect of search.suspect(box)) {
        for (const point of points()) search.visit(point, false);
        if (AXES.every((axis) => search.isWide(box, axis))) cut.push(suspect);
      }
    }
    const next = cut.sort(byDoubt).pop();
    if (next === undefined || left <= 1) break;
    elements = windowOn(shape, next.box);
  }
  search.explore(interior);
  return search.sign;
}

function searchBox(determinant: Determinant, box: Box): number {
  const samples = Array.from({ length: 125 }, (_, k) => {
    const fractions = indicesOf(k, [5, 5, 5]).map((at, axis) => (at + OFF_CENTRE[axis]) / 5);
    return pointIn(box, fractions);
  });
  const search = new FoldSearch(determinant, box, samples);
  search.explore([box]);
  return search.sign;
}

/** Refuses a map that folds the domain, flattens it, or is not finite on a part of it. */
export function checkMap(map: BoxMap, shape: Shape): void {
  const determinant = compileDeterminant(map);
  let sign: number | null;
  try {
    // Most maps are sound on the whole box, and then the geometry does not matter.
    sign = searchBox(determinant, shape.box);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    sign = searchDomain(determinant, shape);
  }
  if (sign === 0) throw flat("everywhere");
}
