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

export function itMatchesJax(device) {
  for (const [family, cases] of families) {
    if (chosen && !chosen.includes(family)) continue;
    for (const mode of ["eager", "jit"]) {
      it(`${family}, ${mode}`, async () => {
        const failures = await runCases(cases, device, mode);
        assert(
          failures.length === 0,
          `${failures.length} differ from JAX:\n${failures.join("\n")}`,
        );
      });
    }
  }
}
