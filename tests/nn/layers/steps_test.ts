// A padded batch must give what each of its sequences gives alone, whatever the padding holds.
import { assertEquals, assertThrows } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { grad, jit, np, tree } from "../../../mod.ts";
import * as nn from "../../../nn/mod.ts";
import { assertAllClose } from "../../../src/testing/mod.ts";
import { ints, key, noise, printed } from "../support.ts";

const TIME = 9, LENGTHS = [9, 4, 7], lengths = ints(LENGTHS);
const swap = (x) => np.swapaxes(x, 1, 2);
const real = np.arange(TIME).lt(lengths.slice(":", null));

/** [the batch, its time axis] */
const INPUTS = {
  steps: [np.where(real.slice("...", null), noise([3, TIME, 4]), NaN), 1],
  channels: [np.where(real.slice(":", null), noise([3, 2, TIME]), NaN), 2],
  pictures: [np.where(real.slice(":", null, ":", null), noise([3, 1, TIME, 3]), Infinity), 2],
  ids: [np.where(real, np.arange(3 * TIME).reshape([3, TIME]).mod(5), -1), 1],
};

const wrapped = (inner) =>
  nn.layer({ init: inner.init, apply: (params, x, options) => inner.apply(params, x, options) });
const every = { returnSequences: true };

const MODELS = {
  "recurrent layers in both directions": ["steps", [
    nn.dense(3),
    nn.parallel([nn.gru(2, every), nn.lstm(2, { ...every, reverse: true })]),
    nn.concatenate(),
    nn.parallel([nn.rnn(2, { reverse: true }), nn.lstm(2)]),
    nn.concatenate(),
  ]],
  "a transformer": ["ids", [
    nn.embedding(5, 4),
    nn.positionEmbedding(),
    nn.transformerBlock(2, { rotary: true, kvHeads: 1 }),
    nn.residual(nn.rmsNorm(), nn.multiHeadAttention(1)),
  ]],
  "pooling over time": ["steps", [
    nn.layerNorm(),
    nn.parallel([nn.globalAvgPool({ axis: 1 }), nn.sequential(swap, nn.globalMaxPool())]),
    nn.concatenate(),
  ]],
  "strided convolutions": ["channels", [
    nn.conv(2, 5, { strides: 2 }),
    nn.conv(2, 2, { dilation: 2, padding: [[2, 0]] }),
    nn.conv(2, 2, { padding: "VALID" }),
    swap,
    nn.lstm(2, { reverse: true }),
  ]],
  "windows": ["channels", [
    nn.maxPool(3, { strides: 2, padding: "SAME" }),
    nn.upsample(3, { method: "linear" }),
    nn.avgPool(4, { strides: 3, padding: "SAME", countIncludePad: false }),
    nn.convTranspose(2, 3, { strides: 2, padding: "VALID" }),
    nn.pool((windows) => windows.sum(-1), 3, { strides: 2, padding: 1, padValue: 7 }),
    nn.avgPool(2),
  ]],
  "pictures of several heights": ["pictures", [
    nn.conv(2, 3, { strides: 2 }),
    nn.maxPool(2),
    nn.globalAvgPool(),
  ]],
  "layers of the user's": ["steps", [
    { init: () => np.ones([4]), apply: (gain, x) => x.mul(gain) },
    wrapped(nn.gru(2, { ...every, reverse: true })),
    nn.reshape([-1, 1, 2]),
    (x) => x.slice(":", ":", 0),
    nn.frozen(nn.globalAvgPool({ axis: 1 })),
  ]],
};

