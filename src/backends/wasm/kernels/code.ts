import type { FunctionBuilder, Local } from "../assembler/function.ts";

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
  emit(context: TaskContext): void;
}

/** Kernels work in the first part of scratch. The rest holds what passes between fused ones. */
export const VALUES_IN_SCRATCH = 2 << 20;
export const SCRATCH_BYTES = 3 << 20;
