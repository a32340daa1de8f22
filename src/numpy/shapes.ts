/** Changing shapes and the order of axes. Under `jit` none of these moves any data. */
import { omit, range, repeated } from "../core/lists.ts";
import type { Axes } from "../core/methods.ts";
import { checkOptions, noMoreArguments } from "../core/options.ts";
import * as core from "../core/shape.ts";
import type { Shape } from "../core/shape.ts";
import type { Tensor, TensorLike } from "../core/tensor.ts";
import { showType, type TensorType } from "../core/type.ts";
import * as p from "../primitives/mod.ts";
import {
  checkChoice,
  checkWhole,
  listOf,
  optionalSecond,
  toAxes,
  toAxis,
  toShape,
  trailingOptions,
} from "./arguments.ts";
import { asTensor, withRank } from "./promotion.ts";

/** `wanted`, with its -1 worked out, if the elements of `x` fill it. */
export function resolveShape(
  operation: string,
  x: Pick<TensorType, "shape" | "dtype">,
  wanted: number | Shape,
): Shape {
  const sizes = listOf(wanted).map((n) => checkWhole(operation, "a size", n, -1));
  const size = core.sizeOf(x.shape);
  const known = sizes.filter((n) => n !== -1);
  const shape = sizes.map((n) => n === -1 ? size / core.sizeOf(known) : n);
  const unknowns = sizes.length - known.length;
  if (unknowns <= 1 && shape.every(Number.isInteger) && core.sizeOf(shape) === size) {
    return core.checkShape(operation, shape);
  }
  const reason = unknowns > 1 ? "only one size may be -1" : `it has ${size} elements`;
  throw new TypeError(`${operation}: cannot reshape ${showType(x)} to [${sizes}]: ${reason}.`);
}

/** Broadcasts `x` to `shape`. An error names `operation`. */
export function stretchTo(operation: string, x: Tensor, shape: Shape): Tensor {
  const common = core.broadcastShapes(shape, x.shape);
  if (common && core.sameShape(common, shape)) return p.broadcastTo(x, shape);
  throw new TypeError(
    `${operation}: cannot broadcast ${showType(x)} to [${shape}]. Counting from the last axis, ` +
      `each size must be equal or 1.`,
  );
}

/** `x` and one of its axes. With no axis given, `x` flattened and its only axis. */
export function alongAxis(operation: string, x: Tensor, axis?: number | null): [Tensor, number] {
  if (axis === undefined || axis === null) return [p.reshape(x, [x.size]), 0];
  return [x, toAxis(operation, axis, x.ndim)];
}

/** `x` with axes of size 1 in front, until it has at least `rank`. */
export function raiseRank(x: Tensor, rank: number): Tensor {
  return p.reshape(x, [...repeated(1, Math.max(rank - x.ndim, 0)), ...x.shape]);
}

/** Options of `reshape` and `ravel`. */
export interface OrderOptions {
  /** Whether the last index changes fastest, "C" and the default, or the first, "F". */
  readonly order?: "C" | "F";
}

function reshapeIn(operation: string, order: string | undefined, x: Tensor, shape: Shape): Tensor {
  if (order === undefined || checkChoice(operation, "order", order, ["C", "F"]) === "C") {
    return p.reshape(x, shape);
  }
  return transpose(p.reshape(transpose(x), [...shape].reverse()));
}

/**
 * The same elements in a new shape. One size may be -1, and is then worked out.
 *
 * @example
 * ```ts
 * import { np } from "@pullback/pullback";
 *
 * console.log(np.reshape(np.arange(6), [2, -1]).shape); // [2, 3]
 * ```
 */
export function reshape(x: TensorLike, shape: number | Shape, options?: OrderOptions): Tensor {
  noMoreArguments("reshape", arguments, 3);
  const { order } = checkOptions("reshape", options, ["order"]);
  const a = asTensor("reshape", x);
  return reshapeIn("reshape", order, a, resolveShape("reshape", a, shape));
}

/** The elements as a vector, in row-major order. */
export function ravel(x: TensorLike, options?: OrderOptions | number): Tensor {
  const { order } = trailingOptions("ravel", arguments, 1, options, ["order"]);
  const a = asTensor("ravel", x);
  return reshapeIn("ravel", order, a, [a.size]);
}

/** Axis i of the result is axis `axes[i]` of x. By default the order is reversed. */
export function transpose(x: TensorLike, axes?: readonly number[]): Tensor {
  axes = optionalSecond("transpose", arguments, axes);
  const a = asTensor("transpose", x);
  const order = toAxes("transpose", axes, a.ndim);
  return p.transpose(a, axes === undefined || axes === null ? order.reverse() : order);
}

