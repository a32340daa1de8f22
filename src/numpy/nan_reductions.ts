/** Reductions that skip NaN. */
import { isInexact } from "../core/dtype.ts";
import type {
  Axes,
  DTypeOptions,
  ExtremumOptions,
  KeepdimsOptions,
  MeanOptions,
  SumOptions,
  VarianceOptions,
} from "../core/methods.ts";
import { noMoreArguments } from "../core/options.ts";
import type { Tensor, TensorLike } from "../core/tensor.ts";
import * as p from "../primitives/mod.ts";
import { withOptions } from "./arguments.ts";
import { cumprod, cumsum } from "./cumulative.ts";
import { asTensor } from "./promotion.ts";
import {
  EXTREMUM_OPTIONS,
  MEAN_OPTIONS,
  meanOf,
  Reduction,
  SUM_OPTIONS,
  totalOf,
  VARIANCE_OPTIONS,
  varianceOf,
} from "./reducing.ts";
import { argmax } from "./reductions.ts";

function skippingNan(...args: ConstructorParameters<typeof Reduction>): Reduction {
  const r = new Reduction(...args), present = p.eq(r.x, r.x);
  r.mask = r.mask ? p.and(r.mask, present) : present;
  return r;
}

function extremeOf(r: Reduction, op: "max" | "min"): Tensor {
  r.checkHasExtreme();
  const extreme = r.extreme(op);
  if (!isInexact(extreme.dtype) || r.options.initial !== undefined) return r.finish(extreme);
  return r.finish(p.select(p.reduce(r.mask!, "max", r.axes), extreme, NaN));
}

/** The sum of the elements that are not NaN. */
export function nansum(x: TensorLike, axis?: Axes | SumOptions, options?: SumOptions): Tensor {
  noMoreArguments("nansum", arguments, 3);
  return totalOf(skippingNan("nansum", x, axis, options, SUM_OPTIONS), "add");
}

/** The product of the elements that are not NaN. */
export function nanprod(x: TensorLike, axis?: Axes | SumOptions, options?: SumOptions): Tensor {
  noMoreArguments("nanprod", arguments, 3);
  return totalOf(skippingNan("nanprod", x, axis, options, SUM_OPTIONS), "mul");
}

/** The mean of the elements that are not NaN. */
export function nanmean(x: TensorLike, axis?: Axes | MeanOptions, options?: MeanOptions): Tensor {
  noMoreArguments("nanmean", arguments, 3);
  return meanOf(skippingNan("nanmean", x, axis, options, MEAN_OPTIONS));
}

/** The variance of the elements that are not NaN. */
export function nanvar(
  x: TensorLike,
  axis?: Axes | VarianceOptions,
  options?: VarianceOptions,
): Tensor {
  noMoreArguments("nanvar", arguments, 3);
  return varianceOf(skippingNan("nanvar", x, axis, options, VARIANCE_OPTIONS));
}

/** The standard deviation of the elements that are not NaN. */
export function nanstd(
  x: TensorLike,
  axis?: Axes | VarianceOptions,
  options?: VarianceOptions,
): Tensor {
  noMoreArguments("nanstd", arguments, 3);
  return varianceOf(skippingNan("nanstd", x, axis, options, VARIANCE_OPTIONS), "root");
}

/** The greatest element that is not NaN, or NaN if there is none. */
export function nanmax(
  x: TensorLike,
  axis?: Axes | ExtremumOptions,
  options?: ExtremumOptions,
): Tensor {
  noMoreArguments("nanmax", arguments, 3);
  return extremeOf(skippingNan("nanmax", x, axis, options, EXTREMUM_OPTIONS), "max");
}

/** The least element that is not NaN, or NaN if there is none. */
export function nanmin(
  x: TensorLike,
  axis?: Axes | ExtremumOptions,
  options?: ExtremumOptions,
): Tensor {
  noMoreArguments("nanmin", arguments, 3);
  return extremeOf(skippingNan("nanmin", x, axis, options, EXTREMUM_OPTIONS), "min");
}

function placeOfExtreme(name: string, args: IArguments, op: "max" | "min"): Tensor {
  noMoreArguments(name, args, 3);
  const [axis, asked] = withOptions<number | null, KeepdimsOptions>(name, args[1], args[2], [
    "keepdims",
  ]);
  const r = skippingNan(name, args[0], axis, asked, ["keepdims"]);
  r.checkHasExtreme();
  const first = argmax(p.eq(r.x, r.restore(r.extreme(op))), axis, asked);
  return p.select(r.finish(p.reduce(r.mask!, "max", r.axes)), first, -1);
}

/** The index of the first greatest element that is not NaN, or −1 if there is none. */
export function nanargmax(
  x: TensorLike,
  axis?: number | null | KeepdimsOptions,
  options?: KeepdimsOptions,
): Tensor;
/** @ignore */
export function nanargmax(): Tensor {
  return placeOfExtreme("nanargmax", arguments, "max");
}

/** The index of the first least element that is not NaN, or −1 if there is none. */
export function nanargmin(
  x: TensorLike,
  axis?: number | null | KeepdimsOptions,
  options?: KeepdimsOptions,
): Tensor;
/** @ignore */
export function nanargmin(): Tensor {
  return placeOfExtreme("nanargmin", arguments, "min");
}

function nanAs(name: string, args: IArguments, value: number): Tensor {
  noMoreArguments(name, args, 3);
  const x = asTensor(name, args[0]);
  return p.select(p.eq(x, x), x, value);
}

/** Running sums, in which NaN counts as 0. */
export function nancumsum(
  x: TensorLike,
  axis?: number | null | DTypeOptions,
  options?: DTypeOptions,
): Tensor;
/** @ignore */
export function nancumsum(): Tensor {
  return cumsum(nanAs("nancumsum", arguments, 0), arguments[1], arguments[2]);
}

/** Running products, in which NaN counts as 1. */
export function nancumprod(
  x: TensorLike,
  axis?: number | null | DTypeOptions,
  options?: DTypeOptions,
): Tensor;
/** @ignore */
export function nancumprod(): Tensor {
  return cumprod(nanAs("nancumprod", arguments, 1), arguments[1], arguments[2]);
}
