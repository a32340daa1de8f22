/** Layers that run side by side. */
import { Tensor, tree } from "../../mod.ts";
import * as random from "../../src/random/mod.ts";
import { noMoreArguments } from "../../src/core/options.ts";
import { isRecord, recorded, show } from "../arguments.ts";
import { keysOf, mapEntries } from "../pytrees.ts";
import { altered } from "./call.ts";
import { at } from "./containers.ts";
import { toLayer } from "./custom.ts";
import { type AnyLayer, finish, isLayer, partsOf, type Result } from "./layer.ts";
import type { InputOf, Layer, LayerLike, OutputOf, ParamsOf, StateOf } from "./types.ts";

/** A layer whose parameters, state and output have an entry for each of the branches `B`. */
export type Parallel<B> = Layer<
  { -readonly [K in keyof B]: ParamsOf<B[K]> },
  { -readonly [K in keyof B]: StateOf<B[K]> },
  Tensor | { readonly [K in keyof B]: InputOf<B[K]> },
  { -readonly [K in keyof B]: OutputOf<B[K]> }
>;

/**
 * Runs layers side by side. Each gets its own entry of the input, or all get the input if it is one
 * tensor. The output has an entry for each.
 *
 * @example
 * ```ts
 * import * as nn from "@pullback/pullback/nn";
 *
 * const inputs = nn.parallel({ image: nn.flatten(), table: nn.dense(8) });
 * const outputs = nn.parallel({ kind: nn.dense(3), price: nn.dense(1) });
 * const model = nn.sequential(inputs, nn.concatenate(), outputs);
 * console.log(model.outputShape({ image: [1, 8, 8], table: [5] })); // { kind: [3], price: [1] }
 * ```
 */
export function parallel<
  const B extends Readonly<Record<string, LayerLike>> | readonly LayerLike[],
>(
  branches: B,
): Parallel<B> {
  const name = "parallel";
  noMoreArguments(name, arguments, 1);
  const isGroup = Array.isArray(branches) || (isRecord(branches) && !isLayer(branches));
  if (!isGroup || keysOf(branches).length === 0) {
    throw new TypeError(
      `${name}: expected layers by name or in a list, such as { image: cnn, table: nn.dense(8) }.`,
    );
  }
  const keys = keysOf(branches), group = mapEntries(branches, toLayer);
  const layers = keys.map((key) => (group as Record<string, AnyLayer>)[key]);
  const each = <R>(f: (layer: AnyLayer, i: number) => R) =>
    mapEntries(group, (layer: AnyLayer, key, i) => at(name, key, layer, () => f(layer, i)));
  const entries = (what: string, given: unknown): unknown[] => {
    const node = given as Record<string, unknown>;
    const found = isRecord(node) || Array.isArray(node) ? keysOf(node) : [];
    if (JSON.stringify(found) === JSON.stringify(keys)) return keys.map((key) => node[key]);
    throw new TypeError(
      `${name}: expected ${what} for ${keys.join(", ")}, but got ${show(given)}.`,
    );
  };
  const isOne = (x: unknown) =>
    x instanceof Tensor || (Array.isArray(x) && x.every((size) => typeof size === "number"));
  const inputs = (x: unknown) => isOne(x) ? keys.map(() => x) : entries("an input", x);
  const fromShapes = (
    shape: unknown,
    f: (layer: AnyLayer, shape: unknown, i: number) => unknown,
  ) => {
    const shapes = inputs(shape);
    return each((layer, i) => f(layer, shapes[i], i));
  };
  const layer = finish<object, object, unknown, unknown>({
    name,
    layers,
    several: true,
    stateful: layers.some((layer) => partsOf(layer).stateful),
    ending: each((layer) => partsOf(layer).ending),
    inside: (shape) => inputs(shape).map((shape, i) => [keys[i], shape]),
    init: (key, shape) =>
      fromShapes(shape, (layer, shape, i) => layer.init(random.foldIn(key, i), shape)),
    initState: (shape) => fromShapes(shape, (layer, shape) => layer.initState(shape)),
    outputShape: (shape) => fromShapes(shape, (layer, shape) => layer.outputShape(shape)),
    forward(allParams, allStates, x, call) {
      const params = entries("parameters", allParams), xs = inputs(x);
      const states = allStates == null ? [] : entries("running statistics", allStates);
      const rest = [...call.padded], results: Result[] = [];
      each((layer, i) => {
        const padded = isOne(x) ? call.padded : rest.splice(0, tree.leaves(xs[i]).length);
        results.push(
          partsOf(layer).forward(params[i], states[i], xs[i], altered(call, { padded }, i)),
        );
      });
      return {
        y: each((_, i) => results[i].y),
        state: each((_, i) => results[i].state),
        padded: results.flatMap((result) => result.padded),
      };
    },
  });
  return recorded(name, [mapEntries(branches, (branch) => branch)], layer) as Parallel<B>;
}
