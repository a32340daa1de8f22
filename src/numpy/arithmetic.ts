/** Elementwise arithmetic. Operands broadcast, and are promoted to one dtype. */
import { fresh } from "../core/concrete.ts";
import { isComplex, isFloat, isInexact } from "../core/dtype.ts";
import { noMoreArguments } from "../core/options.ts";
import type { Tensor, TensorLike } from "../core/tensor.ts";
import { showType } from "../core/type.ts";
import * as p from "../primitives/mod.ts";
import { isNumber } from "../transforms/numbers/tracer.ts";
import {
  type Adjust,
  asTensor,
  floatKind,
  inexactKind,
  numberKind,
  operands,
  realKind,
  toFloat,
  toInexact,
  toNumber,
} from "./promotion.ts";

/**
 * x + y. On booleans it is "or".
 *
 * @example
 * ```ts
 * import { np } from "@pullback/pullback";
 *
 * console.log(np.add(np.array([[10], [20]]), np.array([1, 2, 3]))); // a 2 × 3 table
 * ```
 */
export function add(x: TensorLike, y: TensorLike): Tensor {
  noMoreArguments("add", arguments, 2);
  const [a, b] = operands("add", x, y);
  return a.dtype === "bool" ? p.or(a, b) : p.add(a, b);
}

/** x − y. */
export function subtract(x: TensorLike, y: TensorLike): Tensor {
  noMoreArguments("subtract", arguments, 2);
  const [a, b] = operands("subtract", x, y);
  return p.sub(refuseBool("subtract", a), b);
}

/** x · y. On booleans it is "and". */
export function multiply(x: TensorLike, y: TensorLike): Tensor {
  noMoreArguments("multiply", arguments, 2);
  const [a, b] = operands("multiply", x, y);
  return a.dtype === "bool" ? p.and(a, b) : p.mul(a, b);
}

/** x / y, always as floats. */
export function divide(x: TensorLike, y: TensorLike): Tensor {
  noMoreArguments("divide", arguments, 2);
  const [a, b] = operands("divide", x, y, inexactKind);
  return p.div(a, b);
}

function refuseBool(operation: string, x: Tensor): Tensor {
  if (x.dtype !== "bool") return x;
  throw new TypeError(
    `${operation}: takes numbers, not ${showType(x)}. Use astype, or logicalNot and logicalXor.`,
  );
}

const realNumberKind: Adjust = (kind, operation) => numberKind(realKind(kind, operation));

/** Whether truncating division left a remainder on the wrong side of zero for flooring. */
const overshoots = (rest: Tensor, y: Tensor): Tensor =>
  p.and(p.ne(rest, 0), p.ne(p.lt(rest, 0), p.lt(y, 0)));

/** ⌊x / y⌋. An integer over zero gives what JAX gives, and never traps. */
export function floorDivide(x: TensorLike, y: TensorLike): Tensor {
  noMoreArguments("floorDivide", arguments, 2);
  const [a, b] = operands("floorDivide", x, y, realNumberKind);
  if (a.dtype === "uint32") return p.div(a, b);
  if (a.dtype === "int32") {
    const rest = p.rem(a, b);
    const quotient = p.div(a, b);
    const inexact = p.and(p.ne(p.sign(a), p.sign(b)), p.ne(rest, 0));
    return p.select(inexact, p.sub(quotient, 1), quotient);
  }
  // Taking the remainder off first keeps 1 // 0.1 at 9, where ⌊1 / 0.1⌋ rounds up to 10.
  const rest = p.rem(a, p.select(p.eq(b, 0), 1, b));
  const whole = p.select(p.eq(b, 0), a, p.sub(a, rest));
  const quotient = p.div(whole, b);
  return p.round(p.select(overshoots(rest, b), p.sub(quotient, 1), quotient));
}

