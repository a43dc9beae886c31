import type { Triple } from "../base/axes.js";
import { InputError } from "../base/errors.js";
import { Graph, type Term } from "./expression/graph.js";
import { isFiniteForm, linearFormOf } from "./expression/linear-form.js";
import { EVERYWHERE, tapeOf } from "./expression/tape.js";
import type { Expression } from "./expression/tree.js";
import { type Expansion, expand, unexpanded } from "./pieces.js";

/** A half-space, however it is written, has no more cases than this. */
const PLAIN_CASES = 1024;

/**
 * Where a level set is negative. Its expansion serves to recognize all space, none and a
 * half-space. Any other region is expanded anew for each cell.
 */
export interface Region extends Expansion {
  readonly levelSet: Expression;
  readonly root: Term;
}

/** Inside where normal·x ≤ offset. */
export interface Plane {
  readonly normal: Triple;
  readonly offset: number;
}

export function regionOf(levelSet: Expression): Region {
  const graph = new Graph();
  const root = graph.add(levelSet, "geometry");
  if (!isFiniteForm(linearFormOf(root))) {
    throw new InputError(
      "The geometry is not finite at any point. Look for a constant such as 1/0 or sqrt(-1).",
    );
  }
  // An expansion forgets where the level set is undefined, as that of sqrt(x) < 1 does.
  const tape = tapeOf(root);
  tape.bound(EVERYWHERE);
  const expansion = tape.doubtful ? null : expand(graph, root, PLAIN_CASES);
  return { levelSet, root, ...(expansion ?? unexpanded(root)) };
}

/** The plane of a region that is one half-space. */
export function planeOf({ formula, pieces }: Region): Plane | null {
  if (typeof formula === "boolean") return null;
  const clause = formula.kind === "not" ? formula.parts[0] : formula;
  if (clause.kind !== "negative" || !pieces[clause.piece].affine) return null;
  const sign = clause === formula ? 1 : -1;
  const { constant, parts } = linearFormOf(pieces[clause.piece].term);
  const normal: [number, number, number] = [0, 0, 0];
  for (const { coefficient, term } of parts) normal[term.value] = sign * coefficient;
  return { normal, offset: 0 - sign * constant };
}
