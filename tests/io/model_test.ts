import { assert, assertEquals, assertRejects } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { np, random, tree } from "../../mod.ts";
import * as nn from "../../nn/mod.ts";
import * as optim from "../../optim/mod.ts";
import { BadData } from "../../src/io/errors.ts";
import * as io from "../../src/io/mod.ts";
import { assertAllClose } from "../../src/testing/mod.ts";
import { assertIdentical, blobs, ints, noise } from "../nn/support.ts";
import { runScript } from "../support/script.ts";
import { fixture, inFolder } from "./support.ts";

const key = random.key(0), data = blobs(40);
const roundTrip = async (snapshot, options?) =>
  io.modelFromBytes(await io.modelToBytes(snapshot, options), { custom: options?.custom });

function train(epochs) {
  const model = nn.sequential(
    nn.standardScaler(data.x),
    nn.dense(8),
    nn.batchNorm(),
    nn.gelu,
    nn.dropout(0.2),
    nn.dense(3),
  );
  return nn.fit(model, data, {
    loss: nn.crossEntropy,
    metrics: ["accuracy", nn.f1],
    optimizer: optim.chain(
      optim.clipByGlobalNorm(1),
      optim.adamw(optim.linearSchedule(0.05, 0, 12), { mask: optim.weightsOnly }),
    ),
    penalty: [nn.l1(1e-4), nn.l2(1e-3, { mask: optim.weightsOnly })],
    epochs,
    batchSize: 16,
    seed: 9,
    progress: false,
  });
}

describe("a whole model", () => {
  it("predicts identically in a new process, and resumes as if unbroken", async () => {
    const half = await train(2), whole = await train(4), bytes = await io.modelToBytes(half);
    const url = (path) => JSON.stringify(new URL(path, import.meta.url).href);
    const [predicted, scores, params, history] = await runScript(`
      import { modelFromBytes } from ${url("../../src/io/model.ts")};
      import { fit } from ${url("../../nn/mod.ts")};
      const data = ${JSON.stringify(data)};
      const resume = await modelFromBytes(Uint8Array.from([${bytes}]));
      const run = await fit(resume.model, data, { resume, epochs: 4, progress: false });
      console.log(JSON.stringify([resume.predict(data.x), await resume.evaluate(data), run.params, run.history]));
    `);
    assertEquals([predicted, scores], [half.predict(data.x).toArray(), await half.evaluate(data)]);
    assertEquals([params, history], JSON.parse(JSON.stringify([whole.params, whole.history])));
  });

  it("may hold every built-in layer", async () => {
    const { initializers: init } = nn;
    const images = nn.sequential(
      nn.reshape([1, 4, -1]),
      nn.conv(2, [3, 2], {
        padding: [[1, 1], 1],
        kernelInit: init.heNormal(),
        biasInit: init.constant(0.5),
      }),
      nn.convTranspose(2, 2, { strides: 2, useBias: false, kernelInit: init.normal(0.3) }),
      nn.maxPool(2),
      nn.upsample(2, { method: "linear" }),
      nn.avgPool(3, { padding: "SAME", countIncludePad: false }),
      nn.pool(
        function least(windows) {
          return windows.min(-1);
        },
        2,
        { padding: 1, padValue: Infinity },
      ),
      nn.residual(
        nn.globalMaxPool(),
        nn.dense(12, { kernelInit: init.uniform(), biasInit: init.ones }),
        nn.reshape([2, 2, 3]),
      ),
      nn.globalAvgPool(),
    );
    const text = nn.sequential(
      nn.embedding(5, 4),
      nn.positionEmbedding(),
      nn.transformerBlock(2, { causal: true, activation: nn.silu }),
      nn.multiHeadAttention(1),
      nn.rmsNorm({ eps: 0.5 }),
      nn.rnn(3, { returnSequences: true, activation: np.sin }),
      nn.gru(3, { returnSequences: true, reverse: true }),
      nn.lstm(3),
      nn.layerNorm(),
      nn.flatten(),
      nn.mlp([3, 2], { finalActivation: nn.softmax }),
    );
    const branches = nn.sequential(
      nn.parallel({
        attended: nn.frozen(nn.multiHeadAttention(2, { kvHeads: 1, rotary: true, rotaryBase: 50 })),
        both: nn.sequential(
          nn.parallel([nn.gru(2, { returnSequences: true }), "sparsePlus"]),
          nn.concatenate(),
        ),
      }),
      nn.parallel({ attended: nn.dense(3, { activation: "elu" }), both: nn.frozen(nn.dense(3)) }),
      nn.add(),
      nn.positionEmbedding({ maxLength: 5 }),
      nn.globalMaxPool({ axis: 1 }),
    );
    const custom = { least: images.layers[6].recipe.args[0] };
    for (
      const [model, x] of [[images, noise([2, 16])], [text, ints([[4, 0, 2]])], [
        branches,
        noise([2, 3, 4]),
      ]]
    ) {
      const params = model.init(key, x.shape.slice(1)),
        loaded = await roundTrip({ model, params }, { custom });
      assertIdentical(loaded.predict(x), nn.trainedModel({ model, params }).predict(x));
      assertIdentical(loaded.model.init(key, x.shape.slice(1)), params);
    }
  });

  it("may hold every built-in transformation", async () => {
    const names = Object.keys(optim).filter((name) => /^scaleBy(?!Sched|Learn)/.test(name));
    const optimizer = optim.chain(
      ...names.map((name) => optim[name]()),
      optim.trace(0.5),
      optim.addDecayedWeights(0.1),
      optim.scaleBySchedule(optim.constantSchedule(2)),
      optim.scaleByLearningRate(np.array(0.5)),
    );
    const params = noise([3]), loaded = await roundTrip({ model: nn.relu, params, optimizer });
    const step = (optimizer) => optimizer.update(params, optimizer.init(params), params);
    assertIdentical(step(loaded.optimizer), step(optimizer));
  });

  it("keeps extras, with scalers and encoders, also when saved again", () =>
    inFolder(async (folder) => {
      const extras = {
        y: nn.minMaxScaler([0, 4]),
        names: nn.labelEncoder(["b", "a"]),
        hot: nn.oneHotEncoder([7, 3]),
        odd: { $part: "call" },
      };
      await io.saveModel(`${folder}/m.safetensors`, { model: nn.flatten(), params: null }, {
        extras,
      });
      const { y, names, hot, odd } =
        (await roundTrip(await io.loadModel(`${folder}/m.safetensors`))).extras;
      assertEquals([y.inverse(0.5).item(), names.inverse([1]), hot.transform([7]).toArray(), odd], [
        2,
        ["b"],
        [[0, 1]],
        extras.odd,
      ]);
    }));

  it("loads from a file of format version 1", async () => {
    const { predict, extras, history, model, ...rest } = await io.loadModel(
      fixture("model_v1.safetensors"),
    );
    await assertAllClose(predict(extras.x), extras.outputs, { atol: 1e-6 });
    assertEquals([history.length, extras.classes.classes], [2, ["no", "yes"]]);
    const resume = { ...rest, history }, data = { x: extras.x, y: extras.y };
    const run = await nn.fit(model, data, { resume, epochs: 3, progress: false });
    await assertAllClose(run.params, extras.nextParams, { atol: 1e-5 });
  });
});

