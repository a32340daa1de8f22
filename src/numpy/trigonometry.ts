/** Circular and hyperbolic functions. Angles are in radians. */
import { scalar } from "../core/concrete.ts";
import { isComplex } from "../core/dtype.ts";
import { noMoreArguments } from "../core/options.ts";
import type { Tensor, TensorLike } from "../core/tensor.ts";
import * as p from "../primitives/mod.ts";
import {
  arccoshFrom,
  complexArccos,
  complexArcsin,
  complexArctanh,
  hyperbolicRoot,
  rootsAroundOne,
  twin,
} from "./complex_inverses.ts";
import { hypot } from "./exponential.ts";
import { floatKind, operands, toFloat, toInexact } from "./promotion.ts";
import { withDerivative } from "./smooth.ts";

/** The sine. */
export function sin(x: TensorLike): Tensor {
  noMoreArguments("sin", arguments, 1);
  return p.sin(toInexact("sin", x));
}

/** The cosine. */
export function cos(x: TensorLike): Tensor {
  noMoreArguments("cos", arguments, 1);
  return p.cos(toInexact("cos", x));
}

/** The tangent. */
export function tan(x: TensorLike): Tensor {
  noMoreArguments("tan", arguments, 1);
  const a = toInexact("tan", x);
  return isComplex(a.dtype) ? twin(p.tanh, a) : p.div(p.sin(a), p.cos(a));
}

/** √(1 − x²), factored so that nothing cancels near ±1. */
const otherLeg = (x: Tensor): Tensor => p.mul(p.sqrt(p.sub(1, x)), p.sqrt(p.add(1, x)));

const arcsinSlope = (z: Tensor): Tensor =>
  p.div(1, rootsAroundOne(z).reduce((a, b) => p.mul(a, b)));
const arcsinOf = /* @__PURE__ */ withDerivative(
  "arcsin",
  (z) => complexArcsin(z, realArcsinh),
  arcsinSlope,
);
const arccosOf = /* @__PURE__ */ withDerivative(
  "arccos",
  (z) => complexArccos(z, realArcsinh),
  (z) => p.neg(arcsinSlope(z)),
);

/** The inverse sine, from −π/2 to π/2. */
export function arcsin(x: TensorLike): Tensor {
  noMoreArguments("arcsin", arguments, 1);
  const a = toInexact("arcsin", x);
  return isComplex(a.dtype) ? arcsinOf(a) : p.atan2(a, otherLeg(a));
}

/** The inverse cosine, from 0 to π. */
export function arccos(x: TensorLike): Tensor {
  noMoreArguments("arccos", arguments, 1);
  const a = toInexact("arccos", x);
  return isComplex(a.dtype) ? arccosOf(a) : p.atan2(otherLeg(a), a);
}

/** The inverse tangent, from −π/2 to π/2. */
export function arctan(x: TensorLike): Tensor {
  noMoreArguments("arctan", arguments, 1);
  const a = toInexact("arctan", x);
  return isComplex(a.dtype) ? twin(arctanhOf, a) : p.atan2(a, 1);
}

/** The angle of the point (x, y), from −π to π. */
export function arctan2(y: TensorLike, x: TensorLike): Tensor {
  noMoreArguments("arctan2", arguments, 2);
  const [a, b] = operands("arctan2", y, x, floatKind);
  return p.atan2(a, b);
}

/** (f(x) ± f(−x)) / 2. eˣ overflows before its half does, so a large x gives up a factor e first. */
function halfOfPair(x: Tensor, f: p.Unary, combine: p.Binary): Tensor {
  const large = p.gt(p.abs(x), 30);
  const shift = p.convertLike(large, x);
  const pair = combine(f(p.sub(x, shift)), f(p.sub(p.neg(x), shift)));
  return p.mul(pair, p.select(large, scalar(Math.E / 2, x.dtype), 0.5));
}

const sinhOf = /* @__PURE__ */ withDerivative(
  "sinh",
  (x) => halfOfPair(x, p.expm1, p.sub),
  (x): Tensor => coshOf(x),
);
const coshOf = /* @__PURE__ */ withDerivative(
  "cosh",
  (x) => halfOfPair(x, p.exp, p.add),
  (x): Tensor => sinhOf(x),
);

/** The hyperbolic sine. */
export function sinh(x: TensorLike): Tensor {
  noMoreArguments("sinh", arguments, 1);
  const a = toInexact("sinh", x);
  return isComplex(a.dtype) ? twin(p.sin, a) : sinhOf(a);
}

