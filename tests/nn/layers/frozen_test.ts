import { assertEquals, assertNotEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { grad, makeGraph, tree } from "../../../mod.ts";
import * as nn from "../../../nn/mod.ts";
import * as optim from "../../../optim/mod.ts";
import * as io from "../../../src/io/mod.ts";
import { assertAllClose } from "../../../src/testing/mod.ts";
import { assertIdentical, blobs, key } from "../support.ts";

const data = blobs(20), base = nn.sequential(nn.dense(4), nn.batchNorm(), nn.dropout(0.5));
const options = {
  loss: "crossEntropy",
  optimizer: optim.adamw(0.05, { weightDecay: 0.5, mask: optim.weightsOnly }),
  epochs: 2,
  progress: false,
};

describe("frozen", () => {
  it("trains a head as if on fixed features, with no optimizer state for the base", async () => {
    const model = nn.sequential(nn.frozen(base), nn.dense(3));
    const params = model.init(key, [2]), state = model.initState([2]);
    const run = await nn.fit(model, data, options);
    assertIdentical([run.params[0], run.state], [params[0], state]);
    const x = base.apply(params[0], data.x, { state: state[0] });
    const head = await nn.fit(nn.dense(3), { ...data, x }, { ...options, params: params[1] });
    await assertAllClose(run.params[1], head.params, { atol: 1e-5 });
    assertEquals(tree.leaves(run.optimizerState).length, tree.leaves(head.optimizerState).length);
    const resume = await io.modelFromBytes(await io.modelToBytes(run));
    const more = await nn.fit(resume.model, data, { resume, epochs: 3, progress: false });
    assertIdentical([more.params[0], more.state], [params[0], state]);
  });

  it("holds inside a layer of the user's, and lets the gradient through", async () => {
    const inner = nn.frozen(nn.dense(3)),
      own = { init: inner.init, apply: (p, x) => inner.apply(p, x) };
    const model = nn.sequential(nn.dense(3), own), before = model.init(key, [2]);
    const { params } = await nn.fit(model, data, options);
    assertIdentical(params[1], before[1]);
    assertNotEquals(params[0].b.toArray(), before[0].b.toArray());
  });

  it("does no work for its own gradient", () => {
    const products = (base) => {
      const model = nn.sequential(base, nn.dense(1));
      const graph = makeGraph(grad((p, x) => model.apply(p, x).sum()))(
        model.init(key, [2]),
        data.x,
      );
      return graph.equations.filter(({ primitive }) => /dot/.test(primitive.name)).length;
    };
    assertEquals([products(nn.dense(4)), products(nn.frozen(nn.dense(4)))], [5, 3]);
  });
});
