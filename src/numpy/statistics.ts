/** Weighted means, quantiles and counts. */
import { omit, pick, range } from "../core/lists.ts";
import type { Axes, Indices, KeepdimsOptions } from "../core/methods.ts";
import { checkOptions, noMoreArguments } from "../core/options.ts";
import { sameShape, sizeOf } from "../core/shape.ts";
import type { Tensor, TensorLike } from "../core/tensor.ts";
import { showType, typeLike } from "../core/type.ts";
import * as p from "../primitives/mod.ts";
import { checkChoice, checkWhole, toAxes, withOptions } from "./arguments.ts";
import { toIndices, trailingOnes } from "./index_plan.ts";
import { readValues } from "./positions.ts";
import { asTensor, cast, inexactKind, promoteAll, toFloat, toNumber } from "./promotion.ts";
import { mean } from "./reductions.ts";
import { checkVector } from "./searching.ts";
import { sortRows } from "./sorting.ts";

/** Options of `average`. */
export interface AverageOptions extends KeepdimsOptions {
  /** A weight for each element, or for each position along the axes. */
  readonly weights?: Tensor;
  /** Whether to give `[mean, the sum of the weights]`. */
  readonly returned?: boolean;
}

/** Options of `quantile` and `percentile`. */
export interface QuantileOptions extends KeepdimsOptions {
  /** What to give between two elements. The default is "linear". */
  readonly method?: "linear" | "lower" | "higher" | "midpoint" | "nearest";
}

/** Options of `bincount`. */
export interface BincountOptions {
  /** What each element adds to its bin, in place of 1. */
  readonly weights?: Tensor;
  /** The number of bins. Without it the values are read, which `jit` and WebGPU cannot do. */
  readonly length?: number;
  /** The least number of bins, when `length` is not given. */
  readonly minlength?: number;
}

/** With `returned`, the weighted mean of everything and the sum of the weights. */
export function average(
  x: TensorLike,
  options: AverageOptions & { readonly returned: true },
): [Tensor, Tensor];
/** With `returned`, the weighted mean over the given axes and the sum of the weights. */
export function average(
  x: TensorLike,
  axis: Axes | undefined,
  options: AverageOptions & { readonly returned: true },
): [Tensor, Tensor];
/** The weighted mean over the given axes. */
export function average(
  x: TensorLike,
  axis?: Axes | AverageOptions,
  options?: AverageOptions,
): Tensor;
export function average(
  x: TensorLike,
  axis?: Axes | AverageOptions,
  options?: AverageOptions,
): Tensor | Tensor[] {
  noMoreArguments("average", arguments, 3);
  const names = ["weights", "keepdims", "returned"] as const;
  const [given, { weights, keepdims, returned }] = withOptions("average", axis, options, names);
  const { shape } = asTensor("average", x), axes = toAxes("average", given, shape.length);
  const finish = (y: Tensor) => keepdims ? p.keepAxes(y, shape, axes) : y;
  if (weights === undefined) {
    const result = mean(x, axes, { keepdims });
    return returned ? [result, p.full(result, sizeOf(pick(shape, axes)))] : result;
  }
  let [a, w] = promoteAll("average", [x, weights], inexactKind);
  if (!sameShape(w.shape, a.shape)) {
    if (!sameShape(w.shape, pick(a.shape, axes))) {
      throw new TypeError(
        `average: the weights ${showType(w)} must match ${showType(a)}, or its axes [${axes}].`,
      );
    }
    const order = range(axes.length).sort((i, j) => axes[i] - axes[j]);
    w = p.reshape(p.transpose(w, order), a.shape.map((n, i) => axes.includes(i) ? n : 1));
  }
  // Values and weights are both brought near 1, so that no product or sum leaves the dtype's range.
  const scale = p.scaleOf(a, axes), shares = p.scaled(w, p.scaleOf(w, axes));
  const total = p.reduce(p.mul(p.scaled(a, scale), shares), "add", axes);
  const unit = p.reshape(p.div(1, scale), total.shape);
  const result = p.scaled(p.div(total, p.reduce(shares, "add", axes)), unit);
  if (!returned) return finish(result);
  return [result, p.broadcastTo(p.reduce(w, "add", axes), result.shape)].map(finish);
}

/** From the elements on either side of a position, and how far it is past the lower one. */
const METHODS = {
  linear: (low: Tensor, high: Tensor, t: Tensor) => {
    // On an element itself, its neighbour must stay out: it may be infinite.
    const exact = p.and(p.eq(t, 0), p.eq(p.abs(high), Infinity));
    return p.add(p.mul(low, p.sub(1, t)), p.mul(p.select(exact, 0, high), t));
  },
  lower: (low: Tensor) => low,
  higher: (_low: Tensor, high: Tensor) => high,
  midpoint: (low: Tensor, high: Tensor) => p.add(p.mul(low, 0.5), p.mul(high, 0.5)),
  nearest: (low: Tensor, high: Tensor, t: Tensor) => p.select(p.le(t, 0.5), low, high),
};

