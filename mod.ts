/**
 * Pullback: JAX-style automatic differentiation for TypeScript. Write pure functions of tensors, and
 * transform them with `grad`, `vmap` and `jit`.
 *
 * @example
 * ```ts
 * import { grad, jit, np, vmap } from "@pullback/pullback";
 *
 * const slopes = jit(vmap(grad((x) => np.tanh(x))));
 * console.log(slopes(np.linspace(-1, 1, 5)));
 * ```
 *
 * @module
 */
export {
  type Configuration,
  configure,
  defaultDevice,
  defaultFloat,
  devicePut,
  init,
  memoryStats,
} from "./src/backends/devices.ts";
export type { DeviceName, Lowered, LoweredKernel, MemoryStats } from "./src/core/device.ts";
export type { DType, TypedArray } from "./src/core/dtype.ts";
export type * from "./src/core/methods.ts";
export type { Shape } from "./src/core/shape.ts";
export { type NestedArray, Tensor, type TensorLike } from "./src/core/tensor.ts";
export * as lax from "./src/lax/mod.ts";
export { math, type MathTemplate } from "./src/numpy/formula/math.ts";
export * as np from "./src/numpy/mod.ts";
export * as random from "./src/random/mod.ts";
export { checkpoint } from "./src/transforms/checkpoint.ts";
export { customJvp, type CustomOptions } from "./src/transforms/custom_jvp.ts";
export { customVjp, type VjpRule } from "./src/transforms/custom_vjp.ts";
export * as debug from "./src/transforms/debug.ts";
export type { GradOptions } from "./src/transforms/differentiable.ts";
export { grad, valueAndGrad } from "./src/transforms/grad.ts";
export { hessian, jacfwd, type Jacobian, jacrev } from "./src/transforms/jacobian.ts";
export { ensureCompileTimeEval, jit, type JitOptions, type Jitted } from "./src/transforms/jit.ts";
export { jvp } from "./src/transforms/jvp.ts";
export { linearTranspose } from "./src/transforms/linear_transpose.ts";
export { linearize } from "./src/transforms/linearize.ts";
export {
  evalShape,
  type Graph,
  type GraphEquation,
  makeGraph,
  type Shapes,
} from "./src/transforms/make_graph.ts";
export { stopGradient } from "./src/transforms/stop_gradient.ts";
export { derivatives } from "./src/transforms/taylor.ts";
export * as tree from "./src/transforms/tree.ts";
export type {
  Abstract,
  Argnums,
  AuxAmong,
  Chosen,
  Gradient,
  Loose,
  Returned,
  ShapeDType,
  StaticLeaf,
  Traced,
  Transformed,
  Untupled,
} from "./src/transforms/types.ts";
export { vjp } from "./src/transforms/vjp.ts";
export { type AxisTree, vmap, type VmapOptions } from "./src/transforms/vmap.ts";
