import { InputError } from "../../../base/errors.js";
import { plural } from "../../../base/text/format.js";
import { centreOf, formatFace, formatPlace, formatSide, mainAxis, triangleOf } from "../facets.js";
import { describeWalls } from "./close.js";
import { type Rings, directionOf, unbalancedEdge } from "./edges.js";
import type { Rays } from "./rays.js";
import type { Tolerances } from "./tolerances.js";

export const UNITE = "Unite the bodies in your CAD program, and export again.";

export interface Orientation {
  /** For each triangle, 1 to keep it, −1 to turn it, or 0 to remove it. */
  readonly signs: Int8Array;
  readonly patchOf: Int32Array;
  /** The patches that lie in another and faced the same way. They may touch nothing. */
  readonly nested: ReadonlySet<number>;
  /** Triangles whose ray did not show beyond doubt that they have one side inside. */
  readonly doubtful: readonly number[];
}

/** Triangles joined by edges at which no third one meets: a shell, if it has no border. */
interface Patch {
  readonly triangles: Int32Array;
  readonly bordered: boolean;
}

/** What the ray from the centre of a triangle found. */
interface View {
  readonly triangle: number;
  /** How often the surface wraps the points in front of the triangle. */
  readonly winding: number;
  /** The other triangles at the ray's start, and whether round-off leaves room for any. */
  readonly coincident: readonly number[];
  readonly clear: boolean;
  /** Whether the ray goes on through material, once it is past those. */
  readonly inMaterial: boolean;
}

/** Turns the triangles outward. A point is inside if a ray from it crosses an odd number. */
export function orient(
  rays: Rays,
  rings: Rings,
  tolerances: Tolerances,
  repairs: string[],
): Orientation {
  const { facets } = rays;
  const signs = new Int8Array(facets.places.length);
  const patchOf = new Int32Array(signs.length);
  const patches = findPatches(rays, rings, signs, patchOf);
  const views = patches.map((patch) => viewsOf(patch, rays, signs, tolerances));
  const isWall = (patch: number): boolean => views[patch].length > 0 && isCovered(views[patch][0]);
  const removeWalls = views.every((seen, patch) => {
    return !isWall(patch) || seen.every((view) => view.coincident.every((t) => isWall(patchOf[t])));
  });

  const nested = new Set<number>();
  const doubtful: number[] = [];
  const counts = { walls: 0, inverted: 0, flipped: 0 };
  patches.forEach(({ triangles, bordered }, patch) => {
    if (views[patch].length === 0) return;
    const { triangle, winding, clear, inMaterial } = views[patch][0];
    if (!clear && !inMaterial && (bordered || isWall(patch))) {
      throw new InputError(
        `${formatPlace(facets, triangle)} coincides with another face, so that shells overlap or ` +
          `enclose no volume. Remove the copy, or unite the bodies in your CAD program.`,
      );
    }
    if (isWall(patch) && removeWalls) {
      for (const t of triangles) signs[t] = 0;
      counts.walls += triangles.length;
      return;
    }
    if (!clear) doubtful.push(triangle);
    if (isWall(patch)) return;
    if (winding % 2 !== 0) for (const t of triangles) signs[t] *= -1;
    // Two faces that are meant to coincide may enclose a sliver of round-off between their borders.
    if ((winding > 0 || winding < -1) && (clear || !bordered)) {
      if (bordered || !clear) {
        throw new InputError(`its shells overlap at ${formatPlace(facets, triangle)}. ${UNITE}`);
      }
      nested.add(patch);
    } else {
      const turned = triangles.reduce((sum, t) => sum + Number(signs[t] < 0), 0);
      if (turned === triangles.length && !bordered) counts.inverted++;
      else counts.flipped += turned;
    }
  });

  const edge = unbalancedEdge(facets, rings, signs);
  if (edge !== undefined) {
    throw new InputError(`its shells overlap at ${formatSide(facets, edge)}. ${UNITE}`);
  }
  if (counts.walls > 0) repairs.push(describeWalls(counts.walls));
  if (counts.flipped > 0) repairs.push(`Turned ${plural(counts.flipped, "flipped triangle")}.`);
  if (counts.inverted > 0) repairs.push(`Turned ${plural(counts.inverted, "inverted shell")}.`);
  if (nested.size > 0) {
    const [first] = nested;
    repairs.push(
      `Found ${plural(nested.size, "shell")} inside another that faces the same way, such as ` +
        `that of ${formatFace(facets, patches[first].triangles[0])}. A shell in material is taken ` +
        "as a cavity: remove it if it is none.",
    );
  }
  return { signs, patchOf, nested, doubtful };
}

