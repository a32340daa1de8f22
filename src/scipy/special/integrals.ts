/** The exponential, trigonometric and logarithmic integrals. */
import { scalar } from "../../core/concrete.ts";
import type { Tensor, TensorLike } from "../../core/tensor.ts";
import { reals } from "../../lax/gamma.ts";
import {
  abs,
  add,
  and,
  cos,
  div,
  eq,
  exp,
  full,
  gt,
  le,
  log,
  log1p,
  lt,
  max,
  mul,
  neg,
  not,
  or,
  select,
  sign,
  sin,
  stopGradient,
  sub,
} from "../../primitives/mod.ts";
import {
  anyOf,
  byPrecision,
  cases,
  type Formula,
  isInfinite,
  isWhole,
  product,
  special,
  square,
  sum,
} from "../../special/define.ts";
import { EULER } from "../../special/gamma.ts";
import { smallGammaSeries } from "../../special/incomplete.ts";
import {
  cosPi,
  decayIntegral,
  evenBernoulli,
  expm1mx,
  powerSeries,
  productTo,
  recur,
  sinPi,
  timesLog,
} from "../../special/series.ts";

/** Eₙ(x) = ∫₁^∞ e^−xt t⁻ⁿ dt. */
const exponentialIntegral: Formula = /* @__PURE__ */ special(
  "expn",
  (order, x) => {
    const n = stopGradient(order), decay = exp(neg(x)), many = byPrecision(x, 10, 20);
    const far = mul(decay, decayIntegral(add(x, sub(n, 1)), x, (s) => mul(x, expm1mx(s))));
    // Under 1, the recurrence up from E₁ is stable.
    const first = neg(sum(smallGammaSeries(full(x, 0), x), log(x), EULER));
    const [near] = recur(far, [1, many], [first], (k, e) => [
      select(lt(k, n), div(sub(decay, timesLog(x, e)), k), e),
    ]);
    return cases(
      [anyOf(lt(x, 0), lt(n, 0), not(isWhole(n))), NaN],
      [or(eq(n, 0), isInfinite(x)), div(decay, x)],
      [and(lt(x, 1), le(n, many)), near],
      far,
    );
  },
  null,
  (n, x, y) => neg(select(eq(n, 0), add(y, div(y, x)), exponentialIntegral(max(sub(n, 1), 0), x))),
);

/** The exponential integral Eₙ(x), for a whole n ≥ 0 and x ≥ 0. */
export function expn(n: TensorLike, x: TensorLike): Tensor {
  return exponentialIntegral(...reals("expn", arguments, n, x));
}

const firstIntegral = /* @__PURE__ */ special(
  "exp1",
  (x) => exponentialIntegral(scalar(1, x.dtype), x),
  (x) => neg(div(exp(neg(x)), x)),
);

/** The exponential integral E₁(x). */
export function exp1(x: TensorLike): Tensor {
  return firstIntegral(...reals("exp1", arguments, x));
}

const principalIntegral = /* @__PURE__ */ special("expi", (x) => {
  const [series] = recur(x, [byPrecision(x, 52, 108), 1], [0], (k, rest) => [
    mul(div(x, k), add(rest, div(1, k))),
  ]);
  const half = exp(mul(x, 0.5));
  const asymptotic = powerSeries(div(1, x), byPrecision(x, 18, 40), (k) => productTo(k));
  return cases(
    [lt(x, 0), neg(firstIntegral(neg(x)))],
    [lt(x, byPrecision(x, 20, 41)), sum(log(x), EULER, series)],
    [isInfinite(x), x],
    product(half, div(asymptotic, x), half),
  );
}, (x) => mul(div(exp(mul(x, 0.5)), x), exp(mul(x, 0.5))));

/** The exponential integral Ei(x). */
export function expi(x: TensorLike): Tensor {
  return principalIntegral(...reals("expi", arguments, x));
}

/** Up to this phase the power series of the oscillating integrals cancel little. */
const NEAR = 4;

/** The real (0) or imaginary (1) part of Σ (iz)ᵏ / (k! (k + a)), without a term that divides by 0. */
function waveSeries(a: number, z: Tensor, part: number): Tensor {
  const coefficient = (k: number) => k + a === 0 ? 0 : 1 / (productTo(k) * (k + a));
  const even = powerSeries(
    neg(square(z)),
    byPrecision(z, 11, 17),
    (j) => coefficient(2 * j + part),
  );
  return part === 0 ? even : mul(even, z);
}

