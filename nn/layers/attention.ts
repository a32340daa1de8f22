/** Self-attention as a layer. */
import type { Shape, Tensor } from "../../mod.ts";
import * as np from "../../src/numpy/mod.ts";
import * as random from "../../src/random/mod.ts";
import { noMoreArguments } from "../../src/core/options.ts";
import { checkBelow, checkCounts, countTo, withDefaults } from "../arguments.ts";
import { type Decoding, refuseDecoding } from "./call.ts";
import { affine, initWeights, type Weights } from "./dense.ts";
import { attend } from "./dot_product.ts";
import { drop } from "./dropout.ts";
import { expectAxes, expectInput, expectParams } from "./expect.ts";
import { type BuiltIn, builtIn } from "./layer.ts";
import { placeOn } from "./steps.ts";
import type { Layer } from "./types.ts";

/** The four projections of multi-head attention. */
export interface AttentionParams {
  /** Makes the queries of all the heads. */
  query: Weights;
  /** Makes the keys. */
  key: Weights;
  /** Makes the values. */
  value: Weights;
  /** Joins the heads. */
  output: Weights;
}

/** The settings of multi-head attention. */
export interface AttentionOptions {
  /** Whether a step sees only itself and those before it. The default is false. */
  readonly causal?: boolean;
  /** The size of each head. The default is the features divided by the heads. */
  readonly headSize?: number;
  /** The rate of dropout in training. The default is 0. */
  readonly dropout?: number;
  /** The heads of keys and values, each shared by a group of queries. The default is `heads`. */
  readonly kvHeads?: number;
  /** Whether to turn queries and keys by their positions (Su et al., 2021). The default is false. */
  readonly rotary?: boolean;
  /** The slowest turn takes about 2π times this many steps. The default is 10000. */
  readonly rotaryBase?: number;
}

export const ATTENTION = {
  causal: false,
  headSize: undefined,
  dropout: 0,
  kvHeads: undefined,
  rotary: false,
  rotaryBase: 10000,
};

/**
 * Turns each pair of features of `[batch, time, heads, size]` by an angle that grows with the
 * position, so that a score depends on a distance alone. Feature i is paired with i + size / 2.
 */
function rotate(x: Tensor, positions: Tensor, base: number): Tensor {
  const half = x.shape[3] / 2;
  const rates = np.power(base, countTo(half, x).astype(x.dtype).div(-half));
  const angles = positions.astype(x.dtype).slice("...", null, null).mul(rates);
  const [cos, sin] = [np.cos(angles), np.sin(angles)];
  const [a, b] = np.split(x, 2, -1);
  return np.concatenate([a.mul(cos).sub(b.mul(sin)), b.mul(cos).add(a.mul(sin))], -1);
}

/** Writes new keys and values into the cache, and gives all of them. */
function remember({ positions, slots, update }: Decoding, fresh: Tensor[]): Tensor[] {
  const rows = countTo(positions.shape[0], positions).slice(":", null);
  return update<Tensor[]>((cached) =>
    fresh.map((x, i) => {
      const shape = [x.shape[0], slots.size, ...x.shape.slice(2)];
      return (cached?.[i] ?? np.zerosLike(x, { shape })).at(rows, positions).set(x);
    })
  );
}

export function selfAttention(
  name: string,
  heads: number,
  settings: AttentionOptions,
): Required<Pick<BuiltIn<AttentionParams>, "init" | "apply">> {
  const { causal, headSize, dropout = 0, kvHeads = heads, rotary, rotaryBase } = settings;
  checkCounts(name, { heads, headSize: headSize ?? 1, kvHeads });
  checkBelow(name, { dropout }, 1);
  if (!(rotaryBase! >= 1 && rotaryBase! < Infinity)) {
    throw new RangeError(`${name}: rotaryBase must be a number, 1 or more, not ${rotaryBase}.`);
  }
  if (heads % kvHeads !== 0) {
    throw new RangeError(`${name}: kvHeads, ${kvHeads}, must divide the ${heads} heads.`);
  }
  const checkSize = (size: number) => {
    if (!rotary || size % 2 === 0) return;
    throw new RangeError(`${name}: rotary positions need an even head size, not ${size}.`);
  };
  return {
    init(seed: Tensor, shape: Shape) {
      expectAxes(name, shape, shape.length === 2, "time, features");
      const features = shape[1], size = headSize ?? features / heads;
      if (!Number.isInteger(size)) {
        throw new RangeError(
          `${name}: ${heads} heads do not divide ${features} features. Change one, or set headSize.`,
        );
      }
      checkSize(size);
      const shapes = [heads, kvHeads, kvHeads].map((count) => [features, count * size]);
      const [query, key, value, output] = [...random.split(seed, 4)].map((key, i) =>
        initWeights(name, key, shapes[i] ?? [heads * size, features])
      );
      return { query, key, value, output };
    },
    apply(params, input, padded, call) {
      expectParams(name, params, "query", "key", "value", "output");
      expectInput(name, input, input.ndim === 3, "[batch, time, features]");
      if (!causal) refuseDecoding(name, call, "Give it { causal: true }");
      const { decoding } = call, steps = placeOn(name, input, padded, 1);
      const x = steps?.calm(input) ?? input, [batch, time] = x.shape;
      const size = params.query.w.shape[1] / heads;
      checkSize(size);
      const positions = decoding?.positions ?? countTo(time, x);
      const [query, ...pair] = [params.query, params.key, params.value].map((weights, i) => {
        const y = affine(name, weights, x).reshape([batch, time, i === 0 ? heads : kvHeads, size]);
        return rotary && i < 2 ? rotate(y, positions, rotaryBase!) : y;
      });
      // A mask of keys is among the steps by now, where it has followed any change in their number.
      const given = steps?.given.shown ? undefined : call.mask;
      const masks = decoding
        // Padding that is written to the cache lies past every real query, until it is overwritten.
        ? [decoding.slots.le(positions.slice(":", null, ":", null))]
        : [given?.ndim === 3 ? given.slice(":", null) : given, steps?.real.slice(":", null, null)];
      const mixed = attend(name, [query, ...decoding ? remember(decoding, pair) : pair], {
        masks,
        isCausal: causal && !decoding,
        thin: (weights) => drop(name, weights, dropout, call),
      });
      return [
        affine(name, params.output, mixed.reshape([batch, time, heads * size])),
        steps ?? padded,
      ];
    },
  };
}

/**
 * Self-attention over `[time, features]`. A call's `mask` is `[queries, keys]`, `[batch, queries,
 * keys]` or `[batch, heads, queries, keys]`, and any axis may be 1. To hide padding, pass
 * `lengths`, or a mask of `[batch, 1, keys]`.
 *
 * @example
 * ```ts
 * import { np, random } from "@pullback/pullback";
 * import * as nn from "@pullback/pullback/nn";
 *
 * const attention = nn.multiHeadAttention(2), x = np.ones([1, 3, 8]);
 * const mask = np.array([[[true, true, false]]]);
 * console.log(attention.apply(attention.init(random.key(0), [3, 8]), x, { mask }).shape);
 * ```
 */
export function multiHeadAttention(
  heads: number,
  options: AttentionOptions = {},
): Layer<AttentionParams, null> {
  const name = "multiHeadAttention";
  noMoreArguments(name, arguments, 2);
  const settings = withDefaults(name, options, ATTENTION);
  return builtIn(name, [heads, settings], selfAttention(name, heads, settings));
}
