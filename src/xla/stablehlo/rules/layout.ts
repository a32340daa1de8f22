/** Operations that only move elements, to places that are known beforehand. */
import { range, replaced } from "../../../core/lists.ts";
import type { Shape } from "../../../core/shape.ts";
import type { Tensor } from "../../../core/tensor.ts";
import type { TensorType } from "../../../core/type.ts";
import * as p from "../../../primitives/mod.ts";
import { graphOf, transposeGraph } from "../../../transforms/graph_transforms.ts";
import type { Block, Rule, Value } from "../block.ts";
import { integer, integers } from "../syntax.ts";
import { convert } from "./elementwise.ts";

export function slice(b: Block, x: Value, { starts, steps, shape }: p.SliceParams): Value {
  return b.op("slice", [x], { shape, dtype: x.dtype }, {
    start_indices: integers(starts),
    limit_indices: integers(starts.map((start, i) => start + p.span(shape[i], steps[i]))),
    strides: integers(steps),
  });
}

export function transpose(b: Block, x: Value, axes: readonly number[]): Value {
  const shape = axes.map((axis) => x.shape[axis]);
  return b.op("transpose", [x], { shape, dtype: x.dtype }, { permutation: integers(axes) });
}

export function iota(b: Block, shape: Shape, axis: number): Value {
  return b.op("iota", [], { shape, dtype: "int32" }, { iota_dimension: integer(axis) });
}

/** XLA aborts if it has to divide an axis that one operation both spreads out and crops. */
export const spreadsAndCrops = ({ low, interior }: p.PadParams): boolean =>
  low.some((n, i) => n < 0 && interior[i] > 0);

export function pad(
  b: Block,
  x: Value,
  params: p.PadParams,
  out: Pick<Value, "shape" | "dtype">,
): Value {
  const { low, high, interior, value } = params;
  if (spreadsAndCrops(params)) {
    const starts = low.map((n) => Math.max(-n, 0));
    const longer = { dtype: out.dtype, shape: out.shape.map((n, i) => n + starts[i]) };
    const padded = pad(b, x, { ...params, low: low.map((n) => Math.max(n, 0)) }, longer);
    return slice(b, padded, { starts, steps: starts.map(() => 1), shape: out.shape });
  }
  return b.op("pad", [x, b.full({ shape: [], dtype: x.dtype }, value)], out, {
    edge_padding_low: integers(low),
    edge_padding_high: integers(high),
    interior_padding: integers(interior),
  });
}

const split: Rule<{ sizes: number[]; axis: number }> = (b, [x], { sizes, axis }) => {
  const zeros = x.shape.map(() => 0), steps = x.shape.map(() => 1);
  let end = 0;
  return sizes.map((size) => {
    const starts = replaced(zeros, axis, (end += size) - size);
    return slice(b, x, { starts, steps, shape: replaced(x.shape, axis, size) });
  });
};

/** Up to this size a window is a slice for each of its elements, which XLA fuses. */
const MAX_SLICES = 16;

/** `x` with an axis cut into windows, and the position within a window as a new last axis. */
function windowsAlong(x: Tensor, axis: number, params: p.WindowParams): Tensor {
  const [size, stride, dilation] = [params.window, params.strides, params.dilation]
    .map((ofAxes) => ofAxes[axis]);
  const count = p.windowCount(x.shape[axis], size, stride, dilation);
  if (size > MAX_SLICES) {
    const firsts = p.mul(p.indexAlong([count, size], 0), stride);
    const places = p.add(firsts, p.mul(p.iota(size), dilation));
    const taken = p.gather(p.moveAxis(x, axis, 0), [places], "clamp");
    return p.moveAxis(p.moveAxis(taken, 1, x.ndim), 0, axis);
  }
  const shape = replaced(x.shape, axis, count), steps = replaced(shape.map(() => 1), axis, stride);
  const slices = range(size).map((i) => {
    const starts = replaced(shape.map(() => 0), axis, i * dilation);
    return p.reshape(p.slice(x, { starts, steps, shape }), [...shape, 1]);
  });
  return p.concatenate(slices, x.ndim);
}

function windowsGraph({ shape, dtype }: Pick<Value, "shape" | "dtype">, params: p.WindowParams) {
  const type = { shape, dtype, weakType: false } as TensorType;
  return graphOf([type], ([x]) => [
    range(x.ndim).reduce((cut, axis) => windowsAlong(cut, axis, params), x),
  ]);
}

const overlapAdd: Rule<p.WindowParams> = (b, [x], params, out) =>
  x.shape.includes(0)
    ? b.full(out, 0)
    : b.inline(transposeGraph(windowsGraph(out, params), [true], [true]), [x]);

type Axes = { readonly axes: readonly number[] };

export const LAYOUT: Record<string, Rule> = {
  stopGradient: (_b, [x]) => x,
  broadcast: (b, [x], _, out) => b.broadcast(x, out.shape),
  reshape: (b, [x], _, out) => b.reshape(x, out.shape),
  transpose: (b, [x], { axes }: Axes) => transpose(b, x, axes),
  reverse: (b, [x], { axes }: Axes) => b.op("reverse", [x], x, { dimensions: integers(axes) }),
  iota: (b, _xs, _, out) => convert(b, iota(b, out.shape, 0), out.dtype),
  slice: (b, [x], params: p.SliceParams) => slice(b, x, params),
  pad: (b, [x], params, out) => pad(b, x, params as p.PadParams, out),
  split,
  concatenate: (b, xs, { axis }: { axis: number }, out) =>
    b.op("concatenate", xs, out, { dimension: integer(axis) }),
  windows: (b, [x], params: p.WindowParams) => b.inline(windowsGraph(x, params), [x]),
  overlapAdd,
};
