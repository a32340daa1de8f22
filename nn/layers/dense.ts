/** Fully connected layers. */
import { type Shape, Tensor } from "../../mod.ts";
import * as random from "../../src/random/mod.ts";
import { noMoreArguments } from "../../src/core/options.ts";
import { type Activation, type ActivationName, toActivation } from "../activations/names.ts";
import { checkCounts, recorded, sameShape, show, withDefaults } from "../arguments.ts";
import { sequence } from "./containers.ts";
import { expectAxes, expectInput, expectParams } from "./expect.ts";
import { glorotUniform, type Initializer, zeros } from "./initializers.ts";
import { builtIn } from "./layer.ts";
import { stepwise } from "./steps.ts";
import type { Layer } from "./types.ts";

/** Weights and a bias. */
export interface Weights<Bias extends boolean = true> {
  /** `[inputs, outputs]` in a dense layer, and `[outputs, inputs, ...window]` in a convolution. */
  w: Tensor;
  /** `[outputs]`, or null without a bias. */
  b: Bias extends true ? Tensor : null;
}

/** The settings that dense layers and convolutions share. */
export interface DenseOptions<Bias extends boolean = boolean> {
  /** A function to apply to the output, or its name. The default is none. */
  readonly activation?: Activation | ActivationName;
  /** Whether to add a bias. The default is true. */
  readonly useBias?: Bias;
  /** Makes the weights. The default is `glorotUniform()`. */
  readonly kernelInit?: Initializer;
  /** Makes the bias. The default is `zeros`. */
  readonly biasInit?: Initializer;
}

export const DENSE = {
  activation: undefined,
  useBias: true,
  kernelInit: /* @__PURE__ */ glorotUniform(),
  biasInit: zeros,
};

/** Calls an initialiser, which may be the user's, and holds it to the shape. */
export function initialize(name: string, init: Initializer, key: Tensor, shape: Shape): Tensor {
  const expected = `${name}: an initialiser must return a tensor of shape [${shape}]`;
  let value: unknown;
  try {
    value = init(key, shape);
  } catch (cause) {
    if (!(cause instanceof TypeError)) throw cause;
    throw new TypeError(`${expected}, but failed: ${cause.message}`, { cause });
  }
  if (value instanceof Tensor && sameShape(value.shape, shape)) return value;
  throw new TypeError(`${expected}, but returned ${show(value)}.`);
}

/** New weights of shape `[..., inputs, outputs]`, and their bias. */
export function initWeights<Bias extends boolean = true>(
  name: string,
  key: Tensor,
  shape: Shape,
  { useBias, kernelInit, biasInit }: Required<Omit<DenseOptions, "activation">> = DENSE,
): Weights<Bias> {
  const [forKernel, forBias] = random.split(key, 2);
  const b = useBias ? initialize(name, biasInit, forBias, shape.slice(-1)) : null;
  return { w: initialize(name, kernelInit, forKernel, shape), b } as Weights<Bias>;
}

/** `x @ w + b` along the last axis. */
export function affine(name: string, weights: Weights<boolean>, x: Tensor): Tensor {
  expectParams(name, weights, "w");
  const { w, b } = weights;
  expectInput(name, x, x.shape.at(-1) === w.shape[0], `${w.shape[0]} features on the last axis`);
  return b ? x.matmul(w).add(b) : x.matmul(w);
}

/**
 * `x @ w + b` along the last axis, with `features` outputs.
 *
 * @example
 * ```ts
 * import { np, random } from "@pullback/pullback";
 * import * as nn from "@pullback/pullback/nn";
 *
 * const layer = nn.dense(3, { activation: "relu" });
 * const { w, b } = layer.init(random.key(0), [4]);
 * console.log(layer.apply({ w, b }, np.ones([2, 4])).shape); // [2, 3]
 * ```
 */
export function dense<Bias extends boolean = true>(
  features: number,
  options: DenseOptions<Bias> = {},
): Layer<Weights<Bias>, null> {
  noMoreArguments("dense", arguments, 2);
  const settings = withDefaults<DenseOptions, typeof DENSE>("dense", options, DENSE);
  checkCounts("dense", { features });
  const activation = toActivation("dense", settings.activation);
  return builtIn("dense", [features, { ...settings, activation }], {
    ending: activation,
    init(key, shape) {
      expectAxes("dense", shape, shape.length > 0, "..., features");
      return initWeights<Bias>("dense", key, [shape.at(-1)!, features], settings);
    },
    apply(params, input, padded) {
      const [x, steps] = stepwise("dense", input, padded);
      const y = affine("dense", params, x);
      return [activation ? activation(y) : y, steps];
    },
  });
}

/** The settings of a multilayer perceptron. */
export interface MlpOptions extends Pick<DenseOptions, "kernelInit" | "biasInit"> {
  /** What follows each layer but the last. The default is `nn.relu`. */
  readonly activation?: Activation | ActivationName;
  /** What follows the last layer. The default is nothing, so that its outputs are logits. */
  readonly finalActivation?: Activation | ActivationName;
}

/**
 * Dense layers with an activation between them. `sizes` lists each layer's outputs.
 *
 * @example
 * ```ts
 * import { np, random } from "@pullback/pullback";
 * import * as nn from "@pullback/pullback/nn";
 *
 * const params = nn.mlp([16, 16, 1], { activation: np.tanh }).init(random.key(0), [2]);
 * console.log(params.map(({ w }) => w.shape)); // [2, 16], [16, 16] and [16, 1]
 * ```
 */
export function mlp(sizes: readonly number[], options: MlpOptions = {}): Layer<Weights[], null[]> {
  noMoreArguments("mlp", arguments, 2);
  const defaults = {
    activation: undefined,
    finalActivation: undefined,
    kernelInit: DENSE.kernelInit,
    biasInit: zeros,
  };
  const { kernelInit, biasInit, ...given } = withDefaults("mlp", options, defaults);
  if (!Array.isArray(sizes) || sizes.length === 0) {
    throw new TypeError(`mlp: expected each layer's size, such as [128, 10], not ${show(sizes)}.`);
  }
  const activation = toActivation("mlp", given.activation ?? "relu");
  const finalActivation = toActivation("mlp", given.finalActivation);
  const layers = sizes.map((size, i) =>
    dense(size, {
      kernelInit,
      biasInit,
      activation: i < sizes.length - 1 ? activation : finalActivation,
    })
  );
  const settings = { activation, finalActivation, kernelInit, biasInit };
  return recorded("mlp", [[...sizes], settings], sequence("mlp", layers)) as Layer<
    Weights[],
    null[]
  >;
}
