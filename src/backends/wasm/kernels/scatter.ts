/**
 * Scatter. Repeated indices give the same result on every run, with any number of threads: either
 * each task owns some rows of the target, or shapes alone divide the updates.
 */
import type { Instruction, LoopKernel, Part, ScatterKernel } from "../../../compiler/mod.ts";
import { bytesOf, isFloat } from "../../../core/dtype.ts";
import { range } from "../../../core/lists.ts";
import { type Combiner, identityOf } from "../../../primitives/mod.ts";
import type { Code } from "../assembler/encoding.ts";
import type { Int, Local } from "../assembler/function.ts";
import { i32 } from "../assembler/instructions.ts";
import { align, PARTIALS, PARTIALS_BYTES } from "../memory/layout.ts";
import { threadCount } from "../target.ts";
import type { KernelCode, TaskContext } from "./code.ts";
import { chunksAlong } from "./costs.ts";
import { plus, smaller, times } from "./integers.ts";
import { loopCode } from "./loop.ts";
import { argumentsOf, partCode } from "./parts.ts";

/** Copies of the target pay if it is small, and each copy's rows get about this many updates. */
const UPDATES_PER_ROW = 2;
const MIN_COPIED_COUNT = 4096;
const MAX_COPIES = 8;
/** Every task reads every index, and guesses wrongly whose it is. Only wider rows repay that. */
const MIN_SHARED_BYTES = 32;
/** Rows are owned in runs of about this much, so that two cores seldom share a cache line. */
const OWNED_BYTES = 1024;

/** A loop that stores its last instruction's value in the argument `into`. */
const loopOver = (size: number, body: Instruction[], into: number): LoopKernel => ({
  kind: "loop",
  shape: [size],
  reduced: [false],
  body,
  stores: [{ value: body.length - 1, access: { arg: into, offset: 0, strides: [1] } }],
});

/** The updates as they are given: a row of the second argument. */
function givenUpdates({ dtype, width, count }: ScatterKernel): Part {
  const moves = { shape: [count], strides: [width * bytesOf(dtype)] };
  return {
    kernel: loopOver(
      width,
      [{ op: "load", dtype, access: { arg: 0, offset: 0, strides: [1] } }],
      1,
    ),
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

/** Applies the updates from `first` to before `end` that `wanted` picks, to the array at `target`. */
type Apply = (
  context: TaskContext,
  target: Code,
  first: Int,
  end: Int,
  wanted?: (row: Local) => Code,
) => void;

export function scatterCode(kernel: ScatterKernel): KernelCode[] {
  const { count, targetRows, op } = kernel, rowBytes = kernel.width * bytesOf(kernel.dtype);
  const updates = kernel.updates ?? givenUpdates(kernel);
  const loop = combining(updates.kernel as LoopKernel, kernel), code = partCode(loop);
  const chunks = chunksAlong(loop, loop.shape.length - 1, { runs: count });
  const pace = { nanoseconds: count * (1 + code.nanoseconds), chunks };
  const apply: Apply = (context, target, first, end, wanted) => {
    const { f, args: [rows] } = context;
    f.forRange(first, end, 1, (i) => {
      const row = f.let("i32", i32.load(i32.add(rows, times(i, 4))));
      const inBounds = i32.geS(row, i32.const(0));
      f.if(wanted ? i32.and(inBounds, wanted(row)) : inBounds, () => {
        const args = argumentsOf(context, updates, i);
        args[loop.stores[0].access.arg] = f.let("i32", i32.add(target, times(row, rowBytes)));
        f.forRange(0, code.tasks, 1, (task) => code.emit({ ...context, args, task }));
      });
    });
  };

  const room = Math.min(MAX_COPIES, PARTIALS_BYTES / align(targetRows * rowBytes));
  const copies = 2 ** Math.floor(Math.log2(Math.min(room, count / targetRows / UPDATES_PER_ROW)));
  if (op !== "set" && op !== "mul" && copies > 1 && count >= MIN_COPIED_COUNT) {
    return intoCopies(kernel, op, copies, apply, pace);
  }
  const tasks = rowBytes < MIN_SHARED_BYTES ? 1 : Math.min(threadCount(), targetRows);
  const shift = i32.const(
    Math.log2(Math.max(1, Math.min(OWNED_BYTES / rowBytes, targetRows / tasks))),
  );
  const emit = (context: TaskContext): void => {
    const isOwn = (row: Local) =>
      i32.eq(i32.remU(i32.shrU(row, shift), i32.const(tasks)), context.task);
    apply(context, context.args[2], 0, count, tasks > 1 ? isOwn : undefined);
  };
  return [{ tasks, ...pace, emit }];
}

/** Each task takes a run of the updates into a blank copy of the target. Then the copies are combined. */
function intoCopies(
  { dtype, count, targetRows, width }: ScatterKernel,
  op: Combiner,
  copies: number,
  apply: Apply,
  pace: Pick<KernelCode, "nanoseconds" | "chunks">,
): KernelCode[] {
  const size = targetRows * width, stride = align(size * bytesOf(dtype));
  const each = Math.ceil(count / copies);
  const load = (arg: number, offset = 0): Instruction => ({
    op: "load",
    dtype,
    access: { arg, offset, strides: [1] },
  });
  // Adding -0 changes nothing, not even a -0.
  const blank = op === "add" && isFloat(dtype) ? -0 : identityOf(op, dtype);
  const fill = partCode(loopOver(size, [{ op: "literal", dtype, value: blank }], 0));
  const [combine] = loopCode(loopOver(size, [
    load(0),
    ...range(copies).flatMap((i): Instruction[] => [
      load(1, i * stride / bytesOf(dtype)),
      { op, dtype, operands: [2 * i, 2 * i + 1] },
    ]),
  ], 0));
  const emit = (context: TaskContext): void => {
    const { f, task } = context, first = f.let("i32", times(task, each));
    const copy = f.let("i32", plus(times(task, stride), PARTIALS));
    f.forRange(0, fill.tasks, 1, (task) => fill.emit({ ...context, args: [copy], task }));
    apply(context, copy, first, smaller(f, plus(first, each), count));
  };
  return [{ tasks: copies, ...pace, emit }, {
    ...combine,
    emit: (context) =>
      combine.emit({
        ...context,
        args: [context.args[2], context.f.let("i32", i32.const(PARTIALS))],
      }),
  }];
}
