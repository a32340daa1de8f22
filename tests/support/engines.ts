// The ways that the WASM backend can run a kernel here: as WASM, and as machine code of each width.
import { configure } from "../../mod.ts";
import { nativeCode } from "../../src/backends/wasm/native/mod.ts";
import { thresholds } from "../../src/compiler/thresholds.ts";

const native = nativeCode(), sizes = native?.chunks ?? [];

export const WASM = { name: "WASM", chunks: 0 };
export const NATIVE = sizes
  .map((chunks) => ({ name: `machine code with ${16 * chunks}-byte vectors`, chunks }));
export const ENGINES = [WASM, ...NATIVE];

/** Runs `f`, in which every loop that `jit` compiles is for the engine, however small it is. */
export async function using({ chunks }, f) {
  const { translated, translatedAlone } = thresholds;
  configure({ native: chunks > 0 });
  if (chunks > 0) {
    native.chunks = [chunks];
    Object.assign(thresholds, { translated: 0, translatedAlone: 0 });
  }
  try {
    return await f();
  } finally {
    configure({ native: true });
    Object.assign(thresholds, { translated, translatedAlone });
    if (native) native.chunks = sizes;
  }
}
