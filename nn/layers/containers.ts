/** Layers that are made of other layers. */
import { type Tensor, tree } from "../../mod.ts";
import * as random from "../../src/random/mod.ts";
import { recorded, show } from "../arguments.ts";
import { exampleShapes } from "../pytrees.ts";
import { altered } from "./call.ts";
import { toLayer } from "./custom.ts";
import { type AnyLayer, finish, partsOf, type Result } from "./layer.ts";
import type { InputOf, Layer, LayerLike, OutputOf, ParamsOf, StateOf } from "./types.ts";

/** A layer whose parameters and state are arrays, with an entry for each of the layers `L`. */
export type Sequence<L extends readonly unknown[]> = Layer<
  { -readonly [K in keyof L]: ParamsOf<L[K]> },
  { -readonly [K in keyof L]: StateOf<L[K]> },
  L extends readonly [infer First, ...unknown[]] ? InputOf<First> : Tensor,
  L extends readonly [...unknown[], infer Last] ? OutputOf<Last> : Tensor
>;

/** Runs `f`, and puts the layer's name and position in front of any error. */
export function at<R>(
  container: string,
  position: number | string,
  { name }: AnyLayer,
  f: () => R,
): R {
  try {
    return f();
  } catch (cause) {
    if (!(cause instanceof Error)) throw cause;
    const inner = cause.message.startsWith(`${name}: `)
      ? cause.message.slice(name.length + 2)
      : cause.message;
    const Kind = [TypeError, RangeError].find((kind) => cause instanceof kind) ?? Error;
    throw new Kind(`${container}: layer ${position} (${name}): ${inner}`, { cause });
  }
}

/** How a container's output comes from its input and the output of its last layer. */
interface Join {
  shape(input: unknown, output: unknown): void;
  value(input: unknown, output: unknown): unknown;
}

/** Layers in order. Positions count from 0, as the array of parameters does. */
export function sequence(name: string, given: readonly unknown[], join?: Join): AnyLayer {
  if (given.some(Array.isArray)) {
    throw new TypeError(`${name}: got an array. Spread it, as in ${name}(...layers).`);
  }
  const layers = given.map(toLayer);
  const each = <R>(shape: unknown, f: (layer: AnyLayer, shape: unknown, i: number) => R): R[] => {
    const input = shape;
    return layers.map((layer, i) => {
      const last = i === layers.length - 1;
      const result = at(name, i, layer, () => f(layer, shape, i));
      if (!last || join) shape = at(name, i, layer, () => layer.outputShape(shape));
      if (last) join?.shape(input, shape);
      return result;
    });
  };
  const checkList = (what: string, list: unknown) => {
    if (Array.isArray(list) && list.length === layers.length) return;
    throw new TypeError(
      `${name}: expected ${what} for ${layers.length} layers, but got ${show(list)}. Pass what ` +
        `this model's ${what === "parameters" ? "init" : "initState"} returned.`,
    );
  };
  return finish<unknown[], unknown[], unknown, unknown>({
    name,
    layers,
    forward(params, states, x, call) {
      checkList("parameters", params);
      if (states != null) checkList("running statistics", states);
      let last: Result = { y: x, state: null, padded: call.padded };
      const state = layers.map((layer, i) => {
        const own = altered(call, { padded: last.padded }, i);
        last = at(
          name,
          i,
          layer,
          () => partsOf(layer).forward(params[i], states?.[i], last.y, own),
        );
        return last.state;
      });
      join?.shape(exampleShapes(x), exampleShapes(last.y));
      return { y: join ? join.value(x, last.y) : last.y, state, padded: last.padded };
    },
    inside: (shape) => each(shape, (_, shape, i) => [i, shape]),
    several: layers.slice(0, 1).some((layer) => partsOf(layer).several),
    ending: join ? undefined : layers.map((layer) => partsOf(layer).ending).at(-1),
    stateful: layers.some((layer) => partsOf(layer).stateful),
    init: (key, shape) =>
      each(shape, (layer, shape, i) => layer.init(random.foldIn(key, i), shape)),
    initState: (shape) => each(shape, (layer, shape) => layer.initState(shape)),
    outputShape: (shape) => each(shape, (layer, shape) => layer.outputShape(shape)).at(-1) ?? shape,
  });
}

/**
 * Runs layers in order. Its parameters are an array with an entry for each, null if it has none.
 *
 * @example
 * ```ts
 * import { np, random } from "@pullback/pullback";
 * import * as nn from "@pullback/pullback/nn";
 *
 * const model = nn.sequential(nn.dense(16), nn.relu, nn.dense(3));
 * const params = model.init(random.key(0), [4]);
 * console.log(params[0].w.shape, model.apply(params, np.ones([5, 4])).shape); // [4, 16] [5, 3]
 * ```
 */
export function sequential<L extends readonly LayerLike[]>(...layers: L): Sequence<L>;
/** The same, with functions that take or give several tensors among the layers. */
export function sequential<L extends readonly (LayerLike | ((x: never) => object))[]>(
  ...layers: L
): Sequence<L>;
export function sequential(...layers: unknown[]): unknown {
  return recorded("sequential", [...layers], sequence("sequential", layers));
}

const SKIP: Join = {
  shape(input, output) {
    const [from, to] = [input, output].map((shape) => JSON.stringify(shape));
    if (from === to) return;
    throw new TypeError(
      `residual: the layers turn ${from} into ${to}, which cannot be added to it. End with a ` +
        `layer that restores the shape.`,
    );
  },
  value: (input, output) => tree.map((a, b) => a.add(b), input, output),
};

/** Runs layers in order, as `sequential` does, and adds the input to their output. */
export function residual<L extends readonly LayerLike[]>(...layers: L): Sequence<L> {
  return recorded("residual", [...layers], sequence("residual", layers, SKIP)) as Sequence<L>;
}
