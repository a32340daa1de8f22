/** Running totals. Those of a band of columns wait in scratch, so rows are read in order. */
import type { CumulativeKernel } from "../../../compiler/mod.ts";
import { bytesOf } from "../../../core/dtype.ts";
import { identityOf } from "../../../primitives/mod.ts";
import type { Code } from "../assembler/encoding.ts";
import type { Local } from "../assembler/function.ts";
import { f32x4, f64x2, i32, v128 } from "../assembler/instructions.ts";
import type { KernelCode, TaskContext } from "./code.ts";
import { BAND, forBand } from "./columns.ts";
import { digitsOf, plus, times } from "./integers.ts";
import { emitOperation } from "./operations.ts";
import { loadVector, splat, storeVector } from "./vectors.ts";

export function cumulativeCode(
  { op, dtype, outer, length, inner, reverse }: CumulativeKernel,
): KernelCode {
  // As in a reduction, float32 sums and products are kept in float64.
  const widens = dtype === "float32" && (op === "add" || op === "mul");
  const kept = widens ? "float64" : dtype;
  const columns = { dtype, width: inner, lanes: 16 / bytesOf(kept) };
  const rowBytes = inner * bytesOf(dtype);
  const grid = [outer, Math.ceil(inner / BAND)];

  const emit = ({ f, args: [source, result], task, scratch }: TaskContext): void => {
    const [block, band] = digitsOf(f, task, grid);
    const identity = splat(f, kept, identityOf(op, kept));
    const slot = (offset: Local): Code =>
      i32.add(scratch, times(i32.remU(offset, i32.const(BAND * bytesOf(dtype))), widens ? 2 : 1));
    // A single vector of totals can stay in a register.
    const only = inner <= columns.lanes ? f.let("v128", identity) : undefined;
    if (!only) forBand(f, columns, band, (offset) => f.emit(v128.store(slot(offset), identity)));
    f.forRange(0, length, 1, (step) => {
      const index = i32.add(
        times(block, length),
        reverse ? plus(times(step, -1), length - 1) : step,
      );
      const row = f.let("i32", times(index, rowBytes));
      forBand(f, columns, band, (offset, n) => {
        const at = i32.add(row, offset);
        const x = loadVector(f, dtype, i32.add(source, at), 1, n);
        const total = only ?? f.let("v128", v128.load(slot(offset)));
        const term = f.let("v128", widens ? f64x2.promote(x) : x);
        f.set(total, emitOperation(op, { f, from: kept, to: kept, literals: [] }, [total, term]));
        if (!only) f.emit(v128.store(slot(offset), total));
        storeVector(f, dtype, i32.add(result, at), 1, n, widens ? f32x4.demote(total) : total);
      });
    });
  };
  return {
    tasks: grid[0] * grid[1],
    nanoseconds: outer * length * Math.ceil(inner / columns.lanes) * 1.5,
    emit,
  };
}
