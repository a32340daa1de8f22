/** Tensors as sets, and orders by several keys. A set comes back as a sorted vector. */
import { isOptions, noMoreArguments } from "../core/options.ts";
import { sameShape } from "../core/shape.ts";
import type { Tensor, TensorLike } from "../core/tensor.ts";
import { showType, typeLike } from "../core/type.ts";
import * as p from "../primitives/mod.ts";
import { checkWhole, toAxis, trailingOptions, withOptions } from "./arguments.ts";
import { trailingOnes } from "./index_plan.ts";
import type { Parts } from "./joining.ts";
import { nonzeroPositions } from "./positions.ts";
import { asTensor, cast, promote, withRank } from "./promotion.ts";
import { roll } from "./rearranging.ts";
import { insertionPoints } from "./searching.ts";
import { ravel } from "./shapes.ts";
import { argsort, sortRows } from "./sorting.ts";
import { takeAlongAxis } from "./take.ts";
import { unique } from "./unique.ts";

/** The length of a set. */
export interface SizeOptions {
  /** How many elements to give. Without it the values are read, which `jit` and WebGPU cannot do. */
  readonly size?: number;
  /** What pads the result up to `size`. The default is the least element, or 0 for `setdiff1d`. */
  readonly fillValue?: TensorLike;
}

/** Options of the functions on two sets. */
export interface SetOptions extends SizeOptions {
  /** A promise that neither operand repeats an element. `setdiff1d` then keeps their order. */
  readonly assumeUnique?: boolean;
}

/** Options of `intersect1d`. */
export interface IntersectOptions extends SetOptions {
  /** Also give where each common element first occurs in each operand, padded with its size. */
  readonly returnIndices?: boolean;
}

function sized(
  name: string,
  args: IArguments,
  x: TensorLike,
  options: SizeOptions | number | undefined,
) {
  const asked = trailingOptions(name, args, 1, options, ["size", "fillValue"]);
  return [asTensor(name, x), { ...asked, equalNan: false }] as const;
}

/** The distinct elements. Unlike in `unique`, every NaN is distinct. */
export function uniqueValues(x: TensorLike, options?: SizeOptions | number): Tensor {
  return unique(...sized("uniqueValues", arguments, x, options));
}

/** `[values, counts]` of the distinct elements. */
export function uniqueCounts(x: TensorLike, options?: SizeOptions | number): Tensor[] {
  const [a, asked] = sized("uniqueCounts", arguments, x, options);
  return unique(a, { ...asked, returnCounts: true });
}

/** `[values, inverse]`, where the inverse gives each element's place among the distinct ones. */
export function uniqueInverse(x: TensorLike, options?: SizeOptions | number): Tensor[] {
  const [a, asked] = sized("uniqueInverse", arguments, x, options);
  return unique(a, { ...asked, returnInverse: true });
}

/** `[values, indices, inverse, counts]` of the distinct elements. */
export function uniqueAll(x: TensorLike, options?: SizeOptions | number): Tensor[] {
  const [a, asked] = sized("uniqueAll", arguments, x, options);
  return unique(a, { ...asked, returnIndex: true, returnInverse: true, returnCounts: true });
}

const vectors = (name: string, x: TensorLike, y: TensorLike): Tensor[] =>
  promote(name, x, y).map((a) => ravel(a));

/** `x[indices]`, even of an empty x. */
const at = (x: Tensor, indices: Tensor): Tensor =>
  x.size === 0
    ? p.full(typeLike(x, [...indices.shape, ...x.shape.slice(1)]), 0)
    : p.gather(x, [indices], "clamp");

/** Whether each value is in a sorted vector, and the first place where it would be. */
function lookUp(sorted: Tensor, values: Tensor): [found: Tensor, place: Tensor] {
  const place = insertionPoints(sorted, values, "left");
  return [p.and(p.lt(place, sorted.size), p.eq(at(sorted, place), values)), place];
}

/** Whether each element of a sorted vector differs from the one before. */
const isFirst = (sorted: Tensor): Tensor =>
  p.or(p.eq(p.iota(sorted.size), 0), p.ne(sorted, roll(sorted, 1)));

/** The elements where `mask` holds, cut to `size`, or padded with `fill` or else the first. */
export function kept(
  name: string,
  x: Tensor,
  mask: Tensor,
  size: number | undefined,
  fill?: TensorLike,
): Tensor {
  if (size === undefined) return at(x, nonzeroPositions(name, mask)[0]);
  const counts = p.cumulative(p.convert(mask, "int32"), "add", 0, false);
  const places = insertionPoints(counts, p.iota(checkWhole(name, "size", size, 0)), "right");
  const isReal = trailingOnes(p.lt(places, mask.size), x.ndim);
  return p.select(isReal, at(x, places), cast(fill ?? kept(name, x, mask, 1, 0), x));
}

