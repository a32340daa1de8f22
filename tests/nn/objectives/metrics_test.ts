import { assertThrows } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { jit, np } from "../../../mod.ts";
import * as nn from "../../../nn/mod.ts";
import { assertAllClose } from "../../../src/testing/mod.ts";
import { fixture, inFloat64, ints, tensors } from "../support.ts";

const expected = fixture("nn/expected.json"), CLOSE = { rtol: 1e-9, atol: 1e-10 };

describe("metrics", () => {
  for (const { name, ...data } of expected.metrics) {
    it(`${name} ${JSON.stringify({ ...data.options, weights: data.options.weights?.length })} matches scikit-learn`, () =>
      inFloat64(async () => {
        const { outputs, targets, options, value } = tensors(data);
        await assertAllClose(
          jit((x, y) => nn[name](x, y, options))(outputs, targets),
          value,
          CLOSE,
        );
      }));
  }

  it("take class numbers, one-hot rows and overlapping classes", async () => {
    const predicted = ints([0, 1, 2, 2]), actual = ints([0, 2, 2, 2]);
    await assertAllClose(nn.accuracy(predicted, actual), 0.75);
    await assertAllClose(nn.recall(predicted, actual), (1 + 0 + 2 / 3) / 3);
    await assertAllClose(nn.f1(nn.oneHot(predicted, 3), nn.oneHot(actual, 3)), (1 + 0 + 0.8) / 3);
    await assertAllClose(
      nn.accuracy(np.array([[1, 1], [-1, 1]]), [[1, 1], [0, 0]], { threshold: 0 }),
      0.75,
    );
    assertThrows(() => jit((x, y) => nn.f1(x, y))(predicted, actual), TypeError, "{ classes }");
    assertThrows(() => nn.f1(predicted, actual, { average: "binary" }), TypeError, "cannot be");
  });

  it("give one R² at any scale", async () => {
    for (const scale of [1, 1e-25, 1e25]) {
      await assertAllClose(
        nn.r2(np.array([1, 2, 4]).mul(scale), np.array([1, 2, 3]).mul(scale)),
        0.5,
      );
    }
  });
});
