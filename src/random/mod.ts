/**
 * Random numbers from explicit keys. For the same key they are JAX's.
 *
 * @module
 */
export {
  exponential,
  gumbel,
  normal,
  type SampleOptions,
  truncatedNormal,
  uniform,
  type UniformOptions,
} from "./continuous.ts";
export {
  bernoulli,
  categorical,
  type CategoricalOptions,
  permutation,
  type PermutationOptions,
  randint,
} from "./discrete.ts";
export { bits, foldIn, key, split } from "./keys.ts";
