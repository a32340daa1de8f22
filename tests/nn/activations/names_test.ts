import { assertThrows } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { grad } from "../../../mod.ts";
import * as nn from "../../../nn/mod.ts";
import { assertAllClose } from "../../../src/testing/mod.ts";
import { assertIdentical, fixture, key, noise, tensors } from "../support.ts";

describe("activations", () => {
  for (const { name, ...data } of fixture("nn/expected.json").activations) {
    it(`${name} matches JAX`, async () => {
      const { x, y, grad: slope } = tensors(data, "float64");
      await assertAllClose([nn[name](x), grad((x) => nn[name](x).sum())(x)], [y, slope], {
        rtol: 1e-9,
        atol: 1e-30,
      });
    });
  }

  it("go by name wherever a layer takes one", () => {
    const x = noise([1, 2, 2]);
    for (
      const make of [
        (activation) => nn.dense(2, { activation }),
        (activation) => nn.conv(2, 1, { activation }),
        (activation) => nn.mlp([2, 2], { activation, finalActivation: activation }),
        (activation) => nn.gru(2, { activation }),
        (activation) => nn.transformerBlock(1, { activation }),
        (activation) => nn.sequential(activation),
      ]
    ) {
      const run = (layer) => layer.apply(layer.init(key, [2, 2]), x);
      assertIdentical(run(make("softplus")), run(make(nn.softplus)));
      assertThrows(() => make("toString"), TypeError, "relu6");
    }
  });

  it("do not take an array's index for their setting", async () => {
    await assertAllClose([-1, -1].map(nn.leakyRelu), [-0.01, -0.01]);
    assertThrows(() => nn.leakyRelu(1, 0.1, { inPlace: true }), TypeError, "inPlace");
  });
});
