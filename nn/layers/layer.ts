/** What a layer is, and how a function or a few lines of definition become one. */
import { type DType, evalShape, np, random, type Shape, Tensor } from "../../mod.ts";
import type { Recipe } from "../../optim/mod.ts";
import { checkOptions, recorded, sameShape, show } from "../arguments.ts";
import type { Scaler } from "../data/scalers.ts";

/** What a call of a layer may need besides its parameters and its input. */
export interface ApplyOptions<S = unknown> {
  /** Turns on dropout, and makes batch norm use the batch's own statistics. The default is false. */
  readonly training?: boolean;
  /** A random key, which dropout needs in training. Use a new one for each step. */
  readonly key?: Tensor;
  /** The running statistics, which batch norm needs outside training. */
  readonly state?: S;
  /** For attention: true where a query may see a key. See `multiHeadAttention` for its shapes. */
  readonly mask?: Tensor;
}

/**
 * A function with parameters `P` and running statistics `S`, and the means to make them. It holds
 * neither. A `shape` is that of one example, and an `x` is a batch of examples.
 */
export interface Layer<P = unknown, S = unknown> {
  /** What errors and summaries call it. */
  readonly name: string;
  /** New parameters: a plain pytree. */
  init(key: Tensor, shape: Shape): P;
  /** New running statistics: a plain pytree, with no leaves unless there is a batch norm. */
  initState(shape: Shape): S;
  /** The shape of one output. */
  outputShape(shape: Shape): Shape;
  /** The outputs for a batch. */
  apply(params: P, x: Tensor, options?: ApplyOptions<S>): Tensor;
  /** The outputs for a batch, and the next running statistics. */
  applyWithState(params: P, state: S, x: Tensor, options?: ApplyOptions<S>): [Tensor, S];
  /** The layers that it runs in order, if it is a container. */
  readonly layers?: readonly Layer[];
  /** How a built-in layer was made. */
  readonly recipe?: Recipe;
}

/** A layer of your own. Give `apply`, or else `initState` and `applyWithState`. */
export interface LayerDefinition<P = unknown, S = unknown> {
  /** What errors, summaries and model files call it. */
  readonly name?: string;
  /** New parameters for examples of this shape. Without it they are null. */
  init?(key: Tensor, shape: Shape): P;
  /** New running statistics for examples of this shape. */
  initState?(shape: Shape): S;
  /** The outputs for a batch. */
  apply?(params: P, x: Tensor, options: ApplyOptions<S>): Tensor;
  /** The outputs for a batch, and the next running statistics. */
  applyWithState?(params: P, state: S, x: Tensor, options: ApplyOptions<S>): [Tensor, S];
}

/** A function of one tensor, such as `nn.relu`. */
export type Activation = (x: Tensor) => Tensor;

/** Anything that can stand in a container. */
export type LayerLike = Layer | LayerDefinition | Activation | Scaler;

/** The type of a layer's parameters. */
export type ParamsOf<L> = L extends { init(key: Tensor, shape: Shape): infer P } ? P : null;

/** The type of a layer's running statistics. */
export type StateOf<L> = L extends { initState(shape: Shape): infer S } ? S : null;

/** What every layer comes down to. `state` is undefined if the caller gave none. */
export type Forward<P, S> = (
  params: P,
  state: S | undefined,
  x: Tensor,
  options: ApplyOptions,
) => [Tensor, S];

interface Parts<P, S> extends Pick<Layer<P, S>, "name" | "init" | "initState" | "layers"> {
  readonly forward: Forward<P, S>;
  readonly outputShape?: (shape: Shape) => Shape;
  readonly stateful: boolean;
}

/** The insides of each finished layer, which containers call without repeating the checks. */
const finished = new WeakMap<object, unknown>();

export function partsOf<P, S>(layer: Layer<P, S>): Parts<P, S> {
  return finished.get(layer) as Parts<P, S>;
}

function checkShape(name: string, shape: Shape): Shape {
  if (Array.isArray(shape) && shape.every((n) => Number.isInteger(n) && n > 0)) return shape;
  throw new TypeError(
    `${name}: expected the shape of one example without the batch axis, such as [784], but got ` +
      `${show(shape)}.`,
  );
}

/** Finds a layer's output shape by tracing it, with no arithmetic. */
function probe<P, S>({ name, init, initState, forward }: Parts<P, S>, shape: Shape): Shape {
  const batch = 2;
  const trace = (dtype?: DType) =>
    evalShape(() => {
      const key = random.key(0);
      const x = np.zeros([batch, ...shape], { dtype });
      return forward(init(key, shape), initState(shape), x, { key })[0];
    })().shape;
  let output: Shape;
  try {
    output = trace();
  } catch (error) {
    // A shape does not say what the input holds, and a lookup table takes only integers.
    try {
      output = trace("int32");
    } catch {
      throw error;
    }
  }
  if (output[0] === batch) return output.slice(1);
  throw new TypeError(
    `${name}: a batch of shape [${[
      batch,
      ...shape,
    ]}] became [${output}]. Keep the batch axis first.`,
  );
}

