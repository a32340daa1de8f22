/** Products of vectors and matrices. */
import { pick, range } from "../core/lists.ts";
import { checkOptions, isOptions } from "../core/options.ts";
import { broadcastShapes, sameShape } from "../core/shape.ts";
import type { Tensor, TensorLike } from "../core/tensor.ts";
import { describe, showType } from "../core/type.ts";
import * as p from "../primitives/mod.ts";
import { checkWhole, listOf, toAxes, toAxis } from "./arguments.ts";
import { multiply } from "./arithmetic.ts";
import { stack, unstack } from "./joining.ts";
import { asTensor, numberKind, promote, promoteAll, toNumber } from "./promotion.ts";
import { raiseRank, ravel } from "./shapes.ts";

/** How many axes to contract, or which: those of the first operand, then those of the second. */
export type TensordotAxes =
  | number
  | readonly [number | readonly number[], number | readonly number[]];

const UNBATCHED: p.DotParams["batch"] = [[], []];

function cannotMultiply(operation: string, x: Tensor, y: Tensor, reason: string): TypeError {
  return new TypeError(
    `${operation}: cannot multiply ${showType(x)} by ${showType(y)}: ${reason}.`,
  );
}

function checkInner(operation: string, x: Tensor, y: Tensor, axes: p.DotParams["contract"]): void {
  const left = pick(x.shape, axes[0]);
  const right = pick(y.shape, axes[1]);
  if (sameShape(left, right)) return;
  throw cannotMultiply(operation, x, y, `inner sizes ${left} and ${right} differ`);
}

/** The `dot` primitive, extended to booleans: their sum is "or", and their product "and". */
export function contract(operation: string, x: Tensor, y: Tensor, params: p.DotParams): Tensor {
  checkInner(operation, x, y, params.contract);
  if (x.dtype !== "bool") return p.dot(x, y, params);
  return p.ne(p.dot(toNumber(operation, x), toNumber(operation, y), params), 0);
}

/** The last axis of `x`, and the axis of `y` that a matrix product runs down. */
const innerAxes = (x: Tensor, y: Tensor): p.DotParams["contract"] => [
  [x.ndim - 1],
  [Math.max(y.ndim - 2, 0)],
];

/**
 * The matrix product. Leading axes are batches, and broadcast. A vector on the left is a row, and
 * on the right a column.
 *
 * @example
 * ```ts
 * import { np } from "@pullback/pullback";
 *
 * console.log(np.matmul(np.ones([5, 2, 3]), np.ones([3, 4])).shape); // [5, 2, 4]
 * ```
 */
export function matmul(x: TensorLike, y: TensorLike): Tensor {
  const [a, b] = promote("matmul", x, y);
  if (a.ndim === 0 || b.ndim === 0) {
    throw cannotMultiply("matmul", a, b, "a scalar is not a matrix. Use multiply");
  }
  const inner = innerAxes(a, b);
  if (a.ndim <= 2 || b.ndim <= 2) {
    const product = contract("matmul", a, b, { contract: inner, batch: UNBATCHED });
    // A lone matrix's rows come out in front of the other operand's batch axes.
    return a.ndim === 2 && b.ndim > 2 ? p.moveAxis(product, 0, b.ndim - 2) : product;
  }
  checkInner("matmul", a, b, inner);
  const [ours, theirs] = [a, b].map(({ shape }) => shape.slice(0, -2));
  const batch = broadcastShapes(ours, theirs);
  if (!batch) {
    throw cannotMultiply("matmul", a, b, `batch sizes [${ours}] and [${theirs}] do not broadcast`);
  }
  const [left, right] = [a, b].map((m) => p.broadcastTo(m, [...batch, ...m.shape.slice(-2)]));
  const axes = range(batch.length);
  return contract("matmul", left, right, { contract: innerAxes(left, right), batch: [axes, axes] });
}

/** Sums products over the last axis of x and the second last of y. Scalars simply multiply. */
export function dot(x: TensorLike, y: TensorLike): Tensor {
  const [a, b] = promote("dot", x, y);
  if (a.ndim === 0 || b.ndim === 0) return multiply(a, b);
  return contract("dot", a, b, { contract: innerAxes(a, b), batch: UNBATCHED });
}

