// Generated code that finds the one root of a smooth function on a line.
import type { Axis } from "../base/axes.js";
import type { Rule } from "../spline/gauss.js";
import { clampFor, nameOf, valueCode } from "./expression/code.js";
import { type Graph, type Term, derivativeOf, stepsOf } from "./expression/graph.js";
import { VARIABLES } from "./expression/tree.js";

/** A root is guessed from those of the same line in this many sheets before it. */
const HISTORY = 4;

/** Parallel lines across a cell, in sheets. On each, a function is monotone and changes its sign. */
export class RootBatch {
  /** Line q of sheet s is number first + s·sheetStep + q. */
  first = 0;
  lines = 0;
  sheets = 0;
  sheetStep = 0;
  /** Per sheet, the weights of the HISTORY sheets before it, from the last one back. */
  extrapolation: Float64Array = new Float64Array(HISTORY);

  constructor(
    /** The cell's box, and its element's. Places and roots are in the element's local coordinates. */
    readonly box: Float64Array,
    readonly element: Float64Array,
    /** Per axis, how far a coordinate may be from where it was meant to be. */
    readonly roundOff: Float64Array,
  ) {}

  lay(first: number, lines: number, sheets: number, sheetStep: number): this {
    this.first = first;
    this.lines = lines;
    this.sheets = sheets;
    this.sheetStep = sheetStep;
    return this;
  }
}

const EXTRAPOLATIONS: Float64Array[] = [];

/** Lagrange's weights, for sheets at the points of a Gauss rule. */
export function extrapolationOf({ points }: Rule): Float64Array {
  return (EXTRAPOLATIONS[points.length] ??= new Float64Array(HISTORY * points.length).map(
    (_, at) => {
      const sheet = Math.floor(at / HISTORY);
      const own = sheet - 1 - (at % HISTORY);
      let weight = own < 0 ? 0 : 1;
      for (let other = Math.max(sheet - HISTORY, 0); own >= 0 && other < sheet; other++) {
        if (other !== own)
          weight *= (points[sheet] - points[other]) / (points[own] - points[other]);
      }
      return weight;
    },
  ));
}

/** Fills `roots`. Returns false if one is within round-off of a face. */
export type RootFinder = (
  batch: RootBatch,
  startsNegative: boolean,
  sheetAt: Float64Array,
  lineAt: Float64Array,
  roots: Float64Array,
) => boolean;

function derivativesOf(graph: Graph, term: Term, axis: Axis): [slope: Term, bend: Term] {
  const slope = derivativeOf(graph, term, axis);
  return [slope, derivativeOf(graph, slope, axis)];
}

export function movesWith(axis: Axis, { axes }: Term): boolean {
  return (axes & (1 << axis)) !== 0;
}

export function isQuadratic(graph: Graph, term: Term, axis: Axis): boolean {
  return !movesWith(axis, derivativesOf(graph, term, axis)[1]);
}

/**
 * Halley's method, bracketed by `from` and `to`, which are `width` apart. It improves `root`.
 * Convergence is cubic, so after a step of 1e-5 of the width the error is round-off. The first
 * steps leave the bracket alone: most lines need no more, and their signs are hard to predict.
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
      if (round > 1) { if (${value} < 0 === ${startsNegative}) low = root; else high = root; }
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
  // The first sheet's lines each start from the root before.
  const history = Array.from({ length: HISTORY }, (_, k) => k);
  const weights = history.map(
    (k) =>
      `weight${k} = extrapolation[${HISTORY} * sheet + ${k}], back${k} = Math.min(sheet, ${k + 1}) * sheetStep`,
  );
  const guess = history.map((k) => `weight${k} * roots[line - back${k}]`).join(" + ");
  const iteration = `if (sheet > 0) root = origin + extent * (${guess});
    ${halleyCode(graph, term, along, "startsNegative")}`;
  const quadratic = isQuadratic(graph, term, along);
  const frame = (axis: number, origin: string, extent: string): string =>
    `const ${origin} = element[${2 * axis}], ${extent} = element[${2 * axis + 1}] - ${origin};`;
  return `(batch, startsNegative, sheetAt, lineAt, roots) => {
    const { box, element, roundOff, lines, sheets, sheetStep, extrapolation } = batch;
    const from = box[${2 * along}], to = box[${2 * along + 1}], width = to - from;
    const least = from + roundOff[${along}], most = to - roundOff[${along}];
    ${frame(along, "origin", "extent")} ${frame(across, "start", "length")} ${frame(fixed, "base", "depth")}
    const scale = 1 / extent;
    let root = from + 0.5 * width;
    for (let sheet = 0, first = batch.first; sheet < sheets; sheet++, first += sheetStep) {
      const ${VARIABLES[fixed]} = base + depth * sheetAt[sheet];
      ${code((step) => !movesWith(along, step) && !movesWith(across, step))}
      ${quadratic ? "" : `const ${weights.join(", ")};`}
      for (let line = first; line < first + lines; line++) {
        const ${VARIABLES[across]} = start + length * lineAt[line];
        ${code((step) => !movesWith(along, step) && movesWith(across, step))}
        { ${quadratic ? closedForm : iteration} }
        if (!(root > least && root < most)) return false;
        roots[line] = (root - origin) * scale;
      }
    }
    return true;
  }`;
}
