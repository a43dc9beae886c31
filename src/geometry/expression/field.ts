import { type Axis, type Triple, perAxis } from "../../base/axes.js";
import { instantiate, nameOf, valueCode } from "./code.js";
import { Graph, type Term, stepsOf, wholeExponent } from "./graph.js";
import type { Expression } from "./tree.js";

/**
 * A compiled expression, or several that share their steps. Then each one's values lie `gap` after
 * those of the one before. Each method throws an InputError that names a non-finite value's point.
 */
export interface Field {
  /** The first expression's value. */
  at(x: number, y: number, z: number): number;
  /** One array holds all: values[out + k] = f(values[x + k], values[y + k], values[z + k]). */
  onPoints(
    values: Float64Array,
    x: number,
    y: number,
    z: number,
    out: number,
    count: number,
    gap?: number,
  ): void;
  /** out[at + i + stride[1]·j + stride[2]·k] = f(xᵢ, yⱼ, zₖ). Without `stride` they are packed. */
  onGrid(grid: Grid, out: Float64Array, at?: number, stride?: Triple, gap?: number): void;
  /** Whether the expression is free of x, y and z. */
  readonly constant: boolean;
  /** A factor on every value. A power of two changes no mantissa. */
  scale: number;
}

/** The points of a tensor grid, set axis by axis. One instance is refilled, so nothing allocates. */
export class Grid {
  readonly axes = perAxis(() => ({ list: NO_POINTS, first: 0, count: 0 }));

  /** Takes `count` coordinates of a list, from `first` on. */
  along(axis: Axis, list: Float64Array, first = 0, count = list.length): this {
    this.axes[axis].list = list;
    this.axes[axis].first = first;
    this.axes[axis].count = count;
    return this;
  }
}

const NO_POINTS: Float64Array = new Float64Array();
const [X, Y, Z] = [1, 2, 4];
const CHEAP = new Set(["+", "-", "*", "negate", "abs"]);

export function compileField(expression: Expression, role: string): Field {
  return compileTerms([new Graph().add(expression, role)], role);
}

/** The loops are generated with the terms inside them, so that a point costs no call. */
export function compileTerms(roots: readonly Term[], role: string): Field {
  const steps = stepsOf(roots);
  const names = roots.map(nameOf);
  const constant = roots.every(({ axes }) => axes === 0);
  type Statement = (offset: string, value: string) => string;
  const each = (statement: Statement, values = names): string =>
    values.map((name, k) => statement(k > 0 ? ` + ${k} * gap` : "", `scale * ${name}`)).join("\n");
  const finite = `${names.map((name) => `(${name} - ${name})`).join(" + ")} === 0`;
  const limits = names.map((_, k) => `limits[${k}]`);
  const checked = (statement: Statement): string =>
    `if (${finite}) { ${each(statement)} }
    else { const limits = limitsAt(x, y, z); ${each(statement, limits)} }`;
  const fill = `if (count === 0) return;
    this.at(values[xAt], values[yAt], values[zAt]);
    ${each((offset, value) => `values.fill(${value}, out${offset}, out${offset} + count);`)}`;
  const loop = `for (let k = 0; k < count; k++) {
    const x = values[xAt + k], y = values[yAt + k], z = values[zAt + k];
    ${valueCode(steps)}
    ${checked((offset, value) => `values[out + k${offset}] = ${value};`)}
  }`;
  const store = checked((offset, value) => `out[line + i${offset}] = ${value};`);
  // `scale` starts as a fraction: V8 would drop the code when a small integer became a double.
  return instantiate<Field>(
    `let scratch = new Float64Array(0);
    const valuesAt = (x, y, z) => { ${valueCode(steps)} return [${names.join(", ")}]; };
    const limitsAt = (x, y, z) => $limitsAt(valuesAt, x, y, z) ?? fail(x, y, z);
    const field = {
      constant: ${constant},
      scale: 0.5,
      at(x, y, z) {
        ${valueCode(steps)}
        return this.scale * (${finite} ? ${names[0]} : limitsAt(x, y, z)[0]);
      },
      onPoints(values, xAt, yAt, zAt, out, count, gap) {
        const scale = this.scale;
        ${constant ? fill : loop}
      },
      onGrid({ axes }, out, at = 0, stride, gap) {
        const { list: xs, first: x0, count: nx } = axes[0];
        const { list: ys, first: y0, count: ny } = axes[1];
        const { list: zs, first: z0, count: nz } = axes[2];
        const strideY = stride ? stride[1] : nx, strideZ = stride ? stride[2] : nx * ny;
        ${gridCode(roots, steps, store)}
      },
    };
    field.scale = 1;
    return field;`,
    role,
  );
}

/**
 * Loops over z, y and x, with each step in the outermost loop that it can be in. A costly step
 * that skips an outer axis, such as sin(x) or sin(x·z), is tabulated ahead of that axis's loop.
 */
function gridCode(results: readonly Term[], steps: readonly Term[], atPoint: string): string {
  const tabulated = steps.filter(
    (term) =>
      [X, Y, X | Y, X | Z].includes(term.axes) &&
      !CHEAP.has(term.operation) &&
      !wholeExponent(term),
  );
  const slot = (term: Term): string => {
    const index = term.axes === Y ? "j" : term.axes === (X | Y) ? "i + nx * j" : "i";
    return `table[${tabulated.indexOf(term)} * size + ${index}]`;
  };
  /** The steps behind `roots`, which stop at those that are `ready` in the table. */
  const code = (roots: readonly Term[], ready: Term[], keep: (term: Term) => boolean): string => {
    const needed = new Set(roots);
    for (const term of needed) {
      if (!ready.includes(term)) for (const arg of term.args) needed.add(arg);
    }
    return steps
      .filter((term) => needed.has(term) && keep(term))
      .map((term) =>
        ready.includes(term) ? `const ${nameOf(term)} = ${slot(term)};` : valueCode([term]),
      )
      .join("\n");
  };
  const overX = "for (let i = 0; i < nx; i++) { const x = xs[x0 + i];";
  const overY = "for (let j = 0; j < ny; j++) { const y = ys[y0 + j];";
  const tabulate = (axes: number): string => {
    const terms = tabulated.filter((term) => term.axes === axes);
    if (terms.length === 0) return "";
    const ready = tabulated.filter((term) => term.axes !== axes);
    return `${axes & Y ? overY : "{"} ${axes & X ? overX : "{"}
      ${code(terms, ready, () => true)}
      ${terms.map((term) => `${slot(term)} = ${nameOf(term)};`).join("\n")}
    }}`;
  };
  const planar = tabulated.some((term) => term.axes === (X | Y));
  return `const size = ${planar ? "nx * ny" : "Math.max(nx, ny)"};
    if (scratch.length < ${tabulated.length} * size) {
      scratch = new Float64Array(${tabulated.length} * size);
    }
    const table = scratch, scale = this.scale;
    ${tabulate(X)} ${tabulate(Y)} ${tabulate(X | Y)}
    for (let k = 0; k < nz; k++) {
      const z = zs[z0 + k];
      ${tabulate(X | Z)}
      ${code(results, tabulated, (term) => term.axes === Z)}
      ${overY}
        ${code(results, tabulated, (term) => (term.axes & (X | Y)) === Y)}
        const line = at + strideY * j + strideZ * k;
        ${overX}
          ${code(results, tabulated, (term) => (term.axes & X) !== 0)}
          ${atPoint}
        }
      }
    }`;
}
