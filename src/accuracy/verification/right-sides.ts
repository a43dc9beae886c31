import { type Triple, perAxis } from "../../base/axes.js";
import { seededRandom } from "../../base/statistics/random.js";
import { Sheet } from "../integration/element-quadrature.js";
import type { GaussTables, PointGrid } from "../integration/point-grid.js";
import { PARTS, PointArrays, VALUE } from "../integration/points.js";
import { RowQuadrature, RowSums } from "./row-quadrature.js";
import type { Subject } from "./subject.js";

const SEED = 1977;

/** A row's right sides are two numbers: its product with the probe, and that product's size. */
export const PRODUCT = 0;
export const SIZE = 1;
export const SIDES = 2;

/**
 * The right sides of the held rows, which all workers add to. The probe is a product of three
 * splines with random coefficients near 1. A smooth one would not do for stiffness: its product
 * with a row cancels to the square of the element's width, and so would many faults.
 */
export class RightSides {
  /** Per axis, the probe's coefficients. */
  readonly probe: Triple<Float64Array>;
  private readonly atGaussPoints: Triple<GaussTables>;
  private readonly rows: RowQuadrature;
  private readonly products: RowSums;
  /** Of the terms that may cancel, if the element has any. The others are their own size. */
  private readonly sizes: RowSums;
  private cancels = false;
  /** Per part, the probe's size in this element. */
  private readonly probeSizes = new Float64Array(PARTS);
  private readonly inputs = new PointArrays(PARTS);
  private readonly integrands = new PointArrays(PARTS);
  private readonly visit = (points: Sheet | PointGrid): void => this.integrate(points);

  constructor(
    readonly subject: Subject,
    private readonly values: Float64Array,
  ) {
    const { space, rules } = subject;
    const random = seededRandom(SEED);
    this.probe = perAxis((axis) =>
      Float64Array.from({ length: space.functions[axis] }, () => 0.5 + random()),
    );
    this.atGaussPoints = perAxis((axis) => rules[axis].tabulate(this.probe[axis]));
    this.rows = new RowQuadrature(subject);
    this.products = new RowSums(space);
    this.sizes = new RowSums(space);
    this.probeSizes[VALUE] = 1;
  }

  of(fn: number, side: number): number {
    return this.values[SIDES * (fn - this.subject.claim.held.from) + side];
  }

  addElement(element: Triple, type: number): void {
    const { rows, products, sizes, values } = this;
    const { space, claim } = this.subject;
    if (!rows.enter(element, type)) return;
    for (let axis = 0; axis < 3; axis++) {
      this.probeSizes[axis] = 1 / space.bases[axis].width(element[axis]);
    }
    products.clear();
    this.cancels = false;
    rows.forEachPoints(this.visit);
    for (let k = 0; k < rows.functions.length; k++) {
      if (rows.functions[k] < 0) continue;
      const at = SIDES * (rows.functions[k] - claim.held.from);
      const product = rows.own(products, k);
      values[at + PRODUCT] += product;
      values[at + SIZE] += Math.abs(product) + (this.cancels ? rows.own(sizes, k) : 0);
    }
  }

  private integrate(points: Sheet | PointGrid): void {
    const { rows } = this;
    const { coefficients } = this.subject;
    const { parts } = coefficients;
    const inputs = this.inputs.fit(points);
    const integrands = this.integrands.fit(points);
    coefficients.evaluate(points);
    for (const part of parts) {
      if (points instanceof Sheet) points.product(this.probe, part, false, inputs[part]);
      else points.product(this.atGaussPoints, part, false, inputs[part]);
    }
    coefficients.apply(points, inputs, integrands);
    for (const part of parts) rows.add(this.products, points, integrands[part], part);
    if (coefficients.isPositive(points)) return;

    if (!this.cancels) this.sizes.clear();
    this.cancels = true;
    for (const part of parts) inputs[part].fill(this.probeSizes[part], 0, points.points);
    coefficients.apply(points, inputs, integrands, true);
    for (const part of parts) rows.add(this.sizes, points, integrands[part], part, true);
  }
}
