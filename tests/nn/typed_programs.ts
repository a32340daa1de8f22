// Only type-checked, by types_slow.ts.
import { grad, np, random, type Shape, type Tensor } from "../../mod.ts";
import * as nn from "../../nn/mod.ts";
import * as io from "../../src/io/mod.ts";

const key = random.key(0), x = np.ones([4, 3]), y = np.ones([4]);
const is = <T>(value: T) => value;

// A layer with running statistics passes its options on, to layers with and without them.
const dense = nn.dense(3), norm = nn.batchNorm(), dropout = nn.dropout(0.1);
const block = nn.layer({
  init: (key, shape) => ({ dense: dense.init(key, shape), norm: norm.init(key, [3]) }),
  initState: () => ({ norm: norm.initState([3]) }),
  applyWithState(params, state, x, options) {
    const hidden = dense.apply(params.dense, x, options);
    const [y, next] = norm.applyWithState(params.norm, state.norm, hidden, options);
    return [dropout.apply(null, y, options), { norm: next }];
  },
});
is<Tensor>(block.initState([3]).norm.mean);
is<Tensor>(block.apply(block.init(key, [3]), x, { state: block.initState([3]) }));

// Functions, names and definitions stand in containers, and their parameters are inferred.
const mean = nn.layer({ apply: (_, x, { lengths }) => x.sum(1).div(lengths ?? x.shape[1]) });
const plain = nn.sequential(
  nn.dense(2, { activation: "relu" }),
  (x) => x.mul(2),
  "tanh",
  block,
  mean,
);
const params = plain.init(key, [3]);
is<Tensor>(grad((p: typeof params) => plain.apply(p, x, { lengths: [1, 2] }).sum())(params)[0].w);
is<Shape>(plain.outputShape([3]));
is<nn.Layer>(plain);
// @ts-expect-error: there is no such activation.
nn.dense(2, { activation: "rellu" });

// Several inputs and outputs.
const inputs = nn.parallel({
  image: nn.flatten(),
  table: nn.frozen(nn.dense(8)),
  raw: (x) => x.neg(),
});
const two = nn.sequential(inputs, nn.concatenate(), nn.dense(1));
const twoParams = two.init(key, { image: [1, 8, 8], table: [5], raw: [1] });
is<Tensor>(twoParams[0].table.w);
is<Tensor>(two.apply(twoParams, { image: x, table: x, raw: x }));
// @ts-expect-error: an input is missing.
two.apply(twoParams, { image: x });
const product = nn.sequential(nn.parallel([dense, dense]), ([a, b]: [Tensor, Tensor]) => a.mul(b));
is<Tensor>(product.apply(product.init(key, [3]), x));

const heads = nn.sequential(dense, nn.parallel({ kind: nn.dense(3), price: nn.dense(1) }));
const run = await nn.fit(heads, { x, y: { kind: y, price: y }, weights: { price: y } }, {
  loss: {
    kind: "crossEntropy",
    price: (outputs: Tensor, targets: Tensor) => nn.huber(outputs, targets),
  },
  metrics: { kind: ["accuracy"] },
  optimizer: "adamw",
  callbacks: [nn.earlyStopping(), ({ run }) => run.predict(x).price],
});
is<Tensor>(run.predict(x).kind);
await io.saveModel("model.safetensors", run);
const resume = await io.loadModel("model.safetensors");
const { train, test } = nn.trainTestSplit({ x: { image: x, table: [[1]], raw: x }, y });
is<Tensor>(train.x.table);
await nn.fit(resume.model, train, { resume, validation: test });
is<Tensor>((await nn.fit(two, train, { loss: "mse" })).predict(test.x));

// Weights, lengths and streams.
async function* batches() {
  yield { x, y, lengths: [1, 2, 3, 3] };
}
const fitted = await nn.fit(dense, () => batches(), {
  loss: (outputs, targets, { weights }) => nn.huber(outputs, targets, { weights }),
  metrics: ["accuracy", nn.f1, (outputs, targets) => outputs.sub(targets).mean()],
  classWeights: [1, 5],
  validation: batches,
  callbacks: [nn.saveCheckpoints((run) => io.saveModel("model.safetensors", run))],
});
is<nn.Run>(fitted);
is<number>((await fitted.evaluate({ x, y, weights: y })).loss);
is<Tensor>(fitted.predict(x, { lengths: y }));
await nn.fit(dense, await io.readCsv("table.csv", { label: "kind" }), { loss: "mse" });
