/** Shapes, slices, reductions and sorting, as `jax.lax` spells them. */
import { checkDType, type DType } from "../core/dtype.ts";
import { invert, omit, pick, range, repeated, replaced } from "../core/lists.ts";
import { isOptions, noMoreArguments } from "../core/options.ts";
import { sameShape, type Shape, sizeOf } from "../core/shape.ts";
import type { Tensor, TensorLike } from "../core/tensor.ts";
import { showType } from "../core/type.ts";
import { checkWhole, listOf, toAxes, toAxis, toShape, withOptions } from "../numpy/arguments.ts";
import { logaddexp } from "../numpy/exponential.ts";
import { trailingOnes } from "../numpy/index_plan.ts";
import { asTensor, cast, toFloat, withRank } from "../numpy/promotion.ts";
import { lexsort } from "../numpy/sets.ts";
import { expandDims, squeeze, stretchTo } from "../numpy/shapes.ts";
import { takeAlongAxis } from "../numpy/take.ts";
import * as p from "../primitives/mod.ts";
import { checkFunction } from "../transforms/boundary.ts";
import { associativeScan } from "./loops.ts";
import type { CumulativeOptions } from "./operations.ts";
import { dynamicSliceInDim, dynamicUpdateSlice } from "./slicing.ts";

/** 0, 1, …, size − 1. */
export function iota(dtype: DType, size: number): Tensor {
  noMoreArguments("iota", arguments, 2);
  return broadcastedIota(dtype, [size], 0);
}

/** Each element's index along `axis`. */
export function broadcastedIota(dtype: DType, shape: Shape, axis: number): Tensor {
  const name = "broadcastedIota";
  noMoreArguments(name, arguments, 3);
  const sizes = toShape(name, shape);
  const indices = p.indexAlong(sizes, toAxis(name, axis, sizes.length));
  return p.broadcastTo(p.convert(indices, checkDType(name, dtype)), sizes);
}

/** x repeated along new leading axes. */
export function broadcast(x: TensorLike, sizes: Shape): Tensor {
  noMoreArguments("broadcast", arguments, 2);
  const a = asTensor("broadcast", x);
  return p.broadcastTo(a, [...toShape("broadcast", sizes), ...a.shape]);
}

/** x in `shape`, where its axis i becomes `axes[i]`, and it is repeated along the others. */
export function broadcastInDim(x: TensorLike, shape: Shape, axes: readonly number[]): Tensor {
  const name = "broadcastInDim";
  noMoreArguments(name, arguments, 3);
  const a = asTensor(name, x), sizes = toShape(name, shape);
  const places = toAxes(name, axes, sizes.length), added = omit(range(sizes.length), places);
  if (places.length !== a.ndim) {
    throw new TypeError(`${name}: [${axes}] must place each axis of ${showType(a)}.`);
  }
  return stretchTo(
    name,
    p.transpose(trailingOnes(a, sizes.length), invert([...places, ...added])),
    sizes,
  );
}

/** Merges the axes from `start` up to `stop`, or to the end, into one. */
export function collapse(x: TensorLike, start: number, stop?: number): Tensor {
  noMoreArguments("collapse", arguments, isOptions(stop) ? 2 : 3);
  const a = asTensor("collapse", x),
    { shape } = a,
    end = checkWhole("collapse", "stop", stop ?? a.ndim);
  checkWhole("collapse", "start", start);
  return p.reshape(a, [
    ...shape.slice(0, start),
    sizeOf(shape.slice(start, end)),
    ...shape.slice(end),
  ]);
}

/** The block from `starts` up to `limits`, in steps of `strides`. */
export function slice(
  x: TensorLike,
  starts: readonly number[],
  limits: readonly number[],
  strides?: readonly number[] | null,
): Tensor {
  noMoreArguments("slice", arguments, isOptions(strides) ? 3 : 4);
  const a = asTensor("slice", x), steps = strides ?? repeated(1, a.ndim);
  const whole = (list: readonly number[]) =>
    Array.isArray(list) && list.length === a.ndim && list.every(Number.isInteger);
  const fits = (n: number, i: number) =>
    0 <= starts[i] && starts[i] <= limits[i] && limits[i] <= n && steps[i] > 0;
  if (![starts, limits, steps].every(whole) || !a.shape.every(fits)) {
    throw new RangeError(
      `slice: from [${starts}] to [${limits}] in steps of [${steps}] is no block of ${
        showType(a)
      }.`,
    );
  }
  return p.slice(a, {
    starts: [...starts],
    steps: [...steps],
    shape: steps.map((step, i) => Math.ceil((limits[i] - starts[i]) / step)),
  });
}

