/** A set of points, as a boolean combination of the signs of smooth pieces. */
export type Formula = boolean | Clause;

export type Clause =
  | { readonly kind: "negative"; readonly piece: number }
  | { readonly kind: "not" | "and" | "or"; readonly parts: readonly Clause[] };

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

/** The third alternative is redundant, but decides a cell in which only the condition is open. */
export function choose(condition: Formula, then: Formula, otherwise: Formula): Formula {
  return or(and(condition, then), and(not(condition), otherwise), and(then, otherwise));
}

function join(kind: "and" | "or", formulas: Formula[]): Formula {
  const decisive = kind === "or";
  if (formulas.includes(decisive)) return decisive;
  const parts = [...new Set(formulas)].filter((formula) => typeof formula !== "boolean");
  return parts.length === 0 ? !decisive : parts.length === 1 ? parts[0] : { kind, parts };
}
