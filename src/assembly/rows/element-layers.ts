import { CUT } from "../../geometry/element-type.js";
import type { ElementFactors, FactorKind } from "../inputs/axis-tables.js";
import { toOddCacheLines } from "../kernel/heap.js";
import { Stairs, operands } from "../kernel/kernel.js";
import type { Sweep } from "../plan/space.js";
import type { Workspace } from "../workspace.js";
import { ElementColumns } from "./element-columns.js";
import { NO_PENCIL, type SlabColumns, highestBit, lowestBit } from "./slab-columns.js";

// Each serves one call, so that its loop aims only the parts that change.
const [ownLines, allLines, factors, earlier] = operands();
const stairs = new Stairs();

interface LayerTerm {
  readonly columns: ElementColumns;
  readonly alongB: ElementFactors;
}

/**
 * The layers of the elements of one type, per pair of derivatives along c. Gauss points, nested
 * points and moments differ only in their arrays, and in their factors `across` the pencil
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
  const moments = inputs.nodeMoments.count > 0 ? inputs.nodeMoments : inputs.moments;
  const arrays = type === CUT ? moments : inputs.gaussCoefficients;
  const columns = operator.firstContractions(sweep[0], (coefficient, pair) => {
    const tables = [a[across][pair], b[across][0], c[along][0]] as const;
    return new ElementColumns(workspace, sweep, slab, type, arrays, coefficient, tables);
  });
  return operator.termsByPair(sweep[2]).map((terms, pair) => {
    const parts = terms.map((term) => ({
      columns: columns.get(term)!,
      alongB: b[across][term.pair[sweep[1]]],
    }));
    const used = arrays.count > 0;
    return new ElementLayers(workspace, sweep, slab, type, parts, c[along][pair], used);
  });
}

/**
 * The second contraction, summed over the terms that share their third. A pencil ib has a line
 * [ec][qc][ja] for each jb. A layer is written only in the lines that its elements reach.
 *
 * Where the factors along b are symmetric, pencil ib has at jb what pencil jb has at ib, bit for
 * bit. Then a pencil holds only its lines from its own on, and the last p + 1 pencils are kept.
 */
export class ElementLayers {
  /** The distance between a line's layers, and between a layer's points. */
  readonly layerStep: number;
  readonly pointStep: number;
  private readonly lineStep: number;
  private readonly degree: number;
  private readonly symmetric: boolean;
  private readonly start: number;
  /** Per pencil, the address of its own line. */
  private readonly ownLine: Int32Array;
  /** Per layer, the last pencil that has it. */
  private readonly formedFor: Int32Array;
  /** The current layer's columns, per term and element along b. */
  private readonly formed: Int32Array;

  constructor(
    private readonly workspace: Workspace,
    [a, b]: Sweep,
    private readonly columns: SlabColumns,
    private readonly type: number,
    private readonly terms: readonly LayerTerm[],
    readonly alongC: ElementFactors,
    used: boolean,
  ) {
    const { arena, inputs, space } = workspace;
    const { order, width } = inputs.tables[b];
    this.degree = order - 1;
    this.symmetric = terms.every(({ alongB }) => alongB.symmetry === "symmetric");
    this.pointStep = inputs.tables[a].width;
    this.layerStep = alongC.count[0] * this.pointStep;
    this.lineStep = used ? toOddCacheLines(alongC.count.length * this.layerStep) : 0;
    this.start = arena.take((this.symmetric ? order * order : width) * this.lineStep);
    this.ownLine = new Int32Array(space.functions[b]).map(
      (_, ib) => this.start + (this.symmetric ? (ib % order) * order : order - 1) * this.lineStep,
    );
    this.formedFor = new Int32Array(alongC.count.length);
    this.formed = new Int32Array(terms.length * order);
  }

  get isCut(): boolean {
    return this.type === CUT;
  }

  /** Forgets the tile before. */
  begin(): void {
    for (const { columns } of this.terms) columns.begin();
    this.formedFor.fill(NO_PENCIL);
  }

