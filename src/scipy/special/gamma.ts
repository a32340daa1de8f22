/** The gamma function, and those that are made of it. */
import { scalar } from "../../core/concrete.ts";
import { range } from "../../core/lists.ts";
import { checkOptions, noMoreArguments } from "../../core/options.ts";
import type { Tensor, TensorLike } from "../../core/tensor.ts";
import { reals } from "../../lax/gamma.ts";
import { checkWhole, optionalSecond, trailingOptions } from "../../numpy/arguments.ts";
import * as np from "../../numpy/mod.ts";
import {
  abs,
  add,
  and,
  div,
  eq,
  exp,
  floor,
  ge,
  gt,
  iota,
  le,
  log1p,
  lt,
  max,
  min,
  mul,
  neg,
  not,
  or,
  reduce,
  reshape,
  round,
  select,
  sign,
  stopGradient,
  sub,
} from "../../primitives/mod.ts";
import {
  allOf,
  byPrecision,
  cases,
  type Formula,
  isInfinite,
  isNan,
  isWhole,
  product,
  special,
} from "../../special/define.ts";
import * as core from "../../special/gamma.ts";
import { alternating, evenBernoulli, productTo, recur, sinPi } from "../../special/series.ts";

const isPole = (x: Tensor): Tensor => and(le(x, 0), isWhole(x));

/**
 * log |Γ(x)|.
 *
 * @example
 * ```ts
 * import { grad } from "@pullback/pullback";
 * import { special } from "@pullback/pullback/scipy";
 *
 * console.log(special.gammaln(4).item(), grad(special.gammaln)(1).item()); // log 6, −0.5772
 * ```
 */
export function gammaln(x: TensorLike): Tensor {
  return core.lgamma(...reals("gammaln", arguments, x));
}

/** log Γ(x), which for a real x is NaN below 0. */
export function loggamma(x: TensorLike): Tensor {
  const [z] = reals("loggamma", arguments, x);
  return select(lt(z, 0), NaN, core.lgamma(z));
}

/** Γ(x). It is ±∞ at ±0, and NaN at the negative integers. */
export function gamma(x: TensorLike): Tensor {
  return core.gamma(...reals("gamma", arguments, x));
}

/** 1 / Γ(x) at a pole. It is 0, but has a slope. */
const reciprocalAtPole = (x: Tensor): Tensor =>
  product(sinPi(x), core.gamma(sub(1, x)), 1 / Math.PI);

const signOfGamma = /* @__PURE__ */ special(
  "gammasgn",
  (x) =>
    cases(
      [eq(x, 0), sign(div(1, x))],
      [isPole(x), NaN],
      [lt(x, 0), alternating(floor(x))],
      sign(x),
    ),
);

/** The sign of Γ(x), which `gammaln` leaves out. */
export function gammasgn(x: TensorLike): Tensor {
  return signOfGamma(...reals("gammasgn", arguments, x));
}

/** ψ(x), the derivative of `gammaln`. */
export function digamma(x: TensorLike): Tensor {
  return core.digamma(...reals("digamma", arguments, x));
}

/** The nth derivative of `digamma`. It is NaN unless n is whole and not negative. */
export function polygamma(n: TensorLike, x: TensorLike): Tensor {
  return core.polygamma(...reals("polygamma", arguments, n, x));
}

/** n!, as the float Γ(n + 1). It is 0 for a negative n. `exact` cannot be set: floats round. */
export function factorial(n: TensorLike, options?: { readonly exact?: false } | number): Tensor {
  if (trailingOptions("factorial", arguments, 1, options, ["exact"]).exact) {
    throw new TypeError(`factorial: "exact" needs integers of any size. Use BigInt.`);
  }
  const [x] = reals("factorial", [], n);
  return select(lt(x, 0), 0, core.gamma(add(select(lt(x, 0), 0, x), 1)));
}

/** The logarithm of the multivariate gamma function, in `d` dimensions. */
export function multigammaln(a: TensorLike, d: number): Tensor {
  const name = "multigammaln";
  noMoreArguments(name, arguments, 2);
  const [x] = reals(name, [], a), halves = mul(iota(checkWhole(name, "d", d, 0), x.dtype), 0.5);
  const terms = core.lgamma(sub(reshape(x, [...x.shape, 1]), halves));
  return add(reduce(terms, "add", [x.ndim]), d * (d - 1) / 4 * Math.log(Math.PI));
}

/** Γ(z + m) / Γ(z), where one of the two arguments is positive. */
function gammaRatio(z: Tensor, m: Tensor): Tensor {
  const top = add(z, m);
  const logarithm = select(
    ge(min(z, top), core.farOf(z)),
    core.logRisingFar(z, m),
    sub(core.lgamma(top), core.lgamma(z)),
  );
  const ratio = select(
    lt(max(abs(z), abs(top)), byPrecision(z, 15, 80)),
    div(core.gamma(top), core.gamma(z)),
    product(exp(logarithm), signOfGamma(top), signOfGamma(z)),
  );
  return cases([isPole(top), Infinity], ratio);
}

