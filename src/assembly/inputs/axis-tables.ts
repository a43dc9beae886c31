import type { Arena } from "../kernel/heap.js";
import { type Banded, type Kernel, Operand } from "../kernel/kernel.js";
import { ProductSplines } from "../../spline/product-splines.js";
import { WeightedPoints } from "../../spline/weighted.js";
import type { DerivativeOrder, SplineBasis } from "../../spline/basis.js";
import type { DerivativePair } from "../operator.js";
import type { Quadrature } from "../plan/mesh-index.js";

/** The points of element e: first[e] + k·step[e] of its array, for k < count[e]. */
type ElementPointSets = Record<"count" | "first" | "step", Int32Array>;

/**
 * One direction of an element-wise contraction. For test function e + i, the factor of the element's
 * point k and trial function e + j is at addressOf(e, i) + k·tableRow + j. Those p + 1 factors have
 * p zeros on either side; for a weighted rule, as far as the row's box reaches.
 */
export class ElementFactors {
  readonly count: Int32Array;
  readonly first: Int32Array;
  readonly step: Int32Array;
  /** Per i, how many points have only zero factors: in all, and at the start. */
  readonly zeros: Int32Array;
  readonly leadingZeros: Int32Array;
  private readonly byPoint: Operand;
  private readonly byFunction: Operand;

  constructor(
    points: ElementPointSets,
    readonly order: number,
    private readonly table: Int32Array,
    readonly tableRow: number,
    /** Whether swapping i and j gives the same bits. */
    readonly symmetry: "symmetric" | "unsymmetric",
  ) {
    this.count = points.count;
    this.first = points.first;
    this.step = points.step;
    this.zeros = new Int32Array(order);
    this.leadingZeros = new Int32Array(order);
    this.byPoint = new Operand().at(0, 0, order, tableRow);
    this.byFunction = new Operand().at(0, 0, order, tableRow).transposed();
  }

  addressOf(e: number, i: number): number {
    return this.table[e * this.order + i];
  }

  /** [k][j] */
  of(e: number, i: number): Operand {
    return this.byPoint.moveTo(this.addressOf(e, i)).resize(this.count[e], this.order);
  }

  /** [j][k] */
  transposedOf(e: number, i: number): Operand {
    return this.byFunction.moveTo(this.addressOf(e, i)).resize(this.order, this.count[e]);
  }

  /** The address of the first point whose factors are not all zero. */
  nonzeroAt(e: number, i: number): number {
    return this.addressOf(e, i) + this.leadingZeros[i] * this.tableRow;
  }
}

export type FactorKind = "gauss" | "cut" | "weighted";

/**
 * Where the 1D tables of one direction lie in the heap. This class only holds addresses;
 * fill-tables.ts computes the numbers, anew in every assembly.
 *
 * A function's weighted rules take one record: their bands, as Banded has them; the same bands for
 * all pairs at once; the bands' total length; the table of weight · trial function, by point, pair
 * and column of the row's box; and, for a discontinuous rule, the like table of the element with
 * nested points, by pair, Gauss point and the element's function.
 */
export class AxisTables {
  readonly points: WeightedPoints;
  readonly products: ProductSplines;
  readonly order: number;
  /** The most columns that a row has in this direction, 2p + 1. */
  readonly width: number;

  /** Per element and Gauss point: its coordinate, its weight, and the p + 1 functions' values. */
  readonly gaussCoordinates: number;
  readonly gaussWeights: number;
  private readonly gaussValues: readonly number[];
  readonly weightedCoordinates: number;

  // These three are per pair of derivatives, which B_i and B_j then stand for.
  /** g · B_i · B_j at Gauss points. */
  readonly gauss: readonly ElementFactors[];
  /**
   * The coefficients of B_i · B_j that go with the moments: an element's Bernstein ones, times its
   * width, or a node's.
   */
  readonly cut: readonly ElementFactors[];
  /** The standard weighted rules, cut up by element. */
  readonly weighted: readonly ElementFactors[];

  /** Per function, how many from it on have as many columns, and equally spaced first points. */
  readonly alike: Int32Array;

  /** Offsets within a rule's record. */
  readonly jointBandsAt: number;
  readonly termsAt: number;
  private readonly firstTable: number;
  private readonly firstNested: number;
  /** The distance between the points of a record's table. */
  readonly tableRow: number;
  private readonly recordSize: number;
  /** Per element, the bands and then the table of its product splines. */
  private readonly extractions: number;
  private readonly extractionTerms: number;
  private readonly standardRules: number;
  private readonly discontinuousRules: number;
  private readonly lastBanded: Banded = { table: 0, tableRow: 0, bands: 0, turnStep: 0, terms: 0 };

