/** Operations that `np` has in another form, as `jax.lax` spells them. */
import { range, replaced } from "../core/lists.ts";
import { checkOptions, noMoreArguments } from "../core/options.ts";
import { sameShape, type Shape } from "../core/shape.ts";
import type { Tensor, TensorLike } from "../core/tensor.ts";
import { showType } from "../core/type.ts";
import { fft as transform, type FftKind } from "../fft/primitive.ts";
import { checkChoice, checkWhole, toAxes, toAxis, toShape } from "../numpy/arguments.ts";
import { product, PRODUCT_OPTIONS, type ProductOptions } from "../numpy/products.ts";
import {
  asTensor,
  cast,
  complexKind,
  promote,
  toFloat,
  toReal,
  withRank,
} from "../numpy/promotion.ts";
import * as p from "../primitives/mod.ts";

/** `onTrue` where the boolean `which` holds, and `onFalse` elsewhere. */
export function select(which: TensorLike, onTrue: TensorLike, onFalse: TensorLike): Tensor {
  noMoreArguments("select", arguments, 3);
  const [x, y] = promote("select", onTrue, onFalse);
  return p.select(asTensor("select", which), x, y);
}

/** Axes of the left operand, and the axes of the right one that they are paired with. */
export type PairedAxes = readonly [readonly number[], readonly number[]];

/**
 * The general product. The result has the batch axes, then the other axes of `x`, then those of `y`.
 *
 * @example
 * ```ts
 * import { lax, np } from "@pullback/pullback";
 *
 * const scores = lax.dotGeneral(np.ones([8, 5, 3]), np.ones([8, 7, 3]), [[[2], [2]], [[0], [0]]]);
 * console.log(scores.shape); // [ 8, 5, 7 ]
 * ```
 */
export function dotGeneral(
  x: Tensor,
  y: Tensor,
  axes: readonly [contract: PairedAxes, batch: PairedAxes],
  options?: ProductOptions,
): Tensor {
  noMoreArguments("dotGeneral", arguments, 4);
  const name = "dotGeneral", asked = checkOptions(name, options, PRODUCT_OPTIONS);
  const isPair = (pair: unknown): pair is unknown[][] =>
    Array.isArray(pair) && pair.length === 2 && pair.every(Array.isArray);
  if (!isPair(axes) || !axes.every((pair) => isPair(pair) && pair[0].length === pair[1].length)) {
    throw new TypeError(
      `${name}: the axes must be [[xContract, yContract], [xBatch, yBatch]], with lists that pair ` +
        `up, but got ${JSON.stringify(axes)}.`,
    );
  }
  const [contract, batch] = axes, count = contract[0].length;
  const [left, right] = [x, y].map((v, side) =>
    toAxes(name, [...contract[side], ...batch[side]], asTensor(name, v).ndim)
  );
  return product(name, [x, y], asked, (a, b) =>
    p.dot(a, b, {
      contract: [left.slice(0, count), right.slice(0, count)],
      batch: [left.slice(count), right.slice(count)],
    }));
}

/**
 * The `k` greatest elements along an axis, the last by default, in descending order, and their indices. Of equal
 * elements the first comes first.
 *
 * @example
 * ```ts
 * import { lax, np } from "@pullback/pullback";
 *
 * console.log(lax.topK(np.array([3, 9, 4]), 2)); // [ [9. 4.], [1 2] ]
 * ```
 */
export function topK(
  operand: Tensor,
  k: number,
  axis?: number | { readonly axis?: number },
): [values: Tensor, indices: Tensor] {
  noMoreArguments("topK", arguments, 3);
  const given = typeof axis === "number" ? axis : checkOptions("topK", axis, ["axis"]).axis;
  const whole = toReal("topK", withRank("topK", operand, 1));
  const last = whole.ndim - 1, along = toAxis("topK", given ?? -1, whole.ndim);
  const x = p.moveAxis(whole, along, last);
  const n = x.shape[last];
  if (checkWhole("topK", "k", k, 0) > n) {
    throw new RangeError(
      `topK: k is ${k}, but axis ${along} of ${showType(whole)} has only ${n} elements.`,
    );
  }
  // A stable ascending sort, read from its end, would put the last of equal elements first.
  const order = p.argsort(p.reverse(x, [last]));
  const indices = p.sub(n - 1, p.reverse(p.sliceAxis(order, last, n - k, n), [last]));
  const rows = range(last).map((axis) =>
    p.broadcastTo(p.indexAlong(indices.shape, axis), indices.shape)
  );
  const values = p.gather(x, [...rows, indices], "clamp");
  return [p.moveAxis(values, last, along), p.moveAxis(indices, last, along)];
}

/** The direction of a running total. */
export interface CumulativeOptions {
  /** Whether to run from the last element to the first. */
  readonly reverse?: boolean;
}

function running(
  name: string,
  op: p.Combiner,
  operand: Tensor,
  axis: number,
  options?: CumulativeOptions,
): Tensor {
  const x = asTensor(name, operand);
  const { reverse = false } = checkOptions(name, options, ["reverse"]);
  return p.cumulative(x, op, toAxis(name, axis, x.ndim), reverse);
}

/** Running sums along an axis. */
export function cumsum(x: Tensor, axis: number = 0, options?: CumulativeOptions): Tensor {
  noMoreArguments("cumsum", arguments, 3);
  return running("cumsum", "add", x, axis, options);
}

/** Running products along an axis. */
export function cumprod(x: Tensor, axis: number = 0, options?: CumulativeOptions): Tensor {
  noMoreArguments("cumprod", arguments, 3);
  return running("cumprod", "mul", x, axis, options);
}

/** Running maxima along an axis. */
export function cummax(x: Tensor, axis: number = 0, options?: CumulativeOptions): Tensor {
  noMoreArguments("cummax", arguments, 3);
  return running("cummax", "max", x, axis, options);
}

/** Running minima along an axis. */
export function cummin(x: Tensor, axis: number = 0, options?: CumulativeOptions): Tensor {
  noMoreArguments("cummin", arguments, 3);
  return running("cummin", "min", x, axis, options);
}

/** Which transform. The inverses divide by the number of points. */
export type FftType = "fft" | "ifft" | "rfft" | "irfft" | "FFT" | "IFFT" | "RFFT" | "IRFFT";

/** The Fourier transform along the last axes, whose signal has these `lengths`. Unlike `np.fft`, it never pads. */
export function fft(operand: Tensor, type: FftType, lengths: Shape): Tensor {
  noMoreArguments("fft", arguments, 3);
  const kinds = ["fft", "ifft", "rfft", "irfft"] as const;
  const kind = checkChoice("fft", "the type", String(type).toLowerCase() as FftKind, kinds);
  const x = kind === "rfft" ? toFloat("fft", operand) : asTensor("fft", operand);
  const sizes = toShape("fft", lengths), last = sizes.length - 1;
  const needed = kind === "irfft" ? replaced(sizes, last, (sizes[last] >> 1) + 1) : sizes;
  if (last < 0 || sizes.includes(0) || !sameShape(x.shape.slice(-sizes.length), needed)) {
    throw new TypeError(`fft: the lengths [${sizes}] do not suit the last axes of ${showType(x)}.`);
  }
  return transform(kind === "rfft" ? x : cast(x, complexKind(x)), kind, sizes);
}
