/** Scatter. Updates are applied in order, so repeated indices give the same result on every run. */
import type { ScatterKernel } from "../../../compiler/mod.ts";
import { bytesOf } from "../../../core/dtype.ts";
import { i32 } from "../assembler/instructions.ts";
import type { KernelCode, TaskContext } from "./code.ts";
import { BAND, forBand } from "./columns.ts";
import { times } from "./integers.ts";
import { emitOperation } from "./operations.ts";
import { loadVector, storeVector } from "./vectors.ts";

export function scatterCode({ op, dtype, count, width }: ScatterKernel): KernelCode {
  const rowBytes = width * bytesOf(dtype);
  const lanes = 16 / bytesOf(dtype);
  const emit = ({ f, args: [rows, updates, target], task }: TaskContext): void =>
    f.forRange(0, count, 1, (i) => {
      const row = f.let("i32", i32.load(i32.add(rows, times(i, 4))));
      f.if(
        i32.geS(row, i32.const(0)),
        () =>
          forBand(f, { dtype, width, lanes }, task, (offset, n) => {
            const from = i32.add(i32.add(updates, times(i, rowBytes)), offset);
            const to = f.let("i32", i32.add(i32.add(target, times(row, rowBytes)), offset));
            const [old, update] = [to, from].map((at) =>
              f.let("v128", loadVector(f, dtype, at, 1, n))
            );
            const value = op === "set"
              ? update
              : emitOperation(op, { f, from: dtype, to: dtype, literals: [] }, [old, update]);
            storeVector(f, dtype, to, 1, n, value);
          }),
      );
    });
  return { tasks: Math.ceil(width / BAND), nanoseconds: count * (2 + width / lanes), emit };
}
