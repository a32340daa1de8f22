/** Layers that are made of other layers. */
import { random, type Shape, type Tensor } from "../../mod.ts";
import { recorded, sameShape, show } from "../arguments.ts";
import {
  finish,
  type Forward,
  type Layer,
  type LayerLike,
  optionsFor,
  type ParamsOf,
  partsOf,
  type StateOf,
  toLayer,
} from "./layer.ts";

/** A layer whose parameters and state are arrays, with an entry for each of the layers `L`. */
export type Sequence<L extends readonly unknown[]> = Layer<
  { -readonly [K in keyof L]: ParamsOf<L[K]> },
  { -readonly [K in keyof L]: StateOf<L[K]> }
>;

/** Runs `f`, and puts the layer's name and position in front of any error. */
function at<R>(container: string, position: number, { name }: Layer, f: () => R): R {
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
  shape(input: Shape, output: Shape): void;
  value(input: Tensor, output: Tensor): Tensor;
}

/** Layers in order. Positions count from 0, as the array of parameters does. */
export function sequence(name: string, given: readonly LayerLike[], join?: Join): Layer {
  if (given.some(Array.isArray)) {
    throw new TypeError(`${name}: got an array. Spread it, as in ${name}(...layers).`);
  }
  const layers = given.map(toLayer);
  const each = <R>(shape: Shape, f: (layer: Layer, shape: Shape, i: number) => R): R[] => {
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
  const forward: Forward<unknown[], unknown[]> = (params, states, x, options) => {
    checkList("parameters", params);
    if (states != null) checkList("running statistics", states);
    let y = x;
    const next = layers.map((layer, i) => {
      const state = states?.[i];
      const own = optionsFor(options, i, state);
      const result = at(name, i, layer, () => partsOf(layer).forward(params[i], state, y, own));
      y = result[0];
      return result[1];
    });
    join?.shape(x.shape.slice(1), y.shape.slice(1));
    return [join ? join.value(x, y) : y, next];
  };
  return finish<unknown[], unknown[]>({
    name,
    layers,
    forward,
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
export function sequential<L extends readonly LayerLike[]>(...layers: L): Sequence<L> {
  return recorded("sequential", [...layers], sequence("sequential", layers)) as Sequence<L>;
}

const SKIP: Join = {
  shape(input, output) {
    if (sameShape(input, output)) return;
    throw new TypeError(
      `residual: the layers turn [${input}] into [${output}], which cannot be added to it. End ` +
        `with a layer that restores the shape.`,
    );
  },
  value: (input, output) => input.add(output),
};

/** Runs layers in order, as `sequential` does, and adds the input to their output. */
export function residual<L extends readonly LayerLike[]>(...layers: L): Sequence<L> {
  return recorded("residual", [...layers], sequence("residual", layers, SKIP)) as Sequence<L>;
}
