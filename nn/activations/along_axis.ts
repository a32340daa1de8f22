/** Functions that take a whole axis together. */
import {
  customJvp,
  defaultFloat,
  type DType,
  stopGradient,
  type Tensor,
  type TensorLike,
} from "../../mod.ts";
import * as lax from "../../src/lax/mod.ts";
import * as np from "../../src/numpy/mod.ts";
import { checkOptions, isOptions as isObject, noMoreArguments } from "../../src/core/options.ts";
import { countTo } from "../arguments.ts";
import { normalize } from "../spread.ts";
import { toFloat } from "./shared.ts";

const KEEP = { keepdims: true } as const;

/** Which elements take part. */
export interface SoftmaxOptions {
  /** A mask. Where it is false, the element counts as -∞. */
  readonly where?: Tensor;
}

/** Options may stand in the axis's place, but then nothing may follow them. */
function isOptions<T extends object>(name: string, axis: np.Axes | T, args: IArguments): axis is T {
  noMoreArguments(name, args, isObject(axis) ? 2 : 3);
  return isObject(axis);
}

const masked = (x: Tensor, where: Tensor | undefined, fill: number): Tensor =>
  where ? np.where(where, x, fill) : x;

/** What to subtract so that `exp` cannot overflow. No result depends on it, so it has no gradient. */
function peak(x: Tensor, axis: np.Axes): Tensor {
  return np.max(stopGradient(x), axis, x.size === 0 ? { ...KEEP, initial: -Infinity } : KEEP);
}

/**
 * eˣ, scaled to sum to 1 along `axis`. An element at -∞ gets 0 and passes no gradient.
 *
 * @example
 * ```ts
 * import { np } from "@pullback/pullback";
 * import * as nn from "@pullback/pullback/nn";
 *
 * console.log(nn.softmax(np.array([1000, 1000, -Infinity]))); // [0.5 0.5 0. ]
 * ```
 */
export function softmax(
  x: Tensor,
  axis: number | readonly number[] | null | SoftmaxOptions = -1,
  options: SoftmaxOptions = {},
): Tensor {
  if (isOptions("softmax", axis, arguments)) return softmax(x, -1, axis);
  checkOptions("softmax", options, ["where"]);
  const { where } = options;
  // The rule needs only the result, so the exponentials are not kept.
  const share: (x: Tensor) => Tensor = customJvp((x) => {
    const powers = np.exp(x.sub(peak(x, axis)));
    return powers.div(np.sum(powers, axis, KEEP));
  }, ([x], [t]) => {
    const y = share(x);
    return [y, y.mul(t.sub(np.sum(y.mul(t), axis, KEEP)))];
  }, { name: "softmax" });
  return masked(share(masked(toFloat(x), where, -Infinity)), where, 0);
}

/** The logarithm of `softmax`, which stays finite where that rounds to 0. */
export function logSoftmax(
  x: Tensor,
  axis: number | readonly number[] | null | SoftmaxOptions = -1,
  options: SoftmaxOptions = {},
): Tensor {
  if (isOptions("logSoftmax", axis, arguments)) return logSoftmax(x, -1, axis);
  checkOptions("logSoftmax", options, ["where"]);
  const { where } = options;
  const logits = masked(toFloat(x), where, -Infinity);
  const shifted = logits.sub(peak(logits, axis));
  return masked(shifted.sub(np.log(np.sum(np.exp(shifted), axis, KEEP))), where, -Infinity);
}

/** What `logsumexp` sums, and the shape of its result. */
export interface LogsumexpOptions extends SoftmaxOptions {
  /** A factor for each term. */
  readonly b?: Tensor | number;
  /** Whether the reduced axes stay, at length 1. */
  readonly keepdims?: boolean;
}

/**
 * log Σ eˣ with no overflow, by default over all axes.
 *
 * @example
 * ```ts
 * import { np } from "@pullback/pullback";
 * import * as nn from "@pullback/pullback/nn";
 *
 * console.log(nn.logsumexp(np.array([1000, -Infinity])).item()); // 1000
 * ```
 */
