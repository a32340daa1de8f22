// Windowed reductions with a function of the caller's.
import { describe, it } from "@std/testing/bdd";
import { lax, np } from "../../mod.ts";
import { assertAllClose, checkGrads } from "../../src/testing/mod.ts";
import { int32, values } from "../support/tensors.ts";
import { itRefuses } from "../numpy/support.ts";

describe("lax.reduceWindow", () => {
  const x = values([4, 5]);

  it("folds any function", async () => {
    const geometry = [[2, 3], [2, 1], "SAME"];
    const pool = (x) => lax.reduceWindow(x, 0, np.hypot, ...geometry);
    await assertAllClose(pool(x), lax.reduceWindow(x.square(), 0, np.add, ...geometry).sqrt());
    await checkGrads((x) => lax.reduceWindow(x, 1, np.hypot, ...geometry), [x], { order: 2 });
    await assertAllClose(
      lax.reduceWindow(int32([-3, -5, -1]), -Infinity, lax.max, [2], [1], "SAME"),
      [-3, -1, -1],
    );
  });

  itRefuses([
    [() => lax.reduceWindow(x, 0, np.add, [2]), "the window must be an array of 2"],
    [() => lax.reduceWindow(x, 0, "mean", [2, 2]), 'not the string "mean"'],
  ]);
});
