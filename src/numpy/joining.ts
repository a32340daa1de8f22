/** Joining tensors, and splitting them. */
import { checkDType } from "../core/dtype.ts";
import { omit, range, repeated } from "../core/lists.ts";
import type { DTypeOptions } from "../core/methods.ts";
import { noMoreArguments } from "../core/options.ts";
import { sameShape } from "../core/shape.ts";
import { Tensor, type TensorLike } from "../core/tensor.ts";
import { describe, showType } from "../core/type.ts";
import * as p from "../primitives/mod.ts";
import { checkWhole, optionalSecond, toAxis, trailingOptions, withOptions } from "./arguments.ts";
import { asTensor, promoteAll, withRank } from "./promotion.ts";
import { atleast1d, atleast2d, atleast3d, expandDims, ravel } from "./shapes.ts";

/** Tensors to join: a list, or one tensor taken along its first axis. */
export type Parts = readonly TensorLike[] | Tensor;

function partsOf(operation: string, parts: Parts, { dtype }: DTypeOptions = {}): Tensor[] {
  const list = parts instanceof Tensor ? unstack(withRank(operation, parts, 1)) : parts;
  if (Array.isArray(list) && list.length > 0) {
    if (dtype === undefined) return promoteAll(operation, Array.from(list));
    return Array.from(list, (x) => p.convert(asTensor(operation, x), checkDType(operation, dtype)));
  }
  throw new TypeError(
    `${operation}: takes an array of at least one tensor, not ${describe(list)}.`,
  );
}

function join(operation: string, xs: readonly Tensor[], axis: number | null): Tensor {
  if (axis === null) return p.concatenate(xs.map((x) => ravel(x)), 0);
  const [first] = xs;
  const along = toAxis(operation, axis, first.ndim);
  const rest = omit(first.shape, [along]);
  const misfit = xs.find((x) => x.ndim !== first.ndim || !sameShape(omit(x.shape, [along]), rest));
  if (!misfit) return p.concatenate(xs, along);
  throw new TypeError(
    `${operation}: cannot join ${showType(first)} and ${showType(misfit)} along axis ${along}: ` +
      `their ranks and other sizes must be equal.`,
  );
}

/**
 * Joins tensors along an axis that they have. With a null axis they are flattened first.
 *
 * @example
 * ```ts
 * import { np } from "@pullback/pullback";
 *
 * console.log(np.concatenate([np.zeros([2, 1]), np.ones([2, 2])], 1).shape); // [2, 3]
 * ```
 */
export function concatenate(
  parts: Parts,
  axis?: number | null | DTypeOptions,
  options?: DTypeOptions,
): Tensor {
  noMoreArguments("concatenate", arguments, 3);
  const [along = 0, asked] = withOptions("concatenate", axis, options, ["dtype"]);
  return join("concatenate", partsOf("concatenate", parts, asked), along);
}

/** Joins tensors of one shape along a new axis. */
export function stack(parts: Parts, axis?: number | DTypeOptions, options?: DTypeOptions): Tensor {
  noMoreArguments("stack", arguments, 3);
  const [given = 0, asked] = withOptions("stack", axis, options, ["dtype"]);
  const xs = partsOf("stack", parts, asked);
  const along = toAxis("stack", given, xs[0].ndim + 1);
  const misfit = xs.find((x) => !sameShape(x.shape, xs[0].shape));
  if (!misfit) return p.concatenate(xs.map((x) => expandDims(x, along)), along);
  throw new TypeError(`stack: the shapes of ${showType(xs[0])} and ${showType(misfit)} differ.`);
}

/** Joins side by side: vectors end to end, and anything else along axis 1. */
export function hstack(parts: Parts, options?: DTypeOptions | number): Tensor {
  const asked = trailingOptions("hstack", arguments, 1, options, ["dtype"]);
  const xs = partsOf("hstack", parts, asked).map((x) => atleast1d(x));
  return join("hstack", xs, xs[0].ndim === 1 ? 0 : 1);
}

