import type { Clause } from "./formula.js";
import type { Sign } from "./surface.js";

const [LEAF, NOT, AND, OR, CHOOSE] = [0, 1, 2, 3, 4];
const KINDS = { negative: LEAF, not: NOT, and: AND, or: OR, choose: CHOOSE };

/** A formula, flattened for evaluation on signs: −1 is true, 1 is false, and 0 is unknown. */
export class Circuit {
  /** Gate k reads inputs[first[k]] up to inputs[first[k + 1]]: earlier gates, or a leaf's piece. */
  private readonly kinds: number[] = [];
  private readonly first: number[] = [0];
  private readonly inputs: number[] = [];
  private readonly values: Int8Array;
  private readonly reached: Uint8Array;

  constructor(root: Clause) {
    const gates = new Map<Clause, number>();
    const add = (clause: Clause): number => {
      if (!gates.has(clause)) {
        const inputs = clause.kind === "negative" ? [clause.piece] : clause.parts.map(add);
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

  /** Lists the pieces that left the last evaluation open, and gives their number. */
  listOpen(pieces: Int32Array): number {
    const { kinds, first, inputs, values, reached } = this;
    let count = 0;
    reached[kinds.length - 1] = 1;
    for (let gate = kinds.length - 1; gate >= 0; gate--) {
      if (reached[gate] === 0) continue;
      reached[gate] = 0;
      if (values[gate] !== 0) continue;
      const condition = kinds[gate] === CHOOSE ? values[inputs[first[gate]]] : 0;
      if (kinds[gate] === LEAF) pieces[count++] = inputs[first[gate]];
      else if (condition !== 0) reached[inputs[first[gate] + (condition < 0 ? 1 : 2)]] = 1;
      else for (let k = first[gate]; k < first[gate + 1]; k++) reached[inputs[k]] = 1;
    }
    return count;
  }
}
