// Reads the fixtures, and declares a test for each family and mode.
import { assert } from "@std/assert";
import { it } from "@std/testing/bdd";
import { runCases } from "./runner.ts";

const folder = new URL("../fixtures/jax/", import.meta.url);
const chosen = Deno.env.get("FAMILIES")?.split(",");

/** The cases of each family, by its name. */
export const families = new Map(
  [...Deno.readDirSync(folder)].map(({ name }) => name).sort().map((name) => [
    name.replace(".json", ""),
    JSON.parse(Deno.readTextFileSync(new URL(name, folder))),
  ]),
);

/**
 * These only compose what the others hold, into many shaders, which a software GPU is slow to
 * compile. So WebGPU takes one case in so many, unless FAMILIES names the family.
 */
const THINNED = { complex: 16, fft: 12, options: 8, signal: 12 };

/** The cases of a family to run on a device. Each mode gets different ones. */
export function casesFor(family, device, mode) {
  const isWhole = device !== "webgpu" || chosen?.includes(family);
  const step = isWhole ? 1 : THINNED[family] ?? 1;
  return families.get(family).filter((_, i) => (i + Number(mode === "jit")) % step === 0);
}

export function itMatchesJax(device) {
  for (const family of families.keys()) {
    if (chosen && !chosen.includes(family)) continue;
    for (const mode of ["eager", "jit"]) {
      it(`${family}, ${mode}`, async () => {
        const failures = await runCases(casesFor(family, device, mode), device, mode);
        assert(
          failures.length === 0,
          `${failures.length} differ from JAX:\n${failures.join("\n")}`,
        );
      });
    }
  }
}
