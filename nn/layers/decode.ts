/** Running a causal model a few steps at a time, with a cache of the steps before. */
import { type Tensor, tree } from "../../mod.ts";
import * as np from "../../src/numpy/mod.ts";
import { checkOptions, noMoreArguments } from "../../src/core/options.ts";
import { checkCounts, countTo, isFloat, leading, show, visibleValues } from "../arguments.ts";
import { altered, callOf, type Decoding } from "./call.ts";
import { toLayer } from "./custom.ts";
import { outputOf, partsOf, single } from "./layer.ts";
import { givenOf, place } from "./steps.ts";
import type { ApplyOptions, Layer } from "./types.ts";

/** What `decode` keeps of the steps so far. It is a plain pytree, whose shapes never change. */
export interface Cache {
  /** `int32[batch]`: the steps that each sequence has had. */
  readonly lengths: Tensor;
  /** `int32[capacity]`: the positions that there is room for. */
  readonly slots: Tensor;
  /** The keys and values of each attention layer, and the carry of each recurrent one, in order. */
  readonly layers: object[];
}

/** Where to go on from. Give `capacity` in the first call, and `cache` after it. */
export interface DecodeOptions<S = unknown> extends Pick<ApplyOptions<S>, "state" | "lengths"> {
  /** The most steps that a sequence will have, with those of the prompt. */
  readonly capacity?: number;
  /** What the call before returned. */
  readonly cache?: Cache;
}

function startOf(x: Tensor, { cache, capacity }: DecodeOptions): Cache {
  if ((cache === undefined) === (capacity === undefined)) {
    throw new TypeError("decode: give { capacity } for the prompt, and { cache } after it.");
  }
  if (cache === undefined) {
    checkCounts("decode", { capacity });
    const lengths = np.zerosLike(x, { shape: [x.shape[0]], dtype: "int32" });
    return { lengths, slots: countTo(capacity!, x), layers: [] };
  }
  if (cache?.lengths?.size === x.shape[0] && Array.isArray(cache.layers)) return cache;
  throw new TypeError(
    `decode: the cache must be one that decode returned for ${x.shape[0]} sequences, not ${
      show(cache)
    }.`,
  );
}

/**
 * The outputs for the next steps `x` of some sequences, and the cache for the steps after them. They
 * are what `apply` gives on the whole sequences, at the cost of the new steps alone. With `lengths`,
 * each sequence goes on from its own end. To pass the capacity is an error, or gives NaN under `jit`.
 *
 * @example
 * ```ts
 * import { np, random } from "@pullback/pullback";
 * import * as nn from "@pullback/pullback/nn";
 *
 * const block = nn.transformerBlock(2, { causal: true, rotary: true });
 * const model = nn.sequential(nn.embedding(10, 8), block, nn.dense(10));
 * const params = model.init(random.key(0), [3]), prompt = np.array([[1, 2, 3]], { dtype: "int32" });
 *
 * const [logits, cache] = nn.decode(model, params, prompt, { capacity: 16 });
 * const next = logits.slice(":", "-1:").argmax(-1);
 * console.log(nn.decode(model, params, next, { cache })[0].shape); // [1, 1, 10]
 * ```
 */
export function decode<P, S, Y>(
  model: Layer<P, S, Tensor, Y>,
  params: NoInfer<P>,
  x: Tensor,
  options: DecodeOptions<NoInfer<S>>,
): [Y, Cache] {
  const name = "decode";
  noMoreArguments(name, arguments, 4);
  const { state, lengths, ...from } = checkOptions(name, options, [
    "capacity",
    "cache",
    "state",
    "lengths",
  ]);
  const plain = callOf(name, x, { lengths });
  if (single<Tensor>(name, x).ndim < 2) {
    throw new TypeError(
      `${name}: expected [batch, time, ...], but got ${show(x)}. One step is [batch, 1].`,
    );
  }
  const { lengths: before, slots, layers: old } = startOf(x, from), [batch, time] = x.shape;
  const added = givenOf(plain.padded[0]).lengths ?? np.fullLike(before, time, { shape: [batch] });
  const steps = place(name, x, { lengths: added }, 1)!;
  const after = before.add(steps.lengths), fits = after.le(slots.size);
  if (visibleValues(fits)?.includes(0)) {
    throw new RangeError(
      `${name}: the cache is full: its capacity is ${slots.size} steps. Start with a greater one.`,
    );
  }
  const layers: object[] = [];
  const decoding: Decoding = {
    positions: before.slice(":", null).add(countTo(time, x)),
    slots,
    update<T>(f: (entry: T | undefined) => T): T {
      const entry = f(old[layers.length] as T | undefined);
      layers.push(entry as object);
      return entry;
    },
  };
  const call = altered(plain, { padded: [steps], decoding });
  const result = partsOf(toLayer(model)).forward(params, state, x, call);
  if (from.cache && layers.length !== old.length) {
    throw new TypeError(
      `${name}: the cache is for ${old.length} layers, but this model has ${layers.length} that keep one.`,
    );
  }
  const spoil = (y: Tensor) => isFloat(y) ? np.where(leading(fits, y.ndim), y, NaN) : y;
  return [tree.map(spoil, outputOf(result)) as Y, { lengths: after, slots, layers }];
}
