import { AXES, perAxis } from "../base/axes.js";
import { instantiate, nameOf, notFinite, valueCode } from "./expression/code.js";
import { type Term, stepsOf } from "./expression/graph.js";
import { tapeOf } from "./expression/tape.js";
import { centreOf, widthOf } from "./surface.js";

/** The edge of a guard is never settled, so the search ends after this many boxes. */
const MAX_BOXES = 4096;
/** Nearer than this to a set without volume, round-off alone can leave a function's domain. */
const MIN_WIDTH = 2 ** -10;
/** Per axis, how far points lie from a box's faces. No line or plane that people write holds them. */
const INSETS = [Math.SQRT2 / 200, Math.E / 300, Math.PI / 400];

/**
 * Refuses a level set whose sign is undefined on a part of the box that has volume. It halves the
 * boxes that bounds cannot clear, and looks near their corners. A part that it misses is tiny, and
 * gets the value at the edge of the function's domain.
 */
export function requireDefined(root: Term, whole: readonly number[]): void {
  const tape = tapeOf(root);
  const isInDoubt = (box: Float64Array): boolean => tape.bound(box, true) === 0 && tape.doubtful;
  const boxes = [Float64Array.from(whole)];
  if (!isInDoubt(boxes[0])) return;
  const valueAt = instantiate<(x: number, y: number, z: number) => number>(
    `return (x, y, z) => { ${valueCode(stepsOf([root]))} return ${nameOf(root)}; };`,
  );
  const isUndefined = (x: number, y: number, z: number): boolean =>
    Number.isNaN(valueAt(x, y, z)) && isInDoubt(Float64Array.of(x, x, y, y, z, z));
  const axes = AXES.filter((axis) => (root.axes >> axis) & 1);

  for (const box of boxes) {
    for (let corner = 0; corner < 8; corner++) {
      const point = perAxis((axis) => {
        const side = (corner >> axis) & 1;
        return box[2 * axis + side] + (1 - 2 * side) * INSETS[axis] * widthOf(box, axis);
      });
      if (!isUndefined(...point)) continue;
      const short = perAxis((axis) => Number(point[axis].toPrecision(4)));
      const inBox = short.every((at, axis) => at >= whole[2 * axis] && at <= whole[2 * axis + 1]);
      throw notFinite("geometry", ...(inBox && isUndefined(...short) ? short : point));
    }
    const share = (axis: number): number => widthOf(box, axis) / widthOf(boxes[0], axis);
    const widest = axes.reduce((best, axis) => (share(axis) > share(best) ? axis : best));
    if (boxes.length >= MAX_BOXES || share(widest) <= MIN_WIDTH) continue;
    const halves = [0, 1].map((side) => box.with(2 * widest + side, centreOf(box, widest)));
    boxes.push(...halves.filter(isInDoubt));
  }
}
