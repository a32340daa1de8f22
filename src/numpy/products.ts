/** Products of vectors and matrices. */
import { checkDType, type DType } from "../core/dtype.ts";
import { pick, range } from "../core/lists.ts";
import { noMoreArguments } from "../core/options.ts";
import { broadcastShapes, sameShape } from "../core/shape.ts";
import type { Tensor, TensorLike } from "../core/tensor.ts";
import { describe, showType } from "../core/type.ts";
import * as p from "../primitives/mod.ts";
import {
  checkChoice,
  checkWhole,
  listOf,
  toAxes,
  toAxis,
  trailingOptions,
  withOptions,
} from "./arguments.ts";
import { multiply } from "./arithmetic.ts";
import { stack, unstack } from "./joining.ts";
import { asTensor, numberKind, promote, promoteAll, toNumber } from "./promotion.ts";
import { raiseRank, ravel } from "./shapes.ts";

/** How many axes to contract, or which: those of the first operand, then those of the second. */
export type TensordotAxes =
  | number
  | readonly [number | readonly number[], number | readonly number[]];

/** Options of every product. */
export interface ProductOptions {
  /** Accepted as in JAX. Products always have the full precision of their dtype. */
  readonly precision?: "default" | "high" | "highest";
  /** The dtype of the result. If it is wider than the operands', the product is taken in it. */
  readonly preferredElementType?: DType;
}

export const PRODUCT_OPTIONS = ["precision", "preferredElementType"] as const;

/** `f` of the operands in one dtype, under the options of a product. */
export function product(
  operation: string,
  given: readonly TensorLike[],
  { precision, preferredElementType }: ProductOptions,
  f: (...operands: Tensor[]) => Tensor,
): Tensor {
  if (precision !== undefined) {
    checkChoice(operation, "precision", precision, ["default", "high", "highest"]);
  }
  if (preferredElementType === undefined) return f(...promoteAll(operation, given));
  const dtype = checkDType(operation, preferredElementType);
  const like = p.full({ shape: [], dtype, weakType: false }, 0);
  return p.convert(f(...promoteAll(operation, [like, ...given]).slice(1)), dtype);
}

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
export function matmul(x: TensorLike, y: TensorLike, options?: ProductOptions | number): Tensor {
  const asked = trailingOptions("matmul", arguments, 2, options, PRODUCT_OPTIONS);
  return product("matmul", [x, y], asked, multiplyMatrices);
}

