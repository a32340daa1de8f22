/** Attention, and the transformer block that is built on it. */
import { np, random, type Shape, type Tensor } from "../../mod.ts";
import { gelu, softmax } from "../activations.ts";
import { checkBelow, checkCounts, show, withDefaults } from "../arguments.ts";
import {
  type Activation,
  type ApplyOptions,
  builtIn,
  expectAxes,
  expectInput,
  expectParams,
  type Layer,
  optionsFor,
} from "./layer.ts";
import { affine, initWeights, type Weights } from "./dense.ts";
import { drop } from "./dropout.ts";
import { layerNorm, type NormParams } from "./normalization.ts";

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

function attend(
  name: string,
  [query, key, value]: Tensor[],
  { mask, bias, isCausal, scale }: DotProductAttentionOptions,
  thin: (weights: Tensor) => Tensor = (weights) => weights,
): Tensor {
  const [q, k, v] = [query, key, value].map((x) => np.swapaxes(x, -3, -2));
  let scores = q.mul(scale ?? 1 / Math.sqrt(q.shape.at(-1)!)).matmul(np.swapaxes(k, -2, -1));
  if (bias) scores = scores.add(expectBroadcast(name, "bias", bias, scores.shape));
  if (mask) {
    if (mask.dtype !== "bool") {
      throw new TypeError(
        `${name}: the mask must be bool, not ${show(mask)}. Make it with .ne(0).`,
      );
    }
    scores = np.where(expectBroadcast(name, "mask", mask, scores.shape), scores, HIDDEN);
  }
  if (isCausal) {
    const [queries, keys] = scores.shape.slice(-2).map((n) => np.arange(n));
    scores = np.where(queries.slice(":", null).ge(keys), scores, HIDDEN);
  }
  return np.swapaxes(thin(softmax(scores, -1)).matmul(v), -3, -2);
}

/**
 * Scaled dot-product attention, with no parameters. The three tensors are `[batch, time, heads,
 * size]`, and the query's time may differ from the others', as in cross-attention.
 */
export function dotProductAttention(
  query: Tensor,
  key: Tensor,
  value: Tensor,
  options: DotProductAttentionOptions = {},
): Tensor {
  const name = "dotProductAttention";
  const defaults = { mask: undefined, bias: undefined, isCausal: false, scale: undefined };
  const butTime = (x: Tensor) => `${x.shape.filter((_, axis) => axis !== x.ndim - 3)}`;
  const keysFit = butTime(query) === butTime(key) && query.ndim >= 3;
  if (!keysFit || `${key.shape.slice(0, -1)}` !== `${value.shape.slice(0, -1)}`) {
    throw new TypeError(
      `${name}: expected a query, key and value of [batch, time, heads, size] that differ only ` +
        `in the query's time, but got ${show([query, key, value])}.`,
    );
  }
  return attend(name, [query, key, value], withDefaults(name, options, defaults));
}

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
}

const ATTENTION = { causal: false, headSize: undefined, dropout: 0 };

function selfAttention(name: string, heads: number, settings: AttentionOptions) {
  const { causal, headSize, dropout = 0 } = settings;
  checkCounts(name, { heads, headSize: headSize ?? 1 });
  checkBelow(name, { dropout }, 1);
  const init = (seed: Tensor, shape: Shape): AttentionParams => {
    expectAxes(name, shape, shape.length === 2, "time, features");
    const features = shape[1];
    const inner = headSize ? heads * headSize : features;
    if (inner % heads !== 0) {
      throw new RangeError(
        `${name}: ${heads} heads do not divide ${features} features. Change one, or set headSize.`,
      );
    }
    const [query, key, value, output] = [...random.split(seed, 4)].map((key, i) =>
      initWeights(name, key, i < 3 ? [features, inner] : [inner, features])
    );
    return { query, key, value, output };
  };
  const apply = (params: AttentionParams, x: Tensor, options: ApplyOptions): Tensor => {
    expectParams(name, params, "query", "key", "value", "output");
    expectInput(name, x, x.ndim === 3, "[batch, time, features]");
    const [batch, time] = x.shape;
    const inner = params.query.w.shape[1];
    const projections = [params.query, params.key, params.value].map((weights) =>
      affine(name, weights, x).reshape([batch, time, heads, inner / heads])
    );
    const mask = options.mask?.ndim === 3 ? options.mask.slice(":", null) : options.mask;
    const thin = (weights: Tensor) => drop(name, weights, dropout, options);
    const mixed = attend(name, projections, { mask, isCausal: causal }, thin);
    return affine(name, params.output, mixed.reshape([batch, time, inner]));
  };
  return { init, apply };
}

