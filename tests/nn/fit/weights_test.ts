import { assertEquals, assertRejects, assertThrows } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { np, tree } from "../../../mod.ts";
import * as nn from "../../../nn/mod.ts";
import * as optim from "../../../optim/mod.ts";
import { assertAllClose } from "../../../src/testing/mod.ts";
import { ints, noise, printed } from "../support.ts";
import { data, quiet } from "./support.ts";

const whole = { ...quiet, optimizer: optim.sgd(0.1), batchSize: 200, epochs: 3 };
const metrics = ["accuracy", "f1"], close = { rtol: 1e-4, atol: 1e-5 };
const outcome = ({ params, state, history }) => ({ params, state, history });
const rows = (data, picked) => tree.map((x) => x.slice(ints(picked)), data);

describe("fit with weights", () => {
  const counts = Array.from({ length: 50 }, (_, i) => i % 4), weights = np.array(counts);
  const repeated = rows(data, counts.flatMap((n, i) => Array(n).fill(i)));

  it("counts an example of weight n as n copies of it", async () => {
    const own = (outputs, targets) => nn.crossEntropy(outputs, targets, { labelSmoothing: 0.1 });
    const told = (outputs, targets, { weights }) => nn.recall(outputs, targets, { weights });
    const run = (data) =>
      nn.fit(nn.dense(3), data, {
        ...whole,
        loss: own,
        metrics: [...metrics, told],
        validation: data,
      });
    await assertAllClose(
      outcome(await run({ ...data, weights })),
      outcome(await run(repeated)),
      close,
    );
  });

  it("pools its scores over batches by their weights", async () => {
    const still = { ...quiet, optimizer: optim.sgd(0), batchSize: 7, metrics };
    const run = await nn.fit(nn.dense(3), { ...data, weights }, still);
    await assertAllClose(run.history[0].train, await run.evaluate(repeated), close);
    const values = (data) => ({ ...data, y: data.x.mul(3) });
    const line = await nn.fit(nn.dense(2), values({ ...data, weights }), {
      ...still,
      loss: "mae",
      metrics: ["r2"],
    });
    await assertAllClose(line.history[0].train, await line.evaluate(values(repeated)), close);
  });

  it("takes nothing from an example of weight 0, not even batch norm's statistics", async () => {
    const kept = weights.gt(0), model = nn.sequential(nn.batchNorm(), nn.dense(3));
    const spoilt = {
      x: np.where(kept.slice(":", null), data.x, NaN),
      y: np.where(kept, data.y, -1),
      weights: kept,
    };
    const clean = tree.map((x) => x.slice(kept), data),
      run = (data) => nn.fit(model, data, { ...whole, metrics });
    await assertAllClose(outcome(await run(spoilt)), outcome(await run(clean)), close);
  });

  it("takes classWeights as the weight of each example's class, in training only", async () => {
    const two = data.y.eq(1).astype("int32");
    for (
      const [width, y, labels, loss, classWeights] of [
        [3, data.y, data.y, "crossEntropy", [1, 5, 0.5]],
        [3, nn.oneHot(data.y, 3), data.y, "crossEntropy", [1, 5, 0.5]],
        [1, two, two, "binaryCrossEntropy", [1, 5]],
      ]
    ) {
      const given = { x: data.x, y, weights },
        options = { ...whole, loss, metrics, validation: given };
      const byHand = { ...given, weights: weights.mul(np.array(classWeights).slice(labels)) };
      await assertAllClose(
        outcome(await nn.fit(nn.dense(width), given, { ...options, classWeights })),
        outcome(await nn.fit(nn.dense(width), byHand, options)),
        close,
      );
    }
  });

  it("refuses weights that it cannot honour, and a field that is misspelt", async () => {
    const rmse = (outputs, targets) => np.sqrt(nn.crossEntropy(outputs, targets));
    for (
      const [extra, options, message] of [
        [{ weights: weights.neg() }, {}, "0 or more, not -1"],
        [{ lengths: np.ones([50]) }, {}, "no layer takes its input as a sequence"],
        [{ weights: [1, 2] }, {}, "same number of examples"],
        [{ weights: np.ones([50, 2]) }, {}, "a weight for each example"],
        [{ weights }, { loss: rmse }, "the loss is not a mean"],
        [{ weights }, {
          metrics: { macro: (o, t) => nn.f1(o, t) },
        }, "the metric macro is not a mean"],
        [{}, { classWeights: [1, 5] }, "tell 3 classes apart"],
        [{}, { classWeights: [1, -5, 1] }, "0 or more"],
        [{ y: data.y.add(1) }, { classWeights: [1, 5, 1] }, "label 3"],
        ...[
          "weight",
          "wieghts",
          "sampleWeight",
          "sample_weights",
          "lenghts",
          "length",
          "mask",
          "classWeights",
        ]
          .map((field) => [{ [field]: weights }, {}, `unknown field "${field}"`]),
      ]
    ) {
      await assertRejects(
        () => nn.fit(nn.dense(3), { ...data, ...extra }, { ...quiet, ...options }),
        Error,
        message,
      );
    }
    const notes = { columns: ["a", "b"], classes: ["x", "y", "z"], importance: weights };
    const warnings = await printed(() =>
      nn.fit(nn.dense(3), { ...data, ...notes }, { ...quiet, epochs: 0 })
    );
    assertEquals(warnings.map((text) => text.split(" ")[1]), ["data.importance"]);
  });
});

