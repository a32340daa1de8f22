/**
 * The gamma and beta distributions: their densities, and their tails, which are the incomplete
 * functions. All is in logarithms, and keeps its digits for parameters of any size.
 *
 * In the variable log t, or logit t, each density is log-concave. So a tail is the density at its
 * edge times a `decayIntegral`. Only the smaller tail is found that way.
 */
import type { Tensor } from "../core/tensor.ts";
import {
  add,
  and,
  div,
  eq,
  exp,
  expm1,
  ge,
  gt,
  log,
  log1p,
  lt,
  min,
  mul,
  neg,
  not,
  or,
  select,
  sub,
} from "../primitives/mod.ts";
import {
  allOf,
  anyOf,
  byPrecision,
  cases,
  epsilonOf,
  type Formula,
  isInfinite,
  isNan,
  product,
  slopeOf,
  special,
} from "./define.ts";
import { digamma, farOf, lbeta, lgamma, lgamma1p, stirlingError } from "./gamma.ts";
import { decayIntegral, expm1mx, jointly, log1mexp, log1pmx, recur, timesLog } from "./series.ts";

/** log(μᵏ e^−μ / k!), for real k ≥ 0. For large k it is Loader's form, in which nothing cancels. */
export const logPoisson: Formula = /* @__PURE__ */ special(
  "logPoisson",
  (k, mu) => {
    const t = div(sub(mu, k), k);
    const deviance = mul(k, select(lt(t, -0.5), sub(log(div(mu, k)), t), log1pmx(t)));
    const far = sub(deviance, add(mul(0.5, log(mul(2 * Math.PI, k))), stirlingError(k)));
    const near = sub(timesLog(k, log(mu)), add(mu, lgamma1p(k)));
    return cases([or(eq(mu, Infinity), eq(k, Infinity)), -Infinity], [lt(k, farOf(k)), near], far);
  },
  null,
  (k, mu) => select(and(eq(k, 0), eq(mu, 0)), -1, div(sub(k, mu), mu)),
);

/** log(xᵃ yᵇ (a + b)! / (a! b!)), where y is 1 − x. */
export function logBinomial(a: Tensor, b: Tensor, x: Tensor, y: Tensor = sub(1, x)): Tensor {
  const n = add(a, b);
  return sub(add(logPoisson(a, mul(n, x)), logPoisson(b, mul(n, y))), logPoisson(n, n));
}

/** log(xᵃ⁻¹ e⁻ˣ / Γ(a)). */
export function logGammaDensity(a: Tensor, x: Tensor): Tensor {
  const k = sub(a, 1), near = sub(timesLog(k, log(x)), add(x, lgamma(a)));
  return select(and(lt(a, 2), lt(x, Infinity)), near, logPoisson(k, x));
}

/** log(xᵃ⁻¹ (1 − x)ᵇ⁻¹ / B(a, b)). */
export function logBetaDensity(a: Tensor, b: Tensor, x: Tensor): Tensor {
  const [j, k] = [sub(a, 1), sub(b, 1)];
  const near = sub(add(timesLog(j, log(x)), timesLog(k, log1p(neg(x)))), lbeta(a, b));
  return select(lt(min(a, b), farOf(a)), near, add(logBinomial(j, k, x), log(add(a, k))));
}

/** A lower tail decays slowly if a is small. A recurrence raises a by this much first. */
const raiseOf = (a: Tensor): number => byPrecision(a, 10, 20);

/** Σ (−x)ᵏ / (k! (a + k)) from k = 1, for x under 2. */
export function smallGammaSeries(a: Tensor, x: Tensor): Tensor {
  const step = (k: Tensor, rest: Tensor) => [mul(div(neg(x), k), add(rest, div(1, add(a, k))))];
  return recur(jointly(a, x), [byPrecision(x, 14, 24), 1], [0], step)[0];
}

