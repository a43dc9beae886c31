// Three sections through each mesh, in which a wrong box or unit shows at a glance.
import { AXES, type Axis, formatTriple, perAxis, product } from "../../base/axes.js";
import { groupBy } from "../../base/grouping.js";
import { formatCount } from "../../base/text/format.js";
import { VARIABLES } from "../../geometry/expression/tree.js";
import { SECTION_AXES, pixelEdges, rowsOf } from "../../harness/results/picture.js";
import type { Picture, Shade } from "../../harness/results/picture.js";
import type { ResultCase } from "../../harness/results/schema.js";
import { INNER_WIDTH, type Layer, bySeries, frame } from "../charts/frame.js";
import { type Chart, type Section, charts, note, section } from "../document.js";
import { COLOURS, FONT_SIZE, MUTED } from "../theme.js";

const MAX_PICTURES = 24;

/** In pixels: the room for a section, its longest side, and its shortest. */
const SLOT = INNER_WIDTH / 3;
const LONGEST = SLOT - 12;
const SHORTEST = 6;
const LINE = FONT_SIZE + 3;

const STYLES: readonly { name: string; shade: Shade; colour: string }[] = [
  { name: "interior", shade: "i", colour: COLOURS[0] },
  { name: "cut", shade: "c", colour: COLOURS[4] },
  { name: "in other layers", shade: "o", colour: "#d8dde3" },
];

type Pictured = ResultCase & { readonly picture: Picture };

/** Where the element with this index starts along an axis. */
function boundaryOf({ workload, elements }: ResultCase, axis: Axis, index: number): number {
  const [from, to] = workload.box.slice(2 * axis);
  return workload.breakpoints?.[axis][index] ?? from + ((to - from) * index) / elements[axis];
}

/** With the digits that tell places along a side of this width apart. */
function formatPlace(value: number, width: number): string {
  const step = 10 ** (Math.floor(Math.log10(width)) - 2);
  return String(Number((Math.round(value / step) * step).toPrecision(12)));
}

function elementsChart(shown: Pictured): Chart {
  const { picture, elements, workload } = shown;
  const starts = perAxis((axis) => workload.box[2 * axis]);
  const widths = perAxis((axis) => workload.box[2 * axis + 1] - starts[axis]);
  const toScale = widths.map((width) => (LONGEST * width) / Math.max(...widths));
  const sides = toScale.map((side) => Math.max(side, SHORTEST));
  const edges = perAxis((axis) =>
    pixelEdges(elements[axis]).map(
      (index) => (sides[axis] * (boundaryOf(shown, axis, index) - starts[axis])) / widths[axis],
    ),
  );
  const floor = Math.ceil(Math.max(sides[1], sides[2]));

  const areas: object[] = [];
  const outlines: object[] = [];
  const labels: object[] = [];
  for (const [slot, across] of AXES.toReversed().entries()) {
    const [right, up] = SECTION_AXES[across];
    const { layer, pixels } = picture.sections[across];
    const [xs, ys] = [edges[right], edges[up]];
    const rectangle = (from: number, to: number, low: number, high: number): string => {
      const [x0, x1, y0, y1] = [xs[from], xs[to], -ys[low], -ys[high]].map((at) => at.toFixed(2));
      return `M${x0},${y0}H${x1}V${y1}H${x0}Z`;
    };
    const corner = { x: Math.round(slot * SLOT), y: floor };
    const rows = rowsOf(pixels, xs.length - 1, ys.length - 1);
    for (const { name, shade } of STYLES) {
      const runs = rows.flatMap((row, k) =>
        [...row.matchAll(new RegExp(`${shade}+`, "g"))].map(({ index, 0: run }) =>
          rectangle(index, index + run.length, k, k + 1),
        ),
      );
      if (runs.length > 0) areas.push({ ...corner, series: name, path: runs.join("") });
    }
    outlines.push({ ...corner, path: rectangle(0, xs.length - 1, 0, ys.length - 1) });
    const middle = (boundaryOf(shown, across, layer) + boundaryOf(shown, across, layer + 1)) / 2;
    const lines = [
      `${VARIABLES[across]} = ${formatPlace(middle, widths[across])}`,
      `${VARIABLES[right]} right, ${VARIABLES[up]} up`,
    ];
    labels.push(...lines.map((text, k) => ({ x: corner.x, y: floor + LINE * (k + 1), text })));
  }

  const inPixels = { type: "quantitative", scale: null, axis: null } as const;
  const place = { x: { field: "x", ...inPixels }, y: { field: "y", ...inPixels } };
  // One path for each shade keeps the page small. At size 4, its unit is a pixel.
  const shape = { field: "path", type: "nominal", scale: null, legend: null } as const;
  const colours = bySeries(STYLES, ({ colour }) => colour, INNER_WIDTH);
  const fill = { ...colours, legend: { ...colours.legend, symbolType: "square" } };
  const layers: Layer[] = [
    {
      data: { values: areas },
      mark: { type: "point", size: 4, filled: true },
      encoding: { ...place, shape, fill },
    },
    {
      data: { values: outlines },
      mark: { type: "point", size: 4, stroke: MUTED, strokeWidth: 1 },
      encoding: { ...place, shape },
    },
    {
      data: { values: labels },
      mark: { type: "text", align: "left", baseline: "alphabetic", limit: SLOT - 4 },
      encoding: { ...place, text: { field: "text" } },
    },
  ];

  const ranges = AXES.map((axis) => {
    const ends = workload.box.slice(2 * axis, 2 * axis + 2);
    return `${VARIABLES[axis]} ${ends.map((end) => formatPlace(end, widths[axis])).join(" to ")}`;
  });
  const counts = [picture.interiorElements, picture.cutElements, product(elements)].map(
    formatCount,
  );
  const subtitle = [
    `${workload.geometry}, h=${formatTriple(elements)}`,
    `${counts[0]} interior and ${counts[1]} cut, of ${counts[2]}`,
    `Box: ${ranges.join(", ")}`,
    Math.min(...toScale) < SHORTEST && "Its thin sides are drawn too wide",
  ];
  return frame({ title: "Interior and cut elements", subtitle }, floor + 2 * LINE + 2, layers);
}

/** Workloads that differ only in degree, density, operator or map share a picture. */
export function elementsSection(cases: readonly ResultCase[]): Section {
  const pictured = cases.filter((one): one is Pictured => one.picture !== null);
  const shapes = groupBy(pictured, ({ workload }) => [workload.geometry, workload.box]);
  const meshes = shapes.flatMap((ofShape) =>
    groupBy(ofShape, ({ elements, workload }) => [elements, workload.breakpoints])
      .map(([first]) => first)
      .sort((a, b) => product(b.elements) - product(a.elements))
      .map((shown, rank) => ({ shown, rank })),
  );
  const chosen = new Set(meshes.toSorted((a, b) => a.rank - b.rank).slice(0, MAX_PICTURES));
  return section(
    "Elements",
    charts(meshes.filter((mesh) => chosen.has(mesh)).map(({ shown }) => elementsChart(shown))),
    chosen.size < meshes.length &&
      note(
        `${chosen.size} of ${formatCount(meshes.length)} meshes are drawn, the finest of each ` +
          "geometry first. To see others, make a report of fewer files.",
      ),
  );
}