/** Puts the public, checked face on a layer's parts. */
export function finish<P, S>(parts: Parts<P, S>): Layer<P, S> {
  const { name, forward } = parts;
  let known: [input: Shape, output: Shape] | undefined;
  const run = (params: P, state: S | undefined, x: Tensor, options: ApplyOptions) => {
    checkOptions(name, options, ["training", "key", "state", "mask"]);
    if (x instanceof Tensor) return forward(params, state, x, options);
    throw new TypeError(
      `${name}: the input must be a tensor, not ${show(x)}. Call apply(params, np.array(x)).`,
    );
  };
  const layer: Layer<P, S> = {
    name,
    ...(parts.layers && { layers: parts.layers }),
    init(key, shape) {
      if (key instanceof Tensor) return parts.init(key, checkShape(name, shape));
      throw new TypeError(`${name}: init takes random.key(seed) first, not ${show(key)}.`);
    },
    initState: (shape) => parts.initState(checkShape(name, shape)),
    outputShape(shape) {
      checkShape(name, shape);
      if (!known || !sameShape(known[0], shape)) {
        known = [[...shape], parts.outputShape?.(shape) ?? probe(parts, shape)];
      }
      return [...known[1]];
    },
    apply(params, x, options = {}) {
      if (parts.stateful && options.training && options.state !== undefined) {
        throw new TypeError(
          `${name}: in training, apply would drop the new running statistics. Call ` +
            `applyWithState(params, state, x, options), which returns them.`,
        );
      }
      return run(params, options.state, x, options)[0];
    },
    applyWithState: (params, state, x, options = {}) => run(params, state, x, options),
  };
  finished.set(layer, parts);
  return layer;
}

/** The error for a layer that is called without its running statistics. */
export function missingState(name: string): TypeError {
  return new TypeError(
    `${name}: the running statistics are missing. Pass them as apply(params, x, { state }). They ` +
      `start as model.initState(shape), are updated by applyWithState, and are run.state after fit.`,
  );
}

function checkOutput(name: string, y: Tensor): Tensor {
  if (y instanceof Tensor) return y;
  throw new TypeError(`${name}: a layer must return a tensor, but this one returned ${show(y)}.`);
}

/**
 * Completes a definition into a layer, and infers its types. Containers and `fit` also take the
 * bare definition.
 *
 * @example
 * ```ts
 * import { np, random } from "@pullback/pullback";
 * import * as nn from "@pullback/pullback/nn";
 *
 * const gain = nn.layer({
 *   name: "gain",
 *   init: (_key, shape) => ({ scale: np.ones(shape) }),
 *   apply: ({ scale }, x) => x.mul(scale),
 * });
 * console.log(gain.apply(gain.init(random.key(0), [2]), np.array([[1, 2]])));
 * ```
 */
export function layer<P = null, S = null>(definition: LayerDefinition<P, S>): Layer<P, S> {
  const { name = "layer", apply, applyWithState, initState } = definition ?? {};
  if (typeof apply !== "function" && !(typeof applyWithState === "function" && initState)) {
    throw new TypeError(
      `${name}: ${show(definition)} is not a layer. Give a function of one tensor, or an object ` +
        `with apply, or one with initState and applyWithState.`,
    );
  }
  return finish<P, S>({
    name,
    stateful: !apply,
    init: (key, shape) => definition.init?.(key, shape) ?? null as P,
    initState: (shape) => definition.initState?.(shape) ?? null as S,
    forward(params, state, x, options) {
      const own = options as ApplyOptions<S>;
      if (apply) return [checkOutput(name, definition.apply!(params, x, own)), state ?? null as S];
      if (state == null) throw missingState(name);
      const result = definition.applyWithState!(params, state, x, own);
      if (Array.isArray(result)) return [checkOutput(name, result[0]), result[1]];
      throw new TypeError(`${name}: applyWithState must return [y, state], not ${show(result)}.`);
    },
  });
}

/** A built-in layer, which records the call that made it. */
export function builtIn<P = null>(
  name: string,
  args: unknown[],
  definition: LayerDefinition<P, null>,
): Layer<P, null> {
  return recorded(name, args, layer({ name, ...definition }));
}

function fromFunction(f: Activation): Layer {
  const name = f.name || "function";
  const apply = (_: null, x: Tensor) => {
    const y: object = f(x);
    if (!finished.has(y)) return y as Tensor;
    throw new TypeError(`${name}: this function makes a layer, so call it: ${name}().`);
  };
  return layer({ name, apply });
}

/** Whatever can stand in a container, as a layer. */
export function toLayer(given: LayerLike): Layer {
  if (finished.has(given)) return given as Layer;
  if (typeof given === "function") return recorded("toLayer", [given], fromFunction(given));
  const definition = typeof given === "object" && given !== null && "transform" in given
    ? { name: "scaler", apply: (_: unknown, x: Tensor) => given.transform(x) }
    : given;
  return recorded("toLayer", [given], layer(definition));
}

/** The options for one part of a layer. Its key is derived only if the part asks for it. */
export function optionsFor(options: ApplyOptions, part: number, state?: unknown): ApplyOptions {
  return {
    training: options.training ?? false,
    mask: options.mask,
    state,
    get key() {
      const { key } = options;
      return key && random.foldIn(key, part);
    },
  };
}

/** Refuses an input that a layer cannot take. `expected` completes "expected …". */
export function expectInput(name: string, x: Tensor, fits: boolean, expected: string): void {
  if (!fits) throw new TypeError(`${name}: expected ${expected}, but got ${show(x)}.`);
}

/** Refuses an example's shape at `init`. `axes` names the axes that it must have. */
export function expectAxes(name: string, shape: Shape, fits: boolean, axes: string): void {
  if (fits) return;
  throw new TypeError(
    `${name}: one example must have the shape [${axes}], without the batch axis, but has [${shape}].`,
  );
}

/** Refuses parameters that were not made by this kind of layer. */
export function expectParams(name: string, params: unknown, ...fields: string[]): void {
  if (fields.every((field) => (params as Record<string, unknown>)?.[field] != null)) return;
  throw new TypeError(
    `${name}: expected parameters with ${fields.join(" and ")}, but got ${show(params)}. ` +
      `Pass what this model's init returned.`,
  );
}
