/** How numbers are stored: the limits of a dtype, the parts of a float, and the bits of an integer. */
import { boundsOf, castNumber, checkDType, type DType, isInteger, realOf } from "../core/dtype.ts";
import { isOptions, noMoreArguments } from "../core/options.ts";
import type { Tensor, TensorLike } from "../core/tensor.ts";
import { describe } from "../core/type.ts";

import * as p from "../primitives/mod.ts";
import { scan } from "../transforms/control/scan.ts";
import { checkChoice } from "./arguments.ts";
import { signbit } from "./comparison.ts";
import { zeros } from "./creation.ts";
import { isNumberArgument } from "./index_plan.ts";
import {
  asTensor,
  commonKind,
  floatKind,
  operands,
  promoteAll,
  toFloat,
  toNumber,
} from "./promotion.ts";
import { broadcastArrays } from "./shapes.ts";

/** The limits of a float dtype. */
export interface FloatInfo {
  /** The size of a number, in bits. */
  readonly bits: number;
  /** The bits that the mantissa stores. */
  readonly nmant: number;
  /** The least power of 2 that is a normal number. */
  readonly minexp: number;
  /** The least power of 2 that overflows. */
  readonly maxexp: number;
  /** The gap above 1. */
  readonly eps: number;
  /** The gap below 1. */
  readonly epsneg: number;
  /** The greatest finite number. */
  readonly max: number;
  /** The least finite number. */
  readonly min: number;
  /** The least positive normal number. */
  readonly tiny: number;
  /** The same as `tiny`. */
  readonly smallestNormal: number;
  /** The least positive number. */
  readonly smallestSubnormal: number;
}

const dtypeOf = (name: string, x: DType | TensorLike): DType =>
  typeof x === "string" ? checkDType(name, x) : asTensor(name, x).dtype;

/** The limits of a float dtype, or of a tensor's. */
export function finfo(of: DType | TensorLike): FloatInfo {
  noMoreArguments("finfo", arguments, 1);
  const dtype = checkChoice("finfo", "the dtype", realOf(dtypeOf("finfo", of)), [
    "float32",
    "float64",
  ]);
  const [bits, nmant, maxexp] = dtype === "float32" ? [32, 23, 128] : [64, 52, 1024];
  const eps = 2 ** -nmant,
    max = (2 - eps) * 2 ** (maxexp - 1),
    minexp = 2 - maxexp,
    tiny = 2 ** minexp;
  return {
    bits,
    nmant,
    minexp,
    maxexp,
    eps,
    epsneg: eps / 2,
    max,
    min: -max,
    tiny,
    smallestNormal: tiny,
    smallestSubnormal: tiny * eps,
  };
}

/** The size and the extremes of an integer dtype, or of a tensor's. */
export function iinfo(of: DType | TensorLike): { bits: number; min: number; max: number } {
  noMoreArguments("iinfo", arguments, 1);
  const [min, max] = boundsOf(
    checkChoice("iinfo", "the dtype", dtypeOf("iinfo", of), ["int32", "uint32"]),
  );
  return { bits: 32, min, max };
}

/** The dtype that an operation on these tensors, numbers and dtypes gives. */
export function resultType(...xs: (DType | TensorLike)[]): DType {
  if (isOptions(xs.at(-1))) noMoreArguments("resultType", xs, xs.length - 1);
  return commonKind(
    "resultType",
    xs.map((x) => typeof x === "string" ? zeros([], { dtype: checkDType("resultType", x) }) : x),
  ).dtype;
}

/** x · 2ⁿ, for a whole float n. Each factor is exact, and the greatest comes last, so it rounds once. */
function timesPowerOfTwo(x: Tensor, n: Tensor): Tensor {
  const most = -finfo(x).minexp, clamped = (k: Tensor) => p.min(p.max(k, -most), most);
  const last = clamped(n),
    middle = clamped(p.sub(n, last)),
    first = clamped(p.sub(p.sub(n, last), middle));
  const power = (k: Tensor) =>
    x.dtype === "float64"
      ? p.pow(2, k)
      : p.bitcast(p.shiftLeft(p.add(p.convert(k, "int32"), 127), 23), "float32");
  return [first, middle, last].reduce((y, k) => p.mul(y, power(k)), x);
}

/** The e, as a float, for which |x| / 2ᵉ is in [½, 1). It is 0 for 0, infinity and NaN. */
function exponentOf(x: Tensor): Tensor {
  const given = p.abs(p.stopGradient(x)),
    size = p.select(p.and(p.gt(given, 0), p.lt(given, Infinity)), given, 0.5);
  // The logarithm may round across a whole number.
  const near = p.round(p.mul(p.log(size), Math.LOG2E));
  return p.select(p.ge(timesPowerOfTwo(size, p.neg(near)), 1), p.add(near, 1), near);
}

/** `[m, e]` with x = m · 2ᵉ, where |m| is in [½, 1) and e is an int32. */
export function frexp(x: TensorLike): [mantissa: Tensor, exponent: Tensor] {
  noMoreArguments("frexp", arguments, 1);
  const a = toFloat("frexp", x), e = exponentOf(a);
  return [timesPowerOfTwo(a, p.neg(e)), p.convert(e, "int32")];
}

