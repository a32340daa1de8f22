import { assertEquals, assertThrows } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { grad, jit, np } from "../../../mod.ts";
import * as nn from "../../../nn/mod.ts";
import { ints } from "../support.ts";

describe("embedding", () => {
  const layer = nn.embedding(3, 2), params = { table: np.array([[0, 1], [2, 3], [4, 5]]) };

  it("looks up rows, and sums the gradients of repeated ids", () => {
    assertEquals(layer.apply(params, ints([[2, 0]])).toArray(), [[[4, 5], [0, 1]]]);
    const { table } = grad((p) => layer.apply(p, ints([2, 0, 2])).sum())(params);
    assertEquals(table.toArray(), [[1, 1], [0, 0], [2, 2]]);
  });

  it("refuses an id that it lacks, or gives NaN under jit", () => {
    for (const id of [3, -1, 0.5]) {
      assertThrows(
        () => layer.apply(params, np.array([0, id])),
        RangeError,
        `id ${id}, in example 1`,
      );
      assertEquals(jit(layer.apply)(params, np.array([1, id])).toArray(), [[2, 3], [NaN, NaN]]);
    }
  });
});