/** Parts of the given sizes along an axis. */
export function split(x: TensorLike, sizes: readonly number[], axis: number = 0): Tensor[] {
  noMoreArguments("split", arguments, isOptions(axis) ? 2 : 3);
  const a = withRank("split", x, 1);
  return p.split(a, toShape("split", sizes), toAxis("split", axis, a.ndim));
}

/** Options of `sliceInDim`. */
export interface SliceOptions {
  /** The default is 1. */
  readonly stride?: number;
  /** The default is 0. */
  readonly axis?: number;
}

/** `slice` along one axis. A negative bound counts from the end, and a null one is the end. */
export function sliceInDim(
  x: TensorLike,
  start: number | null,
  limit: number | null,
  stride?: number | SliceOptions,
  axis?: number,
): Tensor {
  const name = "sliceInDim";
  noMoreArguments(name, arguments, isOptions(stride) || isOptions(axis) ? 4 : 5);
  const a = withRank(name, x, 1);
  const [step, asked] = withOptions<number, SliceOptions>(name, stride, undefined, [
    "stride",
    "axis",
  ]);
  const along = toAxis(name, axis ?? asked.axis ?? 0, a.ndim), n = a.shape[along];
  const [from, to] = [start ?? 0, limit ?? n].map((i) => i < 0 ? i + n : i);
  const only = (value: number, others: number) => replaced(repeated(others, a.ndim), along, value);
  return slice(a, only(from, 0), replaced(a.shape, along, to), only(step ?? asked.stride ?? 1, 1));
}

/** Options of `indexInDim` and `dynamicIndexInDim`. */
export interface IndexOptions {
  /** The axis, if it is not given by position. The default is 0. */
  readonly axis?: number;
  /** Whether the axis stays, at size 1. The default is true. */
  readonly keepdims?: boolean;
}

function oneSlice(
  name: string,
  args: IArguments,
  cut: (x: Tensor, axis: number) => Tensor,
): Tensor {
  noMoreArguments(name, args, 4);
  const [given, { axis = 0, keepdims = true }] = withOptions<number, IndexOptions>(
    name,
    args[2],
    args[3],
    ["axis", "keepdims"],
  );
  const a = withRank(name, args[0], 1), along = toAxis(name, given ?? axis, a.ndim);
  return keepdims ? cut(a, along) : squeeze(cut(a, along), along);
}

/** The slice at a fixed index of an axis. */
export function indexInDim(
  x: TensorLike,
  index: number,
  axis?: number | IndexOptions,
  options?: IndexOptions,
): Tensor;
/** @ignore */
export function indexInDim(_x: TensorLike, index: number): Tensor {
  return oneSlice(
    "indexInDim",
    arguments,
    (x, axis) => sliceInDim(x, index, index + 1 || null, { axis }),
  );
}

/** The slice at an index that may be traced. One out of bounds takes the nearest. */
export function dynamicIndexInDim(
  x: TensorLike,
  index: Tensor | number,
  axis?: number | IndexOptions,
  options?: IndexOptions,
): Tensor;
/** @ignore */
export function dynamicIndexInDim(_x: TensorLike, index: Tensor | number): Tensor {
  return oneSlice(
    "dynamicIndexInDim",
    arguments,
    (x, axis) => dynamicSliceInDim(x, index, 1, axis),
  );
}

/** `dynamicUpdateSlice` along one axis. */
export function dynamicUpdateSliceInDim(
  x: Tensor,
  update: Tensor,
  start: Tensor | number,
  axis: number,
): Tensor {
  const name = "dynamicUpdateSliceInDim";
  noMoreArguments(name, arguments, 4);
  const { ndim } = asTensor(name, x);
  return dynamicUpdateSlice(
    x,
    update,
    replaced<Tensor | number>(repeated(0, ndim), toAxis(name, axis, ndim), start),
  );
}

/** x with one slice of an axis replaced. The update may lack that axis. */
export function dynamicUpdateIndexInDim(
  x: Tensor,
  update: TensorLike,
  index: Tensor | number,
  axis: number,
): Tensor {
  const name = "dynamicUpdateIndexInDim";
  noMoreArguments(name, arguments, 4);
  const block = asTensor(name, update);
  return dynamicUpdateSliceInDim(
    x,
    block.ndim < asTensor(name, x).ndim ? expandDims(block, axis) : block,
    index,
    axis,
  );
}

/**
 * Combines the elements along `axes`, and `initial`, by an associative elementwise function. The
 * operand may be a list of tensors, which `combine` then takes and gives as lists.
 */