/**
 * The real (0) or imaginary (1) part of z⁻ᵃ ∫ tᵃ⁻¹ eⁱᵗ dt from z to ∞, by Legendre's continued
 * fraction. The cosine and sine of z come from the caller, who may know them better.
 */
function waveTail(a: number, z: Tensor, [cosine, sine]: Tensor[], part: number): Tensor {
  const [re, im] = recur(z, [byPrecision(z, 16, 56), 0], [0, 0], (k, re, im) => {
    const next = add(k, 1), weight = mul(next, sub(next, a));
    const u = sub(add(mul(2, k), 1 - a), mul(weight, re)), v = add(z, mul(weight, im));
    const ratio = div(u, v), scale = div(1, add(mul(u, ratio), v));
    return [mul(ratio, scale), scale];
  });
  const value = part === 0
    ? sub(mul(cosine, re), mul(sine, im))
    : add(mul(sine, re), mul(cosine, im));
  return select(isInfinite(z), 0, value);
}

const sineIntegral = /* @__PURE__ */ special("si", (x) => {
  const z = abs(x), far = sub(Math.PI / 2, waveTail(0, z, [cos(z), sin(z)], 1));
  return select(lt(z, NEAR), waveSeries(0, x, 1), mul(sign(x), far));
}, (x) => {
  const series = powerSeries(neg(square(x)), 10, (k) => 1 / productTo(2 * k + 1));
  return cases([lt(abs(x), 1), series], [isInfinite(x), 0], div(sin(x), x));
});

const cosineIntegral = /* @__PURE__ */ special("ci", (x) => {
  const z = abs(x), far = neg(waveTail(0, z, [cos(z), sin(z)], 0));
  return select(lt(z, NEAR), sum(log(z), EULER, waveSeries(0, z, 0)), far);
}, (x) => select(isInfinite(x), 0, div(cos(x), x)));

/** The sine and cosine integrals, `[Si(x), Ci(x)]`. Below 0, Ci is its real part. */
export function sici(x: TensorLike): [Tensor, Tensor] {
  const [z] = reals("sici", arguments, x);
  return [sineIntegral(z), cosineIntegral(z)];
}

/** The integral of cos (0) or sin (1) of πx² / 2. */
const fresnelIntegral = (part: number): Formula =>
  special("fresnel", (x) => {
    const turns = mul(square(x), 0.5), z = mul(turns, Math.PI), half = mul(x, 0.5);
    const tail = mul(half, waveTail(0.5, z, [cosPi(turns), sinPi(turns)], part));
    const far = sub(mul(sign(x), 0.5), select(isInfinite(x), 0, tail));
    return select(lt(z, NEAR), mul(half, waveSeries(0.5, z, part)), far);
  }, (x) => [cos, sin][part](mul(square(x), Math.PI / 2)));

const fresnelCosine = /* @__PURE__ */ fresnelIntegral(0);
const fresnelSine = /* @__PURE__ */ fresnelIntegral(1);

/** Fresnel's integrals of sin(πt² / 2) and cos(πt² / 2) from 0 to x, as `[S, C]`. */
export function fresnel(x: TensorLike): [Tensor, Tensor] {
  const [z] = reals("fresnel", arguments, x);
  return [fresnelSine(z), fresnelCosine(z)];
}

const dilogarithm = /* @__PURE__ */ special("spence", (x) => {
  // Reflection and inversion bring x between ½ and 2, where a series in log x is quick.
  const small = lt(x, 0.5), logX = log(x);
  const logT = cases([small, log1p(neg(x))], [gt(x, 2), log1p(div(-1, x))], logX);
  const numbers = [1, ...evenBernoulli()];
  const odd = powerSeries(
    square(logT),
    byPrecision(x, 5, 9),
    (k) => numbers[k] / productTo(2 * k + 1),
  );
  const series = neg(mul(logT, add(odd, mul(logT, 0.25))));
  const reflected = sub(sub(Math.PI ** 2 / 6, timesLog(logT, logX)), series);
  const inverted = sub(series, add(mul(logX, add(mul(logX, 0.5), logT)), Math.PI ** 2 / 6));
  return cases([small, reflected], [gt(x, 2), inverted], series);
}, (x) => {
  const t = sub(1, x), series = powerSeries(t, byPrecision(x, 9, 18), (k) => -1 / (k + 1));
  return select(lt(abs(t), 0.1), series, div(log(x), t));
});

/** Spence's function, the dilogarithm of 1 − x, for x ≥ 0. */
export function spence(x: TensorLike): Tensor {
  return dilogarithm(...reals("spence", arguments, x));
}
