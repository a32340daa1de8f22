/**
 * A program as a WASM module: a function for each distinct kernel, and a `run` that calls them, with
 * the program's loops and branches, so that a call enters WASM once. A huge program goes on in further
 * modules, whose functions the earlier ones import.
 *
 * `run` takes the address of the arena. That starts with a table of the addresses of the inputs,
 * constants and outputs, and goes on with the slots.
 */
import {
  type Kernel,
  kernelKey,
  type KernelStep,
  kernelSteps,
  labelOf,
  type Place,
  type Program,
  type ReportStep,
  type Step,
  thresholds,
} from "../../compiler/mod.ts";
import { memo, range, repeated } from "../../core/lists.ts";
import type { Code } from "./assembler/encoding.ts";
import type { FunctionBuilder, Local } from "./assembler/function.ts";
import { i32 } from "./assembler/instructions.ts";
import { type Callable, ModuleBuilder } from "./assembler/module.ts";
import { emitTask, type KernelCode } from "./kernels/code.ts";
import { plus, times } from "./kernels/integers.ts";
import { stagesOf } from "./kernels/mod.ts";
import { withGuards } from "./kernels/subnormals.ts";
import { offsetBy } from "./kernels/vectors.ts";
import { align, ARGS, MAIN_SCRATCH } from "./memory/layout.ts";
import type { Sampler } from "./sampler.ts";
import { target } from "./target.ts";
import { isTight, weightOf } from "./weights.ts";

/** A shorter kernel gains less from a second core than it loses by moving its data there. */
const MIN_SHARED_NS = 12_000;
/** Engines limit the size of a function, and compile a long one slowly. */
const MAX_WEIGHT = 200;
/** This is about 2 MB. A page's main thread may not compile a module of over 8 MB. */
const MAX_STATEMENTS = 80_000;
/** A tight loop returns this often, since V8 switches to optimised code only between calls. */
const TURNS_PER_CALL = 1024;

export interface ProgramCode {
  /** The first has `run`, and each imports only from later ones. */
  readonly modules: readonly Uint8Array<ArrayBuffer>[];
  /** Whoever runs the modules must hold this, or their machine code is taken away. */
  readonly owner: object;
  readonly arenaBytes: number;
  /** Roughly how long one core would spend in the kernels that threads can share. */
  readonly sharedNanoseconds: number;
  /** The same for all kernels, or infinity if the program must not be run a second time. */
  readonly nanoseconds: number;
  /** The steps that `env.report` names by position. */
  readonly reports: readonly ReportStep[];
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
  /** In a tight loop, the entries of the table that it uses. Its kernels are written in place. */
  readonly table?: ReadonlyMap<number, Local>;
}

/** Whether a program's loops are watched for subnormal numbers, or guarded against them. */
export type Care = Sampler | "guards";

export function emitProgram(program: Program, care: Care): ProgramCode {
  return new Driver(program, care).emit();
}

class Driver {
  readonly #owner = {};
  readonly #modules = [new ModuleBuilder(target(), this.#owner)];
  readonly #kernels = new Map<ModuleBuilder, Map<string, Stage[]>>();
  readonly #tableLength: number;
  /** Where each slot starts in the arena, and then where the arena ends. */
  readonly #slotOffsets: number[];
  readonly #reports: ReportStep[] = [];
  #functions = 0;
  #sharedNanoseconds = 0;
  #nanoseconds = 0;

  constructor(readonly program: Program, readonly care: Care) {
    this.#tableLength = program.inputCount + program.constants.length + program.outputs.length;
    this.#slotOffsets = [align(4 * this.#tableLength)];
    // The extra cache line keeps equal indices of equally sized slots out of the same cache set.
    for (const bytes of program.slots) {
      this.#slotOffsets.push(this.#slotOffsets.at(-1)! + align(bytes) + (bytes >= 4096 ? 64 : 0));
    }
  }

