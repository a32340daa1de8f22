/**
 * Random numbers from explicit keys. For the same key they are JAX's.
 *
 * @module
 */
// The devices and the methods of tensors, for a program that imports nothing else.
import "../backends/devices.ts";
import "../numpy/methods.ts";

export type { SampleOptions, ShapeOr } from "./arguments.ts";
export {
  categorical,
  type CategoricalOptions,
  choice,
  type ChoiceOptions,
  permutation,
  type PermutationOptions,
} from "./choosing.ts";
export {
  exponential,
  gumbel,
  type ModeOptions,
  normal,
  truncatedNormal,
  uniform,
  type UniformOptions,
} from "./continuous.ts";
export * from "./counts.ts";
export * from "./discrete.ts";
export * from "./gamma.ts";
export { bits, foldIn, key, key as PRNGKey, split } from "./keys.ts";
export {
  cauchy,
  doubleSidedMaxwell,
  laplace,
  logistic,
  lognormal,
  maxwell,
  multivariateNormal,
  type MultivariateNormalOptions,
  orthogonal,
  type OrthogonalOptions,
  pareto,
  rademacher,
  rayleigh,
  triangular,
  wald,
  weibullMin,
} from "./transformed.ts";
