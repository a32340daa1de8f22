import { assert, assertEquals, assertThrows } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { grad, jit, np, tree, vmap } from "../../mod.ts";
import * as nn from "../../nn/mod.ts";
import * as optim from "../../optim/mod.ts";
import * as io from "../../src/io/mod.ts";
import { assertAllClose } from "../../src/testing/mod.ts";
import { fixture, inFloat64, tensors } from "../nn/support.ts";

const optax = fixture("optim/optax.json");

function build(value) {
  if (value === "weightsOnly") return optim.weightsOnly;
  if (Array.isArray(value)) return value.map(build);
  if (typeof value !== "object") return value;
  if (value.call) return optim[value.call](...build(value.args));
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, build(item)]));
}

const title = (make) =>
  `${make.call} ${JSON.stringify(make.args).replace(/"|,"keywords":\w+/g, "")}`;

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

async function reloaded(optimizer) {
  const bytes = await io.modelToBytes({ model: nn.flatten(), params: null, optimizer });
  return (await io.modelFromBytes(bytes)).optimizer;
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

describe("optimizers", () => {
  const params = { w: np.array([1, 2]) };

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

  it("give updates that can be donated without consuming the state", () => {
    const [updates, state] = optim.trace(0.9).update(params, optim.trace(0.9).init(params));
    updates.w.dispose();
    assertEquals(state.trace.w.toArray(), [1, 2]);
  });

  it("refuse bad arguments", () => {
    const adam = optim.adam(0.1), state = adam.init(params);
    for (
      const [call, message] of [
        [() => optim.adam(), "learning rate must be a finite number"],
        [() => optim.adam(-1), "0 or more, not -1"],
        [() => optim.adam({ learningRate: 1 }), "not an object"],
        [() => optim.adam(0.1, { beta1: 0.9 }), 'adam: unknown option "beta1"'],
        [() => optim.adam(0.1, { b2: 1 }), "b2 must be below 1"],
        [() => optim.sgd(0.1, 0.9), "expected options"],
        [() => optim.sgd(0.1, { momentum: NaN }), "momentum must be"],
        [() => optim.chain(optim.clip), "argument 0 has no init"],
        [() => optim.cosineDecaySchedule(0.1), "decaySteps"],
        [() => optim.warmupCosineDecaySchedule(0, 1, 10, 5), "includes the warm-up"],
        [() => optim.adamw(0.1).update(params, optim.adamw(0.1).init(params)), "needs the param"],
        [() => adam.update(params, params), "state is not this optimizer's"],
        [() => adam.update({ w: np.ones([2, 1]) }, state), "[2,1] and [2] differ at .w"],
        [() => optim.applyUpdates(params, { v: params.w }), "trees differ"],
        [() => optim.masked(adam, { w: 1 }).init(params), "true or false"],
      ]
    ) assertThrows(call, Error, message);
  });
});
