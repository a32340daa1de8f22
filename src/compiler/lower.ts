/** Each array primitive in terms of views and nodes. No result here is empty. */
import type { Equation, Var } from "../core/graph.ts";
import { range, replaced } from "../core/lists.ts";
import type { Primitive } from "../core/primitive.ts";
import { sizeOf } from "../core/shape.ts";
import * as p from "../primitives/mod.ts";
import { launch } from "./buffer.ts";
import { lowerDot } from "./contraction.ts";
import { lowerConv } from "./convolution.ts";
import { lowerGather, lowerScatter } from "./indexing.ts";
import { bufferFor, isVirtual, type NodeBuilder, placeOf, type View } from "./nodes.ts";
import { orderOf } from "./order.ts";
import { overlapAdd, pad } from "./padding.ts";
import { assemble, mapPieces } from "./pieces.ts";
import type { Kernel } from "./program.ts";
import { barrierP } from "./simplify.ts";
import { broadcast, permute, reverse, slice, windows } from "./strides.ts";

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
  const op = primitive.name as p.ElementwiseOp;
  const operands = inputs.map((x) => broadcast(x, out.shape));
  return [mapPieces(b, op, out.dtype, operands) ?? b.map(op, out.dtype, ...operands)];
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
define(p.convP, (b, [x, kernel], params, { shape }) => lowerConv(b, x, kernel, params, shape));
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

define(p.splitP, (_, [x], { sizes, axis }) => {
  let offset = x.offset;
  return sizes.map((size) => {
    const piece = { ...x, offset, shape: replaced(x.shape, axis, size) };
    offset += size * x.strides[axis];
    return piece;
  });
});

define(p.concatenateP, (b, inputs, { axis }, { shape }) => {
  let start = 0;
  const pieces = inputs.map((value) => {
    const starts = shape.map((_, i) => i === axis ? start : 0);
    start += value.shape[axis];
    return { starts, value };
  });
  return assemble(b, shape, pieces, orderOf(...inputs));
});

define(p.overlapAddP, (b, [x], params) => overlapAdd(b, x, params, params.shape));
define(p.gatherP, (b, [x, ...at], { outOfBounds }) => lowerGather(b, x, at, outOfBounds));
define(p.scatterP, (b, [x, updates, ...at], { op }) => lowerScatter(b, x, updates, at, op));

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
