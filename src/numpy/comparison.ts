/** Comparisons and tests of values. They all give booleans. */
import { isComplex, isFloat } from "../core/dtype.ts";
import { range } from "../core/lists.ts";
import { checkOptions, noMoreArguments } from "../core/options.ts";
import { sameShape } from "../core/shape.ts";
import type { Tensor, TensorLike } from "../core/tensor.ts";
import * as p from "../primitives/mod.ts";
import {
  asTensor,
  inexactKind,
  operands,
  promote,
  toFloat,
  toInexact,
  toReal,
} from "./promotion.ts";

/** Options of `arrayEqual`. */
export interface EqualOptions {
  /** Whether NaN equals NaN. The default is false. */
  readonly equalNan?: boolean;
}

/** Options of `isclose` and `allclose`. */
export interface CloseOptions extends EqualOptions {
  /** The tolerance relative to the second operand. The default is 1e-5. */
  readonly rtol?: number;
  /** The absolute tolerance. The default is 1e-8. */
  readonly atol?: number;
}

/** Whether x = y. */
export function equal(x: TensorLike, y: TensorLike): Tensor {
  noMoreArguments("equal", arguments, 2);
  const [a, b] = operands("equal", x, y);
  return p.eq(a, b);
}

/** Whether x ≠ y. */
export function notEqual(x: TensorLike, y: TensorLike): Tensor {
  noMoreArguments("notEqual", arguments, 2);
  const [a, b] = operands("notEqual", x, y);
  return p.ne(a, b);
}

/** Whether x < y. */
export function less(x: TensorLike, y: TensorLike): Tensor {
  noMoreArguments("less", arguments, 2);
  const [a, b] = operands("less", x, y);
  return p.precedes(a, b);
}

/** Whether x ≤ y. */
export function lessEqual(x: TensorLike, y: TensorLike): Tensor {
  noMoreArguments("lessEqual", arguments, 2);
  const [a, b] = operands("lessEqual", x, y);
  return p.precedes(a, b, p.le);
}

/** Whether x > y. */
export function greater(x: TensorLike, y: TensorLike): Tensor {
  noMoreArguments("greater", arguments, 2);
  const [a, b] = operands("greater", x, y);
  return p.precedes(b, a);
}

/** Whether x ≥ y. */
export function greaterEqual(x: TensorLike, y: TensorLike): Tensor {
  noMoreArguments("greaterEqual", arguments, 2);
  const [a, b] = operands("greaterEqual", x, y);
  return p.precedes(b, a, p.le);
}

/** Whether x is NaN. */
export function isnan(x: TensorLike): Tensor {
  noMoreArguments("isnan", arguments, 1);
  const a = asTensor("isnan", x);
  return p.ne(a, a);
}

function testParts(z: Tensor, combine: p.Binary, test: (part: Tensor) => Tensor): Tensor {
  return isComplex(z.dtype) ? combine(test(p.real(z)), test(p.imag(z))) : test(z);
}

/** Whether x is ∞ or −∞. */
export function isinf(x: TensorLike): Tensor {
  noMoreArguments("isinf", arguments, 1);
  return testParts(toInexact("isinf", x), p.or, (part) => p.eq(p.abs(part), Infinity));
}

/** Whether x is ∞. */
export function isposinf(x: TensorLike): Tensor {
  noMoreArguments("isposinf", arguments, 1);
  return p.eq(toFloat("isposinf", x), Infinity);
}

/** Whether x is −∞. */
export function isneginf(x: TensorLike): Tensor {
  noMoreArguments("isneginf", arguments, 1);
  return p.eq(toFloat("isneginf", x), -Infinity);
}

/** Whether x is neither infinite nor NaN. */
export function isfinite(x: TensorLike): Tensor {
  noMoreArguments("isfinite", arguments, 1);
  return testParts(toInexact("isfinite", x), p.and, (part) => p.lt(p.abs(part), Infinity));
}

/** Whether x is negative or −0. */
export function signbit(x: TensorLike): Tensor {
  noMoreArguments("signbit", arguments, 1);
  const a = toReal("signbit", x);
  return isFloat(a.dtype) ? p.signbit(a) : p.lt(a, 0);
}

const bothNan = (x: Tensor, y: Tensor): Tensor => p.and(p.ne(x, x), p.ne(y, y));
const everywhere = (holds: Tensor): Tensor => p.reduce(holds, "min", range(holds.ndim));

function closeness(operation: string, x: TensorLike, y: TensorLike, options?: CloseOptions) {
  const asked = checkOptions(operation, options, ["rtol", "atol", "equalNan"]);
  const { rtol = 1e-5, atol = 1e-8, equalNan } = asked;
  const [a, b] = operands(operation, x, y, inexactKind);
  const finite = isfinite(b);
  // An infinity is close only to itself, and must stay out of the arithmetic.
  const target = p.select(finite, b, 0);
  const within = p.le(p.abs(p.sub(a, target)), p.add(atol, p.mul(rtol, p.abs(target))));
  const close = p.or(p.eq(a, b), p.and(finite, within));
  return equalNan ? p.or(close, bothNan(a, b)) : close;
}

/** Whether |x − y| ≤ atol + rtol · |y|, element by element. */
export function isclose(x: TensorLike, y: TensorLike, options?: CloseOptions): Tensor {
  noMoreArguments("isclose", arguments, 3);
  return closeness("isclose", x, y, options);
}

/** Whether `isclose` holds everywhere. The result is a tensor: read it with `.item()`. */
export function allclose(x: TensorLike, y: TensorLike, options?: CloseOptions): Tensor {
  noMoreArguments("allclose", arguments, 3);
  return everywhere(closeness("allclose", x, y, options));
}

/** Whether shapes and elements are all equal. The result is a tensor: read it with `.item()`. */
export function arrayEqual(x: TensorLike, y: TensorLike, options?: EqualOptions): Tensor {
  noMoreArguments("arrayEqual", arguments, 3);
  const { equalNan } = checkOptions("arrayEqual", options, ["equalNan"]);
  const [a, b] = promote("arrayEqual", x, y);
  if (!sameShape(a.shape, b.shape)) return asTensor("arrayEqual", false);
  return everywhere(equalNan ? p.or(p.eq(a, b), bothNan(a, b)) : p.eq(a, b));
}
