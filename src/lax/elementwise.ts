/** Elementwise operations in which `jax.lax` differs from `np`, or that `np` lacks. */
import { checkDType, type DType, isInteger } from "../core/dtype.ts";
import { isOptions, noMoreArguments } from "../core/options.ts";
import type { Tensor, TensorLike } from "../core/tensor.ts";
import { checkChoice, checkWhole, trailingOptions } from "../numpy/arguments.ts";
import {
  asTensor,
  numberKind,
  operands,
  promote,
  promoteAll,
  toFloat,
  toNumber,
} from "../numpy/promotion.ts";
import { countBits, integers } from "../numpy/representation.ts";
import * as p from "../primitives/mod.ts";

/** x / y. Integers stay integers, and round toward zero. */
export function div(x: TensorLike, y: TensorLike): Tensor {
  noMoreArguments("div", arguments, 2);
  const [a, b] = operands("div", x, y, numberKind);
  return p.div(a, b);
}

/** The nearest whole number. Halves go away from zero, unless `roundingMethod` says otherwise. */
export function round(
  x: TensorLike,
  options?: { readonly roundingMethod?: "awayFromZero" | "toNearestEven" } | number,
): Tensor {
  const { roundingMethod = "awayFromZero" } = trailingOptions("round", arguments, 1, options, [
    "roundingMethod",
  ]);
  checkChoice("round", "roundingMethod", roundingMethod, ["awayFromZero", "toNearestEven"]);
  const a = p.stopGradient(toFloat("round", x)), size = p.abs(a), below = p.floor(size);
  if (roundingMethod === "toNearestEven") return p.round(a);
  return p.select(p.eq(p.sub(size, below), 0.5), p.mul(p.sign(a), p.add(below, 1)), p.round(a));
}

/** x limited to the range from `low` to `high`. */
export function clamp(low: TensorLike, x: TensorLike, high: TensorLike): Tensor {
  noMoreArguments("clamp", arguments, 3);
  const [least, a, most] = promote("clamp", low, x, high);
  p.broadcastOperands("clamp", [least, a, most]);
  const raised = p.select(p.or(p.le(a, least), p.ne(least, least)), least, a);
  return p.select(p.or(p.ge(raised, most), p.ne(most, most)), most, raised);
}

/** x to a fixed whole power. */
export function integerPow(x: TensorLike, exponent: number): Tensor {
  noMoreArguments("integerPow", arguments, 2);
  const a = toNumber("integerPow", x);
  return p.integerPow(
    a,
    checkWhole("integerPow", "the exponent", exponent, isInteger(a.dtype) ? 0 : -Infinity),
  );
}

function shiftAs(dtype: DType, name: string, args: IArguments): Tensor {
  noMoreArguments(name, args, 2);
  const [x, count] = integers(name, args[0], args[1]);
  return p.convert(p.shiftRight(p.convert(x, dtype), p.convert(count, dtype)), x.dtype);
}

/** Shifts bits to the right, and fills in with zeros. */
export function shiftRightLogical(x: TensorLike, count: TensorLike): Tensor;
/** @ignore */
export function shiftRightLogical(): Tensor {
  return shiftAs("uint32", "shiftRightLogical", arguments);
}

/** Shifts bits to the right, and fills in with the highest bit. */
export function shiftRightArithmetic(x: TensorLike, count: TensorLike): Tensor;
/** @ignore */
export function shiftRightArithmetic(): Tensor {
  return shiftAs("int32", "shiftRightArithmetic", arguments);
}

/** How many of an integer's 32 bits are set. */
export function populationCount(x: TensorLike): Tensor {
  noMoreArguments("populationCount", arguments, 1);
  return countBits(integers("populationCount", x)[0]);
}

/** How many zeros lead an integer's 32 bits. */
export function clz(x: TensorLike): Tensor {
  noMoreArguments("clz", arguments, 1);
  const smeared = [1, 2, 4, 8, 16].reduce(
    (v, by) => p.or(v, p.shiftRight(v, by)),
    integers("clz", x)[0],
  );
  return countBits(p.not(smeared));
}

/** The same bits, read as another of float32, int32 and uint32. */
export function bitcastConvertType(x: TensorLike, dtype: DType): Tensor {
  const name = "bitcastConvertType";
  noMoreArguments(name, arguments, 2);
  return p.bitcast(asTensor(name, x), checkDType(name, dtype));
}

/** For each position, the case that a boolean or an integer names there. One out of range takes the nearest. */
export function selectN(which: TensorLike, ...cases: TensorLike[]): Tensor {
  if (isOptions(cases.at(-1))) noMoreArguments("selectN", cases, cases.length - 1);
  checkWhole("selectN", "the number of cases", cases.length, 1);
  const [index] = integers("selectN", which), all = promoteAll("selectN", cases);
  const first = p.broadcastTo(all[0], p.broadcastOperands("selectN", [index, ...all]));
  return all.slice(1).reduce((y, next, i) => p.select(p.gt(index, i), next, y), first);
}
