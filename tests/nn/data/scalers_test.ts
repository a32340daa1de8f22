import { assertEquals, assertThrows } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { np } from "../../../mod.ts";
import * as nn from "../../../nn/mod.ts";
import { assertAllClose } from "../../../src/testing/mod.ts";
import { fixture, ints, noise, tensors } from "../support.ts";

const expected = fixture("nn/expected.json");

describe("scalers", () => {
  it("match scikit-learn on new data, and undo themselves", async () => {
    const { table, fresh, standard, minMax } = tensors(expected.scalers, "float64");
    const close = { rtol: 1e-8, atol: 1e-8 };
    for (
      const [scaler, value] of [[nn.standardScaler(table), standard], [
        nn.minMaxScaler(table, { range: [-1, 3] }),
        minMax,
      ]]
    ) {
      await assertAllClose(scaler.transform(fresh), value, close);
      await assertAllClose(scaler.inverse(value), fresh, close);
    }
  });

  it("scale channels, and a vector of targets", async () => {
    const images = noise([6, 2, 3, 3]).mul(np.array([[[1]], [[9]]]));
    const scaled = nn.standardScaler(images, { axis: [0, 2, 3] }).transform(images);
    await assertAllClose(np.square(scaled).mean([0, 2, 3]), np.ones([2]), { rtol: 1e-5 });
    assertEquals(nn.standardScaler(ints([2, 6])).inverse([[1], [0]]).toArray(), [[6], [4]]);
  });

  it("refuse other features and NaN", () => {
    assertThrows(() => nn.standardScaler([[1], [2]]).transform([[1, 2]]), TypeError, "shape [1]");
    assertThrows(
      () => nn.standardScaler([[1, 2], [2, 3]]).transform([[1], [2]]),
      TypeError,
      "shape [2]",
    );
    assertThrows(() => nn.minMaxScaler([[1, 2], [3, NaN]]), RangeError, "feature 1");
  });

  it("standardize values whose squares, sums or differences a float32 cannot hold", async () => {
    for (const scale of [1e-25, 1e25, 1e38]) {
      const x = np.array([[3], [3], [3], [3], [-2]]).mul(scale), scaler = nn.standardScaler(x);
      await assertAllClose(scaler.transform(x), [[0.5], [0.5], [0.5], [0.5], [-2]]);
      await assertAllClose(scaler.inverse(scaler.transform(x)), x, { atol: 0 });
    }
    assertThrows(() => nn.minMaxScaler([3e38, -3e38]), RangeError, "too wide");
  });
});
