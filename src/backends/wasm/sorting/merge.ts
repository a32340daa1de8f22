/** A bottom-up merge sort of a row's indices. */
import type { DType } from "../../../core/dtype.ts";
import { choose, i32, i64 } from "../assembler/instructions.ts";
import type { Callable, ModuleBuilder } from "../assembler/module.ts";
import { plus, smaller, times } from "../kernels/integers.ts";
import { rankOf, type Row, word } from "./row.ts";

/** `(keys, from, to, length, run)`: merges each pair of sorted runs. */
function mergePass(module: ModuleBuilder, dtype: DType): Callable {
  return module.define(
    `merge_${dtype}`,
    { params: ["i32", "i32", "i32", "i32", "i32"] },
    (f, keys, from, to, length, run) => {
      f.forRange(0, length, [times(run, 2)], (start) => {
        const middle = smaller(f, i32.add(start, run), length);
        const end = smaller(f, i32.add(middle, run), length);
        const i = f.let("i32", start), j = f.let("i32", middle);
        f.forRange(start, end, 1, (out) => {
          // A run that is used up still reads a valid index, which is then not chosen.
          const [leftOpen, rightOpen] = [i32.ltU(i, middle), i32.ltU(j, end)];
          const left = f.let("i32", i32.load(word(from, choose(leftOpen, i, start))));
          const right = f.let("i32", i32.load(word(from, choose(rightOpen, j, start))));
          const precedes = i64.ltU(rankOf(f, dtype, keys, right), rankOf(f, dtype, keys, left));
          const takeRight = f.let("i32", i32.and(rightOpen, i32.or(i32.eqz(leftOpen), precedes)));
          f.emit(i32.store(word(to, out), choose(takeRight, right, left)));
          f.set(j, i32.add(j, takeRight));
          f.set(i, i32.sub(plus(i, 1), takeRight));
        });
      });
    },
  );
}

export function mergeSort({ f, dtype, length, keys, result, workspace }: Row): void {
  const passes = Math.ceil(Math.log2(length)), merge = mergePass(f.module, dtype);
  // The passes go back and forth, and must end in the result.
  const after = (pass: number) => (passes - pass) % 2 === 0 ? result : workspace;
  f.forRange(0, length, 1, (i) => f.emit(i32.store(word(after(0), i), i)));
  for (let pass = 0; pass < passes; pass++) {
    f.emit(merge(keys, after(pass), after(pass + 1), i32.const(length), i32.const(2 ** pass)));
  }
}
