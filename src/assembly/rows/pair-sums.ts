import type { ElementFactors } from "../inputs/axis-tables.js";
import { type Operand, Stairs, operands } from "../kernel/kernel.js";
import type { Sweep } from "../plan/space.js";
import type { Workspace } from "../workspace.js";
import type { ElementLayers } from "./element-layers.js";
import { highestBit, lowestBit } from "./slab-columns.js";

/** A job's layers are the bits of one word. */
const MOST_LAYERS = 30;

const [pairFaces, rowFaces, source] = operands();
const stairs = new Stairs();

/**
 * The third contraction of the layers that a stretch of rows in a pencil shares, for each pair
 * ic ≤ jc. Where the factors along c are symmetric, a layer gives row ic the same face [jb][ja] at
 * jc as it gives row jc at ic. Otherwise the two part, and the second has sums of its own.
 */
export class PairSums {
  private readonly order: number;
  private readonly functionsB: number;
  private readonly degreeB: number;
  /** [ic − first][jc − ic][jb][ja], for row ic and for row jc. */
  private readonly upper: number;
  private lower: number;
  private readonly apart: number;
  /** Per line of the pencil, the layers of the current job that reach it, as bits. */
  private readonly reaching: Int32Array;
  private ib = 0;
  /** The rows before the stretch, from `first` on, only lend their faces to the rows in it. */
  first = 0;
  private from = 0;
  private to = 0;
  private line = 0;
  private face = 0;

  constructor(
    private readonly workspace: Workspace,
    sweep: Sweep,
    /** Per layer, whether to leave out its interior elements. */
    private readonly unshared: Uint8Array,
  ) {
    const { space, inputs, arena } = workspace;
    const [a, b, c] = space.inSweep(inputs.tables, sweep);
    const size = c.basis.functions * c.order * b.width * a.width;
    this.order = c.order;
    this.functionsB = b.basis.functions;
    this.degreeB = b.basis.degree;
    this.lower = this.upper = arena.take(size);
    this.apart = arena.take(c.pairs.some(({ test, trial }) => test !== trial) ? size : 0);
    this.reaching = new Int32Array(b.width);
  }

  /** Starts from zero for the rows from `from` to `to`, whose faces are `face` values in lines of `line`. */
  begin(ib: number, from: number, to: number, face: number, line: number): void {
    const { kernel } = this.workspace;
    this.ib = ib;
    this.first = Math.max(from - this.order + 1, 0);
    this.from = from;
    this.to = to;
    this.line = line;
    this.face = face;
    this.lower = this.upper;
    for (let ic = this.first; ic < from; ic++) {
      kernel.zero(this.upper + this.placeOf(ic, from), (ic + this.order - from) * face);
    }
    kernel.zero(this.upper + this.placeOf(from, from), (to - from) * this.order * face);
  }

  /** Adds, to the rows from `from` to `to`, layers whose factors along c are symmetric. */
  add(layers: ElementLayers, from: number, to: number): void {
    this.contract(layers, layers.alongC, this.upper, from, to);
  }

  /** Gives the two rows of each pair their own sums. It comes between `add` and `addUnsymmetric`. */
  part(): void {
    const values = (this.to - this.first) * this.order * this.face;
    this.lower = this.apart;
    rowFaces.at(this.lower, 1, values);
    this.workspace.kernel.copy(rowFaces, "=", source.at(this.upper, 1, values));
  }

  /** `swapped` has the test function's derivative on the trial function, and the reverse. */
  addUnsymmetric(layers: ElementLayers, swapped: ElementFactors): void {
    this.contract(layers, layers.alongC, this.upper, this.from, this.to);
    this.contract(layers, swapped, this.lower, this.first, this.to - 1);
  }

  /** Row ic's faces from jc = `from` up to its own, which earlier rows hold. */
  borrowedFaces(ic: number, from: number): Operand {
    const address = this.lower + this.placeOf(from, ic);
    return rowFaces.at(address, ic - from, this.face, (this.order - 1) * this.face);
  }

