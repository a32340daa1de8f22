/**
 * Neural networks as pure functions: layers, losses, metrics, preprocessing and `fit`. Layers hold
 * no parameters, and parameters are plain pytrees.
 *
 * @example
 * ```ts
 * import { grad, np, random } from "@pullback/pullback";
 * import * as nn from "@pullback/pullback/nn";
 *
 * const model = nn.sequential(nn.dense(16), nn.relu, nn.dense(3));
 * const params = model.init(random.key(0), [4]);
 * const loss = (p: typeof params) => nn.crossEntropy(model.apply(p, np.ones([2, 4])), [0, 2]);
 * console.log(grad(loss)(params)[2].b);
 * ```
 *
 * @module
 */
export * from "./activations.ts";
export { type Dataset, type Split, type SplitOptions, trainTestSplit } from "./data/dataset.ts";
export * from "./data/encoders.ts";
export * from "./fit/callbacks.ts";
export { fit } from "./fit/fit.ts";
export type * from "./fit/history.ts";
export { trainedModel } from "./fit/trained.ts";
export type * from "./fit/types.ts";
export type { Initializer } from "./layers/initializers.ts";
export * as initializers from "./layers/initializers.ts";
export {
  type Activation,
  type ApplyOptions,
  type Layer,
  layer,
  type LayerDefinition,
  type LayerLike,
  type ParamsOf,
  type StateOf,
} from "./layers/layer.ts";
export * from "./layers/attention.ts";
export { residual, type Sequence, sequential } from "./layers/containers.ts";
export * from "./layers/convolution.ts";
export { dense, type DenseOptions, mlp, type MlpOptions, type Weights } from "./layers/dense.ts";
export { dropout } from "./layers/dropout.ts";
export * from "./layers/embedding.ts";
export * from "./layers/normalization.ts";
export * from "./layers/pooling.ts";
export * from "./layers/recurrent.ts";
export * from "./layers/reshaping.ts";
export type { Padding, PerAxis } from "./layers/windows.ts";
export {
  binaryCrossEntropy,
  crossEntropy,
  type CrossEntropyOptions,
  hinge,
  huber,
  type HuberOptions,
  klDivergence,
  type Loss,
  type LossName,
  type LossOptions,
  meanAbsoluteError,
  meanSquaredError,
} from "./objectives/losses.ts";
export {
  accuracy,
  type AverageOptions,
  type ClassOptions,
  f1,
  type Metric,
  type MetricName,
  precision,
  r2,
  recall,
} from "./objectives/metrics.ts";
export * from "./objectives/penalties.ts";
export * from "./data/scalers.ts";
export * from "./layers/summary.ts";
