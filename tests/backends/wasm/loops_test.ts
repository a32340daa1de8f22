import { assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { lax, np } from "../../../mod.ts";

describe("a loop of tiny kernels", () => {
  it("takes each turn once, however its turns divide into calls", () => {
    for (const n of [1, 1023, 1024, 1025, 2048, 5000]) {
      const zero = np.array(0, { dtype: "int32" }), sum = n * (n - 1) / 2;
      const [total, before] = lax.scan((c, x) => [c.add(x), c], zero, np.arange(n));
      assertEquals([total.item(), before.slice(-1).item()], [sum, sum - (n - 1)]);
      const turn = ([i, c]) => [i.add(1), c.add(i)];
      assertEquals(lax.whileLoop(([i]) => i.lt(n), turn, [zero, zero])[1].item(), sum);
    }
  });
});
