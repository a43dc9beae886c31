import { NO_BOX } from "../../assembly/plan/mesh-index.js";
import type { SplineSpace } from "../../assembly/plan/space.js";
import { AXES, type Triple, product } from "../../base/axes.js";
import { CUT } from "../../geometry/element-type.js";
import { Sheet } from "../integration/element-quadrature.js";
import { ElementVector } from "../integration/element-vector.js";
import { PointGrid } from "../integration/point-grid.js";
import type { Part, Tables } from "../integration/points.js";
import type { LineRule, Subject } from "./subject.js";

/** An element's share of an integral for each of its functions, by the two kinds of rule. */
export class RowSums {
  /** By Gauss points, or the rule of a cut element. */
  readonly gauss: ElementVector;
  readonly weighted: Float64Array;

  constructor(space: SplineSpace) {
    this.gauss = new ElementVector(space);
    this.weighted = this.gauss.values.slice();
  }

  clear(): void {
    this.gauss.values.fill(0);
    this.weighted.fill(0);
  }
}

/** Integrates over one element at a time, for each held row by the rule that its method declares. */
export class RowQuadrature {
  /** Per function of the element: its number, or −1 if its row is not held. */
  readonly functions: Int32Array;
  /** Per function of the element, whether it takes a weighted rule there. */
  readonly isWeighted: Uint8Array;
  anyWeighted = false;
  /** The points of all those rules. */
  readonly grid: PointGrid;
  private anyGauss = false;
  private element: Triple = [0, 0, 0];
  private type = 0;
  private standard: Triple<Tables> | undefined;
  /** The functions whose DWQ box holds the element, by their place in it, and their rules. */
  private readonly boxed: number[] = [];
  private readonly boxRules: Triple<LineRule>[] = [];
  private readonly known = new Map<number, Triple<LineRule>>();
  private readonly sums: Float64Array;
  private readonly weights: Float64Array;

  constructor(private readonly subject: Subject) {
    const size = product(subject.space.order);
    this.functions = new Int32Array(size);
    this.isWeighted = new Uint8Array(size);
    this.sums = new Float64Array(size);
    this.weights = new Float64Array(size);
    this.grid = new PointGrid(subject.space);
  }

  /** Returns whether any held row meets the element. */
  enter(element: Triple, type: number): boolean {
    const { subject, boxed, functions, isWeighted } = this;
    const { held, dwqBox } = subject.claim;
    const { degree, functionStride } = subject.space;
    this.element = element;
    this.type = type;
    let [gauss, weighted] = [false, false];
    if (boxed.length > 0) boxed.length = 0;
    for (let iz = element[2], k = 0; iz <= element[2] + degree[2]; iz++) {
      for (let iy = element[1]; iy <= element[1] + degree[1]; iy++) {
        const line = iy * functionStride[1] + iz * functionStride[2];
        for (let ix = element[0]; ix <= element[0] + degree[0]; ix++, k++) {
          const fn = line + ix;
          functions[k] = fn >= held.from && fn < held.to ? fn : -1;
          isWeighted[k] = 0;
          if (functions[k] < 0) continue;
          const box = dwqBox[fn];
          const inBox =
            type !== CUT && box !== NO_BOX && subject.inDwqBox(box, element, ix, iy, iz);
          if (inBox) boxed.push(k);
          if (inBox || (type !== CUT && subject.isWeighted(fn))) isWeighted[k] = 1;
          if (isWeighted[k]) weighted = true;
          else gauss = true;
        }
      }
    }
    this.anyGauss = gauss;
    this.anyWeighted = weighted;
    if (weighted) this.placeGrid();
    return gauss || weighted;
  }

  /** Visits the points that the rows take. Elsewhere, the coefficients need not be finite. */
  forEachPoints(visit: (points: Sheet | PointGrid) => void): void {
    if (this.anyGauss) this.subject.quadrature.forEachSheet(this.element, this.type, visit);
    if (this.anyWeighted) visit(this.grid);
  }

  /** Adds the integral of `data` times a part of each function. The points' weights are in `data`. */
  add(to: RowSums, points: Sheet | PointGrid, data: Float64Array, part: Part, sizes = false): void {
    if (points instanceof Sheet) return to.gauss.add(points, data, part, sizes);
    const { sums, weights, boxed } = this;
    points.contract(this.standard!, part, sizes, data, sums);
    for (let b = 0; b < boxed.length; b++) {
      points.product(this.boxRules[b], part, sizes, weights);
      let sum = 0;
      for (let point = 0; point < points.points; point++) sum += weights[point] * data[point];
      sums[boxed[b]] = sum;
    }
    for (let k = 0; k < sums.length; k++) to.weighted[k] += sums[k];
  }

  /** The sum of function k of the element, by its own rule. */
  own(sums: RowSums, k: number): number {
    return this.isWeighted[k] ? sums.weighted[k] : sums.gauss.values[k];
  }

  private placeGrid(): void {
    const { subject, element, boxed, known } = this;
    const x = subject.rules[0].standardOn(element[0]);
    const y = subject.rules[1].standardOn(element[1]);
    const z = subject.rules[2].standardOn(element[2]);
    const masks: [number, number, number] = [x.mask, y.mask, z.mask];
    this.standard = [x.tables, y.tables, z.tables];
    for (let b = 0; b < boxed.length; b++) {
      const fn = this.functions[boxed[b]];
      if (!known.has(fn)) known.set(fn, subject.weightedPart(fn)!);
      const rules = (this.boxRules[b] = known.get(fn)!);
      for (const axis of AXES) masks[axis] |= rules[axis].masks[element[axis] - rules[axis].from];
    }
    this.grid.place(element, masks);
  }
}
