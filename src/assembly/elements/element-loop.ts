import type { Triple } from "../../axes.js";
import { CUT, INTERIOR } from "../../geometry/cell-type.js";
import type { RowFormer } from "../method.js";
import { CUT_ELEMENTS, INTERIOR_ROWS } from "../phase-clock.js";
import type { Workspace } from "../workspace.js";
import { sampleElements } from "./element-sample.js";
import { FactorizedElement } from "./factorized-element.js";

export interface ElementFormer {
  /** Adds one element's matrix to the rows. Its indices are in the order of the main sweep. */
  add(element: Triple, number: number): void;
}

/** Zeroes the matrix, then adds each element's matrix, in the order in which the rows are stored. */
export class ElementLoop implements RowFormer {
  private readonly workspace: Workspace;
  private readonly interior: ElementFormer;
  private readonly cut: ElementFormer;

  constructor(workspace: Workspace, interior: ElementFormer) {
    this.workspace = workspace;
    this.interior = interior;
    this.cut = new FactorizedElement(workspace, workspace.inputs.moments, "bernstein");
  }

  form(): void {
    const { space, index, inputs, store, clock, elementStride } = this.workspace;
    clock.enter(INTERIOR_ROWS);
    for (let plane = 0; plane < index.planeValues.length; plane++) store.zeroPlane(plane);
    if (elementStride > 1) {
      const { elementType, factor } = sampleElements(space, index.elementType, elementStride);
      clock.extrapolate(factor, () => this.addAll(elementType, INTERIOR, this.interior));
    } else this.addAll(index.elementType, INTERIOR, this.interior);
    if (inputs.moments.count === 0) return;
    clock.enter(CUT_ELEMENTS);
    this.addAll(index.elementType, CUT, this.cut);
  }

  private addAll(elementType: Uint8Array, type: number, former: ElementFormer): void {
    const { space, index, checkpoint } = this.workspace;
    const [ha, hb, hc] = space.mainSweep.map((axis) => space.elements[axis]);
    const [a, b, c] = space.mainSweep.map((axis) => space.elementStride[axis]);
    for (let ea = 0; ea < ha; ea++) {
      for (let eb = 0; eb < hb; eb++) {
        for (let ec = 0, number = ea * a + eb * b; ec < hc; ec++, number += c) {
          if (elementType[number] !== type || index.elementSlot[number] < 0) continue;
          checkpoint();
          former.add([ea, eb, ec], number);
        }
      }
    }
  }
}
