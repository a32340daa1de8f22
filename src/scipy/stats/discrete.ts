/** Distributions over whole numbers. */
import type { Tensor, TensorLike } from "../../core/tensor.ts";
import { reals } from "../../lax/gamma.ts";
import { optionalSecond } from "../../numpy/arguments.ts";
import {
  add,
  and,
  convert,
  div,
  eq,
  exp,
  floor,
  full,
  ge,
  gt,
  le,
  log,
  log1p,
  lt,
  mul,
  neg,
  select,
  sqrt,
  stopGradient,
  sub,
} from "../../primitives/mod.ts";
import { allOf, byPrecision, cases, type Formula, isWhole, special } from "../../special/define.ts";
import { lbeta } from "../../special/gamma.ts";
import { logBetaTail, logBinomial, logGammaTail, logPoisson } from "../../special/incomplete.ts";
import { log1mexp, powerSeries, recur, timesLog } from "../../special/series.ts";
import { logChoose } from "../special/gamma.ts";
import { type Family, method, supportOf } from "./distribution.ts";

/** A method of a discrete distribution: the point, the shape parameters, and then the shift `loc`. */
export type DiscreteMethod<Shapes extends unknown[]> = (
  k: TensorLike,
  ...parameters: [...Shapes, loc?: TensorLike | { readonly loc?: TensorLike }]
) => Tensor;

/** A distribution over whole numbers. Parameters outside their range give NaN. */
export interface Mass<Shapes extends unknown[]> {
  /** The probability of k. */
  readonly pmf: DiscreteMethod<Shapes>;
  /** The logarithm of `pmf`, which is −∞ outside the support. */
  readonly logpmf: DiscreteMethod<Shapes>;
}

/** A distribution over whole numbers, with its tails. */
export interface Discrete<Shapes extends unknown[]> extends Mass<Shapes> {
  /** The probability of k or less. */
  readonly cdf: DiscreteMethod<Shapes>;
  /** The probability of more than k. */
  readonly sf: DiscreteMethod<Shapes>;
}

interface MassForm extends Family {
  readonly logpmf: Formula;
}

interface DiscreteForm extends MassForm {
  /** The logarithm of the probability of k or less, or else of more, for a k below the greatest. */
  logTail(lower: boolean, k: Tensor, ...shapes: Tensor[]): Tensor;
}

const SHIFT = { loc: 0 };

function mass<Shapes extends unknown[]>(form: MassForm): Mass<Shapes> {
  const logpmf = (x: Tensor, shapes: Tensor[], loc: Tensor) => {
    const k = sub(x, loc), [low, high] = supportOf(form, shapes);
    const possible = allOf(isWhole(k), ge(k, low), le(k, high), lt(k, Infinity));
    return select(possible, form.logpmf(k, ...shapes), -Infinity);
  };
  return {
    logpmf: method(form, "logpmf", SHIFT, logpmf),
    pmf: method(form, "pmf", SHIFT, (x, shapes, loc) => exp(logpmf(x, shapes, loc))),
  };
}

function discrete<Shapes extends unknown[], More = unknown>(
  form: DiscreteForm,
  more?: (form: Family) => More,
): Discrete<Shapes> & More {
  const tail = (which: string, lower: boolean) =>
    method(form, which, SHIFT, (x, shapes, loc) => {
      const k = floor(sub(x, loc)), [low, high] = supportOf(form, shapes);
      const inside = exp(form.logTail(lower, k, ...shapes));
      return cases([lt(k, low), Number(!lower)], [ge(k, high), Number(lower)], inside);
    });
  return { ...mass(form), cdf: tail("cdf", true), sf: tail("sf", false), ...more?.(form) as More };
}

const isChance = (p: Tensor): Tensor => and(ge(p, 0), le(p, 1));
const logMiss = (p: Tensor): Tensor => log1p(neg(p));

/** One trial, which gives 1 with the probability `p`, and otherwise 0. */
export const bernoulli: Discrete<[p: TensorLike]> & {
  /** The least k whose `cdf` is at least the given probability. */
  readonly ppf: DiscreteMethod<[p: TensorLike]>;
} = /* @__PURE__ */ discrete({
  name: "bernoulli",
  shapes: ["p"],
  valid: isChance,
  support: () => [0, 1],
  logpmf: (k, p) => select(eq(k, 0), logMiss(p), log(p)),
  logTail: (lower, _k, p) => lower ? logMiss(p) : log(p),
}, (form) => ({
  ppf: method(
    form,
    "ppf",
    SHIFT,
    (q, [p], loc) => select(isChance(q), add(convert(gt(q, sub(1, p)), q.dtype), loc), NaN),
  ),
}));

