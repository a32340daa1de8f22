import { assert, assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { grad, jit, np, tree } from "../../mod.ts";
import * as optim from "../../optim/mod.ts";
import { assertAllClose } from "../../src/testing/mod.ts";
import { inFloat64, tensors } from "../nn/support.ts";
import { build, optax, reloaded, title } from "./support.ts";

const params = { w: np.array([1, 2]) };

/** The parameters after each of 20 steps, and the number of times that the step was traced. */
function trajectory(optimizer, dtype, wrap = (f) => jit(f, { donateArgnums: [0, 1] })) {
  let params = tensors(optax.params, dtype), state = optimizer.init(params), traces = 0;
  const step = wrap((params, state, count) => {
    traces++;
    const grads = tree.map((p) => p.mul(0.5).add(np.cos(p.add(count))), params);
    const [updates, next] = optimizer.update(grads, state, params);
    return [optim.applyUpdates(params, updates), next];
  });
  const path = Array.from({ length: 20 }, (_, count) => {
    [params, state] = step(params, state, count);
    assertEquals(params.w.dtype, dtype);
    return tree.leaves(params).flatMap((p) => [...p.dataSync()]);
  });
  return { path: np.array(path, { dtype: "float64" }), traces };
}

describe("optimizers against Optax", () => {
  for (const { make, path } of optax.optimizers) {
    it(title(make), async () => {
      const expected = np.array(path, { dtype: "float64" });
      // Optax works out a schedule's rate in float32.
      const tolerance = JSON.stringify(make).includes("Schedule") ? 1e-6 : 1e-10;
      const double = trajectory(build(make), "float64");
      await assertAllClose(double.path, expected, { rtol: tolerance, atol: tolerance });
      assertEquals(double.traces, 1);
      const single = trajectory(await reloaded(build(make)), "float32", (eager) => eager);
      await assertAllClose(single.path, expected, { rtol: 1e-4, atol: 1e-4 });
    });
  }
});

describe("optimizers", () => {
  it("keep float32 parameters and state under a float64 default", () =>
    inFloat64(() => {
      const optimizer = optim.chain(
        optim.clipByGlobalNorm(1),
        optim.adam(optim.constantSchedule(1)),
      );
      const [updates, state] = optimizer.update(params, optimizer.init(params));
      assert(tree.leaves([updates, state]).every((x) => x.dtype !== "float64"));
    }));

  it("take a traced rate, and can be differentiated by it", async () => {
    const after = (rate) => optim.sgd(rate).update(params, [null])[0].w.sum();
    await assertAllClose(grad(after)(0.1), -3);
  });

  it("give updates that can be donated without consuming the state", () => {
    const [updates, state] = optim.trace(0.9).update(params, optim.trace(0.9).init(params));
    updates.w.dispose();
    assertEquals(state.trace.w.toArray(), [1, 2]);
  });
});