export function logsumexp(
  x: TensorLike,
  axis: number | readonly number[] | null | LogsumexpOptions = null,
  options: LogsumexpOptions = {},
): Tensor {
  if (isOptions("logsumexp", axis, arguments)) return logsumexp(x, null, axis);
  checkOptions("logsumexp", options, [
    "b",
    "keepdims",
    "where",
  ]);
  const { b, where, keepdims = false } = options;
  const counts = b === undefined ? undefined : np.notEqual(b, 0);
  const logits = masked(masked(toFloat(x), where, -Infinity), counts, -Infinity);
  const top = peak(logits, axis);
  const shift = np.where(np.isfinite(top), top, 0);
  const powers = np.exp(logits.sub(shift));
  const total = np.sum(b === undefined ? powers : powers.mul(b), axis, { keepdims });
  return np.log(total).add(shift.reshape(total.shape));
}

/** log of the mean of eˣ with no overflow, by default over all axes. */
export function logmeanexp(
  x: TensorLike,
  axis: number | readonly number[] | null | Omit<LogsumexpOptions, "b"> = null,
  options: Omit<LogsumexpOptions, "b"> = {},
): Tensor {
  if (isOptions("logmeanexp", axis, arguments)) return logmeanexp(x, null, axis);
  const { where, keepdims } = checkOptions("logmeanexp", options, ["keepdims", "where"]);
  const logits = toFloat(x);
  const count = np.sum(masked(np.onesLike(logits), where, 0), axis, { keepdims });
  return logsumexp(logits, axis, options).sub(np.log(count));
}

/** The statistics that `standardize` uses. */
export interface StandardizeOptions {
  /** The mean, if it is known. */
  readonly mean?: Tensor | number;
  /** The variance, if it is known. */
  readonly variance?: Tensor | number;
  /** Added to the variance. The default is 1e-5. */
  readonly epsilon?: number;
  /** A mask of the elements that the statistics are taken over. */
  readonly where?: Tensor;
}

/** `x` shifted and scaled to mean 0 and variance 1 along `axis`. */
export function standardize(
  x: Tensor,
  axis: number | readonly number[] | null | StandardizeOptions = -1,
  options: StandardizeOptions = {},
): Tensor {
  if (isOptions("standardize", axis, arguments)) return standardize(x, -1, axis);
  checkOptions("standardize", options, ["mean", "variance", "epsilon", "where"]);
  const { mean, variance, epsilon = 1e-5, where } = options;
  if (variance === undefined) return normalize(toFloat(x), axis, epsilon, { mean, where }).y;
  const centre = mean ?? normalize(toFloat(x), axis, epsilon, { where }).mean;
  return toFloat(x).sub(centre).mul(lax.rsqrt(np.add(variance, epsilon)));
}

/** The type and the layout of a one-hot encoding. */
export interface OneHotOptions {
  /** The dtype of the result. The default is the default float. */
  readonly dtype?: DType;
  /** Where the new axis goes. The default is last. */
  readonly axis?: number;
}

/**
 * For each index, a row of zeros with a one at that index. An index out of range gives only zeros.
 *
 * @example
 * ```ts
 * import { np } from "@pullback/pullback";
 * import * as nn from "@pullback/pullback/nn";
 *
 * console.log(nn.oneHot(np.array([2, 0], { dtype: "int32" }), 3));
 * ```
 */
export function oneHot(x: Tensor | number, classes: number, options: OneHotOptions = {}): Tensor {
  noMoreArguments("oneHot", arguments, 3);
  checkOptions("oneHot", options, ["dtype", "axis"]);
  const { dtype = defaultFloat(), axis = -1 } = options;
  const count = Number(classes);
  if (!Number.isInteger(count) || count < 0) {
    throw new RangeError(`oneHot: the number of classes must be a whole number, not ${classes}.`);
  }
  const indices = np.expandDims(x, -1);
  return np.moveaxis(np.equal(indices, countTo(count, indices)).astype(dtype), -1, axis);
}
