import { CUT, INTERIOR } from "../../geometry/element-type.js";
import { ABOVE, BELOW, nestedElement } from "../../spline/discontinuous.js";
import type { AxisTables } from "../inputs/axis-tables.js";
import { Stairs, operands } from "../kernel/kernel.js";
import { CUT_ELEMENTS, INTERIOR_ROWS, regularPhase } from "../phases.js";
import { NO_BOX, boxKnot, boxSide, boxLayers } from "../plan/mesh-index.js";
import type { Sweep } from "../plan/space.js";
import type { PencilTile } from "../plan/tiling.js";
import type { Workspace } from "../workspace.js";
import { type ElementLayers, elementLayers } from "./element-layers.js";
import { PairSums } from "./pair-sums.js";
import { SlabColumns, highestBit, lowestBit } from "./slab-columns.js";
import { WeightedLayers } from "./weighted-layers.js";

// How a sweep forms a row: not at all, by the standard weighted rules, or layer by layer.
const NOT_HERE = 0;
export const BY_WEIGHTS = 1;
export const BY_LAYERS = 2;

const [faces, layer] = operands();
const oneLayer = new Stairs();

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
  /** The pairs whose factors are symmetric; and the others, each with its mirror image. */
  private readonly symmetric: readonly number[];
  private readonly unsymmetric: readonly { pair: number; swapped: number }[];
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
  /** Whether the stretch reaches cut elements, once `sumCutElements` has looked. */
  private isCut = false;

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
    this.cut = elementLayers(workspace, sweep, columns, CUT, "cut", "cut");
    const pairs = [...c.pairs.keys()];
    this.symmetric = pairs.filter((pair) => c.gauss[pair].symmetry === "symmetric");
    this.unsymmetric = c.pairs.flatMap(({ test, trial }, pair) => {
      const swapped = c.pairs.findIndex((other) => other.test === trial && other.trial === test);
      return test === trial ? [] : [{ pair, swapped }];
    });
    this.ways = new Uint8Array(c.basis.functions + 1);
    this.unshared = new Uint8Array(c.basis.spans);
    this.pairs = new PairSums(workspace, sweep, this.unshared);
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

  /** False if it has no rows in this sweep. */
  enterPencil(tile: PencilTile, ib: number): boolean {
    const { ways, functionStep } = this;
    const { index, tiling, quadrature, space } = this.workspace;
    if (!tiling.hasRows(index, tile, ib)) return false;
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
    return true;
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
    // Neighbours of one shape that go straight into the matrix share a job.
    const direct = store.isDirect(this.ia, sweep);
    for (let ic = from, rows = 1; ic < to; ic += rows) {
      const fn = this.functionOf(ic);
      const out = store.open(fn, this.ia, sweep);
      const columns = basis.endSpan(ic) - basis.firstSpan(ic) + basis.degree;
      rows = direct ? Math.min(tables.alike[ic], to - ic) : 1;
      faces.at(out, columns, face).batch(rows, columns * face);
      const rule = tables.jointlyBanded(tables.standardRule(ic), 0, kernel, rows);
      kernel.contract(faces, null, rule, weighted.facesOf(ic, face));
      store.close(fn, out, sweep);
    }
  }

  /** Starts the pair sums with the interior elements that all rows of the stretch integrate alike. */
  sumGaussElements(): void {
    const { ib, pairs, columns, from, to, symmetric } = this;
    const { functionType } = this.workspace.index;
    const { basis } = this.tables;
    this.enterPhaseOf(from);
    pairs.begin(ib, from, to, this.face, columns.line);
    if (this.workspace.quadrature === "dwq") {
      for (let ec = basis.firstSpan(from), end = basis.endSpan(to - 1); ec < end; ec++) {
        this.unshared[ec] = columns.isWhole(ib, ec) ? 1 : 0;
      }
    }
    // Interior and cut rows book their time apart.
    for (let first = pairs.first, ic = from; ic < to; first = ic) {
      const type = functionType[this.functionOf(ic)];
      this.enterPhaseOf(ic);
      while (ic < to && functionType[this.functionOf(ic)] === type) ic++;
      for (let k = 0; k < symmetric.length; k++) pairs.add(this.gauss[symmetric[k]], first, ic);
    }
  }

  sumCutElements(): void {
    const { pairs, symmetric } = this;
    this.isCut = this.hasCutElements();
    if (!this.isCut) return;
    this.workspace.clock.enter(CUT_ELEMENTS);
    for (let k = 0; k < symmetric.length; k++) {
      pairs.add(this.cut[symmetric[k]], pairs.first, this.to);
    }
  }

  /** The terms with a derivative along c on one of the two functions only. */
  sumMixedTerms(): void {
    const { pairs, unsymmetric, gauss, cut } = this;
    if (unsymmetric.length === 0) return;
    this.enterPhaseOf((this.from + this.to) >> 1);
    pairs.part();
    for (const { pair, swapped } of unsymmetric) {
      pairs.addUnsymmetric(gauss[pair], gauss[swapped].alongC);
    }
    if (!this.isCut) return;
    this.workspace.clock.enter(CUT_ELEMENTS);
    for (const { pair, swapped } of unsymmetric) {
      pairs.addUnsymmetric(cut[pair], cut[swapped].alongC);
    }
  }

  private hasCutElements(): boolean {
    const { basis, cut } = this.tables;
    if (this.workspace.inputs.moments.count === 0) return false;
    const end = Math.min(this.to, cut[0].count.length);
    for (let ec = basis.firstSpan(this.from); ec < end; ec++) {
      if (this.columns.columnsOf(CUT, this.ib, ec) !== 0) return true;
    }
    return false;
  }

  /** Writes each row from the pair sums, and adds the layers that they left out. */
  finishRows(): void {
    for (let ic = this.from; ic < this.to; ic++) this.finishRow(ic);
  }

  private finishRow(ic: number): void {
    const { tables, sweep, face, pairs, gauss } = this;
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
      if (this.unshared[ec] === 0) continue;
      for (let pair = 0; pair < gauss.length; pair++) {
        const { alongC } = gauss[pair];
        const table = alongC.addressOf(ec, ic - ec);
        this.addLayer(gauss[pair], ec, table, alongC.tableRow, out + (ec - first) * face);
      }
    }
    store.close(fn, out, sweep);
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
      const table = rule + tables.nestedAt(pair);
      this.addLayer(this.nested[pair], beside, table, order, out + (beside - first) * face);
    }
  }

  /** Adds a whole layer to one row. `table` is [qc][jc], and `out` the face at its first jc. */
  private addLayer(
    layers: ElementLayers,
    ec: number,
    table: number,
    tableRow: number,
    out: number,
  ): void {
    const { ib } = this;
    const { kernel } = this.workspace;
    const { order } = this.tables;
    const { line, across } = this.columns;
    const columns = layers.form(ib, ec);
    const low = lowestBit(columns);
    const end = highestBit(columns) + across.degree + 1;
    oneLayer.tableRow = tableRow;
    oneLayer.inputRow = layers.pointStep;
    oneLayer.lines = end - low;
    oneLayer.outLine = line;
    // The last stair reaches all rows.
    kernel.staircase(faces.at(out, order, line, this.face), "+=", oneLayer);
    kernel.setStair(order - 1, order, table, ec * layers.layerStep);
    for (let k = low; k < end; k++) kernel.addLine(layers.lineAt(ib, k), 1 << (order - 1));
    kernel.multiplyAdds += order * order * this.face;
  }

  private functionOf(ic: number): number {
    return this.firstFunction + ic * this.functionStep;
  }

  private enterPhaseOf(ic: number): void {
    const { clock, index } = this.workspace;
    clock.enter(regularPhase(index.functionType[this.functionOf(ic)]));
  }
}