  /** Row ic's faces from its own on. */
  ownFaces(ic: number, count: number): Operand {
    return rowFaces.at(this.upper + this.placeOf(ic, ic), count, this.face);
  }

  private contract(
    layers: ElementLayers,
    factors: ElementFactors,
    sums: number,
    from: number,
    to: number,
  ): void {
    const most = MOST_LAYERS - this.order + 1;
    for (let ic = from; ic < to; ic += most) {
      const end = Math.min(ic + most, to);
      const lines = this.formLayers(layers, factors, ic, end);
      if (lines !== 0) this.queue(layers, factors, sums, ic, end, lines);
    }
  }

  /** Forms the layers under some rows, and fills `reaching`. Returns the lines reached, as bits. */
  private formLayers(
    layers: ElementLayers,
    factors: ElementFactors,
    from: number,
    to: number,
  ): number {
    const { reaching, ib, degreeB, unshared } = this;
    const p = this.order - 1;
    const all = layers.isCut;
    // The last node has one function too many.
    const last = this.functionsB - 1 - ib;
    let reached = 0;
    let depth = 0;
    for (let line = 0; line < reaching.length; line++) reaching[line] = 0;
    const first = Math.max(Math.max(from, this.from) - p, 0);
    for (let ec = first, end = Math.min(to, factors.count.length); ec < end; ec++) {
      const columns = all || unshared[ec] === 0 ? layers.form(ib, ec) : 0;
      if (columns === 0) continue;
      const low = lowestBit(columns);
      const high = Math.min(highestBit(columns), last) + degreeB;
      for (let line = low; line <= high; line++) reaching[line] |= 1 << (ec - from + p);
      reached |= (2 << high) - (1 << low);
      depth += (high - low + 1) * this.depthOf(factors, ec, from, to);
    }
    this.workspace.kernel.multiplyAdds += depth * this.line;
    return reached;
  }

  /** A layer's multiply-adds for one value of a face, in the rows from `from` to `to`. */
  private depthOf(factors: ElementFactors, ec: number, from: number, to: number): number {
    const end = ec + this.order;
    let depth = 0;
    for (let ic = Math.max(ec, from); ic < Math.min(end, to); ic++) {
      const faces = ic < this.from ? Math.min(end, this.to) - this.from : end - ic;
      depth += faces * (factors.count[ec] - factors.zeros[ic - ec]);
    }
    return depth;
  }

  private queue(
    layers: ElementLayers,
    factors: ElementFactors,
    sums: number,
    from: number,
    to: number,
    lines: number,
  ): void {
    const { order, ib, line, face } = this;
    const { kernel } = this.workspace;
    const { layerStep, pointStep } = layers;
    const low = lowestBit(lines);
    const end = highestBit(lines) + 1;
    const skipped = low - Math.max(this.degreeB - ib, 0);
    pairFaces.moveTo(sums + this.placeOf(from, from) + skipped * line).resize(order, line);
    pairFaces.steps(face, 1).batch(to - from, order * face);
    stairs.tableRow = factors.tableRow;
    stairs.tableTurn = order * factors.count[0] * factors.tableRow;
    stairs.inputRow = pointStep;
    stairs.inputTurn = layerStep;
    stairs.lines = end - low;
    stairs.outLine = line;
    stairs.lead = this.from - from;
    stairs.reach = this.to - from;
    kernel.staircase(pairFaces, "+=", stairs);
    for (let i = 0; i < order; i++) {
      const ec = from - i;
      kernel.setStair(
        order - 1 - i,
        factors.count[0] - factors.zeros[i],
        factors.nonzeroAt(0, i) + ec * stairs.tableTurn + i,
        ec * layerStep + factors.leadingZeros[i] * pointStep,
      );
    }
    for (let k = low; k < end; k++) kernel.addLine(layers.lineAt(ib, k), this.reaching[k]);
  }

  /** Where a pair's face lies among the sums, for ic ≤ jc. */
  private placeOf(ic: number, jc: number): number {
    return ((ic - this.first) * this.order + jc - ic) * this.face;
  }
}
