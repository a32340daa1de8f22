import { assert, assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import * as nn from "../../../nn/mod.ts";
import * as optim from "../../../optim/mod.ts";
import * as io from "../../../src/io/mod.ts";
import { assertIdentical } from "../support.ts";
import { data, learned, quiet } from "./support.ts";

describe("fit's scores", () => {
  it("part two classes halfway between the labels that a regression learns", async () => {
    const x = [[0, 0], [0, 1], [1, 0], [1, 1]];
    for (const y of [[0, 1, 1, 0], [-1, 1, 1, -1]]) {
      const options = {
        ...quiet,
        loss: "mse",
        metrics: ["accuracy", "f1"],
        epochs: 200,
        batchSize: 3,
        optimizer: optim.adam(0.02),
      };
      const run = await nn.fit(nn.mlp([8, 1], { activation: "tanh" }), { x, y }, options);
      const { loss, ...scores } = await run.evaluate({ x, y }),
        { accuracy } = run.history.at(-1).train;
      assert(loss < 0.01);
      assertEquals([scores, accuracy], [{ accuracy: 1, f1: 1 }, 1]);
    }
    const { evaluate } = nn.trainedModel({
      model: nn.identity,
      params: null,
      settings: { loss: "mae", metrics: ["accuracy"] },
    });
    assertEquals((await evaluate({ x: [0.3, 0.6], y: [0, 1] })).accuracy, 1);
    assertEquals((await evaluate({ x: [-0.3, 0.3], y: [-1, 1] })).accuracy, 1);
  });

  it("keep their names, as layers do, when a minifier has changed the functions'", async () => {
    const functions = [nn.accuracy, nn.f1, nn.crossEntropy, nn.swish],
      names = functions.map((f) => f.name);
    const rename = (names) =>
      functions.forEach((f, i) => Object.defineProperty(f, "name", { value: names[i] }));
    rename(["a", "b", "c", "d"]);
    try {
      const model = nn.sequential(nn.dense(3), nn.swish), metrics = functions.slice(0, 3);
      const loaded = await io.modelFromBytes(
        await io.modelToBytes(await nn.fit(model, data, { ...quiet, metrics })),
      );
      assertEquals(Object.keys(loaded.history[0].train), [
        "loss",
        "accuracy",
        "f1",
        "crossEntropy",
      ]);
      assertEquals(loaded.model.layers.map(({ name }) => name), ["dense", "silu"]);
    } finally {
      rename(names);
    }
  });

  it("come from the optimizer that a name stands for", async () => {
    const run = (optimizer) => nn.fit(nn.dense(3), data, { ...quiet, batchSize: 50, optimizer });
    assertIdentical(learned(await run("adam")), learned(await run(optim.adam(1e-3))));
    assertIdentical(learned(await run("sgd")), learned(await run(optim.sgd(0.01))));
  });
});
