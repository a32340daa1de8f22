/** A matrix product's outer loops and epilogue, around the shared routines in `gemm/`. */
import type { Axes, Factor, Instruction, Loop, MatmulKernel } from "../../../compiler/mod.ts";
import { bytesOf } from "../../../core/dtype.ts";
import { sizeOf } from "../../../core/shape.ts";
import type { Code } from "../assembler/encoding.ts";
import type { FunctionBuilder, Local } from "../assembler/function.ts";
import { i32 } from "../assembler/instructions.ts";
import {
  DEPTH,
  type Float,
  PACKED_ROWS,
  panelColumns,
  PANELS,
  PRODUCT_STRIDE,
  SCRATCH,
  TABLE_PADDING,
  TASK_ROWS,
  TILE_ROWS,
} from "../gemm/geometry.ts";
import { importMultiply, importPack } from "../gemm/module.ts";
import type { Packing } from "../gemm/pack.ts";
import { threadCount } from "../target.ts";
import { Body, Cursors, cyclesOf } from "./body.ts";
import type { KernelCode, TaskContext } from "./code.ts";
import { byteOffsetOf, digitsOf, plus, smaller, times } from "./integers.ts";

const MULTIPLY_ADDS_PER_NS = 24;
const MIN_TASK_NS = 12_000;

/** The extent of each of `count` nearly equal pieces, as a multiple of `grain`. */
const pieceOf = (size: number, count: number, grain: number): number =>
  grain * Math.ceil(size / count / grain);

/**
 * The rows and columns of a task. Tasks never divide the depth, so each element is summed in the
 * same order however many there are.
 */
function blockOf(
  batches: number,
  m: number,
  n: number,
  width: number,
  nanoseconds: number,
): [number, number] {
  let down = Math.ceil(m / TASK_ROWS);
  let across = Math.ceil(n / (PANELS * width));
  const threads = threadCount();
  const most = nanoseconds / MIN_TASK_NS;
  for (let tasks; (tasks = batches * down * across) < most;) {
    const balanced = tasks >= 8 * threads || (tasks >= 2 * threads && tasks % threads === 0);
    if (threads === 1 || balanced) break;
    if (m / down > n / across && m / down >= 4 * TILE_ROWS) down++;
    else if (n / across >= 2 * width) across++;
    else break;
  }
  return [pieceOf(m, down, TILE_ROWS), pieceOf(n, across, width)];
}

function packingFor(outer: Axes, inner: Axes): Packing {
  if (inner.strides.at(-1) === 1 && inner.shape.length === 1) return "dense";
  const runOf = ({ shape, strides }: Axes) => strides.at(-1) === 1 ? shape.at(-1)! : 0;
  return runOf(outer) > runOf(inner) ? "transposing" : "gathering";
}

