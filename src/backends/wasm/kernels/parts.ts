/** Kernels that run inside another's task, on one block of rows. */
import { kernelKey, labelOf, type Part, type RowsKernel } from "../../../compiler/mod.ts";
import { repeated } from "../../../core/lists.ts";
import type { Local } from "../assembler/function.ts";
import { i32 } from "../assembler/instructions.ts";
import { VALUES_IN_SCRATCH } from "../memory/layout.ts";
import { emitTask, type KernelCode, type TaskContext } from "./code.ts";
import { cumulativeCode } from "./cumulative.ts";
import { byteOffsetOf, plus, smaller, times } from "./integers.ts";
import { loopCode } from "./loop.ts";
import { matmulCode } from "./matmul.ts";
import { sortCode } from "./sort.ts";

/** One stage, with no work spent on making tasks for other threads. */
export function partCode(kernel: Part["kernel"]): KernelCode {
  if (kernel.kind === "loop") return loopCode(kernel, true)[0];
  if (kernel.kind === "matmul") return matmulCode(kernel, 1);
  return grouped(kernel.kind === "sort" ? sortCode(kernel) : cumulativeCode(kernel));
}

const MIN_TASK_NS = 2000;

/** The same work in fewer tasks, if each is too short to repay its call. */
function grouped({ tasks, nanoseconds, emit }: KernelCode): KernelCode {
  const each = Math.min(tasks, Math.ceil(MIN_TASK_NS * tasks / nanoseconds));
  return {
    tasks: Math.ceil(tasks / each),
    nanoseconds,
    emit(context) {
      const { f } = context, first = f.let("i32", times(context.task, each));
      f.forRange(
        first,
        smaller(f, plus(first, each), tasks),
        1,
        (task) => emit({ ...context, task }),
      );
    },
  };
}

/** A part's arguments for one block. */
export function argumentsOf({ f, args, scratch }: TaskContext, part: Part, block: Local): Local[] {
  return part.args.map(({ arg, scratch: offset, moves }) => {
    const start = arg !== undefined
      ? args[arg]
      : offset !== undefined
      ? plus(scratch, VALUES_IN_SCRATCH + offset)
      : i32.const(0);
    return f.let("i32", i32.add(start, byteOffsetOf(f, block, moves, 1)));
  });
}

export function rowsCode({ blocks, parts }: RowsKernel): KernelCode {
  const codes = parts.map(({ kernel }) => partCode(kernel));
  const emit = (context: TaskContext): void =>
    parts.forEach((part, i) => {
      const { f, task: block, scratch } = context, { kernel } = part;
      const call = f.module.define(
        kernelKey(kernel),
        { params: repeated("i32", 2 + part.args.length) },
        (f, task, scratch, ...args) => emitTask(codes[i], { f, args, task, scratch }),
        labelOf(kernel),
      );
      const args = argumentsOf(context, part, block);
      f.forRange(0, codes[i].tasks, 1, (task) => f.emit(call(task, scratch, ...args)));
    });
  const nanoseconds = blocks * codes.reduce((sum, code) => sum + code.nanoseconds, 0);
  return { tasks: blocks, nanoseconds, emit };
}
