import { INTERIOR } from "../../geometry/element-type.js";
import type { Strip } from "../plan/units.js";
import type { Workspace } from "../workspace.js";
import { Grid } from "../../geometry/expression/field.js";

const grid = new Grid();

/** Evaluates the coefficients in the interior elements of a strip, at the points that rows read. */
export function evaluateCoefficients(
  { space, index, inputs, kernel, coefficients }: Workspace,
  { layer: ez, from: firstLine, to: endLine }: Strip,
): void {
  if (ez < inputs.layers.from || ez >= inputs.layers.to) return;
  const { elementType, elementSlot } = index;
  const { gaussCoefficients, gridStride } = inputs;
  const [x, y, z] = inputs.tables;
  const [hx, hy] = space.elements;
  const heap = kernel.values;
  const qz = z.points.start[ez];
  for (let ey = firstLine; ey < endLine; ey++) {
    const line = hx * (ey + hy * ez);
    const qy = y.points.start[ey];
    for (let ex = 0; ex < hx; ex++) {
      const from = ex;
      for (; ex < hx && elementType[line + ex] === INTERIOR; ex++) {
        if (elementSlot[line + ex] < 0) continue;
        grid.along(0, heap, x.gaussCoordinates + ex * x.order, x.order);
        grid.along(1, heap, y.gaussCoordinates + ey * y.order, y.order);
        grid.along(2, heap, z.gaussCoordinates + ez * z.order, z.order);
        const array = gaussCoefficients.addressOf(line + ex, 0);
        coefficients.onGrid(grid, heap, array, gaussCoefficients.stride, gaussCoefficients.size);
      }
      if (ex === from || inputs.gridSize === 0) continue;
      const qx = x.points.start[from];
      grid.along(0, heap, x.weightedCoordinates + qx, x.points.start[ex] - qx);
      grid.along(1, heap, y.weightedCoordinates + qy, y.points.count[ey]);
      grid.along(2, heap, z.weightedCoordinates + qz, z.points.count[ez]);
      const first = inputs.grid + qx + qy * gridStride[1] + qz * gridStride[2];
      coefficients.onGrid(grid, heap, first, gridStride, inputs.gridSize);
    }
  }
}
