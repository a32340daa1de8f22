/** How a layer's parts get their public, checked face. */
import { evalShape, type Shape, Tensor, tree } from "../../mod.ts";
import * as np from "../../src/numpy/mod.ts";
import * as random from "../../src/random/mod.ts";
import { noMoreArguments } from "../../src/core/options.ts";
import { recorded, show } from "../arguments.ts";
import { exampleShapes, mapShapes } from "../pytrees.ts";
import { type Call, callOf } from "./call.ts";
import { type Padded, Steps } from "./steps.ts";
import type { ApplyOptions, Layer } from "./types.ts";

/** A layer whose input and output may be any pytrees. */
export type AnyLayer = Layer<unknown, unknown, unknown, unknown>;

/** An output, the next running statistics, and the padding of each tensor of the output. */
export interface Result<S = unknown> {
  readonly y: unknown;
  readonly state: S;
  readonly padded: readonly Padded[];
}

/** What every layer comes down to. */
export interface Parts<P = unknown, S = unknown> {
  readonly name: string;
  init(key: Tensor, shape: unknown): P;
  initState(shape: unknown): S;
  /** `state` is undefined if the caller gave none. */
  forward(params: P, state: S | undefined, x: unknown, call: Call): Result<S>;
  outputShape?(shape: unknown): unknown;
  /** Whether training changes its running statistics. */
  readonly stateful: boolean;
  readonly layers?: readonly AnyLayer[];
  /** For each of `layers`, its label and the shape of its input. */
  inside?(shape: unknown): [label: number | string, shape: unknown][];
  /** The function that the output comes from, or a pytree of them for several outputs. */
  readonly ending?: unknown;
  /** Whether it is known to take several inputs, so that a list of tensors is not one batch. */
  readonly several?: boolean;
  /** Whether it takes one tensor of any rank, and so cannot tell an example from a batch. */
  readonly anyRank?: boolean;
}

/** The insides of each finished layer, which containers call without repeating the checks. */
const finished = /* @__PURE__ */ new WeakMap<object, unknown>();

export function isLayer(value: unknown): value is AnyLayer {
  return finished.has(value as object);
}

export function partsOf(layer: AnyLayer): Parts {
  return finished.get(layer) as Parts;
}

function checkShapes(name: string, shapes: unknown): unknown {
  return mapShapes((shape) => {
    if (Array.isArray(shape) && shape.every((n) => Number.isInteger(n) && n > 0)) return [...shape];
    throw new TypeError(
      `${name}: expected the shape of one example without the batch axis, such as [784], but got ` +
        `${show(shape)}.`,
    );
  }, shapes);
}

/** Past this many inputs, a probe tries only all floats and all integers. */
const MIXED_INPUTS = 6;

/** Finds a layer's output shape by tracing it, with no arithmetic. */
function probe({ name, init, initState, forward }: Parts, shapes: unknown): unknown {
  const batch = 2;
  const trace = (integers: number) =>
    evalShape(() => {
      let input = 0;
      const x = mapShapes((shape) => {
        const dtype = integers >> input++ & 1 ? "int32" : undefined;
        return np.zeros([batch, ...shape], { dtype });
      }, shapes);
      const key = random.key(0);
      const { y } = forward(init(key, shapes), initState(shapes), x, callOf(name, x, { key }));
      const lost = tree.leaves(y).find((leaf) => leaf.shape[0] !== batch);
      if (!lost) return JSON.stringify(exampleShapes(y));
      throw new TypeError(
        `${name}: a batch of shape [${tree.leaves(x)[0].shape}] became [${lost.shape}]. Keep the ` +
          `batch axis first.`,
      );
    })();
  // A shape does not say what an input holds, and a lookup table takes only integers.
  let inputs = 0;
  mapShapes(() => inputs++, shapes);
  const mixes = inputs <= MIXED_INPUTS ? [...new Array(2 ** inputs - 1).keys()].slice(1) : [];
  const errors: unknown[] = [];
  for (const integers of [0, -1, ...mixes]) {
    try {
      return JSON.parse(trace(integers));
    } catch (error) {
      errors.push(error);
    }
  }
  throw errors[0];
}

