/** Labelled points in a plane. */
import { noMoreArguments } from "../core/options.ts";
import {
  axisOver,
  checkPlotOptions,
  colorByGroup,
  makePlot,
  namesParameter,
  type Plot,
  type PlotOptions,
  type Spec,
} from "./chart.ts";
import { checkWhole } from "./checks.ts";
import {
  checkSameLength,
  Classes,
  column,
  extent,
  type Label,
  type Labels,
  padded,
  type Range,
  readLabels,
  readTable,
  type Values,
} from "./values.ts";

/** Examples and their classes, as `io.readCsv` gives them. */
export interface LabelledPoints {
  /** A row of features for each example. */
  readonly x: Values;
  /** The class of each example. Without it, all points look the same. */
  readonly y?: Labels;
  /** The names of the features, for the axes. */
  readonly columns?: readonly string[];
  /** The names of the classes 0, 1, …, for the legend. */
  readonly classes?: readonly (string | number)[];
}

/** What `plotScatter` shows. */
export interface ScatterOptions extends PlotOptions {
  /** The columns of `x` that go across and up. The default is the first two. */
  readonly features?: readonly [number, number];
}

export interface Axis {
  readonly label: string;
  readonly values: number[];
  readonly range: Range;
}

export interface Points {
  readonly axes: Axis[];
  readonly labels: Label[];
  readonly featureCount: number;
}

export async function readPoints(
  name: string,
  { x, y, columns }: LabelledPoints,
  features: readonly number[],
): Promise<Points> {
  const [table, given] = await Promise.all([
    readTable(name, "x", x),
    y && readLabels(name, "y", y),
  ]);
  if (table.columns < 2 || table.rows === 0) {
    throw new RangeError(
      `${name}: x has shape [${table.rows},${table.columns}]. It needs rows of two or more features.`,
    );
  }
  const axes = [features[0], features[1]].map((j) => {
    checkWhole(name, "each of features", j, 0, table.columns - 1);
    const values = column(table, j);
    return { label: columns?.[j] ?? `x[${j}]`, values, range: padded(extent(values), 0.08) };
  });
  const labels = given ?? axes[0].values.map(() => 0);
  checkSameLength(name, { x: axes[0].values, y: labels });
  return { axes, labels, featureCount: table.columns };
}

/** Shapes repeat the colours' message for readers who cannot see it, and in print. */
const SHAPES = [
  "circle",
  "triangle-up",
  "square",
  "diamond",
  "cross",
  "triangle-down",
  "triangle-left",
];

/** The points, over any layers that lie `behind` them. */
export function scatterSpec(
  { axes: [across, up], labels }: Points,
  classes: Classes,
  { width = 420, height = 320 }: PlotOptions,
  behind: readonly Spec[] = [],
): Spec {
  const values = labels.map((label, i) => ({
    x: across.values[i],
    y: up.values[i],
    group: classes.positionOf(label),
  }));
  const domain = classes.names.map((_, i) => i);
  const range = domain.map((i) => SHAPES[i % SHAPES.length]);
  const color = colorByGroup(domain.length, domain.length > 1 ? {} : null);
  const grid = behind.length === 0;
  const points = {
    data: { values },
    mark: {
      type: "point",
      filled: true,
      size: 60,
      opacity: 0.9,
      stroke: "white",
      strokeWidth: 0.6,
    },
    encoding: { color, shape: { ...color, scale: { domain, range } } },
  };
  const encoding = {
    x: axisOver("x", across.range, across.label, { grid }),
    y: axisOver("y", up.range, up.label, { grid }),
  };
  return { ...namesParameter(classes.names), width, height, encoding, layer: [...behind, points] };
}

/**
 * Plots two features of each example, with a colour and a shape for each class.
 *
 * @example
 * ```ts
 * import * as viz from "@pullback/pullback/viz";
 *
 * const data = { x: [[0, 0], [0, 1], [1, 0], [1, 1]], y: [0, 1, 1, 0], classes: ["off", "on"] };
 * const svg = await viz.plotScatter(data, { title: "XOR" }).svg();
 * ```
 */
export function plotScatter(
  data: LabelledPoints,
  options: ScatterOptions = {},
): Plot {
  const name = "plotScatter";
  noMoreArguments(name, arguments, 2);
  const { features = [0, 1], ...frame } = checkPlotOptions(name, options, ["features"]);
  return makePlot(name, frame, async () => {
    const points = await readPoints(name, data, features);
    return scatterSpec(points, new Classes(name, points.labels, data.classes), frame);
  });
}
