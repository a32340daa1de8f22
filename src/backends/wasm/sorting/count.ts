/** In a short row, a key's place is how many others come before it. Counting them takes no branch. */
import type { Code } from "../assembler/encoding.ts";
import { i32, i64 } from "../assembler/instructions.ts";
import { times } from "../kernels/integers.ts";
import { rankOf, type Row, word } from "./row.ts";

export function countingSort({ f, dtype, length, keys, result, scratch }: Row): void {
  const slot = (i: Code) => i32.add(scratch, times(i, 8));
  f.forRange(0, length, 1, (i) => f.emit(i64.store(slot(i), rankOf(f, dtype, keys, i))));
  f.forRange(0, length, 1, (i) => {
    const rank = f.let("i64", i64.load(slot(i))), place = f.let("i32", i32.const(0));
    f.forRange(0, length, 1, (j) => {
      // Of equal keys, the earlier comes first. No rank is so great that this could wrap.
      const bar = i64.add(rank, i64.extendU(i32.ltU(j, i)));
      f.set(place, i32.add(place, i64.ltU(i64.load(slot(j)), bar)));
    });
    f.emit(i32.store(word(result, place), i));
  });
}