/** The elements that are in either operand. */
export function union1d(x: TensorLike, y: TensorLike, options?: SizeOptions): Tensor {
  const asked = trailingOptions("union1d", arguments, 2, options, ["size", "fillValue"]);
  return unique(p.concatenate(vectors("union1d", x, y), 0), asked);
}

const NAMES = ["size", "fillValue", "assumeUnique"] as const;

/** The elements of x that are not in y. */
export function setdiff1d(x: TensorLike, y: TensorLike, options?: SetOptions): Tensor {
  const name = "setdiff1d",
    { size, fillValue, assumeUnique } = trailingOptions(name, arguments, 2, options, NAMES);
  const [a, b] = vectors(name, x, y), own = assumeUnique ? a : sortRows(a);
  const absent = p.not(lookUp(sortRows(b), own)[0]),
    mask = assumeUnique ? absent : p.and(absent, isFirst(own));
  return kept(name, own, mask, size, fillValue ?? 0);
}

/** The elements that are in just one of the operands. */
export function setxor1d(x: TensorLike, y: TensorLike, options?: SetOptions): Tensor {
  const name = "setxor1d",
    { size, fillValue } = trailingOptions(name, arguments, 2, options, NAMES);
  const both = vectors(name, x, y), all = sortRows(p.concatenate(both, 0));
  const [inX, inY] = both.map((a) => lookUp(sortRows(a), all)[0]);
  return kept(name, all, p.and(isFirst(all), p.not(p.and(inX, inY))), size, fillValue);
}

/** The common elements, and their first indices in each operand. */
export function intersect1d(
  x: TensorLike,
  y: TensorLike,
  options: IntersectOptions & { readonly returnIndices: true },
): [Tensor, Tensor, Tensor];
/** The elements that are in both operands. */
export function intersect1d(x: TensorLike, y: TensorLike, options?: IntersectOptions): Tensor;
export function intersect1d(
  x: TensorLike,
  y: TensorLike,
  options?: IntersectOptions,
): Tensor | Tensor[] {
  const name = "intersect1d";
  const { size, fillValue, returnIndices } = trailingOptions(name, arguments, 2, options, [
    ...NAMES,
    "returnIndices",
  ]);
  const [a, b] = vectors(name, x, y), [orderA, orderB] = [a, b].map((v) => p.argsort(v));
  const own = at(a, orderA),
    [found, place] = lookUp(at(b, orderB), own),
    mask = p.and(found, isFirst(own));
  const common = kept(name, own, mask, size, fillValue);
  if (!returnIndices) return common;
  return [
    common,
    kept(name, orderA, mask, size, a.size),
    kept(name, at(orderB, place), mask, size, b.size),
  ];
}

/** The order along an axis by several keys of one shape, of which the last counts most. */
export function lexsort(keys: Parts, axis?: number | { readonly axis?: number }): Tensor {
  const name = "lexsort";
  noMoreArguments(name, arguments, 2);
  const [given, asked] = withOptions<number, { axis?: number }>(name, axis, undefined, ["axis"]);
  const all = [...keys].map((key) => withRank(name, key, 1)), along = given ?? asked.axis ?? -1;
  if (all.length === 0 || all.some(({ shape }) => !sameShape(shape, all[0].shape))) {
    throw new TypeError(
      `${name}: needs one or more keys of one shape, but got [${all.map(showType).join(", ")}].`,
    );
  }
  // Each sort is stable, so it keeps the order of the keys before it among its ties.
  const refine = (order: Tensor, key: Tensor) =>
    takeAlongAxis(order, argsort(takeAlongAxis(key, order, along), along), along);
  return all.slice(1).reduce(refine, argsort(all[0], along));
}

/** The indices that `partition` takes. */
export function argpartition(x: TensorLike, kth: number, axis: number = -1): Tensor {
  return partitioning("argpartition", arguments, x, kth, axis);
}

/** x with the element that sorts to `kth` in that place, the lesser ones before it, and the rest after. */
export function partition(x: TensorLike, kth: number, axis: number = -1): Tensor {
  return takeAlongAxis(x, partitioning("partition", arguments, x, kth, axis), axis);
}

/** Any order would do on each side. As in JAX, it rises up to `kth`, and falls after. */
function partitioning(
  name: string,
  args: IArguments,
  x: TensorLike,
  kth: number,
  axis: number,
): Tensor {
  noMoreArguments(name, args, isOptions(axis) ? 2 : 3);
  const a = withRank(name, x, 1), along = toAxis(name, axis, a.ndim), n = a.shape[along];
  if (checkWhole(name, "kth", kth, -n) >= n) {
    throw new RangeError(
      `${name}: kth is ${kth}, but axis ${along} of ${showType(a)} has ${n} elements.`,
    );
  }
  const count = (kth + n) % n + 1,
    [low, high] = p.split(argsort(a, along), [count, n - count], along);
  return p.concatenate([low, p.reverse(high, [along])], along);
}
