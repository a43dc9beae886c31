import { type Axis, type Triple, perAxis, product } from "../../base/axes.js";
import type { SplineSpace } from "./space.js";
import { BELOW } from "../../spline/discontinuous.js";
import type { SplineBasis } from "../../spline/basis.js";

// A cut function's DWQ box is the part of its support on one side of a knot, where all elements
// are interior. One byte holds it: its layers in bits 0–3, its side in bit 4, and its axis above.

export const NO_BOX = 0;

export function packBox(axis: Axis, side: number, layers: number): number {
  return (axis << 5) | (side << 4) | layers;
}

export function boxAxis(box: number): Axis {
  return (box >> 5) as Axis;
}

export function boxSide(box: number): number {
  return (box >> 4) & 1;
}

/** How many layers of the support the box takes, from one end along an axis: as a rule none. */
export function boxLayers(box: number, axis: Axis, side: number): number {
  return box >> 4 === 2 * axis + side ? box & 15 : 0;
}

/** The artificial discontinuity of function `fn` of the basis along the box's axis. */
export function boxKnot(box: number, basis: SplineBasis, fn: number): number {
  const layers = box & 15;
  return boxSide(box) === BELOW ? basis.firstSpan(fn) + layers : basis.endSpan(fn) - layers;
}

/** How a method integrates the interior elements of a support. */
export type Quadrature = "gauss" | "hybrid" | "dwq";

/** The rows to form, by function number. */
export interface FunctionRange {
  readonly from: number;
  readonly to: number;
}

/** A listed tile is its slab's number among those of all sweeps, its first pencil, and its end. */
export const TILE_FIELDS = 3;

/** What classification finds, in shared memory. Each item has one writer, or all write 1. */
export interface MeshIndex {
  readonly elementType: Uint8Array;
  /**
   * Per z layer, a summed-area table with a leading row and column of zeros: interior elements plus
   * cut ones times 2¹⁶. It may wrap, since a difference over one support does not.
   */
  readonly elementSums: Int32Array;
  /** An element's place among those of its type and z layer that need inputs, or −1. */
  readonly elementSlot: Int32Array;
  /** Per z layer, from its first element's number on: the cut elements that have a slot. */
  readonly cutElements: Int32Array;
  /** Per z layer, how many slots its interior and its cut elements take. */
  readonly gaussSlots: Int32Array;
  readonly cutSlots: Int32Array;
  /** The slots of all earlier layers, and at the end their total. */
  readonly firstGaussSlot: Int32Array;
  readonly firstCutSlot: Int32Array;
  /** The same for the nodes of cut elements. `nodeSlot` is empty unless the rows read those. */
  readonly nodeSlot: Int32Array;
  readonly nodeSlots: Int32Array;
  readonly firstNodeSlot: Int32Array;

  readonly functionType: Uint8Array;
  /** Per function, its DWQ box, packed. */
  readonly dwqBox: Uint8Array;
  /** Per z plane of functions, whether any is cut. */
  readonly hasCutFunctions: Uint8Array;
  /** Per axis, at 2·knot + side: whether some row has its artificial discontinuity there. */
  readonly usedKnots: Triple<Uint8Array>;

  /** Per slab of the main sweep, the values of its rows. For the others, see RowStorage. */
  readonly slabValues: Float64Array;
  readonly rowOffset: Int32Array;
  readonly slabBank: Int32Array;
  readonly slabStart: Int32Array;

  /** Per slab of every sweep: the rows before each of its pencils and in all, and their cost. */
  readonly rowsBefore: Int32Array;
  readonly costBefore: Float64Array;
  /** In the order in which they are handed out; see Tiling. The main thread lists them. */
  readonly tiles: Int32Array;
}

interface SharedArrayType<T> {
  new (buffer: SharedArrayBuffer): T;
  readonly BYTES_PER_ELEMENT: number;
}

export function sharedArray<T>(type: SharedArrayType<T>, length: number): T {
  return new type(new SharedArrayBuffer(length * type.BYTES_PER_ELEMENT));
}

/** `places` is the tiling's. */
export function createMeshIndex(space: SplineSpace, places: number, byNodes = false): MeshIndex {
  const [hx, hy, hz] = space.elements;
  const elements = product(space.elements);
  const functions = product(space.functions);
  const slabs = space.functions[space.mainSweep[0]];
  return {
    elementType: sharedArray(Uint8Array, elements),
    elementSums: sharedArray(Int32Array, (hx + 1) * (hy + 1) * hz),
    elementSlot: sharedArray(Int32Array, elements),
    cutElements: sharedArray(Int32Array, elements),
    gaussSlots: sharedArray(Int32Array, hz),
    cutSlots: sharedArray(Int32Array, hz),
    firstGaussSlot: sharedArray(Int32Array, hz + 1),
    firstCutSlot: sharedArray(Int32Array, hz + 1),
    nodeSlot: sharedArray(Int32Array, byNodes ? product(space.nodes) : 0),
    nodeSlots: sharedArray(Int32Array, hz + 1),
    firstNodeSlot: sharedArray(Int32Array, hz + 2),
    functionType: sharedArray(Uint8Array, functions),
    dwqBox: sharedArray(Uint8Array, functions),
    hasCutFunctions: sharedArray(Uint8Array, space.functions[2]),
    usedKnots: perAxis((axis) => sharedArray(Uint8Array, 2 * space.elements[axis])),
    rowOffset: sharedArray(Int32Array, functions),
    slabValues: sharedArray(Float64Array, slabs),
    slabBank: sharedArray(Int32Array, slabs),
    slabStart: sharedArray(Int32Array, slabs),
    rowsBefore: sharedArray(Int32Array, places),
    costBefore: sharedArray(Float64Array, places),
    tiles: sharedArray(Int32Array, TILE_FIELDS * places),
  };
}

/** The size of a mesh index, to within its short lists. */
export function meshIndexBytes(space: SplineSpace, byNodes = false): number {
  const nodes = byNodes ? product(space.nodes) : 0;
  return 13 * product(space.elements) + 4 * nodes + 6 * product(space.functions);
}
