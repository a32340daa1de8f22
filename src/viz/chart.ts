/** What all plots share: their frame, their colours, and the way from a Vega-Lite spec to SVG. */
import type { Spec as VegaSpec, View } from "vega";
import type { TopLevelSpec } from "vega-lite";
import { checkOptions } from "../core/options.ts";
import { checkWhole } from "./checks.ts";
import { type Figure, makeFigure, started } from "./figure.ts";
import { printable } from "./text.ts";
import type { Range } from "./values.ts";

/** A figure that is drawn by Vega-Lite. */
export interface Plot extends Figure {
  /** Its Vega-Lite specification with the data inside, to restyle or to embed. */
  spec(): Promise<Record<string, unknown>>;
}

/** The options that every plot takes. */
export interface PlotOptions {
  /** The text above the plot. */
  readonly title?: string;
  /** The width of the area between the axes, in pixels. */
  readonly width?: number;
  /** The height of that area, or of each panel, in pixels. */
  readonly height?: number;
}

/** A part of a Vega-Lite specification. */
export type Spec = Record<string, unknown>;

export const INK = "#1f2328";
export const FAINT_INK = "#59636e";
export const FONT = "Helvetica, Arial, sans-serif";

/** Okabe and Ito's colours, which colour-blind readers can tell apart, and a few more. */
// deno-fmt-ignore
const PALETTE = [
  "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#6a3d9a", "#8c564b",
  "#999933", "#444444",
];

export const colorAt = (i: number): string => PALETTE[i % PALETTE.length];

const TEXT = { labelColor: INK, titleColor: INK, labelFontSize: 12, titleFontSize: 13 };
const THEME = {
  // A picture brings its own paper, so that it reads the same on a dark page.
  background: "white",
  padding: 14,
  font: FONT,
  aria: false,
  view: { stroke: "#d1d9e0" },
  title: { color: INK, fontSize: 15, anchor: "start", frame: "group", offset: 10 },
  axis: { ...TEXT, titleFontWeight: "normal", gridColor: "#eaeef2", labelLimit: 480 },
  legend: { ...TEXT, labelFontSize: 13, labelLimit: 480, symbolLimit: 0 },
};

/** Vega takes a title such as "constructor" for a property of its own. It trims the space again. */
const titleText = (text: string): string => printable(text) + (text in {} ? " " : "");

/** Checks the options of a plot. `own` names those that it takes besides every plot's. */
export function checkPlotOptions<T extends PlotOptions>(
  name: string,
  options: T,
  own: readonly (keyof T & string)[] = [],
): T {
  const { width, height } = checkOptions(name, options, [...own, "title", "width", "height"]);
  for (const [option, pixels] of Object.entries({ width, height })) {
    if (pixels !== undefined) checkWhole(name, option, pixels, 20, 10_000);
  }
  return options;
}

export function makePlot(name: string, { title }: PlotOptions, build: () => Promise<Spec>): Plot {
  const heading = title === undefined ? {} : { title: titleText(title) };
  const body = started(build());
  const spec = async () => structuredClone({ ...heading, ...await body, config: THEME });
  return { ...makeFigure(title ?? name, async () => render(await spec())), spec };
}

/** Vega would compile its expressions with `Function`, which a Content-Security-Policy forbids. */
export async function vegaView(spec: VegaSpec): Promise<View> {
  const [{ parse, View }, { expressionInterpreter }] = await Promise.all([
    import("vega"),
    import("vega-interpreter"),
  ]);
  return new View(parse(spec, {}, { ast: true }), {
    renderer: "none",
    expr: expressionInterpreter,
  });
}

async function render(spec: Spec): Promise<string> {
  const { compile } = await import("vega-lite");
  const svg = await (await vegaView(compile(spec as unknown as TopLevelSpec).spec)).toSVG();
  // A tenth of a pixel is enough, and makes the file a third smaller.
  return svg.replace(/<path [^>]*>/g, (path) => path.replace(/(\.\d)\d+(?=[,)A-Za-z])/g, "$1"));
}

/** With no browser, Vega takes every character to be 0.8 em wide. East Asian ones take a whole em. */
function withRoom(text: string): string {
  return text + "\u200b".repeat(Math.ceil((text.match(/[\u2e80-\ud7af]/g)?.length ?? 0) / 4));
}

/**
 * Shows the numbers 0, 1, … under these names. Vega would read a name in the data as a field path
 * or a property, so users' text only ever reaches it as an inert list.
 */
export function namesParameter(names: readonly string[]): Spec {
  return { params: [{ name: "names", value: names.map(printable).map(withRoom) }] };
}

export const BY_NAME = { labelExpr: "names[datum.value]" };

/** Colours by the field `group`, a position among the names. */
export function colorByGroup(count: number, legend: Spec | null = {}): Spec {
  const domain = Array.from({ length: count }, (_, i) => i);
  return {
    field: "group",
    type: "nominal",
    scale: { domain, range: domain.map(colorAt) },
    legend: legend && { title: null, ...BY_NAME, ...legend },
  };
}

/** A numeric axis over exactly this range. */
export function axisOver(field: string, domain: Range, label?: string, more: Spec = {}): Spec {
  const size = Math.max(...domain.map(Math.abs));
  const format = size >= 1e6 || size < 1e-3 ? { format: ".3~g" } : {};
  const title = label === undefined ? null : titleText(label);
  return {
    field,
    type: "quantitative",
    scale: { domain, nice: false, zero: false },
    axis: { title, tickCount: 6, ...format, ...more },
  };
}
