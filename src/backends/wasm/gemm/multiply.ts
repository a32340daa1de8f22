/** The inner loops of the matrix product: packed rows by panels of columns, a strip at a time. */
import { bytesOf } from "../../../core/dtype.ts";
import { range, repeated } from "../../../core/lists.ts";
import type { FunctionBuilder, Local } from "../assembler/function.ts";
import { i32, v128 } from "../assembler/instructions.ts";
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
import type { Held } from "./held.ts";
import { emitStrip, PAIRS, type Walk } from "./tile.ts";

/** Steps of depth in one turn of each of the successive loops. */
const UNROLLS = [8, 1];

/** A tile of few rows is wider, so that it still has sums enough to work on. */
const PANELS_TOGETHER: Partial<Record<number, number>> = { 1: 4, 2: 3 };

/** `(left, right, product, panels, depth, accumulate, step, rows)` */
export const MULTIPLY: Signature = { params: repeated("i32", 8) };

/** Where the right factor is: packed in scratch, in place with its rows `step` apart, or in structs. */
export type Source = "packed" | "inPlace" | Held;

export function defineMultiply(
  module: ModuleBuilder,
  name: string,
  dtype: Float,
  source: Source,
): void {
  // A function for one strip is called often, so V8 soon has it optimised.
  const strip = (rows: number): Callable =>
    module.define(
      `${name}_${rows}`,
      { params: MULTIPLY.params.slice(1) },
      (f, left, right, product, panels, depth, accumulate, step) => {
        const sums = { dtype, rows, product, panels, accumulate };
        if (typeof source !== "string") {
          return emitStrip(f, sums, 1, source.walker(f, dtype, Math.ceil(rows / 2), left, depth));
        }
        const walk = walker(f, dtype, left, right, depth, source === "inPlace" ? step : undefined);
        emitStrip(f, sums, source === "inPlace" ? PANELS_TOGETHER[rows] ?? 1 : 1, walk);
      },
    );
  module.define(name, MULTIPLY, (f, ...params) => {
    const [left, , product] = params, rows = params.pop()!;
    const run = (count: number) => () => f.emit(strip(count)(...params));
    // An odd last row is paired with a copy of itself, whose product nobody reads.
    f.while(() => i32.geS(rows, i32.const(TILE_ROWS - 1)), () => {
      run(TILE_ROWS)();
      f.set(left, plus(left, TILE_ROWS * rowStride(dtype)));
      f.set(product, plus(product, TILE_ROWS * PRODUCT_STRIDE));
      f.set(rows, plus(rows, -TILE_ROWS));
    });
    for (const count of range(1, TILE_ROWS - 1)) {
      f.if(i32.eq(rows, i32.const(count)), run(count === 1 ? 1 : count + count % 2));
    }
  });
}

/** The loops along the depth of factors in memory. The right one is packed unless it has a `stride`. */
function walker(
  f: FunctionBuilder,
  dtype: Float,
  left: Local,
  right: Local,
  depth: Local,
  stride?: Local,
): Walk {
  const pairBytes = 2 * bytesOf(dtype);
  return (panel, step) => {
    const a = f.let("i32", left);
    const b = f.let("i32", i32.add(right, times(panel, stride ? PANEL_BYTES : PANEL_STRIDE)));
    const take = (k: number): void => {
      // A check costs less where the load before had the same offset, or the same address.
      step(
        (j) => v128.load(stride ? b : plus(b, k * PANEL_BYTES), 16 * j),
        (pair) => PAIRS[dtype].load(plus(a, k * pairBytes), 2 * pair * rowStride(dtype)),
      );
      if (stride) f.set(b, i32.add(b, stride));
    };
    for (const steps of UNROLLS) {
      const whole = i32.and(depth, i32.const(-steps));
      const more = i32.ne(a, f.let("i32", i32.add(left, times(whole, pairBytes))));
      f.if(more, () =>
        f.doWhile(() => {
          range(steps).forEach(take);
          f.set(a, plus(a, steps * pairBytes));
          if (!stride) f.set(b, plus(b, steps * PANEL_BYTES));
        }, more));
    }
  };
}
