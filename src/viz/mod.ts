/**
 * Pictures of functions, graphs, data and training. Each function returns a figure, which saves as
 * SVG or HTML and shows inline in a Deno Jupyter notebook.
 *
 * @example
 * ```ts
 * import { np } from "@pullback/pullback";
 * import * as viz from "@pullback/pullback/viz";
 *
 * await viz.plotDerivatives(np.tanh, { order: 2 }).save(`${await Deno.makeTempDir()}/tanh.html`);
 * ```
 *
 * @module
 */
export { type BoundaryOptions, plotDecisionBoundary } from "./boundary.ts";
export type { Plot, PlotOptions } from "./chart.ts";
export { type ConfusionOptions, plotConfusionMatrix } from "./confusion.ts";
export { type DerivativesOptions, plotDerivatives } from "./derivatives.ts";
export type { Figure } from "./figure.ts";
export { drawGraph, type GraphFigure, type GraphOptions } from "./graph.ts";
export { plotHistory } from "./history.ts";
export { type LinesOptions, plotLines } from "./lines.ts";
export { liveMetrics, type LiveOptions } from "./live.ts";
export { type LabelledPoints, plotScatter, type ScatterOptions } from "./scatter.ts";
export type { Labels, Values } from "./values.ts";
