/**
 * Special functions, after `jax.scipy.special`. Each can be differentiated by every
 * argument that is not a count, to any order.
 *
 * @module
 */
export * from "./bessel.ts";
export * from "./complex.ts";
export * from "./error.ts";
export {
  bernoulli,
  beta,
  betaln,
  comb,
  digamma,
  factorial,
  gamma,
  gammaln,
  gammasgn,
  loggamma,
  multigammaln,
  poch,
  polygamma,
  zeta,
} from "./gamma.ts";
export * from "./hypergeometric.ts";
export {
  betainc,
  betaincinv,
  gammainc,
  gammaincc,
  gammainccinv,
  gammaincinv,
} from "./incomplete.ts";
export * from "./integrals.ts";
export {
  boxcox,
  boxcox1p,
  entr,
  expit,
  klDiv,
  logit,
  logSoftmax,
  logsumexp,
  type LogsumexpOptions,
  relEntr,
  softmax,
  xlog1py,
  xlogy,
} from "./logarithms.ts";