  constructor(
    readonly basis: SplineBasis,
    readonly pairs: readonly DerivativePair[],
    /** The orders of derivative that the operator has, from 0. */
    readonly derivatives: readonly DerivativeOrder[],
    quadrature: Quadrature,
    readonly byNodes: boolean,
    arena: Arena,
  ) {
    const { degree, spans, functions } = basis;
    const order = degree + 1;
    const points = new WeightedPoints(basis, derivatives.at(-1));
    this.points = points;
    this.order = order;
    this.width = 2 * degree + 1;
    this.gaussCoordinates = arena.take(spans * order);
    this.gaussWeights = arena.take(spans * order);
    this.gaussValues = derivatives.map(() => arena.take(spans * order * order));
    this.weightedCoordinates = arena.take(points.total);
    this.gauss = pairs.map((pair) => this.denseFactors(pair, spans, order, arena));
    this.products = new ProductSplines(basis, derivatives.at(-1)!);
    this.cut = pairs.map((pair) => {
      const terms = byNodes ? this.products.perNode : this.width;
      const factors = this.denseFactors(pair, byNodes ? spans + 1 : spans, terms, arena);
      // An element's first function is a multiple of (1 − t)^p, and its last one of t^p.
      factors.zeros[0] = terms - (order + pair.test);
      factors.zeros[degree] = factors.leadingZeros[degree] = degree - pair.test;
      return factors;
    });
    this.extractions = arena.take(byNodes ? spans * this.width * (this.width + 1) : 0);
    this.extractionTerms = 2 * degree + 1 + this.products.shared * (this.products.shared - 1);

    let mostPoints = 0;
    for (let fn = 0; fn < functions; fn++) mostPoints = Math.max(mostPoints, this.pointCount(fn));
    this.tableRow = pairs.length * this.width;
    this.jointBandsAt = this.width;
    this.termsAt = 2 * this.width;
    this.firstTable = this.termsAt + 1;
    this.firstNested = this.firstTable + mostPoints * this.tableRow;
    this.recordSize = this.nestedAt(pairs.length);
    this.standardRules = arena.take(quadrature === "gauss" ? 0 : functions * this.recordSize);
    this.discontinuousRules = arena.take(
      quadrature === "dwq" ? 2 * spans * degree * this.recordSize : 0,
    );
    this.weighted = pairs.map((_, pair) => this.weightedFactors(pair));
    this.alike = new Int32Array(functions).fill(1);
    const advance = (fn: number): number => this.firstPoint(fn + 1) - this.firstPoint(fn);
    for (let fn = spans - 2; fn >= degree; fn--) {
      this.alike[fn] = advance(fn) === advance(fn + 1) ? this.alike[fn + 1] + 1 : 2;
    }
  }

  /** The p + 1 functions' values or derivatives at an element's Gauss point. */
  gaussValuesAt(e: number, q: number, derivative: DerivativeOrder): number {
    return this.gaussValues[derivative] + (e * this.order + q) * this.order;
  }

  tableAt(pair: number): number {
    return this.firstTable + pair * this.width;
  }

  nestedAt(pair: number): number {
    return this.firstNested + pair * this.order * this.order;
  }

  /** One pair's rule, as a matrix by column and point, for some turns. */
  banded(rule: number, pair: number, { values }: Kernel, turns: number): Banded {
    const { lastBanded } = this;
    lastBanded.bands = rule;
    lastBanded.table = rule + this.tableAt(pair);
    lastBanded.tableRow = this.tableRow;
    lastBanded.turnStep = 0;
    lastBanded.terms = turns * (values[rule + this.termsAt] | 0);
    return lastBanded;
  }

  /**
   * All pairs' rules as one matrix, by column and then by point and pair, from some column on. Its
   * terms count with column 0. Each further turn takes the next record.
   */
  jointlyBanded(rule: number, column: number, { values }: Kernel, turns = 1): Banded {
    const { lastBanded, recordSize } = this;
    let terms = 0;
    for (let turn = 0; column === 0 && turn < turns; turn++) {
      terms += values[rule + turn * recordSize + this.termsAt] | 0;
    }
    lastBanded.bands = rule + this.jointBandsAt + column;
    lastBanded.table = rule + this.firstTable + column;
    lastBanded.tableRow = this.width;
    lastBanded.turnStep = recordSize;
    lastBanded.terms = this.pairs.length * terms;
    return lastBanded;
  }

  /** An element's product splines, as a matrix by B-spline and Bernstein term, for some turns. */
  extraction(element: number, turns: number): Banded {
    const { lastBanded, width } = this;
    lastBanded.bands = this.extractions + element * width * (width + 1);
    lastBanded.table = lastBanded.bands + width;
    lastBanded.tableRow = width;
    lastBanded.turnStep = 0;
    lastBanded.terms = turns * this.extractionTerms;
    return lastBanded;
  }

  standardRule(fn: number): number {
    return this.standardRules + fn * this.recordSize;
  }

  discontinuousRule(fn: number, knot: number, side: number): number {
    return (
      this.discontinuousRules +
      ((2 * knot + side) * this.basis.degree + fn - knot) * this.recordSize
    );
  }

  /** The first weighted point in a function's support. */
  firstPoint(fn: number): number {
    return this.points.start[this.basis.firstSpan(fn)];
  }

  pointCount(fn: number): number {
    return this.points.start[this.basis.endSpan(fn)] - this.firstPoint(fn);
  }

  /** Whether a discontinuity beside this element adds points to it. */
  gainsPoints(element: number): boolean {
    return this.points.count[element] < this.order;
  }

  private denseFactors(
    { test, trial }: DerivativePair,
    cells: number,
    count: number,
    arena: Arena,
  ): ElementFactors {
    const { order, width } = this;
    const { degree } = this.basis;
    const start = arena.take(cells * order * count * width + degree) + degree;
    const table = new Int32Array(cells * order).map((_, at) => start + at * count * width);
    const all = (value: number): Int32Array => new Int32Array(cells).fill(value);
    const points = { count: all(count), first: all(0), step: all(1) };
    return new ElementFactors(
      points,
      order,
      table,
      width,
      test === trial ? "symmetric" : "unsymmetric",
    );
  }

  private weightedFactors(pair: number): ElementFactors {
    const { basis, order, points, tableRow } = this;
    const table = new Int32Array(basis.spans * order).map((_, at) => {
      const element = Math.floor(at / order);
      const fn = element + (at % order);
      const first = basis.firstSpan(fn);
      const point = points.start[element] - points.start[first];
      return this.standardRule(fn) + this.tableAt(pair) + point * tableRow + element - first;
    });
    return new ElementFactors(points, order, table, tableRow, "unsymmetric");
  }
}