function multiplyMatrices(a: Tensor, b: Tensor): Tensor {
  if (a.ndim === 0 || b.ndim === 0) {
    throw cannotMultiply("matmul", a, b, "a scalar is not a matrix. Use multiply");
  }
  const inner = innerAxes(a, b);
  if (a.ndim <= 2 || b.ndim <= 2) {
    const result = contract("matmul", a, b, { contract: inner, batch: UNBATCHED });
    // A lone matrix's rows come out in front of the other operand's batch axes.
    return a.ndim === 2 && b.ndim > 2 ? p.moveAxis(result, 0, b.ndim - 2) : result;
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
export function dot(x: TensorLike, y: TensorLike, options?: ProductOptions | number): Tensor {
  const asked = trailingOptions("dot", arguments, 2, options, PRODUCT_OPTIONS);
  return product("dot", [x, y], asked, (a, b) => {
    if (a.ndim === 0 || b.ndim === 0) return multiply(a, b);
    return contract("dot", a, b, { contract: innerAxes(a, b), batch: UNBATCHED });
  });
}

/** The dot product of the flattened operands. The first is conjugated. */
export function vdot(x: TensorLike, y: TensorLike, options?: ProductOptions | number): Tensor {
  const asked = trailingOptions("vdot", arguments, 2, options, PRODUCT_OPTIONS);
  return product("vdot", [x, y], asked, (a, b) => {
    return contract("vdot", ravel(p.conj(a)), ravel(b), { contract: [[0], [0]], batch: UNBATCHED });
  });
}

/** Sums products over the last axis of each operand. */
export function inner(x: TensorLike, y: TensorLike, options?: ProductOptions | number): Tensor {
  const asked = trailingOptions("inner", arguments, 2, options, PRODUCT_OPTIONS);
  return product("inner", [x, y], asked, (a, b) => {
    if (a.ndim === 0 || b.ndim === 0) return multiply(a, b);
    return contract("inner", a, b, { contract: [[a.ndim - 1], [b.ndim - 1]], batch: UNBATCHED });
  });
}

/** Both operands with their axes moved last, and their other axes broadcast together. */
function vectorBatches(operation: string, pair: readonly Tensor[], axes: readonly number[]) {
  const [a, b] = pair.map((v, i) => p.moveAxis(v, toAxis(operation, axes[i], v.ndim), v.ndim - 1));
  const batch = broadcastShapes(a.shape.slice(0, -1), b.shape.slice(0, -1));
  if (!batch) {
    throw cannotMultiply(operation, pair[0], pair[1], "their other axes do not broadcast");
  }
  return [a, b].map((v) => p.broadcastTo(v, [...batch, v.shape.at(-1)!]));
}

/** Dot products of the vectors along an axis, with x conjugated. The other axes broadcast. */
export function vecdot(
  x: TensorLike,
  y: TensorLike,
  axis?: number | ProductOptions,
  options?: ProductOptions,
): Tensor {
  noMoreArguments("vecdot", arguments, 4);
  const [along = -1, asked] = withOptions("vecdot", axis, options, PRODUCT_OPTIONS);
  return product("vecdot", [x, y], asked, (u, v) => {
    const [a, b] = vectorBatches("vecdot", [p.conj(u), v], [along, along]);
    const last = [a.ndim - 1], others = range(a.ndim - 1);
    return contract("vecdot", a, b, { contract: [last, last], batch: [others, others] });
  });
}

/** Every element of x times every element of y, as a matrix. */
export function outer(x: TensorLike, y: TensorLike): Tensor {
  noMoreArguments("outer", arguments, 2);
  const [a, b] = promote("outer", x, y);
  return multiply(p.reshape(a, [a.size, 1]), ravel(b));
}

/** @ignore */
type TensordotOptions = ProductOptions & { readonly axes?: TensordotAxes };

/** Sums products over pairs of axes. By default, the last two of x with the first two of y. */
export function tensordot(
  x: TensorLike,
  y: TensorLike,
  axes?: TensordotAxes | TensordotOptions,
  options?: TensordotOptions,
): Tensor {
  noMoreArguments("tensordot", arguments, 4);
  const [given, asked] = withOptions("tensordot", axes, options, ["axes", ...PRODUCT_OPTIONS]);
  return product("tensordot", [x, y], asked, (a, b) => overAxes(a, b, given ?? asked.axes ?? 2));
}

function overAxes(a: Tensor, b: Tensor, axes: TensordotAxes): Tensor {
  if (!Array.isArray(axes)) {
    const count = checkWhole("tensordot", "axes", axes, 0);
    if (count <= Math.min(a.ndim, b.ndim)) return overAxes(a, b, [range(-count, 0), range(count)]);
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
  noMoreArguments("kron", arguments, 2);
  const rank = Math.max(asTensor("kron", x).ndim, asTensor("kron", y).ndim);
  const [a, b] = promote("kron", x, y).map((v) => raiseRank(v, rank));
  const blocks = multiply(
    p.reshape(a, a.shape.flatMap((n) => [n, 1])),
    p.reshape(b, b.shape.flatMap((n) => [1, n])),
  );
  return p.reshape(blocks, a.shape.map((n, i) => n * b.shape[i]));
}

/** Options of `cross`, for vectors that do not all lie along one axis. Each defaults to -1. */
export interface CrossOptions {
  /** The axis of the vectors in x. */
  readonly axisa?: number;
  /** The axis of the vectors in y. */
  readonly axisb?: number;
  /** The axis of the vectors in the result. */
  readonly axisc?: number;
}

/**
 * Cross products of the vectors along an axis. The other axes broadcast. A vector of length 2 lies
 * in the plane, and two of them give only the component out of it.
 */
export function cross(
  x: TensorLike,
  y: TensorLike,
  axis?: number | CrossOptions,
  options?: CrossOptions,
): Tensor {
  noMoreArguments("cross", arguments, 4);
  const [along, asked] = withOptions("cross", axis, options, ["axisa", "axisb", "axisc"]);
  const axes = [asked.axisa, asked.axisb, asked.axisc].map((own) => along ?? own ?? -1);
  const [u, v] = promoteAll("cross", [x, y], numberKind);
  const [a, b] = vectorBatches("cross", [u, v], axes).map((vectors) => {
    if (vectors.shape.at(-1) === 3 || vectors.shape.at(-1) === 2) return unstack(vectors, -1);
    throw cannotMultiply("cross", u, v, "the vectors must have length 3 or 2");
  });
  const minor = (i: number, j: number) =>
    p.sub(p.mul(a[i] ?? 0, b[j] ?? 0), p.mul(a[j] ?? 0, b[i] ?? 0));
  if (a.length + b.length === 4) return minor(0, 1);
  return stack([minor(1, 2), minor(2, 0), minor(0, 1)], axes[2]);
}