describe("lengths", () => {
  for (const [name, [input, layers]] of Object.entries(MODELS)) {
    it(`hide the padding from ${name}, and from the gradient`, async () => {
      const model = nn.sequential(...layers), [x, axis] = INPUTS[input];
      const params = tree.map(
        (p) => p.add(noise(p.shape).mul(0.3)),
        model.init(key, x.shape.slice(1)),
      );
      const cut = (x, i, n) => x.slice(`${i}:${i + 1}`, ...Array(axis - 1).fill(":"), `:${n}`);
      const both = (run) =>
        jit(
          grad((p) =>
            ((y) => [
              tree.leaves(y).reduce((sum, y) => sum.add(np.sin(y).sum()), np.zeros([])),
              y,
            ])(run(p)), { hasAux: true }),
        )(params);
      const [grads, y] = both((p) => model.apply(p, x, { lengths }));
      const [expected, alone] = both((p) => LENGTHS.map((n, i) => model.apply(p, cut(x, i, n))));
      const padded = alone.map((one) =>
        np.pad(one, one.shape.map((n, a) => [0, a ? y.shape[a] - n : 0]))
      );
      await assertAllClose([y, grads], [np.concatenate(padded), expected], {
        rtol: 1e-4,
        atol: 1e-4,
      });
    });
  }

  it("keep the padding out of batch norm's statistics", async () => {
    for (const [input, axis] of [["steps", -1], ["channels", 1]]) {
      const [x] = INPUTS[input], norm = nn.batchNorm({ axis }), shape = x.shape.slice(1);
      const train = (x, lengths?) =>
        norm.applyWithState(norm.init(key, shape), norm.initState(shape), x, {
          training: true,
          lengths,
        });
      const rows = (x) => (axis === 1 ? swap(x) : x).slice(real);
      const [y, state] = train(x, lengths), flat = rows(x);
      await assertAllClose(rows(y), nn.standardize(flat, 0), { atol: 1e-5 });
      await assertAllClose(state.mean, flat.mean(0).mul(0.1), { atol: 1e-6 });
    }
  });

  it("may be 0, and may differ between inputs", () => {
    const x = np.full([2, 1, 2], 3), pool = () => nn.globalMaxPool();
    const model = nn.parallel({ a: pool(), b: nn.globalAvgPool(), c: pool() });
    const y = model.apply({ a: null, b: null, c: null }, { a: x, b: x, c: x }, {
      lengths: { a: [0, 1], b: [2, 0] },
    });
    assertEquals(tree.map((y) => y.toArray(), y), { a: [[0], [3]], b: [[3], [0]], c: [[3], [3]] });
  });

  it("leave a table alone that comes beside a series", async () => {
    const model = nn.parallel({ series: nn.lstm(2), table: nn.sequential(nn.relu, nn.dense(2)) });
    const x = { series: INPUTS.steps[0], table: noise([3, TIME]) };
    const params = model.init(key, { series: [TIME, 4], table: [TIME] });
    await assertAllClose(model.apply(params, x, { lengths }).table, model.apply(params, x).table);
  });

  it("are refused where they cannot hold, and a function that ignores them is warned of", async () => {
    const x = noise([3, TIME, 4]);
    const run = (lengths, ...layers) => {
      const model = nn.sequential(nn.dense(4), ...layers);
      return model.apply(model.init(key, [TIME, 4]), x, { lengths });
    };
    assertThrows(() => run([1, 2, 10]), RangeError, "a length of 10");
    assertThrows(() => run([1, 2.5, 3]), RangeError, "a length of 2.5");
    assertThrows(() => run([1, 2]), TypeError, "int32[3]");
    assertThrows(() => run(lengths, nn.conv(1, 1)), TypeError, "np.swapaxes(x, 1, 2)");
    assertThrows(
      () => run(lengths, (x) => x.slice(":", "1:"), nn.gru(1)),
      TypeError,
      "changes the number of steps",
    );
    const warnings = async (f) => (await printed(() => run(lengths, f))).length;
    assertEquals([
      await warnings((x) => x.mean(1)),
      await warnings((x) => x.slice(":", -1)),
      await warnings((x) => x.slice(":", 0)),
    ], [1, 1, 0]);
    const table = nn.embedding(5, 2), ids = INPUTS.ids[0];
    assertThrows(
      () => table.apply(table.init(key, [TIME]), ids, { lengths: [9, 5, 7] }),
      RangeError,
      "id -1, in example 1",
    );
  });
});

describe("a mask of keys", () => {
  it("makes a recurrent layer skip steps, wherever they are", async () => {
    const mask = np.array([[[false, true, false, true, true, false]]]), shown = mask.reshape([6]);
    const x = np.where(shown.slice(":", null), noise([2, 6, 3]), NaN);
    for (const layer of [nn.lstm(2), nn.gru(2, { reverse: true })]) {
      const params = layer.init(key, [6, 3]),
        alone = layer.apply(params, x.slice(":", ints([1, 3, 4])));
      await assertAllClose(layer.apply(params, x, { mask }), alone, { atol: 1e-6 });
      assertThrows(
        () => layer.apply(params, x, { mask: np.ones([2, 6]).gt(0) }),
        TypeError,
        "bool[2,1,6]",
      );
    }
  });

  it("does what lengths do, through a whole model", async () => {
    const [ids] = INPUTS.ids, mask = real.slice(":", null);
    const model = nn.sequential(
      nn.embedding(5, 4),
      swap,
      nn.conv(4, 3, { strides: 2 }),
      swap,
      nn.transformerBlock(2),
      nn.globalAvgPool({ axis: 1 }),
    );
    const params = model.init(key, [TIME]), apply = jit(model.apply);
    await assertAllClose(apply(params, ids, { mask }), apply(params, ids, { lengths }), {
      atol: 1e-5,
    });
  });
});
