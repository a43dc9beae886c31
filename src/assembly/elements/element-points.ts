import { type Triple, perAxis } from "../../base/axes.js";
import type { ElementFactors, FactorKind } from "../inputs/axis-tables.js";
import type { ElementArrays } from "../inputs/inputs.js";
import { Operand } from "../kernel/kernel.js";
import type { OperatorTerm } from "../operator.js";
import type { Workspace } from "../workspace.js";

/**
 * What one term sums over in an element: its coefficient at the points, or its moments, and the
 * factors that go with them. Triples are in the order of the main sweep.
 */
export class ElementPoints {
  readonly factors: Triple<ElementFactors>;
  private readonly data = new Operand();

  constructor(
    { space, inputs }: Workspace,
    kind: FactorKind,
    { pair }: OperatorTerm,
    /** The distance between the data of neighbouring points. */
    readonly stride: Triple,
    readonly addressOf: (ea: number, eb: number, ec: number) => number,
  ) {
    this.factors = space.inSweep(perAxis((axis) => inputs.tables[axis][kind][pair[axis]]));
  }

  /** [qb][qa], in a batch over qc. */
  dataOf(ea: number, eb: number, ec: number): Operand {
    const { factors, stride } = this;
    return this.data
      .at(
        this.addressOf(ea, eb, ec),
        factors[1].count[eb],
        factors[0].count[ea],
        stride[1],
        stride[0],
      )
      .batch(factors[2].count[ec], stride[2]);
  }
}

/** Like the next two, it gives one for each term. Only elements that have a slot have these. */
export function gaussPoints(workspace: Workspace): ElementPoints[] {
  return inArrays(workspace, "gauss", workspace.inputs.gaussCoefficients);
}

export function cutMoments(workspace: Workspace): ElementPoints[] {
  return inArrays(workspace, "cut", workspace.inputs.moments);
}

export function weightedPoints(workspace: Workspace): ElementPoints[] {
  const { space, operator, inputs } = workspace;
  const stride = space.inSweep(inputs.gridStride);
  const [a, b, c] = space.inSweep(inputs.tables).map(({ points }) => points.start);
  return operator.terms.map((term) => {
    const grid = inputs.grid + term.coefficient * inputs.gridSize;
    const addressOf = (ea: number, eb: number, ec: number): number =>
      grid + a[ea] * stride[0] + b[eb] * stride[1] + c[ec] * stride[2];
    return new ElementPoints(workspace, "weighted", term, stride, addressOf);
  });
}

function inArrays(workspace: Workspace, kind: FactorKind, arrays: ElementArrays): ElementPoints[] {
  const { space, operator } = workspace;
  const [a, b, c] = space.inSweep(space.elementStride);
  return operator.terms.map(
    (term) =>
      new ElementPoints(workspace, kind, term, space.inSweep(arrays.stride), (ea, eb, ec) =>
        arrays.addressOf(ea * a + eb * b + ec * c, term.coefficient),
      ),
  );
}