/** Adds the check that catches a lone example, as `vmap` gives it, by the ranks that `init` saw. */
function watchingRanks<P, S>(parts: Parts<P, S>): Parts<P, S> {
  const ranks = new Set<number>();
  return {
    ...parts,
    init(key, shape) {
      ranks.add((shape as Shape).length);
      return parts.init(key, shape);
    },
    forward(params, state, x, call) {
      const { ndim } = x as Tensor;
      if (!ranks.has(ndim) || ranks.has(ndim - 1)) return parts.forward(params, state, x, call);
      throw new TypeError(
        `${parts.name}: init saw examples with ${ndim} axes, so ${
          show(x)
        } is one example and not ` +
          `a batch. Under vmap, add the batch axis: apply(params, x.slice(null)).slice(0).`,
      );
    },
  };
}

/** The output of a call, with zeros in the padding that lengths mark. */
export function outputOf({ y, padded }: Result): unknown {
  if (!padded.some((steps) => steps instanceof Steps)) return y;
  let i = 0;
  return tree.map((leaf) => {
    const steps = padded[i++];
    const fits = steps instanceof Steps && leaf.shape[steps.axis] === steps.real.shape[1];
    return fits && steps.given.lengths ? steps.fill(leaf) : leaf;
  }, y);
}

/** Puts the public, checked face on a layer's parts. */
export function finish<P, S, X = Tensor, Y = Tensor>(given: Parts<P, S>): Layer<P, S, X, Y> {
  const parts = given.anyRank ? watchingRanks(given) : given;
  const { name } = parts;
  let known: [input: string, output: unknown] | undefined;
  const run = (
    params: P,
    state: S | undefined,
    x: unknown,
    options: ApplyOptions,
  ): [unknown, S] => {
    const result = parts.forward(params, state, x, callOf(name, x, options));
    return [outputOf(result), result.state];
  };
  const layer: Layer<P, S, unknown, unknown> = {
    name,
    ...(parts.layers && { layers: parts.layers as Layer[] }),
    init(key, shape) {
      noMoreArguments(`${name}.init`, arguments, 2);
      if (key instanceof Tensor) return parts.init(key, checkShapes(name, shape));
      throw new TypeError(`${name}: init takes random.key(seed) first, not ${show(key)}.`);
    },
    initState(shape) {
      noMoreArguments(`${name}.initState`, arguments, 1);
      return parts.initState(checkShapes(name, shape));
    },
    outputShape(shape) {
      noMoreArguments(`${name}.outputShape`, arguments, 1);
      const input = JSON.stringify(checkShapes(name, shape));
      if (known?.[0] !== input) known = [input, parts.outputShape?.(shape) ?? probe(parts, shape)];
      return mapShapes((shape) => [...shape], known[1]);
    },
    apply(params, x, options = {}) {
      noMoreArguments(`${name}.apply`, arguments, 3);
      if (parts.stateful && options.training && options.state !== undefined) {
        throw new TypeError(
          `${name}: in training, apply would drop the new running statistics. Call ` +
            `applyWithState(params, state, x, options), which returns them.`,
        );
      }
      return run(params, options.state, x, options)[0];
    },
    applyWithState(params, state, x, options = {}) {
      noMoreArguments(`${name}.applyWithState`, arguments, 4);
      return run(params, state, x, options);
    },
  };
  finished.set(layer, parts);
  return layer as Layer<P, S, X, Y>;
}

/** Refuses a pytree where one tensor is needed, be it of values or of shapes. */
export function single<T extends Tensor | Shape>(name: string, input: unknown): T {
  const isShape = Array.isArray(input) && input.every((size) => typeof size === "number");
  if (input instanceof Tensor || isShape) return input as T;
  throw new TypeError(
    `${name}: it takes one tensor, but got ${show(input)}. Give each input a layer with ` +
      `nn.parallel, or join them with nn.concatenate().`,
  );
}

/** A built-in layer of one tensor, with no running statistics. */
export interface BuiltIn<P> extends Pick<Parts, "ending" | "anyRank"> {
  init?(key: Tensor, shape: Shape): P;
  /** The output and its padding, from the input and its own. */
  apply(params: P, x: Tensor, padded: Padded, call: Call): [Tensor, Padded];
}

/** A built-in layer, which records the call that made it. */
export function builtIn<P = null>(
  name: string,
  args: unknown[],
  { init, apply, ...traits }: BuiltIn<P>,
): Layer<P, null> {
  const layer = finish<P, null>({
    name,
    ...traits,
    stateful: false,
    init: (key, shape) => init?.(key, single<Shape>(name, shape)) ?? null as P,
    initState: () => null,
    forward(params, _state, x, call) {
      const [y, padded] = apply(params, single(name, x), call.padded[0], call);
      return { y, state: null, padded: [padded] };
    },
  });
  return recorded(name, args, layer);
}