/** Joins along axis 0, taking vectors as rows. */
export function vstack(parts: Parts, options?: DTypeOptions | number): Tensor {
  const asked = trailingOptions("vstack", arguments, 1, options, ["dtype"]);
  return join("vstack", partsOf("vstack", parts, asked).map((x) => atleast2d(x)), 0);
}

/** Joins along axis 2, after `atleast3d`. */
export function dstack(parts: Parts, options?: DTypeOptions | number): Tensor {
  const asked = trailingOptions("dstack", arguments, 1, options, ["dtype"]);
  return join("dstack", partsOf("dstack", parts, asked).map((x) => atleast3d(x)), 2);
}

/** Joins along axis 1, taking vectors as columns. */
export function columnStack(parts: Parts): Tensor {
  noMoreArguments("columnStack", arguments, 1);
  const xs = partsOf("columnStack", parts).map((x) => x.ndim < 2 ? p.reshape(x, [x.size, 1]) : x);
  return join("columnStack", xs, 1);
}

/** x followed by `values`. With no axis both are flattened first. */
export function append(x: TensorLike, values: TensorLike, axis: number | null = null): Tensor {
  noMoreArguments("append", arguments, 3);
  return join("append", partsOf("append", [x, values]), axis);
}

function divide(
  operation: string,
  x: TensorLike,
  sections: number | readonly number[],
  axis: number,
): Tensor[] {
  const a = withRank(operation, x, 1);
  const along = toAxis(operation, axis, a.ndim);
  const length = a.shape[along];
  if (Array.isArray(sections)) {
    const cuts = sections.map((at) => checkWhole(operation, "a position", at));
    const ends = [0, ...cuts.map((at) => at < 0 ? at + length : at), length];
    const sizes = ends.slice(1).map((end, i) => end - ends[i]);
    if (sizes.every((size) => size >= 0)) return p.split(a, sizes, along);
    throw new RangeError(`${operation}: the positions [${cuts}] must rise, from 0 to ${length}.`);
  }
  const count = checkWhole(operation, "the number of sections", sections, 1);
  if (length % count !== 0 && operation !== "arraySplit") {
    throw new RangeError(
      `${operation}: axis ${along} of ${showType(a)} does not divide into ${count} equal parts. ` +
        `Use arraySplit, or give the positions to cut at.`,
    );
  }
  const sizes = range(count).map((i) => Math.floor(length / count) + Number(i < length % count));
  return p.split(a, sizes, along);
}

/** Cuts x into a number of equal parts, or at a list of positions. */
export function split(
  x: TensorLike,
  sections: number | readonly number[],
  axis: number = 0,
): Tensor[] {
  noMoreArguments("split", arguments, 3);
  return divide("split", x, sections, axis);
}

/** Like `split`, but the parts may differ in size by one. The longer ones come first. */
export function arraySplit(
  x: TensorLike,
  sections: number | readonly number[],
  axis: number = 0,
): Tensor[] {
  noMoreArguments("arraySplit", arguments, 3);
  return divide("arraySplit", x, sections, axis);
}

/** `split` along axis 1, or along a vector's only axis. */
export function hsplit(x: TensorLike, sections: number | readonly number[]): Tensor[] {
  noMoreArguments("hsplit", arguments, 2);
  return divide("hsplit", x, sections, withRank("hsplit", x, 1).ndim === 1 ? 0 : 1);
}

/** `split` along axis 0. */
export function vsplit(x: TensorLike, sections: number | readonly number[]): Tensor[] {
  noMoreArguments("vsplit", arguments, 2);
  return divide("vsplit", x, sections, 0);
}

/** The slices of x along an axis. It undoes `stack`. */
export function unstack(x: TensorLike, axis: number = 0): Tensor[] {
  axis = optionalSecond("unstack", arguments, axis) ?? 0;
  const a = withRank("unstack", x, 1);
  const along = toAxis("unstack", axis, a.ndim);
  if (a.shape[along] === 0) return [];
  const shape = omit(a.shape, [along]);
  return p.split(a, repeated(1, a.shape[along]), along).map((part) => p.reshape(part, shape));
}
