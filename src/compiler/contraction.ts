/** Matrix products and convolutions. A convolution is a product with the windows of its input. */
import { isFloat } from "../core/dtype.ts";
import { cut, range } from "../core/lists.ts";
import { sizeOf } from "../core/shape.ts";
import { type ConvParams, type DotParams, freeAxes } from "../primitives/mod.ts";
import type { NodeBuilder, View } from "./nodes.ts";
import { permute, repeatAt, windows } from "./strides.ts";

/** Up to this many multiply-adds in a product, packing its operands costs more than it saves. */
const MAX_UNPACKED = 512;
/** A result this small cannot be shared out among cores, so a long sum is shared out instead. */
const SMALL_RESULT = 128 * 256;
const MIN_PART_DEPTH = 768;
const MAX_PARTS = 16;
/** An image with fewer positions than this makes too thin a matrix on its own. */
const MIN_IMAGE_COLUMNS = 64;

export function lowerDot(b: NodeBuilder, x: View, y: View, params: DotParams): View {
  const [left, right] = ([0, 1] as const).map((side) => {
    const operand = side === 0 ? x : y;
    const free = freeAxes(operand.shape.length, params, side);
    return permute(operand, [...params.batch[side], ...free, ...params.contract[side]]);
  });
  return contract(b, left, right, params.batch[0].length, params.contract[0].length);
}

/** `x` is the input after padding. */
export function lowerConv(
  b: NodeBuilder,
  x: View,
  kernel: View,
  { strides, kernelDilation }: ConvParams,
): View {
  const rank = x.shape.length;
  const space = range(3, rank);
  const [images] = x.shape;
  const patches = windows(b.stored(x), {
    window: [1, 1, 1, ...kernel.shape.slice(3)],
    strides: [1, 1, 1, ...strides],
    dilation: [1, 1, 1, ...kernelDilation],
  });
  const depth = [2, ...space.map((axis) => rank + axis)];
  if (sizeOf(patches.shape.slice(3, rank)) >= MIN_IMAGE_COLUMNS) {
    const filters = repeatAt(b.stored(kernel), 0, [images]);
    return contract(b, filters, permute(patches, [0, 1, ...space, ...depth]), 2, depth.length);
  }
  const product = contract(
    b,
    kernel,
    permute(patches, [1, 0, ...space, ...depth]),
    1,
    depth.length,
  );
  return permute(product, [2, 0, 1, ...space]);
}

/** [batch…, rows…, depth…] by [batch…, columns…, depth…] gives [batch…, rows…, columns…]. */
function contract(b: NodeBuilder, left: View, right: View, batch: number, depth: number): View {
  const partsOf = ({ shape }: View) => cut(shape, batch, shape.length - batch - depth);
  const [batchShape, rows, depthShape] = partsOf(left);
  const [, columns] = partsOf(right);
  const [m, n, k] = [rows, columns, depthShape].map(sizeOf);
  const shape = [...batchShape, ...rows, ...columns];
  const { dtype } = left.node;
  if (k === 0) return b.literal(0, dtype, shape);

  if (!isFloat(dtype) || Math.min(m, n, k) === 1 || m * n * k <= MAX_UNPACKED) {
    // With no reuse to exploit, a fused multiply and sum runs at the speed of memory.
    const products = b.map(
      "mul",
      dtype,
      repeatAt(left, batch + rows.length, columns),
      repeatAt(right, batch, rows),
    );
    return b.reduce(products, "add", range(shape.length, shape.length + depth));
  }

  [left, right] = [b.stored(left), b.stored(right)];
  const most = sizeOf(shape) <= SMALL_RESULT
    ? Math.min(MAX_PARTS, Math.floor(k / MIN_PART_DEPTH))
    : 1;
  const outermost = depthShape.findIndex((size) => size > 1);
  const parts = range(2, most + 1).findLast((count) => depthShape[outermost] % count === 0);
  if (!parts) return b.add({ kind: "matmul", batch, depth }, dtype, shape, [left, right]);
  const args = [left, right].map((x) => splitOff(x, x.shape.length - depth + outermost, parts));
  return b.reduce(
    b.add({ kind: "matmul", batch: batch + 1, depth }, dtype, [parts, ...shape], args),
    "add",
    [0],
  );
}

/** Divides an axis into `parts` runs, and puts the choice of run first. */
function splitOff(x: View, axis: number, parts: number): View {
  const length = x.shape[axis] / parts;
  const shape = [parts, ...x.shape.map((n, i) => i === axis ? length : n)];
  return { ...x, shape, strides: [length * x.strides[axis], ...x.strides] };
}
