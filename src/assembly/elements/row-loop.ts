// Rows formed one by one, for the paper's cost tables. Triples are in the order of the main sweep.
import { type Triple, product } from "../../base/axes.js";
import { CUT, INTERIOR } from "../../geometry/element-type.js";
import type { WorkspaceContext } from "../former-context.js";
import { operands } from "../kernel/kernel.js";
import type { RowFormer, Tile } from "../method.js";
import { CUT_ELEMENTS, regularPhase } from "../phases.js";
import type { Workspace } from "../workspace.js";
import { type ElementPoints, cutMoments, gaussPoints, weightedPoints } from "./element-points.js";
import { TestPointLoop } from "./point-loops.js";

const [sums, earlier] = operands();

type Terms = readonly ElementPoints[];

/** One row. */
interface Support {
  readonly test: Triple;
  /** The first element, which is also the first column. */
  readonly first: Triple;
  readonly columns: Triple;
  /** The address of its values, [jc][jb][ja]. */
  readonly out: number;
}

export type SupportFormerClass = new (workspace: Workspace) => SupportFormer;

/** Forms each row on its own from the elements of its support. No row uses another's sums. */
export class RowLoop implements RowFormer {
  private readonly regular: SupportFormer;
  private readonly cut: SupportFormer;
  private readonly ofInteriorRows: Terms;
  private readonly ofCutRows: Terms;
  private readonly moments: Terms;

  constructor(
    private readonly context: WorkspaceContext,
    Regular: SupportFormerClass,
  ) {
    const { workspace } = context;
    this.regular = new Regular(workspace);
    this.cut = new FactorizedSupport(workspace);
    this.ofCutRows = gaussPoints(workspace);
    this.ofInteriorRows =
      workspace.quadrature === "gauss" ? this.ofCutRows : weightedPoints(workspace);
    this.moments = cutMoments(workspace);
  }

  form(tile: Tile): void {
    for (const fn of this.context.rows(tile)) this.formRow(fn);
  }

  private formRow(fn: number): void {
    const { space, index, inputs, kernel, store, clock, checkpoint } = this.context.workspace;
    const box = space.layout.box(fn);
    const test = space.inSweep(box.index);
    const out = store.open(fn, test[0], space.mainSweep);
    const support = {
      test,
      first: space.inSweep(box.first),
      columns: space.inSweep(box.count),
      out,
    };
    const interior = index.functionType[fn] === INTERIOR;
    checkpoint();
    clock.enter(regularPhase(index.functionType[fn]));
    kernel.zero(out, product(box.count));
    this.regular.add(support, interior ? this.ofInteriorRows : this.ofCutRows, INTERIOR);
    if (!interior && inputs.moments.count > 0) {
      clock.enter(CUT_ELEMENTS);
      this.cut.add(support, this.moments, CUT);
    }
    store.close(fn, out, space.mainSweep);
  }
}

abstract class SupportFormer {
  protected readonly order: Triple;
  private readonly elementStride: Triple;

  constructor(protected readonly workspace: Workspace) {
    const { space } = workspace;
    this.order = space.inSweep(space.order);
    this.elementStride = space.inSweep(space.elementStride);
  }

  /** Adds the support's elements of one type to the row. */
  abstract add(support: Support, terms: Terms, type: number): void;

  protected typeOf(ea: number, eb: number, ec: number): number {
    const stride = this.elementStride;
    return this.workspace.index.elementType[ea * stride[0] + eb * stride[1] + ec * stride[2]];
  }
}

/** A loop over all points of the support. */
export class PointwiseSupport extends SupportFormer {
  private readonly loop = new TestPointLoop(this.workspace);
  /** The current element, and its share of the row. */
  private readonly element: [number, number, number] = [0, 0, 0];
  private readonly share = this.workspace.arena.take(product(this.order));

  add({ test, first, columns, out }: Support, terms: Terms, type: number): void {
    const { loop, share, element, order } = this;
    const line = columns[0];
    const face = line * columns[1];
    earlier.at(share, order[1], order[0]).batch(order[2], order[0] * order[1]);
    for (let ec = first[2]; ec + order[2] <= first[2] + columns[2]; ec++) {
      for (let eb = first[1]; eb + order[1] <= first[1] + columns[1]; eb++) {
        for (let ea = first[0]; ea + order[0] <= first[0] + columns[0]; ea++) {
          if (this.typeOf(ea, eb, ec) !== type) continue;
          element[0] = ea;
          element[1] = eb;
          element[2] = ec;
          loop.form(terms, element, test[0] - ea, test[1] - eb, test[2] - ec, share);
          const corner = out + ea - first[0] + (eb - first[1]) * line + (ec - first[2]) * face;
          sums.at(corner, order[1], order[0], line).batch(order[2], face);
          this.workspace.kernel.copy(sums, "+=", earlier);
        }
      }
    }
  }
}

/** Sum factorization over the whole support: along a in each column of elements, then b, then c. */
export class FactorizedSupport extends SupportFormer {
  /** [qc][qb][ja] and [qc][jb][ja]. */
  private readonly column = this.workspace.arena.take(this.workspace.space.layout.mostColumns);
  private readonly layer = this.workspace.arena.take(this.workspace.space.layout.mostColumns);

  add(support: Support, terms: Terms, type: number): void {
    for (const points of terms) this.addTerm(support, points, type);
  }

  private addTerm(support: Support, points: ElementPoints, type: number): void {
    const { order, column, layer } = this;
    const { kernel } = this.workspace;
    const { test, first, columns, out } = support;
    const { 1: b, 2: c } = points.factors;
    const line = columns[0];
    const face = line * columns[1];
    for (let ec = first[2]; ec + order[2] <= first[2] + columns[2]; ec++) {
      const sheets = c.count[ec];
      let empty = true;
      for (let eb = first[1]; eb + order[1] <= first[1] + columns[1]; eb++) {
        if (!this.formColumn(support, points, type, eb, ec)) continue;
        if (empty) kernel.zero(layer, sheets * face);
        empty = false;
        earlier.at(column, b.count[eb], line).batch(sheets, b.count[eb] * line);
        sums.at(layer + (eb - first[1]) * line, order[1], line).batch(sheets, face);
        kernel.multiply(sums, "+=", b.transposedOf(eb, test[1] - eb), earlier);
      }
      if (empty) continue;
      earlier.at(layer, sheets, face);
      sums.at(out + (ec - first[2]) * face, order[2], face);
      kernel.multiply(sums, "+=", c.transposedOf(ec, test[2] - ec), earlier);
    }
  }

  /** Returns whether the column has any element of the type. */
  private formColumn(
    support: Support,
    points: ElementPoints,
    type: number,
    eb: number,
    ec: number,
  ): boolean {
    const { kernel } = this.workspace;
    const { 0: a, 1: b, 2: c } = points.factors;
    const first = support.first[0];
    const line = support.columns[0];
    const sheet = b.count[eb] * line;
    let any = false;
    for (let ea = first; ea + a.order <= first + line; ea++) {
      if (this.typeOf(ea, eb, ec) !== type) continue;
      if (!any) kernel.zero(this.column, c.count[ec] * sheet);
      any = true;
      sums.at(this.column + ea - first, b.count[eb], a.order, line).batch(c.count[ec], sheet);
      kernel.multiply(sums, "+=", points.dataOf(ea, eb, ec), a.of(ea, support.test[0] - ea));
    }
    return any;
  }
}
