import { type Operand, operands } from "../kernel/kernel.js";
import type { Sweep } from "../plan/space.js";
import type { Workspace } from "../workspace.js";
import type { ElementLayers } from "./element-layers.js";

const [layer, pairFaces, rowFaces] = operands();

/**
 * The third contraction of the layers that a stretch of rows in a pencil shares. Their factors
 * along c must be symmetric. Then a layer gives row ic the same face [jb][ja] at jc as it gives row
 * jc at ic, so only the pairs with ic ≤ jc are summed.
 */
export class PairSums {
  private readonly order: number;
  /** [ic − first][jc − ic][jb][ja] */
  private readonly sums: number;
  private first = 0;
  private from = 0;
  private to = 0;
  private line = 0;
  private face = 0;

  constructor(
    private readonly workspace: Workspace,
    private readonly sweep: Sweep,
  ) {
    const [a, b, c] = workspace.space.inSweep(workspace.inputs.tables, sweep);
    this.order = c.order;
    this.sums = workspace.arena.take(c.basis.functions * c.order * b.width * a.width);
  }

  /** Starts from zero for the rows from `from` to `to`, whose faces are `face` values in lines of `line`. */
  begin(from: number, to: number, face: number, line: number): void {
    const { kernel, space } = this.workspace;
    this.first = space.layout.firstColumn(this.sweep[2], from);
    this.from = from;
    this.to = to;
    this.line = line;
    this.face = face;
    for (let ic = this.first; ic < from; ic++) {
      kernel.zero(this.faceOf(ic, from), (ic + this.order - from) * this.face);
    }
    kernel.zero(this.faceOf(from, from), (to - from) * this.order * this.face);
  }

  /** Adds the layer that `layers` formed last. */
  add(layers: ElementLayers, ec: number): void {
    const { order, from, to, line } = this;
    const { kernel } = this.workspace;
    const { faceStride } = layers;
    const factors = layers.alongC;
    const end = ec + order;
    const last = Math.min(end, to);
    const values = layers.lines * line;
    const reached = layers.firstLine * line;
    layer.steps(faceStride, 1);
    pairFaces.steps(this.face, 1);
    for (let ic = ec; ic < last; ic++) {
      // A row before the stretch only lends its faces to the rows in it.
      const jc = Math.max(ic, from);
      const faces = (ic < from ? last : end) - jc;
      const alongC = factors.nonzeroTransposedOf(ec, ic - ec, jc - ec, faces);
      const skipped = factors.leadingZeros[ic - ec];
      layer.moveTo(layers.layer + skipped * faceStride).resize(alongC.columns, values);
      pairFaces.moveTo(this.faceOf(ic, jc) + reached).resize(faces, values);
      kernel.multiply(pairFaces, "+=", alongC, layer);
    }
  }

  /** Row ic's faces from jc = `from` up to its own, which earlier rows hold. */
  borrowedFaces(ic: number, from: number): Operand {
    return rowFaces.at(this.faceOf(from, ic), ic - from, this.face, (this.order - 1) * this.face);
  }

  /** Row ic's faces from its own on. */
  ownFaces(ic: number, count: number): Operand {
    return rowFaces.at(this.faceOf(ic, ic), count, this.face);
  }

  /** The address of a pair's face, for ic ≤ jc. */
  private faceOf(ic: number, jc: number): number {
    return this.sums + ((ic - this.first) * this.order + jc - ic) * this.face;
  }
}
