/**
 * How WASM calls machine code. It fills in a job in its thread's scratch, and calls one import, which
 * goes to the address that the job names.
 */
import type { Code } from "../assembler/encoding.ts";
import type { FunctionBuilder } from "../assembler/function.ts";
import { i32, i64 } from "../assembler/instructions.ts";

/** Where the job is in scratch: after what any kernel works in. A loop's frame takes the rest. */
export const JOB_IN_SCRATCH = 3 << 19;
export const JOB_BYTES = 1 << 19;
/** In a job, the address of the code, and then its parameters, as 32-bit words. */
export const [ENTRY, PARAMS] = [0, 8];

export function callNative(
  f: FunctionBuilder,
  scratch: Code,
  address: bigint,
  params: readonly Code[],
): void {
  f.emit(
    i64.store(scratch, i64.const(address), JOB_IN_SCRATCH + ENTRY),
    params.map((value, i) => i32.store(scratch, value, JOB_IN_SCRATCH + PARAMS + 4 * i)),
    f.module.import("native", "run", { params: [] })(),
  );
}