export function matmulCode(kernel: MatmulKernel): KernelCode {
  const { left, right } = kernel;
  const dtype = kernel.dtype as Float;
  const bytes = bytesOf(dtype);
  const width = panelColumns(dtype);
  const [batches, m, n, k] = [left.batch, left.free, right.free, left.depth].map(({ shape }) =>
    sizeOf(shape)
  );
  const nanoseconds = batches * m * n * (k / MULTIPLY_ADDS_PER_NS + cyclesOf(kernel) / 12) * bytes /
    4;
  const [taskRows, taskColumns] = blockOf(batches, m, n, width, nanoseconds);
  const grid = [batches, Math.ceil(n / taskColumns), Math.ceil(m / taskRows)];
  const blockDepth = pieceOf(k, Math.ceil(k / DEPTH), 16);

  const emit = ({ f, args, task, scratch }: TaskContext): void => {
    const packLeft = importPack(f.module, dtype, "left", packingFor(left.free, left.depth));
    const packRight = importPack(f.module, dtype, "right", packingFor(right.depth, right.free));
    const at = (offset: number) => plus(scratch, offset);
    const rest = (size: number, start: Code, most: number) =>
      smaller(f, i32.sub(i32.const(size), start), most);
    const table = (offset: number, axes: Axes, start: Local, count: Local) =>
      fillTable(f, at(offset), axes, bytes, start, count);

    const [batch, across, down] = digitsOf(f, task, grid);
    const row = f.let("i32", times(down, taskRows));
    const rows = rest(m, row, taskRows);
    const column = f.let("i32", times(across, taskColumns));
    const columns = rest(n, column, taskColumns);
    const panels = i32.divU(plus(columns, width - 1), i32.const(width));
    const [a, b] = [left, right].map((x: Factor) =>
      f.let(
        "i32",
        i32.add(plus(args[x.arg], x.offset * bytes), byteOffsetOf(f, batch, x.batch, bytes)),
      )
    );
    table(SCRATCH.rowTable, left.free, row, rows);
    table(SCRATCH.columnTable, right.free, column, columns);

    f.forRange(0, k, blockDepth, (done) => {
      const depth = rest(k, done, blockDepth);
      table(SCRATCH.leftDepthTable, left.depth, done, depth);
      table(SCRATCH.rightDepthTable, right.depth, done, depth);
      f.emit(
        packRight(
          at(SCRATCH.right),
          b,
          at(SCRATCH.rightDepthTable),
          depth,
          at(SCRATCH.columnTable),
          columns,
        ),
      );
      f.forRange(0, rows, PACKED_ROWS, (first) => {
        const height = smaller(f, i32.sub(rows, first), PACKED_ROWS);
        const rowTable = i32.add(at(SCRATCH.rowTable), times(first, 4));
        // With one block of depth, a strip of the product is finished at once and its room reused.
        const product = f.let(
          "i32",
          i32.add(at(SCRATCH.product), times(first, k > blockDepth ? PRODUCT_STRIDE : 0)),
        );
        f.emit(packLeft(at(SCRATCH.left), a, rowTable, height, at(SCRATCH.leftDepthTable), depth));
        f.emit(
          importMultiply(f.module, dtype)(
            at(SCRATCH.left),
            at(SCRATCH.right),
            product,
            panels,
            depth,
            done,
            height,
          ),
        );
        f.if(i32.eq(i32.add(done, depth), i32.const(k)), () => {
          const firstRow = f.let("i32", i32.add(times(batch, m), i32.add(row, first)));
          emitEpilogue(f, kernel, args, { product, firstRow, height, column, columns });
        });
      });
    });
  };
  return { tasks: sizeOf(grid), nanoseconds, emit };
}

/** Writes the byte offsets of `count` indices from `start`. */
function fillTable(
  f: FunctionBuilder,
  table: Code,
  axes: Axes,
  bytes: number,
  start: Local,
  count: Local,
): void {
  const last = f.let("i32", plus(count, -1));
  f.forRange(0, [plus(count, TABLE_PADDING)], 1, (i) => {
    const index = f.let("i32", i32.add(start, smaller(f, i, last)));
    f.emit(i32.store(i32.add(table, times(i, 4)), byteOffsetOf(f, index, axes, bytes)));
  });
}

/** A finished part of the product, in scratch, and where in the whole it belongs. */
type Strip = Record<"product" | "firstRow" | "height" | "column" | "columns", Local>;

/** Runs the kernel's body on the strip while that is still in cache. */
function emitEpilogue(
  f: FunctionBuilder,
  kernel: MatmulKernel,
  args: readonly Code[],
  strip: Strip,
): void {
  const { shape, stores } = kernel, axis = shape.length - 1;
  // To the body, the row of the strip is one more argument.
  const access = { arg: args.length, offset: 0, strides: shape.map((_, i) => Number(i === axis)) };
  const instructions = kernel.body.map((x): Instruction =>
    x.op === "product" ? { op: "load", dtype: x.dtype, access } : x
  );
  const loop: Loop = { shape, stores, body: instructions };
  const body = new Body(f, loop, axis);
  const rowStart = f.let("i32", i32.sub(strip.product, times(strip.column, bytesOf(kernel.dtype))));
  f.forRange(0, strip.height, 1, (r) => {
    const digits = digitsOf(f, f.let("i32", i32.add(strip.firstRow, r)), shape.slice(0, axis));
    const start = Cursors.start(f, loop, [...args, i32.add(rowStart, times(r, PRODUCT_STRIDE))]);
    const row = [...digits, strip.column].reduce(
      (cursors, index, i) => cursors.moved(i, index),
      start,
    ).settled();
    const known = body.invariants(row);
    body.sweep(
      i32.const(0),
      strip.columns,
      (i, count) => body.run(row.moved(axis, i), count, known),
    );
  });
}
