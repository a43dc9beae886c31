// Cut elements' moments against the B-splines of ../../spline/product-splines.ts. A node sums those
// of the up to eight elements around it, and leaves the rows about a third of the values to contract.
// Only operators with one coefficient have them.
import { type Axis, indexAlong } from "../../base/axes.js";
import { CUT } from "../../geometry/element-type.js";
import { operands } from "../kernel/kernel.js";
import type { Strip } from "../plan/units.js";
import type { Workspace } from "../workspace.js";

const [sums, earlier, extraction] = operands();

/**
 * Takes one array of Bernstein moments to the B-splines along its two slower axes; `sumNodes` does
 * the third. `scratch` has room for one more.
 */
export function extractMoments(
  { space, inputs, kernel }: Workspace,
  element: number,
  moments: number,
  scratch: number,
  out: number,
): void {
  const { 0: a, 1: b, 2: c } = space.mainSweep;
  const { shape, stride } = inputs.moments;
  const along = (axis: Axis): number => indexAlong(axis, element, space.elements);
  earlier.at(moments, shape[c], shape[a]).batch(shape[b], stride[b]);
  sums.at(scratch, shape[c], shape[a]).batch(shape[b], stride[b]);
  kernel.contract(sums, null, inputs.tables[c].extraction(along(c), shape[b]), earlier);
  earlier.at(scratch, shape[b], stride[b]);
  sums.at(out, shape[b], stride[b]);
  kernel.contract(sums, null, inputs.tables[b].extraction(along(b), 1), earlier);
}

const node = new Int32Array(3);
const element = new Int32Array(3);

export function sumNodes(workspace: Workspace, { layer, from, to }: Strip): void {
  const { nodeSlot } = workspace.index;
  const [nx, ny] = workspace.space.nodes;
  node[2] = layer;
  for (let y = from, number = nx * (from + ny * layer); y < to; y++) {
    for (let x = 0; x < nx; x++, number++) {
      if (nodeSlot[number] < 0) continue;
      node[0] = x;
      node[1] = y;
      sumNode(workspace, number);
    }
  }
}

function sumNode({ space, index, inputs, kernel }: Workspace, number: number): void {
  const { moments, nodeMoments, tables } = inputs;
  const { elements, elementStride } = space;
  const { 0: a, 1: b, 2: c } = space.mainSweep;
  const out = nodeMoments.addressOf(number, 0);
  kernel.zero(out, nodeMoments.size);
  // Bit k is set for an element before the node along axis k. It gives the node its last B-splines.
  for (let sides = 0; sides < 8; sides++) {
    let inside = true;
    let source = 0;
    let first = 0;
    for (let axis = 0; axis < 3; axis++) {
      const before = (sides >> axis) & 1;
      const at = (element[axis] = node[axis] - before);
      inside &&=
        at >= 0 && at < elements[axis] && (before === 0 || tables[axis].products.shared > 0);
      source += at * elementStride[axis];
      first += before * nodeMoments.shape[axis] * moments.stride[axis];
    }
    if (!inside || index.elementType[source] !== CUT || index.elementSlot[source] < 0) continue;
    const count = (axis: Axis): number =>
      (sides >> axis) & 1 ? tables[axis].products.shared : nodeMoments.shape[axis];
    const { table, tableRow } = tables[a].extraction(element[a], 0);
    const corner = ((sides >> a) & 1) * nodeMoments.shape[a] * (tableRow + 1);
    extraction.at(table + corner, count(a), count(a), tableRow);
    earlier.at(moments.addressOf(source, 0) + first, count(c), count(a), moments.stride[c]);
    sums.at(out, count(c), count(a), nodeMoments.stride[c]).batch(count(b), nodeMoments.stride[b]);
    kernel.multiply(sums, "+=", earlier.batch(count(b), moments.stride[b]), extraction);
  }
}
