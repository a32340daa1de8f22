// What the XLA checks share. They need a Python with JAX, in PULLBACK_PYTHON or on the path.
import { after, before } from "@std/testing/bdd";
import { devicePut } from "../../mod.ts";
import * as xla from "../../src/xla/mod.ts";
import { inTempDir } from "../../tests/support/command.ts";

// The checks are of the CPU, wherever they run.
Deno.env.set("JAX_PLATFORMS", "cpu");

export const PYTHON = Deno.env.get("PULLBACK_PYTHON") || "python3";

/** These leave XLA's own rewriting as it is, and cut LLVM's time to a quarter. */
const QUICK_FLAGS = "--xla_cpu_use_fusion_emitters=false --xla_backend_optimization_level=0 " +
  "--xla_llvm_disable_expensive_passes=true";

/** The flags go by way of a script, because test files that run side by side share an environment. */
const connectQuick = (options) =>
  inTempDir(async (dir) => {
    const script = `#!/bin/sh\nXLA_FLAGS="${QUICK_FLAGS}" exec "${PYTHON}" "$@"\n`;
    await Deno.writeTextFile(`${dir}/python`, script, { mode: 0o700 });
    return await xla.connect({ ...options, python: `${dir}/python` });
  });

/** One engine for a whole `describe`, because JAX takes seconds to start. */
export function sharedEngine({ quick = false, ...options } = {}) {
  const shared = {
    engine: undefined,
    /** `f(...args)` on XLA, brought back. */
    run: async (f, args, jitOptions = {}) =>
      await devicePut(await shared.engine.jit(f, jitOptions)(...args), "reference"),
  };
  before(async () => void (shared.engine = await (quick ? connectQuick : xla.connect)(options)));
  after(() => shared.engine?.close());
  return shared;
}

/** The message that a promise rejects with. */
export function failureOf(promise): Promise<string> {
  return promise.then(() => "it did not fail", (error) => error.message);
}
