/** The sums of a strip of the matrix product, a register tile at a time. */
import { range } from "../../../core/lists.ts";
import type { Code } from "../assembler/encoding.ts";
import type { FunctionBuilder, Local } from "../assembler/function.ts";
import { f32x4, f64x2, i32, v128 } from "../assembler/instructions.ts";
import { times } from "../kernels/integers.ts";
import { type Float, PANEL_BYTES, PRODUCT_STRIDE } from "./geometry.ts";

/**
 * How a pair of rows is loaded and swapped, and which lanes then belong to its first and second.
 *
 * Loads, not the arithmetic, would set the pace if each row had its own. So one brings a pair of rows,
 * as `p q p q`, and a swap makes that `q p q p`. Each accumulator then holds alternate lanes of the two
 * rows, and they are sorted out at the end.
 */
export const PAIRS = {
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

/** Adds one step of depth, given each half of the panel's columns and each pair of rows. */
export type Step = (columns: (half: number) => Code, rows: (pair: number) => Code) => void;

export interface Strip {
  readonly dtype: Float;
  readonly pairs: number;
  readonly product: Local;
  readonly panels: Local;
  /** Whether to add to the product that is there. */
  readonly accumulate: Local;
}

/** `walk` writes the loops along the depth of one panel. */
export function emitStrip(
  f: FunctionBuilder,
  { dtype, pairs, product, panels, accumulate }: Strip,
  walk: (panel: Local, step: Step) => void,
): void {
  const { swap, first, second, arithmetic: { add, mul, relaxedMadd } } = PAIRS[dtype];
  const fma = f.module.target.relaxedSimd
    ? relaxedMadd
    : (a: Code, b: Code, c: Code) => add(c, mul(a, b));
  f.forRange(0, panels, 1, (panel) => {
    const zeros = () => range(2).map(() => f.let("v128", v128.const(new Int32Array(4))));
    const sums = range(pairs).map(() => ({ straight: zeros(), swapped: zeros() }));
    walk(panel, (columns, rows) => {
      const halves = range(2).map((half) => f.let("v128", columns(half)));
      const addProducts = (to: Local[], x: Local) =>
        to.forEach((sum, half) => f.set(sum, fma(x, halves[half], sum)));
      sums.forEach(({ straight, swapped }, pair) => {
        const x = f.let("v128", rows(pair));
        addProducts(straight, x);
        addProducts(swapped, f.let("v128", v128.shuffle(x, x, swap)));
      });
    });

    const rows = sums.flatMap(({ straight, swapped }) =>
      [first, second].map((lanes) =>
        straight.map((x, half) => v128.shuffle(x, swapped[half], lanes))
      )
    );
    const at = f.let("i32", i32.add(product, times(panel, PANEL_BYTES)));
    const save = (value: (sum: Code, offset: number) => Code) => () =>
      rows.forEach((halves, row) =>
        halves.forEach((sum, half) => {
          const offset = row * PRODUCT_STRIDE + 16 * half;
          f.emit(v128.store(at, value(sum, offset), offset));
        })
      );
    // Adding a block's sum at the end, not term by term, also keeps long sums more accurate.
    f.if(accumulate, save((sum, offset) => add(sum, v128.load(at, offset))), save((sum) => sum));
  });
}
