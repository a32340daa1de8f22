/** Scalers, which are fitted on training data and then applied to any. */
import type { NestedArray, Tensor } from "../../mod.ts";
import * as np from "../../src/numpy/mod.ts";
import { noMoreArguments } from "../../src/core/options.ts";
import type { Recipe } from "../../optim/mod.ts";
import { asFloat, recorded, sameShape, show, visibleValues, withDefaults } from "../arguments.ts";
import { rootMeanSquare } from "../spread.ts";

/** A fixed shift and scale. It is also a layer, so a model can start with it and take raw data. */
export interface Scaler {
  /** What is taken off each feature. */
  readonly offset: Tensor;
  /** What each feature is then divided by. */
  readonly scale: Tensor;
  /** `(x - offset) / scale`. */
  transform(x: Tensor | NestedArray): Tensor;
  /** `x * scale + offset`, which undoes `transform`. */
  inverse(x: Tensor | NestedArray): Tensor;
  /** How it was made. */
  readonly recipe?: Recipe;
}

/** A scaler with a known offset and scale: scalars, or tensors that fit one example. */
export function scaler(offset: Tensor | NestedArray, scale: Tensor | NestedArray): Scaler {
  noMoreArguments("scaler", arguments, 2);
  // Handles of its own, so that it outlives a donation of the caller's.
  const [shift, spread] = [offset, scale].map((x) => np.array(asFloat(x)));
  const features = shift.ndim > spread.ndim ? shift.shape : spread.shape;
  const check = (values: Tensor | NestedArray, args: IArguments): Tensor => {
    noMoreArguments("scaler", args, 1);
    const x = asFloat(values);
    const last = x.shape.slice(x.ndim - features.length);
    const same = features.map((size, axis) =>
      size === 1 && features.length > 1 ? last[axis] : size
    );
    if (sameShape(last, same)) return x;
    throw new TypeError(
      `scaler: it was fitted on examples of shape [${features}], but got ${show(x)}.`,
    );
  };
  // Halving is exact, and keeps a difference between opposite extremes from overflowing.
  const half = np.where(spread.gt(2 ** 100), 0.5, 1);
  return recorded("scaler", [shift, spread], {
    offset: shift,
    scale: spread,
    transform(x: Tensor | NestedArray) {
      return check(x, arguments).mul(half).sub(shift.mul(half)).div(spread.mul(half));
    },
    inverse(x: Tensor | NestedArray) {
      return check(x, arguments).mul(spread.mul(half)).add(shift.mul(half)).div(half);
    },
  });
}

/** What a scaler's statistics are taken over. */
export interface ScalerOptions {
  /** The default is 0, which scales each feature apart. `[0, 2, 3]` scales each channel of images. */
  readonly axis?: number | readonly number[];
}

/** The data, and a way to reduce it to statistics that fit one example. */
function prepare(name: string, data: Tensor | NestedArray, axis: number | readonly number[]) {
  const x = asFloat(data);
  const axes = [axis].flat().map((a) => a < 0 ? a + x.ndim : a);
  if (x.ndim === 0 || x.size === 0 || !axes.includes(0)) {
    throw new TypeError(
      `${name}: expected examples along axis 0, and 0 among the axes, but got ${show(x)} and ` +
        `axes [${axes}].`,
    );
  }
  const over = (reduce: typeof np.max, values = x) =>
    reduce(values, axes, { keepdims: true }).slice(0);
  const [least, greatest] = [over(np.min), over(np.max)];
  const finite = np.logicalAnd(np.isfinite(least), np.isfinite(greatest));
  const flaw = visibleValues(finite)?.indexOf(0) ?? -1;
  if (flaw >= 0) {
    throw new RangeError(
      `${name}: feature ${flaw} holds NaN or an infinity. Remove or fill in those values.`,
    );
  }
  return { x, axes, over, least, greatest };
}

/**
 * Gives each feature of `data` mean 0 and variance 1. A constant feature is only shifted.
 *
 * @example
 * ```ts
 * import * as nn from "@pullback/pullback/nn";
 *
 * const scaler = nn.standardScaler([[1, 10], [3, 30]]);
 * console.log(scaler.transform([[2, 40]])); // [[0 2]]
 * nn.sequential(scaler, nn.dense(1)); // a model that takes raw data
 * ```
 */
export function standardScaler(data: Tensor | NestedArray, options: ScalerOptions = {}): Scaler {
  const name = "standardScaler";
  noMoreArguments(name, arguments, 2);
  const { axis } = withDefaults(name, options, { axis: 0 });
  const { x, axes, over, least, greatest } = prepare(name, data, axis);
  // A sum of huge values overflows, so they are shrunk first. A power of two keeps every digit.
  const shrink = np.where(np.maximum(greatest, least.neg()).gt(2 ** 90), 2 ** -32, 1);
  const mean = over(np.mean, x.mul(shrink)).div(shrink);
  const deviation = rootMeanSquare(x.mul(0.5).sub(mean.mul(0.5)), axes).slice(0).mul(2);
  // Rounding can leave a constant feature with a tiny deviation, which must not be divided by.
  return scaler(mean, np.where(least.eq(greatest), 1, deviation));
}

/** The settings of a min-max scaler. */
export interface MinMaxOptions extends ScalerOptions {
  /** Where the least and greatest values go. The default is `[0, 1]`. */
  readonly range?: readonly [number, number];
}

/** Maps each feature's least and greatest values in `data` to 0 and 1. */
export function minMaxScaler(data: Tensor | NestedArray, options: MinMaxOptions = {}): Scaler {
  const name = "minMaxScaler";
  noMoreArguments(name, arguments, 2);
  const { axis, range: [low, high] } = withDefaults(name, options, {
    axis: 0,
    range: [0, 1] as const,
  });
  if (!(high > low)) throw new RangeError(`${name}: the range must rise, but is [${low},${high}].`);
  const { least, greatest } = prepare(name, data, axis);
  const scale = np.where(least.eq(greatest), 1, greatest.sub(least)).div(high - low);
  const flaw = visibleValues(np.isfinite(scale))?.indexOf(0) ?? -1;
  if (flaw >= 0) {
    throw new RangeError(
      `${name}: the range of feature ${flaw} is too wide for ${scale.dtype}. Use standardScaler.`,
    );
  }
  return scaler(least.sub(scale.mul(low)), scale);
}
