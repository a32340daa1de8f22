import { assert, assertEquals, assertThrows } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { grad, jit, np, vmap } from "../../mod.ts";
import { assertAllClose } from "../../src/testing/mod.ts";
import { BFLOAT16, floats, INT64, modelNamed, modelOf, node, port, UINT8 } from "./support.ts";

const int32 = (values) => np.array(values, { dtype: "int32" });

describe("a model", () => {
  it("describes its inputs and outputs", () => {
    const { inputs, outputs } = modelNamed("encoder");
    assertEquals(inputs[0], { name: "ids", dtype: "int32", shape: ["batch", "steps"] });
    assertEquals(outputs, [{ name: "meaning", dtype: "float32", shape: ["batch", 4] }]);
    const old = modelOf([node("Add", ["x", "w"], "y")], {
      inputs: [port("x", 1, [-1, undefined]), port("w")],
      weights: [floats("w", [1, 2])],
    });
    assertEquals(old.inputs, [{ name: "x", dtype: "float32", shape: [null, null] }]);
  });

  it("has weights as parameters, and not scales, literals or statistics", () => {
    const names = (name) => Object.keys(modelNamed(name).params);
    assertEquals(names("classifier"), ["kernel", "gain", "shift", "weights", "bias"]);
    assertEquals(names("a shape that depends on values"), ["w"]);
    assertEquals(names("If on values, with weights in its branches").length, 2);
  });

  it("keeps its own weights for run", () => {
    const model = modelNamed("classifier"), image = np.ones([1, 1, 3, 3]);
    const expected = model.apply(model.params, { image });
    for (const weight of Object.values(model.params)) weight.dispose();
    assertAllClose(model.run({ image }), expected);
  });

  it("takes plain data", () => {
    const model = modelNamed("encoder");
    const expected = model.run({ ids: int32([[1, 2]]), mask: int32([[1, 0]]) });
    const plain = { ids: [BigInt64Array.of(1n, 2n)], mask: [[1, 0]] };
    assertAllClose([model.run(plain), model.apply(model.params, plain)], [expected, expected]);
  });

  it("rounds a cast to bfloat16, to even, and lets its derivative through", () => {
    const model = modelOf([node("Cast", ["x"], "y", { to: BFLOAT16 })]);
    const x = np.array([257, 259, -3.4e38, 1 / 3]);
    assertEquals(model.run({ x }).y.toArray(), [256, 260, -Infinity, 171 / 512]);
    assertEquals(grad((x) => model.apply({}, { x }).y.sum())(x).toArray(), [1, 1, 1, 1]);
  });
});

describe("a wrong call", () => {
  const model = modelNamed("encoder"), ids = int32([[1, 2]]);
  const refuses = (inputs, message) => {
    assertThrows(() => model.apply(model.params, inputs), Error, message);
    assertThrows(() => model.run(inputs), Error, message);
  };

  it("names the input, and what was expected and found", () => {
    refuses({ ids }, 'the input "mask" is missing');
    refuses({ ids, mask: ids, types: ids }, 'no input "types". Its inputs are "ids", "mask"');
    refuses({ ids: int32([1]), mask: ids }, '"ids" must be int32[batch,steps], but is int32[1]');
    refuses({ ids: np.ones([1, 2]), mask: ids }, "but is float32[1,2]. Make it with");
    refuses({ ids, mask: int32([[1, 1, 1]]) }, '"ids" makes steps 2, but has the shape [1,3]');
    refuses({ ids, mask: [[1, 0.5]] }, '"mask" holds 0.5, which is no int64');
    refuses({ ids: [[1], [1, 2]], mask: ids }, "rows of unequal length");
    refuses(ids, 'expected an object with the inputs "ids", "mask"');
  });

  it("names the parameter, and any unknown option", () => {
    const inputs = { ids, mask: ids }, params = { ...model.params, gain: np.ones([1]) };
    assertThrows(() => model.apply(params, inputs), TypeError, '"gain" must be float32[4]');
    assertThrows(() => model.run(inputs, { seed: 1 }), TypeError, 'unknown option "seed"');
  });

  it("refuses an index out of bounds, or gives NaN where it cannot throw", () => {
    const bad = int32([[1, 6]]),
      f = (params, ids) => model.apply(params, { ids, mask: ids }).meaning;
    refuses({ ids: bad, mask: ids }, 'the Gather node "words": an index is out of bounds');
    const rows = vmap((ids) => f(model.params, ids))(np.stack([ids, bad]));
    assertEquals(np.isnan(rows).toArray(), [[[0, 0, 0, 0]], [[1, 1, 1, 1]]]);
    const slopes = jit(grad((params, ids) => f(params, ids).sum()))(model.params, bad);
    assert(np.isnan(slopes.gain).all().item());
  });

  it("refuses the branch that is not for its input's size", () => {
    const sizes = modelNamed("If with a branch for each size");
    assertThrows(() => sizes.run({ x: np.ones([3]), wide: true }), RangeError, "MatMul");
  });
});

describe("integers", () => {
  const squares = (type) =>
    modelOf([node("Mul", ["x", "x"], "y")], {
      inputs: [port("x", type)],
      outputs: [port("y", type)],
    });

  it("never wrap in silence as int64", () => {
    const model = squares(INT64), x = int32([3, 65536]);
    assertEquals(model.run({ x: int32([3, -46340]) }).y.toArray(), [9, 46340 ** 2]);
    assertThrows(() => model.run({ x }), RangeError, "does not fit the int32");
    assertThrows(() => model.apply({}, { x }), RangeError, "does not fit the int32");
    assertThrows(() => model.apply({}, { x: [65536] }), RangeError, "4294967296 does not fit");
    assertThrows(() => model.run({ x: [2n ** 40n] }), RangeError, 'the input "x"');
    assertEquals(jit(model.apply)({}, { x }).y.toArray(), [-(2 ** 31), -(2 ** 31)]);
  });

  it("wrap as their narrow type does, and must come in its range", () => {
    const model = squares(UINT8);
    assertEquals(model.run({ x: int32([17]) }).y.toArray(), [289 - 256]);
    assertThrows(() => model.run({ x: int32([256]) }), RangeError, "no uint8");
  });
});