/** The rising factorial. For z ≤ 0 it is reflected, so that it is smooth across the poles of Γ(z). */
export const rising: Formula = /* @__PURE__ */ special("poch", (z, m) => {
  const top = add(z, m), mirror = and(le(z, 0), le(top, 0));
  const ratio = gammaRatio(select(mirror, sub(1, top), z), m);
  const sines = select(and(isWhole(z), isWhole(m)), alternating(m), div(sinPi(z), sinPi(top)));
  const atPole = mul(core.gamma(top), reciprocalAtPole(z));
  return cases(
    [mirror, select(and(isPole(top), not(isWhole(z))), Infinity, mul(sines, ratio))],
    [isPole(z), select(isNan(atPole), mul(m, 0), atPole)],
    ratio,
  );
});

/** Pochhammer's rising factorial, Γ(z + m) / Γ(z). */
export function poch(z: TensorLike, m: TensorLike): Tensor {
  return rising(...reals("poch", arguments, z, m));
}

/** log |B(a, b)|. */
export function betaln(a: TensorLike, b: TensorLike): Tensor {
  return core.lbeta(...reals("betaln", arguments, a, b));
}

const betaFunction = /* @__PURE__ */ special("beta", (a, b) => {
  const n = add(a, b), low = select(lt(a, b), a, b), high = select(lt(a, b), b, a);
  const signed = product(exp(core.lbeta(a, b)), signOfGamma(a), signOfGamma(b), signOfGamma(n));
  const vanishing = product(core.gamma(a), core.gamma(b), reciprocalAtPole(n));
  // A pole of Γ(a + b) cancels one above the line.
  const finite = mul(alternating(high), exp(core.lbeta(sub(1, n), high)));
  return cases(
    [allOf(isPole(low), isPole(n), gt(high, 0)), finite],
    [or(isPole(a), isPole(b)), Infinity],
    [isPole(n), select(isNan(vanishing), mul(n, 0), vanishing)],
    signed,
  );
});

/** B(a, b) = Γ(a) Γ(b) / Γ(a + b). */
export function beta(a: TensorLike, b: TensorLike): Tensor {
  return betaFunction(...reals("beta", arguments, a, b));
}

/** The logarithm of n choose k. */
export function logChoose(n: Tensor, k: Tensor): Tensor {
  return neg(add(log1p(n), core.lbeta(add(k, 1), add(sub(n, k), 1))));
}

const choose = /* @__PURE__ */ special("comb", (n, k) => {
  const rest = sub(n, k), few = min(k, rest), smooth = exp(logChoose(n, k));
  // Each partial product is a smaller coefficient, so small ones come out exact.
  const [counted] = recur(few, [1, 30], [1], (j, c) => [
    select(le(j, few), round(mul(div(c, j), add(sub(n, few), j))), c),
  ]);
  const isCounted = allOf(isWhole(n), isWhole(k), le(few, 30), lt(smooth, Infinity));
  const exact = add(stopGradient(counted), sub(smooth, stopGradient(smooth)));
  return cases([or(lt(k, 0), lt(rest, 0)), 0], [isCounted, exact], smooth);
});

/** The number of ways to choose k of n things, as a float. */
export function comb(
  n: TensorLike,
  k: TensorLike,
  options?: { readonly repetition?: boolean },
): Tensor {
  noMoreArguments("comb", arguments, 3);
  const [all, some] = reals("comb", [], n, k);
  if (!checkOptions("comb", options, ["repetition"]).repetition) return choose(all, some);
  return choose(select(and(eq(all, 0), eq(some, 0)), 0, add(all, sub(some, 1))), some);
}

const riemann = /* @__PURE__ */ special("zeta", (s) => {
  // Below 0 the series cancels, and the functional equation leads back. Near 0 that meets the pole.
  const mirror = lt(s, -0.25), t = select(mirror, sub(1, s), s);
  const direct = core.zetaSeries(t, scalar(1, s.dtype));
  const size = exp(sub(core.lgamma(t), mul(t, Math.log(2 * Math.PI))));
  const sine = sinPi(mul(s, 0.5));
  const reflected = select(and(eq(sine, 0), isInfinite(size)), 0, product(sine, size, direct, 2));
  return select(mirror, reflected, direct);
});

/** Hurwitz's zeta function, the sum of (q + k)⁻ˢ over k from 0, for s > 1. With no q, Riemann's. */
export function zeta(s: TensorLike, q?: TensorLike): Tensor {
  const offset = optionalSecond("zeta", arguments, q);
  return offset === undefined
    ? riemann(...reals("zeta", [], s))
    : core.zeta(...reals("zeta", [], s, offset));
}

/** The Bernoulli numbers B₀ to Bₙ. */
export function bernoulli(n: number): Tensor {
  noMoreArguments("bernoulli", arguments, 1);
  const even = (k: number) =>
    evenBernoulli()[k / 2 - 1] ??
      -2 * (-1) ** (k / 2) * core.zetaOfNumbers(k, 1) * productTo(k, (j) => j / (2 * Math.PI));
  const ks = range(checkWhole("bernoulli", "n", n, 0) + 1);
  return np.array(ks.map((k) => k < 2 ? 1 - 1.5 * k : k % 2 ? 0 : even(k)));
}
