/** A matrix product's tasks, around the blocks of `gemm/`. */
import type { MatmulKernel } from "../../../compiler/mod.ts";
import { bytesOf } from "../../../core/dtype.ts";
import { sizeOf } from "../../../core/shape.ts";
import type { Local } from "../assembler/function.ts";
import { i32 } from "../assembler/instructions.ts";
import { BlockProduct } from "../gemm/block.ts";
import { type Float, TASK_ROW_BYTES, TASK_ROWS, TILE_ROWS } from "../gemm/geometry.ts";
import { type Method, methodFor, pieceOf } from "../gemm/method.ts";
import { threadCount } from "../target.ts";
import { cyclesOf } from "./body.ts";
import { emitTask, type KernelCode, type TaskContext } from "./code.ts";
import { epilogueOf } from "./epilogue.ts";
import { byteOffsetOf, digitsOf, plus, smaller, times } from "./integers.ts";

const MIN_TASK_NS = 10_000;
/** What the epilogue pays for each element to read a product that was made transposed. */
const TRANSPOSING_NS = 0.4;
/** Whole tiles, and also whole vectors for an epilogue that runs along the rows. */
const ROW_GRAIN = 2 * TILE_ROWS;
const WIDE_ROW_GRAIN = 4 * ROW_GRAIN;

/**
 * The rows and columns of a task. Tasks never divide the depth, so each element is summed in the
 * same order however many there are.
 */
function blockOf(
  batches: number,
  method: Method,
  nanoseconds: number,
  threads: number,
  rowGrain: number,
): [number, number] {
  const [m, n] = [method.left, method.right].map(({ free }) => sizeOf(free.shape));
  const bytes = bytesOf(method.dtype), width = (method.native ? 64 : 32) / bytes;
  let down = Math.ceil(m / TASK_ROWS);
  let across = Math.ceil(n * bytes / TASK_ROW_BYTES);
  const most = nanoseconds / MIN_TASK_NS;
  // Each cut across the rows packs the right factor again, and natively nothing else is packed.
  const leastColumns = method.native ? 8 * width : 2 * width;
  for (let tasks; (tasks = batches * down * across) < most;) {
    const balanced = tasks >= 8 * threads || (tasks >= 2 * threads && tasks % threads === 0);
    if (threads === 1 || balanced) break;
    const [canDown, canAcross] = [m / down >= 2 * ROW_GRAIN, n / across >= leastColumns];
    const prefersDown = method.native ? !method.packsRight : m / down > n / across;
    if (canDown && (prefersDown || !canAcross)) down++;
    else if (canAcross) across++;
    else break;
  }
  const grain = method.native && across > 1 ? 4 * width : width;
  return [
    pieceOf(m, down, m / down > 4 * rowGrain ? rowGrain : ROW_GRAIN),
    pieceOf(n, across, grain),
  ];
}

export function matmulCode(kernel: MatmulKernel, threads = threadCount()): KernelCode {
  const dtype = kernel.dtype as Float, bytes = bytesOf(dtype);
  const [batches, k] = [kernel.left.batch, kernel.left.depth].map(({ shape }) => sizeOf(shape));
  const elements = sizeOf(kernel.shape) / batches;
  const straight = methodFor(dtype, kernel.left, kernel.right);
  const turned = methodFor(dtype, kernel.right, kernel.left);
  const swapped = turned.nanoseconds + elements * TRANSPOSING_NS < straight.nanoseconds;
  const method = swapped ? turned : straight;
  const factors = swapped ? [kernel.right, kernel.left] : [kernel.left, kernel.right];
  const [m, n] = factors.map(({ free }) => sizeOf(free.shape));

  const each = method.nanoseconds + elements * (1 + cyclesOf(kernel)) * bytes / 48;
  const rowGrain = swapped && method.native ? WIDE_ROW_GRAIN : ROW_GRAIN;
  const [taskRows, taskColumns] = blockOf(batches, method, batches * each, threads, rowGrain);
  const taskBatches = Math.min(batches, Math.ceil(MIN_TASK_NS / each));
  const grid = [batches / taskBatches, n / taskColumns, m / taskRows].map(Math.ceil);
  // Threads take tasks from both ends, so the first axis is the one that they divide between them.
  const rowsFirst = m > n;
  if (rowsFirst) grid.push(...grid.splice(1, 1));

  const epilogue = epilogueOf(kernel, swapped, swapped ? taskRows : taskColumns);

  const emit = ({ f, args, task, scratch }: TaskContext): void => {
    const piece = (digit: Local, size: number, most: number): [Local, Local] => {
      const start = f.let("i32", times(digit, most));
      return [start, smaller(f, i32.sub(i32.const(size), start), most)];
    };
    const digits = digitsOf(f, task, grid);
    const [firstBatch, batchCount] = piece(digits[0], batches, taskBatches);
    const [row, rows] = piece(digits[rowsFirst ? 1 : 2], m, taskRows);
    const [column, columns] = piece(digits[rowsFirst ? 2 : 1], n, taskColumns);
    const block = new BlockProduct(f, scratch, method, { row, rows, column, columns, depth: k });
    f.forRange(firstBatch, [i32.add(firstBatch, batchCount)], 1, (batch) => {
      const [a, b] = factors.map(({ arg, offset, batch: axes }) =>
        f.let("i32", i32.add(plus(args[arg], offset * bytes), byteOffsetOf(f, batch, axes, bytes)))
      );
      block.multiply(a, b, ({ product, first, height }) => {
        const sides = [
          { start: f.let("i32", i32.add(row, first)), count: height },
          { start: column, count: columns },
        ];
        const [outer, inner] = swapped ? sides.reverse() : sides;
        const start = f.let("i32", i32.add(times(batch, swapped ? n : m), outer.start));
        const spans = [product, start, outer.count, inner.start, inner.count];
        emitTask(epilogue, { f, task, scratch, args: [...args, ...spans] });
      });
    });
  };
  return { tasks: sizeOf(grid), nanoseconds: batches * each, emit };
}