/** An integer's remainder by zero is 0, which is also its remainder by one. */
const safeDivisor = (y: Tensor): Tensor => isFloat(y.dtype) ? y : p.select(p.eq(y, 0), 1, y);

/** The remainder of `floorDivide`, with the sign of y, as Python's `%`. */
export function remainder(x: TensorLike, y: TensorLike): Tensor {
  noMoreArguments("remainder", arguments, 2);
  const [a, b] = operands("remainder", x, y, realNumberKind);
  const rest = p.rem(a, safeDivisor(b));
  return p.select(overshoots(rest, b), p.add(rest, b), rest);
}

/** The remainder with the sign of x, as JavaScript's `%`. */
export function fmod(x: TensorLike, y: TensorLike): Tensor {
  noMoreArguments("fmod", arguments, 2);
  const [a, b] = operands("fmod", x, y, realNumberKind);
  return p.rem(a, safeDivisor(b));
}

/** `[floorDivide(x, y), remainder(x, y)]`. */
export function divmod(x: TensorLike, y: TensorLike): [Tensor, Tensor] {
  noMoreArguments("divmod", arguments, 2);
  const [a, b] = operands("divmod", x, y, realKind);
  return [floorDivide(a, b), remainder(a, b)];
}

/** −x. */
export function negative(x: TensorLike): Tensor {
  noMoreArguments("negative", arguments, 1);
  return p.neg(refuseBool("negative", asTensor("negative", x)));
}

/** +x. */
export function positive(x: TensorLike): Tensor {
  noMoreArguments("positive", arguments, 1);
  return fresh("positive", asTensor("positive", x));
}

/** |x|. Its derivative at 0 is 1, as in JAX. */
export function abs(x: TensorLike): Tensor {
  noMoreArguments("abs", arguments, 1);
  const a = asTensor("abs", x);
  return a.dtype === "bool" || a.dtype === "uint32" ? fresh("abs", a) : p.abs(a);
}

/** |x| as a float. */
export function fabs(x: TensorLike): Tensor {
  noMoreArguments("fabs", arguments, 1);
  return p.abs(toFloat("fabs", x));
}

/** −1, 0 or 1, and NaN for NaN. For a complex number, z / |z|. */
export function sign(x: TensorLike): Tensor {
  noMoreArguments("sign", arguments, 1);
  const a = refuseBool("sign", asTensor("sign", x));
  return isComplex(a.dtype) ? p.unit(a) : p.sign(a);
}

/** The magnitude of x with the sign of y. */
export function copysign(x: TensorLike, y: TensorLike): Tensor {
  noMoreArguments("copysign", arguments, 2);
  const [a, b] = operands("copysign", x, y, floatKind);
  const magnitude = p.abs(a);
  return p.select(p.signbit(b), p.neg(magnitude), magnitude);
}

/** 0 below zero, 1 above it, and `atZero` there. */
export function heaviside(x: TensorLike, atZero: TensorLike): Tensor {
  noMoreArguments("heaviside", arguments, 2);
  const [a, b] = operands("heaviside", x, atZero, floatKind);
  return p.select(p.eq(a, 0), b, p.select(p.ne(a, a), a, p.convert(p.gt(a, 0), a.dtype, true)));
}

/** 1 / x. */
export function reciprocal(x: TensorLike): Tensor {
  noMoreArguments("reciprocal", arguments, 1);
  return p.integerPow(toInexact("reciprocal", x), -1);
}

/** x². */
export function square(x: TensorLike): Tensor {
  noMoreArguments("square", arguments, 1);
  return p.integerPow(toNumber("square", x), 2);
}

const isNegative = (value: number): boolean => value < 0;

/** Repeated squaring doubles its rounding error each time, so past this `pow` is more accurate. */
const MAX_SQUARED_EXPONENT = 64;

/**
 * x to the power y. A whole JS number as the exponent multiplies x out, so that every derivative is
 * right at zero and at negative bases.
 */
