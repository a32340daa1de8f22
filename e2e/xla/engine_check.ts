// A user's own step, and `fit`, on two processes.
import { assert, assertEquals, assertStringIncludes, assertThrows } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { devicePut, grad, jit, np, random, tree, valueAndGrad } from "../../mod.ts";
import * as nn from "../../nn/mod.ts";
import * as optim from "../../optim/mod.ts";
import { assertAllClose } from "../../src/testing/mod.ts";
import { failureOf, sharedEngine } from "./support.ts";

const normal = (seed, shape) => random.normal(random.key(seed), shape);
const ROUNDING = { rtol: 2e-5, atol: 2e-6 };
const loss = (p, x, y) => np.tanh(x.matmul(p.w)).add(p.b).sub(y).square().mean();
const start = () => ({ w: normal(0, [3, 2]), b: np.zeros([2]) });

describe("an engine of two processes", () => {
  const xla = sharedEngine({ processes: 2 });

  it("has the devices of both", () => {
    const { platform, processes, devices, processIndex } = xla.engine;
    assertEquals([platform, processes, devices, processIndex], ["cpu", 2, 2, 0]);
  });

  it("gives the gradient of the whole batch, whether or not it divides", async () => {
    for (const count of [8, 7, 1]) {
      const args = [start(), normal(1, [count, 3]), normal(2, [count, 2])];
      const actual = await xla.run(valueAndGrad(loss), args, { shardArgnums: [1, 2] });
      await assertAllClose(actual, valueAndGrad(loss)(...args), ROUNDING);
    }
  });

  it("keeps parameters between steps, and takes new batches and numbers", async () => {
    const adam = optim.adam(0.1);
    const step = (p, state, x, y, scale) => {
      const [updates, next] = adam.update(grad(loss)(p, x.mul(scale), y), state, p);
      return [optim.applyUpdates(p, updates), next];
    };
    const train = async (step) => {
      let carry = [start(), adam.init(start())];
      const y = normal(2, [5, 2]);
      for (let i = 0; i < 30; i++) carry = await step(...carry, normal(i, [5, 3]), y, 1 + i / 7);
      return carry;
    };
    const remote = await train(
      xla.engine.jit(step, { donateArgnums: [0, 1], shardArgnums: [2, 3] }),
    );
    assertEquals(remote[0].w.device, "xla");
    await assertAllClose(await devicePut(remote), await train(jit(step)), {
      rtol: 1e-4,
      atol: 1e-5,
    });
  });

  it("consumes what is donated, and leaves other handles on it whole", async () => {
    const double = xla.engine.jit((x, y) => x.add(y), { donateArgnums: 0 });
    const a = await double(np.array([1, 2]), np.array([1, 2]));
    const kept = np.array(a), b = await double(a, a);
    assertStringIncludes(await failureOf(a.data()), "donated");
    assertEquals([[...await kept.data()], [...await b.data()]], [[2, 4], [4, 8]]);
  });

  it("divides a result of its own, and carries every dtype both ways", async () => {
    const dtypes = ["bool", "uint32", "int32", "float64", "complex64"];
    const given = dtypes.map((dtype) => np.arange(3).astype(dtype));
    const flip = xla.engine.jit((xs) => xs.map((x) => np.flip(x)), { shardArgnums: 0 });
    await assertAllClose(await devicePut(await flip(await flip(given))), given, {
      rtol: 0,
      atol: 0,
    });
  });

  it("keeps calls in order when nobody waits for them", async () => {
    const times = xla.engine.jit((x, n) => x.mul(n)), x = np.array([1.5]);
    const results = await Promise.all([1, 2, 3, 4, 5, 6, 7, 8].map((n) => times(x, n)));
    assertEquals((await devicePut(results)).map((y) => y.item() / 1.5), [1, 2, 3, 4, 5, 6, 7, 8]);
  });

  it("says how to reach a result, and goes on after a mistake", async () => {
    const sin = xla.engine.jit((x) => np.sin(x)), y = await sin(0);
    assertThrows(() => y.item(), TypeError, "await devicePut(x)");
    assertThrows(() => y.add(1), TypeError, "is on XLA");
    assertThrows(() => grad((x) => sin(x))(1), TypeError, "Put it outermost");
    assertStringIncludes(
      await failureOf(xla.engine.jit((x) => x.matmul(x))(np.ones([2, 3]))),
      "matmul",
    );
    assertEquals([...await (await sin(y)).data()], [0]);
  });

  it("gives fit the scores of one process, with dropout, batch norm and a ragged batch", async () => {
    const model = nn.sequential(
      nn.conv(4, 3),
      nn.batchNorm(),
      np.tanh,
      nn.maxPool(2),
      nn.flatten(),
      nn.dropout(0.3),
      nn.dense(3),
    );
    const y = np.arange(23).mod(3), data = { x: normal(3, [23, 1, 6, 6]), y, weights: y.add(0.5) };
    const options = {
      loss: "crossEntropy",
      metrics: ["accuracy"],
      optimizer: optim.sgd(0.1, { momentum: 0.9 }),
      batchSize: 9,
      epochs: 3,
      validation: data,
      progress: false,
    };
    const there = await nn.fit(model, data, { ...options, engine: xla.engine });
    const here = await nn.fit(model, data, options);
    const learned = ({ history, params, state }) => ({ history, params, state });
    await assertAllClose(learned(there), learned(here), ROUNDING);
    assert(tree.leaves(there.params).every((x) => x.device === "wasm"));
  });

  it("gives fit the scores of one process on a stream of token sequences", async () => {
    const model = nn.sequential(nn.embedding(7, 4), nn.gru(5), nn.dense(1));
    const batches = () =>
      [4, 3, 4].map((n, i) => ({
        x: random.randint(random.key(i), [n, 5], 0, 7),
        y: normal(i, [n, 1]),
      }));
    const options = { loss: "mse", epochs: 2, progress: false };
    const there = await nn.fit(model, batches, { ...options, engine: xla.engine });
    await assertAllClose(there.history, (await nn.fit(model, batches, options)).history, ROUNDING);
  });

  it("says that it is closed", async () => {
    const y = await xla.engine.jit((x) => x)(1);
    await xla.engine.close();
    assertStringIncludes(await failureOf(y.data()), "closed");
  });
});
