/** A table of a model's layers. */
import { evalShape, random, type Shape, tree } from "../../mod.ts";
import { product } from "../arguments.ts";
import { type Layer, type LayerLike, toLayer } from "./layer.ts";

/** One layer of a summary. */
export interface SummaryRow {
  /** Its position in each container on the way to it, such as `[2, 0]`. */
  readonly path: readonly number[];
  /** Its name. */
  readonly name: string;
  /** The shape of one output. */
  readonly outputShape: Shape;
  /** The number of its parameters, with those of the layers in it. */
  readonly parameters: number;
}

/** A model's layers, which print as a table. */
export interface Summary {
  /** The layers, each container before its contents. */
  readonly rows: readonly SummaryRow[];
  /** The number of parameters in all. */
  readonly parameters: number;
  /** The table. */
  toString(): string;
}

/** The row of a layer, and then those of the layers in it. */
function rowsOf(layer: Layer, shape: Shape, path: number[]): SummaryRow[] {
  const row = { path, name: layer.name, outputShape: layer.outputShape(shape) };
  const inner = (layer.layers ?? []).map((child, i) => {
    const rows = rowsOf(child, shape, [...path, i]);
    shape = rows[0].outputShape;
    return rows;
  });
  const counts = layer.layers
    ? inner.map(([child]) => child.parameters)
    : evalShape(() => tree.leaves(layer.init(random.key(0), shape)))().map((x) => product(x.shape));
  return [{ ...row, parameters: counts.reduce((a, b) => a + b, 0) }, ...inner.flat()];
}

function tabulate(input: Shape, rows: readonly SummaryRow[], total: number): string {
  const count = (n: number) => n.toLocaleString("en-US");
  const list = (shape: Shape) => `[${shape.join(", ")}]`;
  const cells = [
    ["layer", "output", "parameters"],
    ["input", list(input), ""],
    ...rows.map(({ path, name, outputShape, parameters }) => [
      path.length > 0 ? `${"  ".repeat(path.length - 1)}${path.at(-1)} ${name}` : name,
      list(outputShape),
      count(parameters),
    ]),
    ["total", "", count(total)],
  ];
  const [a, b, c] = [0, 1, 2].map((i) => Math.max(...cells.map((row) => row[i].length)));
  return cells.map((row) =>
    `${row[0].padEnd(a)}  ${row[1].padEnd(b)}  ${row[2].padStart(c)}`.trimEnd()
  )
    .join("\n");
}

/**
 * The layers of a model, with their output shapes and numbers of parameters, for examples of
 * `shape`. It allocates no parameters.
 *
 * @example
 * ```ts
 * import * as nn from "@pullback/pullback/nn";
 *
 * console.log(nn.summary(nn.sequential(nn.dense(128), nn.relu, nn.dense(10)), [784]));
 * ```
 */
export function summary(model: LayerLike, shape: Shape): Summary {
  const [root, ...inner] = rowsOf(toLayer(model), shape, []);
  const rows = inner.length > 0 ? inner : [root];
  const { parameters } = root;
  const toString = () => tabulate(shape, rows, parameters);
  const printers = {
    [Symbol.for("Deno.customInspect")]: toString,
    [Symbol.for("nodejs.util.inspect.custom")]: toString,
  };
  return { rows, parameters, toString, ...printers };
}
