/** Runs a product's body on a finished part of it, while that is still in cache. */
import type { Instruction, Loop, MatmulKernel } from "../../../compiler/mod.ts";
import { bytesOf } from "../../../core/dtype.ts";
import type { Code } from "../assembler/encoding.ts";
import { i32 } from "../assembler/instructions.ts";
import { PRODUCT_STRIDE } from "../gemm/geometry.ts";
import { prefetchOf } from "../native/mod.ts";
import { Body, lanesOf } from "./body.ts";
import type { KernelCode, TaskContext } from "./code.ts";
import { chunksAlong } from "./costs.ts";
import { Cursors } from "./cursors.ts";
import { digitsOf, times } from "./integers.ts";
import { runRows } from "./rows.ts";

/**
 * After the kernel's own arguments come the part's address in scratch, its first row and their count,
 * and the same of its columns. It lies transposed if `swapped`. Rows are cut every `width` columns.
 */
export function epilogueOf(
  kernel: MatmulKernel,
  swapped: boolean,
  width: number,
): Pick<KernelCode, "chunks" | "emit"> {
  const { shape } = kernel, axis = shape.length - 1, bytes = bytesOf(kernel.dtype);
  const [rowStep, columnStep] = swapped ? [bytes, PRODUCT_STRIDE] : [PRODUCT_STRIDE, bytes];
  // To the body, a row of the product is one more argument.
  const loopWith = (arg: number): Loop => {
    const strides = shape.map((_, i) => i === axis ? columnStep / bytes : 0);
    const body = kernel.body.map((x): Instruction =>
      x.op === "product" ? { op: "load", dtype: x.dtype, access: { arg, offset: 0, strides } } : x
    );
    return { ...kernel, body };
  };

  const emit = ({ f, args: all }: TaskContext): void => {
    const args = all.slice(0, -5), [product, row, rows, column, columns] = all.slice(-5);
    const loop = loopWith(args.length);
    const body = new Body(
      f,
      loop,
      axis,
      prefetchOf(f, loop, axis, width, axis > 0 ? axis - 1 : undefined),
    );
    const rowStart = f.let("i32", i32.sub(product, times(column, columnStep)));
    const rowAt = (r: Code) => {
      const digits = digitsOf(f, f.let("i32", i32.add(row, r)), shape.slice(0, axis));
      const start = Cursors.start(f, loop, [...args, i32.add(rowStart, times(r, rowStep))]);
      return [...digits, column].reduce((at, index, i) => at.moved(i, index), start).settled();
    };
    const isTurned = swapped && body.perChunk * bytes === 16;
    const turned = isTurned ? [kernel.body.findIndex(({ op }) => op === "product")] : [];
    runRows(body, rows, rowAt, columns, turned);
  };
  // Only the end of a row may be less than a vector.
  const most = width >= shape[axis] ? Infinity : (width & -width) / lanesOf(kernel);
  return { chunks: chunksAlong(loopWith(0), axis, { most }), emit };
}
