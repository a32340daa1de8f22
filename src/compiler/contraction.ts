/** Matrix products: as a kernel of their own, or as a multiplication and a sum. */
import { isFloat } from "../core/dtype.ts";
import { cut, omit, pick, range } from "../core/lists.ts";
import { sizeOf } from "../core/shape.ts";
import { type DotParams, freeAxes } from "../primitives/mod.ts";
import { isVirtual, type NodeBuilder, type View } from "./nodes.ts";
import { memoryOrder, type Order, orderOf, restored } from "./order.ts";
import { broadcast, isContiguous, permute, repeatAt, repeats } from "./strides.ts";
import { symmetricProduct } from "./symmetric.ts";

/** Up to this many multiply-adds in a product, packing its operands costs more than it saves. */
const MAX_UNPACKED = 512;
/** A result this small cannot be shared out among cores, so a long sum is shared out instead. */
const SMALL_RESULT = 128 * 256;
const MIN_PART_DEPTH = 768;
const MAX_PARTS = 16;
/** A vector times a matrix in memory is a sum of its rows, which the kernel does well if they are wide. */
const MIN_WIDE = 16;
/** With so few rows or columns, the other factor is best read once, along its depth, as it lies. */
const MAX_THIN = 4;
const MIN_REUSE = 8;

export function lowerDot(b: NodeBuilder, x: View, y: View, params: DotParams): View {
  const [left, right] = ([0, 1] as const).map((side) => {
    const operand = side === 0 ? x : y;
    const free = freeAxes(operand.shape.length, params, side);
    return permute(operand, [...params.batch[side], ...free, ...params.contract[side]]);
  });
  const [batch, depth] = [params.batch[0].length, params.contract[0].length];
  const multiply = (x: View, y: View) => contract(b, x, y, batch, depth);
  const isMatrix = left.shape.length === batch + 1 + depth;
  return (isMatrix && symmetricProduct(b, left, right, batch, multiply)) || multiply(left, right);
}

/** [batch…, rows…, depth…] by [batch…, columns…, depth…] gives [batch…, rows…, columns…]. */
export function contract(
  b: NodeBuilder,
  left: View,
  right: View,
  batch: number,
  depth: number,
): View {
  [left, right] = inDepthOrder(left, right, depth);
  const partsOf = ({ shape }: View) => cut(shape, batch, shape.length - batch - depth);
  const [batchShape, rows, depthShape] = partsOf(left);
  const [, columns] = partsOf(right);
  const [m, n, k] = [rows, columns, depthShape].map(sizeOf);
  const shape = [...batchShape, ...rows, ...columns];
  const { dtype } = left.node;
  if (k === 0) return b.literal(0, dtype, shape);

  const hasKernel = isFloat(dtype) && m * n * k > MAX_UNPACKED;
  const takesVectors = hasKernel && b.options.vectorProducts && k >= MIN_WIDE;
  if (takesVectors && n === 1 && m >= MIN_WIDE && left.node.work.kind === "opaque") {
    // A matrix times a column has the same elements as that row times the matrix's transpose.
    return b.reshape(contract(b, right, left, batch, depth), shape);
  }
  const columnAxes = range(batch, batch + columns.length);
  const hasDenseRows = () => isContiguous(permute(right, columnAxes));
  if ((m > 1 ? hasKernel : takesVectors) && n > 1 && !hasDenseRows() && !repeats(right, Infinity)) {
    // What never changes is laid out once, as the kernel likes to read it.
    const order = [...omit(range(right.shape.length), columnAxes), ...columnAxes];
    const turned = permute(right, order), isReused = b.isInvariant(right) && !b.isInvariant(left);
    const copy = b.options.constants.copy(b, turned) ?? (isReused ? b.copy(turned) : turned);
    right = restored(copy, order);
  }
  const addsRows = takesVectors && n >= MIN_WIDE && right.node.work.kind === "opaque" &&
    hasDenseRows();
  const larger = m > n ? left : right, rank = larger.shape.length;
  const isThin = b.options.vectorProducts && Math.min(m, n) <= MAX_THIN &&
    isContiguous(permute(larger, range(rank - depth, rank)));
  if (!hasKernel || isThin || (Math.min(m, n, k) === 1 && !addsRows)) {
    // With little reuse to exploit, a fused multiply and sum runs at the speed of memory.
    const factors = [repeatAt(left, batch + rows.length, columns), repeatAt(right, batch, rows)];
    const order = orderOf(...factors);
    const products = b.map("mul", dtype, ...factors.map((x) => alongside(b, x, order)));
    return b.reduce(products, "add", range(shape.length, shape.length + depth), true);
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

/** `x`, or if it is read many times over, a copy that lies in `order` and so loads by vectors. */
function alongside(b: NodeBuilder, x: View, order: Order): View {
  const turned = permute(x, order), shape = turned.shape.map((n, i) => turned.strides[i] ? n : 1);
  const last = turned.shape.findLastIndex((n) => n > 1), distinct = { ...turned, shape };
  const pays = shape[last] >= 4 && Math.abs(turned.strides[last]) > 1 && !isVirtual(x.node) &&
    MIN_REUSE * sizeOf(shape) <= sizeOf(x.shape);
  if (!pays) return x;
  const copy = b.options.constants.copy(b, distinct) ?? b.copy(distinct);
  return restored(broadcast(copy, turned.shape), order);
}

/** The operands, with the axes of the sum in the order that the larger one has them in memory. */
function inDepthOrder(left: View, right: View, depth: number): View[] {
  const axesOf = ({ shape }: View) => range(shape.length - depth, shape.length);
  const larger = sizeOf(left.shape) >= sizeOf(right.shape) ? left : right;
  const order = memoryOrder(permute(larger, axesOf(larger)));
  return [left, right].map((x) =>
    permute(x, [...range(x.shape.length - depth), ...pick(axesOf(x), order)])
  );
}

/** Divides an axis into `parts` runs, and puts the choice of run first. */
function splitOff(x: View, axis: number, parts: number): View {
  const length = x.shape[axis] / parts;
  const shape = [parts, ...x.shape.map((n, i) => i === axis ? length : n)];
  return { ...x, shape, strides: [length * x.strides[axis], ...x.strides] };
}
