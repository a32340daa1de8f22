/**
 * N-dimensional convolution. Groups have an axis of their own, so that both gradients and every
 * batched form are this same primitive:
 *
 *     input [batch, group, in, …space] ⋆ kernel [group, out, in, …window] → [batch, group, out, …]
 */
import { bind1, definePrimitive } from "../core/interpreter.ts";
import { range } from "../core/lists.ts";
import { Linear, type Primitive } from "../core/primitive.ts";
import type { Tensor } from "../core/tensor.ts";
import { showType, type TensorType } from "../core/type.ts";
import { addTangents, commonDType } from "./elementwise.ts";
import { mapAll, moveAxis, reshape, reverse, transpose } from "./layout.ts";
import { checkCombiner } from "./reduction.ts";
import { type PadParams, span } from "./slicing.ts";
import { windowCount } from "./window.ts";

/** One entry for each spatial axis. Padding may be negative. */
export interface ConvParams {
  readonly strides: readonly number[];
  readonly low: readonly number[];
  readonly high: readonly number[];
  readonly inputDilation: readonly number[];
  readonly kernelDilation: readonly number[];
}

export const convP: Primitive<ConvParams> = definePrimitive("conv", {
  type([x, w], { strides, low, high, inputDilation, kernelDilation }) {
    const [batch, groups, channels, ...space] = x.shape;
    const [kernelGroups, out, ins, ...window] = w.shape;
    if (groups !== kernelGroups || channels !== ins || space.length !== window.length) {
      throw new TypeError(`conv: the kernel ${showType(w)} does not fit the input ${showType(x)}.`);
    }
    checkCombiner("conv", "mul", x);
    const positions = space.map((n, i) =>
      windowCount(
        low[i] + span(n, inputDilation[i]) + high[i],
        window[i],
        strides[i],
        kernelDilation[i],
      )
    );
    const dtype = commonDType("conv", [x, w]);
    return { shape: [batch, groups, out, ...positions], dtype, weakType: x.weakType && w.weakType };
  },
  jvp: ([x, w], [tx, tw], out, params) =>
    out.size === 0 ? null : addTangents(tx && conv(tx, w, params), tw && conv(x, tw, params)),
  transpose: (ct, [x, w], params) =>
    x instanceof Linear
      ? [inputCotangent(ct, x, w as Tensor, params), null]
      : [null, kernelCotangent(ct, x, w, params)],
  batch(batch, params) {
    const { values, mapped, size } = batch;
    if (!mapped[1]) {
      const out = conv(mergeAxes(values[0], 0), values[1], params);
      return reshape(out, [size, values[0].shape[1], ...out.shape.slice(1)]);
    }
    // Each example has a kernel of its own, so the examples become groups.
    const [x, w] = mapAll(batch);
    const out = conv(mergeAxes(moveAxis(x, 0, 1), 1), mergeAxes(w, 0), params);
    return moveAxis(reshape(out, [out.shape[0], size, w.shape[1], ...out.shape.slice(2)]), 1, 0);
  },
});

export function conv(x: Tensor, kernel: Tensor, params: ConvParams): Tensor {
  return bind1(convP, [x, kernel], params);
}

/** The padding of a convolution's input, dilation included, for all of its axes. */
export function convPadding({ low, high, inputDilation }: ConvParams): PadParams {
  const interior = [0, 0, 0, ...inputDilation.map((n) => n - 1)];
  return { low: [0, 0, 0, ...low], high: [0, 0, 0, ...high], interior, value: 0 };
}

/** Joins `axis` with the one after it. */
function mergeAxes(x: Tensor, axis: number): Tensor {
  const shape = [...x.shape];
  shape.splice(axis, 2, shape[axis] * shape[axis + 1]);
  return reshape(x, shape);
}

const lead = (x: Tensor, axes: number[]): Tensor => transpose(x, [...axes, ...range(3, x.ndim)]);
const spans = (x: TensorType, steps: readonly number[]) =>
  steps.map((step, i) => span(x.shape[3 + i], step));

/** Convolves the cotangent, spread out by the stride, with the flipped kernel. */
function inputCotangent(ct: Tensor, x: TensorType, w: Tensor, params: ConvParams): Tensor {
  const { strides, low, inputDilation, kernelDilation } = params;
  const [input, window] = [spans(x, inputDilation), spans(w, kernelDilation)];
  return conv(ct, reverse(lead(w, [0, 2, 1]), range(3, w.ndim)), {
    strides: inputDilation,
    low: low.map((n, i) => window[i] - 1 - n),
    high: spans(ct, strides).map((output, i) => input[i] + low[i] - output),
    inputDilation: strides,
    kernelDilation,
  });
}

/** Convolves the input with the cotangent, summing over the batch instead of the channels. */
function kernelCotangent(ct: Tensor, x: Tensor, w: TensorType, params: ConvParams): Tensor {
  const { strides, low, inputDilation, kernelDilation } = params;
  const [input, window] = [spans(x, inputDilation), spans(w, kernelDilation)];
  const product = conv(lead(x, [2, 1, 0]), lead(ct, [1, 2, 0]), {
    strides: kernelDilation,
    low,
    high: spans(ct, strides).map((output, i) => output + window[i] - 1 - input[i] - low[i]),
    inputDilation,
    kernelDilation: strides,
  });
  return lead(product, [1, 2, 0]);
}
