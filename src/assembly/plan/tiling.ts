import type { Axis } from "../../base/axes.js";
import { CUT, EXTERIOR, INTERIOR } from "../../geometry/element-type.js";
import { NO_BOX, TILE_FIELDS, boxAxis } from "./mesh-index.js";
import type { FunctionRange, MeshIndex, Quadrature } from "./mesh-index.js";
import type { SplineSpace, Sweep } from "./space.js";

/** The unit of parallel work: the pencils from `from` to `to` of one slab of a sweep. */
export interface PencilTile {
  readonly sweep: Sweep;
  readonly slab: number;
  readonly from: number;
  readonly to: number;
  /** Where its slab's pencils start in the index's lists. */
  readonly first: number;
}

/** A slab of some sweep. Its pencils' places in the index's lists start at `first`. */
export interface Slab {
  readonly sweep: Sweep;
  readonly slab: number;
  readonly pencils: number;
  readonly first: number;
}

/** The cost model: the time per stored value, relative to that of a weighted row. */
export function costPerValue(type: number, quadrature: Quadrature): number {
  return type === CUT ? 5 : quadrature === "gauss" ? 3 : 1;
}

/**
 * Numbers the slabs, and weighs their pencils. A row belongs to the sweep along its DWQ box's axis,
 * where its neighbours in the pencil share its layers; a row without one belongs to the main sweep,
 * whose slabs come first.
 */
export class Tiling {
  readonly sweeps: readonly Sweep[];
  readonly slabs: Slab[] = [];
  /** The length of the index's lists of pencils. */
  readonly places: number = 0;
  private readonly mainAxis: Axis;

  constructor(
    private readonly space: SplineSpace,
    private readonly quadrature: Quadrature,
  ) {
    const [a, b, c] = space.mainSweep;
    this.mainAxis = c;
    this.sweeps = (quadrature === "dwq" ? [c, b, a] : [c]).map((axis) => space.sweepAlong(axis));
    for (const sweep of this.sweeps) {
      const pencils = space.functions[sweep[1]];
      for (let slab = 0; slab < space.functions[sweep[0]]; slab++) {
        this.slabs.push({ sweep, slab, pencils, first: this.places });
        this.places += pencils + 1;
      }
    }
  }

  /** One of the tiles that the main thread listed. */
  tile({ tiles }: MeshIndex, unit: number): PencilTile {
    const at = TILE_FIELDS * unit;
    const { sweep, slab, first } = this.slabs[tiles[at]];
    return { sweep, slab, from: tiles[at + 1], to: tiles[at + 2], first };
  }

  /** Whether a pencil of a tile has any row to form. */
  hasRows({ rowsBefore }: MeshIndex, { first }: PencilTile, ib: number): boolean {
    return rowsBefore[first + ib + 1] > rowsBefore[first + ib];
  }

  /** The axis of the sweep that forms a row. */
  owner(dwqBox: number): Axis {
    return dwqBox === NO_BOX ? this.mainAxis : boxAxis(dwqBox);
  }

  /** Weighs the pencils of one of `slabs`, and in the main sweep also places its rows. */
  layOut(number: number, index: MeshIndex, held: FunctionRange): void {
    const { functions, functionStride, layout, mainSweep } = this.space;
    const { functionType, dwqBox, rowOffset, rowsBefore, costBefore } = index;
    const { sweep, slab, pencils, first } = this.slabs[number];
    const [a, b, c] = sweep;
    const main = c === mainSweep[2];
    rowsBefore.fill(0, first, first + pencils + 1);
    costBefore.fill(0, first, first + pencils + 1);
    if (!main && !index.usedKnots[c].includes(1)) return;

    const step = functionStride[c];
    const length = functions[c];
    const reach = layout.degree[c];
    const { from, to } = held;
    // V8 loads an import anew at each use.
    const [noBox, exterior, interior] = [NO_BOX, EXTERIOR, INTERIOR];
    const cutCost = costPerValue(CUT, this.quadrature);
    const interiorCost = costPerValue(INTERIOR, this.quadrature);
    let offset = 0;
    for (let ib = 0; ib < pencils; ib++) {
      const face = layout.columnCount(a, slab) * layout.columnCount(b, ib);
      let fn = slab * functionStride[a] + ib * functionStride[b];
      let rows = 0;
      let cost = 0;
      for (let ic = 0; ic < length; ic++, fn += step) {
        const box = dwqBox[fn];
        if (!main && box === noBox) continue;
        const type = functionType[fn];
        if (type === exterior || fn < from || fn >= to) {
          if (main) rowOffset[fn] = -1;
          continue;
        }
        const values = face * (Math.min(ic + reach + 1, length) - Math.max(ic - reach, 0));
        if (main) rowOffset[fn] = offset;
        offset += values;
        if (box !== noBox && this.owner(box) !== c) continue;
        rows++;
        cost += values * (type === interior ? interiorCost : cutCost);
      }
      rowsBefore[first + ib + 1] = rowsBefore[first + ib] + rows;
      costBefore[first + ib + 1] = costBefore[first + ib] + cost;
    }
    if (main) index.slabValues[slab] = offset;
  }
}
