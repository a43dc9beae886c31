// The interface of a method. Users' files are written against these types.

/** A unit of parallel work: some neighbouring rows. Pass it to `FormerContext.rows`. */
export interface Tile {
  readonly slab: number;
}

/** One row of the matrix. Triples are in the order x, y, z. */
export interface Row {
  /** The row's function, per direction. */
  readonly index: readonly [number, number, number];
  /** Its columns are the box of functions from `first`, with `count` in each direction. */
  readonly first: readonly [number, number, number];
  readonly count: readonly [number, number, number];
  /** Column first + j is values[Σ j · stride]. */
  readonly stride: readonly [number, number, number];
  /** The matrix's own memory. A former must set every value, zeros too. */
  readonly values: Float64Array;
}

/** One direction of a term. */
export interface Factor {
  readonly points: number;
  /** The distance between the data of neighbouring points. */
  readonly step: number;
  /** The term reaches the row's columns from `offset` to `offset + columns`. */
  readonly offset: number;
  readonly columns: number;
  /** The factor of point q and column offset + j is inputs[table + q · tableRow + j]. */
  readonly table: number;
  readonly tableRow: number;
}

/**
 * A tensor-product part of a row's integral. It adds to column (jx, jy, jz) the sum over all points
 * (qx, qy, qz) of inputs[data + Σ q · step] times the three directions' factors.
 */
export interface Term {
  /**
   * "gauss": a coefficient at an interior element's Gauss points. "weighted": one at weighted
   * points. "cut": a cut element's Bernstein moments, which take the place of points.
   */
  readonly kind: "gauss" | "weighted" | "cut";
  readonly data: number;
  readonly factors: readonly [Factor, Factor, Factor];
}

/** What a former works with. The inputs are computed anew, in the timed region, before each tile is formed. */
export interface FormerContext {
  readonly degree: readonly [number, number, number];
  readonly breakpoints: readonly [readonly number[], readonly number[], readonly number[]];
  /** All terms' data and tables. Read only. */
  readonly inputs: Float64Array;
  /** The function numbers, ix + nx·(iy + ny·iz), of the rows that a tile must form. */
  rows(tile: Tile): number[];
  row(fn: number): Row;
  /** The terms that add up to a row of the problem's operator, under the method's quadrature. */
  terms(fn: number): Term[];
  /** Adds to the count of operations that the results report. */
  countMultiplyAdds(count: number): void;
}

export interface RowFormer {
  /** Forms a tile's rows. It must keep nothing that it computed for another assembly. */
  form(tile: Tile): void;
}

export interface Method<Context = FormerContext> {
  readonly name: string;
  /**
   * The rule on interior elements, which decides the terms, and what verification expects: "gauss"
   * everywhere; "hybrid", weighted in interior rows; "dwq", also in the DWQ boxes of cut rows.
   */
  readonly quadrature: "gauss" | "hybrid" | "dwq";
  /** Those that it can form. By default all, as a method does that adds up `terms`. */
  readonly operators?: readonly ("mass" | "stiffness")[];
  /** Whether it runs on one thread only. */
  readonly serial?: boolean;
  /** Called once on each worker, outside the timed region. */
  createFormer(context: Context): RowFormer;
}
