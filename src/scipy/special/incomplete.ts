/**
 * The incomplete gamma and beta functions, and their inverses.
 *
 * The logarithm of a tail is concave in log x, or in logit x, so there Newton's method converges
 * from any start. The derivatives of an inverse come from the implicit function theorem.
 */
import type { Tensor, TensorLike } from "../../core/tensor.ts";
import { reals } from "../../lax/gamma.ts";
import {
  add,
  div,
  eq,
  exp,
  expm1,
  ge,
  gt,
  integerPow,
  le,
  log,
  log1p,
  lt,
  max,
  min,
  mul,
  neg,
  or,
  select,
  sqrt,
  sub,
} from "../../primitives/mod.ts";
import {
  allOf,
  byPrecision,
  cases,
  epsilonOf,
  type Formula,
  isInfinite,
  slopeOf,
  special,
  sum,
  tinyOf,
} from "../../special/define.ts";
import { lbeta, lgamma1p } from "../../special/gamma.ts";
import * as tails from "../../special/incomplete.ts";
import { recur } from "../../special/series.ts";
import { normalQuantile, quantileFrom } from "./gaussian.ts";

/** P(a, x), the regularized lower incomplete gamma function. */
export function gammainc(a: TensorLike, x: TensorLike): Tensor {
  return tails.igamma(...reals("gammainc", arguments, a, x));
}

/** Q(a, x) = 1 − P(a, x), which stays accurate for large x. */
export function gammaincc(a: TensorLike, x: TensorLike): Tensor {
  return tails.igammac(...reals("gammaincc", arguments, a, x));
}

/** Iₓ(a, b), the regularized incomplete beta function. */
export function betainc(a: TensorLike, b: TensorLike, x: TensorLike): Tensor {
  return tails.betainc(...reals("betainc", arguments, a, b, x));
}

/** The x at which the lower tail is p and the upper one is q. */
export function gammaQuantile(a: Tensor, p: Tensor, q: Tensor): Tensor {
  const lower = lt(p, q), target = log(min(p, q));
  // xᵃ / a! is above P, and for small x it is P. Otherwise a cube root is nearly normal.
  const bound = exp(div(add(select(lower, target, log1p(neg(q))), lgamma1p(a)), a));
  const spread = div(1 / 3, sqrt(a)), z = quantileFrom(sub(p, 0.5), min(p, q));
  const cube = mul(a, integerPow(add(1, mul(spread, sub(z, spread))), 3));
  const guess = select(or(gt(a, 1), gt(bound, 0.1)), max(bound, cube), bound);
  const [x] = recur(guess, [1, byPrecision(a, 7, 10)], [guess], (_, x) => {
    const tail = tails.logGammaTail(a, x, lower);
    const step = mul(sub(target, tail), div(exp(sub(tail, tails.logPoisson(a, x))), a));
    return [add(x, mul(x, expm1(min(select(lower, step, neg(step)), 2))))];
  });
  const root = cases([eq(q, 0), Infinity], [lt(bound, epsilonOf(a)), bound], x);
  return select(allOf(gt(a, 0), ge(p, 0), ge(q, 0)), root, NaN);
}

const gammaQuantileByShape: Formula = (a, _p, x) =>
  select(or(eq(x, 0), isInfinite(x)), 0, mul(x, tails.gammaQuantileSlope(a, log(x))));

const lowerGammaQuantile: Formula = /* @__PURE__ */ special(
  "gammaincinv",
  (a, p) => gammaQuantile(a, p, sub(1, p)),
  gammaQuantileByShape,
  (a, _p, x) => exp(neg(tails.logGammaDensity(a, x))),
);

const upperGammaQuantile: Formula = /* @__PURE__ */ special(
  "gammainccinv",
  (a, q) => gammaQuantile(a, sub(1, q), q),
  gammaQuantileByShape,
  (a, _q, x) => neg(exp(neg(tails.logGammaDensity(a, x)))),
);

/** The x with `gammainc(a, x)` = p. */
export function gammaincinv(a: TensorLike, p: TensorLike): Tensor {
  return lowerGammaQuantile(...reals("gammaincinv", arguments, a, p));
}

/** The x with `gammaincc(a, x)` = q. */
export function gammainccinv(a: TensorLike, q: TensorLike): Tensor {
  return upperGammaQuantile(...reals("gammainccinv", arguments, a, q));
}

/** x / (1 − x) for the x with Iₓ(a, b) = p ≤ ½. The odds keep their digits at both ends. */
function betaOdds(a: Tensor, b: Tensor, p: Tensor): Tensor {
  const target = log(p), logBeta = lbeta(a, b);
  // The odds to the power a, over a B(a, b), are above Iₓ, and near 0 they are Iₓ.
  const bound = exp(div(sum(target, log(a), logBeta), a));
  const spread = sqrt(add(div(1, a), div(1, b)));
  const normal = mul(div(a, b), exp(mul(spread, normalQuantile(p))));
  const inRange = (x: Tensor) => min(max(x, tinyOf(x)), 1 / tinyOf(x));
  const guess = inRange(select(gt(min(a, b), 1), max(bound, normal), bound));
  const [odds] = recur(guess, [1, byPrecision(a, 12, 16)], [guess], (_, odds) => {
    const y = div(1, add(odds, 1)),
      x = mul(odds, y),
      tail = tails.logBetaTail([a, b], [x, y], true);
    const density = add(tails.logBinomial(a, b, x, y), log(div(a, add(div(a, b), 1))));
    return [inRange(mul(odds, exp(mul(sub(target, tail), exp(sub(tail, density))))))];
  });
  return select(lt(mul(bound, add(a, b)), mul(a, epsilonOf(a))), bound, odds);
}

/** x and 1 − x, for the x at which the lower tail is p and the upper one is q. */
export function betaSplit(a: Tensor, b: Tensor, p: Tensor, q: Tensor): Tensor[] {
  const lower = le(p, q), odds = betaOdds(select(lower, a, b), select(lower, b, a), min(p, q));
  return [select(lower, odds, 1), select(lower, 1, odds)].map((part) => div(part, add(odds, 1)));
}

/** How the quantile x moves with one of the two shapes. */
const betaQuantileByShape = (by: number): Formula => (a, b, p, x) => {
  const tail: Formula = (a, b) => tails.logBetaTail([a, b], [x, sub(1, x)], lt(p, 0.5));
  const ratio = exp(sub(tail(a, b), tails.logBetaDensity(a, b, x)));
  const slope = mul(slopeOf(tail, by)(a, b), select(lt(p, 0.5), neg(ratio), ratio));
  return select(or(eq(x, 0), eq(x, 1)), 0, slope);
};

const betaQuantile: Formula = /* @__PURE__ */ special(
  "betaincinv",
  (a, b, p) => {
    const [x] = betaSplit(a, b, p, sub(1, p));
    return select(allOf(gt(a, 0), gt(b, 0), ge(p, 0), le(p, 1)), x, NaN);
  },
  /* @__PURE__ */ betaQuantileByShape(0),
  /* @__PURE__ */ betaQuantileByShape(1),
  (a, b, _p, x) => exp(neg(tails.logBetaDensity(a, b, x))),
);

/** The x with `betainc(a, b, x)` = p. */
export function betaincinv(a: TensorLike, b: TensorLike, p: TensorLike): Tensor {
  return betaQuantile(...reals("betaincinv", arguments, a, b, p));
}
