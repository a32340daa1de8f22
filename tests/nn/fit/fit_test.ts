import {
  assert,
  assertAlmostEquals,
  assertEquals,
  assertMatch,
  assertNotEquals,
  assertRejects,
} from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { grad, np, random } from "../../../mod.ts";
import * as nn from "../../../nn/mod.ts";
import * as optim from "../../../optim/mod.ts";
import { assertAllClose } from "../../../src/testing/mod.ts";
import { assertIdentical, blobs, noise, printed } from "../support.ts";
import { data, held, learned, noisy, quiet } from "./support.ts";

describe("fit", () => {
  it("learns, and validates every N epochs and the last", async () => {
    const run = await nn.fit(noisy, data, {
      ...quiet,
      metrics: ["accuracy"],
      epochs: 7,
      validation: held,
      validateEvery: 3,
    });
    assertEquals(run.history.filter((record) => record.validation).map(({ epoch }) => epoch), [
      3,
      6,
      7,
    ]);
    const scores = await run.evaluate(held),
      outputs = noisy.apply(run.params, held.x, { state: run.state });
    assert(scores.accuracy > 0.95);
    assertEquals(scores, run.history.at(-1).validation);
    await assertAllClose(run.predict(held.x), outputs, { atol: 1e-5 });
    assertAlmostEquals(scores.loss, nn.crossEntropy(outputs, held.y).item(), 1e-6);
    assertEquals(JSON.parse(JSON.stringify(run.history)), run.history);
  });

  it("takes the steps of a hand-written loop, the short batch and the penalty included", async () => {
    const model = nn.mlp([4, 3]), { optimizer } = quiet, penalty = nn.l2(0.01);
    let params = model.init(random.key(5), [2]), state = optimizer.init(params), total = 0;
    for (let start = 0; start < 50; start += 16) {
      const [x, y] = [data.x, data.y].map((all) => all.slice(`${start}:${start + 16}`));
      const loss = (p) => nn.crossEntropy(model.apply(p, x), y);
      total += loss(params).item() * y.size;
      const [updates, next] = optimizer.update(grad((p) => loss(p).add(penalty(p)))(params), state);
      [params, state] = [optim.applyUpdates(params, updates), next];
    }
    const run = await nn.fit(model, data, { ...quiet, penalty, shuffle: false, seed: 5 });
    await assertAllClose(run.params, params, { atol: 1e-5 });
    assertAlmostEquals(run.history[0].train.loss, total / 50, 1e-5);
    assert(run.history[0].train.penalty > 0);
  });

  it("visits each example once an epoch, in an order that the seed and the epoch decide", async () => {
    // The state lists the examples in the order that they came.
    const recorder = {
      initState: () => np.zeros([10]),
      applyWithState: (_, seen, x) => [x, np.concatenate([seen.slice(`${x.size}:`), x])],
    };
    const orders = async (seed) => {
      const all = [], x = np.arange(10).astype("float32");
      const callbacks = [({ run }) => all.push(run.state.toArray())];
      const run = await nn.fit(recorder, { x, y: x }, {
        ...quiet,
        loss: "mse",
        batchSize: 4,
        epochs: 2,
        seed,
        callbacks,
      });
      assertEquals(run.history[1].train.loss, 0);
      return all;
    };
    const [first, second] = await orders(1);
    assertEquals([...first].sort(), [...Array(10).keys()]);
    assertEquals([...second].sort(), [...Array(10).keys()]);
    assertNotEquals(first, second);
    assertEquals(await orders(1), [first, second]);
    assertNotEquals((await orders(2))[0], first);
  });

  it("pools metrics over an epoch exactly", async () => {
    const still = { ...quiet, optimizer: optim.sgd(0) },
      spread = (outputs) => np.abs(outputs).mean();
    const classes = await nn.fit(nn.dense(3), data, {
      ...still,
      metrics: ["accuracy", nn.precision, "recall", "f1", spread],
    });
    assertEquals(Object.keys(classes.history[0].train), [
      "loss",
      "accuracy",
      "precision",
      "recall",
      "f1",
      "spread",
    ]);
    await assertAllClose(classes.history[0].train, await classes.evaluate(data), { rtol: 1e-5 });
    const far = { x: data.x.add(1000), y: data.x.add(noise([50, 2], 3)).add(1000) };
    const values = await nn.fit((x) => x, far, {
      ...still,
      loss: "huber",
      metrics: { fit: "r2", mae: "mae" },
      shuffle: false,
    });
    await assertAllClose(values.history[0].train, await values.evaluate(far), { rtol: 1e-4 });
  });

  it("parts classes at a half after a sigmoid, and warns of a loss that takes logits", async () => {
    const line = { x: np.linspace(-1, 1, 20).reshape([20, 1]), y: np.arange(20).gt(10) };
    const params = { w: np.ones([1, 1]), b: np.zeros([1]) };
    const options = { ...quiet, loss: "mse", metrics: ["accuracy", "recall"], epochs: 0 };
    const model = nn.mlp([1], { finalActivation: nn.sigmoid });
    const run = await nn.fit(model, line, { ...options, params: [params] });
    const { accuracy, recall } = await run.evaluate(line);
    assertEquals([accuracy, recall], [0.95, 1]);
    const squashed = nn.sequential(nn.dense(3), nn.softmax);
    const [warning] = await printed(() => nn.fit(squashed, data, quiet));
    assertMatch(warning, /crossEntropy takes logits, but the model ends with softmax/);
  });

  it("resumes to the same result as an unbroken run, and consumes nothing", async () => {
    const optimizer = optim.adamw(optim.cosineDecaySchedule(0.05, 16)), kept = [];
    const options = { ...quiet, optimizer, seed: 3, epochs: 4, validation: held };
    const whole = await nn.fit(noisy, data, {
      ...options,
      callbacks: [({ run }) => kept.push(run)],
    });
    for (let again = 0; again < 2; again++) {
      const resumed = await nn.fit(noisy, data, {
        resume: kept[1],
        epochs: 4,
        validation: held,
        progress: false,
      });
      assertIdentical(learned(resumed), learned(whole));
    }
    const params = noisy.init(random.key(3), [2]), state = noisy.initState([2]);
    assertIdentical(
      learned(await nn.fit(noisy, data, { ...options, params, state })),
      learned(whole),
    );
    assertIdentical([params, state, data], [
      noisy.init(random.key(3), [2]),
      noisy.initState([2]),
      blobs(50),
    ]);
    await assertRejects(
      () => nn.fit(noisy, data, { resume: whole, epochs: 3 }),
      RangeError,
      "has done 4",
    );
    const other = { resume: whole, epochs: 5, optimizer: optim.sgd(0.1) };
    await assertRejects(() => nn.fit(noisy, data, other), TypeError, "another kind of optimizer");
  });

  it("traces no more for a longer run", async () => {
    const traces = async (epochs) => {
      let count = 0;
      await nn.fit(nn.sequential(nn.dense(3), (x) => (count++, x)), data, {
        ...quiet,
        epochs,
        validation: held,
      });
      return count;
    };
    assertEquals(await traces(6), await traces(1));
  });
});
