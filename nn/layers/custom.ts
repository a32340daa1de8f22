/** How a function, or a few lines of definition, become a layer. */
import { type Tensor, tree } from "../../mod.ts";
import { noMoreArguments } from "../../src/core/options.ts";
import { type ActivationName, activationName, toActivation } from "../activations/names.ts";
import { recorded, show } from "../arguments.ts";
import type { Scaler } from "../data/scalers.ts";
import { areTensors } from "../pytrees.ts";
import { altered, type Call, optionsOf } from "./call.ts";
import { missingState } from "./expect.ts";
import { Follower, type Opaque } from "./following.ts";
import { type AnyLayer, finish, isLayer } from "./layer.ts";
import { givenOf, heeded } from "./steps.ts";
import type { Layer, LayerDefinition, LayerOptions } from "./types.ts";

type Definition = LayerDefinition<unknown, unknown, unknown, unknown>;

function checkOutput(name: string, y: unknown): unknown {
  if (areTensors(y)) return y;
  throw new TypeError(
    `${name}: a layer must return a tensor, or an object of tensors, but this one returned ${
      show(y)
    }.`,
  );
}

/** `bare` is the function that the definition wraps, if it wraps one. */
function define(definition: Definition, bare?: unknown): AnyLayer {
  const { name = "layer", apply, applyWithState, initState } = definition ?? {};
  if (typeof apply !== "function" && !(typeof applyWithState === "function" && initState)) {
    throw new TypeError(
      `${name}: ${show(definition)} is not a layer. Give a function of one tensor, or an object ` +
        `with apply, or one with initState and applyWithState.`,
    );
  }
  const run = (params: unknown, state: unknown, x: unknown, call: Call): [unknown, unknown] => {
    if (apply) {
      const y = definition.apply!(params, x, optionsOf(call, x, state));
      return [checkOutput(name, y), state ?? null];
    }
    if (state == null) throw missingState(name);
    const result = definition.applyWithState!(params, state, x, optionsOf(call, x) as LayerOptions);
    if (Array.isArray(result)) return [checkOutput(name, result[0]), result[1]];
    throw new TypeError(`${name}: applyWithState must return [y, state], not ${show(result)}.`);
  };
  const follower = new Follower(name, bare !== undefined);
  return finish<unknown, unknown, unknown, unknown>({
    name,
    stateful: !apply,
    ending: bare,
    init: (key, shape) => definition.init?.(key, shape) ?? null,
    initState: (shape) => definition.initState?.(shape) ?? null,
    forward(params, given, x, call) {
      for (const { lengths } of bare ? [] : call.padded.map(givenOf)) {
        if (lengths) heeded.add(lengths);
      }
      const [inputs, def] = tree.flatten(x);
      const trial: Opaque = (inputs, padded) => {
        const plain = altered(call, { padded, mask: undefined, decoding: undefined });
        return tree.leaves(run(params, given, tree.unflatten(def, inputs), plain)[0]);
      };
      let y: unknown, state: unknown;
      const padded = follower.follow(trial, inputs, call.padded, (inputs) => {
        [y, state] = run(params, given, tree.unflatten(def, inputs), call);
        return tree.leaves(y);
      });
      return { y, state, padded };
    },
  });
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
export function layer<P = null, S = null, X = Tensor, Y = Tensor>(
  definition: LayerDefinition<P, S, X, Y>,
): Layer<P, S, X, Y> {
  noMoreArguments("layer", arguments, 1);
  return define(definition as Definition) as Layer<P, S, X, Y>;
}

/** Calls a function that stands for a layer, and catches one that makes a layer instead. */
function callBare(f: (x?: Tensor) => unknown, x: Tensor): unknown {
  let y: unknown;
  try {
    y = f(x);
  } catch (error) {
    try {
      y = f.length === 0 && f();
    } catch {
      throw error;
    }
    if (!isLayer(y)) throw error;
  }
  if (!isLayer(y)) return y;
  throw new TypeError(`${y.name}: this function makes a layer, so call it: ${y.name}().`);
}

/** Whatever can stand in a container, as a layer. */
export function toLayer(given: unknown): AnyLayer {
  if (isLayer(given)) return given;
  if (typeof given === "string") return toLayer(toActivation("layer", given as ActivationName));
  const wrap = (name: string, f: (x: Tensor) => unknown) =>
    define({ name, apply: (_, x) => callBare(f as () => unknown, x as Tensor) }, f);
  const made = typeof given === "function"
    ? wrap(activationName(given) ?? (given.name || "function"), given as (x: Tensor) => unknown)
    : typeof given === "object" && given !== null && "transform" in given
    ? wrap("scaler", (x) => (given as Scaler).transform(x))
    : define(given as Definition);
  return recorded("toLayer", [given], made);
}
