/** The normal distribution's tails and quantiles, on which the error functions are built. */
import { range } from "../../core/lists.ts";
import type { Tensor } from "../../core/tensor.ts";
import { erfInvValue } from "../../lax/erf_inv.ts";
import {
  abs,
  add,
  div,
  eq,
  erfc,
  exp,
  gt,
  log,
  log1p,
  lt,
  min,
  mul,
  neg,
  round,
  select,
  sign,
  sqrt,
  sub,
} from "../../primitives/mod.ts";
import { byPrecision, type Formula, product, special, square } from "../../special/define.ts";
import { recur } from "../../special/series.ts";

export const ROOT_PI = 1.772453850905516;
export const LOG_ROOT_TWO_PI = 0.9189385332046728;

/** exp(scale · x²), for a scale that is a power of two. x is split so that its square is not rounded. */
export function expOfSquare(x: Tensor, scale: number): Tensor {
  const head = div(round(mul(x, 64)), 64), rest = mul(sub(x, head), add(x, head));
  const split = mul(exp(mul(square(head), scale)), exp(mul(rest, scale)));
  return select(lt(abs(x), 60), split, exp(mul(abs(x), scale * 60)));
}

/** exp(x²) erfc(x). Far out it is Laplace's continued fraction, whose derivative does not cancel. */
export const scaledErfc: Formula = /* @__PURE__ */ special("erfcx", (x) => {
  const limit = byPrecision(x, 2, 3), far = select(lt(x, limit), limit, x);
  const fraction = range(1, byPrecision(x, 18, 36))
    .reduceRight((rest, k) => add(far, div(k / 2, rest)), far);
  return select(lt(x, limit), mul(expOfSquare(x, 1), erfc(x)), div(1 / ROOT_PI, fraction));
});

export const normalDensity = (x: Tensor): Tensor =>
  mul(expOfSquare(x, -0.5), Math.SQRT1_2 / ROOT_PI);

/** Φ(x) / φ(x). */
const millsRatio = (x: Tensor): Tensor =>
  mul(scaledErfc(mul(x, -Math.SQRT1_2)), Math.SQRT1_2 * ROOT_PI);

/** Φ(x). In the tail, erfc would magnify the rounding of x / √2. */
export const normalCdf: Formula = /* @__PURE__ */ special(
  "ndtr",
  (x) =>
    select(lt(x, -2), mul(normalDensity(x), millsRatio(x)), mul(0.5, erfc(mul(x, -Math.SQRT1_2)))),
  normalDensity,
);

/** log Φ(x). */
export const normalLogCdf: Formula = /* @__PURE__ */ special("logNdtr", (x) =>
  select(
    gt(x, 0),
    log1p(neg(normalCdf(neg(x)))),
    sub(log(millsRatio(x)), add(mul(mul(0.5, x), x), LOG_ROOT_TWO_PI)),
  ), (x) => select(gt(x, 0), div(normalDensity(x), normalCdf(x)), div(1, millsRatio(x))));

/** The x with log Φ(x) = `logP`, for probabilities under 0.1, by Halley's method. */
export function tailQuantile(logP: Tensor): Tensor {
  const twice = mul(logP, -2), guess = neg(sqrt(sub(twice, log(mul(twice, 2 * Math.PI)))));
  const [x] = recur(guess, [1, byPrecision(logP, 2, 3)], [guess], (_, x) => {
    const ratio = millsRatio(x);
    const error = sub(sub(log(ratio), LOG_ROOT_TWO_PI), add(mul(0.5, square(x)), logP));
    const step = mul(error, ratio);
    return [sub(x, div(step, add(1, product(step, add(x, div(1, ratio)), 0.5))))];
  });
  return select(eq(logP, -Infinity), -Infinity, x);
}

/** The x with Φ(x) − ½ = `offset`. The smaller tail comes too, since the offset has lost its digits. */
export function quantileFrom(offset: Tensor, tail: Tensor): Tensor {
  const central = mul(erfInvValue(mul(offset, 2)), Math.SQRT2);
  return select(lt(tail, 0.075), mul(neg(sign(offset)), tailQuantile(log(tail))), central);
}

/** Φ⁻¹(p). */
export const normalQuantile: Formula = /* @__PURE__ */ special(
  "ndtri",
  (p) => quantileFrom(sub(p, 0.5), min(p, sub(1, p))),
  (_p, x) => div(1, normalDensity(x)),
);
