/** The gamma function, its logarithm, and the derivatives of that. */
import { scalar } from "../core/concrete.ts";
import { castNumber } from "../core/dtype.ts";
import { range } from "../core/lists.ts";
import type { Tensor } from "../core/tensor.ts";
import {
  abs,
  add,
  and,
  ceil,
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
  type Operand,
  or,
  pow,
  round,
  select,
  stopGradient,
  sub,
} from "../primitives/mod.ts";
import {
  byPrecision,
  cases,
  type Formula,
  isInfinite,
  isWhole,
  product,
  special,
  square,
  sum,
} from "./define.ts";
import {
  alternating,
  cosPi,
  evenBernoulli,
  powerSeries,
  productTo,
  recur,
  sinPi,
} from "./series.ts";

/** From here on the asymptotic series are exact to rounding. */
export const farOf = (x: Tensor): number => byPrecision(x, 6, 10);

/** Σ weight(n) Bₙ / xⁿ⁻² over even n from 2, which is the form of all those series. */
function bernoulliSeries(x: Tensor, weight: (n: number) => number): Tensor {
  const numbers = evenBernoulli();
  return powerSeries(
    div(1, square(x)),
    byPrecision(x, 4, 9),
    (k) => numbers[k] * weight(2 * k + 2),
  );
}

/** log Γ(x) less Stirling's approximation, for large x. */
export function stirlingError(x: Tensor): Tensor {
  return div(bernoulliSeries(x, (n) => 1 / (n * (n - 1))), x);
}

/** Hurwitz's ζ(s, q) for plain numbers. The Taylor coefficients of log Γ are made of it. */
export function zetaOfNumbers(s: number, q: number): number {
  const w = q + 20;
  const corrections = evenBernoulli()
    .map((b, j) => b * productTo(2 * j + 1, (k) => (s + k - 1) / (w * (k + 1))));
  const tail = w ** -s * corrections.reduceRight((a, b) => a + b, w / (s - 1) + 0.5);
  return range(20).reduceRight((total, k) => total + (q + k) ** -s, tail);
}

export const EULER = 0.5772156649015329;

/** log Γ(2 + z), for |z| ≤ ½. It keeps its digits at the zero. */
function lgammaNearTwo(z: Tensor): Tensor {
  const coefficient = (n: number) => n === 1 ? 1 - EULER : (-1) ** n * zetaOfNumbers(n, 2) / n;
  return mul(z, powerSeries(z, byPrecision(z, 11, 25), (k) => coefficient(k + 1)));
}

/** x as a whole n plus z, and the product (z + 2) ⋯ (x − 1) that leads from Γ(2 + z) up to Γ(x). */
function stepsFromTwo(x: Tensor, most: number): [n: Tensor, z: Tensor, product: Tensor] {
  const n = round(x), z = sub(x, n);
  const factors = range(2, most).map((k) => select(gt(n, k), add(z, k), 1));
  return [n, z, factors.reduce((a, b) => mul(a, b))];
}

function lgammaOfPositive(x: Tensor): Tensor {
  const [n, z, steps] = stepsFromTwo(x, farOf(x)), logX = log(x);
  const down = add(log1p(z), select(eq(n, 0), logX, 0));
  const near = add(lgammaNearTwo(z), select(lt(n, 2), neg(down), log(steps)));
  const far = sum(
    mul(sub(x, 0.5), sub(logX, 1)),
    stirlingError(x),
    (Math.log(2 * Math.PI) - 1) / 2,
  );
  return select(lt(x, farOf(x)), near, far);
}

/** log |Γ(x)|. */
export const lgamma: Formula = /* @__PURE__ */ special("lgamma", (x) => {
  const size = abs(x), direct = lgammaOfPositive(size);
  const reflected = neg(sum(direct, log(size), log(div(abs(sinPi(x)), Math.PI))));
  return cases([isInfinite(x), Infinity], [lt(x, 0), reflected], direct);
}, (x) => digamma(x));

/** log Γ(1 + x), for x ≥ 0, without rounding a small x. */
export function lgamma1p(x: Tensor): Tensor {
  return select(lt(x, 0.5), sub(lgammaNearTwo(x), log1p(x)), lgamma(add(x, 1)));
}

function gammaOfPositive(x: Tensor): Tensor {
  // Multiplying up this far makes every factorial that the dtype can hold exact.
  const most = byPrecision(x, 15, 24);
  const [n, z, steps] = stepsFromTwo(x, most);
  const down = select(eq(n, 0), mul(x, add(x, 1)), x), atTwo = exp(lgammaNearTwo(z));
  const near = select(lt(n, 2), div(atTwo, down), mul(atTwo, steps));
  // In two halves, because the whole power overflows before Γ does.
  const half = pow(x, sub(mul(x, 0.5), 0.25));
  const far = product(half, exp(neg(x)), exp(stirlingError(x)), Math.sqrt(2 * Math.PI), half);
  return cases([lt(x, most), near], [gt(x, byPrecision(x, 36, 172)), Infinity], far);
}

/** Γ(x). It is ±∞ at ±0, and NaN at the other poles. */
export const gamma: Formula = /* @__PURE__ */ special("gamma", (x) => {
  const negative = lt(x, 0), direct = gammaOfPositive(select(negative, neg(x), x));
  const reflected = div(div(-Math.PI, mul(sinPi(x), direct)), x);
  return select(negative, select(isWhole(x), NaN, reflected), direct);
}, (x, y) => mul(y, digamma(x)));

/** The positive zero of ψ, and what rounding it to float64 leaves out. */
const ROOT = 1.4616321449683622, ROOT_REST = 9.549995429965697e-17;

