import { CUT, EXTERIOR, INTERIOR } from "../../geometry/element-type.js";
import type { Domain } from "../../geometry/domain.js";
import { ABOVE, BELOW } from "../../spline/discontinuous.js";
import { NO_BOX, boxAxis, boxKnot, boxSide, packBox } from "./mesh-index.js";
import type { FunctionRange, MeshIndex, Quadrature } from "./mesh-index.js";
import type { SplineSpace } from "./space.js";
import type { Strip } from "./units.js";

// What an element of each type adds to MeshIndex.elementSums.
const TALLY = Int32Array.of(0, 1 << 16, 1);

/** Finds the types of elements and functions, and the DWQ boxes of cut functions. */
export class Classifier {
  private readonly findsBoxes: boolean;
  private readonly row: number;
  private readonly layer: number;
  /** The sum of the tables of the layers under the current plane of functions. */
  private readonly sums: Int32Array;
  /** The current function's support, per axis. */
  private readonly from = new Int32Array(3);
  private readonly to = new Int32Array(3);

  constructor(
    private readonly space: SplineSpace,
    private readonly domain: Domain,
    private readonly index: MeshIndex,
    quadrature: Quadrature,
    private readonly held: FunctionRange,
  ) {
    this.findsBoxes = quadrature === "dwq";
    this.row = space.elements[0] + 1;
    this.layer = this.row * (space.elements[1] + 1);
    this.sums = new Int32Array(this.layer);
  }

  classifyElements(ez: number): void {
    const { elementType, elementSums } = this.index;
    const [hx, hy] = this.space.elements;
    const { row } = this;
    this.domain.classifyLayer(ez, elementType);
    for (let ey = 0, element = hx * hy * ez; ey < hy; ey++) {
      let at = ez * this.layer + (ey + 1) * row + 1;
      for (let ex = 0, line = 0; ex < hx; ex++, at++) {
        line += TALLY[elementType[element++]];
        elementSums[at] = elementSums[at - row] + line;
      }
    }
  }

  /** Needs every layer of elements classified. */
  classifyFunctions({ layer: iz, from: firstLine, to: endLine }: Strip): void {
    const { space, sums, row, layer, from, to } = this;
    const { elementSums, functionType, dwqBox, hasCutFunctions } = this.index;
    const [xBasis, yBasis, zBasis] = space.bases;
    const [nx, ny] = space.functions;
    const px = xBasis.degree;
    const hx = xBasis.spans;
    from[2] = zBasis.firstSpan(iz);
    to[2] = zBasis.endSpan(iz);
    const first = yBasis.firstSpan(firstLine) * row;
    const end = (yBasis.endSpan(endLine - 1) + 1) * row;
    sums.fill(0, first, end);
    for (let ez = from[2]; ez < to[2]; ez++) {
      for (let k = first, at = ez * layer + first; k < end; k++) sums[k] += elementSums[at++];
    }
    let cut = 0;
    for (let iy = firstLine, fn = nx * (iy + ny * iz); iy < endLine; iy++) {
      const low = (from[1] = yBasis.firstSpan(iy)) * row;
      const high = (to[1] = yBasis.endSpan(iy)) * row;
      const face = (to[1] - from[1]) * (to[2] - from[2]);
      const whole = tallyOf(sums, low, hx, high - low);
      // A line of elements that is long enough to wrap the tally is looked at function by function.
      if (face * hx <= 0xffff && (whole === 0 || whole === face * hx)) {
        functionType.fill(whole === 0 ? EXTERIOR : INTERIOR, fn, fn + nx);
        dwqBox.fill(NO_BOX, fn, fn + nx);
        fn += nx;
        continue;
      }
      const narrow = Math.min(to[1] - from[1], to[2] - from[2]);
      for (let ix = 0; ix < nx; ix++, fn++) {
        const x0 = Math.max(ix - px, 0);
        const x1 = Math.min(ix + 1, hx);
        const tally = tallyOf(sums, low + x0, x1 - x0, high - low);
        dwqBox[fn] = NO_BOX;
        if (tally === face * (x1 - x0)) functionType[fn] = INTERIOR;
        else if (tally === 0) functionType[fn] = EXTERIOR;
        else {
          functionType[fn] = CUT;
          cut++;
          // A box takes at least one layer.
          const thinnest = Math.min(face, (x1 - x0) * narrow);
          from[0] = x0;
          to[0] = x1;
          if (this.findsBoxes && (tally & 0xffff) >= thinnest) this.assignBox(fn, ix, iy, iz);
        }
      }
    }
    if (cut > 0) hasCutFunctions[iz] = 1;
  }

  /** Step 2 of the paper: the direction and knot that leave the most interior elements. */
  private assignBox(fn: number, ix: number, iy: number, iz: number): void {
    const { from, to, space, row } = this;
    const volume = (to[0] - from[0]) * (to[1] - from[1]) * (to[2] - from[2]);
    const corner = from[1] * row + from[0];
    const width = to[0] - from[0];
    const depth = (to[1] - from[1]) * row;
    let best = NO_BOX;
    let most = 0;
    // A tie goes to the main sweep's pencil axis, whose rows need no transposing.
    for (let rank = 2; rank >= 0; rank--) {
      const axis = space.mainSweep[rank];
      const length = to[axis] - from[axis];
      const face = (volume / length) | 0;
      // A layer is a rectangle of `table`, and the next one lies `step` further.
      const table = axis === 2 ? this.index.elementSums : this.sums;
      const step = axis === 0 ? 1 : axis === 1 ? row : this.layer;
      const first = axis === 2 ? corner + from[2] * step : corner;
      const across = axis === 0 ? 1 : width;
      const down = axis === 1 ? row : depth;
      for (let side = BELOW; side <= ABOVE; side++) {
        let at = side === BELOW ? first : first + (length - 1) * step;
        let layers = 0;
        for (; tallyOf(table, at, across, down) === face; layers++) {
          at += side === BELOW ? step : -step;
        }
        if (layers * face > most) {
          most = layers * face;
          best = packBox(axis, side, layers);
        }
      }
    }
    this.index.dwqBox[fn] = best;
    if (best === NO_BOX || fn < this.held.from || fn >= this.held.to) return;
    const axis = boxAxis(best);
    const knot = boxKnot(best, space.bases[axis], axis === 0 ? ix : axis === 1 ? iy : iz);
    this.index.usedKnots[axis][2 * knot + boxSide(best)] = 1;
  }
}

/** That of a rectangle in a summed-area table, given its first corner and the distances to the others. */
function tallyOf(table: Int32Array, at: number, across: number, down: number): number {
  return (table[at + down + across] - table[at + down] - table[at + across] + table[at]) | 0;
}
