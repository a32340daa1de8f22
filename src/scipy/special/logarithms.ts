/** Logarithms and exponentials whose plain formulas overflow, cancel, or meet 0 · ∞. */
import { omit } from "../../core/lists.ts";
import type { Axes, MaskOptions } from "../../core/methods.ts";
import { noMoreArguments } from "../../core/options.ts";
import type { Tensor, TensorLike } from "../../core/tensor.ts";
import { reals } from "../../lax/gamma.ts";
import { optionalSecond, toAxes, withOptions } from "../../numpy/arguments.ts";
import * as np from "../../numpy/mod.ts";
import {
  abs,
  add,
  and,
  div,
  eq,
  exp,
  expm1,
  full,
  ge,
  gt,
  keepAxes,
  le,
  log,
  log1p,
  logistic,
  lt,
  min,
  mul,
  neg,
  or,
  reduce,
  reshape,
  select,
  sign,
  stopGradient,
  sub,
} from "../../primitives/mod.ts";
import { byPrecision, cases, type Formula, isNan, special, tinyOf } from "../../special/define.ts";
import { log1pmx, powerSeries, productTo, timesLog } from "../../special/series.ts";

/** 1 / (1 + e⁻ˣ). */
export function expit(x: TensorLike): Tensor {
  return logistic(reals("expit", arguments, x)[0]);
}

export const logOdds: Formula = /* @__PURE__ */ special("logit", (p) => {
  const rest = sub(1, p);
  return select(lt(p, 0.25), log(div(p, rest)), log1p(div(sub(mul(2, p), 1), rest)));
}, (p) => div(1, mul(p, sub(1, p))));

/** log(p / (1 − p)), the inverse of `expit`. */
export function logit(p: TensorLike): Tensor {
  return logOdds(...reals("logit", arguments, p));
}

const orZero = (x: Tensor, y: Tensor, value: Tensor): Tensor =>
  select(and(eq(x, 0), eq(y, y)), 0, value);
const over = (x: Tensor, y: Tensor): Tensor => select(and(eq(x, 0), eq(y, 0)), 0, div(x, y));

const timesLogOf = /* @__PURE__ */ special(
  "xlogy",
  (x, y) => orZero(x, y, mul(x, log(y))),
  (_x, y) => log(y),
  over,
);

/** x log y, and 0 where x is 0. */
export function xlogy(x: TensorLike, y: TensorLike): Tensor {
  return timesLogOf(...reals("xlogy", arguments, x, y));
}

const timesLog1pOf = /* @__PURE__ */ special(
  "xlog1py",
  (x, y) => orZero(x, y, mul(x, log1p(y))),
  (_x, y) => log1p(y),
  (x, y) => over(x, add(y, 1)),
);

/** x log(1 + y), and 0 where x is 0. */
export function xlog1py(x: TensorLike, y: TensorLike): Tensor {
  return timesLog1pOf(...reals("xlog1py", arguments, x, y));
}

const entropyTerm = /* @__PURE__ */ special(
  "entr",
  (p) => select(lt(p, 0), -Infinity, neg(timesLog(p, log(p)))),
  (p) => select(lt(p, 0), 0, sub(-1, log(p))),
);

/** −p log p, a term of an entropy. It is −∞ below 0. */
export function entr(p: TensorLike): Tensor {
  return entropyTerm(...reals("entr", arguments, p));
}

/** p log(p / q) + rest(p, q). Where q = p (1 + t) for a small t, that is −p · near(t). */
function divergence(name: string, near: Formula, rest: Formula): Formula {
  return special(name, (p, q) => {
    const t = div(sub(q, p), p), ratio = div(p, q);
    const fits = and(gt(ratio, tinyOf(p)), lt(ratio, Infinity));
    const far = add(mul(p, select(fits, log(ratio), sub(log(p), log(q)))), rest(p, q));
    return cases(
      [or(isNan(p), isNan(q)), NaN],
      [and(eq(p, 0), ge(q, 0)), rest(p, q)],
      [or(le(p, 0), le(q, 0)), Infinity],
      [lt(abs(t), 0.5), neg(mul(p, near(t)))],
      far,
    );
  });
}

const relativeEntropy = /* @__PURE__ */ divergence("relEntr", (t) => log1p(t), (p) => full(p, 0));
const kullbackLeibler = /* @__PURE__ */ divergence("klDiv", log1pmx, (p, q) => sub(q, p));

/** p log(p / q), a term of a relative entropy. It is ∞ where that is not defined. */
export function relEntr(p: TensorLike, q: TensorLike): Tensor {
  return relativeEntropy(...reals("relEntr", arguments, p, q));
}

/** p log(p / q) − p + q, which is never negative. */
export function klDiv(p: TensorLike, q: TensorLike): Tensor {
  return kullbackLeibler(...reals("klDiv", arguments, p, q));
}

