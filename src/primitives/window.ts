/** Sliding windows, and reductions over them. Padding is a separate step. */
import { bind1, definePrimitive } from "../core/interpreter.ts";
import { range } from "../core/lists.ts";
import type { Primitive } from "../core/primitive.ts";
import { type Shape, sizeOf } from "../core/shape.ts";
import type { Tensor } from "../core/tensor.ts";
import { typeLike } from "../core/type.ts";
import { iota, reshape } from "./layout.ts";
import { eq, select } from "./logic.ts";
import { checkCombiner, type Combiner, keepAxes, reduce, reduceP } from "./reduction.ts";
import { span } from "./slicing.ts";

/** One entry for each axis. */
export interface WindowParams {
  readonly window: Shape;
  readonly strides: readonly number[];
  readonly dilation: readonly number[];
}

/** How many windows fit along an axis. */
export function windowCount(
  length: number,
  size: number,
  stride: number,
  dilation: number,
): number {
  return Math.max(0, Math.floor((length - span(size, dilation)) / stride) + 1);
}

/** How many windows fit along each axis. */
export function windowCounts(shape: Shape, { window, strides, dilation }: WindowParams): Shape {
  return shape.map((n, i) => windowCount(n, window[i], strides[i], dilation[i]));
}

function perExample({ window, strides, dilation }: WindowParams): WindowParams {
  return { window: [1, ...window], strides: [1, ...strides], dilation: [1, ...dilation] };
}

export const windowsP: Primitive<WindowParams> = definePrimitive("windows", {
  type: ([x], params) => typeLike(x, [...windowCounts(x.shape, params), ...params.window]),
  jvp: "linear",
  transpose: (ct, [{ shape }], params) => [bind1(overlapAddP, [ct], { ...params, shape })],
  batch({ values: [x] }, params) {
    const all = windows(x, perExample(params));
    return reshape(all, [...all.shape.slice(0, x.ndim), ...params.window]);
  },
});

/** Every window of `x`: first the axes that say which window, then the axes within it. */
export function windows(x: Tensor, params: WindowParams): Tensor {
  return bind1(windowsP, [x], params);
}

/** The transpose of `windows`: adds each window back where it came from, in `shape`. */
export const overlapAddP: Primitive<WindowParams & { shape: Shape }> = definePrimitive(
  "overlapAdd",
  {
    type: ([x], { shape }) => typeLike(x, shape),
    jvp: "linear",
    transpose: (
      ct,
      _,
      { window, strides, dilation },
    ) => [windows(ct, { window, strides, dilation })],
    batch({ values: [x], size }, params) {
      const all = reshape(x, [...x.shape.slice(0, params.shape.length + 1), 1, ...params.window]);
      return bind1(overlapAddP, [all], { ...perExample(params), shape: [size, ...params.shape] });
    },
  },
);

export const reduceWindowP: Primitive<WindowParams & { op: Combiner }> = definePrimitive(
  "reduceWindow",
  {
    type([x], params) {
      checkCombiner("reduceWindow", params.op, x);
      return typeLike(x, windowCounts(x.shape, params));
    },
    jvp([x], [t], out, { op, ...params }) {
      const within = range(x.ndim, 2 * x.ndim);
      const tangents = windows(t!, params);
      if (op === "add") return reduce(tangents, op, within);
      const values = windows(x, params);
      if (op === "mul") return reduceP.jvp([values], [tangents], { op, axes: within })[1][0];
      // Unlike `reduce`, and as in JAX, the first of tied elements takes the whole derivative.
      const count = sizeOf(params.window);
      const position = reshape(iota(count), params.window);
      const won = eq(values, keepAxes(out, values.shape, within));
      const first = reduce(select(won, position, count - 1), "min", within);
      const chosen = eq(position, keepAxes(first, values.shape, within));
      return reduce(select(chosen, tangents, 0), "add", within);
    },
    batch: ({ values: [x] }, params) => reduceWindow(x, params.op, perExample(params)),
  },
);

export function reduceWindow(x: Tensor, op: Combiner, params: WindowParams): Tensor {
  return bind1(reduceWindowP, [x], { ...params, op });
}
