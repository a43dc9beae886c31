import { type Triple, perAxis } from "../base/axes.js";
import { InputError } from "../base/errors.js";
import { type Graph, type Term, derivativeOf } from "./expression/graph.js";
import { parseExpression } from "./expression/parse.js";
import { type Expression, VARIABLES, formatExpression } from "./expression/tree.js";

/** The mapped X, Y and Z of a point of the box. */
export type BoxMap = Triple<Expression>;

/** Reads "X; Y; Z". The identity is no map, and nor is "none". */
export async function parseMap(text: string): Promise<BoxMap | null> {
  if (text === "none") return null;
  const parts = typeof text === "string" ? text.split(";") : [];
  if (parts.length !== 3) {
    throw new InputError(
      'The map must be three expressions with semicolons between them, such as "x*cos(y); x*sin(y); z".',
    );
  }
  const [x, y, z] = await Promise.all(parts.map((part) => parseExpression(part, "map")));
  const map: BoxMap = [x, y, z];
  return map.every((part, axis) => part === VARIABLES[axis]) ? null : map;
}

export function formatMap(map: BoxMap): string {
  return map.map(formatExpression).join(";");
}

/** [i][j] is the derivative of mapped coordinate i along axis j. Without a map it is the identity. */
export function jacobianOf(graph: Graph, map: BoxMap | null): Triple<Triple<Term>> {
  return perAxis((i) => {
    const coordinate = graph.add((map ?? VARIABLES)[i], "map");
    return perAxis((j) => derivativeOf(graph, coordinate, j));
  });
}
