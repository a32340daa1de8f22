/** Continuous distributions, each by the formulas of its standard form. */
import { scalar } from "../../core/concrete.ts";
import type { Tensor, TensorLike } from "../../core/tensor.ts";
import {
  abs,
  add,
  and,
  atan2,
  div,
  eq,
  erf,
  exp,
  full,
  ge,
  gt,
  le,
  log,
  log1p,
  lt,
  max,
  min,
  mul,
  neg,
  pow,
  select,
  sign,
  sin,
  sqrt,
  sub,
} from "../../primitives/mod.ts";
import { i0, i0e } from "../../special/bessel.ts";
import { cases, type Formula, isInfinite, product, square } from "../../special/define.ts";
import { lbeta, lgamma1p } from "../../special/gamma.ts";
import {
  logBetaDensity,
  logBetaTail,
  logGammaDensity,
  logGammaTail,
} from "../../special/incomplete.ts";
import { cosPi, log1mexp, sinPi } from "../../special/series.ts";
import {
  LOG_ROOT_TWO_PI,
  normalCdf,
  normalLogCdf,
  normalQuantile,
  quantileFrom,
  tailQuantile,
} from "../special/gaussian.ts";
import { betaSplit, gammaQuantile } from "../special/incomplete.ts";
import { logOdds } from "../special/logarithms.ts";
import {
  type Continuous,
  continuous,
  type ContinuousForm,
  type Density,
  density,
} from "./distribution.ts";

/** A distribution that is symmetric about 0, from its upper half: the tail's logarithm and its inverse. */
function symmetric(
  logOuter: Formula,
  outerQuantile: Formula,
): Pick<ContinuousForm, "logTail" | "quantile"> {
  return {
    logTail(lower, z, ...shapes) {
      const outer = logOuter(abs(z), ...shapes);
      return select(lower ? lt(z, 0) : ge(z, 0), outer, log1mexp(outer));
    },
    quantile: (p, q, ...shapes) => mul(sign(sub(p, q)), outerQuantile(min(p, q), ...shapes)),
  };
}

/** log p, where q = 1 − p has the digits that a p near 1 has lost. */
const logOf = (p: Tensor, q: Tensor): Tensor => select(lt(p, 0.5), log(p), log1p(neg(q)));

/** A lower or an upper tail's logarithm, from that of the upper one. */
const fromUpper = (lower: boolean, logUpper: Tensor): Tensor =>
  lower ? log1mexp(logUpper) : logUpper;

/** log(1 + z²), without overflow. */
const log1pSquare = (z: Tensor): Tensor =>
  select(gt(abs(z), 1e9), mul(log(abs(z)), 2), log1p(square(z)));

const normalLogDensity = (z: Tensor): Tensor => sub(mul(mul(z, -0.5), z), LOG_ROOT_TWO_PI);

/**
 * The normal distribution, with the mean `loc` and the deviation `scale`.
 *
 * @example
 * ```ts
 * import { grad } from "@pullback/pullback";
 * import { stats } from "@pullback/pullback/scipy";
 *
 * console.log(stats.norm.ppf(0.975).item()); // 1.96
 * console.log(grad((loc) => stats.norm.logpdf(3, loc, 2))(1).item()); // 0.5
 * ```
 */
export const norm: Continuous = /* @__PURE__ */ continuous({
  name: "norm",
  logpdf: normalLogDensity,
  tail: (lower, z) => normalCdf(lower ? z : neg(z)),
  logTail: (lower, z) => normalLogCdf(lower ? z : neg(z)),
  quantile: (p, q) => quantileFrom(mul(sub(p, q), 0.5), min(p, q)),
});

/** log(Φ(b) − Φ(a)), from the side on which nothing cancels. */
function logNormalMass(a: Tensor, b: Tensor): Tensor {
  // A bound that is finite has a finite slope, and this far out it is as good as infinite.
  const [from, to] = [a, b].map((x) => min(max(x, -1e9), 1e9)), flip = gt(from, 0);
  const [low, high] = [select(flip, neg(to), from), select(flip, neg(from), to)];
  const upTo = normalLogCdf(high), oneSided = add(upTo, log1mexp(sub(normalLogCdf(low), upTo)));
  const across = sub(erf(mul(high, Math.SQRT1_2)), erf(mul(low, Math.SQRT1_2)));
  return select(le(high, 0), oneSided, log(mul(across, 0.5)));
}

