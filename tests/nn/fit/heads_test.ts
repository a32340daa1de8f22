import { assertEquals, assertRejects } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { grad, np, tree } from "../../../mod.ts";
import * as nn from "../../../nn/mod.ts";
import * as optim from "../../../optim/mod.ts";
import * as io from "../../../src/io/mod.ts";
import { assertAllClose } from "../../../src/testing/mod.ts";
import { assertIdentical, key, noise } from "../support.ts";
import { learned, quiet } from "./support.ts";

const x = { image: noise([12, 1, 4, 4]), table: noise([12, 5], 2) };
const y = { kind: np.arange(12).mod(3), price: noise([12], 3) };
const model = nn.sequential(
  nn.parallel({
    table: nn.dense(2, { activation: "tanh" }),
    image: nn.sequential(nn.conv(2, 3), nn.globalAvgPool()),
  }),
  nn.concatenate(),
  nn.parallel({ kind: nn.dense(3), price: nn.dense(1) }),
);
const loss = { kind: "crossEntropy", price: "mse" }, close = { rtol: 1e-4, atol: 1e-5 };
const options = { ...quiet, loss, optimizer: optim.sgd(0.1) };

describe("fit with several inputs and outputs", () => {
  const params = model.init(key, { image: [1, 4, 4], table: [5] });
  const byHand = (params, weights?) => {
    const [{ image, table }, , { kind, price }] = params,
      affine = ({ w, b }, x) => x.matmul(w).add(b);
    const pooled = nn.conv(2, 3).apply(image[0], x.image).mean([2, 3]);
    const both = np.concatenate([pooled, np.tanh(affine(table, x.table))], 1);
    return [
      nn.crossEntropy(affine(kind, both), y.kind),
      nn.meanSquaredError(affine(price, both), y.price, { weights }),
    ];
  };

  it("descends the sum of the weighted losses, and scores each output", async () => {
    const weights = { price: np.arange(12) }, metrics = { kind: "accuracy", price: ["mae", "r2"] };
    const run = await nn.fit(model, { x, y, weights }, {
      ...options,
      lossWeights: { price: 0.5 },
      metrics,
    });
    const total = (params) => (([a, b]) => a.add(b.mul(0.5)))(byHand(params, weights.price));
    await assertAllClose(
      run.params,
      tree.map((p, g) => p.sub(g.mul(0.1)), params, grad(total)(params)),
      close,
    );
    const [{ train }] = run.history;
    assertEquals(Object.keys(train), [
      "loss",
      "kind.loss",
      "price.loss",
      "kind.accuracy",
      "price.mae",
      "price.r2",
    ]);
    await assertAllClose([train.loss, train["kind.loss"], train["price.loss"]], [
      total(params),
      ...byHand(params, weights.price),
    ], close);
    await assertAllClose(run.predict(x), model.apply(run.params, x), close);
  });

  it("hands all of the outputs to a loss of the user's", async () => {
    const own = (o, t) =>
      nn.crossEntropy(o.kind, t.kind).add(nn.meanSquaredError(o.price, t.price));
    const data = { x, y, weights: np.arange(12) };
    const [a, b] = [
      await nn.fit(model, data, { ...options, loss: own }),
      await nn.fit(model, data, options),
    ];
    await assertAllClose(a.params, b.params, close);
  });

  it("splits, validates, saves and resumes", async () => {
    const { train, test: validation } = nn.trainTestSplit({ x, y });
    const callbacks = [nn.earlyStopping({ monitor: "kind.accuracy", restoreBest: false })];
    const settings = {
      ...options,
      metrics: { kind: ["accuracy"] },
      classWeights: { kind: [1, 2, 3] },
      validation,
      callbacks,
    };
    const resume = await io.modelFromBytes(
      await io.modelToBytes(await nn.fit(model, train, settings)),
    );
    const resumed = await nn.fit(resume.model, train, {
      resume,
      epochs: 2,
      validation,
      progress: false,
    });
    assertIdentical(
      learned(resumed),
      learned(await nn.fit(model, train, { ...settings, epochs: 2 })),
    );
    assertEquals(resume.inputShape, { image: [1, 4, 4], table: [5] });
  });

  it("takes lists, and ids beside floats in a layer of the user's", async () => {
    const own = {
      init: () => np.eye(3),
      apply: (table, { ids, scale }) => table.slice(ids).mul(scale),
    };
    const model = nn.sequential(nn.parallel([own, nn.dense(1)]), nn.concatenate(), nn.dense(3));
    const inputs = [{ ids: y.kind, scale: np.ones([12, 1]) }, x.table];
    const run = await nn.fit(model, { x: inputs, y: y.kind }, { ...quiet, epochs: 30 });
    assertIdentical(run.predict(inputs).argmax(1), y.kind);
  });

  it("refuses names that are not those of the inputs and outputs", async () => {
    for (
      const [data, extra, message] of [
        [{ x: { image: x.image }, y }, {}, "an input for image, table"],
        [{ x: { ...x, table: noise([11, 5]) }, y }, {}, "data.x.table is float32[11,5]"],
        [{ x, y: { kind: y.kind } }, {}, "no targets for the output price"],
        [{ x, y }, { loss: { knid: "mse" } }, "any of kind, price"],
        [{ x, y, weights: { prize: y.kind } }, {}, "any of kind, price"],
      ]
    ) await assertRejects(() => nn.fit(model, data, { ...options, ...extra }), Error, message);
  });
});
