/** A set of points, as a boolean combination of the signs of smooth pieces. */
export type Formula = boolean | Clause;

export type Clause =
  | { readonly kind: "negative"; readonly piece: number }
  | { readonly kind: "not" | "and" | "or" | "choose"; readonly parts: readonly Clause[] };

export function not(formula: Formula): Formula {
  if (typeof formula === "boolean") return !formula;
  return formula.kind === "not" ? formula.parts[0] : { kind: "not", parts: [formula] };
}

export function and(...formulas: Formula[]): Formula {
  return join("and", formulas);
}

export function or(...formulas: Formula[]): Formula {
  return join("or", formulas);
}

export function choose(condition: Formula, then: Formula, otherwise: Formula): Formula {
  if (typeof condition === "boolean") return condition ? then : otherwise;
  if (then === otherwise) return then;
  if (typeof then === "boolean")
    return then ? or(condition, otherwise) : and(not(condition), otherwise);
  if (typeof otherwise === "boolean") return choose(not(condition), otherwise, then);
  return { kind: "choose", parts: [condition, then, otherwise] };
}

function join(kind: "and" | "or", formulas: Formula[]): Formula {
  const decisive = kind === "or";
  if (formulas.includes(decisive)) return decisive;
  const parts = [...new Set(formulas)].filter((formula) => typeof formula !== "boolean");
  return parts.length === 0 ? !decisive : parts.length === 1 ? parts[0] : { kind, parts };
}

/** A sign of 0 means that both may occur. */
export type Sign = -1 | 0 | 1;

const [LEAF, NOT, AND, OR, CHOOSE] = [0, 1, 2, 3, 4];
const KINDS = { negative: LEAF, not: NOT, and: AND, or: OR, choose: CHOOSE };

/** A formula, flattened for evaluation on signs: −1 is true, 1 is false, and 0 is unknown. */
export class Circuit {
  /** The pieces that it reads, in the order of its signs. */
  readonly pieces: number[] = [];
  /** Gate k reads inputs[first[k]] up to inputs[first[k + 1]]: earlier gates, or a leaf's sign. */
  private readonly kinds: number[] = [];
  private readonly first: number[] = [0];
  private readonly inputs: number[] = [];
  private readonly values: Int8Array;
  private readonly reached: Uint8Array;

  constructor(root: Clause) {
    const gates = new Map<Clause, number>();
    const add = (clause: Clause): number => {
      if (!gates.has(clause)) {
        const inputs =
          clause.kind === "negative" ? [this.pieces.push(clause.piece) - 1] : clause.parts.map(add);
        this.first.push(this.inputs.push(...inputs));
        gates.set(clause, this.kinds.push(KINDS[clause.kind]) - 1);
      }
      return gates.get(clause)!;
    };
    add(root);
    this.values = new Int8Array(gates.size);
    this.reached = new Uint8Array(gates.size);
  }

  /** −1 inside, 1 outside, 0 where it depends on pieces of unknown sign. */
  evaluate(signs: Int8Array): Sign {
    const { kinds, first, inputs, values } = this;
    let value = 0;
    for (let gate = 0; gate < kinds.length; gate++) {
      const kind = kinds[gate];
      value = (kind === LEAF ? signs : values)[inputs[first[gate]]];
      if (kind === NOT) value = 0 - value;
      else if (kind === CHOOSE) {
        const then = values[inputs[first[gate] + 1]];
        const otherwise = values[inputs[first[gate] + 2]];
        value = value < 0 ? then : value > 0 || then === otherwise ? otherwise : 0;
      } else {
        for (let k = first[gate] + 1; k < first[gate + 1]; k++) {
          const next = values[inputs[k]];
          if (kind === AND ? next > value : next < value) value = next;
        }
      }
      values[gate] = value;
    }
    return value as Sign;
  }

  /** Lists the signs that left the last evaluation open, and gives their number. */
  listOpen(open: Int32Array): number {
    const { kinds, first, inputs, values, reached } = this;
    let count = 0;
    reached[kinds.length - 1] = 1;
    for (let gate = kinds.length - 1; gate >= 0; gate--) {
      if (reached[gate] === 0) continue;
      reached[gate] = 0;
      if (values[gate] !== 0) continue;
      const condition = kinds[gate] === CHOOSE ? values[inputs[first[gate]]] : 0;
      if (kinds[gate] === LEAF) open[count++] = inputs[first[gate]];
      else if (condition !== 0) reached[inputs[first[gate] + (condition < 0 ? 1 : 2)]] = 1;
      else for (let k = first[gate]; k < first[gate + 1]; k++) reached[inputs[k]] = 1;
    }
    return count;
  }
}