/** log P(a, x) where `lower` holds, and log Q(a, x) elsewhere. */
export function logGammaTail(a: Tensor, x: Tensor, lower: Tensor | boolean): Tensor {
  const raise = raiseOf(a), gap = sub(a, x), left = gt(gap, -1);
  const rate = select(left, add(gap, raise), neg(gap));
  const area = decayIntegral(rate, x, (s) => mul(x, expm1mx(select(left, neg(s), s))));
  const [series] = recur(area, [raise, 1], [mul(add(a, raise), area)], (k, rest) => [
    add(1, mul(rest, div(x, add(a, k)))),
  ]);
  // For small a, P is nearly 1. Here each term of log P is as small as a, so Q keeps its digits.
  const small = add(sub(mul(a, log(x)), lgamma1p(a)), log1p(mul(a, smallGammaSeries(a, x))));
  const general = add(logPoisson(a, x), log(select(left, series, mul(a, area))));
  const empty = anyOf(eq(x, 0), isInfinite(x), isInfinite(a));
  const tail = cases([empty, -Infinity], [and(left, lt(a, 1)), small], general);
  const defined = allOf(ge(a, 0), ge(x, 0), gt(add(a, x), 0), not(isNan(gap)));
  return select(defined, sideOf(tail, left, lower), NaN);
}

/** The logarithm of the tail that is wanted, from that of the one that was found. */
function sideOf(tail: Tensor, found: Tensor, wanted: Tensor | boolean): Tensor {
  const same = wanted === true ? found : wanted === false ? not(found) : eq(found, wanted);
  return select(same, tail, log1mexp(tail));
}

/** P(a, x), the regularized lower incomplete gamma function. */
export const igamma: Formula = /* @__PURE__ */ special(
  "igamma",
  (a, x) => exp(logGammaTail(a, x, true)),
  null,
  (a, x) => exp(logGammaDensity(a, x)),
);

/** Q(a, x) = 1 − P(a, x). */
export const igammac: Formula = /* @__PURE__ */ special(
  "igammac",
  (a, x) => exp(logGammaTail(a, x, false)),
  null,
  (a, x) => neg(exp(logGammaDensity(a, x))),
);

/** How log x moves with a, for the x that keeps P(a, x) as it is. It takes a and log x. */
export const gammaQuantileSlope: Formula = /* @__PURE__ */ special(
  "gammaQuantileSlope",
  (a, logX) => {
    const x = exp(logX), lower = lt(x, a), tail = (a: Tensor) => logGammaTail(a, x, lower);
    const ratio = div(exp(sub(tail(a), logPoisson(a, x))), a);
    const slope = mul(slopeOf(tail, 0)(a), select(lower, neg(ratio), ratio));
    // This limit needs only log x, so it holds where x itself underflows.
    return select(lt(x, epsilonOf(x)), div(sub(digamma(add(a, 1)), logX), a), slope);
  },
);

/** log Iₓ(a, b) where `lower` holds, and log(1 − Iₓ(a, b)) elsewhere. y is 1 − x. */
export function logBetaTail(
  [first, second]: readonly Tensor[],
  [point, rest]: readonly Tensor[],
  lower: Tensor | boolean,
): Tensor {
  // The upper tail is the lower one of the mirror image.
  const left = lt(mul(point, add(second, 1)), mul(rest, add(first, 1)));
  const mirrored = (u: Tensor, v: Tensor) => [select(left, u, v), select(left, v, u)];
  const [a, b] = mirrored(first, second), [x, y] = mirrored(point, rest);
  const raise = raiseOf(a), n = add(a, b), raised = add(a, raise), total = add(n, raise);
  const low = lt(x, y), least = select(low, x, y);
  const area = decayIntegral(sub(mul(raised, y), mul(b, x)), product(total, x, y), (s) => {
    const u = select(low, neg(s), s);
    return mul(total, add(mul(least, expm1mx(u)), log1pmx(mul(least, expm1(u)))));
  });
  const [series] = recur(area, [raise, 1], [mul(raised, area)], (k, rest) => [
    add(1, product(rest, x, div(add(n, sub(k, 1)), add(a, k)))),
  ]);
  const tail = min(add(logBinomial(a, b, x, y), log(mul(series, div(b, n)))), 0);
  const value = sideOf(select(or(eq(x, 0), isInfinite(a)), -Infinity, tail), left, lower);
  return select(allOf(ge(a, 0), ge(b, 0), gt(n, 0), ge(x, 0), ge(y, 0)), value, NaN);
}

/** Iₓ(a, b), the regularized incomplete beta function. */
export const betainc: Formula = /* @__PURE__ */ special(
  "betainc",
  (a, b, x) => exp(logBetaTail([a, b], [x, sub(1, x)], true)),
  null,
  null,
  (a, b, x) => exp(logBetaDensity(a, b, x)),
);
