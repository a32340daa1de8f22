// deno task test:long [programs for each property] [wasm,extremes,zeros,vmap,adjoint,webgpu] [seed]
import { checkProperty, PROPERTIES } from "./properties.ts";

const BATCH = 250;

const [count = "2000", names = "wasm,extremes,zeros,vmap,adjoint", seed = `${Date.now() % 1e9}`] =
  Deno.args;
if (
  !(Number(count) >= 1) || !Number.isInteger(Number(seed)) ||
  !names.split(",").every((name) => name in PROPERTIES)
) {
  console.error(`Usage: deno task test:long [count] [${Object.keys(PROPERTIES)}] [seed]`);
  Deno.exit(2);
}
if (names.includes("webgpu") && (await import("../support/webgpu.ts")).webgpuSkip) Deno.exit(1);

// Each batch has a seed of its own, so one failure hides no others and is quick to repeat.
let failures = 0;
for (const name of names.split(",")) {
  for (let done = 0; done < Number(count); done += BATCH) {
    const size = Math.min(BATCH, Number(count) - done), batchSeed = Number(seed) + done / BATCH;
    try {
      await checkProperty(name, size, batchSeed);
      console.log(`${name}: programs ${done + 1} to ${done + size} pass (seed ${batchSeed})`);
    } catch (error) {
      failures++;
      console.error(`${name}: ${error.message}\n`);
    }
  }
}
console.log(failures === 0 ? "All passed." : `${failures} batches failed.`);
Deno.exit(failures === 0 ? 0 : 1);
