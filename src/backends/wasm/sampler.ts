/**
 * Finds out whether a program's values have decayed to subnormal numbers, as an optimizer's moments
 * do where gradients stay zero. Like a profiler, it looks in on the running kernel now and then.
 */
import { type Instruction, type Kernel, type Loop, thresholds } from "../../compiler/mod.ts";
import type { FunctionBuilder } from "./assembler/function.ts";
import { i32 } from "./assembler/instructions.ts";
import { plus } from "./kernels/integers.ts";
import { suspectsIn, tinyBits } from "./kernels/subnormals.ts";
import { heap } from "./memory/heap.ts";
import { ARGS, UNTIL_SAMPLE } from "./memory/layout.ts";

/** The mean work between samples, and the least in a kernel that is worth watching. */
const [INTERVAL_NS, LEAST_NS] = [400_000, 100];
const ELEMENTS_SAMPLED = 16;
/** Guards pay if more than one element in this many is tiny. */
const RARITY = 256;

let state = 1;

/** A number from 0 up to 1. `Math.random` may be the user's own, seeded. */
const draw = (): number => (state = state * 48271 % 2147483647) / 2147483647;

export class Sampler {
  readonly #watched: { loop: Loop; suspects: number[] }[] = [];
  #score = 0;

  /** Whether the program would be quicker with guards. */
  get findsSubnormals(): boolean {
    return this.#score >= RARITY * thresholds.tinyValues;
  }

  /** Writes the code that goes before a kernel, once its arguments are in place. */
  watch(f: FunctionBuilder, kernel: Kernel, nanoseconds: number): void {
    const suspects = nanoseconds < LEAST_NS ? [] : suspectsIn(kernel);
    if (suspects.length === 0) return;
    const index = this.#watched.push({ loop: kernel as Loop, suspects }) - 1;
    const at = i32.const(UNTIL_SAMPLE), work = Math.round(Math.min(nanoseconds, INTERVAL_NS));
    const sample = f.module.import("env", "sample", { params: ["i32"] });
    f.emit(i32.store(at, plus(i32.load(at), -work)));
    f.if(i32.ltS(i32.load(at), i32.const(0)), () => f.emit(sample(i32.const(index))));
  }

  readonly sample = (index: number): void => {
    const { words } = heap(), { loop: { shape, body }, suspects } = this.#watched[index];
    words[UNTIL_SAMPLE / 4] = 2 * INTERVAL_NS * draw();
    for (let i = 0; i < ELEMENTS_SAMPLED && !this.findsSubnormals; i++) {
      const load = body[suspects[Math.floor(draw() * suspects.length)]];
      const { arg, offset, strides } = (load as Instruction & { op: "load" }).access;
      const at = shape.reduce((at, n, axis) => at + Math.floor(draw() * n) * strides[axis], offset);
      const size = words[(words[ARGS / 4 + arg] >>> 2) + at] & 0x7fffffff;
      this.#score = Math.max(0, this.#score + (size > 0 && size < tinyBits() ? RARITY : -1));
    }
  };
}
