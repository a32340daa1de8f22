import { assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { np, tree } from "../../mod.ts";
import * as optim from "../../optim/mod.ts";
import { assertAllClose } from "../../src/testing/mod.ts";

const params = { w: np.array([1, 2]) };

describe("chains and masks", () => {
  it("take a schedule and a transformation of the user's", async () => {
    const signs = { init: () => null, update: (grads) => [tree.map(np.sign, grads), null] };
    const optimizer = optim.chain(signs, optim.sgd((count) => np.divide(1, count.add(1))));
    const [, state] = optimizer.update(params, optimizer.init(params));
    await assertAllClose(optimizer.update(params, state)[0].w, np.array([-0.5, -0.5]));
  });

  it("mask whole subtrees, and clip zero gradients to zero", async () => {
    const nested = { body: [params, params], head: params };
    const frozen = optim.masked(optim.setToZero(), { body: true, head: false });
    const [updates] = frozen.update(nested, frozen.init(nested));
    assertEquals(tree.leaves(updates).map((x) => x.sum().item()), [0, 0, 3]);
    await assertAllClose(optim.clipByGlobalNorm(1).update(updates.body, null)[0], updates.body);
  });
});