/** The number of successes in `n` trials. */
export const binom: Discrete<[n: TensorLike, p: TensorLike]> = /* @__PURE__ */ discrete({
  name: "binom",
  shapes: ["n", "p"],
  valid: (n, p) => and(ge(n, 0), isChance(p)),
  support: (n) => [0, n],
  logpmf: (k, n, p) =>
    cases(
      [eq(k, 0), timesLog(n, logMiss(p))],
      [eq(k, n), mul(n, log(p))],
      logBinomial(k, sub(n, k), p),
    ),
  logTail: (lower, k, n, p) => logBetaTail([add(k, 1), sub(n, k)], [p, sub(1, p)], !lower),
});

/** The number of failures before the nth success. */
export const nbinom: Discrete<[n: TensorLike, p: TensorLike]> = /* @__PURE__ */ discrete({
  name: "nbinom",
  shapes: ["n", "p"],
  valid: (n, p) => allOf(gt(n, 0), gt(p, 0), le(p, 1)),
  support: () => [0, Infinity],
  logpmf: (k, n, p) =>
    select(eq(k, 0), mul(n, log(p)), sub(logBinomial(n, k, p), log1p(div(k, n)))),
  logTail: (lower, k, n, p) => logBetaTail([n, add(k, 1)], [p, sub(1, p)], lower),
});

/** The number of trials up to the first success. */
export const geom: Discrete<[p: TensorLike]> = /* @__PURE__ */ discrete({
  name: "geom",
  shapes: ["p"],
  valid: (p) => and(gt(p, 0), le(p, 1)),
  support: () => [1, Infinity],
  logpmf: (k, p) => add(timesLog(sub(k, 1), logMiss(p)), log(p)),
  logTail: (lower, k, p) => lower ? log1mexp(mul(k, logMiss(p))) : mul(k, logMiss(p)),
});

/** −Σ p log p over ten deviations each way. For a large mean, the trapezoid rule skips most terms. */
const poissonEntropy = /* @__PURE__ */ special("poisson.entropy", (mu) => {
  const wide = gt(mu, 100), deviation = sqrt(stopGradient(mu));
  const first = select(wide, sub(stopGradient(mu), mul(deviation, 10)), 0);
  const step = select(wide, div(deviation, 10), 1);
  const [total] = recur(mu, [0, 220], [0], (j, total) => {
    const logP = logPoisson(add(first, mul(j, step)), mu);
    return [sub(total, timesLog(exp(logP), logP))];
  });
  // Further out the steps would round, and the distribution is all but normal.
  const series = powerSeries(div(1, mu), 4, (k) => [0, 1 / 12, 1 / 24, 19 / 360][k]);
  const far = sub(mul(log(mul(mu, 2 * Math.PI * Math.E)), 0.5), series);
  return cases([lt(mu, 0), NaN], [gt(mu, byPrecision(mu, 30, 1e4)), far], mul(total, step));
});

/** The number of events, when `mu` are expected. */
export const poisson: Discrete<[mu: TensorLike]> & {
  /** The entropy, in nats. `loc` does not change it. */
  entropy(mu: TensorLike, loc?: TensorLike): Tensor;
} = /* @__PURE__ */ discrete({
  name: "poisson",
  shapes: ["mu"],
  valid: (mu) => ge(mu, 0),
  support: () => [0, Infinity],
  logpmf: (k, mu) => logPoisson(k, mu),
  logTail: (lower, k, mu) => logGammaTail(add(k, 1), mu, !lower),
}, () => ({
  entropy(mu: TensorLike, loc?: TensorLike) {
    const name = "poisson.entropy";
    const [mean, shift] = reals(name, [], mu, optionalSecond(name, arguments, loc) ?? 0);
    return add(poissonEntropy(mean), full(shift, 0));
  },
}));

/** The number of successes in `n` trials, whose common chance is a beta sample. */
export const betabinom: Mass<[n: TensorLike, a: TensorLike, b: TensorLike]> = /* @__PURE__ */ mass({
  name: "betabinom",
  shapes: ["n", "a", "b"],
  valid: (n, a, b) => allOf(ge(n, 0), gt(a, 0), gt(b, 0)),
  support: (n) => [0, n],
  logpmf: (k, n, a, b) =>
    add(logChoose(n, k), sub(lbeta(add(k, a), add(sub(n, k), b)), lbeta(a, b))),
});
