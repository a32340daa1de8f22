/** What passes between the layers of a model besides their values. */
import { type Tensor, tree } from "../../mod.ts";
import * as random from "../../src/random/mod.ts";
import { checkOptions } from "../../src/core/options.ts";
import { show } from "../arguments.ts";
import { areTensors } from "../pytrees.ts";
import { givenOf, type Padded, paddingOf } from "./steps.ts";
import type { ApplyOptions, LayerOptions, Lengths } from "./types.ts";

/** A call of `decode` under way. */
export interface Decoding {
  /** `int32[batch, time]`: where each new step stands in its sequence. */
  readonly positions: Tensor;
  /** Every position that the cache has room for. */
  readonly slots: Tensor;
  /** Replaces the calling layer's entry in the cache, which is undefined at first. */
  update<T>(f: (entry: T | undefined) => T): T;
}

/** What only the library sets. */
export interface Circumstances {
  /** `bool[batch]`: false for an example of weight 0, which batch statistics must leave out. */
  readonly present?: Tensor;
  readonly decoding?: Decoding;
}

/** One call of one layer. */
export interface Call extends Circumstances {
  readonly training: boolean;
  readonly key?: Tensor;
  readonly mask?: Tensor;
  /** An entry for each tensor of the input, in the order of its leaves. */
  readonly padded: readonly Padded[];
}

/** The circumstances ride under this key through a layer of the user's that passes its options on. */
const CIRCUMSTANCES = /* @__PURE__ */ Symbol("circumstances");

/** The call that a user's arguments ask for. */
export function callOf(
  name: string,
  x: unknown,
  options: ApplyOptions,
  circumstances?: Circumstances,
): Call {
  checkOptions(name, options, ["training", "key", "state", "mask", "lengths"]);
  if (!areTensors(x)) {
    throw new TypeError(
      `${name}: the input must be a tensor, or an object of tensors, not ${show(x)}. Call ` +
        `apply(params, np.array(x)).`,
    );
  }
  const { training = false, mask, lengths } = options;
  const padded = paddingOf(name, x, tree.leaves(x), lengths, mask);
  return {
    ...circumstances ?? (options as { [CIRCUMSTANCES]?: Circumstances })[CIRCUMSTANCES],
    training,
    mask,
    padded,
    get key() {
      return options.key;
    },
  };
}

/** A call with some fields changed. Its key is derived only if a layer asks for it. */
export function altered(call: Call, changes: Partial<Call>, part?: number): Call {
  const { training, mask, padded, present, decoding } = call;
  return {
    ...{ training, mask, padded, present, decoding, ...changes },
    get key() {
      const { key } = call;
      return key && part !== undefined ? random.foldIn(key, part) : key;
    },
  };
}

/** The options that a layer of the user's gets for a call. */
export function optionsOf<S>(call: Call, x: unknown, state?: S): LayerOptions<S> {
  const { training, mask, present, decoding } = call;
  const each = call.padded.map((padded) => givenOf(padded).lengths ?? null);
  const lengths = new Set(each).size === 1
    ? each[0] ?? undefined
    : tree.unflatten<Lengths>(tree.flatten(x)[1], each);
  return {
    training,
    mask,
    state,
    lengths: lengths as Tensor,
    get key() {
      return call.key;
    },
    ...(present || decoding) && { [CIRCUMSTANCES]: { present, decoding } },
  };
}

/** Refuses to decode through a layer whose output for a step depends on steps that it cannot keep. */
export function refuseDecoding(
  name: string,
  call: Call,
  remedy = "Use apply on the whole sequence",
): void {
  if (!call.decoding) return;
  throw new TypeError(`${name}: it mixes steps in a way that decode cannot follow. ${remedy}.`);
}
