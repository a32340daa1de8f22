/**
 * Large transposes. Going across an array's lines touches a cache line for each element, and neither
 * caches nor prefetchers keep up with so many. So a task first turns its tile of such an operand into
 * scratch, a few lines at a time, and its loops then read that in order.
 */
import type { Instruction, LoopKernel } from "../../../compiler/mod.ts";
import { range } from "../../../core/lists.ts";
import type { Code } from "../assembler/encoding.ts";
import { i32, v128, wide } from "../assembler/instructions.ts";
import { lanesOf } from "./body.ts";
import { chunkOf, whole } from "./chunks.ts";
import type { TaskContext } from "./code.ts";
import { locateTile } from "./cursors.ts";
import { plus, smaller, times } from "./integers.ts";
import type { Tiling } from "./tiling.ts";
import { touch } from "./touch.ts";
import { transposed } from "./vectors.ts";

/** Turns the task's tile, and returns the kernel that reads it, with that kernel's arguments. */
export function stageTile(
  context: TaskContext,
  kernel: LoopKernel,
  { vectorAxis, tile, staged }: Tiling,
): [LoopKernel, Code[]] {
  const { f, args, scratch } = context;
  const { across, loads } = staged!, perChunk = lanesOf(kernel), bytes = 16 / perChunk;
  const { starts, extents, origin } = locateTile(context, kernel, tile);
  const [rows, columns] = [across, vectorAxis].map((axis) => f.let("i32", extents[axis]));
  // An odd number of cache lines, or the rows would compete for a few of the cache's sets.
  const rowBytes = 64 * (Math.ceil(tile[vectorAxis] * bytes / 64) | 1);
  const body = [...kernel.body], allArgs: Code[] = [...args];

  loads.forEach((i, n) => {
    const load = body[i] as Instruction & { op: "load" };
    const source = f.let("i32", origin.at(load.access));
    const room = f.let("i32", plus(scratch, n * (tile[across] + 16) * rowBytes));
    // Whole squares are turned, so the last line may be read again, and each a little past its end.
    f.forRange(0, columns, perChunk, (column) => {
      const lines = range(perChunk).map((j) => {
        const line = smaller(f, plus(column, j), [plus(columns, -1)]);
        return f.let("i32", i32.add(source, times(line, load.access.strides[vectorAxis] * bytes)));
      });
      const top = f.let("i32", i32.add(room, times(column, bytes)));
      if (!f.isNative) touch(f, lines, times(rows, bytes), top);
      f.forRange(0, rows, perChunk * f.chunks, (row) => {
        const square = lines.map((at) =>
          f.let("v128", whole(f).load(i32.add(at, times(row, bytes))))
        );
        if (f.isNative) {
          const ahead = 2 * perChunk * load.access.strides[vectorAxis] * bytes;
          f.emit(lines.map((at) => wide.prefetch(plus(i32.add(at, times(row, bytes)), ahead))));
        }
        const to = f.let("i32", i32.add(top, times(row, rowBytes)));
        transposed(f, square).forEach((code, j) => {
          const x = f.let("v128", code);
          f.emit(
            range(f.chunks).map((c) =>
              v128.store(to, chunkOf(x, c), (c * perChunk + j) * rowBytes)
            ),
          );
        });
      });
    });
    const before = i32.add(times(starts[across], rowBytes), times(starts[vectorAxis], bytes));
    const strides = tile.map((_, axis) =>
      axis === across ? rowBytes / bytes : Number(axis === vectorAxis)
    );
    body[i] = {
      ...load,
      access: { arg: allArgs.push(i32.sub(room, before)) - 1, offset: 0, strides },
    };
  });
  return [{ ...kernel, body }, allArgs];
}
