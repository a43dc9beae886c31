import { CUT } from "../../geometry/element-type.js";
import type { ElementFactors, FactorKind } from "../inputs/axis-tables.js";
import { toCacheLines } from "../kernel/heap.js";
import { operands } from "../kernel/kernel.js";
import type { Sweep } from "../plan/space.js";
import type { Workspace } from "../workspace.js";
import { ElementColumns } from "./element-columns.js";
import { LineRing, MISSING } from "./line-ring.js";
import { type SlabColumns, highestBit, lowestBit } from "./slab-columns.js";

// Each serves one call, so that its loop aims only the parts that change.
const [earlier, sums, lending, borrowing] = operands();

interface LayerTerm {
  readonly columns: ElementColumns;
  readonly alongB: ElementFactors;
}

/**
 * The layers of the elements of one type, per pair of derivatives along c. Gauss points, nested
 * points and Bernstein moments differ only in their arrays, and in their factors `across` the pencil
 * and `along` it.
 */
export function elementLayers(
  workspace: Workspace,
  sweep: Sweep,
  slab: SlabColumns,
  type: number,
  across: FactorKind,
  along: FactorKind,
): ElementLayers[] {
  const { space, operator, inputs } = workspace;
  const [a, b, c] = space.inSweep(inputs.tables, sweep);
  const arrays = type === CUT ? inputs.moments : inputs.gaussCoefficients;
  const faces = Math.min(c.basis.spans, arrays.count) * arrays.shape[sweep[2]];
  const columns = operator.firstContractions(sweep[0], (coefficient, pair) => {
    const factors = [a[across][pair], b[across][0], c[along][0]] as const;
    return new ElementColumns(workspace, sweep, slab, arrays, coefficient, factors);
  });
  return operator.termsByPair(sweep[2]).map((terms, pair) => {
    const parts = terms.map((term) => ({
      columns: columns.get(term)!,
      alongB: b[across][term.pair[sweep[1]]],
    }));
    return new ElementLayers(workspace, sweep, slab, type, parts, c[along][pair], faces);
  });
}

/**
 * The second contraction, a layer at a time, summed over the terms that share their third.
 *
 * The layers of the last p + 1 pencils are kept: where the factors along b are symmetric, pencil ib
 * has at jb what pencil jb has at ib, bit for bit. A layer holds only the jb that its elements reach.
 */
export class ElementLayers {
  /** The last layer formed is [qc][jb][ja] at this address, for `lines` values of jb from `firstLine`. */
  layer = 0;
  firstLine = 0;
  lines = 0;
  faceStride = 0;
  private readonly symmetric: boolean;
  private readonly orderA: number;
  private readonly orderB: number;
  private readonly keptLayers: LineRing;
  /** Per kept layer, as its pencil's slot and ec: its first jb, and the distance between its faces. */
  private readonly keptFirst: Int32Array;
  private readonly keptStride: Int32Array;

  constructor(
    private readonly workspace: Workspace,
    [a, b, c]: Sweep,
    private readonly columns: SlabColumns,
    private readonly type: number,
    private readonly terms: readonly LayerTerm[],
    readonly alongC: ElementFactors,
    /** The most that a pencil's layers have in all. */
    faces: number,
  ) {
    const { arena, inputs, space } = workspace;
    const order = space.order[b];
    const layers = space.elements[c];
    const lineSize = faces * toCacheLines(inputs.tables[b].width * inputs.tables[a].width);
    this.orderA = space.order[a];
    this.orderB = order;
    this.symmetric = terms.every(({ alongB }) => alongB.symmetry === "symmetric");
    const slots = this.symmetric ? order : 1;
    this.keptLayers = new LineRing(arena, space.functions[b], slots, layers, lineSize);
    this.keptFirst = new Int32Array(order * layers);
    this.keptStride = new Int32Array(order * layers);
  }

  /** Forgets the tile before. */
  begin(): void {
    for (const { columns } of this.terms) columns.begin();
    this.keptLayers.clear();
  }

  /** Forms layer ec of pencil ib, unless it has no element of this type. */
  form(ib: number, ec: number): boolean {
    const { columns, type, terms } = this;
    const { kernel } = this.workspace;
    const basis = columns.across;
    const first = basis.firstSpan(ib);
    let from = first;
    let to = basis.endSpan(ib);
    while (from < to && columns.elementsOf(type, from, ec) === 0) from++;
    if (from === to) return false;
    while (columns.elementsOf(type, to - 1, ec) === 0) to--;

    const order = basis.degree + 1;
    const line = columns.line;
    const points = this.alongC.count[ec];
    this.firstLine = from - first;
    this.lines = to - from + basis.degree;
    this.faceStride = toCacheLines(this.lines * line);
    this.layer = this.keptLayers.find(ib, ec);
    if (this.layer !== MISSING) return true;

    const layer = (this.layer = this.keptLayers.add(ib, ec, points * this.faceStride));
    const kept = ec * order + this.keptLayers.slotOf[ib];
    this.keptFirst[kept] = from;
    this.keptStride[kept] = this.faceStride;
    kernel.zero(layer, points * this.faceStride);
    const borrowed = this.symmetric && this.borrowLines(ib, ec, from, line, points);
    sums.steps(line, 1).batch(points, this.faceStride);
    for (let eb = from; eb < to; eb++) {
      const elements = columns.elementsOf(type, eb, ec);
      if (elements === 0) continue;
      const low = lowestBit(elements);
      const width = highestBit(elements) - low + this.orderA;
      const i = ib - eb;
      const j = borrowed ? i : 0;
      const sheet = points * width;
      earlier.steps(sheet, 1).batch(points, width);
      sums.moveTo(layer + (eb + j - from) * line + low).resize(order - j, width);
      for (let k = 0; k < terms.length; k++) {
        const { alongB } = terms[k];
        const column = terms[k].columns.form(eb, ec, elements, width);
        const factors = alongB.nonzeroTransposedOf(eb, i, j, order - j);
        earlier.moveTo(column + alongB.leadingZeros[i] * sheet).resize(factors.columns, width);
        kernel.multiply(sums, "+=", factors, earlier);
      }
    }
    return true;
  }

  /** Copies the lines from `from` to ib out of those pencils' layers, if all of them are kept. */
  private borrowLines(ib: number, ec: number, from: number, line: number, points: number): boolean {
    const { keptLayers } = this;
    const order = this.orderB;
    for (let jb = from; jb < ib; jb++) if (keptLayers.find(jb, ec) === MISSING) return false;
    lending.resize(points, line);
    borrowing.resize(points, line).steps(this.faceStride, 1);
    for (let jb = from; jb < ib; jb++) {
      const kept = ec * order + keptLayers.slotOf[jb];
      lending.moveTo(keptLayers.find(jb, ec) + (ib - this.keptFirst[kept]) * line);
      borrowing.moveTo(this.layer + (jb - from) * line);
      this.workspace.kernel.copy(borrowing, "=", lending.steps(this.keptStride[kept], 1));
    }
    return true;
  }
}
