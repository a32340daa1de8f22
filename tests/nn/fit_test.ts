import {
  assert,
  assertAlmostEquals,
  assertEquals,
  assertMatch,
  assertNotEquals,
  assertRejects,
} from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import process from "node:process";
import { devicePut, grad, memoryStats, np, random } from "../../mod.ts";
import * as nn from "../../nn/mod.ts";
import * as optim from "../../optim/mod.ts";
import { assertAllClose } from "../../src/testing/mod.ts";
import { describeWebGpu } from "../support/webgpu.ts";
import { assertIdentical, blobs, ints, noise } from "./support.ts";

const data = blobs(50), held = blobs(70, 2);
const quiet = { loss: "crossEntropy", optimizer: optim.adam(0.05), batchSize: 16, progress: false };
const noisy = nn.sequential(nn.dense(8), nn.batchNorm(), nn.relu, nn.dropout(0.2), nn.dense(3));
const learned = ({ params, state, optimizerState, history }) => ({
  params,
  state,
  optimizerState,
  history,
});

/** A run whose one weight falls by 1 in each epoch, from 0, and whose validation loss is |w + 3|. */
function descend(options) {
  const model = { init: () => np.zeros([]), apply: (w, x) => x.add(w) };
  return nn.fit(model, { x: [0], y: [-100] }, {
    ...quiet,
    loss: "mae",
    optimizer: optim.sgd(1),
    epochs: 20,
    validation: { x: [0], y: [-3] },
    ...options,
  });
}

async function printed(body) {
  const { log, warn } = console, { write } = process.stdout, output = [];
  console.log = console.warn = process.stdout.write = (text) => output.push(text);
  try {
    await body();
  } finally {
    Object.assign(console, { log, warn });
    process.stdout.write = write;
  }
  return output;
}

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

  it("stops at a loss that is not finite, and says where", async () => {
    const x = data.x.at(35, 0).set(NaN),
      saved = [],
      callbacks = [nn.saveCheckpoints((run) => saved.push(run))];
    await assertRejects(
      () => nn.fit(nn.dense(3), { ...data, x }, { ...quiet, shuffle: false }),
      RangeError,
      "epoch 1, step 3",
    );
    const loss = (outputs) => np.log(outputs.add(0.5)).mean();
    await assertRejects(
      () => descend({ loss, validation: undefined }),
      RangeError,
      "epoch 2, step 1",
    );
    const kink = (outputs) => np.sqrt(outputs).mean();
    await assertRejects(
      () => descend({ loss: kink, callbacks }),
      RangeError,
      "parameters are not finite",
    );
    assertEquals(saved, []);
  });

  it("refuses bad data and options before the first step", async () => {
    const wrong = { ...data, y: data.y.at(41).set(3) },
      own = (o, t) => nn.crossEntropy(o, t).mul(2);
    for (
      const [given, options, message] of [
        [wrong, {}, "label 3, in example 41"],
        [wrong, { loss: own }, "label 3, in example 41"],
        [data, { validation: wrong }, "in the validation data: crossEntropy: label 3"],
        [data, { validation: { ...data, x: np.ones([50, 3]) } }, "expected 2 features"],
        [{ ...data, y: held.y }, {}, "same number of examples"],
        [[data.x, data.y], {}, "data.x must be a tensor"],
        [data, { loss: undefined }, "there is no loss"],
        [data, { loss: "xent" }, 'loss cannot be "xent"'],
        [data, { loss: "mse" }, "same shape"],
        [data, { loss: (outputs) => outputs }, "must return a scalar"],
        [data, { metrics: [() => 0] }, "has no name"],
        [data, { metrics: "accuracy" }, "must be a list"],
        [data, { batch_size: 8 }, "no option batch_size"],
        [data, { batchSize: 0 }, "batchSize must be"],
        [data, { optimizer: "adam" }, "optim.adam(1e-3)"],
        [data, { penalty: 0.1 }, "nn.l2"],
        [data, { callbacks: [{ onEpoch() {} }] }, "no hooks"],
        [data, { callbacks: [nn.earlyStopping({ monitor: "validation.loss" })] }, "Use train.loss"],
        [data, { resume: "model.safetensors" }, "resume must be a run"],
      ]
    ) {
      await assertRejects(
        () => nn.fit(nn.dense(3), given, { ...quiet, ...options }),
        Error,
        message,
      );
    }
  });

  it("refuses an id that an embedding lacks, in training and in use", async () => {
    const model = nn.sequential(nn.embedding(4, 3), nn.flatten(), nn.dense(2)), y = [0, 1];
    await assertRejects(
      () => nn.fit(model, { x: ints([[0, 1], [4, 2]]), y }, quiet),
      RangeError,
      "id 4",
    );
    const run = await nn.fit(model, { x: ints([[0, 1], [3, 2]]), y }, quiet);
    await assertRejects(async () => await run.predict(ints([[0, -1]])), RangeError, "id -1");
  });
});

