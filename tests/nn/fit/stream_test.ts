import { assertAlmostEquals, assertEquals, assertRejects } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { np, tree } from "../../../mod.ts";
import * as nn from "../../../nn/mod.ts";
import * as optim from "../../../optim/mod.ts";
import { assertAllClose } from "../../../src/testing/mod.ts";
import { assertIdentical, noise } from "../support.ts";
import { data, held, learned, noisy, quiet } from "./support.ts";

function* batches(all, size = 16) {
  for (let i = 0; i < all.y.shape[0]; i += size) {
    yield tree.map((x) => x.slice(`${i}:${i + size}`), all);
  }
}

async function* slowly(all, size?) {
  for (const batch of batches(all, size)) {
    yield await Promise.resolve(tree.map((x) => x.toArray(), batch));
  }
}

describe("fit on a stream", () => {
  const options = {
    ...quiet,
    optimizer: optim.sgd(0.1, { momentum: 0.9 }),
    metrics: ["accuracy", "f1"],
    epochs: 3,
  };

  it("trains, validates and resumes as on the same batches in memory", async () => {
    const weighed = { ...data, weights: np.arange(50).add(1) }, epochs = [], kept = [];
    const inMemory = await nn.fit(noisy, weighed, { ...options, shuffle: false, validation: held });
    const stream = (epoch) => (epochs.push(epoch), slowly(weighed)),
      validation = () => batches(held, 30);
    const run = await nn.fit(noisy, stream, {
      ...options,
      validation,
      callbacks: [({ run }) => kept.push(run)],
    });
    await assertAllClose(learned(run), learned(inMemory), { rtol: 1e-4, atol: 1e-5 });
    const resumed = await nn.fit(noisy, stream, {
      resume: kept[0],
      epochs: 3,
      validation,
      progress: false,
    });
    assertIdentical(learned(resumed), learned(run));
    assertEquals(epochs, [1, 2, 3, 2, 3]);
    await assertAllClose(await run.evaluate([...batches(held)]), await run.evaluate(held), {
      rtol: 1e-5,
    });
  });

  it("reads no further than it trains, and closes the stream when it stops", async () => {
    let made = 0, closed = false;
    function* endless(size = 4) {
      try {
        while (++made) yield { x: np.ones([size, 2]), y: np.zeros([size]) };
      } finally {
        closed = true;
      }
    }
    const callbacks = [{ onBatchEnd: ({ step, stop }) => step === 5 && stop() }];
    await nn.fit(nn.dense(3), endless, { ...options, callbacks });
    assertEquals([made, closed], [5, true]);
  });

  it("takes batches that are padded to different lengths, and a last batch of one", async () => {
    const batch = (n, time) => ({
      x: noise([n, time, 2]),
      y: noise([n, time]),
      lengths: Array(n).fill(time - 1),
    });
    const model = nn.sequential(nn.rnn(1, { returnSequences: true })),
      stream = [batch(3, 4), batch(2, 6)];
    const run = await nn.fit(model, stream, {
      ...quiet,
      loss: "mse",
      metrics: ["r2"],
      optimizer: optim.sgd(0),
    });
    const [a, b] = await Promise.all(stream.map((batch) => run.evaluate(batch)));
    assertAlmostEquals(run.history[0].train.loss, (9 * a.loss + 10 * b.loss) / 19, 1e-5);
    assertEquals((await nn.fit(noisy, () => batches(data, 49), quiet)).epoch, 1);
  });

  it("says what is wrong with a stream, or with a late batch of it", async () => {
    const once = batches(data), late = { ...data, y: data.y.at(41).set(3) };
    for (
      const [stream, extra, message] of [
        [batches(data), {}, "can be read only once"],
        [() => once, {}, "gave no batches"],
        [() => data, {}, "must return an iterable"],
        [() => batches(late), {}, "epoch 1, step 3: crossEntropy: label 3, in example 9"],
        [() => batches({ ...data, weights: np.ones([50]).at(41).set(-1) }), {}, "0 or more"],
        [() => [data, { x: data.x }], {}, "data[1].y must be a tensor"],
        [() => batches(data), { shuffle: true }, "cannot reorder a stream"],
        [
          data,
          { validation: () => batches(late) },
          "in the validation data: crossEntropy: label 3",
        ],
      ]
    ) {
      await assertRejects(
        () => nn.fit(nn.dense(3), stream, { ...options, ...extra }),
        Error,
        message,
      );
    }
  });
});
