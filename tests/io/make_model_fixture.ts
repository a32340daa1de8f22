// Writes a model file in the current format. Keep the file of each format version that was released.
import { np } from "../../mod.ts";
import * as nn from "../../nn/mod.ts";
import * as optim from "../../optim/mod.ts";
import * as io from "../../src/io/mod.ts";

const classes = nn.labelEncoder(["no", "yes"]);
const x = np.array([[0, 0], [0, 1], [1, 0], [1, 1]]),
  y = classes.transform(["no", "yes", "yes", "no"]);
const model = nn.sequential(
  nn.standardScaler(x),
  nn.dense(3, { useBias: false }),
  nn.batchNorm(),
  nn.relu,
  nn.dropout(0.25),
  nn.dense(2),
);
const run = await nn.fit(model, { x, y }, {
  loss: "crossEntropy",
  metrics: ["accuracy"],
  optimizer: optim.adamw(optim.cosineDecaySchedule(0.05, 10), { mask: optim.weightsOnly }),
  penalty: nn.l2(0.01),
  batchSize: 3,
  epochs: 2,
});
const { params: nextParams } = await nn.fit(model, { x, y }, { resume: run, epochs: 3 });
const extras = { classes, x, y, outputs: run.predict(x), nextParams };
await io.saveModel(Deno.args[0], run, { extras });
