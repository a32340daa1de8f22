/** Arrays made from nothing. They are built from broadcasts and ranges, which fuse under `jit`. */
import { castNumber, copyOf, type Elements, isInteger } from "../core/dtype.ts";
import { isStaging } from "../core/interpreter.ts";
import type { DTypeOptions } from "../core/methods.ts";
import { checkOptions, noMoreArguments } from "../core/options.ts";
import { fromElements, placeOnDefault } from "../core/placement.ts";
import { settings } from "../core/settings.ts";
import type { Shape } from "../core/shape.ts";
import type { Tensor, TensorLike } from "../core/tensor.ts";
import type { TensorType } from "../core/type.ts";
import * as p from "../primitives/mod.ts";
import { checkWhole, dtypeOr, toShape, withOptions } from "./arguments.ts";
import { asTensor } from "./promotion.ts";
import { stretchTo } from "./shapes.ts";

/** Options of `zerosLike` and its kin. */
export interface LikeOptions extends DTypeOptions {
  /** The shape of the result, if not that of the model. */
  readonly shape?: number | Shape;
}

/** Options of `eye` and `tri`. */
export interface EyeOptions extends DTypeOptions {
  /** Which diagonal: 0 is the main one, and positive ones lie above it. */
  readonly k?: number;
}

function filled(operation: string, type: TensorType, value: TensorLike): Tensor {
  const { shape, dtype, weakType } = type;
  if (typeof value !== "number" && typeof value !== "boolean") {
    return stretchTo(operation, p.convert(asTensor(operation, value), dtype, weakType), shape);
  }
  if (isInteger(dtype) && castNumber(Number(value), dtype) !== Math.trunc(Number(value))) {
    throw new RangeError(`${operation}: ${value} does not fit ${dtype}. Use a float dtype.`);
  }
  return p.full(type, Number(value));
}

function create(
  operation: string,
  size: number | Shape,
  value: TensorLike,
  options?: DTypeOptions,
): Tensor {
  const asked = checkOptions(operation, options, ["dtype"]).dtype;
  placeOnDefault();
  const shape = toShape(operation, size);
  const plain = typeof value !== "object";
  const dtype = dtypeOr(operation, asked, asTensor(operation, value).dtype);
  const result = filled(operation, { shape, dtype, weakType: false }, value);
  // With no axes nothing is broadcast, so the value has yet to reach a device.
  if (shape.length > 0 || !plain || isStaging()) return result;
  return fromElements(copyOf(result.dataSync() as Elements, dtype), shape, dtype);
}

function createLike(
  operation: string,
  model: TensorLike,
  value: TensorLike,
  options?: LikeOptions,
): Tensor {
  const { dtype, shape } = checkOptions(operation, options, ["dtype", "shape"]);
  const like = asTensor(operation, model);
  return filled(operation, {
    shape: shape === undefined ? like.shape : toShape(operation, shape),
    dtype: dtypeOr(operation, dtype, like.dtype),
    weakType: like.weakType && dtype === undefined,
  }, value);
}

/**
 * A tensor of zeros.
 *
 * @example
 * ```ts
 * import { np } from "@pullback/pullback";
 *
 * console.log(np.zeros([2, 3]), np.zeros(4, { dtype: "int32" }));
 * ```
 */
export function zeros(shape: number | Shape, options?: DTypeOptions): Tensor {
  noMoreArguments("zeros", arguments, 2);
  return create("zeros", shape, 0, options);
}

/** A tensor of ones. */
export function ones(shape: number | Shape, options?: DTypeOptions): Tensor {
  noMoreArguments("ones", arguments, 2);
  return create("ones", shape, 1, options);
}

/** A tensor of zeros: as in JAX, memory is never left uninitialised. */
export function empty(shape: number | Shape, options?: DTypeOptions): Tensor {
  noMoreArguments("empty", arguments, 2);
  return create("empty", shape, 0, options);
}

/** `value`, broadcast to `shape`. */
export function full(shape: number | Shape, value: TensorLike, options?: DTypeOptions): Tensor {
  noMoreArguments("full", arguments, 3);
  return create("full", shape, value, options);
}

/** Zeros with the shape and dtype of `x`. */
export function zerosLike(x: TensorLike, options?: LikeOptions): Tensor {
  noMoreArguments("zerosLike", arguments, 2);
  return createLike("zerosLike", x, 0, options);
}

/** Ones with the shape and dtype of `x`. */
export function onesLike(x: TensorLike, options?: LikeOptions): Tensor {
  noMoreArguments("onesLike", arguments, 2);
  return createLike("onesLike", x, 1, options);
}

/** `value`, with the shape and dtype of `x`. */
export function fullLike(x: TensorLike, value: TensorLike, options?: LikeOptions): Tensor {
  noMoreArguments("fullLike", arguments, 3);
  return createLike("fullLike", x, value, options);
}

/** Each element's column minus its row, which numbers the diagonals of a matrix. */
export function diagonalNumbers(rows: number, columns: number): Tensor {
  return p.sub(p.iota(columns), p.reshape(p.iota(rows), [rows, 1]));
}

function band(
  operation: string,
  compare: (diagonal: Tensor, k: number) => Tensor,
  rows: number,
  columnsOrOptions?: number | EyeOptions,
  options?: EyeOptions,
): Tensor {
  const [columns = rows, { k = 0, dtype }] = withOptions(operation, columnsOrOptions, options, [
    "k",
    "dtype",
  ]);
  placeOnDefault();
  const [n, m] = toShape(operation, [rows, columns]);
  const mask = compare(diagonalNumbers(n, m), checkWhole(operation, "k", k));
  return p.convert(mask, dtypeOr(operation, dtype, settings.float));
}

/** A matrix with ones on a diagonal. It is square unless `columns` is given. */
export function eye(rows: number, columns?: number | EyeOptions, options?: EyeOptions): Tensor {
  noMoreArguments("eye", arguments, 3);
  return band("eye", p.eq, rows, columns, options);
}

/** The n × n identity matrix. */
export function identity(n: number, options?: DTypeOptions): Tensor {
  noMoreArguments("identity", arguments, 2);
  return band("identity", p.eq, n, n, checkOptions("identity", options, ["dtype"]));
}

/** A matrix with ones on and below a diagonal. */
export function tri(rows: number, columns?: number | EyeOptions, options?: EyeOptions): Tensor {
  noMoreArguments("tri", arguments, 3);
  return band("tri", p.le, rows, columns, options);
}