/** Swaps the last two axes, which transposes each matrix of a batch. */
export function matrixTranspose(x: TensorLike): Tensor {
  noMoreArguments("matrixTranspose", arguments, 1);
  return swapaxes(withRank("matrixTranspose", x, 2), -1, -2);
}

/** Swaps two axes. */
export function swapaxes(x: TensorLike, axis1: number, axis2: number): Tensor {
  noMoreArguments("swapaxes", arguments, 3);
  const a = asTensor("swapaxes", x);
  const [i, j] = [axis1, axis2].map((axis) => toAxis("swapaxes", axis, a.ndim));
  return p.transpose(a, range(a.ndim).map((axis) => axis === i ? j : axis === j ? i : axis));
}

/** Moves axes to new positions. The others keep their order. */
export function moveaxis(
  x: TensorLike,
  source: number | readonly number[],
  destination: number | readonly number[],
): Tensor {
  noMoreArguments("moveaxis", arguments, 3);
  const a = asTensor("moveaxis", x);
  const [from, to] = [source, destination].map((axes) => toAxes("moveaxis", listOf(axes), a.ndim));
  if (from.length !== to.length) {
    throw new TypeError(`moveaxis: the sources [${from}] and destinations [${to}] must pair up.`);
  }
  const others = omit(range(a.ndim), from);
  return p.transpose(a, range(a.ndim).map((axis) => from[to.indexOf(axis)] ?? others.shift()));
}

/** Adds axes of size 1, at these positions of the result. */
export function expandDims(x: TensorLike, axis: number | readonly number[]): Tensor {
  noMoreArguments("expandDims", arguments, 2);
  const a = asTensor("expandDims", x);
  const rank = a.ndim + listOf(axis).length;
  const added = toAxes("expandDims", listOf(axis), rank);
  const sizes = [...a.shape];
  return p.reshape(a, range(rank).map((i) => added.includes(i) ? 1 : sizes.shift()!));
}

/** Removes axes of size 1: those given, or else all of them. */
export function squeeze(x: TensorLike, axis?: Axes): Tensor {
  axis = optionalSecond("squeeze", arguments, axis);
  const a = asTensor("squeeze", x);
  if (axis === undefined || axis === null) return p.reshape(a, a.shape.filter((n) => n !== 1));
  const axes = toAxes("squeeze", axis, a.ndim);
  const wide = axes.find((i) => a.shape[i] !== 1);
  if (wide === undefined) return p.reshape(a, omit(a.shape, axes));
  throw new TypeError(`squeeze: axis ${wide} of ${showType(a)} has size ${a.shape[wide]}, not 1.`);
}

/** Repeats x to fill `shape`, by NumPy's rules of broadcasting. */
export function broadcastTo(x: TensorLike, shape: number | Shape): Tensor {
  noMoreArguments("broadcastTo", arguments, 2);
  return stretchTo("broadcastTo", asTensor("broadcastTo", x), toShape("broadcastTo", shape));
}

/** The tensors, each broadcast to their common shape. */
export function broadcastArrays(...xs: TensorLike[]): Tensor[] {
  const tensors = xs.map((x) => asTensor("broadcastArrays", x));
  const shape = xs.length === 0 ? [] : p.broadcastOperands("broadcastArrays", tensors);
  return tensors.map((x) => p.broadcastTo(x, shape));
}

/** The shape that these shapes broadcast to. */
export function broadcastShapes(...shapes: Shape[]): Shape {
  return shapes.reduce((common, shape) => {
    const next = core.broadcastShapes(common, toShape("broadcastShapes", shape));
    if (next) return next;
    throw new TypeError(`broadcastShapes: cannot broadcast [${common}] with [${shape}].`);
  }, []);
}

/** x with at least one axis. */
export function atleast1d(x: TensorLike): Tensor {
  noMoreArguments("atleast1d", arguments, 1);
  return raiseRank(asTensor("atleast1d", x), 1);
}

/** x with at least two axes. A vector becomes a row. */
export function atleast2d(x: TensorLike): Tensor {
  noMoreArguments("atleast2d", arguments, 1);
  return raiseRank(asTensor("atleast2d", x), 2);
}

/** x with at least three axes. A vector becomes [1, n, 1], and a matrix [m, n, 1]. */
export function atleast3d(x: TensorLike): Tensor {
  noMoreArguments("atleast3d", arguments, 1);
  const a = raiseRank(asTensor("atleast3d", x), 2);
  return a.ndim === 2 ? p.reshape(a, [...a.shape, 1]) : a;
}
