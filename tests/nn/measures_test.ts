import { assert, assertEquals, assertNotEquals, assertThrows } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { jit, np, valueAndGrad, vmap } from "../../mod.ts";
import * as nn from "../../nn/mod.ts";
import { weightsOnly } from "../../optim/mod.ts";
import { assertAllClose } from "../../src/testing/mod.ts";
import { assertIdentical, fixture, inFloat64, ints, noise, tensors } from "./support.ts";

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
});

describe("metrics", () => {
  for (const { name, ...data } of expected.metrics) {
    it(`${name} ${JSON.stringify(data.options)} matches scikit-learn`, () =>
      inFloat64(async () => {
        const { outputs, targets, options, value } = tensors(data);
        await assertAllClose(
          jit((x, y) => nn[name](x, y, options))(outputs, targets),
          value,
          CLOSE,
        );
      }));
  }

  it("take class numbers, one-hot rows and overlapping classes", async () => {
    const predicted = ints([0, 1, 2, 2]), actual = ints([0, 2, 2, 2]);
    await assertAllClose(nn.accuracy(predicted, actual), 0.75);
    await assertAllClose(nn.recall(predicted, actual), (1 + 0 + 2 / 3) / 3);
    await assertAllClose(nn.f1(nn.oneHot(predicted, 3), nn.oneHot(actual, 3)), (1 + 0 + 0.8) / 3);
    await assertAllClose(
      nn.accuracy(np.array([[1, 1], [-1, 1]]), [[1, 1], [0, 0]], { threshold: 0 }),
      0.75,
    );
    assertThrows(() => jit((x, y) => nn.f1(x, y))(predicted, actual), TypeError, "{ classes }");
    assertThrows(() => nn.f1(predicted, actual, { average: "binary" }), TypeError, "cannot be");
  });
});

describe("penalties", () => {
  it("sum over all parameters, or over those that a mask picks", () => {
    const params = [{ w: np.array([[1, -2]]), b: np.array([-3]) }, null];
    assertEquals([nn.l1(0.5)(params).item(), nn.l2(0.5)(params).item()], [3, 7]);
    assertEquals(nn.l2(1, { mask: weightsOnly })(params).item(), 5);
    assertEquals(nn.l1(1, { mask: [{ w: false, b: true }, null] })(params).item(), 3);
  });
});

describe("scalers", () => {
  it("match scikit-learn on new data, and undo themselves", async () => {
    const { table, fresh, standard, minMax } = tensors(expected.scalers, "float64");
    const close = { rtol: 1e-8, atol: 1e-8 };
    for (
      const [scaler, value] of [[nn.standardScaler(table), standard], [
        nn.minMaxScaler(table, { range: [-1, 3] }),
        minMax,
      ]]
    ) {
      await assertAllClose(scaler.transform(fresh), value, close);
      await assertAllClose(scaler.inverse(value), fresh, close);
    }
  });

  it("scale channels, and a vector of targets", async () => {
    const images = noise([6, 2, 3, 3]).mul(np.array([[[1]], [[9]]]));
    const scaled = nn.standardScaler(images, { axis: [0, 2, 3] }).transform(images);
    await assertAllClose(np.square(scaled).mean([0, 2, 3]), np.ones([2]), { rtol: 1e-5 });
    assertEquals(nn.standardScaler(ints([2, 6])).inverse([[1], [0]]).toArray(), [[6], [4]]);
  });

  it("refuse other features and NaN", () => {
    assertThrows(() => nn.standardScaler([[1], [2]]).transform([[1, 2]]), TypeError, "shape [1]");
    assertThrows(
      () => nn.standardScaler([[1, 2], [2, 3]]).transform([[1], [2]]),
      TypeError,
      "shape [2]",
    );
    assertThrows(() => nn.minMaxScaler([[1, 2], [3, NaN]]), RangeError, "feature 1");
  });
});

describe("encoders", () => {
  it("number sorted classes, and decode numbers or scores", () => {
    const pets = nn.labelEncoder(["dog", "cat", "__proto__", "dog"]);
    assertIdentical(pets.transform(["dog", "__proto__"]), ints([2, 0]));
    assertEquals(pets.inverse(np.array([[0, 5, 1]])), ["cat"]);
    const sizes = nn.oneHotEncoder(ints([10, 9, 100]));
    assertEquals([sizes.classes, sizes.inverse([2])], [[9, 10, 100], [100]]);
    assertIdentical(sizes.transform([10]), np.array([[0, 1, 0]]));
  });

  it("refuse what they were not fitted on", () => {
    assertThrows(() => nn.labelEncoder(["a"]).transform(["a", "b"]), RangeError, 'label 1, "b"');
    assertThrows(() => nn.labelEncoder(["a"]).inverse([1]), RangeError, "from 0 to 0");
    assertThrows(() => nn.labelEncoder(["a", 1]), TypeError, "label 1 is 1");
  });
});

describe("trainTestSplit", () => {
  const x = np.arange(100), y = x.ge(70).astype("int32").add(x.ge(90));

  it("shares out every example once, with its target, by the seed", () => {
    const { train, test } = nn.trainTestSplit({ x, y: x.mul(2) }, { seed: 3 });
    assertEquals([train.x.size, test.x.size], [80, 20]);
    assertIdentical(np.sort(np.concatenate([train.x, test.x])), x);
    assertIdentical([train.y, test.y], [train.x.mul(2), test.x.mul(2)]);
    assertIdentical(nn.trainTestSplit({ x, y }, { seed: 3, testSize: 20 }).test.x, test.x);
    assertNotEquals(nn.trainTestSplit({ x, y }).test.x.toArray(), test.x.toArray());
  });

  it("keeps each class's share if stratified", () => {
    for (const labels of [y, nn.oneHot(y, 3)]) {
      const { test } = nn.trainTestSplit({ x, y: labels }, { stratify: true });
      assertEquals(nn.oneHot(y.slice(test.x), 3).sum(0).toArray(), [14, 4, 2]);
    }
  });

  it("refuses an empty part and unequal lengths", () => {
    assertThrows(
      () => nn.trainTestSplit({ x, y }, { testSize: 0.001 }),
      RangeError,
      "does not split",
    );
    assertThrows(() => nn.trainTestSplit({ x, y: [1] }), RangeError, "same number");
  });
});