  emit(): ProgramCode {
    const [first] = this.#modules;
    first.define(
      "run",
      { params: ["i32"] },
      (f, arena) => this.#block({ f, arena, counters: [], turns: 1 }, this.program.steps),
    );
    first.export("run");
    return {
      modules: this.#modules.map((module) => module.encode()),
      owner: this.#owner,
      arenaBytes: this.#slotOffsets.at(-1)!,
      sharedNanoseconds: this.#sharedNanoseconds,
      nanoseconds: this.#nanoseconds,
      reports: this.#reports,
    };
  }

  /** Writes steps in place, or if they are too many as a function for each run of them. */
  #block(frame: Frame, steps: readonly Step[]): void {
    const runs: Step[][] = [[]];
    let weight = 0;
    for (const step of steps) {
      const more = weightOf(step);
      if ((weight += more) > MAX_WEIGHT) [runs[runs.length], weight] = [[], more];
      runs.at(-1)!.push(step);
    }
    const isFull = (module: ModuleBuilder) => module.statements > MAX_STATEMENTS;
    if (frame.table || (runs.length === 1 && !isFull(frame.f.module))) {
      return steps.forEach((step) => this.#step(frame, step));
    }
    const signature = { params: repeated("i32" as const, 1 + frame.counters.length) };
    for (const run of runs.filter(({ length }) => length > 0)) {
      if (isFull(this.#modules.at(-1)!)) {
        this.#modules.push(new ModuleBuilder(target(), this.#owner));
      }
      const module = this.#modules.at(-1)!, name = `part${this.#functions++}`;
      let call = module.define(
        name,
        signature,
        (f, arena, ...counters) =>
          run.forEach((step) => this.#step({ ...frame, f, arena, counters }, step)),
      );
      if (module !== frame.f.module) {
        module.export(name);
        call = frame.f.module.import("later", name, signature);
      }
      frame.f.emit(call(frame.arena, ...frame.counters));
    }
  }

  #step(frame: Frame, step: Step): void {
    const { f } = frame;
    if (step.kind === "kernel") {
      return frame.table ? this.#inPlace(frame, step) : this.#launch(frame, step);
    }
    if (step.kind === "report") return this.#report(frame, step);
    if (step.kind !== "branch" && isTight(step)) return this.#tightLoop(frame, step);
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
      return f.while(() => this.#test(frame, step), () => this.#block(frame, step.body));
    }
    const index = f.let("i32", i32.load(this.#address(frame, step.index)));
    step.branches.forEach((steps, i) =>
      f.if(i32.eq(index, i32.const(i)), () => this.#block(frame, steps))
    );
  }

  #test(frame: Frame, step: Step & { kind: "while" }): Code {
    this.#nanoseconds = Infinity;
    this.#block(frame, step.test);
    return i32.load(this.#address(frame, step.flag));
  }

  /** A function that takes some turns from `first`, and returns the number of the next. */
  #tightLoop(outer: Frame, step: Step & { kind: "repeat" | "while" }): void {
    const params = repeated("i32" as const, 2 + outer.counters.length);
    const call = outer.f.module.define(
      `turns${this.#functions++}`,
      { params, result: "i32" },
      (f, i, arena, ...counters) => {
        const table = new Map<number, Local>();
        for (const { buffer } of kernelSteps([step]).flatMap(({ args }) => args)) {
          if (buffer >= this.#tableLength) continue;
          memo(table, buffer, () => f.let("i32", i32.load(arena, 4 * buffer)));
        }
        const frame = step.kind === "repeat"
          ? { f, arena, table, counters: [...counters, i], turns: outer.turns * step.count }
          : { f, arena, table, counters, turns: outer.turns };
        const end = f.let("i32", plus(i, TURNS_PER_CALL));
        const goesOn = () =>
          step.kind === "repeat" ? i32.ltU(i, i32.const(step.count)) : this.#test(frame, step);
        f.while(() => i32.and(i32.ne(i, end), goesOn()), () => {
          this.#block(frame, step.body);
          f.set(i, plus(i, 1));
        });
        f.emit(i);
      },
    );
    const { f } = outer, [next, end] = range(2).map(() => f.let("i32", i32.const(0)));
    f.doWhile(() => {
      f.set(end, plus(next, TURNS_PER_CALL));
      f.set(next, call(next, outer.arena, ...outer.counters));
    }, i32.eq(next, end));
  }

  #inPlace(frame: Frame, { kernel, args: places }: KernelStep): void {
    const { f } = frame, args = places.map((place) => f.let("i32", this.#address(frame, place)));
    const scratch = f.let("i32", i32.const(MAIN_SCRATCH));
    for (const code of stagesOf(kernel)) {
      this.#nanoseconds += code.nanoseconds * frame.turns;
      f.forRange(0, code.tasks, 1, (task) => code.emit({ f, args, task, scratch }));
    }
  }

  /** Tells the host where each array is, and then which step they are for. */
  #report(frame: Frame, step: ReportStep): void {
    const call = (name: string, value: Code) =>
      frame.f.emit(frame.f.module.import("env", name, { params: ["i32"] })(value));
    this.#nanoseconds = Infinity;
    for (const place of step.args) call("point", this.#address(frame, place));
    call("report", i32.const(this.#reports.push(step) - 1));
  }

  #launch(frame: Frame, { kernel, args }: KernelStep): void {
    const { f } = frame;
    args.forEach((place, i) =>
      f.emit(i32.store(i32.const(ARGS + 4 * i), this.#address(frame, place)))
    );
    const stages = memo(
      memo(this.#kernels, f.module, () => new Map<string, Stage[]>()),
      kernelKey(kernel),
      () => this.#stagesOf(kernel).map((code) => this.#define(f.module, kernel, code, args.length)),
    );
    if (this.care !== "guards") this.care.watch(f, kernel, stages[0].nanoseconds);
    for (const { tasks, nanoseconds, call, index, varies = false } of stages) {
      this.#nanoseconds += nanoseconds * frame.turns;
      if (tasks === 1 || nanoseconds < MIN_SHARED_NS) {
        f.forRange(0, tasks, 1, (task) => f.emit(call(task, i32.const(MAIN_SCRATCH))));
        continue;
      }
      this.#sharedNanoseconds += nanoseconds * frame.turns;
      f.module.export(String(index));
      f.emit(
        f.module.import("env", "parallel", { params: ["i32", "i32", "i32"] })(
          i32.const(index),
          i32.const(tasks),
          i32.const(Number(varies)),
        ),
      );
    }
  }

  #stagesOf(kernel: Kernel): KernelCode[] {
    // A program of one brief kernel spends its time on the call, which machine code would not shorten.
    const { steps } = this.program, isAlone = steps.length === 1 && steps[0].kind === "kernel";
    return stagesOf(this.care === "guards" ? withGuards(kernel) : kernel).map((code) =>
      isAlone && code.nanoseconds < thresholds.translatedAlone
        ? { ...code, chunks: undefined }
        : code
    );
  }

  #define(module: ModuleBuilder, kernel: Kernel, code: KernelCode, argCount: number): Stage {
    const index = this.#functions++;
    const call = module.define(
      String(index),
      { params: ["i32", "i32"] },
      (f, task, scratch) => {
        const args = range(argCount).map((i) => f.let("i32", i32.load(i32.const(ARGS + 4 * i))));
        emitTask(code, { f, args, task, scratch });
      },
      labelOf(kernel),
    );
    return { ...code, call, index };
  }

  #address({ arena, counters, table }: Frame, { buffer, byteOffset, byteSteps }: Place): Code {
    const slot = buffer - this.#tableLength;
    const start = slot < 0
      ? offsetBy(table?.get(buffer) ?? i32.load(arena, 4 * buffer), byteOffset)
      : offsetBy(arena, this.#slotOffsets[slot] + byteOffset);
    return byteSteps.reduce<Code>(
      (at, bytes, depth) => bytes === 0 ? at : i32.add(at, times(counters[depth], bytes)),
      start,
    );
  }
}
