/** A radix sort of a row's indices, a byte at a time from the lowest. Each pass is stable. */
import { bytesOf, type DType } from "../../../core/dtype.ts";
import { range } from "../../../core/lists.ts";
import type { Code } from "../assembler/encoding.ts";
import { i32, i64, v128 } from "../assembler/instructions.ts";
import type { Callable, ModuleBuilder } from "../assembler/module.ts";
import { plus, times } from "../kernels/integers.ts";
import { rankOf, type Row, word } from "./row.ts";

/** A count for each value of a byte. */
const TABLE_BYTES = 4 * 256;

const byteOf = (rank: Code, position: Code): Code =>
  i32.and(i32.wrap(i64.shrU(rank, i64.extendU(times(position, 8)))), i32.const(255));

/** `(keys, from, to, length, counts, position)`. A function, so that V8 soon has it optimised. */
function radixPass(module: ModuleBuilder, dtype: DType): Callable {
  return module.define(
    `radix_${dtype}`,
    { params: ["i32", "i32", "i32", "i32", "i32", "i32"] },
    (f, keys, from, to, length, counts, position) => {
      // Each count becomes the address where the next index with that byte goes.
      f.forRange(counts, [plus(counts, TABLE_BYTES)], 4, (at) => {
        const count = f.let("i32", i32.load(at));
        f.emit(i32.store(at, to));
        f.set(to, word(to, count));
      });
      f.forRange(from, f.let("i32", word(from, length)), 4, (at) => {
        const index = f.let("i32", i32.load(at));
        const entry = f.let("i32", word(counts, byteOf(rankOf(f, dtype, keys, index), position)));
        const place = f.let("i32", i32.load(entry));
        f.emit(i32.store(place, index), i32.store(entry, plus(place, 4)));
      });
    },
  );
}

export function radixSort({ f, dtype, length, keys, result, workspace, scratch }: Row): void {
  const positions = range(bytesOf(dtype));
  const counts = (position: number) => plus(scratch, position * TABLE_BYTES);
  const zero = f.constant(new Int32Array(4));
  f.forRange(scratch, [counts(positions.length)], 16, (at) => f.emit(v128.store(at, zero)));
  f.forRange(0, length, 1, (i) => {
    const rank = rankOf(f, dtype, keys, i);
    f.emit(i32.store(word(result, i), i));
    for (const position of positions) {
      const entry = f.let("i32", word(counts(position), byteOf(rank, i32.const(position))));
      f.emit(i32.store(entry, plus(i32.load(entry), 1)));
    }
  });
  for (const position of positions) {
    const [from, to] = position % 2 === 0 ? [result, workspace] : [workspace, result];
    const pass = radixPass(f.module, dtype);
    f.emit(pass(keys, from, to, i32.const(length), counts(position), i32.const(position)));
  }
}
