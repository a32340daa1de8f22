/** Drawing a function's traced graph. */
import { type Graph, jit, type Loose, makeGraph, Tensor, tree } from "../../mod.ts";
import { checkOptions, noMoreArguments } from "../core/options.ts";
import { FAINT_INK } from "./chart.ts";
import { checkChoice, checkFunction, checkWhole } from "./checks.ts";
import { renderDot, toDot } from "./dot.ts";
import { type Figure, makeFigure, started } from "./figure.ts";
import { drawInFull, type Drawing, drawSummary } from "./graph_diagram.ts";
import { annotate, summarizeAll } from "./graph_values.ts";

/** A figure that is drawn by Graphviz. It also saves as a `.dot` file. */
export interface GraphFigure extends Figure {
  /** The graph in Graphviz's DOT language. */
  dot(): Promise<string>;
}

/** What `drawGraph` shows. */
export interface GraphOptions {
  /** Whether each node shows its value, and the gradient of the result with respect to it. */
  readonly values?: boolean;
  /** Whether the operations that `jit` fuses into one kernel share a frame. */
  readonly kernels?: boolean;
  /** A name for each argument. The leaves of a pytree add their paths to it. */
  readonly names?: readonly string[];
  /** The way that values flow. The default is "right". */
  readonly direction?: "right" | "down";
  /** A graph with more inputs and operations than this is summarised. The default is 300. */
  readonly maxNodes?: number;
  /** The text above the graph. */
  readonly title?: string;
}

type AnyFunction = (...args: unknown[]) => unknown;

/** Strings, booleans and functions are static, and so are no inputs of the graph. */
const isTraced = (leaf: unknown): leaf is Tensor | number =>
  leaf instanceof Tensor || typeof leaf === "number";

function inputNames(args: readonly unknown[], names: readonly string[]): string[] {
  return args.flatMap((arg, i) => {
    const leaves = tree.leaves(arg);
    return tree.paths(arg).filter((_, k) => isTraced(leaves[k])).map((path) => {
      if (i < names.length) return names[i] + path;
      return path.startsWith(".") ? path.slice(1) : `args[${i}]${path}`;
    });
  });
}

/** A cheap operation may be computed again in several kernels. It is drawn in the first. */
function kernelTitles(f: AnyFunction, args: readonly unknown[]): Map<number, string> {
  const titles = jit(f).lower(...args).kernels.flatMap(({ name, equations }, i) =>
    equations.map((position) => [position, `kernel ${i + 1}: ${name}`] as const)
  );
  return new Map(titles.reverse());
}

async function drawDetails(
  graph: Graph,
  f: AnyFunction,
  args: readonly unknown[],
  options: GraphOptions,
): Promise<Drawing & { notes: readonly string[] }> {
  const kernels = options.kernels ? kernelTitles(f, args) : new Map();
  const constants = [...graph.equations.flatMap(({ inputs }) => inputs), ...graph.outputs]
    .filter((x) => x instanceof Tensor).filter((x) => options.values || x.ndim === 0);
  const [fixed, { values, gradients, notes }] = await Promise.all([
    summarizeAll(constants.map((x) => [x, x])),
    options.values
      ? annotate(graph, tree.leaves<unknown>(args).filter(isTraced))
      : { values: new Map(), gradients: new Map(), notes: [] },
  ]);
  const names = inputNames(args, options.names ?? []);
  const details = { values: new Map([...fixed, ...values]), gradients, kernels, inputNames: names };
  return { ...drawInFull(graph, details), notes };
}

/** Breaks a note into lines, so that it does not stretch the picture. */
const wrap = (note: string): string[] => note.match(/\S.{0,70}(?=\s|$)|\S+/g) ?? [];

/**
 * Draws the graph that `f` traces on these arguments: its operations and their shapes, and if asked
 * their values and gradients, or the kernels that they are fused into.
 *
 * @example
 * ```ts
 * import { np } from "@pullback/pullback";
 * import * as viz from "@pullback/pullback/viz";
 *
 * const figure = viz.drawGraph((w, x) => np.tanh(w.mul(x)), [0.5, 2], { values: true });
 * console.log(await figure.dot());
 * await figure.save(`${await Deno.makeTempDir()}/graph.svg`);
 * ```
 */
export function drawGraph<A extends unknown[] = Tensor[]>(
  f: (...args: A) => unknown,
  args: NoInfer<Readonly<A | Loose<A>>>,
  options: GraphOptions = {},
): GraphFigure {
  const name = "drawGraph";
  noMoreArguments(name, arguments, 3);
  checkOptions(name, options, ["values", "kernels", "names", "direction", "maxNodes", "title"]);
  const { values, kernels, names, title, direction = "right", maxNodes = 300 } = options;
  checkFunction(name, f);
  checkChoice(name, "direction", direction, ["right", "down"]);
  checkWhole(name, "maxNodes", maxNodes, 1, 5000);
  if (!Array.isArray(args)) throw new TypeError(`${name}: give the arguments in an array: [x].`);

  const graph = makeGraph(f as AnyFunction)(...args);
  const size = graph.inputs.length + graph.equations.length;
  const tooLarge = `Summarised: ${size} nodes are more than maxNodes, which is ${maxNodes}.`;
  const drawing = size > maxNodes
    ? Promise.resolve({ ...drawSummary(graph), notes: [tooLarge] })
    : started(drawDetails(graph, f as AnyFunction, args, { values, kernels, names }));
  const dot = async () => {
    const { boxes, arrows, notes } = await drawing;
    const heading = [
      ...title === undefined ? [] : [{ text: title, bold: true }],
      ...notes.flatMap(wrap).map((text) => ({ text, color: FAINT_INK })),
    ];
    return toDot({ boxes, arrows, heading, direction });
  };
  return { ...makeFigure(title ?? name, async () => renderDot(await dot()), { dot }), dot };
}
