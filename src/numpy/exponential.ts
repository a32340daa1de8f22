/** Exponentials, logarithms and roots. Integers are taken as the default float. */
import type { Tensor, TensorLike } from "../core/tensor.ts";
import * as p from "../primitives/mod.ts";
import { customJvp } from "../transforms/custom_jvp.ts";
import { floatKind, operands, toFloat } from "./promotion.ts";
import { withDerivative } from "./smooth.ts";

const isInfinite = (x: Tensor): Tensor => p.eq(p.abs(x), Infinity);

/** eˣ. */
export function exp(x: TensorLike): Tensor {
  return p.exp(toFloat("exp", x));
}

/** 2ˣ. */
export function exp2(x: TensorLike): Tensor {
  return p.pow(2, toFloat("exp2", x));
}

/** eˣ − 1, accurate for small x. */
export function expm1(x: TensorLike): Tensor {
  return p.expm1(toFloat("expm1", x));
}

/** The natural logarithm. */
export function log(x: TensorLike): Tensor {
  return p.log(toFloat("log", x));
}

/** The logarithm to base 2. */
export function log2(x: TensorLike): Tensor {
  return p.div(p.log(toFloat("log2", x)), Math.LN2);
}

/** The logarithm to base 10. */
export function log10(x: TensorLike): Tensor {
  return p.div(p.log(toFloat("log10", x)), Math.LN10);
}

/** log(1 + x), accurate for small x. */
export function log1p(x: TensorLike): Tensor {
  return p.log1p(toFloat("log1p", x));
}

/**
 * The greater operand, and how far below it the other lies. Selecting, where `max` and `abs` would
 * put a kink, keeps every derivative right at a tie.
 */
function leadAndGap(x: Tensor, y: Tensor): [Tensor, Tensor] {
  const leads = p.ge(x, y);
  const high = p.select(leads, x, y);
  const low = p.select(leads, y, x);
  const sameInfinity = p.and(p.eq(x, y), isInfinite(x));
  return [high, p.sub(p.select(sameInfinity, 0, low), p.select(sameInfinity, 0, high))];
}

/** log(eˣ + eʸ), without overflow. */
export function logaddexp(x: TensorLike, y: TensorLike): Tensor {
  const [a, b] = operands("logaddexp", x, y, floatKind);
  const [high, gap] = leadAndGap(a, b);
  return p.add(high, p.log1p(p.exp(gap)));
}

/** log₂(2ˣ + 2ʸ), without overflow. */
export function logaddexp2(x: TensorLike, y: TensorLike): Tensor {
  const [a, b] = operands("logaddexp2", x, y, floatKind);
  const [high, gap] = leadAndGap(a, b);
  return p.add(high, p.mul(p.log1p(p.pow(2, gap)), Math.LOG2E));
}

/** The square root. */
export function sqrt(x: TensorLike): Tensor {
  return p.sqrt(toFloat("sqrt", x));
}

const cubeRoot = withDerivative((x) => {
  const isOwnRoot = p.or(p.eq(x, 0), isInfinite(x));
  const a = p.select(isOwnRoot, 1, p.abs(x));
  const guess = p.pow(a, 1 / 3);
  // A third is not a float. One step of Newton's method takes out the error that this causes.
  const root = p.sub(guess, p.div(p.sub(guess, p.div(a, p.mul(guess, guess))), 3));
  return p.select(isOwnRoot, x, p.mul(p.sign(x), root));
}, (_x, y) => p.div(1 / 3, p.mul(y, y)));

/** The real cube root, also of a negative number. */
export function cbrt(x: TensorLike): Tensor {
  return cubeRoot(toFloat("cbrt", x));
}

/** A leg over the hypotenuse: 0 at the origin, and ±1 for an infinite leg. */
function cosine(leg: Tensor, length: Tensor): Tensor {
  const infinite = isInfinite(leg);
  const divisor = p.select(p.or(infinite, p.eq(length, 0)), 1, length);
  return p.div(p.select(infinite, p.sign(leg), leg), divisor);
}

const hypotenuse: (x: Tensor, y: Tensor) => Tensor = customJvp((x: Tensor, y: Tensor) => {
  const long = p.max(p.abs(x), p.abs(y));
  const short = p.min(p.abs(x), p.abs(y));
  const ratio = cosine(short, long);
  const length = p.mul(long, p.sqrt(p.add(1, p.mul(ratio, ratio))));
  return p.select(p.or(isInfinite(x), isInfinite(y)), Infinity, length);
}, ([x, y], [tx, ty]) => {
  const length = hypotenuse(x, y);
  // At the origin the legs tie, and share the derivative as they do in JAX.
  const slope = (leg: Tensor) => p.select(p.eq(length, 0), 0.5, cosine(leg, length));
  return [length, p.add(p.mul(tx, slope(x)), p.mul(ty, slope(y)))];
});

/** √(x² + y²), without overflow or underflow. */
export function hypot(x: TensorLike, y: TensorLike): Tensor {
  const [a, b] = operands("hypot", x, y, floatKind);
  return hypotenuse(a, b);
}