/**
 * Self-attention over `[time, features]`. A call's `mask` is `[queries, keys]`, `[batch, queries,
 * keys]` or `[batch, heads, queries, keys]`, and any axis may be 1: to hide padding, pass
 * `[batch, 1, keys]`.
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
  const settings = withDefaults(name, options, ATTENTION);
  return builtIn(name, [heads, settings], selfAttention(name, heads, settings));
}

/** The parameters of a transformer block. */
export interface TransformerParams {
  /** The norm before the attention. */
  norm1: NormParams;
  /** The attention. */
  attention: AttentionParams;
  /** The norm before the feed-forward network. */
  norm2: NormParams;
  /** The first layer of the feed-forward network. */
  hidden: Weights;
  /** Its second layer. */
  output: Weights;
}

/** The settings of a transformer block. */
export interface TransformerOptions extends AttentionOptions {
  /** The width of the feed-forward network. The default is four times the features. */
  readonly hidden?: number;
  /** The feed-forward network's activation. The default is `nn.gelu`. */
  readonly activation?: Activation;
}

/**
 * A pre-norm transformer block over `[time, features]`: self-attention and then a feed-forward
 * network, each added to its input. It takes masks as `multiHeadAttention` does.
 *
 * @example
 * ```ts
 * import * as nn from "@pullback/pullback/nn";
 *
 * const model = nn.sequential(
 *   nn.embedding(65, 32),
 *   nn.positionEmbedding(),
 *   nn.transformerBlock(4, { causal: true }),
 *   nn.layerNorm(),
 *   nn.dense(65),
 * );
 * console.log(model.outputShape([16])); // [16, 65]
 * ```
 */
export function transformerBlock(
  heads: number,
  options: TransformerOptions = {},
): Layer<TransformerParams, null> {
  const name = "transformerBlock";
  const settings = withDefaults(name, options, {
    ...ATTENTION,
    hidden: undefined,
    activation: gelu,
  });
  checkCounts(name, { hidden: settings.hidden ?? 1 });
  const attention = selfAttention(name, heads, settings);
  const norm = layerNorm();
  return builtIn<TransformerParams>(name, [heads, settings], {
    init(key, shape) {
      const keys = [...random.split(key, 3)], features = shape[1];
      const width = settings.hidden ?? 4 * features;
      return {
        attention: attention.init(keys[0], shape),
        norm1: norm.init(key, shape),
        norm2: norm.init(key, shape),
        hidden: initWeights(name, keys[1], [features, width]),
        output: initWeights(name, keys[2], [width, features]),
      };
    },
    apply(params, x, options) {
      expectParams(name, params, "norm1", "attention", "norm2", "hidden", "output");
      const thin = (y: Tensor, i: number) =>
        drop(name, y, settings.dropout, optionsFor(options, i));
      const seen = attention.apply(
        params.attention,
        norm.apply(params.norm1, x),
        optionsFor(options, 0),
      );
      const mixed = x.add(thin(seen, 1));
      const hidden = affine(name, params.hidden, norm.apply(params.norm2, mixed));
      return mixed.add(thin(affine(name, params.output, settings.activation(hidden)), 2));
    },
  });
}
