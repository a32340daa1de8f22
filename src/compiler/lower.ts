/** Each array primitive in terms of views and nodes. No result here is empty. */
import type { Equation, Var } from "../core/graph.ts";
import { range, replaced } from "../core/lists.ts";
import type { Primitive } from "../core/primitive.ts";
import { sameShape, type Shape, sizeOf, stridesOf } from "../core/shape.ts";
import * as p from "../primitives/mod.ts";
import { launch } from "./buffer.ts";
import { lowerConv, lowerDot } from "./contraction.ts";
import { bufferFor, isVirtual, type NodeBuilder, placeOf, type View } from "./nodes.ts";
import type { Kernel } from "./program.ts";
import { barrierP } from "./simplify.ts";
import {
  broadcast,
  dense,
  permute,
  repeatAt,
  reverse,
  slice,
  type Strided,
  windows,
} from "./strides.ts";

type Lowering<P> = (b: NodeBuilder, inputs: View[], params: P, out: Var) => View | View[];

const lowerings = new Map<unknown, Lowering<never>>();

function define<P>(primitive: Primitive<P>, lowering: Lowering<P>): void {
  lowerings.set(primitive, lowering);
}

export function lowerOperation(
  b: NodeBuilder,
  { primitive, params, outputs }: Equation,
  inputs: View[],
): View[] {
  const [out] = outputs;
  const lowering = lowerings.get(primitive) as Lowering<unknown> | undefined;
  if (lowering) return [lowering(b, inputs, params, out)].flat();
  return [
    b.map(
      primitive.name as p.ElementwiseOp,
      out.dtype,
      ...inputs.map((x) => broadcast(x, out.shape)),
    ),
  ];
}

define(p.stopGradientP, (_, [x]) => x);
define(p.broadcastP, (_, [x], { shape }) => broadcast(x, shape));
define(p.transposeP, (_, [x], { axes }) => permute(x, axes));
define(p.reverseP, (_, [x], { axes }) => reverse(x, axes));
define(p.sliceP, (_, [x], params) => slice(x, params));
define(p.windowsP, (_, [x], params) => windows(x, params));
define(p.reshapeP, (b, [x], { shape }) => b.reshape(x, shape));
define(
  p.iotaP,
  (b, _, { length, dtype }) =>
    b.map("convert", dtype, b.add({ kind: "index" }, "int32", [length], [])),
);
define(p.reduceP, (b, [x], { op, axes }) => b.reduce(x, op, axes));
define(
  p.reduceWindowP,
  (b, [x], params) =>
    b.reduce(windows(x, params), params.op, range(x.shape.length, 2 * x.shape.length)),
);
define(p.dotP, (b, [x, y], params) => lowerDot(b, x, y, params));
define(
  p.convP,
  (b, [x, kernel], params) => lowerConv(b, pad(b, x, p.convPadding(params)), kernel, params),
);
define(p.padP, (b, [x], params) => pad(b, x, params));

define(
  barrierP,
  (b, [x]) =>
    isVirtual(x.node)
      ? x
      : { ...x, node: b.borrowed(x.node.buffer, x.node.dtype, x.shape, [x.node]).node },
);

define(p.integerPowP, (b, [x], { exponent }, { dtype, shape }) => {
  let power = b.literal(1, dtype, shape);
  for (let n = Math.abs(exponent); n > 0; n = Math.floor(n / 2), x = b.map("mul", dtype, x, x)) {
    if (n % 2 === 1) power = b.map("mul", dtype, power, x);
  }
  return exponent < 0 ? b.map("div", dtype, b.literal(1, dtype, shape), power) : power;
});

/** Consecutive pieces of `whole` along an axis. */
function piecesOf<S extends Strided>(whole: S, sizes: readonly number[], axis: number): S[] {
  let offset = whole.offset;
  return sizes.map((size) => {
    const piece = { ...whole, offset, shape: replaced(whole.shape, axis, size) };
    offset += size * whole.strides[axis];
    return piece;
  });
}

define(p.splitP, (_, [x], { sizes, axis }) => piecesOf(x, sizes, axis));

define(p.concatenateP, (b, inputs, { axis }, { dtype, shape }) => {
  const buffer = bufferFor(dtype, shape);
  const pieces = piecesOf(dense(shape), inputs.map((x) => x.shape[axis]), axis);
  return b.result(buffer, dtype, shape, inputs.flatMap((x, i) => b.write(x, buffer, pieces[i])));
});

/** An array of `value`, with `x` written over the part that `where` picks. */
function embed(
  b: NodeBuilder,
  x: View,
  shape: Shape,
  value: number,
  where: (whole: Strided) => Strided,
): View {
  const { dtype } = x.node, buffer = bufferFor(dtype, shape);
  const filled = b.write(b.literal(value, dtype, shape), buffer);
  return b.result(buffer, dtype, shape, b.write(x, buffer, where(dense(shape)), filled));
}

/** A negative `low` or `high` cuts elements off. */
function pad(b: NodeBuilder, x: View, params: p.PadParams): View {
  const [low, high] = [params.low, params.high].map((amounts) =>
    amounts.map((n) => Math.max(n, 0))
  );
  const grown = p.paddedShape(x.shape, { ...params, low, high });
  const box = { starts: low, steps: params.interior.map((n) => n + 1), shape: x.shape };
  const whole = sameShape(grown, x.shape)
    ? x
    : embed(b, x, grown, params.value, (all) => slice(all, box));
  const starts = params.low.map((n) => Math.max(-n, 0));
  return slice(whole, { starts, steps: low.map(() => 1), shape: p.paddedShape(x.shape, params) });
}