  /** The address of pencil ib's line at jb = ib − p + `line`. */
  lineAt(ib: number, line: number): number {
    const ahead = line - this.degree;
    return ahead < 0 && this.symmetric
      ? this.ownLine[ib + ahead] - ahead * this.lineStep
      : this.ownLine[ib] + ahead * this.lineStep;
  }

  /** Forms layer ec of pencil ib. Returns its columns as bits, of which k reaches lines k to k + p. */
  form(ib: number, ec: number): number {
    const present = this.columns.columnsOf(this.type, ib, ec);
    if (present !== 0 && this.formedFor[ec] !== ib) this.contract(ib, ec, present);
    return present;
  }

  private contract(ib: number, ec: number, present: number): void {
    const { terms, degree, formed } = this;
    for (let rest = present; rest !== 0; rest &= rest - 1) {
      const k = lowestBit(rest);
      for (let term = 0; term < terms.length; term++) {
        formed[term * (degree + 1) + k] = terms[term].columns.form(ib - degree + k, ec);
      }
    }
    if (this.symmetric) {
      // An earlier pencil that did not need the layer gets the lines that it lends.
      const first = Math.max(this.formedFor[ec] + 1, ib - degree + lowestBit(present));
      for (let jb = first; jb <= ib; jb++) this.formOwnLines(jb, ib - jb, ec, present);
    } else this.formAllLines(ib, ec, present);
    this.formedFor[ec] = ib;
  }

  /** Those of pencil jb from jb + `lead` on. `present` is for that later pencil. */
  private formOwnLines(jb: number, lead: number, ec: number, present: number): void {
    const { terms, degree, layerStep, formed } = this;
    const { kernel } = this.workspace;
    const order = degree + 1;
    const elements = (present << lead) & ((1 << order) - 1);
    const end = lead > 0 ? this.columns.endPencil - jb : order;
    ownLines.moveTo(this.ownLine[jb] + ec * layerStep).resize(order, layerStep);
    ownLines.steps(this.lineStep, 1);
    stairs.inputRow = layerStep;
    stairs.lead = lead;
    stairs.reach = end;
    for (let term = 0; term < terms.length; term++) {
      const { alongB } = terms[term];
      stairs.tableRow = alongB.tableRow;
      kernel.staircase(ownLines, term === 0 ? "=" : "+=", stairs);
      let depth = 0;
      for (let rest = elements; rest !== 0; rest &= rest - 1) {
        const k = lowestBit(rest);
        const i = degree - k;
        const points = alongB.count[jb - i] - alongB.zeros[i];
        const column = formed[term * order + k - lead] + alongB.leadingZeros[i] * layerStep;
        kernel.setStair(k, points, alongB.nonzeroAt(jb - i, i) + i, column);
        depth += points * (Math.min(k + 1, end) - lead);
      }
      kernel.addLine(0, elements);
      kernel.multiplyAdds += depth * layerStep;
    }
  }

  private formAllLines(ib: number, ec: number, present: number): void {
    const { terms, degree, layerStep, lineStep, formed } = this;
    const { kernel } = this.workspace;
    const order = degree + 1;
    const layer = this.start + ec * layerStep;
    const low = lowestBit(present);
    kernel.zero(layer + low * lineStep, layerStep, highestBit(present) - low + order, lineStep);
    allLines.resize(order, layerStep).steps(lineStep, 1);
    earlier.steps(layerStep, 1);
    for (let rest = present; rest !== 0; rest &= rest - 1) {
      const k = lowestBit(rest);
      const i = degree - k;
      allLines.moveTo(layer + k * lineStep);
      for (let term = 0; term < terms.length; term++) {
        const { alongB } = terms[term];
        const points = alongB.count[ib - i] - alongB.zeros[i];
        factors
          .moveTo(alongB.nonzeroAt(ib - i, i))
          .resize(order, points)
          .steps(1, alongB.tableRow);
        earlier.moveTo(formed[term * order + k] + alongB.leadingZeros[i] * layerStep);
        kernel.multiply(allLines, "+=", factors, earlier.resize(points, layerStep));
      }
    }
  }
}
