import type { FunctionBuilder, Local } from "../assembler/function.ts";
import { callTranslated } from "../native/mod.ts";

/** What a kernel's code can see while it runs one task. */
export interface TaskContext {
  readonly f: FunctionBuilder;
  /** The address of each of the kernel's arguments. */
  readonly args: readonly Local[];
  /** Which task this is. */
  readonly task: Local;
  /** The address of `SCRATCH_BYTES` that belong to this thread. */
  readonly scratch: Local;
}

/**
 * A kernel as independent tasks, which may run in any order on any thread. How work is divided may
 * depend on shapes alone, so that results do not depend on the number of threads.
 */
export interface KernelCode {
  readonly tasks: number;
  /** Roughly how many nanoseconds all the tasks take on one core, to decide whether to share them. */
  readonly nanoseconds: number;
  /** Whether its work differs from run to run, as a factorization's does from panel to panel. */
  readonly varies?: boolean;
  /** If its tasks are to be machine code, the 128-bit chunks in their vectors. */
  readonly chunks?: number;
  emit(context: TaskContext): void;
}

/** Writes a task as machine code if it asks to be and can be, and otherwise as WASM. */
export function emitTask(
  { chunks, emit }: Pick<KernelCode, "chunks" | "emit">,
  context: TaskContext,
): void {
  const { f, task, scratch, args } = context;
  const isNative = chunks && callTranslated(
    f,
    scratch,
    [task, scratch, ...args],
    chunks,
    (f, task, scratch, ...args) => emit({ f, task, scratch, args }),
  );
  if (!isNative) emit(context);
}
