/**
 * ONNX models as pure functions, to which `grad`, `vmap`, `jit` and `fit` apply.
 *
 * @example
 * ```ts
 * import { grad, np, type Tensor } from "@pullback/pullback";
 * import * as onnx from "@pullback/pullback/onnx";
 *
 * const model = await onnx.load("tests/fixtures/onnx/classifier.onnx");
 * const image = np.ones([1, 1, 8, 8]);
 * console.log(model.run({ image }).scores);
 * const saliency = grad((image: Tensor) => model.apply(model.params, { image }).scores.max());
 * console.log(saliency(image).shape); // [ 1, 1, 8, 8 ]
 * ```
 *
 * @module
 */
export type { Input } from "./inputs.ts";
export type { LayerOptions, Named, Names, Params } from "./layer.ts";
export { fromBytes, type FromBytesOptions, load } from "./load.ts";
export type { CallOptions, Model, ValueInfo } from "./model.ts";
