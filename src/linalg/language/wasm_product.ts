/** A routine's block product, on the inner loops that every matrix product shares. */
import type { Code } from "../../backends/wasm/assembler/encoding.ts";
import { f32, f32x4, f64, f64x2, i32, v128 } from "../../backends/wasm/assembler/instructions.ts";
import type { Callable, ModuleBuilder } from "../../backends/wasm/assembler/module.ts";
import { BlockProduct } from "../../backends/wasm/gemm/block.ts";
import {
  type Float,
  PRODUCT_STRIDE,
  TASK_ROW_BYTES,
  TASK_ROWS,
} from "../../backends/wasm/gemm/geometry.ts";
import { methodFor } from "../../backends/wasm/gemm/method.ts";
import { smaller, times } from "../../backends/wasm/kernels/integers.ts";
import type { Product } from "../../compiler/routine.ts";
import { bytesOf } from "../../core/dtype.ts";
import { repeated } from "../../core/lists.ts";

/** `(target, left, right, rows, columns, depth, scratch)`, for sizes from 1 to `longest`. */
export function defineProduct(
  module: ModuleBuilder,
  dtype: Float,
  longest: number,
  { target, left, right, sign }: Product["terms"][number],
): Callable {
  const strides = [target.down, left.down, left.across, right.down, right.across];
  const name = ["product", dtype, longest, sign, ...strides].join("_"), bytes = bytesOf(dtype);
  return module.define(name, { params: repeated("i32", 7) }, (f, c, a, b, m, n, depth, scratch) => {
    const axis = (stride: number) => ({ shape: [longest], strides: [stride] });
    const method = methodFor(
      dtype,
      { free: axis(left.down), depth: axis(left.across) },
      { free: axis(right.across), depth: axis(right.down) },
    );
    const op = sign > 0 ? "add" : "sub",
      [scalar, vector] = bytes === 8 ? [f64, f64x2] : [f32, f32x4];
    f.forRange(0, m, TASK_ROWS, (row) =>
      f.forRange(0, n, TASK_ROW_BYTES / bytes, (column) => {
        const rows = smaller(f, i32.sub(m, row), TASK_ROWS);
        const columns = smaller(f, i32.sub(n, column), TASK_ROW_BYTES / bytes);
        const end = f.let("i32", times(columns, bytes)),
          whole = f.let("i32", i32.and(end, i32.const(-16)));
        new BlockProduct(f, scratch, method, { row, rows, column, columns, depth })
          .multiply(a, b, ({ product, first, height }) =>
            f.forRange(0, height, 1, (i) => {
              const position = i32.add(times(i32.add(i32.add(row, first), i), target.down), column);
              const to = f.let("i32", i32.add(c, times(position, bytes)));
              const from = f.let("i32", i32.add(product, times(i, PRODUCT_STRIDE)));
              const combine =
                ({ load, store }: typeof v128 | typeof scalar, add: typeof vector.add) =>
                (at: Code) =>
                  f.emit(
                    store(i32.add(to, at), add(load(i32.add(to, at)), load(i32.add(from, at)))),
                  );
              f.forRange(0, whole, 16, combine(v128, vector[op]));
              f.forRange(whole, end, bytes, combine(scalar, scalar[op]));
            }));
      }));
  });
}
