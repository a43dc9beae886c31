import type { Triple } from "../../base/axes.js";
import { toCacheLines } from "../kernel/heap.js";
import { type Operand, operands } from "../kernel/kernel.js";
import type { AxisTables } from "../inputs/axis-tables.js";
import type { Sweep } from "../plan/space.js";
import type { PencilTile } from "../plan/tiling.js";
import type { Workspace } from "../workspace.js";

const [values, table, columns, faces] = operands();

/** One coefficient's first contraction. */
interface SlabSums {
  readonly grid: number;
  readonly pairA: number;
  readonly address: number;
}

interface LayerTerm {
  readonly sums: number;
  readonly pairB: number;
}

/**
 * The first two contractions by standard weighted rules, of the layers that hold interior elements
 * only. The first, [qb][qc][ja], serves a tile; the second, [qc][pair][jb][ja], serves a pencil,
 * and sums the terms that share their pair of derivatives along c.
 */
export class WeightedLayers {
  private readonly pencil: number;
  /** The distance between the pencil's faces, which start on cache lines. */
  private readonly faceStride: number;
  private readonly slabSums: readonly SlabSums[];
  private readonly termsByPair: readonly (readonly LayerTerm[])[];
  private readonly gridStride: Triple;
  private readonly alongA: AxisTables;
  private readonly alongB: AxisTables;
  private readonly alongC: AxisTables;
  /** Which columns (eb, ec) of the tile are formed, and for which pencil each layer is. */
  private readonly columnFormed: Uint8Array;
  private readonly layerFormedFor: Int32Array;
  private ia = 0;
  /** The tile's first point along b. */
  private firstPoint = 0;

  constructor(
    private readonly workspace: Workspace,
    private readonly sweep: Sweep,
  ) {
    const { arena, inputs, space, operator } = workspace;
    const [a, b, c] = space.inSweep(inputs.tables, sweep);
    const points = inputs.gridSize === 0 ? 0 : c.points.total;
    this.gridStride = space.inSweep(inputs.gridStride, sweep);
    this.alongA = a;
    this.alongB = b;
    this.alongC = c;
    const slabSums = operator.firstContractions(sweep[0], (coefficient, pairA) => ({
      grid: inputs.grid + coefficient * inputs.gridSize,
      pairA,
      address: arena.take(b.points.total * points * a.width),
    }));
    this.slabSums = [...new Set(slabSums.values())];
    this.termsByPair = operator
      .termsByPair(sweep[2])
      .map((terms) =>
        terms.map((term) => ({ sums: slabSums.get(term)!.address, pairB: term.pair[sweep[1]] })),
      );
    this.faceStride = toCacheLines(b.width * a.width);
    this.pencil = arena.take(points * c.pairs.length * this.faceStride);
    this.columnFormed = new Uint8Array(space.elements[sweep[1]] * space.elements[sweep[2]]);
    this.layerFormedFor = new Int32Array(space.elements[sweep[2]]);
  }

  begin({ slab, from, to }: PencilTile): void {
    const { basis } = this.alongB;
    const layers = this.layerFormedFor.length;
    this.ia = slab;
    this.firstPoint = this.alongB.firstPoint(from);
    this.columnFormed.fill(0, basis.firstSpan(from) * layers, basis.endSpan(to - 1) * layers);
    this.layerFormedFor.fill(-1);
  }

  /** Forms those of the layers from `from` to `to` that pencil ib does not have yet. */
  cover(ib: number, from: number, to: number): void {
    const { layerFormedFor } = this;
    for (let ec = from; ec < to; ec++) {
      const first = ec;
      while (ec < to && layerFormedFor[ec] !== ib) layerFormedFor[ec++] = ib;
      if (ec > first) this.formLayers(ib, first, ec);
    }
  }

  /** The pencil's faces of `face` values, by point of row ic and pair. Its turn is the next row. */
  facesOf(ic: number, face: number): Operand {
    const { alongC, faceStride } = this;
    const pairs = this.termsByPair.length;
    const first = this.pencil + alongC.firstPoint(ic) * pairs * faceStride;
    const toNext = (alongC.firstPoint(ic + 1) - alongC.firstPoint(ic)) * pairs * faceStride;
    return faces.at(first, alongC.pointCount(ic) * pairs, face, faceStride).batch(1, toNext);
  }

  private formLayers(ib: number, from: number, to: number): void {
    const { alongB, columnFormed, sweep, termsByPair, faceStride } = this;
    const { kernel, space } = this.workspace;
    const layers = this.layerFormedFor.length;
    for (let eb = alongB.basis.firstSpan(ib), end = alongB.basis.endSpan(ib); eb < end; eb++) {
      for (let ec = from; ec < to; ec++) {
        const first = ec;
        while (ec < to && columnFormed[eb * layers + ec] === 0)
          columnFormed[eb * layers + ec++] = 1;
        if (ec > first) this.formColumns(eb, first, ec);
      }
    }
    const { start, total } = this.alongC.points;
    const line = space.layout.columnCount(sweep[0], this.ia);
    const points = start[to] - start[from];
    const first = this.columnAt(alongB.firstPoint(ib), start[from], line);
    columns.at(first, alongB.pointCount(ib), line, total * line).batch(points, line);
    const lines = space.layout.columnCount(sweep[1], ib);
    const sheet = termsByPair.length * faceStride;
    const record = alongB.standardRule(ib);
    faces.at(this.pencil, lines, line).batch(points, sheet);
    for (let pair = 0; pair < termsByPair.length; pair++) {
      const terms = termsByPair[pair];
      faces.moveTo(this.pencil + start[from] * sheet + pair * faceStride);
      for (let k = 0; k < terms.length; k++) {
        const rule = alongB.banded(record, terms[k].pairB, kernel, points);
        kernel.contract(faces, k > 0 ? faces : null, rule, columns.moveTo(terms[k].sums + first));
      }
    }
  }

  // The rule's table is the vector operand here, which leaves ja fastest without a transposition.
  private formColumns(eb: number, from: number, to: number): void {
    const { alongA, ia, slabSums } = this;
    const { kernel, space } = this.workspace;
    const { start, total } = this.alongC.points;
    const { 0: strideA, 1: strideB, 2: strideC } = this.gridStride;
    const line = space.layout.columnCount(this.sweep[0], ia);
    const qb = this.alongB.points.start[eb];
    const lines = this.alongB.points.count[eb];
    const points = start[to] - start[from];
    const first = alongA.firstPoint(ia) * strideA + qb * strideB + start[from] * strideC;
    const record = alongA.standardRule(ia);
    const column = this.columnAt(qb, start[from], line);
    table.at(record, alongA.pointCount(ia), line, alongA.tableRow);
    values.at(first, points, table.rows, strideC, strideA).batch(lines, strideB);
    columns.at(column, points, line).batch(lines, total * line);
    for (let k = 0; k < slabSums.length; k++) {
      const { grid, pairA, address } = slabSums[k];
      table.moveTo(record + alongA.tableAt(pairA));
      kernel.multiply(columns.moveTo(address + column), "=", values.moveTo(grid + first), table);
    }
  }

  /** Within each of `slabSums`. */
  private columnAt(qb: number, qc: number, line: number): number {
    return ((qb - this.firstPoint) * this.alongC.points.total + qc) * line;
  }
}
