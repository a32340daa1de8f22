import { assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { jit, makeGraph, np } from "../../../mod.ts";
import * as nn from "../../../nn/mod.ts";
import { assertAllClose } from "../../../src/testing/mod.ts";
import { fixture, key, noise, tensors } from "../support.ts";

describe("sequence layers", () => {
  const x = noise([2, 6, 4]);

  it("go on from a carry", async () => {
    const layer = nn.lstm(3, { returnSequences: true }), params = layer.init(key, [6, 4]);
    const [carry] = layer.scan(params, x.slice(":", ":4"));
    const [, rest] = layer.scan(params, x.slice(":", "4:"), carry);
    await assertAllClose(rest, layer.apply(params, x).slice(":", "4:"), { atol: 1e-6 });
    assertEquals(params.b.toArray(), [0, 0, 0, 1, 1, 1, 0, 0, 0, 0, 0, 0]);
  });

  it("trace to a graph that does not grow with time", () => {
    const layer = nn.gru(3), params = layer.init(key, [6, 4]);
    const size = (time) => makeGraph(layer.apply)(params, np.zeros([2, time, 4])).equations.length;
    assertEquals(size(500), size(5));
  });

  it("pass a mask down, so that padding changes nothing", async () => {
    const model = nn.sequential(nn.positionEmbedding(), nn.residual(nn.transformerBlock(2)));
    const params = model.init(key, [6, 4]), mask = np.arange(6).lt(4).reshape([1, 1, 6]);
    const apply = jit(model.apply), padded = apply(params, x, { mask }).slice(":", ":4");
    await assertAllClose(padded, apply(params, x.slice(":", ":4")), { atol: 1e-5 });
  });

  it("attend across sequences", async () => {
    const query = np.array([[[1]]]),
      keys = np.array([[[0]], [[1]]]),
      bias = np.array([Math.log(3) + 2, 0]);
    const mixed = nn.dotProductAttention(query, keys, keys.mul(8), { bias, scale: 2 });
    await assertAllClose(mixed, np.array([[[2]]]), { rtol: 1e-5 });
  });

  it("attend as JAX does, with grouped queries, lengths and windows", async () => {
    const { inputs, cases } = fixture("nn/expected.json").products;
    for (const { options: { localWindowSize, ...rest }, y } of cases) {
      const options = { ...tensors(rest, "int32"), localWindowSize };
      await assertAllClose(nn.dotProductAttention(...inputs.map((x) => np.array(x)), options), y, {
        atol: 1e-5,
      });
    }
  });
});
