import { assert, assertEquals, assertThrows } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { np, random } from "../../mod.ts";
import * as nn from "../../nn/mod.ts";
import * as io from "../../src/io/mod.ts";
import * as onnx from "../../src/onnx/mod.ts";
import { assertAllClose } from "../../src/testing/mod.ts";
import {
  file,
  FLOAT,
  floats,
  message,
  modelNamed,
  modelOf,
  node,
  port,
  raw,
  tensor,
} from "./support.ts";

const key = random.key(0), x = random.normal(key, [16, 1, 4, 4]);
const y = x.mean([1, 2, 3]).gt(0).astype("int32");
const options = { loss: "crossEntropy", epochs: 40, progress: false };

describe("model.layer", () => {
  const model = modelNamed("classifier");

  it("starts from the file's weights, and gives the model's output", () => {
    const layer = model.layer({ input: "image", output: "scores" });
    assertAllClose(layer.init(key, [1, 4, 4]), model.params);
    assertAllClose(model.layer().apply(model.params, x), model.run({ image: x }).scores);
    assertEquals(layer.outputShape([1, 4, 4]), [3]);
  });

  it("can stop at any value, and then has only the weights before it", () => {
    const layer = model.layer({ output: "features" }), params = layer.init(key, [1, 4, 4]);
    assertEquals(Object.keys(params), ["kernel", "gain", "shift"]);
    const scores = layer.apply(params, x).matmul(model.params.weights).add(model.params.bias);
    assertAllClose(scores.div(2), model.run({ image: x }).scores, { atol: 1e-5 });
  });

  it("runs a model for one example on a batch", () => {
    const single = modelOf([node("Mul", ["x", "w"], "y")], {
      inputs: [port("x", FLOAT, [1, 2])],
      weights: [floats("w", [2, 3])],
    });
    const found = single.layer().apply(single.params, np.array([[1, 1], [2, 2]]));
    assertEquals(found.toArray(), [[2, 3], [4, 6]]);
  });

  it("says which names there are", () => {
    assertThrows(() => model.layer({ output: "logit" }), TypeError, 'It gives "scores"');
    assertThrows(() => model.layer({ input: "x" }), TypeError, 'It takes "image"');
    const several = () => modelNamed("encoder").layer({ input: "ids" });
    assertThrows(several, TypeError, '{ input: ["ids", "mask"] }');
  });

  it("trains under a new head, or stays frozen", async () => {
    const body = model.layer({ output: "features" });
    for (const first of [body, nn.frozen(body)]) {
      const run = await nn.fit(nn.sequential(first, nn.dense(2)), { x, y }, options);
      assert(run.history.at(-1).train.loss < run.history[0].train.loss);
      assertEquals(
        np.arrayEqual(run.params[0].kernel, model.params.kernel).item(),
        +(first !== body),
      );
    }
  });

  it("saves and loads with several integer inputs", async () => {
    const encoder = modelNamed("encoder"), body = encoder.layer({ input: ["ids", "mask"] });
    const ids = random.randint(key, [16, 3], 0, 6), x = { ids, mask: np.onesLike(ids) };
    const run = await nn.fit(nn.sequential(body, nn.dense(2)), { x, y }, options);
    const loaded = await io.modelFromBytes(await io.modelToBytes(run));
    assertAllClose(loaded.predict(x), run.predict(x));
    assertAllClose(loaded.model.init(key, { ids: [3], mask: [3] })[0], encoder.params);
    const again = await io.modelFromBytes(await io.modelToBytes(loaded));
    assertAllClose(again.predict(x), run.predict(x));
  });

  it("saves what was in an external file", async () => {
    const outside = (name, dims, offset) => {
      const entries = Object.entries({ location: "w", offset }).map(([k, v]) =>
        message({ 1: k, 2: v })
      );
      return tensor(name, FLOAT, dims, { 13: entries, 14: 1 });
    };
    const bytes = file([node("Mul", ["x", "w"], "a"), node("Add", ["a", "literal"], "y")], {
      weights: [outside("w", [2], "0"), outside("literal", [], "8")],
    });
    const affine = onnx.fromBytes(bytes, { externalData: { w: raw(Float32Array.of(2, 3, 10)) } });
    const saved = await io.modelToBytes({ model: affine.layer(), params: affine.params });
    assertAllClose((await io.modelFromBytes(saved)).predict([[1, 1]]), [[12, 13]]);
  });

  it("saves weights that are inside branches", async () => {
    const branches = modelNamed("If on values, with weights in its branches");
    const saved = await io.modelToBytes({ model: branches.layer(), params: branches.params });
    const { model, params } = await io.modelFromBytes(saved);
    assertAllClose(model.apply(params, np.array([1, -2])), [5, -3.5]);
  });
});
