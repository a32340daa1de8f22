/**
 * A program as one WASM module: a function for each distinct kernel, and a `run` that calls them, with
 * the program's loops and branches, so that a call enters WASM once.
 *
 * `run` takes the address of the arena. That starts with a table of the addresses of the inputs,
 * constants and outputs, and goes on with the slots.
 */
import {
  type Kernel,
  kernelKey,
  type KernelStep,
  type Place,
  type Program,
  type Step,
} from "../../compiler/mod.ts";
import { memo, range, repeated } from "../../core/lists.ts";
import type { Code } from "./assembler/encoding.ts";
import type { FunctionBuilder, Local } from "./assembler/function.ts";
import { i32 } from "./assembler/instructions.ts";
import { type Callable, ModuleBuilder } from "./assembler/module.ts";
import type { KernelCode } from "./kernels/code.ts";
import { cumulativeCode } from "./kernels/cumulative.ts";
import { times } from "./kernels/integers.ts";
import { loopCode } from "./kernels/loop.ts";
import { matmulCode } from "./kernels/matmul.ts";
import { scatterCode } from "./kernels/scatter.ts";
import { sortCode } from "./kernels/sort.ts";
import { offsetBy } from "./kernels/vectors.ts";
import { align, ARGS, MAIN_SCRATCH } from "./memory/layout.ts";
import { target } from "./target.ts";

/** A shorter kernel gains less from a second core than it loses by moving its data there. */
const MIN_SHARED_NS = 12_000;
/** Engines limit the size of a function, and compile a long one slowly. */
const MAX_STEPS_PER_FUNCTION = 200;

export interface ProgramCode {
  readonly bytes: Uint8Array<ArrayBuffer>;
  readonly arenaBytes: number;
  /** Roughly how long one core would spend in the kernels that threads can share. */
  readonly sharedNanoseconds: number;
  /** The same for all kernels, or infinity if the program must not be run a second time. */
  readonly nanoseconds: number;
}

function stagesOf(kernel: Kernel): KernelCode[] {
  switch (kernel.kind) {
    case "loop":
      return loopCode(kernel);
    case "matmul":
      return [matmulCode(kernel)];
    case "scatter":
      return [scatterCode(kernel)];
    case "cumulative":
      return [cumulativeCode(kernel)];
    case "sort":
      return [sortCode(kernel)];
    case "routine":
      return [kernel.wasm() as KernelCode];
  }
}

/** A stage of a kernel as a function `(task, scratch)`. Threads find it among the exports by `index`. */
interface Stage extends KernelCode {
  readonly call: Callable;
  readonly index: number;
}

/** The function being written, the arena's address, and the counters of the loops around. */
interface Frame {
  readonly f: FunctionBuilder;
  readonly arena: Local;
  readonly counters: readonly Local[];
  /** How many times the code here runs in one call, as far as is known. */
  readonly turns: number;
}

export function emitProgram(program: Program): ProgramCode {
  return new Driver(program).emit();
}

class Driver {
  readonly #module = new ModuleBuilder(target());
  readonly #kernels = new Map<string, Stage[]>();
  readonly #tableLength: number;
  /** Where each slot starts in the arena, and then where the arena ends. */
  readonly #slotOffsets: number[];
  #functions = 0;
  #sharedNanoseconds = 0;
  #nanoseconds = 0;

  constructor(readonly program: Program) {
    this.#tableLength = program.inputCount + program.constants.length + program.outputs.length;
    this.#slotOffsets = [align(4 * this.#tableLength)];
    // The extra cache line keeps equal indices of equally sized slots out of the same cache set.
    for (const bytes of program.slots) {
      this.#slotOffsets.push(this.#slotOffsets.at(-1)! + align(bytes) + (bytes >= 4096 ? 64 : 0));
    }
  }

