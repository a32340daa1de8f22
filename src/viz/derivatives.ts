/** A function of one variable, and its derivatives. */
import { derivatives, jit, np, type Tensor } from "../../mod.ts";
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
import { checkChoice, checkFunction, checkWhole } from "./checks.ts";
import { linePanel } from "./lines.ts";
import { type Samples, traceCurve } from "./singularities.ts";
import { extent, padded, type Range } from "./values.ts";

/** What `plotDerivatives` shows. */
export interface DerivativesOptions extends PlotOptions {
  /** The left end of the x axis. The default is −5. */
  readonly from?: number;
  /** The right end of the x axis. The default is 5. */
  readonly to?: number;
  /** The highest derivative. The default is 1, and 0 plots the function alone. */
  readonly order?: number;
  /** How many points each curve has. The default is 401. */
  readonly samples?: number;
  /** One frame for all curves, or one each. The default, "auto", goes by how their sizes differ. */
  readonly layout?: "auto" | "overlay" | "panels";
}

/** A curve that is this many times smaller than the shared axis would look flat on it. */
const FLAT_RATIO = 30;

/** The space keeps the marks clear of the hook of the f. */
function symbolFor(order: number): string {
  const raised = String(order).replace(/\d/g, (digit) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[Number(digit)]);
  return order === 0 ? "f(x)" : `f ${order <= 3 ? "′".repeat(order) : `⁽${raised}⁾`}(x)`;
}

function differWidely(ranges: readonly Range[]): boolean {
  const [low, high] = extent(ranges.flat());
  return ranges.some(([a, b]) => b > a && (b - a) * FLAT_RATIO < high - low);
}

/** One compiled function serves the whole range and every closer look. */
function sampler(f: (x: Tensor) => Tensor, order: number, count: number) {
  const evaluate = jit((from: Tensor, to: Tensor) => {
    const t = np.linspace(0, 1, count);
    const x = t.mul(to).sub(t.sub(1).mul(from));
    return [x, ...derivatives(f, order)(x)];
  });
  return async (from: number, to: number): Promise<Samples[]> => {
    const [x, ...ys] = await Promise.all(evaluate(from, to).map((values) => values.data()));
    // The rule for log gives 1/x also where there is no logarithm, and so no slope.
    const defined = (value: number, i: number) => Number.isNaN(ys[0][i]) ? NaN : value;
    return ys.map((y) => ({ x: Array.from(x), y: Array.from(y, defined) }));
  };
}

/**
 * Plots an elementwise function and its derivatives. Poles, jumps and NaN leave gaps.
 *
 * @example
 * ```ts
 * import { math } from "@pullback/pullback";
 * import * as viz from "@pullback/pullback/viz";
 *
 * const figure = viz.plotDerivatives((x) => math`sin(${x} ** 2)`, { from: -2, to: 2, order: 3 });
 * await figure.save(`${await Deno.makeTempDir()}/derivatives.svg`);
 * ```
 */
export function plotDerivatives(f: (x: Tensor) => Tensor, options: DerivativesOptions = {}): Plot {
  const name = "plotDerivatives";
  noMoreArguments(name, arguments, 2);
  checkPlotOptions(name, options, ["from", "to", "order", "samples", "layout"]);
  const { from = -5, to = 5, order = 1, samples = 401, layout = "auto", ...frame } = options;
  checkFunction(name, f);
  checkWhole(name, "order", order, 0, 32);
  checkWhole(name, "samples", samples, 16, 20_000);
  checkChoice(name, "layout", layout, ["auto", "overlay", "panels"]);
  if (!(Number.isFinite(from) && Number.isFinite(to) && from < to)) {
    throw new RangeError(`${name}: from and to must be finite and rising, not ${from} and ${to}.`);
  }
  return makePlot(name, frame, async () => {
    const sample = sampler(f, order, samples);
    const curves = await Promise.all((await sample(from, to)).map(async (curve, group) => ({
      group,
      ...await traceCurve(curve, async (a, b) => (await sample(a, b))[group]),
    })));
    const apart = layout === "auto"
      ? differWidely(curves.map((c) => c.range))
      : layout === "panels";
    const panels = apart ? curves.map((curve) => [curve]) : [curves];
    const { width = 520, height = apart ? 110 : 300 } = frame;
    const vconcat = panels.map((shown, i) =>
      linePanel(shown, {
        width,
        height,
        x: axisOver("x", [from, to], i === panels.length - 1 ? "x" : undefined),
        y: axisOver(
          "y",
          padded(extent(shown.flatMap((curve) => curve.range)), 0.05),
          apart ? symbolFor(i) : undefined,
          apart ? { tickCount: 4, minExtent: 48 } : {},
        ),
        color: colorByGroup(curves.length),
      })
    );
    return { ...namesParameter(curves.map((_, i) => symbolFor(i))), vconcat, spacing: 10 };
  });
}
