/**
 * Probability distributions and a few statistics, after `jax.scipy.stats`. Parameters go by
 * position, in SciPy's order.
 *
 * @module
 */
export * from "./bell.ts";
export * from "./discrete.ts";
export type { Continuous, Density, Method } from "./distribution.ts";
export * from "./kde.ts";
export { dirichlet, multinomial, multivariateNormal, type VectorDensity } from "./multivariate.ts";
export * from "./skewed.ts";
export * from "./summaries.ts";
