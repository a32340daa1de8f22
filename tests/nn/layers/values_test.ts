import { assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { jit, np, tree, vjp } from "../../../mod.ts";
import * as nn from "../../../nn/mod.ts";
import { assertAllClose, checkGrads } from "../../../src/testing/mod.ts";
import { fixture, inFloat64, ints, key, noise, tensors } from "../support.ts";

const expected = fixture("nn/expected.json");
const shapes = (params) => tree.map((x) => `${x.shape}`, params);

describe("layers against JAX", () => {
  for (const { name, args, ...data } of expected.layers) {
    it(`${name} ${JSON.stringify(args)} ${Object.keys(data.options)}`, async () => {
      const layer = nn[name](...args), { params, x, y, grads, options } = tensors(data, "float64");
      const both = jit((params, x) => {
        const [y, pullback] = vjp((params, x) => layer.apply(params, x, options), [params, x]);
        return [y, pullback(np.cos(np.arange(y.size).astype("float64")).reshape(y.shape))];
      });
      // JAX's attention takes its softmax in float32.
      const tolerance = /Attention|Block/.test(name) ? 1e-5 : 1e-9;
      await assertAllClose(both(params, x), [y, grads], { rtol: tolerance, atol: tolerance });
      assertEquals(layer.outputShape(x.shape.slice(1)), y.shape.slice(1));
      assertEquals(shapes(layer.init(key, x.shape.slice(1))), shapes(params));
    });
  }
});

describe("layers against finite differences", () => {
  const rootMeanSquare = (windows) => np.sqrt(np.square(windows).mean(-1));
  for (
    const [layer, shape] of [
      [nn.dense(2, { useBias: false, activation: np.sin }), [3]],
      [nn.mlp([3, 2], { activation: np.tanh }), [2]],
      [nn.conv(2, 2, { strides: 2 }), [2, 3, 3]],
      [nn.convTranspose(2, 2, { strides: 2, groups: 2 }), [2, 2, 1, 2]],
      [nn.maxPool(2), [1, 4, 2]],
      [nn.avgPool(2, { padding: 1 }), [1, 3]],
      [nn.pool(rootMeanSquare, 2, { strides: 1 }), [1, 3, 2]],
      [nn.globalAvgPool(), [2, 3]],
      [nn.globalMaxPool(), [2, 3]],
      [nn.upsample(2, { method: "linear" }), [1, 3]],
      [nn.sequential(nn.reshape([2, 2]), nn.flatten()), [4]],
      [nn.dropout(0.5), [4]],
      [nn.batchNorm({ axis: -1 }), [2, 3]],
      [nn.layerNorm(), [3]],
      [nn.rmsNorm(), [3]],
      [nn.embedding(3, 2), [2]],
      [nn.positionEmbedding(), [2, 2]],
      [nn.rnn(2), [3, 2]],
      [nn.lstm(2, { returnSequences: true }), [3, 2]],
      [nn.gru(2), [3, 2]],
      [nn.multiHeadAttention(2, { causal: true, dropout: 0.3 }), [3, 4]],
      [nn.transformerBlock(1, { hidden: 2, dropout: 0.2 }), [2, 3]],
      [nn.residual(nn.dense(3), np.tanh), [3]],
    ]
  ) {
    it(layer.name, () =>
      inFloat64(async () => {
        const x = layer.name === "embedding" ? ints([[0, 2], [2, 1]]) : noise([2, ...shape]);
        const f = jit((params, x) => layer.apply(params, x, { training: true, key }));
        await checkGrads(f, [layer.init(key, shape), x]);
      }));
  }
});