/** The hyperbolic cosine. */
export function cosh(x: TensorLike): Tensor {
  noMoreArguments("cosh", arguments, 1);
  const a = toInexact("cosh", x);
  return isComplex(a.dtype) ? p.cos(p.complex(p.neg(p.imag(a)), p.real(a))) : coshOf(a);
}

/** The hyperbolic tangent. */
export function tanh(x: TensorLike): Tensor {
  noMoreArguments("tanh", arguments, 1);
  return p.tanh(toInexact("tanh", x));
}

/** Past this, x² ± 1 rounds to x² even in float64, and both inverses are log 2x. */
const HUGE = 2 ** 28;

/** log(1 + excess(x)), or log 2x where computing `excess` could overflow. */
function inverseHyperbolic(x: Tensor, excess: (x: Tensor) => Tensor): Tensor {
  const far = p.add(p.log(p.max(x, HUGE)), Math.LN2);
  return p.select(p.gt(x, HUGE), far, p.log1p(excess(p.min(x, HUGE))));
}

function realArcsinh(x: Tensor): Tensor {
  const excess = (a: Tensor) => p.add(a, p.div(p.mul(a, a), p.add(1, hypot(a, 1))));
  return p.mul(p.sign(x), inverseHyperbolic(p.abs(x), excess));
}

const arcsinhOf = /* @__PURE__ */ withDerivative(
  "arcsinh",
  realArcsinh,
  (x) => p.div(1, hypot(x, 1)),
);

/** √(x² − 1), factored so that nothing cancels near 1 or overflows. */
const hyperbolicLeg = (x: Tensor): Tensor => p.mul(p.sqrt(p.sub(x, 1)), p.sqrt(p.add(x, 1)));

const arccoshOf = /* @__PURE__ */ withDerivative(
  "arccosh",
  (x) =>
    isComplex(x.dtype)
      ? arccoshFrom(x, arccosOf(x))
      : inverseHyperbolic(x, (a) => p.add(p.sub(a, 1), hyperbolicLeg(a))),
  (x) => p.div(1, isComplex(x.dtype) ? hyperbolicRoot(x) : hyperbolicLeg(x)),
);

/** The inverse hyperbolic sine. */
export function arcsinh(x: TensorLike): Tensor {
  noMoreArguments("arcsinh", arguments, 1);
  const a = toInexact("arcsinh", x);
  return isComplex(a.dtype) ? twin(arcsinOf, a) : arcsinhOf(a);
}

/** The inverse hyperbolic cosine. */
export function arccosh(x: TensorLike): Tensor {
  noMoreArguments("arccosh", arguments, 1);
  return arccoshOf(toInexact("arccosh", x));
}

const arctanhOf = /* @__PURE__ */ withDerivative(
  "arctanh",
  (x) => isComplex(x.dtype) ? complexArctanh(x) : p.mul(0.5, p.sub(p.log1p(x), p.log1p(p.neg(x)))),
  (x) => p.div(1, p.mul(p.sub(1, x), p.add(1, x))),
);

/** The inverse hyperbolic tangent. */
export function arctanh(x: TensorLike): Tensor {
  noMoreArguments("arctanh", arguments, 1);
  return arctanhOf(toInexact("arctanh", x));
}

/** sin(πx) / (πx), and 1 at 0. */
export function sinc(x: TensorLike): Tensor {
  noMoreArguments("sinc", arguments, 1);
  const a = toInexact("sinc", x), angle = p.mul(a, Math.PI);
  const near = p.lt(p.abs(angle), 1);
  // Near 0 the quotient's derivatives cancel to noise, so the Taylor series takes over.
  const squared = p.integerPow(p.select(near, angle, 0), 2);
  const overflows = p.and(p.eq(p.abs(angle), Infinity), p.lt(p.abs(a), Infinity));
  const far = p.select(p.or(near, overflows), 1, angle);
  let series = scalar(1, angle.dtype);
  for (let n = 20; n > 0; n -= 2) series = p.sub(1, p.mul(p.mul(squared, 1 / n / (n + 1)), series));
  return p.select(near, series, p.select(overflows, 0, p.div(p.sin(far), far)));
}

/** Degrees to radians. */
export function deg2rad(x: TensorLike): Tensor {
  noMoreArguments("deg2rad", arguments, 1);
  return p.mul(toFloat("deg2rad", x), Math.PI / 180);
}

/** Radians to degrees. */
export function rad2deg(x: TensorLike): Tensor {
  noMoreArguments("rad2deg", arguments, 1);
  return p.mul(toFloat("rad2deg", x), 180 / Math.PI);
}
