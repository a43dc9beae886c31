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
  if (typeof then === "boolean" || typeof otherwise === "boolean") {
    return or(and(condition, then), and(not(condition), otherwise));
  }
  return { kind: "choose", parts: [condition, then, otherwise] };
}

function join(kind: "and" | "or", formulas: Formula[]): Formula {
  const decisive = kind === "or";
  if (formulas.includes(decisive)) return decisive;
  const parts = [...new Set(formulas)].filter((formula) => typeof formula !== "boolean");
  return parts.length === 0 ? !decisive : parts.length === 1 ? parts[0] : { kind, parts };
}
