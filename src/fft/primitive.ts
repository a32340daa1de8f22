/** The discrete Fourier transform, as StableHLO's `fft`. It is linear, and its matrix is symmetric. */
import { complexOf, type DType, realOf } from "../core/dtype.ts";
import type { Graph } from "../core/graph.ts";
import { bind1, definePrimitive } from "../core/interpreter.ts";
import { range } from "../core/lists.ts";
import { LruCache } from "../core/lru.ts";
import type { Primitive } from "../core/primitive.ts";
import { paramsKey } from "../core/print.ts";
import { type Shape, sizeOf } from "../core/shape.ts";
import type { Tensor } from "../core/tensor.ts";
import type { TensorType } from "../core/type.ts";
import * as p from "../primitives/mod.ts";
import type { Parts } from "../transforms/complex/functions.ts";
import { graphOf } from "../transforms/graph_transforms.ts";
import { exchanged, transform } from "./passes.ts";
import { inverseRealTransform, realTransform } from "./real.ts";

/** The inverses divide by the number of points. The real ones keep half of the last axis. */
export type FftKind = "fft" | "ifft" | "rfft" | "irfft";

/** `shape` and `dtype` are the operand's. */
export interface FftParams {
  readonly kind: FftKind;
  readonly shape: Shape;
  readonly dtype: DType;
  /** The signal's length along each of the last axes, which are the ones transformed. */
  readonly lengths: Shape;
}

function resultType({ kind, shape, dtype, lengths }: FftParams): TensorType {
  const n = lengths.at(-1)!, last = kind === "rfft" ? Math.floor(n / 2) + 1 : n;
  return {
    shape: [...shape.slice(0, -1), last],
    dtype: kind === "irfft" ? realOf(dtype) : complexOf(dtype),
    weakType: false,
  };
}

/** How many of n frequencies each one that a real transform keeps stands for: itself, and its mirror. */
export function multiplicity(n: number, dtype: DType): Tensor {
  const k = p.iota(Math.floor(n / 2) + 1);
  return p.add(p.convert(p.and(p.gt(k, 0), p.lt(k, Math.ceil(n / 2))), realOf(dtype)), 1);
}

function cotangent(ct: Tensor, { kind, dtype, lengths }: FftParams): Tensor {
  if (kind === "fft" || kind === "ifft") return fft(ct, kind, lengths);
  const shares = p.div(multiplicity(lengths.at(-1)!, dtype), sizeOf(lengths));
  return kind === "rfft"
    ? fft(p.scaled(p.conj(ct), p.div(1, shares)), "irfft", lengths)
    : p.scaled(p.conj(fft(ct, "rfft", lengths)), shares);
}

function compute(x: Tensor, params: FftParams): Tensor {
  const { kind, lengths } = params;
  if (x.size === 0) return p.full(resultType(params), 0);
  const axes = range(x.ndim - lengths.length, kind.endsWith("rfft") ? x.ndim - 1 : x.ndim);
  let z: Parts = kind === "rfft" ? realTransform(x) : [p.real(x), p.imag(x)];
  for (const axis of axes) {
    z = kind.startsWith("i")
      ? exchanged(transform(exchanged(z), axis, 1 / x.shape[axis]))
      : transform(z, axis);
  }
  return kind === "irfft" ? inverseRealTransform(z, lengths.at(-1)!) : p.complex(...z);
}

/** A body holds tables about as long as its transform, so that is what it weighs. */
const bodies = /* @__PURE__ */ new LruCache<string, Graph>(
  2 ** 23,
  ({ inputs: [x] }) => Math.max(x.shape.at(-1)!, 2 ** 16),
);

function body(params: FftParams): Graph {
  const key = paramsKey(params), type = { ...params, weakType: false };
  return bodies.get(key) ?? bodies.add(key, graphOf([type], ([x]) => [compute(x, params)]));
}

export const fftP: Primitive<FftParams> = /* @__PURE__ */ Object.assign(
  /* @__PURE__ */ definePrimitive<FftParams>("fft", {
    type: (_, params) => resultType(params),
    jvp: "linear",
    transpose: (ct, _, params) => [cotangent(ct, params)],
    batch: ({ values: [x] }, { kind, lengths }) => fft(x, kind, lengths),
  }),
  { body },
);

/** `x` is complex, or for "rfft" a float, and its last axes have the sizes that `lengths` call for. */
export function fft(x: Tensor, kind: FftKind, lengths: Shape): Tensor {
  return bind1(fftP, [x], { kind, shape: x.shape, dtype: x.dtype, lengths: [...lengths] });
}
