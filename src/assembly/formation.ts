// What one thread holds for the stages of stages.ts.
import { product } from "../base/axes.js";
import type { Problem } from "../geometry/problem.js";
import { type Domain, compileDomain } from "../geometry/domain.js";
import { type Field, compileTerms } from "../geometry/expression/field.js";
import { SubcellIntegrator, subcellBatch } from "./elements/subcells.js";
import { type LoadedMethod, WorkspaceContext, requireOperator } from "./former-context.js";
import { Inputs } from "./inputs/inputs.js";
import { MomentIntegrator } from "./inputs/moments.js";
import { Arena } from "./kernel/heap.js";
import type { Backend } from "./kernel/jobs.js";
import { Kernel } from "./kernel/kernel.js";
import type { RowFormer } from "./method.js";
import { Operator } from "./operator.js";
import { PhaseClock } from "./phases.js";
import { Classifier } from "./plan/classify.js";
import { type FunctionRange, type MeshIndex, createMeshIndex } from "./plan/mesh-index.js";
import { SlotAssigner, type SlotCounts } from "./plan/slots.js";
import { SplineSpace } from "./plan/space.js";
import { Tiling } from "./plan/tiling.js";
import { Units } from "./plan/units.js";
import { RowStore } from "./row-store.js";
import type { Workspace } from "./workspace.js";

/** What an assembly is, before anything is computed. */
export interface AssemblyPlan {
  readonly space: SplineSpace;
  readonly operator: Operator;
  readonly method: LoadedMethod;
  readonly tiling: Tiling;
  readonly units: Units;
  readonly held: FunctionRange;
  readonly elementStride: number;
  readonly index: MeshIndex;
}

/** By default it holds all rows, samples no elements, and has a new index. */
export function planAssembly(
  problem: Problem,
  method: LoadedMethod,
  threads: number,
  given: Partial<Pick<AssemblyPlan, "held" | "elementStride" | "index">> = {},
): AssemblyPlan {
  requireOperator(method, problem.operator);
  const space = new SplineSpace(problem);
  const operator = new Operator(problem);
  const tiling = new Tiling(space, method.quadrature);
  const {
    held = { from: 0, to: product(space.functions) },
    elementStride = 1,
    index = createMeshIndex(space, tiling.places, usesNodes(space, operator, method)),
  } = given;
  const units = new Units(space, threads);
  return { space, operator, method, tiling, units, held, elementStride, index };
}

/** Below this sum of the degrees, nodes save less than they cost. A plane's rows have less to save. */
const LEAST_DEGREES = { curved: 12, plane: 18 };

/** With several coefficients, the nodes' arrays would add a fifth to the memory. */
export function usesNodes(space: SplineSpace, operator: Operator, method: LoadedMethod): boolean {
  const { degree, cut } = space.problem;
  const least = space.plane ? LEAST_DEGREES.plane : LEAST_DEGREES.curved;
  const pays = degree[0] + degree[1] + degree[2] >= least && operator.coefficients.length === 1;
  return pays && cut === "moments" && method.readsNodes === true;
}

/** The heap holds the inputs, each thread's scratch, and the first bank of values. */
export interface AssemblyMemory {
  readonly heap: WebAssembly.Memory;
  readonly banks: readonly SharedArrayBuffer[];
  readonly slots: SlotCounts;
  readonly scratchPerThread: number;
}

/** For the stages that need no heap. */
export class Classification {
  readonly domain: Domain;
  readonly coefficients: Field;
  readonly classifier: Classifier;
  readonly slots: SlotAssigner;

  constructor(readonly plan: AssemblyPlan) {
    const { space, index, method, held } = plan;
    this.domain = compileDomain(space.problem);
    const role = space.problem.map === null ? "density" : "density, or its factor from the map,";
    this.coefficients = compileTerms(plan.operator.coefficients, role);
    this.classifier = new Classifier(space, this.domain, index, method.quadrature, held);
    this.slots = new SlotAssigner(space, index, method.quadrature, held);
  }
}

/** For the stages that turn a classified mesh into matrix values. */
export class Formation {
  readonly workspace: Workspace;
  /** Where the threads' scratch starts. */
  readonly inputsEnd: number;
  readonly units: Units;
  readonly moments: MomentIntegrator;
  readonly subcells: SubcellIntegrator | undefined;
  former: RowFormer | undefined;

  constructor(
    { plan, domain, coefficients }: Classification,
    memory: AssemblyMemory,
    backend: Backend,
    rank: number,
    checkpoint: () => void,
  ) {
    const { space, operator, index, tiling, held, elementStride } = plan;
    const { quadrature } = plan.method;
    const shared = new Arena();
    const inputs = new Inputs(space, operator, index, quadrature, held, memory.slots, shared);
    const batch = subcellBatch(space, memory.slots.cut);
    const subcellMatrices = shared.take(batch.elements * batch.size);
    this.inputsEnd = shared.end;

    const arena = new Arena(shared.end + rank * memory.scratchPerThread);
    const kernel = new Kernel(backend, memory.heap, arena);
    this.workspace = {
      space,
      domain,
      operator,
      coefficients,
      quadrature,
      tiling,
      index,
      inputs,
      kernel,
      arena,
      store: new RowStore(space, index, kernel, memory.banks, arena),
      clock: new PhaseClock(kernel),
      elementStride,
      checkpoint,
    };
    this.units = plan.units;
    this.moments = new MomentIntegrator(this.workspace);
    if (batch.elements > 0) this.subcells = new SubcellIntegrator(this.workspace, subcellMatrices);
  }

  createFormer(method: LoadedMethod): void {
    this.former = method.createFormer(new WorkspaceContext(this.workspace));
  }
}