define(p.overlapAddP, (b, [x], params, { dtype }) => {
  const { shape, window, strides, dilation } = params;
  const rank = shape.length;
  const axes = range(rank);
  if (sizeOf(x.shape) === 0) return b.literal(0, dtype, shape);
  const extents = window.map((n, i) => p.span(n, dilation[i]));
  if (axes.every((i) => x.shape[i] === 1 || strides[i] >= extents[i])) {
    // No two windows overlap. If they also leave no gap, this only interleaves axes.
    if (sizeOf(x.shape) < sizeOf(shape)) {
      return embed(b, x, shape, 0, (whole) => windows(whole, params));
    }
    return b.reshape(permute(x, axes.flatMap((i) => [i, rank + i])), shape);
  }
  // Put each window's elements at the position where it starts. Position i then sums element k of
  // whatever starts at i - k · dilation, which is a diagonal of that array, and so a view.
  const reach = extents.map((n) => n - 1);
  const box = {
    starts: [...reach, ...reach.map(() => 0)],
    steps: [...strides, ...strides.map(() => 1)],
    shape: x.shape,
  };
  const spread = embed(
    b,
    x,
    [...shape.map((n, i) => n + reach[i]), ...window],
    0,
    (whole) => slice(whole, box),
  );
  const diagonals = {
    ...slice(spread, { ...box, shape: [...shape, ...window] }),
    strides: spread.strides.map((stride, i) =>
      i < rank ? stride : stride - dilation[i - rank] * spread.strides[i - rank]
    ),
  };
  return b.reduce(diagonals, "add", range(rank, 2 * rank));
});

/** Σ index · stride with each index clamped into `shape`, and whether none had to be. */
function locate(
  b: NodeBuilder,
  indices: View[],
  shape: Shape,
  strides: readonly number[],
): [View, View] {
  const nearest = indices.map((index, i) =>
    b.map("min", "int32", b.map("max", "int32", index, 0), shape[i] - 1)
  );
  return [
    nearest.map((index, i) => b.map("mul", "int32", index, strides[i])).reduce((x, y) =>
      b.map("add", "int32", x, y)
    ),
    nearest.map((index, i) => b.map("eq", "bool", index, indices[i])).reduce((x, y) =>
      b.map("and", "bool", x, y)
    ),
  ];
}

define(p.gatherP, (b, [x, ...indices], { outOfBounds }, { dtype, shape }) => {
  if (sizeOf(x.shape) === 0) return b.literal(0, dtype, shape);
  const source = b.stored(x), rank = indices[0].shape.length;
  const [shift, inBounds] = locate(b, indices, x.shape, source.strides).map((v) =>
    repeatAt(v, rank, shape.slice(rank))
  );
  const firstRow = permute(source, range(indices.length, x.shape.length));
  const rows = b.map("gather", dtype, repeatAt(firstRow, 0, indices[0].shape), shift);
  return outOfBounds === "clamp" ? rows : b.map("select", dtype, inBounds, rows, 0);
});

define(p.scatterP, (b, [x, updates, ...indices], { op }, { dtype, shape }) => {
  const count = sizeOf(indices[0].shape);
  const leading = shape.slice(0, indices.length);
  if (count === 0) return x;
  const [row, inBounds] = locate(b, indices, leading, stridesOf(leading));
  const args = [b.map("select", "int32", inBounds, row, -1), updates].map((v) => b.contiguous(v));
  const targetRows = sizeOf(leading);
  const buffer = bufferFor(dtype, shape);
  const kernel: Kernel = {
    kind: "scatter",
    op,
    dtype,
    count,
    targetRows,
    width: sizeOf(shape) / targetRows,
  };
  const step = launch(kernel, [...args.map(placeOf), buffer.at()], b.origins);
  return b.result(buffer, dtype, shape, [b.opaque([step], args, b.write(x, buffer))]);
});

/** A kernel that reads `x` and writes its result, with further buffers of that size to work in. */
function transform(
  b: NodeBuilder,
  kernel: Kernel,
  x: View,
  { dtype, shape }: Var,
  workspaces = 0,
): View {
  const source = b.contiguous(x);
  const buffers = range(1 + workspaces).map(() => bufferFor(dtype, shape));
  const step = launch(
    kernel,
    [placeOf(source), ...buffers.map((buffer) => buffer.at())],
    b.origins,
  );
  return b.result(buffers[0], dtype, shape, [b.opaque([step], [source])]);
}

define(p.cumulativeP, (b, [x], { op, axis, reverse }, out) => {
  const [outer, inner] = [x.shape.slice(0, axis), x.shape.slice(axis + 1)].map(sizeOf);
  return transform(
    b,
    { kind: "cumulative", op, dtype: out.dtype, outer, length: x.shape[axis], inner, reverse },
    x,
    out,
  );
});

define(p.argsortP, (b, [x], _, out) => {
  const length = x.shape.at(-1)!;
  return transform(
    b,
    { kind: "sort", dtype: x.node.dtype, rows: sizeOf(x.shape) / length, length },
    x,
    out,
    1,
  );
});