describe("fit with lengths", () => {
  const LENGTHS = [5, 2, 3, 1],
    lengths = ints(LENGTHS),
    real = np.arange(5).lt(lengths.slice(":", null));
  const ids = np.where(real, np.arange(20).reshape([4, 5]).mod(3), 99);

  it("scores each real step once, as if the steps were the examples", async () => {
    const y = np.where(real, ids.add(1).mod(3), -100),
      flat = { x: ids.slice(real), y: y.slice(real) };
    const model = nn.sequential(nn.embedding(3, 2), nn.dense(3));
    for (const loss of ["crossEntropy", (o, t) => nn.hinge(o, t)]) {
      const run = (data) =>
        nn.fit(model, data, { ...whole, loss, metrics, classWeights: [1, 2, 3], validation: data });
      await assertAllClose(
        outcome(await run({ x: ids, y, lengths })),
        outcome(await run(flat)),
        close,
      );
    }
  });

  it("finds the steps of outputs that have their channels first", async () => {
    const steps = noise([4, 5, 2]),
      x = np.where(real.slice(":", null), np.swapaxes(steps, 1, 2), NaN);
    const run = await nn.fit(nn.conv(2, 1), { x, y: x.mul(2), lengths }, {
      ...whole,
      loss: "mse",
      metrics: ["r2"],
    });
    const flat = steps.slice(real), outputs = run.predict(flat.slice("...", null)).slice("...", 0);
    const expected = {
      loss: nn.meanSquaredError(outputs, flat.mul(2)).item(),
      r2: nn.r2(outputs, flat.mul(2)).item(),
    };
    await assertAllClose(await run.evaluate({ x, y: x.mul(2), lengths }), expected, close);
  });

  it("predicts for each sequence what it gives alone, and refuses bad lengths and ids", async () => {
    const model = nn.sequential(nn.embedding(3, 2), nn.gru(2, { reverse: true })), y = [0, 1, 0, 1];
    const run = await nn.fit(model, { x: ids, y, lengths }, { ...quiet, batchSize: 3 });
    const alone = LENGTHS.map((n, i) =>
      model.apply(run.params, ids.slice(`${i}:${i + 1}`, `:${n}`))
    );
    const many = (x) => np.concatenate(Array(9).fill(x));
    await assertAllClose(
      run.predict(many(ids), { lengths: many(lengths) }),
      many(np.concatenate(alone)),
      close,
    );
    assertThrows(() => run.predict(ids), RangeError, "id 99");
    assertThrows(() => run.predict(ids, { lengths: [5, 3, 3, 1] }), RangeError, "id 99");
    assertThrows(() => run.predict(ids, { lenghts: lengths }), TypeError, "lenghts");
    for (const bad of [6, -1, 1.5]) {
      await assertRejects(
        () => run.evaluate({ x: ids, y, lengths: [bad, 2, 3, 1] }),
        RangeError,
        `a length of ${bad}`,
      );
    }
  });
});