/** `q` runs from 0 to `whole`. */
function quantiles(
  operation: string,
  x: TensorLike,
  [q, whole]: [TensorLike, number],
  axis?: Axes | QuantileOptions,
  options?: QuantileOptions,
  skipsNan = false,
): Tensor {
  const [given, asked] = withOptions(operation, axis, options, ["method", "keepdims"]);
  const method = asked.method ?? "linear";
  const a = toFloat(operation, x);
  checkChoice(operation, "method", method, Object.keys(METHODS));
  const axes = toAxes(operation, given, a.ndim);
  const count = sizeOf(pick(a.shape, axes));
  if (count === 0) throw new RangeError(`${operation}: ${showType(a)} has no elements to rank.`);
  if (typeof q === "number" && !(q >= 0 && q <= whole)) {
    throw new RangeError(`${operation}: q must be from 0 to ${whole}, not ${q}.`);
  }
  const kept = omit(a.shape, axes), last = kept.length;
  const rows = p.reshape(p.transpose(a, [...omit(range(a.ndim), axes), ...axes]), [...kept, count]);
  const sorted = p.moveAxis(sortRows(rows), last, 0);
  const missing = p.reduce(p.convert(p.ne(rows, rows), "int32"), "add", [last]);
  const { shape: own } = asTensor(operation, q),
    share = trailingOnes(cast(q, a), own.length + last);
  // NaN sorts last, so to skip it is to end the row sooner.
  const end = skipsNan ? p.convert(p.sub(count - 1, missing), a.dtype) : count - 1;
  const position = typeof q === "number" && !skipsNan
    ? cast(q * (count - 1) / whole, a)
    : p.div(p.mul(share, end), whole);
  const at = (i: Tensor) => {
    const indices = [p.convert(i, "int32"), ...range(last).map((axis) => p.indexAlong(kept, axis))];
    return p.gather(
      sorted,
      indices.map((index) => p.broadcastTo(index, [...own, ...kept])),
      "clamp",
    );
  };
  const below = p.floor(position);
  const values = METHODS[method](at(below), at(p.ceil(position)), p.sub(position, below));
  const result = p.select(p.ge(missing, skipsNan ? count : 1), NaN, values);
  if (!asked.keepdims) return result;
  return p.reshape(result, [...own, ...a.shape.map((n, i) => axes.includes(i) ? 1 : n)]);
}

/** The value below which a fraction `q` of the elements lie. The axes of `q` come first. */
export function quantile(
  x: TensorLike,
  q: TensorLike,
  axis?: Axes | QuantileOptions,
  options?: QuantileOptions,
): Tensor {
  noMoreArguments("quantile", arguments, 4);
  return quantiles("quantile", x, [q, 1], axis, options);
}

/** `quantile`, with `q` from 0 to 100. */
export function percentile(
  x: TensorLike,
  q: TensorLike,
  axis?: Axes | QuantileOptions,
  options?: QuantileOptions,
): Tensor {
  noMoreArguments("percentile", arguments, 4);
  return quantiles("percentile", x, [q, 100], axis, options);
}

/** The middle element over the given axes, or the mean of the middle two. */
export function median(
  x: TensorLike,
  axis?: Axes | KeepdimsOptions,
  options?: KeepdimsOptions,
): Tensor {
  noMoreArguments("median", arguments, 3);
  const [axes, asked] = withOptions("median", axis, options, ["keepdims"]);
  return quantiles("median", x, [0.5, 1], axes, { ...asked, method: "midpoint" });
}

/** `quantile` of the elements that are not NaN. */
export function nanquantile(
  x: TensorLike,
  q: TensorLike,
  axis?: Axes | QuantileOptions,
  options?: QuantileOptions,
): Tensor {
  noMoreArguments("nanquantile", arguments, 4);
  return quantiles("nanquantile", x, [q, 1], axis, options, true);
}

/** `percentile` of the elements that are not NaN. */
export function nanpercentile(
  x: TensorLike,
  q: TensorLike,
  axis?: Axes | QuantileOptions,
  options?: QuantileOptions,
): Tensor {
  noMoreArguments("nanpercentile", arguments, 4);
  return quantiles("nanpercentile", x, [q, 100], axis, options, true);
}

/** `median` of the elements that are not NaN. */
export function nanmedian(
  x: TensorLike,
  axis?: Axes | KeepdimsOptions,
  options?: KeepdimsOptions,
): Tensor {
  noMoreArguments("nanmedian", arguments, 3);
  const [axes, asked] = withOptions("nanmedian", axis, options, ["keepdims"]);
  return quantiles("nanmedian", x, [0.5, 1], axes, { ...asked, method: "midpoint" }, true);
}

/** How often each whole number occurs. As in JAX, negative ones count as 0. */
export function bincount(x: Indices, options?: BincountOptions): Tensor {
  noMoreArguments("bincount", arguments, 2);
  const asked = checkOptions("bincount", options, ["weights", "length", "minlength"]);
  const bins = p.max(checkVector("bincount", "x", toIndices("bincount", x)), 0);
  const weights = asked.weights ? toNumber("bincount", asked.weights) : p.full(bins, 1);
  if (!sameShape(weights.shape, bins.shape)) {
    throw new TypeError(`bincount: the weights ${showType(weights)} must match ${showType(bins)}.`);
  }
  const length = asked.length ?? Math.max(
    readValues("bincount", p.reduce(bins, "max", [0]), "Give a length.")[0] + 1,
    checkWhole("bincount", "minlength", asked.minlength ?? 0, 0),
  );
  const zeros = p.full(typeLike(weights, [checkWhole("bincount", "length", length, 0)]), 0);
  return p.scatter(zeros, [bins], weights, "add");
}