function digammaOfPositive(x: Tensor): Tensor {
  // Steps to t in [1, 2), where ψ is a Taylor series about its zero, with the nearest pole taken out.
  const n = floor(x), t = add(sub(x, n), 1);
  const root = castNumber(ROOT, x.dtype), d = sub(sub(t, root), ROOT - root + ROOT_REST);
  const series = powerSeries(neg(d), byPrecision(x, 11, 24), (k) => zetaOfNumbers(k + 2, ROOT + 1));
  const steps = range(1, farOf(x) - 1).map((k) => select(gt(n, k), div(1, sub(x, k)), 0));
  const near = sum(mul(d, add(series, div(1 / ROOT, t))), ...steps);
  const far = sub(log(x), div(add(0.5, div(bernoulliSeries(x, (n) => 1 / n), x)), x));
  return cases([eq(n, 0), sub(near, div(1, x))], [lt(x, farOf(x)), near], far);
}

/** ψ(x), the derivative of log Γ. */
export const digamma: Formula = /* @__PURE__ */ special("digamma", (x) => {
  const negative = lt(x, 0), direct = digammaOfPositive(select(negative, sub(1, x), x));
  const reflected = sub(direct, div(mul(Math.PI, cosPi(x)), sinPi(x)));
  return select(negative, select(isWhole(x), NaN, reflected), direct);
}, (x) => trigamma(x));

/** ψ′(x), which needs no powers, and so is far quicker than `polygamma`. */
const trigamma: Formula = /* @__PURE__ */ special("trigamma", (x) => {
  const negative = lt(x, 0), q = select(negative, sub(1, x), x), w = add(q, farOf(x));
  const tail = div(add(1, div(add(0.5, div(bernoulliSeries(w, () => 1), w)), w)), w);
  const direct = sum(tail, ...range(farOf(x)).reverse().map((k) => div(1, square(add(q, k)))));
  return select(negative, sub(square(div(Math.PI, sinPi(x))), direct), direct);
}, (x) => polygamma(scalar(2, x.dtype), x));

/** cˢ ζ(s, q) for q > 0: the first terms, and then Euler and Maclaurin's estimate of the rest. */
export function zetaSeries(s: Tensor, q: Tensor, c: Operand = 1): Tensor {
  const terms = byPrecision(s, 5, 10), w = add(q, terms);
  const weights = evenBernoulli().slice(0, terms).map((b, j) => b / productTo(2 * j + 2));
  const corrections = weights.reduceRight(
    (rest, weight, j) =>
      add(product(rest, div(add(s, 2 * j + 1), w), div(add(s, 2 * j + 2), w)), weight),
    scalar(0, s.dtype),
  );
  const power = mul(pow(div(w, c), sub(1, s)), c);
  const tail = mul(power, add(div(1, sub(s, 1)), div(add(0.5, mul(corrections, div(s, w))), w)));
  const start = select(eq(power, 0), 0, tail);
  const step = (k: Tensor, rest: Tensor) => [add(rest, pow(div(add(q, k), c), neg(s)))];
  return recur(start, [terms - 1, 0], [start], step)[0];
}

/** The same for any q. A negative one needs a whole s. */
function hurwitz(s: Tensor, q: Tensor, c: Operand): Tensor {
  // The negative terms are the difference of two more such sums.
  const negative = lt(q, 0), direct = zetaSeries(s, select(negative, sub(q, floor(q)), q), c);
  const below = sub(zetaSeries(s, sub(ceil(q), q), c), zetaSeries(s, sub(1, q), c));
  return cases(
    [lt(s, 1), NaN],
    [or(eq(s, 1), and(le(q, 0), isWhole(q))), Infinity],
    [negative, select(isWhole(s), add(direct, mul(alternating(s), below)), NaN)],
    direct,
  );
}

/** Hurwitz's ζ(s, q) = Σ (q + k)⁻ˢ, for s > 1. */
export const zeta: Formula = /* @__PURE__ */ special(
  "zeta",
  (s, q) => hurwitz(s, q, 1),
  null,
  (s, q) => neg(mul(s, zeta(add(s, 1), q))),
);

/** The nth derivative of ψ, which is ±n! ζ(n + 1, x). It has no derivative by n. */
export const polygamma: Formula = /* @__PURE__ */ special(
  "polygamma",
  (order, x) => {
    // The factorial goes inside the sum, which alone would underflow.
    const n = stopGradient(order), s = add(n, 1);
    const value = mul(alternating(s), hurwitz(s, x, exp(div(lgamma(s), s))));
    return cases([eq(n, 0), digamma(x)], [and(gt(n, 0), isWhole(n)), value], full(x, NaN));
  },
  null,
  (n, x) => polygamma(add(n, 1), x),
);

/** log Γ(z + m) − log Γ(z), where both arguments are large, with no cancellation. */
export function logRisingFar(z: Tensor, m: Tensor): Tensor {
  const top = add(z, m);
  const errors = sub(stirlingError(top), stirlingError(z));
  return sum(mul(sub(z, 0.5), log1p(div(m, z))), mul(m, sub(log(top), 1)), errors);
}

/** log |B(a, b)|. ψ(a) − ψ(a + b), its derivative, would cancel where a is far the greater. */
export const lbeta: Formula = /* @__PURE__ */ special("betaln", (a, b) => {
  const ordered = lt(a, b), low = select(ordered, a, b), high = select(ordered, b, a);
  const far = and(ge(high, farOf(a)), ge(add(a, b), farOf(a)));
  const rising = select(far, logRisingFar(high, low), sub(lgamma(add(a, b)), lgamma(high)));
  return select(and(eq(high, Infinity), gt(low, 0)), -Infinity, sub(lgamma(low), rising));
});
