/** The inner loop of the matrix product: packed rows by packed panels, a register tile at a time. */
import { bytesOf } from "../../../core/dtype.ts";
import { range, repeated } from "../../../core/lists.ts";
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
const UNROLLS = [8, 1];

/** How a pair of rows is loaded and swapped, and which lanes then belong to its first and second. */
const PAIRS = {
  float32: {
    arithmetic: f32x4,
    load: v128.load64Splat,
    swap: [1, 0, 3, 2],
    first: [0, 5, 2, 7],
    second: [4, 1, 6, 3],
  },
  float64: {
    arithmetic: f64x2,
    load: v128.load,
    swap: [2, 3, 0, 1],
    first: [0, 1, 6, 7],
    second: [4, 5, 2, 3],
  },
};

/** `(left, right, product, panels, depth, accumulate, step, rows)` */
export const MULTIPLY: Signature = { params: repeated("i32", 8) };

/** A right factor that is not `packed` is read where it lies, with its rows `step` bytes apart. */
export function defineMultiply(
  module: ModuleBuilder,
  name: string,
  dtype: Float,
  packed: boolean,
): void {
  module.define(
    name,
    MULTIPLY,
    (f, left, right, product, panels, depth, accumulate, step, rows) => {
      const run = (pairs: number) =>
        f.emit(
          strip(module, dtype, pairs, packed)(
            left,
            right,
            product,
            panels,
            depth,
            accumulate,
            step,
          ),
        );
      // An odd last row is paired with a copy of itself, whose product nobody reads.
      f.set(rows, i32.and(plus(rows, 1), i32.const(-2)));
      f.while(() => i32.geU(rows, i32.const(TILE_ROWS)), () => {
        run(TILE_ROWS / 2);
        f.set(left, plus(left, TILE_ROWS * rowStride(dtype)));
        f.set(product, plus(product, TILE_ROWS * PRODUCT_STRIDE));
        f.set(rows, plus(rows, -TILE_ROWS));
      });
      for (const pairs of range(1, TILE_ROWS / 2)) {
        f.if(i32.eq(rows, i32.const(2 * pairs)), () => run(pairs));
      }
    },
  );
}

/** A function for one strip of tiles. It is called often, so V8 soon has it optimised. */
function strip(module: ModuleBuilder, dtype: Float, pairs: number, packed: boolean): Callable {
  const signature = { params: MULTIPLY.params.slice(1) };
  return module.define(
    `strip_${dtype}_${2 * pairs}_${packed}`,
    signature,
    (f, left, right, product, panels, depth, accumulate, step) => {
      const { add } = PAIRS[dtype].arithmetic;
      f.forRange(0, panels, 1, (panel) => {
        const columns = i32.add(right, times(panel, packed ? PANEL_STRIDE : PANEL_BYTES));
        const sums = tile(f, dtype, pairs, left, columns, depth, packed ? undefined : step);
        const at = f.let("i32", i32.add(product, times(panel, PANEL_BYTES)));
        const save = (value: (sum: Code, offset: number) => Code) => () =>
          sums.forEach((halves, row) =>
            halves.forEach((sum, half) => {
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

/**
 * Returns the tile's sums: two vectors for each row.
 *
 * Deno checks the bounds of every load, and with a load for each row those checks, not the arithmetic,
 * set the pace. So one load brings a pair of rows, as `p q p q`, and a swap makes that `q p q p`. Each
 * accumulator then holds alternate lanes of the two rows, and they are sorted out at the end.
 */
function tile(
  f: FunctionBuilder,
  dtype: Float,
  pairs: number,
  left: Code,
  panel: Code,
  depth: Local,
  stride?: Local,
): Code[][] {
  const pairBytes = 2 * bytesOf(dtype);
  const { load, swap, first, second, arithmetic: { add, mul, relaxedMadd } } = PAIRS[dtype];
  const fma = f.module.target.relaxedSimd
    ? relaxedMadd
    : (a: Code, b: Code, c: Code) => add(c, mul(a, b));
  const zeros = () => range(2).map(() => f.let("v128", v128.const(new Int32Array(4))));
  const sums = range(pairs).map(() => ({ straight: zeros(), swapped: zeros() }));
  const a = f.let("i32", left), b = f.let("i32", panel);

  const step = (k: number): void => {
    const columns = range(2).map((half) =>
      f.let("v128", v128.load(b, (stride ? 0 : k * PANEL_BYTES) + 16 * half))
    );
    if (stride) f.set(b, i32.add(b, stride));
    const addProducts = (to: Local[], x: Local) =>
      to.forEach((sum, half) => f.set(sum, fma(x, columns[half], sum)));
    sums.forEach(({ straight, swapped }, pair) => {
      const x = f.let("v128", load(plus(a, 2 * pair * rowStride(dtype) + k * pairBytes)));
      addProducts(straight, x);
      addProducts(swapped, f.let("v128", v128.shuffle(x, x, swap)));
    });
  };
  for (const steps of UNROLLS) {
    const whole = i32.and(depth, i32.const(-steps));
    const more = i32.ne(a, f.let("i32", i32.add(left, times(whole, pairBytes))));
    f.if(more, () =>
      f.doWhile(() => {
        range(steps).forEach(step);
        f.set(a, plus(a, steps * pairBytes));
        if (!stride) f.set(b, plus(b, steps * PANEL_BYTES));
      }, more));
  }
  return sums.flatMap(({ straight, swapped }) =>
    [first, second].map((lanes) => straight.map((x, half) => v128.shuffle(x, swapped[half], lanes)))
  );
}
