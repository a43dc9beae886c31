import { type Axis, product } from "../../base/axes.js";
import { CUT, EXTERIOR, INTERIOR } from "../../geometry/element-type.js";
import { ABOVE, BELOW } from "../../spline/discontinuous.js";
import { type FunctionRange, type MeshIndex, type Quadrature, boxLayers } from "./mesh-index.js";
import type { SplineSpace } from "./space.js";

/**
 * Gives a slot to each element whose Gauss points or moments some held row reads: its support,
 * less its DWQ box, plus that box's layer of nested points. Weighted rows read none.
 */
export class SlotAssigner {
  private readonly allGauss: boolean;
  /** Second differences of the number of rows that read each element of a layer. */
  private readonly readers: Int32Array;

  constructor(
    private readonly space: SplineSpace,
    private readonly index: MeshIndex,
    quadrature: Quadrature,
    private readonly held: FunctionRange,
  ) {
    this.allGauss = quadrature === "gauss";
    this.readers = new Int32Array((space.elements[0] + 1) * (space.elements[1] + 1));
  }

  assign(ez: number): void {
    const { readers, space, held } = this;
    const { elementType, elementSlot, cutElements, hasCutFunctions } = this.index;
    const [hx, hy] = space.elements;
    readers.fill(0);
    if (this.allGauss && held.to - held.from === product(space.functions)) readers[0] = 1;
    else {
      for (let iz = ez; iz <= ez + space.degree[2]; iz++) {
        if (this.allGauss || hasCutFunctions[iz] === 1) this.addReaders(iz, ez);
      }
    }
    const first = hx * hy * ez;
    let gauss = 0;
    let cut = 0;
    for (let ey = 0, element = first; ey < hy; ey++) {
      for (let ex = 0, at = ey * (hx + 1), count = 0; ex < hx; ex++, at++, element++) {
        readers[at + hx + 1] += readers[at];
        count += readers[at];
        const type = count > 0 ? elementType[element] : EXTERIOR;
        if (type === CUT) cutElements[first + cut] = element;
        elementSlot[element] = type === INTERIOR ? gauss++ : type === CUT ? cut++ : -1;
      }
    }
    this.index.gaussSlots[ez] = gauss;
    this.index.cutSlots[ez] = cut;
    if (this.index.nodeSlot.length === 0) return;
    this.assignNodes(ez);
    if (ez === space.elements[2] - 1) this.assignNodes(ez + 1);
  }

  /** Gives a slot to each corner of a cut element, in the layers that held rows reach. */
  private assignNodes(z: number): void {
    const { space, held } = this;
    const { elementType, nodeSlot, nodeSlots } = this.index;
    const [hx, hy, hz] = space.elements;
    const row = hx + 1;
    const first = z * row * (hy + 1);
    const end = first + row * (hy + 1);
    const plane = space.functionStride[2];
    const reached = (z + space.degree[2] + 1) * plane > held.from && z * plane < held.to;
    nodeSlot.fill(-1, first, end);
    for (let ez = Math.max(z - 1, 0); reached && ez <= Math.min(z, hz - 1); ez++) {
      for (let ey = 0, element = hx * hy * ez; ey < hy; ey++) {
        for (let at = first + ey * row, last = at + hx; at < last; at++) {
          if (elementType[element++] !== CUT) continue;
          nodeSlot[at] = nodeSlot[at + 1] = nodeSlot[at + row] = nodeSlot[at + row + 1] = 0;
        }
      }
    }
    let count = 0;
    for (let at = first; at < end; at++) if (nodeSlot[at] === 0) nodeSlot[at] = count++;
    nodeSlots[z] = count;
  }

  private addReaders(iz: number, ez: number): void {
    const { readers, allGauss } = this;
    const { functionType, dwqBox } = this.index;
    const [xBasis, yBasis, zBasis] = this.space.bases;
    const [nx, ny] = this.space.functions;
    const row = xBasis.spans + 1;
    const zFrom = zBasis.firstSpan(iz);
    const zTo = zBasis.endSpan(iz);
    for (let iy = 0; iy < ny; iy++) {
      const line = nx * (iy + ny * iz);
      const end = Math.min(nx, this.held.to - line);
      for (let ix = Math.max(0, this.held.from - line); ix < end; ix++) {
        const type = functionType[line + ix];
        if (type !== CUT && !(allGauss && type === INTERIOR)) continue;
        const box = dwqBox[line + ix];
        const x0 = xBasis.firstSpan(ix) + unread(box, 0, BELOW);
        // Neighbours of one kind read one rectangle together.
        while (
          ix + 1 < end &&
          functionType[line + ix + 1] === type &&
          dwqBox[line + ix + 1] === box
        )
          ix++;
        if (ez < zFrom + unread(box, 2, BELOW) || ez >= zTo - unread(box, 2, ABOVE)) continue;
        const x1 = xBasis.endSpan(ix) - unread(box, 0, ABOVE);
        const y0 = yBasis.firstSpan(iy) + unread(box, 1, BELOW);
        const y1 = yBasis.endSpan(iy) - unread(box, 1, ABOVE);
        readers[y0 * row + x0]++;
        readers[y0 * row + x1]--;
        readers[y1 * row + x0]--;
        readers[y1 * row + x1]++;
      }
    }
  }
}

function unread(box: number, axis: Axis, side: number): number {
  return Math.max(boxLayers(box, axis, side) - 1, 0);
}

/** Turns the layers' slot counts into their first slots. */
export function numberSlots(index: MeshIndex): void {
  for (let ez = 0; ez < index.gaussSlots.length; ez++) {
    index.firstGaussSlot[ez + 1] = index.firstGaussSlot[ez] + index.gaussSlots[ez];
    index.firstCutSlot[ez + 1] = index.firstCutSlot[ez] + index.cutSlots[ez];
  }
  for (let z = 0; z < index.nodeSlots.length; z++) {
    index.firstNodeSlot[z + 1] = index.firstNodeSlot[z] + index.nodeSlots[z];
  }
}

/** How many interior elements, cut elements and nodes need inputs of their own. */
export interface SlotCounts {
  readonly gauss: number;
  readonly cut: number;
  readonly nodes: number;
}

export function countSlots({ firstGaussSlot, firstCutSlot, firstNodeSlot }: MeshIndex): SlotCounts {
  return { gauss: firstGaussSlot.at(-1)!, cut: firstCutSlot.at(-1)!, nodes: firstNodeSlot.at(-1)! };
}

/** Cut elements, by their slots. */
export interface SlotRange {
  readonly from: number;
  readonly to: number;
}

/** The number of the cut element in a slot. */
export function cutElementAt(space: SplineSpace, index: MeshIndex, slot: number): number {
  let ez = 0;
  while (index.firstCutSlot[ez + 1] <= slot) ez++;
  return index.cutElements[ez * space.elementStride[2] + slot - index.firstCutSlot[ez]];
}