/** (exp(λ · logX) − 1) / λ, smooth through λ = 0. */
const powerTransform = /* @__PURE__ */ special("boxcox", (logX, lambda) => {
  const u = timesLog(lambda, logX);
  const series = powerSeries(u, byPrecision(u, 11, 19), (k) => 1 / productTo(k + 1));
  return select(lt(abs(u), 1), mul(logX, series), div(expm1(u), lambda));
}, (logX, lambda) => exp(timesLog(lambda, logX)));

/** Box and Cox's transform: (x^λ − 1) / λ, and log x where λ is 0. */
export function boxcox(x: TensorLike, lambda: TensorLike): Tensor {
  const [base, power] = reals("boxcox", arguments, x, lambda);
  return powerTransform(log(base), power);
}

/** `boxcox` of 1 + x, accurate for small x. */
export function boxcox1p(x: TensorLike, lambda: TensorLike): Tensor {
  const [base, power] = reals("boxcox1p", arguments, x, lambda);
  return powerTransform(log1p(base), power);
}

/** The greatest element along the axes, which stay at size 1, or 0 where it is not finite. */
function peakOf(x: Tensor, axes: readonly number[]): Tensor {
  const peak = keepAxes(reduce(stopGradient(x), "max", axes), x.shape, axes);
  return select(lt(abs(peak), Infinity), peak, 0);
}

const totalOf = (x: Tensor, axes: readonly number[]): Tensor =>
  keepAxes(reduce(x, "add", axes), x.shape, axes);

/** Options of `logsumexp`. */
export interface LogsumexpOptions extends MaskOptions {
  /** A factor for each exponential. */
  readonly b?: TensorLike;
  /** Whether to give `[log |sum|, sign]`. Without it, a negative sum gives NaN. */
  readonly returnSign?: boolean;
}

type Signed = LogsumexpOptions & { readonly returnSign: true };

/** The logarithm of the size of the sum of exponentials, and that sum's sign. */
export function logsumexp(x: TensorLike, options: Signed): [Tensor, Tensor];
/** The same, over the given axes. */
export function logsumexp(x: TensorLike, axis: Axes | undefined, options: Signed): [Tensor, Tensor];
/**
 * log Σ eˣ over the given axes, or over everything, without overflow.
 *
 * @example
 * ```ts
 * import { np } from "@pullback/pullback";
 * import { special } from "@pullback/pullback/scipy";
 *
 * console.log(special.logsumexp(np.array([[1000, 1000], [0, 1]]), 1));
 * ```
 */
export function logsumexp(
  x: TensorLike,
  axis?: Axes | LogsumexpOptions,
  options?: LogsumexpOptions,
): Tensor;
export function logsumexp(
  x: TensorLike,
  axis?: Axes | LogsumexpOptions,
  options?: LogsumexpOptions,
): Tensor | Tensor[] {
  const name = "logsumexp";
  noMoreArguments(name, arguments, 3);
  const [given, { b, where, keepdims, returnSign }] = withOptions<Axes, LogsumexpOptions>(
    name,
    axis,
    options,
    ["b", "keepdims", "returnSign", "where"],
  );
  let [a, weights] = reals(name, [], x, b ?? 1);
  const all = where === undefined ? a : np.where(where, a, -Infinity);
  // An element of weight 0 may be the greatest, and must not set the scale.
  a = b === undefined ? all : select(eq(weights, 0), -Infinity, all);
  const axes = toAxes(name, given, a.ndim), peak = peakOf(a, axes);
  let terms = exp(sub(a, peak));
  if (b !== undefined) {
    // That weight still has a derivative.
    const idle = exp(min(sub(select(isNan(all), 0, all), peak), -Math.log(tinyOf(a))));
    terms = mul(weights, select(eq(weights, 0), idle, terms));
  }
  const total = totalOf(terms, axes);
  const results = [add(log(returnSign ? abs(total) : total), peak), sign(total)]
    .map((y) => keepdims ? y : reshape(y, omit(y.shape, axes)));
  return returnSign ? results : results[0];
}

/** x less its greatest element, and the axes that it was sought along. */
function centred(name: string, x: TensorLike, axis?: Axes | { axis?: Axes }): [Tensor, number[]] {
  const [given, named] = withOptions<Axes, { axis?: Axes }>(name, axis, undefined, ["axis"]);
  const [a] = reals(name, [], x), axes = toAxes(name, given ?? named.axis, a.ndim);
  return [sub(a, peakOf(a, axes)), axes];
}

/** eˣ over its sum along the given axes. Unlike `nn.softmax`, the default is all of them. */
export function softmax(x: TensorLike, axis?: Axes | { readonly axis?: Axes }): Tensor {
  const [a, axes] = centred("softmax", x, optionalSecond("softmax", arguments, axis)),
    terms = exp(a);
  return div(terms, totalOf(terms, axes));
}

/** The logarithm of `softmax`, without underflow. */
export function logSoftmax(x: TensorLike, axis?: Axes | { readonly axis?: Axes }): Tensor {
  const [a, axes] = centred("logSoftmax", x, optionalSecond("logSoftmax", arguments, axis));
  return sub(a, log(totalOf(exp(a), axes)));
}
