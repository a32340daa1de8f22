// Iris from its CSV file to a saved model: encode, split, scale, train while watching, save, load.
import * as io from "@pullback/pullback/io";
import * as nn from "@pullback/pullback/nn";
import * as optim from "@pullback/pullback/optim";
import * as viz from "@pullback/pullback/viz";

const [out = "out"] = Deno.args;

// readCsv encodes the species as class numbers, and lists their names.
const iris = await io.readCsv(new URL("data/iris.csv", import.meta.url), { label: "species" });
const { train, test } = nn.trainTestSplit(iris, { testSize: 0.2, stratify: true, seed: 0 });
await viz.plotScatter(iris, { features: [2, 3] }).save(`${out}/iris.svg`);

// The scaler learns from the training rows alone. As a layer, it is saved with the model.
const model = nn.sequential(nn.standardScaler(train.x), nn.dense(16), nn.relu, nn.dense(3));
console.log(nn.summary(model, [4]));

const run = await nn.fit(model, train, {
  loss: "crossEntropy",
  metrics: ["accuracy"],
  optimizer: optim.adam(0.01),
  epochs: 60,
  validation: test,
  progress: false,
  callbacks: [viz.liveMetrics({ path: `${out}/iris_history.svg` })],
});
await io.saveModel(`${out}/iris.safetensors`, run);

const loaded = await io.loadModel(`${out}/iris.safetensors`);
console.log(`test accuracy: ${(await loaded.evaluate(test)).accuracy.toFixed(3)}`);
const flower = [5.9, 3.0, 5.1, 1.8];
console.log(`${flower.join(", ")} is ${iris.classes[loaded.predict([flower]).argmax().item()]}`);
