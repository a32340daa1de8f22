/**
 * Norms and powers of matrices.
 *
 * @module
 */
import type { Axes, KeepdimsOptions } from "../core/methods.ts";
import type { Tensor, TensorLike } from "../core/tensor.ts";
import { describe, showType } from "../core/type.ts";
import * as p from "../primitives/mod.ts";
import { checkWhole, toAxes, withOptions } from "./arguments.ts";
import { power } from "./arithmetic.ts";
import { diagonalNumbers } from "./creation.ts";
import { matmul } from "./products.ts";
import { toFloat, withRank } from "./promotion.ts";

/** Options of `norm`. */
export interface NormOptions extends KeepdimsOptions {
  /** For vectors any number, 2 by default. For matrices "fro", the default, ±1 or ±Infinity. */
  readonly ord?: number | "fro" | null;
}

const euclidean = (x: Tensor, axes: readonly number[]): Tensor =>
  p.sqrt(p.reduce(p.integerPow(x, 2), "add", axes));

/** The greatest of nonnegative values, which is 0 if there are none, or the least. */
function extreme(values: Tensor, sign: number, axis: number): Tensor {
  return p.reduce(values, sign < 0 ? "min" : values.shape[axis] === 0 ? "add" : "max", [axis]);
}

function vectorNorm(x: Tensor, ord: number, axis: number): Tensor {
  if (ord === 2) return euclidean(x, [axis]);
  if (ord === 0) return p.reduce(p.convert(p.ne(x, 0), x.dtype), "add", [axis]);
  if (Math.abs(ord) === Infinity) return extreme(p.abs(x), ord, axis);
  return power(p.reduce(power(p.abs(x), ord), "add", [axis]), 1 / ord);
}

function matrixNorm(x: Tensor, ord: number, [rows, columns]: readonly number[]): Tensor {
  if (Math.abs(ord) !== 1 && Math.abs(ord) !== Infinity) {
    throw new RangeError(
      `norm: a matrix norm of order ${ord} is not available. Use "fro", ±1 or ±Infinity, or give ` +
        `one axis for norms of vectors.`,
    );
  }
  const [summed, other] = Math.abs(ord) === 1 ? [rows, columns] : [columns, rows];
  return extreme(p.reduce(p.abs(x), "add", [summed]), ord, other - Number(other > summed));
}

/**
 * The norm of the vectors along one axis, or of the matrices along two. With no axis and no order,
 * the Euclidean norm of all the elements.
 *
 * @example
 * ```ts
 * import { np } from "@pullback/pullback";
 *
 * const x = np.array([[3, 4], [5, 12]]);
 * console.log(np.linalg.norm(x, 1)); // of each row: 5, 13
 * console.log(np.linalg.norm(x, 1, { ord: 1 })); // 7, 17
 * ```
 */
export function norm(x: TensorLike, axis?: Axes | NormOptions, options?: NormOptions): Tensor {
  const [given, { ord = null, keepdims }] = withOptions("norm", axis, options, ["ord", "keepdims"]);
  const a = toFloat("norm", x);
  const axes = toAxes("norm", given, a.ndim);
  let result: Tensor;
  if (ord === null || (ord === "fro" && axes.length === 2)) result = euclidean(a, axes);
  else if (typeof ord === "number" && axes.length === 1) result = vectorNorm(a, ord, axes[0]);
  else if (typeof ord === "number" && axes.length === 2) result = matrixNorm(a, ord, axes);
  else {
    throw new TypeError(
      `norm: ${describe(ord)} is no order for the axes [${axes}] of ${showType(a)}. Use a number ` +
        `with one axis or two, or "fro" with two.`,
    );
  }
  return keepdims ? p.keepAxes(result, a.shape, axes) : result;
}

/** A square matrix, or a batch of them, to a whole power of 0 or more. */
export function matrixPower(x: TensorLike, n: number): Tensor {
  const a = withRank("matrixPower", x, 2);
  const [rows, columns] = a.shape.slice(-2);
  if (rows !== columns) throw new TypeError(`matrixPower: ${showType(a)} is not square.`);
  if (checkWhole("matrixPower", "the power", n, 0) === 0) {
    return p.broadcastTo(p.convert(p.eq(diagonalNumbers(rows, rows), 0), a.dtype), a.shape);
  }
  if (n === 1) return p.reshape(a, a.shape);
  const even = matrixPower(matmul(a, a), Math.floor(n / 2));
  return n % 2 === 0 ? even : matmul(even, a);
}