describe("parts of the user's", () => {
  const cube = (x) => x.pow(3),
    gain = { name: "gain", init: () => np.array(2), apply: (g, x) => x.mul(g) };

  it("go by their names, and must be handed in", async () => {
    const model = nn.sequential(cube, gain, nn.layer({ ...gain, name: "again" }), cube);
    const bytes = await io.modelToBytes({ model, params: model.init(key, [1]) });
    await assertRejects(
      () => io.modelFromBytes(bytes, { custom: { cube } }),
      Error,
      '"gain", "again"',
    );
    const loaded = await io.modelFromBytes(bytes, { custom: { cube, gain, again: gain } });
    assertEquals(loaded.predict([[1]]).item(), 64);
  });

  it("can be named when saved", async () => {
    const bare = { init: gain.init, apply: gain.apply },
      downhill = { init: () => null, update: (g) => [tree.map((x) => x.neg(), g), null] };
    const run = await nn.fit(bare, { x: [1], y: [5] }, {
      loss: "mae",
      optimizer: downhill,
      progress: false,
    });
    await assertRejects(
      () => io.modelToBytes(run, { custom: { bare } }),
      TypeError,
      "optimizer is your own and has no name",
    );
    const loaded = await roundTrip(run, { custom: { bare, downhill } });
    assertEquals([loaded.predict([1]).item(), loaded.optimizer], [3, downhill]);
  });

  it("are never mistaken for built-in ones, or for each other", async () => {
    const relu = (x) => x, altered = { ...nn.dense(1), apply: (_, x) => x };
    const bytes = await io.modelToBytes({
      model: nn.sequential(relu, altered),
      params: [null, null],
    });
    await assertRejects(() => io.modelFromBytes(bytes), Error, '"relu", "dense"');
    const twins = nn.sequential(
      nn.dense(1, { activation: (x) => x }),
      nn.dense(1, { activation: (x) => x.neg() }),
    );
    await assertRejects(
      () => io.modelToBytes({ model: twins, params: [] }),
      TypeError,
      "not the only one named activation",
    );
  });
});

describe("a bad model file", () => {
  const file = (fields) =>
    io.toBytes({ format: "pullback.model", version: 1, params: null, ...fields });
  const call = (name, ...args) => ({ $part: "call", name, args });

  it("is refused with the cause", async () => {
    for (
      const [bytes, message] of [
        [await io.toBytes({ w: np.ones([1]) }), "tensors but no model"],
        [await file({ version: 2 }), "format version 2"],
        [await file({}), "model field is missing"],
        [await file({ model: call("nn.flatten"), history: [1] }), "history field"],
        [await file({ model: call("nn.dense", -1) }), "cannot be rebuilt: dense"],
        [await file({ model: call("nn.fit") }), 'needs "nn.fit"'],
        [await file({ model: { $part: "function", name: "constructor" } }), 'needs "constructor"'],
        [await file({ model: { $part: "custom", name: "toString" } }), "Hand them in"],
        [new Uint8Array(3), "modelFromBytes: this is not a safetensors file"],
      ]
    ) await assertRejects(() => io.modelFromBytes(bytes), Error, message);
    await assertRejects(() => io.modelToBytes({ w: np.ones([1]) }), TypeError, "use save");
  });

  it("loads or is refused, whichever field is changed", async () => {
    const [leaves, def] = tree.flatten(await io.load(fixture("model_v1.safetensors")));
    const odd = [null, -1, 1e300, "nn.dense", [], {}, true];
    let refused = 0;
    for (let i = 0; i < leaves.length; i++) {
      const bytes = await io.toBytes(tree.unflatten(def, leaves.with(i, odd[i % odd.length])));
      await io.modelFromBytes(bytes).catch((
        error,
      ) => (refused++, assert(error instanceof BadData, error.stack)));
    }
    assert(refused > 20, `${refused}`);
  });
});
