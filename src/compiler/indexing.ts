/** Lowers reading and writing at computed positions. */
import { pick, range } from "../core/lists.ts";
import { type Shape, sizeOf, stridesOf } from "../core/shape.ts";
import type { OutOfBounds, ScatterOp } from "../primitives/mod.ts";
import { launch } from "./buffer.ts";
import { bufferFor, type NodeBuilder, placeOf, type View } from "./nodes.ts";
import { memoryOrder, restored, sharedOrder } from "./order.ts";
import type { Kernel } from "./program.ts";
import { isCheap, isFull } from "./recompute.ts";
import { broadcast, compose, permute, repeatAt } from "./strides.ts";

/** A gather of at most this share of an array reads that array's operands instead. */
const SPARSE = 1 / 8;
const MAX_PUSHED = 3;

const clamped = (b: NodeBuilder, indices: View[], shape: Shape): View[] =>
  indices.map((index, i) => b.map("min", "int32", b.map("max", "int32", index, 0), shape[i] - 1));

/** Σ index · stride */
const positionOf = (b: NodeBuilder, indices: View[], strides: readonly number[]): View =>
  indices.map((index, i) => b.map("mul", "int32", index, strides[i]))
    .reduce((x, y) => b.map("add", "int32", x, y));

const allEqual = (b: NodeBuilder, these: View[], those: View[]): View =>
  these.map((index, i) => b.map("eq", "bool", index, those[i]))
    .reduce((x, y) => b.map("and", "bool", x, y));

export function lowerGather(b: NodeBuilder, x: View, indices: View[], mode: OutOfBounds): View {
  const { dtype } = x.node, outer = indices[0].shape, inner = x.shape.slice(indices.length);
  if (sizeOf(x.shape) === 0) return b.literal(0, dtype, [...outer, ...inner]);
  const nearest = clamped(b, indices, x.shape);
  const sparse = sizeOf(outer) * sizeOf(inner) <= SPARSE * sizeOf(x.shape);
  const rows = gather(b, x, nearest, sparse ? MAX_PUSHED : 0);
  if (mode === "clamp") return rows;
  const inBounds = repeatAt(allEqual(b, nearest, indices), outer.length, inner);
  return b.map("select", dtype, inBounds, rows, 0);
}

/** The indices are in bounds. It passes through up to `depth` elementwise operations. */
function gather(b: NodeBuilder, x: View, indices: View[], depth: number): View {
  const { work, dtype, args } = x.node;
  const outer = indices[0].shape, inner = x.shape.slice(indices.length);
  if (work.kind === "literal") return b.literal(work.value, dtype, [...outer, ...inner]);
  const isEpilogue = args.some(({ node }) => node.work.kind === "matmul");
  if (depth > 0 && work.kind === "map" && isCheap(x.node) && isFull(x) && !isEpilogue) {
    const operands = args.map((arg) => compose(x, arg));
    if (operands.every((operand) => operand !== undefined)) {
      return b.map(work.op, dtype, ...operands.map((y) => gather(b, y, indices, depth - 1)));
    }
  }
  const source = b.stored(x);
  const shift = repeatAt(positionOf(b, indices, source.strides), outer.length, inner);
  const firstRow = repeatAt(permute(source, range(indices.length, x.shape.length)), 0, outer);
  // The axes of the indices take the place in memory of the axes that they index.
  const step = Math.max(...source.strides.slice(0, indices.length).map(Math.abs));
  const strides = firstRow.strides.map((stride, i) => i < outer.length ? step : stride);
  const order = memoryOrder({ shape: firstRow.shape, strides });
  const operands = [firstRow, shift].map((y) => permute(y, order));
  return restored(b.add({ kind: "map", op: "gather" }, dtype, operands[0].shape, operands), order);
}

export function lowerScatter(
  b: NodeBuilder,
  x: View,
  updates: View,
  indices: View[],
  op: ScatterOp,
): View {
  const outer = indices[0].shape, indexed = indices.length;
  if (sizeOf(outer) === 0) return x;
  const order = sharedOrder([x]);
  if (!order || sizeOf(updates.shape) > sizeOf(x.shape)) return scatter(b, x, updates, indices, op);

  // To leave `x` as it lies, every axis that comes before an indexed one in memory gets an index.
  const leading = order.slice(0, order.findLastIndex((axis) => axis < indexed) + 1);
  const added = leading.filter((axis) => axis >= indexed), sizes = pick(x.shape, added);
  const all = leading.map((axis) => {
    if (axis < indexed) return repeatAt(indices[axis], outer.length, sizes);
    const counter = b.add({ kind: "index" }, "int32", [x.shape[axis]], []);
    const later = sizes.slice(added.indexOf(axis) + 1);
    return broadcast(repeatAt(counter, 1, later), [...outer, ...sizes]);
  });
  const rest = order.filter((axis) => axis >= indexed).map((axis) => axis - indexed + outer.length);
  const moved = permute(updates, [...range(outer.length), ...rest]);
  return restored(scatter(b, permute(x, order), moved, all, op), order);
}

function scatter(b: NodeBuilder, x: View, updates: View, indices: View[], op: ScatterOp): View {
  const { shape, node: { dtype } } = x, leading = shape.slice(0, indices.length);
  const nearest = clamped(b, indices, leading), row = positionOf(b, nearest, stridesOf(leading));
  const args = [b.map("select", "int32", allEqual(b, nearest, indices), row, -1), updates]
    .map((v) => b.contiguous(v));
  const targetRows = sizeOf(leading), buffer = bufferFor(dtype, shape);
  const [count, width] = [sizeOf(indices[0].shape), sizeOf(shape) / targetRows];
  const kernel: Kernel = { kind: "scatter", op, dtype, count, targetRows, width };
  const step = launch(kernel, [...args.map(placeOf), buffer.at()], b.origins);
  return b.result(buffer, dtype, shape, [b.opaque([step], args, b.write(x, buffer))]);
}
