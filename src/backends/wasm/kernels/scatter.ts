/**
 * Scatter. Each task owns some rows of the target, and applies their updates in order. So repeated
 * indices give the same result on every run, with any number of threads.
 */
import type { Instruction, LoopKernel, Part, ScatterKernel } from "../../../compiler/mod.ts";
import { bytesOf } from "../../../core/dtype.ts";
import { i32 } from "../assembler/instructions.ts";
import { threadCount } from "../target.ts";
import type { KernelCode, TaskContext } from "./code.ts";
import { times } from "./integers.ts";
import { argumentsOf, partCode } from "./parts.ts";

/** Every task reads every index, and guesses wrongly whose it is. Only wider rows repay that. */
const MIN_SHARED_BYTES = 32;
/** Rows are owned in runs of about this much, so that two cores seldom share a cache line. */
const OWNED_BYTES = 1024;

/** The updates as they are given: a row of the second argument. */
function givenUpdates({ dtype, width, count }: ScatterKernel): Part {
  const access = (arg: number) => ({ arg, offset: 0, strides: [1] });
  const moves = { shape: [count], strides: [width * bytesOf(dtype)] };
  return {
    kernel: {
      kind: "loop",
      shape: [width],
      reduced: [false],
      body: [{ op: "load", dtype, access: access(0) }],
      stores: [{ value: 0, access: access(1) }],
    },
    args: [{ arg: 1, moves }, { moves }],
  };
}

/** The same loop, which combines each value with the one that it is stored over. */
function combining(kernel: LoopKernel, { op, dtype }: ScatterKernel): LoopKernel {
  if (op === "set") return kernel;
  const { body, stores: [{ value, access }] } = kernel;
  const more: Instruction[] = [
    { op: "load", dtype, access: { ...access } },
    { op, dtype, operands: [body.length, value] },
  ];
  return { ...kernel, body: [...body, ...more], stores: [{ value: body.length + 1, access }] };
}

export function scatterCode(kernel: ScatterKernel): KernelCode {
  const { count, targetRows } = kernel, rowBytes = kernel.width * bytesOf(kernel.dtype);
  const updates = kernel.updates ?? givenUpdates(kernel);
  const loop = combining(updates.kernel as LoopKernel, kernel), code = partCode(loop);
  const tasks = rowBytes < MIN_SHARED_BYTES ? 1 : Math.min(threadCount(), targetRows);
  const run = Math.max(1, Math.min(OWNED_BYTES / rowBytes, targetRows / tasks));

  const emit = (context: TaskContext): void => {
    const { f, args: [rows, , target], task: owner } = context;
    f.forRange(0, count, 1, (i) => {
      const row = f.let("i32", i32.load(i32.add(rows, times(i, 4))));
      const whose = i32.remU(i32.shrU(row, i32.const(Math.log2(run))), i32.const(tasks));
      f.if(i32.and(i32.geS(row, i32.const(0)), i32.eq(whose, owner)), () => {
        const args = argumentsOf(context, updates, i);
        args[loop.stores[0].access.arg] = f.let("i32", i32.add(target, times(row, rowBytes)));
        f.forRange(0, code.tasks, 1, (task) => code.emit({ ...context, args, task }));
      });
    });
  };
  return { tasks, nanoseconds: count * (1 + code.nanoseconds), emit };
}
