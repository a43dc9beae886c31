import type { Triple } from "../../axes.js";
import type { ElementFactors } from "../inputs/axis-tables.js";
import type { ElementBlocks } from "../inputs/inputs.js";
import type { Workspace } from "../workspace.js";
import type { ElementFormer } from "./element-loop.js";

/** Forms an element's matrix by sum factorization of its block: Gauss points, or Bernstein moments. */
export class FactorizedElement implements ElementFormer {
  private readonly workspace: Workspace;
  private readonly blocks: ElementBlocks;
  /** These triples are in the order of the main sweep. */
  private readonly factors: Triple<ElementFactors>;
  private readonly order: Triple;
  private readonly rowStride: Triple;
  private readonly columnStride: Triple;
  /** [qc][qb][ia][ja], [qc][ib][jb][ia][ja] and [ic][jc][ib][jb][ia][ja]. */
  private readonly first: number;
  private readonly second: number;
  private readonly matrix: number;

  constructor(
    workspace: Workspace,
    blocks: ElementBlocks,
    kind: "gauss" | "bernstein" | "weighted",
  ) {
    const { space, inputs, arena } = workspace;
    const [a, b, c] = space.mainSweep.map((axis) => inputs.tables[axis]);
    const line = a.order ** 2;
    const face = line * b.order ** 2;
    this.workspace = workspace;
    this.blocks = blocks;
    this.factors = [a[kind], b[kind], c[kind]];
    this.order = [a.order, b.order, c.order];
    this.rowStride = [a.order, b.order * line, c.order * face];
    this.columnStride = [1, line, face];
    this.first = arena.take(c.width * b.width * line);
    this.second = arena.take(c.width * face);
    this.matrix = arena.take(c.order ** 2 * face);
  }

  // prettier-ignore
  add(element: Triple, number: number): void {
    const { first, second, matrix, order, rowStride } = this;
    const { kernel, store, space } = this.workspace;
    const [a, b, c] = this.factors;
    const [ea, eb, ec] = element;
    const [, line, face] = this.columnStride;
    const { stride } = this.blocks;
    const strideA = stride[space.mainSweep[0]], strideB = stride[space.mainSweep[1]], strideC = stride[space.mainSweep[2]];
    const data = this.blocks.addressOf(number) + a.first[ea] * strideA + b.first[eb] * strideB + c.first[ec] * strideC;
    for (let i = 0; i < order[0]; i++) {
      kernel.multiply(
        b.count[eb], order[0], a.count[ea], data, b.step[eb] * strideB, a.step[ea] * strideA,
        a.table[ea * order[0] + i], a.tableRow, first + i * rowStride[0], line, false,
      );
      kernel.repeat(c.count[ec], c.step[ec] * strideC, 0, b.count[eb] * line);
    }
    for (let i = 0; i < order[1]; i++) {
      kernel.multiply(
        order[1], line, b.count[eb], b.table[eb * order[1] + i], 1, b.tableRow,
        first, line, second + i * rowStride[1], line, false,
      );
      kernel.repeat(c.count[ec], 0, b.count[eb] * line, face);
    }
    for (let i = 0; i < order[2]; i++) {
      kernel.multiply(
        order[2], face, c.count[ec], c.table[ec * order[2] + i], 1, c.tableRow,
        second, face, matrix + i * rowStride[2], face, false,
      );
    }
    store.addElement(element, matrix, rowStride, this.columnStride);
  }
}
