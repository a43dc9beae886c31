import { AXES, perAxis } from "../base/axes.js";
import { clampFor, instantiate, nameOf, valueCode } from "./expression/code.js";
import { type Term, stepsOf } from "./expression/graph.js";
import { CHANGES_SIGN, GRADIENT, LOAD, POINT_SIZE, ROOT } from "./surface-code.js";
import { STARTS_NEGATIVE, type SurfaceCode, VALUE } from "./surface-code.js";

/** A rough surface's roots are bracketed to this share of the cell, below its rule's error. */
const ROUGH_PRECISION = 1e-4;

/** Where the line between two values of opposite sign is zero, from 0 to 1. */
function secant(first: number, last: number): number {
  const share = first / (first - last);
  return share > 0 && share < 1 ? share : 0.5;
}

/**
 * Code for a function with kinks or jumps. It has no bounds, its gradient is the mean one across
 * `cell`, and its roots come from false position, or from bisection where that is slow.
 */
export function compileRough(term: Term, cell: Float64Array): SurfaceCode {
  const value = instantiate<SurfaceCode["value"]>(
    `return (point) => {
      ${LOAD} ${valueCode(stepsOf([term]), clampFor)}
      point[${VALUE}] = ${nameOf(term)} === ${nameOf(term)} ? ${nameOf(term)} : 0;
    };`,
  );
  const probe = new Float64Array(POINT_SIZE);
  const valueAt = (point: Float64Array, axis: number, at: number): number => {
    for (let k = 0; k < 3; k++) probe[k] = k === axis ? at : point[k];
    value(probe);
    return probe[VALUE];
  };
  const gradient = (point: Float64Array): void => {
    for (const axis of AXES) {
      const [from, to] = [cell[2 * axis], cell[2 * axis + 1]];
      point[GRADIENT + axis] =
        (valueAt(point, axis, to) - valueAt(point, axis, from)) / (to - from);
    }
    value(point);
  };
  const crossing = perAxis((axis) => (point: Float64Array, box: Float64Array): number => {
    let low = box[2 * axis];
    let high = box[2 * axis + 1];
    let first = valueAt(point, axis, low);
    let last = valueAt(point, axis, high);
    const start = first < 0 ? STARTS_NEGATIVE : 0;
    if (first < 0 === last < 0) return start;
    const length = high - low;
    const rise = Math.abs(last - first);
    const precision = ROUGH_PRECISION * length;
    for (let halve = false; high - low > precision;) {
      const width = high - low;
      const share = halve ? 0.5 : secant(first, last);
      // A step just past a root that is all but found closes the bracket.
      const at = low + Math.min(Math.max(share * width, 0.5 * precision), width - 0.5 * precision);
      if (!(at > low && at < high)) break;
      const found = valueAt(point, axis, at);
      if (found < 0 === first < 0) {
        low = at;
        first = found;
      } else {
        high = at;
        last = found;
      }
      // At a jump, the value does not fall as the bracket closes.
      halve =
        Math.min(Math.abs(first), Math.abs(last)) > rise * ((high - low) / length) ||
        (!halve && high - low > 0.5 * width);
    }
    point[ROOT] = low + (high - low) * secant(first, last);
    return start | CHANGES_SIGN;
  });
  const bounds: SurfaceCode["bounds"] = (_box, ends) => void ends.fill(NaN);
  return { value, gradient, bounds, crossing, roots: null };
}
