import { assertEquals, assertThrows } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { np } from "../../../mod.ts";
import * as nn from "../../../nn/mod.ts";
import { assertIdentical, ints } from "../support.ts";

describe("encoders", () => {
  it("number sorted classes, and decode numbers or scores", () => {
    const pets = nn.labelEncoder(["dog", "cat", "__proto__", "dog"]);
    assertIdentical(pets.transform(["dog", "__proto__"]), ints([2, 0]));
    assertEquals(pets.inverse(np.array([[0, 5, 1]])), ["cat"]);
    const sizes = nn.oneHotEncoder(ints([10, 9, 100]));
    assertEquals([sizes.classes, sizes.inverse([2])], [[9, 10, 100], [100]]);
    assertIdentical(sizes.transform([10]), np.array([[0, 1, 0]]));
  });

  it("refuse what they were not fitted on", () => {
    assertThrows(() => nn.labelEncoder(["a"]).transform(["a", "b"]), RangeError, 'label 1, "b"');
    assertThrows(() => nn.labelEncoder(["a"]).inverse([1]), RangeError, "from 0 to 0");
    assertThrows(() => nn.labelEncoder(["a", 1]), TypeError, "label 1 is 1");
  });
});
