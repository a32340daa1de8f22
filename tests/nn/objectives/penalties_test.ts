import { assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { np } from "../../../mod.ts";
import * as nn from "../../../nn/mod.ts";
import * as optim from "../../../optim/mod.ts";

describe("penalties", () => {
  it("sum over all parameters, or over those that a mask picks", () => {
    const params = [{ w: np.array([[1, -2]]), b: np.array([-3]) }, null];
    assertEquals([nn.l1(0.5)(params).item(), nn.l2(0.5)(params).item()], [3, 7]);
    assertEquals(nn.l2(1, { mask: optim.weightsOnly })(params).item(), 5);
    assertEquals(nn.l1(1, { mask: [{ w: false, b: true }, null] })(params).item(), 3);
  });
});
