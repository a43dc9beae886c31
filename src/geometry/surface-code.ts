import { AXES, type Axis, type Triple, perAxis } from "../base/axes.js";
import {
  clampFor,
  endsOf,
  instantiate,
  intervalCode,
  nameOf,
  valueCode,
} from "./expression/code.js";
import { Graph, type Primitive, type Term, derivativeOf, stepsOf } from "./expression/graph.js";
import { linearFormOf, withLinesCollected } from "./expression/linear-form.js";
import { VARIABLES } from "./expression/tree.js";
import { type RootFinder, halleyCode, isQuadratic, movesWith, rootsCode } from "./root-code.js";

// Numbers pass through arrays, since V8 allocates for a double that crosses a call.

/** A point is x, y, z, followed by these slots. */
export const VALUE = 3;
export const GRADIENT = 4;
export const ROOT = 7;
export const POINT_SIZE = 8;

/** Bounds are a low and a high end for the value and for each slope, followed by these slots. */
export const SLOPES = 2;
export const PHASE = 8;
/** Values up to this size count as zero. */
export const TOLERANCE = 9;
export const BOUNDS_SIZE = 10;

/** The bits of a crossing: whether the function is negative at the start, and changes sign. */
export const STARTS_NEGATIVE = 1;
export const CHANGES_SIGN = 2;

/**
 * Generated code for one smooth function. A box is x0, x1, y0, y1, z0, z1. Arguments are clamped
 * to their functions' domains, since a piece such as sqrt(−x), of sqrt(abs(x)), is also looked at
 * where the other piece holds.
 */
export interface SurfaceCode {
  readonly value: (point: Float64Array) => void;
  /** Sets the value too. */
  readonly gradient: (point: Float64Array) => void;
  /** Sets all but the tolerance. */
  readonly bounds: (box: Float64Array, bounds: Float64Array) => void;
  /** Per axis: follows the line through `point` across the box, and sets ROOT at a sign change. */
  readonly crossing: Triple<
    (point: Float64Array, box: Float64Array, bounds: Float64Array) => number
  >;
  /** By the lines' axis, and then the axis across which they lie. Null for a function with kinks. */
  readonly roots: Triple<Triple<RootFinder>> | null;
}

export const LOAD = "const x = point[0], y = point[1], z = point[2];";

type Template = (parameters: Float64Array) => SurfaceCode;

export function compileSurface(graph: Graph, term: Term): SurfaceCode {
  return compileTemplate(graph, term)(new Float64Array());
}

/** Surfaces that differ only in their numbers share their code, so V8 optimizes it once for all. */
export class SurfaceTemplates {
  private readonly graph = new Graph();
  private readonly templates = new Map<Term, Template>();

  compile(root: Term): SurfaceCode {
    const { graph, templates } = this;
    const numbers: number[] = [];
    const parameter = (value: number): Term => graph.parameter(numbers.push(value) - 1);
    const copies = new Map<Term, Term>();
    const steps = new Map<Term, Term>();
    const copy = (term: Term): Term => {
      if (!copies.has(term)) copies.set(term, copySum(term));
      return copies.get(term)!;
    };
    // Every sum gets all its coefficients, so that x − 1, −x and 2·x + 1 are one.
    const copySum = (term: Term): Term => {
      const { constant, parts } = linearFormOf(term);
      if (parts[0]?.term === term && term.operation !== "variable") return copyStep(term);
      return parts.reduce(
        (sum, { coefficient, term: part }) =>
          graph.apply("+", sum, graph.apply("*", parameter(coefficient), copyStep(part))),
        parameter(constant),
      );
    };
    const copyStep = (term: Term): Term => {
      const { operation, args, value } = term;
      if (operation === "variable") return graph.variable(value as Axis);
      if (!steps.has(term)) {
        const isExponent = (k: number): boolean =>
          operation === "^" && k === 1 && args[1].axes === 0;
        const operands = args.map((arg, k) => (isExponent(k) ? arg.value : copy(arg)));
        steps.set(term, graph.apply(operation as Primitive, ...operands));
      }
      return steps.get(term)!;
    };
    const model = copy(root);
    if (!templates.has(model)) templates.set(model, compileTemplate(graph, model));
    return templates.get(model)!(Float64Array.from(numbers));
  }
}

function compileTemplate(graph: Graph, term: Term): Template {
  const slopes = perAxis((axis) => derivativeOf(graph, term, axis));
  const all = [term, ...slopes];
  const bounded = [term, ...slopes.map((slope) => withLinesCollected(graph, slope))];
  const boxEnds = AXES.flatMap((axis) => endsOf(graph.variable(axis)));
  return instantiate<Template>(
    `return (parameters) => ({
      value(point) {
        ${LOAD} ${valueCode(stepsOf([term]), clampFor)}
        point[${VALUE}] = ${nameOf(term)};
      },
      gradient(point) {
        ${LOAD} ${valueCode(stepsOf(all), clampFor)}
        ${all.map((each, k) => `point[${VALUE + k}] = ${nameOf(each)};`).join("\n")}
      },
      bounds(box, bounds) {
        const ${boxEnds.map((end, k) => `${end} = box[${k}]`).join(", ")};
        let phase = 0, doubtful = 0;
        ${intervalCode(stepsOf(bounded))}
        ${[...bounded.flatMap(endsOf), "phase"].map((end, k) => `bounds[${k}] = ${end};`).join("\n")}
      },
      crossing: [${AXES.map(
        (axis) => `(point, box, bounds) => {
          ${LOAD} ${crossingCode(graph, term, slopes[axis], axis)}
        }`,
      ).join(", ")}],
      roots: [${AXES.map(
        (along) => `[${AXES.map((across) => rootsCode(graph, term, along, across)).join(", ")}]`,
      ).join(", ")}],
    });`,
  );
}

/** A closed form where the function is quadratic along the axis; else Halley's method, bracketed. */
function crossingCode(graph: Graph, term: Term, slope: Term, axis: Axis): string {
  const bend = derivativeOf(graph, slope, axis);
  const evaluate = (at: string, roots: Term[]): string =>
    `const ${VARIABLES[axis]} = ${at};
    ${valueCode(
      stepsOf(roots).filter((step) => movesWith(axis, step)),
      clampFor,
    )}
    const value = ${nameOf(term)};`;
  const closedForm = `
    const c = 0.5 * ${nameOf(bend)}, b = (last - first) / width - c * width;
    const slope = Math.sign(last) * Math.sqrt(Math.max(0, b * b - 4 * c * first));
    const step = b * last > 0 ? (-2 * first) / (b + slope) : (slope - b) / (2 * c);
    const root = step > 0 ? Math.min(from + step, to) : from;`;
  const iteration = `let root = from + (width * first) / (first - last);
    ${halleyCode(graph, term, axis, "first < 0")}`;
  return `${valueCode(
    stepsOf([term, slope, bend]).filter((step) => !movesWith(axis, step)),
    clampFor,
  )}
    const from = box[${2 * axis}], to = box[${2 * axis + 1}], width = to - from;
    const tolerance = bounds[${TOLERANCE}];
    let first, last;
    { ${evaluate("from", [term])} first = value; }
    { ${evaluate("to", [term])} last = value; }
    if (first !== first || last !== last) return 0;
    if (first >= -tolerance && last >= -tolerance) return 0;
    if (first <= tolerance && last <= tolerance) return ${STARTS_NEGATIVE};
    ${isQuadratic(graph, term, axis) ? closedForm : iteration}
    point[${ROOT}] = root;
    return first < 0 ? ${CHANGES_SIGN | STARTS_NEGATIVE} : ${CHANGES_SIGN};`;
}
