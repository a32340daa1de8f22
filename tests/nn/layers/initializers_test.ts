import { assertAlmostEquals, assertNotEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { np, random } from "../../../mod.ts";
import * as nn from "../../../nn/mod.ts";
import { assertAllClose } from "../../../src/testing/mod.ts";
import { fixture, key } from "../support.ts";

const expected = fixture("nn/expected.json");

describe("initialisers", () => {
  for (const { name, args, value } of expected.initializers) {
    it(`${name} gives JAX's numbers`, async () => {
      const made = nn.initializers[name](...args)(random.key(7), [2, 3, 4]);
      await assertAllClose(made, np.array(value), { rtol: 1e-5, atol: 1e-6 });
    });
  }

  it("count a kernel's fan from its inputs and window", () => {
    const { w } = nn.conv(50, 3, { kernelInit: nn.initializers.heNormal() }).init(key, [20, 5, 5]);
    assertAlmostEquals(np.square(w).mean().item() * 180, 2, 0.1);
  });

  it("give each layer of a model its own numbers", () => {
    const [a, b] = nn.mlp([2, 2]).init(key, [2]);
    assertNotEquals(a.w.toArray(), b.w.toArray());
  });
});
