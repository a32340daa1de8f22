import { assertRejects } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { customJvp, customVjp, devicePut, lax, np, stopGradient } from "../../mod.ts";
import { assertAllClose, checkGrads } from "../../src/testing/mod.ts";
import { float64, int32, values } from "../support/tensors.ts";
import { describeWebGpu } from "../support/webgpu.ts";

const sinWith = (slope) => customJvp(np.sin, ([x], [t]) => [np.sin(x), t.mul(slope(x))]);

describe("checkGrads", () => {
  for (const [dtype, least] of [["float32", 1.01], ["float64", 1.00001]]) {
    const x = values([5], 0, dtype);

    it(`passes right derivatives at any scale in ${dtype}`, async () => {
      await checkGrads((x) => np.tanh(x.reshape([5, 1]).mul(x)).sum(0), [x], { order: 3 });
      await checkGrads(np.square, [x.mul(1000)], { order: 2 });
      await checkGrads(np.log, [x.abs().mul(0.01)], { order: 2 });
      await checkGrads((x) => x.add(1e4), [x]);
      await checkGrads((x) => np.exp(x).div(np.exp(x).sum()).sum(), [x], { order: 2 });
      await checkGrads((x) => np.maximum(x, 0), [values([300], 0, dtype).sub(0.2)]);
    });

    it(`fails a rule that is ${least} times too large in ${dtype}, in either mode`, async () => {
      for (const [mode, word] of [["fwd", "forward"], ["rev", "reverse"]]) {
        const wrong = sinWith((x) => np.cos(x).mul(least));
        await assertRejects(() => checkGrads(wrong, [x], { modes: [mode] }), Error, `${word} mode`);
      }
    });

    it(`fails a missing, a NaN and a partly wrong derivative in ${dtype}`, async () => {
      const oneWrong = sinWith((x) => np.cos(x).at(77).multiply(1.5));
      await assertRejects(
        () => checkGrads(oneWrong, [values([200], 0, dtype)]),
        Error,
        "element [77]",
      );
      await assertRejects(() => checkGrads((x) => stopGradient(x).add(1e4), [x]), Error, "order 1");
      await assertRejects(() => checkGrads(sinWith(() => NaN), [x]), Error, "NaN");
    });

    it(`finds a fault that only shows at order 2 in ${dtype}`, async () => {
      const f = sinWith((x) => stopGradient(np.cos(x)));
      await checkGrads(f, [x]);
      await assertRejects(() => checkGrads(f, [x], { order: 2 }), Error, "order 2");
    });
  }

  it("names the leaf, and holds those that are not floats", async () => {
    const f = ({ a, b }, i, how) => ({ y: a[how]().slice(i).mul(b), i });
    const args = [{ a: values([3]), b: 2 }, int32(1), "sin"];
    await checkGrads(f, args, { order: 2 });
    await assertRejects(
      () => checkGrads(({ a, b }) => a.mul(stopGradient(b)), args),
      Error,
      "by args[0].b",
    );
  });

  it("checks the modes that a function has, unless told which", async () => {
    const withBackward = (slope) =>
      customVjp(np.sin, {
        forward: (x) => [np.sin(x), x],
        backward: (x, ct) => [ct.mul(slope(x))],
      });
    await checkGrads(withBackward(np.cos), [0.5], { order: 2 });
    await checkGrads((x) => lax.whileLoop((y) => y.lt(5), (y) => y.mul(x), x), [1.5], { order: 2 });
    await assertRejects(() => checkGrads(withBackward(np.sin), [0.5]), Error, "reverse mode");
    await assertRejects(
      () => checkGrads(withBackward(np.cos), [0.5], { modes: ["fwd"] }),
      TypeError,
      "forward mode",
    );
  });

  it("refuses a check of nothing", async () => {
    await assertRejects(() => checkGrads(np.sin, [int32(1)]), TypeError, "nothing to check");
    await assertRejects(() => checkGrads(np.argmax, [values([2])]), TypeError, "nothing to check");
    await assertRejects(() => checkGrads(np.sin, [1], { order: 0 }), RangeError, "order");
    await assertRejects(() => checkGrads(np.sin, [1], { modes: [] }), TypeError, "modes");
    await assertRejects(() => checkGrads(np.sin, [1], { orders: 2 }), TypeError, "orders");
  });
});

describe("assertAllClose", () => {
  const x = np.array([[1, 2], [3, Infinity]]);

  it("compares tensors with numbers, nested arrays and typed arrays, in any key order", async () => {
    await assertAllClose({ x, y: [np.array(0.1), null, "a"] }, {
      y: [0.1, null, "a"],
      x: [[1, 2], [3, Infinity]],
    });
    await assertAllClose([x.slice(0), x.gt(2), np.zeros([0, 3])], [Float32Array.of(1, 2), [[
      false,
      false,
    ], [true, true]], []]);
    await assertAllClose(NaN, NaN, { equalNan: true });
    await assertAllClose(100, 101, { rtol: 0.01 });
  });

  const FAILURES = [
    [
      { w: [x] },
      { w: [[[1.1, 2], [4, Infinity]]] },
      "at .w[0], 2 of 4 elements differ. The worst is [1,0]: got 3, but expected 4",
    ],
    [x, [[1, 2], [3, -Infinity]], "[1,1]"],
    [5, Infinity, "got 5"],
    [np.array(NaN), NaN, "got NaN"],
    [np.ones([2]), 1, "the shape is [2], but expected []"],
    [np.ones([2, 1]), np.ones([2]), "the shape is [2,1]"],
    [np.ones([0, 1]), np.ones([0, 2]), "the shape is [0,1]"],
    [x, [[1, 2], [3]], "an array of 2"],
    [{ a: 1 }, { a: 1, b: 2 }, "keys {a,b}"],
    [[1, 2], [1, 2, 3], "an array of 3"],
    [x, undefined, "expected undefined"],
    [x.data(), [1], "Await it"],
    [int32(1_000_000_001), 1_000_000_000, "rtol 0"],
    [float64(1 + 1e-6), 1, "rtol 1e-7"],
  ];
  for (const [actual, expected, message] of FAILURES) {
    it(`fails with "${message}"`, async () =>
      void await assertRejects(() => assertAllClose(actual, expected), Error, message));
  }

  it("refuses a tolerance that would pass anything", async () => {
    await assertRejects(() => assertAllClose(1, 2, { atol: NaN }), RangeError, "atol");
  });
});

describeWebGpu("the checks on WebGPU", () => {
  it("pass and fail as elsewhere", async () => {
    const x = await devicePut(np.array([0.3, -0.7]), "webgpu");
    await assertAllClose(x.mul(2), [0.6, -1.4]);
    await checkGrads((x, n) => x.mul(x).mul(n), [x, 3]);
    await assertRejects(() => checkGrads(sinWith(np.sin), [x]), Error, "is wrong");
  });
});
