/** Taking and putting elements by index, and finding the indices of nonzero elements. */
import { range, replaced } from "../core/lists.ts";
import type { Indices, UpdateOptions } from "../core/methods.ts";
import { checkOptions, noMoreArguments } from "../core/options.ts";
import { broadcastShapes, type Shape, sizeOf, stridesOf } from "../core/shape.ts";
import type { Tensor, TensorLike } from "../core/tensor.ts";
import { showType } from "../core/type.ts";
import * as p from "../primitives/mod.ts";
import { checkChoice, checkWhole, listOf, toShape, withOptions } from "./arguments.ts";
import { remainder } from "./arithmetic.ts";
import { fromFront, toIndices } from "./index_plan.ts";
import { At, gatherWith } from "./indexing.ts";
import { stack } from "./joining.ts";
import { nonzeroPositions } from "./positions.ts";
import { asTensor, toBool, withRank } from "./promotion.ts";
import { insertionPoints } from "./searching.ts";
import { alongAxis, ravel } from "./shapes.ts";

/** Options of `take` and `takeAlongAxis`. */
export interface TakeOptions extends Omit<UpdateOptions, "mode"> {
  /** What an index out of bounds reads: `fillValue`, the nearest element, or one wrapped around. */
  readonly mode?: "fill" | "clip" | "wrap";
  /** What the default mode, "fill", reads: NaN unless given, or an extreme of an integer dtype. */
  readonly fillValue?: number | boolean;
}

/** Options of `nonzero` and its kin. */
export interface NonzeroOptions {
  /** How many indices to give. Without it the values are read, which `jit` and WebGPU cannot do. */
  readonly size?: number;
  /** What pads the indices up to `size`: one value, or one for each axis. The default is 0. */
  readonly fillValue?: number | readonly number[];
}

function takeArguments(
  operation: string,
  axis: number | null | TakeOptions | undefined,
  options: TakeOptions | undefined,
) {
  const [along, asked] = withOptions(operation, axis, options, [
    "mode",
    "fillValue",
    "uniqueIndices",
    "indicesAreSorted",
  ]);
  const mode = checkChoice(operation, "mode", asked.mode ?? "fill", ["fill", "clip", "wrap"]);
  const read = (x: Tensor, indices: readonly Tensor[]) =>
    gatherWith(operation, x, indices, { ...asked, mode: mode === "wrap" ? undefined : mode });
  return { along, mode, read };
}

/** Puts the axes of gathered indices, which come first, in the place of the axis that they indexed. */
function inPlaceOf(axis: number, gathered: Tensor, rank: number): Tensor {
  const order = [...range(rank, rank + axis), ...range(rank), ...range(rank + axis, gathered.ndim)];
  return p.transpose(gathered, order);
}

/** `take` for int32 indices that are known to be in bounds. */
export function takeInBounds(x: Tensor, indices: Tensor, axis: number): Tensor {
  return inPlaceOf(axis, p.gather(p.moveAxis(x, axis, 0), [indices], "clamp"), indices.ndim);
}

/**
 * The slices at `indices` along an axis. With no axis, elements of the flattened tensor. As in JAX,
 * an index out of bounds gives NaN.
 *
 * @example
 * ```ts
 * import { np } from "@pullback/pullback";
 *
 * const table = np.array([[1, 2], [3, 4], [5, 6]]);
 * console.log(np.take(table, np.array([2, 0], { dtype: "int32" }), 0));
 * ```
 */
export function take(
  x: TensorLike,
  indices: Indices,
  axis?: number | null | TakeOptions,
  options?: TakeOptions,
): Tensor {
  noMoreArguments("take", arguments, 4);
  const { along, mode, read } = takeArguments("take", axis, options);
  const [a, at] = alongAxis("take", asTensor("take", x), along);
  const given = toIndices("take", indices);
  // As in NumPy, "clip" takes a negative index to 0, and does not count it from the end.
  const positions = mode === "clip"
    ? given
    : (mode === "wrap" ? remainder : fromFront)(given, a.shape[at]);
  return inPlaceOf(at, read(p.moveAxis(a, at, 0), [positions]), positions.ndim);
}

