import { repeated } from "../core/lists.ts";
import { checkOptions, noMoreArguments } from "../core/options.ts";
import { type Shape, sizeOf } from "../core/shape.ts";
import type { Tensor, TensorLike } from "../core/tensor.ts";
import { describe } from "../core/type.ts";
import { add, maximum, minimum, multiply } from "../numpy/arithmetic.ts";
import { asTensor } from "../numpy/promotion.ts";
import * as p from "../primitives/mod.ts";
import { type Padding, perAxis, resolvePadding } from "./geometry.ts";
import { fillValue, padWith } from "./slicing.ts";

/** How a window's elements are combined: a function of two tensors, or the name of a common one. */
export type WindowReducer = "add" | "mul" | "max" | "min" | ((a: Tensor, b: Tensor) => Tensor);

/** The dilations of a windowed reduction. */
export interface ReduceWindowOptions {
  /** The distance between the operand's elements once padding is put between them. */
  readonly baseDilation?: readonly number[];
  /** The distance between a window's elements. */
  readonly windowDilation?: readonly number[];
}

const COMBINERS = /* @__PURE__ */ new Map<unknown, p.Combiner>([
  [add, "add"],
  [multiply, "mul"],
  [maximum, "max"],
  [minimum, "min"],
  ...(["add", "mul", "max", "min"] as const).map((op) => [op, op] as const),
]);

/**
 * Reduces each sliding window, as pooling does. `window`, `strides` and `padding` have an entry for
 * every axis. `init` should leave values unchanged under `computation`: 0 for a sum, -∞ for a maximum.
 * `np.add`, `np.multiply`, `np.maximum` and `np.minimum` run as one operation. Any other elementwise
 * function is traced once for each element of the window.
 *
 * @example
 * ```ts
 * import { lax, np } from "@pullback/pullback";
 *
 * console.log(lax.reduceWindow(np.array([1, 5, 2, 3]), -Infinity, np.maximum, [2], [2], "VALID"));
 * // [5. 3.]
 * ```
 */
export function reduceWindow(
  operand: Tensor,
  init: TensorLike,
  computation: WindowReducer,
  window: Shape,
  strides?: readonly number[],
  padding: Padding = "VALID",
  options?: ReduceWindowOptions,
): Tensor {
  noMoreArguments("reduceWindow", arguments, 7);
  const name = "reduceWindow";
  const x = asTensor(name, operand);
  const op = COMBINERS.get(computation);
  const { baseDilation, windowDilation } = checkOptions(name, options, [
    "baseDilation",
    "windowDilation",
  ]);
  const params = {
    window: perAxis(name, "the window", window ?? [], x.ndim),
    strides: perAxis(name, "the strides", strides, x.ndim),
    dilation: perAxis(name, "windowDilation", windowDilation, x.ndim),
  };
  const amounts = {
    ...resolvePadding(name, padding, x.shape, params.window, params.strides, params.dilation),
    interior: perAxis(name, "baseDilation", baseDilation, x.ndim).map((n) => n - 1),
  };
  const start = fillValue(name, "init", init, x);
  if (op) {
    const value = p.identityOf(op, x.dtype);
    const reduced = p.reduceWindow(p.pad(x, { ...amounts, value }), op, params);
    return start === value ? reduced : p[op](reduced, start);
  }
  if (typeof computation !== "function") {
    throw new TypeError(
      `${name}: the computation must be a function such as np.add, or "add", "mul", "max" or ` +
        `"min", not ${describe(computation)}.`,
    );
  }
  const all = p.windows(padWith(x, start, amounts), params);
  const size = sizeOf(params.window);
  const shape = all.shape.slice(0, x.ndim);
  return p.split(p.reshape(all, [...shape, size]), repeated(1, size), x.ndim).reduce(
    (total, element) => computation(total, p.reshape(element, shape)),
    p.broadcastTo(p.pair(x, start)[1], shape),
  );
}
