/** The loss and the metrics of a training run. */
import type { History } from "../../nn/mod.ts";
import { noMoreArguments } from "../core/options.ts";
import {
  axisOver,
  checkPlotOptions,
  colorByGroup,
  makePlot,
  namesParameter,
  type Plot,
  type PlotOptions,
} from "./chart.ts";
import { type Curve, linePanel, spanOf } from "./lines.ts";
import { extent, padded } from "./values.ts";

export const PARTS = ["train", "validation"] as const;

/** For each score, its curve on each part of the data that has one. */
export function curvesOf(history: History): Map<string, Curve[]> {
  const scores = new Set(history.flatMap((r) => Object.keys({ ...r.train, ...r.validation })));
  const curves = (score: string) =>
    PARTS.map((part, group) => {
      const records = history.filter((record) => record[part]?.[score] !== undefined);
      // JSON writes NaN as null.
      const y = records.map((record) => record[part]![score] ?? NaN);
      return { group, x: records.map(({ epoch }) => epoch), y };
    }).filter(({ x }) => x.length > 0);
  return new Map([...scores].map((score) => [score, curves(score)]));
}

/** Past this ratio of greatest to least, a linear axis hides all but the first epochs. */
const LOG_RATIO = 200;

/**
 * Plots a panel for the loss and for each metric, with training and validation curves by epoch. A
 * loss that falls by orders of magnitude gets a logarithmic axis.
 *
 * @example
 * ```ts
 * import * as viz from "@pullback/pullback/viz";
 *
 * const history = [{ epoch: 1, train: { loss: 0.9 } }, { epoch: 2, train: { loss: 0.4 } }];
 * await viz.plotHistory(history).save(`${await Deno.makeTempDir()}/history.svg`);
 * ```
 */
export function plotHistory(history: History, options: PlotOptions = {}): Plot {
  const name = "plotHistory";
  noMoreArguments(name, arguments, 2);
  const { width = 300, height = 200 } = checkPlotOptions(name, options);
  if (!Array.isArray(history) || !history.every((r) => r?.train && typeof r.epoch === "number")) {
    throw new TypeError(`${name}: needs run.history, a list of { epoch, train, validation }.`);
  }
  if (history.length === 0) throw new RangeError(`${name}: the history has no epochs.`);
  const epochs = spanOf(history.map(({ epoch }) => epoch));
  const parts = PARTS.slice(0, history.some(({ validation }) => validation) ? 2 : 1);
  const concat = [...curvesOf(history)].map(([score, curves]) => {
    const [low, high] = extent(curves.flatMap(({ y }) => y));
    const log = score === "loss" && low > 0 && high > LOG_RATIO * low;
    const y = log
      ? {
        ...axisOver("y", [low, high], score, { format: "~g", tickCount: 3 }),
        scale: { type: "log", domain: [low / 1.5, high * 1.5], nice: false },
      }
      : axisOver("y", padded([low, high], 0.05), score);
    const x = axisOver("x", epochs, "epoch", { tickMinStep: 1, format: ",d" });
    return linePanel(curves, { width, height, x, y, color: colorByGroup(parts.length) });
  });
  const spec = { ...namesParameter(parts), concat, columns: 2, spacing: 24 };
  return makePlot(name, options, () => Promise.resolve(spec));
}
