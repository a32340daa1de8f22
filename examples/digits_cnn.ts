// A small convolutional network reads 8 × 8 handwritten digits, and a picture shows its mistakes.
import * as io from "@pullback/pullback/io";
import * as nn from "@pullback/pullback/nn";
import * as optim from "@pullback/pullback/optim";
import * as viz from "@pullback/pullback/viz";

const [out = "out"] = Deno.args;

const { x, y } = await io.readCsv(new URL("data/digits.csv", import.meta.url), { label: "digit" });
const images = x.div(16).reshape([-1, 1, 8, 8]);
const { train, test } = nn.trainTestSplit({ x: images, y }, { testSize: 0.2, seed: 0 });

const model = nn.sequential(
  nn.conv(16, 3),
  nn.relu,
  nn.maxPool(2),
  nn.conv(32, 3),
  nn.relu,
  nn.flatten(),
  nn.dense(10),
);
const run = await nn.fit(model, train, {
  loss: "crossEntropy",
  metrics: ["accuracy"],
  optimizer: optim.adam(5e-3),
  epochs: 8,
});
console.log(`test accuracy: ${(await run.evaluate(test)).accuracy.toFixed(3)}`);

await viz.plotConfusionMatrix(test.y, run.predict(test.x)).save(`${out}/digits_confusion.svg`);
console.log(`Wrote ${out}/digits_confusion.svg`);