describe("callbacks", () => {
  it("are awaited in order, and can stop within an epoch", async () => {
    const calls = [],
      later = (note) => new Promise((done) => setTimeout(() => done(calls.push(note))));
    const hooks = {
      onStart: ({ epochs, steps, examples, scores }) =>
        later(`start ${epochs} ${steps} ${examples} ${scores}`),
      async onBatchEnd({ epoch, step, scores, stop }) {
        await later(`${epoch}.${step}`);
        if (epoch === 2 && (await scores()).loss > 0) stop();
      },
      onEpochEnd: ({ history }) => later(`epoch ${history.length}`),
      onEnd: (run) => later(`end ${run.epoch}`),
    };
    await nn.fit(nn.dense(3), data, { ...quiet, batchSize: 25, epochs: 9, callbacks: [hooks] });
    assertEquals(calls, [
      "start 9 2 50 train.loss",
      "1.1",
      "1.2",
      "epoch 1",
      "2.1",
      "epoch 2",
      "end 2",
    ]);
  });

  it("stop early, at the best epoch or the last", async () => {
    const outcome = ({ epoch, history, params }) => [epoch, history.length, params.item()];
    const callbacks = [nn.earlyStopping({ patience: 2 })], kept = [];
    const best = await descend({ callbacks: [...callbacks, ({ run }) => kept.push(run)] });
    assertEquals(outcome(best), [3, 5, -3]);
    assertEquals(best.predict([0]).item(), -3);
    assertEquals(outcome(await descend({ callbacks, resume: kept[2] })), [3, 5, -3]);
    const [warning] = await printed(async () =>
      assertEquals(outcome(await descend({ callbacks, resume: kept[3] })), [5, 5, -5])
    );
    assertMatch(warning, /best epoch, 3, came before/);
    const stopping = (options) => descend({ callbacks: [nn.earlyStopping(options)] }).then(outcome);
    assertEquals(await stopping({ patience: 2, restoreBest: false }), [5, 5, -5]);
    assertEquals(await stopping({ patience: 1, minDelta: 1.5, monitor: "train.loss" }), [1, 2, -1]);
  });

  it("save every N epochs and the last, or only the best", async () => {
    const epochs = async (options) => {
      const saved = [];
      await descend({
        epochs: 5,
        callbacks: [nn.saveCheckpoints((run) => saved.push(-run.params.item()), options)],
      });
      return saved;
    };
    assertEquals(await epochs({ every: 2 }), [2, 4, 5]);
    assertEquals(await epochs({ monitor: "loss" }), [1, 2, 3]);
  });
});

describe("progress", () => {
  it("is plain lines or silence", async () => {
    const lines = await printed(() => descend({ epochs: 2, progress: "lines" }));
    assertEquals(lines.map((line) => line.replace(/ +[\d.]+s$/, "")), [
      "epoch 1/2  loss 100.0000  validation loss 2.0000",
      "epoch 2/2  loss 99.0000  validation loss 1.0000",
    ]);
    assertEquals(await printed(() => descend({ epochs: 2 })), []);
  });

  it("is a bar with the rate and the time left, which is erased", async () => {
    const slow = { onBatchEnd: () => new Promise((done) => setTimeout(done, 300)) };
    const [bar, erase, line] = await printed(() =>
      descend({ epochs: 1, progress: "bar", callbacks: [slow] })
    );
    assertMatch(bar, /epoch 1\/1 {2}█{20} {2}\d+ examples\/s {2}0s left/);
    assertEquals([erase, line.slice(0, 9)], ["\r\x1b[K", "epoch 1/1"]);
  });
});

describeWebGpu("fit on WebGPU", () => {
  it("trains as on WASM, in flat memory", async () => {
    const used = [],
      watch = {
        onBatchEnd: ({ step }) => void (step === 2 && used.push(memoryStats("webgpu").bytesInUse)),
      };
    const options = {
      ...quiet,
      optimizer: optim.sgd(0.1, { momentum: 0.9 }),
      metrics: ["accuracy"],
      epochs: 4,
      validation: held,
    };
    const here = await nn.fit(noisy, data, options), onGpu = await devicePut(data, "webgpu");
    const there = await nn.fit(noisy, onGpu, { ...options, callbacks: [watch] });
    assertEquals(there.params[0].w.device, "webgpu");
    await assertAllClose(there.history, here.history, { rtol: 1e-3 });
    await assertAllClose(there.predict(onGpu.x), here.predict(data.x), { atol: 1e-3 });
    assert(used[3] <= used[1], `${used}`);
    const wrong = await devicePut({ ...data, y: data.y.add(1) }, "webgpu");
    await assertRejects(() => there.evaluate(wrong), RangeError, "label 3");
  });
});
