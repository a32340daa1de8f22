/** One thread's block of a matrix product: tables, packing and the inner loops, native or WASM. */
import type { Axes } from "../../../compiler/mod.ts";
import { bytesOf } from "../../../core/dtype.ts";
import { range } from "../../../core/lists.ts";
import { sizeOf } from "../../../core/shape.ts";
import type { Code } from "../assembler/encoding.ts";
import { type FunctionBuilder, type Int, int, type Local } from "../assembler/function.ts";
import { i32 } from "../assembler/instructions.ts";
import { byteOffsetOf, plus, smaller, times } from "../kernels/integers.ts";
import { touch } from "../kernels/touch.ts";
import { callProduct } from "../native/mod.ts";
import {
  type Float,
  NATIVE_PANEL_BYTES,
  NATIVE_PANEL_STRIDE,
  PACKED_ROWS,
  PANEL_BYTES,
  PANEL_STRIDE,
  panelColumns,
  PRODUCT_STRIDE,
  SCRATCH,
  TABLE_PADDING,
} from "./geometry.ts";
import type { Method } from "./method.ts";
import { importHold, importMultiply, importPack } from "./module.ts";
import { packingFor } from "./pack.ts";

const TOUCHED_TOGETHER = 4;

/** At most `TASK_ROWS` rows and `TASK_ROW_BYTES` of columns, by any depth. None is empty. */
export interface Block {
  readonly row: Int;
  readonly rows: Local;
  readonly column: Int;
  readonly columns: Local;
  readonly depth: Int;
}

/** Finished rows of a block, from its row `first`. They lie `PRODUCT_STRIDE` apart. */
export type Strip = Record<"product" | "first" | "height", Local>;

export class BlockProduct {
  /** Whether the depth takes one turn, so that its tables serve every product. */
  readonly #shallow: boolean;

