/** Turns a program into a flat list of dispatches. Nothing here touches a GPU. */
import type { KernelStep, Place, Program, Step } from "../../compiler/mod.ts";
import { GateTable } from "./gates.ts";
import { passesOf } from "./kernels/mod.ts";
import { link, type Shader } from "./wgsl/link.ts";
import { SCRATCH, Scratch } from "./wgsl/pass.ts";

/** Every turn of a loop is recorded, and the driver holds them all until they have run. */
export const MAX_DISPATCHES = 2 ** 19;

export interface Dispatch {
  readonly shader: Shader;
  /** Inside a branch, where the gate table holds its size. */
  readonly gateByte?: number;
}

type Item = Dispatch | { readonly count: number; readonly body: readonly Item[] };

/** Buffers are numbered as in the program, and then come the scratch memory and the gate table. */
export class Schedule {
  /** The dispatches in order, with loops unrolled, and the row of `counters` that each one reads. */
  readonly dispatches: Dispatch[] = [];
  readonly rows: number[] = [];
  /** The counters of the enclosing loops, outermost first, for each turn that needs them. */
  readonly counters: (readonly number[])[] = [];
  readonly gates = new GateTable();
  scratchBytes = 0;
  readonly #scratch: Place;
  readonly #table: Place;

  /** `aliases` maps an output to the input that it is written over. */
  constructor(program: Program, readonly aliases: ReadonlyMap<number, number>) {
    const { inputCount, constants, outputs, slots } = program;
    const buffer = inputCount + constants.length + outputs.length + slots.length;
    this.#scratch = { buffer, byteOffset: 0, byteSteps: [] };
    this.#table = { ...this.#scratch, buffer: buffer + 1 };
    const items = this.#block(program.steps, 0);
    const total = countDispatches(items);
    if (total > MAX_DISPATCHES) {
      throw new RangeError(
        `WebGPU: this call's loops come to ${total} dispatches, over the limit of ` +
          `${MAX_DISPATCHES}. Run the loop in several calls, or on "wasm".`,
      );
    }
    this.#unroll(items, []);
  }

  /** `branch` is which branch of the nearest gate the steps are in, if any. */
  #block(steps: readonly Step[], depth: number, branch?: number): Item[] {
    return steps.flatMap((step): Item[] => {
      if (step.kind === "kernel") return this.#kernel(step, depth, branch);
      if (step.kind === "repeat") {
        return [{ count: step.count, body: this.#block(step.body, depth + 1, branch) }];
      }
      if (step.kind === "while") {
        throw new TypeError(
          "whileLoop: WebGPU cannot run a loop whose test depends on data on the device, and " +
            "foriLoop with a tensor as a bound is such a loop. Use scan or foriLoop with a fixed " +
            'count, write the loop in JavaScript around await x.data(), or run it on "wasm".',
        );
      }
      const own = branch === undefined ? undefined : this.gates.add([1, 1], branch);
      const first = this.gates.length;
      const items = step.branches.flatMap((steps, i) => this.#block(steps, depth, i));
      if (this.gates.length === first) return [];
      const args = [this.#resolve(step.index), this.#table];
      return [{ shader: link(this.gates.gate(first, own), (arg) => args[arg], depth) }, ...items];
    });
  }

  #kernel(step: KernelStep, depth: number, branch: number | undefined): Item[] {
    const scratch = new Scratch();
    const passes = passesOf(step.kernel, scratch);
    this.scratchBytes = Math.max(this.scratchBytes, 4 * scratch.length);
    const placeOf = (arg: number) =>
      arg === SCRATCH ? this.#scratch : this.#resolve(step.args[arg]);
    return passes.map((pass) => {
      const shader = link(pass, placeOf, depth);
      const gateByte = branch === undefined ? undefined : this.gates.add(shader.grid, branch);
      return pass.turns
        ? { count: pass.turns, body: [{ shader, gateByte }] }
        : { shader, gateByte };
    });
  }

  #resolve(place: Place): Place {
    return { ...place, buffer: this.aliases.get(place.buffer) ?? place.buffer };
  }

  #unroll(items: readonly Item[], turns: readonly number[]): void {
    let row: number | undefined;
    for (const item of items) {
      if ("shader" in item) {
        if (item.shader.counterBytes > 0) row ??= this.counters.push(turns) - 1;
        this.dispatches.push(item);
        this.rows.push(row ?? 0);
      } else if (countDispatches(item.body) > 0) {
        for (let turn = 0; turn < item.count; turn++) this.#unroll(item.body, [...turns, turn]);
      }
    }
  }
}

function countDispatches(items: readonly Item[]): number {
  return items.reduce(
    (sum, item) => sum + ("shader" in item ? 1 : item.count * countDispatches(item.body)),
    0,
  );
}
