import { InputError } from "../../../base/errors.js";
import { formatCount } from "../../../base/text/format.js";
import { type Facets, hashed, withRoom } from "../facets.js";
import { triangulate } from "./polygon.js";

const MAX_TRIANGLES = 10_000_000;

/** Between these, the products in the exact predicates neither overflow nor underflow. */
const LARGEST = 1e50;
const SMALLEST = 1e-60;

export function checkTriangleCount(count: number): void {
  if (count <= MAX_TRIANGLES) return;
  throw new InputError(
    `it has more than ${formatCount(MAX_TRIANGLES)} triangles. Export it with a coarser tolerance.`,
  );
}

/** Collects the faces of a file, and gives equal points one number. */
export class FacetBuilder {
  private vertices = new Float64Array(3 * 256);
  private vertexCount = 0;
  /** A hash table of vertex + 1, at most half full. */
  private slots = new Int32Array(512);
  private triangles = new Int32Array(3 * 256);
  private places = new Int32Array(256);
  private count = 0;
  private readonly point = new Float64Array(3);
  private readonly words = new Int32Array(this.point.buffer);

  constructor(private readonly unit: Facets["unit"]) {}

  vertex(x: number, y: number, z: number, place: number): number {
    const { point } = this;
    point[0] = this.coordinate(x, place);
    point[1] = this.coordinate(y, place);
    point[2] = this.coordinate(z, place);
    const slot = this.slotOfPoint();
    if (this.slots[slot] > 0) return this.slots[slot] - 1;
    const vertex = this.vertexCount++;
    this.vertices = withRoom(this.vertices, 3 * this.vertexCount);
    for (let axis = 0; axis < 3; axis++) this.vertices[3 * vertex + axis] = point[axis];
    this.slots[slot] = vertex + 1;
    if (2 * this.vertexCount > this.slots.length) this.rehash();
    return vertex;
  }

  face(corners: readonly number[], place: number): void {
    if (corners.length < 3) {
      throw new InputError(`the face on line ${place} has fewer than 3 vertices. Export it again.`);
    }
    const parts = corners.length === 3 ? corners : triangulate(this.vertices, corners, place);
    const count = this.count + parts.length / 3;
    checkTriangleCount(count);
    this.triangles = withRoom(this.triangles, 3 * count);
    this.places = withRoom(this.places, count);
    for (let k = 0; k < parts.length; k++) this.triangles[3 * this.count + k] = parts[k];
    while (this.count < count) this.places[this.count++] = place;
  }

  finish(): Facets {
    if (this.count === 0) throw new InputError("it has no faces. Export the part as a mesh.");
    return {
      vertices: this.vertices.subarray(0, 3 * this.vertexCount),
      triangles: this.triangles.subarray(0, 3 * this.count),
      places: this.places.subarray(0, this.count),
      unit: this.unit,
    };
  }

  private coordinate(value: number, place: number): number {
    if (Math.abs(value) <= LARGEST) return Math.abs(value) < SMALLEST ? 0 : value;
    const fault = Number.isFinite(value) ? `beyond ±${LARGEST}` : "not finite";
    throw new InputError(
      `${this.unit} ${place} has the coordinate ${value}, which is ${fault}. Export it again.`,
    );
  }

  /** The slot that holds `point`, or the free one where it belongs. */
  private slotOfPoint(): number {
    const { point, words, slots, vertices } = this;
    let hash = 0;
    for (let k = 0; k < 6; k++) hash = hashed(hash, words[k]);
    for (; ; hash++) {
      const slot = hash & (slots.length - 1);
      const at = 3 * (slots[slot] - 1);
      if (at < 0) return slot;
      if (vertices[at] !== point[0]) continue;
      if (vertices[at + 1] === point[1] && vertices[at + 2] === point[2]) return slot;
    }
  }

  private rehash(): void {
    this.slots = new Int32Array(4 * this.slots.length);
    for (let vertex = 0; vertex < this.vertexCount; vertex++) {
      for (let axis = 0; axis < 3; axis++) this.point[axis] = this.vertices[3 * vertex + axis];
      this.slots[this.slotOfPoint()] = vertex + 1;
    }
  }
}
