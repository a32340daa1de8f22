/** Exponentials, logarithms and roots. Integers are taken as the default float. */
import { isComplex } from "../core/dtype.ts";
import { noMoreArguments } from "../core/options.ts";
import type { Tensor, TensorLike } from "../core/tensor.ts";
import * as p from "../primitives/mod.ts";
import { customJvp } from "../transforms/custom_jvp.ts";
import { floatKind, inexactKind, operands, toFloat, toInexact } from "./promotion.ts";
import { withDerivative } from "./smooth.ts";

const isInfinite = (x: Tensor): Tensor => p.eq(p.abs(x), Infinity);

/** eˣ. */
export function exp(x: TensorLike): Tensor {
  noMoreArguments("exp", arguments, 1);
  return p.exp(toInexact("exp", x));
}

/** 2ˣ. */
export function exp2(x: TensorLike): Tensor {
  noMoreArguments("exp2", arguments, 1);
  return p.pow(2, toInexact("exp2", x));
}

/** eˣ − 1, accurate for small x. */
export function expm1(x: TensorLike): Tensor {
  noMoreArguments("expm1", arguments, 1);
  return p.expm1(toInexact("expm1", x));
}

/** The natural logarithm. */
export function log(x: TensorLike): Tensor {
  noMoreArguments("log", arguments, 1);
  return p.log(toInexact("log", x));
}

/** The logarithm to base 2. */
export function log2(x: TensorLike): Tensor {
  noMoreArguments("log2", arguments, 1);
  return p.eachPart(p.log(toInexact("log2", x)), (part) => p.div(part, Math.LN2));
}

/** The logarithm to base 10. */
export function log10(x: TensorLike): Tensor {
  noMoreArguments("log10", arguments, 1);
  return p.eachPart(p.log(toInexact("log10", x)), (part) => p.div(part, Math.LN10));
}

/** log(1 + x), accurate for small x. */
export function log1p(x: TensorLike): Tensor {
  noMoreArguments("log1p", arguments, 1);
  return p.log1p(toInexact("log1p", x));
}

/**
 * The greater operand, and how far below it the other lies. Selecting, where `max` and `abs` would
 * put a kink, keeps every derivative right at a tie.
 */
function leadAndGap(x: Tensor, y: Tensor): [Tensor, Tensor] {
  const leads = p.precedes(y, x, p.le);
  const high = p.select(leads, x, y);
  const low = p.select(leads, y, x);
  const sameInfinity = p.and(p.eq(x, y), isInfinite(x));
  return [high, p.sub(p.select(sameInfinity, 0, low), p.select(sameInfinity, 0, high))];
}

/** A complex logarithm with whole turns taken out of its imaginary part. */
function principal(z: Tensor, halfTurn: number): Tensor {
  if (!isComplex(z.dtype)) return z;
  const angle = p.imag(z), turn = 2 * halfTurn;
  return p.complex(p.real(z), p.sub(angle, p.mul(p.round(p.div(angle, turn)), turn)));
}

/** log(eˣ + eʸ), without overflow. */
export function logaddexp(x: TensorLike, y: TensorLike): Tensor {
  noMoreArguments("logaddexp", arguments, 2);
  const [a, b] = operands("logaddexp", x, y, inexactKind);
  const [high, gap] = leadAndGap(a, b);
  return principal(p.add(high, p.log1p(p.exp(gap))), Math.PI);
}

/** log₂(2ˣ + 2ʸ), without overflow. */
export function logaddexp2(x: TensorLike, y: TensorLike): Tensor {
  noMoreArguments("logaddexp2", arguments, 2);
  const [a, b] = operands("logaddexp2", x, y, inexactKind);
  const [high, gap] = leadAndGap(a, b);
  return principal(p.add(high, p.mul(p.log1p(p.pow(2, gap)), Math.LOG2E)), Math.PI * Math.LOG2E);
}

/** The square root. */
export function sqrt(x: TensorLike): Tensor {
  noMoreArguments("sqrt", arguments, 1);
  return p.sqrt(toInexact("sqrt", x));
}

const cubeRoot = /* @__PURE__ */ withDerivative("cbrt", (x) => {
  const isOwnRoot = p.or(p.eq(x, 0), isInfinite(x));
  const a = p.select(isOwnRoot, 1, p.abs(x));
  const guess = p.pow(a, 1 / 3);
  // A third is not a float. One step of Newton's method takes out the error that this causes.
  const root = p.sub(guess, p.div(p.sub(guess, p.div(a, p.mul(guess, guess))), 3));
  return p.select(isOwnRoot, x, p.mul(p.sign(x), root));
}, (_x, y) => p.div(1 / 3, p.mul(y, y)));

/** The real cube root, also of a negative number. */
export function cbrt(x: TensorLike): Tensor {
  noMoreArguments("cbrt", arguments, 1);
  return cubeRoot(toFloat("cbrt", x));
}

const hypotenuse: (x: Tensor, y: Tensor) => Tensor = /* @__PURE__ */ customJvp(
  p.hypot,
  ([x, y], [tx, ty]) => {
    const length = hypotenuse(x, y);
    // At the origin the legs tie, and share the derivative as they do in JAX.
    const slope = (leg: Tensor) => p.select(p.eq(length, 0), 0.5, p.legRatio(leg, length));
    return [length, p.add(p.mul(tx, slope(x)), p.mul(ty, slope(y)))];
  },
  { name: "hypot" },
);

/** √(x² + y²), without overflow or underflow. */
export function hypot(x: TensorLike, y: TensorLike): Tensor {
  noMoreArguments("hypot", arguments, 2);
  const [a, b] = operands("hypot", x, y, floatKind);
  return hypotenuse(a, b);
}
