import { withPlainAngles } from "./expression/algebra.js";
import { Graph, type Term, branchesOf, isChoice, stepsOf } from "./expression/graph.js";
import { linearFormOf } from "./expression/linear-form.js";
import { type Tape, isDecidable, tapeOf } from "./expression/tape.js";
import type { Expression } from "./expression/tree.js";
import { Circuit } from "./formula.js";
import { type Expansion, type Piece, expand, unexpanded } from "./pieces.js";
import { compileRough } from "./rough-surface.js";
import { type SurfaceCode, SurfaceTemplates, compileSurface } from "./surface-code.js";
import { Surface } from "./surface.js";

/** Planes across one axis where a level set is not smooth: at `at`, and every `period` if not 0. */
export interface Wall {
  readonly axis: number;
  readonly at: number;
  readonly period: number;
}

/** An expansion, compiled. */
export interface Boundary {
  readonly surfaces: readonly Surface[];
  /** Or whether all is inside. */
  readonly circuit: Circuit | boolean;
  /** Per surface, where it is such a plane. */
  readonly walls: readonly (Wall | null)[];
}

/** What is left of the level set in some cells. It depends on its term alone, and on no cell. */
export interface Shape {
  readonly term: Term;
  /** Null where nothing is left to decide. */
  readonly tape: Tape | null;
  readonly choices: number;
  readonly walls: readonly Wall[];
  /** Compiled when a cell first needs it. Null where it has too many cases. */
  boundary?: Boundary | null;
}

/** The shapes of one level set. They are compiled code: none holds a bound, a sign or a root. */
export class Shapes {
  readonly graph = new Graph();
  readonly whole: Shape;
  private readonly shapes = new Map<Term, Shape>();
  private readonly surfaces = new Map<Term, Surface>();
  private readonly templates = new SurfaceTemplates();
  private wholeBoundary: Boundary | null = null;

  /** `box` is that of the cell, and is refilled. */
  constructor(
    levelSet: Expression,
    private readonly box: Float64Array,
    private readonly roundOff: Float64Array,
  ) {
    this.whole = this.of(withPlainAngles(this.graph, this.graph.add(levelSet, "geometry")));
  }

  of(term: Term): Shape {
    let shape = this.shapes.get(term);
    if (!shape) {
      const steps = stepsOf([term]);
      const choices = steps.filter(isChoice);
      const walls = choices.flatMap((step) =>
        step.operation === "floor"
          ? (wallOf(step.args[0], true) ?? [])
          : (wallOf(branchesOf(this.graph, step)[0]) ?? []),
      );
      const tape = steps.some(isDecidable) ? tapeOf(term) : null;
      this.shapes.set(term, (shape = { term, tape, choices: choices.length, walls }));
    }
    return shape;
  }

  boundaryOf(shape: Shape): Boundary | null {
    if (shape.boundary === undefined) {
      const expansion = expand(this.graph, shape.term);
      shape.boundary = expansion && this.compile(expansion, (piece) => this.surfaceOf(piece));
    }
    return shape.boundary;
  }

  /** The whole level set as one surface, for a cell whose pieces are too many to follow. */
  get rough(): Boundary {
    const { term } = this.whole;
    return (this.wholeBoundary ??= this.compile(
      unexpanded(term),
      (piece) => new Surface(piece, compileRough(term, this.box), this.roundOff),
    ));
  }

  private compile({ pieces, formula }: Expansion, surfaceOf: (piece: Piece) => Surface): Boundary {
    if (typeof formula === "boolean") return { surfaces: [], circuit: formula, walls: [] };
    const circuit = new Circuit(formula);
    const used = circuit.pieces.map((index) => pieces[index]);
    return { surfaces: used.map(surfaceOf), circuit, walls: used.map(({ term }) => wallOf(term)) };
  }

  private surfaceOf(piece: Piece): Surface {
    const { term } = piece;
    if (!this.surfaces.has(term)) {
      // A smooth level set has few pieces, and their code is quickest with its numbers in it.
      const code: SurfaceCode = this.whole.tape
        ? this.templates.compile(term)
        : compileSurface(this.graph, term);
      this.surfaces.set(term, new Surface(piece, code, this.roundOff));
    }
    return this.surfaces.get(term)!;
  }
}

/** Where a term is 0, or any whole number, if it is linear in one coordinate. */
function wallOf(term: Term, repeats = false): Wall | null {
  const { constant, parts } = linearFormOf(term);
  if (parts.length !== 1 || parts[0].term.operation !== "variable") return null;
  const [{ coefficient, term: variable }] = parts;
  return {
    axis: variable.value,
    at: -constant / coefficient,
    period: repeats ? 1 / coefficient : 0,
  };
}
