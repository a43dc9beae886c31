import { CUT, INTERIOR } from "../../geometry/element-type.js";
import { ABOVE, BELOW, nestedElement } from "../../spline/discontinuous.js";
import type { AxisTables } from "../inputs/axis-tables.js";
import { type Operand, operands } from "../kernel/kernel.js";
import { CUT_ELEMENTS, INTERIOR_ROWS, regularPhase } from "../phases.js";
import { NO_BOX, boxKnot, boxSide, boxLayers } from "../plan/mesh-index.js";
import type { Sweep } from "../plan/space.js";
import type { PencilTile } from "../plan/tiling.js";
import type { Workspace } from "../workspace.js";
import { type ElementLayers, elementLayers } from "./element-layers.js";
import { PairSums } from "./pair-sums.js";
import { SlabColumns } from "./slab-columns.js";
import { WeightedLayers } from "./weighted-layers.js";

// How a sweep forms a row: not at all, by the standard weighted rules, or layer by layer.
const NOT_HERE = 0;
export const BY_WEIGHTS = 1;
export const BY_LAYERS = 2;

const [faces, layer, nestedTable] = operands();

/** A thread's sweeps, by the axis of their pencils. They take turns, so they share their scratch. */
export function rowSweeps(workspace: Workspace): RowSweep[] {
  const { arena, tiling } = workspace;
  const start = arena.end;
  const sweeps: RowSweep[] = [];
  for (const sweep of tiling.sweeps) {
    const end = arena.end;
    arena.end = start;
    sweeps[sweep[2]] = new RowSweep(workspace, sweep);
    arena.end = Math.max(end, arena.end);
  }
  return sweeps;
}

/**
 * The steps of `sweepTile` in ../stages.ts. Under a pencil, each layer of elements is whole (all
 * interior) or mixed. A row sums its layers, and the quadrature decides only how:
 *
 * |        | interior row | cut row, whole layers        | cut row, mixed layers |
 * | gauss  | Gauss        | Gauss                        | Gauss and moments     |
 * | hybrid | weighted     | Gauss                        | Gauss and moments     |
 * | dwq    | weighted     | DWQ in its DWQ box, or Gauss | Gauss and moments     |
 *
 * The operator's terms add up as early as they can: a layer has one sum for each pair of derivatives
 * along the pencil. A row's operations and their order depend on the row alone, never on the tile that it is in.
 */
export class RowSweep {
  private readonly tables: AxisTables;
  private readonly columns: SlabColumns;
  private readonly weighted: WeightedLayers;
  /** Per pair of derivatives. */
  private readonly gauss: readonly ElementLayers[];
  private readonly nested: readonly ElementLayers[];
  private readonly cut: readonly ElementLayers[];
  /** The pairs that are symmetric, and so go through the pair sums; and the others. */
  private readonly symmetric: readonly number[];
  private readonly unsymmetric: readonly number[];
  private readonly pairs: PairSums;
  /** Per row of the pencil, how it is formed. NOT_HERE follows the last. */
  private readonly ways: Uint8Array;
  /** Per layer under the current stretch, whether it is left out of the pair sums. */
  private readonly unshared: Uint8Array;

  // The current pencil: its indices, its functions, the shape of its rows' faces, and its stretch.
  private ia = 0;
  private ib = 0;
  private firstFunction = 0;
  private readonly functionStep: number;
  private face = 0;
  private from = 0;
  private to = 0;

  constructor(
    private readonly workspace: Workspace,
    private readonly sweep: Sweep,
  ) {
    const { space, inputs } = workspace;
    const c = inputs.tables[sweep[2]];
    const columns = new SlabColumns(workspace, sweep);
    this.tables = c;
    this.columns = columns;
    this.weighted = new WeightedLayers(workspace, sweep);
    this.gauss = elementLayers(workspace, sweep, columns, INTERIOR, "gauss", "gauss");
    this.nested = elementLayers(workspace, sweep, columns, INTERIOR, "weighted", "gauss");
    this.cut = elementLayers(workspace, sweep, columns, CUT, "bernstein", "bernstein");
    const pairs = [...c.pairs.keys()];
    this.symmetric = pairs.filter((pair) => c.gauss[pair].symmetry === "symmetric");
    this.unsymmetric = pairs.filter((pair) => c.gauss[pair].symmetry !== "symmetric");
    this.pairs = new PairSums(workspace, sweep);
    this.ways = new Uint8Array(c.basis.functions + 1);
    this.unshared = new Uint8Array(c.basis.spans);
    this.functionStep = space.functionStride[sweep[2]];
  }

