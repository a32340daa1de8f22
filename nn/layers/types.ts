/** What a layer is. */
import type { Shape, Tensor } from "../../mod.ts";
import type { Recipe } from "../../optim/mod.ts";
import type { Activation, ActivationName } from "../activations/names.ts";
import type { Scaler } from "../data/scalers.ts";

/** How many steps of each sequence are real: for every input, or for some of several by name. */
export type Lengths =
  | Tensor
  | readonly (number | Lengths | null)[]
  | { readonly [input: string]: Lengths | undefined };

/** What a call of a layer may need besides its parameters and its input. */
export interface ApplyOptions<S = unknown> {
  /** Turns on dropout, and makes batch norm use the batch's own statistics. The default is false. */
  readonly training?: boolean;
  /** A random key, which dropout needs in training. Use a new one for each step. */
  readonly key?: Tensor;
  /** The running statistics, which batch norm needs outside training. */
  readonly state?: S;
  /** True where a query may see a key. One of `[batch, 1, keys]` hides steps from every layer. */
  readonly mask?: Tensor;
  /** `int32[batch]`: the steps of each sequence that are real. The rest is padding. */
  readonly lengths?: Lengths;
}

/** The options that a layer of your own gets. They can be passed on to any other layer. */
export interface LayerOptions<S = never, X = Tensor> extends ApplyOptions<S> {
  /** The real steps of this layer's input: one tensor, unless several inputs differ in them. */
  readonly lengths?: X extends Tensor ? Tensor : Lengths;
}

/** The shape of one example: a `Shape` for a tensor, and a pytree of them for a pytree. */
export type ShapeOf<X> = X extends Tensor ? Shape
  : X extends object ? { readonly [K in keyof X]: ShapeOf<X[K]> }
  : unknown;

/**
 * A function with parameters `P` and running statistics `S`, and the means to make them. It holds
 * neither. A `shape` is that of one example, and an `x` is a batch of examples. The input `X` and
 * the output `Y` are tensors, or pytrees of them.
 */
export interface Layer<P = unknown, S = unknown, X = Tensor, Y = Tensor> {
  /** What errors and summaries call it. */
  readonly name: string;
  /** New parameters: a plain pytree. */
  init(key: Tensor, shape: ShapeOf<X>): P;
  /** New running statistics: a plain pytree, with no leaves unless there is a batch norm. */
  initState(shape: ShapeOf<X>): S;
  /** The shape of one output. */
  outputShape(shape: ShapeOf<X>): ShapeOf<Y>;
  /** The outputs for a batch. */
  apply(params: P, x: X, options?: ApplyOptions<S>): Y;
  /** The outputs for a batch, and the next running statistics. */
  applyWithState(params: P, state: S, x: X, options?: ApplyOptions): [Y, S];
  /** The layers that it runs, if it is a container. */
  readonly layers?: readonly Layer[];
  /** How a built-in layer was made. */
  readonly recipe?: Recipe;
}

/** A layer of your own. Give `apply`, or else `initState` and `applyWithState`. */
export interface LayerDefinition<P = unknown, S = unknown, X = Tensor, Y = Tensor> {
  /** What errors, summaries and model files call it. */
  readonly name?: string;
  /** New parameters for examples of this shape. Without it they are null. */
  init?(key: Tensor, shape: ShapeOf<X>): P;
  /** New running statistics for examples of this shape. */
  initState?(shape: ShapeOf<X>): S;
  /** The outputs for a batch. */
  apply?(params: P, x: X, options: LayerOptions<S, X>): Y;
  /** The outputs for a batch, and the next running statistics. */
  applyWithState?(params: P, state: S, x: X, options: LayerOptions<never, X>): [Y, S];
}

/** Anything that can stand in a container. The last is a layer of several inputs or outputs. */
export type LayerLike =
  | Layer
  | LayerDefinition
  | Activation
  | ActivationName
  | Scaler
  | Pick<Layer<unknown, unknown, unknown, unknown>, "name" | "outputShape">;

/** The type of a layer's parameters. */
export type ParamsOf<L> = L extends { init(key: Tensor, shape: never): infer P } ? P : null;

/** The type of a layer's running statistics. */
export type StateOf<L> = L extends { initState(shape: never): infer S } ? S : null;

/** The type of a layer's input. */
export type InputOf<L> = L extends
  { applyWithState(params: never, state: never, x: infer X, options: never): unknown } ? X
  : L extends Activation ? Tensor
  : L extends (x: infer X) => unknown ? X
  : Tensor;

/** The type of a layer's output. */
export type OutputOf<L> = L extends { applyWithState(...args: never): [infer Y, unknown] } ? Y
  : L extends (x: never) => infer Y ? Y
  : Tensor;
