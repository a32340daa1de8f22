/** The error function, the normal distribution, and their kin. */
import type { Tensor, TensorLike } from "../../core/tensor.ts";
import { reals } from "../../lax/gamma.ts";
import * as primitive from "../../primitives/mod.ts";
import {
  abs,
  add,
  div,
  eq,
  exp,
  gt,
  lt,
  min,
  mul,
  neg,
  select,
  sign,
  sub,
} from "../../primitives/mod.ts";
import { byPrecision, isInfinite, product, special, square } from "../../special/define.ts";
import { integral, powerSeries, productTo, recur } from "../../special/series.ts";
import {
  expOfSquare,
  normalCdf,
  normalDensity,
  normalLogCdf,
  normalQuantile,
  quantileFrom,
  scaledErfc,
} from "./gaussian.ts";

/** The error function. */
export function erf(x: TensorLike): Tensor {
  return primitive.erf(reals("erf", arguments, x)[0]);
}

/** 1 − erf(x), which stays accurate for large x. */
export function erfc(x: TensorLike): Tensor {
  return primitive.erfc(reals("erfc", arguments, x)[0]);
}

/** exp(x²) erfc(x), which does not underflow. */
export function erfcx(x: TensorLike): Tensor {
  return scaledErfc(...reals("erfcx", arguments, x));
}

const inverseSlope = (x: Tensor): Tensor => mul(expOfSquare(x, 1), Math.sqrt(Math.PI) / 2);

const inverseErf = /* @__PURE__ */ special(
  "erfinv",
  (y) => mul(quantileFrom(mul(y, 0.5), mul(sub(1, abs(y)), 0.5)), Math.SQRT1_2),
  (_y, x) => inverseSlope(x),
);

/** The inverse of `erf`: infinite at ±1, and NaN beyond. */
export function erfinv(y: TensorLike): Tensor {
  return inverseErf(...reals("erfinv", arguments, y));
}

/** The inverse of `erfc`. */
export function erfcinv(y: TensorLike): Tensor {
  return mul(normalQuantile(mul(reals("erfcinv", arguments, y)[0], 0.5)), -Math.SQRT1_2);
}

/** Φ(x), the probability that a standard normal sample is under x. */
export function ndtr(x: TensorLike): Tensor {
  return normalCdf(...reals("ndtr", arguments, x));
}

/** log Φ(x), accurate in both tails. */
export function logNdtr(x: TensorLike): Tensor {
  return normalLogCdf(...reals("logNdtr", arguments, x));
}

/** The inverse of `ndtr`. */
export function ndtri(p: TensorLike): Tensor {
  return normalQuantile(...reals("ndtri", arguments, p));
}

const dawson = /* @__PURE__ */ special("dawsn", (x) => {
  const limit = byPrecision(x, 4.5, 6.5), isNear = lt(abs(x), limit);
  const near = select(isNear, x, 0), far = select(isNear, limit, x);
  const [series] = recur(x, [byPrecision(x, 52, 112), 0], [0], (k, rest) => [
    add(div(1, add(mul(2, k), 1)), mul(rest, div(square(near), add(k, 1)))),
  ]);
  const asymptotic = powerSeries(
    div(1, square(far)),
    byPrecision(x, 12, 30),
    (k) => productTo(k, (j) => j - 0.5) / 2,
  );
  return select(isNear, product(near, series, exp(neg(square(near)))), div(asymptotic, far));
});

/** Dawson's integral, exp(−x²) ∫₀ˣ exp(t²) dt. */
export function dawsn(x: TensorLike): Tensor {
  return dawson(...reals("dawsn", arguments, x));
}

/** Owen's integral for h ≥ 0 and 0 ≤ a ≤ 1. It stops where the integrand falls below rounding. */
function owenIntegral(h: Tensor, a: Tensor): Tensor {
  const end = min(a, div(byPrecision(h, 5.8, 8.6), h));
  const area = integral((t) => div(exp(mul(square(mul(h, t)), -0.5)), add(1, square(t))), end);
  return select(isInfinite(h), 0, product(area, expOfSquare(h, -0.5), 0.5 / Math.PI));
}

const owen = /* @__PURE__ */ special(
  "owensT",
  (signedH, signedA) => {
    const h = abs(signedH),
      a = abs(signedA),
      steep = gt(a, 1),
      far = select(eq(h, 0), 0, mul(a, h));
    const direct = owenIntegral(select(steep, far, h), select(steep, div(1, a), a));
    const [u, v] = [h, far].map((x) => normalCdf(neg(x)));
    const both = sub(mul(add(u, v), 0.5), mul(u, v));
    return mul(sign(signedA), select(steep, sub(both, direct), direct));
  },
  (h, a) => product(normalDensity(h), primitive.erf(product(a, h, Math.SQRT1_2)), -0.5),
  (h, a) => div(mul(normalDensity(h), normalDensity(mul(a, h))), add(1, square(a))),
);

/** Owen's T: the probability that X > h and 0 < Y < aX, for independent standard normals. */
export function owensT(h: TensorLike, a: TensorLike): Tensor {
  return owen(...reals("owensT", arguments, h, a));
}