export function power(x: TensorLike, y: TensorLike): Tensor {
  noMoreArguments("power", arguments, 2);
  if (typeof y === "number" && Number.isInteger(y)) {
    const base = toNumber("power", x);
    if (isInexact(base.dtype)) {
      return Math.abs(y) <= MAX_SQUARED_EXPONENT ? p.integerPow(base, y) : p.pow(base, y);
    }
    if (y >= 0) return p.integerPow(base, y);
    throw new TypeError(
      `power: cannot raise ${showType(base)} to the negative power ${y}. Convert it to a float ` +
        `with astype.`,
    );
  }
  // An integer has no negative powers, and a number that `jit` traces may turn out to ask for one.
  const negative = typeof y !== "number" && isNumber(y) && !isInexact(asTensor("power", x).dtype) &&
    y.ask(isNegative);
  const [a, b] = operands("power", x, y, negative ? inexactKind : numberKind);
  return isInexact(a.dtype) ? p.pow(a, b) : powerOfIntegers(a, b);
}

/** Squares and multiplies over six bits, as JAX does: any higher power of 2 or more overflows. */
function powerOfIntegers(base: Tensor, exponent: Tensor): Tensor {
  let result = p.convertLike(p.or(p.ne(base, 0), p.eq(exponent, 0)), base);
  for (let bit = 1; bit < 64; bit *= 2, base = p.mul(base, base)) {
    result = p.select(p.ne(p.and(exponent, bit), 0), p.mul(result, base), result);
  }
  return result;
}

/** x to the power y, as floats. */
export function floatPower(x: TensorLike, y: TensorLike): Tensor {
  noMoreArguments("floatPower", arguments, 2);
  const [a, b] = operands("floatPower", x, y, inexactKind);
  return p.pow(a, b);
}

function extreme(op: "max" | "min", x: Tensor, y: Tensor): Tensor {
  if (!isComplex(x.dtype)) return p[op](x, y);
  return p.select(p.or(op === "max" ? p.precedes(y, x) : p.precedes(x, y), p.ne(x, x)), x, y);
}

/** The greater of x and y, and NaN if either is. A tie shares the derivative. */
export function maximum(x: TensorLike, y: TensorLike): Tensor {
  noMoreArguments("maximum", arguments, 2);
  const [a, b] = operands("maximum", x, y);
  return extreme("max", a, b);
}

/** The lesser of x and y, and NaN if either is. A tie shares the derivative. */
export function minimum(x: TensorLike, y: TensorLike): Tensor {
  noMoreArguments("minimum", arguments, 2);
  const [a, b] = operands("minimum", x, y);
  return extreme("min", a, b);
}

/** The greater of x and y, ignoring a NaN. */
export function fmax(x: TensorLike, y: TensorLike): Tensor {
  noMoreArguments("fmax", arguments, 2);
  const [a, b] = operands("fmax", x, y);
  return p.select(p.or(p.precedes(b, a), p.ne(b, b)), a, b);
}

/** The lesser of x and y, ignoring a NaN. */
export function fmin(x: TensorLike, y: TensorLike): Tensor {
  noMoreArguments("fmin", arguments, 2);
  const [a, b] = operands("fmin", x, y);
  return p.select(p.or(p.precedes(a, b), p.ne(b, b)), a, b);
}

/** x, limited to lie from `min` to `max`. A bound that is null or left out does not apply. */
export function clip(x: TensorLike, min?: TensorLike | null, max?: TensorLike | null): Tensor {
  noMoreArguments("clip", arguments, 3);
  const limit = (value: TensorLike, bound: TensorLike | null | undefined, pick: p.Binary) => {
    if (bound === undefined || bound === null) return value;
    const [a, b] = operands("clip", value, bound, realKind);
    return pick(a, b);
  };
  const result = limit(limit(x, min, p.max), max, p.min);
  return result === x ? fresh("clip", asTensor("clip", x)) : result as Tensor;
}
