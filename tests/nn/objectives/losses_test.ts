import { assert, assertEquals, assertThrows } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { jit, np, valueAndGrad, vmap } from "../../../mod.ts";
import * as nn from "../../../nn/mod.ts";
import { assertAllClose } from "../../../src/testing/mod.ts";
import { fixture, ints, noise, tensors } from "../support.ts";

const expected = fixture("nn/expected.json"), CLOSE = { rtol: 1e-9, atol: 1e-10 };

describe("losses", () => {
  expected.losses.forEach(({ name, ...data }, i) =>
    it(`${name} matches Optax (${i})`, async () => {
      const { outputs, targets, options, value, grad } = tensors(data, "float64");
      const f = valueAndGrad((outputs, targets) => nn[name](outputs, targets, options));
      await assertAllClose(f(outputs, targets), [value, grad], CLOSE);
      await assertAllClose(jit(f)(outputs, targets), [value, grad], CLOSE);
    })
  );

  it("align [n] with [n,1], and broadcast nothing", async () => {
    const flat = np.array([0.5, -1, 2]),
      bits = np.array([1, 0, 0]),
      column = (x) => x.reshape([3, 1]);
    for (
      const name of [
        "meanSquaredError",
        "meanAbsoluteError",
        "huber",
        "hinge",
        "binaryCrossEntropy",
        "accuracy",
        "f1",
        "r2",
      ]
    ) {
      await assertAllClose(nn[name](column(flat), bits), nn[name](flat, bits));
      await assertAllClose(nn[name](flat, column(bits)), nn[name](flat, bits));
      assertThrows(() => nn[name](column(flat), bits.reshape([1, 3])), TypeError, "float32[1,3]");
    }
    assertThrows(() => nn.meanSquaredError(np.ones([3, 3]), flat), TypeError, "same shape");
    const logits = noise([3, 2]);
    await assertAllClose(nn.crossEntropy(logits, column(bits)), nn.crossEntropy(logits, bits));
    assertThrows(() => nn.crossEntropy(column(flat), bits), TypeError, "binaryCrossEntropy");
  });

  for (
    const [name, targets, message] of [
      ["crossEntropy", ints([0, 3]), "label 3, in example 1, is not a whole number from 0 to 2"],
      ["crossEntropy", ints([-1, 0]), "label -1"],
      ["crossEntropy", np.array([0, 1.5]), "label 1.5"],
      ["crossEntropy", np.array([0, NaN]), "label NaN"],
      ["crossEntropy", np.array([[1, 0, 0], [0, 0, 0]]), "row 1 of the targets sums to 0"],
      ["klDivergence", np.array([[1, 0, 0], [2, -1, 0]]), "target 2"],
      ["binaryCrossEntropy", np.array([[1, 0, 0], [0, -1, 0]]), "target -1"],
      ["hinge", ints([0, 3]), "label 3"],
      ["hinge", ints([[1, 0, 0], [0, 2, 0]]), "label 2"],
      ["accuracy", ints([0, 3]), "label 3"],
      ["accuracy", ints([[1, 1, 0], [0, 1, 0]]), "set threshold"],
      ["f1", ints([0, 3]), "label 3"],
    ]
  ) {
    it(`${name} refuses ${targets.toArray()}, or gives NaN under jit`, () => {
      const outputs = noise([2, 3]);
      assertThrows(() => nn[name](outputs, targets), RangeError, message);
      const [value, grad] = jit(valueAndGrad((x, y) => nn[name](x, y)))(outputs, targets);
      assertEquals(value.item(), NaN);
      if (name.endsWith("Entropy") && targets.ndim === 1) assert(grad.dataSync().includes(NaN));
    });
  }

  it("let a logit of -Infinity rule a class out", async () => {
    const logits = np.array([[0, -Infinity, 0]]);
    for (const targets of [[2], [[0, 0, 1]]]) {
      const [value, grad] = valueAndGrad((x) => nn.crossEntropy(x, targets))(logits);
      await assertAllClose([value, grad], [Math.LN2, np.array([[0.5, 0, -0.5]])]);
    }
  });

  it("work for sequences with weights, and for one example under vmap", async () => {
    const logits = noise([1, 3, 4]), labels = ints([[0, 3, 1]]);
    const each = vmap((x, y) => nn.crossEntropy(x, y))(logits.slice(0), labels.slice(0));
    const weights = np.array([[true, true, false]]);
    await assertAllClose(nn.crossEntropy(logits, labels, { weights }), each.slice(":2").mean());
    assertThrows(
      () => nn.crossEntropy(logits, labels, { weights: np.ones([3]) }),
      TypeError,
      "weights",
    );
  });

  it("reach their limits at infinite logits", async () => {
    const I = Infinity;
    for (
      const [name, outputs, targets, value, slope] of [
        ["crossEntropy", [[I, 0]], [0], 0, [[0, 0]]],
        ["crossEntropy", [[I, -I]], [[1, 0]], 0, [[0, 0]]],
        ["crossEntropy", [[I, 0]], [1], I, [[1, -1]]],
        ["klDivergence", [[I, 0]], [[1, 0]], 0, [[0, 0]]],
        ["binaryCrossEntropy", [I, -I], [1, 0], 0, [0, 0]],
        ["binaryCrossEntropy", [I, -I], [0, 1], I, [0.5, -0.5]],
        ["hinge", [I, -I], [1, 0], 0, [0, 0]],
        ["hinge", [[I, 0, -I]], [0], 0, [[0, 0, 0]]],
        ["huber", [I, -I], [0, 0], I, [0.5, -0.5]],
      ]
    ) {
      const f = valueAndGrad((x) => nn[name](x, targets)), x = np.array(outputs);
      await assertAllClose([f(x), jit(f)(x)], [[value, slope], [value, slope]]);
    }
  });

  it("take nothing from an example of weight 0, whatever it holds", async () => {
    await assertAllClose(
      nn.crossEntropy(np.array([[2, 0], [0, 1]]), [0, -1], { weights: [1, 0] }),
      0.126928,
    );
    const outputs = np.array([[2, 0.5], [NaN, Infinity]]), rows = np.array([[0, 1], [NaN, 7]]);
    const options = { weights: np.array([3, 0]) };
    for (
      const [names, targets] of [
        [
          "meanSquaredError meanAbsoluteError huber hinge crossEntropy binaryCrossEntropy klDivergence r2 f1",
          rows,
        ],
        ["hinge crossEntropy accuracy recall", ints([1, -100])],
      ]
    ) {
      for (const name of names.split(" ")) {
        const f = valueAndGrad((x, y, options?) => nn[name](x, y, options));
        const [value, slope] = f(outputs.slice(":1"), targets.slice(":1"));
        const expected = [value, np.pad(slope, [[0, 1], [0, 0]])];
        await assertAllClose(nn[name](outputs, targets, options), value);
        if (name !== "r2") await assertAllClose(jit(f)(outputs, targets, options), expected);
      }
    }
    assertThrows(
      () => nn.crossEntropy(np.ones([2, 2]), [0, -1], { weights: [0, 1] }),
      RangeError,
      "label -1",
    );
  });
});
