import {
  assertAlmostEquals,
  assertEquals,
  assertMatch,
  assertNotEquals,
  assertStringIncludes,
  assertThrows,
} from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { grad, jit, makeGraph, np, random, tree, vjp, vmap } from "../../mod.ts";
import * as nn from "../../nn/mod.ts";
import { assertAllClose, checkGrads } from "../../src/testing/mod.ts";
import { assertIdentical, fixture, inFloat64, ints, noise, tensors } from "./support.ts";

const expected = fixture("nn/expected.json"), key = random.key(0);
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

describe("initialisers", () => {
  for (const { name, args, value } of expected.initializers) {
    it(`${name} gives JAX's numbers`, async () => {
      const made = nn.initializers[name](...args)(random.key(7), [2, 3, 4]);
      await assertAllClose(made, np.array(value), { rtol: 1e-5, atol: 1e-6 });
    });
  }

  it("count a kernel's fan from its inputs and window", () => {
    const { w } = nn.conv(50, 3, { kernelInit: nn.initializers.heNormal() }).init(key, [20, 5, 5]);
    assertAlmostEquals(np.square(w).mean().item() * 180, 2, 0.1);
  });

  it("give each layer of a model its own numbers", () => {
    const [a, b] = nn.mlp([2, 2]).init(key, [2]);
    assertNotEquals(a.w.toArray(), b.w.toArray());
  });
});

describe("dropout", () => {
  const x = np.ones([100, 100]);

  it("keeps the mean in training, and does nothing otherwise", () => {
    const y = nn.dropout(0.25).apply(null, x, { training: true, key });
    assertAlmostEquals(y.eq(0).mean().item(), 0.25, 0.02);
    assertAlmostEquals(y.max().item(), 4 / 3, 1e-6);
    assertIdentical(nn.dropout(0.25).apply(null, x, { key }), x);
  });

  it("draws afresh in each layer, however they are nested", () => {
    const model = nn.sequential(nn.dropout(0.5), nn.sequential(nn.dropout(0.5), nn.dropout(0.5)));
    const y = model.apply(model.init(key, [100]), x, { training: true, key });
    assertAlmostEquals(y.gt(0).mean().item(), 1 / 8, 0.02);
  });
});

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

  it("learn nothing from a batch of one", () => {
    assertIdentical(
      model.applyWithState(params, state, x.slice(":1"), { training: true })[1],
      state,
    );
  });

  it("cannot be forgotten or dropped in silence", () => {
    assertThrows(() => model.apply(params, x), TypeError, "running statistics are missing");
    assertThrows(() => model.apply(params, x, { state, training: true }), TypeError, "would drop");
  });
});

describe("embedding", () => {
  const layer = nn.embedding(3, 2), params = { table: np.array([[0, 1], [2, 3], [4, 5]]) };

  it("looks up rows, and sums the gradients of repeated ids", () => {
    assertEquals(layer.apply(params, ints([[2, 0]])).toArray(), [[[4, 5], [0, 1]]]);
    const { table } = grad((p) => layer.apply(p, ints([2, 0, 2])).sum())(params);
    assertEquals(table.toArray(), [[1, 1], [0, 0], [2, 2]]);
  });

  it("refuses an id that it lacks, or gives NaN under jit", () => {
    for (const id of [3, -1, 0.5]) {
      assertThrows(
        () => layer.apply(params, np.array([0, id])),
        RangeError,
        `id ${id}, in example 1`,
      );
      assertEquals(jit(layer.apply)(params, np.array([1, id])).toArray(), [[2, 3], [NaN, NaN]]);
    }
  });
});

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
});

describe("layers of the user's", () => {
  it("may be functions, definitions and lookup tables", () => {
    const table = { init: () => ({ rows: np.eye(3) }), apply: ({ rows }, ids) => rows.slice(ids) };
    const model = nn.sequential(
      table,
      (x) => x.sum(1),
      nn.dense(1, { kernelInit: (_, s) => np.ones(s) }),
    );
    assertEquals(model.apply(model.init(key, [2]), ints([[0, 2]])).toArray(), [[2]]);
  });

  it("may keep state", () => {
    const counter = nn.layer({
      initState: () => np.zeros([]),
      applyWithState: (_, seen, x) => [x.add(seen), seen.add(x.shape[0])],
    });
    const model = nn.sequential(counter), x = np.zeros([3, 1]);
    assertIdentical(model.applyWithState([null], model.initState([1]), x)[1], [np.array(3)]);
    assertThrows(() => model.apply([null], x, { training: true }), TypeError, "are missing");
  });

  it("pool the same windows as the built-in layers", async () => {
    const x = noise([2, 2, 5, 4]), options = { strides: [2, 1], padding: "SAME" };
    const own = nn.pool((w) => w.max(-1), [3, 2], { ...options, padValue: -Infinity });
    await assertAllClose(own.apply(null, x), nn.maxPool([3, 2], options).apply(null, x));
    const third = nn.pool((w) => w.slice("...", 2), 2).apply(
      null,
      np.arange(4).reshape([1, 1, 2, 2]),
    );
    assertEquals(third.item(), 2);
  });

  it("can be initialised and applied under vmap, as an ensemble", async () => {
    const model = nn.mlp([3, 1]), keys = random.split(key, 4), x = noise([5, 2]);
    const member = (key) => model.apply(model.init(key, [2]), x);
    await assertAllClose(vmap(member)(keys).slice(3), member(keys.slice(3)), { atol: 1e-6 });
  });
});

