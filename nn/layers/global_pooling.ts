/** Pooling over whole axes. */
import type { Tensor } from "../../mod.ts";
import * as np from "../../src/numpy/mod.ts";
import { noMoreArguments } from "../../src/core/options.ts";
import { asFloat, show, withDefaults } from "../arguments.ts";
import { refuseDecoding } from "./call.ts";
import { builtIn } from "./layer.ts";
import { spaceOf, timeOfPooling } from "./sliding.ts";
import { maskOnly, place, type Steps } from "./steps.ts";
import type { Layer } from "./types.ts";

/** What to pool over. */
export interface GlobalPoolOptions {
  /** One axis of a batch: 1 is the time of `[batch, time, features]`. The default is all after 1. */
  readonly axis?: number;
}

function globalPool(
  name: string,
  options: GlobalPoolOptions,
  reduce: (x: Tensor, axes: number[], steps?: Steps) => Tensor,
): Layer<null, null> {
  const { axis } = withDefaults(name, options, { axis: undefined });
  const axesOf = (x: Tensor) => {
    if (axis === undefined) return spaceOf(name, x).map((_, i) => i + 2);
    const found = axis < 0 ? axis + x.ndim : axis;
    if (Number.isInteger(found) && found > 0 && found < x.ndim) return [found];
    throw new RangeError(`${name}: ${show(x)} has no axis ${axis} to pool. Axis 0 is the batch.`);
  };
  return builtIn(name, axis === undefined ? [] : [{ axis }], {
    anyRank: true,
    apply(_, x, padded, call) {
      const axes = axesOf(x);
      const steps = axis === undefined
        ? timeOfPooling(name, x, padded)
        : place(name, x, padded, axes[0]);
      if (!steps) return [reduce(x, axes), maskOnly(padded)];
      if (!axes.includes(steps.axis)) {
        return [reduce(x, axes), steps.on(steps.axis - axes.filter((a) => a < steps.axis).length)];
      }
      refuseDecoding(name, call);
      return [reduce(asFloat(x), axes, steps), undefined];
    },
  });
}

/**
 * The mean of each channel: `[channels, ...space]` becomes `[channels]`. Padding is left out.
 *
 * @example
 * ```ts
 * import { np } from "@pullback/pullback";
 * import * as nn from "@pullback/pullback/nn";
 *
 * const x = np.array([[[1], [3], [99]]]); // [batch, time, features]
 * console.log(nn.globalAvgPool({ axis: 1 }).apply(null, x, { lengths: [2] })); // [[2]]
 * ```
 */
export function globalAvgPool(options: GlobalPoolOptions = {}): Layer<null, null> {
  noMoreArguments("globalAvgPool", arguments, 1);
  return globalPool("globalAvgPool", options, (x, axes, steps) => {
    if (!steps) return np.mean(x, axes);
    return steps.fill(x).sum(axes).div(np.maximum(steps.fill(np.onesLike(x)).sum(axes), 1));
  });
}

/** The greatest value of each channel, or 0 for a sequence with no real step. */
export function globalMaxPool(options: GlobalPoolOptions = {}): Layer<null, null> {
  noMoreArguments("globalMaxPool", arguments, 1);
  return globalPool("globalMaxPool", options, (x, axes, steps) => {
    if (!steps) return np.max(x, axes);
    return np.where(np.any(steps.against(x.ndim), axes), np.max(steps.fill(x, -Infinity), axes), 0);
  });
}
