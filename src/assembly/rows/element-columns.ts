import type { Triple } from "../../base/axes.js";
import type { ElementFactors } from "../inputs/axis-tables.js";
import type { ElementArrays } from "../inputs/inputs.js";
import { operands } from "../kernel/kernel.js";
import type { Sweep } from "../plan/space.js";
import type { Workspace } from "../workspace.js";
import { LineRing, MISSING } from "./line-ring.js";
import { type SlabColumns, lowestBit } from "./slab-columns.js";

const [data, sums] = operands();

/**
 * The first contraction of one coefficient, in the columns of elements under a slab. A column,
 * [qb][qc][ja], serves the p + 1 pencils over it, so the last p + 1 lines of columns are kept.
 * It holds only the ja that its elements reach.
 */
export class ElementColumns {
  private readonly kept: LineRing;

  constructor(
    private readonly workspace: Workspace,
    private readonly sweep: Sweep,
    private readonly columns: SlabColumns,
    private readonly arrays: ElementArrays,
    private readonly coefficient: number,
    /** Along a; of those along b and c, only the points count. */
    private readonly factors: Triple<ElementFactors>,
  ) {
    const { arena, inputs, space } = workspace;
    const [a, b, c] = sweep;
    const layers = space.elements[c];
    const points = Math.min(layers, arrays.count) * arrays.shape[c] * arrays.shape[b];
    const lineSize = points * inputs.tables[a].width;
    this.kept = new LineRing(arena, space.functions[b], space.order[b], layers, lineSize);
  }

  /** Forgets the tile before. */
  begin(): void {
    this.kept.clear();
  }

  /** The address of a column that has `elements`, as bits, and so reaches `width` values of ja. */
  form(eb: number, ec: number, elements: number, width: number): number {
    const column = this.kept.find(eb, ec);
    return column === MISSING ? this.contract(eb, ec, elements, width) : column;
  }

  private contract(eb: number, ec: number, elements: number, width: number): number {
    const { columns, arrays, sweep, coefficient } = this;
    const { kernel, space } = this.workspace;
    const { 0: a, 1: b, 2: c } = this.factors;
    const strideA = arrays.stride[sweep[0]];
    const strideB = arrays.stride[sweep[1]];
    const strideC = arrays.stride[sweep[2]];
    const lines = b.count[eb];
    const points = c.count[ec];
    const lineStep = b.step[eb] * strideB;
    const firstLine = b.first[eb] * strideB;
    const firstElement = columns.firstElement(eb, ec);
    const elementStep = space.elementStride[sweep[0]];
    const low = lowestBit(elements);
    const several = width > a.order;
    const out = this.kept.add(eb, ec, points * lines * width);
    if (several) kernel.zero(out, points * lines * width);
    // An array comes from memory, so it is read in the order in which it lies there.
    const byLines = lineStep < strideC;
    // Lines with no gap between them make one matrix.
    const gapless = lineStep === points * strideC;
    const rows = byLines ? lines : gapless ? lines * points : points;
    const turns = byLines ? points : gapless ? 1 : lines;
    data.batch(turns, byLines ? strideC : lineStep);
    sums.resize(rows, a.order).batch(turns, byLines ? width : points * width);
    sums.steps(byLines ? points * width : width, 1);
    for (let k = low; elements >> k !== 0; k++) {
      if (((elements >> k) & 1) === 0) continue;
      const ea = columns.first + k;
      const i = columns.slab - ea;
      const alongA = a.nonzeroOf(ea, i);
      const first = (a.first[ea] + a.leadingZeros[i]) * strideA + firstLine;
      data.moveTo(arrays.addressOf(firstElement + k * elementStep, coefficient) + first);
      data.resize(rows, alongA.rows).steps(byLines ? lineStep : strideC, a.step[ea] * strideA);
      kernel.multiply(sums.moveTo(out + k - low), several ? "+=" : "=", data, alongA);
    }
    return out;
  }
}
