/** Logic, operations on bits, and choosing by a condition. */
import { isInexact } from "../core/dtype.ts";
import { checkOptions, noMoreArguments } from "../core/options.ts";
import type { Tensor, TensorLike } from "../core/tensor.ts";
import { describe } from "../core/type.ts";
import * as p from "../primitives/mod.ts";
import { type Adjust, cast, numberKind, operands, promote, toBool } from "./promotion.ts";

function logical(operation: string, combine: p.Binary, x: TensorLike, y: TensorLike): Tensor {
  const [a, b] = operands(operation, toBool(operation, x), toBool(operation, y));
  return combine(a, b);
}

/** Whether both are nonzero. */
export function logicalAnd(x: TensorLike, y: TensorLike): Tensor {
  noMoreArguments("logicalAnd", arguments, 2);
  return logical("logicalAnd", p.and, x, y);
}

/** Whether either is nonzero. */
export function logicalOr(x: TensorLike, y: TensorLike): Tensor {
  noMoreArguments("logicalOr", arguments, 2);
  return logical("logicalOr", p.or, x, y);
}

/** Whether exactly one is nonzero. */
export function logicalXor(x: TensorLike, y: TensorLike): Tensor {
  noMoreArguments("logicalXor", arguments, 2);
  return logical("logicalXor", p.xor, x, y);
}

/** Whether x is zero. */
export function logicalNot(x: TensorLike): Tensor {
  noMoreArguments("logicalNot", arguments, 1);
  return p.not(toBool("logicalNot", x));
}

/** Operands that have bits. Whole numbers alone count as int32 here, and not as floats. */
function bits(operation: string, x: TensorLike, y: TensorLike, adjust?: Adjust) {
  const alone = typeof x === "number" && typeof y === "number" && (x | 0) === x;
  const first = alone ? cast(x, { dtype: "int32", weakType: true }) : x;
  const promoted = operands(operation, first, y, adjust);
  if (!isInexact(promoted[0].dtype)) return promoted;
  const given = x === y ? describe(x) : `${describe(x)} and ${describe(y)}`;
  throw new TypeError(`${operation}: takes integers or booleans of one range, not ${given}.`);
}

/** x & y. */
export function bitwiseAnd(x: TensorLike, y: TensorLike): Tensor {
  noMoreArguments("bitwiseAnd", arguments, 2);
  const [a, b] = bits("bitwiseAnd", x, y);
  return p.and(a, b);
}

/** x | y. */
export function bitwiseOr(x: TensorLike, y: TensorLike): Tensor {
  noMoreArguments("bitwiseOr", arguments, 2);
  const [a, b] = bits("bitwiseOr", x, y);
  return p.or(a, b);
}

/** x ^ y. */
export function bitwiseXor(x: TensorLike, y: TensorLike): Tensor {
  noMoreArguments("bitwiseXor", arguments, 2);
  const [a, b] = bits("bitwiseXor", x, y);
  return p.xor(a, b);
}

/** x << y. A count past 31 shifts every bit out. */
export function leftShift(x: TensorLike, y: TensorLike): Tensor {
  noMoreArguments("leftShift", arguments, 2);
  const [a, b] = bits("leftShift", x, y, numberKind);
  return p.shiftLeft(a, b);
}

/** x >> y, which keeps the sign of an int32. A count past 31 shifts every bit out. */
export function rightShift(x: TensorLike, y: TensorLike): Tensor {
  noMoreArguments("rightShift", arguments, 2);
  const [a, b] = bits("rightShift", x, y, numberKind);
  return p.shiftRight(a, b);
}

/** ~x. On booleans it is "not". */
export function bitwiseNot(x: TensorLike): Tensor {
  noMoreArguments("bitwiseNot", arguments, 1);
  return p.not(bits("bitwiseNot", x, x)[0]);
}

function choose(operation: string, condition: TensorLike, x: TensorLike, y: TensorLike): Tensor {
  const which = toBool(operation, condition);
  const [a, b] = promote(operation, x, y);
  p.broadcastOperands(operation, [which, a, b]);
  return p.select(which, a, b);
}

/**
 * x where the condition holds, and y elsewhere. Both are computed, so a NaN in the derivative of
 * either reaches the gradient: keep each branch's input safe with a second `where`.
 *
 * @example
 * ```ts
 * import { np } from "@pullback/pullback";
 *
 * const x = np.array([-2, 3]);
 * console.log(np.where(x.gt(0), x, x.mul(0.1))); // a leaky ReLU
 * ```
 */
export function where(condition: TensorLike, x: TensorLike, y: TensorLike): Tensor {
  noMoreArguments("where", arguments, 3);
  if (x === undefined && y === undefined) {
    throw new TypeError("where: takes a condition and two values. For indices, use np.nonzero.");
  }
  return choose("where", condition, x, y);
}

/** The choice whose condition is the first to hold, or `default`, which is 0 unless given. */
export function select(
  conditions: readonly TensorLike[],
  choices: readonly TensorLike[],
  options?: { readonly default?: TensorLike },
): Tensor {
  noMoreArguments("select", arguments, 3);
  const { default: fallback = 0 } = checkOptions("select", options, ["default"]);
  if (!Array.isArray(conditions) || !conditions.length || conditions.length !== choices?.length) {
    throw new TypeError(
      `select: takes two arrays of one length, at least 1, but got ${describe(conditions)} and ` +
        `${describe(choices)}.`,
    );
  }
  const [last, ...values] = promote("select", fallback, ...choices);
  return values.reduceRight((rest, x, i) => choose("select", conditions[i], x, rest), last);
}