/** The dot product of the flattened operands. */
export function vdot(x: TensorLike, y: TensorLike): Tensor {
  const [a, b] = promote("vdot", x, y).map(ravel);
  return contract("vdot", a, b, { contract: [[0], [0]], batch: UNBATCHED });
}

/** Sums products over the last axis of each operand. */
export function inner(x: TensorLike, y: TensorLike): Tensor {
  const [a, b] = promote("inner", x, y);
  if (a.ndim === 0 || b.ndim === 0) return multiply(a, b);
  return contract("inner", a, b, { contract: [[a.ndim - 1], [b.ndim - 1]], batch: UNBATCHED });
}

/** Both operands with `axis` moved last, and their other axes broadcast together. */
function vectorBatches(operation: string, x: Tensor, y: Tensor, axis: number): Tensor[] {
  const [a, b] = [x, y].map((v) => p.moveAxis(v, toAxis(operation, axis, v.ndim), v.ndim - 1));
  const batch = broadcastShapes(a.shape.slice(0, -1), b.shape.slice(0, -1));
  if (!batch) throw cannotMultiply(operation, x, y, "their other axes do not broadcast");
  return [a, b].map((v) => p.broadcastTo(v, [...batch, v.shape.at(-1)!]));
}

/** Dot products of the vectors along an axis. The other axes broadcast. */
export function vecdot(x: TensorLike, y: TensorLike, axis: number = -1): Tensor {
  const [u, v] = promote("vecdot", x, y);
  const [a, b] = vectorBatches("vecdot", u, v, axis);
  const last = [a.ndim - 1], others = range(a.ndim - 1);
  return contract("vecdot", a, b, { contract: [last, last], batch: [others, others] });
}

/** Every element of x times every element of y, as a matrix. */
export function outer(x: TensorLike, y: TensorLike): Tensor {
  const [a, b] = promote("outer", x, y);
  return multiply(p.reshape(a, [a.size, 1]), ravel(b));
}

/** Sums products over pairs of axes. By default, the last two of x with the first two of y. */
export function tensordot(
  x: TensorLike,
  y: TensorLike,
  axes: TensordotAxes | { readonly axes?: TensordotAxes } = 2,
): Tensor {
  if (isOptions(axes)) {
    return tensordot(
      x,
      y,
      checkOptions("tensordot", axes as { axes: TensordotAxes }, ["axes"]).axes,
    );
  }
  const [a, b] = promote("tensordot", x, y);
  if (!Array.isArray(axes)) {
    const count = checkWhole("tensordot", "axes", axes, 0);
    if (count <= Math.min(a.ndim, b.ndim)) return tensordot(a, b, [range(-count, 0), range(count)]);
    throw cannotMultiply("tensordot", a, b, `each needs ${count} axes to contract`);
  }
  if (axes.length !== 2) {
    throw new TypeError(`tensordot: axes must be a count or a pair, not ${describe(axes)}.`);
  }
  const [left, right] = [a, b].map((v, i) => toAxes("tensordot", listOf(axes[i]), v.ndim));
  return contract("tensordot", a, b, { contract: [left, right], batch: UNBATCHED });
}

/** The Kronecker product: a block for each element of x, which is that element times y. */
export function kron(x: TensorLike, y: TensorLike): Tensor {
  const rank = Math.max(asTensor("kron", x).ndim, asTensor("kron", y).ndim);
  const [a, b] = promote("kron", x, y).map((v) => raiseRank(v, rank));
  const blocks = multiply(
    p.reshape(a, a.shape.flatMap((n) => [n, 1])),
    p.reshape(b, b.shape.flatMap((n) => [1, n])),
  );
  return p.reshape(blocks, a.shape.map((n, i) => n * b.shape[i]));
}

/** Cross products of the vectors of length 3 along an axis. The other axes broadcast. */
export function cross(x: TensorLike, y: TensorLike, axis: number = -1): Tensor {
  const [u, v] = promoteAll("cross", [x, y], numberKind);
  const [a, b] = vectorBatches("cross", u, v, axis).map((vectors) => {
    if (vectors.shape.at(-1) === 3) return unstack(vectors, -1);
    throw cannotMultiply("cross", u, v, "the vectors must have length 3");
  });
  const minor = (i: number, j: number) => p.sub(p.mul(a[i], b[j]), p.mul(a[j], b[i]));
  return stack([minor(1, 2), minor(2, 0), minor(0, 1)], axis);
}
