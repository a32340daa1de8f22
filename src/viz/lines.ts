/** Curves over one x axis. */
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
import { checkSameLength, extent, padded, type Range, readList, type Values } from "./values.ts";

export interface Curve {
  /** Its position among the plot's names, which picks its colour. */
  readonly group: number;
  readonly x: readonly number[];
  /** A value that is not finite leaves a gap. */
  readonly y: readonly number[];
}

export interface Panel {
  readonly width: number;
  readonly height: number;
  readonly x: Spec;
  readonly y: Spec;
  readonly color: Spec;
}

/** Curves in one frame. A point with a gap on both sides would make no line, and so gets a dot. */
export function linePanel(curves: readonly Curve[], { width, height, ...encoding }: Panel): Spec {
  const values = curves.flatMap(({ group, x, y }) => {
    const present = (i: number) => Number.isFinite(x[i]) && Number.isFinite(y[i]);
    let piece = 0;
    return x.flatMap((_, i) => {
      if (!present(i)) return [];
      if (!present(i - 1)) piece++;
      const alone = !present(i - 1) && !present(i + 1);
      return [{ group, piece, x: x[i], y: y[i], ...alone && { alone } }];
    });
  });
  const line = { type: "line", clip: true, strokeWidth: 2, strokeJoin: "round", order: false };
  const dot = { type: "circle", clip: true, size: 40, opacity: 1 };
  const layer = [
    { mark: line, encoding: { ...encoding, detail: { field: "piece" } } },
    ...values.some((point) => point.alone)
      ? [{ transform: [{ filter: "datum.alone" }], mark: dot, encoding }]
      : [],
  ];
  return { width, height, data: { values }, layer };
}

/** The range of an x axis, which curves fill from end to end. */
export function spanOf(x: readonly number[]): Range {
  const [low, high] = extent(x);
  return low < high ? [low, high] : padded([low, high], 0);
}

/** How `plotLines` labels its axes. */
export interface LinesOptions extends PlotOptions {
  /** The text under the x axis. */
  readonly xLabel?: string;
  /** The text beside the y axis. */
  readonly yLabel?: string;
}

/**
 * Plots named curves over the same x values. NaN and infinities leave gaps.
 *
 * @example
 * ```ts
 * import { np } from "@pullback/pullback";
 * import * as viz from "@pullback/pullback/viz";
 *
 * const t = np.linspace(0, 6, 100);
 * const svg = await viz.plotLines(t, { sin: np.sin(t), cos: np.cos(t) }, { xLabel: "t" }).svg();
 * ```
 */
export function plotLines(
  x: Values,
  curves: Readonly<Record<string, Values>>,
  options: LinesOptions = {},
): Plot {
  const name = "plotLines";
  noMoreArguments(name, arguments, 3);
  checkPlotOptions(name, options, ["xLabel", "yLabel"]);
  const { xLabel, yLabel, width = 520, height = 300 } = options;
  if (
    !curves || Object.getPrototypeOf(curves) !== Object.prototype ||
    Object.keys(curves).length === 0
  ) {
    throw new TypeError(`${name}: give each curve a name, as in plotLines(x, { measured: y }).`);
  }
  const names = Object.keys(curves);
  return makePlot(name, options, async () => {
    const [xs, ...ys] = await Promise.all([
      readList(name, "x", x),
      ...names.map((key) => readList(name, key, curves[key])),
    ]);
    ys.forEach((y, i) => checkSameLength(name, { x: xs, [`"${names[i]}"`]: y }));
    return {
      ...namesParameter(names),
      ...linePanel(ys.map((y, group) => ({ group, x: xs, y })), {
        width,
        height,
        x: axisOver("x", spanOf(xs), xLabel),
        y: axisOver("y", padded(extent(ys.flat()), 0.05), yLabel),
        color: colorByGroup(names.length),
      }),
    };
  });
}
