import { type Axis, type Triple, indicesOf, perAxis } from "../base/axes.js";
import { InputError } from "../base/errors.js";
import { CUT, INTERIOR } from "../geometry/element-type.js";
import type { OperatorName } from "../geometry/problem.js";
import { ABOVE, BELOW, nestedElement } from "../spline/discontinuous.js";
import type { ElementFactors } from "./inputs/axis-tables.js";
import type { ElementArrays } from "./inputs/inputs.js";
import type { Factor, FormerContext, Method, Row, Term, Tile } from "./method.js";
import type { OperatorTerm } from "./operator.js";
import { regularPhase } from "./phases.js";
import { NO_BOX, boxAxis, boxKnot, boxSide, boxLayers } from "./plan/mesh-index.js";
import type { PencilTile } from "./plan/tiling.js";
import type { Workspace } from "./workspace.js";

/** The context of every former. Users' methods see FormerContext; built-in ones also the workspace. */
export class WorkspaceContext implements FormerContext {
  readonly degree: Triple;
  readonly breakpoints: Triple<readonly number[]>;
  readonly inputs: Float64Array;

  constructor(readonly workspace: Workspace) {
    this.degree = workspace.space.degree;
    this.breakpoints = workspace.space.problem.breakpoints;
    this.inputs = workspace.kernel.values;
  }

  rows(tile: Tile): number[] {
    const { space, index, tiling } = this.workspace;
    const { sweep, slab, from, to } = tile as PencilTile;
    const [a, b, c] = sweep.map((axis) => space.functionStride[axis]);
    const rows: number[] = [];
    for (let ib = from; ib < to; ib++) {
      for (let ic = 0, fn = slab * a + ib * b; ic < space.functions[sweep[2]]; ic++, fn += c) {
        if (index.rowOffset[fn] >= 0 && tiling.owner(index.dwqBox[fn]) === sweep[2]) rows.push(fn);
      }
    }
    return rows;
  }

  /** The time from here to the next row is booked to this row's phase. */
  row(fn: number): Row {
    const { space, index, store, clock, checkpoint } = this.workspace;
    if (!(index.rowOffset[fn] >= 0)) throw new RangeError(`Function ${fn} has no row here.`);
    checkpoint();
    clock.enter(regularPhase(index.functionType[fn]));
    return { ...space.layout.box(fn), values: store.view(fn) };
  }

  countMultiplyAdds(count: number): void {
    this.workspace.kernel.multiplyAdds += count;
  }

  terms(fn: number): Term[] {
    return this.workspace.operator.terms.flatMap((term) => this.partsOf(term, fn));
  }

  /** One of the operator's terms, split by the rules that integrate it. */
  private partsOf(term: OperatorTerm, fn: number): Term[] {
    const { space, index, inputs, quadrature } = this.workspace;
    const row = indicesOf(fn, space.functions);
    if (quadrature !== "gauss" && index.functionType[fn] === INTERIOR)
      return [this.weightedTerm(term, row)];
    const box = index.dwqBox[fn];
    const terms = box === NO_BOX ? [] : this.dwqBoxTerms(term, row, box);
    const from = perAxis((k) => space.bases[k].firstSpan(row[k]) + boxLayers(box, k, BELOW));
    const to = perAxis((k) => space.bases[k].endSpan(row[k]) - boxLayers(box, k, ABOVE));
    const gauss = perAxis((axis) => inputs.tables[axis].gauss[term.pair[axis]]);
    const bernstein = perAxis((axis) => inputs.tables[axis].cut[term.pair[axis]]);
    this.forElements(from, to, (element, number) => {
      const type = index.elementType[number];
      if (type === CUT && inputs.moments.count > 0) {
        terms.push(this.elementTerm("cut", term, row, element, inputs.moments, bernstein));
      } else if (type === INTERIOR) {
        terms.push(this.elementTerm("gauss", term, row, element, inputs.gaussCoefficients, gauss));
      }
    });
    return terms;
  }

  private forElements(
    from: Triple,
    to: Triple,
    visit: (element: Triple, number: number) => void,
  ): void {
    const stride = this.workspace.space.elementStride;
    for (let z = from[2]; z < to[2]; z++) {
      for (let y = from[1]; y < to[1]; y++) {
        for (let x = from[0]; x < to[0]; x++) visit([x, y, z], x + y * stride[1] + z * stride[2]);
      }
    }
  }

