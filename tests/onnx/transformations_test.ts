import { assertEquals, assertThrows } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { devicePut, grad, jit, makeGraph, np, random, tree, vmap } from "../../mod.ts";
import { assertAllClose, checkGrads } from "../../src/testing/mod.ts";
import { inputsOf, mismatch } from "./cases.ts";
import { modelNamed, modelOf, node, PROGRAMS } from "./support.ts";

const NEEDS_VALUES = ["a shape that is an input", "a shape that depends on values"];
const isFloat = (x) => x.dtype.startsWith("float");
const traceable = Object.keys(PROGRAMS).filter((name) => !NEEDS_VALUES.includes(name));

describe("apply under jit", () => {
  for (const name of traceable) {
    it(`gives onnxruntime's results for: ${name}`, async () => {
      const model = modelNamed(name), compiled = jit(model.apply);
      for (const call of PROGRAMS[name].calls) {
        assertEquals(
          await mismatch(compiled(model.params, inputsOf(model, call)), call),
          undefined,
        );
      }
    });
  }

  it("names the node that needs a value", () => {
    for (const name of NEEDS_VALUES) {
      const model = modelNamed(name), inputs = inputsOf(model, PROGRAMS[name].calls[0]);
      assertThrows(
        () => jit(model.apply)(model.params, inputs),
        TypeError,
        "cannot be read under jit",
      );
    }
  });

  it("takes a shape as plain numbers", () => {
    const model = modelNamed("a shape that is an input");
    assertEquals(jit((x) => model.apply({}, { x, shape: [3, -1] }).y)(np.ones([6])).shape, [3, 2]);
  });

  it("keeps a loop a loop", () => {
    const model = modelNamed("Loop over a size");
    const length = (steps) =>
      makeGraph(model.apply)(model.params, { xs: np.ones([steps, 2]), h: np.ones([2]) })
        .equations.length;
    assertEquals(length(500), length(5));
  });
});

describe("gradients", () => {
  const smooth = traceable.filter((name) => !/quantized|integer sums|until a value/.test(name));
  for (const name of [...smooth, "a shape that depends on values"]) {
    it(`match finite differences for: ${name}`, async () => {
      const model = modelNamed(name), inputs = inputsOf(model, PROGRAMS[name].calls[0]);
      const floats = Object.fromEntries(Object.entries(inputs).filter(([, x]) => isFloat(x)));
      const loss = (params, floats) =>
        Object.values(model.apply(params, { ...inputs, ...floats })).filter(isFloat)
          .map((y) => np.sin(y).sum()).reduce((a, b) => a.add(b));
      const f = NEEDS_VALUES.includes(name) ? loss : jit(loss);
      await checkGrads(f, [model.params, floats], { order: 1 });
    });
  }

  it("pass through an eager loop with no bound, and through run", () => {
    const model = modelNamed("Loop until a value is large"), x = np.array([1, 2]);
    // It multiplies by [2, 3] three times.
    assertAllClose(grad((x) => model.apply(model.params, { x }).y.sum())(x), [8, 27]);
    const branches = modelNamed("If on values, with weights in its branches");
    assertAllClose(grad((x) => branches.run({ x }).y.sum())(x), [2, 3]);
    const picked = modelOf([node("NonZero", ["x"], "at"), node("Gather", ["x", "at"], "y")]);
    assertAllClose(grad((x) => picked.run({ x }).y.sum())(np.array([4, 0, 5])), [1, 0, 1]);
  });
});

describe("vmap", () => {
  it("takes each example through its own branch, and its own number of turns", () => {
    const xs = np.array([[1, 2], [1, -0.2], [0.01, 0.02], [3, -4]]);
    for (const name of ["If on values, with weights in its branches", "Loop that may stop early"]) {
      const model = modelNamed(name), f = (x) => model.apply(model.params, { x }).y;
      assertAllClose(vmap(f)(xs), np.stack([...xs].map((x) => f(x))));
    }
  });

  it("maps over weights", () => {
    const model = modelNamed("classifier"), image = np.ones([1, 1, 3, 3]);
    const f = (params) => model.apply(params, { image }).scores;
    const halved = tree.map((w) => w.div(2), model.params);
    const both = tree.map((a, b) => np.stack([a, b]), model.params, halved);
    assertAllClose(vmap(f)(both), np.stack([f(model.params), f(halved)]));
  });
});

describe("a call", () => {
  it("runs on the device of its inputs", async () => {
    const model = modelNamed("classifier"), [call] = PROGRAMS.classifier.calls;
    const [params, inputs] = await devicePut([model.params, inputsOf(model, call)], "reference");
    for (const found of [model.apply(params, inputs), model.run(inputs)]) {
      assertEquals([found.scores.device, await mismatch(found, call)], ["reference", undefined]);
    }
  });

  it("draws random numbers from its key alone", () => {
    const model = modelOf([node("RandomNormalLike", ["x"], "y")]), x = np.zeros([4000]);
    assertThrows(() => model.run({ x }), TypeError, "pass { key");
    const [a, b] = [1, 2].map((seed) => model.run({ x }, { key: random.key(seed) }).y);
    assertAllClose(model.apply({}, { x }, { key: random.key(1) }).y, a);
    assertAllClose([a.mean(), a.std(), a.mul(b).mean()], [0, 1, 0], { atol: 0.06 });
  });
});
