// Generated code that finds the one root of a smooth function on a line.
import type { Axis } from "../base/axes.js";
import { clampFor, nameOf, valueCode } from "./expression/code.js";
import { type Graph, type Term, derivativeOf, stepsOf } from "./expression/graph.js";
import { VARIABLES } from "./expression/tree.js";

/** Parallel lines across a cell, on each of which a function is monotone and changes its sign. */
export class RootBatch {
  /** Its coordinate on the third axis is that of all lines. */
  readonly point = new Float64Array(3);
  /** The cell's box, and its element's. Places and roots are in the element's local coordinates. */
  constructor(
    readonly box: Float64Array,
    readonly element: Float64Array,
    /** Per axis, how far a coordinate may be from where it was meant to be. */
    readonly roundOff: Float64Array,
  ) {}
}

/**
 * Solves the lines from `first` to `end`. `roots` holds a guess for each, or NaN to start from the
 * root before; a closed form reads neither. Returns false if a root is within round-off of a face.
 */
export type RootFinder = (
  batch: RootBatch,
  startsNegative: boolean,
  places: Float64Array,
  roots: Float64Array,
  first: number,
  end: number,
) => boolean;

function derivativesOf(graph: Graph, term: Term, axis: Axis): [slope: Term, bend: Term] {
  const slope = derivativeOf(graph, term, axis);
  return [slope, derivativeOf(graph, slope, axis)];
}

function movesWith(axis: Axis, { axes }: Term): boolean {
  return (axes & (1 << axis)) !== 0;
}

export function isQuadratic(graph: Graph, term: Term, axis: Axis): boolean {
  return !movesWith(axis, derivativesOf(graph, term, axis)[1]);
}

/**
 * Halley's method, bracketed by `from` and `to`, which are `width` apart. It improves `root`.
 * Convergence is cubic, so after a step of 1e-5 of the width the error is round-off.
 */
export function halleyCode(graph: Graph, term: Term, axis: Axis, startsNegative: string): string {
  const terms = [term, ...derivativesOf(graph, term, axis)];
  const [value, slope, bend] = terms.map(nameOf);
  const steps = stepsOf(terms).filter((step) => movesWith(axis, step));
  return `let low = from, high = to;
    for (let round = 0; round < 64; round++) {
      if (!(root > low && root < high)) root = 0.5 * (low + high);
      const ${VARIABLES[axis]} = root;
      ${valueCode(steps, clampFor)}
      if (${value} === 0) break;
      const newton = ${value} / ${slope};
      const next = root - ${value} / (${slope} - 0.5 * newton * ${bend});
      if (Math.abs(newton) <= 1e-5 * width && newton !== 0 && next >= low && next <= high) {
        root = next;
        break;
      }
      if (${value} < 0 === ${startsNegative}) low = root; else high = root;
      root = next;
    }
    if (!(root >= low && root <= high)) root = low;`;
}

/** A RootFinder. Each step is in the outermost loop that it can be in. */
export function rootsCode(graph: Graph, term: Term, along: Axis, across: Axis): string {
  if (along === across) return "null";
  const fixed = 3 - along - across;
  const terms = [term, ...derivativesOf(graph, term, along)];
  const [value, slope, bend] = terms.map(nameOf);
  const code = (keep: (step: Term) => boolean): string =>
    valueCode(stepsOf(terms).filter(keep), clampFor);
  // The slope keeps its sign, so this form of the root does not cancel.
  const closedForm = `const ${VARIABLES[along]} = from;
    ${code((step) => movesWith(along, step))}
    const steepness = Math.sqrt(${slope} * ${slope} - 2 * ${bend} * ${value});
    root = from - (2 * ${value}) / (${slope} + (startsNegative ? steepness : -steepness));`;
  const iteration = `const guess = roots[line];
    if (guess === guess) root = origin + extent * guess;
    ${halleyCode(graph, term, along, "startsNegative")}`;
  return `({ point, box, element, roundOff }, startsNegative, places, roots, first, end) => {
    const ${VARIABLES[fixed]} = point[${fixed}];
    ${code((step) => !movesWith(along, step) && !movesWith(across, step))}
    const from = box[${2 * along}], to = box[${2 * along + 1}], width = to - from;
    const least = from + roundOff[${along}], most = to - roundOff[${along}];
    const origin = element[${2 * along}], extent = element[${2 * along + 1}] - origin, scale = 1 / extent;
    const start = element[${2 * across}], length = element[${2 * across + 1}] - start;
    let root = from + 0.5 * width;
    for (let line = first; line < end; line++) {
      const ${VARIABLES[across]} = start + length * places[line];
      ${code((step) => !movesWith(along, step) && movesWith(across, step))}
      { ${isQuadratic(graph, term, along) ? closedForm : iteration} }
      if (!(root > least && root < most)) return false;
      roots[line] = (root - origin) * scale;
    }
    return true;
  }`;
}
