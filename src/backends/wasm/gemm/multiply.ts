/** The inner loop of the matrix product: packed rows by packed panels, a register tile at a time. */
import { bytesOf } from "../../../core/dtype.ts";
import { range } from "../../../core/lists.ts";
import type { Code } from "../assembler/encoding.ts";
import type { FunctionBuilder, Local } from "../assembler/function.ts";
import { f32x4, f64x2, i32, v128 } from "../assembler/instructions.ts";
import type { Callable, ModuleBuilder, Signature } from "../assembler/module.ts";
import { plus, times } from "../kernels/integers.ts";
import {
  type Float,
  PANEL_BYTES,
  PANEL_STRIDE,
  PRODUCT_STRIDE,
  rowStride,
  TILE_ROWS,
} from "./geometry.ts";

/** Steps of depth in one turn of each of the successive loops. */
const UNROLLS = [16, 4, 1];

/** `(left, right, product, panels, depth, accumulate, rows)` */
export const MULTIPLY: Signature = { params: ["i32", "i32", "i32", "i32", "i32", "i32", "i32"] };

export function defineMultiply(module: ModuleBuilder, name: string, dtype: Float): void {
  module.define(name, MULTIPLY, (f, left, right, product, panels, depth, accumulate, rows) => {
    const run = (height: number) =>
      f.emit(strip(module, dtype, height)(left, right, product, panels, depth, accumulate));
    f.while(() => i32.geU(rows, i32.const(TILE_ROWS)), () => {
      run(TILE_ROWS);
      f.set(left, plus(left, TILE_ROWS * rowStride(dtype)));
      f.set(product, plus(product, TILE_ROWS * PRODUCT_STRIDE));
      f.set(rows, plus(rows, -TILE_ROWS));
    });
    for (const height of range(1, TILE_ROWS)) {
      f.if(i32.eq(rows, i32.const(height)), () => run(height));
    }
  });
}

/** A function for one strip of tiles. It is called often, so V8 soon has it optimised. */
function strip(module: ModuleBuilder, dtype: Float, height: number): Callable {
  const signature = { params: MULTIPLY.params.slice(1) };
  return module.define(
    `strip_${dtype}_${height}`,
    signature,
    (f, left, right, product, panels, depth, accumulate) => {
      const { add } = dtype === "float64" ? f64x2 : f32x4;
      f.forRange(0, panels, 1, (panel) => {
        const sums = tile(
          f,
          dtype,
          height,
          left,
          i32.add(right, times(panel, PANEL_STRIDE)),
          depth,
        );
        const at = f.let("i32", i32.add(product, times(panel, PANEL_BYTES)));
        const save = (value: (sum: Local, offset: number) => Code) => () =>
          sums.forEach((pair, row) =>
            pair.forEach((sum, half) => {
              const offset = row * PRODUCT_STRIDE + 16 * half;
              f.emit(v128.store(at, value(sum, offset), offset));
            })
          );
        // Adding a block's sum at the end, not term by term, also keeps long sums more accurate.
        f.if(
          accumulate,
          save((sum, offset) => add(sum, v128.load(at, offset))),
          save((sum) => sum),
        );
      });
    },
  );
}

/** Returns the tile's sums: two vectors for each row. */
function tile(
  f: FunctionBuilder,
  dtype: Float,
  height: number,
  left: Code,
  panel: Code,
  depth: Local,
): Local[][] {
  const bytes = bytesOf(dtype), { add, mul, relaxedMadd } = dtype === "float64" ? f64x2 : f32x4;
  const loadSplat = dtype === "float64" ? v128.load64Splat : v128.load32Splat;
  const fma = f.module.target.relaxedSimd
    ? relaxedMadd
    : (a: Code, b: Code, c: Code) => add(c, mul(a, b));
  const sums = range(height).map(() =>
    range(2).map(() => f.let("v128", v128.const(new Int32Array(4))))
  );
  const a = f.let("i32", left), b = f.let("i32", panel);

  const advance = (steps: number, stepsInAll: Code): void => {
    const end = f.let("i32", i32.add(left, times(stepsInAll, bytes))), more = i32.ne(a, end);
    f.if(more, () =>
      f.doWhile(() => {
        for (const k of range(steps)) {
          const columns = range(2).map((half) =>
            f.let("v128", v128.load(b, k * PANEL_BYTES + 16 * half))
          );
          sums.forEach((pair, row) => {
            // Deno checks the bounds of every load, and an offset inside the instruction costs one
            // more operation there than an addition does: 42 GFLOP/s a core against 48.
            const x = f.let("v128", loadSplat(plus(a, row * rowStride(dtype) + k * bytes)));
            pair.forEach((sum, half) => f.set(sum, fma(x, columns[half], sum)));
          });
        }
        f.set(a, plus(a, steps * bytes));
        f.set(b, plus(b, steps * PANEL_BYTES));
      }, more));
  };
  for (const steps of UNROLLS) advance(steps, i32.and(depth, i32.const(-steps)));
  return sums;
}
