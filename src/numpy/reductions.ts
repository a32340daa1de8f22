/** Sums, means and extremes over axes. With no axis they take every element. */
import { isFloat } from "../core/dtype.ts";
import type {
  Axes,
  ExtremumOptions,
  KeepdimsOptions,
  MaskOptions,
  MeanOptions,
  SumOptions,
  VarianceOptions,
} from "../core/methods.ts";
import { noMoreArguments } from "../core/options.ts";
import type { Tensor, TensorLike } from "../core/tensor.ts";
import * as p from "../primitives/mod.ts";
import { toAxis, withOptions } from "./arguments.ts";
import { subtract } from "./arithmetic.ts";
import { toBool, toReal } from "./promotion.ts";
import {
  extremeOf,
  EXTREMUM_OPTIONS,
  MEAN_OPTIONS,
  meanOf,
  Reduction,
  SUM_OPTIONS,
  totalOf,
  VARIANCE_OPTIONS,
  varianceOf,
} from "./reducing.ts";

/**
 * The sum over the given axes. Booleans are counted.
 *
 * @example
 * ```ts
 * import { np } from "@pullback/pullback";
 *
 * const x = np.array([[1, 2], [3, 4]]);
 * console.log(np.sum(x), np.sum(x, 0), np.sum(x, -1, { keepdims: true }));
 * ```
 */
export function sum(x: TensorLike, axis?: Axes | SumOptions, options?: SumOptions): Tensor {
  noMoreArguments("sum", arguments, 3);
  return totalOf(new Reduction("sum", x, axis, options, SUM_OPTIONS), "add");
}

/** The product over the given axes. Its derivatives are right when factors are zero. */
export function prod(x: TensorLike, axis?: Axes | SumOptions, options?: SumOptions): Tensor {
  noMoreArguments("prod", arguments, 3);
  return totalOf(new Reduction("prod", x, axis, options, SUM_OPTIONS), "mul");
}

/** The mean over the given axes. */
export function mean(x: TensorLike, axis?: Axes | MeanOptions, options?: MeanOptions): Tensor {
  noMoreArguments("mean", arguments, 3);
  return meanOf(new Reduction("mean", x, axis, options, MEAN_OPTIONS));
}

/** The variance over the given axes: the squared deviations' sum over n − `ddof`. */
export function variance(
  x: TensorLike,
  axis?: Axes | VarianceOptions,
  options?: VarianceOptions,
): Tensor {
  noMoreArguments("var", arguments, 3);
  return varianceOf(new Reduction("var", x, axis, options, VARIANCE_OPTIONS));
}

/** The standard deviation over the given axes. */
export function std(
  x: TensorLike,
  axis?: Axes | VarianceOptions,
  options?: VarianceOptions,
): Tensor {
  noMoreArguments("std", arguments, 3);
  return varianceOf(new Reduction("std", x, axis, options, VARIANCE_OPTIONS), "root");
}

/** The greatest element over the given axes, or NaN if there is one. Ties share the derivative. */
export function max(
  x: TensorLike,
  axis?: Axes | ExtremumOptions,
  options?: ExtremumOptions,
): Tensor {
  noMoreArguments("max", arguments, 3);
  return extremeOf(new Reduction("max", x, axis, options, EXTREMUM_OPTIONS), "max");
}

/** The least element over the given axes, or NaN if there is one. Ties share the derivative. */
export function min(
  x: TensorLike,
  axis?: Axes | ExtremumOptions,
  options?: ExtremumOptions,
): Tensor {
  noMoreArguments("min", arguments, 3);
  return extremeOf(new Reduction("min", x, axis, options, EXTREMUM_OPTIONS), "min");
}

/** The greatest element less the least: "peak to peak". */
export function ptp(
  x: TensorLike,
  axis?: Axes | KeepdimsOptions,
  options?: KeepdimsOptions,
): Tensor {
  noMoreArguments("ptp", arguments, 3);
  const r = new Reduction("ptp", x, axis, options, ["keepdims"]);
  return subtract(extremeOf(r, "max"), extremeOf(r, "min"));
}

/** Whether any element is nonzero, over the given axes. */
export function any(x: TensorLike, axis?: Axes | MaskOptions, options?: MaskOptions): Tensor {
  noMoreArguments("any", arguments, 3);
  const r = new Reduction("any", x, axis, options, ["keepdims", "where"]);
  return r.finish(r.combine(toBool("any", r.x), "max"));
}

/** Whether every element is nonzero, over the given axes. */
export function all(x: TensorLike, axis?: Axes | MaskOptions, options?: MaskOptions): Tensor {
  noMoreArguments("all", arguments, 3);
  const r = new Reduction("all", x, axis, options, ["keepdims", "where"]);
  return r.finish(r.combine(toBool("all", r.x), "min"));
}

/** How many elements are nonzero, over the given axes. */
export function countNonzero(
  x: TensorLike,
  axis?: Axes | KeepdimsOptions,
  options?: KeepdimsOptions,
): Tensor {
  noMoreArguments("countNonzero", arguments, 3);
  const nonzero = toBool("countNonzero", x);
  return totalOf(new Reduction("countNonzero", nonzero, axis, options, ["keepdims"]), "add");
}

function positionOf(
  op: "max" | "min",
  x: TensorLike,
  axisOrOptions?: number | null | KeepdimsOptions,
  options?: KeepdimsOptions,
): Tensor {
  const operation = `arg${op}`;
  const [axis = null, asked] = withOptions(operation, axisOrOptions, options, ["keepdims"]);
  const r = new Reduction(operation, toReal(operation, x), axis, asked, ["keepdims"]);
  r.checkHasExtreme();
  const along = axis === null ? 0 : toAxis(operation, axis, r.x.ndim);
  const values = p.stopGradient(axis === null ? p.reshape(r.x, [r.x.size]) : r.x);
  const best = p.eq(values, p.keepAxes(p.reduce(values, op, [along]), values.shape, [along]));
  const wins = isFloat(values.dtype) ? p.or(best, p.ne(values, values)) : best;
  const candidates = p.select(wins, p.indexAlong(values.shape, along), values.shape[along]);
  return r.finish(p.reduce(candidates, "min", [along]));
}

/** The index of the first greatest element, or of the first NaN. With no axis, a flat index. */
export function argmax(
  x: TensorLike,
  axis?: number | null | KeepdimsOptions,
  options?: KeepdimsOptions,
): Tensor {
  noMoreArguments("argmax", arguments, 3);
  return positionOf("max", x, axis, options);
}

/** The index of the first least element, or of the first NaN. With no axis, a flat index. */
export function argmin(
  x: TensorLike,
  axis?: number | null | KeepdimsOptions,
  options?: KeepdimsOptions,
): Tensor {
  noMoreArguments("argmin", arguments, 3);
  return positionOf("min", x, axis, options);
}
