/** Layers that shrink the spatial axes of `[batch, channels, ...space]`. */
import type { Shape, Tensor } from "../../mod.ts";
import * as lax from "../../src/lax/mod.ts";
import * as np from "../../src/numpy/mod.ts";
import { noMoreArguments } from "../../src/core/options.ts";
import { asFloat, product, sameShape, show, withDefaults } from "../arguments.ts";
import { refuseDecoding } from "./call.ts";
import { builtIn } from "./layer.ts";
import { slide, spaceOf, timeOfPooling } from "./sliding.ts";
import { maskOnly } from "./steps.ts";
import type { Layer } from "./types.ts";
import { checkGeometry, type Padding, type Pads, type PerAxis, perAxis } from "./windows.ts";

/** How the windows of a pooling layer are placed. */
export interface PoolOptions {
  /** The step between windows. The default is the window's size. */
  readonly strides?: PerAxis;
  /** The default is "VALID". */
  readonly padding?: Padding;
}

/** Windows over every axis, with those of the batch and the channels one element wide. */
interface Windows {
  readonly sizes: Shape;
  readonly strides: Shape;
  readonly pads: Pads;
}

function pooling(
  name: string,
  args: unknown[],
  { window, strides, padding, padValue }: Required<CustomPoolOptions> & { window: PerAxis },
  reduce: (x: Tensor, windows: Windows, ones: () => Tensor) => Tensor,
): Layer<null, null> {
  checkGeometry(name, { window, strides }, padding);
  return builtIn(name, args, {
    anyRank: true,
    apply(_, input, padded, call) {
      const x = asFloat(input), space = spaceOf(name, x);
      const geometry = {
        padding,
        window: perAxis(name, "the window", window, space),
        strides: perAxis(name, "strides", strides, space),
      };
      const found = timeOfPooling(name, x, padded);
      const steps = found?.axis === 1 ? undefined : found;
      if (steps) refuseDecoding(name, call);
      const path = slide(name, x, steps, geometry, padValue);
      const y = reduce(path.x, {
        sizes: [1, 1, ...geometry.window],
        strides: [1, 1, ...geometry.strides],
        pads: [[0, 0], [0, 0], ...path.pads],
      }, () => slide(name, np.onesLike(x.slice(steps ? ":" : ":1", ":1")), steps, geometry, 0).x);
      return [path.steps?.calm(y) ?? y, path.steps ?? found ?? maskOnly(padded)];
    },
  });
}

const placement = (window: PerAxis) => ({ strides: window, padding: "VALID" as const });

/**
 * The greatest value in each window.
 *
 * @example
 * ```ts
 * import * as nn from "@pullback/pullback/nn";
 *
 * console.log(nn.maxPool(2).outputShape([32, 28, 28])); // [32, 14, 14]
 * ```
 */
export function maxPool(window: PerAxis, options: PoolOptions = {}): Layer<null, null> {
  noMoreArguments("maxPool", arguments, 2);
  const settings = withDefaults("maxPool", options, placement(window));
  return pooling(
    "maxPool",
    [window, settings],
    { window, ...settings, padValue: -Infinity },
    greatest,
  );
}

function greatest(x: Tensor, { sizes, strides, pads }: Windows): Tensor {
  return lax.reduceWindow(x, -Infinity, lax.max, sizes, strides, pads);
}

function total(x: Tensor, { sizes, strides, pads }: Windows): Tensor {
  return lax.reduceWindow(x, 0, lax.add, sizes, strides, pads);
}

/** The settings of average pooling. */
export interface AvgPoolOptions extends PoolOptions {
  /** Whether padding counts as zeros in the mean, or is left out. The default is true. */
  readonly countIncludePad?: boolean;
}

/** The mean of each window. */
export function avgPool(window: PerAxis, options: AvgPoolOptions = {}): Layer<null, null> {
  noMoreArguments("avgPool", arguments, 2);
  const settings = withDefaults("avgPool", options, {
    ...placement(window),
    countIncludePad: true,
  });
  return pooling(
    "avgPool",
    [window, settings],
    { window, ...settings, padValue: 0 },
    (x, windows, ones) => {
      const counts = settings.countIncludePad
        ? product(windows.sizes)
        : np.maximum(total(ones(), windows), 1);
      return total(x, windows).div(counts);
    },
  );
}

/** The settings of your own pooling. */
export interface CustomPoolOptions extends PoolOptions {
  /** What the padding holds. The default is 0. */
  readonly padValue?: number;
}

/** Each window's elements along a new last axis, in row-major order. */
function unfold(x: Tensor, { sizes, strides }: Windows): Tensor {
  const rank = x.ndim;
  for (let axis = 2; axis < rank; axis++) {
    const lastStart = x.shape[axis] - sizes[axis];
    const whole = new Array<string>(axis).fill(":");
    const shifts = Array.from(
      { length: sizes[axis] },
      (_, i) => x.slice(...whole, `${i}:${i + lastStart + 1}:${strides[axis]}`),
    );
    x = np.stack(shifts, -1);
  }
  return x.reshape([...x.shape.slice(0, rank), product(sizes)]);
}

/**
 * Pools with your own function. It gets the elements of each window along the last axis, and must
 * reduce that axis.
 *
 * @example
 * ```ts
 * import { np } from "@pullback/pullback";
 * import * as nn from "@pullback/pullback/nn";
 *
 * const l2Pool = nn.pool((windows) => np.sqrt(np.square(windows).sum(-1)), 2);
 * console.log(l2Pool.apply(null, np.array([[[3, 4, 5, 12]]]))); // [[[5 13]]]
 * ```
 */
export function pool(
  reduce: (windows: Tensor) => Tensor,
  window: PerAxis,
  options: CustomPoolOptions = {},
): Layer<null, null> {
  noMoreArguments("pool", arguments, 3);
  if (typeof reduce !== "function") {
    throw new TypeError(`pool: expected a function of the windows first, not ${show(reduce)}.`);
  }
  const settings = withDefaults("pool", options, { ...placement(window), padValue: 0 });
  return pooling("pool", [reduce, window, settings], { window, ...settings }, (x, windows) => {
    const all = unfold(np.pad(x, windows.pads, { constantValues: settings.padValue }), windows);
    const y = reduce(all);
    if (y?.shape && sameShape(y.shape, all.shape.slice(0, -1))) return y;
    throw new TypeError(
      `pool: the function must reduce the last axis of ${show(all)}, but returned ${show(y)}.`,
    );
  });
}