  constructor(
    readonly f: FunctionBuilder,
    readonly scratch: Local,
    readonly method: Method,
    readonly block: Block,
  ) {
    const { row, rows, column, columns, depth } = block;
    this.#shallow = typeof depth === "number" && depth <= method.blockDepth;
    this.#fill("rowTable", method.left.free, row, rows);
    if (method.packsRight) this.#fill("columnTable", method.right.free, column, columns);
    if ((method.native || method.holds) && method.packsRight) {
      const strides = [(method.native ? NATIVE_PANEL_BYTES : PANEL_BYTES) / bytesOf(method.dtype)];
      const count = this.#shallow ? depth : method.blockDepth;
      this.#fill("packedDepthTable", { shape: [method.blockDepth], strides }, 0, count);
    }
    if (this.#shallow) this.#fillDepth(0, depth);
  }

  /** Multiplies the factors that start at two addresses, and hands over the result in strips. */
  multiply(left: Local, right: Local, finish: (strip: Strip) => void): void {
    const { f, method, block } = this;
    f.forRange(0, block.depth, method.blockDepth, (done) => {
      const depth = smaller(f, i32.sub(int(block.depth), done), method.blockDepth);
      if (!this.#shallow) this.#fillDepth(done, depth);
      if (method.packsRight) this.#packRight(right, depth);
      const columns = method.packsRight
        ? this.#at("right")
        : i32.add(right, times(int(block.column), bytesOf(method.dtype)));
      if (method.touches) this.#touch(columns, depth);
      if (method.holds) this.#hold(columns, depth);
      f.forRange(0, block.rows, PACKED_ROWS, (first) => {
        const height = smaller(f, i32.sub(block.rows, first), PACKED_ROWS);
        // With one block of depth, a strip of the product is finished at once and its room reused.
        const product = f.let(
          "i32",
          i32.add(this.#at("product"), times(first, this.#shallow ? 0 : PRODUCT_STRIDE)),
        );
        const strip = { product, first, height };
        if (method.native) this.#callNative(left, columns, strip, depth, done);
        else this.#callWasm(left, columns, strip, depth, done);
        f.if(i32.eq(i32.add(done, depth), int(block.depth)), () => finish(strip));
      });
    });
  }

  #at(part: keyof typeof SCRATCH): Code {
    return plus(this.scratch, SCRATCH[part]);
  }

  #packRight(source: Local, depth: Local): void {
    const { dtype, native, packing } = this.method;
    const layout = native ? "nativeRight" : "right";
    const pack = importPack(this.f.module, dtype, layout, packing);
    const [outer, inner] = [this.#at("rightDepthTable"), this.#at("columnTable")];
    this.f.emit(pack(this.#at("right"), source, outer, depth, inner, this.block.columns));
  }

  get #panels(): Code {
    const width = panelColumns(this.method.dtype);
    return i32.divU(plus(this.block.columns, width - 1), i32.const(width));
  }

  /** Where each step of depth lies in the right factor, as it is read. */
  get #rightDepth(): Code {
    return this.#at(this.method.packsRight ? "packedDepthTable" : "rightDepthTable");
  }

  #touch(right: Code, depth: Local): void {
    const { f } = this, bytes = f.let("i32", times(this.block.columns, bytesOf(this.method.dtype)));
    f.forRange(0, depth, TOUCHED_TOGETHER, (k) => {
      const entries = i32.add(this.#rightDepth, times(k, 4));
      const lineAt = (j: number) => f.let("i32", i32.add(right, i32.load(entries, 4 * j)));
      touch(f, range(TOUCHED_TOGETHER).map(lineAt), bytes, this.#at("left"));
    });
  }

  #hold(right: Code, depth: Local): void {
    const stride = i32.const(this.method.packsRight ? PANEL_STRIDE : PANEL_BYTES);
    this.f.emit(importHold(this.f.module)(right, this.#rightDepth, depth, this.#panels, stride));
  }

  #callWasm(
    source: Local,
    right: Code,
    { product, first, height }: Strip,
    depth: Local,
    done: Local,
  ): void {
    const { f, method: { dtype, left, packsRight, holds } } = this;
    const pack = importPack(f.module, dtype, "left", packingFor(left.free, left.depth));
    const rowTable = i32.add(this.#at("rowTable"), times(first, 4));
    const step = packsRight ? 0 : (this.method.right.depth.strides[0] ?? 0) * bytesOf(dtype);
    const [a, b] = [this.#at("left"), i32.add(right, times(done, step))];
    f.emit(pack(a, source, rowTable, height, this.#at("leftDepthTable"), depth));
    f.emit(
      importMultiply(f.module, dtype, holds ? "held" : packsRight ? "packed" : "inPlace")(
        a,
        b,
        product,
        this.#panels,
        depth,
        done,
        i32.const(step),
        height,
      ),
    );
  }

  #callNative(left: Local, right: Code, strip: Strip, depth: Local, done: Local): void {
    const { f, method: { dtype, packsRight } } = this, bytes = bytesOf(dtype);
    callProduct(f, this.scratch, {
      double: i32.const(Number(dtype === "float64")),
      left,
      rowTable: i32.add(this.#at("rowTable"), times(strip.first, 4)),
      leftDepth: this.#at("leftDepthTable"),
      right,
      panelStride: i32.const(packsRight ? NATIVE_PANEL_STRIDE : NATIVE_PANEL_BYTES),
      rightDepth: this.#rightDepth,
      product: strip.product,
      rows: strip.height,
      rowBytes: times(this.block.columns, bytes),
      tableBytes: times(depth, 4),
      accumulate: done,
    });
  }

  #fillDepth(start: Int, count: Int): void {
    this.#fill("leftDepthTable", this.method.left.depth, start, count);
    this.#fill("rightDepthTable", this.method.right.depth, start, count);
  }

  /** Writes the byte offsets of `count` indices from `start`. */
  #fill(table: keyof typeof SCRATCH, axes: Axes, start: Int, count: Int): void {
    fillTable(this.f, this.#at(table), axes, this.method.dtype, start, count);
  }
}

function fillTable(
  f: FunctionBuilder,
  table: Code,
  axes: Axes,
  dtype: Float,
  start: Int,
  count: Int,
): void {
  const bytes = bytesOf(dtype), step = (axes.strides.at(-1) ?? 0) * bytes;
  const at = f.let("i32", table), end = f.let("i32", i32.add(table, times(int(count), 4)));
  const offset = f.let("i32", i32.const(0));
  const append = () => (f.emit(i32.store(at, offset)), f.set(at, plus(at, 4)));
  // Division is slow, so it is done once for each run along the last axis.
  const index = f.let("i32", int(start));
  const run = axes.shape.length > 1 ? sizeOf(axes.shape.slice(-1)) : undefined;
  f.doWhile(() => {
    f.set(offset, byteOffsetOf(f, index, axes, bytes));
    const left = run ? i32.sub(i32.const(run), i32.remU(index, i32.const(run))) : int(count);
    const stop = smaller(f, i32.add(at, times(left, 4)), end);
    f.set(index, i32.add(index, left));
    f.doWhile(() => (append(), f.set(offset, plus(offset, step))), i32.ltU(at, stop));
  }, i32.ltU(at, end));
  f.set(offset, plus(offset, -step));
  for (let i = 0; i < TABLE_PADDING; i++) append();
}
