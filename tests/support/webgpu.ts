// Starts WebGPU for a test file. With no adapter its tests are skipped, except in CI, where they fail.
import { describe, it } from "@std/testing/bdd";
import { init } from "../../mod.ts";

// Mesa's software adapter warns on every start without it.
if (!Deno.env.get("XDG_RUNTIME_DIR")) Deno.env.set("XDG_RUNTIME_DIR", "/tmp");

async function whyUnavailable(): Promise<string | false> {
  try {
    await init("webgpu");
    return false;
  } catch (error) {
    if (Deno.env.get("PULLBACK_REQUIRE_WEBGPU")) throw error;
    console.warn(`Skipping the WebGPU tests. ${error.message}`);
    return error.message;
  }
}

/** Why the WebGPU tests cannot run here, or false if they can. */
export const webgpuSkip: string | false = await whyUnavailable();

/** `describe`, or one skipped test that gives the reason. */
export function describeWebGpu(name: string, body: () => void): void {
  if (webgpuSkip) describe(name, () => it.skip(`skipped: ${webgpuSkip}`, () => {}));
  else describe(name, body);
}
