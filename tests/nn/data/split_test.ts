import { assertEquals, assertNotEquals, assertThrows } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { np } from "../../../mod.ts";
import * as nn from "../../../nn/mod.ts";
import { assertIdentical } from "../support.ts";

describe("trainTestSplit", () => {
  const x = np.arange(100), y = x.ge(70).astype("int32").add(x.ge(90));

  it("shares out every example once, with its target, by the seed", () => {
    const { train, test } = nn.trainTestSplit({ x, y: x.mul(2) }, { seed: 3 });
    assertEquals([train.x.size, test.x.size], [80, 20]);
    assertIdentical(np.sort(np.concatenate([train.x, test.x])), x);
    assertIdentical([train.y, test.y], [train.x.mul(2), test.x.mul(2)]);
    assertIdentical(nn.trainTestSplit({ x, y }, { seed: 3, testSize: 20 }).test.x, test.x);
    assertNotEquals(nn.trainTestSplit({ x, y }).test.x.toArray(), test.x.toArray());
  });

  it("keeps each class's share if stratified", () => {
    for (const labels of [y, nn.oneHot(y, 3)]) {
      const { test } = nn.trainTestSplit({ x, y: labels }, { stratify: true });
      assertEquals(nn.oneHot(y.slice(test.x), 3).sum(0).toArray(), [14, 4, 2]);
    }
  });

  it("refuses an empty part and unequal lengths", () => {
    assertThrows(
      () => nn.trainTestSplit({ x, y }, { testSize: 0.001 }),
      RangeError,
      "does not split",
    );
    assertThrows(() => nn.trainTestSplit({ x, y: [1] }), RangeError, "same number");
  });

  it("keeps weights, lengths and several inputs with their examples", () => {
    const { test } = nn.trainTestSplit({
      x: { a: x, b: x.neg() },
      y: x,
      weights: x.mul(2),
      lengths: x.add(1),
    });
    assertIdentical([test.x.a, test.x.b, test.weights, test.lengths], [
      test.y,
      test.y.neg(),
      test.y.mul(2),
      test.y.add(1),
    ]);
  });
});
