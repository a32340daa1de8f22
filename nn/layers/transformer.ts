/** The transformer block. */
import type { Tensor } from "../../mod.ts";
import * as random from "../../src/random/mod.ts";
import { noMoreArguments } from "../../src/core/options.ts";
import { type Activation, type ActivationName, toActivation } from "../activations/names.ts";
import { checkCounts, withDefaults } from "../arguments.ts";
import {
  ATTENTION,
  type AttentionOptions,
  type AttentionParams,
  selfAttention,
} from "./attention.ts";
import { altered } from "./call.ts";
import { affine, initWeights, type Weights } from "./dense.ts";
import { drop } from "./dropout.ts";
import { expectParams } from "./expect.ts";
import { builtIn } from "./layer.ts";
import { layerNorm, type NormParams } from "./normalization.ts";
import { placeOn } from "./steps.ts";
import type { Layer } from "./types.ts";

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
  readonly activation?: Activation | ActivationName;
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
  noMoreArguments(name, arguments, 2);
  const settings = withDefaults(name, options, {
    ...ATTENTION,
    hidden: undefined,
    activation: undefined,
  });
  checkCounts(name, { hidden: settings.hidden ?? 1 });
  const activation = toActivation(name, settings.activation ?? "gelu");
  const attention = selfAttention(name, heads, settings);
  const norm = layerNorm();
  return builtIn<TransformerParams>(name, [heads, { ...settings, activation }], {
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
    apply(params, input, padded, call) {
      expectParams(name, params, "norm1", "attention", "norm2", "hidden", "output");
      const found = placeOn(name, input, padded, 1), x = found?.calm(input) ?? input;
      const thin = (y: Tensor, i: number) => drop(name, y, settings.dropout, altered(call, {}, i));
      const normed = norm.apply(params.norm1, x);
      const [seen, steps] = attention.apply(
        params.attention,
        normed,
        found ?? padded,
        altered(call, {}, 0),
      );
      const mixed = x.add(thin(seen, 1));
      const hidden = affine(name, params.hidden, norm.apply(params.norm2, mixed));
      return [mixed.add(thin(affine(name, params.output, activation(hidden)), 2)), steps];
    },
  });
}
