/** A bottom-up merge sort of each row's indices. It is stable, and never worse than n log n. */
import type { SortKernel } from "../../../compiler/mod.ts";
import { bytesOf, type DType, isFloat } from "../../../core/dtype.ts";
import type { Code } from "../assembler/encoding.ts";
import type { FunctionBuilder, Local } from "../assembler/function.ts";
import { choose, f32, f64, i32 } from "../assembler/instructions.ts";
import type { Callable, ModuleBuilder } from "../assembler/module.ts";
import type { KernelCode, TaskContext } from "./code.ts";
import { plus, smaller, times } from "./integers.ts";

/** Whether the key at address `a` belongs strictly before the one at `b`. */
function precedes(f: FunctionBuilder, dtype: DType, a: Code, b: Code): Code {
  if (!isFloat(dtype)) return (dtype === "int32" ? i32.ltS : i32.ltU)(i32.load(a), i32.load(b));
  const [type, { load, ge, eq }] = dtype === "float32"
    ? ["f32", f32] as const
    : ["f64", f64] as const;
  const [x, y] = [a, b].map((at) => f.let(type, load(at)));
  // True also when only y is NaN, which so goes last.
  return i32.and(i32.eqz(ge(x, y)), eq(x, x));
}

/** `(keys, from, to, length, run)`: merges each pair of sorted runs. A function, so that V8 optimises it. */
function mergePass(module: ModuleBuilder, dtype: DType): Callable {
  return module.define(
    `merge_${dtype}`,
    { params: ["i32", "i32", "i32", "i32", "i32"] },
    (f, keys, from, to, length, run) => {
      const word = (array: Local, i: Code) => i32.add(array, times(i, 4));
      const key = (index: Local) => i32.add(keys, times(index, bytesOf(dtype)));
      f.forRange(0, length, [times(run, 2)], (start) => {
        const middle = smaller(f, i32.add(start, run), length);
        const end = smaller(f, i32.add(middle, run), length);
        const i = f.let("i32", start), j = f.let("i32", middle);
        f.forRange(start, end, 1, (out) => {
          // A run that is used up still reads a valid index, which is then not chosen.
          const [leftOpen, rightOpen] = [i32.ltU(i, middle), i32.ltU(j, end)];
          const left = f.let("i32", i32.load(word(from, choose(leftOpen, i, start))));
          const right = f.let("i32", i32.load(word(from, choose(rightOpen, j, start))));
          const takeRight = f.let(
            "i32",
            i32.and(
              rightOpen,
              i32.or(i32.eqz(leftOpen), precedes(f, dtype, key(right), key(left))),
            ),
          );
          f.emit(i32.store(word(to, out), choose(takeRight, right, left)));
          f.set(j, i32.add(j, takeRight));
          f.set(i, i32.sub(plus(i, 1), takeRight));
        });
      });
    },
  );
}

export function sortCode({ dtype, rows, length }: SortKernel): KernelCode {
  const passes = Math.ceil(Math.log2(length));
  const emit = ({ f, args: [keys, ...buffers], task }: TaskContext): void => {
    // The passes go back and forth, and must end in the result.
    const [result, workspace] = buffers.map((buffer) =>
      f.let("i32", i32.add(buffer, times(task, 4 * length)))
    );
    const after = (pass: number) => (passes - pass) % 2 === 0 ? result : workspace;
    const row = i32.add(keys, times(task, length * bytesOf(dtype)));
    f.forRange(0, length, 1, (i) => f.emit(i32.store(i32.add(after(0), times(i, 4)), i)));
    for (let pass = 0; pass < passes; pass++) {
      f.emit(
        mergePass(f.module, dtype)(
          row,
          after(pass),
          after(pass + 1),
          i32.const(length),
          i32.const(2 ** pass),
        ),
      );
    }
  };
  return { tasks: rows, nanoseconds: rows * length * (1 + 6 * passes), emit };
}
