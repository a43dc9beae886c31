/** A cell of the paper's Tables 1 and 2, or a method that shares contractions between rows. */
export interface CostCell {
  readonly method: string;
  readonly table: 1 | 2;
  readonly loop: "element" | "row";
  readonly formula: string;
  /** The formula's highest power. */
  readonly power: number;
  /** For a method that shares contractions, the plain cell that it improves on. */
  readonly shares?: string;
}

// prettier-ignore
export const COST_CELLS: readonly CostCell[] = [
  { method: "element-loop", table: 1, loop: "element", formula: "p⁹", power: 9 },
  { method: "gauss-element-factorized", table: 1, loop: "element", formula: "p⁵ + p⁶ + p⁷", power: 7 },
  { method: "gauss-row-points", table: 1, loop: "row", formula: "p⁹", power: 9 },
  { method: "gauss-row-factorized", table: 1, loop: "row", formula: "p⁷ + p⁶ + p⁵", power: 7 },
  { method: "gauss", table: 1, loop: "row", formula: "p⁷ + p⁶ + p⁵", power: 7, shares: "gauss-row-factorized" },
  { method: "weighted-element-points", table: 2, loop: "element", formula: "p⁶", power: 6 },
  { method: "weighted-element-factorized", table: 2, loop: "element", formula: "p² + p⁴ + p⁶", power: 6 },
  { method: "weighted-row-points", table: 2, loop: "row", formula: "p⁶", power: 6 },
  { method: "weighted-row-factorized", table: 2, loop: "row", formula: "p⁴ + p⁴ + p⁴", power: 4 },
  { method: "dwq", table: 2, loop: "row", formula: "p⁴ + p⁴ + p⁴", power: 4, shares: "weighted-row-factorized" },
];
