/** The distinct elements of a tensor. */
import { range } from "../core/lists.ts";
import { isOptions, noMoreArguments } from "../core/options.ts";
import type { Tensor, TensorLike } from "../core/tensor.ts";
import { typeLike } from "../core/type.ts";
import * as p from "../primitives/mod.ts";
import { checkWhole, withOptions } from "./arguments.ts";
import { trailingOnes } from "./index_plan.ts";
import { nonzeroPositions } from "./positions.ts";
import { asTensor, cast } from "./promotion.ts";
import { insertionPoints } from "./searching.ts";
import { alongAxis, stretchTo } from "./shapes.ts";

/** Options of `unique`. With any of the first three it gives a list, in their order. */
export interface UniqueOptions {
  /** Also give where each distinct element first occurs. */
  readonly returnIndex?: boolean;
  /** Also give, for each element, its place among the distinct ones. */
  readonly returnInverse?: boolean;
  /** Also give how often each distinct element occurs. */
  readonly returnCounts?: boolean;
  /** Compare whole slices along this axis, if it is not given by position. */
  readonly axis?: number | null;
  /** Whether all NaNs count as one value. The default is true. */
  readonly equalNan?: boolean;
  /** How many to give. Without it the values are read, which `jit` and WebGPU cannot do. */
  readonly size?: number;
  /** What pads the result up to `size`. The default is the least element. */
  readonly fillValue?: TensorLike;
  /** Accepted as in JAX. The result is always sorted. */
  readonly sorted?: boolean;
}

/** @ignore */
type Listed =
  & UniqueOptions
  & ({ returnIndex: true } | { returnInverse: true } | { returnCounts: true });

// deno-fmt-ignore
const NAMES = [
  "returnIndex", "returnInverse", "returnCounts", "axis", "equalNan", "size", "fillValue", "sorted",
] as const;

const take = (x: Tensor, indices: Tensor): Tensor => p.gather(x, [indices], "clamp");

/** The order that sorts a matrix's rows: a stable sort for each column, from the last. */
function orderOfRows(rows: Tensor): Tensor {
  const [count, width] = rows.shape;
  return range(width).reduceRight((order, i) => {
    const column = p.reshape(p.sliceAxis(rows, 1, i, i + 1), [count]);
    return take(order, p.argsort(take(column, order)));
  }, p.iota(count));
}

/** Whether each of the sorted rows differs from the one before. */
function startsOfRuns(sorted: Tensor, equalNan: boolean): Tensor {
  const before = p.shift(sorted, 0, 1, 0);
  let differs = p.ne(sorted, before);
  if (equalNan) differs = p.and(differs, p.or(p.eq(sorted, sorted), p.eq(before, before)));
  return p.or(p.reduce(differs, "max", [1]), p.eq(p.iota(sorted.shape[0]), 0));
}

/** The distinct elements, and then whichever of indices, inverse and counts were asked for. */
export function unique(x: TensorLike, options: Listed): Tensor[];
/** The distinct slices along an axis, and then indices, inverse or counts. */
export function unique(x: TensorLike, axis: number | null | undefined, options: Listed): Tensor[];
/** The distinct slices along an axis. */
export function unique(
  x: TensorLike,
  axis: number | null | undefined,
  options: UniqueOptions,
): Tensor;
/**
 * The distinct elements, in order, or the distinct slices along an axis.
 *
 * @example
 * ```ts
 * import { np } from "@pullback/pullback";
 *
 * const [values, counts] = np.unique(np.array([3, 1, 3]), { returnCounts: true });
 * console.log(values, counts); // [1. 3.] [1 2]
 * ```
 */
export function unique(x: TensorLike, axis?: number | null | UniqueOptions): Tensor;
export function unique(
  x: TensorLike,
  axis?: number | null | UniqueOptions,
  options?: UniqueOptions,
): Tensor | Tensor[] {
  const isMapped = options !== undefined && !isOptions(options);
  noMoreArguments("unique", arguments, isMapped ? 1 : 3);
  if (isMapped) return unique(x);
  const [given, asked] = withOptions<number | null, UniqueOptions>("unique", axis, options, NAMES);
  const whole = asTensor("unique", x), chosen = given ?? asked.axis ?? null;
  const [a, along] = alongAxis("unique", whole, chosen);
  const slices = p.moveAxis(a, along, 0), [count] = slices.shape;
  const rows = p.reshape(slices, [count, count && slices.size / count]);
  const order = orderOfRows(rows);
  const isFirst = startsOfRuns(take(rows, order), asked.equalNan ?? true);
  const seen = p.cumulative(p.convert(isFirst, "int32"), "add", 0, false);

  const size = asked.size === undefined
    ? nonzeroPositions("unique", isFirst, "Give a size.")[0].size
    : checkWhole("unique", "size", asked.size, 0);
  if (count === 0 && size > 0 && asked.fillValue === undefined) {
    throw new RangeError("unique: an empty tensor has nothing to pad with. Give a fillValue.");
  }
  // Run k starts where the number of runs seen passes k, and past the last run that is `count`.
  const bounds = insertionPoints(seen, p.iota(size + 1), "right");
  const [starts, ends] = [0, 1].map((i) => p.sliceAxis(bounds, 0, i, size + i));
  const exists = p.lt(starts, count);
  const index = take(order, p.select(exists, starts, 0));
  let values = take(slices, index);
  if (asked.fillValue !== undefined) {
    const fill = stretchTo("unique", cast(asked.fillValue, values), values.shape);
    values = p.select(trailingOnes(exists, values.ndim), values, fill);
  }

  const results = [p.moveAxis(values, 0, along)];
  if (asked.returnIndex) results.push(index);
  if (asked.returnInverse) {
    const inverse = p.scatter(p.full(typeLike(order), 0), [order], p.sub(seen, 1), "set");
    results.push(chosen === null ? p.reshape(inverse, whole.shape) : inverse);
  }
  if (asked.returnCounts) results.push(p.sub(ends, starts));
  return results.length > 1 ? results : results[0];
}
