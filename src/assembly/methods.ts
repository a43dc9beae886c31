// The built-in methods. A new one is an entry in BUILT_IN.
import { InputError, RunError, codeOf, messageOf } from "../base/errors.js";
import { suggest } from "../base/text/suggest.js";
import { CUT, INTERIOR } from "../geometry/element-type.js";
import { isOneOf } from "../geometry/expression/tree.js";
import { OPERATOR_NAMES } from "../geometry/problem.js";
import { FactorizedElement, GaussElement, WeightedElement } from "./elements/element-formers.js";
import type { ElementFormer } from "./elements/element-formers.js";
import { ElementLoop } from "./elements/element-loop.js";
import { gaussPoints, weightedPoints } from "./elements/element-points.js";
import { FactorizedSupport, PointwiseSupport, RowLoop } from "./elements/row-loop.js";
import type { SupportFormerClass } from "./elements/row-loop.js";
import type { BuiltInMethod, LoadedMethod, WorkspaceContext } from "./former-context.js";
import type { Quadrature } from "./plan/mesh-index.js";
import type { PencilTile } from "./plan/tiling.js";
import { rowSweeps } from "./rows/row-sweep.js";
import { sweepTile } from "./stages.js";
import type { Workspace } from "./workspace.js";
import { existsSync, statSync } from "node:fs";
import { basename, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import type { Method, RowFormer } from "./method.js";

// Loads a user's method, and holds it to the interface.

type MethodExport = Partial<Method> & { default?: MethodExport };

export async function loadMethodFile(
  path: string,
  taken: readonly string[],
): Promise<LoadedMethod> {
  const file = resolve(path);
  const label = `The method file ${basename(path)}`;
  if (!(existsSync(file) && statSync(file).isFile())) {
    throw new InputError(`There is no method file ${path}; check its path.`);
  }
  let method: MethodExport | undefined;
  try {
    ({ default: method } = (await import(pathToFileURL(file).href)) as MethodExport);
  } catch (error) {
    const mend =
      error instanceof SyntaxError || codeOf(error) === "ERR_UNKNOWN_FILE_EXTENSION"
        ? ' It must be JavaScript; name an ES module .mjs unless package.json has "type": "module".'
        : "";
    throw new InputError(`${label} does not load: ${messageOf(error).split("\n")[0]}.${mend}`);
  }
  // An ES module that was compiled to CommonJS keeps its default export one level down.
  if (!method?.createFormer) method = method?.default;
  if (typeof method?.createFormer !== "function") {
    throw new InputError(`${label} must have a default export { name, quadrature, createFormer }.`);
  }
  const { name, quadrature, operators } = method;
  if (typeof name !== "string" || !/^\w[\w-]{0,39}$/.test(name) || taken.includes(name)) {
    throw new InputError(
      `${label} needs a name of its own, of at most 40 letters, digits and hyphens.`,
    );
  }
  if (quadrature !== "gauss" && quadrature !== "hybrid" && quadrature !== "dwq") {
    throw new InputError(`${label} must state its quadrature: "gauss", "hybrid" or "dwq".`);
  }
  const known = (list: unknown): boolean =>
    Array.isArray(list) && list.length > 0 && list.every((item) => isOneOf(OPERATOR_NAMES, item));
  if (operators !== undefined && !known(operators)) {
    throw new InputError(
      `${label} must give its operators as a list, such as ["mass"], of ${OPERATOR_NAMES.join(", ")}.`,
    );
  }
  const createFormer = guardFormer(name, method.createFormer.bind(method));
  return { name, quadrature, operators, serial: method.serial === true, file, createFormer };
}

/** Refuses async work, and names the method in what it throws. */
function guardFormer(name: string, create: Method["createFormer"]): LoadedMethod["createFormer"] {
  const call = (context: WorkspaceContext, part: string, work: () => unknown): unknown => {
    let result: unknown;
    try {
      result = work();
    } catch (error) {
      // An abort passes through the former too, and is no fault of its own.
      context.workspace.checkpoint();
      throw new RunError(`The method ${name} threw in ${part}: ${messageOf(error)}`);
    }
    if (!(result instanceof Promise)) return result;
    // Work after an await would escape its phase's clock. A rejection must not end the worker.
    result.catch(() => {});
    throw new RunError(
      `${part} of the method ${name} must not be async. Await what it needs at the top of its file.`,
    );
  };
  return (context) => {
    const former = call(context, "createFormer", () => create(context)) as RowFormer | undefined;
    if (typeof former?.form !== "function") {
      throw new RunError(`createFormer of the method ${name} must return { form(tile) }.`);
    }
    return { form: (tile) => void call(context, "form", () => former.form(tile)) };
  };
}

export type { LoadedMethod };

export const BASELINE: string = "element-loop";

type Recipe = Omit<BuiltInMethod, "name">;

const BUILT_IN: Record<string, Recipe> = {
  // The paper's reference: a loop over the elements, and over each one's Gauss points.
  [BASELINE]: byElements("gauss", (workspace) => [new GaussElement(workspace)]),
  gauss: bySweeps("gauss"),
  // The paper's Hybrid Gauss, and its discontinuous weighted quadrature.
  hybrid: bySweeps("hybrid"),
  dwq: bySweeps("dwq"),

  // The other entries of its Tables 1 and 2, named quadrature-loop-formation. In Table 2, cut rows
  // take Gauss points, as in `hybrid`.
  "gauss-element-factorized": byElements("gauss", (workspace) => [
    new FactorizedElement(workspace, gaussPoints(workspace)),
  ]),
  "gauss-row-points": byRows("gauss", PointwiseSupport),
  "gauss-row-factorized": byRows("gauss", FactorizedSupport),
  "weighted-element-points": byElements("hybrid", (workspace) => [
    new GaussElement(workspace, CUT),
    new WeightedElement(workspace),
  ]),
  "weighted-element-factorized": byElements("hybrid", (workspace) => [
    new FactorizedElement(workspace, gaussPoints(workspace), CUT),
    new FactorizedElement(workspace, weightedPoints(workspace), INTERIOR),
  ]),
  "weighted-row-points": byRows("hybrid", PointwiseSupport),
  "weighted-row-factorized": byRows("hybrid", FactorizedSupport),
};

export const METHOD_NAMES: readonly string[] = Object.keys(BUILT_IN);

function bySweeps(quadrature: Quadrature): Recipe {
  return {
    quadrature,
    readsNodes: true,
    createFormer({ workspace }) {
      const sweeps = rowSweeps(workspace);
      return { form: (tile: PencilTile) => sweepTile(sweeps[tile.sweep[2]], tile) };
    },
  };
}

function byElements(
  quadrature: Quadrature,
  formers: (workspace: Workspace) => [gauss: ElementFormer, weighted?: ElementFormer],
): Recipe {
  return {
    quadrature,
    serial: true,
    wholeMesh: true,
    createFormer: ({ workspace }) => new ElementLoop(workspace, ...formers(workspace)),
  };
}

function byRows(quadrature: Quadrature, Support: SupportFormerClass): Recipe {
  return { quadrature, createFormer: (context) => new RowLoop(context, Support) };
}

/** Whether `--method` names a user's file. The name of a built-in method has no dot or slash. */
export function isMethodFile(method: string): boolean {
  return /[./\\]/.test(method);
}

export async function loadMethod(name: string): Promise<LoadedMethod> {
  if (isMethodFile(name)) return loadMethodFile(name, METHOD_NAMES);
  if (!METHOD_NAMES.includes(name)) {
    throw new InputError(
      `There is no method "${name}".${suggest(name, METHOD_NAMES)} A method of your own is a file, such as ./my-method.js.`,
    );
  }
  return { name, serial: false, file: null, ...BUILT_IN[name] };
}