/** The normal distribution between `a` and `b`, which are in deviations from `loc`. */
export const truncnorm: Continuous<[a: TensorLike, b: TensorLike]> = /* @__PURE__ */ continuous({
  name: "truncnorm",
  shapes: ["a", "b"],
  valid: (a, b) => lt(a, b),
  support: (a, b) => [a, b],
  logpdf: (z, a, b) => sub(normalLogDensity(z), logNormalMass(a, b)),
  logTail(lower, z, a, b) {
    const [below, above] = [logNormalMass(a, z), logNormalMass(z, b)];
    return neg(softplus(lower ? sub(above, below) : sub(below, above)));
  },
  quantile(p, q, a, b) {
    const beyond = (edge: Tensor, share: Tensor) => {
      const inner = add(log(share), logNormalMass(a, b));
      return add(inner, softplus(sub(normalLogCdf(edge), inner)));
    };
    const [below, above] = [beyond(a, p), beyond(neg(b), q)], least = min(below, above);
    const z = select(lt(least, -3), tailQuantile(least), normalQuantile(exp(least)));
    return min(max(select(lt(below, above), z, neg(z)), a), b);
  },
});

/** log(1 + eˣ). */
function softplus(x: Tensor): Tensor {
  return add(select(ge(x, 0), x, 0), log1p(exp(neg(abs(x)))));
}

/** The Cauchy distribution. */
export const cauchy: Continuous = /* @__PURE__ */ continuous({
  name: "cauchy",
  logpdf: (z) => sub(-Math.log(Math.PI), log1pSquare(z)),
  .../* @__PURE__ */ symmetric(
    (z) => log(div(atan2(1, z), Math.PI)),
    (q) => div(cosPi(q), sinPi(q)),
  ),
});

/** The Laplace, or double exponential, distribution. */
export const laplace: Continuous = /* @__PURE__ */ continuous({
  name: "laplace",
  logpdf: (z) => sub(-Math.LN2, abs(z)),
  .../* @__PURE__ */ symmetric((z) => sub(-Math.LN2, z), (q) => neg(log(mul(q, 2)))),
});

/** The logistic distribution. */
export const logistic: Continuous = /* @__PURE__ */ continuous({
  name: "logistic",
  logpdf: (z) => neg(add(softplus(z), softplus(neg(z)))),
  .../* @__PURE__ */ symmetric((z) => neg(softplus(z)), (q) => neg(logOdds(q))),
});

/** Student's t distribution, with `df` degrees of freedom. */
export const t: Continuous<[df: TensorLike]> = /* @__PURE__ */ continuous({
  name: "t",
  shapes: ["df"],
  logpdf(z, df) {
    const decay = product(add(df, 1), log1pSquare(div(z, sqrt(df))), -0.5);
    const value = sub(decay, add(lbeta(mul(df, 0.5), scalar(0.5, z.dtype)), mul(log(df), 0.5)));
    return select(isInfinite(df), normalLogDensity(z), value);
  },
  .../* @__PURE__ */ symmetric((z, df) => {
    const ratio = div(square(z), df),
      split = [div(1, add(ratio, 1)), div(1, add(div(1, ratio), 1))];
    const both = logBetaTail([mul(df, 0.5), scalar(0.5, z.dtype)], split, true);
    return cases(
      [eq(z, 0), -Math.LN2],
      [isInfinite(df), normalLogCdf(neg(z))],
      sub(both, Math.LN2),
    );
  }, (q, df) => {
    const [below, above] = betaSplit(
      mul(df, 0.5),
      scalar(0.5, q.dtype),
      mul(q, 2),
      sub(1, mul(q, 2)),
    );
    return select(isInfinite(df), neg(normalQuantile(q)), sqrt(mul(df, div(above, below))));
  }),
});

/** The generalized normal distribution, whose density is proportional to exp(−|x|^β). */
export const gennorm: Continuous<[beta: TensorLike]> = /* @__PURE__ */ continuous({
  name: "gennorm",
  shapes: ["beta"],
  logpdf: (z, beta) => sub(sub(-Math.LN2, lgamma1p(div(1, beta))), pow(abs(z), beta)),
  .../* @__PURE__ */ symmetric(
    (z, beta) => sub(logGammaTail(div(1, beta), pow(z, beta), false), Math.LN2),
    (q, beta) => pow(gammaQuantile(div(1, beta), sub(1, mul(q, 2)), mul(q, 2)), div(1, beta)),
  ),
});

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
