import { assertThrows } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { grad, jit, np } from "../../../mod.ts";
import * as nn from "../../../nn/mod.ts";
import { assertAllClose } from "../../../src/testing/mod.ts";
import { assertIdentical, key } from "../support.ts";

describe("running statistics", () => {
  const model = nn.sequential(nn.flatten(), nn.sequential(nn.batchNorm({ momentum: 0.75 })));
  const params = model.init(key, [1]), state = model.initState([1]), x = np.array([[2], [6]]);

  it("go in and come out", async () => {
    const [y, next] = model.applyWithState(params, state, x, { training: true });
    await assertAllClose(y, np.array([[-1], [1]]), { rtol: 1e-5 });
    assertIdentical(next, [null, [{ mean: np.array([1]), variance: np.array([1.75]) }]]);
    const later = model.apply(params, x, { state: next });
    await assertAllClose(later, x.sub(1).div(Math.sqrt(1.75)), { rtol: 1e-5 });
    assertIdentical(model.applyWithState(params, next, x)[1], next);
  });

  it("cannot be learnt from one value for each channel", () => {
    const train = (x) => model.applyWithState(params, state, x, { training: true });
    assertThrows(() => train(x.slice(":1")), RangeError, "one value for each channel");
  });

  it("cannot be forgotten or dropped in silence", () => {
    assertThrows(() => model.apply(params, x), TypeError, "running statistics are missing");
    assertThrows(() => model.apply(params, x, { state, training: true }), TypeError, "would drop");
  });
});

describe("normalisation", () => {
  it("gives the same at any scale, and so does its gradient", async () => {
    const x = np.array([[3, 4, -1], [0.5, 2, 1], [2, 2, 2]]), options = { eps: 0 };
    for (
      const layer of [nn.layerNorm({ eps: 1e-12 }), nn.rmsNorm(options), nn.batchNorm(options)]
    ) {
      const params = layer.init(key, [3]), rows = layer.name === "layerNorm" ? ":2" : ":";
      const both = jit((scale) => {
        const f = (x) => layer.apply(params, x.mul(scale), { training: true });
        return [f(x), grad((x) => np.sin(f(x).add(x.shape[0])).sum())(x.slice(rows))];
      });
      for (const scale of layer.name === "layerNorm" ? [1e20, 1e35] : [1e20, 1e35, 1e-25]) {
        await assertAllClose(both(np.array(scale)), both(np.array(1)), { rtol: 1e-4, atol: 1e-5 });
      }
    }
    await assertAllClose(nn.standardize(np.array([3e20, 5e20])), [-1, 1]);
  });
});
