import { describe, it } from "@std/testing/bdd";
import { jit, np, vmap } from "../../mod.ts";
import * as optim from "../../optim/mod.ts";
import { assertAllClose } from "../../src/testing/mod.ts";
import { build, optax, reloaded, title } from "./support.ts";

describe("schedules against Optax", () => {
  for (const { make, values } of optax.schedules) {
    it(title(make), async () => {
      const schedule = (await reloaded(optim.sgd(build(make)))).recipe.args[0];
      const options = { rtol: 1e-5, atol: 1e-8 };
      await assertAllClose(jit(vmap(schedule))(np.arange(20)), np.array(values), options);
      await assertAllClose(build(make)(7), values[7], options);
    });
  }
});
