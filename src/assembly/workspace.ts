import type { Field } from "../geometry/expression/field.js";
import type { Domain } from "../geometry/domain.js";
import type { Arena } from "./kernel/heap.js";
import type { Kernel } from "./kernel/kernel.js";
import type { Inputs } from "./inputs/inputs.js";
import type { Operator } from "./operator.js";
import type { PhaseClock } from "./phases.js";
import type { MeshIndex, Quadrature } from "./plan/mesh-index.js";
import type { SplineSpace } from "./plan/space.js";
import type { Tiling } from "./plan/tiling.js";
import type { RowStore } from "./row-store.js";

/** All that one thread needs to form rows. */
export interface Workspace {
  readonly space: SplineSpace;
  readonly domain: Domain;
  readonly operator: Operator;
  /** The operator's, compiled. */
  readonly coefficients: Field;
  readonly quadrature: Quadrature;
  readonly tiling: Tiling;
  readonly index: MeshIndex;
  readonly inputs: Inputs;
  readonly kernel: Kernel;
  /**
   * This thread's scratch. Take from it in constructors only, and write nothing there: they also
   * run without a heap, to find its size.
   */
  readonly arena: Arena;
  readonly store: RowStore;
  readonly clock: PhaseClock;
  /** An element loop forms about one interior element in this many. */
  readonly elementStride: number;
  /** Throws once the run is aborted. Call it every few milliseconds in a long unit of work. */
  readonly checkpoint: () => void;
}