/** Also sets the signs with which each patch faces one way: that of most of its area. */
function findPatches(rays: Rays, { next }: Rings, signs: Int8Array, patchOf: Int32Array): Patch[] {
  const { facets, areas } = rays;
  const patches: Patch[] = [];
  const queue = new Int32Array(signs.length);
  let end = 0;
  for (let seed = 0; seed < signs.length; seed++) {
    if (signs[seed] !== 0) continue;
    const start = end;
    let bordered = false;
    let vote = 0;
    queue[end++] = seed;
    signs[seed] = 1;
    for (let k = start; k < end; k++) {
      const t = queue[k];
      patchOf[t] = patches.length;
      vote += signs[t] * areas[t];
      for (let side = 3 * t; side < 3 * t + 3; side++) {
        const other = triangleOf(next[side]);
        const sign = -signs[t] * directionOf(facets, side) * directionOf(facets, next[side]);
        if (next[next[side]] !== side) bordered = true;
        else if (signs[other] === 0) signs[(queue[end++] = other)] = sign;
        else if (signs[other] !== sign) {
          throw new InputError(
            `its surface is not orientable: inside and outside swap at ${formatSide(facets, side)}. ` +
              "Mend it in a mesh editor, or export a solid body.",
          );
        }
      }
    }
    const triangles = queue.subarray(start, end);
    if (vote < 0) for (const t of triangles) signs[t] *= -1;
    patches.push({ triangles, bordered });
  }
  return patches;
}

function isCovered(view: View): boolean {
  return view.coincident.length % 2 === 1;
}

/** The best view from a patch, or all views if other faces cover it throughout. */
function viewsOf(patch: Patch, rays: Rays, signs: Int8Array, tolerances: Tolerances): View[] {
  const { triangles } = patch;
  const largest = triangles.reduce((best, t) => (rays.areas[t] > rays.areas[best] ? t : best));
  const covered: View[] = [];
  let best: View | undefined;
  for (let k = -1; k < triangles.length; k++) {
    if (triangles[k] === largest) continue;
    const view = viewFrom(k < 0 ? largest : triangles[k], rays, signs, tolerances);
    if (view?.clear) return [view];
    if (view && isCovered(view)) covered.push(view);
    else best ??= view;
  }
  return best ? [best] : covered;
}

/** Undefined for a triangle so thin that the ray from its rounded centre misses it. */
function viewFrom(
  triangle: number,
  rays: Rays,
  signs: Int8Array,
  { noise, slack }: Tolerances,
): View | undefined {
  const axis = mainAxis(rays.normals.subarray(3 * triangle, 3 * triangle + 3));
  const coincident: number[] = [];
  let [ahead, atStart, ownFacing, clear, inMaterial] = [0, 0, 0, true, false];
  rays.cast(centreOf(rays.facets, triangle), axis, -2 * slack, (t, facing, distance) => {
    if (t === triangle) ownFacing = signs[t] * facing;
    else if (Math.abs(distance) <= noise) {
      coincident.push(t);
      atStart += signs[t] * facing;
    } else if (distance > 0) ahead += signs[t] * facing;
    if (distance > 2 * slack) inMaterial = !inMaterial;
    else if (t !== triangle) clear = false;
  });
  if (ownFacing === 0) return undefined;
  const winding = ownFacing > 0 ? ahead : ahead + atStart - 1;
  return { triangle, winding, coincident, clear, inMaterial };
}
