import { describe, it } from "@std/testing/bdd";
import { grad, jit, np } from "../../mod.ts";
import * as optim from "../../optim/mod.ts";
import { assertAllClose } from "../../src/testing/mod.ts";

describe("the global norm", () => {
  it("holds where the squares overflow or vanish", async () => {
    for (const [dtype, scales] of [["float32", [1, 1e20, 1e-25]], ["float64", [1e200, 1e-200]]]) {
      for (const scale of scales) {
        const grads = { a: np.array([3 * scale], { dtype }), b: np.array(4 * scale, { dtype }) };
        await assertAllClose(optim.globalNorm(grads), 5 * scale, { atol: 0 });
        await assertAllClose(grad(optim.globalNorm)(grads), { a: [0.6], b: 0.8 });
        const [{ a, b }] = jit(optim.clipByGlobalNorm(1).update)(grads, null),
          left = Math.min(5 * scale, 1);
        await assertAllClose([a, b], [[0.6 * left], 0.8 * left], { atol: 0 });
      }
    }
  });

  it("clips gradients whose norm is past the largest float", () =>
    assertAllClose(optim.clipByGlobalNorm(2).update(np.full([4], 3e38), null)[0], [1, 1, 1, 1]));
});