/** An index for every axis of `x`: the given one along `axis`, and each position's own elsewhere. */
export function coordinates(operation: string, x: Tensor, along: Tensor, axis: number): Tensor[] {
  const shape = along.ndim === x.ndim && broadcastShapes(replaced(x.shape, axis, 1), along.shape);
  if (!shape) {
    throw new TypeError(
      `${operation}: the indices ${showType(along)} must have the rank of ${showType(x)}, and ` +
        `broadcast with it off axis ${axis}. expandDims adds an axis.`,
    );
  }
  return x.shape.map((_, i) => p.broadcastTo(i === axis ? along : p.indexAlong(x.shape, i), shape));
}

/** For each position, the element that `indices` names along an axis, the last by default. */
export function takeAlongAxis(
  x: TensorLike,
  indices: Indices,
  axis?: number | null | TakeOptions,
  options?: TakeOptions,
): Tensor {
  noMoreArguments("takeAlongAxis", arguments, 4);
  const name = "takeAlongAxis";
  const { along = -1, mode, read } = takeArguments(name, axis, options);
  const [a, at] = alongAxis(name, asTensor(name, x), along);
  const positions = (mode === "wrap" ? remainder : fromFront)(
    toIndices(name, indices),
    a.shape[at],
  );
  return read(a, coordinates(name, a, positions, at));
}

/** A copy of x with `values` where `takeAlongAxis` would read. `mode` is that of `at`. */
export function putAlongAxis(
  x: TensorLike,
  indices: Indices,
  values: TensorLike,
  axis: number | null,
  options?: Pick<UpdateOptions, "mode"> & { readonly inplace?: false },
): Tensor {
  noMoreArguments("putAlongAxis", arguments, 5);
  const name = "putAlongAxis";
  const { mode, inplace } = checkOptions(name, options, ["mode", "inplace"]);
  if (inplace) throw new TypeError(`${name}: inplace must be false, as tensors never change.`);
  const whole = asTensor(name, x);
  const [a, at] = alongAxis(name, whole, axis);
  const places = coordinates(name, a, toIndices(name, indices), at);
  return p.reshape(new At(a, places).set(values, { mode }), whole.shape);
}

function unravel(flat: Tensor, shape: Shape): Tensor[] {
  return stridesOf(shape).map((stride, axis) => p.rem(p.div(flat, stride), shape[axis]));
}

/** Flat indices as an index for each axis of `shape`. Those out of bounds are clipped. */
export function unravelIndex(indices: Indices, shape: Shape): Tensor[] {
  noMoreArguments("unravelIndex", arguments, 2);
  const sizes = toShape("unravelIndex", shape);
  const size = sizeOf(sizes);
  const flat = fromFront(toIndices("unravelIndex", indices), size);
  return unravel(p.min(p.max(flat, 0), size - 1), sizes);
}

function findNonzero(operation: string, x: TensorLike, options?: NonzeroOptions): Tensor[] {
  const { size, fillValue = 0 } = checkOptions(operation, options, ["size", "fillValue"]);
  const mask = toBool(operation, withRank(operation, x, 1));
  if (size === undefined) return nonzeroPositions(operation, mask);
  // The kth nonzero element is the first at which the running count passes k.
  const counts = p.cumulative(p.convert(ravel(mask), "int32"), "add", 0, false);
  const flat = insertionPoints(counts, p.iota(checkWhole(operation, "size", size, 0)), "right");
  const fills = listOf(fillValue).map((fill) => checkWhole(operation, "fillValue", fill));
  if (Array.isArray(fillValue) && fills.length !== mask.ndim) {
    throw new TypeError(
      `${operation}: fillValue needs one value, or one for each axis of ${showType(mask)}.`,
    );
  }
  const found = p.lt(flat, mask.size);
  return unravel(flat, mask.shape).map((i, axis) => p.select(found, i, fills[axis] ?? fills[0]));
}

/** For each axis, the indices of the nonzero elements. */
export function nonzero(x: TensorLike, options?: NonzeroOptions): Tensor[] {
  noMoreArguments("nonzero", arguments, 2);
  return findNonzero("nonzero", x, options);
}

/** The flat indices of the nonzero elements. */
export function flatnonzero(x: TensorLike, options?: NonzeroOptions): Tensor {
  noMoreArguments("flatnonzero", arguments, 2);
  return findNonzero("flatnonzero", ravel(asTensor("flatnonzero", x)), options)[0];
}

/** A row of indices for each nonzero element. */
export function argwhere(x: TensorLike, options?: NonzeroOptions): Tensor {
  noMoreArguments("argwhere", arguments, 2);
  return stack(findNonzero("argwhere", x, options), 1);
}