  emit(): ProgramCode {
    this.#module.define(
      "run",
      { params: ["i32"] },
      (f, arena) => this.#block({ f, arena, counters: [], turns: 1 }, this.program.steps),
    );
    this.#module.export("run");
    return {
      bytes: this.#module.encode(),
      arenaBytes: this.#slotOffsets.at(-1)!,
      sharedNanoseconds: this.#sharedNanoseconds,
      nanoseconds: this.#nanoseconds,
    };
  }

  #block(frame: Frame, steps: readonly Step[]): void {
    if (steps.length <= MAX_STEPS_PER_FUNCTION) {
      return steps.forEach((step) => this.#step(frame, step));
    }
    const signature = { params: repeated("i32" as const, 1 + frame.counters.length) };
    for (let start = 0; start < steps.length; start += MAX_STEPS_PER_FUNCTION) {
      const part = this.#module.define(
        `part${this.#functions++}`,
        signature,
        (f, arena, ...counters) =>
          this.#block(
            { ...frame, f, arena, counters },
            steps.slice(start, start + MAX_STEPS_PER_FUNCTION),
          ),
      );
      frame.f.emit(part(frame.arena, ...frame.counters));
    }
  }

  #step(frame: Frame, step: Step): void {
    const { f } = frame;
    if (step.kind === "kernel") return this.#launch(frame, step);
    if (step.kind === "repeat") {
      const turns = frame.turns * step.count;
      return f.forRange(
        0,
        step.count,
        1,
        (i) => this.#block({ ...frame, counters: [...frame.counters, i], turns }, step.body),
      );
    }
    if (step.kind === "while") {
      this.#nanoseconds = Infinity;
      return f.while(
        () => (this.#block(frame, step.test), i32.load(this.#address(frame, step.flag))),
        () => this.#block(frame, step.body),
      );
    }
    const index = f.let("i32", i32.load(this.#address(frame, step.index)));
    step.branches.forEach((steps, i) =>
      f.if(i32.eq(index, i32.const(i)), () => this.#block(frame, steps))
    );
  }

  #launch(frame: Frame, { kernel, args }: KernelStep): void {
    const { f } = frame;
    f.emit(args.map((place, i) => i32.store(i32.const(ARGS + 4 * i), this.#address(frame, place))));
    const stages = memo(
      this.#kernels,
      kernelKey(kernel),
      () => stagesOf(kernel).map((code) => this.#define(code, args.length)),
    );
    for (const { tasks, nanoseconds, call, index, varies = false } of stages) {
      this.#nanoseconds += nanoseconds * frame.turns;
      if (tasks === 1 || nanoseconds < MIN_SHARED_NS) {
        f.forRange(0, tasks, 1, (task) => f.emit(call(task, i32.const(MAIN_SCRATCH))));
        continue;
      }
      this.#sharedNanoseconds += nanoseconds * frame.turns;
      this.#module.export(String(index));
      f.emit(
        this.#module.import("env", "parallel", { params: ["i32", "i32", "i32"] })(
          i32.const(index),
          i32.const(tasks),
          i32.const(Number(varies)),
        ),
      );
    }
  }

  #define(code: KernelCode, argCount: number): Stage {
    const index = this.#functions++;
    const call = this.#module.define(
      String(index),
      { params: ["i32", "i32"] },
      (f, task, scratch) => {
        const args = range(argCount).map((i) => f.let("i32", i32.load(i32.const(ARGS + 4 * i))));
        code.emit({ f, args, task, scratch });
      },
    );
    return { ...code, call, index };
  }

  #address({ arena, counters }: Frame, { buffer, byteOffset, byteSteps }: Place): Code {
    const slot = buffer - this.#tableLength;
    const start = slot < 0
      ? offsetBy(i32.load(arena, 4 * buffer), byteOffset)
      : offsetBy(arena, this.#slotOffsets[slot] + byteOffset);
    return byteSteps.reduce<Code>(
      (at, bytes, depth) => bytes === 0 ? at : i32.add(at, times(counters[depth], bytes)),
      start,
    );
  }
}
