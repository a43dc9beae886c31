import type { Sweep } from "../plan/space.js";
import type { Workspace } from "../workspace.js";
import type { ElementLayers } from "./element-layers.js";

/**
 * The third contraction of the layers that a run of rows in a pencil shares. Such a layer gives row
 * ic the same face [jb][ja] at jc as it gives row jc at ic, so only the pairs with ic ≤ jc are summed.
 */
export class PairSums {
  private readonly workspace: Workspace;
  private readonly sweep: Sweep;
  private readonly order: number;
  /** [ic − first][jc − ic][jb][ja] */
  private readonly sums: number;
  private first = 0;
  private from = 0;
  private to = 0;
  private line = 0;
  private face = 0;

  constructor(workspace: Workspace, sweep: Sweep) {
    const [a, b, c] = sweep.map((axis) => workspace.inputs.tables[axis]);
    this.workspace = workspace;
    this.sweep = sweep;
    this.order = c.order;
    this.sums = workspace.arena.take(c.basis.functions * c.order * b.width * a.width);
  }

  /** Starts from zero for the rows from `from` to `to`, whose faces are `lines` × `line` values. */
  begin(from: number, to: number, lines: number, line: number): void {
    const { kernel, space } = this.workspace;
    this.first = space.layout.firstColumn(this.sweep[2], from);
    this.from = from;
    this.to = to;
    this.line = line;
    this.face = lines * line;
    for (let ic = this.first; ic < from; ic++) {
      kernel.zero(this.faceOf(ic, from), (ic + this.order - from) * this.face);
    }
    kernel.zero(this.faceOf(from, from), (to - from) * this.order * this.face);
  }

  /** Adds the layer that `layers` formed last. */
  // prettier-ignore
  add(layers: ElementLayers, ec: number): void {
    const { order, from, to, line } = this;
    const { count, table, tableRow, zeros, leadingZeros } = layers.factors[2];
    const n = layers.lines * line, end = ec + order;
    for (let ic = ec; ic < Math.min(end, to); ic++) {
      // A row before the run only lends its faces to the rows in it.
      const jc = Math.max(ic, from), faces = (ic < from ? Math.min(end, to) : end) - jc;
      const i = ic - ec, skipped = leadingZeros[i];
      this.workspace.kernel.multiply(
        faces, n, count[ec] - zeros[i], table[ec * order + i] + skipped * tableRow + jc - ec, 1, tableRow,
        layers.layer + skipped * layers.faceStride, layers.faceStride, this.faceOf(ic, jc) + layers.firstLine * line, this.face, true,
      );
    }
  }

  /** The address of a pair's face, for ic ≤ jc. It moves on by p faces with ic, and by one with jc. */
  faceOf(ic: number, jc: number): number {
    return this.sums + ((ic - this.first) * this.order + jc - ic) * this.face;
  }
}
