/**
 * Values in pieces. Joining and padding write each piece to its part of a buffer. Arithmetic on the
 * result is done piece by piece instead, so that a stencil of rolls, or a sum of padded gradients,
 * writes one array and not one for each term. A buffer that nothing then reads is dropped.
 */
import type { DType } from "../core/dtype.ts";
import { memo, pick, range, replaced } from "../core/lists.ts";
import { sameShape, type Shape, sizeOf, stridesOf } from "../core/shape.ts";
import type { ElementwiseOp } from "../primitives/mod.ts";
import { bufferFor, isWhole, type Node, type NodeBuilder, type View } from "./nodes.ts";
import { denseIn, isNatural, type Order } from "./order.ts";
import { isCheap, isFull } from "./recompute.ts";
import { compose, isContiguous, permute, slice, type Strided } from "./strides.ts";
import { thresholds } from "./thresholds.ts";

const MAX_PIECES = 12;
/** Costly operations, which take much code, are only written for this many. */
const FEW_PIECES = 4;
/** The most operations that are written again for each piece. */
const MAX_OPERATIONS = 24;

/** A value, and the index in the whole at which it starts. */
export interface Piece {
  readonly starts: readonly number[];
  readonly value: View;
}

interface Box {
  readonly starts: readonly number[];
  readonly shape: Shape;
}

const piecesOf = new WeakMap<Node, readonly Piece[]>();

const boxOf = ({ starts, value: { shape } }: Piece): Box => ({ starts, shape });
export const within = <S extends Strided>(x: S, box: Box): S =>
  slice(x, { ...box, steps: box.shape.map(() => 1) });

/** The array that the pieces make up, laid out in `order`. */
export function assemble(b: NodeBuilder, shape: Shape, all: readonly Piece[], order: Order): View {
  const pieces = all.filter(({ value }) => sizeOf(value.shape) > 0);
  const { dtype } = all[0].value.node, buffer = bufferFor(dtype, shape);
  const layout = denseIn(order, shape);
  const writes = pieces.flatMap((x) => b.write(x.value, buffer, within(layout, boxOf(x))));
  const { node } = b.result(buffer, dtype, shape, writes);
  if (isNatural(order) && sizeOf(shape) >= thresholds.pieced) piecesOf.set(node, pieces);
  return { ...layout, node };
}

/** A transpose of a value in pieces, in row-major order, by writing each piece straight there. */
export function reassemble(b: NodeBuilder, x: View): View | undefined {
  const { shape } = x.node, pieces = piecesOf.get(x.node), units = stridesOf(shape);
  if (!pieces || sizeOf(x.shape) !== sizeOf(shape) || isContiguous(x)) return undefined;
  // The axes of length 1 may have come and gone.
  const long = range(x.shape.length).filter((axis) => x.shape[axis] > 1);
  const axes = long.map((axis) =>
    shape.findIndex((n, i) => n === x.shape[axis] && units[i] === x.strides[axis])
  );
  if (axes.includes(-1) || new Set(axes).size < axes.length) return undefined;
  const turned = pieces.map(({ starts, value }) => ({
    starts: pick(starts, axes),
    value: permute(value, axes),
  }));
  return b.reshape(assemble(b, pick(shape, axes), turned, range(axes.length)), x.shape);
}

/** `inner`, and around it the pieces of one value that fill the rest of `shape`. */
export function surround(b: NodeBuilder, inner: Piece, shape: Shape, value: number): Piece[] {
  const pieces = [inner];
  let starts = shape.map(() => 0);
  inner.starts.forEach((start, axis) => {
    const size = inner.value.shape[axis];
    for (const [from, to] of [[0, start], [start + size, shape[axis]]]) {
      const border = b.literal(value, inner.value.node.dtype, replaced(shape, axis, to - from));
      pieces.push({ starts: replaced(starts, axis, from), value: border });
    }
    [starts, shape] = [replaced(starts, axis, start), replaced(shape, axis, size)];
  });
  return pieces;
}

/** An elementwise operation done piece by piece, if an operand is in pieces and that would pay. */
export function mapPieces(
  b: NodeBuilder,
  op: ElementwiseOp,
  dtype: DType,
  operands: readonly View[],
): View | undefined {
  const { shape } = operands[0];
  const lists = operands.map((x) =>
    sameShape(x.node.shape, shape) && isWhole(x) ? piecesOf.get(x.node) : undefined
  );
  if (!lists.some(Boolean)) return undefined;
  let boxes: Box[] = [{ starts: shape.map(() => 0), shape }];
  for (const list of lists) {
    if (!list) continue;
    if (list.length > MAX_PIECES) return undefined;
    boxes = boxes.flatMap((box) => list.flatMap((piece) => overlap(box, boxOf(piece))));
  }
  const staysWhole = (i: number) => lists[i]?.length === boxes.length && boxes.length <= FEW_PIECES;
  const pays = boxes.length <= MAX_PIECES &&
    operands.every((x, i) =>
      (lists[i]?.map(({ value }) => value) ?? [x]).every((part) => isDivisible(part, staysWhole(i)))
    );
  if (!pays) return undefined;

  const pieces = boxes.map((box): Piece => {
    const copies = new Map<string, View>();
    const args = operands.map((x, i) => {
      const piece = lists[i]?.find((piece) => overlap(box, boxOf(piece)).length > 0);
      const starts = box.starts.map((start, axis) => start - (piece?.starts[axis] ?? 0));
      return only(b, within(piece?.value ?? x, { ...box, starts }), copies);
    });
    return { starts: box.starts, value: b.map(op, dtype, ...args) };
  });
  return assemble(b, shape, pieces, shape.map((_, axis) => axis));
}

function overlap(a: Box, b: Box): Box[] {
  const starts = a.starts.map((start, i) => Math.max(start, b.starts[i]));
  const shape = starts.map((start, i) =>
    Math.min(a.starts[i] + a.shape[i], b.starts[i] + b.shape[i]) - start
  );
  return shape.every((n) => n > 0) ? [{ starts, shape }] : [];
}

/** Whether parts of a value can be had without storing what would have passed in a register. */
function isDivisible(x: View, staysWhole: boolean): boolean {
  const tree = new Set(isFull(x) ? [x.node] : []);
  for (const node of tree) {
    const { kind } = node.work;
    if (kind !== "map" && kind !== "matmul") continue;
    if (!(isCheap(node) || (staysWhole && kind === "map")) || tree.size > MAX_OPERATIONS) {
      return false;
    }
    for (const arg of node.args) if (isFull(arg)) tree.add(arg.node);
  }
  return true;
}

/** The same values, computed for just the elements of this view. */
function only(b: NodeBuilder, x: View, copies: Map<string, View>): View {
  const { work, dtype, args, id } = x.node;
  if (work.kind !== "map" || !isCheap(x.node) || !isFull(x) || isWhole(x)) return x;
  return memo(copies, `${id} ${x.offset} ${x.strides}`, () => {
    const parts = args.map((arg) => compose(x, arg));
    if (!parts.every((part) => part !== undefined)) return x;
    return b.map(work.op, dtype, ...parts.map((part) => only(b, part, copies)));
  });
}
