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

/** Adds one step of depth, given each vector of the tile's columns and each pair of its rows. */
export type Step = (columns: (vector: number) => Code, rows: (pair: number) => Code) => void;

/** Writes the loops along the depth, for a tile whose first panel is given. */
export type Walk = (panel: Local, step: Step) => void;

export interface Strip {
  readonly dtype: Float;
  /** One, which is packed as a pair with itself, or an even number. */
  readonly rows: number;
  readonly product: Local;
  readonly panels: Local;
  /** Whether to add to the product that is there. */
  readonly accumulate: Local;
}

/** Tiles are `together` panels wide, while so many are left. */
export function emitStrip(f: FunctionBuilder, strip: Strip, together: number, walk: Walk): void {
  const { panels } = strip,
    whole = f.let("i32", i32.sub(panels, i32.remU(panels, i32.const(together))));
  f.forRange(0, whole, together, (panel) => emitTile(f, strip, panel, 2 * together, walk));
  if (together > 1) f.forRange(whole, panels, 1, (panel) => emitTile(f, strip, panel, 2, walk));
}

function emitTile(
  f: FunctionBuilder,
  { dtype, rows, product, accumulate }: Strip,
  panel: Local,
  vectors: number,
  walk: Walk,
): void {
  const { swap, first, second, arithmetic: { add, mul, relaxedMadd } } = PAIRS[dtype];
  const fma = f.module.target.relaxedSimd
    ? relaxedMadd
    : (a: Code, b: Code, c: Code) => add(c, mul(a, b));
  const zero = () => f.let("v128", v128.const(new Int32Array(4)));
  const sums = range(rows).map(() => range(vectors).map(zero));
  walk(panel, (columnAt, pairAt) => {
    const factors: Local[] = [], columns: Local[] = [];
    const addProduct = (row: number, j: number) => {
      const x = factors[row] ??= f.let(
        "v128",
        row % 2 === 0 ? pairAt(row / 2) : v128.shuffle(factors[row - 1], factors[row - 1], swap),
      );
      f.set(sums[row][j], fma(x, columns[j] ??= f.let("v128", columnAt(j)), sums[row][j]));
    };
    // The shorter side stays in registers while the other goes by.
    if (vectors > rows) range(vectors).forEach((j) => range(rows).forEach((i) => addProduct(i, j)));
    else range(rows).forEach((i) => range(vectors).forEach((j) => addProduct(i, j)));
  });

  const sorted = (row: number, j: number): Code =>
    rows === 1
      ? sums[0][j]
      : v128.shuffle(sums[row & ~1][j], sums[row | 1][j], row % 2 ? second : first);
  const at = f.let("i32", i32.add(product, times(panel, PANEL_BYTES)));
  const save = (value: (sum: Code, offset: number) => Code) => () =>
    range(rows).forEach((row) =>
      range(vectors).forEach((j) => {
        const offset = row * PRODUCT_STRIDE + 16 * j;
        f.emit(v128.store(at, value(sorted(row, j), offset), offset));
      })
    );
  // Adding a block's sum at the end, not term by term, also keeps long sums more accurate.
  f.if(accumulate, save((sum, offset) => add(sum, v128.load(at, offset))), save((sum) => sum));
}
