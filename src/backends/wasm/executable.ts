/** A compiled program, and the path of a call into it. */
import { compileProgram, describeProgram, type Program } from "../../compiler/mod.ts";
import type { Device, Executable, Lowered, Storage } from "../../core/device.ts";
import { storageOn } from "../../core/execute.ts";
import type { Graph } from "../../core/graph.ts";
import { settings } from "../../core/settings.ts";
import { emitProgram, type ProgramCode } from "./driver.ts";
import { SCRATCH } from "./gemm/geometry.ts";
import { gemmModule } from "./gemm/module.ts";
import { heap, MAX_TINY } from "./memory/heap.ts";
import { MAIN_SCRATCH, MAX_KERNEL_ARGS } from "./memory/layout.ts";
import { type Maker, Recipe } from "./memory/recipe.ts";
import { WasmStorage } from "./memory/storage.ts";
import { addressOf } from "./native/libc.ts";
import { bindKernel, nativeKernel } from "./native/mod.ts";
import { compileModule } from "./target.ts";
import { type KernelFunction, Pool, runTasks } from "./threads/pool.ts";

export const pool = new Pool();
let programCount = 0;
let gemmExports: WebAssembly.Exports | undefined;

export class WasmExecutable implements Executable {
  readonly #program: Program;
  readonly #constants: WasmStorage[];
  /** Its code without the native kernel, and with. */
  readonly #instances: Instance[] = [];

  constructor(device: Device, graph: Graph) {
    this.#program = compileProgram(graph, { maxKernelArgs: MAX_KERNEL_ARGS });
    this.#constants = this.#program.constants.map((x) =>
      storageOn("jit", device, x) as WasmStorage
    );
  }

  run(inputs: readonly Storage[], expendable?: readonly boolean[]): Storage[] {
    const instance = this.#instances[Number(settings.native)] ??= new Instance(
      this.#program,
      this.#constants,
    );
    return instance.run(inputs as readonly WasmStorage[], expendable);
  }

  describe(): Lowered {
    return describeProgram(this.#program);
  }
}

class Instance implements Maker {
  readonly constantBytes: number;
  readonly #id = ++programCount;
  readonly #program: Program;
  readonly #code: ProgramCode;
  readonly #constants: WasmStorage[];
  readonly #exports: Record<string, KernelFunction>;
  readonly #enter: (arena: number) => void;
  /** The module's bytes, which workers read from shared memory to compile their own copy. */
  #bytes: WasmStorage | undefined;
  #threaded = false;

  constructor(program: Program, constants: WasmStorage[]) {
    [this.#program, this.#constants, this.#code] = [program, constants, emitProgram(program)];
    this.constantBytes = constants.reduce((sum, { bytes }) => sum + bytes, 0);
    const { memory } = heap();
    const imports = {
      env: { memory, parallel: this.#parallel },
      Math: Math as unknown as WebAssembly.ModuleImports,
      get gemm() {
        return gemmExports ??= new WebAssembly.Instance(gemmModule(), { env: { memory } }).exports;
      },
      get native() {
        const kernel = nativeKernel()!;
        pool.share(addressOf(kernel));
        return { multiply: bindKernel(kernel, memory.buffer, MAIN_SCRATCH + SCRATCH.job) };
      },
    };
    const { exports } = new WebAssembly.Instance(compileModule(this.#code.bytes), imports);
    this.#exports = exports as Record<string, KernelFunction>;
    this.#enter = exports.run as (arena: number) => void;
  }

  readonly #parallel = (index: number, tasks: number, varies: number): void => {
    const kernel = this.#exports[index];
    if (this.#threaded) pool.run(kernel, index, tasks, varies !== 0);
    else runTasks(kernel, 0, tasks);
  };

  get nanoseconds(): number {
    return this.#code.nanoseconds;
  }

  run(inputs: readonly WasmStorage[], expendable?: readonly boolean[]): WasmStorage[] {
    const memory = heap();
    const operands = this.#constants.length === 0 ? inputs : [...inputs, ...this.#constants];
    this.#threaded = pool.enlist(this.#code.sharedNanoseconds);

    // Everything that can run out of memory comes first, so that such a failure loses nothing.
    const arena = memory.begin(operands, this.#code.arenaBytes);
    const code = this.#threaded ? memory.pin(this.#bytes ??= asStorage(this.#code.bytes)) : 0;
    const { outputs } = this.#program;
    const results = outputs.map(({ dtype, length, overwrites }) =>
      overwrites !== undefined && expendable?.[overwrites] && !inputs[overwrites].isIngredient
        ? inputs[overwrites]
        : memory.place(new WasmStorage(dtype, length))
    );
    let entry = arena / 4;
    for (const storage of operands) memory.words[entry++] = storage.block!.address;
    for (const storage of results) memory.words[entry++] = storage.block!.address;

    if (this.#threaded) pool.announce(this.#id, code, this.#code.bytes.length);
    try {
      this.#enter(arena);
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

function asStorage(bytes: Uint8Array): WasmStorage {
  const words = new Uint32Array(Math.ceil(bytes.length / 4));
  new Uint8Array(words.buffer).set(bytes);
  return new WasmStorage("uint32", words.length, words);
}