/** x · 2ⁿ, for a whole n. */
export function ldexp(x: TensorLike, n: TensorLike): Tensor {
  noMoreArguments("ldexp", arguments, 2);
  const a = toFloat("ldexp", x), [exponent] = integers("ldexp", n);
  p.broadcastOperands("ldexp", [a, exponent]);
  return timesPowerOfTwo(a, p.convert(exponent, a.dtype));
}

/** The float next to x, upward where `up` holds. */
function neighbour(x: Tensor, up: Tensor): Tensor {
  const { nmant, minexp, max, smallestSubnormal } = finfo(x), infinite = p.eq(p.abs(x), Infinity);
  const e = exponentOf(x),
    m = timesPowerOfTwo(x, p.neg(e)),
    direction = p.select(up, 1, p.full(x, -1));
  // The gaps halve below a power of 2, and stop shrinking among the subnormal numbers.
  const bit = p.max(
    p.select(p.eq(p.mul(m, direction), -0.5), -nmant - 2, p.full(x, -nmant - 1)),
    p.sub(minexp - nmant, e),
  );
  const size = p.abs(p.add(m, timesPowerOfTwo(direction, bit)));
  const next = p.mul(p.sign(x), p.select(infinite, max, timesPowerOfTwo(size, e)));
  const outward = p.and(infinite, p.eq(up, p.gt(x, 0)));
  return p.select(p.eq(x, 0), p.mul(direction, smallestSubnormal), p.select(outward, x, next));
}

/** The float next to x in the direction of y. It has no derivative. */
export function nextafter(x: TensorLike, y: TensorLike): Tensor {
  noMoreArguments("nextafter", arguments, 2);
  const [a, b] = operands("nextafter", x, y, floatKind).map((v) =>
    p.convert(p.stopGradient(v), v.dtype)
  );
  return p.select(p.or(p.eq(a, b), p.ne(b, b)), b, neighbour(a, p.lt(a, b)));
}

/** The step from x to the next float away from 0. */
export function spacing(x: TensorLike): Tensor {
  noMoreArguments("spacing", arguments, 1);
  const given = toFloat("spacing", x), a = p.convert(p.stopGradient(given), given.dtype);
  return p.sub(neighbour(a, p.not(signbit(a))), a);
}

/** Operands as integers of one dtype. Whole numbers count as int32. */
export function integers(name: string, ...xs: TensorLike[]): Tensor[] {
  const tensors = xs.map((x) => {
    const a = toNumber(name, x),
      isWhole = typeof x === "number" ? castNumber(x, "int32") === x : isNumberArgument(a);
    if (isInteger(a.dtype) || isWhole) return isInteger(a.dtype) ? a : p.convert(a, "int32", true);
    throw new TypeError(`${name}: takes integers, not ${describe(x)}. Convert it with astype.`);
  });
  p.broadcastOperands(name, tensors);
  return promoteAll(name, tensors);
}

/** Euclid's algorithm. Consecutive Fibonacci numbers are its worst case, and 47 steps cover 32 bits. */
function euclid(x: Tensor, y: Tensor): Tensor {
  const start = broadcastArrays(x, y).map((a) => p.convert(p.abs(a), "uint32"));
  const step = (
    [a, b]: Tensor[],
  ) => [p.select(p.eq(b, 0), a, b), p.select(p.eq(b, 0), b, p.rem(a, b))];
  return p.convert(
    scan((pair) => [step(pair), null], start, null, { length: 47 })[0][0],
    x.dtype,
  );
}

/** The greatest common divisor of two integers. */
export function gcd(x: TensorLike, y: TensorLike): Tensor {
  noMoreArguments("gcd", arguments, 2);
  const [a, b] = integers("gcd", x, y);
  return euclid(a, b);
}

/** The least common multiple of two integers. */
export function lcm(x: TensorLike, y: TensorLike): Tensor {
  noMoreArguments("lcm", arguments, 2);
  const [a, b] = integers("lcm", x, y);
  return p.abs(p.mul(a, p.div(b, p.max(euclid(a, b), 1))));
}

/** How many of the 32 bits are set: counted in pairs, in fours and in bytes, which a product adds up. */
export function countBits(x: Tensor): Tensor {
  const bytes = [0x55555555, 0x33333333, 0x0f0f0f0f].reduce(
    (v, mask, k) => p.add(p.and(v, mask), p.and(p.shiftRight(v, 2 ** k), mask)),
    p.convert(x, "uint32"),
  );
  return p.convert(p.shiftRight(p.mul(bytes, 0x01010101), 24), x.dtype);
}

/** How many bits are set in the absolute value of an integer, as an int32. */
export function bitwiseCount(x: TensorLike): Tensor {
  noMoreArguments("bitwiseCount", arguments, 1);
  return p.convert(countBits(p.abs(integers("bitwiseCount", x)[0])), "int32");
}
