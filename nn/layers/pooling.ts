/** Layers that shrink or enlarge the spatial axes of `[batch, channels, ...space]`. */
import { lax, np, type Shape, type Tensor } from "../../mod.ts";
import { asFloat, checkChoice, product, sameShape, show, withDefaults } from "../arguments.ts";
import { builtIn, expectInput, type Layer } from "./layer.ts";
import {
  checkGeometry,
  type Padding,
  type Pads,
  padsOf,
  type PerAxis,
  perAxis,
} from "./windows.ts";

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

function spaceOf(name: string, x: Tensor): Shape {
  expectInput(name, x, x.ndim > 2, "[batch, channels, ...space]");
  return x.shape.slice(2);
}

function pooling(
  name: string,
  args: unknown[],
  { window, strides, padding }: Required<PoolOptions> & { window: PerAxis },
  reduce: (x: Tensor, windows: Windows) => Tensor,
): Layer<null, null> {
  checkGeometry(name, { window, strides }, padding);
  return builtIn(name, args, {
    apply(_, x) {
      const space = spaceOf(name, x);
      const sizes = perAxis(name, "the window", window, space);
      const steps = perAxis(name, "strides", strides, space);
      const pads: Pads = [[0, 0], [0, 0], ...padsOf(name, padding, space, sizes, steps)];
      return reduce(asFloat(x), { sizes: [1, 1, ...sizes], strides: [1, 1, ...steps], pads });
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
  const settings = withDefaults("maxPool", options, placement(window));
  return pooling("maxPool", [window, settings], { window, ...settings }, greatest);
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
  const settings = withDefaults("avgPool", options, {
    ...placement(window),
    countIncludePad: true,
  });
  return pooling("avgPool", [window, settings], { window, ...settings }, (x, windows) => {
    const counts = settings.countIncludePad
      ? product(windows.sizes)
      : total(np.onesLike(x.slice(":1", ":1")), windows);
    return total(x, windows).div(counts);
  });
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

function globalPool(name: string, reduce: (x: Tensor, axes: number[]) => Tensor) {
  return builtIn(name, [], { apply: (_, x) => reduce(x, spaceOf(name, x).map((_, i) => i + 2)) });
}

/** The mean of each channel: `[channels, ...space]` becomes `[channels]`. */
export function globalAvgPool(): Layer<null, null> {
  return globalPool("globalAvgPool", np.mean);
}

/** The greatest value of each channel: `[channels, ...space]` becomes `[channels]`. */
export function globalMaxPool(): Layer<null, null> {
  return globalPool("globalMaxPool", np.max);
}

/** How to fill in the new elements. */
export interface UpsampleOptions {
  /** The default is "nearest". "linear" is bilinear for images, as in `jax.image.resize`. */
  readonly method?: "nearest" | "linear";
}

/** Each element becomes `factor` of them, blended with the neighbour on the side where each lies. */
function interpolate(x: Tensor, factor: number, axis: number): Tensor {
  const cut = (range: string) => x.slice(...new Array<string>(axis).fill(":"), range);
  const before = np.concatenate([cut(":1"), cut(":-1")], axis);
  const after = np.concatenate([cut("1:"), cut("-1:")], axis);
  const phases = Array.from({ length: factor }, (_, i) => {
    const offset = (i + 0.5) / factor - 0.5;
    const share = Math.abs(offset);
    return share === 0 ? x : x.mul(1 - share).add((offset < 0 ? before : after).mul(share));
  });
  return np.stack(phases, axis + 1).reshape(x.shape.map((n, i) => i === axis ? n * factor : n));
}

/** Multiplies each spatial size by a whole number. */
export function upsample(factor: PerAxis, options: UpsampleOptions = {}): Layer<null, null> {
  const name = "upsample";
  const { method } = withDefaults(name, options, { method: "nearest" as const });
  checkGeometry(name, { factor });
  checkChoice(name, "method", method, ["nearest", "linear"]);
  return builtIn(name, [factor, { method }], {
    apply: (_, x) =>
      perAxis(name, "the factor", factor, spaceOf(name, x)).reduce(
        (y, times, i) =>
          method === "linear" ? interpolate(y, times, i + 2) : np.repeat(y, times, i + 2),
        x,
      ),
  });
}
