/** Scaled dot-product attention, with no parameters. */
import type { Shape, Tensor } from "../../mod.ts";
import * as np from "../../src/numpy/mod.ts";
import { noMoreArguments } from "../../src/core/options.ts";
import { softmax } from "../activations.ts";
import { checkCounts, countTo, show, withDefaults } from "../arguments.ts";
import { paddingOf, place } from "./steps.ts";

/** Which keys a query may see, and how its scores are made. */
export interface DotProductAttentionOptions {
  /** True where a query may see a key. It broadcasts to `[batch, heads, queries, keys]`. */
  readonly mask?: Tensor;
  /** Added to the scores. It broadcasts as the mask does. */
  readonly bias?: Tensor;
  /** Whether a query sees only keys at or before its own position. The default is false. */
  readonly isCausal?: boolean;
  /** Multiplies the scores. The default is 1 over the root of a head's size. */
  readonly scale?: number;
  /** `int32[batch]`: the queries that are real. The others give zeros. */
  readonly querySeqLengths?: Tensor;
  /** `int32[batch]`: the keys and values that are real. */
  readonly keyValueSeqLengths?: Tensor;
  /** How far a query sees to either side of its own position, or `[back, ahead]`. */
  readonly localWindowSize?: number | readonly [number, number];
}

/** Finite, so that a query that may see nothing gives the mean of the values and not NaN. */
const HIDDEN = -1e30;

function expectBroadcast(name: string, what: string, x: Tensor, scores: Shape): Tensor {
  const fits = (size: number, axis: number) => size === 1 || size === scores.at(axis - x.ndim);
  if (x.ndim <= scores.length && x.shape.every(fits)) return x;
  throw new TypeError(
    `${name}: the ${what}, ${show(x)}, does not fit [batch, heads, queries, keys] = [${scores}].`,
  );
}

/** How far each key lies behind each query: `[queries, keys]`. */
function distances(query: Tensor, key: Tensor): Tensor {
  const [queries, keys] = [query, key].map((x) => countTo(x.shape.at(-3)!, x));
  return queries.slice(":", null).sub(keys);
}

interface Attending extends Pick<DotProductAttentionOptions, "bias" | "isCausal" | "scale"> {
  readonly masks: readonly (Tensor | undefined)[];
  /** Dropout on the weights. */
  readonly thin?: (weights: Tensor) => Tensor;
}

export function attend(
  name: string,
  [query, key, value]: Tensor[],
  { masks, bias, isCausal, scale, thin = (weights) => weights }: Attending,
): Tensor {
  const [q, k, v] = [query, key, value].map((x) => np.swapaxes(x, -3, -2));
  // The heads that share a key are one head with more queries, so no key is copied.
  const inGroups = (x: Tensor) => x.reshape([...k.shape.slice(0, -2), -1, x.shape.at(-1)!]);
  const inHeads = (x: Tensor) => x.reshape([...q.shape.slice(0, -1), x.shape.at(-1)!]);
  const times = q.shape.at(-3) === k.shape.at(-3)
    ? (a: Tensor, b: Tensor) => a.matmul(b)
    : (a: Tensor, b: Tensor) => inHeads(inGroups(a).matmul(b));
  let scores = times(q.mul(scale ?? 1 / Math.sqrt(q.shape.at(-1)!)), np.swapaxes(k, -2, -1));
  if (bias) scores = scores.add(expectBroadcast(name, "bias", bias, scores.shape));
  for (const mask of [...masks, isCausal ? distances(query, key).ge(0) : undefined]) {
    if (!mask) continue;
    if (mask.dtype !== "bool") {
      throw new TypeError(
        `${name}: the mask must be bool, not ${show(mask)}. Make it with .ne(0).`,
      );
    }
    scores = np.where(expectBroadcast(name, "mask", mask, scores.shape), scores, HIDDEN);
  }
  return np.swapaxes(times(thin(softmax(scores, -1)), v), -3, -2);
}

function nearby(name: string, window: number | readonly number[], gaps: Tensor): Tensor {
  const [back, ahead] = typeof window === "number" ? [window, window] : window;
  checkCounts(name, { "localWindowSize's first": back, "localWindowSize's second": ahead }, 0);
  return np.logicalAnd(gaps.le(back), gaps.ge(-ahead));
}

/**
 * Scaled dot-product attention, as in `jax.nn`. The three tensors are `[batch, time, heads, size]`.
 * The query's time may differ from the others', as in cross-attention, and its heads may be a
 * multiple of theirs.
 */
export function dotProductAttention(
  query: Tensor,
  key: Tensor,
  value: Tensor,
  options: DotProductAttentionOptions = {},
): Tensor {
  const name = "dotProductAttention";
  noMoreArguments(name, arguments, 4);
  const { mask, querySeqLengths, keyValueSeqLengths, localWindowSize: window, ...rest } =
    withDefaults(name, options, {
      mask: undefined,
      bias: undefined,
      isCausal: false,
      scale: undefined,
      querySeqLengths: undefined,
      keyValueSeqLengths: undefined,
      localWindowSize: undefined,
    });
  const outer = ({ shape }: Tensor) => `${shape.slice(0, -3)} ${shape.at(-1)}`;
  const keysFit = query.ndim >= 3 && key.ndim >= 3 && outer(query) === outer(key) &&
    query.shape.at(-2)! % key.shape.at(-2)! === 0;
  if (!keysFit || `${key.shape.slice(0, -1)}` !== `${value.shape.slice(0, -1)}`) {
    throw new TypeError(
      `${name}: expected a query, key and value of [batch, time, heads, size] that differ only in ` +
        `the query's time and a multiple of the heads, but got ${show([query, key, value])}.`,
    );
  }
  if ((querySeqLengths || keyValueSeqLengths) && query.ndim !== 4) {
    throw new TypeError(`${name}: lengths need one batch axis, but the query is ${show(query)}.`);
  }
  const stepsOf = (x: Tensor, lengths?: Tensor) =>
    place(name, x, paddingOf(name, x, [x], lengths)[0], 1);
  const [asking, shown] = [stepsOf(query, querySeqLengths), stepsOf(key, keyValueSeqLengths)];
  const masks = [
    mask,
    shown?.real.slice(":", null, null),
    window === undefined ? undefined : nearby(name, window, distances(query, key)),
  ];
  const inputs = [asking?.fill(query) ?? query, ...[key, value].map((x) => shown?.fill(x) ?? x)];
  const mixed = attend(name, inputs, { masks, ...rest });
  return asking?.fill(mixed) ?? mixed;
}
