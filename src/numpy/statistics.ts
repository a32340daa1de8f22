/** Weighted means, quantiles, covariances and counts. */
import { omit, pick, range } from "../core/lists.ts";
import type { Axes, Indices, KeepdimsOptions } from "../core/methods.ts";
import { checkOptions } from "../core/options.ts";
import { sameShape, sizeOf } from "../core/shape.ts";
import type { Tensor, TensorLike } from "../core/tensor.ts";
import { showType, typeLike } from "../core/type.ts";
import * as p from "../primitives/mod.ts";
import { checkChoice, checkWhole, toAxes, withOptions } from "./arguments.ts";
import { toIndices, trailingOnes } from "./index_plan.ts";
import { concatenate } from "./joining.ts";
import { diagonalOf } from "./matrices.ts";
import { readValues } from "./positions.ts";
import { asTensor, cast, floatKind, promoteAll, toFloat, toNumber } from "./promotion.ts";
import { mean } from "./reductions.ts";
import { checkVector } from "./searching.ts";
import { raiseRank, squeeze } from "./shapes.ts";
import { sortRows } from "./sorting.ts";

/** Options of `average`. */
export interface AverageOptions extends KeepdimsOptions {
  /** A weight for each element, or for each position along the axes. */
  readonly weights?: Tensor;
}

/** Options of `quantile` and `percentile`. */
export interface QuantileOptions extends KeepdimsOptions {
  /** What to give between two elements. The default is "linear". */
  readonly method?: "linear" | "lower" | "higher" | "midpoint" | "nearest";
}

/** Options of `corrcoef`. */
export interface CorrelationOptions {
  /** Whether each row is a variable, the default, or each column. */
  readonly rowvar?: boolean;
}

/** Options of `cov`. */
export interface CovarianceOptions extends CorrelationOptions {
  /** The divisor is n − ddof. The default is 1, or 0 with `bias`. */
  readonly ddof?: number;
  /** Whether to divide by n. */
  readonly bias?: boolean;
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

/** The weighted mean over the given axes. */
export function average(
  x: TensorLike,
  axis?: Axes | AverageOptions,
  options?: AverageOptions,
): Tensor {
  const [given, { weights, keepdims }] = withOptions("average", axis, options, [
    "weights",
    "keepdims",
  ]);
  const axes = toAxes("average", given, asTensor("average", x).ndim);
  if (weights === undefined) return mean(x, axes, { keepdims });
  let [a, w] = promoteAll("average", [x, weights], floatKind);
  if (!sameShape(w.shape, a.shape)) {
    if (!sameShape(w.shape, pick(a.shape, axes))) {
      throw new TypeError(
        `average: the weights ${showType(w)} must match ${showType(a)}, or its axes [${axes}].`,
      );
    }
    const order = range(axes.length).sort((i, j) => axes[i] - axes[j]);
    w = p.reshape(p.transpose(w, order), a.shape.map((n, i) => axes.includes(i) ? n : 1));
  }
  const result = p.div(p.reduce(p.mul(a, w), "add", axes), p.reduce(w, "add", axes));
  return keepdims ? p.keepAxes(result, a.shape, axes) : result;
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
  const position = typeof q === "number"
    ? cast(q * (count - 1) / whole, a)
    : p.div(p.mul(cast(asTensor(operation, q), a), count - 1), whole);
  const at = (i: Tensor) => p.gather(sorted, [p.convert(i, "int32")], "clamp");
  const below = p.floor(position), low = at(below);
  const t = trailingOnes(p.sub(position, below), low.ndim);
  const values = METHODS[method](low, at(p.ceil(position)), t);
  const result = p.select(p.reduce(p.ne(rows, rows), "max", [last]), NaN, values);
  if (!asked.keepdims) return result;
  return p.reshape(result, [...position.shape, ...a.shape.map((n, i) => axes.includes(i) ? 1 : n)]);
}

/** The value below which a fraction `q` of the elements lie. The axes of `q` come first. */
export function quantile(
  x: TensorLike,
  q: TensorLike,
  axis?: Axes | QuantileOptions,
  options?: QuantileOptions,
): Tensor {
  return quantiles("quantile", x, [q, 1], axis, options);
}

/** `quantile`, with `q` from 0 to 100. */
export function percentile(
  x: TensorLike,
  q: TensorLike,
  axis?: Axes | QuantileOptions,
  options?: QuantileOptions,
): Tensor {
  return quantiles("percentile", x, [q, 100], axis, options);
}

/** The middle element over the given axes, or the mean of the middle two. */
export function median(
  x: TensorLike,
  axis?: Axes | KeepdimsOptions,
  options?: KeepdimsOptions,
): Tensor {
  const [axes, asked] = withOptions("median", axis, options, ["keepdims"]);
  return quantiles("median", x, [0.5, 1], axes, { ...asked, method: "midpoint" });
}

function covariance(
  operation: string,
  x: TensorLike,
  y: Tensor | undefined,
  asked: CovarianceOptions,
) {
  const { rowvar = true, bias, ddof = bias ? 0 : 1 } = asked;
  const variables = concatenate((y === undefined ? [x] : [x, y]).map((given) => {
    const a = toFloat(operation, given);
    if (a.ndim <= 2) return a.ndim === 2 && !rowvar ? p.transpose(a, [1, 0]) : raiseRank(a, 2);
    throw new TypeError(`${operation}: takes vectors or matrices, not ${showType(a)}.`);
  }));
  const centred = p.sub(variables, mean(variables, 1, { keepdims: true }));
  const products = p.dot(centred, centred, { contract: [[1], [1]], batch: [[], []] });
  return p.div(products, variables.shape[1] - ddof);
}

/** The covariance matrix of the variables in x, and in y if it is given. */
export function cov(
  x: TensorLike,
  y?: Tensor | CovarianceOptions,
  options?: CovarianceOptions,
): Tensor {
  const [more, asked] = withOptions("cov", y, options, ["rowvar", "ddof", "bias"]);
  return squeeze(covariance("cov", x, more, asked));
}

/** The matrix of Pearson correlations of the variables in x, and in y if it is given. */
export function corrcoef(
  x: TensorLike,
  y?: Tensor | CorrelationOptions,
  options?: CorrelationOptions,
): Tensor {
  const [more, asked] = withOptions("corrcoef", y, options, ["rowvar"]);
  const matrix = covariance("corrcoef", x, more, asked);
  const spread = p.sqrt(diagonalOf(matrix, 0, [0, 1]));
  return squeeze(p.min(p.max(p.div(p.div(matrix, trailingOnes(spread, 2)), spread), -1), 1));
}

/** How often each whole number occurs. As in JAX, negative ones count as 0. */
export function bincount(x: Indices, options?: BincountOptions): Tensor {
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
