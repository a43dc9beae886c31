import { AXES, type Axis, type Triple } from "../base/axes.js";

/** The default order leaves errors of this size in single entries, on any curved boundary. */
const TOLERATED_ERROR = 1e-5;

const SPILLED_LINES = 2 ** 11;

export type LineArrays = Pick<NestedRule, "lineAt" | "lineWeight" | "lineFrom" | "lineTo">;

/**
 * A dimension-reducing rule with positive weights on the inside of one cut element (Saye, SIAM J.
 * Sci. Comput. 37, 2015), kept in nested form so that it sum-factorizes:
 *
 *   ∫ f ≈ |element| · Σ_patch Σ_sheet sheetWeight Σ_line lineWeight ∫_lineFrom^lineTo f d(inner)
 *
 * A sheet fixes the patch's outer coordinate, and a line its middle one. The innermost integral
 * takes `innerPoints` Gauss points. Coordinates are local, in [0, 1]. On a mirrored axis they run
 * from the element's upper face, so that a sliver there has small, accurate coordinates.
 * One instance is refilled for each element.
 */
export class NestedRule {
  readonly mirrored: [boolean, boolean, boolean] = [false, false, false];
  /** Where subdivision stopped at its limit: the estimated relative error of the volume. */
  error = 0;

  /**
   * Takes a part of a rule while it is being filled, so that an element with any number of triangles
   * needs little memory. The last part stays in the rule. Without it, all does.
   */
  consume: (() => void) | null = null;

  patches = 0;
  /** Per patch: the outer, middle and inner axis. */
  readonly patchAxes: Triple<Axis>[] = [];
  readonly innerPoints: number[] = [];
  /** Patch k owns the sheets from firstSheet[k] to firstSheet[k + 1]. */
  readonly firstSheet: number[] = [0];

  sheets = 0;
  sheetAt: Float64Array = new Float64Array(64);
  sheetWeight: Float64Array = new Float64Array(64);
  /** Sheet k owns the lines from firstLine[k] to firstLine[k + 1]. */
  readonly firstLine: number[] = [0];

  lines = 0;
  lineAt: Float64Array = new Float64Array(1024);
  lineWeight: Float64Array = new Float64Array(1024);
  lineFrom: Float64Array = new Float64Array(1024);
  lineTo: Float64Array = new Float64Array(1024);

  /** Whether that error matters. */
  get limited(): boolean {
    return this.error > TOLERATED_ERROR;
  }

  clear(): void {
    this.patches = this.sheets = this.lines = this.error = 0;
    this.mirrored[0] = this.mirrored[1] = this.mirrored[2] = false;
  }

  /** An empty rule writes its lines to these arrays, until it outgrows them. */
  use({ lineAt, lineWeight, lineFrom, lineTo }: LineArrays): void {
    this.lineAt = lineAt;
    this.lineWeight = lineWeight;
    this.lineFrom = lineFrom;
    this.lineTo = lineTo;
  }

  /** Hands the lines so far to `consume` if they are many, and forgets them. Says whether it did. */
  spill(): boolean {
    if (this.consume === null || this.lines < SPILLED_LINES) return false;
    this.consume();
    this.patches = this.sheets = this.lines = 0;
    return true;
  }

  addPatch(axes: Triple<Axis>, innerPoints: number): void {
    this.patchAxes[this.patches] = axes;
    this.innerPoints[this.patches] = innerPoints;
    this.firstSheet[++this.patches] = this.sheets;
  }

  addSheet(at: number, weight: number): void {
    if (this.sheets === this.sheetAt.length) {
      this.sheetAt = doubled(this.sheetAt);
      this.sheetWeight = doubled(this.sheetWeight);
    }
    this.sheetAt[this.sheets] = at;
    this.sheetWeight[this.sheets] = weight;
    this.firstLine[++this.sheets] = this.lines;
    this.firstSheet[this.patches] = this.sheets;
  }

  addLine(at: number, weight: number, from: number, to: number): void {
    const line = this.lines++;
    if (line === this.lineAt.length) this.growLines();
    this.lineAt[line] = at;
    this.lineWeight[line] = weight;
    this.lineFrom[line] = from;
    this.lineTo[line] = to;
    this.firstLine[this.sheets] = this.lines;
  }

  /** Makes room, for a caller that writes this many lines itself and then calls `endLines`. */
  reserveLines(count: number): void {
    while (this.lines + count > this.lineAt.length) this.growLines();
  }

  /** Gives the last sheet all lines before `end`. */
  endLines(end: number): void {
    this.firstLine[this.sheets] = this.lines = end;
  }

  /** A sheet's share of the element's volume. */
  sheetVolume(sheet: number): number {
    let area = 0;
    for (let line = this.firstLine[sheet]; line < this.firstLine[sheet + 1]; line++) {
      area += this.lineWeight[line] * (this.lineTo[line] - this.lineFrom[line]);
    }
    return this.sheetWeight[sheet] * area;
  }

  /** The share of the sheets from `first` on. */
  volumeFrom(first: number): number {
    let volume = 0;
    for (let sheet = first; sheet < this.sheets; sheet++) volume += this.sheetVolume(sheet);
    return volume;
  }

  /** Takes back the last sheet if it got no line. */
  dropEmptySheet(): void {
    if (this.firstLine[this.sheets - 1] === this.lines)
      this.firstSheet[this.patches] = --this.sheets;
  }

  /** Takes back the last patch if it got no sheet. */
  dropEmptyPatch(): void {
    if (this.firstSheet[this.patches - 1] === this.sheets) this.patches--;
  }

  private growLines(): void {
    this.lineAt = doubled(this.lineAt);
    this.lineWeight = doubled(this.lineWeight);
    this.lineFrom = doubled(this.lineFrom);
    this.lineTo = doubled(this.lineTo);
  }
}

export function doubled(values: Float64Array): Float64Array {
  const grown = new Float64Array(2 * values.length);
  grown.set(values);
  return grown;
}

const ORDERS: readonly Triple<Axis>[] = AXES.flatMap((outer) =>
  AXES.map((middle): Triple<Axis> => [outer, middle, ((6 - outer - middle) % 3) as Axis]),
);

/** The outer, middle and inner axis, without allocating. */
export function axisOrder(outer: number, middle: number): Triple<Axis> {
  return ORDERS[3 * outer + middle];
}

/** The axes from the smallest size to the largest. */
export function orderBySize(sizes: Float64Array): Triple<Axis> {
  const less = sizes[1] < sizes[0] ? 1 : 0;
  if (sizes[2] < sizes[less]) return axisOrder(2, less);
  return axisOrder(less, sizes[2] < sizes[1 - less] ? 2 : 1 - less);
}
