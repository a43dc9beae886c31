import type { Chart } from "../document.js";
import { distinct } from "../grouping.js";
import { MUTED } from "../theme.js";
import { encodeAxis, fits, type Axis } from "./axis.js";
import { bySeries, frame, stylesOf, type Heading, type Layer, type SeriesStyle } from "./frame.js";

export interface Point {
  readonly series: string;
  readonly x: number;
  readonly y: number;
  readonly interval?: readonly [number, number] | null;
  /** Drawn hollow: an estimate or a prediction. */
  readonly hollow?: boolean;
}

/** A line that is no measurement: the ideal, a fit, a ceiling. Lines of one name share a style. */
export interface Guide {
  readonly name: string;
  readonly points: readonly { readonly x: number; readonly y: number }[];
  readonly colour?: string;
  readonly dash?: readonly number[];
}

interface XyChart extends Heading {
  readonly x: Axis;
  readonly y: Axis;
  readonly points: readonly Point[];
  readonly guides?: readonly Guide[];
  /** See `stylesOf`. */
  readonly order?: readonly string[];
  /** Styles of the chart's own, for series that should look alike. */
  readonly styles?: readonly SeriesStyle[];
  /** Leaves the points of a series unjoined. */
  readonly scatter?: boolean;
}

const HEIGHT = 200;
export const SOLID = [1, 0];
const DASHED = [5, 3];
/** A guide's symbol in the legend. */
const STROKE = "M-1.8,0L1.8,0";

/** Points with error bars, joined by lines, among guides. */
export function xyChart(chart: XyChart): Chart {
  const { guides = [], scatter = false } = chart;
  const points = chart.points
    .filter(({ x, y }) => fits(x, chart.x) && fits(y, chart.y))
    .map(({ interval, ...point }) => ({ ...point, low: interval?.[0], high: interval?.[1] }));
  const traces = guides.flatMap(({ name, points: path }, trace) =>
    path.map((point) => ({ ...point, series: name, trace })),
  );
  const drawn = [...points, ...traces];
  const x = {
    field: "x",
    ...encodeAxis(
      chart.x,
      drawn.map((point) => point.x),
    ),
  };
  // Two noisy rounds can give an interval of several decades, which must not flatten the data.
  const reach = points.flatMap(({ y, low = y, high = y }) => [
    Math.max(low, y / 1.5),
    Math.min(high, y * 1.5),
  ]);
  const y = { field: "y", ...encodeAxis(chart.y, [...drawn.map((point) => point.y), ...reach]) };
  const [bottom, top] = y.scale.domain;
  const bars = points.flatMap(({ low, high, ...point }) =>
    low === undefined || high === undefined
      ? []
      : { ...point, y: Math.max(low, bottom), high: Math.min(high, top) },
  );
  const names = distinct(points, ({ series }) => series);
  const styles = [
    ...(chart.styles ?? stylesOf(names, chart.order))
      .filter(({ name }) => names.includes(name))
      .map((style) => ({ ...style, dash: SOLID })),
    ...guides
      .filter(({ name }, at) => guides.findIndex((guide) => guide.name === name) === at)
      .map(({ name, colour = MUTED, dash = DASHED }) => ({
        name,
        colour,
        shape: STROKE,
        dash: [...dash],
      })),
  ];
  const stroke = bySeries(styles, ({ colour }) => colour);
  const shape = bySeries(styles, (style) => style.shape);
  const strokeDash = bySeries(styles, ({ dash }) => dash);
  const fill = bySeries(styles, ({ name, colour }) =>
    points.some(({ series, hollow }) => series === name && !hollow) ? colour : "#ffffff",
  );
  const size = points.length > 80 ? 12 : 40;
  const marks = (hollow: boolean): Layer => ({
    data: { values: points.filter((point) => (point.hollow ?? false) === hollow) },
    mark: {
      type: "point",
      size,
      strokeWidth: 1.4,
      filled: false,
      ...(hollow && { fill: "#ffffff" }),
    },
    encoding: { x, y, stroke, shape, ...(!hollow && { fill }) },
  });
  const line = (values: object[], strokeWidth: number): Layer => ({
    data: { values },
    mark: { type: "line", strokeWidth },
    encoding: { x, y, stroke, strokeDash, detail: { field: "trace", type: "nominal" } },
  });
  return frame(chart, HEIGHT, [
    marks(false),
    line(traces, 1.4),
    line(scatter ? [] : points, 1.75),
    {
      data: { values: bars },
      mark: { type: "rule", strokeWidth: 1.25, strokeOpacity: 0.6 },
      encoding: { x, y, y2: { field: "high" }, stroke },
    },
    marks(true),
  ]);
}
