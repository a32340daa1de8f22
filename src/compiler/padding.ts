/** Lowers the operations that put a value inside a larger array: padding, and adding up windows. */
import { pick, range } from "../core/lists.ts";
import { sameShape, type Shape, sizeOf } from "../core/shape.ts";
import { paddedShape, type PadParams, span, type WindowParams } from "../primitives/mod.ts";
import { bufferFor, type NodeBuilder, type View } from "./nodes.ts";
import { denseIn, orderOf, restored } from "./order.ts";
import { assemble, surround } from "./pieces.ts";
import { permute, slice, type Strided, windows } from "./strides.ts";
import { thresholds } from "./thresholds.ts";

/** An array of `value` under the strides of `whole`, with `x` written over its `part`. */
function embed(b: NodeBuilder, x: View, value: number, whole: Strided, part: Strided): View {
  const { dtype } = x.node, buffer = bufferFor(dtype, whole.shape);
  const filled = b.write(b.literal(value, dtype, whole.shape), buffer);
  const { node } = b.result(buffer, dtype, whole.shape, b.write(x, buffer, part, filled));
  return { ...whole, node };
}

/** A negative `low` or `high` cuts elements off. */
export function pad(b: NodeBuilder, x: View, params: PadParams): View {
  const [low, high] = [params.low, params.high].map((amounts) =>
    amounts.map((n) => Math.max(n, 0))
  );
  const grown = paddedShape(x.shape, { ...params, low, high });
  const steps = params.interior.map((n) => n + 1), order = orderOf(x);
  const layout = denseIn(order, grown);
  const whole = sameShape(grown, x.shape)
    ? x
    : sizeOf(x.shape) >= thresholds.pieced && steps.every((step) => step === 1)
    ? assemble(b, grown, surround(b, { starts: low, value: x }, grown, params.value), order)
    : embed(b, x, params.value, layout, slice(layout, { starts: low, steps, shape: x.shape }));
  const starts = params.low.map((n) => Math.max(-n, 0));
  return slice(whole, { starts, steps: low.map(() => 1), shape: paddedShape(x.shape, params) });
}

export function overlapAdd(b: NodeBuilder, x: View, params: WindowParams, shape: Shape): View {
  const { window, strides, dilation } = params;
  const rank = shape.length, axes = range(rank);
  if (sizeOf(x.shape) === 0) return b.literal(0, x.node.dtype, shape);
  const order = orderOf(permute(x, axes));
  const extents = window.map((n, i) => span(n, dilation[i]));
  if (axes.every((i) => x.shape[i] === 1 || strides[i] >= extents[i])) {
    // No two windows overlap. If they also leave no gap, this only interleaves axes.
    if (sizeOf(x.shape) < sizeOf(shape)) {
      const layout = denseIn(order, shape);
      return embed(b, x, 0, layout, windows(layout, params));
    }
    const interleaved = permute(x, order.flatMap((i) => [i, rank + i]));
    return restored(b.reshape(interleaved, pick(shape, order)), order);
  }
  // Put each window's elements at the position where it starts. Position i then sums element k of
  // whatever starts at i - k · dilation, which is a diagonal of that array, and so a view. Where
  // the elements of a window are all one value, they are put there once.
  const reach = extents.map((n) => n - 1);
  const distinct = window.map((n, i) => x.strides[rank + i] === 0 ? 1 : n);
  const box = {
    starts: [...reach, ...reach.map(() => 0)],
    steps: [...strides, ...strides.map(() => 1)],
    shape: [...x.shape.slice(0, rank), ...distinct],
  };
  const layout = denseIn(
    [...range(rank, 2 * rank), ...order],
    [...shape.map((n, i) => n + reach[i]), ...distinct],
  );
  const spread = embed(b, { ...x, shape: box.shape }, 0, layout, slice(layout, box));
  const diagonals = {
    ...slice(spread, { ...box, shape: [...shape, ...window] }),
    strides: spread.strides.map((stride, i) =>
      i < rank
        ? stride
        : (distinct[i - rank] > 1 ? stride : 0) - dilation[i - rank] * spread.strides[i - rank]
    ),
  };
  return b.reduce(diagonals, "add", range(rank, 2 * rank));
}
