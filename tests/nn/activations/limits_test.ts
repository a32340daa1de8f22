// The limits of the activations, where JAX itself often gives NaN. Ordinary values are in tests/jax.
import { assertThrows } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { devicePut, grad, jit, np, vmap } from "../../../mod.ts";
import * as nn from "../../../nn/mod.ts";
import { assertAllClose } from "../../../src/testing/mod.ts";

const exactGelu = (x) => nn.gelu(x, { approximate: false });
const flat = (level) => () => [level, 0], line = (slope) => (x) => [slope * x, slope];
const rectifiers = ["relu", "softplus", "silu", "gelu", "mish", "hardSilu", "squareplus"];

/** [name, value and slope far to the left, and far to the right] */
const LIMITS = [
  ...[...rectifiers, "exactGelu"].map((name) => [name, flat(0), line(1)]),
  ...["tanh", "softSign", "hardTanh"].map((name) => [name, flat(-1), flat(1)]),
  ...["sigmoid", "hardSigmoid"].map((name) => [name, flat(0), flat(1)]),
  ...["elu", "celu"].map((name) => [name, flat(-1), line(1)]),
  ["selu", flat(-1.7580993408473766), line(1.0507009873554805)],
  ["relu6", flat(0), flat(6)],
  ["leakyRelu", line(0.01), line(1)],
  ["logSigmoid", line(1), flat(0)],
];

describe("activations", () => {
  for (const [name, left, right] of LIMITS) {
    it(`${name} reaches its limits, and passes NaN on`, async () => {
      const f = { ...nn, exactGelu }[name], both = vmap((x) => np.stack([f(x), grad(f)(x)]));
      for (const [dtype, huge] of [["float32", 3e38], ["float64", 1e308]]) {
        const points = [1e13, 1e20, huge, Infinity].flatMap((x) => [-x, x]),
          x = np.array(points, { dtype });
        const expected = points.map((x) => (x < 0 ? left : right)(x));
        await assertAllClose([both(x), jit(both)(x)], [expected, expected]);
      }
      await assertAllClose(f(NaN), NaN, { equalNan: true });
    });
  }

  it("keep their relative accuracy in the tails and near zero", async () => {
    const x = np.array(-40), tail = Math.exp(-40), relative = { rtol: 1e-5, atol: 0 };
    await assertAllClose(
      [
        nn.softplus(x),
        grad(nn.softplus)(x),
        nn.logSigmoid(x.neg()),
        nn.silu(x),
        nn.mish(x),
        nn.squareplus(-1e6),
        nn.elu(-1e-20),
      ],
      [tail, tail, -tail, -40 * tail, -40 * tail, 1e-6, -1e-20],
      relative,
    );
    await assertAllClose([grad(nn.softSign)(1e6), exactGelu(-10)], [
      1 / (1e6 + 1) ** 2,
      -7.619853024160527e-23,
    ], relative);
  });

  it("give a masked row zeros, and no NaN in its gradient", async () => {
    const where = np.array([[true, true], [false, false]]), x = np.zeros([2, 2]);
    const f = (x) => nn.softmax(x, -1, { where });
    await assertAllClose([f(x), grad((x) => f(x).slice(":", 0).sum())(x)], [[[0.5, 0.5], [0, 0]], [[
      0.25,
      -0.25,
    ], [0, 0]]]);
  });

  it("standardize data with a large mean", () =>
    assertAllClose(nn.standardize(np.array([1e6, 1e6 + 2]), -1, { epsilon: 0 }), [-1, 1]));

  it("encode labels on the labels' own device", async () => {
    const labels = await devicePut(np.array([1, 0], { dtype: "int32" }), "reference");
    await assertAllClose([nn.oneHot(labels, 2), vmap((i) => nn.oneHot(i, 2))(labels)], [[[0, 1], [
      1,
      0,
    ]], [[0, 1], [1, 0]]]);
  });

  it("take options in place of the axis", async () => {
    await assertAllClose(nn.logsumexp(np.zeros([1, 1]), { keepdims: true }), [[0]]);
    await assertAllClose(nn.softmax(np.zeros([2]), { where: np.array([true, false]) }), [1, 0]);
  });

  it("explain arguments that do not fit", () => {
    assertThrows(() => nn.glu(np.ones([3])), RangeError, "odd length");
    assertThrows(() => nn.gelu(1, { approx: false }), TypeError, "approx");
    assertThrows(() => nn.oneHot(1, 2.5), RangeError, "whole number");
    assertThrows(() => nn.softmax(np.ones([2]), { axis: 0 }), TypeError, "axis");
  });
});
