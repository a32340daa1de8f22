// The cases that JAX has run, exported and run on XLA.
import { assert } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { applies, compare, label, prepare } from "../../tests/jax/runner.ts";
import { families } from "../../tests/jax/suite.ts";
import { sharedEngine } from "./support.ts";

/** Cases go into one module this many at a time, since each module has a fixed cost. */
const TOGETHER = 20;
const chosen = Deno.env.get("FAMILIES")?.split(",");
/** These take XLA minutes to compile, so only one case in so many is run, unless FAMILIES names them. */
const THINNED = { complex: 4, linalg: 8, numerical: 4, samplers: 4 };

describe("the JAX fixtures on XLA", () => {
  const xla = sharedEngine({ quick: true });

  async function failuresOf(cases) {
    try {
      const prepared = cases.map(prepare);
      const all = (tensors) => prepared.map(({ compute }, i) => compute(tensors[i]));
      const outputs = await xla.run(all, [prepared.map(({ tensors }) => tensors)]);
      const problems = await Promise.all(cases.map((testCase, i) => compare(outputs[i], testCase)));
      return problems.flatMap((problem, i) => problem ? [`${label(cases[i])}: ${problem}`] : []);
    } catch (error) {
      if (cases.length === 1) return [`${label(cases[0])}: threw ${error.message.slice(0, 400)}`];
      const half = cases.length >> 1;
      return [...await failuresOf(cases.slice(0, half)), ...await failuresOf(cases.slice(half))];
    }
  }

  for (const [family, all] of families) {
    if (chosen && !chosen.includes(family)) continue;
    it(family, async () => {
      const every = chosen ? 1 : THINNED[family] ?? 1, failures = [];
      const cases = all.filter((testCase, i) =>
        i % every === 0 && applies(testCase, "wasm", "jit")
      );
      // A module with many factorizations takes XLA longer than they do one by one.
      const size = family === "linalg" ? 1 : TOGETHER;
      while (cases.length > 0) failures.push(...await failuresOf(cases.splice(0, size)));
      assert(failures.length === 0, `${failures.length} differ from JAX:\n${failures.join("\n")}`);
    });
  }
});