  enterTile(tile: PencilTile): void {
    this.columns.begin(tile);
    this.weighted.begin(tile);
    for (let pair = 0; pair < this.gauss.length; pair++) {
      this.gauss[pair].begin();
      this.nested[pair].begin();
      this.cut[pair].begin();
    }
    this.ia = tile.slab;
  }

  enterPencil(ib: number): void {
    const { ways, functionStep } = this;
    const { index, tiling, quadrature, space } = this.workspace;
    const { rowOffset, dwqBox, functionType } = index;
    const { 0: a, 1: b, 2: c } = this.sweep;
    const interior = quadrature === "gauss" ? BY_LAYERS : BY_WEIGHTS;
    const rows = ways.length - 1;
    this.ib = ib;
    this.firstFunction = this.ia * space.functionStride[a] + ib * space.functionStride[b];
    this.face = this.columns.line * space.layout.columnCount(b, ib);
    this.to = 0;
    for (let ic = 0, fn = this.firstFunction; ic < rows; ic++, fn += functionStep) {
      const here = rowOffset[fn] >= 0 && tiling.owner(dwqBox[fn]) === c;
      ways[ic] = !here ? NOT_HERE : functionType[fn] === INTERIOR ? interior : BY_LAYERS;
    }
  }

  /** Moves on to the next neighbours that are formed in one way. After the last, it starts over. */
  nextStretch(way: number): boolean {
    const { ways } = this;
    const rows = ways.length - 1;
    let ic = this.to;
    while (ic < rows && ways[ic] !== way) ic++;
    this.from = ic;
    while (ways[ic] === way) ic++;
    this.to = ic > this.from ? ic : 0;
    return this.to > 0;
  }

  formWeightedRows(): void {
    const { tables, sweep, face, weighted, from, to } = this;
    const { kernel, store, clock } = this.workspace;
    const { basis } = tables;
    clock.enter(INTERIOR_ROWS);
    weighted.cover(this.ib, basis.firstSpan(from), basis.endSpan(to - 1));
    for (let ic = from; ic < to; ic++) {
      const fn = this.functionOf(ic);
      const out = store.open(fn, this.ia, sweep);
      const rule = tables.jointlyBanded(tables.standardRule(ic), 0, kernel);
      faces.at(out, basis.endSpan(ic) - basis.firstSpan(ic) + basis.degree, face);
      kernel.contract(faces, null, rule, weighted.facesOf(ic, face));
      store.close(fn, out, sweep);
    }
  }

  /** Starts the pair sums with the interior elements that all rows of the stretch integrate alike. */
  sumGaussElements(): void {
    const { ib, pairs, columns, from, to } = this;
    const { basis } = this.tables;
    const dwq = this.workspace.quadrature === "dwq";
    this.enterPhaseOf(from);
    pairs.begin(from, to, this.face, columns.line);
    for (let ec = basis.firstSpan(from), end = basis.endSpan(to - 1); ec < end; ec++) {
      const unshared = dwq && columns.isWhole(ib, ec);
      this.unshared[ec] = unshared ? 1 : 0;
      if (unshared) continue;
      this.enterPhaseOf(Math.max(ec, from));
      this.sumLayer(this.gauss, ec);
    }
  }

  sumCutElements(): void {
    const { ib } = this;
    const { basis } = this.tables;
    const { clock, inputs } = this.workspace;
    if (inputs.moments.count === 0) return;
    for (let ec = basis.firstSpan(this.from), end = basis.endSpan(this.to - 1); ec < end; ec++) {
      if (!this.columns.hasCut(ib, ec)) continue;
      clock.enter(CUT_ELEMENTS);
      this.sumLayer(this.cut, ec);
    }
  }

  private sumLayer(byPair: readonly ElementLayers[], ec: number): void {
    const { symmetric } = this;
    for (let k = 0; k < symmetric.length; k++) {
      const layers = byPair[symmetric[k]];
      if (layers.form(this.ib, ec)) this.pairs.add(layers, ec);
    }
  }

  /** Writes each row from the pair sums, and adds the layers and pairs that they left out. */
  finishRows(): void {
    for (let ic = this.from; ic < this.to; ic++) this.finishRow(ic);
  }

