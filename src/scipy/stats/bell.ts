/** The normal distribution and the others of its shape, each by the formulas of its standard form. */
import { scalar } from "../../core/concrete.ts";
import type { Tensor, TensorLike } from "../../core/tensor.ts";
import {
  abs,
  add,
  atan2,
  div,
  eq,
  erf,
  exp,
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
  sqrt,
  sub,
} from "../../primitives/mod.ts";
import { cases, type Formula, isInfinite, product, square } from "../../special/define.ts";
import { lbeta, lgamma1p } from "../../special/gamma.ts";
import { logBetaTail, logGammaTail } from "../../special/incomplete.ts";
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
import { type Continuous, continuous, type ContinuousForm } from "./distribution.ts";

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
