/** Norms, which overflow and underflow only when their results must, and condition numbers. */
import { scalar } from "../../core/concrete.ts";
import { omit, range } from "../../core/lists.ts";
import type { Axes, KeepdimsOptions } from "../../core/methods.ts";
import { noMoreArguments } from "../../core/options.ts";
import type { Tensor, TensorLike } from "../../core/tensor.ts";
import { describe, showType } from "../../core/type.ts";
import { greatest, like, sidesOf } from "../../linalg/matrices.ts";
import { svd } from "../../linalg/orthogonal.ts";
import * as p from "../../primitives/mod.ts";
import { toAxes, trailingOptions, withOptions } from "../arguments.ts";
import { power } from "../arithmetic.ts";
import { toInexact } from "../promotion.ts";
import { toMatrix, toSquare } from "./operands.ts";
import { inv } from "./solving.ts";

/** For vectors any number. For matrices "fro", "nuc", ±1, ±2 or ±Infinity. */
export type NormOrder = number | "fro" | "nuc";

/** Options of the norms. */
export interface NormOptions extends KeepdimsOptions {
  /** By default 2 for vectors, and "fro" for matrices. */
  readonly ord?: NormOrder | null;
}

/** The greatest of nonnegative values, which is 0 if there are none, or the least. */
const extreme = (values: Tensor, sign: number, axes: readonly number[]): Tensor =>
  sign < 0 ? p.reduce(values, "min", axes) : greatest(values, axes);

/** Values too large or too small to square are first scaled by a power of two, which is exact. */
function euclidean(x: Tensor, axes: readonly number[]): Tensor {
  const largest = greatest(p.abs(p.stopGradient(x)), axes), { dtype } = largest;
  const two = (exponent: number) => scalar(2 ** (exponent * (dtype === "float64" ? 8 : 1)), dtype);
  const scale = p.select(
    p.gt(largest, two(50)),
    two(-70),
    p.select(p.lt(largest, two(-40)), two(80), 1),
  );
  const scaled = p.eachPart(x, (part) => p.mul(part, p.keepAxes(scale, x.shape, axes)));
  return p.div(p.sqrt(p.reduce(p.squaredMagnitude(scaled), "add", axes)), scale);
}

function ofVectors(x: Tensor, ord: number, axes: readonly number[]): Tensor {
  if (ord === 2) return euclidean(x, axes);
  const sizes = p.abs(x);
  if (ord === 0) return p.reduce(like(sizes, p.ne(x, 0)), "add", axes);
  if (ord === 1) return p.reduce(sizes, "add", axes);
  if (Math.abs(ord) === Infinity) return extreme(sizes, ord, axes);
  const chief = extreme(p.stopGradient(sizes), ord, axes);
  const scale = p.select(p.and(p.gt(chief, 0), p.lt(chief, Infinity)), chief, 1);
  const powers = power(p.div(sizes, p.keepAxes(scale, x.shape, axes)), ord);
  return p.mul(power(p.reduce(powers, "add", axes), 1 / ord), scale);
}

function ofMatrices(name: string, x: Tensor, ord: NormOrder, axes: readonly number[]): Tensor {
  if (ord === "fro") return euclidean(x, axes);
  if (ord === "nuc" || ord === 2 || ord === -2) {
    const [s] = svd(p.transpose(x, [...omit(range(x.ndim), axes), ...axes]), {
      fullMatrices: false,
      computeUv: false,
    });
    return ord === "nuc" ? p.reduce(s, "add", [s.ndim - 1]) : extreme(s, ord, [s.ndim - 1]);
  }
  if (![1, -1, Infinity, -Infinity].includes(ord)) {
    throw new RangeError(
      `${name}: ${describe(ord)} is no order of a matrix norm. Use "fro", "nuc", ±1, ±2 or ` +
        `±Infinity, or give one axis for norms of vectors.`,
    );
  }
  const [summed, other] = Math.abs(ord) === 1 ? axes : [axes[1], axes[0]];
  return extreme(p.reduce(p.abs(x), "add", [summed]), ord, [other - Number(other > summed)]);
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
  noMoreArguments("norm", arguments, 3);
  const [given, { ord = null, keepdims }] = withOptions("norm", axis, options, ["ord", "keepdims"]);
  const a = toInexact("norm", x), axes = toAxes("norm", given, a.ndim);
  let result: Tensor;
  if (ord === null) result = euclidean(a, axes);
  else if (axes.length === 2) result = ofMatrices("norm", a, ord, axes);
  else if (typeof ord === "number" && axes.length === 1) result = ofVectors(a, ord, axes);
  else {
    throw new TypeError(
      `norm: ${describe(ord)} is no order for the axes [${axes}] of ${showType(a)}. Use a number ` +
        `with one axis or two, or "fro" or "nuc" with two.`,
    );
  }
  return keepdims ? p.keepAxes(result, a.shape, axes) : result;
}

/** The norm of the elements along any axes, by default all, taken as one vector. */
export function vectorNorm(
  x: TensorLike,
  axis?: Axes | NormOptions,
  options?: NormOptions,
): Tensor {
  const name = "vectorNorm";
  noMoreArguments(name, arguments, 3);
  const [given, { ord, keepdims }] = withOptions(name, axis, options, ["ord", "keepdims"]);
  const a = toInexact(name, x), axes = toAxes(name, given, a.ndim), order = ord ?? 2;
  if (typeof order !== "number") {
    throw new TypeError(`${name}: ord must be a number, but got ${describe(ord)}.`);
  }
  const result = ofVectors(a, order, axes);
  return keepdims ? p.keepAxes(result, a.shape, axes) : result;
}

const planeOf = (a: Tensor): number[] => [a.ndim - 2, a.ndim - 1];

/** The norm of the matrices in the last two axes. */
export function matrixNorm(x: TensorLike, options?: NormOptions | number): Tensor {
  const { ord, keepdims } = trailingOptions("matrixNorm", arguments, 1, options, [
    "ord",
    "keepdims",
  ]);
  const a = toMatrix("matrixNorm", x),
    result = ofMatrices("matrixNorm", a, ord ?? "fro", planeOf(a));
  return keepdims ? p.keepAxes(result, a.shape, planeOf(a)) : result;
}

/** The condition number |a| · |a⁻¹| in the norm of order `p`, by default 2. It is infinite if `a` is singular. */
export function cond(x: TensorLike, options?: { readonly p?: NormOrder | null } | number): Tensor {
  const ord = trailingOptions("cond", arguments, 1, options, ["p"]).p ?? 2, a = toMatrix("cond", x);
  if (sidesOf(a).includes(0)) {
    throw new TypeError(`cond: ${showType(a)} is empty, and has no condition number.`);
  }
  let result: Tensor;
  if (ord === 2 || ord === -2) {
    const [s] = svd(a, { fullMatrices: false, computeUv: false });
    result = p.div(extreme(s, ord, [s.ndim - 1]), extreme(s, -ord, [s.ndim - 1]));
  } else {
    const [own, inverse] = [a, inv(toSquare("cond", a))].map((m) =>
      ofMatrices("cond", m, ord, planeOf(a))
    );
    result = p.mul(own, inverse);
  }
  const hadNan = p.reduce(p.ne(a, a), "max", planeOf(a));
  return p.select(p.or(p.eq(result, result), hadNan), result, Infinity);
}
