/** What scatter and running totals share: both go through rows in order, so tasks divide the columns. */
import { bytesOf, type DType } from "../../../core/dtype.ts";
import type { FunctionBuilder, Local } from "../assembler/function.ts";
import { i32 } from "../assembler/instructions.ts";
import { smaller, times } from "./integers.ts";

/** The columns of one task. */
export const BAND = 256;

/** Calls `each` with the byte offset and the element count of each vector in a band of a row. */
export function forBand(
  f: FunctionBuilder,
  { dtype, width, lanes }: { dtype: DType; width: number; lanes: number },
  band: Local,
  each: (offset: Local, count: number) => void,
): void {
  const left = width % lanes;
  const start = f.let("i32", times(band, BAND));
  const end = smaller(f, i32.add(start, i32.const(BAND)), width);
  const whole = f.let("i32", i32.and(end, i32.const(-lanes)));
  const at = (column: Local) => f.let("i32", times(column, bytesOf(dtype)));
  if (width >= lanes) f.forRange(start, whole, lanes, (column) => each(at(column), lanes));
  if (left > 0) f.if(i32.ltU(whole, end), () => each(at(whole), left));
}