  /** The standard rules on a whole support. */
  private weightedTerm({ coefficient, pair }: OperatorTerm, row: Triple): Term {
    const { space, inputs } = this.workspace;
    const { tables, gridStride } = inputs;
    return {
      kind: "weighted",
      data: tables.reduce(
        (at, along, axis) => at + along.firstPoint(row[axis]) * gridStride[axis],
        inputs.grid + coefficient * inputs.gridSize,
      ),
      factors: perAxis((axis) => ({
        points: tables[axis].pointCount(row[axis]),
        step: gridStride[axis],
        offset: 0,
        columns: space.layout.columnCount(axis, row[axis]),
        table: tables[axis].standardRule(row[axis]) + tables[axis].tableAt(pair[axis]),
        tableRow: tables[axis].tableRow,
      })),
    };
  }

  /** A DWQ box: its standard points as one term, and one term per element with nested points. */
  private dwqBoxTerms(term: OperatorTerm, row: Triple, box: number): Term[] {
    const { space, inputs } = this.workspace;
    const axis = boxAxis(box);
    const side = boxSide(box);
    const knot = boxKnot(box, space.bases[axis], row[axis]);
    const tables = inputs.tables[axis];
    const rule = tables.discontinuousRule(row[axis], knot, side);
    const beside = nestedElement(knot, side);
    const nests = Number(tables.gainsPoints(beside));
    const from = perAxis((other) => space.bases[other].firstSpan(row[other]));
    const to = perAxis((other) => space.bases[other].endSpan(row[other]));
    const [low, high] = side === BELOW ? [from[axis], knot - nests] : [knot + nests, to[axis]];
    const terms: Term[] = [];
    if (low < high) {
      const whole = this.weightedTerm(term, row);
      const skipped = tables.points.start[low] - tables.firstPoint(row[axis]);
      const data = whole.data + skipped * whole.factors[axis].step;
      const points = tables.points.start[high] - tables.points.start[low];
      const table = rule + tables.tableAt(term.pair[axis]) + skipped * tables.tableRow;
      terms.push(withFactor({ ...whole, data }, axis, { points, table }));
    }
    if (!nests) return terms;
    [from[axis], to[axis]] = [beside, beside + 1];
    const mixed = perAxis(
      (other) => inputs.tables[other][other === axis ? "gauss" : "weighted"][term.pair[other]],
    );
    this.forElements(from, to, (element) => {
      const part = this.elementTerm(
        "weighted",
        term,
        row,
        element,
        inputs.gaussCoefficients,
        mixed,
      );
      const table = rule + tables.nestedAt(term.pair[axis]);
      terms.push(withFactor(part, axis, { table, tableRow: tables.order }));
    });
    return terms;
  }

  private elementTerm(
    kind: Term["kind"],
    { coefficient }: OperatorTerm,
    row: Triple,
    element: Triple,
    arrays: ElementArrays,
    factors: Triple<ElementFactors>,
  ): Term {
    const { space } = this.workspace;
    const stride = space.elementStride;
    const array = arrays.addressOf(
      element[0] + element[1] * stride[1] + element[2] * stride[2],
      coefficient,
    );
    return {
      kind,
      data: factors.reduce(
        (at, { first }, axis) => at + first[element[axis]] * arrays.stride[axis],
        array,
      ),
      factors: perAxis((axis) => {
        const e = element[axis];
        return {
          points: factors[axis].count[e],
          step: factors[axis].step[e] * arrays.stride[axis],
          offset: e - space.bases[axis].firstSpan(row[axis]),
          columns: space.order[axis],
          table: factors[axis].addressOf(e, row[axis] - e),
          tableRow: factors[axis].tableRow,
        };
      }),
    };
  }
}

function withFactor({ kind, data, factors }: Term, axis: Axis, change: Partial<Factor>): Term {
  const along = { ...factors[axis], ...change };
  return { kind, data, factors: perAxis((other) => (other === axis ? along : factors[other])) };
}

/** A method that ships with cutbench. */
export interface BuiltInMethod extends Method<WorkspaceContext> {
  /** Whether one call of `form` assembles the whole matrix, as an element loop does. */
  readonly wholeMesh?: boolean;
  /** Whether its former can read node moments in place of the elements' own. */
  readonly readsNodes?: boolean;
}

export interface LoadedMethod extends BuiltInMethod {
  readonly serial: boolean;
  /** A user's file, as an absolute path; null for a built-in method. */
  readonly file: string | null;
}

export function requireOperator({ name, operators }: LoadedMethod, operator: OperatorName): void {
  if (operators === undefined || operators.includes(operator)) return;
  throw new InputError(
    `The method ${name} forms only ${operators.join(" and ")} matrices, not ${operator}. Choose another method, such as dwq.`,
  );
}
