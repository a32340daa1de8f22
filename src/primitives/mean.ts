/** Means, and the scaling that keeps other totals in range, when a plain sum would overflow. */
import { realOf } from "../core/dtype.ts";
import type { Graph } from "../core/graph.ts";
import { bind1, definePrimitive } from "../core/interpreter.ts";
import { omit, pick } from "../core/lists.ts";
import { LruCache } from "../core/lru.ts";
import type { Primitive } from "../core/primitive.ts";
import { type Shape, sizeOf } from "../core/shape.ts";
import { traceToGraph } from "../core/staging.ts";
import type { Tensor } from "../core/tensor.ts";
import { showType, type TensorType, typeLike } from "../core/type.ts";
import { abs, div, floor, max, min, mul } from "./arithmetic.ts";
import { eachPart } from "./complex.ts";
import { bitcast, convertLike, stopGradient } from "./conversion.ts";
import type { Operand } from "./elementwise.ts";
import { broadcastTo, shifted } from "./layout.ts";
import { and, lt, select } from "./logic.ts";
import { keepAxes, reduce } from "./reduction.ts";
import { log, pow } from "./transcendental.ts";

/** No tensor has so many elements that their sum can overflow once they are scaled by this. */
export const SHRINK = 2 ** -32;

/**
 * The sum over `count`. Shrinking every element would lose the tiny ones, so both sums are taken,
 * which compiles to one pass.
 */
export function sumOver(x: Tensor, axes: readonly number[], count: Operand): Tensor {
  return eachPart(x, (part) => {
    const plain = div(reduce(part, "add", axes), count);
    const shrunk = div(reduce(mul(part, SHRINK), "add", axes), count);
    return select(lt(abs(plain), Infinity), plain, div(shrunk, SHRINK));
  });
}

/** `shape` and `dtype` are the operand's. */
interface MeanParams extends Pick<TensorType, "shape" | "dtype"> {
  readonly axes: readonly number[];
}

const bodies = /* @__PURE__ */ new LruCache<string, Graph>(256);

const countOf = (shape: Shape, axes: readonly number[]): number => sizeOf(pick(shape, axes));

/** A primitive only so that derivatives see one linear operation, and not `sumOver`'s choice. */
export const meanP: Primitive<MeanParams> = Object.assign(
  definePrimitive<MeanParams>("mean", {
    type: ([x], { axes }) => typeLike(x, omit(x.shape, axes)),
    jvp: (_, [t], _out, { axes }) => mean(t!, axes),
    transpose: (ct, [{ shape }], { axes }) => [
      broadcastTo(keepAxes(div(ct, countOf(shape, axes)), shape, axes), shape),
    ],
    batch: ({ values: [x] }, { axes }) => mean(x, shifted(axes)),
  }),
  { body },
);

function body(params: MeanParams): Graph {
  const { shape, axes } = params, key = showType(params) + axes;
  const type = { ...params, weakType: false };
  const trace = () =>
    traceToGraph("mean", [type], ([x]) => [sumOver(x, axes, countOf(shape, axes))]);
  return bodies.get(key) ?? bodies.add(key, trace().graph);
}

/** The mean of a float or complex tensor. */
export function mean(x: Tensor, axes: readonly number[]): Tensor {
  // A weak mean is left as plain operations, which can be done again in float64.
  if (x.weakType) return sumOver(x, axes, countOf(x.shape, axes));
  const params = (part: Tensor) => ({ shape: part.shape, dtype: part.dtype, axes: [...axes] });
  return eachPart(x, (part) => bind1(meanP, [part], params(part)));
}

/**
 * The power of two that brings the largest magnitude along `axes` near 1, with those axes kept.
 * Scaling by it is exact. Its logarithm stays in `exponents`, by default far enough from the ends of
 * the dtype to leave room for derivatives.
 */
export function scaleOf(x: Tensor, axes: readonly number[], exponents?: readonly number[]): Tensor {
  const single = realOf(x.dtype) === "float32";
  const [least, most] = exponents ?? (single ? [-96, 96] : [-960, 960]);
  const largest = keepAxes(reduce(abs(stopGradient(x)), "max", axes), x.shape, axes);
  const bounded = min(max(largest, 2 ** -most), 2 ** -least);
  const unit = single
    ? bitcast(and(bitcast(bounded, "int32"), 0x7f800000), "float32")
    : pow(2, floor(mul(log(bounded), Math.LOG2E)));
  return convertLike(div(1, unit), largest);
}

/** `x` times a real factor. */
export function scaled(x: Tensor, factor: Tensor): Tensor {
  return eachPart(x, (part) => mul(part, factor));
}