describe("summary", () => {
  it("lists layers, shapes and counts", () => {
    const model = nn.sequential(nn.conv(4, 3), nn.maxPool(2), nn.flatten(), nn.mlp([100, 10]));
    const { rows, parameters, toString } = nn.summary(model, [1, 8, 8]);
    assertEquals(parameters, 40 + 6500 + 1010);
    assertEquals(rows.at(-1), { path: [3, 1], name: "dense", outputShape: [10], parameters: 1010 });
    assertStringIncludes(toString(), "1 maxPool  [4, 4, 4]           0\n");
    assertMatch(Deno.inspect(nn.summary(nn.dense(2), [3])), /\ntotal +8$/);
  });
});

describe("mistakes", () => {
  const model = nn.sequential(nn.relu, nn.sequential(nn.dense(3), nn.dropout(0.5)));
  const params = model.init(key, [4]), x = np.ones([2, 4]);
  const attention = nn.multiHeadAttention(1),
    attend = (mask) => attention.apply(attention.init(key, [3, 2]), np.ones([2, 3, 2]), { mask });
  for (
    const [call, message] of [
      [
        () => model.apply(params, np.ones([2, 5])),
        "sequential: layer 1 (sequential): layer 0 (dense): expected 4 features on the last axis, but got float32[2,5].",
      ],
      [
        () => nn.sequential(nn.flatten(), nn.conv(2, 3)).init(key, [4, 4]),
        "layer 1 (conv): one example must",
      ],
      [
        () => nn.conv(2, 3).apply(nn.conv(2, 3).init(key, [1, 4, 4]), np.ones([1, 4, 4])),
        "[batch, 1 channels, 2 spatial axes]",
      ],
      [() => nn.sequential(nn.maxPool(2), nn.relu).init(key, [8, 8, 1]), "channels-first"],
      [() => nn.conv(2, [3, 3]).init(key, [8, 8]), "kernelSize is for 2 spatial axes"],
      [() => nn.conv(3, 3, { groups: 2 }).init(key, [2, 4]), "2 groups must divide"],
      [() => nn.conv(2, 3, { padding: "same" }), 'padding cannot be "same"'],
      [() => nn.residual(nn.dense(1)).init(key, [4]), "turn [4] into [1]"],
      [() => nn.reshape([3]).outputShape([4]), "can fill [3]"],
      [() => nn.lstm(2).init(key, [4]), "[time, features]"],
      [() => nn.multiHeadAttention(3).init(key, [2, 4]), "3 heads do not divide 4"],
      [() => attend(np.ones([3, 3])), "mask must be bool"],
      [() => attend(np.ones([2, 3]).gt(0)), "does not fit [batch, heads, queries, keys]"],
      [() => model.apply(params, x, { training: true }), "needs a random key"],
      [() => model.apply(params, x, { train: true }), "no option train"],
      [() => model.apply(params, [[1, 2, 3, 4]]), "must be a tensor"],
      [() => model.apply([null], x), "parameters for 2 layers"],
      [() => model.init(0, [4]), "random.key(seed)"],
      [() => model.init(key, 4), "shape of one example"],
      [() => nn.sequential(nn.flatten, nn.relu).init(key, [4]), "call it: flatten()"],
      [() => nn.sequential((x) => x.sum(0), nn.relu).init(key, [4]), "Keep the batch axis"],
      [() => nn.sequential([nn.relu]), "Spread it"],
      [() => nn.sequential(undefined), "undefined is not a layer"],
      [() => nn.dense(0), "features must be a whole number"],
      [() => nn.dense(4, 2), "expected options"],
      [() => nn.dense(4, { activation: "relu" }), "such as nn.relu"],
      [
        () => nn.dense(4, { kernelInit: nn.initializers.heNormal }).init(key, [2]),
        "must return a tensor",
      ],
      [() => nn.dropout(1), "below 1"],
    ]
  ) it(message, () => void assertThrows(call, Error, message));
});
