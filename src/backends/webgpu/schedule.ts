/** Turns a program into a list of dispatches. Nothing here touches a GPU. */
import type { KernelStep, Place, Program, ReportStep, Step } from "../../compiler/mod.ts";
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

/** A dispatch in its place, with the row of `counters` that it reads. */
export interface Launch extends Dispatch {
  readonly row: number;
}

/** The host sends `turn` again and again, until it finds the gate table's word at `openByte` zero. */
export interface OpenLoop {
  readonly turn: readonly Command[];
  readonly openByte: number;
}

/** The host reads a step's arrays, unless the gate table's word at `gateByte` is zero. */
export interface Report {
  readonly step: ReportStep;
  readonly gateByte?: number;
}

export type Command = Launch | OpenLoop | Report;

type Item =
  | Dispatch
  | Report
  | { readonly count: number; readonly body: readonly Item[] }
  | { readonly turn: readonly Item[]; readonly openByte: number };

/** The branch that a true flag chooses. */
const TRUE = 1;

/** Buffers are numbered as in the program, and then come the scratch memory and the gate table. */
export class Schedule {
  /** What to do, in order. Loops of a known length are unrolled. */
  readonly commands: Command[] = [];
  readonly shaders = new Set<Shader>();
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
    this.#unroll(items, [], this.commands);
  }

  /** `branch` is which branch of the nearest gate the steps are in, if any. */
  #block(steps: readonly Step[], depth: number, branch?: number): Item[] {
    return steps.flatMap((step): Item[] => {
      if (step.kind === "kernel") return this.#kernel(step, depth, branch);
      if (step.kind === "report") {
        const gateByte = branch === undefined ? undefined : this.gates.add([1, 1], branch);
        return [{ step: { ...step, args: step.args.map((x) => this.#resolve(x)) }, gateByte }];
      }
      if (step.kind === "repeat") {
        return [{ count: step.count, body: this.#block(step.body, depth + 1, branch) }];
      }
      if (step.kind === "while") return this.#while(step, depth, branch);
      const [gate, items] = this.#gated(
        step.index,
        depth,
        branch,
        () => step.branches.flatMap((steps, i) => this.#block(steps, depth, i)),
      );
      return gate ? [gate, ...items] : [];
    });
  }

  /** A turn is a branch on the flag, so that turns sent past the loop's end do nothing. */
  #while({ test, flag, body }: Step & { kind: "while" }, depth: number, branch?: number): Item[] {
    const first = this.#block(test, depth, branch);
    const [gate, [openByte, turn]] = this.#gated(
      flag,
      depth,
      branch,
      () => [this.gates.add([1, 1], TRUE), this.#block([...body, ...test], depth, TRUE)] as const,
    );
    return [...first, gate!, { turn: [...turn, gate!], openByte }];
  }

  /** The gate, opened by the value at `index`, of whatever entries `fill` adds, and its result. */
  #gated<T>(
    index: Place,
    depth: number,
    branch: number | undefined,
    fill: () => T,
  ): [Dispatch | undefined, T] {
    const own = branch === undefined ? undefined : this.gates.add([1, 1], branch);
    const first = this.gates.length, inside = fill();
    if (this.gates.length === first) return [undefined, inside];
    const args = [this.#resolve(index), this.#table];
    return [{ shader: link(this.gates.gate(first, own), (arg) => args[arg], depth) }, inside];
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

  #unroll(items: readonly Item[], turns: readonly number[], into: Command[]): Command[] {
    let row: number | undefined;
    for (const item of items) {
      if ("shader" in item) {
        const { shader, gateByte } = item;
        if (shader.counterBytes > 0) row ??= this.counters.push(turns) - 1;
        this.shaders.add(shader);
        into.push({ shader, gateByte, row: row ?? 0 });
      } else if ("step" in item) {
        const args = item.step.args.map(({ buffer, byteOffset, byteSteps }) => ({
          buffer,
          byteOffset: byteSteps.reduce((at, bytes, depth) => at + bytes * turns[depth], byteOffset),
          byteSteps: [],
        }));
        into.push({ ...item, step: { ...item.step, args } });
      } else if ("turn" in item) {
        into.push({ ...item, turn: this.#unroll(item.turn, turns, []) });
      } else if (countDispatches(item.body) > 0) {
        for (let i = 0; i < item.count; i++) this.#unroll(item.body, [...turns, i], into);
      }
    }
    return into;
  }
}

/** An open loop counts for one turn. */
function countDispatches(items: readonly Item[]): number {
  return items.reduce((sum, item) => {
    if ("shader" in item || "step" in item) return sum + 1;
    if ("turn" in item) return sum + countDispatches(item.turn);
    return sum + item.count * countDispatches(item.body);
  }, 0);
}
