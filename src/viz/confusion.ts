/** How often each class is taken for each other. */
import { noMoreArguments } from "../core/options.ts";
import {
  BY_NAME,
  checkPlotOptions,
  INK,
  makePlot,
  namesParameter,
  type Plot,
  type PlotOptions,
} from "./chart.ts";
import { checkSameLength, Classes, type Labels, readLabels } from "./values.ts";

/** What `plotConfusionMatrix` shows. */
export interface ConfusionOptions extends PlotOptions {
  /** The names of the classes 0, 1, … */
  readonly classes?: readonly (string | number)[];
}

/**
 * Counts examples by their actual class, in rows, and their predicted class, in columns. A cell's
 * shade is its share of its row, so that a rare class shows as clearly as a common one.
 *
 * @example
 * ```ts
 * import * as viz from "@pullback/pullback/viz";
 *
 * const figure = viz.plotConfusionMatrix([0, 0, 1, 1], [0, 1, 1, 1], { classes: ["cat", "dog"] });
 * const svg = await figure.svg();
 * ```
 */
export function plotConfusionMatrix(
  actual: Labels,
  predicted: Labels,
  options: ConfusionOptions = {},
): Plot {
  const name = "plotConfusionMatrix";
  noMoreArguments(name, arguments, 3);
  const { classes: given, ...frame } = checkPlotOptions(name, options, ["classes"]);
  return makePlot(name, frame, async () => {
    const [truths, guesses] = await Promise.all([
      readLabels(name, "actual", actual),
      readLabels(name, "predicted", predicted),
    ]);
    checkSameLength(name, { actual: truths, predicted: guesses });
    if (truths.length === 0) throw new RangeError(`${name}: there are no examples to count.`);
    if (!given && typeof truths[0] !== typeof guesses[0]) {
      throw new TypeError(`${name}: got both names and numbers. List the names in classes.`);
    }
    const classes = new Classes(name, [...truths, ...guesses], given);
    const { names } = classes;
    const counts = names.map(() => names.map(() => 0));
    truths.forEach((truth, i) =>
      counts[classes.positionOf(truth)][classes.positionOf(guesses[i])]++
    );
    const values = counts.flatMap((row, actual) => {
      const total = row.reduce((a, b) => a + b) || 1;
      return row.map((count, predicted) => ({ actual, predicted, count, share: count / total }));
    });

    const cell = Math.max(names.length <= 4 ? 64 : 34, 8 * String(truths.length).length + 4);
    const { width = cell * names.length, height = cell * names.length } = frame;
    const slanted = names.some((text) => text.length * 7 > width / names.length);
    const axis = { ...BY_NAME, ticks: false, domain: false, labelPadding: 6 };
    const shade = { domain: [0, 1], range: ["#f6f9fc", "#08519c"], interpolate: "rgb" };
    const ink = [
      { test: "datum.share > 0.65", value: "white" },
      { test: "datum.count === 0", value: "#8c959f" },
    ];
    return {
      ...namesParameter(names),
      width,
      height,
      data: { values },
      encoding: {
        x: {
          field: "predicted",
          type: "ordinal",
          axis: { ...axis, labelAngle: slanted ? -40 : 0 },
        },
        y: { field: "actual", type: "ordinal", axis },
      },
      layer: [{
        mark: { type: "rect", stroke: "white" },
        encoding: { color: { field: "share", type: "quantitative", scale: shade, legend: null } },
      }, {
        mark: { type: "text", fontSize: 12 },
        encoding: { text: { field: "count" }, color: { condition: ink, value: INK } },
      }],
    };
  });
}
