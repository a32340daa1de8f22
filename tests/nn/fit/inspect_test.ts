import { assertEquals, assertRejects } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { np } from "../../../mod.ts";
import * as nn from "../../../nn/mod.ts";
import { assertAllClose } from "../../../src/testing/mod.ts";
import { ints } from "../support.ts";
import { data, descend, held, noisy, quiet } from "./support.ts";

describe("fit", () => {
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
        [data, { batch_size: 8 }, 'unknown option "batch_size"'],
        [data, { batchSize: 0 }, "batchSize must be"],
        [data, { optimizer: "adman" }, "optim.adam(1e-3)"],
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

  it("refuses batches of one under batch norm, but not a last one", async () => {
    await assertRejects(
      () => nn.fit(noisy, data, { ...quiet, batchSize: 1 }),
      RangeError,
      "one value for each channel",
    );
    const norm = nn.batchNorm(), options = { ...quiet, batchSize: 49, shuffle: false };
    const sealed = {
      ...norm,
      apply: undefined,
      applyWithState: (p, s, x, { training }) => norm.applyWithState(p, s, x, { training }),
    };
    // The last example teaches the statistics nothing, or else it joins the batch before.
    for (const [layer, rows] of [[norm, ":49"], [sealed, ":"]]) {
      const { state } = await nn.fit(nn.sequential(layer, nn.dense(3)), data, options);
      await assertAllClose(state[0].mean, data.x.slice(rows).mean(0).mul(0.1));
    }
  });
});
