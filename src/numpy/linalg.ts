/**
 * Linear algebra, after `jax.numpy.linalg`. A matrix is the last two axes of a tensor, and the axes
 * before them are batches.
 *
 * @module
 */
import { range } from "../core/lists.ts";
import { noMoreArguments } from "../core/options.ts";
import type { DType } from "../core/dtype.ts";
import type { Tensor, TensorLike } from "../core/tensor.ts";
import { describe, showType } from "../core/type.ts";
import * as p from "../primitives/mod.ts";
import { dtypeOr, trailingOptions } from "./arguments.ts";
import * as matrices from "./matrices.ts";
import * as products from "./products.ts";
import { promoteAll, toNumber, withRank } from "./promotion.ts";

export {
  cholesky,
  type CholeskyOptions,
  eig,
  eigh,
  type EighOptions,
  eigvals,
  eigvalsh,
  qr,
  type QrOptions,
  svd,
  type SvdOptions,
  svdvals,
} from "./linalg/factorizations.ts";
export {
  lstsq,
  matrixRank,
  type MatrixRankOptions,
  pinv,
  type PinvOptions,
} from "./linalg/least_squares.ts";
export {
  cond,
  matrixNorm,
  norm,
  type NormOptions,
  type NormOrder,
  vectorNorm,
} from "./linalg/norms.ts";
export { det, inv, matrixPower, slogdet, solve, tensorinv, tensorsolve } from "./linalg/solving.ts";
export { cross, matmul, tensordot, vecdot } from "./products.ts";
export { matrixTranspose } from "./shapes.ts";

/** The diagonal of the matrices in the last two axes, or the one `offset` above it. */
export function diagonal(x: TensorLike, options?: { readonly offset?: number } | number): Tensor {
  const { offset } = trailingOptions("diagonal", arguments, 1, options, ["offset"]);
  return matrices.diagonal(withRank("diagonal", x, 2), { offset, axis1: -2, axis2: -1 });
}

/** The sum of a diagonal of the matrices in the last two axes. */
export function trace(
  x: TensorLike,
  options?: { readonly offset?: number; readonly dtype?: DType } | number,
): Tensor {
  const { offset, dtype } = trailingOptions("trace", arguments, 1, options, ["offset", "dtype"]);
  const a = withRank("trace", toNumber("trace", x), 2);
  return matrices.trace(p.convert(a, dtypeOr("trace", dtype, a.dtype)), {
    offset,
    axis1: -2,
    axis2: -1,
  });
}

/** The outer product of two vectors. */
export function outer(x: TensorLike, y: TensorLike): Tensor {
  noMoreArguments("outer", arguments, 2);
  const [a, b] = promoteAll("outer", [x, y]);
  if (a.ndim === 1 && b.ndim === 1) return products.outer(a, b);
  throw new TypeError(
    `outer: needs two vectors, but got ${showType(a)} and ${showType(b)}. np.outer flattens.`,
  );
}

/** The product of a chain of matrices, in the order that takes least work. Its ends may be vectors. */
export function multiDot(arrays: readonly TensorLike[]): Tensor {
  noMoreArguments("multiDot", arguments, 1);
  if (!Array.isArray(arrays) || arrays.length < 2) {
    throw new TypeError(
      `multiDot: needs a list of two or more tensors, but got ${describe(arrays)}.`,
    );
  }
  const xs = promoteAll("multiDot", arrays), last = xs.length - 1;
  if (xs.some(({ ndim }, i) => ndim !== 2 && (ndim !== 1 || (i > 0 && i < last)))) {
    throw new TypeError(
      `multiDot: only the ends may be vectors, and the rest must be matrices, but got ${
        xs.map(showType).join(", ")
      }.`,
    );
  }
  const sizes = [
    ...xs.map(({ ndim, shape }, i) => i === 0 && ndim === 1 ? 1 : shape[0]),
    xs[last].shape[1] ?? 1,
  ];
  // For each run of factors from i to j: its least cost, and after which factor to cut it.
  const best = xs.map((_, i) => xs.map(() => ({ cost: 0, cut: i })));
  for (let i = last - 1; i >= 0; i--) {
    for (let j = i + 1; j <= last; j++) {
      best[i][j] = range(i, j).map((cut) => ({
        cut,
        cost: best[i][cut].cost + best[cut + 1][j].cost + sizes[i] * sizes[cut + 1] * sizes[j + 1],
      })).reduce((a, b) => b.cost < a.cost ? b : a);
    }
  }
  const chain = (i: number, j: number): Tensor =>
    i === j ? xs[i] : products.matmul(chain(i, best[i][j].cut), chain(best[i][j].cut + 1, j));
  return chain(0, last);
}
