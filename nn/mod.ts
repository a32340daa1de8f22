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
export type { Activation, ActivationName } from "./activations/names.ts";
export type { Dataset, Examples, Stream, Values } from "./data/dataset.ts";
export * from "./data/encoders.ts";
export * from "./data/scalers.ts";
export * from "./data/split.ts";
export type { EncodedColumn } from "./data/table/decisions.ts";
export * from "./data/table/encoder.ts";
export type { TableTask } from "./data/table/label.ts";
export type { ColumnDescription, Rows, TypedColumns } from "./data/table/rows.ts";
export * from "./data/table/split.ts";
export * from "./fit/callbacks.ts";
export { fit } from "./fit/fit.ts";
export type * from "./fit/history.ts";
export type { OptimizerName } from "./fit/optimizers.ts";
export { trainedModel } from "./fit/trained.ts";
export type * from "./fit/types.ts";
export {
  type AttentionOptions,
  type AttentionParams,
  multiHeadAttention,
} from "./layers/attention.ts";
export * from "./layers/parallel.ts";
export { residual, type Sequence, sequential } from "./layers/containers.ts";
export * from "./layers/convolution.ts";
export { layer } from "./layers/custom.ts";
export * from "./layers/decode.ts";
export { dense, type DenseOptions, mlp, type MlpOptions, type Weights } from "./layers/dense.ts";
export { dotProductAttention, type DotProductAttentionOptions } from "./layers/dot_product.ts";
export { dropout } from "./layers/dropout.ts";
export * from "./layers/embedding.ts";
export { frozen } from "./layers/frozen.ts";
export * from "./layers/global_pooling.ts";
export type { Initializer } from "./layers/initializers.ts";
export * as initializers from "./layers/initializers.ts";
export * from "./layers/joining.ts";
export * from "./layers/normalization.ts";
export * from "./layers/pooling.ts";
export * from "./layers/recurrent.ts";
export * from "./layers/reshaping.ts";
export * from "./layers/summary.ts";
export * from "./layers/transformer.ts";
export type * from "./layers/types.ts";
export * from "./layers/upsampling.ts";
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
  type WeightedLoss,
} from "./objectives/losses.ts";
export {
  accuracy,
  type AverageOptions,
  type ClassOptions,
  f1,
  type Metric,
  type MetricName,
  precision,
  recall,
} from "./objectives/metrics.ts";
export * from "./objectives/penalties.ts";
export { r2 } from "./objectives/r2.ts";
