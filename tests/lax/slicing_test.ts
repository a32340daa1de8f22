// Blocks at traced positions, and padding that does not fit.
import { describe, it } from "@std/testing/bdd";
import { jit, lax, np, vmap } from "../../mod.ts";
import { assertAllClose } from "../../src/testing/mod.ts";
import { int32, values } from "../support/tensors.ts";
import { itRefuses } from "../numpy/support.ts";

describe("lax's slices", () => {
  const x = values([4, 5]);

  it("dynamic slices take traced and mapped starts", async () => {
    const row = np.arange(5), starts = int32([0, 2, 9]);
    await assertAllClose(jit((i) => lax.dynamicSlice(row, [i], [2]))(-2), [3, 4]);
    await assertAllClose(vmap((i) => lax.dynamicSlice(row, [i], [2]))(starts), [[0, 1], [2, 3], [
      3,
      4,
    ]]);
    await assertAllClose(
      vmap((i) => lax.dynamicUpdateSlice(np.zeros([3]), np.ones([2]), [i]))(starts),
      [[1, 1, 0], [0, 1, 1], [0, 1, 1]],
    );
  });

  itRefuses([
    [() => lax.pad(int32([1]), 0.5, [[1, 1, 0]]), "int32 scalar"],
    [() => lax.pad(x, 0, [[1, 1], [1, 1]]), "[before, after, between]"],
    [() => lax.dynamicSlice(x, [0, 0], [5, 1]), "does not fit in float64[4,5]"],
    [() => lax.dynamicSlice(x, [0], [1, 1]), "a start for each axis"],
    [() => lax.dynamicSlice(x, [0, 0.5], [1, 1]), "integer scalar"],
  ]);
});
