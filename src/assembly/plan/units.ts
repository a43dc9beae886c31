// How the stages other than the rows' are cut into units of work: finely only for many threads.
import { AXES, type Axis, type Triple } from "../../base/axes.js";
import type { SplineSpace } from "./space.js";

const UNITS_PER_THREAD = 4;
/** Cut elements differ most in their cost, and a unit of them repeats nothing. */
const CUT_UNITS_PER_THREAD = 16;
const MOST_RULES = 12;
const MOST_CUT_ELEMENTS = 16;
/** Handing out fewer elements or functions takes as long as their work. */
const LEAST_IN_STRIP = 128;

/** The functions from `from` to `to` along an axis, and the elements and knots so numbered. */
export interface RulesUnit {
  readonly axis: Axis;
  readonly from: number;
  readonly to: number;
}

/** The lines from `from` to `to` along y, of one z layer of elements, nodes or functions. */
export interface Strip {
  readonly layer: number;
  readonly from: number;
  readonly to: number;
}

export class Strips {
  readonly count: number;
  private readonly lines: number;
  private readonly perLayer: number;

  constructor([length, lines, layers]: Triple, threads: number) {
    const wanted = threads === 1 ? 1 : Math.ceil((UNITS_PER_THREAD * threads) / layers);
    this.lines = lines;
    this.perLayer = Math.min(wanted, lines, Math.ceil((length * lines) / LEAST_IN_STRIP));
    this.count = layers * this.perLayer;
  }

  at(unit: number): Strip {
    const { lines, perLayer } = this;
    const part = unit % perLayer;
    return {
      layer: (unit / perLayer) | 0,
      from: ((part * lines) / perLayer) | 0,
      to: (((part + 1) * lines) / perLayer) | 0,
    };
  }
}

export class Units {
  readonly elements: Strips;
  readonly nodes: Strips;
  readonly functions: Strips;
  readonly rules: RulesUnit[] = [];

  constructor(
    { elements, nodes, functions }: SplineSpace,
    private readonly threads: number,
  ) {
    this.elements = new Strips(elements, threads);
    this.nodes = new Strips(nodes, threads);
    this.functions = new Strips(functions, threads);
    const all = functions[0] + functions[1] + functions[2];
    const each = this.perUnit(all / UNITS_PER_THREAD, MOST_RULES);
    for (const axis of AXES) {
      for (let from = 0; from < functions[axis]; from += each) {
        this.rules.push({ axis, from, to: Math.min(from + each, functions[axis]) });
      }
    }
  }

  /** How many of all the cut elements make a unit. */
  cutElements(all: number): number {
    return this.perUnit(all / CUT_UNITS_PER_THREAD, MOST_CUT_ELEMENTS);
  }

  private perUnit(items: number, most: number): number {
    return this.threads === 1 ? most : Math.min(Math.ceil(items / this.threads), most);
  }
}
