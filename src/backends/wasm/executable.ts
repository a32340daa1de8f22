/** A compiled program, and the path of a call into it. */
import { compileProgram, describeProgram, type Program } from "../../compiler/mod.ts";
import type { Device, Executable, Lowered, Storage } from "../../core/device.ts";
import { storageOn } from "../../core/execute.ts";
import type { Graph } from "../../core/graph.ts";
import { settings } from "../../core/settings.ts";
import { type Care, emitProgram, type ProgramCode } from "./driver.ts";
import { Linked, pool } from "./link.ts";
import { heap, MAX_TINY } from "./memory/heap.ts";
import { MAX_KERNEL_ARGS, SCRATCH_BYTES, VALUES_IN_SCRATCH } from "./memory/layout.ts";
import { type Maker, Recipe } from "./memory/recipe.ts";
import { WasmStorage } from "./memory/storage.ts";
import { Sampler } from "./sampler.ts";

export class WasmExecutable implements Executable {
  readonly #program: Program;
  readonly #constants: WasmStorage[];
  /** Its code as WASM alone, and with machine code. */
  readonly #instances: Instance[] = [];

  constructor(device: Device, graph: Graph) {
    this.#program = compileProgram(graph, {
      maxKernelArgs: MAX_KERNEL_ARGS,
      scratchBytes: SCRATCH_BYTES - VALUES_IN_SCRATCH,
      vectorProducts: true,
    });
    this.#constants = this.#program.constants.map((x) =>
      storageOn("jit", device, x) as WasmStorage
    );
  }

  run(inputs: readonly Storage[], expendable?: readonly boolean[]): Storage[] {
    const kind = Number(settings.native);
    let instance = this.#instances[kind];
    if (!instance || (instance.care !== "guards" && instance.care.findsSubnormals)) {
      const care = instance ? "guards" : new Sampler();
      instance = this.#instances[kind] = new Instance(this.#program, this.#constants, care);
    }
    return instance.run(inputs as readonly WasmStorage[], expendable);
  }

  describe(): Lowered {
    return describeProgram(this.#program);
  }
}

class Instance implements Maker {
  readonly constantBytes: number;
  readonly #program: Program;
  readonly #code: ProgramCode;
  readonly #constants: WasmStorage[];
  readonly #linked: Linked;

  constructor(program: Program, constants: WasmStorage[], readonly care: Care) {
    [this.#program, this.#constants] = [program, constants];
    this.#code = emitProgram(program, care);
    this.constantBytes = constants.reduce((sum, { bytes }) => sum + bytes, 0);
    const sample = care === "guards" ? undefined : care.sample;
    this.#linked = new Linked(this.#code.modules, this.#code.reports, sample);
  }

  get nanoseconds(): number {
    return this.#code.nanoseconds;
  }

  run(inputs: readonly WasmStorage[], expendable?: readonly boolean[]): WasmStorage[] {
    const memory = heap();
    const operands = this.#constants.length === 0 ? inputs : [...inputs, ...this.#constants];
    const threaded = pool.enlist(this.#code.sharedNanoseconds);

    // Everything that can run out of memory comes first, so that such a failure loses nothing.
    const arena = memory.begin(operands, this.#code.arenaBytes);
    this.#linked.share(threaded);
    const { outputs } = this.#program;
    const results = outputs.map(({ dtype, length, overwrites }) =>
      overwrites !== undefined && expendable?.[overwrites] && !inputs[overwrites].isIngredient
        ? inputs[overwrites]
        : memory.place(new WasmStorage(dtype, length))
    );
    let entry = arena / 4;
    for (const storage of operands) memory.words[entry++] = storage.block!.address;
    for (const storage of results) memory.words[entry++] = storage.block!.address;

    try {
      this.#linked.enter(arena);
    } catch (error) {
      // A donated operand may be half overwritten, and must not be mistaken for a value.
      for (const storage of results) storage.free();
      throw error;
    }
    let recipe: Recipe | undefined;
    return results.map((storage, i) => {
      if (storage.owners > 0) {
        return memory.succeed(
          storage,
          new WasmStorage(outputs[i].dtype, outputs[i].length),
        );
      }
      const { bytes } = storage;
      if (bytes > MAX_TINY && (recipe ??= new Recipe(this, inputs)).suits(bytes)) {
        [storage.recipe, storage.position] = [recipe, i];
      }
      return storage;
    });
  }
}
