/** Distributions on a part of the line or a circle, or with unlike tails, by their standard forms. */
import type { Tensor, TensorLike } from "../../core/tensor.ts";
import {
  add,
  and,
  div,
  exp,
  full,
  ge,
  gt,
  log,
  log1p,
  lt,
  mul,
  neg,
  select,
  sin,
  sub,
} from "../../primitives/mod.ts";
import { i0, i0e } from "../../special/bessel.ts";
import { product, square } from "../../special/define.ts";
import {
  logBetaDensity,
  logBetaTail,
  logGammaDensity,
  logGammaTail,
} from "../../special/incomplete.ts";
import { log1mexp } from "../../special/series.ts";
import { LOG_ROOT_TWO_PI } from "../special/gaussian.ts";
import { betaSplit, gammaQuantile } from "../special/incomplete.ts";
import { type Continuous, continuous, type Density, density } from "./distribution.ts";

/** log p, where q = 1 − p has the digits that a p near 1 has lost. */
const logOf = (p: Tensor, q: Tensor): Tensor => select(lt(p, 0.5), log(p), log1p(neg(q)));

/** A lower or an upper tail's logarithm, from that of the upper one. */
const fromUpper = (lower: boolean, logUpper: Tensor): Tensor =>
  lower ? log1mexp(logUpper) : logUpper;

/** The uniform distribution from `loc` to `loc + scale`. */
export const uniform: Continuous = /* @__PURE__ */ continuous({
  name: "uniform",
  support: () => [0, 1],
  logpdf: (z) => full(z, 0),
  tail: (lower, z) => lower ? z : sub(1, z),
  logTail: (lower, z) => lower ? log(z) : log1p(neg(z)),
  quantile: (p) => p,
});

/** The exponential distribution. `scale` is 1 over the rate. */
export const expon: Continuous = /* @__PURE__ */ continuous({
  name: "expon",
  support: () => [0, Infinity],
  logpdf: (z) => neg(z),
  logTail: (lower, z) => fromUpper(lower, neg(z)),
  quantile: (p, q) => neg(logOf(q, p)),
});

/** The Pareto distribution, with the tail index `b`. */
export const pareto: Continuous<[b: TensorLike]> = /* @__PURE__ */ continuous({
  name: "pareto",
  shapes: ["b"],
  support: () => [1, Infinity],
  logpdf: (z, b) => sub(log(b), mul(add(b, 1), log(z))),
  logTail: (lower, z, b) => fromUpper(lower, neg(mul(b, log(z)))),
  quantile: (p, q, b) => exp(neg(div(logOf(q, p), b))),
});

/** The tails of the least of many samples. Far below, eᶻ underflows and is itself the tail. */
const gumbelTail = (lower: boolean, z: Tensor): Tensor =>
  lower ? select(lt(z, -40), z, log1mexp(neg(exp(z)))) : neg(exp(z));

/** Gumbel's distribution of minima, which is skewed to the left. */
export const gumbelL: Continuous = /* @__PURE__ */ continuous({
  name: "gumbelL",
  logpdf: (z) => sub(z, exp(z)),
  logTail: gumbelTail,
  quantile: (p, q) => log(neg(logOf(q, p))),
});

/** Gumbel's distribution of maxima, which is skewed to the right. */
export const gumbelR: Continuous = /* @__PURE__ */ continuous({
  name: "gumbelR",
  logpdf: (z) => neg(add(z, exp(neg(z)))),
  logTail: (lower, z) => gumbelTail(!lower, neg(z)),
  quantile: (p, q) => neg(log(neg(logOf(p, q)))),
});

/** The gamma distribution, with the shape `a`. `scale` is 1 over the rate. */
export const gamma: Continuous<[a: TensorLike]> = /* @__PURE__ */ continuous({
  name: "gamma",
  shapes: ["a"],
  support: () => [0, Infinity],
  logpdf: (z, a) => logGammaDensity(a, z),
  logTail: (lower, z, a) => logGammaTail(a, z, lower),
  quantile: (p, q, a) => gammaQuantile(a, p, q),
});

/** The chi-squared distribution, with `df` degrees of freedom. */
export const chi2: Continuous<[df: TensorLike]> = /* @__PURE__ */ continuous({
  name: "chi2",
  shapes: ["df"],
  support: () => [0, Infinity],
  logpdf: (z, df) => sub(logGammaDensity(mul(df, 0.5), mul(z, 0.5)), Math.LN2),
  logTail: (lower, z, df) => logGammaTail(mul(df, 0.5), mul(z, 0.5), lower),
  quantile: (p, q, df) => mul(gammaQuantile(mul(df, 0.5), p, q), 2),
});

/** The beta distribution. */
export const beta: Continuous<[a: TensorLike, b: TensorLike]> = /* @__PURE__ */ continuous({
  name: "beta",
  shapes: ["a", "b"],
  support: () => [0, 1],
  logpdf: (z, a, b) => logBetaDensity(a, b, z),
  logTail: (lower, z, a, b) => logBetaTail([a, b], [z, sub(1, z)], lower),
  quantile: (p, q, a, b) => betaSplit(a, b, p, q)[0],
});

/** Von Mises's distribution of angles, with the concentration `kappa`. */
export const vonmises: Density<[kappa: TensorLike]> = /* @__PURE__ */ density({
  name: "vonmises",
  shapes: ["kappa"],
  valid: (kappa) => ge(kappa, 0),
  logpdf(z, kappa) {
    // The scaled function has a kink at 0, which would spoil the slope there.
    const scaled = select(lt(kappa, 1), sub(log(i0(kappa)), kappa), log(i0e(kappa)));
    return sub(product(kappa, square(sin(mul(z, 0.5))), -2), add(scaled, 2 * LOG_ROOT_TWO_PI));
  },
});

/** The Cauchy distribution wrapped on the angles from 0 to 2π, with 0 < `c` < 1. */
export const wrapcauchy: Density<[c: TensorLike]> = /* @__PURE__ */ density({
  name: "wrapcauchy",
  shapes: ["c"],
  valid: (c) => and(gt(c, 0), lt(c, 1)),
  support: () => [0, 2 * Math.PI],
  logpdf(z, c) {
    const gap = sub(1, c), distance = add(square(gap), product(c, square(sin(mul(z, 0.5))), 4));
    return sub(log(div(mul(gap, add(c, 1)), distance)), 2 * LOG_ROOT_TWO_PI);
  },
});
