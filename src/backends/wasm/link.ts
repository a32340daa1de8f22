/** Compiles a program's modules, and gives them their imports. */
import type { ReportStep } from "../../compiler/mod.ts";
import { ELEMENTS } from "../../core/dtype.ts";
import { gemmModule } from "./gemm/module.ts";
import { heap } from "./memory/heap.ts";
import { MAIN_SCRATCH } from "./memory/layout.ts";
import { WasmStorage } from "./memory/storage.ts";
import { nativeImports } from "./native/mod.ts";
import { compileModule } from "./target.ts";
import { type KernelFunction, Pool, runTasks } from "./threads/pool.ts";

export const pool = new Pool();
let moduleCount = 0;
let gemmExports: WebAssembly.Exports | undefined;
let native: WebAssembly.ModuleImports | undefined;

const SHARED_IMPORTS = {
  Math: Math as unknown as WebAssembly.ModuleImports,
  get gemm() {
    const env = { memory: heap().memory };
    return gemmExports ??= new WebAssembly.Instance(gemmModule(), { env }).exports;
  },
  get native() {
    return native ??= nativeImports(heap().memory.buffer, MAIN_SCRATCH);
  },
};

export class Linked {
  readonly enter: (arena: number) => void;
  /** The modules' bytes, which workers read from shared memory to compile their own copies. */
  readonly #code: WasmStorage[] = [];
  /** Where they are during a call that uses workers. */
  #addresses: number[] | undefined;

  constructor(
    readonly modules: readonly Uint8Array<ArrayBuffer>[],
    reports: readonly ReportStep[],
    sample?: (index: number) => void,
  ) {
    const later: WebAssembly.Exports = {};
    for (let i = modules.length - 1; i >= 0; i--) {
      const id = ++moduleCount;
      const parallel = (index: number, tasks: number, varies: number): void => {
        const kernel = exports[index] as KernelFunction;
        if (!this.#addresses) return runTasks(kernel, 0, tasks);
        pool.announce(id, this.#addresses[i], modules[i].length);
        pool.run(kernel, index, tasks, varies !== 0);
      };
      const env = { memory: heap().memory, parallel, sample, ...reporter(reports) };
      const imports = Object.assign(Object.create(SHARED_IMPORTS), { env, later });
      const { exports } = new WebAssembly.Instance(compileModule(modules[i]), imports);
      Object.assign(later, exports);
    }
    this.enter = later.run as (arena: number) => void;
  }

  /** Says whether the call that has begun is to use workers. */
  share(threaded: boolean): void {
    this.#addresses = threaded
      ? this.modules.map((bytes, i) => heap().pin(this.#code[i] ??= asStorage(bytes)))
      : undefined;
  }
}

/** The imports through which a program hands over copies of its values. */
function reporter(reports: readonly ReportStep[]) {
  const addresses: number[] = [];
  return {
    point: (address: number) => void addresses.push(address >>> 0),
    report(index: number): void {
      const { arrays, receive } = reports[index],
        at = addresses.splice(0),
        { buffer } = heap().memory;
      receive(
        arrays.map(({ dtype, length }, i) => new ELEMENTS[dtype](buffer, at[i], length).slice()),
      );
    },
  };
}

function asStorage(bytes: Uint8Array): WasmStorage {
  const words = new Uint32Array(Math.ceil(bytes.length / 4));
  new Uint8Array(words.buffer).set(bytes);
  return new WasmStorage("uint32", words.length, words);
}
