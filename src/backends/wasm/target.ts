/** What this engine's WebAssembly can do. */
import { builtinModule } from "../../core/builtins.ts";
import { settings } from "../../core/settings.ts";
import { f32x4 } from "./assembler/instructions.ts";
import { ModuleBuilder, type Target } from "./assembler/module.ts";
import { nativeCode } from "./native/mod.ts";

function hasRelaxedSimd(): boolean {
  const module = new ModuleBuilder({ relaxedSimd: true, sharedMemory: false });
  module.define(
    "probe",
    { params: ["v128"], result: "v128" },
    (f, x) => f.emit(f32x4.relaxedMadd(x, x, x)),
  );
  return WebAssembly.validate(module.encode());
}

/** Compiles a module, and explains a page's refusal to. */
export function compileModule(bytes: Uint8Array<ArrayBuffer>): WebAssembly.Module {
  try {
    return new WebAssembly.Module(bytes);
  } catch (cause) {
    if (!/content.security.policy|CSP|unsafe-eval|disallowed by embedder/i.test(`${cause}`)) {
      throw cause;
    }
    throw new Error(
      "wasm: this page's Content-Security-Policy forbids WebAssembly. Add 'wasm-unsafe-eval' to " +
        "its script-src directive, and for threads blob: to worker-src.",
      { cause },
    );
  }
}

let found: Target | undefined;

export function target(): Target {
  // A page without cross-origin isolation has no SharedArrayBuffer, and so no threads.
  return found ??= {
    relaxedSimd: hasRelaxedSimd(),
    sharedMemory: typeof SharedArrayBuffer === "function",
  };
}

/** The sizes of machine code's vectors, in 128-bit chunks. There are none if only WASM is to be used. */
export const nativeChunks = (): readonly number[] =>
  (target().sharedMemory && nativeCode()?.chunks) || [];

/** More threads than this mostly wait on memory, and each costs an engine instance to start. */
const MAX_DEFAULT_THREADS = 8;

let cores: number | undefined;

/** Node 20 has no `navigator`. */
function countCores(): number {
  const os = () => builtinModule<{ availableParallelism(): number }>("node:os");
  return globalThis.navigator?.hardwareConcurrency ?? os()?.availableParallelism() ?? 1;
}

/** How many threads kernels may use, the caller's included. */
export function threadCount(): number {
  if (!target().sharedMemory) return 1;
  return settings.threads ?? Math.min(cores ??= countCores(), MAX_DEFAULT_THREADS);
}
