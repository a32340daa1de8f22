// What the XLA checks share. They need a Python with JAX, in PULLBACK_PYTHON or on the path.
import { after, before } from "@std/testing/bdd";
import { devicePut } from "../../mod.ts";
import * as xla from "../../src/xla/mod.ts";

// The checks are of the CPU, wherever they run.
Deno.env.set("JAX_PLATFORMS", "cpu");

export const PYTHON = Deno.env.get("PULLBACK_PYTHON") || "python3";

/** One engine for a whole `describe`, because JAX takes seconds to start. */
export function sharedEngine(options = {}) {
  const shared = {
    engine: undefined,
    /** `f(...args)` on XLA, brought back. */
    run: async (f, args, jitOptions = {}) =>
      await devicePut(await shared.engine.jit(f, jitOptions)(...args), "reference"),
  };
  before(async () => void (shared.engine = await xla.connect(options)));
  after(() => shared.engine?.close());
  return shared;
}

/** The message that a promise rejects with. */
export function failureOf(promise): Promise<string> {
  return promise.then(() => "it did not fail", (error) => error.message);
}