  private finishRow(ic: number): void {
    const { tables, sweep, face, pairs, gauss, unsymmetric } = this;
    const { kernel, store, index } = this.workspace;
    const { basis } = tables;
    const fn = this.functionOf(ic);
    const box = index.dwqBox[fn];
    const first = basis.firstSpan(ic);
    const out = store.open(fn, this.ia, sweep);
    const end = basis.endSpan(ic);
    this.enterPhaseOf(ic);
    if (box === NO_BOX) {
      kernel.copy(faces.at(out, ic - first, face), "=", pairs.borrowedFaces(ic, first));
      // The row's own faces have no gaps, so they are copied as one line.
      const { address, rows } = pairs.ownFaces(ic, end + basis.degree - ic);
      faces.at(out + (ic - first) * face, 1, rows * face);
      kernel.copy(faces, "=", layer.at(address, 1, rows * face));
    } else this.addDwqBox(ic, boxKnot(box, basis, ic), boxSide(box), out);
    const last = end - boxLayers(box, sweep[2], ABOVE);
    for (let ec = first + boxLayers(box, sweep[2], BELOW); ec < last; ec++) {
      const at = out + (ec - first) * face;
      if (this.unshared[ec] === 0) {
        for (let k = 0; k < unsymmetric.length; k++)
          this.addLayer(gauss[unsymmetric[k]], ic, ec, at);
      } else for (let pair = 0; pair < gauss.length; pair++) this.addLayer(gauss[pair], ic, ec, at);
    }
    if (unsymmetric.length > 0) this.addUnsymmetricCuts(ic, out);
    store.close(fn, out, sweep);
  }

  private addUnsymmetricCuts(ic: number, out: number): void {
    const { basis } = this.tables;
    const { clock, inputs } = this.workspace;
    if (inputs.moments.count === 0) return;
    for (let first = basis.firstSpan(ic), ec = first; ec < basis.endSpan(ic); ec++) {
      if (!this.columns.hasCut(this.ib, ec)) continue;
      clock.enter(CUT_ELEMENTS);
      const at = out + (ec - first) * this.face;
      for (const pair of this.unsymmetric) this.addLayer(this.cut[pair], ic, ec, at);
    }
  }

  /** Writes a row's pair sums plus its DWQ box: the standard points, and then the nested ones. */
  private addDwqBox(ic: number, knot: number, side: number, out: number): void {
    const { tables, face, pairs, weighted } = this;
    const { kernel } = this.workspace;
    const { basis, order } = tables;
    const first = basis.firstSpan(ic);
    const end = basis.endSpan(ic);
    const beside = nestedElement(knot, side);
    const nests = tables.gainsPoints(beside) ? 1 : 0;
    const rule = tables.discontinuousRule(ic, knot, side);
    if (side === BELOW) weighted.cover(this.ib, first, knot - nests);
    else weighted.cover(this.ib, knot + nests, end);
    const input = weighted.facesOf(ic, face);
    const borrowed = ic - first;
    if (borrowed > 0) {
      faces.at(out, borrowed, face);
      kernel.contract(
        faces,
        pairs.borrowedFaces(ic, first),
        tables.jointlyBanded(rule, 0, kernel),
        input,
      );
    }
    const own = pairs.ownFaces(ic, end + basis.degree - ic);
    faces.at(out + borrowed * face, own.rows, face);
    kernel.contract(faces, own, tables.jointlyBanded(rule, borrowed, kernel), input);
    if (nests === 0) return;
    for (let pair = 0; pair < this.nested.length; pair++) {
      this.nested[pair].form(this.ib, beside);
      nestedTable.at(rule + tables.nestedAt(pair), order, order).transposed();
      this.addFormed(this.nested[pair], nestedTable, out + (beside - first) * face);
    }
  }

  /** Adds a layer to row ic. `out` is the row's face at the layer's first function. */
  private addLayer(layers: ElementLayers, ic: number, ec: number, out: number): void {
    if (layers.form(this.ib, ec))
      this.addFormed(layers, layers.alongC.transposedOf(ec, ic - ec), out);
  }

  /** `table` is [jc][qc]. */
  private addFormed(layers: ElementLayers, table: Operand, out: number): void {
    const { line } = this.columns;
    layer.at(layers.layer, table.columns, layers.lines * line, layers.faceStride);
    faces.at(out + layers.firstLine * line, table.rows, layer.columns, this.face);
    this.workspace.kernel.multiply(faces, "+=", table, layer);
  }

  private functionOf(ic: number): number {
    return this.firstFunction + ic * this.functionStep;
  }

  private enterPhaseOf(ic: number): void {
    const { clock, index } = this.workspace;
    clock.enter(regularPhase(index.functionType[this.functionOf(ic)]));
  }
}