export function reduce<T extends Tensor | readonly Tensor[]>(
  operand: T,
  initial: TensorLike | readonly TensorLike[],
  combine: (a: T, b: T) => T,
  axes: readonly number[],
): T {
  const name = "reduce";
  noMoreArguments(name, arguments, 4);
  const given = listOf<Tensor>(operand).map((x) => asTensor(name, x)),
    starts = listOf(initial);
  checkFunction(name, combine);
  if (starts.length !== given.length || given.some((x) => !sameShape(x.shape, given[0].shape))) {
    throw new TypeError(`${name}: needs operands of one shape, and an initial value for each.`);
  }
  const { shape } = given[0], gone = toAxes(name, axes, shape.length), left = omit(shape, gone);
  const form = (xs: Tensor[]) => (Array.isArray(operand) ? xs : xs[0]) as T;
  const merged = (a: Tensor[], b: Tensor[]) => [...listOf<Tensor>(combine(form(a), form(b)))];
  let rows = given.map((x, i) =>
    p.concatenate([
      stretchTo(name, cast(starts[i], x), [1, ...left]),
      p.reshape(p.transpose(x, [...gone, ...omit(range(x.ndim), gone)]), [
        sizeOf(pick(shape, gone)),
        ...left,
      ]),
    ], 0)
  );
  // Each round combines neighbours, and so halves the rows.
  for (let n = rows[0].shape[0]; n > 1; n = Math.ceil(n / 2)) {
    const even = n - n % 2,
      [a, b] = [0, 1].map((start) => rows.map((x) => sliceInDim(x, start, even, 2)));
    rows = merged(a, b).map((y, i) => p.concatenate([y, p.sliceAxis(rows[i], 0, even, n)], 0));
  }
  return form(rows.map((x) => p.reshape(x, left)));
}

/** Running values of log Σ eˣ along an axis, without overflow. */
export function cumlogsumexp(
  x: Tensor,
  axis: number | CumulativeOptions = 0,
  options?: CumulativeOptions,
): Tensor {
  noMoreArguments("cumlogsumexp", arguments, 3);
  const [along, { reverse }] = withOptions("cumlogsumexp", axis, options, ["reverse"]);
  return associativeScan((a, b) => logaddexp(a, b), toFloat("cumlogsumexp", x), {
    axis: along,
    reverse,
  });
}

/** Options of `sort` and `sortKeyVal`. */
export interface SortOptions {
  /** The axis, if it is not given by position. The default is the last. */
  readonly dimension?: number;
  /** Accepted as in JAX. Equal keys always keep their order. */
  readonly isStable?: boolean;
  /** How many of the first operands are keys, of which the first counts most. The default is 1. */
  readonly numKeys?: number;
}

/**
 * Sorts a tensor, or a list of tensors of one shape by the first of them.
 *
 * @example
 * ```ts
 * import { lax, np } from "@pullback/pullback";
 *
 * console.log(lax.sort([np.array([3, 1, 2]), np.array([30, 10, 20])]));
 * ```
 */
export function sort<T extends Tensor | readonly Tensor[]>(
  operand: T,
  axis?: number | SortOptions,
  options?: SortOptions,
): T {
  noMoreArguments("sort", arguments, 3);
  const [given, { dimension = -1, numKeys = 1 }] = withOptions("sort", axis, options, [
    "dimension",
    "isStable",
    "numKeys",
  ]);
  const all = listOf<Tensor>(operand).map((x) => withRank("sort", x, 1)),
    along = given ?? dimension;
  if (
    checkWhole("sort", "numKeys", numKeys, 1) > all.length ||
    all.some((x) => !sameShape(x.shape, all[0].shape))
  ) {
    throw new TypeError(
      `sort: needs ${numKeys} or more tensors of one shape, but got [${
        all.map(showType).join(", ")
      }].`,
    );
  }
  const order = lexsort(all.slice(0, numKeys).reverse(), along),
    sorted = all.map((x) => takeAlongAxis(x, order, along));
  return (Array.isArray(operand) ? sorted : sorted[0]) as T;
}

/** The keys in order, and the values in the same order. */
export function sortKeyVal(
  keys: Tensor,
  values: Tensor,
  axis?: number | Omit<SortOptions, "numKeys">,
  options?: Omit<SortOptions, "numKeys">,
): [Tensor, Tensor] {
  noMoreArguments("sortKeyVal", arguments, 4);
  return sort<[Tensor, Tensor]>(
    [keys, values],
    ...withOptions("sortKeyVal", axis, options, ["dimension", "isStable"]),
  );
}
