/** A table of a model's layers. */
import { evalShape, type Shape, tree } from "../../mod.ts";
import * as random from "../../src/random/mod.ts";
import { noMoreArguments } from "../../src/core/options.ts";
import { product } from "../arguments.ts";
import { toLayer } from "./custom.ts";
import { type AnyLayer, partsOf } from "./layer.ts";
import type { LayerLike } from "./types.ts";

/** One layer of a summary. */
export interface SummaryRow {
  /** Its position in each container on the way to it, such as `[2, 0]`. */
  readonly path: readonly number[];
  /** Its key, if it is a branch of `parallel`. */
  readonly branch?: string;
  /** Its name. */
  readonly name: string;
  /** The shape of one output. For several outputs it is a pytree of shapes. */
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
function rowsOf(
  layer: AnyLayer,
  shape: unknown,
  path: number[],
  label?: number | string,
): SummaryRow[] {
  const outputShape = layer.outputShape(shape) as Shape;
  const row = {
    path,
    ...typeof label === "string" && { branch: label },
    name: layer.name,
    outputShape,
  };
  const inner = (partsOf(layer).inside?.(shape) ?? []).map(([label, shape], i) =>
    rowsOf(layer.layers![i], shape, [...path, i], label)
  );
  const counts = layer.layers
    ? inner.map(([child]) => child.parameters)
    : evalShape(() => tree.leaves(layer.init(random.key(0), shape)))().map((x) => product(x.shape));
  return [{ ...row, parameters: counts.reduce((a, b) => a + b, 0) }, ...inner.flat()];
}

function tabulate(input: unknown, rows: readonly SummaryRow[], total: number): string {
  const count = (n: number) => n.toLocaleString("en-US");
  const list = (shape: unknown) =>
    JSON.stringify(shape).replace(/[,:]/g, "$& ").replaceAll('"', "");
  const cells = [
    ["layer", "output", "parameters"],
    ["input", list(input), ""],
    ...rows.map(({ path, branch, name, outputShape, parameters }) => [
      path.length > 0 ? `${"  ".repeat(path.length - 1)}${branch ?? path.at(-1)} ${name}` : name,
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
export function summary(model: LayerLike, shape: Shape | object): Summary {
  noMoreArguments("summary", arguments, 2);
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
