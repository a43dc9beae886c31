import { AXES } from "../../../base/axes.js";
import { InputError } from "../../../base/errors.js";
import { centreOf, formatFace, formatPlace, formatPoint } from "../facets.js";
import { Contacts } from "./contact.js";
import { type Orientation, UNITE } from "./orient.js";
import type { Rays } from "./rays.js";
import type { Tolerances } from "./tolerances.js";

const UNIT_STEPS = AXES.map((axis) => AXES.map((other) => Number(axis === other)));

/** The places where faces cross by no more than round-off. */
interface Grazes {
  count: number;
  first: readonly number[];
}

/**
 * Refuses a surface that wraps any point twice, or inside out. Each patch is right at one place,
 * so it can only go wrong where another face meets it. Points around each such contact tell
 * crossing from touching, however the edges and faces line up.
 */
export function checkOverlap(
  rays: Rays,
  { signs, patchOf, nested, doubtful }: Orientation,
  { noise, slack }: Tolerances,
): Grazes {
  const { facets, normals } = rays;
  const grazes: Grazes = { count: 0, first: [] };
  const normalOf = (t: number): number[] => AXES.map((axis) => normals[3 * t + axis]);

  const isWrongAt = (point: readonly number[]): boolean =>
    ![0, 1].includes(rays.windingAt(point, signs));

  /** Whether the surface is wrong beside a point, either way along any of the steps. */
  function isWrongAround(point: readonly number[], steps: readonly number[][]): boolean {
    if (!around(point, steps, 4 * noise).some(isWrongAt)) return false;
    // A sliver of round-off, between these faces or any others, has no room for a ball.
    const isThick = (centre: number[]): boolean =>
      around(centre, UNIT_STEPS, 0.45 * slack).every(isWrongAt);
    if (around(point, steps, slack / 2).some(isThick)) return true;
    if (grazes.count++ === 0) grazes.first = point;
    return false;
  }

  const probed = new Uint8Array(signs.length);
  function isWrongBeside(t: number): boolean {
    if (probed[t]) return false;
    probed[t] = 1;
    return isWrongAround(centreOf(facets, t), [normalOf(t)]);
  }

  const contacts = new Contacts(rays, noise);
  rays.tree.forNearPairs(true, (s, t) => {
    const point = signs[s] !== 0 && signs[t] !== 0 ? contacts.between(s, t) : null;
    if (point === null) return;
    const oneShell = patchOf[s] === patchOf[t];
    const wrong =
      (!oneShell && (nested.has(patchOf[s]) || nested.has(patchOf[t]))) ||
      isWrongAround(point, bisectors(normalOf(s), normalOf(t))) ||
      // The bisectors can pass by a sharp wedge.
      isWrongBeside(s) ||
      isWrongBeside(t);
    if (!wrong) return;
    const faces = [Math.min(s, t), Math.max(s, t)].map((face) => formatFace(facets, face));
    const place = `${faces.join(" meets ")} at ${formatPoint(point)}`;
    throw new InputError(
      oneShell
        ? `its surface intersects itself: ${place}. Mend it in a mesh editor, or export it with a finer tolerance.`
        : `its shells overlap: ${place}. ${UNITE}`,
    );
  });

  const wrong = doubtful.find(isWrongBeside);
  if (wrong !== undefined) {
    throw new InputError(`its shells overlap at ${formatPlace(facets, wrong)}. ${UNITE}`);
  }
  return grazes;
}

function around(point: readonly number[], steps: readonly number[][], length: number): number[][] {
  return steps.flatMap((step) =>
    [length, -length].map((factor) => point.map((value, axis) => value + factor * step[axis])),
  );
}

/** Steps into the wedges between two planes, which lead a distance of 1 away from both. */
function bisectors(first: readonly number[], second: readonly number[]): number[][] {
  return [1, -1].map((sign) => {
    const sum = first.map((value, axis) => value + sign * second[axis]);
    const scale = 2 / (sum[0] ** 2 + sum[1] ** 2 + sum[2] ** 2);
    return sum.map((value) => value * scale);
  });
}
